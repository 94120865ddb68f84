import itertools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import irmlab
from irmlab import Declined, InputError, Popularity, Problem
from irmlab_plugins.lru.bytes import fourier, simulation
from irmlab_plugins.lru.bytes.fourier import cache
from shared_data import data_file

RATES = ["sized_miss_rate", "byte_miss_rate"]
REFERENCE = json.loads((Path(__file__).parent / "reference.json").read_text())
both_rates = pytest.mark.parametrize("quantity", RATES)


def curve(quantity, weights, object_sizes, capacities, formula=None, **more):
    return irmlab.evaluate(
        quantity, weights, capacities, formula=formula, columns={"bytes": object_sizes}, **more
    )


def zipf(m, alpha):
    return np.arange(1, m + 1.0) ** -alpha


def over_stack_orders(quantity, weights, object_sizes, capacity):
    """The definition: every order of the stack, with its chance, and what then misses."""
    charges = [
        w * (s if quantity == "byte_miss_rate" else 1) for w, s in zip(weights, object_sizes, strict=True)
    ]
    total = Fraction(0)
    for order in itertools.permutations(range(len(weights))):
        chance, distance, missed = Fraction(1), 0, 0
        for place, item in enumerate(order):
            chance *= Fraction(weights[item], sum(weights[other] for other in order[place:]))
            distance += object_sizes[item] * (object_sizes[item] <= capacity)
            missed += charges[item] * (object_sizes[item] > capacity or distance > capacity)
        total += chance * missed
    return total / sum(charges)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:these counts were taken")
