"""The search for a size, and the choice of a formula for each size."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import irmlab
from irmlab.host.registry import installed
from irmlab.questions.evaluate.question import Method, question_of
from irmlab.questions.evaluate.unseen import PYTHON
from irmlab.questions.size import sizing
from irmlab.questions.size.noisy import size_and_interval
from irmlab.questions.size.search import Probe, Search
from irmlab.rounding import in_units, to_error
from irmlab_plugins.policies.reference import simulation
from quoted_numbers import numbers_in

PATCHY = """
    from irmlab import *

    def quick(problem):
        return [Declined("not this one") if size in {declined} else 1 / (1 + size) for size in problem.sizes]

    def slow(problem):
        print("slow was asked", problem.sizes)
        return [1 / (1 + size) for size in problem.sizes]

    @hookimpl
    def irmlab_quantities():
        return [Quantity("rate", monotone="decreasing", bounds=lambda m, size: (0, 1))]

    @hookimpl
    def irmlab_formulas():
        return [Formula(f.__name__, "rate", f, cost=lambda _, s=s: s) for f, s in [(quick, 0), (slow, 99)]]
    """


def test_a_probe_that_does_not_matter_may_decline(cli):
    assert cli("size --dist geometric:m=300,ratio=0.1 --miss-rate 0.01 --format json").records[0]["size"] == 3


def test_only_the_declined_size_goes_to_a_slow_formula_and_the_wait_is_announced(cli, write):
    write("patchy.py", PATCHY.format(declined=[2]))
    ran = cli("eval rate --dist uniform:m=9 --sizes 1..3 --plugin patchy.py --format json")
    assert [row["formula"] for row in ran.records] == ["quick", "slow", "quick"]
    notice, printed = ran.err.splitlines()
    assert notice.startswith("slow ") and numbers_in(notice) == [99, 1] and printed == "slow was asked (2,)"


def test_a_search_goes_round_declined_sizes_and_waits_only_for_those_it_needs(cli, write):
    write("patchy.py", PATCHY.format(declined="range(20, 1000)"))
    ran = cli("size --quantity rate --dist uniform:m=1000 --miss-rate 0.095 --plugin patchy.py --format json")
    assert ran.records[0]["size"] == 10 and "slow" not in ran.err


@given(st.lists(st.integers(1, 10**6), min_size=2, max_size=9), st.fractions(0, 1))
def test_the_size_is_the_first_that_reaches_the_target(weights, target):
    rates = irmlab.miss_rate(weights, range(len(weights) + 1), exact=True)
    assert irmlab.cache_size(weights, target) == next(j for j, rate in enumerate(rates) if rate <= target)


def test_a_tie_among_very_many_items_is_settled_in_fractions():
    assert irmlab.cache_size(irmlab.Popularity.from_classes([(1, 10**18)]), Fraction(1, 4)) == 75 * 10**16


def test_any_policy_is_sized_by_its_own_curve(cli):
    [found] = cli(
        "size --quantity fifo_miss_rate --dist zipf:m=1000,alpha=1 --miss-rate 0.3 --format json"
    ).records
    sizes = [found["size"] - 1, found["size"]]
    before, at = irmlab.evaluate("fifo_miss_rate", 1 / np.arange(1, 1001), sizes, formula="ratios").value
    assert before > 0.3 >= at


@pytest.mark.slow
def test_a_policy_with_no_exact_formula_is_sized_by_simulation_and_called_so(cli):
    ran = cli("size --quantity sieve_miss_rate --dist uniform:m=8 --miss-rate 0.51 --format json")
    [found] = ran.records
    assert found["size_low"] <= found["size"] == 4 <= found["size_high"] and "not exact" in ran.err


@pytest.mark.slow
def test_lru_is_sized_by_simulation_whether_or_not_the_quantity_is_named(cli):
    line = (
        "size --dist uniform:m=8 --miss-rate 0.55 --formula simulation --option samples=20000 --format json"
    )
    [found] = cli(line).records
    assert found["size"] == 4 and [found] == cli(f"{line} --quantity miss_rate").records


@pytest.mark.slow
def test_a_simulated_size_in_the_thousands_is_found_in_few_runs_and_its_interval_holds_the_truth(monkeypatch):
    sizes, runs = [], simulation.Runs
    monkeypatch.setattr(simulation, "Runs", lambda *given: sizes.append(given[-1]) or runs(*given))
    popularity = irmlab.Popularity(np.arange(1, 10_001) ** -0.8)
    question = question_of(installed(), "fifo_miss_rate", popularity)
    truth = sizing(installed(), question, 0.4, Method(), False, PYTHON).size
    found = sizing(installed(), question, 0.4, Method(formula="simulation"), False, PYTHON)
    low, high = found.interval
    assert low <= found.size <= high < 1.02 * low and low - 5 <= truth <= high + 5
    assert found.reached.values[0] <= 0.4 and len(sizes) <= 8


@given(st.integers(1, 10**6), st.sampled_from([0, 1e-4, 1e-2]), st.floats(0.05, 0.95), st.randoms())
def test_a_noisy_search_ends_at_a_size_that_reaches_the_target_within_its_interval(start, margin, rate, rng):
    def probe(sizes, lenient):
        return {size: Probe((1 + size) ** -0.3 + rng.uniform(-margin, margin) / 2, margin) for size in sizes}

    target = Fraction(rate)
    search = Search(probe, target)
    size, (low, high) = size_and_interval(search, target, start, 10**6)
    assert search.known[size].value <= target and low <= size <= high
    assert 0.8 * low - 1 <= rate ** (-1 / 0.3) - 1 <= 1.2 * high + 1
    assert margin or search.known[size - 1].value > target


def test_a_noisy_search_keeps_above_the_sizes_that_a_policy_refuses():
    def probe(sizes, lenient):
        if min(sizes) < 100:
            raise irmlab.Declined("at least 100")
        return {size: Probe(Fraction(30, size), 0.0) for size in sizes}

    assert size_and_interval(Search(probe, Fraction(1, 4)), Fraction(1, 4), 170, 999)[0] == 120
    with pytest.raises(irmlab.Declined, match="at least 100"):
        size_and_interval(Search(probe, Fraction(1, 2)), Fraction(1, 2), 170, 999)


def test_a_cache_too_large_to_simulate_is_refused_before_any_run(cli, monkeypatch):
    monkeypatch.delattr("irmlab_plugins.policies.reference.simulation.Runs")
    refusal = cli(
        "size --quantity sieve_miss_rate --dist uniform:m=100000 --miss-rate 0.5 --max-seconds 1"
    ).refusal
    assert "too costly" in refusal and 50_000 in numbers_in(refusal)
    assert refusal.endswith("--dist uniform:m=100000 --requests 1e7 --policy sieve --miss-rate 0.5")


def test_a_large_cache_is_sized_by_an_approximation_and_called_so(cli):
    ran = cli("size --quantity clock_miss_rate --dist uniform:m=1000000 --miss-rate 0.2500005 --format json")
    assert ran.records[0]["size"] == 750_000 and "che is not exact" in ran.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--quantity collection_time", "not a miss rate"),
        ("--quantity hit_probability", "not a miss rate"),
        ("--quantity ttl_miss_rate", "not a miss rate"),
        ("--quantity fifo_miss_rate --bytes 1,2,3", "counts items, not bytes"),
        ("--quantity sized_miss_rate", 'needs the column "bytes"'),
    ],
)
def test_a_quantity_that_cannot_be_sized_is_refused(cli, arguments, cause):
    assert cause in cli(f"size --weights 2,3,5 --miss-rate 0.5 {arguments}").refusal


def test_several_quantities_share_a_table(cli):
    ran = cli(
        "eval miss_rate,q_lru_miss_rate,optimal_miss_rate --set q=1 --weights 2,3,5 --sizes 1,2 --format json"
    )
    assert [(row["size"], row["quantity"][:3]) for row in ran.records[:4]] == [
        (1, "mis"),
        (1, "q_l"),
        (1, "opt"),
        (2, "mis"),
    ]
    assert [row["value"] for row in ran.records] == pytest.approx(
        [0.62, 0.62, 0.5, 393 / 1400, 393 / 1400, 0.2]
    )
    assert "ask for them apart" in cli("eval miss_rate,sized_miss_rate --weights 2,3,5").refusal


def test_long_doubles_are_weights_and_times_and_bytes_are_refused():
    tiny = np.finfo(np.longdouble).tiny
    for scale in (1, tiny):
        assert irmlab.miss_rate(np.array([2, 3, 5], np.longdouble) * scale, 1) == pytest.approx(0.62)
    spans = np.array([2, 3, 5], "timedelta64[s]")
    for weights, sizes in [
        (spans, 1),
        (list(spans), 1),
        ([2, 3, 5], spans),
        ([2, 3, 5], b"12"),
        ([2, 3], [spans[0]]),
    ]:
        with pytest.raises(irmlab.InputError, match="number"):
            irmlab.miss_rate(weights, sizes)


@pytest.mark.parametrize(
    ("size", "text"),
    [
        (0, "0 B"),
        (512, "512 B"),
        (4096, "4 KiB"),
        (10**9, "1 GB"),
        (3 * 2**29, "1.5 GiB"),
        (2**30 + 1, "1.001 GiB"),
    ],
)
def test_a_size_in_units_is_exact_or_rounded_up(size, text):
    assert in_units(size, {"B": 1, "kB": 1e3, "KiB": 2**10, "MiB": 2**20, "GB": 1e9, "GiB": 2**30}) == text


def test_a_value_is_cut_to_its_error():
    assert [to_error(0.123456, error) for error in (0.04, 0.0012, 0)] == ["0.12", "0.1235", "0.123456"]


def test_units_need_not_be_multiples_of_one():
    units = {"ms": 0.001, "s": 1, "min": 60, "h": 3600}
    assert [in_units(np.float64(t), units) for t in (0.0005, 0.5, 90, 10_000)] == [
        "0.5 ms",
        "500 ms",
        "1.5 min",
        "2.778 h",
    ]
