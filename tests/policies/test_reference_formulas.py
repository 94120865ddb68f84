import random
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

import irmlab
from irmlab import Declined, InputError, Policy, Popularity, Problem
from irmlab_plugins.policies import climb, clock, fifo, irmlab_referees, q_lru, sieve
from irmlab_plugins.policies.random import step as evict_by_lot

WEIGHTS = [8, 5, 4, 2, 1]


def ask(step, formula, weights=WEIGHTS, size=2, **more):
    """The value, or the refusal, and the error."""
    [chosen] = [each for each in irmlab_referees(Policy("mine", step)) if each.name == formula]
    problem = Problem(Popularity(weights), (size,), **more)
    assert chosen.cost(problem) >= 0
    found = chosen.compute(problem)
    return found.values[0], found.errors[0]


def zipf(m, alpha):
    return np.arange(1.0, m + 1) ** -alpha


def lru(state, item, size):
    return item in state, (*(other for other in state if other != item), item)[-size:]


def never_evict(state, item, size):
    return item in state, state if item in state else (*state, item)[:size]


def test_a_policy_gets_a_quantity_with_its_parameters_and_no_invariant_that_it_might_break():
    quantity, *formulas = irmlab_referees(
        Policy("fifo", lambda state, item, size, bias=0.25, *, ways=2: None)
    )
    assert (quantity.name, quantity.parameters) == ("fifo_miss_rate", {"bias": 0.25, "ways": 2})
    assert (quantity.symmetric, quantity.monotone, quantity.uniform) == (False, None, None)
    assert [(each.name, each.kind) for each in formulas] == [
        ("markov", "exact"),
        ("simulation", "statistical"),
    ]


def test_the_chain_of_lru_gives_kings_fractions():
    for size in range(1, 5):
        assert ask(lru, "markov", size=size, exact=True)[0] == irmlab.miss_rate(WEIGHTS, size, exact=True)


def test_closed_classes_are_weighed_by_the_chance_of_reaching_them():
    p = [Fraction(weight, 20) for weight in WEIGHTS]
    expected = sum(a * b / (1 - a) * (1 - a - b) for a, b in permutations(p, 2))
    assert ask(never_evict, "markov", exact=True)[0] == expected
    assert ask(never_evict, "markov")[0] == pytest.approx(expected, rel=1e-14)


def test_a_periodic_chain_has_its_long_run_average():
    def every_third_request(state, item, size):
        turn = state or 0
        return turn == 2 and item == 0, (turn + 1) % 3

    assert ask(every_third_request, "markov", exact=True)[0] == 1 - Fraction(8, 20) / 3


def test_a_cache_that_never_leaves_the_empty_state_always_misses():
    assert ask(lambda state, item, size: (False, state), "markov", exact=True)[0] == 1


@pytest.mark.parametrize("step", [fifo.step, clock.step, sieve.step, never_evict])
@pytest.mark.slow
def test_the_chain_in_floats_keeps_the_digits_of_a_tiny_miss_rate(step):
    weights = [10**12, 10**8, 10**4, 1]
    value, error = ask(step, "markov", weights, 3)
    assert abs(Fraction(value) - ask(step, "markov", weights, 3, exact=True)[0]) <= error < 1e-11 * value


def test_a_chain_whose_chances_underflow_is_declined_in_floats():
    assert isinstance(ask(climb.step, "markov", [1e200, 1e100, 1, 1], 3)[0], Declined)


def test_a_chain_past_the_limit_is_declined_with_the_limit():
    def counting(state, item, size):
        return False, (state or 0) + 1

    assert "7,000 states" in str(ask(counting, "markov", [1, 1], 1)[0])
    assert "2,500 states" in str(ask(counting, "markov", [1, 1], 1, exact=True)[0])


def test_a_float_chance_means_the_simple_fraction_that_it_rounds():
    def by_lot(state, item, size):
        hit, after = evict_by_lot(state, item, size)
        return hit, dict.fromkeys(after, 1 / size) if isinstance(after, dict) else after

    assert ask(by_lot, "markov", size=3, exact=True)[0] == Fraction(332, 1175)
    assert isinstance(ask(q_lru.step, "markov", exact=True, parameters={"q": 0.5**0.5})[0], Declined)


