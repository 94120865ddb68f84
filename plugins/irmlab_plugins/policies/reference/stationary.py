"""The stationary distribution of an irreducible chain, up to a factor, in each arithmetic."""

from typing import Any

import numpy as np

from irmlab import Declined
from irmlab_plugins.policies.reference.chain import Row

_BLOCK = 64
_ROWS = 512
_LEAST = 1e-300
OUT_OF_RANGE = "the chances of its states span more than a double holds; ask for fractions"


def in_fractions(rows: list[Row]) -> list[Any]:
    """Solves the balance equations, with π_0 = 1 in the place of the first."""
    from flint import fmpq_mat

    n = len(rows)
    balance, first = fmpq_mat(n, n), fmpq_mat(n, 1)
    for i, row in enumerate(rows):
        balance[i, i] = -1
        for k in row.keys() - {0}:
            balance[k, i] += row[k]
    first[0, 0] = -1
    return list(balance.solve(first).entries())


def in_floats(rows: list[Row]) -> list[Any]:
    """Takes the states out one by one. Nothing is subtracted, so a tiny chance keeps its digits.

    W. K. Grassmann, M. I. Taksar and D. P. Heyman, "Regenerative analysis and steady state distributions for
    Markov chains", Operations Research 33, 1985.
    """
    n = len(rows)
    a = np.zeros((n, n))
    for i, row in enumerate(rows):
        a[i, list(row)] = list(row.values())
    for high in range(n, 1, -_BLOCK):
        low = max(1, high - _BLOCK)
        for k in reversed(range(low, high)):
            into, out, gone = a[:k, k], a[k, :k], slice(k + 1, high)
            into += a[:k, gone] @ a[gone, k]
            out += a[k, gone] @ a[gone, :k]
            if _least(into) * _least(out) < _LEAST:
                raise Declined(OUT_OF_RANGE)
            into /= out.sum()
        # The paths through a whole block are added in one product, which is many times faster.
        sources = np.flatnonzero(a[:low, low:high].any(axis=1))
        for some in np.array_split(sources, len(sources) // _ROWS + 1):
            a[some, :low] += a[some, low:high] @ a[low:high, :low]
    pi = np.ones(n)
    for k in range(1, n):
        pi[k] = pi[:k] @ a[:k, k]
        pi[: k + 1] /= pi[: k + 1].max()
    if pi.min() < _LEAST:
        raise Declined(OUT_OF_RANGE)
    return list(pi.tolist())


def _least(chances: Any) -> float:
    return float(chances[chances > 0].min(initial=1.0))
