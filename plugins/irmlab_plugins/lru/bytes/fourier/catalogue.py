"""The objects in order of size, and sums over them that cost the same however many they are.

Object sizes fall in octaves, and probabilities in bins a quarter of an octave wide. Within a bin, a smooth
function of p is as good as a polynomial, so eight weighted Chebyshev points stand for all its objects. An
octave keeps such weights for each power of s.
"""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from irmlab import Popularity
from irmlab_plugins.lru.bytes.fourier.sums import POINTS, POWERS, add_moments, octave_sums
from irmlab_plugins.numerics.arrays import Floats, Ints

_POINTS = np.cos(np.pi * (np.arange(POINTS) + 0.5) / POINTS)
_TO_POINTS = np.linalg.inv(np.vander(_POINTS, increasing=True).T)
_MOST_ODD = 7
_FEW_RUNS = 16
"""Of rising sizes. So few are merged sooner than sorted."""
_BIN_SHIFT = 50
"""A double's exponent and first two bits name its bin."""


class Catalogue:
    def __init__(self, popularity: Popularity) -> None:
        self.s, order = _sorted(popularity.columns["bytes"])
        self.p: Floats = popularity.weights[order]
        self.p /= popularity.weights.sum()
        spare = order.astype(np.int64, copy=False)  # a fresh array this long costs more than the arithmetic
        self.mean_size = float(np.sum(np.multiply(self.p, self.s, out=spare.view(np.float64))))
        odd = _odd_ones(self.s, spare)
        self.odd_s, self.odd_p = self.s[odd], self.p[odd]
        """The few that spoil a common divisor. They are in none of the other arrays."""
        if len(odd):
            self.s, self.p = np.delete(self.s, odd), np.delete(self.p, odd)
        codes = np.right_shift(self.p.view(np.int64), _BIN_SHIFT, out=spare[: len(self.p)])
        counts = np.bincount(codes)
        used = counts > 0
        self.bins = (np.cumsum(used, dtype=np.int16) - np.int16(1))[codes]
        self.edges: Floats = ((np.flatnonzero(used) + np.array([[0], [1]])) << _BIN_SHIFT).view(np.float64)
        self.centres, self.radii = self.edges.mean(axis=0), (self.edges[1] - self.edges[0]) / 2
        self.points: Floats = (self.centres[:, None] + self.radii[:, None] * _POINTS).ravel()
        self.bin_counts = counts[used]
        self._shelves: dict[int, Shelf] = {}

    @cached_property
    def _divisors(self) -> Ints:
        return np.gcd.accumulate(self.s)

    def body(self, count: int) -> "Body":
        """The ``count`` smallest objects."""
        if count == 0:
            return Body(Shelf(self, 1, 0), 0)
        unit = 1 if np.gcd.reduce(self.s[: min(count, 1000)]) == 1 else max(1, int(self._divisors[count - 1]))
        if unit not in self._shelves:
            sharing = len(self.s) if unit == 1 else int(np.count_nonzero(self._divisors % unit == 0))
            self._shelves[unit] = Shelf(self, unit, sharing)
        return Body(self._shelves[unit], count)


def _sorted(object_sizes: Ints) -> tuple[Ints, Ints]:
    """The sizes in order, and where each was. With the place in its lowest bits, a sort does for both."""
    bits = len(object_sizes).bit_length()
    in_few_runs = np.count_nonzero(object_sizes[1:] < object_sizes[:-1]) < _FEW_RUNS
    if in_few_runs or bits + int(object_sizes.max()).bit_length() > 63:
        order = np.argsort(object_sizes, kind="stable" if in_few_runs else None)
        return object_sizes[order], order
    keys = object_sizes << bits | np.arange(len(object_sizes))
    keys.sort()
    return keys >> bits, keys & ((1 << bits) - 1)


