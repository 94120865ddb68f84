"""Flajolet, Gardy and Thimonier's integrals, in polynomial time.

With b_i = e^(−p_i t) and a_i = 1 − b_i, so that their factor e^(−t) is inside the product:

    MR[j] = Σ_(q≥j) ∫ [u^q] Σ_i p_i² b_i Π_(k≠i) (b_k + u a_k) dt
    E[j]  = Σ_(q<j) ∫ [u^q] Π_k (b_k + u a_k) dt

The miss rate is their sum for the hit rate taken over the other q, so that a tiny one keeps its digits.

P. Flajolet, D. Gardy and L. Thimonier, "Birthday paradox, coupon collectors, caching algorithms and
self-organizing search", Discrete Applied Mathematics 39, 1992, Theorem 5.1 and equation 13a.
"""

import math
import sys
from collections.abc import Callable

import numpy as np

from irmlab import Declined, Estimate, Formula, Problem, hookimpl
from irmlab_plugins.numerics import costs
from irmlab_plugins.numerics.arrays import Floats

_TOLERANCE = 2e-11
_HALVINGS = 5
_MAX_ITEMS = 200_000
_LEAST_PROBABILITY = 1e-250


def miss_rate(problem: Problem) -> Estimate:
    return _integrate(problem, True, lambda by_q: np.cumsum(by_q[::-1])[::-1])


def collection_time(problem: Problem) -> Estimate:
    return _integrate(problem, False, lambda by_q: np.append(0.0, np.cumsum(by_q)))


def _integrate(problem: Problem, marked: bool, by_size: Callable[[Floats], Floats]) -> Estimate:
    """The trapezoid rule, with its step halved until that changes no result."""
    from irmlab_plugins.lru.items.flajolet_integral.clock import Clock
    from irmlab_plugins.lru.items.flajolet_integral.kernel import coefficient_sums

    p, sizes = np.sort(problem.popularity.probabilities), np.array(problem.sizes)
    if p[0] < _LEAST_PROBABILITY:
        raise Declined(f"a probability below {_LEAST_PROBABILITY} would underflow in the product")
    clock = Clock(p)

    def rule(step: float, offset: float) -> Floats:
        by_q = coefficient_sums(p, *clock.nodes(step, offset), marked, sizes, problem.threads)
        return by_size(by_q).take(sizes)

    values = rule(1.0, 0.0)
    for halving in range(_HALVINGS):
        between = rule(0.5**halving, 0.5)
        values, change = (values + between) / 2, np.abs(values - between) / 2
        if np.all(change <= _TOLERANCE * values):
            # Roundings add like a random walk, but tied weights repeat the same one in each block of four.
            roundings = 64 + 8 * math.sqrt(len(p)) + len(p) / 4
            return Estimate(values, change + values * sys.float_info.epsilon * roundings)
    raise Declined(f"the integral did not converge: it still moves by {np.max(change / values):.1e}")


def declines(problem: Problem) -> str | None:
    if problem.popularity.m > _MAX_ITEMS:
        return f"its time grows like m², and m is above {_MAX_ITEMS:,}"
    return None


def cost(problem: Problem) -> float:
    """That of the whole curve. A few sizes far apart take less."""
    weights, m = problem.popularity.weights, problem.popularity.m
    span = math.log(weights.max()) - math.log(weights.min())
    nodes = 100 + 8 * span + 10 * math.sqrt(m * max(1.0, min(span, m) / 6))
    return (
        costs.KERNEL_LOAD
        + 1e-3
        + 3e-6 * span**2
        + nodes * m * (2e-8 + 2e-9 * math.sqrt(m / max(1.0, span / 6)))
    )


@hookimpl
def irmlab_formulas() -> list[Formula]:
    return [
        Formula(
            "flajolet-integral",
            compute.__name__,
            compute,
            citation="Flajolet, Gardy and Thimonier 1992",
            reach="the whole curve to m ≈ 50,000",
            declines=declines,
            cost=cost,
            options={},
        )
        for compute in (miss_rate, collection_time)
    ]
