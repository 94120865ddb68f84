"""Float results on hard input: within 1e-10 of the truth, and within the error that they state."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import irmlab
from irmlab import Popularity
from irmlab.host.registry import installed
from irmlab_plugins.lru.items.dp import level_sums
from irmlab_plugins.lru.items.dp.frontier import frontier_sums
from irmlab_plugins.lru.items.dp.lattice import lattice_sums
from irmlab_plugins.numerics import warm_up
from odd_item import OddItem

quantities = st.sampled_from(["miss_rate", "collection_time"])
weight = st.builds(
    lambda digits, power: digits * 10**power, st.integers(1, 99), st.sampled_from([0, 0, 1, 3, 6, 12, 30])
)
seeds = st.integers(0, 2**32)


def table(quantity, weights, formula, sizes="all", **more):
    return irmlab.evaluate(quantity, weights, sizes, formula=formula, **more)


def assert_close(ours, other):
    """Two independent results are within their stated errors of each other, and those are small."""
    assert (abs(ours.value - other.value) <= ours.error + other.error).all()
    assert (ours.error <= 1e-10 * ours.value).all() and (other.error <= 1e-10 * other.value).all()


@pytest.mark.slow
@given(quantities, st.lists(weight, min_size=1, max_size=6))
def test_every_exact_formula_is_within_its_stated_error_of_the_fraction(quantity, weights):
    truth = table(quantity, weights, "dp", exact=True).fraction
    for formula in installed().formulas(quantity):
        if formula.kind == "exact" and formula.name != "uniform":
            found = table(quantity, weights, formula.name)
            for value, error, fraction in zip(found.value, found.error, truth, strict=True):
                assert abs(Fraction(value) - fraction) <= error <= 1e-10 * value, formula.name


@pytest.mark.slow
@given(quantities, st.lists(weight, min_size=1, max_size=6))
def test_the_rational_formulas_give_one_fraction(quantity, weights):
    names = ["dp", "flajolet-symmetric", "king" if quantity == "miss_rate" else "ferrante"]
    assert len({tuple(table(quantity, weights, name, exact=True).fraction) for name in names}) == 1


@pytest.mark.slow
@given(quantities, st.lists(st.tuples(weight, st.integers(1, 250)), min_size=1, max_size=3))
def test_both_integrals_agree_with_the_recurrence_across_cliffs(quantity, classes):
    popularity = Popularity.from_classes(classes)
    recurrence = table(quantity, popularity, "dp")
    assert_close(table(quantity, popularity, "spectral"), recurrence)
    assert_close(table(quantity, popularity, "flajolet-integral"), recurrence)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    quantities,
    seeds,
    st.integers(50, 1200),
    st.sampled_from([0.01, 0.3, 1, 3]),
    st.sampled_from([1, 50, 1e12]),
)
def test_the_two_integrals_agree_on_distinct_weights(quantity, seed, m, spread, cliff):
    rng = np.random.default_rng(seed)
    weights = rng.lognormal(0, spread, m)
    weights[: rng.choice([1, 2, m // 3, m - 1])] *= cliff
    assert_close(table(quantity, weights, "spectral"), table(quantity, weights, "flajolet-integral"))


@pytest.mark.slow
@pytest.mark.parametrize("quantity", ["miss_rate", "collection_time"])
@pytest.mark.parametrize("classes", [[(1e12, 300), (1, 700)], [(1, 999), (1e-12, 1)], [(40, 500), (1, 1500)]])
def test_flajolet_s_integral_is_right_at_a_size_that_is_asked_for_alone(quantity, classes):
    popularity = Popularity.from_classes(classes)
    for size in 1, 300, 301, 999:
        assert_close(*(table(quantity, popularity, name, [size]) for name in ("flajolet-integral", "dp")))


@pytest.mark.slow
@pytest.mark.parametrize("quantity", ["miss_rate", "collection_time"])
@pytest.mark.parametrize(
    "classes",
    [
        [(50.3, 2000), (1.1, 998_000)],
        [(1e12, 1000), (1, 99_000)],
        [(1e18, 1), (1, 999_999)],
        [(1, 10**6), (1e-12, 1)],
    ],
)
def test_spectral_is_right_at_every_size_of_a_long_shuffled_array(quantity, classes):
    weights = np.random.default_rng(0).permutation(np.repeat(*zip(*classes, strict=True)))
    sizes = np.union1d(np.arange(1, 10**5), np.arange(len(weights) - 200, len(weights) + 1))
    assert_close(table(quantity, weights, "spectral", sizes), table(quantity, weights, "dp", sizes))


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["zipf", "ties", "near ties", "narrow"])
def test_the_pass_over_an_array_loses_nothing_to_the_sorted_classes(shape):
    rng, m = np.random.default_rng(1), 60_000
    weights = {
        "zipf": np.arange(1, m + 1) ** -0.9,
        "ties": np.ceil(rng.pareto(1, m)),
        "near ties": rng.integers(1, 4, m) + rng.integers(0, 3, m) * 1e-7,
        "narrow": 1.5 + 1e-4 * rng.random(m) ** 8,
    }[shape]
    distinct, counts = np.unique(weights, return_counts=True)
    grouped = Popularity.from_classes(zip(distinct.tolist(), counts.tolist(), strict=True))
    sizes = [1, 2, 30, 1000, m // 2, m - 30, m - 1]
    assert irmlab.miss_rate(weights, sizes, formula="spectral") == pytest.approx(
        irmlab.miss_rate(grouped, sizes, formula="spectral"), rel=1e-12, abs=0
    )


@pytest.mark.slow
def test_spectral_gives_the_same_bits_for_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(warm_up, "LOAD_SECONDS", -1)
    popularity = Popularity(np.arange(1, 4_500_001, dtype=np.float64) ** -0.8)
    compute = installed().formula("spectral", "miss_rate").compute
    sizes = tuple(range(1, 10**6, 10**5))
    one, two = (compute(irmlab.Problem(Popularity(popularity), sizes, threads=n)) for n in (1, 2))
    assert one.values.tolist() == two.values.tolist()
    assert one.values[0] == pytest.approx(1 - np.sum(popularity.probabilities**2), rel=1e-13)


def test_spectral_says_so_where_it_cannot_converge():
    with pytest.raises(irmlab.Declined, match="spectral declines: size 1: the integral did not converge"):
        irmlab.miss_rate([1, 1e-295], 1, formula="spectral")
    assert irmlab.miss_rate([1, 1e-295], 1) == pytest.approx(2e-295, rel=1e-14, abs=0)


@pytest.mark.slow
@given(st.lists(st.tuples(weight, st.integers(1, 9)), min_size=1, max_size=4), st.floats(0, 1))
def test_the_three_layouts_of_dp_agree(classes, share):
    grouped = Popularity.from_classes(classes).classes
    p, n = grouped.probabilities, grouped.counts
    last = int(share * (n.sum() - 1))
    expected = np.array(level_sums(p.tolist(), n.tolist(), last))
    for layout in (lattice_sums, frontier_sums):
        assert np.array(layout(p, n, last)) == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.slow
def test_dp_takes_26_distinct_weights():
    weights = np.arange(1, 27) ** -1.1
    assert_close(table("miss_rate", weights, "dp"), table("miss_rate", weights, "flajolet-integral"))


@pytest.mark.slow
def test_dp_takes_millions_of_items_in_three_classes():
    popularity, sizes = Popularity.from_classes([(900, 30), (30, 2000), (1, 3 * 10**6)]), [1, 500, 20_000]
    assert_close(
        table("miss_rate", popularity, "dp", sizes), table("miss_rate", popularity, "spectral", sizes)
    )


@pytest.mark.parametrize(
    ("formula", "n", "weight", "apart"),
    [
        pytest.param("dp", 10**7, "1e-10", 10**7, marks=pytest.mark.slow),
        pytest.param("flajolet-integral", 30_000, 24_000_000, 30_000, marks=pytest.mark.slow),
        pytest.param("flajolet-integral", 30_000, 24_000_000, 100, marks=pytest.mark.exhaustive),
    ],
)
def test_a_rounding_that_ties_repeat_is_within_the_stated_error(formula, n, weight, apart):
    odd, sizes = OddItem(n, weight), [1, 2, *range(apart, n + 1, apart)]
    found = table("miss_rate", odd.popularity, formula, sizes)
    assert (abs(found.value - [odd.miss_rate(size) for size in sizes]) <= found.error).all()
    assert (found.error <= 1e-10 * found.value).all()


def test_uniform_keeps_its_digits_at_10_to_the_18():
    m = 10**18
    popularity = Popularity.from_classes([(1, m)])
    assert irmlab.miss_rate(popularity, m - 1, formula="uniform") == 1e-18
    assert irmlab.collection_time(popularity, 2, formula="uniform", exact=True) == 1 + Fraction(m, m - 1)
    times = irmlab.collection_time(popularity, [3, 10**9, m // 2, m], formula="uniform")
    expected = [3, 1e9 + 0.5, m * math.log(2), m * (math.log(m) + np.euler_gamma)]
    assert times == pytest.approx(expected, rel=2e-15)


@pytest.mark.parametrize("m", [1, 2, 63, 64, 65, 500])
def test_uniform_is_the_harmonic_sum(m):
    expected = [math.fsum(m / (m - k) for k in range(j)) for j in range(1, m + 1)]
    assert irmlab.collection_time([1] * m, "all", formula="uniform") == pytest.approx(expected, rel=2e-15)


@pytest.mark.slow
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("formula", ["king", "flajolet-symmetric", "dp"])
@pytest.mark.parametrize("m", [60, 1500, 10**6])
def test_a_hopeless_enumeration_is_refused_from_its_estimate(formula, m, exact):
    with pytest.raises(irmlab.Declined, match=r"too costly|too many"):
        irmlab.miss_rate(np.arange(1, m + 1), m // 2, formula=formula, exact=exact)


def test_rounding_never_takes_spectral_out_of_range():
    popularity, sizes = Popularity.from_classes([(2, 10**17), (1, 10**17)]), np.arange(1, 30)
    assert irmlab.miss_rate(popularity, sizes, formula="spectral").max() == 1
    assert (irmlab.collection_time(popularity, sizes, formula="spectral") >= sizes).all()
