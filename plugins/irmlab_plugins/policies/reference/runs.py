"""Independent caches fed random requests, half from a good start and half from a poor one.

A simulator always starts empty, so a start is a few requests that fill the cache: with the most popular
items, or with the least. The first three eighths of each run are not counted.
"""

import math
from statistics import fmean
from typing import NamedTuple

import numpy as np

from irmlab import InputError, Policy
from irmlab_plugins.numerics.arrays import Floats, Items
from irmlab_plugins.replay.policies.running import Simulator

_SKIPPED, _EARLY, _COUNTED = 2, 4, 10
"""A run is cut into equal batches. The early ones only show which way it is moving."""
_UNSEEN_EVENTS = 3
_FEW = 8


class Verdict(NamedTuple):
    good: float
    poor: float
    """The miss rates from the two starts."""
    drift: float
    """How far either half has moved away from the other. Then the steady state may not lie between them."""
    noise: float
    """The standard error that `rate`, and half of the gap, each have by chance."""
    unprimed: float
    """Half of what a better start might have saved."""
    unseen: float
    """What rare and long excursions, which no run made, may add."""

    @property
    def rate(self) -> float:
        return min(max((self.good + self.poor) / 2, 0.0), 1.0)

    @property
    def unsettled(self) -> float:
        """How far from `rate` the steady state may be, because the runs remember their starts."""
        return abs(self.poor - self.good) / 2 + max(self.drift, self.unprimed)

    @property
    def error(self) -> float:
        """What passes for noise may be bias, so `unsettled` takes its place where it is larger."""
        return math.hypot(max(self.noise, self.unsettled), self.unseen)


class _Run(NamedTuple):
    counts: Floats
    """In each batch: the misses, the requests for unpopular items, and the misses among those."""
    loading: int
    later: int
    """The misses during the start, and all those after it."""
    held: float
    """The chance of the items that the start left in the cache."""


