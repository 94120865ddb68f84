"""A Poisson count X of mean x, split at r: the chance of each side, and the moments of the draws wasted.

The smaller side is summed as a series that starts next to r, and the other follows from it. So both keep
their relative accuracy, and x may be complex.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from irmlab_plugins.numerics.arrays import Floats

Array = NDArray[Any]

_NEGLIGIBLE = 1e-60
_LOG_HUGE = 200.0
_FEW = 100
"""For no more values than this, a table of all the terms is quicker than a loop over them."""


class Tails(NamedTuple):
    a: Array
    """P(X ≥ r)"""
    b: Array
    """P(X < r)"""
    brink: Array
    """P(X = r − 1), which is da/dx."""


class Waste(NamedTuple):
    """The mean and variance of X given X < r, and those of X − r given X ≥ r."""

    short_mean: Floats
    short_variance: Floats
    full_mean: Floats
    full_variance: Floats


def tails(x: Array, r: int) -> Tails:
    return complex_tails(x, r)[0]


def complex_tails(x: Array, r: int) -> tuple[Tails, Floats]:
    """Off the real line a and b can overflow. They are then scaled down, by e to the power returned."""
    log_brink = _log_brink(x, r)
    withheld = np.maximum(log_brink.real - _LOG_HUGE, 0)
    brink, early = np.exp(log_brink - withheld), np.abs(x) <= r
    if r == 1:
        return Tails(-np.expm1(-x - withheld), brink, brink), withheld
    a, b = np.zeros_like(x), np.zeros_like(x)
    up, down = (side & (np.abs(brink) > _NEGLIGIBLE) for side in (early, ~early))
    a[up] = brink[up] * x[up] / r * _series(x[up], r, upwards=True)[0]
    b[down] = brink[down] * _series(x[down], r, upwards=False)[0]
    return Tails(np.where(early, a, 1 - b), np.where(early, 1 - a, b), brink), withheld


def waste(x: Floats, r: int, split: Tails) -> Waste:
    """A cut Poisson has mean x + h and variance x + h (r − x − h), with h = x da/dx over ± its chance."""
    early = x <= r
    h = x * split.brink / np.where(early, -split.b, split.a)
    mean, variance = x + h, x + h * (r - x - h)
    found = Waste(mean * early, variance * early, (mean - r) * ~early, variance * ~early)
    up, down = (side & (split.brink > _NEGLIGIBLE) for side in (early, ~early))
    total, first, second = _series(x[up], r, upwards=True, powers=3)
    found.full_mean[up], found.full_variance[up] = first / total, second / total - (first / total) ** 2
    if r == 1:
        return found._replace(short_mean=0 * x, short_variance=0 * x)
    total, first, second = _series(x[down], r, upwards=False, powers=3)
    found.short_mean[down] = r - 1 - first / total
    found.short_variance[down] = second / total - (first / total) ** 2
    return found


def _log_brink(x: Array, r: int) -> Array:
    """log x^k e^(−x) / k! for k = r − 1, measured from its peak at x = k so that no large terms cancel."""
    k = r - 1
    if k == 0:
        return -x
    if k < 30:
        peak = math.log(k**k / math.factorial(k) * math.exp(-k))
    else:
        stirling = 1 / (12 * k) - 1 / (360 * k**3) + 1 / (1260 * k**5) - 1 / (1680 * k**7)
        peak = -stirling - math.log(2 * math.pi * k) / 2
    ratio = np.where(x == 0, 1e-300, x / k)
    found: Array = peak + k * (np.log(ratio) - (ratio - 1))
    return found


def _series(x: Array, r: int, *, upwards: bool, powers: int = 1) -> list[Array]:
    """Σ k^i u_k for each power i, where u_k is P(X = r + k) / P(X = r), or P(X = r−1−k) / P(X = r−1)."""
    terms = math.ceil(9 * math.sqrt(r)) + 14
    terms = terms if upwards else min(terms, r)

    def ratio(k: Any) -> Array:
        found: Array = x / (r + k) if upwards else (r - k) / x
        return found

    if len(x) <= _FEW:
        ks, u = np.arange(terms)[:, None], np.ones((terms, len(x)), x.dtype)
        u[1:] = ratio(ks[1:]).cumprod(axis=0)
        return [(ks**power * u).cumsum(axis=0)[-1] for power in range(powers)]
    term, sums = np.ones_like(x), [np.full_like(x, power == 0) for power in range(powers)]
    for k in range(1, terms):
        term = term * ratio(k)
        for power, total in enumerate(sums):
            total += k**power * term if power else term
    return sums
