import math
import os
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from irmlab.cli import _COMMANDS
from plugin_files import plugin
from quoted_numbers import numbers_in, warnings_in
from shared_data import data_file


def test_eval_prints_twelve_digits_for_the_commonest_words(cli):
    ran = cli("eval miss_rate --top 5000 --sizes 1000 --file", data_file("en_50k.txt"))
    assert "0.154271625876 " in ran.out and "50,000 rows" in ran.err


def test_eval_reads_decimals_as_fractions_and_percentages_as_sizes(cli):
    [record] = cli(
        "eval miss_rate --weights 0.2,0.3,1/2 --sizes 67% --exact --formula dp --format json"
    ).records
    assert record == {"size": 2, "value": 393 / 1400, "error": 0, "formula": "dp", "fraction": "393/1400"}


def test_json_stays_valid_for_an_infinite_time(cli):
    ran = cli("eval collection_time --weights 1,2 --sizes 3 --format json")
    assert "Infinity" not in ran.out and ran.records[0]["value"] == math.inf


def test_a_fraction_of_any_length_is_printed(cli):
    [record] = cli("eval collection_time --dist uniform:m=20000 --sizes 20000 --exact --format json").records
    assert len(record["fraction"]) > 10_000


@pytest.mark.parametrize(
    ("dist", "weights"),
    [
        ("uniform:m=3", [1, 1, 1]),
        ("zipf:m=3,alpha=2", [36, 9, 4]),
        ("mandelbrot:m=3,alpha=1,shift=1", [6, 4, 3]),
        ("geometric:m=3,ratio=0.1", [100, 10, 1]),
        ("geometric:m=3,ratio=3/2", [4, 6, 9]),
        ("linear:m=3", [1, 2, 3]),
    ],
)
def test_each_family_has_its_weights(cli, dist, weights):
    expected = 1 - sum(Fraction(weight, sum(weights)) ** 2 for weight in weights)
    line = f"eval miss_rate --dist {dist} --sizes 1 --format json"
    assert cli(line, "--exact").records[0]["fraction"] == str(expected)
    assert cli(line).records[0]["value"] == pytest.approx(expected, rel=1e-14)


def test_dirichlet_has_the_known_mean_chance_of_a_repeat(cli):
    line = "eval miss_rate --sizes 1 --format json --dist"
    rates = [
        cli(line, f"dirichlet:m=100000,concentration=0.5,seed={seed}").records[0]["value"]
        for seed in (1, 1, 2)
    ]
    assert rates[0] == rates[1] != rates[2]
    assert 1 - rates[0] == pytest.approx(1.5 / 50_001, rel=0.05)


def test_a_large_m_gets_a_readable_set_of_sizes(cli):
    records = cli("eval miss_rate --dist zipf:m=3000,alpha=1 --format json").records
    assert [each["size"] for each in records] == [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 3000]


def test_size_gives_the_size_and_its_miss_rate(cli):
    assert cli("size --dist uniform:m=1000 --miss-rate 5% --format json").records == [
        {"size": 950, "miss_rate": 0.05}
    ]


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_plot_draws_the_curve(cli, name, start):
    assert cli("eval collection_time --dist zipf:m=500,alpha=1 --plot", name).status == 0
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("eval mis_rate --weights 1,2", 'did you mean "miss_rate"'),
        ("eval miss_rate", "exactly one of"),
        ("eval miss_rate --weights 1,2 --dist uniform:m=2", "exactly one of"),
        ("eval miss_rate --weights 1,2 --top 1", "--top does not go with --weights"),
        ("eval miss_rate --weights 1,-2", "--weights: weight 2 is -2"),
        ("eval miss_rate --weights 1,,2", "weight 2"),
        ("eval miss_rate --weights 1,000,2", "not 1,000"),
        ("eval miss_rate --weights 1,2 --sizes 10,000", "not 1,000"),
        ("eval miss_rate --weights 1,nan", "weight 2"),
        ("eval miss_rate --weights 1,2 --sizes 1,x", "--sizes"),
        ("eval miss_rate --weights 1,2 --sizes 5..1", "empty"),
        ("eval miss_rate --weights 1,2 --formula kong", 'did you mean "king"'),
        ("eval miss_rate --weights 1,2 --formula ferrante", "computes collection_time"),
        ("eval miss_rate --weights 1,2 --formula uniform", "not all equal"),
        ("eval miss_rate --weights 1,2 --formula che --exact", "no rational arithmetic"),
        ("eval miss_rate --weights 1,2 --formula simulation --option sample=3", 'did you mean "samples"'),
        ("eval miss_rate --weights 1,2 --format xml", "xml"),
        ("eval miss_rate --weights 1,2 --plot a.txt", "must end in"),
        ("eval miss_rate --weights 1,2 --plot nowhere/a.png", "no folder"),
        ("eval miss_rate --weights 1,2 --plugin absent.py", "absent.py"),
        ("eval miss_rate --dist zpif:m=3", 'did you mean "zipf"'),
        ("eval miss_rate --dist zipf:m=3", 'needs the parameter "alpha"'),
        ("eval miss_rate --dist zipf:m=3,alfa=1", 'did you mean "alpha"'),
        ("eval miss_rate --dist zipf:m=2.5,alpha=1", "not a whole number"),
        ("eval miss_rate --dist zipf:m=0,alpha=1", "at least 1"),
        ("eval miss_rate --dist zipf:m=1e12,alpha=1", "past the limit"),
        ("eval miss_rate --dist uniform:m=1e19", "past the limit"),
        ("eval miss_rate --dist uniform:m=1e18 --sizes all", "past the limit"),
        ("eval miss_rate --dist geometric:m=5000,ratio=0.5", "past the limit"),
        ("eval miss_rate --dist zipf:m=5,alpha=0.5 --exact", "not rational"),
        ("eval miss_rate --dist zipf:m=1e6,alpha=1 --exact", "no exact formula"),
        ("eval miss_rate --dist zipf:m=40,alpha=1 --formula king", "too costly"),
        ("eval miss_rate --file absent.csv", "absent.csv: cannot read it"),
        ("eval miss_rate --file .", "cannot read it"),
        ("size --weights 1,2 --miss-rate 2", "from 0 to 1"),
        ("hits --dist uniform:m=1e12 --size 5", "past the limit"),
        ("evl", "eval"),
        ("report nowhere", "no such folder"),
        ("check kong", 'did you mean "king"'),
    ],
)
def test_bad_input_gets_one_clear_line(cli, line, message):
    assert message in cli(line).refusal


