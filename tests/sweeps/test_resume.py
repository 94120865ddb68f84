"""Nothing finished is lost, and a folder is never half written."""

import json
import re
import resource
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import irmlab
from irmlab.results import folder
from plugin_files import calls, config_file, counting, findings, plugin, start, uniform_sweep, wait_until
from shared_data import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_process", "no_report")]

STALL = "while m == 4 and not Path('go').exists(): Path('stalled').touch(); time.sleep(0.05)"
LOG = Path("out/.irmlab/evaluations-v1.log")


def numbers(results):
    return results.values.drop(columns="seconds")


def snapshot(path):
    return {each.name: each.read_bytes() for each in Path(path).iterdir() if each.is_file()}


def with_simulation(config):
    return {
        **config,
        "formulas": [*config["formulas"], "simulation"],
        "options": {"simulation": {"samples": 99_999}},
    }


@pytest.mark.parametrize("death", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_carries_on_to_the_same_values(death):
    config_file(with_simulation(uniform_sweep(counting("mine", STALL), m=[3, 4, 5, 6])))
    process = start("run", "sweep.yaml", "--out", "out", "--jobs", 1)
    wait_until(lambda: Path("stalled").exists() and LOG.read_bytes().count(b"\n") >= 2)
    process.send_signal(death)
    _, err = process.communicate(timeout=20)
    assert death == signal.SIGKILL or (process.returncode == 130 and "carries on" in err)
    assert calls("mine") == [4, 5, 6]
    Path("go").touch()
    resumed = irmlab.run("sweep.yaml", out="out")
    assert calls("mine") == [3, 4]
    pd.testing.assert_frame_equal(numbers(resumed), numbers(irmlab.run("sweep.yaml")))


@pytest.mark.parametrize(("room", "kept"), [(6000, range(1, 170)), (1_000_000, [174])])
def test_a_full_disk_loses_nothing_and_spoils_nothing(room, kept):
    irmlab.run(uniform_sweep(m=[2]), out="out")
    before = snapshot("out")
    config_file(uniform_sweep(plugin("mine"), m=range(3, 61)))
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))  # noqa: E731
    process = start("run", "sweep.yaml", "--out", "out", "--jobs", 1, preexec_fn=limit)
    _, err = process.communicate(timeout=120)
    assert process.returncode == 2 and "carries on" in err and "Traceback" not in err
    assert snapshot("out") == before
    resumed = irmlab.run("sweep.yaml", out="out")
    assert resumed.manifest["counts"]["reused"] in kept
    pd.testing.assert_frame_equal(numbers(resumed), numbers(irmlab.run("sweep.yaml")))


def test_a_damaged_record_is_computed_again():
    config = uniform_sweep(counting("mine"), formulas=["uniform", "mine"])
    first = irmlab.run(config, out="out")
    calls("mine")
    LOG.write_bytes(LOG.read_bytes().replace(b"0.75", b"0.76")[:-9])
    assert numbers(irmlab.run(config, out="out")).equals(numbers(first)) and calls("mine") == [3, 4]
    assert irmlab.run(config, out="out").manifest["counts"]["reused"] == 6


def test_only_what_changed_is_run_again(write):
    write("helper.py", "x = 1")
    write("other.py", "x = 1")
    one, two = counting("one", "import helper; __import__('other')"), counting("two")

    def rerun(*plugins, fresh=False, **more):
        irmlab.run(uniform_sweep(*(plugins or (one, two)), **more), out="out", fresh=fresh)
        return calls("one"), calls("two")

    every = [3, 4, 5]
    assert rerun() == (every, every)
    assert rerun(two, one, m=[5, 3, 4], tolerance=1e-6, timeout=9, name="other") == ([], [])
    assert rerun(m=[3, 4, 5, 6]) == ([6], [6])
    counting("two", "'edited'")
    assert rerun() == ([], every)
    for neighbour in ("helper.py", "other.py"):
        write(neighbour, "x = 2")
        assert rerun() == (every, [])
    assert rerun(options={"two": {"n": 1}}) == ([], every)
    assert rerun(sizes=[1]) == rerun(seed=1) == rerun(fresh=True) == (every, every)


