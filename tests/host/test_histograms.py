"""`--histogram`, and one size for every object."""

import numpy as np
import pytest

import irmlab
from quoted_numbers import numbers_in

ROWS = "1\t5\n2\t3\n4\t1\n6\t1\n"
COUNTS = [1] * 5 + [2] * 3 + [4, 6]


@pytest.mark.parametrize("text", [ROWS, "count,items\n0,7\n" + ROWS.replace("\t", ",") + "9,0\n"])
@pytest.mark.parametrize("sample", ["--sample", "--no-sample"])
def test_a_histogram_answers_as_its_counts_do(cli, write, text, sample):
    write("histogram", text)
    np.save("counts", COUNTS)
    for quantity in ("miss_rate", "distinct_items"):
        line = f"eval {quantity} --sizes 2,5 {sample} --format json"
        ran = cli(f"{line} --file histogram --histogram")
        expected = [row["value"] for row in cli(f"{line} --file counts.npy").records]
        assert [row["value"] for row in ran.records] == pytest.approx(expected, rel=1e-12)
        assert {10, 21} <= set(numbers_in(ran.err))


def test_a_histogram_is_not_expanded(write):
    items = irmlab.read(write("histogram", "1 4000000000\n2 900000000\n1000 5\n"), histogram=True)
    assert items.m == 4_900_000_005
    assert [each.tolist() for each in items.histogram] == [[1, 2, 1000], [4 * 10**9, 9 * 10**8, 5]]


@pytest.mark.slow
def test_a_config_takes_a_histogram(write, in_process):
    entry = {"file": str(write("histogram", ROWS)), "histogram": True, "sizes": [3]}
    values = irmlab.run({"distributions": [entry], "formulas": ["dp"], "quantities": ["miss_rate"]}).values
    assert values[["m", "value"]].values.tolist() == [[10, pytest.approx(irmlab.miss_rate(COUNTS, 3))]]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("1,5\n2.5,3\n3,1\n", "", 'the row "2.5"'),
        ("1,5\n2,0.5\n", "", "not a whole number"),
        ("1,5\n-2,3\n", "", "must not be negative"),
        ("0,5\n1,0\n", "", "no item"),
        (ROWS, "--top 2", "--top does not go"),
        (ROWS, "--bytes 2", "no row for each item"),
    ],
)
def test_what_is_no_histogram_is_refused(cli, write, text, options, cause):
    write("histogram", text)
    assert cause in cli(f"eval miss_rate --file histogram --histogram {options}").refusal


@pytest.mark.parametrize("source", ["--weights 2,1,1", "--file table.csv", "--trace log"])
def test_one_size_with_a_unit_is_every_objects(cli, write, source):
    write("table.csv", "key,count\na,2\nb,1\nc,1\n"), write("log", "a\nb\na\nc\n")
    [found] = cli(f"size {source} --bytes 32MiB --miss-rate 0 --no-sample --format json").records
    assert found["size"] == 3 * 2**25


def test_a_column_that_is_named_like_a_size_is_still_a_column(write):
    def sizes(name):
        return irmlab.read("log.csv", True, key="key", columns={"bytes": name}).columns["bytes"].tolist()

    write("log.csv", "key,4KB\na,7\nb,9\n/4KiB,1\n")
    assert sizes("4KB") == [7, 9, 1]
    assert sizes("4KiB") == [4096] * 3


def test_a_histogram_keeps_every_digit_of_a_count():
    counts = [2**53, 2**53 + 1, 2**63 - 1]
    for popularity in (irmlab.Popularity(counts), irmlab.Popularity.from_classes((n, 1) for n in counts)):
        assert popularity.histogram[0].tolist() == counts


def test_weights_and_columns_may_be_typed_in_runs(cli):
    line = "eval sized_miss_rate --sizes 5 --exact --format json"
    short = cli(f"{line} --weights 7,3x1,2x0 --bytes 2x4,4x1").records
    assert short[0]["fraction"] == cli(f"{line} --weights 7,1,1,1 --bytes 4,4,1,1").records[0]["fraction"]
    assert "5 numbers for 4 weights" in cli(f"{line} --weights 4x1 --bytes 5x2").refusal
    assert '"0x2": a run is' in cli(f"{line} --weights 1,0x2 --bytes 1").refusal
