"""What `replay` says, and what it refuses."""

import itertools
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import irmlab
from quoted_numbers import numbers_in, warnings_in

pytestmark = pytest.mark.slow
KEYS = "abacbadeab" * 3


def log_of(times, keys=KEYS):
    rows = (f"{1_700_000_000 + time},{key},{ord(key)}\n" for time, key in zip(times, keys, strict=False))
    return "time,key,size\n" + "".join(rows)


@pytest.fixture(autouse=True)
def log(write):
    return write("log.csv", log_of(range(0, 300, 10)))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--miss-rate 0.2", "get an LRU cache of 5 items."),
        ("--hit-rate 80% --bytes size", "get an LRU cache of 495 B."),
        ("--hit-rate 80% --bytes 1MiB", "get an LRU cache of 5 MiB."),
        ("--miss-rate 0.4 --front 5", "the front is enough."),
        ("--miss-rate 0.4 --front 5 --policy fifo", "the front is enough."),
        ("--miss-rate 0.2 --front 1 --policy fifo", "with fifo behind the front"),
        (
            "--miss-rate 0.2 --ttl auto --renew",
            "a time to live of 101 s if hits renew it (which holds up to 5 items)",
        ),
        (
            "--miss-rate 0.2 --ttl 1h --no-renew",
            "5 items with a time to live of 1 h, if hits do not renew it.",
        ),
        ("--miss-rate 0.2 --policy fifo,belady", "5 items with fifo"),
    ],
)
def test_with_a_target_the_first_line_says_what_to_buy(cli, options, words):
    assert words in cli(f"replay log.csv {options}").out.splitlines()[0]


def test_cold_misses_that_set_the_size_are_pointed_out(cli):
    cold = round(100 * len(set(KEYS)) / len(KEYS), 1)
    near, far = (numbers_in(cli(f"replay log.csv --miss-rate {x}").out) for x in (0.2, 0.6))
    assert (cold, 20) in itertools.pairwise(near) and (cold, 60) not in itertools.pairwise(far)
    assert cli("replay log.csv --miss-rate 0 --warm-up 10 --format json").records[0]["size"] == 5


def test_a_cache_that_cannot_reach_the_target_has_no_size(cli):
    line = "replay log.csv --ttl 5,1h --renew --miss-rate 0.2"
    assert [row["size"] for row in cli(f"{line} --format json").records] == [None, 5]
    assert cli(f"{line} --bytes size --plot found.png").status == 0


def test_a_search_that_runs_out_of_time_gives_no_size(cli, monkeypatch):
    clock = SimpleNamespace(monotonic=itertools.count(step=100).__next__)
    monkeypatch.setattr("irmlab.questions.replay.runs.time", clock)
    line = "replay log.csv --policy fifo --miss-rate 0.9 --max-seconds 150"
    assert numbers_in(refusal := cli(line).refusal) == [150] and "--max-seconds" in refusal


def test_a_front_of_a_few_bytes_and_a_stray_date_are_doubted(cli, write):
    small, large = (warnings_in(cli(f"replay log.csv --front {x} --bytes size")) for x in (2, 200))
    assert [*map(numbers_in, small)] == [[2]] and not large
    write("stray.csv", log_of([-(10**8), *range(59)], KEYS * 2))
    [warning] = warnings_in(cli("replay stray.csv --ttl 5"))
    assert numbers_in(warning) == [100, 2]  # the gap's percentage of the span, and the request after it


def test_keys_take_a_unit_of_time_and_a_popularity_takes_object_sizes():
    assert (
        irmlab.replay(list("aaa"), times=[0, 900, 2000], time_unit="ms", ttl=1, renew=True).misses.item() == 2
    )
    assert (
        irmlab.replay(irmlab.Popularity([3, 2, 1]), ["3KiB"], requests=100, bytes="1KiB").misses.item() == 3
    )


