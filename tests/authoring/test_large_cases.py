"""`check` at scale."""

import shlex
import time

import pytest

import irmlab
from irmlab.checking import budgets, examine
from irmlab.checking.cases import trials_of
from irmlab.checking.large_cases import large_cases
from irmlab.host.registry import installed
from plugin_files import plugin

ONE_SLOT = """
p, n = problem.popularity.classes.probabilities, problem.popularity.classes.counts
rate = sum(n[i] * p[i] * sum((n[j] - (i == j)) * p[j] for j in range(len(p))) for i in range(len(p)))
rate *= {}
values = [rate if size == 1 else Declined("one slot only") for size in problem.sizes]
"""


@pytest.fixture(autouse=True)
def _few_small_cases(monkeypatch):
    monkeypatch.setattr("irmlab.checking.answers.SMALLEST_FIRST", [(1, 2)])
    monkeypatch.setattr("irmlab.diagnosis.shrinking._SMALL_ITEMS", 2)


def cases_of(name):
    return [each.case for each in large_cases(trials_of(installed().find(irmlab.Quantity, name)))]


def test_the_cases_reach_the_first_and_last_sizes_and_both_sides_of_a_cliff():
    points = {(case.distribution.m, size) for case in cases_of("miss_rate") for size in case.sizes}
    assert {(10**7, 1), (10**7, 10**7 - 1), (101_000, 999), (101_000, 1000), (101_000, 1001)} <= points


def test_in_bytes_they_reach_the_size_at_which_a_giant_first_fits():
    def straddles_a_giant(case):
        lengths = case.distribution.columns["bytes"]
        giant = lengths.max()
        return giant > 10**4 * lengths.mean() and {giant - 1, giant} <= set(case.sizes)

    assert any(map(straddles_a_giant, cases_of("sized_miss_rate")))


@pytest.mark.slow
def test_a_hundredth_of_a_percent_above_150000_items_with_a_dominant_one_fails(cli, monkeypatch, in_process):
    monkeypatch.setattr("irmlab.diagnosis.shrinking.SECONDS", 60)
    file = plugin("mine", ONE_SLOT.format("1.0001 if m > 150_000 and p[0] > 0.99 else 1"))
    [section] = examine(file, None, {}, ()).sections
    finding = section.about("FAIL")["agreement"].finding
    assert 150_000 < finding.items <= 160_001 and finding.size == 1
    [again] = cli(shlex.join(shlex.split(finding.command)[1:]), "--format", "json").records
    assert again["value"] == float(finding.got) == pytest.approx(1.0001 * float(finding.expected.split()[0]))


@pytest.mark.slow
def test_a_relation_is_held_at_scale(monkeypatch, in_process):
    monkeypatch.setattr("irmlab.checking.relations._LARGE_SECONDS", 60)
    monkeypatch.setattr("irmlab.diagnosis.shrinking.SECONDS", 0)
    quantity = irmlab.Quantity("low", last_size=lambda m: 1, relations=["low < 1"])
    mine = irmlab.Formula("mine", "low", lambda problem: [problem.popularity.m / 10**6], cost=lambda p: 0.0)
    [section] = examine([quantity, mine], None, {}, ()).sections
    assert section.about("FAIL")["low < 1"].finding.items > 10**6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("excess", "seconds"),
    [(lambda: time.sleep(600), 0.75), (lambda: (b"x" * 2**28, time.sleep(600)), 20)],
    ids=["time", "memory"],
)
def test_a_formula_with_no_estimate_is_stopped_twice_and_passes(excess, seconds, monkeypatch, tmp_path):
    def compute(problem):
        if problem.popularity.m > 7:
            with (tmp_path / "calls").open("a") as calls:
                print(problem.popularity.m, file=calls)
            excess()
        return [0.5] * len(problem.sizes)

    monkeypatch.setattr(budgets, "_UNFORESEEN_SECONDS", seconds)
    monkeypatch.setattr(budgets, "_UNFORESEEN_BYTES", 2**28)
    [section] = examine(
        [irmlab.Quantity("half"), irmlab.Formula("mine", "half", compute)], None, {}, ()
    ).sections
    assert not section.about("FAIL") and "cost" in section.about("note")
    assert (tmp_path / "calls").read_text().split() == ["12", "100001"]


def test_the_cases_of_rank_0_are_kept_whatever_they_cost_and_then_the_lowest_that_fit():
    formula = irmlab.Formula("mine", "miss_rate", list)
    ranks, prices = {"a": 2, "b": 0, "c": 1, "d": 2, "e": 3}, {"a": 2, "b": 9, "c": 2, "d": 1}
    assert budgets.affordable(ranks, prices, formula, 3) == {"b", "c", "d", "e"}
