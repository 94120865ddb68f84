"""Nothing that happens to the cache of compiled kernels changes an answer."""

import importlib
import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core import caching, config, cpu

from irmlab_plugins.numerics import compiled, kernel_cache

pytestmark = pytest.mark.slow

KERNEL = """
from irmlab_plugins.numerics.compiled import compiled
from .constants import FACTOR

@compiled
def scaled(pair):
    return FACTOR * pair.x
"""


@pytest.fixture
def fresh(write, monkeypatch):
    """Run a small package's kernel as a new process would. Gives its answer, and whether it was compiled."""
    write("toy/__init__.py", "")
    write("toy/kernel.py", KERNEL)
    write("toy/constants.py", "from toy.pair import FACTOR")
    write("toy/pair.py", declared(2, "x y"))
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", str(Path("cache").absolute()))

    def run(kind=int):
        kernel_cache._source_stamp.cache_clear()
        kernel_cache._read.cache_clear()
        try:
            scaled = importlib.import_module("toy.kernel").scaled
            return scaled(sys.modules["toy.pair"].Pair(x=kind(3), y=kind(5))), not scaled.stats.cache_hits
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
                del sys.modules[name]

    return run


def declared(factor, fields):
    return f"import collections\nFACTOR = {factor}\nPair = collections.namedtuple('Pair', '{fields}')\n"


def full_disk(*_):
    raise OSError(28, "No space left on device")


def test_a_kernel_is_compiled_again_only_when_a_file_that_it_reads_changes(fresh, write):
    assert fresh() == (6, True)
    write("toy/unrelated.py", "FACTOR = 9")
    assert fresh() == (6, False)
    write("toy/pair.py", declared(7, "x y"))
    assert fresh() == (21, True)
    write("toy/pair.py", declared(7, "y x"))
    assert fresh() == (21, True)


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[: len(data) // 2], lambda data: data[:-200] + bytes(100) + data[-100:]],
    ids=["empty", "cut", "overwritten"],
)
def test_a_damaged_file_is_replaced(fresh, ending, damage):
    fresh()
    [path] = Path("cache").rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert [fresh(), fresh()] == [(6, True), (6, False)]


@pytest.mark.parametrize("step", ["_save_index", "_save_data"])
def test_a_failed_write_leaves_no_old_code_in_use(fresh, write, monkeypatch, step):
    fresh()
    write("toy/pair.py", declared(7, "x y"))
    monkeypatch.setattr(caching.IndexDataCacheFile, step, full_disk)
    assert [fresh(), fresh()] == [(21, True), (21, True)]


def test_code_for_another_signature_is_not_run(fresh):
    fresh(int), fresh(float)
    first, second = sorted(Path("cache").rglob("*.nbc"))
    first.write_bytes(second.read_bytes())
    assert fresh(int) == (6, True)


def test_a_new_process_loads_a_kernel_without_the_compiler(fresh):
    fresh()
    script = (
        "import sys; from toy import kernel, pair;"
        "print(kernel.scaled(pair.Pair(3, 5)), 'numba.np.linalg' in sys.modules)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": config.CACHE_DIR}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment).split() == [
        b"6",
        b"False",
    ]


@pytest.mark.parametrize("missing", ["PyExc_RuntimeError", "PyLong_FromLongLong", None])
def test_the_compiler_is_readied_if_the_code_needs_a_symbol_that_is_missing(fresh, monkeypatch, missing):
    fresh()
    readied = []
    monkeypatch.setattr(cpu.CPUContext, "refresh", lambda context: readied.append(context))
    monkeypatch.setattr(kernel_cache, "address_of_symbol", lambda name: name != missing)
    assert fresh() == (6, False) and len(readied) == bool(missing)


@pytest.fixture
def notices(caplog, monkeypatch):
    monkeypatch.setattr(compiled._notice, "given", set())
    monkeypatch.setattr(logging.getLogger("irmlab"), "propagate", True)
    caplog.set_level(logging.INFO, "irmlab")
    return lambda: caplog.messages


def test_a_user_is_told_once_that_a_kernel_is_kept(fresh, notices):
    assert [fresh(int), fresh(float)] == [(6, True), (6, True)] and notices() == [compiled.KEPT]


def test_with_no_folder_to_write_to_a_kernel_runs_and_is_not_said_to_be_kept(fresh, monkeypatch, notices):
    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", full_disk)
    assert fresh() == (6, True) and notices() == [compiled.NO_FOLDER]


def with_renamed(kind, attribute):
    """The constructor of a Numba that keeps that attribute under another name."""
    construct = kind.__init__

    def renaming(self, *arguments, **keywords):
        construct(self, *arguments, **keywords)
        self.renamed = self.__dict__.pop(attribute)

    return kind, "__init__", renaming


@pytest.mark.parametrize(
    "change",
    [
        pytest.param((caching, "FunctionCache", None), id="a class"),
        pytest.param((caching.Cache, "__init__", lambda self, function, more: None), id="a constructor"),
        pytest.param((caching.IndexDataCacheFile, "load", None), id="a method"),
        pytest.param(with_renamed(caching.Cache, "_cache_file"), id="the files"),
        pytest.param(with_renamed(caching.IndexDataCacheFile, "_version"), id="the version"),
    ],
)
def test_a_change_in_numba_costs_only_the_cache(fresh, monkeypatch, notices, change):
    owner, name, replacement = change
    if replacement:
        monkeypatch.setattr(owner, name, replacement)
    else:
        monkeypatch.delattr(owner, name)
    monkeypatch.delitem(sys.modules, kernel_cache.__name__)
    assert fresh() == (6, True) and notices() == [compiled.NO_CACHE]
    assert not list(Path("cache").rglob("*.nb?"))
