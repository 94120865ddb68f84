"""A stored result is stale once any file that its sandbox imported has changed."""

import os
import shutil
import zipfile
from pathlib import Path

import pytest

import irmlab
from irmlab.host.registry import with_plugins
from plugin_files import plugin

pytestmark = pytest.mark.usefixtures("no_report")

BESIDE = "sys.path.append(str(Path(__file__).parent / {!r}))\n"
BY_PATH = """
from importlib.util import module_from_spec, spec_from_file_location
spec = spec_from_file_location("any", Path(__file__).parent / "lib/helper.py")
spec.loader.exec_module(helper := module_from_spec(spec))
"""
USE = "values = [helper.VALUE]"
WAYS = {
    "on loading": ("common/helper.py", BESIDE.format("../common") + "import helper", USE),
    "on computing": ("mine/lib/helper.py", BESIDE.format("lib"), f"import helper; {USE}"),
    "by its path": ("mine/lib/helper.py", "", BY_PATH + USE),
    "as a library": ("site-packages/helper.py", "", f"import helper; {USE}"),
}


def rerun(folder="mine"):
    config = {"plugins": [f"{folder}/mine.py"], "formulas": "mine", "distributions": [{"weights": [1, 1]}]}
    results = irmlab.run(config, out="out")
    return results.values.value.item(), results.manifest["counts"]["reused"]


def laid_out(write, way):
    path, top, body = WAYS[way]
    Path("mine").mkdir()
    plugin("mine", body, top=top, file="mine/mine.py")
    return write(path, "VALUE = 0.5")


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
def test_an_edit_to_a_helper_is_noticed_however_it_was_imported(write, monkeypatch, way):
    helper = laid_out(write, way)
    if way == "as a library":
        monkeypatch.syspath_prepend("site-packages")
    assert [rerun(), rerun()] == [(0.5, 0), (0.5, 1)]
    then = helper.stat()
    write(helper, "VALUE = 0.4" + "\n" * (way == "as a library"))
    os.utime(helper, ns=(then.st_atime_ns, then.st_mtime_ns))
    assert rerun() == (0.4, 0)


@pytest.mark.slow
def test_an_edit_to_a_helper_in_an_archive_is_noticed():
    plugin("mine", f"import helper; {USE}", top=BESIDE.format("lib.zip"))
    for value in (0.5, 0.4):
        with zipfile.ZipFile("lib.zip", "w") as archive:
            archive.writestr("helper.py", f"VALUE = {value}")
        assert rerun(".") == (value, 0)


@pytest.mark.slow
def test_a_copy_of_a_plugin_does_not_go_by_the_original_s_helper(write):
    laid_out(write, "on computing")
    assert rerun() == (0.5, 0)
    shutil.copytree("mine", "copy")
    write("copy/lib/helper.py", "VALUE = 0.4")
    assert rerun("copy") == (0.4, 0)


@pytest.mark.parametrize("folder", ["common", "."])
def test_a_file_loaded_again_in_this_process_gets_its_helper_as_it_is_now(write, monkeypatch, folder):
    monkeypatch.syspath_prepend(os.getcwd())
    plugin("mine", "values = [again.VALUE]", top=BESIDE.format("common") + "import again")
    problem = irmlab.Problem(irmlab.Popularity([1, 1]), (1,))
    for value in (0.5, 0.4):
        write(f"{folder}/again.py", f"VALUE = {value}")
        assert with_plugins("mine.py").formula("mine", "miss_rate").compute(problem) == [value]
    Path(f"{folder}/again.py").unlink()
