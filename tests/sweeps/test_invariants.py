"""A formula that no other can check is still examined, and one that nothing confirmed is named."""

import shutil
from pathlib import Path

import pytest

import irmlab
from plugin_files import blamed, conclusion, findings, invariant_of, plugin, uniform_sweep

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_process")]

LONE = """\
from irmlab import Estimate, Formula, Quantity, hookimpl

def top(problem):
    p = sorted(problem.popularity.probabilities, reverse=True)
    return [sum(p[:size]) for size in problem.sizes]

FORMULAS = {
    "right": top,
    "too-high": lambda problem: [1.5 * value for value in top(problem)],
    "falling": lambda problem: top(problem)[::-1],
    "squared": lambda problem: [value**2 for value in top(problem)],
    "unsorted": lambda problem: [sum(problem.popularity.probabilities[:size]) for size in problem.sizes],
    "noisy": lambda problem: Estimate([value + 0.01 for value in top(problem)], [0.01] * len(problem.sizes)),
    "rough": lambda problem: [1.5 * value for value in top(problem)],
}
KINDS = {"noisy": "statistical", "rough": "approximation"}
INVARIANTS = dict(bounds=lambda m, size: (0, 1), monotone="increasing", uniform=lambda m, size: size / m)

@hookimpl
def irmlab_quantities():
    return [Quantity(f"by {name}", **INVARIANTS) for name in FORMULAS]

@hookimpl
def irmlab_formulas():
    return [Formula(name, f"by {name}", f, KINDS.get(name, "exact")) for name, f in FORMULAS.items()]
"""


def lone(write, *names):
    return {
        "plugins": [write("lone.py", LONE)],
        "formulas": ["king", "flajolet-symmetric", *names],
        "distributions": {"weights": [5, 3, 2]},
    }


def unconfirmed(results):
    return [each["formula"] for each in conclusion(results)["unconfirmed"]]


def test_a_lone_formula_fails_by_the_invariant_that_it_breaks(write):
    results = irmlab.run(lone(write, "right", "too-high", "falling", "squared", "unsorted", "noisy"))
    found = {each.formulas[0]: each for each in findings(results)}
    assert not results.passed and {name: invariant_of(each) for name, each in found.items()} == {
        "too-high": "in range",
        "falling": "monotone in size (increasing)",
        "squared": "the uniform value",
        "unsorted": "unchanged by reordering the items",
    }
    high = found["too-high"]
    assert (high.case, high.size, float(high.got)) == ("weights:5,3,2", 2, pytest.approx(1.2))


def test_a_sound_lone_formula_is_named_and_an_approximation_s_breach_fails_nothing(write, cli):
    results = irmlab.run(lone(write, "right", "rough"), out="a")
    assert results.passed and blamed(results) == [("rough", "law")] and '"in range"' in repr(results)
    assert "right" in unconfirmed(results) and "right" in conclusion(results)["headline"]
    [breach] = findings(irmlab.run(lone(write, "right", "squared"), out="b"))
    ran = cli("diff a b")
    assert (breach.formulas, invariant_of(breach)) == (["squared"], "the uniform value")
    assert ran.status == 1 and breach.brief in ran.out.splitlines()[-1]
    shutil.copytree("b", "earlier")
    manifest = Path("earlier/manifest.json")
    manifest.write_text(manifest.read_text().replace("breaks the invariant", "breaks the law"))
    assert cli("diff earlier b").status == 0


def test_two_formulas_that_share_a_mistake_do_not_pass_by_agreeing():
    twins = [plugin(name, "values = [0.9 * value for value in values]") for name in "ab"]
    results = irmlab.run(uniform_sweep(*twins, formulas=["a", "b"], m=[3]))
    assert set(results.discrepancies.verdict) == {"agree"} and not results.passed


@pytest.mark.parametrize(("kind", "passed"), [("exact", False), ("statistical", True)])
def test_errors_of_one_percent_fail_an_exact_formula_and_leave_another_named(kind, passed):
    error = 0.01 if kind == "exact" else 0.02
    body = f"return Estimate([1.001 * v for v in values], [{error} * v for v in values])"
    results = irmlab.run(uniform_sweep(plugin("vague", body, fields=f"kind={kind!r}")))
    assert set(results.discrepancies.query("formula_b == 'vague'").verdict) == {"inconclusive"}
    headline = conclusion(results)["headline"]
    assert results.passed == passed and "vague" in headline and "uniform" not in headline
    assert (unconfirmed(results), blamed(results)) == (
        (["vague"], []) if passed else ([], [("vague", "errors")])
    )


def test_agreeing_with_a_bounded_approximation_does_not_excuse_wide_errors():
    vague = plugin("vague", "return Estimate(values, [0.01 * v for v in values])")
    config = uniform_sweep(vague, formulas=["uniform", "vague", "che"], bounds={"che": 0.5})
    results = irmlab.run(config)
    assert not results.passed and blamed(results) == [("vague", "errors")]