def test_a_formula_that_fails_exits_1_and_what_it_prints_is_no_result(cli):
    ran = cli("eval miss_rate --weights 1,1 --formula x --plugin", plugin("x", "print('hello'); 1 / 0"))
    assert (ran.status, ran.out) == (1, "") and re.search("error: x .*ZeroDivisionError", ran.err)


def test_an_approximation_is_never_chosen_however_cheap(cli):
    cheap = plugin("cheap", fields="kind='approximation', cost=lambda problem: 0")
    assert cli("eval miss_rate --weights 1,2 --format json --plugin", cheap).records[0]["formula"] != "cheap"


def test_names_cannot_steer_the_terminal(cli):
    out = cli("formulas --plugin", plugin("\x1b[2J[red]x", file="odd.py")).out
    assert "\x1b" not in out and r"\x1b[2J[red]x" in out


def test_formulas_lists_each_with_its_quantity_kind_reach_and_citation(cli):
    records = cli("formulas --format json").records
    assert (
        len({each["name"] for each in records if each["quantity"] in ("miss_rate", "collection_time")}) == 11
    )
    assert all(each[column] for each in records for column in ("quantity", "kind", "reach", "citation"))


@pytest.mark.parametrize("arguments", [["--help"], ["formulas"], ["eval", "miss_rate", "--weights", "2,3,5"]])
@pytest.mark.slow
def test_quick_commands_import_nothing_heavy(arguments):
    code = f"import sys; from irmlab.cli import main; main({arguments}); print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1].split()
    assert "irmlab.cli" in imported
    assert not {"numba", "pandas", "pyarrow", "scipy", "matplotlib", "joblib"} & set(imported)


def test_an_impossible_value_from_a_formula_that_nobody_named_is_a_failure(cli):
    cheap = plugin("cheap", "values[0] = 7", fields="cost=lambda problem: 0")
    ran = cli("eval miss_rate --weights 1,2,3 --plugin", cheap)
    assert (ran.status, ran.out) == (1, "") and "cheap failed" in ran.err


@pytest.mark.parametrize("arguments", ["formulas", "formulas miss_rate", "formulas collection_chance"])
def test_formulas_fits_a_terminal(cli, monkeypatch, arguments):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli(arguments).out.splitlines()
    assert len(lines) > 5 and max(map(len, lines)) <= 80


@pytest.mark.slow
def test_help_cuts_nothing_short_and_each_command_has_an_example(cli):
    overview = cli("--help").out
    assert "..." not in overview.replace("[ARGS]...", "") and "…" not in overview
    for name in _COMMANDS:
        page = cli(name, "--help").out
        assert re.search(rf"^ irmlab {name} ", page, re.MULTILINE) and "…" not in page, name


@pytest.mark.slow
def test_csv_keeps_its_keys_when_standard_output_is_ascii(write):
    write("accent.csv", "word,count\ncafé,5\ntea,3\n")
    command = [
        sys.executable,
        "-m",
        "irmlab",
        "hits",
        "--file",
        "accent.csv",
        "--size",
        "1",
        "--format",
        "csv",
    ]
    out = subprocess.check_output(command, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert out.decode().splitlines()[1].startswith("café,0.62")


@pytest.mark.parametrize(
    ("weights", "blank", "warns"), [("0.4,0.3", 0.3, False), ("0.005,0.005", 0.98, True)]
)
def test_a_blank_explains_weights_that_fall_short_by_that_much(cli, weights, blank, warns):
    assert bool(warnings_in(cli(f"eval collection_mean --weights {weights} --set blank={blank}"))) is warns
    assert "--blank" in cli(f"eval collection_time --weights {weights}").err


def test_default_sizes_with_no_answer_are_named_and_no_line_crosses_them(cli, write, monkeypatch):
    drawn = []
    monkeypatch.setattr("irmlab.cli.evaluate.draw", lambda path, lines, *_: drawn.extend(lines))
    source = """
        from irmlab import Declined, Formula, Quantity, hookimpl

        @hookimpl
        def irmlab_quantities():
            return [Quantity("rate", last_size=lambda m: m - 1, trivial=lambda m, size: 0)]

        @hookimpl
        def irmlab_formulas():
            compute = lambda problem: [44 / 45 if size == 1 else Declined("no") for size in problem.sizes]
            return [Formula("one-slot", "rate", compute)]
    """
    ran = cli("eval rate --dist uniform:m=45 --plot curve.png --plugin", write("rate.py", source))
    assert [numbers_in(each) for each in warnings_in(ran)] == [[43, 2, 44]]
    [line] = drawn
    found = {size: value for size, value in zip(line.sizes, line.values, strict=True) if value == value}
    assert line.sizes == list(range(1, 46)) and found == pytest.approx({1: 44 / 45, 45: 0})


def test_a_flag_is_not_shown_as_taking_a_value(cli):
    assert "--exact" in (text := cli("eval --help").out) and "bool" not in text
