import json
from pathlib import Path

import pandas as pd
import pytest
import yaml

import irmlab
from irmlab.results.comparison import VERDICTS
from plugin_files import blamed, calls, conclusion, config_file, counting, plugin, uniform_sweep
from quoted_numbers import numbers_in

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_process")]


def test_a_folder_holds_the_tables_and_loads_as_it_was_returned():
    config = {
        "formulas": ["king", "ferrante", "flajolet-symmetric", "che"],
        "arithmetic": ["float", "exact"],
        "distributions": [{"family": "zipf", "m": 4, "alpha": [0.5, 1]}],
    }
    results = irmlab.run(config, out="out")
    assert results.passed
    names = {
        f"{table}.{ending}"
        for table in ("values", "discrepancies", "summary")
        for ending in ("csv", "parquet")
    }
    assert {path.name for path in Path("out").iterdir()} == {
        *names,
        "manifest.json",
        "report.html",
        ".irmlab",
    }
    loaded = irmlab.load("out")
    for table in ("values", "discrepancies", "summary"):
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(results, table))
        assert pd.read_csv(f"out/{table}.csv").shape == getattr(results, table).shape
    assert pd.read_csv("out/values.csv", dtype=str).value.map(float).equals(results.values.value)
    assert loaded.manifest == results.manifest == json.loads(Path("out/manifest.json").read_text())
    assert results.values.query("status != 'ok'").reason.notna().all()
    assert not results.values.duplicated(["case", "quantity", "size", "formula"]).any()
    assert results.summary[list(VERDICTS)].to_numpy().sum() == len(results.discrepancies)
    assert "<table" in results._repr_html_() and conclusion(results)["headline"] in repr(results)


def test_options_reach_a_plugin_as_numbers(write):
    plugin("opts", "assert problem.options == {'n': 1000, 'eps': 1e-9, 'on': True, 'word': 'x'}")
    text = yaml.dump(uniform_sweep("opts.py")) + "options: {opts: {n: 1e3, eps: 1e-9, on: true, word: x}}"
    assert irmlab.run(write("sweep.yaml", text)).passed


def test_a_dry_run_lists_runs_and_skips_and_does_neither(cli):
    config = uniform_sweep(counting("mine"), m=[4, 30], formulas=["king", "mine"])
    ran = cli("run --dry-run", config_file(config))
    _, *rows, total = ran.out.strip().splitlines()
    [skip] = [row for row in rows if row.startswith("skip")]
    assert ran.status == 0 and numbers_in(total) == [3, 0, 1] and "king" in skip and "too costly" in skip
    assert calls("mine") == [] and not Path("results").exists()


def test_a_case_that_one_formula_reached_is_called_unchecked(cli):
    ran = cli("run", config_file(uniform_sweep(m=[4, 30], formulas=["king", "dp"])))
    [curve] = conclusion(irmlab.load("results/sweep"))["unchecked"]
    assert (curve["quantity"], curve["case"]) == ("miss_rate", "uniform:m=30") and "dp" in curve["why"]
    assert ran.status == 0 and f"{curve['case']}: {curve['why']}" in ran.out


@pytest.mark.parametrize(
    "more", [{"formulas": ["dp"]}, {"formulas": ["che", "fagin"]}, {"sizes": [0, 9]}, {"m": [1]}]
)
def test_a_sweep_that_compared_nothing_fails(cli, more):
    ran = cli("run", config_file(uniform_sweep(**more)))
    found = conclusion(irmlab.load("results/sweep"))
    assert ran.status == 1 and not found["compared"] and found["headline"] in ran.out


def test_trivial_sizes_are_answered_and_never_compared():
    results = irmlab.run(uniform_sweep(m=[4], sizes=[0, 1, 4, 9]))
    assert results.values.query("formula == 'uniform'").value.tolist() == [1, 0.75, 0, 0]
    assert results.discrepancies["size"].tolist() == [1]


def test_a_formula_may_decline_one_size():
    results = irmlab.run(uniform_sweep(plugin("shy", "values[0] = Declined('not this one')"), m=[3]))
    rows = results.values.query("formula == 'shy'")
    assert (
        results.passed and rows.status.tolist() == ["skipped", "ok"] and rows.reason.iloc[0] == "not this one"
    )


@pytest.mark.parametrize(
    ("bounds", "verdicts"),
    [({}, {"measured"}), ({"che": 0.1}, {"agree"}), ({"che": 0.01}, {"agree", "disagree"})],
)
def test_a_bound_turns_a_measurement_into_a_verdict(bounds, verdicts):
    zipf = [{"family": "zipf", "m": 20, "alpha": 1.2}]
    results = irmlab.run(uniform_sweep(formulas=["che", "spectral"], distributions=zipf, bounds=bounds))
    assert set(results.discrepancies.verdict) == verdicts and results.passed == ("disagree" not in verdicts)
    assert results.passed or (blamed(results) == [("che", "value")] and "bound" in repr(results))


def test_names_cannot_become_spreadsheet_formulas():
    name = '=HYPERLINK("x")'
    config = uniform_sweep(plugin(name, "raise Declined('@SUM(1)')", file="odd.py"), formulas=[name, "dp"])
    assert name in set(irmlab.run(config, out="out").values.formula)
    rows = pd.read_csv("out/values.csv").query("status == 'skipped'")
    assert (set(rows.formula), set(rows.reason)) == ({f"'{name}"}, {"'@SUM(1)"})
