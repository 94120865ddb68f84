"""Monte Carlo: LRU caches sized in bytes, fed random requests.

Each replicate starts in the steady state: under Poisson requests, the time since object i's last is
Exp(1) / p_i. Objects that are never admitted always miss, and are counted exactly.

The standard error comes from the spread of the replicates. That cannot show an event too rare to have
happened, such as a request for one of the largest objects, so an allowance for those is added.
"""

import math

import numpy as np

from irmlab import Estimate, Problem
from irmlab_plugins.lru.bytes.quantities import for_both_rates
from irmlab_plugins.numerics import costs
from irmlab_plugins.numerics.arrays import Floats, Ints, Items
from irmlab_plugins.replay.lru_bytes import MAX_APART

_OPTIONS = {"samples": 1_000_000}
_REPLICATES = 48
_MAX_ITEMS = 10_000_000
_CHUNK = 1 << 16
_UNSEEN_EVENTS, _FEW_EVENTS = 3, 10


def simulation(problem: Problem, by_bytes: bool) -> Estimate:
    order = np.argsort(problem.popularity.columns["bytes"], kind="stable")
    p, s = problem.popularity.probabilities[order], problem.popularity.columns["bytes"][order]
    charges = s / np.sum(p * s) if by_bytes else np.ones(len(s))
    capacities, run_length = (
        np.array(problem.sizes),
        math.ceil(costs.samples_of(problem, _OPTIONS) / _REPLICATES),
    )
    admitted = np.searchsorted(s, capacities, side="right")
    mean, squares = np.zeros((2, len(capacities)))
    for done, rng in enumerate(problem.rng.spawn(_REPLICATES), start=1):
        misses = _admitted_misses(p, s, capacities, run_length, rng)[:, int(by_bytes)]
        change = misses / (run_length * np.sum(p * s) if by_bytes else run_length) - mean
        mean += change / done
        squares += change**2 * (done - 1) / done
    oversize = np.append(np.cumsum((p * charges)[::-1])[::-1], 0)[admitted]
    counts, places = np.unique(admitted, return_inverse=True)
    rare = np.array([_rare_variance(p[:n], s[:n], charges[:n], run_length, by_bytes) for n in counts])[places]
    errors = np.sqrt(squares / (_REPLICATES * (_REPLICATES - 1)) + rare)
    return Estimate(np.minimum(mean + oversize, 1), errors)


def _admitted_misses(p: Floats, s: Ints, capacities: Ints, run_length: int, rng: np.random.Generator) -> Ints:
    """In one run, at each capacity: the misses of the objects that it admits, and their bytes."""
    from irmlab_plugins.replay.lru_bytes.log import Caches

    apart, nested = np.split(capacities, [np.searchsorted(capacities, s[-1])])
    caches = Caches(s, int(s[-1]), nested, apart.tolist())
    # Any so many objects overflow the largest cache, if all are admitted. Older ones could never hit.
    deepest = len(s) if len(apart) else int(np.searchsorted(np.cumsum(s), capacities[-1], "right")) + 1
    caches.request(_latest(np.log(p) - np.log(rng.standard_exponential(len(p))), min(deepest, len(s))))
    running, counts = np.cumsum(p), np.zeros(len(p), np.int64)
    for done in range(0, run_length, _CHUNK):
        items = np.searchsorted(
            running[:-1], running[-1] * rng.random(min(_CHUNK, run_length - done)), "right"
        )
        counts += np.bincount(items, minlength=len(p))
        caches.request(items.astype(np.int32))
    admitted = np.searchsorted(s, capacities, side="right")
    requested = [np.append(0, np.cumsum(each))[admitted] for each in (counts, counts * s)]
    misses: Ints = np.transpose(requested) - caches.hits()
    return misses


def _latest(times: Floats, count: int) -> Items:
    """The objects with the ``count`` greatest times, in rising order."""
    objects = np.flatnonzero(times >= np.partition(times, -count)[-count]).astype(np.int32)
    # NumPy sorts 16 bits by radix, and is then quick to merge what is nearly in order.
    coarse = np.interp(times[objects], [times.min(), times.max()], [0, 2**16 - 1]).astype(np.uint16)
    objects = objects[np.argsort(coarse, kind="stable")]
    return objects[np.argsort(times[objects], kind="stable")]


def _rare_variance(p: Floats, s: Ints, charges: Floats, run_length: int, by_bytes: bool) -> float:
    """What the largest objects may add, down to the first that is requested often enough to show itself."""
    requests = run_length * _REPLICATES
    if not s.any():
        return (_UNSEEN_EVENTS / requests) ** 2
    # A miss costs its own charge, and then those of the objects that it pushes out.
    harms = 2 * charges if by_bytes else 1 + np.minimum(s / s.mean(), min(len(s), run_length))
    few = int(np.count_nonzero(np.cumsum(p[::-1]) * requests < _FEW_EVENTS))
    seen = max(len(s) - few - 1, 0)
    unseen = _UNSEEN_EVENTS * (max(harms[seen], 1) + math.log(len(s))) / requests
    return float(np.sum(p[len(s) - few :] * harms[len(s) - few :] ** 2) / requests + unseen**2)


def _apart(problem: Problem) -> int:
    return int(np.searchsorted(problem.sizes, problem.popularity.columns["bytes"].max()))


def declines(problem: Problem) -> str | None:
    if problem.popularity.m > _MAX_ITEMS:
        return f"it holds every object, and m is above {_MAX_ITEMS:,}"
    if _apart(problem) > MAX_APART:
        return (
            f"more than {MAX_APART:,} capacities are below the largest object, and each needs its own cache"
        )
    if (
        int(problem.popularity.columns["bytes"].max())
        * math.ceil(costs.samples_of(problem, _OPTIONS) / _REPLICATES)
        >= 2**63
    ):
        return "the bytes requested could pass 2^63"
    return None


def cost(problem: Problem) -> float:
    requests = costs.samples_of(problem, _OPTIONS) + _REPLICATES * problem.popularity.m
    return costs.KERNEL_LOAD + _REPLICATES * 1e-3 + requests * (1.5e-7 + 1e-8 * _apart(problem))


FORMULAS = for_both_rates(
    "simulation",
    simulation,
    kind="statistical",
    citation="Monte Carlo",
    reach="m ≤ 10,000,000, to two or three digits",
    declines=declines,
    cost=cost,
    options=_OPTIONS,
)
