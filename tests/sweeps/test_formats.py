"""Folders that earlier code wrote. They are kept as they were, and never made again."""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import irmlab
from irmlab.results.changes import changes_between
from plugin_files import conclusion, findings
from shared_data import ROOT


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_format_1_is_migrated_as_it_is_read_and_loses_nothing():
    shutil.copytree(ROOT / "tests" / "format-1", "old")
    before, results = contents("old"), irmlab.load("old")
    assert contents("old") == before
    for table in ("values", "discrepancies", "summary"):
        pd.testing.assert_frame_equal(getattr(results, table), pd.read_parquet(f"old/{table}.parquet"))

    def holds(new, old):
        if isinstance(old, dict):
            return all(holds(new[key], value) for key, value in old.items())
        return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old

    assert holds(results.manifest, json.loads(Path("old/manifest.json").read_text()))
    current = irmlab.load(ROOT / "tests" / "format-2").manifest
    assert results.manifest.keys() == current.keys() and results.manifest["axes"] == {"miss_rate": "size"}
    assert all(results.manifest[part].keys() == current[part].keys() for part in ("config", "conclusion"))


def test_format_2_opens_whole():
    results = irmlab.load(ROOT / "tests" / "format-2")
    assert results.manifest["format_version"] == 2 and not results.passed
    assert results.manifest["axes"] == {"miss_rate": "size", "stale": "ttl"}
    stale = results.values.query("quantity == 'stale'")
    assert (len(stale), set(stale.rate), set(stale["size"])) == (12, {1 / 3, 2}, {0.5, 3})
    [claim] = conclusion(results)["claims"]
    assert (claim["name"], claim["holds"]) == ("Table 1", True) and claim["detail"] in repr(results)
    assert any(x.detail.endswith("rate=2") and x.detail in repr(results) for x in findings(results))


@pytest.mark.slow
def test_the_two_formats_can_be_reported_and_compared_even_without_fcntl(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    for number in (1, 2):
        shutil.copytree(ROOT / "tests" / f"format-{number}", str(number))
        assert cli(f"report {number}").status == cli(f"diff {number} {number}").status == 0
    changes = changes_between(irmlab.load("1"), irmlab.load("2"))
    assert cli("diff 1 2").status == 1 and len(changes.new_disagreements) and changes.values.empty
