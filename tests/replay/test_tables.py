import lzma
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import irmlab
from quoted_numbers import numbers_in
from seeded_samples import hot_and_cold, zipf
from shared_data import data_file

FITS, MISFITS = "Independent requests fit this trace", "Independent requests do not fit this trace"
KEYS = list("abacbadeab")


def independent(weights, requests, seed=0):
    return np.random.default_rng(seed).choice(len(weights), requests, p=weights / weights.sum())


def test_a_real_trace_does_not_fit_and_its_shuffled_copy_does(cli, write):
    path = data_file("cache2k_web07.trace.xz")
    keys = np.frombuffer(lzma.decompress(path.read_bytes()), ">i4")
    write("shuffled", np.random.default_rng(0).permutation(keys).astype(">i4").tobytes())
    assert f"{MISFITS}: they overstate" in cli("replay --trace-format int32-be", path).out
    assert FITS in cli("replay --trace-format int32-be shuffled").out


@pytest.mark.parametrize(
    "weights", [zipf(5000, 0.6), zipf(5000, 1.5), hot_and_cold(500), np.array([50.0, 1, 1])]
)
def test_independent_requests_are_said_to_fit(weights):
    for seed in range(3):
        assert irmlab.replay(independent(weights, 20_000, seed), 1).attrs["model"]["fits"]


def test_the_verdict_says_which_way_the_model_errs():
    assert "they understate" in irmlab.replay(np.tile(np.arange(100), 50), 1).attrs["fit"]
    assert "they overstate" in irmlab.replay(np.repeat(np.arange(100), 50), 1).attrs["fit"]
    assert irmlab.replay(KEYS).attrs["model"]["fits"] is None


def test_cold_and_warm_misses_are_those_of_a_plain_list():
    def misses(size, laps):
        stack = []
        for _ in range(laps):
            missed = 0
            for key in KEYS:
                missed += key not in stack[:size]
                stack = [key, *(other for other in stack if other != key)]
        return missed

    table = irmlab.replay(KEYS, range(7))
    assert table.misses.tolist() == [misses(size, 1) for size in range(7)]
    assert table.warm_miss_rate.tolist() == [misses(size, 2) / 10 for size in range(7)]
    assert table.shuffled_miss_rate[[0, 5, 6]].tolist() == [1, 0, 0]


def test_a_target_gives_the_smallest_size_in_the_traces_own_order(cli, write):
    write("log", "\n".join(KEYS))
    every = cli("replay log --sizes all --format json").records
    for target in (0.5, 0.6, 0.75, 0.9):
        expected = next(row for row in every if row["replayed_miss_rate"] <= target)
        assert cli(f"replay log --miss-rate {target} --format json").records == [pytest.approx(expected)]
    assert 0.5 in numbers_in(cli("replay log --miss-rate 0.49").refusal)  # the cold misses
    assert "not both" in cli("replay log --miss-rate 0.6 --sizes 1").refusal


def test_python_gives_the_commands_table_from_files_or_keys(cli, write):
    first, second = write("one", "\n".join(KEYS[:4])), write("two", "\n".join(KEYS[4:]))
    expected = pd.DataFrame(cli("replay one two --format json").records)
    for trace in (
        [first, second],
        KEYS,
        iter(KEYS),
        pd.Series(KEYS),
        np.array(KEYS),
        [(key, 1) for key in KEYS],
    ):
        pd.testing.assert_frame_equal(irmlab.replay(trace), expected)
    assert irmlab.replay([1, "1", 1], 1).misses[0] == 3


@pytest.mark.parametrize(
    ("keys", "options", "cause"),
    [
        ([], {}, "no requests"),
        ({"a": 3}, {}, "sequence of keys"),
        (np.ones((2, 2), int), {}, "flat sequence"),
        (["a", None], {}, "request 2 has no key"),
        (pd.Series([1, 2, None], dtype="Int64"), {}, "request 3 has no key"),
        ([[1], [2]], {}, "hashable"),
        (KEYS, {"key": "url"}, "option of a file"),
        (KEYS, {"bytes": [1, 2]}, "2 sizes for 10 requests"),
    ],
)
def test_what_is_no_trace_is_refused(keys, options, cause):
    with pytest.raises(irmlab.InputError, match=cause):
        irmlab.replay(keys, **options)


@pytest.fixture
def sized_log(write):
    return write("log.csv", "url,length\na,3\nb,1\na,3\nc,4\nb,1\na,3\n")


def test_bytes_give_misses_and_missed_bytes(cli, sized_log):
    rows = cli("replay log.csv --key url --bytes length --sizes 2,4,8 --format json").records
    assert [(row["misses"], row["missed_bytes"]) for row in rows] == [(5, 14), (5, 12), (3, 8)]
    assert rows[1]["byte_miss_rate"] == 12 / 15
    [row] = cli("replay log.csv --key url --bytes length --miss-rate 0.5 --format json").records
    assert row["size"] == 8
    table = irmlab.replay(list("abacba"), [2, 4, 8], bytes=[3, 1, 3, 4, 1, 9])
    pd.testing.assert_frame_equal(table, irmlab.replay(sized_log, [2, 4, 8], key="url", bytes="length"))


def test_keys_and_files_take_a_size_of_0_alike_for_none(write):
    sizes = [0, 300, 500, 300, 500]
    write("log.csv", "key,size\n" + "".join(f"{k},{n}\n" for k, n in zip("ababa", sizes, strict=True)))
    table = irmlab.replay(list("ababa"), [400], bytes=sizes)
    assert table.replayed_miss_rate.tolist() == [0.8]
    pd.testing.assert_frame_equal(table, irmlab.replay("log.csv", [400], bytes="size"))


@pytest.mark.slow
def test_policies_share_a_table_and_a_plot(cli, write):
    pytest.importorskip("libcachesim")
    keys = independent(zipf(500, 0.9), 5000)
    write("log", "\n".join(map(str, keys)))
    ran = cli("replay log --policy lru,fifo,s3fifo --sizes 5,100 --format json --plot all.png")
    misses = {(row["policy"], row["size"]): row["misses"] for row in ran.records}
    assert misses["fifo", 100] > misses["lru", 100] == irmlab.replay(keys, 100).misses[0]
    assert misses["s3fifo", 5] is None and "left blank" in ran.err and Path("all.png").stat().st_size
    smallest = irmlab.replay(keys, miss_rate=0.4, policy="lru")["size"]
    assert smallest.tolist() == irmlab.replay(keys, miss_rate=0.4)["size"].tolist()
    assert 'did you mean "sieve"' in cli("replay absent --policy seive").refusal
