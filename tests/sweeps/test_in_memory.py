"""Declarations given as objects, as from a notebook or a script."""

import functools
import importlib
import os
import subprocess
import sys
import threading

import pytest

import irmlab
from irmlab import Family, Formula
from irmlab.host.fingerprint import Fingerprints
from irmlab.host.named import plugin_from
from irmlab.host.pickling import with_pickle
from irmlab.host.registry import with_plugins

CELL = """
import functools, helper
from irmlab import Formula
SCALE = 1

@functools.cache
def count(n):
    return n and 1 + count(n - 1)

def make(shift):
    return Formula("mine", "miss_rate", lambda problem: [SCALE * helper.share() * count(1) + shift])
"""

SCRIPT = """
import irmlab

@irmlab.hookimpl
def irmlab_formulas():
    return [irmlab.Formula("mine", "miss_rate", lambda problem: [VALUE])]

VALUE = 0.125
print("started")
for VALUE in (0.5, 0.25):
    config = {"plugins": [__file__], "formulas": ["mine"], "distributions": [{"weights": [1, 1]}]}
    print(irmlab.run(config, out="out", jobs=1).values.value.tolist())
"""


def sweep(*plugins, **more):
    return {"plugins": plugins, "formulas": ["mine"], "distributions": [{"weights": [1, 1]}], **more}


@pytest.fixture
def notebook(write, monkeypatch):
    """The names of a cell that has run."""
    write("helper.py", "SHARE = 0.5\ndef share(): return SHARE")
    monkeypatch.syspath_prepend(os.getcwd())
    names = {"__name__": "__main__"}
    exec(CELL, names)
    yield names
    del sys.modules["helper"]


def test_a_declaration_s_hash_follows_its_closure_globals_and_helpers(notebook, write):
    def fingerprint(shift=0):
        return Fingerprints().of(with_pickle(plugin_from(notebook["make"](shift))))

    seen = [fingerprint()]
    assert fingerprint() == seen[0]
    seen.append(fingerprint(shift=1))
    for change in ("SCALE = 2", "count = functools.cache(lambda n: 3)", "helper.SHARE = 0.25"):
        exec(change, notebook)
        seen.append(fingerprint())
    write("helper.py", "def share(): return 1 / 3")
    importlib.reload(notebook["helper"])
    assert len({*seen, fingerprint()}) == 6


@pytest.mark.slow
def test_a_sweep_runs_a_declaration_as_it_is_now_and_reuses_it_only_unchanged(notebook, no_report):
    def rerun():
        results = irmlab.run(sweep(notebook["make"](0)), out="out")
        return results.values.value.tolist(), results.manifest["counts"]["reused"]

    assert [rerun(), rerun()] == [([0.5], 0), ([0.5], 1)]
    notebook["helper"].SHARE = 0.25
    assert rerun() == ([0.25], 0)


@pytest.mark.slow
def test_a_declaration_that_crashes_costs_only_its_own_rows():
    crash = Formula("mine", "miss_rate", lambda problem: os._exit(0) if problem.popularity.m == 2 else [1, 1])
    family = Family("flat", lambda m: [1] * m)
    config = sweep(crash, family, distributions=[{"family": "flat", "m": [2, 3]}])
    values = irmlab.run(config).values
    assert values.groupby("m").status.first().to_dict() == {2: "failed", 3: "ok"}


@pytest.mark.slow
def test_an_error_in_a_declaration_has_its_line():
    def divide(problem):
        return [1 / 0]

    values = irmlab.run(sweep(Formula("mine", "miss_rate", divide))).values
    assert values.reason.item().endswith(f":{divide.__code__.co_firstlineno + 1})")


def test_what_cannot_be_pickled_is_named_and_still_works_in_this_process():
    lock = threading.Lock()
    formula = Formula("mine", "miss_rate", lambda problem: [lock.locked() + 0.5])
    with pytest.raises(irmlab.InputError, match=r"mine \(in memory\) .*sandbox .*lock"):
        irmlab.run(sweep(formula))
    assert with_plugins([formula]).formula("mine", "miss_rate") is formula


def test_a_bare_function_is_refused_with_the_cure():
    with pytest.raises(irmlab.InputError, match=r"config.plugins\[0\]: .* Formula\("):
        irmlab.run(sweep(functools.partial(len)))


def test_two_declarations_of_one_name_are_an_error():
    with pytest.raises(irmlab.InputError, match='duplicate formula "mine"'):
        with_plugins([Formula("mine", "miss_rate", len), Formula("mine", "miss_rate", abs)])


@pytest.mark.slow
def test_a_script_with_no_guard_may_name_itself(write):
    ran = subprocess.run([sys.executable, write("script.py", SCRIPT)], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("started\n[0.5]\n[0.25]\n", "")


def test_such_a_script_loads_as_a_plugin_up_to_where_it_names_itself(cli, write):
    line = "eval miss_rate --weights 1,1 --sizes 1 --formula mine --format json --plugin"
    assert cli(line, write("script.py", SCRIPT)).records[0]["value"] == 0.5


def test_sandboxes_do_not_nest_without_end(monkeypatch):
    monkeypatch.setenv("IRMLAB_SANDBOX_DEPTH", "++")
    with pytest.raises(irmlab.InputError, match="sweeps within sweeps"):
        irmlab.run(sweep())
