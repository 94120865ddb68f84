import json
from collections import Counter
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import irmlab
from odd_item import sampled_miss_rate
from shared_data import ROOT, data_file

REFERENCE = json.loads((Path(__file__).parent / "reference-samples.json").read_text())


def sampled(counts, sizes, formula, **more):
    return irmlab.evaluate("sampled_miss_rate", counts, sizes, formula=formula, **more)


def looped_misses(order, size):
    stack, misses = [], 0
    for lap in (0, 1):
        for item in order:
            misses += lap and item not in stack[:size]
            stack = [item, *(other for other in stack if other != item)]
    return misses


@pytest.mark.parametrize("counts", [[2, 1], [3, 2, 1, 1], [2, 2, 2], [1, 1, 1], [4, 1, 1, 1]])
def test_it_is_the_mean_over_every_order_replayed_as_a_loop(counts):
    orders = set(permutations(np.repeat(range(len(counts)), counts).tolist()))
    sizes = range(1, len(counts))
    means = [
        Fraction(sum(looped_misses(order, j) for order in orders), len(orders) * sum(counts)) for j in sizes
    ]
    assert sampled(counts, sizes, "leave-one-out", exact=True).fraction.tolist() == means


@pytest.mark.parametrize("case", [case for case in REFERENCE if "weights" in case["popularity"]])
def test_the_reference_fractions(case):
    counts, sizes = case["popularity"]["weights"], list(map(int, case["values"]))
    expected = list(map(Fraction, case["values"].values()))
    assert sampled(counts, sizes, None, exact=True).fraction.tolist() == expected
    assert sampled(counts, sizes, "spectral").value.tolist() == pytest.approx(expected, rel=1e-12)


def test_the_reference_values_of_a_real_trace():
    [case] = [case for case in REFERENCE if "trace" in case["popularity"]]
    path, sizes = data_file(case["popularity"]["trace"]), list(map(int, case["values"]))
    expected = pytest.approx(list(case["values"].values()), rel=1e-10)
    assert (
        irmlab.miss_rate(irmlab.read(path, trace=True, trace_format="int32-be"), sizes, sample=True)
        == expected
    )
    table = irmlab.replay(path, sizes, trace_format="int32-be")
    assert table.shuffled_miss_rate.tolist() == expected
    assert (table.warm_miss_rate * case["requests"]).round().tolist() == list(case["warm_misses"].values())


@given(st.lists(st.sampled_from([1, 1, 2, 3, 7, 100, 10**4, 10**9, 10**15]), min_size=2, max_size=9))
@pytest.mark.slow
def test_spectral_keeps_its_stated_error_against_fractions(counts):
    sizes = range(1, len(counts))
    found, truths = sampled(counts, sizes, "spectral"), sampled(counts, sizes, None, exact=True).fraction
    for value, error, truth in zip(found.value, found.error, truths, strict=True):
        assert abs(Fraction(value) - truth) <= error <= 1e-10 * value


@pytest.mark.parametrize("classes", [[(1, 9000), (2, 30)], [(1, 1), (3, 2000)], [(1, 300), (10**7, 100)]])
def test_spectral_agrees_with_the_sum_over_many_items(classes):
    popularity = irmlab.Popularity.from_classes(classes)
    sizes = [1, 99, 100, 101, popularity.m // 2, popularity.m - 2, popularity.m - 1]
    expected = sampled(popularity, sizes, "leave-one-out").value.tolist()
    assert sampled(popularity, sizes, "spectral").value.tolist() == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("count", "odd"), [(1, 3), (1, 10**12), (2, 1), (7, 10**12)])
def test_billions_of_items_beside_an_odd_one_have_their_closed_form(count, odd):
    n = 5 * 10**9
    popularity = irmlab.Popularity.from_classes([(count, n), (odd, 1)])
    for formula, sizes in [("spectral", [1, 2, n // 2, n - 1, n]), ("leave-one-out", [1, 2, 300])]:
        found, truth = (
            sampled(popularity, sizes, formula),
            [sampled_miss_rate(n, count, odd, j) for j in sizes],
        )
        assert (abs(found.value - truth) <= found.error).all()


def test_one_root_solves_its_equation():
    counts = np.random.default_rng(0).zipf(1.6, 3000)
    sizes = [1, 30, 1500, 2999]
    # In s = −log(1 − t), so that a small t keeps its digits.
    roots = [brentq(lambda s, j=j: -np.expm1(-s * counts).sum() - j, 0, 50, xtol=1e-25) for j in sizes]
    expected = [np.sum(counts * np.exp(-s * (counts - 1))) / counts.sum() for s in roots]
    assert sampled(counts, sizes, "one-root").value.tolist() == pytest.approx(expected, rel=1e-9)


def test_the_standard_error_is_the_jackknife_over_requests():
    counts = np.random.default_rng(1).zipf(1.8, 2000)
    size, requests = 700, counts.sum()
    values, weights = [], []
    for count, items in Counter(counts.tolist()).items():
        less = counts.copy()
        less[np.argmax(counts == count)] -= 1
        values.append(sampled(less, size, "one-root").value[0])
        weights.append(count * items)
    spread = np.average((values - np.average(values, weights=weights)) ** 2, weights=weights)
    found = irmlab.evaluate("miss_rate", counts, size, sample=True).standard_error[0]
    assert found == pytest.approx((spread * (requests - 1)) ** 0.5, rel=0.01)


def test_weights_that_are_not_counts_are_declined():
    with pytest.raises(irmlab.Declined, match="not whole counts"):
        sampled([0.5, 0.3, 0.2], 1, None)


@pytest.mark.exhaustive
def test_the_ready_sweep_passes(cli, in_process):
    assert cli("run --out out", ROOT / "configs" / "samples.yaml").status == 0
    values = irmlab.load("out").values
    assert set(values[values.status == "ok"].formula) >= {
        "leave-one-out",
        "spectral",
        "simulation",
        "one-root",
    }


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "status"), [(1, 0), (1.001, 1)])
def test_check_examines_a_formula_for_it(cli, write, factor, status, in_process):
    source = f"""
        import irmlab

        def mine(problem):
            found = irmlab.evaluate("sampled_miss_rate", problem.popularity, problem.sizes)
            return found.value * {factor}

        @irmlab.hookimpl
        def irmlab_formulas():
            return [irmlab.Formula("mine", "sampled_miss_rate", mine)]
        """
    assert cli("check", write("mine.py", source)).status == status
