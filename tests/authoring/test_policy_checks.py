"""`check` on policies. Most of these run the rules in this process; `irmlab.check` would use a sandbox."""

import itertools
import os
import random as unseeded
from collections import Counter
from functools import lru_cache

import pytest

import irmlab
from irmlab import Policy
from irmlab.checking import examine
from irmlab.checking.policies import policy_section
from irmlab.host.registry import installed, with_plugins
from irmlab_plugins.policies import checks, fifo, lru, q_lru, random

AGREE, CAPACITY = "step and simulate agree", "holds no more than the size"
ANSWERS, FUTURE = "answers, and alike for the same seed", "no look at the future"


@pytest.fixture(autouse=True)
def _time_enough_on_a_busy_machine(monkeypatch):
    monkeypatch.setattr(checks, "_SECONDS", 60)
    monkeypatch.setattr(checks.trials, "_SEARCH_SECONDS", 60)


def breaches(policy):
    return policy_section(with_plugins([policy]), policy).about("FAIL")


def evicting(victim, spare=0):
    """A simulator that admits every miss. ``victim(held, requests, now, rng)`` has the oldest item first."""

    def simulate(requests, size, rng):
        held, requests = [], tuple(requests.tolist())
        for now, item in enumerate(requests):
            yield item in held
            if item not in held:
                if len(held) == size + spare:
                    held.remove(victim(held, requests, now, rng))
                held.append(item)

    return simulate


def oldest(held, *_):
    return held[0]


counted = lru_cache(maxsize=1)(Counter)


def rarest_overall(held, requests, now, rng):
    return min(held, key=counted(requests).get)


def not_the_next(held, requests, now, rng):
    return held[-1] if requests[now + 1 : now + 2] == (held[0],) else held[0]


def admitting(chance):
    def simulate(requests, size, rng, q=0.5):
        held = []
        for item, lot in zip(requests.tolist(), rng.random(len(requests)).tolist(), strict=True):
            yield item in held
            if item in held or lot < chance:
                held = [*(other for other in held if other != item), item][-size:]

    return simulate


@pytest.mark.exhaustive
@pytest.mark.parametrize("policy", installed().all(Policy), ids=lambda policy: policy.name)
def test_every_shipped_policy_passes(policy):
    section = policy_section(installed(), policy)
    assert not section.about("FAIL")
    assert (AGREE in section.about("ok")) == bool(policy.step and policy.simulate)


def test_a_step_and_a_simulator_part_on_the_shortest_trace():
    """LRU and FIFO need a hit in a cache of two, an eviction, and a request that tells who went."""
    facts = breaches(Policy("mine", lru.step, simulate=evicting(oldest)))[AGREE].facts
    trace = list(map(int, facts["shortest trace"].split()))
    assert (trace[:4], len(trace), facts["size"]) == ([0, 1, 0, 2], 5, "2") and "request 5" in facts["fault"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "simulate", "length"),
    [(random.step, evicting(oldest), 4), (q_lru.step, admitting(0.4), 2)],
    ids=["random against FIFO, which misses as often", "a chance of 0.5 against 0.4"],
)
def test_random_policies_are_held_to_each_other_in_distribution(step, simulate, length):
    facts = breaches(Policy("mine", step, simulate=simulate))[AGREE].facts
    assert len(facts["shortest trace"].split()) == length


@pytest.mark.slow
@pytest.mark.parametrize(
    "policy",
    [
        Policy("mine", fifo.step, simulate=evicting(oldest)),
        Policy("mine", q_lru.step, simulate=admitting(0.5)),
        Policy("mine", simulate=evicting(rarest_overall), offline=True),
    ],
)
def test_a_sound_policy_passes(policy):
    assert not breaches(policy)


@pytest.mark.parametrize(
    ("rule", "fields", "trace"),
    [
        (CAPACITY, {"simulate": evicting(oldest, spare=1)}, "0 1"),
        (CAPACITY, {"step": lambda queue, item, size: fifo.step(queue, item, size + 1)}, "0 1"),
        (CAPACITY, {"simulate": evicting(not_the_next)}, "0 1 2"),
        (FUTURE, {"simulate": evicting(rarest_overall)}, None),
        ("no hit on a first request", {"simulate": lambda requests, size: requests < size}, "0"),
        (
            "no fewer misses than Belady's with one slot more",
            {"simulate": evicting(oldest, spare=9), "offline": True},
            "0 1 2 0 1",
        ),
        (ANSWERS, {"simulate": evicting(lambda held, *_: unseeded.choice(held))}, None),
        (ANSWERS, {"simulate": lambda requests, size: [False] * (len(requests) // 2)}, "0"),
    ],
)
def test_each_rule_can_be_broken_alone(rule, fields, trace):
    [(broken, remark)] = breaches(Policy("mine", **fields)).items()
    assert broken == rule
    assert trace is None or len(remark.facts["shortest trace"].split()) == len(trace.split())


def test_a_simulator_that_counts_items_where_it_is_given_bytes_overfills():
    def simulate(requests, size, rng, lengths=None):
        return evicting(oldest)(requests, size, rng)

    facts = breaches(Policy("mine", simulate=simulate))[CAPACITY].facts
    lengths = list(map(int, facts["lengths"].split()))
    assert sum(lengths[int(item)] for item in set(facts["trace"].split())) > int(facts["size"])


def test_a_fault_that_needs_a_long_trace_is_met(monkeypatch):
    monkeypatch.setattr(checks.trials, "_SEARCH_SECONDS", 0)

    def simulate(requests, size, rng):
        return itertools.chain(evicting(oldest)(requests[:1500], size, rng), [False] * len(requests[1500:]))

    assert list(breaches(Policy("mine", fifo.step, simulate=simulate))) == [AGREE]


@pytest.mark.slow
def test_a_policy_that_holds_too_many_fails_beside_an_approximation(monkeypatch, in_process):
    monkeypatch.setattr("irmlab.checking.answers.large_cases", lambda settings: [])
    monkeypatch.setattr("irmlab.checking.answers.SMALLEST_FIRST", [(1, 2, 3)])
    roomy = Policy("roomy", lambda queue, item, size: (item in queue, (*queue, item)[-size - 1 :]))
    guess = irmlab.Formula("guess", roomy.quantity, lambda p: [0.5] * len(p.sizes), "approximation")
    policy, formula = examine([roomy, guess], None, {}, ()).sections
    assert list(policy.about("FAIL")) == [CAPACITY] and list(formula.about("FAIL")) == ["references"]


@pytest.mark.slow
def test_a_policy_runs_in_a_sandbox_and_is_found_by_its_name(cli, write):
    source = """
        import os
        from irmlab import Policy, hookimpl

        @hookimpl
        def irmlab_policies():
            return [Policy("fatal", simulate=lambda requests, size: os._exit(7) if os.getpid() != {} else 0)]
    """
    ran = cli("check fatal --plugin", write("fatal.py", source.format(os.getpid())))
    assert ran.status == 1 and "status 7" in ran.out and "fatal" in ran.out.splitlines()[-1]
