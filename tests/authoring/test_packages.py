"""irmlab and plugin packages, really built and installed, and used away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

import pytest

import irmlab
from irmlab.checking import examine
from plugin_files import IRMLAB
from shared_data import ROOT


def run(*command, site="site"):
    environment = {**os.environ, "PYTHONPATH": str(Path(site).resolve())}
    done = subprocess.run(list(map(str, command)), env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(what, site="site"):
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    run(sys.executable, "-m", "pip", "install", *offline, "--no-compile", "--target", site, what)


def contents(site):
    """All that was installed, less the record of where it came from."""
    files = [each for each in Path(site).rglob("*") if each.is_file()]
    kept = [each for each in files if each.name not in ("RECORD", "direct_url.json")]
    return frozenset((each.relative_to(site), each.read_bytes()) for each in kept)


@pytest.mark.exhaustive
def test_a_copy_installed_from_a_wheel_or_from_git_runs_a_ready_sweep():
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", ROOT)  # by way of the sdist
    sources = {"from-wheel": next(Path("dist").glob("*.whl"))}
    if (ROOT / ".git").exists():
        sources["from-git"] = f"git+{ROOT.as_uri()}"
    for site, source in sources.items():
        install(source, site)
    # The two are one, byte for byte, unless the checkout has changes.
    for site in {contents(site): site for site in sources}.values():
        names = {path.name for path in Path(site).iterdir() if "dist-info" not in path.name}
        assert names == {"bin", "irmlab", "irmlab_plugins"}
        imported = run(sys.executable, "-c", "import irmlab; print(irmlab.__file__)", site=site)
        assert site in Path(imported).parts
        shipped = {file.name for file in Path(site, "irmlab/configs").iterdir()}
        assert shipped == {file.name for file in (ROOT / "configs").iterdir()}
        run(f"{site}/bin/irmlab", "run", "chains", "--jobs", "1", "--fresh", site=site)
        assert irmlab.load("results/chains").passed
        assert "my-one/my_one.py" in run(f"{site}/bin/irmlab", "new-plugin", "my-one", site=site)
        shutil.rmtree("my-one")


@pytest.mark.exhaustive
def test_a_new_plugin_passes_as_it_stands_before_and_after_it_is_installed(cli, monkeypatch, in_process):
    assert cli("new-plugin my-formula").status == 0
    assert pytest.main(["my-formula", "--import-mode=importlib"]) == pytest.ExitCode.OK
    install("./my-formula")
    monkeypatch.syspath_prepend(Path("site").resolve())
    [installed] = distributions(path=["site"])
    assert installed.requires == [f"irmlab>={irmlab.__version__}"]
    report = examine("my-formula", None, {}, ())
    assert report.passed and [each.subject.name for each in report.sections] == ["my-formula"]
    results = irmlab.run("my-formula/sweep.yaml")
    assert results.passed and "my-formula" in set(results.values.query("status == 'ok'").formula)


@pytest.mark.parametrize("name", ["../up", "a b", "9lives", "class", "king", "json", "taken"])
def test_a_new_plugin_needs_a_usable_name_and_overwrites_nothing(cli, write, name):
    write("taken/notes.txt", "mine")
    assert name in cli("new-plugin", name).refusal
    assert [path.name for path in Path().rglob("*")] == ["taken", "notes.txt"]


@pytest.mark.exhaustive
def test_an_outside_package_adds_a_quantity_a_family_and_formulas(write, monkeypatch):
    project = """
        [build-system]
        requires = ["hatchling"]
        build-backend = "hatchling.build"
        [project]
        name = "outside"
        version = "1"
        entry-points.irmlab.outside = "outside"
    """
    module = """
        from itertools import accumulate
        from irmlab import Family, Formula, Quantity, hookimpl

        def running(problem):
            totals = list(accumulate(sorted(problem.popularity.probabilities, reverse=True)))
            return [totals[size - 1] for size in problem.sizes]

        def sliced(problem):
            return [sum(sorted(problem.popularity.probabilities)[-size:]) for size in problem.sizes]

        def two_tier(m: int, value: float):
            return [value] + [1] * (m - 1)

        @hookimpl
        def irmlab_quantities():
            return [Quantity("top_mass", monotone="increasing", uniform=lambda m, size: size / m)]

        @hookimpl
        def irmlab_families():
            return [Family("two-tier", two_tier)]

        @hookimpl
        def irmlab_formulas():
            too_many = lambda problem: problem.popularity.m > 1000 and "too many items to sort in Python"
            return [Formula(f.__name__, "top_mass", f, declines=too_many) for f in (running, sliced)]
    """
    write("package/pyproject.toml", project)
    write("package/outside/__init__.py", module)
    install("./package")
    out = run(*IRMLAB, "eval", "top_mass", "--dist", "two-tier:m=3,value=2", "--format", "json")
    assert [record["value"] for record in json.loads(out)] == [0.5, 0.75, 1]
    monkeypatch.syspath_prepend(Path("site").resolve())
    cases = {"family": "two-tier", "m": [3, 4], "value": 2.5}
    rows = irmlab.run({"quantities": ["top_mass"], "distributions": cases}).discrepancies
    assert rows.verdict.tolist() == ["agree"] * 7 and set(rows.parameter_value) == {2.5}
    report = examine("running", None, {}, ())
    assert report.passed and "sliced" in report.sections[0].about("ok")["agreement"].text
