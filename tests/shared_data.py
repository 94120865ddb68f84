"""Where the checkout, its reference values and the public data beside it are."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
WRONG_PLUGINS = ROOT / "tests" / "wrong_plugins"
REFERENCE = json.loads((ROOT / "tests" / "reference-values.json").read_text())


def data_file(name):
    """The path of a file in ../shared/data. The test is skipped where it is absent."""
    path = DATA / Path(name).name
    if not path.exists():
        pytest.skip(f"../shared/data/{path.name} is absent")
    return path
