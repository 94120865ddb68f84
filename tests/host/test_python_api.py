import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import irmlab
from irmlab import InputError, Popularity


@pytest.mark.parametrize(
    "weights",
    [
        [2, 3, 5],
        (0.2, 0.3, 0.5),
        np.array([2, 0, 3, 5], np.uint8),
        np.array([2.0, 9, 3, 9, 5])[::2],
        pd.Series([2, 3, 5], index=list("abc"), dtype="Int64"),
        {"a": 2, "b": 3, "c": 5},
        [Fraction(1, 5), "3/10", "50%"],
        [2e307, 3e307, 5e307],
        [2e-307, 3e-307, 5e-307],
        [2 * 10**400, 3 * 10**400, 5 * 10**400],
        Popularity([2, 3, 5]),
    ],
)
@pytest.mark.filterwarnings("ignore::irmlab.IrmlabWarning")
def test_weights_come_in_any_container_and_at_any_scale(weights):
    assert irmlab.miss_rate(weights, 2, exact=True) == Fraction(393, 1400)
    assert irmlab.miss_rate(weights, 2, formula="spectral") == pytest.approx(393 / 1400, rel=1e-13)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -2], "weight 2 is -2"),
        ([1, math.nan], "weight 2 is nan"),
        (np.array([math.inf, 1]), "weight 1 is inf"),
        ([0, 0], "all the weights are zero"),
        ([], "no weights"),
        ([1, "x"], 'weight 2: "x" is not a finite number'),
        ([1, None], "weight 2: None is not a number"),
        (["1/0"], "divides by zero"),
        (["1e999999999"], "not a finite number"),
        ([[1, 2], [3, 4]], "one-dimensional"),
        ([1, [2]], "flat"),
        ("123", "sequence or mapping"),
        (5, "sequence or mapping"),
        ([1e200, 1e-200], "past the limit"),
        (range(1, 10**10), "past the limit"),
        (np.broadcast_to(1.0, 10**10), "past the limit"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(InputError, match=message):
        irmlab.miss_rate(weights, 1)


@pytest.mark.parametrize("sizes", [-1, 1.5, [1, "x"], True, range(10**9), [10**19], [[1]]])
def test_bad_sizes_are_refused(sizes):
    with pytest.raises(InputError):
        irmlab.miss_rate([1, 2, 3], sizes)


def test_one_size_gives_a_number_and_several_an_array_in_the_order_asked():
    assert type(irmlab.miss_rate([2, 3, 5], np.int64(1))) is float
    assert irmlab.miss_rate([2, 3, 5], [9, 1, 0, 3, 1]) == pytest.approx([0, 0.62, 1, 0, 0.62])
    assert irmlab.collection_time([2, 3, 5], [4, 0, 2], exact=True).tolist() == [
        math.inf,
        0,
        Fraction(75, 28),
    ]
    assert irmlab.miss_rate([2, 3, 5], []).shape == (0,)


def test_evaluate_gives_the_table_that_the_command_prints():
    table = irmlab.evaluate("miss_rate", [2, 3, 5], exact=True, formula="dp")
    assert list(table) == ["size", "value", "error", "formula", "fraction"]
    assert table.fraction.tolist() == [Fraction(31, 50), Fraction(393, 1400), 0]


@pytest.mark.parametrize(
    ("weights", "chosen"), [(np.ones(10**6), "uniform"), (np.arange(1, 10**6), "spectral")]
)
def test_the_cheapest_exact_formula_is_chosen(weights, chosen):
    assert irmlab.evaluate("miss_rate", weights, 5000).formula[0] == chosen


def test_weights_that_fall_short_of_one_are_warned_about(recwarn):
    irmlab.miss_rate([0.33, 0.33, 0.33], 1)
    irmlab.miss_rate([1, 4], 1)
    assert not recwarn
    with pytest.warns(irmlab.IrmlabWarning, match=r" 0\.5.*normalised.* 2 times"):
        assert irmlab.collection_time([0.1, 0.4], 2, exact=True) == Fraction(21, 4)


def test_a_popularity_offers_each_view():
    popularity = Popularity([0.1, 0, 0.4, 0.4, 0.1])
    assert popularity.m == 4
    assert popularity.probabilities.tolist() == [0.1, 0.4, 0.4, 0.1]
    assert popularity.fractions[0] == Fraction(1, 10)
    assert list(popularity.classes) == [(Fraction(2, 5), 2), (Fraction(1, 10), 2)]
    with pytest.raises(ValueError, match="read-only"):
        popularity.probabilities[0] = 1


def test_the_caller_s_array_is_neither_copied_nor_frozen():
    weights = np.arange(1.0, 10.0)
    assert np.shares_memory(Popularity(weights).weights, weights) and weights.flags.writeable


def test_a_huge_uniform_law_needs_no_array():
    popularity = Popularity.from_classes([(1, 10**18)])
    assert list(popularity.classes) == [(Fraction(1, 10**18), 10**18)]
    with pytest.raises(InputError, match="one by one"):
        _ = popularity.probabilities


@pytest.mark.parametrize(
    ("target", "size"),
    [
        (1, 0),
        (0.99, 1),
        (0.62, 1),
        (0.6199999, 2),
        ("393/1400", 2),
        (Fraction(393, 1400) - Fraction(1, 10**30), 3),
        (0, 3),
    ],
)
def test_cache_size_is_the_smallest_that_reaches_the_target(target, size):
    assert irmlab.cache_size([2, 3, 5], target) == size


@pytest.mark.parametrize("size", [1, 17, 4000, 99_999])
def test_cache_size_inverts_the_miss_rate(size):
    weights = np.arange(1, 10**5 + 1) ** -0.8
    rate = irmlab.miss_rate(weights, size)
    assert irmlab.cache_size(weights, rate) == irmlab.cache_size(weights, rate * (1 + 1e-9)) == size
    assert irmlab.cache_size(weights, rate * (1 - 1e-9)) == size + 1


def test_cache_size_is_exact_where_floats_cannot_tell_sizes_apart():
    assert irmlab.cache_size(Popularity.from_classes([(1, 10**18)]), 0.3) == 7 * 10**17


def test_a_tie_that_cannot_be_settled_is_said_to_be_one():
    weights = np.arange(1, 10**4 + 1) ** -0.8
    with pytest.warns(irmlab.IrmlabWarning, match="size 100 .* error"):
        assert irmlab.cache_size(weights, Fraction(irmlab.miss_rate(weights, 100))) == 101


@pytest.mark.parametrize("target", [-0.1, 1.5, math.nan, "x"])
def test_a_target_must_be_a_rate(target):
    with pytest.raises(InputError, match="target miss rate"):
        irmlab.cache_size([1, 2], target)
