"""Flajolet, Gardy and Thimonier's alternating sums of symmetric functions.

    1 − MR[j] = Σ_(q<j) (−1)^(j−1−q) C(m−q−2, m−j−1) A_q      A_q = Σ_(|J|=q) (Σ_(i∉J) p_i²) / q_J
    E[j]      = Σ_(q<j) (−1)^(j−1−q) C(m−q−1, m−j)   B_q      B_q = Σ_(|J|=q) 1 / q_J

The second is their sum over |J| = k of 1/P_J, with k = m − q and J for its complement. The first is
their integral for the miss rate, expanded.

The terms can be 1e100 times the result. So the weights are made whole numbers, and each quotient is kept
either exactly or to a fixed number of binary places, enough for the worst that the signs can do.

P. Flajolet, D. Gardy and L. Thimonier, "Birthday paradox, coupon collectors, caching algorithms and
self-organizing search", Discrete Applied Mathematics 39, 1992.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from irmlab import Estimate, Formula, Problem, hookimpl
from irmlab_plugins.numerics import costs
from irmlab_plugins.numerics.rationals import from_flint

Classes = list[tuple[int, int]]
"""Whole weights, each with its number of items."""
Subsets = tuple[int, int, int]
"""Subsets with equally many items of each class: their number, and the Σw and Σw² outside each."""

_GUARD_BITS = 64
_LONG_BITS = 1000
"""From here on FLINT divides more quickly than Python."""


def subsets_by_size(classes: Classes, largest: int) -> list[list[Subsets]]:
    by_size: list[list[Subsets]] = [[(1, 0, 0)]]
    for w, n in classes:
        grown: list[list[Subsets]] = [[] for _ in range(min(len(by_size) + n, largest + 1))]
        ways = 1
        for k in range(min(n, largest) + 1):
            mass = (n - k) * w
            for size, subsets in enumerate(by_size[: largest - k + 1]):
                grown[size + k] += [(c * ways, s1 + mass, s2 + mass * w) for c, s1, s2 in subsets]
            ways = ways * (n - k) // (k + 1)
        by_size = grown
    return by_size


def subsets_of_each_size(classes: Classes, largest: int) -> Iterator[Iterator[Subsets]]:
    # Joining two halves on the fly keeps only about the square root of the subsets in memory.
    left, right = subsets_by_size(classes[::2], largest), subsets_by_size(classes[1::2], largest)

    def of_size(q: int) -> Iterator[Subsets]:
        for k in range(max(0, q - len(right) + 1), min(q, len(left) - 1) + 1):
            for c, s1, s2 in left[k]:
                for d, t1, t2 in right[q - k]:
                    yield c * d, s1 + t1, s2 + t2

    return map(of_size, range(largest + 1))


def alternating_sum(terms: list[Any], j: int, lower: int) -> Any:
    """Σ_(q<j) (−1)^(j−1−q) C(lower + j−1−q, lower) terms[q]."""
    from flint import fmpz

    total, coefficient = 0, fmpz(1)  # its long products are many times quicker than Python's
    for back in range(j):
        total += coefficient * terms[j - 1 - back]
        coefficient = -coefficient * (lower + back + 1) // (back + 1)
    return total


def miss_rate(problem: Problem) -> Estimate | list[Fraction]:
    m, classes = problem.popularity.m, _whole_classes(problem)
    total = sum(w * n for w, n in classes)
    divide, add = _arithmetic(problem)
    a = [
        add([divide(count * squares, total * mass) for count, mass, squares in subsets])
        for subsets in subsets_of_each_size(classes, problem.sizes[-1] - 1)
    ]
    return _result(problem, [divide(1, 1) - alternating_sum(a, j, m - j - 1) for j in problem.sizes])


def collection_time(problem: Problem) -> Estimate | list[Fraction]:
    m, classes = problem.popularity.m, _whole_classes(problem)
    total = sum(w * n for w, n in classes)
    divide, add = _arithmetic(problem)
    b = [
        add([divide(count * total, mass) for count, mass, _ in subsets])
        for subsets in subsets_of_each_size(classes, problem.sizes[-1] - 1)
    ]
    return _result(problem, [alternating_sum(b, j, m - j) for j in problem.sizes])


def _whole_classes(problem: Problem) -> Classes:
    classes = problem.popularity.classes
    weights = classes.fractions if problem.exact else [Fraction(p) for p in classes.probabilities.tolist()]
    scale = math.lcm(*(weight.denominator for weight in weights))
    return [(int(weight * scale), n) for weight, n in zip(weights, classes.counts.tolist(), strict=True)]


def _places(problem: Problem) -> int:
    """Binary places that leave `_GUARD_BITS` of the least possible result, the least probability.

    Each quotient is cut by under one unit, and is then multiplied by a binomial coefficient.
    """
    classes, largest = problem.popularity.classes, problem.sizes[-1] - 1
    quotients = costs.states(classes.counts.tolist(), largest)
    lost = math.log(quotients) + costs.log_binomial(problem.popularity.m, largest)
    return math.ceil((lost - math.log(classes.probabilities[-1])) / math.log(2)) + _GUARD_BITS


def _arithmetic(problem: Problem) -> tuple[Callable[[int, int], Any], Callable[[list[Any]], Any]]:
    """How to divide two whole numbers, and how to add up the quotients."""
    from flint import fmpq, fmpz

    if problem.exact:
        return fmpq, _sum_in_pairs
    places = _places(problem)
    whole = fmpz if places > _LONG_BITS else int
    return lambda numerator, denominator: (whole(numerator) << places) // denominator, sum


def _sum_in_pairs(fractions: list[Any]) -> Any:
    """Most additions are then of short fractions."""
    if len(fractions) <= 8:
        return sum(fractions)
    return _sum_in_pairs(fractions[::2]) + _sum_in_pairs(fractions[1::2])


def _result(problem: Problem, numbers: list[Any]) -> Estimate | list[Fraction]:
    if problem.exact:
        return from_flint(numbers)
    unit = 1 << _places(problem)
    values = [int(number) / unit for number in numbers]
    # What remains is the rounding of the probabilities, to which a result has a sensitivity of a few.
    return Estimate(values, [32 * math.ulp(value) for value in values])


def declines(problem: Problem) -> str | None:
    return None if problem.popularity.few_classes(costs.MAX_CLASSES) else costs.TOO_MANY_CLASSES


def cost(problem: Problem) -> float:
    counts, largest = problem.popularity.classes.counts.tolist(), problem.sizes[-1] - 1
    subsets = costs.states(counts, largest) + len(counts) * costs.states(counts[::2], largest) / 4
    terms = float(sum(problem.sizes))
    if subsets + terms > 1e12:
        return 1e-6 * (subsets + terms)
    words = _places(problem) / 64
    seconds = 3e-5 + (subsets + terms) * (6e-7 + 4e-8 * words + 1e-9 * math.pow(words, 1.7))
    # Weights far apart are long whole numbers, and each subset divides by a sum of them.
    seconds += subsets * 2.5e-8 * words * -math.log2(problem.popularity.classes.probabilities[-1]) / 64
    if problem.exact:
        bits = costs.fraction_bits(problem, largest)
        seconds += (terms + 4 * largest) * costs.fraction_seconds(bits) / 3
        seconds += 2e-6 * subsets + costs.result_seconds(problem, bits)
    return seconds


@hookimpl
def irmlab_formulas() -> list[Formula]:
    return [
        Formula(
            "flajolet-symmetric",
            compute.__name__,
            compute,
            citation="Flajolet, Gardy and Thimonier 1992",
            reach="24 distinct weights, or thousands of items in few classes",
            rational=True,
            declines=declines,
            cost=cost,
            options={},
        )
        for compute in (miss_rate, collection_time)
    ]
