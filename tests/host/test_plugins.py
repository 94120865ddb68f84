"""Discovery, and the walls between the host and its plugins."""

import ast

import pytest

import irmlab
from plugin_files import conclusion, config_file, install_by_hand, plugin, uniform_sweep
from quoted_numbers import warnings_in
from shared_data import ROOT


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import no_such_module", "ModuleNotFoundError"),
        ("def (", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("x = 1", "no function marked @hookimpl"),
        (
            "from irmlab import *\n@hookimpl\ndef irmlab_formula(): return []",
            'did you mean "irmlab_formulas"',
        ),
        ("from irmlab import *\n@hookimpl\ndef irmlab_formulas(): return [3]", "not a Formula"),
        ("from irmlab import *\nFormula('a', 'b', len, kind='exakt')", 'did you mean "exact"'),
    ],
)
@pytest.mark.slow
def test_a_plugin_that_does_not_load_is_named_and_the_rest_work(cli, write, source, cause):
    ran = cli("formulas --plugin", write("broken.py", source))
    assert ran.status == 0 and "spectral" in ran.out
    [warning] = warnings_in(ran)
    assert "broken.py" in warning and cause in warning


@pytest.mark.parametrize("source", ["import no_such_module", "import os; os._exit(0)"])
@pytest.mark.slow
def test_a_sweep_that_asked_for_a_broken_plugin_exits_1_with_the_other_rows(cli, write, source):
    config_file(uniform_sweep(str(write("broken.py", source))))
    ran = cli("run sweep.yaml --out out")
    results = irmlab.load("out")
    assert [each["plugin"] for each in conclusion(results)["missing_plugins"]] == ["broken.py"]
    assert ran.status == 1 and "broken.py" in ran.out and set(results.discrepancies.verdict) == {"agree"}


@pytest.mark.slow
def test_a_broken_entry_point_fails_only_the_sweeps_that_might_have_used_it(cli, monkeypatch, in_process):
    install_by_hand("odd", "no_such_module")
    monkeypatch.syspath_prepend("site")
    for formulas, status in [(["king", "dp"], 0), (["king", "dp", "odd"], 1)]:
        ran = cli("run", config_file(uniform_sweep(formulas=formulas)))
        [warning] = warnings_in(ran)
        assert ran.status == status and "odd (no_such_module)" in warning


def test_a_duplicate_name_is_an_error_that_names_both_sources(cli):
    refusal = cli("formulas --plugin", plugin("king", file="mine.py")).refusal
    assert "irmlab_plugins.lru.items.king" in refusal and "mine.py" in refusal


def test_a_plugin_file_may_be_named_like_a_standard_module(cli):
    line = "eval miss_rate --weights 1,1 --sizes 1 --formula random --format json --plugin"
    assert cli(line, plugin("random", top="import random; random.seed")).records[0]["value"] == 0.5


def test_plugins_add_readers(cli, write):
    source = """
        from irmlab import Counts, TableReader, TraceReader, hookimpl

        @hookimpl
        def irmlab_readers():
            return [
                TableReader("tally", lambda file, options: Counts([*map(len, file.text().read().split())])),
                TraceReader("letters", lambda file, options: [list(file.text().read())]),
            ]
    """
    write("mine.py", source)
    line = "eval miss_rate --plugin mine.py --sizes 1 --exact --format json"
    table = cli(line, "--file", write("a", "|| ||| |||||"), "--file-format", "tally")
    trace = cli(line, "--trace", write("b", "aabbbccccc"), "--trace-format", "letters")
    assert table.records[0]["fraction"] == trace.records[0]["fraction"] == "31/50"


def imports_under(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


def test_the_host_imports_no_plugin():
    assert not [name for name in imports_under("registry") if name.startswith("irmlab_plugins")]


@pytest.mark.slow
def test_shipped_plugins_use_only_public_names():
    used = {name.removeprefix("irmlab.") for name in imports_under("plugins") if name.startswith("irmlab.")}
    assert used and used <= set(irmlab.__all__)


@pytest.mark.slow
def test_each_plugin_file_imports_its_own_neighbour(write):
    for name in ("one", "two"):
        write(f"{name}/helper.py", f"{name} = 1")
        plugin(
            name,
            f"import helper; assert helper.{name}",
            top=f"from helper import {name}",
            file=f"{name}/{name}.py",
        )
    assert irmlab.run(uniform_sweep("one/one.py", "two/two.py")).passed


def test_a_sweep_whose_only_formula_did_not_load_still_writes_its_folder(cli, write):
    config_file(uniform_sweep(str(write("broken.py", "1 / 0")), formulas=["broken"]))
    assert cli("run sweep.yaml --out out").status == 1 and irmlab.load("out").values.empty


def test_the_public_names_are_those_that_were_released_and_a_few_more():
    released = """Analysis Counts DataFile Declined Estimate Family Formula InputError IrmlabWarning
        Popularity Problem Quantity ReadOptions Results TableReader TraceReader __version__ cache_size check
        collection_time evaluate hit_probabilities hookimpl load miss_rate run"""
    added = "Axis Policy Requests read replay search"
    assert sorted(irmlab.__all__) == sorted([*released.split(), *added.split()])
    assert all(getattr(irmlab, name) for name in irmlab.__all__)
