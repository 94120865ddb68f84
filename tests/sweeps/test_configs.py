import re
from pathlib import Path

import pytest

import irmlab
from irmlab.config.document import document_of
from planning import plan_of
from quoted_numbers import numbers_in, warnings_in
from shared_data import ROOT

ZIPF = "distributions:\n  - {family: zipf, m: 4, alpha: 1}\n"
QUICK = "quantities: miss_rate\nformulas: [king, dp]\n"
READY = sorted((ROOT / "configs").glob("*.yaml"))
BOMB = "".join(f"a{k}: &a{k} [{', '.join([f'*a{k - 1}' if k else 'x'] * 9)}]\n" for k in range(12))

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("", 1, "empty"),
        ("- 1\n", 1, "needs keys"),
        ("name: x\n", 1, '"distributions" is missing'),
        ("name: x\ndistributions: []\n", 2, "distributions is empty"),
        (ZIPF + "formula: [dp]\n", 3, 'unknown key "formula"; did you mean "formulas"?'),
        (ZIPF + "seed: 1\nseed: 2\n", 4, 'duplicate key "seed"; it was first given on line 3'),
        (ZIPF + "formulas:\n  - dp\n  - kong\n", 5, 'did you mean "king"'),
        (ZIPF + "formulas: []\n", 3, "empty"),
        (ZIPF + "formulas: king\nquantities: collection_time\n", 3, "none of these formulas"),
        (ZIPF + "quantities: [missrate]\n", 3, 'did you mean "miss_rate"'),
        (ZIPF + "arithmetic: exakt\n", 3, 'did you mean "exact"'),
        (ZIPF + "tolerance:\n  relativ: 1\n", 4, 'did you mean "relative"'),
        (ZIPF + "tolerance: {relative: -1}\n", 3, "relative"),
        (ZIPF + "tolerance: {relative: .nan}\n", 3, "not a finite number"),
        (ZIPF + "timeout: 0\n", 3, "timeout"),
        (ZIPF + "seed: 1.5\n", 3, "not a whole number"),
        (ZIPF + "memory: lots\n", 3, "500MB"),
        (ZIPF + "sizes: []\n", 3, "empty"),
        (ZIPF + "sizes: [1, -2]\n", 3, "negative"),
        (ZIPF + "sizes: 150%\n", 3, "100%"),
        (ZIPF + "sizes: {from: 1, to: 1e12}\n", 3, "past the limit"),
        (ZIPF + "options: {simulaton: {samples: 5}}\n", 3, 'did you mean "simulation"'),
        (ZIPF + "options:\n  simulation:\n    sample: 5\n", 5, 'did you mean "samples"'),
        (ZIPF + "options: {simulation: {samples: -5}}\n", 3, "at least 1"),
        (ZIPF + "bounds: {dp: 0.1}\n", 3, "only an approximation"),
        (ZIPF + "bounds: {che: {}}\n", 3, "empty"),
        (ZIPF + "---\nname: x\n", 3, "a second document"),
        (ZIPF + "plugins: [absent.py]\n", 3, "absent.py"),
        (ZIPF + "name: !!python/object/apply:os.getcwd []\n", 3, "not allowed"),
        (ZIPF + "\tname: x\n", 3, "tabs"),
        (ZIPF + "  - {family: zpif, m: 4}\n", 3, 'unknown family "zpif"; did you mean "zipf"?'),
        (ZIPF + "  - {famly: zipf, m: 4}\n", 3, 'did you mean "family"'),
        (ZIPF + "  - {family: zipf, m: 4}\n", 3, '"alpha"'),
        (ZIPF + "  - family: zipf\n    m: 4\n    alfa: 1\n", 5, 'did you mean "alpha"'),
        (ZIPF + "  - {family: zipf, m: [], alpha: 1}\n", 3, "empty"),
        (ZIPF + "  - {family: zipf, m: 0, alpha: 1}\n", 3, "at least 1"),
        (ZIPF + "  - {family: zipf, m: 1e12, alpha: 1}\n", 3, "past the limit"),
        (ZIPF + "  - {family: uniform, m: 1e12}\n", 3, "sizes are past the limit"),
        (ZIPF + "  - {family: uniform, m: 900000}\n", 3, "values, which is the limit"),
        (ZIPF + "  - {family: zipf, m: 4, alpha: {from: 2, to: 1, step: 1}}\n", 3, "empty"),
        (ZIPF + "  - {family: zipf, m: 4, alpha: {from: 0, to: 1, step: 0}}\n", 3, "step"),
        (ZIPF + "  - {family: zipf, m: 4, alpha: {from: 0, to: 1, step: 1e-99}}\n", 3, "past the limit"),
        (
            ZIPF + "  - {family: zipf, m: {from: 2, to: 9999}, alpha: {from: 0, to: 1, points: 9999}}\n",
            3,
            "limit",
        ),
        (ZIPF + "  - weights:\n      - 1\n      - -2\n", 5, "weight 2: -2 is negative"),
        (ZIPF + "  - {weights: [1, .nan]}\n", 3, "weight 2"),
        (ZIPF + "  - {weights: [0, 0]}\n", 3, "all the weights are zero"),
        (ZIPF + "  - {weights: []}\n", 3, "no weights"),
        (ZIPF + "  - {weights: [1], file: a.csv}\n", 3, "exactly one"),
        (ZIPF + "  - {classes: [{items: 3, wieght: 1}]}\n", 3, 'did you mean "weight"'),
        (ZIPF + "  - {file: absent.csv}\n", 3, "absent.csv: cannot read it"),
        (ZIPF + "  - {file: two.csv}\n", 3, 'choose one with "weight:"'),
        (ZIPF + "  - {file: two.csv, weight: 2, top: 0}\n", 3, "top is 0"),
    ],
)
def test_a_bad_config_is_refused_with_its_line_and_nothing_is_written(cli, write, text, line, message):
    write("two.csv", "a,1,2\nb,3,4\n")
    refusal = cli("run", write("sweep.yaml", text.encode())).refusal
    assert refusal.startswith(f"error: sweep.yaml:{line}: ") and message in refusal
    assert not Path("results").exists()


