"""The coefficients of Π (b_i + u a_i) at many times, and of the same product with one item marked.

The marked polynomial rides beside the plain one like the dual part of a dual number. Only a window of
coefficients is above the floor, and only that is kept. Where no size asked for falls in the window, only
their total matters, and that needs no product.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from irmlab_plugins.numerics.arrays import Floats, Ints
from irmlab_plugins.numerics.compiled import compiled, inner

_BLOCK = 4
"""Items multiplied in at once: the window is then read and written a quarter as often."""
_SHARES = 8
"""Fixed, so that the order of summation does not depend on the number of threads."""
_FLOOR = 1e-24
"""Times the least probability, which no miss rate is below."""


def coefficient_sums(
    p: Floats, times: Floats, weights: Floats, marked: bool, sizes: Ints, threads: int
) -> Floats:
    """For each q below m, the weighted sum over the times of t times the coefficient of u^q.

    Between one of the ``sizes`` and the next, only the total is right.
    """
    sizes_below = np.searchsorted(sizes, np.arange(len(p) + 1), side="right")

    def share(first: int) -> Floats:
        sums, buffers = np.zeros(len(p) + _BLOCK + 1), np.zeros((4, len(p) + 4 * _BLOCK))
        nodes = times[first::_SHARES].copy(), weights[first::_SHARES].copy()
        _add_nodes(p, *nodes, marked, sizes_below, np.empty((3, len(p))), buffers, sums)
        return sums[: len(p)]

    with ThreadPoolExecutor(threads) as pool:
        each = pool.map if threads > 1 and len(p) > 200 else map
        return sum(each(share, range(_SHARES)), np.zeros(len(p)))


@compiled
def _add_nodes(
    p: Floats,
    times: Floats,
    weights: Floats,
    marked: bool,
    sizes_below: Ints,
    factors: Floats,
    buffers: Floats,
    sums: Floats,
) -> None:
    floor = _FLOOR * p[0]
    for node in range(len(times)):
        t = times[node]
        uncertain = _factors(p, t, floor, factors)
        lowest, highest, marks = _window(factors, uncertain, floor)
        if sizes_below[lowest] == sizes_below[highest]:
            sums[lowest] += weights[node] * (marks if marked else t)
            continue
        side, start, width, degree = _product(factors, uncertain, marked, floor, buffers)
        plain, dual = buffers[side, start : start + width], buffers[side + 2, start : start + width]
        # a + b is 1 only to rounding, and with tied weights the excess would be multiplied in m times.
        total = 0.0
        for k in range(width):
            total += plain[k]
        scale, out = weights[node] / total, sums[degree + len(p) - uncertain :]
        for k in range(width):
            out[k] += scale * (dual[k] if marked else t * plain[k])


@inner
def _factors(p: Floats, t: float, floor: float, factors: Floats) -> int:
    """Fill in b, a and the mark t p² b. Returns how many items are not yet certain to have been seen."""
    certain = 10 - math.log(floor)
    for i in range(len(p)):
        x = p[i] * t
        if x > certain:
            return i
        if x < 0.5:
            a = -math.expm1(-x)
            b = 1 - a
        else:
            b = math.exp(-x)
            a = 1 - b
        factors[0, i], factors[1, i], factors[2, i] = b, a, x * p[i] * b
    return len(p)


@inner
def _window(factors: Floats, count: int, floor: float) -> tuple[int, int, float]:
    """The degrees outside which less than the floor lies, by Bernstein's inequality; and the marks' sum."""
    m = factors.shape[1]
    mean, variance, marks, lost = float(m - count), 0.0, 0.0, 0.0
    for i in range(count):
        mean += factors[1, i]
        variance += factors[0, i] * factors[1, i]
        term = factors[2, i] + lost  # Kahan's sum, since tied marks would all round the same way
        marks, lost = marks + term, term - ((marks + term) - marks)
    third = -math.log(floor) / 3
    reach = third + math.sqrt(third * third + 6 * third * variance) + 2  # a marked item is not among the seen
    return max(int(mean - reach), 0), min(int(mean + reach), m), marks


@inner
def _product(
    factors: Floats, count: int, marked: bool, floor: float, buffers: Floats
) -> tuple[int, int, int, int]:
    """The buffer, start, width and lowest degree of the window. Rows 0, 1 are plain; 2, 3 are marked."""
    side, start, width, degree = 0, _BLOCK, 1, 0
    buffers[0, start], buffers[2, start] = 1.0, 0.0
    low, high = 0, count - 1
    while low <= high:
        g0, g1, g2, g3, g4 = 1.0, 0.0, 0.0, 0.0, 0.0
        h0 = h1 = h2 = h3 = 0.0
        for _ in range(min(_BLOCK, high - low + 1)):
            # The item of least variance first, which keeps the window narrow for longest.
            if factors[1, low] < factors[0, high]:
                i, low = low, low + 1
            else:
                i, high = high, high - 1
            b, a, mark = factors[0, i], factors[1, i], factors[2, i]
            h3, h2 = h3 * b + h2 * a + g3 * mark, h2 * b + h1 * a + g2 * mark
            h1, h0 = h1 * b + h0 * a + g1 * mark, h0 * b + g0 * mark
            g4, g3, g2, g1, g0 = g4 * b + g3 * a, g3 * b + g2 * a, g2 * b + g1 * a, g1 * b + g0 * a, g0 * b

        for row in (side, side + 2):
            for k in range(_BLOCK):
                buffers[row, start - 1 - k] = buffers[row, start + width + k] = 0.0
        width += _BLOCK
        old, new = buffers[side, start - _BLOCK :], buffers[1 - side, _BLOCK:]
        for k in range(width):
            new[k] = g0 * old[k + 4] + g1 * old[k + 3] + g2 * old[k + 2] + g3 * old[k + 1] + g4 * old[k]
        was, dual = buffers[side + 2, start - _BLOCK :], buffers[3 - side, _BLOCK:]
        if marked:
            for k in range(width):
                carried = g0 * was[k + 4] + g1 * was[k + 3] + g2 * was[k + 2] + g3 * was[k + 1] + g4 * was[k]
                dual[k] = carried + (h0 * old[k + 4] + h1 * old[k + 3] + h2 * old[k + 2] + h3 * old[k + 1])

        skip = 0
        while new[skip] + dual[skip] < floor:
            skip += 1
        while new[width - 1] + dual[width - 1] < floor:
            width -= 1
        side, start, width, degree = 1 - side, _BLOCK + skip, width - skip, degree + skip
    return side, start, width, degree
