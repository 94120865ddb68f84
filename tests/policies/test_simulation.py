"""The simulation's errors, against exact formulas. benchmarks/simulation.py tries many more cases."""

import numpy as np
import pytest

import irmlab
from irmlab import Declined, InputError, Policy, Popularity, Problem
from irmlab_plugins.policies import POLICIES, belady, climb, fifo, irmlab_referees, lru, q_lru, sieve
from irmlab_plugins.replay.policies import parameters_of
from user_policy import two_lru

WITH_CHAINS = [policy for policy in POLICIES if policy.step]


def ask(policy, weights, size, formula="simulation", seed=0, options=None, **given):
    """The value, or the refusal, and the error."""
    [chosen] = [each for each in irmlab_referees(policy) if each.name == formula]
    parameters = parameters_of(policy) | given
    found = chosen.compute(
        Problem(Popularity(weights), (size,), parameters=parameters, seed=seed, options=options or {})
    )
    return found.values[0], found.errors[0]


def zipf(m, alpha):
    return np.arange(1.0, m + 1) ** -alpha


def as_a_users(policy):
    """With nothing said of how slowly it settles."""
    return Policy("mine", policy.step, simulate=policy.simulate)


@pytest.mark.parametrize("policy", [*WITH_CHAINS, Policy("step", q_lru.step)], ids=lambda policy: policy.name)
def test_errors_are_neither_too_small_nor_padded(policy):
    truth = ask(policy, [8, 5, 4, 2], 2, "markov")[0]
    found = [ask(policy, [8, 5, 4, 2], 2, seed=seed, options={"samples": 8000}) for seed in range(25)]
    assert 0.5 < np.sqrt(np.mean([((value - truth) / error) ** 2 for value, error in found])) < 1.35


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "parameters"),
    [
        *((policy, {}) for policy in WITH_CHAINS),
        (q_lru.POLICY, {"q": 0.01}),
        *((as_a_users(q_lru.POLICY), {"q": q}) for q in (0.1, 1e-3, 1e-4)),
    ],
    ids=lambda each: getattr(each, "name", str(each)),
)
def test_errors_cover_the_truth_on_skewed_weights(policy, parameters):
    rng, scores = np.random.default_rng(0), []
    for seed in range(20):
        weights, size = 10 ** rng.uniform(0, 5, 4), 1 + seed % 3
        value, error = ask(policy, weights, size, seed=seed, **parameters)
        if not isinstance(value, Declined):
            scores.append(abs(value - ask(policy, weights, size, "markov", **parameters)[0]) / error)
    may_not_settle = parameters.get("q", 1) <= 1e-3
    assert len(scores) >= (10 if may_not_settle else 20) and max(scores) < 4


@pytest.mark.parametrize("policy", [q_lru.POLICY, Policy("step", q_lru.step)], ids=["simulator", "step"])
def test_an_item_that_is_seldom_admitted_is_not_left_out_of_every_run(policy):
    value, error = ask(policy, [12, 100_000, 3, 71], 3, q=0.01)
    assert abs(value - 5.06e-5) < min(2 * error, 3e-4)


def test_misses_too_rare_to_be_seen_are_within_the_error():
    weights = [10**7, 10**7, 10**7, 1]
    value, error = ask(fifo.POLICY, weights, 3, options={"samples": 5000})
    assert 0 < ask(fifo.POLICY, weights, 3, "markov")[0] - value < error


