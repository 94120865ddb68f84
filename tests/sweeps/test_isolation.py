"""One bad evaluation costs only itself. Every fault here is really caused."""

import signal
import socket
from pathlib import Path

import pytest

import irmlab
from plugin_files import blamed, config_file, plugin, start, survivors, uniform_sweep, wait_until

pytestmark = pytest.mark.slow

SPIN = """
import numba

@numba.njit
def spin(x):
    while x != 0:
        x = x * 3 % 7
    return x
"""
CHILD = "import subprocess; subprocess.Popen(['sleep', '600']); Path('started').touch(); "
FAULTS = {
    "sleep": ("time.sleep(600)", "timeout", "after 1 s"),
    "compiled loop": (f"exec({SPIN!r}, globals()); values[0] += spin(1)", "timeout", "still running"),
    "deaf to signals": (
        "import signal; signal.signal(15, signal.SIG_IGN); time.sleep(600)",
        "timeout",
        "1 s",
    ),
    "hanging with a child": (CHILD + "time.sleep(600)", "timeout", "1 s"),
    "sys.exit": ("sys.exit(0)", "failed", "SystemExit"),
    "os._exit": ("os._exit(0)", "failed", "exited with status 0"),
    "keyboard interrupt": ("raise KeyboardInterrupt", "failed", "KeyboardInterrupt"),
    "segmentation fault": ("import ctypes; ctypes.string_at(0)", "failed", "signal 11"),
    "abort with a forked child": ("os.fork() or time.sleep(600); os.abort()", "failed", "signal 6"),
    "killed": ("os.kill(os.getpid(), 9)", "failed", "signal 9"),
    "memory, bit by bit": ("hoard = [b'x' * 2**24 for _ in range(500)]", "failed", "more than its 400 MB"),
    "memory, all at once": ("bytearray(2**50)", "failed", "out of memory"),
}
HANGS = [fault for fault, (_, status, _) in FAULTS.items() if status == "timeout"]
DEATHS = [fault for fault in FAULTS if fault not in HANGS]


@pytest.mark.parametrize(
    ("faults", "jobs", "timeout"), [(HANGS, 4, 1), (DEATHS, 1, 60), (["sleep", "killed"], 1, 1)]
)
def test_a_fault_costs_only_its_own_evaluation(faults, jobs, timeout):
    struck = {100 + 2 * number: FAULTS[fault] for number, fault in enumerate(faults)}
    bad = plugin("bad", "\n".join(f"if m == {m}:\n    {body}" for m, (body, _, _) in struck.items()))
    every = range(99, max(struck) + 2)
    config = uniform_sweep(bad, m=every, sizes=[1, 2], timeout=timeout, memory="400MB")
    process = start("run", config_file(config), "--out", "out", "--jobs", jobs)
    _, err = process.communicate(timeout=300)
    results = irmlab.load("out")
    assert process.returncode == 1 and set(blamed(results)) == {("bad", "value")} and "Traceback" not in err
    values = results.values
    guilty = (values.formula == "bad") & values.m.isin(struck)
    for m, (body, status, reason) in struck.items():
        rows = values[guilty & (values.m == m)]
        assert set(rows.status) == {status} and reason in rows.reason.iloc[0], body
    assert set(values.status[~guilty]) == {"ok"} and len(values) == 3 * 2 * len(every)
    wait_until(lambda: not survivors(), 5)


def test_the_caller_s_default_socket_timeout_does_not_reach_a_sandbox():
    socket.setdefaulttimeout(60)
    try:
        results = irmlab.run(uniform_sweep(m=[3, 4, 60_000], formulas=["uniform"]))
    finally:
        socket.setdefaulttimeout(None)
    assert set(results.values.status) == {"ok"}


def test_a_cost_estimate_that_hangs_times_out_too():
    results = irmlab.run(
        uniform_sweep(plugin("bad", fields="cost=lambda problem: time.sleep(600)"), m=[3], timeout=0.5)
    )
    assert results.values.groupby("formula").status.first().to_dict()["bad"] == "timeout"


def test_a_file_that_hangs_on_import_is_reported(write, monkeypatch):
    monkeypatch.setattr("irmlab.isolation.sandbox.LOADING_SECONDS", 2)
    with pytest.warns(irmlab.IrmlabWarning, match=r"bad\.py .* loading after 2 s"):
        results = irmlab.run(uniform_sweep(str(write("bad.py", "while True: pass")), timeout=1))
    assert not results.passed and set(results.discrepancies.verdict) == {"agree"}


def test_a_plugin_cannot_tamper_with_the_formulas_that_judge_it():
    body = "import irmlab_plugins.lru.items.uniform as u; u.Estimate = None"
    assert irmlab.run(uniform_sweep(plugin("aaa", body))).passed


def test_compiling_is_not_a_timeout_and_not_the_formula_s_time(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty"))
    body = """
        import numba.extending
        def pause(): pass
        numba.extending.overload(pause)(lambda: time.sleep(0.6) or (lambda: None))
        numba.njit(lambda: pause())()
    """
    config = uniform_sweep(plugin("slow", body), formulas=["slow", "flajolet-integral"], m=[3], timeout=0.5)
    results = irmlab.run(config)
    assert results.passed and results.values.seconds.max() < 0.5
    assert list((tmp_path / "empty").rglob("*.nbi"))


@pytest.mark.parametrize("death", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_sweep(death):
    bad = plugin("bad", CHILD + "sum(itertools.repeat(0))", top="import itertools")  # in C, deaf to signals
    process = start("run", config_file(uniform_sweep(bad)), "--jobs", 2)
    wait_until(Path("started").exists)
    assert len(survivors()) > 3
    process.send_signal(death)
    _, err = process.communicate(timeout=20)
    assert "Traceback" not in err
    wait_until(lambda: not survivors(), 5)
