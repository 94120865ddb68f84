"""Every format makes rows of named cells from its blocks. From there on all are read alike."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from irmlab import DataFile, InputError, ReadOptions, Requests
from irmlab_plugins.numerics.arrays import Floats, Ints
from irmlab_plugins.readers.arrow import from_numpy, from_texts, to_numpy
from irmlab_plugins.readers.columns import quoted
from irmlab_plugins.readers.text.cutting import Mask, as_one_key, filtered, is_empty, joined
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.traces import replies
from irmlab_plugins.readers.traces.requests import LENGTHS, LoggedRequests, threads
from irmlab_plugins.readers.traces.roles import Roles
from irmlab_plugins.readers.traces.times import Clock, clock_of
from irmlab_plugins.readers.values import floats_of, may_be_rounded, may_be_thousands, strings_of, text_of

MAX_AMOUNT = 10**15
"""The largest weight or object size."""
_KEPT, _LEFT_OUT = "rows that match", "rows left out, as they do not match"
B = TypeVar("B")
Parsed = tuple[Requests, Remarks]


@dataclass(frozen=True)
class Rows:
    numbers: Ints
    """The line that each comes from."""
    cells: dict[str, Any]
    """Arrow arrays, by the name that the user gave. Text is empty where there is none."""

    def first(self) -> list[str]:
        return ["".join(strings_of(cell[:1])) for cell in self.cells.values()]

    def take(self, indices: Ints) -> "Rows":
        taken = from_numpy(indices)
        return Rows(self.numbers[indices], {name: cell.take(taken) for name, cell in self.cells.items()})

    def only(self, kept: Mask) -> "Rows":
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def merged(self, other: "Rows") -> "Rows":
        """Both, in the order of their lines."""
        if not len(self.numbers) or not len(other.numbers):
            return self if len(self.numbers) else other
        cells = {name: pa.concat_arrays([cell, other.cells[name]]) for name, cell in self.cells.items()}
        both = Rows(np.append(self.numbers, other.numbers), cells)
        return both.take(np.argsort(both.numbers, kind="stable"))


def streamed(
    file: DataFile,
    blocks: Iterable[B],
    parse: Callable[[B, Remarks], Rows],
    options: ReadOptions,
    unit: str = "line",
    told: Remarks | None = None,
) -> Iterator[Requests]:
    """The requests of each block in turn. Several blocks are parsed at once. ``told`` is added to."""
    roles, rest = Roles.of(options), iter(blocks)
    clock: Clock | None = None

    def work(block: B) -> Parsed:
        nonlocal clock
        remarks = Remarks()
        rows = parse(block, remarks)
        if len(rows.numbers) and roles.where:
            rows = rows.only(_matching(rows, roles.where, remarks))
        if not len(rows.numbers):
            return Requests(()), remarks
        if roles.times and not clock:
            clock = clock_of(_time_cells(rows, roles), roles, file.name)
        return _requests(rows, roles, clock, remarks), remarks

    def until_the_clock_is_set() -> Iterator[Parsed]:
        while roles.times and not clock and (block := next(rest, None)) is not None:
            yield work(block)

    told = told or Remarks()
    for requests, remarks in chain(until_the_clock_is_set(), _side_by_side(work, rest)):
        if remarks.first_bad and not options.skip_bad_lines:
            number, reason = remarks.first_bad
            raise InputError(f"{unit} {number}: {reason}; --skip-bad-lines leaves out such {unit}s")
        told.add(remarks)
        yield requests
    told.tell(file.name, unit)
    if told.counts[_LEFT_OUT] and not told.counts[_KEPT]:
        seen = "; ".join(f"{name} is such as {', '.join(map(quoted, x))}" for name, x in told.seen.items())
        logging.getLogger("irmlab").info("%s: no row matches; %s", file.name, seen)


def _side_by_side(work: Callable[[B], Parsed], blocks: Iterable[B]) -> Iterator[Parsed]:
    running: deque[Future[Parsed]] = deque()
    with ThreadPoolExecutor(threads()) as pool:
        for block in blocks:
            running.append(pool.submit(work, block))
            if len(running) > threads():
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def _requests(rows: Rows, roles: Roles, clock: Clock | None, remarks: Remarks) -> Requests:
    keys, sound = _keys(rows, roles.key, remarks)
    numbers = partial(_numbers, rows, sound, remarks)
    columns = {name: numbers(x, "a size" if name == LENGTHS else None) for name, x in roles.columns.items()}
    times = _times(rows, roles, clock, sound, remarks) if clock else None
    repeats = None
    if roles.weight:
        repeats = numbers(roles.weight, "a weight")
        remarks.reject(rows.numbers[sound & np.isnan(repeats)], "the weight is empty or missing")
        remarks.count("rows of weight 0", sound & (repeats == 0))
        sound &= repeats > 0
    sites, is_complete = LoggedRequests.sites, None
    if roles.site:
        keys, sites = replies.with_sites(keys, rows.cells[roles.site])
    if roles.status:
        methods = rows.cells[roles.method] if roles.method else None
        is_complete = replies.is_complete(rows.cells[roles.status], methods)[sound]
    return LoggedRequests(
        filtered(keys, sound),
        None if repeats is None else repeats[sound].astype(np.int64),
        {name: values[sound] for name, values in columns.items()},
        None if times is None else times[sound],
        is_complete,
        sites,
    )


def _matching(rows: Rows, where: Sequence[tuple[str, Sequence[str]]], remarks: Remarks) -> Mask:
    kept = np.ones(len(rows.numbers), np.bool_)
    for name, values in where:
        text = text_of(rows.cells[name])
        kept &= to_numpy(pc.is_in(text, value_set=from_texts(values)))
        remarks.seen[name] = strings_of(text[:1000].unique()[:5])
        remarks.count(f'rows with no value of "{name}" to match', is_empty(text) & ("" not in values))
    remarks.count(_KEPT, kept)
    remarks.count(_LEFT_OUT, ~kept)
    return kept


def _keys(rows: Rows, names: Sequence[str], remarks: Remarks) -> tuple[Any, Mask]:
    """The keys, and which rows have one."""
    parts = [rows.cells[name] for name in names]
    if len(parts) == 1 and pa.types.is_integer(parts[0].type) and not parts[0].null_count:
        return parts[0], np.ones(len(parts[0]), np.bool_)
    for part in parts:
        doubt = "keys that are floats too large to be exact, so that several ids may have become one"
        remarks.doubt(doubt, rows.numbers[may_be_rounded(part)])
    parts = [text_of(part) for part in parts]
    present = ~np.all([is_empty(part) for part in parts], axis=0)
    remarks.reject(rows.numbers[~present], "the key is empty or missing")
    return as_one_key(parts), present


def _numbers(rows: Rows, sound: Mask, remarks: Remarks, name: str, amount: str | None) -> Floats:
    """NaN where there is none. An ``amount`` is whole and not negative. Bad rows leave ``sound``."""
    values = floats_of(rows.cells[name])
    bad = np.isinf(values)
    if amount:
        bad |= (values < 0) | (values > MAX_AMOUNT) | (values > np.floor(values))
        doubt = f'numbers such as 2.000 in column "{name}", taken as 2 and not as 2,000'
        remarks.doubt(doubt, rows.numbers[may_be_thousands(rows.cells[name])])
    if (bad := bad & sound).any():
        what = f"{amount}: that is a whole number from 0 to 10^15" if amount else "a number"
        remarks.reject(rows.numbers[bad], f'{_first(rows.cells[name], bad)} in column "{name}" is not {what}')
        sound &= ~bad
    return values


def _times(rows: Rows, roles: Roles, clock: Clock, sound: Mask, remarks: Remarks) -> Floats:
    """Bad rows leave ``sound``."""
    cells = _time_cells(rows, roles)
    seconds = clock(cells)
    if (bad := np.isnan(seconds) & sound).any():
        reason = f'{_first(cells, bad)} in column "{roles.time}" is not a time like the others'
        remarks.reject(rows.numbers[bad], reason)
        sound &= ~bad
    return seconds


def _time_cells(rows: Rows, roles: Roles) -> Any:
    parts = [rows.cells[name] for name in roles.time_columns]
    return parts[0] if len(parts) == 1 else joined([text_of(part) for part in parts], " ")


def _first(cells: Any, among: Mask) -> str:
    return quoted(strings_of(cells.slice(int(among.argmax()), 1))[0])
