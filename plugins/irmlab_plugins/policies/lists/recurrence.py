"""Random lists: in the steady state, an item in list l contributes a factor p^l to the chance of a state.

With n = (n_1, …, n_h) the lists' lengths, and F(n, k) the sum of those products over the first k items,

    F(n, k) = F(n, k − 1) + Σ_l p_k^l F(n − e_l, k − 1)            MR = (n_1 + 1) F(n + e_1, m) / F(n, m)

from F(0, 0) = 1. The paper's E counts each list in every order, so it is F times n_1! … n_h!. No list
shrinks as the size grows, so the table for the largest size serves them all. Nothing is subtracted.

N. Gast and B. Van Houdt, "Transient and steady-state regime of a family of list-based cache replacement
algorithms", SIGMETRICS 2015.
"""

import math
import sys
from bisect import bisect
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from irmlab import Declined, Estimate, Formula, Problem
from irmlab_plugins.numerics import costs
from irmlab_plugins.policies.closed_forms import arithmetic
from irmlab_plugins.policies.lists.parameters import capacities

MAX_ENTRIES = 2_000_000
_MAX_ITEMS = 30_000_000
_PROMISE = 1e-10
_TOO_LARGE = f"its table would have over {MAX_ENTRIES:,} entries, or its rounding could pass {_PROMISE:g}"

Lengths = tuple[int, ...]


def recurrence(problem: Problem) -> Estimate:
    sizes = _within_reach(problem)
    shape = _shape(problem, sizes[-1])
    caches = [
        (*capacities(problem.parameters["lists"], size), *[0] * len(shape))[: len(shape)] for size in sizes
    ]
    values: Sequence[Any] = (_in_fractions if problem.exact else _in_floats)(problem, shape, caches)
    errors = [_rounding(size, len(shape)) * float(value) for size, value in zip(sizes, values, strict=True)]
    beyond = len(problem.sizes) - len(sizes)
    return Estimate([*values, *[Declined(_TOO_LARGE)] * beyond], errors + [0.0] * beyond)


def _in_fractions(problem: Problem, shape: Lengths, caches: list[Lengths]) -> Sequence[Fraction]:
    weights = [w for w, n in arithmetic.classes_of(problem) for _ in range(n)]
    F = np.zeros(shape, object)
    F.flat[0] = 1
    for w in weights:
        before = F.copy()
        for axis in range(len(shape)):
            power = np.array(w ** (axis + 1), object)
            np.moveaxis(F, axis, 0)[1:] += np.moveaxis(before, axis, 0)[:-1] * power
    total = sum(weights)
    return [Fraction(int((n[0] + 1) * F[n[0] + 1, *n[1:]]), int(total * F[n])) for n in caches]


def _in_floats(problem: Problem, shape: Lengths, caches: list[Lengths]) -> Sequence[float]:
    from irmlab_plugins.policies.lists.recurrence_kernel import table

    weights = problem.popularity.weights
    digits, exponents = (part.reshape(shape, order="F") for part in table(weights, np.array(shape)))
    total, scale = math.frexp(math.fsum(weights.data))

    def miss_rate(n: Lengths) -> float:
        more = n[0] + 1, *n[1:]
        shift = int(exponents[more] - exponents[n]) - scale
        return min(1.0, math.ldexp(more[0] * digits[more] / digits[n] / total, shift))

    return [miss_rate(n) for n in caches]


def _rounding(size: int, lists: int) -> float:
    """A bound on the relative error. A term of F has a factor for each item that it holds, and each factor
    takes at most 3h + 2 roundings: h in the weight, h in its power, h − 1 in the sum over the lists, and 3
    in the compensated sum over the items."""
    return ((size + 1) * (3 * lists + 2) + 4) * sys.float_info.epsilon


def _shape(problem: Problem, size: int) -> Lengths:
    first, *others = capacities(problem.parameters["lists"], size)
    return first + 2, *(length + 1 for length in others)


def _within_reach(problem: Problem) -> tuple[int, ...]:
    def too_large(size: int) -> bool:
        shape = _shape(problem, size)
        return math.prod(shape) > MAX_ENTRIES or _rounding(size, len(shape)) > _PROMISE

    return problem.sizes[: bisect(problem.sizes, False, key=too_large)]


def declines(problem: Problem) -> str | None:
    if problem.popularity.m > _MAX_ITEMS:
        return f"it takes the items one by one, and m is above {_MAX_ITEMS:,}"
    return None if _within_reach(problem) else _TOO_LARGE


def cost(problem: Problem) -> float:
    size, m = _within_reach(problem)[-1], problem.popularity.m
    shape = _shape(problem, size)
    terms = m * len(shape) * math.prod(shape)
    if not problem.exact:
        return costs.KERNEL_LOAD + 1e-7 * m + 4e-9 * terms
    weight_bits = arithmetic.weight_bits(problem)
    bits = weight_bits * sum(level * length for level, length in enumerate(shape, start=1))
    product = 2e-7 + 1e-11 * bits * (1 + weight_bits / 64)
    return 5e-4 + 2e-5 * m * len(shape) + terms * product + costs.result_seconds(problem, bits)


FORMULA = Formula(
    "recurrence",
    "random_lists_miss_rate",
    recurrence,
    citation="Gast and Van Houdt 2015",
    reach="for m = 10,000, size 1,000 in two lists or 170 in three",
    rational=True,
    declines=declines,
    cost=cost,
    options={},
)
