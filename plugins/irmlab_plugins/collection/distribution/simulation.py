"""Monte Carlo: random collections that jump from each useful draw to the next.

Each wanted item gets r exponential waits, and sorting their running sums gives the order of the useful draws.
Between two of them, blanks and spare copies arrive as a Poisson count. So a wait of 10^12 draws takes one
step, and T has its exact distribution. Runs are independent. A standard error is never zero: an event too
rare to have been seen may still have happened three times in so many runs.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from irmlab import Declined, Estimate, Formula, Problem
from irmlab_plugins.collection.distribution.goal import Collection
from irmlab_plugins.numerics import costs
from irmlab_plugins.numerics.arrays import Floats

_OPTIONS = {"samples": 1_000_000}
_UNSEEN_EVENTS = 3
_LEAST_RUNS = 1024
"""T can be as skewed as an exponential distribution; the variance of this many is near enough normal."""
_MOST_EVENTS = 30_000_000
_MOST_HELD = 50_000_000
_BATCH = 1 << 16
_SHORT = 128
"""NumPy's `cumsum` takes a column at a time, which is slow for columns up to this long."""
_NORMAL_FROM = 1e15
"""NumPy has no Poisson counts past 2^63, and from here the normal distribution is off by under 1e-7."""
_RANKS = 4
"""A quantile's standard error is read from the order statistics this many deviations to each side."""


def batches(problem: Problem, sizes: Sequence[int]) -> Iterator[Floats]:
    """The draws at which each size is reached, a row for each run."""
    collection, rng, runs = Collection.of(problem), problem.rng, _runs(problem)
    p, r = collection.share * collection.wanted.probabilities, collection.copies
    if p.min() < 1e-70:
        raise Declined("the moments of a wait for a probability below 1e-70 would overflow")
    completed = np.zeros((len(p), r))
    completed[:, -1] = p
    batch, columns = max(1, _BATCH // completed.size), np.array(sizes) - 1
    for done in range(0, runs, batch):
        rows = min(batch, runs - done)
        waits = rng.standard_exponential((rows * len(p), r))
        times = _accumulate(waits.T).T.reshape(rows, -1) / np.repeat(p, r)
        # From here on a run is a column, and a row holds the k-th useful draw of every run.
        order = times.argsort(axis=1).T.copy()
        times, freed = times.take(order + completed.size * np.arange(rows)), completed.take(order)
        last = columns[:, None]
        if r > 1:
            last = (np.flatnonzero(freed.T > 0) % len(freed)).reshape(rows, -1).T[columns]
        wasted = _steps(times)
        wasted[0] *= collection.idle
        wasted[1:] *= collection.idle + _accumulate(freed[:-1])
        expected = _accumulate(wasted).take(last * rows + np.arange(rows))
        yield (last + 1 + _accumulate(_poisson(_steps(expected).T, rng).T)).T


def _accumulate(terms: Floats) -> Floats:
    """The running sums down the columns, in place."""
    if len(terms) > _SHORT:
        return np.cumsum(terms, axis=0, out=terms)
    for above, row in pairwise(terms):
        row += above
    return terms


def _steps(sums: Floats) -> Floats:
    steps = sums.copy()
    steps[1:] -= sums[:-1]
    return steps


def _poisson(means: Floats, rng: "np.random.Generator") -> Floats:
    large = means > _NORMAL_FROM
    if not large.any():
        return rng.poisson(means).astype(np.float64)
    counts = rng.poisson(np.where(large, 0, means)).astype(np.float64)
    counts[large] = rng.normal(means[large], np.sqrt(means[large]))
    return counts


def _draws(problem: Problem, sizes: Sequence[int]) -> Floats:
    if _runs(problem) * len(sizes) > _MOST_HELD:
        raise Declined(f"it holds every run at every size, and those are more than {_MOST_HELD:,}")
    # By rows, since the order of a sum over the runs follows the layout.
    return np.ascontiguousarray(np.concatenate(list(batches(problem, sizes))))


def _mean(samples: Floats) -> Estimate:
    runs = len(samples)
    errors = np.sqrt(samples.var(axis=0, ddof=1) / runs + (_UNSEEN_EVENTS / runs) ** 2)
    return Estimate(samples.mean(axis=0), errors)


def collection_mean(problem: Problem) -> Estimate:
    return _mean(_draws(problem, problem.sizes))


def collection_variance(problem: Problem) -> Estimate:
    draws = _draws(problem, problem.sizes)
    return _mean((draws - draws.mean(axis=0)) ** 2 * (len(draws) / (len(draws) - 1)))


def collection_chance(problem: Problem) -> Estimate:
    draws = np.sort(_draws(problem, [Collection.of(problem).items])[:, 0])
    runs = len(draws)
    chances = np.searchsorted(draws, np.array(problem.sizes, np.float64), side="right") / runs
    return Estimate(chances, np.sqrt(chances * (1 - chances) / runs + (_UNSEEN_EVENTS / runs) ** 2))


def collection_quantile(problem: Problem) -> Estimate:
    runs, level = _runs(problem), Collection.of(problem).level
    rank, apart = math.ceil(level * runs) - 1, math.ceil(_RANKS * math.sqrt(runs * level * (1 - level)))
    if not 4 * apart <= 3 * min(rank, runs - 1 - rank):
        raise Declined(f"{runs:,} runs are too few for this level; raise the option samples")
    low, middle, high = np.sort(_draws(problem, problem.sizes), axis=0)[[rank - apart, rank, rank + apart]]
    spread = np.maximum(high - middle, middle - low)
    # Where the level is near a step of the distribution, the answer is a toss between two whole numbers.
    return Estimate(middle, np.where(spread > 0, np.maximum(spread / _RANKS, 0.5), _UNSEEN_EVENTS / runs))


def distinct_items(problem: Problem) -> Estimate:
    draws, sizes = _draws(problem, range(1, problem.popularity.m + 1)), np.array(problem.sizes, np.float64)
    runs, total, squares = len(draws), np.zeros(len(sizes)), np.zeros(len(sizes))
    # The square of a count is the sum of that many odd numbers.
    for seen, column in enumerate(np.sort(draws.T, axis=1)):
        reached = np.searchsorted(column, sizes, side="right") / runs
        total, squares = total + reached, squares + (2 * seen + 1) * reached
    variance = np.maximum(squares - total**2, 0) / (runs - 1)
    return Estimate(total, np.sqrt(variance + (_UNSEEN_EVENTS / runs) ** 2))


def _events(problem: Problem) -> int:
    collection = Collection.of(problem)
    return collection.wanted.m * collection.copies


def _runs(problem: Problem) -> int:
    samples = costs.samples_of(problem, _OPTIONS)
    return max(_LEAST_RUNS, samples // _events(problem))


def declines(problem: Problem) -> str | None:
    if _events(problem) > _MOST_EVENTS:
        return f"it holds every copy of every item, and those are more than {_MOST_EVENTS:,}"
    return None


def cost(problem: Problem) -> float:
    return 1e-3 + _runs(problem) * (_events(problem) + len(problem.sizes)) * 2.5e-7


FORMULAS = [
    Formula(
        "simulation",
        compute.__name__,
        compute,
        kind="statistical",
        citation="Monte Carlo",
        reach="up to about a million copies wanted, to two or three digits",
        declines=declines,
        cost=cost,
        options=_OPTIONS,
    )
    for compute in (
        collection_chance,
        collection_quantile,
        collection_mean,
        collection_variance,
        distinct_items,
    )
]