@pytest.mark.parametrize(
    "text", [BOMB, "a: &a [*a]\n", "a: " + "[" * 600, "a: \0", "#" * 5_000_000], ids=range(5)
)
def test_a_config_that_would_never_end_is_refused(cli, write, text):
    assert "sweep.yaml" in cli("run", write("sweep.yaml", text)).refusal


@pytest.mark.parametrize("file", READY, ids=lambda file: file.stem)
def test_a_ready_sweep_is_found_by_name_past_a_folder_and_needs_no_other_file(file):
    Path(file.stem).mkdir()
    config = document_of(file.stem).data
    assert config == document_of(file).data and config["name"] == file.stem
    assert "plugins" not in config
    assert not any(entry.keys() & {"file", "trace"} for entry in config["distributions"])


def test_a_file_wins_over_the_ready_sweep_of_its_name(write):
    write("paper", "name: mine")
    assert document_of("paper").data == {"name": "mine"}


def test_a_ready_sweep_beside_a_yaml_file_of_its_name_is_warned_about(write):
    write("paper.yaml", "name: mine")
    with pytest.warns(irmlab.IrmlabWarning, match=r"paper\.yaml"):
        assert document_of("paper").data["name"] == "paper"


@pytest.mark.parametrize(
    ("name", "nearest"),
    [("papr", "paper"), ("configs/paper.yaml", "paper"), ("mine", "mine.yaml"), ("xyz", None), (".", None)],
)
def test_an_unknown_sweep_gets_the_nearest_name_and_the_list(cli, write, name, nearest):
    write("mine.yaml", ZIPF)
    refusal = cli("run", name).refusal
    assert re.findall('"(.*?)"', refusal) == ([nearest] if nearest else [])
    assert all(file.stem in refusal for file in READY)


def test_the_help_and_the_manual_name_every_ready_sweep(cli):
    for text in (cli("run --help").out, (ROOT / "docs" / "configs.md").read_text().partition("## Ready")[2]):
        assert {file.stem for file in READY} <= set(re.findall(r"\w+", text))


def test_a_dict_s_error_names_the_key():
    with pytest.raises(irmlab.InputError, match=r'config\.distributions\[0\]\.family: unknown family "zpif"'):
        irmlab.run({"distributions": [{"family": "zpif"}]})


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_from_a_windows_editor_runs(write, encoding):
    write("in/données/t.csv", "a,2\nb,3\nc,5\n")
    text = f"name: café\t\n{QUICK}distributions:\n  - file: données\\t.csv\n".replace("\n", "\r\n")
    results = irmlab.run(write("in/sweep.yaml", text.encode(encoding)))
    assert results.manifest["config"]["name"] == "café"
    assert results.values.value[0] == pytest.approx(0.62)


@pytest.mark.slow
def test_numbers_are_read_as_they_are_meant(write):
    text = (
        QUICK
        + "arithmetic: exact\ntolerance: {relative: 1e-9}\ndistributions: [{weights: [2e-1, 3/10, 050%]}]"
    )
    results = irmlab.run(write("sweep.yaml", text))
    assert set(results.values.fraction) == {"31/50", "393/1400"}
    assert results.manifest["config"]["tolerance"]["relative"] == 1e-9


@pytest.mark.parametrize(
    ("grid", "column", "expected"),
    [
        ("m: 3, alpha: {from: 0, to: 0.3, step: 0.1}", "alpha", [0, 0.1, 0.2, 0.3]),
        ("m: 3, alpha: {from: 1, to: 2, points: 3}", "alpha", [1, 1.5, 2]),
        ("m: {from: 10, to: 1000, points: 5, log: true}, alpha: 1", "m", [10, 32, 100, 316, 1000]),
        ("m: {from: 2, to: 20, step: 2, log: true}, alpha: 1", "m", [2, 4, 8, 16]),
        ("m: [3, 3, {from: 5, to: 6}], alpha: 1", "m", [3, 5, 6]),
        ("m: 20, alpha: 1, sizes: [1, 25%, 5, 99]", "size", [1, 5, 99]),
        ("m: 20, alpha: 1, sizes: {from: 10%, to: 50%, step: 20%}", "size", [2, 6, 10]),
        ("m: 200, alpha: 1, sizes: {from: 1, to: 50%, points: 3, log: true}", "size", [1, 10, 100]),
    ],
)
def test_a_grid_has_the_points_asked_for(write, grid, column, expected):
    text = f"quantities: miss_rate\nformulas: che\nsizes: 1\ndistributions: [{{family: zipf, {grid}}}]"
    cases = plan_of(write("sweep.yaml", text)).cases
    found = [{**case.distribution.parameters, "size": size} for case in cases for size in case.sizes]
    assert [float(point[column]) for point in found] == expected


@pytest.mark.slow
def test_short_probabilities_are_warned_about_with_their_line(cli, write):
    ran = cli("run", write("sweep.yaml", QUICK + "distributions:\n  - weights: [0.1, 0.4]\n"))
    [warning] = warnings_in(ran)
    assert ran.status == 0 and warning.startswith("warning: sweep.yaml:4: ") and 0.5 in numbers_in(warning)