def test_the_span_and_the_rate_are_told(cli):
    assert {290, round(30 / 290, 4)} <= {*numbers_in(cli("replay log.csv --ttl 1m").err)}


def test_auto_goes_from_all_misses_to_cold_ones_alone(cli):
    rows = cli("replay log.csv --ttl auto --no-renew --format json --plot ttl.png").records
    assert [(row["ttl"], row["misses"]) for row in (rows[0], rows[-1])] == [(1, 30), (300, 5)]
    assert Path("ttl.png").stat().st_size


def test_policies_have_a_column_each_and_the_best_is_named(cli):
    line = "replay --dist zipf:m=500,alpha=1 --requests 2e4 --policy fifo,sieve --sizes 10,50"
    rows = {(row["policy"], row["size"]): row for row in cli(f"{line},10 --format json").records}
    sentence, _, header, first, *_ = cli(line).out.splitlines()
    assert header.split() == ["size", "fifo", "sieve"] and len(rows) == 4
    rates = [rows[name, 10]["replayed_miss_rate"] for name in ("fifo", "sieve")]
    assert list(map(float, first.split())) == pytest.approx([10, *rates], rel=1e-5)
    assert re.findall("fifo|sieve|lru|belady", sentence) == ["sieve", "lru", "belady"]


@pytest.mark.parametrize("classes", [[(50, 10), (1, 500)], [(10**6, 10), (1, 10**7)]])
def test_drawn_requests_miss_as_the_formula_says(classes):
    popularity = irmlab.Popularity.from_classes(classes)
    found = irmlab.replay(popularity, 20, requests=100_000, warm_up=1000)
    assert found.replayed_miss_rate.item() == pytest.approx(irmlab.miss_rate(popularity, 20), abs=0.006)


def test_a_policy_takes_its_parameters_and_a_users_step_is_replayed():
    def newest_first(state, item, size):
        return item in state, (item, *(each for each in state if each != item))[:size]

    mine = irmlab.Policy("Mine", newest_first)
    table = irmlab.replay(list(KEYS), 3, policy="Mine,q_lru", parameters={"q": 1}, plugins=[mine])
    assert table.misses.tolist() == [irmlab.replay(list(KEYS), 3).misses.item()] * 2


def test_the_verdict_on_the_model_is_data_and_is_given_in_bytes_too():
    rng = np.random.default_rng(0)
    keys, sizes = rng.zipf(1.3, 20_000) % 1000, rng.integers(1000, 2000, 1000)
    for trace, fits in [(keys, True), (np.sort(keys), False)]:
        for options in ({}, {"bytes": sizes[trace]}):
            verdict = irmlab.replay(trace, 10**7, **options).attrs["model"]
            assert verdict["fits"] is fits
            assert (verdict["shuffled_miss_rate"] > verdict["warm_miss_rate"] + 0.1) is not fits


def test_in_bytes_a_long_trace_is_judged_by_its_first_requests(monkeypatch):
    keys = np.random.default_rng(0).zipf(1.3, 20_000) % 1000
    expected = irmlab.replay(keys[:5000], 10**7, bytes=keys[:5000] + 100).attrs["model"]
    monkeypatch.setattr("irmlab.questions.replay.fit._MOST_SHUFFLED", 5000)
    found = irmlab.replay(keys, 10**7, bytes=keys + 100).attrs
    assert found["model"] == expected and "first 5,000 requests" in found["fit"]


def test_lines_a_little_out_of_order_take_the_time_before_them_and_are_counted(cli, write):
    write("late.csv", log_of([0, 10, 8, 30, 40, 50], "abaaba"))
    ran = cli("replay late.csv --ttl 10 --renew --format json")
    assert ran.records[0]["misses"] == 6 and not warnings_in(ran)
    assert [1, 3, 2] in map(numbers_in, ran.err.splitlines())  # one is late: request 3, by 2 s


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (range(30, 0, -1), "run backwards"),
        ([*range(1000, 1020), *range(10)], "rotated files oldest first"),
        ([7 * k % 30 for k in range(30)], "not in their order"),
        ([5] * 30, "the same time"),
    ],
)
def test_a_log_that_is_not_in_order_is_refused(cli, write, times, cause):
    write("other.csv", log_of(times))
    assert cause in cli("replay other.csv --ttl 5").refusal


