"""The harness must be able to fail, and must blame only the guilty."""

import shlex
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy

import irmlab
from irmlab.config.schema import Config
from irmlab.results.comparison import discrepancies_of, standard_errors_allowed
from plugin_files import blamed, config_file, findings, invariant_of, plugin, uniform_sweep
from shared_data import WRONG_PLUGINS

pytestmark = pytest.mark.usefixtures("in_process")

RIGHT = ["king", "dp", "flajolet-symmetric"]


def sweep(*names, right=RIGHT, m=(5, 7), **more):
    return {
        "plugins": [str(WRONG_PLUGINS / f"{name.replace('-', '_')}.py") for name in names],
        "quantities": ["miss_rate"],
        "formulas": [*right, *names],
        "distributions": [{"family": "zipf", "m": list(m), "alpha": [0.7, 1]}],
        **more,
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "items", "expected", "clue"),
    [
        ("off-by-one", 2, "1/2", "size + 1"),
        ("biased", 2, "1/2", "1.0000001 times"),
        ("last-size", 2, "1/2", "only the last"),
        ("hit-rate", 2, "4/9", "hit rate"),
        ("not-a-number", 2, "1/2", "NaN at size 1"),
        ("short-list", 2, "1/2", "0 values for 1 size"),
        ("raises", 3, "2/3", "KeyError: 'no such item' (raises.py:"),
    ],
)
def test_a_wrong_formula_is_the_only_one_blamed(cli, name, items, expected, clue):
    ran = cli("run --out out", config_file(sweep(name, right=[*RIGHT, "simulation", "che"])))
    results = irmlab.load("out")
    others = results.values[results.values.formula != name]
    assert set(others.status) == {"ok"} and len(others) == 5 * 2 * (4 + 6)
    assert set(results.discrepancies.suspect.dropna()) | set(results.summary.suspect.dropna()) <= {name}
    [finding] = findings(results)
    assert (finding.formulas, finding.items) == ([name], items)
    assert finding.expected.startswith(f"{expected} = ")
    [told] = [text for text in (finding.got, *finding.slips) if clue in text]
    assert ran.status == 1 and name in ran.out.splitlines()[-1] and told in ran.out
    assert name in Path("out/report.html").read_text()[:20_000].partition("<h1")[2].partition("</h1>")[0]

    again = cli(shlex.join(shlex.split(finding.command)[1:]), "--format", "json")
    assert again.status == 1 or again.records[0]["value"] == float(finding.got) != float(Fraction(expected))


@pytest.mark.slow
def test_several_wrong_formulas_are_each_blamed():
    results = irmlab.run(sweep("off-by-one", "biased", "hit-rate"))
    assert set(results.discrepancies.suspect.dropna()) == {"off-by-one", "biased", "hit-rate"}


@pytest.mark.slow
def test_a_fault_that_needs_many_items_is_shrunk_to_as_few_as_it_needs():
    [finding] = findings(irmlab.run(sweep("many-items", right=RIGHT[1:], m=[12])))
    assert (finding.case, finding.size) == ("weights:" + ",".join("1" * 10), 1)


@pytest.mark.slow
def test_a_fault_that_needs_weights_far_apart_gets_them():
    cancels = plugin("cancels", "p = problem.popularity.probabilities\nvalues = [1 - sum(p * p)]")
    config = uniform_sweep(
        cancels, formulas=[*RIGHT, "cancels"], sizes=1, distributions=[{"weights": [1e13, 1, 2, 3, 4, 5]}]
    )
    [finding] = findings(irmlab.run(config))
    assert finding.items == 2 and finding.case.startswith("weights:1,1000000")


@pytest.mark.slow
@pytest.mark.parametrize("right", [["dp"], ["dp", "simulation", "che"]])
def test_with_no_majority_nobody_is_blamed(right):
    results = irmlab.run(sweep("skewed", right=right))
    assert not results.passed and set(results.discrepancies.suspect.dropna()) == {"no majority"}
    [finding] = findings(results)
    assert finding.formulas == ["dp", "skewed"] and finding.command.count("irmlab eval") == 2
    assert [name for name, _ in finding.facts()] == ["smallest case", "dp", "skewed", "reproduce"]
    assert "no majority" in finding.brief and finding.brief in repr(results)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "invariant", "slips"), [("biased", "the uniform value", 0), ("hit-rate", "monotone", 1)]
)
def test_a_tie_goes_against_the_one_that_breaks_an_invariant(name, invariant, slips):
    results = irmlab.run(sweep(name, right=["flajolet-symmetric"]))
    [finding] = findings(results)
    assert finding.formulas == [name] and invariant in invariant_of(finding) and len(finding.slips) == slips
    assert set(results.discrepancies.suspect.dropna()) == set(results.summary.suspect) == {name}


