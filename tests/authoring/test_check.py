import pytest

import irmlab
from irmlab.host.registry import installed
from plugin_files import plugin
from shared_data import WRONG_PLUGINS

RIGHT = "import irmlab; values = irmlab.miss_rate(problem.popularity, problem.sizes).tolist()\n"


@pytest.mark.parametrize("name", sorted({formula.name for formula in installed().all(irmlab.Formula)}))
def test_every_shipped_formula_passes(name):
    report = irmlab.check(name)
    assert report.endswith(f"Passed: {name}.") and ("agrees with" in report or "error profile" in report)


@pytest.mark.parametrize(
    ("name", "clue"),
    [
        ("off_by_one", "weights:1,1, size 1"),
        ("biased", "weights:1,1, size 1"),
        ("last_size", "only the last size is wrong"),
        ("hit_rate", "FAIL  monotone in size"),
        ("not_a_number", "returned NaN"),
        ("short_list", "returned 0 values"),
        ("raises", "weights:1,1,1, size 1"),
        ("huge_error", "inconclusive"),
    ],
)
def test_every_wrong_plugin_fails_with_its_counterexample(cli, name, clue, monkeypatch):
    monkeypatch.setattr("irmlab.checking.examination.LARGER", [])  # they have no cost estimate
    ran = cli("check", WRONG_PLUGINS / f"{name}.py")
    assert ran.status == 1 and clue in ran.out


@pytest.mark.parametrize(
    ("law", "body"),
    [
        ("in range", "values = [3 * value for value in values]"),
        ("monotone in size", "values = [size / m for size in problem.sizes]"),
        (
            "unchanged by reordering",
            "values = [sum(problem.popularity.probabilities[s:]) for s in problem.sizes]",
        ),
        (
            "unchanged by which other sizes",
            "values = [value / 2 if len(values) < m - 1 else value for value in values]",
        ),
        ("same seed, same answer", "import random; values = [v + 1e-13 * random.random() for v in values]"),
    ],
)
def test_each_law_can_fail_alone(law, body):
    with pytest.raises(AssertionError, match=f"FAIL  {law}") as failure:
        irmlab.check(plugin("mine", body, fields="kind='approximation'"))
    assert str(failure.value).count("FAIL ") == 1


def test_the_hard_cases_catch_a_formula_that_is_right_on_ordinary_ones():
    with pytest.raises(AssertionError, match=r"smallest case: weights:1,1000000+, size 1"):
        irmlab.check(plugin("mine", RIGHT + "values = [1 - (1 - value) for value in values]"))


def test_a_formula_that_is_only_slow_on_larger_cases_passes_with_a_note(monkeypatch):
    monkeypatch.setattr("irmlab.checking._LIMITS", irmlab.checking.Limits(timeout=2, budget=1))
    assert "too costly for 40 items" in irmlab.check(plugin("mine", RIGHT + "time.sleep(600 * (m > 12))"))


def test_a_formula_that_declines_everything_or_does_not_load_fails(cli, write):
    assert cli("check", plugin("mine", "raise Declined('no')")).status == 1
    ran = cli("check", write("broken.py", "1 / 0"))
    assert ran.status == 1 and "ZeroDivisionError" in ran.out


def test_an_exact_formula_cannot_hide_behind_wide_errors_on_some_cases():
    body = RIGHT + "if m > 2: return Estimate([1.3 * v for v in values], [0.5 * v for v in values])"
    with pytest.raises(AssertionError, match="FAIL  its stated errors are too wide"):
        irmlab.check(plugin("mine", body))
