import json
import math
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import irmlab
from irmlab import Declined, InputError, Popularity
from shared_data import ROOT

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())
RATIONAL = [case for case in REFERENCE if "weights" in case["popularity"]]
FLOAT_FIFO = ["product-form", "ratios", "saddle-point"]
HARD = {
    "a dominant item": [10**12, 1, 1, 2, 3],
    "300 decades": [10**299, 10**150, 1, 1],
    "two gaps": [10**24] * 20 + [10**12] * 50 + [1] * 60,
    "crowded octaves": [10**9 * k for k in range(64, 120)] + list(range(64, 128)),
    "geometric": [3**k for k in range(60)],
}


def table(policy, weights, sizes, formula=None, **more):
    return irmlab.evaluate(f"{policy}_miss_rate", weights, sizes, formula=formula, **more)


def fractions(policy, weights, formula, **more):
    return table(policy, weights, range(1, len(weights)), formula, exact=True, **more)["fraction"].tolist()


def zipf(m, alpha=0.8):
    return np.arange(1.0, m + 1) ** -alpha


@pytest.mark.parametrize("case", RATIONAL, ids=lambda case: case["quantity"])
def test_the_chains_give_the_reference_fractions(case):
    asked = case["quantity"], case["popularity"]["weights"], list(case["values"])
    expected = [Fraction(value) for value in case["values"].values()]
    exact = irmlab.evaluate(*asked, formula="markov", parameters=case["parameters"], exact=True)
    assert exact["fraction"].tolist() == expected
    floats = irmlab.evaluate(*asked, formula="markov", parameters=case["parameters"])
    assert (abs(floats["value"] - np.array(expected, float)) <= floats["error"]).all()


@pytest.mark.parametrize("policy", ["fifo", "random"])
@pytest.mark.parametrize(
    ("m", "formula"),
    [*((1000, name) for name in FLOAT_FIFO), pytest.param(10**7, None, marks=pytest.mark.slow)],
)
def test_fifo_and_random_give_the_reference_values_for_zipf(policy, m, formula):
    [case] = [case for case in REFERENCE if case["popularity"].get("m") == m]
    found = table(policy, zipf(m), list(case["values"]), formula)["value"]
    assert found.tolist() == pytest.approx(list(case["values"].values()), rel=1e-12, abs=0)


@pytest.mark.parametrize("policy", ["fifo", "random", "climb"])
@settings(max_examples=8)
@given(weights=st.lists(st.integers(1, 50), min_size=2, max_size=5))
def test_a_chain_equals_its_closed_form_as_fractions(policy, weights):
    assert fractions(policy, weights, "markov") == fractions(policy, weights, "product-form")


def test_the_product_form_is_the_sum_over_sets():
    weights = [9, 7, 7, 7, 3, 2, 2, 1]
    e = [sum(map(math.prod, combinations(weights, j))) for j in range(9)]
    assert fractions("fifo", weights, "product-form") == [
        Fraction((j + 1) * e[j + 1], e[1] * e[j]) for j in range(1, 8)
    ]


@pytest.mark.parametrize("formula", FLOAT_FIFO)
@pytest.mark.parametrize("weights", HARD.values(), ids=HARD)
def test_fifo_in_floats_is_within_its_stated_error_and_that_within_1e_10(weights, formula):
    found = table("fifo", weights, range(1, len(weights)), formula)
    for value, error, exact in zip(
        found["value"], found["error"], fractions("fifo", weights, None), strict=True
    ):
        assert abs(Fraction(value) - exact) <= error <= 1e-10 * value


@pytest.mark.slow
def test_the_compressed_route_follows_the_recurrence_over_many_distinct_weights():
    weights, sizes = np.random.default_rng(0).lognormal(0, 3, 25_000), range(1, 1500)
    compressed, plain = (table("fifo", weights, sizes, name)["value"] for name in ("saddle-point", "ratios"))
    assert compressed.tolist() == pytest.approx(plain.tolist(), rel=1e-11, abs=0)


