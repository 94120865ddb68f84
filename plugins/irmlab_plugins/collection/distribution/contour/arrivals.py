"""The wanted items under Poisson arrivals, where each completes on its own. N(t) counts those that have."""

import hashlib
import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from irmlab_plugins.collection.distribution.contour.tails import Tails, tails
from irmlab_plugins.collection.distribution.goal import Collection
from irmlab_plugins.numerics.arrays import Complexes, Floats, Ints
from irmlab_plugins.numerics.compression import compress

CERTAIN = 45.0
"""An event whose chance is below e^−45 is left out."""
_LATEST = 1e305
_TILTS = np.array([4.0, 16.0, 64.0])
_STEPS = 9
_GRID = np.linspace(0, 1, _STEPS + 1)
_SIDES = np.repeat([-1, 1], _STEPS)
_KEPT_WINDOWS = 4096

_windows: dict[object, tuple[float, float]] = {}
"""The mean, the variance and each quantile need the same window, and an axis asks for its own twice."""


class Count(NamedTuple):
    """N(t) at some times, and the number of draws M(t)."""

    split: Tails
    late: NDArray[np.bool_]
    """The points whose bin is mostly complete. They are counted by what they lack, which does not cancel."""
    ahead: Floats
    """The number of items in those bins, less j."""
    excess: Floats
    """E[N] − j"""
    variance: Floats
    covariance: Floats
    """Of N and M. It is also dE[N] / d log t."""

    def variance_given(self, draws: Floats | float) -> Floats:
        """About Var[N | M], and never lost to rounding."""
        explained = self.covariance * (self.covariance / draws)
        return np.maximum(self.variance - explained, 0) + 1e-14 * self.variance


@dataclass(frozen=True)
class Arrivals:
    """Point k stands for ``n[k]`` items, each drawn with chance ``p[k]``, and lies in the bin ``bins[k]``."""

    p: Floats
    n: Floats
    bins: Ints
    middles: Floats
    items: Ints
    r: int
    idle: float

    @classmethod
    def of(cls, collection: Collection, threads: int = 1) -> Self:
        r = collection.copies
        points = compress(collection.wanted, threads, finer=fineness(r))
        p, starts = points.p * collection.share, points.starts
        bins = np.repeat(np.arange(len(points.items)), np.diff(starts))
        middles = np.add.reduceat(p * points.n, starts[:-1]) / points.items
        return cls(p, points.n, bins, middles, points.items, r, collection.idle)

    @property
    def m(self) -> int:
        return int(self.items.sum())

    def count(self, t: Floats, j: int | Ints) -> Count:
        x = t[:, None] * self.p
        a, b, brink = split = tails(x, self.r)
        late_bins = t[:, None] * self.middles > self.r - 1 / 3  # about the median wait for r arrivals
        late, ahead = late_bins[:, self.bins], (late_bins @ self.items - j).astype(np.float64)
        excess = ahead + np.where(late, -b, a) @ self.n
        return Count(split, late, ahead, excess, (a * b) @ self.n, (x * brink) @ self.n)

    def window(self, j: int, exponent: float, *, fixed_draws: bool = False) -> tuple[float, float]:
        """Times before and after which the j-th item completes with chance below e^−exponent.

        With ``fixed_draws`` they are numbers of draws, and the chance is an estimate rather than a bound.
        """
        items = hashlib.blake2b(self.p.tobytes() + self.n.tobytes() + self.items.tobytes()).digest()
        key = items, self.r, j, exponent, fixed_draws
        if len(_windows) > _KEPT_WINDOWS:
            _windows.clear()
        return _windows.get(key) or _windows.setdefault(key, self._narrowed(j, exponent, fixed_draws))

    def _narrowed(self, j: int, exponent: float, fixed_draws: bool) -> tuple[float, float]:
        latest = min(3 * (self.r + exponent + 50) / max(float(self.p[0]), 1 / _LATEST), _LATEST)
        early = late = (math.exp(-exponent - 2), latest)
        for _ in range(20):
            before, after = (np.exp(_GRID * _span(*ends) + math.log(ends[0])) for ends in (early, late))
            rare = self._rarity(np.concatenate([before[:-1], after[1:]]), j, fixed_draws) >= exponent
            first = rare[:_STEPS].nonzero()[0].max(initial=0)
            last = rare[_STEPS:].nonzero()[0].min(initial=_STEPS - 1)
            early, late = before[first : first + 2].tolist(), after[last : last + 2].tolist()
            if max(_span(*early), _span(*late)) < min(abs(_span(early[0], late[1])), 1) / 16:
                break
        return early[0], late[1]

    def _rarity(self, t: Floats, j: int, fixed_draws: bool) -> Floats:
        """−log of a bound on P(N ≥ j) at the first half of the times, and on P(N < j) at the second.

        Bennett's bound suits many undecided items. Chernoff's, at a few steep tilts, suits a handful.
        """
        count = self.count(t, j - (_SIDES > 0))
        d = np.maximum(_SIDES * count.excess, 0)
        v = np.maximum(count.variance_given(t) if fixed_draws else count.variance, 1e-280)
        bennett = (v + d) * np.log1p(d / v) - d
        s = _SIDES[:, None] * _TILTS[:, None, None]
        w = np.where(count.late, np.expm1(s) * count.split.b, np.expm1(-s) * count.split.a)
        chernoff = s[..., 0] * count.ahead - np.log1p(w) @ self.n
        best: Floats = np.maximum(bennett, chernoff.max(axis=0))
        return best

    def log_product(self, w: Complexes, kept: NDArray[np.bool_]) -> tuple[Complexes, Floats]:
        """Σ n log(1 + w) along the last axis, which has the points ``kept``; and the size of its terms."""
        u, v, n = w.real, w.imag, self.n[kept]
        grown = u * (2 + u) + v * v
        modulus = np.log1p(np.maximum(grown, -0.5))
        near_zero = grown < -0.5
        if near_zero.any():
            modulus[near_zero] = np.log((1 + u[near_zero]) ** 2 + v[near_zero] ** 2 + 1e-300)
        phase = np.arctan2(v, 1 + u)
        if u.min(initial=0) < -1:
            # A bin's n are not whole, so its points must share one branch of the logarithm.
            leaders = np.searchsorted(self.bins[kept], self.bins[kept])
            phase -= 2 * np.pi * np.round((phase - phase[..., leaders]) / (2 * np.pi))
        real = modulus @ n / 2
        return real + 1j * (phase @ n), np.abs(real) + np.abs(phase) @ n


def fineness(r: int) -> int:
    """How often an octave is halved into bins: P(X ≥ r) rises over a range of 1/√r in log p."""
    return math.ceil(math.log2(r) / 2)


def reach(variance: Floats) -> Floats:
    """A count lies this far from its mean with chance below 1e-16, by Bernstein's inequality."""
    return 8.7 * np.sqrt(variance) + 26


def widest_angle(variance: Floats) -> Floats:
    """|E e^(iθN)| ≤ exp(−variance (1 − cos θ)), which is below e^−38 past this angle."""
    return 2 * np.arcsin(np.sqrt(19 / np.maximum(variance, 19)))


def _span(early: float, late: float) -> float:
    return math.log(late) - math.log(early)
