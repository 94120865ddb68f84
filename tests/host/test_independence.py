"""Formulas that check each other share no arithmetic."""

import cProfile
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from types import CodeType

import pytest

import irmlab
from irmlab.host.registry import installed
from shared_data import ROOT

PLUGINS = ROOT / "plugins" / "irmlab_plugins"
WITHOUT_ARITHMETIC = {
    "numerics/compiled.py",
    "numerics/kernel_cache.py",
    "numerics/warm_up.py",
    "numerics/costs.py",
    "numerics/rationals.py",
}
"""What these give is never a term of a result."""
THE_QUESTION = {
    "replay/policies/steps.py",
    "policies/lists/parameters.py",
    "collection/distribution/goal.py",
    "collection/richness/sample.py",
    "lru/hits/__init__.py",
    "numerics/lanes.py",
}
"""These state what is asked, or answer its trivial ends; lanes.py only emits vector instructions."""


def functions_run(quantity, formula):
    """The plugins' functions that one evaluation calls."""
    profile = cProfile.Profile()

    def watched(problem):
        # Compiling is slow if watched, so one size goes first, on a copy that shares no cached work.
        middle = problem.sizes[(len(problem.sizes) - 1) // 2]
        formula.compute(replace(problem, popularity=irmlab.Popularity(problem.popularity), sizes=(middle,)))
        return profile.runcall(formula.compute, problem)

    spy = irmlab.Formula("spy", quantity.name, watched, formula.kind, options=formula.options)
    columns = {name: [3, 1, 4, 2, 3] for name in quantity.columns}
    options = {"samples": 20_000} if "samples" in (formula.options or {}) else {}
    sizes = [1, 2, 3] if formula.name == "markov" else None  # a longer chain runs the same code, for seconds
    irmlab.evaluate(
        quantity.name, [9, 5, 3, 1, 1], sizes, formula="spy", columns=columns, options=options, plugins=[spy]
    )
    # Running a module's or a class's body computes nothing.
    called = [each.code for each in profile.getstats() if isinstance(each.code, CodeType)]
    functions = [code for code in called if code.co_flags & 1 and code.co_filename.startswith(str(PLUGINS))]
    named = {(Path(code.co_filename).relative_to(PLUGINS).as_posix(), code.co_qualname) for code in functions}
    return {(file, name) for file, name in named if file not in WITHOUT_ARITHMETIC | THE_QUESTION}


@pytest.mark.exhaustive
@pytest.mark.parametrize("quantity", installed().all(irmlab.Quantity), ids=lambda quantity: quantity.name)
def test_a_quantity_has_two_checking_formulas_and_no_two_run_the_same_code(quantity):
    formulas = [each for each in installed().formulas(quantity.name) if each.kind != "approximation"]
    if any(each.quantity == quantity.name and not each.step for each in installed().all(irmlab.Policy)):
        pytest.skip("a lone simulator has one formula, and is tested request by request")
    runs = {formula.name: functions_run(quantity, formula) for formula in formulas}
    assert len(runs) >= 2 and all(runs.values())
    assert [both for a, b in combinations(runs, 2) for both in runs[a] & runs[b]] == []