@pytest.mark.parametrize("m", [10**8, 10**18])
def test_equal_weights_miss_in_proportion_to_the_items_left_out(m):
    sizes = [1, m // 3, m - 1]
    for policy, formula in [
        ("fifo", "saddle-point"),
        ("fifo", "che"),
        ("q_lru", "che"),
        ("optimal", "ranking"),
    ]:
        found = table(policy, Popularity.from_classes([(1, m)]), sizes, formula)["value"]
        assert found.tolist() == pytest.approx([(m - j) / m for j in sizes], rel=1e-12, abs=0)


def test_a_hundred_million_items_hold_ten_digits_at_a_gap():
    n, rare = 5 * 10**7, Fraction(1, 10**18)

    def e(j):
        """Σ_k C(n, j − k) C(n, k) rare^k, whose terms fall like 1 / (400^k k!²)."""
        return sum(math.comb(n, n - j + k) * math.comb(n, k) * rare**k for k in range(max(0, j - n), 12))

    sizes = [n - 1, n, n + 1]
    found = table("fifo", Popularity.from_classes([(1, n), (rare, n)]), sizes)["value"]
    expected = [float((j + 1) * e(j + 1) / e(j) / (n + n * rare)) for j in sizes]
    assert found.tolist() == pytest.approx(expected, rel=1e-12, abs=0)


def test_climb_keeps_its_digits_where_its_terms_underflow():
    weights = [10**60, 10**40, 10**20, 7, 3, 1]
    expected = [float(x) for x in fractions("climb", weights, "product-form")]
    assert table("climb", weights, range(1, 6), "product-form")["value"].tolist() == pytest.approx(
        expected, rel=1e-14, abs=0
    )


@pytest.mark.parametrize("formula", ["ranking", "selection"])
def test_the_floor_is_the_least_mass_that_any_fixed_contents_miss(formula):
    weights = [3, 10**15, 1, 3, 8, 3, 2]
    least = [Fraction(min(map(sum, combinations(weights, 7 - j))), sum(weights)) for j in range(1, 7)]
    assert fractions("optimal", weights, formula) == least
    found = table("optimal", weights, range(1, 7), formula)["value"]
    assert found.tolist() == pytest.approx([float(x) for x in least], rel=1e-14, abs=0)


def test_the_floor_climb_lru_and_fifo_stand_in_that_order():
    weights = [8, 5, 4, 2, 1]
    lru = irmlab.miss_rate(weights, range(1, 5), exact=True)
    floor, climb, fifo = (fractions(policy, weights, None) for policy in ("optimal", "climb", "fifo"))
    assert all(a < b < c < d for a, b, c, d in list(zip(floor, climb, lru, fifo, strict=True))[1:])


def test_q_lru_that_admits_everything_is_lru():
    weights, always = [8, 5, 4, 2, 1], {"parameters": {"q": 1}}
    assert fractions("q_lru", weights, None, **always) == list(
        irmlab.miss_rate(weights, range(1, 5), exact=True)
    )
    rough = table("q_lru", zipf(500), [1, 50, 499], "che", **always)["value"]
    assert rough.tolist() == pytest.approx(
        irmlab.miss_rate(zipf(500), [1, 50, 499], formula="che"), rel=1e-11
    )


def test_the_approximations_solve_their_equations():
    # For p = (4/5, 1/5) at size 1, the odds of the two items multiply to 1.
    assert table("fifo", [4, 1], [1], "che")["value"][0] == pytest.approx(4 / 5 * 1 / 3 + 1 / 5 * 2 / 3)
    # For p = (2/3, 1/3) and e^(t/3) = 3, the odds are 8 q and 2 q.
    found = table("q_lru", [2, 1], [1], "che", parameters={"q": 0.25})["value"][0]
    assert found == pytest.approx(2 / 3 * 1 / 3 + 1 / 3 * 2 / 3)


@pytest.mark.slow
def test_the_approximation_of_clock_is_near_its_simulation_and_below_lru():
    rough, run = (table("clock", zipf(300), [60], name) for name in ("che", "simulation"))
    assert abs(rough["value"][0] - run["value"][0]) < 4 * run["error"][0]
    assert rough["value"][0] < irmlab.miss_rate(zipf(300), 60) - 8 * run["error"][0]


@pytest.mark.parametrize("q", [0, -0.5, 1.5])
def test_a_chance_of_admission_out_of_range_is_refused(q):
    with pytest.raises(InputError, match="above 0 and at most 1"):
        table("q_lru", [3, 2, 1], [1], parameters={"q": q})


def test_an_approximation_is_not_given_unasked():
    with pytest.raises(Declined, match="simulation"):
        table("q_lru", zipf(1000), [100])


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["policies", "chains", "fifo"])
def test_the_ready_sweep_passes_with_two_formulas_at_every_point(name, in_process):
    config = yaml.safe_load((ROOT / "configs" / f"{name}.yaml").read_text())
    if name == "policies":
        config["options"] = {"simulation": {"samples": 20_000}}
    results = irmlab.run(config)
    assert results.passed
    values = results.values.query("kind != 'approximation' and formula != 'expected' and value.notna()")
    assert values.groupby(["case", "quantity", "size"])["formula"].nunique().min() >= 2


def test_ratios_gives_the_same_bits_for_a_few_small_sizes_as_within_a_whole_curve():
    weights = 10 ** np.random.default_rng(0).uniform(0, 100, 60)
    few, many = (list(table("fifo", weights, list(range(1, end)), "ratios")["value"]) for end in (6, 60))
    assert few == many[:5]


def test_choosing_a_formula_for_many_items_does_not_sort_them():
    popularity = Popularity(np.arange(1, 50_000) // 100 + 1)
    assert table("fifo", popularity, [20_000])["formula"][0] == "saddle-point"
    assert "classes" not in vars(popularity)


def test_both_formulas_of_the_floor_reach_classes_of_any_number_of_items():
    popularity = irmlab.Popularity.from_classes([(1, 10**17), (10**20, 1), (1000, 10**15)])
    sizes, total = [1, 2, 10**15 + 1, 10**17], 10**17 + 10**20 + 10**18
    left = [10**17 + 10**18, 10**17 + 10**18 - 1000, 10**17, 10**15 + 1]
    for formula in "ranking", "selection":
        found = irmlab.evaluate("optimal_miss_rate", popularity, sizes, formula=formula, exact=True)
        assert found.fraction.tolist() == [Fraction(each, total) for each in left]
        floats = table("optimal", popularity, sizes, formula)["value"].tolist()
        assert floats == pytest.approx([each / total for each in left], rel=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("weights", [np.arange(1, 301) ** -0.8, np.r_[1e9, 1e6, np.ones(298)]])
def test_climb_is_random_lists_of_one_slot_each_far_beyond_its_chain(weights):
    lists = irmlab.evaluate("random_lists_miss_rate", weights, 8, parameters={"lists": "+".join("1" * 8)})
    assert table("climb", weights, 8, "product-form")["value"][0] == pytest.approx(lists.value[0], rel=1e-10)
