import ctypes
import gc
import json
import os
import shlex
import sys
import textwrap
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

# Before NumPy loads: idle threads of its BLAS spin, and the tests fill the cores already.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from irmlab.cli import main
from irmlab.host import loose_files
from irmlab.host.imports import own_modules
from no_sandbox import NoSandbox

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whichever modules are loaded, so its cases would depend on the tests
# that ran before. Should this private name go, setting it does nothing.
_providers = sys.modules.get("hypothesis.internal.conjecture.providers", SimpleNamespace())
_providers.is_local_module_file = lambda path: False


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def records(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def refusal(self):
        """The one line with which bad input was turned away."""
        assert (self.status, self.out) == (2, ""), self
        [line] = [line for line in self.err.splitlines() if line.startswith("error: ")]
        assert self.err.endswith(line + "\n") and "Traceback" not in self.err
        return line


def _keep_the_fork_servers():
    """pytest names the current test in the environment, and a changed environment needs new servers."""
    os.environ.pop("PYTEST_CURRENT_TEST", None)


pytest_fixture_setup = pytest.hookimpl(tryfirst=True)(_keep_the_fork_servers)
pytest_pyfunc_call = pytest_fixture_setup


def pytest_collection_finish():
    """Or the collector would keep searching the tests and the libraries, which hold no garbage."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_configure():
    """glibc keeps the memory of freed arrays, since fresh pages can cost as much as the work on them."""
    trim_threshold, mmap_max = -1, -4
    with suppress(AttributeError):
        for setting, value in (trim_threshold, 2**31 - 1), (mmap_max, 0):
            ctypes.CDLL(None).mallopt(setting, value)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    """Plugin files leave their folders on the path, and their modules loaded: each test clears its own."""
    monkeypatch.chdir(tmp_path)
    before = set(sys.modules)
    yield
    monkeypatch.undo()
    if loose_files._neighbourhoods or loose_files._detours:
        sys.path[:] = loose_files.own_path()
        loose_files._neighbourhoods[:] = loose_files._detours[:] = []
        for name, file in own_modules(less=before).items():
            if file.startswith(str(tmp_path)):
                del sys.modules[name]


@pytest.fixture
def in_process(monkeypatch):
    """Sweeps, checks and searches run their formulas in this process. See `no_sandbox`."""
    monkeypatch.setattr("irmlab.isolation.pool.Sandbox", NoSandbox)


@pytest.fixture(autouse=True)
def _one_job_by_default(monkeypatch):
    """The tests fill the cores already, and a second sandbox would only load everything again."""
    for module in ("checking", "questions.search", "running"):
        monkeypatch.setattr(f"irmlab.{module}.available_threads", lambda: 1)


@pytest.fixture
def no_report(monkeypatch):
    """For tests of what a folder keeps: its page is a third of a small sweep's time."""
    monkeypatch.setattr("irmlab.running.page_of", lambda results: "")


@pytest.fixture
def cli(capfd):
    """Run the command in this process. Its first argument is split like a shell's line; the rest are not."""

    def run(line, *more):
        capfd.readouterr()
        return Ran(main([*shlex.split(line), *map(str, more)]), *capfd.readouterr())

    return run


@pytest.fixture
def write():
    def write_file(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
        return path

    return write_file
