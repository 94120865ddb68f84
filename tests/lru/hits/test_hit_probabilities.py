"""Each item's probability of being in the cache."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import irmlab
from odd_item import OddItem
from shared_data import ROOT


def by_listing_stacks(weights, size):
    hits = [Fraction(0)] * len(weights)
    for stack in permutations(range(len(weights)), size):
        chance, left = Fraction(1), sum(weights)
        for item in stack:
            chance, left = chance * Fraction(weights[item], left), left - weights[item]
        for item in stack:
            hits[item] += chance
    return [float(hit) for hit in hits]


def test_hit_probabilities_keep_the_order_and_the_zeros():
    assert irmlab.hit_probabilities([0.3, 0, 0.2, 0.5], 2) == pytest.approx(
        [27 / 40, 0, 17 / 35, 47 / 56], rel=1e-13
    )
    assert irmlab.hit_probabilities({"a": 1, "b": 0, "c": 2}, 2).tolist() == [1, 0, 1]
    assert irmlab.hit_probabilities(["1/2", "0", "1/2"], 0).tolist() == [0, 0, 0]


@pytest.mark.slow
@given(st.lists(st.sampled_from([1, 2, 3, 7, 1000, 10**12, 10**24]), min_size=2, max_size=6), st.data())
def test_even_a_tiny_hit_probability_has_ten_digits(weights, data):
    size = data.draw(st.integers(1, len(weights) - 1))
    assert irmlab.hit_probabilities(weights, size) == pytest.approx(
        by_listing_stacks(weights, size), rel=1e-10, abs=0
    )


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 1000, 100_000, 999_999])
@pytest.mark.parametrize("cliff", [1, 1e12])
def test_a_million_hit_probabilities_add_up_to_the_size_and_the_hit_rate(size, cliff):
    weights = np.arange(1, 10**6 + 1) ** -0.8
    weights[:1000] *= cliff
    hits, p = irmlab.hit_probabilities(weights, size), weights / weights.sum()
    assert hits.sum() == pytest.approx(size, rel=1e-11)
    assert np.sum(p * hits) == pytest.approx(1 - irmlab.miss_rate(weights, size), rel=1e-11)
    assert size > 1 or np.allclose(hits, p, rtol=1e-10, atol=0)
    assert (np.diff(hits) <= 1e-12).all()


def by_rank(weights, capacity, formula, ranks="all", **more):
    parameters = {"capacity": capacity}
    return irmlab.evaluate("hit_probability", weights, ranks, formula=formula, parameters=parameters, **more)


@pytest.mark.parametrize("formula", ["spectral", "dp", "convolution"])
@pytest.mark.parametrize("weights", [[2, 7, 3, 3, 1], [1, 10**24, 2, 10**12]])
@pytest.mark.parametrize("capacity", [0, 1, 3, 4])
def test_each_formula_for_a_rank_is_within_its_stated_error(formula, weights, capacity):
    found, truth = by_rank(weights, capacity, formula), sorted(by_listing_stacks(weights, capacity))[::-1]
    assert (abs(found.value - truth) <= found.error).all() and (found.error <= 1e-10 * found.value).all()


@pytest.mark.parametrize("weight", [240_000_000, "1e-9"])
@pytest.mark.parametrize("capacity", [1, 2, 299_999])
def test_beside_an_odd_item_they_have_their_closed_form(weight, capacity):
    odd = OddItem(300_000, weight)
    found = by_rank(odd.popularity, capacity, "spectral", [1, 300_001])
    assert (
        abs(found.value - [odd.hit_probability(rank, capacity) for rank in (1, 300_001)]) <= found.error
    ).all()


def test_the_recurrence_gives_hit_probabilities_as_fractions():
    found = by_rank([2, 3, 5], 2, "dp", exact=True)
    assert found.fraction.tolist() == [Fraction(47, 56), Fraction(27, 40), Fraction(17, 35)]


def test_the_hit_probabilities_printed_are_those_of_the_formula_that_is_checked():
    weights = np.random.default_rng(0).lognormal(0, 1, 300)
    printed = irmlab.hit_probabilities(weights, 30)[np.argsort(-weights)]
    assert printed.tolist() == by_rank(weights, 30, "spectral").value.tolist()
    ranks = [1, 2, 100, 200, 300]
    assert printed[np.array(ranks) - 1] == pytest.approx(
        by_rank(weights, 30, "convolution", ranks).value, rel=1e-11
    )


@pytest.mark.parametrize(
    ("more", "cause"),
    [("--sizes 0", "ranks start at 1"), ("--sizes 4", "1 to 3"), ("--set capacity=-1", "not be negative")],
)
def test_a_rank_or_a_capacity_that_cannot_be_is_refused(cli, more, cause):
    assert cause in cli(f"eval hit_probability --weights 2,3,5 {more}").refusal


@pytest.mark.exhaustive
def test_the_ready_sweep_of_hit_probabilities_passes(cli, in_process):
    ran = cli("run --jobs 1 --out out", ROOT / "configs" / "hits.yaml")
    assert ran.status == 0, ran
    pairs = irmlab.load("out").discrepancies
    assert len(pairs.groupby(["formula_a", "formula_b"], observed=True)) == 3
    assert set(pairs.verdict) <= {"agree", "identical"}


def test_the_command_names_the_items(cli, write):
    write("counts.csv", "page,n\n/a,3\nnull,2\n=1+1,5\n")
    records = cli("hits --file counts.csv --size 2 --format json").records
    assert {each["item"]: each["hit_probability"] for each in records} == pytest.approx(
        {"/a": 27 / 40, "null": 17 / 35, "=1+1": 47 / 56}
    )
    assert "\n'=1+1," in cli("hits --file counts.csv --size 2 --format csv").out
