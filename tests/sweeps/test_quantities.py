"""Quantities with parameters, an axis and columns, from the config to the reproducing command."""

import shlex

import pandas as pd
import pytest

import irmlab
from irmlab.diagnosis.candidates import Candidate
from irmlab.results.changes import changes_between
from own_quantity import stale, stale_sweep
from planning import plan_of
from plugin_files import conclusion, config_file, findings

pytestmark = pytest.mark.usefixtures("in_process")

TWO = {"weights": [1, 2], "columns": {"bytes": [1, 2]}}


@pytest.mark.slow
def test_each_parameter_is_a_column_and_both_sides_have_the_same():
    results = irmlab.run(stale_sweep(), out="out")
    values, pairs = results.values, results.discrepancies
    assert results.passed and len(values) == len(pairs) == 3 * 2 * 2
    assert values.value.tolist() == pytest.approx(list(map(stale, values.rate, values["size"])))
    assert set(zip(pairs.rate, pairs["size"], strict=True)) == {(r, t) for r in (1 / 3, 2) for t in (0.5, 3)}
    assert values.shared.all() and values.case[0].endswith(" with rate=1/3,shared=true")
    pd.testing.assert_frame_equal(irmlab.load("out").values, values)
    assert pd.read_csv("out/values.csv")["size"].tolist() == values["size"].tolist()


@pytest.mark.slow
def test_a_result_is_reused_only_for_the_same_parameters_and_columns(no_report):
    irmlab.run(stale_sweep(), out="a")
    moved = irmlab.run(stale_sweep(grid={"rate": [2, 5], "sizes": [0.5, 3]}), out="a")
    assert moved.manifest["counts"] == {"cases": 2, "evaluations": 6, "reused": 3}
    assert moved.values.value.tolist() == pytest.approx(
        list(map(stale, moved.values.rate, moved.values["size"]))
    )
    other = [{"weights": [1, 0, 3], "columns": {"bytes": [2, 99, 10]}}]
    assert irmlab.run(stale_sweep(distributions=other), out="a").manifest["counts"]["reused"] == 0


@pytest.mark.slow
def test_a_fault_is_shrunk_with_its_column_in_step_and_its_command_shows_it(cli):
    body = "if rate == 2 and any((sizes == 777) & (weights == weights.max())) and m > 2: values[0] *= 1.1"
    entry = {
        "weights": [5, 0, 7, 40, 3, 2, 1, 6, 8, 4, 9],
        "columns": {"bytes": [3, 1, 4, 777, *range(1, 8)]},
    }
    results = irmlab.run(stale_sweep(body, distributions=[entry]))
    [finding] = findings(results)
    assert finding.formulas == ["mine"] and finding.detail.endswith(" rate=2")
    assert (finding.items, finding.axis) == (3, "ttl") and "weights:1,1,1 " in finding.case
    words = shlex.split(finding.command)
    assert "rate=2" in words and "777" in words[words.index("--column") + 1]
    [record] = cli(shlex.join(words[1:]), "--format", "json").records
    assert record["value"] == float(finding.got) == pytest.approx(1.1 * float(finding.expected.split()[0]))