LARGE = {
    "Zipf 0.8": (zipf(100_000, 0.8), 10_000),
    "hardly a hit": (zipf(100_000, 0.3), 20),
    "a cliff at the size": (np.r_[np.full(3000, 1e7), np.ones(3000)], 3000),
    "a dominant item": (np.r_[1e6, np.ones(20_000)], 2000),
    "the last size": (zipf(2000, 1), 1999),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", LARGE)
@pytest.mark.parametrize(("policy", "exact"), [(lru.POLICY, "miss_rate"), (fifo.POLICY, "fifo_miss_rate")])
def test_large_caches_are_within_their_errors(policy, exact, case):
    value, error = ask(policy, *LARGE[case])
    assert abs(value - irmlab.evaluate(exact, *LARGE[case]).value[0]) < 3 * error < 0.01


def test_belady_is_not_flattered_by_the_end_of_its_trace():
    """Of three equal items it holds two, and misses whenever the last of the two others has come."""
    value, error = ask(belady.POLICY, [1, 1, 1], 2)
    assert abs(value - 1 / 4.5) < 3 * error < 0.005


@pytest.mark.slow
def test_sieve_settles_at_size_1000():
    value, error = ask(sieve.POLICY, zipf(10_000, 0.8), 1000)
    assert round(value, 3) == 0.447 and error < 0.001


@pytest.mark.slow
def test_a_simulator_in_plain_python_meets_its_approximation_at_size_1000():
    value, error = ask(Policy("mine", simulate=two_lru), zipf(10_000, 0.8), 1000)
    che = irmlab.evaluate("k_lru_miss_rate", zipf(10_000, 0.8), 1000, formula="che").value[0]
    assert abs(value - che) < 3 * error and error < 0.002


def never_evict(state, item, size):
    return item in state, state if item in state else (*state, item)[:size]


@pytest.mark.parametrize(
    ("policy", "weights", "size", "parameters"),
    [
        (as_a_users(climb.POLICY), zipf(1000, 0.4), 50, {}),
        (as_a_users(sieve.POLICY), zipf(100_000, 0.8), 10_000, {}),
        (as_a_users(q_lru.POLICY), zipf(8, 0.8), 3, {"q": 1e-9}),
        (Policy("mine", never_evict), [8, 5, 4, 2, 1], 2, {}),
    ],
    ids=["climb", "sieve", "q_lru", "never_evict"],
)
def test_a_policy_that_has_not_forgotten_its_start_is_declined_with_a_replay(
    policy, weights, size, parameters
):
    refusal, _ = ask(policy, weights, size, **parameters)
    assert isinstance(refusal, Declined) and "--requests 1e7 --policy mine" in str(refusal)
    assert str(refusal).endswith(f"--sizes {size}")


@pytest.mark.slow
@pytest.mark.parametrize("samples", [10**7, 3 * 10**7])
def test_a_large_sieve_whose_runs_all_still_fall_is_declined_or_within_its_error(samples):
    """One run of 8 × 10^8 requests missed 0.417 in its last three quarters, give or take 0.001."""
    value, error = ask(as_a_users(sieve.POLICY), zipf(100_000, 0.8), 10_000, options={"samples": samples})
    assert isinstance(value, Declined) or value - 0.417 < 2 * error


def test_doublings_give_it_time_to_forget():
    case = as_a_users(climb.POLICY), zipf(300, 0.8), 30
    assert isinstance(ask(*case, options={"samples": 20_000})[0], Declined)
    value, error = ask(*case, options={"samples": 20_000, "doublings": 8})
    settled, small = ask(climb.POLICY, *case[1:])
    assert abs(value - settled) < 3 * (error + small)


def test_a_simulator_that_holds_too_much_is_refused():
    roomy = Policy(
        "mine",
        simulate=lambda requests, size, items: fifo.simulate(requests.astype(np.int32), size + 1, items),
    )
    with pytest.raises(InputError, match="21 different items hit"):
        ask(roomy, zipf(100, 1), 20)


@pytest.mark.parametrize("options", [{"samples": 0}, {"doublings": -1}, {"doublings": 99}])
def test_an_option_out_of_range_is_refused(options):
    with pytest.raises(InputError, match="it must be"):
        ask(lru.POLICY, [3, 2, 1], 2, options=options)


def test_the_time_of_a_users_policy_is_measured_and_grows_with_the_size_as_its_own_does(monkeypatch):
    clock = [0.0]

    def slow(requests, size):
        clock[0] += len(requests) * (2e-6 + 5e-8 * size)
        return np.zeros(len(requests), bool)

    monkeypatch.setattr("irmlab_plugins.replay.policies.timing.time.thread_time", lambda: clock[0])
    formula = irmlab_referees(Policy("mine", simulate=slow))[1]
    problem = Problem(Popularity(zipf(20_000, 0.8)), (10, 3000))
    estimate = formula.cost(problem)
    estimating, clock[0] = clock[0], 0.0
    formula.compute(problem)
    assert estimate == pytest.approx(clock[0], rel=0.25) and estimating < estimate / 100
