"""The probability that each item is in the cache: that it is among the first j different items seen.

Either it was seen before the j-th arrived, or it is the j-th:

    h_i = ∫ (E[q ; N = j − 1, i seen] + p_i P(N = j − 1, i unseen)) dt
        = ∫ [z^(j−1)] φ ((1 − g_i) (Σ_k x_k g_k − x_i g_i) + x_i g_i) d log t

in the notation of the spectral miss rate, whose points and nodes it uses. h is smooth in the weight, so in a
crowded octave it is computed at Chebyshev points and interpolated.
"""

import numpy as np

from irmlab import Analysis, Declined, Estimate, Formula, Popularity, Problem, hookimpl
from irmlab_plugins.numerics.arrays import Floats
from irmlab_plugins.numerics.warm_up import on_either_path

_AMPLIFICATION = 3
"""A bound on how much interpolation magnifies the errors at its points."""


def spectral(problem: Problem) -> Estimate:
    hits, error = every_item(problem.popularity, problem.parameters["capacity"], problem.threads)
    # The stable sort takes a run of equal weights in one pass, where the other is at its slowest.
    order = np.argsort(problem.popularity.weights, stable=problem.popularity.grouped)
    values = hits[order[-np.array(problem.sizes)]]
    return Estimate(values, error * values)


def every_item(popularity: Popularity, capacity: int, threads: int) -> tuple[Floats, float]:
    """h for each item in order, and a relative error for them all."""
    from irmlab_plugins.lru.hits.integral import hits_at
    from irmlab_plugins.lru.hits.octaves import TOLERANCE, Octaves
    from irmlab_plugins.numerics.compression import compress

    octaves = Octaves(popularity.weights)
    at_probes, error = hits_at(
        octaves.probes / popularity.weights.sum(), compress(popularity, threads), capacity
    )
    hits, misfit = octaves.spread(at_probes)
    if not abs(hits.sum() / capacity - 1) < TOLERANCE:
        raise Declined(f"the hit probabilities did not converge: they add up to {hits.sum()}, not {capacity}")
    return np.minimum(hits, 1.0, out=hits), _AMPLIFICATION * error + misfit


FORMULA = on_either_path(
    Formula(
        "spectral",
        "hit_probability",
        spectral,
        citation="King 1971, through Berthet's Lemma 1",
        reach="any popularity, m ≤ 250,000,000",
        declines=lambda problem: (
            "it lists every item, and they are too many" if problem.popularity.m > 2.5e8 else None
        ),
        cost=lambda problem: 0.02 + 2e-7 * problem.popularity.m,
    )
)


def hit_probabilities(problem: Problem) -> Floats:
    """What `irmlab hits` prints: every item's value, in the order of the items."""
    hits, _ = every_item(problem.popularity, problem.sizes[0], problem.threads)
    return hits


@hookimpl
def irmlab_analyses() -> list[Analysis]:
    return [Analysis("hit_probabilities", hit_probabilities)]
