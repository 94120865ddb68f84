"""A step and a simulator, held to each other.

The step gives each request's exact chance of a hit, by carrying the distribution of its states forward.
Where that is 0 or 1, the simulator must match it in every run. Elsewhere its share of hits is tested against
it: in a few runs, and where those raise a doubt, in many more.
"""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import islice, repeat

import numpy as np

from irmlab import Declined
from irmlab_plugins.numerics.arrays import Floats, Hits
from irmlab_plugins.policies.checks.trials import Subject, Trial
from irmlab_plugins.replay.policies.steps import EMPTY, Cache, State

_OUTCOMES = 1500
"""Of lotteries, in all. A trace is followed only as far as its states can be listed."""
_REQUESTS, _FEWEST_RUNS = 3000, 32
_MORE = 25
_DOUBT, _PROOF = 0.05, 1e-9
"""Bounds on the chance of so large a difference, were the two one policy."""


def step_and_simulate_agree(subject: Subject, trial: Trial) -> str | None:
    if trial.lengths is not None:
        raise Declined("a step counts items")
    chances, drew_lots = _hit_chances(subject, trial)
    requests = trial.requests[: len(chances)]
    runs = subject.runs(trial, repeat(requests), alike=False)
    count = min(max(_REQUESTS // len(requests), _FEWEST_RUNS), 200) if drew_lots else 2
    for more, level in (1, _DOUBT), (_MORE, _PROOF):
        hits = np.array(list(islice(runs, more * count)))
        if fault := _impossible(chances, hits):
            return fault
        if not drew_lots or not (fault := _improbable(chances, hits, level)):
            return None
    return fault


def _hit_chances(subject: Subject, trial: Trial) -> tuple[Floats, bool]:
    """For the first requests; and whether the step drew lots."""
    cache = Cache(replace(subject.policy, simulate=None), trial.size, subject.parameters)
    states: dict[State, float] = {EMPTY: 1.0}
    chances, outcomes = [], 0
    for item in trial.requests:
        following: dict[State, float] = defaultdict(float)
        masses = [0.0, 0.0]
        for state, chance in states.items():
            move = cache.move(state, item)
            masses[move.hit] += chance
            if outcomes + len(following) - 1 > _OUTCOMES:  # this request is the last
                continue
            for after, share in zip(move.states, move.chances, strict=True):
                following[after] += chance * float(share)
        chances.append(masses[True] / sum(masses))
        states = following
        if (outcomes := outcomes + len(states) - 1) > _OUTCOMES:
            break
    return np.array(chances), outcomes > 0


def _impossible(chances: Floats, hits: Hits) -> str | None:
    wrong = np.flatnonzero(((chances == 0) & hits.any(axis=0)) | ((chances == 1) & ~hits.all(axis=0)))
    if not len(wrong):
        return None
    by_step, by_simulate = ("hits", "misses") if chances[wrong[0]] else ("misses", "hits")
    return f"request {wrong[0] + 1} {by_step} by step, and {by_simulate} by simulate"


def _improbable(chances: Floats, hits: Hits, level: float) -> str | None:
    """Each request by Chernoff's bound, and then their sum, in which a small bias adds up."""
    runs, shares = len(hits), hits.mean(axis=0)
    divergences = _surprise(shares, chances) + _surprise(1 - shares, 1 - chances)
    if runs * divergences[at := int(np.argmax(divergences))] > math.log(len(chances) / level):
        return (
            f"request {at + 1} hits with chance {chances[at]:.3g} by step, "
            f"and in {shares[at]:.3g} of {runs:,} runs by simulate"
        )
    # By Bernstein's inequality, with the variance of the runs. Its second term allows for rare ones.
    totals, exponent = hits.sum(axis=1), math.log(1 / level)
    allowed = math.sqrt(2 * totals.var() * exponent / runs) + exponent * len(chances) / runs / 3
    if abs(totals.mean() - chances.sum()) > allowed:
        return f"the mean hits are {chances.sum():.4g} by step, and {totals.mean():.4g} by simulate"
    return None


def _surprise(shares: Floats, chances: Floats) -> Floats:
    """One term of the Kullback-Leibler divergence. A share is 0 wherever its chance is."""
    ratios = np.divide(shares, chances, out=np.ones(len(shares)), where=shares > 0)
    return shares * np.log(ratios)
