"""Dan and Towsley's approximation: the cache fills a slot at a time, with what the slots so far would miss.

    b_i[j + 1] = b_i[j] + p_i (1 − b_i[j]) / MR[j]            MR[j] ≈ Σ p_i (1 − b_i[j])

from b = 0. A chance b_i that passes 1 counts as 1.

A. Dan and D. Towsley, "An approximate analysis of the LRU and FIFO buffer replacement schemes", SIGMETRICS
1990.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from irmlab import Formula, Problem, hookimpl
from irmlab_plugins.numerics import costs
from irmlab_plugins.numerics.arrays import Floats, Ints
from irmlab_plugins.numerics.characteristic_time import points_cost, weighted_points

_COMPILED_FROM = 50_000
"""The size from which loading the compiler pays."""


def fill(p: Floats, n: Floats, sizes: Ints) -> Floats:
    """The miss rates at those sizes. The probabilities descend, and ``n`` items have each."""
    # Where the likeliest items take nearly every slot, their 1 − b would be all rounding. So what is missing
    # of them is counted from the slots that went to the others.
    missed, to_others = n[1:] * p[1:], 0.0
    negligible = 1e-20 * p[-1]  # stands for 0, on the way to which the arithmetic would be slow
    others = missed.sum()
    likeliest = n[0] * p[0]
    rates, slots = np.empty(len(sizes)), 0
    for at, size in enumerate(sizes):
        while slots < size:
            rate = likeliest + others
            to_others, slots = to_others + others / rate, slots + 1
            likeliest = p[0] * max(0.0, n[0] - slots + to_others) if likeliest else 0.0
            missed = (missed * (1 - p[1:] * (1 / rate))).clip(negligible)
            others = missed.sum()
        rates[at] = min(1.0, likeliest + others)
    return rates


@cache
def _compiled_fill() -> Callable[[Floats, Floats, Ints], Floats]:
    from irmlab_plugins.numerics.compiled import vectorised

    return vectorised(fill)


def miss_rate(problem: Problem) -> Floats:
    p, n = (np.array(each, np.float64) for each in weighted_points(problem))
    return (fill if problem.sizes[-1] < _COMPILED_FROM else _compiled_fill())(p, n, np.array(problem.sizes))


def cost(problem: Problem) -> float:
    (seconds, points), size = points_cost(problem), int(problem.sizes[-1])
    if size < _COMPILED_FROM:
        return seconds + size * (5e-6 + 2e-9 * points)
    return seconds + costs.KERNEL_LOAD + size * (1e-7 + 5e-10 * points)


@hookimpl
def irmlab_formulas() -> list[Formula]:
    return [
        Formula(
            "dan-towsley",
            "miss_rate",
            miss_rate,
            kind="approximation",
            citation="Dan and Towsley 1990",
            reach="any popularity, to sizes of some millions; exact at size 1",
            cost=cost,
            options={},
        )
    ]