def one_dict_for_every_answer(state, item, size, lottery={}):  # noqa: B006
    lottery.clear()
    lottery[random.random()] = 1
    return False, lottery


WRONG_STEPS = {
    "raised AttributeError.*starts as": lambda state, item, size: state.append(item),
    "returned None": lambda state, item, size: None,
    "True or False for the hit": lambda state, item, size: (state, item in state),
    "not hashable": lambda state, item, size: (False, [*state, item]),
    "add up to 1": lambda state, item, size: (False, {(item,): 0.5, state: 0.4}),
    "add their chances": lambda state, item, size: (False, {(0,): 0.5, (item,): 0.5}),
    "from 0 to 1": lambda state, item, size: (False, {"a": 1.5, "b": -0.5}),
    "must be numbers": lambda state, item, size: (False, {item: "held"}),
    "two different answers": lambda state, item, size: (False, random.random()),
    "in place of a random choice": one_dict_for_every_answer,
    "3 different items hit": lambda state, item, size: fifo.step(state, item, size + 1),
}


@pytest.mark.parametrize("formula", ["markov", "simulation"])
@pytest.mark.parametrize("cause", WRONG_STEPS)
def test_a_wrong_step_is_an_error_that_names_the_policy_and_the_cause(formula, cause):
    with pytest.raises(InputError, match=f'policy "mine".*{cause}') as raised:
        ask(WRONG_STEPS[cause], formula, zipf(12, 1))
    assert not isinstance(raised.value, Declined)


@pytest.mark.parametrize(
    ("step", "cure"), [(lambda state, item: 0, "must take"), (lambda state, item, size, q: 0, "q=0.5")]
)
def test_a_step_with_the_wrong_arguments_is_refused_when_it_is_declared(step, cure):
    with pytest.raises(InputError, match=cure):
        irmlab_referees(Policy("mine", step))


def test_the_cost_of_a_chain_is_estimated_from_few_steps():
    calls = []

    def counted(state, item, size):
        calls.append(item)
        return clock.step(state, item, size)

    markov = irmlab_referees(Policy("mine", counted))[1]
    curve, first = (markov.cost(Problem(Popularity(zipf(40, 1)), tuple(range(1, j)))) for j in (40, 2))
    assert curve > 10 * first and len(calls) < 3000
    calls.clear()
    markov.cost(Problem(Popularity(zipf(30, 1)), (1,)))
    assert not calls


def test_a_chain_is_explored_once_for_all_popularities_and_again_for_other_parameters():
    calls = []

    def counted(state, item, size, q=1.0):
        calls.append(item)
        return q_lru.step(state, item, size, q)

    markov = irmlab_referees(Policy("mine", counted))[1]

    def value(weights, q):
        calls.clear()
        return markov.compute(Problem(Popularity(weights), (2,), exact=True, parameters={"q": q})).values[0]

    assert value(WEIGHTS, 1.0) == irmlab.miss_rate(WEIGHTS, 2, exact=True) and calls
    assert value([1, 1, 9, 3, 7], 1.0) == irmlab.miss_rate([1, 1, 9, 3, 7], 2, exact=True) and not calls
    assert value(WEIGHTS, 0.5) < irmlab.miss_rate(WEIGHTS, 2, exact=True) and calls


def test_a_chain_that_remembers_several_lists_is_costed_as_their_product():
    def two_lists(state, item, size):
        names, held = state or ((), ())
        return item in held, (lru(names, item, size)[1], lru(held, item, size)[1] if item in names else held)

    one, two = (irmlab_referees(Policy("mine", step))[1] for step in (lru, two_lists))
    problem = Problem(Popularity(zipf(45, 1)), (1,))
    assert two.cost(problem) > 20 * one.cost(problem)


def test_a_chain_just_within_the_limit_is_not_costed_as_a_quick_refusal():
    """SIEVE has 6,331 states for five items at size 4, and over 7,000 for six."""
    markov = irmlab_referees(Policy("mine", sieve.step))[1]
    five, six = (markov.cost(Problem(Popularity(range(1, m + 1)), (4,))) for m in (5, 6))
    assert five > 5 * six
