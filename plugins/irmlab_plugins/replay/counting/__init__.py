"""Counting a trace's requests for each item, and numbering the items as they first appear."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from irmlab import Counts, InputError, Requests
from irmlab_plugins.numerics.arrays import Ints, Items
from irmlab_plugins.readers.traces.requests import runs

MAX_ITEMS = 50_000_000
MAX_REPEATED = 1_000_000_000
"""Requests that weights may stand for, where they are taken one by one."""


def tally(chunks: Iterable[Requests], each: Callable[[Items, int], None] | None = None) -> Counts:
    """Count the requests. ``each`` gets them all in turn as item numbers, with the number of items so far."""
    repeated = 0

    def one_by_one(items: Items, repeats: Ints | None, known: int) -> None:
        nonlocal repeated
        if each and repeats is None:
            each(items, known)
        elif each and repeats is not None:
            require_repeatable(repeated := repeated + int(repeats.sum()))
            for rows, _ in runs(repeats):
                each(items[rows], known)

    return tally_batches(chunks, one_by_one)


def require_repeatable(requests: float) -> None:
    if requests > MAX_REPEATED:
        raise InputError(f"its weights add up to more than {MAX_REPEATED:,} requests, the limit here")


def tally_batches(chunks: Iterable[Requests], each: Callable[[Items, Ints | None, int], None]) -> Counts:
    """As `tally`, but ``each`` gets a batch's items with their repeats, if the trace has any."""
    from irmlab_plugins.replay.counting.tallying import Tally

    with ThreadPoolExecutor(1) as for_keys, ThreadPoolExecutor(1) as for_columns:
        totals = Tally(for_keys, for_columns)
        for items, repeats in totals.batches(chunks):
            if totals.items > MAX_ITEMS:
                raise InputError(f"it has more than {MAX_ITEMS:,} distinct items, which is the limit")
            each(items, repeats, totals.items)
        return totals.counts()
