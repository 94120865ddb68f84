"""The collection as a Markov chain whose state counts, class by class, the items with each number of copies.

A draw either leaves the state alone, with chance s, or moves it on. The draws wasted in a state are
geometric, with mean s / (1 − s) and variance s / (1 − s)², so one pass over the states gives the mean and
variance at every size. Chances follow the chain's distribution from draw to draw. Every term is positive.

chain  the states and moves
walks  the distribution after n draws, in floats
"""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any

from irmlab import Declined, Estimate, Formula, Problem
from irmlab_plugins.collection.distribution.dp.chain import Chain, chain_of, states
from irmlab_plugins.collection.distribution.dp.walks import MOST_STEPS, SQUARED_UP_TO, TOO_MANY_STEPS, walk
from irmlab_plugins.collection.distribution.goal import Collection
from irmlab_plugins.numerics import costs
from irmlab_plugins.numerics.rationals import from_flint, to_flint

_MOST_MOVES = 4e6
_LOST = 1e-270
"""Covers the chances that underflow."""


@dataclass(slots=True)
class Arrival:
    """The chance of getting somewhere, and the mean and variance of the draws wasted on the way there."""

    chance: Any = 0
    mean: Any = 0
    variance: Any = 0

    def join(self, chance: Any, mean: Any, variance: Any) -> None:
        """Take in another way of getting there."""
        if self.chance:
            total, gap = self.chance + chance, mean - self.mean
            old, new = self.chance / total, chance / total
            variance = old * self.variance + new * variance + (old * gap) * (new * gap)
            chance, mean = total, old * self.mean + new * mean
        self.chance, self.mean, self.variance = chance, mean, variance


def finishes(chain: Chain, r: int) -> list[Arrival]:
    """For each j, the draws beyond j r at which the j-th item completes."""
    arrivals = [Arrival(1), *(Arrival() for _ in chain.moves[1:])]
    finished = [Arrival() for _ in range(max(chain.complete) + 1)]
    for state, moves in enumerate(chain.moves):
        if not moves:
            continue
        here, leave = arrivals[state], sum(move for _, move in moves)
        wasted = chain.stay[state] / leave
        mean, variance = here.mean + wasted, here.variance + wasted / leave
        for target, move in moves:
            chance, j = here.chance * (move / leave), chain.complete[target]
            arrivals[target].join(chance, mean, variance)
            if j > chain.complete[state]:
                spare = chain.depth[target] - j * r
                finished[j].join(chance, mean + spare, variance)
    return finished


def exact_walk(chain: Chain, reward: Callable[[int], int]) -> Iterator[Any]:
    """The expected reward after 0, 1, 2, … draws."""
    distribution: dict[int, Any] = {0: 1}
    while True:
        yield sum(chance * reward(chain.complete[state]) for state, chance in distribution.items())
        after: dict[int, Any] = {}
        for state, chance in distribution.items():
            for target, move in [
                (state, chain.stay[state] if chain.moves[state] else 1),
                *chain.moves[state],
            ]:
                after[target] = after.get(target, 0) + chance * move
        distribution = after


def collection_mean(problem: Problem) -> Estimate | list[Fraction]:
    return _moments(problem, lambda j, found: (j + found.mean, j + found.mean))


def collection_variance(problem: Problem) -> Estimate | list[Fraction]:
    def variance(least: int, found: Arrival) -> tuple[Any, Any]:
        # The gaps between means are rounded relative to the means themselves.
        spread = 0 if problem.exact else found.mean * math.sqrt(found.variance / least)
        return found.variance, found.variance + spread

    return _moments(problem, variance)


def _moments(problem: Problem, pick: Callable[[int, Arrival], tuple[Any, Any]]) -> Estimate | list[Fraction]:
    """``pick`` gives a value, and the scale of its rounding."""
    chain, r = _chain(problem, problem.sizes[-1]), Collection.of(problem).copies
    finished = finishes(chain, r)
    values, scales = zip(*(pick(j * r, finished[j]) for j in problem.sizes), strict=True)
    if problem.exact:
        return from_flint(values)
    rounding = 4 * sys.float_info.epsilon * (chain.depth[-1] + math.sqrt(len(chain.depth)) + 4)
    refusal = Declined("the result is too large for a double")
    errors = [rounding * scale if math.isfinite(scale) else 0.0 for scale in scales]
    return Estimate([x if math.isfinite(s) else refusal for x, s in zip(values, scales, strict=True)], errors)


def collection_chance(problem: Problem) -> Estimate | list[Fraction]:
    j = Collection.of(problem).items
    return _after_draws(problem, j, lambda complete: int(complete == j), 1)


def distinct_items(problem: Problem) -> Estimate | list[Fraction]:
    most = _most_items(problem)
    return _after_draws(problem, most, lambda complete: complete, most)


