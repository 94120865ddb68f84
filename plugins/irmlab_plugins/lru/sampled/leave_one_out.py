"""Leave one request out, and ask whether the others, in a random order, would have left its item cached.

In a random order the items first appear as if drawn with their counts c for weights. Among the other
N − 1 requests, the set J appears first with a chance Q_J that is the same whichever item outside J lost one:

    Q_J = Σ_{i∈J} Q_(J−i) c_i / (N − 1 − c_(J−i))        Q_∅ = 1

    M[j] = Σ_{|J|=j} Q_J (N − c_J) / N

Items of equal count are interchangeable, so a state says only how many of each count are in J.
"""

import math
import sys
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate
from operator import mul
from typing import Any

from irmlab import Estimate, Formula, Problem
from irmlab_plugins.numerics.rationals import from_flint, to_flint

_MAX_SIZE = 10_000
_MAX_CLASSES = 200


def leave_one_out(problem: Problem) -> Estimate | list[Fraction]:
    classes = _classes(problem)
    requests = sum(c * n for c, n in classes)
    one = to_flint([Fraction(1)])[0] if problem.exact else 1.0
    # A state is how many of each class are outside J, as the digits of a number, and the requests for them.
    units = list(accumulate((n + 1 for _, n in classes), mul, initial=1))
    digits = [(c, n + 1, unit) for (c, n), unit in zip(classes, units, strict=False)]
    level: dict[tuple[int, int], Any] = {(units[-1] - 1, requests): one}
    rates = []
    for _ in range(problem.sizes[-1]):
        grown: dict[tuple[int, int], Any] = defaultdict(int)
        for (state, outside), q in level.items():
            for c, base, unit in digits:
                if left := state // unit % base:
                    grown[state - unit, outside - c] += q * (c * left) / (outside - 1)
        level = grown
        terms = [q * outside / requests for (_, outside), q in level.items()]
        rates.append(sum(terms) if problem.exact else math.fsum(terms))
    values = [rates[j - 1] for j in problem.sizes]
    if problem.exact:
        return from_flint(values)
    rounding = (len(classes) + 4) * (problem.sizes[-1] + 1) * sys.float_info.epsilon
    return Estimate(values, [rounding * value for value in values])


def _classes(problem: Problem) -> list[tuple[int, int]]:
    """Each count, from the largest, and the number of items that have it."""
    return list(zip(*(each[::-1].tolist() for each in problem.popularity.histogram), strict=True))


def declines(problem: Problem) -> str | None:
    if problem.sizes[-1] > _MAX_SIZE or not problem.popularity.few_classes(_MAX_CLASSES):
        return f"a size is above {_MAX_SIZE:,}, or there are more than {_MAX_CLASSES} different counts"
    return None


def cost(problem: Problem) -> float:
    items, last = problem.popularity.classes.counts.tolist(), problem.sizes[-1]
    states = min(math.prod(min(n, last) + 1 for n in items), math.comb(len(items) + last, last))
    # A fraction's denominator gathers a factor from every total that the items outside J can have.
    digits = min(states, sum(c * n for c, n in _classes(problem)))
    return 1e-4 + states * len(items) * (1e-6 + 2e-8 * len(items) + problem.exact * (3e-6 + 5e-8 * digits))


FORMULA = Formula(
    "leave-one-out",
    "sampled_miss_rate",
    leave_one_out,
    citation="King's sum with one request left out, after Good 1953",
    reach="about 18 different counts, or the first sizes of any number of items",
    rational=True,
    declines=declines,
    cost=cost,
    options={},
)
