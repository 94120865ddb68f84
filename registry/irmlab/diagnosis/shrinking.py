"""The search for the simplest case that shows a fault: fewest items, small whole weights, one size."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product

from irmlab.diagnosis.trials import Candidate
from irmlab.model.quantity import Quantity

SECONDS = 15.0
MAX_ITEMS = 2000
"""Of a case that is reduced item by item."""

Test = Callable[[Sequence[Candidate]], Candidate | None]
"""The first of some candidates that shows the fault."""


def shrink(
    test: Test, quantity: Quantity, weights: Sequence[float] | None, m: int, size: int, *, most: int
) -> Candidate | None:
    """``weights`` and ``size`` are of a case of ``m`` items that is known to show the fault.

    Up to ``most`` candidates are tried at once.
    """
    deadline = time.monotonic() + SECONDS

    def first(candidates: Iterator[Candidate]) -> Candidate | None:
        count = 1
        while time.monotonic() < deadline and (batch := list(islice(candidates, count))):
            if found := test(batch):
                return found
            count = min(4 * count, most)
        return None

    whole = _whole(weights) if weights is not None else None
    best = first(_small(quantity, whole, min(m, 8)))
    if best is None and whole is not None:
        best = first(iter([Candidate(whole, (size,)), Candidate(whole)]))
    while best is not None and (simpler := first(_simpler(best, quantity))):
        best = simpler
    return best


def simple_weights(m: int) -> list[tuple[int, ...]]:
    """Small whole weights in every order, then some far apart, the simplest first."""
    if m > 4:
        return [(1,) * m, (*(1,) * (m - 1), 2), tuple(range(1, m + 1)), tuple(range(m, 0, -1))]
    small = [w for w in product(range(1, 4), repeat=m) if math.gcd(*w) == 1]
    small += [(1, 2, 3, 4), (4, 3, 2, 1)] if m == 4 else []
    apart = [(*(1,) * k, *(10**power,) * (m - k)) for power in (1, 3, 6, 9, 12) for k in range(1, m)]
    return sorted(small, key=lambda w: (sum(w), w)) + apart


def _small(quantity: Quantity, original: tuple[int, ...] | None, largest: int) -> Iterator[Candidate]:
    for m in range(1, largest + 1):
        options = simple_weights(m)
        if original:
            ordered = sorted(original)
            options += [tuple(ordered[:k] + ordered[len(ordered) - m + k :]) for k in range(m + 1)]
        last = quantity.last_size(m)
        yield from (Candidate(weights, (size,)) for weights in options for size in range(1, last + 1))
        if last > 1:  # some faults show only when several sizes are asked for at once
            yield from (Candidate(weights) for weights in options[:8])


def _simpler(candidate: Candidate, quantity: Quantity) -> Iterator[Candidate]:
    weights, sizes = candidate
    m, cut = len(weights), len(weights) // 2
    while cut and m > 4:  # all the simple cases of four items or fewer have been tried
        for start in dict.fromkeys([m - cut, 0, (m - cut) // 2]):
            fewer, last = weights[:start] + weights[start + cut :], quantity.last_size(m - cut)
            for size in dict.fromkeys([min(sizes[0], last), max(1, sizes[0] - cut)]) if sizes else [0]:
                if 0 <= size <= last and last:
                    yield Candidate(fewer, (size,) if size else None)
        cut //= 2
    ranks = {weight: rank for rank, weight in enumerate(sorted(set(weights)), start=1)}
    for smaller in ((1,) * m, tuple(ranks[w] for w in weights), tuple(max(1, w // 10) for w in weights)):
        if sum(smaller) < sum(weights):
            yield Candidate(smaller, sizes)
    if sizes and sizes[0] > 1:
        yield from (Candidate(weights, (size,)) for size in dict.fromkeys([1, sizes[0] // 2, sizes[0] - 1]))


def _whole(weights: Sequence[float]) -> tuple[int, ...]:
    """Whole numbers in nearly the same ratios."""
    if all(float(weight).is_integer() for weight in weights):
        return tuple(map(int, weights))
    least = min(weights)
    return tuple(round(1000 * (weight / least)) for weight in weights)
