"""The leave-one-out sum as an integral, by Berthet's Lemma 1.

Let each request come at an exponential time of mean 1, let q(s) count the requests for the items not seen by
time s, and K(s) the items seen. Then, for j below S − 1,

    M[j] = (1/N) ∫ e^s E[q (q − 1) ; K = j] ds

which is the integral of the formula `spectral` for the miss rate, with one request discounted. At the last
size one item is outside the cache, and one that was requested once always is:

    M[S − 1] = f_1 / N + (1/N) Σ_i c_i (c_i − 1) ∫ e^(−(c_i − 1) s) Π_{k≠i} (1 − e^(−c_k s)) ds
"""

import math
from dataclasses import replace
from itertools import count

import numpy as np

from irmlab import Declined, Estimate, Formula, Problem
from irmlab_plugins.lru.items import spectral
from irmlab_plugins.lru.sampled.one_root import frequencies
from irmlab_plugins.numerics.warm_up import on_either_path

_NEGLIGIBLE = 1e-17
_ROUNDING = 1e-13
_NODES = 16
"""Taken at once. It is even, so that the alternate nodes stay apart."""


def sampled_miss_rate(problem: Problem) -> Estimate:
    c, f = frequencies(problem.popularity)
    values: list[float | Declined] = []
    errors: list[float] = []
    if inner := problem.sizes[: -1 if problem.sizes[-1] == problem.popularity.m - 1 else None]:
        found = spectral.discounted_miss_rate(replace(problem, sizes=inner), 1 / float(c @ f))
        values, errors = list(found.values), list(found.errors)  # type: ignore[arg-type]
    if len(inner) < len(problem.sizes):
        value, error = _last_size(problem)
        converged = error <= spectral.PROMISE * value
        values.append(value if converged else Declined("the integral did not converge"))
        errors.append(error)
    return Estimate(values, errors)


def _last_size(problem: Problem) -> tuple[float, float]:
    """By the trapezoid rule in log s, from the right. Every other node gives the error."""
    c, f = frequencies(problem.popularity)
    requests, once = float(c @ f), float(f[c == 1].sum())
    if once == problem.popularity.m:
        return 1.0, 0.0
    # The product rises from 0 to 1 within 1 / log S of log s.
    step = 0.1 / math.log(problem.popularity.m + 3)
    end = (45 + 2 * math.log(requests)) / (c[c > 1][0] - 1)
    sums = np.zeros(2)
    for first in count(step=_NODES):
        s = end * np.exp(-step * np.arange(first, first + _NODES))[:, None]
        live = slice(np.searchsorted(c, 1 + 745 / s.min(), side="right"))
        x = c[live] * s
        log_seen = np.where(x < 1, np.log(-np.expm1(-x)), np.log1p(-np.exp(-np.maximum(x, 1))))
        log_others = np.sum(f[live] * log_seen, axis=1, keepdims=True) - log_seen
        terms = step * s * (f * c * (c - 1))[live] * np.exp(log_others - (c[live] - 1) * s)
        sums += terms.reshape(-1, 2, terms.shape[1]).sum(axis=2).sum(axis=0)
        # The product only falls from here on, and the rarest item's factor is the least of them.
        if requests * math.exp(log_others[-1, 0]) < _NEGLIGIBLE * (once + sum(sums)):
            break
    value = (once + sum(sums)) / requests
    return min(value, 1.0), abs(sums[0] - sums[1]) / requests + _ROUNDING * value


def cost(problem: Problem) -> float:
    return spectral.cost(problem) + (0.02 if problem.sizes[-1] == problem.popularity.m - 1 else 0)


FORMULA = on_either_path(
    Formula(
        "spectral",
        "sampled_miss_rate",
        sampled_miss_rate,
        citation="the leave-one-out sum, through Berthet's Lemma 1",
        reach="any counts",
        cost=cost,
    )
)
