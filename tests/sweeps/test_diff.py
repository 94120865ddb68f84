import contextlib
from pathlib import Path

import pytest

import irmlab
from irmlab.results.changes import changes_between
from plugin_files import plugin, uniform_sweep
from quoted_numbers import numbers_in

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_process", "no_report")]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("sound")):
        irmlab.run(uniform_sweep(plugin("mine")), out="a", jobs=1)
        return Path("a").resolve()


@pytest.fixture
def diff(cli, sound):
    """From a sound run to one with another body for its plugin: the command's output, and the changes."""

    def to(body, **more):
        after = irmlab.run(uniform_sweep(plugin("mine", body), **more), out="b")
        return cli("diff", sound, "b"), changes_between(irmlab.load(sound), after)

    return to


def last_line(ran):
    return ran.out.splitlines()[-1]


def test_equal_runs_differ_only_in_their_times(diff):
    ran, changes = diff("pass")
    assert changes.values.empty and changes.statuses.empty and changes.verdicts.empty and not changes.claims
    assert ran.status == 0 and len(changes.times) == 3 and "seconds_before" in ran.out


def test_a_harmless_change_is_shown_and_passes(diff):
    ran, changes = diff("values[0] *= 1 + 1e-12", m=[3, 4, 6])
    assert (len(changes.values), changes.added, changes.removed) == (2, 15, 12)
    assert ran.status == 0 and "value_after" in ran.out and [15, 12] in map(numbers_in, ran.out.splitlines())


def test_a_new_disagreement_exits_1_and_its_cure_does_not(diff, cli, sound):
    ran, changes = diff("values[0] *= 1.1")
    assert len(changes.new_disagreements) == changes.verdicts.rows.sum() == 6
    assert ran.status == 1 and "verdict_after" in ran.out and numbers_in(last_line(ran)) == [6]
    assert cli("diff b", sound).status == cli("diff b b").status == 0


def test_a_new_failure_exits_1_even_in_a_new_case(diff):
    ran, changes = diff("assert m < 6, 'too many'", m=[3, 6])
    assert changes.new_failures.case.tolist() == ["uniform:m=6"]
    assert ran.status == 1 and "too many" in ran.out and numbers_in(last_line(ran)) == [1]


@pytest.mark.filterwarnings("ignore::irmlab.IrmlabWarning")
def test_a_plugin_that_no_longer_loads_exits_1(diff):
    ran, changes = diff("(")
    [fault] = changes.other_faults
    assert ran.status == 1 and "mine.py" in fault and fault in last_line(ran)


def test_a_run_that_no_longer_compares_anything_exits_1(diff):
    assert diff("pass", formulas=["mine"])[0].status == 1