@pytest.mark.slow
@pytest.mark.parametrize("right", [RIGHT, ["dp"]])
def test_a_huge_stated_error_is_inconclusive_and_fails_the_sweep(right):
    results = irmlab.run(sweep("huge-error", right=right))
    rows = results.discrepancies.query("formula_a == 'huge-error' or formula_b == 'huge-error'")
    assert set(rows.verdict) == {"inconclusive"} and not results.passed
    assert blamed(results) == [("huge-error", "errors")]


@pytest.mark.slow
def test_fractions_that_differ_at_all_disagree():
    body = "values = [Fraction(m - size, m) + Fraction(1, 10**40) for size in problem.sizes]"
    rows = irmlab.run(
        uniform_sweep(plugin("near", body, fields="rational=True"), arithmetic="exact")
    ).discrepancies
    assert rows.groupby("verdict").abs_diff.max().to_dict() == {"disagree": 1e-40, "identical": 0}


NOT_ANSWERS = [
    ("return None", "", "not a list"),
    ("return 0.5", "", "not a list"),
    ("values.append(0)", "", "returned 3 values for 2 sizes"),
    ("values[0] = '0.5'", "", "not a real number"),
    ("values[0] = float('inf')", "", "returned inf"),
    ("return Estimate(values, [-1, 0])", "", "the error -1.0"),
    ("return Estimate(values, [0, float('nan')])", "", "the error nan"),
    ("pass", "kind='statistical'", "must return Estimate"),
    ("pass", "cost=lambda problem: 1 / 0", "ZeroDivisionError"),
    ("problem.popularity.probabilities[0] = 1", "", "read-only"),
]


@pytest.mark.slow
def test_what_is_not_an_answer_is_a_failure(write, monkeypatch):
    monkeypatch.setattr("irmlab.diagnosis.findings._MAX_INQUIRIES", 2)
    source = "from irmlab import Estimate, Formula, hookimpl\nFORMULAS = []\n"
    for number, (body, fields, _) in enumerate(NOT_ANSWERS):
        source += f"def compute(problem):\n values = [2 / 3, 1 / 3]\n {body}\n return values\n"
        source += f"FORMULAS.append(Formula('odd {number}', 'miss_rate', compute, {fields}))\n"
    odd = write("odd.py", source + "@hookimpl\ndef irmlab_formulas(): return FORMULAS")
    names = [f"odd {number}" for number in range(len(NOT_ANSWERS))]
    results = irmlab.run(uniform_sweep(odd, m=[3], formulas=["uniform", "king", *names]))
    assert not results.passed
    for name, (_, _, reason) in zip(names, NOT_ANSWERS, strict=True):
        rows = results.values[results.values.formula == name]
        assert set(rows.status) == {"failed"} and reason in rows.reason.iloc[0]


@pytest.mark.slow
def test_the_default_simulation_catches_a_bias_of_two_percent_in_a_sweep_of_any_size():
    biased = plugin("high", "values = [1.02 * value for value in values]")
    results = irmlab.run(uniform_sweep(biased, formulas=["simulation", "high"], m=[10, 1000], sizes=["50%"]))
    assert set(results.discrepancies.verdict) == {"disagree"}
    error = results.values.query("formula == 'simulation'").error.max()
    assert (standard_errors_allowed(10**8) + 4) * error < 0.01


@pytest.mark.parametrize("comparisons", [1, 1000, 10**7])
def test_false_alarms_are_rarer_than_one_run_in_a_thousand(comparisons):
    assert comparisons * 2 * scipy.stats.t.sf(standard_errors_allowed(comparisons), 31) < 1e-3


@pytest.mark.slow
def test_honest_noise_raises_no_alarm_in_a_large_sweep():
    count, rng = 200_000, np.random.default_rng(0)
    exact = pd.DataFrame(
        {"case": "c", "quantity": "q", "size": range(count), "formula": "a", "kind": "exact"}
    )
    exact = exact.assign(status="ok", reason=None, fraction=None, value=0.5, error=0.0)
    noisy = exact.assign(
        formula="b", kind="statistical", value=0.5 + 1e-3 * rng.standard_t(31, count), error=1e-3
    )
    rows = discrepancies_of(pd.concat([exact, noisy], ignore_index=True), Config(distributions=[{}]))
    assert set(rows.verdict) == {"agree"} and rows.abs_diff.max() > 5e-3
