"""Searches and claims in real sandboxes. The other tests here run their formulas in this process."""

import warnings

import pytest

import irmlab
from irmlab.isolation.messages import Limits
from irmlab.questions.search import searched
from plugin_files import conclusion, plugin

pytestmark = pytest.mark.slow


def test_the_largest_value_depends_on_the_seed_and_not_on_the_cores(monkeypatch):
    settings = {"expression": "fifo_miss_rate - miss_rate", "m": 3, "sizes": 2, "tries": 300}
    [alone] = irmlab.search(**settings).to_dict("records")
    assert alone["value"] == pytest.approx(0.025939, rel=0.01) and not alone["at_edge"]
    monkeypatch.setattr("irmlab.questions.search.available_threads", lambda: 3)
    assert irmlab.search(**settings).to_dict("records") == [alone]


def test_a_search_goes_on_past_formulas_that_decline_raise_crash_or_hang(monkeypatch):
    monkeypatch.setattr("irmlab.sweep.searching.LIMITS", Limits(1.0, 1.0))
    body = """
        weights = problem.popularity.weights.tolist()
        if weights == [1, 1]: raise Declined("no")
        if weights == [2, 1]: raise ValueError("oops")
        if weights == [3, 1]: os._exit(1)
        if weights == [3, 2]: time.sleep(1000)
    """
    with warnings.catch_warnings(record=True, action="always") as warned:
        result = searched('miss_rate(formula="mine") <= miss_rate', {}, plugin("mine", body))
    assert result.record()["classes"] == [[2, 1], [1, 2]] and len(warned) == 3
    assert [result.statuses[each] for each in ("skipped", "failed", "timeout")] == [1, 2, 1]


def test_a_formula_that_crashes_costs_one_case_and_the_claim_is_not_shown():
    crashing = plugin("mine", "if m == 4: os._exit(3)")
    claims = {"c": 'miss_rate(formula="mine") == miss_rate'}
    cases = {"family": "uniform", "m": [3, 4, 5]}
    results = irmlab.run({"quantities": [], "claims": claims, "distributions": cases, "plugins": [crashing]})
    assert results.values.groupby("m").status.first().tolist() == ["ok", "failed", "ok"]
    assert not results.passed and conclusion(results)["claims"][0]["status"] == "was not shown"