@pytest.mark.slow
def test_a_distribution_that_a_quantity_cannot_take_is_left_out_and_named(cli):
    nine = {"family": "uniform", "m": 9, "columns": {"bytes": 1}}
    config = stale_sweep(grid={"sizes": 1}, distributions=[TWO, {"weights": [1, 5]}, nine])
    config["quantities"].append("miss_rate")
    ran = cli("run", config_file(config | {"formulas": ["sum", "mine", "king", "che"]}))
    results = irmlab.load("results/sweep")
    values, left_out = results.values, conclusion(results)["left_out"]
    no_column, unlucky = left_out
    assert (no_column["quantity"], no_column["case"]) == ("stale", "weights:1,5 with rate=1,shared=true")
    assert '"bytes"' in no_column["why"] and "nine items are unlucky" in unlucky["why"]
    assert ran.status == 0 and all(f"{each['case']}: {each['why']}" in ran.out for each in left_out)
    assert values.groupby("quantity").case.nunique().to_dict() == {"miss_rate": 3, "stale": 1}
    assert values.query("quantity == 'miss_rate'").rate.isna().all()


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"rat": 1}, r'\.rat: .* stale "rat".* "rate"'),
        ({"rate": "fast"}, "parameter rate of stale"),
        ({"rate": []}, "empty"),
        ({"shared": "perhaps"}, "neither true nor false"),
        ({"rate": [1, -1]}, "stale with rate=-1,shared=true .*the rate must be positive"),
        ({"sizes": "3 weeks"}, '"weeks" is no unit of ttl'),
        ({"sizes": -0.5}, "ttl -0.5 is negative"),
        ({"rate": {"from": 1, "to": 1000}, "shared": [True, False] * 101}, "past the limit"),
    ],
)
def test_a_bad_grid_is_refused_with_its_place(grid, message):
    with pytest.raises(irmlab.InputError, match=rf"^config\.quantities\[0\].*{message}"):
        plan_of(stale_sweep(grid=grid))


@pytest.mark.parametrize(
    ("grid", "entry", "more", "sizes"),
    [
        ({}, {}, {}, [0.5, 1, 2, 4]),
        ({"rate": 2}, {}, {"sizes": ["25%", "2min", 0]}, [0, 0.5, 120]),
        ({}, {"sizes": 7}, {"sizes": 8}, [7]),
        ({"sizes": 6}, {"sizes": 7}, {"sizes": 8}, [6]),
        ({"sizes": {"from": 0.25, "to": 1, "points": 4}}, {}, {}, [0.25, 0.5, 0.75, 1]),
        ({"sizes": {"from": "1min", "to": "3min", "step": "1min"}}, {}, {}, [60, 120, 180]),
        ({"sizes": {"from": "50%", "to": "100%", "step": 1}}, {}, {}, [2, 3, 4]),
    ],
)
def test_sizes_come_from_the_quantity_then_the_distribution_then_the_config(grid, entry, more, sizes):
    [case] = plan_of(stale_sweep(grid=grid, distributions=[TWO | entry], **more)).cases
    assert list(case.sizes) == list(case.asked) == sizes


def test_a_config_with_no_quantities_runs_the_first_two_and_its_plugins():
    config = stale_sweep(options={"simulation": {"samples": 5000}})
    del config["quantities"]
    assert {case.quantity.name for case in plan_of(config).cases} == {"miss_rate", "collection_time", "stale"}


def test_an_unknown_name_is_put_down_to_a_broken_plugin_and_other_mistakes_are_not(write):
    config = {"plugins": [str(write("broken.py", "1 / 0"))]}
    with pytest.warns(irmlab.IrmlabWarning), pytest.raises(RuntimeError, match=r"broken\.py did not load"):
        plan_of(config | {"distributions": [{"family": "its-own"}]})
    with pytest.warns(irmlab.IrmlabWarning), pytest.raises(irmlab.InputError, match="an unknown file"):
        plan_of(config | {"distributions": [{"file": "an unknown file.csv"}]})


def test_reordering_keeps_each_item_s_columns():
    first = Candidate((1, 2, 3, 4), None, (("bytes", (10, 20, 30, 40)),))
    others = first.reordered()
    assert [each.weights for each in others] == [(4, 3, 2, 1), (2, 3, 4, 1)]
    assert all(dict(each.columns)["bytes"] == tuple(10 * w for w in each.weights) for each in others)


@pytest.mark.slow
def test_diff_matches_rows_by_their_parameters(cli, no_report):
    irmlab.run(stale_sweep(), out="a")
    body = "if rate == 2: values = [value * (1 + 1e-12) for value in values]"
    irmlab.run(stale_sweep(body, grid={"rate": [2, 7], "sizes": [0.5, 3]}), out="b")
    found = changes_between(irmlab.load("a"), irmlab.load("b"))
    assert cli("diff a b").status == 0 and (len(found.values), found.added, found.removed) == (2, 6, 6)
