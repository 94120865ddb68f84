"""irmlab search. benchmarks/search.py has what it finds with its default settings, over ten seeds."""

import json
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import irmlab
from irmlab import Declined, Formula, Quantity
from irmlab.config.schema import Search
from irmlab.expressions.parsing import parse
from irmlab.host.registry import installed
from irmlab.questions.search import searched
from irmlab.sweep.searching.space import Space
from plugin_files import conclusion
from quoted_numbers import numbers_in

pytestmark = pytest.mark.usefixtures("in_process")
slow = pytest.mark.slow


def row_of(expression, **settings):
    [row] = irmlab.search(expression, **settings).to_dict("records")
    return row


def quantity(name, function, **fields):
    """From a function of the problem, the same at every size."""
    formula = Formula(name, name, lambda problem: [function(problem)] * len(problem.sizes))
    return [Quantity(name, **fields), formula]


def top(problem):
    return problem.popularity.classes.probabilities[0]


@slow
def test_lru_can_miss_more_than_clock_and_the_command_shows_it(cli):
    ran = cli("search 'miss_rate <= clock_miss_rate' --format json")
    [record] = json.loads(ran.out)
    assert ran.status == 1 and record["exact"] and record["confirmed"]
    assert sum(items for _, items in record["classes"]) == 4 and max(record["classes"])[0] <= 3
    lru, clock = cli(record["command"].removeprefix("irmlab "), "--format", "json").records
    gap = Fraction(lru["fraction"]) - Fraction(clock["fraction"])
    assert gap == Fraction(record["fraction"]) > 0 and record["value"] == float(gap)


@slow
def test_a_comparison_that_stands_has_no_record_and_says_what_was_tried(cli):
    ran = cli("search 'miss_rate <= fifo_miss_rate' --tries 100 --m 3..4 --format json")
    assert ran.records == [] and "not a proof" in ran.err and numbers_in(ran.err)[:3] == [100, 3, 4]


@slow
@pytest.mark.parametrize(
    ("expression", "settings", "value"),
    [
        ("miss_rate / optimal_miss_rate", {"m": 3, "sizes": 2}, 5 / 2),
        ("1 - 1 / m", {"m": (2, 6)}, 5 / 6),
        ("-(size - 9) ** 2", {"m": 20, "sizes": range(2, 5)}, -25),
    ],
)
def test_a_value_at_the_edge_of_the_range_is_marked(expression, settings, value):
    row = row_of(expression, tries=200, **settings)
    assert row["at_edge"] and row["value"] == pytest.approx(value, rel=0.01)


@slow
def test_a_long_range_of_sizes_is_searched_without_being_listed():
    row = row_of("-abs(log(size / 3e6))", m=10**9, sizes="0..50%", tries=400)
    assert row["size"] == pytest.approx(3e6, rel=0.01)


@slow
def test_a_strict_inequality_fails_on_a_tie_that_fractions_show():
    row = row_of("miss_rate < fifo_miss_rate")
    assert (row["classes"], row["size"], row["fraction"]) == ([[1, 2]], 1, 0)


@slow
def test_a_window_among_many_items_is_found_shrunk_and_reproduced():
    plugins = quantity("hot", top) + quantity("holed", lambda p: top(p) * (not 0.9 < top(p) < 0.91))
    row = row_of("holed == hot", m="1e5..1e6", plugins=plugins)
    assert sum(items for _, items in row["classes"]) == 10**5 and len(row["classes"]) == 2
    holed, hot = eval(row["command"], {"irmlab": irmlab, "plugins": plugins})
    assert (
        holed.value.item() == 0 and hot.value.item() == pytest.approx(row["value"]) and not row["confirmed"]
    )


@slow
def test_columns_and_an_axis_of_bytes_are_searched(cli):
    row = row_of("sized_miss_rate(size + 1) <= sized_miss_rate")
    assert sum(items for _, items in row["classes"]) == 2 and max(row["columns"]["bytes"]) <= 3
    smaller, larger = cli(row["command"].removeprefix("irmlab "), "--format", "json").records
    assert larger["value"] - smaller["value"] == pytest.approx(row["value"])


def _wrong_in_floats(problem):
    return [Fraction(1, 2) if problem.exact else 0.7] * len(problem.sizes)


@slow
@pytest.mark.parametrize(("second", "confirmed"), [(0.7, True), (0.5, False), (Fraction(1, 2), False)])
def test_another_formula_confirms_a_counterexample_or_contradicts_it(second, confirmed):
    plugins = [
        Quantity("level", last_size=lambda m: 1),
        Formula("first", "level", lambda problem: [0.7], cost=lambda problem: 0),
        Formula("second", "level", lambda problem: [second], rational=isinstance(second, Fraction)),
    ]
    result = searched("level <= 0.6", {"tries": 8}, plugins)
    assert result.refutes and result.confirmation.confirmed is confirmed
    claims = {"c": {"expression": "level <= 0.6", "search": {"tries": 8}}}
    [claim] = conclusion(irmlab.run({"plugins": plugins, "claims": claims}))["claims"]
    assert claim["status"] == ("is false" if confirmed else "was not shown")


@slow
def test_a_formula_s_fractions_overrule_its_floats_with_a_warning():
    plugins = [Quantity("level"), Formula("mine", "level", _wrong_in_floats, rational=True)]
    with pytest.warns(irmlab.IrmlabWarning, match="wrong in floats"):
        assert irmlab.search("level <= 0.6", tries=12, plugins=plugins).empty


@slow
def test_a_search_that_can_compute_nothing_is_an_error():
    def refuse(problem):
        raise Declined("never")

    with pytest.raises(irmlab.InputError, match="never"):
        irmlab.search("shy <= 1", tries=20, plugins=quantity("shy", refuse))
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        irmlab.search("broken <= 1", tries=20, plugins=quantity("broken", lambda problem: 1 / 0))


@pytest.mark.parametrize(
    ("given", "ends"),
    [
        (4, (4, 4)),
        ("1e5..1e6", (10**5, 10**6)),
        (range(2, 6), (2, 5)),
        ((3, 9), (3, 9)),
        ({"from": 2, "to": 3}, (2, 3)),
    ],
)
def test_m_is_a_number_or_a_range(given, ends):
    assert Search.of({"m": given}).m == ends


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--m 0", "m: "),
        ("--m 5..2", "empty"),
        ("--m 2..3..4", "a range"),
        ("--m 1e19", "10^18"),
        ("--m 2.5", "whole"),
        ("--tries 0", "tries: "),
        ("--tries 1e9", "tries: "),
        ("--seed -1", "seed: "),
        ("--sizes two", "sizes: "),
        ("--sizes 5..2", "empty"),
        ("--plugin absent.py", "absent.py"),
    ],
)
def test_bad_settings_are_refused(cli, flags, cause):
    assert cause in cli(f"search miss_rate {flags}").refusal


@given(
    ends=st.lists(st.integers(1, 10**18) | st.integers(1, 20), min_size=2, max_size=2).map(sorted),
    rng=st.randoms(use_true_random=False),
)
def test_every_draw_and_every_point_of_the_optimiser_has_a_number_of_items_in_the_range(ends, rng):
    space = Space(parse("sized_miss_rate", installed()), Search.of({"m": ends}))
    drawn = space.drawn(rng)
    moved = space.probe_at([rng.uniform(*bounds) for bounds in space.bounds(len(drawn.items), [1, 9])])
    for probe in (drawn, moved, *space.simple()):
        assert ends[0] <= probe.m <= ends[1] and min(*probe.items, *probe.weights) >= 1