def test_a_file_s_contents_are_its_identity(write):
    config = uniform_sweep(counting("mine"), distributions=[{"file": "t.csv"}])
    for content, expected in [("a,1\nb,1\n", [2]), ("a,1\r\nb,1\r\n", []), ("a,1\nb,1\nc,1\n", [3])]:
        write("t.csv", content.encode())
        assert irmlab.run(config, out="out").passed and calls("mine") == expected


def test_a_failure_is_never_reused_nor_an_older_success_in_its_place():
    config = uniform_sweep(plugin("mine", "assert not Path('broken').exists()"))
    assert irmlab.run(config, out="out").passed
    Path("broken").touch()
    assert not irmlab.run(config, out="out", fresh=True).passed
    assert not irmlab.run(config, out="out").passed
    Path("broken").unlink()
    assert irmlab.run(config, out="out").passed


def test_a_longer_timeout_runs_what_was_too_costly():
    costly = plugin("mine", fields="cost=lambda problem: 20")
    statuses = [
        irmlab.run(uniform_sweep(costly, timeout=t), out="out").values.query("formula == 'mine'").status
        for t in (10, 60)
    ]
    assert [set(each) for each in statuses] == [{"skipped"}, {"ok"}]


def test_a_second_run_into_a_busy_folder_is_refused(cli):
    with ThreadPoolExecutor() as background:
        first = background.submit(irmlab.run, uniform_sweep(plugin("mine", STALL)), out="out")
        try:
            wait_until(Path("stalled").exists)
            second = cli("run --out out", config_file(uniform_sweep()))
        finally:
            Path("go").touch()
    assert re.search("another run .* out;", second.refusal)
    assert first.result().passed and irmlab.load("out").passed


@pytest.mark.parametrize("name", ["thesis.tex", "values.csv", "manifest.json"])
def test_a_folder_that_is_not_ours_is_left_alone(cli, write, name):
    write(f"out/{name}", "{}")
    assert "not irmlab's results" in cli("run --fresh --out out", config_file(uniform_sweep())).refusal
    assert [path.name for path in Path("out").iterdir()] == [name]


def test_a_user_s_file_in_our_folder_stays(write):
    irmlab.run(uniform_sweep(), out="out")
    write("out/notes.txt", "mine")
    irmlab.run(uniform_sweep(m=[6]), out="out", fresh=True)
    assert Path("out/notes.txt").read_text() == "mine"


def test_a_name_cannot_lead_out_of_the_results_folder(cli):
    assert cli("run", config_file(uniform_sweep(name="../../x"))).status == 0
    assert [path.parent.parent for path in Path().rglob("manifest.json")] == [Path("results")]


def test_a_crash_between_two_renames_leaves_one_whole_run(monkeypatch):
    irmlab.run(uniform_sweep(m=[3]), out="out")
    replace = Path.replace

    def dying(path, target):
        if path.name == "values.csv":
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", dying)
        irmlab.run(uniform_sweep(m=[4]), out="out")
    loaded = irmlab.load("out")
    assert set(loaded.values.m) == set(loaded.discrepancies.m) == {4}
    with folder.claimed(Path("out")):
        assert set(pd.read_csv("out/values.csv").m) == {4}


def test_a_folder_of_format_1_opens_whole(cli):
    shutil.copytree(ROOT / "tests" / "format-1", "old")
    results = irmlab.load("old")
    assert (len(results.values), len(results.discrepancies), len(results.summary)) == (16, 14, 6)
    assert results.values.query("formula == 'dp'").fraction.dropna().tolist() == ["31/50", "393/1400"]
    assert "weights:1,1" in repr(results) and not results.passed
    assert cli("report old").status == cli("diff old old").status == 0
    [finding] = findings(results)
    assert finding.formulas == ["off-by-one"] and finding.brief in Path("old/report.html").read_text()
    assert irmlab.run(uniform_sweep(), out="old").passed


def test_a_folder_of_a_later_format_is_neither_read_nor_overwritten(cli, write):
    write("new/manifest.json", json.dumps({"format": "irmlab results", "format_version": 99}))
    assert "upgrade irmlab" in cli("report new").refusal
    assert "upgrade irmlab" in cli("run --out new", config_file(uniform_sweep())).refusal


def test_a_damaged_table_is_named(cli):
    irmlab.run(uniform_sweep(), out="out")
    Path("out/values.parquet").write_bytes(b"PAR1")
    assert "out/values.parquet" in cli("report out").refusal
