"""Sandboxes are forked from a server that outlasts a run, and must be as new processes would be."""

import os
import resource
from pathlib import Path

import psutil
import pytest

import irmlab
from irmlab import Formula
from irmlab.isolation.sandbox import Sandbox
from plugin_files import plugin, uniform_sweep

pytestmark = pytest.mark.slow


def seen(look):
    """What a function gives in a sandbox."""
    formula = Formula("mine", "miss_rate", lambda problem: [irmlab.Declined(str(look()))])
    config = {"plugins": [formula], "formulas": "mine", "distributions": {"weights": [1, 1]}}
    return irmlab.run(config).values.reason.item()


def test_a_server_is_kept_between_runs_and_replaced_if_it_has_gone():
    server = int(seen(lambda: os.getppid()))
    assert int(seen(lambda: os.getppid())) == server != os.getpid()
    assert psutil.Process(server).num_threads() == 1 and not psutil.Process(server).children()
    psutil.Process(server).kill()
    assert int(seen(lambda: os.getppid())) != server


def test_a_sandbox_has_the_folder_environment_and_limits_of_its_own_run(monkeypatch):
    def look():
        return os.getcwd(), os.environ.get("COLOUR"), resource.getrlimit(resource.RLIMIT_NOFILE)

    assert seen(look) == str(look())
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert seen(look) == str(look())
    monkeypatch.setenv("COLOUR", "red")
    assert seen(look) == str(look())
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (soft - 1, hard))
    try:
        assert seen(look) == str(look())
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


def test_what_a_plugin_prints_goes_to_the_stderr_of_its_own_run(capfd):
    seen(lambda: print("a remark"))
    assert capfd.readouterr() == ("", "a remark\n")


def test_nothing_that_ran_before_is_left_in_a_user_s_sandbox():
    def look():
        import sys

        found = hasattr(sys, "left_behind"), "numba" in sys.modules
        sys.left_behind = True
        return found

    assert irmlab.run(uniform_sweep(formulas=["uniform", "spectral"])).passed
    assert seen(look) == seen(look) == "(False, False)"


def test_values_are_the_same_whether_or_not_the_server_has_loaded_numba():
    config = {"formulas": ["spectral", "dp"], "distributions": {"family": "zipf", "m": 12, "alpha": 0.8}}
    assert not Sandbox.numba_is_used
    first = irmlab.run(config)
    assert Sandbox.numba_is_used and first.passed
    assert irmlab.run(config).values.value.tolist() == first.values.value.tolist()


def test_values_depend_on_the_seed_and_not_on_the_jobs_or_the_order():
    def simulated(jobs, seed, m):
        config = uniform_sweep(
            m=m, seed=seed, formulas=["simulation"], options={"simulation": {"samples": 999}}
        )
        return irmlab.run(config, jobs=jobs).values.sort_values(["m", "size"]).value.tolist()

    assert simulated(1, 0, [3, 4, 5]) == simulated(3, 0, [5, 3, 4]) != simulated(1, 1, [3, 4, 5])


def test_a_worker_s_libraries_get_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    body = (
        "assert (problem.threads, numba.get_num_threads(), os.environ['OPENBLAS_NUM_THREADS']) == (1, 1, '1')"
    )
    assert irmlab.run(uniform_sweep(plugin("threads", body, top="import numba"))).passed
