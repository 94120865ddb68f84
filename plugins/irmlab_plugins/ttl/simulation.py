"""Monte Carlo: Poisson requests, fed one by one to a cache that keeps each item's time of expiry.

Each run starts in the steady state, so it needs no warm-up. With renewal, that takes only the time since each
item's last request. Without, it takes the mean length of an item's cycle, which is the closed form's own
argument; so a run must outlast the time to live several times, or it would test nothing.
"""

import math

import numpy as np

from irmlab import Declined, Estimate, Formula, Popularity, Problem
from irmlab_plugins.numerics import costs
from irmlab_plugins.numerics.arrays import Floats, Ints

_OPTIONS = {"samples": 1_000_000}
_LEAST_RUNS = 32
_LONGEST_RUN = 1 << 21
_LEAST_LIFETIMES = 4
_UNSEEN_EVENTS = 3
_TALLIED = 4
"""Up to this many items for each request, a tally of them is quicker than a sort."""


def simulation(problem: Problem) -> Estimate:
    runs = max(_LEAST_RUNS, math.ceil(costs.samples_of(problem, _OPTIONS) / _LONGEST_RUN))
    duration = max(costs.samples_of(problem, _OPTIONS) / runs, 1) / problem.parameters["rate"]
    longest = math.inf if problem.parameters["renew"] else duration / _LEAST_LIFETIMES
    ttls = np.array([ttl for ttl in problem.sizes if ttl <= longest], np.float64)
    source = _Source(problem.popularity)
    found = [_run(problem, source, ttls, duration, rng) for rng in problem.rng.spawn(runs)]
    requests, misses = np.array([count for count, _ in found]), np.array([each for _, each in found])
    rates = misses.sum(axis=0) / requests.sum()
    spread = np.sum((misses - np.outer(requests, rates)) ** 2, axis=0) * runs / (runs - 1)
    # An event too rare to have been seen may still be expected a few times.
    errors = np.sqrt(spread + _UNSEEN_EVENTS**2) / requests.sum()
    refusal = Declined(
        f"without renewal, times above {longest:g} need a longer run: raise the option samples"
    )
    left = len(problem.sizes) - len(ttls)
    return Estimate([*rates.tolist(), *[refusal] * left], np.append(errors, np.zeros(left)))


class _Source:
    """Draws a class, then one of its items. Only those that are requested are ever held."""

    def __init__(self, popularity: Popularity) -> None:
        classes = popularity.classes
        self._classes, self._ends = classes, np.cumsum(classes.counts)
        self._shares = np.cumsum(classes.probabilities * classes.counts)
        self._shares /= self._shares[-1]

    def draw(self, requests: int, rng: "np.random.Generator") -> tuple[Ints, Floats]:
        """The items, numbered from 0 among those drawn, and the probability of each."""
        drawn, m = self._shares.searchsorted(rng.random(requests), side="right"), self._ends[-1]
        keys = self._ends[drawn]
        if m > len(self._ends):
            keys -= rng.integers(self._classes.counts[drawn])
        if m <= _TALLIED * requests:
            seen = np.bincount(keys) > 0
            distinct, items = np.flatnonzero(seen), (seen.cumsum() - 1)[keys]
        else:
            distinct, items = np.unique(keys, return_inverse=True)
        return items, self._classes.probabilities[self._ends.searchsorted(distinct)]


def _run(
    problem: Problem, source: _Source, ttls: Floats, duration: float, rng: "np.random.Generator"
) -> tuple[int, Ints]:
    """The number of requests in one run, and its misses for each time to live."""
    from irmlab_plugins.ttl.kernel import count_misses

    rate, renew = problem.parameters["rate"], problem.parameters["renew"]
    times = np.sort(rng.uniform(0, duration, rng.poisson(rate * duration)))
    items, p = source.draw(len(times), rng)
    mean_gaps = 1 / (rate * p)
    luck = rng.standard_exponential(len(p)) if renew else rng.random(len(p))
    misses = np.empty(len(ttls), np.int64)
    for k, ttl in enumerate(ttls.tolist()):
        ages = luck * (mean_gaps if renew else ttl + mean_gaps)
        misses[k] = count_misses(times, items, ttl - ages, ttl, renew)
    return len(times), misses


def cost(problem: Problem) -> float:
    popularity, sizes = problem.popularity, len(problem.sizes)
    classes = len(popularity.classes) if popularity.grouped else popularity.m
    return (
        costs.KERNEL_LOAD
        + 1e-6 * classes
        + 2e-4 * sizes
        + costs.samples_of(problem, _OPTIONS) * (2e-7 + 4e-9 * sizes)
    )


FORMULA = Formula(
    "simulation",
    "ttl_miss_rate",
    simulation,
    kind="statistical",
    citation="Monte Carlo",
    reach="any popularity, to about three digits",
    cost=cost,
    options=_OPTIONS,
)