def _odd_ones(s: Ints, spare: Ints) -> Ints:
    """The places of the object sizes that lack a divisor of all the others, if they are that few."""
    groups = 2 * _MOST_ODD + 1
    if len(s) >= 4 * groups:
        divisors = np.gcd.reduce(s[: len(s) // groups * groups].reshape(-1, groups)[:: 1 + len(s) // 2000])
        unit = int(np.median(divisors))
        if unit > 1 and len(odd := np.flatnonzero(np.remainder(s, unit, out=spare))) <= _MOST_ODD:
            return odd
    return np.zeros(0, np.int64)


_PREPARED: WeakKeyDictionary[Popularity, Catalogue] = WeakKeyDictionary()


def catalogue_of(popularity: Popularity) -> Catalogue:
    """It is kept as long as the popularity is, since a search for a size asks again and again."""
    if popularity not in _PREPARED:
        _PREPARED[popularity] = Catalogue(popularity)
    return _PREPARED[popularity]


class Shelf:
    """The smallest objects, as far as they share a divisor, which is the unit of their sizes here."""

    def __init__(self, catalogue: Catalogue, unit: int, count: int) -> None:
        self.unit, self.points, self.edges = unit, catalogue.points, catalogue.edges
        self.s: Ints = catalogue.s[:count] // unit if unit > 1 else catalogue.s[:count]
        self.p, self.bins = catalogue.p[:count], catalogue.bins[:count]
        self.ends: list[int] = np.searchsorted(self.s, 1 << np.arange(63)).tolist()
        """``ends[o]`` objects are smaller than 2^o. Octave o has those that no lower octave has."""
        self.bin_counts = catalogue.bin_counts
        self.decays: dict[tuple[int, int, int], Floats] = {}
        """What `decay` has found."""
        self._centres, self._radii = catalogue.centres, catalogue.radii
        self._whole: dict[int, Floats] = {}

    def moments(self, octave: int, count: int) -> Floats:
        """At ``[r, point]``, the weight of (s / 2^octave)^r, for those of the first ``count`` objects."""
        whole = count >= self.ends[octave]
        if whole and octave in self._whole:
            return self._whole[octave]
        part = slice(self.ends[octave - 1] if octave else 0, min(count, self.ends[octave]))
        sums = np.zeros((len(self._centres), POINTS, POWERS))
        add_moments(
            self.s[part], self.p[part], self.bins[part], self._centres, self._radii, 2.0**octave, sums
        )
        moments: Floats = np.ascontiguousarray((_TO_POINTS @ sums).reshape(-1, POWERS).T)
        if whole:
            self._whole[octave] = moments
        return moments


class Moment(NamedTuple):
    """A body at one time. A charge is p, or p s if bytes are counted."""

    t: float
    a: Floats
    b: Floats
    """At each point, the chance of having been seen, and of not."""
    means: Floats
    variances: Floats
    """By octave, of the bytes seen."""
    returns: Floats
    """By octave, Σ charge p b: the rate of requests for objects last requested t ago."""
    own_bytes: float
    """Σ charge p b² s: what the requested object adds to the mean stack distance of those."""


class Body:
    """The smallest objects of a shelf."""

    def __init__(self, shelf: Shelf, count: int) -> None:
        self.shelf, self.count = shelf, count
        self.ends = [
            min(end, count) for end in shelf.ends[: int(shelf.s[:count][-1:].sum()).bit_length() + 1]
        ]
        self.largest: Floats = np.array(
            [max(shelf.s[end - 1], 1.0) if end else 1.0 for end in self.ends], float
        )
        """In each octave, or below it if it is empty."""
        self._moments = [shelf.moments(octave, count) for octave in range(len(self.ends))]
        tops = 2.0 ** np.arange(len(self.ends))[:, None]
        self._low = np.array([[moments[r] for moments in self._moments] * tops**r for r in range(3)])

    @cached_property
    def total(self) -> int:
        return int(self.shelf.s[: self.count].sum())

    @cached_property
    def moments_up_to(self) -> list[Floats]:
        """As `Shelf.moments`, for each octave with all those below it."""
        sums, halving = [self._moments[0]], 0.5 ** np.arange(POWERS)[:, None]
        for moments in self._moments[1:]:
            sums.append(sums[-1] * halving + moments)
        return sums

    def small_octave(self, period: int, frequencies: int) -> int:
        """The last octave in which θ s ≤ π/4 at all those frequencies."""
        return min(max(0, (period // (8 * frequencies)).bit_length() - 1), len(self.ends) - 1)

    def large_objects(self, period: int, frequencies: int) -> int:
        return self.count - self.ends[self.small_octave(period, frequencies)]

    def at(self, t: float, by_bytes: bool) -> Moment:
        p = self.shelf.points
        a, b = -np.expm1(-t * p), np.exp(-t * p)
        sums = np.empty((4, len(self.ends)))
        octave_sums(self._low, p, a, b, int(by_bytes), sums)
        return Moment(t, a, b, sums[0], sums[1], sums[2], float(sums[3].sum()))

    def charges(self, by_bytes: bool) -> Floats:
        """Those that each point stands for."""
        charges: Floats = self._low[int(by_bytes)].sum(axis=0) * self.shelf.points
        return charges
