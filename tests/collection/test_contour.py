"""The route for many items, where no other formula reaches: its errors are checked against oracles."""

import math

import numpy as np
import pytest
import scipy

import irmlab
from collection_oracles import dealt_chance, equal_items, equal_items_with_copies
from irmlab import Popularity
from odd_item import OddItem


def contour(quantity, weights, sizes, **parameters):
    found = irmlab.evaluate(
        f"collection_{quantity}", weights, sizes, formula="contour", parameters=parameters
    )
    return found["value"].to_numpy(), found["error"].to_numpy()


@pytest.mark.parametrize(
    ("m", "j", "blank"),
    [
        pytest.param(10**7, 2, 0, id="hardly a repeat"),
        pytest.param(10**7, 3000, 0, id="about one repeat"),
        pytest.param(10**7, 20_000, 0.001, id="a narrow ridge"),
        pytest.param(10**7, 5 * 10**6, 0.3, id="half"),
        pytest.param(10**7, 10**7 - 100, 0, id="nearly all"),
        pytest.param(10**9, 8 * 10**8, 0, id="the most items promised"),
        pytest.param(10**18, 5, 0, id="a variance of 1e-17"),
    ],
)
@pytest.mark.slow
def test_many_equal_items_keep_the_promise_within_the_stated_errors(m, j, blank):
    popularity, (mean, variance, chance) = Popularity.from_classes([(1, m)]), equal_items(m, j, blank)
    for quantity, truth, promise in [("mean", mean, 1e-10), ("variance", variance, 1e-8)]:
        value, error = contour(quantity, popularity, j, blank=blank)
        assert abs(value - truth) <= error <= promise * truth
    draws = [max(j + k, round(mean + (k - 1) * math.sqrt(variance))) for k in range(3)]
    values, errors = contour("chance", popularity, draws, items=j, blank=blank)
    assert (abs(values - [chance(n) for n in draws]) <= errors).all() and errors.max() <= 1e-10
    [sure], [doubt] = contour("quantile", popularity, j, level=0.99, blank=blank)
    assert chance(int(sure) - 1) < 0.99 <= chance(int(sure)) and doubt == 0


def test_where_doubles_cannot_keep_the_promise_the_wider_error_is_stated():
    m, j = 10**18, 10**17
    popularity, (mean, variance, chance) = Popularity.from_classes([(1, m)]), equal_items(m, j)
    value, error = contour("chance", popularity, int(mean), items=j)
    assert abs(value - chance(int(mean))) <= error < 1e-5
    value, error = contour("variance", popularity, j)
    assert abs(value - variance) <= error < 1e-4 * variance
    [median], [doubt] = contour("quantile", popularity, j)
    assert chance(int(median) - int(doubt) - 1) < 0.5 <= chance(int(median) + int(doubt))


@pytest.mark.parametrize(("copies", "items", "draws"), [(1, 30, 31), (1, 45, 110), (2, 20, 100), (5, 6, 150)])
@pytest.mark.slow
def test_compressed_unequal_items_have_the_chance_of_dealing_the_draws_item_by_item(copies, items, draws):
    weights = np.append(np.linspace(1, 1.25, 70), [9, 3, 0.01, 2])
    wanted = np.arange(len(weights)) != len(weights) - 1
    popularity = Popularity(weights, columns={"wanted": wanted})
    value, error = contour("chance", popularity, draws, items=items, copies=copies, blank=0.1)
    truth = dealt_chance(0.9 * (weights / weights.sum())[wanted], copies, items, draws)
    assert 1e-6 < truth < 0.99 and value == pytest.approx(truth, abs=1e-12, rel=0) and error < 1e-12


def test_the_second_of_a_million_unequal_items_has_the_variance_of_a_mixture_of_geometric_waits():
    weights = np.random.default_rng(0).lognormal(size=10**6)
    p = weights / math.fsum(weights)
    repeats, square = math.fsum(p * p / (1 - p)), math.fsum(p * p * (1 + p) / (1 - p) ** 2)
    value, error = contour("variance", weights, 2)
    assert abs(value - (square - repeats**2)) <= error <= 1e-8 * value


@pytest.mark.parametrize(("copies", "draws"), [(40, 90), (500, 1030), (5000, 10_100)])
@pytest.mark.slow
def test_many_copies_of_both_faces_of_a_coin_have_a_binomial_chance(copies, draws):
    value, error = contour("chance", [1, 1], draws, copies=copies)
    assert (
        abs(value - (1 - 2 * scipy.stats.binom.cdf(copies - 1, draws, 0.5))) <= error + 1e-14
        and error < 1e-10
    )


def test_the_only_item_has_its_copies_at_once():
    values, errors = contour("chance", [1], [499, 500, 501], copies=500)
    assert (abs(values - [0, 1, 1]) <= errors).all() and errors.max() < 1e-10


@pytest.mark.parametrize(
    ("m", "j", "copies"),
    [
        (2, 2, 10_000),
        (100, 50, 10_000),
        (10**5, 8 * 10**4, 10_000),
        (10**7, 10**6, 100),
        (5 * 10**8, 4 * 10**8, 2),
    ],
)
@pytest.mark.slow
def test_the_variance_keeps_its_promise_up_to_a_billion_copies_in_all(m, j, copies):
    _, variance = equal_items_with_copies(m, j, copies)
    value, error = contour("variance", Popularity.from_classes([(1, m)]), j, copies=copies)
    assert abs(value - variance) <= error <= 1e-8 * variance


@pytest.mark.parametrize(
    ("n", "weight"),
    [(45_736_834_816, "2.17e-13"), (236_719_362, "3.72e-13"), (290_135_083_943_474, "2.03e-13")],
)
@pytest.mark.parametrize("quantity", ["mean", "variance"])
def test_the_narrow_bump_of_a_huge_class_is_not_missed(quantity, n, weight):
    odd = OddItem(n, weight)
    value, error = contour(quantity, odd.popularity, n + 1)
    assert abs(value - getattr(odd, f"collection_{quantity}")(n + 1)) <= error <= 1e-12 * value


@pytest.mark.parametrize(("n", "weight"), [(1, "3e-8"), (1000, "2e-5"), (10**9, 1), (10**9, 8 * 10**11)])
@pytest.mark.parametrize("level", [0.5, 0.999999])
def test_a_quantile_is_in_doubt_only_over_draws_that_move_the_chance_by_its_rounding(n, weight, level):
    odd = OddItem(n, weight)
    [draws], [doubt] = (
        each.astype(int).tolist() for each in contour("quantile", odd.popularity, n + 1, level=level)
    )
    before, after = (odd.collection_chance(each, n + 1) for each in (draws - doubt - 1, draws + doubt))
    assert before <= level <= after and doubt <= 2 + 1e-14 * draws / (1 - level)
