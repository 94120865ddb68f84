"""Real Dask processes on 127.0.0.1."""

import hashlib
import json
import logging
import os
import shutil
import socket
import subprocess
import sys
import threading
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import irmlab
import irmlab_plugins
from irmlab.errors import ClusterError
from plugin_files import (
    MEAN_LENGTH,
    POLICY,
    REFEREES,
    config_file,
    install_by_hand,
    plugin,
    survivors,
    uniform_sweep,
    wait_until,
)
from shared_data import ROOT

distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
pytestmark = pytest.mark.slow


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture(scope="module")
def launcher():
    environment = {**os.environ, "PYTHONPATH": "", "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
    command = [sys.executable, "-P", ROOT / "tests" / "dask_launcher.py"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as process:
        yield process


class Cluster:
    def __init__(self, launcher, folder):
        self.launcher, self.folder = launcher, folder
        self.address, self.processes, self.workers = free_address(), [], []
        self.scheduler = self._start("scheduler", "--port", self.address.rpartition(":")[2], site="none")
        self.client = distributed.Client(self.address, timeout=60, set_as_default=False)

    def _start(self, role, *arguments, site=None):
        home = self.folder / f"machine{len(self.processes)}"
        home.mkdir()
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        request = {"role": role, "arguments": [*arguments, *local], "site": site and str(site)}
        request |= {"home": str(home), "mark": str(self.folder)}
        print(json.dumps(request), file=self.launcher.stdin, flush=True)
        self.processes.append(psutil.Process(int(self.launcher.stdout.readline())))
        return self.processes[-1]

    def add_workers(self, count, *options, site=None):
        """Returns their addresses."""
        before = set(self.client.nthreads())
        self.workers += [
            self._start("worker", self.address, "--nthreads", "1", "--no-nanny", *options, site=site)
            for _ in range(count)
        ]
        self.client.wait_for_workers(len(before) + count, timeout=60)
        return sorted(set(self.client.nthreads()) - before)

    def stop(self):
        self.client.close(timeout=2)
        for process in self.processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        wait_until(lambda: not survivors(self.folder), 10)


@pytest.fixture
def cluster(launcher):
    running = Cluster(launcher, Path.cwd())
    yield running
    running.stop()


@pytest.fixture(scope="module")
def shared(launcher, tmp_path_factory):
    """One worker, for the tests that kill nothing."""
    running = Cluster(launcher, tmp_path_factory.mktemp("shared"))
    running.add_workers(1, "--memory-limit", "900MB")
    yield running
    running.stop()


def in_background(function, *arguments, **keywords):
    """A future, so that a sweep that hangs fails its test and holds up no other."""
    future = Future()

    def call():
        try:
            future.set_result(function(*arguments, **keywords))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    return future


def copy_of_irmlab():
    """A folder with this irmlab's code, as if it were installed there."""
    for package in (irmlab, irmlab_plugins):
        shutil.copytree(Path(package.__file__).parent, Path("site", package.__name__))
    return Path("site").resolve()


def old_irmlab():
    """A folder with an irmlab that calls itself 0.1.0 and has none of this one's modules."""
    Path("site/irmlab").mkdir(parents=True)
    Path("site/irmlab/__init__.py").write_text("from irmlab.version import __version__")
    Path("site/irmlab/version.py").write_text('__version__ = "0.1.0"')
    return Path("site").resolve()


def stalling():
    """A plugin that, the first time that it meets m = 4, names its worker and hangs."""
    flag = str(Path("worker.pid").resolve())
    body = f"""
        if m == 4 and not Path({flag!r}).exists():
            Path({flag!r} + '~').write_text(os.environ['IRMLAB_TEST_WORKER'])
            os.rename({flag!r} + '~', {flag!r})
            time.sleep(600)
    """
    return plugin("mine", body)


def stalled_worker():
    wait_until(Path("worker.pid").exists)
    return psutil.Process(int(Path("worker.pid").read_text()))


def test_a_cluster_gives_the_same_values_without_sharing_the_disk(shared, write, monkeypatch):
    Path("home").mkdir()
    np.save("home/w.npy", np.ones(20_000))
    write("home/own/neighbour.py", "ONE = 1")
    write("home/common/far.py", "ONE = 1")
    top = "sys.path.append(os.path.dirname(__file__) + '/../common'); import far"
    body = "import neighbour; values[0] *= neighbour.ONE * far.ONE\nif m == 5: os.abort()"
    config = uniform_sweep(
        plugin("mine", body, top=top, file="home/own/mine.py"),
        sizes=[1, 2],
        options={"simulation": {"samples": 9999}},
    )
    config["formulas"] += ["simulation", "spectral", "dp"]
    config["distributions"] += [{"file": "home/w.npy"}]
    here = irmlab.run(config)

    from irmlab.sweep import cluster as module

    def hide_files_then_run(client, admission, name, register=distributed.Client.register_plugin):
        register(client, admission, name=name)
        shutil.move("home", "hidden")

    sent = []
    submit = distributed.Client.submit
    monkeypatch.setattr(module.Client, "register_plugin", hide_files_then_run)
    monkeypatch.setattr(
        module.Client,
        "submit",
        lambda *a, **k: sent.append(len(distributed.protocol.pickle.dumps(a[1:]))) or submit(*a, **k),
    )
    monkeypatch.setattr("irmlab.running.findings_of", lambda *_: [])
    there = irmlab.run(config, scheduler=shared.address)
    pd.testing.assert_frame_equal(there.values.drop(columns="seconds"), here.values.drop(columns="seconds"))
    assert there.values.query("status == 'failed'").m.unique().tolist() == [5]
    assert len(sent) == 24 and max(sent) < 10_000


@pytest.mark.exhaustive
def test_a_worker_killed_mid_sweep_costs_nothing(cluster, cli):
    cluster.add_workers(2)
    config_file(uniform_sweep(stalling(), m=range(3, 12)))
    sweep = in_background(cli, "run sweep.yaml --out out --scheduler", cluster.address)
    stalled_worker().kill()
    assert sweep.result(120).status == 0
    assert set(irmlab.load("out").values.status) == {"ok"}


@pytest.mark.exhaustive
def test_an_evaluation_that_dask_gives_up_on_is_a_failed_row_and_no_hang(cluster, cli):
    cluster.add_workers(5)  # it kills two, and two more if it is tried again alone
    body = """
        worker = os.environ.get("IRMLAB_TEST_WORKER")
        if m == 4: os.kill(int(worker), 9) if worker else sys.exit()
    """
    killer = plugin("mine", body)
    config_file(uniform_sweep(killer, m=range(3, 12)))
    assert in_background(cli, "run sweep.yaml --out out --scheduler", cluster.address).result(120).status == 1
    faults = irmlab.load("out").values.query("status != 'ok'")
    assert set(zip(faults.formula, faults.m, faults.status, strict=True)) == {("mine", 4, "failed")}
    assert faults.reason.str.contains("Dask worker").all()


@pytest.mark.exhaustive
@pytest.mark.parametrize("victim", ["worker", "scheduler"])
def test_losing_the_whole_cluster_is_an_error_and_the_sweep_can_carry_on(cluster, cli, monkeypatch, victim):
    cluster.add_workers(1)
    config_file(uniform_sweep(stalling()))
    monkeypatch.setattr("irmlab.sweep.cluster.NO_WORKER_SECONDS", 0.5)
    sweep = in_background(cli, "run sweep.yaml --out out --scheduler", cluster.address)
    worker = stalled_worker()
    (worker if victim == "worker" else cluster.scheduler).kill()
    ran = sweep.result(90)
    assert ran.status == 1 and "error: the Dask cluster" in ran.err and "Traceback" not in ran.err
    assert irmlab.run("sweep.yaml", out="out").passed


@pytest.mark.exhaustive
def test_the_last_worker_dying_with_a_result_not_yet_fetched_is_an_error(cluster, monkeypatch):
    cluster.add_workers(1)
    gather = distributed.Client._gather

    def kill_then_gather(*arguments, **keywords):
        with suppress(psutil.NoSuchProcess):
            cluster.workers[0].kill()
        cluster.workers[0].wait()
        return gather(*arguments, **keywords)

    monkeypatch.setattr(distributed.Client, "_gather", kill_then_gather)
    monkeypatch.setattr("irmlab.sweep.cluster.NO_WORKER_SECONDS", 0.5)
    sweep = in_background(irmlab.run, uniform_sweep(m=[3], formulas=["uniform"]), scheduler=cluster.address)
    with pytest.raises(ClusterError, match=r"0\.5 s"):
        sweep.result(90)


def test_a_worker_s_sandboxes_keep_within_its_memory_limit(shared, monkeypatch):
    monkeypatch.setattr("irmlab.running.findings_of", lambda *_: [])
    greedy = plugin("mine", "hoard = b'x' * 900_000_000; time.sleep(1)")
    values = irmlab.run(uniform_sweep(greedy, m=[2], formulas=["mine"]), scheduler=shared.address).values
    assert values.status.item() == "failed" and "out of memory" in values.reason.item()


def test_policies_columns_parameters_and_declarations_in_memory_reach_a_worker(shared, write):
    factor = 3
    plugins = [
        write("policy.py", POLICY.format(hit=True)),
        write("references.py", REFEREES.format(scale=5)),
        write("mean.py", MEAN_LENGTH),
        irmlab.Quantity("scaled", parameters={"q": 0.5}),
        irmlab.Formula("closure", "scaled", lambda problem: [factor * problem.parameters["q"]]),
    ]
    config = {
        "plugins": plugins,
        "quantities": ["keep_first_hit", "mean_length", {"name": "scaled", "q": 0.25}],
        "distributions": [{"weights": [3, 0, 1], "columns": {"bytes": [8, 9, 4]}}],
        "sizes": [1],
    }
    values = irmlab.run(config, scheduler=shared.address).values
    assert dict(zip(values.formula, values.value, strict=True)) == {"one-step": 5, "mean": 7, "closure": 0.75}


def test_an_expression_runs_on_a_worker_with_the_plugins_of_all_its_terms(shared, write):
    three = [irmlab.Quantity("three"), irmlab.Formula("closure", "three", lambda problem: [3])]
    config = {
        "plugins": [write("mean.py", MEAN_LENGTH), *three],
        "quantities": [],
        "claims": {"c": "miss_rate + three <= mean_length"},
        "distributions": [{"weights": [3, 1], "columns": {"bytes": [8, 4]}}],
    }
    assert irmlab.run(config, scheduler=shared.address).values.value.tolist() == [7 - 3 - 3 / 8]


def test_a_worker_s_result_is_reused_until_a_file_that_it_imported_changes(shared, write):
    helper = write("lib/helper.py", "VALUE = 0.5")
    body = f"sys.path.append({str(helper.resolve().parent)!r}); import helper; values = [helper.VALUE]"
    config = uniform_sweep(plugin("mine", body), m=[2], formulas=["mine"])
    irmlab.run(config, out="out", scheduler=shared.address)
    assert irmlab.run(config, out="out").manifest["counts"]["reused"] == 1
    helper.write_text("VALUE = 0.4")
    assert irmlab.run(config, out="out").values.value.item() == 0.4


def test_dask_s_logger_is_left_as_it_was(shared, caplog):
    caplog.set_level(logging.INFO, "distributed")
    irmlab.run(uniform_sweep(m=[2], formulas=["uniform"]), scheduler=shared.address)
    assert logging.getLogger("distributed").level == logging.INFO


def test_a_worker_that_lacks_a_plugin_is_named(shared, cli, monkeypatch):
    install_by_hand("extra", "extra_formula")
    plugin("extra", file="site/extra_formula.py")
    monkeypatch.syspath_prepend(Path("site").resolve())
    ran = cli("run", config_file(uniform_sweep(formulas=["dp", "extra"])), "--scheduler", shared.address)
    [worker] = shared.client.nthreads()
    assert worker in ran.refusal and "plugin extra" in ran.refusal


@pytest.mark.exhaustive
@pytest.mark.parametrize(("kind", "cause"), [("old", "has irmlab 0.1.0"), ("none", "lacks irmlab")])
def test_a_worker_with_another_irmlab_is_refused_whenever_it_joins(cluster, cli, kind, cause):
    cluster.add_workers(1)
    config_file(uniform_sweep(stalling(), m=range(3, 9), formulas=["mine"]))
    sweep = in_background(cli, "run sweep.yaml --scheduler", cluster.address)
    admitted = stalled_worker()
    [late] = cluster.add_workers(1, site=old_irmlab() if kind == "old" else "none")
    admitted.kill()  # so that its evaluations must go to the other
    in_the_middle = sweep.result(90).refusal
    assert f"{late} {cause}" in in_the_middle and "install" in in_the_middle
    assert cli("run sweep.yaml --scheduler", cluster.address).refusal == in_the_middle


def test_a_worker_is_judged_by_its_code_and_not_by_its_folder_or_version(cluster, write, monkeypatch):
    def sweep():
        return irmlab.run(uniform_sweep(m=[2], formulas=["uniform"]), scheduler=cluster.address)

    site = copy_of_irmlab()
    write("site/irmlab/.ipynb_checkpoints/errors-checkpoint.py", "")
    [worker] = cluster.add_workers(1, site=site)
    assert sweep().values.value.item() == 0.5
    for name in ("irmlab/errors.py", "irmlab_plugins/families.py"):
        source = (site / name).read_bytes()
        (site / name).write_bytes(source + b"# edited")
        with pytest.raises(irmlab.InputError, match=f"{worker} .*{name}"):
            sweep()
        (site / name).write_bytes(source)

    # Both machines are upgraded alike, but the worker has imported the code that it had before.
    from irmlab.sweep import cluster as module

    hashes = module.source_hashes(["irmlab", "irmlab_plugins"])
    write("site/irmlab/added.py", "")
    added = {"irmlab/added.py": hashlib.sha256().hexdigest()}
    monkeypatch.setattr(module, "source_hashes", lambda _: hashes | added)
    with pytest.raises(irmlab.InputError, match=f"{worker} still .*restart"):
        sweep()


def test_an_unreachable_scheduler_is_a_prompt_error(cli, monkeypatch):
    monkeypatch.setattr("irmlab.sweep.cluster.CONNECT_SECONDS", 0.5)
    config_file(uniform_sweep())
    address = free_address()
    assert f"scheduler at {address}" in cli("run sweep.yaml --scheduler", address).refusal


def test_evaluations_that_dask_gives_up_on_together_are_tried_again_alone(shared, monkeypatch):
    from irmlab.sweep import cluster as module

    losses, outcome = iter([True, True]), module._outcome
    monkeypatch.setattr(module, "_outcome", lambda future: None if next(losses, False) else outcome(future))
    assert set(irmlab.run(uniform_sweep(), scheduler=shared.address).values.status) == {"ok"}