def _after_draws(
    problem: Problem, j: int, reward: Callable[[int], int], top: int
) -> Estimate | list[Fraction]:
    chain = _chain(problem, j)
    if problem.exact:
        history = list(islice(exact_walk(chain, reward), problem.sizes[-1] + 1))
        return from_flint(history[n] for n in problem.sizes)
    distribution = walk(chain, reward)
    values = [min(distribution.at(n), float(top)) for n in problem.sizes]
    least = min(
        depth for depth, complete in zip(chain.depth, chain.complete, strict=True) if reward(complete)
    )
    errors = [
        distribution.rounding(n) * x + _LOST * (n >= least)
        for n, x in zip(problem.sizes, values, strict=True)
    ]
    return Estimate(values, errors)


def collection_quantile(problem: Problem) -> Estimate:
    level = problem.parameters["level"]
    return Estimate(
        [_quantile(_chain(problem, j), j, level) for j in problem.sizes], [0.0] * len(problem.sizes)
    )


def _quantile(chain: Chain, j: int, level: float) -> float | Declined:
    distribution = walk(chain, lambda complete: complete == j)
    doubt = 2 * level * distribution.rounding(distribution.first(level * (1 - 1e-9))) + _LOST
    if doubt < min(level, 1 - level) / 2:
        fewest, most = distribution.first(level - doubt), distribution.first(level + doubt)
        if fewest == most and most < 2**53:
            return float(most)
    return Declined("a chance equals the level to within its rounding")


def _chain(problem: Problem, j: int) -> Chain:
    collection = Collection.of(problem)
    if problem.exact:
        fractions, counts = zip(*collection.exact_classes(), strict=True)
        classes = list(zip(to_flint(fractions), counts, strict=True))
        return chain_of(classes, 1 - sum(p * n for p, n in classes), collection.copies, j)
    wanted = collection.wanted.classes
    chances = (collection.share * wanted.probabilities).tolist()
    if chances[-1] < 1e-305:
        raise Declined("the wait for the rarest item is too long for a double")
    return chain_of(
        list(zip(chances, wanted.counts.tolist(), strict=True)), collection.idle, collection.copies, j
    )


def _most_items(problem: Problem) -> int:
    collection = Collection.of(problem)
    return collection.items if "items" in problem.parameters else min(problem.sizes[-1], collection.wanted.m)


def _shape(problem: Problem) -> tuple[float, float, int]:
    """About how many states and moves there are, and the length of a state."""
    collection = Collection.of(problem)
    counts, r = collection.wanted.classes.counts.tolist(), collection.copies
    number = states(counts, r, _most_items(problem))
    return number, number * sum(min(n, r) for n in counts) * 0.7, len(counts) * r


def _steps(problem: Problem) -> float:
    """At most about how many draws a walk takes. A quantile waits for the j-th likeliest item."""
    if "level" not in problem.parameters:
        return float(problem.sizes[-1])
    collection, j = Collection.of(problem), problem.sizes[-1]
    classes = collection.wanted.classes
    rarest = collection.share * classes.probabilities[classes.counts.cumsum().searchsorted(j)]
    return float(
        (collection.copies + math.log(j) - math.log1p(-problem.parameters["level"])) / (rarest + 1e-300)
    )


def declines(problem: Problem, walks: bool) -> str | None:
    if Collection.of(problem).wanted.few_classes(costs.MAX_CLASSES) is None:
        return costs.TOO_MANY_CLASSES
    number, moves, length = _shape(problem)
    if moves * (1 + length / 50) > _MOST_MOVES:
        return "its chain has too many states to hold"
    stepped = walks and (problem.exact or number > SQUARED_UP_TO)
    return TOO_MANY_STEPS if stepped and _steps(problem) > MOST_STEPS else None


def cost(problem: Problem, walks: bool) -> float:
    number, moves, length = _shape(problem)
    building, steps = 1e-4 + moves * (2e-6 + 3e-8 * length), _steps(problem) if walks else 0
    if problem.exact:
        reading, bits = Collection.of(problem).exact_classes_cost()
        building += reading
        bits *= steps if walks else number
        work = (number + moves) * steps if walks else 8 * moves
        return (
            building + work * (2e-6 + costs.fraction_seconds(bits) / 3) + costs.result_seconds(problem, bits)
        )
    if not walks:
        return building + 4e-6 * moves
    if number <= SQUARED_UP_TO:
        walking = math.log2(steps + 1) * (2e-5 + 1e-10 * number**3 + 3e-6 * len(problem.sizes))
    else:
        walking = steps * (1.5e-5 + 8e-9 * (number + moves))
    return (building + 2e-4 + walking) * (len(problem.sizes) if "level" in problem.parameters else 1)


FORMULAS = [
    Formula(
        "dp",
        compute.__name__,
        compute,
        citation="a Markov chain over classes of equal weight",
        reach="about 17 unequal items wanted, or thousands in a few classes",
        rational=compute is not collection_quantile,
        declines=partial(declines, walks=walks),
        cost=partial(cost, walks=walks),
        options={},
    )
    for compute, walks in [
        (collection_chance, True),
        (collection_quantile, True),
        (collection_mean, False),
        (collection_variance, False),
        (distinct_items, True),
    ]
]
