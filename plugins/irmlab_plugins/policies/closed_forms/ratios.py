"""FIFO and random eviction, from the ratios r_k = e_k / e_(k−1), which do not underflow as the e_k do.

    MR[j] = (j + 1) r_(j+1)            an item x makes r_k ← (r_k + x) / (1 + x / r_(k−1)),  with r_0 = ∞

An update never magnifies a relative error, so the roundings at most add up.

R. Fagin and T. G. Price, "Efficient calculation of expected miss ratios in the independent reference model",
SIAM Journal on Computing 7, 1978.
"""

import sys

import numpy as np

from irmlab import Estimate, Formula, Problem
from irmlab_plugins.numerics.arrays import Floats
from irmlab_plugins.policies.quantities import FIFO_AND_RANDOM

_MAX_ITEMS = 200_000
"""Beyond this, the bound on its rounding is above 1e-10."""
_FEW_RATIOS = 20
_SCALE = 2.0**200
"""Keeps the least ratio, about p_m / m, a normal double."""


def ratios(problem: Problem) -> Estimate:
    last, sizes = problem.sizes[-1] + 1, np.array(problem.sizes)
    # From the heaviest down, so that x / r cannot overflow.
    weights = np.sort(_SCALE * problem.popularity.probabilities)[::-1]
    r = (_ratio_by_ratio if last <= _FEW_RATIOS else _item_by_item)(weights, last)
    values = np.minimum((sizes + 1) * r[sizes + 1] / _SCALE, 1.0)
    return Estimate(values, 2 * (problem.popularity.m + 8) * sys.float_info.epsilon * values)


def _item_by_item(weights: Floats, last: int) -> Floats:
    r = np.zeros(last + 1)
    r[0] = np.inf
    for items, x in enumerate(weights.tolist(), start=1):
        k = min(items, last)
        r[1 : k + 1] = (r[1 : k + 1] + x) / (1 + x / r[:k])
    return r


def _ratio_by_ratio(weights: Floats, last: int) -> Floats:
    """The same updates in another order, with no call of NumPy for each item."""
    r, below = [np.inf], np.full(len(weights), np.inf)
    for k in range(last):
        updates, ratio = zip(weights[k:].data, (1 + weights[k:] / below).data, strict=True), 0.0
        below = np.array([ratio := (ratio + x) / divisor for x, divisor in updates])[:-1]
        r.append(ratio)
    return np.array(r)


def declines(problem: Problem) -> str | None:
    if problem.popularity.m > _MAX_ITEMS:
        return f"its rounding grows with m, which is above {_MAX_ITEMS:,}"
    return None


FORMULAS = [
    Formula(
        "ratios",
        quantity,
        ratios,
        citation="Fagin and Price 1978",
        reach=f"the whole curve, m ≤ {_MAX_ITEMS:,}",
        declines=declines,
        cost=lambda problem: 5e-5 + problem.popularity.m * (4e-6 + 2e-9 * problem.sizes[-1]),
        options={},
    )
    for quantity in FIFO_AND_RANDOM
]
