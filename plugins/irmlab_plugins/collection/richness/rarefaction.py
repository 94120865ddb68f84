"""The different items among n of a sample's N draws, taken without replacement. Item i has c_i of them.

    hurlbert   D[n] = Σ (1 − C(N − c_i, n) / C(N, n))
    discovery  D[n + 1] = D[n] + Σ u_i c_i / (N − n), where u_i, the chance that item i is still unseen,
               shrinks by the factor 1 − c_i / (N − n) at each draw

Either is an unbiased estimate of `distinct_items` for the popularity that the sample was drawn from.

S. H. Hurlbert, "The nonconcept of species diversity: a critique and alternative parameters", Ecology 52,
1971.
"""

import math
import sys
from fractions import Fraction
from typing import Literal

import numpy as np

from irmlab import Estimate, Formula, Problem
from irmlab_plugins.collection.richness.sample import Sample
from irmlab_plugins.numerics import costs
from irmlab_plugins.numerics.arrays import Floats

_EPSILON = sys.float_info.epsilon
_BLOCK = 1 << 15
_NARROW = 8
"""NumPy is slow along rows shorter than this, so such a table is laid out by columns."""
_SMALL = 30
_REMAINDERS = np.array(
    [math.log(math.factorial(k) / k**k * math.exp(k) / math.sqrt(2 * math.pi * k)) for k in range(1, _SMALL)]
)


def rarefied(sample: Sample, sizes: Floats) -> Floats:
    """Hurlbert's sum in floats, for sizes up to the sample's."""
    blocks = np.array_split(sizes, 1 + len(sizes) * len(sample.times) // _BLOCK)
    c, total = sample.times.astype(np.float64), float(sample.size)
    sums = np.concatenate([-np.expm1(_log_missed(total, c, n[:, None])) @ sample.items for n in blocks])
    possible: Floats = np.clip(sums, np.minimum(sizes, 1), np.minimum(sizes, sample.seen))
    return possible


def _log_missed(total: float, c: Floats, n: Floats) -> Floats:
    """log C(N − c, n) / C(N, n), by Stirling's formula with the large terms cancelled beforehand."""
    left = total - c - n
    # With nothing left over, step back one draw, whose factor is 1 / (c + 1).
    last = left == 0
    n, rest = n - last, np.maximum(left, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = (
            (rest + 0.5) * np.log1p(c * n / (total * rest))
            + n * np.log1p(-c / total)
            + c * np.log1p(-n / total)
        )
        logs += (
            _remainder(total - c) - _remainder(rest) + (_remainder(total - n) - _remainder(np.array(total)))
        )
    return np.where(n + last == 0, 0.0, np.where(left < 0, -np.inf, logs - last * np.log1p(c)))


def _remainder(k: Floats) -> Floats:
    """log k! less Stirling's formula."""
    square = 1 / (k * k)
    series = (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / k
    return np.where(k < _SMALL, _REMAINDERS[np.clip(k, 1, _SMALL - 1).astype(np.int64) - 1], series)


def hurlbert(problem: Problem) -> Estimate | list[Fraction]:
    sample = Sample.of(problem.popularity)
    if not problem.exact:
        sizes = np.array(problem.sizes, np.float64)
        values = rarefied(sample, sizes)
        return Estimate(values, 64 * _EPSILON * values * (sizes > 1))
    total, classes = sample.size, list(zip(sample.times.tolist(), sample.items.tolist(), strict=True))
    missed = (sum(f * math.comb(total - c, n) for c, f in classes) for n in problem.sizes)
    return [
        sample.seen - Fraction(x, math.comb(total, n)) for n, x in zip(problem.sizes, missed, strict=True)
    ]


def discovery(problem: Problem) -> Estimate:
    sample, last = Sample.of(problem.popularity), problem.sizes[-1]
    c, unseen = sample.times, sample.items.astype(np.float64)
    gains, block = [np.zeros(1)], max(1, _BLOCK // len(c))
    order: Literal["C", "F"] = "F" if len(c) < _NARROW else "C"
    for start in range(0, last, block):
        remaining = sample.size - np.arange(start, min(start + block, last))[:, None]
        before = np.empty((len(remaining) + 1, len(c)), order=order)
        before[0], before[1:] = unseen, np.maximum(np.subtract(remaining, c, order=order), 0) / remaining
        np.cumprod(before, axis=0, out=before)
        gains.append(np.sum(before[:-1] * np.divide(c, remaining, order=order), axis=1))
        unseen = np.where(before[-1] < 1e-100, 0.0, before[-1])
    sizes = np.array(problem.sizes)
    values = np.minimum(np.concatenate(gains).cumsum()[sizes], np.minimum(sizes, sample.seen))
    return Estimate(values, _EPSILON * (2 * sizes + 8) * values)


def hurlbert_cost(problem: Problem) -> float:
    sample, n = Sample.of(problem.popularity), problem.sizes[-1]
    terms = len(sample.times) * len(problem.sizes)
    if not problem.exact:
        return 1e-4 + 1e-7 * terms
    bits = 1.5 * costs.log_binomial(sample.size, n)
    return terms * (1e-6 + 2e-11 * bits**2) + costs.result_seconds(problem, bits)


def discovery_cost(problem: Problem) -> float:
    return 2e-4 + int(problem.sizes[-1]) * (1e-7 + 2e-8 * len(Sample.of(problem.popularity).times))


FORMULAS = [
    Formula(
        "hurlbert",
        "sampled_distinct_items",
        hurlbert,
        citation="Hurlbert 1971",
        reach="any counts",
        rational=True,
        cost=hurlbert_cost,
        options={},
    ),
    Formula(
        "discovery",
        "sampled_distinct_items",
        discovery,
        citation="the chance of a new item, draw by draw",
        reach="up to 20,000,000 draws",
        declines=lambda problem: "it takes the draws one at a time" if problem.sizes[-1] > 2e7 else None,
        cost=discovery_cost,
        options={},
    ),
]
