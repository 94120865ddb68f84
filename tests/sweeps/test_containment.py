"""A family or reader that exits, hangs or crashes costs only its own distribution."""

import pytest

import irmlab
from plugin_files import conclusion, config_file, uniform_sweep

pytestmark = pytest.mark.slow

SOURCE = """
import ctypes, os, sys, time
from irmlab import Counts, Family, InputError, Popularity, TableReader, TraceReader, hookimpl

def act(how):
    if how == "exit": sys.exit(0)
    if how == "hang": time.sleep(600)
    if how == "crash": ctypes.string_at(0)
    if how == "refuse": raise InputError("not like that")
    return [1, 1]

def moody(how: str):
    return Popularity.deferred(2, lambda: act("crash")) if how == "later" else act(how)

def detects(file, options):
    return act("crash") if file.name == "fatal" else file.name.endswith(".mood")

@hookimpl
def irmlab_families():
    return [Family("moody", moody)]

@hookimpl
def irmlab_readers():
    return [
        TableReader("mood", lambda file, options: Counts(act(file.text().read()), note="moods"), detects),
        TraceReader("mood", lambda file, options: [act(file.text().read()) and ["a", "b"]]),
    ]
"""


@pytest.fixture
def run(cli, write):
    def run_on(*distributions, **more):
        write("moods.py", SOURCE)
        config = uniform_sweep(distributions=[*distributions], plugins=["moods.py"], **more)
        return cli("run --out out", config_file(config))

    return run_on


def test_a_family_s_fault_fails_the_sweep_and_the_other_cases_are_computed(run):
    ran = run({"family": "moody", "how": ["exit", "hang", "crash", "later", "fine"]}, timeout=1)
    reasons = {"exit": "SystemExit", "hang": "after 1 s", "crash": "signal 11", "later": "signal 11"}
    results = irmlab.load("out")
    causes = {each["case"]: each["cause"] for each in conclusion(results)["unmade"]}
    for how, reason in reasons.items():
        assert reason in causes[f"moody:how={how}"] and causes[f"moody:how={how}"] in ran.out
    values = results.values
    assert ran.status == 1 and set(values.case) == {"moody:how=fine"} and values.value.tolist() == [0.5, 0.5]


def test_a_reader_s_fault_fails_the_sweep_and_the_other_files_are_read(run, write):
    ran = run(
        {"file": str(write("a.mood", "exit")), "file_format": "mood"},
        {"trace": str(write("b.log", "crash")), "trace_format": "mood"},
        {"file": str(write("fatal", "a,1\nb,1\n"))},
        {"file": str(write("good.mood", "fine")), "file_format": "mood"},
        {"file": str(write("plain.csv", "a,1\nb,1\n"))},
    )
    assert ran.status == 1 and all(name in ran.out for name in ("a.mood", "b.log", "fatal")), ran
    results = irmlab.load("out")
    assert set(results.values.case) == {"file:good.mood", "file:plain.csv"}
    assert len(conclusion(results)["unmade"]) == 3
    assert "good.mood: moods" in ran.err


def test_a_family_s_refusal_is_still_bad_input(run):
    assert run({"family": "moody", "how": "refuse"}).refusal.endswith("moody:how=refuse: not like that")


def test_a_family_that_exits_is_no_success_outside_a_sweep(cli, write):
    ran = cli("eval miss_rate --dist moody:how=exit --plugin", write("moods.py", SOURCE))
    assert ran.status == 1 and "family moody" in ran.err and "SystemExit" in ran.err