@pytest.mark.parametrize("formula", ["subsets", "convolution", "fourier"])
@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: f"{case['quantity']}-{case['name']}")
def test_the_reference_values_are_within_the_stated_errors(case, formula):
    capacities, expected = list(map(int, case["values"])), list(case["values"].values())
    if case["name"] == "disk trace":
        popularity = irmlab.read(
            data_file("cloudPhysicsIO.oracleGeneral.bin"), trace=True, columns={"bytes": "size"}
        )
    elif case["name"] == "300 objects":
        object_sizes = [900 if k % 50 == 3 else k % 7 + 1 for k in range(1, 301)]
        popularity = Popularity([10**6 // k for k in range(1, 301)], columns={"bytes": object_sizes})
    else:
        popularity = Popularity(case["weights"], columns={"bytes": case["bytes"]})
    if popularity.m > {"subsets": 20, "convolution": 1000, "fourier": 10**6}[formula]:
        with pytest.raises(Declined):
            irmlab.evaluate(case["quantity"], popularity, capacities, formula=formula)
        return
    found = irmlab.evaluate(
        case["quantity"], popularity, capacities, formula=formula, exact=formula == "subsets"
    )
    if formula == "subsets":
        assert list(found.fraction) == list(map(Fraction, expected))
    assert np.all(abs(found.value - [float(Fraction(x)) for x in expected]) <= found.error + 1e-13)
    assert found.error.max() <= (1e-6 if formula == "fourier" else 1e-11)


@pytest.mark.slow
@given(st.sampled_from(RATES), st.lists(st.tuples(st.integers(1, 9), st.integers(0, 6)), max_size=4))
def test_the_exact_formulas_equal_the_sum_over_stack_orders(quantity, objects):
    weights, object_sizes = map(list, zip((3, 2), *objects, strict=True))
    capacities = range(1, sum(object_sizes) + 1)
    expected = [over_stack_orders(quantity, weights, object_sizes, capacity) for capacity in capacities]
    assert (
        list(curve(quantity, weights, object_sizes, capacities, "subsets", exact=True).fraction) == expected
    )
    for formula in ("convolution", "binomial"):
        found = curve(quantity, weights, object_sizes, capacities, formula)
        assert np.all(abs(found.value - np.array(expected, float)) <= found.error)


@both_rates
def test_equal_object_sizes_give_miss_rate_as_fractions(quantity):
    found = curve(quantity, [8, 5, 4, 2, 1], [7] * 5, [7, 13, 14, 27, 28], exact=True)
    assert list(found.fraction) == list(irmlab.miss_rate([8, 5, 4, 2, 1], [1, 1, 2, 3, 4], exact=True))


@both_rates
@pytest.mark.parametrize(
    ("formula", "m"),
    [("convolution", 200), ("fourier", 200), ("fourier", 10**6)],
)
@pytest.mark.slow
def test_equal_object_sizes_give_miss_rate(quantity, formula, m):
    sizes = np.array([1, 30, m // 2, m - 1])
    found = curve(quantity, zipf(m, 0.8), np.full(m, 4096), 4096 * sizes + 4095, formula)
    assert np.all(
        abs(found.value - irmlab.miss_rate(zipf(m, 0.8), sizes)) <= found.error + 1e-10 * found.value
    )


@both_rates
def test_equal_object_sizes_give_ches_approximation(quantity):
    found = curve(quantity, zipf(500, 1), [10] * 500, [10, 700, 4990], "che")
    expected = irmlab.miss_rate(zipf(500, 1), [1, 70, 499], formula="che")
    assert list(found.value) == pytest.approx(expected, rel=1e-10)


def hard_case(kind, rng, m):
    """Object sizes, and capacities that fall on their lumps."""
    if kind == "heavy tail":
        object_sizes = np.round(rng.lognormal(1, 3, m)).astype(int)
        largest = int(object_sizes[object_sizes < 4000].max())
        return object_sizes, [largest - 1, largest, largest + 40]
    if kind == "near a lattice":
        return 16 * rng.integers(1, 4, m) + (np.arange(m) % 30 == 1), [1599, 1600, 1601]
    if kind == "a few odd object sizes":
        return np.append([5, 3, 7], 16 * rng.integers(1, 4, m - 3)), [9, 1600, 1607]
    if kind == "two scales":
        return np.where(rng.random(m) < 0.8, rng.integers(0, 3, m), 200 + rng.integers(0, 2, m)), [201, 5985]
    object_sizes, giants = rng.integers(1, 6, m), {"a few giants": 3, "many giants": 25}[kind]
    object_sizes[:: m // giants] = 1000 + 7 * np.arange(giants)
    return object_sizes, [1000, 1100, 2030, 3500]


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind",
    ["heavy tail", "near a lattice", "a few odd object sizes", "two scales", "a few giants", "many giants"],
)
@pytest.mark.parametrize(("quantity", "alpha"), [("sized_miss_rate", 0.7), ("byte_miss_rate", 1.3)])
def test_fourier_is_within_its_bound_of_the_convolution_on_hard_cases(kind, quantity, alpha):
    object_sizes, capacities = hard_case(kind, np.random.default_rng(0), 300)
    found, exact = (
        curve(quantity, zipf(300, alpha), object_sizes, capacities, f) for f in ("fourier", "convolution")
    )
    assert np.all(abs(found.value - exact.value) <= found.error + exact.error)
    assert found.error.max() <= 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("object_sizes", "capacity"),
    [((73_001 * 4099, 17 * 4099, 4099), 7 * 10**8), ((4097, 8192, 4096), 4096 * 5000)],
    ids=["giants", "odd object sizes"],
)
def test_a_million_objects_agree_with_binomial_distributions(object_sizes, capacity):
    counts, weights = (2, 10, 999_988), (30, 100, 1)
    found, exact = (
        curve("sized_miss_rate", np.repeat(weights, counts), np.repeat(object_sizes, counts), capacity, each)
        for each in ("fourier", "binomial")
    )
    assert abs(found.value[0] - exact.value[0]) <= found.error[0]


@pytest.mark.slow
@pytest.mark.parametrize("room", [3000, 5000, 8000, 12_000])
def test_the_few_misses_of_a_popular_giant_that_barely_fits_are_found(room):
    """It misses if more than ``room`` one-byte objects come between two of its requests."""
    small, giant = 100_000, 10**14
    found = curve("byte_miss_rate", [100] + [1] * small, [giant] + [1] * small, giant + room, "fourier")
    unseen = small - np.arange(room + 1)
    assert abs(found.value[0] - np.prod(unseen / (unseen + 100))) <= found.error[0] + small / (100 * giant)


@pytest.mark.slow
def test_a_capacity_that_cannot_be_resolved_is_declined_in_its_place(monkeypatch):
    monkeypatch.setattr(cache, "_MOST_BITS", 12)
    object_sizes = [10**9 + k for k in range(20)]
    found = fourier.fourier(
        Problem(Popularity([1] * 20, columns={"bytes": object_sizes}), (3 * 10**9 + 30, 35 * 10**8)), False
    )
    assert isinstance(found.values[0], Declined)
    assert abs(found.values[1] - 17 / 20) <= found.errors[1]


@pytest.mark.slow
@both_rates
def test_the_simulations_errors_cover_a_heavy_tail(quantity):
    object_sizes, capacities = hard_case("heavy tail", np.random.default_rng(0), 300)
    exact = curve(quantity, zipf(300, 1.3), object_sizes, capacities, "convolution").value
    [compute] = [each.compute for each in simulation.FORMULAS if each.quantity == quantity]
    popularity = Popularity(zipf(300, 1.3), columns={"bytes": object_sizes})
    runs = [
        compute(Problem(popularity, tuple(capacities), options={"samples": 50_000}, seed=seed))
        for seed in range(8)
    ]
    scores = np.array([(run.values - exact) / run.errors for run in runs])
    assert 0.2 < np.sqrt(np.mean(scores**2)) < 1.5


def test_the_simulation_at_a_small_capacity_is_the_same_beside_one_that_needs_the_whole_stack():
    object_sizes = np.random.default_rng(0).integers(0, 4, 500)
    popularity = Popularity(zipf(500, 0.5), columns={"bytes": object_sizes})
    alone, beside = (
        simulation.simulation(Problem(popularity, sizes, options={"samples": 5000}), by_bytes=False)
        for sizes in [(20,), (20, int(object_sizes.sum()) - 1)]
    )
    assert alone.values[0] == beside.values[0]


def test_the_curve_rises_where_a_large_object_first_fits():
    assert list(curve("sized_miss_rate", [3, 1], [1, 9], [8, 9], exact=True).fraction) == [
        Fraction(1, 4),
        Fraction(3, 8),
    ]


def test_an_empty_object_takes_no_room_but_is_evicted_in_its_turn():
    found = curve("sized_miss_rate", [1, 1, 1], [0, 5, 5], [0, 1, 5], exact=True)
    assert list(found.fraction) == [1, Fraction(2, 3), Fraction(1, 3) + Fraction(1, 9)]


def test_capacities_take_units_and_shares():
    found = curve("sized_miss_rate", [1, 2], [2**30, 10**9], ["4096", "64MiB", "1GB", "1.5 kb", "50%"])
    assert list(found["size"]) == [4096, 2**26, 10**9, 1500, (2**30 + 10**9) // 2]


@pytest.mark.parametrize(
    ("object_sizes", "cause"),
    [
        ([1, -2, -3], r"the item 'b' has the size -2, which is negative \(2 items in all\)"),
        ([1, 2, 0.5], "the item 'c' has the size 0.5, not a whole number"),
        ([1, 2**64 - 1, 3], "the item 'b' .* past the limit of 10\\^15"),
        ([0, 0, 0], "every object size is 0"),
    ],
)
def test_impossible_object_sizes_are_refused(object_sizes, cause):
    with pytest.raises(InputError, match=cause):
        curve("byte_miss_rate", {"a": 1, "b": 2, "c": 3}, object_sizes, 1)


def test_object_sizes_whose_total_would_overflow_are_refused():
    with pytest.raises(InputError, match="add up to more than"):
        curve("byte_miss_rate", [1] * 20_000, [10**15] * 20_000, 1)
