"""Che's approximation in bytes: every object that is admitted stays for the same characteristic time t.

    Σ_{s_i ≤ C} s_i (1 − e^(−p_i t)) = C            MR[C] ≈ Σ_{s_i > C} w_i + Σ_{s_i ≤ C} w_i e^(−p_i t)

w_i is p_i, or p_i s_i / Σ p s if bytes are counted.

H. Che, Y. Tung and Z. Wang, "Hierarchical Web caching systems: modeling, design and experimental results",
IEEE Journal on Selected Areas in Communications 20, 2002, for equal object sizes.
"""

import numpy as np

from irmlab import Problem
from irmlab_plugins.lru.bytes.quantities import for_both_rates
from irmlab_plugins.numerics.characteristic_time import lru_time


def che(problem: Problem, by_bytes: bool) -> list[float]:
    order = np.argsort(-problem.popularity.probabilities)
    p, s = problem.popularity.probabilities[order], problem.popularity.columns["bytes"][order]
    firsts = np.flatnonzero(np.append(True, (p[1:] != p[:-1]) | (s[1:] != s[:-1])))
    p, s, n = p[firsts], s[firsts], np.diff(firsts, append=len(p))  # n neighbours that are alike count as one
    w, room = n * (p * s if by_bytes else p), n * s

    def miss_rate(capacity: int) -> float:
        admitted = s <= capacity
        filling = admitted & (s > 0)
        missed = np.sum(w[~admitted])
        if room[filling].sum() > capacity:
            t = lru_time(p[filling], room[filling], capacity)
            missed += np.sum(w[admitted] * np.exp(-t * p[admitted]))
        return min(float(missed / np.sum(w)), 1.0)

    return [miss_rate(capacity) for capacity in problem.sizes]


FORMULAS = for_both_rates(
    "che",
    che,
    kind="approximation",
    citation="Che, Tung and Wang 2002, with object sizes",
    reach="any popularity; best when no object is a large part of the cache",
    cost=lambda problem: len(problem.sizes) * (4e-4 + 2e-7 * problem.popularity.m),
    options={},
)
