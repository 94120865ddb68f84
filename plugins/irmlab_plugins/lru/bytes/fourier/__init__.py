"""The miss rates of millions of objects, by Fourier inversion, with a bound on the error.

With B_i(t) the bytes of the other admitted objects that are requested within a time t, and b_i = e^(−p_i t),

    MR[C] = Σ_{s_i > C} w_i + ∫ Σ_{s_i ≤ C} w_i p_i b_i P(B_i(t) + s_i > C) dt

`cache` sets the `outliers` apart and takes the integral, on `panels` that are fine enough for the
`returns` of every object. At each time, `window` finds where the stack distance can lie, `spectrum` its
transform, and `inversion` the chance. Where that would take too many frequencies, `damped` finds the whole
distribution. docs/bytes.md goes through the error.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from irmlab import Declined, Estimate, Popularity, Problem
from irmlab_plugins.lru.bytes.quantities import for_both_rates

MAX_ERROR = 1e-6
MAX_ITEMS = 50_000_000


def solver(popularity: Popularity, by_bytes: bool) -> Callable[[int, int, float], tuple[float, float]]:
    """From a capacity, the largest object size admitted and the error allowed, to a value and its error."""
    from irmlab_plugins.lru.bytes.fourier.cache import miss_rate
    from irmlab_plugins.lru.bytes.fourier.catalogue import catalogue_of
    from irmlab_plugins.lru.bytes.fourier.cold import Splits

    catalogue = catalogue_of(popularity)
    return partial(miss_rate, catalogue, Splits(catalogue, by_bytes))


def fourier(problem: Problem, by_bytes: bool) -> Estimate:
    miss_rate = solver(problem.popularity, by_bytes)
    values: list[float | Declined] = []
    errors: list[float] = []
    for capacity in problem.sizes:
        value: float | Declined
        try:
            value, error = miss_rate(capacity, capacity, MAX_ERROR)
        except Declined as refusal:
            value, error = refusal, 0.0
        values.append(value)
        errors.append(error)
    return Estimate(values, errors)


def declines(problem: Problem) -> str | None:
    if problem.popularity.m > MAX_ITEMS:
        return f"it sorts every object, and m is above {MAX_ITEMS:,}"
    return None


def cost(problem: Problem) -> float:
    """A cache of under a hundred objects or so has a lumpy distribution, and needs many frequencies."""
    object_sizes, capacities = problem.popularity.columns["bytes"], np.array(problem.sizes, np.float64)
    weights = problem.popularity.weights
    mean_size = np.einsum("i,i", weights, object_sizes) / weights.sum()  # `@` would copy the sizes
    lumpiness = np.minimum(1, 100 * mean_size / capacities) ** 2
    at_worst = np.minimum(4, capacities / max(1, np.gcd.reduce(object_sizes[:1000])) / 10**6)
    # So has one of any number of objects, if they come in two or three sizes.
    common = np.unique(object_sizes[:: -1 - len(object_sizes) // 1000])
    if 1 < len(common) <= 3 and common[-1] > 100 * np.gcd.reduce(common):
        lumpiness += 1
    return 0.5 + 2e-7 * problem.popularity.m + float(np.sum(0.1 + lumpiness * at_worst))


FORMULAS = for_both_rates(
    "fourier",
    fourier,
    citation="Fourier inversion, with the bound of Vaaler 1985",
    reach="m ≤ 50,000,000, to 1e-6 absolute",
    declines=declines,
    cost=cost,
    options={},
    accuracy=MAX_ERROR,
)
