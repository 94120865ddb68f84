"""The search for the smallest capacity in bytes, on a curve that can rise."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import irmlab
from irmlab.host.registry import installed
from irmlab.questions.evaluate.question import Method, question_of
from irmlab.questions.evaluate.unseen import PYTHON
from irmlab.questions.size import local_minima, sizing
from irmlab_plugins.lru.bytes.floors import Floors
from quoted_numbers import numbers_in, warnings_in


@pytest.mark.parametrize("target", ["0.2", "0.3", "0.5", "0.6"])
def test_in_bytes_the_smallest_size_is_found_though_the_curve_rises(cli, target):
    weights, lengths = [5, 3, 2, 1], [2, 3, 40, 9]
    rates = irmlab.evaluate("sized_miss_rate", weights, range(55), exact=True, columns={"bytes": lengths})
    [found] = cli(f"size --weights 5,3,2,1 --bytes 2,3,40,9 --miss-rate {target} --format json").records
    assert not rates.value.is_monotonic_decreasing
    assert found["size"] == rates["size"][rates.fraction <= Fraction(target)].min()


def test_bytes_are_printed_as_people_write_them(cli):
    out = cli("size --weights 5,3,2 --bytes 1048576,2097152,3145728 --miss-rate 0").out
    assert out.split() == ["size", "bytes", "miss_rate", "6", "MiB", "6291456", "0"]


def test_a_long_search_says_where_it_is(cli, monkeypatch):
    monkeypatch.setattr("irmlab.questions.size.search._SILENT_SECONDS", -1)
    assert 6 in numbers_in(cli("size --weights 5,3,2 --bytes 3,4,5 --miss-rate 0.5").err)


@pytest.mark.slow
def test_a_local_minimum_behind_many_rare_long_objects_is_found(cli):
    """A popular object of 41 bytes spoils the caches that admit it, and 17 others are longer still."""
    weights, lengths = [5000] * 20 + [30000] + [1] * 17, [2] * 20 + [41] + list(range(42, 59))
    source = f"--weights {','.join(map(str, weights))} --bytes {','.join(map(str, lengths))}"
    rates = irmlab.evaluate("sized_miss_rate", weights, range(80), columns={"bytes": lengths}).value
    assert rates[40] <= 0.24 < rates[41:60].min()
    assert cli(f"size {source} --miss-rate 0.24 --format json").records[0]["size"] == (rates <= 0.24).idxmax()


@pytest.mark.parametrize("seed", range(8))
def test_the_search_in_bytes_finds_what_trying_every_capacity_does(seed):
    rng = np.random.default_rng(seed)
    weights, lengths = rng.pareto(1, 9) + 0.1, np.ceil(rng.lognormal(1, 1.5, 9)).clip(max=150).astype(int)
    popularity, name = irmlab.Popularity(weights, columns={"bytes": lengths}), ["sized", "byte"][seed % 2]
    question = question_of(installed(), f"{name}_miss_rate", popularity)
    rates = irmlab.evaluate(f"{name}_miss_rate", popularity, range(lengths.sum() + 1)).value
    lows = rates[(rates < rates.shift(-1)) & (rates == rates.cummin())]
    for target in [0.5, *(lows[lows < 0.99] + 1e-6)]:
        found = sizing(installed(), question, target, Method(), False, PYTHON)
        assert found.size == (rates <= target).idxmax()


ONE_POPULAR = f"size --weights 200{',1' * 30} --bytes 90,{','.join(map(str, range(100, 130)))} --format json"


@pytest.mark.slow
@pytest.mark.parametrize("target", ["0.14", "3/23"])
def test_a_cache_that_admits_only_the_popular_object_is_found_below_thirty_minima(cli, target):
    ran = cli(f"{ONE_POPULAR} --miss-rate {target}")
    assert ran.records[0]["size"] == 90 and "warning" not in ran.err


@pytest.mark.parametrize(("target", "size"), [("1/4", 1), (Fraction(1, 4) - Fraction(1, 10**18), 10)])
def test_a_tie_at_a_local_minimum_is_settled_in_fractions(cli, target, size):
    assert (
        cli(f"size --weights 3,1 --bytes 1,9 --miss-rate {target} --format json").records[0]["size"] == size
    )


@pytest.mark.slow
def test_targets_just_above_local_minima_get_the_smallest_capacity(scans):
    found = list(itertools.islice(scans.searches([0, 1]), 12))
    assert found and all(size == smallest and not warned for size, smallest, warned in found)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 3])
def test_no_floor_is_above_the_curve_and_some_are_close(scans, monkeypatch, seed):
    monkeypatch.setattr("irmlab_plugins.lru.bytes.floors._FEW", 0)
    popularity, quantity = scans.rising_curve(seed)
    floors = Floors(popularity, 10**6, quantity == "byte_miss_rate")
    rates = irmlab.evaluate(quantity, popularity, range(floors.minima[-1] + 1), formula="convolution").value
    ranges = [(low, high) for high in floors.minima[4::8] for low in (high // 2, high - 3, high)]
    assert not any(floors.stays_above(rates[low : high + 1].min(), low, high) for low, high in ranges)
    assert all(floors.stays_above(0.999 * rates[high], high, high) for _, high in ranges)


@pytest.mark.slow
def test_thousands_of_minima_are_ruled_out_with_few_values(cli, monkeypatch):
    asked, stays_above = [], Floors.stays_above
    monkeypatch.setattr(Floors, "stays_above", lambda *range: asked.append(range) or stays_above(*range))
    ran = cli("size --dist zipf:m=5000,alpha=0.8 --bytes lognormal:median=4096,sigma=1.5 --miss-rate 0.6")
    assert len(asked[0][0].minima) > 3000 and len(asked) < 20 and "warning" not in ran.err


def test_a_search_that_runs_out_of_budget_warns(cli, monkeypatch):
    line = "size --weights 5,4,3,2,1 --bytes 2,3,40,41,42 --miss-rate 0.1"
    assert not warnings_in(cli(line))
    monkeypatch.setattr(local_minima, "_MOST_FLOORS", 0)
    monkeypatch.setattr(local_minima, "_MOST_PROBES", 1)
    assert len(warnings_in(cli(line))) == 1


RISING = """
    from irmlab import *

    @hookimpl
    def irmlab_quantities():
        return [Quantity("rate", bounds=lambda m, size: (0, 1))]

    @hookimpl
    def irmlab_formulas():
        return [Formula("f", "rate", lambda problem: [(size != 7) / (1 + size) for size in problem.sizes])]
    """


@pytest.mark.parametrize(("target", "size", "warns"), [(0.031, 7, False), (0.00101, 990, True)])
def test_a_curve_that_is_not_known_to_fall_is_tried_at_every_smaller_size_or_warns(
    cli, write, target, size, warns
):
    write("rising.py", RISING)
    ran = cli(
        f"size --quantity rate --dist uniform:m=5000 --miss-rate {target} --plugin rising.py --format json"
    )
    assert (ran.records[0]["size"], len(warnings_in(ran))) == (size, warns)