class Runs:
    def __init__(
        self, policy: Policy, run: Simulator, p: Floats, slots: Floats, ranked: Items, size: int
    ) -> None:
        """``slots`` is the alias table of ``p``, and ``ranked`` has the likeliest item first."""
        self._policy, self._run, self.size = policy, run, size
        self._p, self._slots, self._ranked = p, slots, ranked
        self._unpopular = np.ones(len(p), np.bool_)
        self._unpopular[ranked[:size]] = False
        self._floor = float(p[self._unpopular].sum())

    def verdict(self, runs: int, length: int, rng: np.random.Generator) -> Verdict:
        batch = math.ceil(length / (_SKIPPED + _EARLY + _COUNTED))
        repeats = 1 if self._admits_at_once(rng) else max(2, length // (8 * self.size))
        self._refuse_overfilling(min(repeats, _FEW), rng)
        starts = (
            _filling(items, repeats) for items in (self._ranked[: self.size], self._ranked[-self.size :])
        )
        good, poor = ([self._one(start, batch, rng) for _ in range(runs // 2)] for start in starts)
        counts = np.array([[each.counts for each in half] for half in (good, poor)])
        early, counted = np.split(self._adjusted(counts, batch), [_EARLY], axis=2)
        good_rate, poor_rate = counted.mean(axis=(1, 2)).tolist()
        intrusions, requests = counts[:, :, _EARLY:, 2].sum(), counted.size * batch
        slowly = max(1.0, _recovery(good, poor) / self.size)
        bursts, long_bursts = (_unseen(self.size, each, intrusions) / requests for each in (1.0, slowly))
        noise = math.hypot(_spread(counted), bursts)
        unprimed = self._unprimed(good, good_rate) / 2 if repeats > 1 else 0.0
        drift = _drift(early, counted)
        return Verdict(good_rate, poor_rate, drift, noise, unprimed, long_bursts - bursts)

    def _admits_at_once(self, rng: np.random.Generator) -> bool:
        """A few items may all be admitted by luck."""
        twice = np.tile(self._ranked[: self.size], 2)
        return self.size > _FEW and bool(self._run(twice, rng)[self.size :].all())

    def _refuse_overfilling(self, repeats: int, rng: np.random.Generator) -> None:
        items = self._ranked[: self.size + 1]
        if self._run(np.concatenate([np.repeat(items, repeats), items]), rng)[-len(items) :].all():
            raise InputError(
                f'policy "{self._policy.name}": {len(items)} different items hit in a row, but the size is '
                f"{self.size}; it must evict sooner"
            )

    def _one(self, start: Items, batch: int, rng: np.random.Generator) -> _Run:
        from irmlab_plugins.numerics.drawing import draw
        from irmlab_plugins.policies.reference.batches import count_batches

        first = len(start) + _SKIPPED * batch
        end = first + (_EARLY + _COUNTED) * batch
        # A policy that sees the future must not see the end of the trace.
        requests = np.empty(end + 2 * batch * self._policy.offline, np.int32)
        requests[: len(start)] = start
        draw(self._slots, rng, requests[len(start) :])
        hits = self._run(requests, rng)
        counts = np.empty((_EARLY + _COUNTED, 3))
        count_batches(requests[first:end], hits[first:end], self._unpopular, counts)
        last = slice(len(start) - self.size, len(start))
        held = self._p[np.unique(start[last][hits[last]])].sum()
        loading, later = (
            len(part) - int(np.count_nonzero(part)) for part in np.split(hits[:end], [len(start)])
        )
        return _Run(counts, loading, later, held)

    def _adjusted(self, counts: Floats, batch: int) -> Floats:
        """Each batch's miss rate, less what came of drawing more unpopular items than their known share."""
        misses, unpopular, both = counts.reshape(-1, 3).sum(axis=0)
        popular = counts[..., 0].size * batch - unpopular
        slope = (both + 1) / (unpopular + 1) - (misses - both) / max(popular, 1)
        rates: Floats = counts[..., 0] / batch - slope * (counts[..., 1] / batch - self._floor)
        return rates

    def _unprimed(self, good: list[_Run], rate: float) -> float:
        """How much better than the good runs a cache might do, had it ever admitted all the popular items.

        Runs that went on to miss more than they started with have come from below all the same.
        """
        at_first = 1 - fmean(each.held for each in good)
        return max(0.0, min(at_first, rate) - self._floor - max(0.0, rate - at_first))


def _filling(items: Items, repeats: int) -> Items:
    """Requests that leave these items in a cache, with the first of them in its best place.

    Repeats wear down a policy that is slow to admit, and the last pass shows what it holds. Otherwise two
    items are left without a hit: a hand that found all of them marked would sweep the best away.
    """
    if repeats > 1:
        return np.concatenate([np.repeat(items[::-1], repeats), items[::-1]])
    return np.concatenate([items, items[:-2][::-1]])


def _spread(rates: Floats) -> float:
    """The standard error of their mean. A few runs can agree by luck, so their batches have a say too."""
    runs = rates.mean(axis=2)
    between_runs, between_batches = runs.var(axis=1, ddof=1).mean(), rates.var(axis=2, ddof=1).mean()
    return math.sqrt(max(between_runs / runs.size, between_batches / rates.size))


def _drift(early: Floats, counted: Floats) -> float:
    """A good start can be lost at once, as SIEVE's is. Then both halves fall, and may fall as far again."""
    falls = early.mean(axis=2) - counted.mean(axis=2)
    # Neighbouring batches differ by noise, and hardly by a slow drift.
    by_batches = np.mean(np.diff(counted) ** 2) / 2 * (1 / _EARLY + 1 / _COUNTED)
    by_chance = 2 * math.sqrt(max(falls.var(axis=1, ddof=1).mean(), by_batches) / falls.shape[1])
    good_fall, poor_fall = falls.mean(axis=1)
    return float(max(0.0, good_fall - by_chance, -poor_fall - by_chance))


def _recovery(good: list[_Run], poor: list[_Run]) -> float:
    """The misses that it takes to get items into the cache: when they are pressed on it, or unaided."""
    unaided = fmean(each.later for each in poor) - fmean(each.later for each in good)
    return max(fmean(each.loading for each in good + poor), unaided)


def _unseen(size: int, return_cost: float, intrusions: float) -> float:
    """The misses that bursts too rare to have been seen may add. Once many are seen, they are in the noise.

    An unpopular item that gets in can send every other out in turn. Each then misses ``return_cost`` times
    before it is back, and only one in that many of the ``intrusions``, the unpopular misses, gets in at all.
    """
    bursts_seen = intrusions / return_cost
    return _UNSEEN_EVENTS * max(1.0, (size + 1) * return_cost / (1 + bursts_seen / 10))
