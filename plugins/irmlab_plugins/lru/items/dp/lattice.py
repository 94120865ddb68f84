"""The recurrence over one array of all the states.

The classes are split in two groups. The inner group indexes a short row, and the outer group indexes the
rows, so that a step in an outer class is one vector operation on a whole row.
"""

from typing import NamedTuple

import numpy as np

from irmlab_plugins.numerics.arrays import Floats, Ints
from irmlab_plugins.numerics.compiled import compiled

_ROW_STATES = 128
_FLUSH_ROWS = 256


class Group(NamedTuple):
    """The states of some classes, in mixed radix."""

    sides: Ints
    p: Floats
    n: Floats


class Row(NamedTuple):
    """The inner states, in order of level. The steps into state i are those from ends[i−1] to ends[i]."""

    mass: Floats
    level_ends: Ints
    step_ends: Ints
    step_from: Ints
    step_rate: Floats


def lattice_sums(p: Floats, n: Ints, last: int) -> tuple[Floats, Floats]:
    order = np.argsort(n, kind="stable")
    p, n = p[order], n[order]
    sides = np.minimum(n, last) + 1
    inner = int(np.searchsorted(np.cumprod(sides), _ROW_STATES, side="right"))
    row = _row(p[:inner], n[:inner], sides[:inner])
    outer = Group(sides[inner:], p[inner:], n[inner:].astype(np.float64))
    # NumPy asks the kernel for huge pages; an array made in compiled code would fault 512 times as often.
    table = np.zeros((int(np.prod(outer.sides)), len(row.mass)))
    sums = np.zeros((2, 3, last + 1))
    _fill(table, row, outer, np.zeros(len(outer.p), np.int64), np.zeros((2, len(row.mass))), sums)
    chances, waits, misses = sums.sum(axis=0) if last < _FLUSH_ROWS else sums[0]
    return waits / chances, misses / chances


def _row(p: Floats, n: Ints, sides: Ints) -> Row:
    seen = np.indices(sides.tolist()).reshape(len(sides), int(np.prod(sides))).T
    order = np.argsort(seen.sum(axis=1), kind="stable")
    seen, place = seen[order], np.argsort(order)
    strides = np.prod(sides) // np.cumprod(sides)
    into, of_class = np.nonzero(seen)
    return Row(
        ((n - seen) * p).sum(axis=1),
        np.cumsum(np.bincount(seen.sum(axis=1))),
        np.cumsum(np.count_nonzero(seen, axis=1)),
        place[order[into] - strides[of_class]],
        (n[of_class] - seen[into, of_class] + 1) * p[of_class],
    )


@compiled
def _fill(table: Floats, row: Row, outer: Group, seen: Ints, scratch: Floats, sums: Floats) -> None:
    width, last = len(row.mass), sums.shape[2] - 1
    inflow, inverse = scratch[0], scratch[1]
    inflow[0] = 1.0
    level = 0
    for r in range(len(table)):
        if level <= last:
            mass, stride = 0.0, 1
            for c in range(len(seen)):
                mass += (outer.n[c] - seen[c]) * outer.p[c]
                if seen[c]:
                    rate = (outer.n[c] - seen[c] + 1) * outer.p[c]
                    for i in range(width):
                        inflow[i] += rate * table[r - stride, i]
                stride *= outer.sides[c]
            for i in range(width):
                inverse[i] = 1.0 / (mass + row.mass[i])

            first = step = 0
            for inner_level in range(min(len(row.level_ends), last - level + 1)):
                chances = waits = misses = 0.0
                for state in range(first, row.level_ends[inner_level]):
                    at = np.uint64(state)  # unsigned, an index needs no test for wrapping round
                    chance = inflow[at]
                    while step < row.step_ends[at]:
                        origin = np.uint64(row.step_from[np.uint64(step)])
                        chance += row.step_rate[np.uint64(step)] * table[r, origin]
                        step += 1
                    table[r, at] = chance * inverse[at]
                    chances += chance
                    waits += chance * inverse[at]
                    misses += chance * (mass + row.mass[at])
                first = row.level_ends[inner_level]
                sums[0, 0, level + inner_level] += chances
                sums[0, 1, level + inner_level] += waits
                sums[0, 2, level + inner_level] += misses
            for k in range(width):
                inflow[k] = 0.0

        # Sums in two stages, so that half a million rows do not round like one long sum.
        if r % _FLUSH_ROWS == 0 and last < _FLUSH_ROWS:
            for which in range(3):
                for k in range(last + 1):
                    sums[1, which, k] += sums[0, which, k]
                    sums[0, which, k] = 0.0
        for c in range(len(seen)):
            seen[c] += 1
            level += 1
            if seen[c] < outer.sides[c]:
                break
            level -= seen[c]
            seen[c] = 0
