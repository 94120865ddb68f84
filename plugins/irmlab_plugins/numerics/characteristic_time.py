"""The time t at which a cache is full on average, if each item is held independently with chance h_i(t):

    Σ room_i h_i(t) = capacity

Every approximation in the manner of Che's solves this, with the h of its own policy; a cache of several lists
has a time and an equation for each. An approximation is only ever measured against an exact formula, so they
may share the solver.
"""

import math
import sys
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from irmlab import Declined, Problem
from irmlab_plugins.numerics.arrays import Floats, Ints
from irmlab_plugins.numerics.compression import compress

LogChance = Callable[[float, slice], Floats]
"""From log t, the logarithm of a chance for each of some items."""

_LONGEST_LOG_TIME = 709.0
"""Of a time that is a double."""
_LONGEST_STEP = 2.0**16
"""In log t. The 16th power of the least probability is above e^−this."""
_BALANCED = 1e-10
_ROUNDS = 12
_FEW_ITEMS = 2000


class _Balance:
    """The equation as: what is held of the others equals what is missing of the likeliest items that fill the
    cache. Written with one sum, it would be flat to rounding wherever the weights have a gap."""

    def __init__(self, rates: Floats, room: Ints | Floats, capacity: int) -> None:
        ends = np.cumsum(room)
        whole = int(np.searchsorted(ends, capacity, side="right"))
        outside = ends[whole] - capacity  # of the first that does not fit whole
        self.likely, self.others = slice(whole + int(outside < room[whole])), slice(whole, None)
        self.likely_room, self.other_room = (room[x].astype(np.float64) for x in (self.likely, self.others))
        self.likely_room[whole:], self.other_room[0] = room[whole] - outside, outside
        self.soonest = math.log(capacity) - math.log(np.sum(rates * room)) - 1
        """A log t at which there have been too few requests to fill the cache."""
        self._ample = math.log(capacity) - math.log(rates[self.others][0]) + 8
        """One at which each of the likeliest items has had thousands for every unit of capacity."""

    def excess(self, log_held: Floats, log_missing: Floats) -> float:
        """The logarithm of the ratio of the two sides, from the chances of `others` and of `likely`."""
        return _log_sum(log_held, self.other_room) - _log_sum(log_missing, self.likely_room)

    def root(self, excess: Callable[[float], float]) -> float:
        """The log t at which an excess that rises with it is 0."""
        from scipy.optimize import brentq

        excess = cache(excess)
        low, step = self.soonest, 2.0
        while low + step < self._ample and excess(low + step) < 0:
            low, step = low + step, 2 * step
        high = min(low + step, self._ample)
        # The times of other lists can push the root past either end.
        while step < _LONGEST_STEP and not excess(low) <= 0 <= excess(high):
            low, high = (low - step, low) if excess(low) > 0 else (high, high + step)
            step *= 2
        if excess(low) <= 0 <= excess(high):
            precision = {"xtol": 1e-15, "rtol": 4 * sys.float_info.epsilon}
            root, report = brentq(excess, low, high, **precision, maxiter=500, full_output=True, disp=False)
            if report.converged:
                return float(root)
        raise Declined("the search for its characteristic time did not converge")


def _log_sum(logs: Floats, weights: Floats) -> float:
    largest = float(logs.max())
    return largest + math.log((weights * np.exp(logs - largest)).sum())


def log_characteristic_time(
    log_held: LogChance, log_missing: LogChance, rates: Floats, room: Ints, capacity: int
) -> float:
    """log t, from log h and log (1 − h). It takes both, since either may be too near 1 to give the other.

    The request ``rates`` descend, and h rises with t. ``room`` is what each takes: the items of a class, or
    the bytes of an object. It is positive, and adds up to more than the capacity.
    """
    balance = _Balance(rates, room, capacity)
    return balance.root(
        lambda log_t: balance.excess(log_held(log_t, balance.others), log_missing(log_t, balance.likely))
    )


def log_characteristic_times(
    log_odds: Callable[[Floats], Floats], rates: Floats, room: Ints | Floats, capacities: Sequence[int]
) -> Floats:
    """log t for each of several equations. From them all, ``log_odds`` gives a row of log (h / (1 − h)) for
    each equation, which rises with that equation's own time.

    Solving each in turn is safe from any start, but slow where they pull together. Powell's hybrid method is
    quick from near the root. So the two alternate, until every equation balances.
    """
    from scipy.optimize import root
    from scipy.special import log_expit

    balances = [_Balance(rates, room, capacity) for capacity in capacities]

    def excess(balance: _Balance, odds: Floats) -> float:
        return balance.excess(log_expit(odds[balance.others]), log_expit(-odds[balance.likely]))

    def excesses(log_t: Floats) -> Floats:
        return np.array([excess(*pair) for pair in zip(balances, log_odds(log_t), strict=True)])

    def in_turn(log_t: Floats) -> Floats:
        for row, balance in enumerate(balances):

            def own(x: float, row: int = row) -> float:
                log_t[row] = x
                return excess(balances[row], log_odds(log_t)[row])

            log_t[row] = balance.root(own)
        return log_t

    def worst(log_t: Floats) -> float:
        return float(np.abs(excesses(log_t)).max())

    log_t = np.array([balance.soonest for balance in balances])
    for _ in range(_ROUNDS):
        if worst(log_t := in_turn(log_t)) > _BALANCED:
            log_t = min(log_t, root(excesses, log_t, tol=1e-14).x, key=worst)
        if worst(log_t) <= _BALANCED:
            return log_t
    raise Declined("the search for its characteristic times did not converge")


def lru_time(rates: Floats, room: Ints, capacity: int) -> float:
    """t for LRU, which holds an item if it was requested within that time: h = 1 − e^(−rate t)."""
    balance = _Balance(rates, room, capacity)
    likely, others = rates[balance.likely], rates[balance.others]

    def excess(log_t: float) -> float:
        t = math.exp(min(log_t, _LONGEST_LOG_TIME))
        held = -(balance.other_room * np.expm1(others * -t)).sum()  # too large to need logarithms
        return math.log(held) - _log_sum(likely * -t, balance.likely_room)

    return math.exp(balance.root(excess))


def lru_cost(problem: Problem) -> float:
    popularity = problem.popularity
    classes = len(popularity.classes) if popularity.grouped else popularity.m
    return 5e-8 * classes + len(problem.sizes) * (3e-4 + 2e-7 * classes)


def weighted_points(problem: Problem) -> tuple[Floats, Ints | Floats]:
    """Probabilities, descending, and how many items each stands for: the classes, or fewer points."""
    popularity = problem.popularity
    if popularity.grouped or popularity.m <= _FEW_ITEMS:
        return popularity.classes.probabilities, popularity.classes.counts
    points = compress(popularity, problem.threads, finer=2)
    # At a gap, a stray 1e-13 of a heavy item would outweigh all the light ones. So the running totals are
    # made whole at the end of each octave, and rounded until adding them up again is exact.
    totals = np.append(0, np.cumsum(points.n))
    totals[points.starts[1:]] = np.cumsum(points.items)
    n = np.diff(np.maximum.accumulate((totals + popularity.m) - popularity.m))
    return points.p[n > 0][::-1], n[n > 0][::-1]


def points_cost(problem: Problem) -> tuple[float, int]:
    """The seconds that `weighted_points` takes, and about how many it gives."""
    popularity = problem.popularity
    points = len(popularity.classes) if popularity.grouped else min(popularity.m, _FEW_ITEMS)
    return 2e-8 * (points if popularity.grouped else popularity.m), points