def test_rotated_files_in_the_wrong_order_are_named(cli, write):
    write("log.1.csv", log_of([-20, -10]))
    assert cli("replay log.csv log.1.csv --ttl 5").refusal.startswith("error: log.1.csv: ")
    assert cli("replay log.1.csv log.csv --ttl 5 --format json").records[0]["requests"] == 32


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("log.csv --ttl 5parsecs", '--ttl: "parsecs" is no unit'),
        ("log.csv --ttl 10%", "is no time"),
        ("log.csv --ttl -1", "negative"),
        ("log.csv --ttl 1h30m", "write it in one"),
        ("log.csv --warm-up 20k", "A number of requests has no unit"),
        ("log.csv --sizes 64MiB", "--bytes gives objects sizes"),
        ("log.csv --bytes 4096", "write 4096B"),
        ("log.csv --bytes size --policy belady --miss-rate 0.5", "belady"),
        ("log.csv --renew", "only with --ttl"),
        ("log.csv --time time", "only for --ttl"),
        ("log.csv --ttl 5 --policy fifo", "does not go with --ttl"),
        ("log.csv --ttl 5 --miss-rate 0.5", "out of reach"),
        ("log.csv --nodes 2", "only with --front"),
        ("log.csv --front 2 --nodes 0", "--nodes: it must be from 1"),
        ("log.csv --warm-up 100%", "leaves none to count"),
        ("log.csv --warm-up 1d", "leaves none to count"),
        ("log.csv --miss-rate 0.5 --hit-rate 0.5", "not both"),
        ("log.csv --hit-rate 90", "hit rate is 90"),
        ("log.csv --policy fifo --set q=1", "unknown parameter"),
        ("log.csv --policy q_lru --set q=2", "at most 1"),
        ("log.csv --policy fifo --max-seconds 0", "too costly"),
        ("log.csv --trace-format int32-be --ttl 5", "has no times"),
        ("--dist uniform:m=5", "--dist and --requests"),
        ("--dist uniform:m=5 --requests 1e10", "--requests: it must be from 1"),
        ("--dist uniform:m=5 --requests 9 --ttl 5", "have no times"),
        ("", "give a trace"),
    ],
)
def test_what_cannot_be_replayed_is_refused_with_the_cause(cli, options, cause):
    assert cause in cli(f"replay {options}").refusal


def test_python_is_told_of_keywords_and_not_of_flags():
    with pytest.raises(irmlab.InputError, match="nodes= goes only with front="):
        irmlab.replay(list(KEYS), nodes=2)
    with pytest.raises(irmlab.InputError, match="give times="):
        irmlab.replay(list(KEYS), ttl=5)


def test_a_folder_that_cannot_hold_the_requests_is_named(cli, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:  # pytest's own capture needs the folder back
        patch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
        assert "TMPDIR" in cli("replay log.csv --warm-up 3").refusal


@pytest.mark.parametrize(
    "line",
    ["eval ttl_miss_rate --sizes 300 --trace log.csv --key key", "size --hit-rate 50% --trace log.csv"],
)
def test_a_model_of_a_log_gives_the_replay_command_which_works(cli, line):
    [told] = [each for each in cli(f"{line} --no-sample").err.splitlines() if "irmlab replay" in each]
    assert cli(told.partition(": irmlab ")[2]).status == 0


def test_eval_states_its_parameters_and_does_not_warn_of_times_that_a_trace_lacks(cli, write):
    write("keys", "\n".join(KEYS))
    told = cli("eval ttl_miss_rate --sizes 3 --trace keys --no-sample").err
    assert "rate=1,renew=true" in told and "irmlab replay" not in told
