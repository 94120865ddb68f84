"""The simulation of policies: whether its errors and its estimates of the time are honest.

python simulation.py [errors [CASES] | costs | sweep]
"""

import sys
import time
from pathlib import Path

import numpy as np
import psutil

sys.path.append(str(Path(__file__).parents[1] / "tests"))

import irmlab
from irmlab import Declined, Formula, Policy, Popularity, Problem
from irmlab.host.registry import installed
from irmlab_plugins.policies import irmlab_referees
from irmlab_plugins.replay.policies import parameters_of
from measuring import announce_machine, report, zipf
from user_policy import two_lru


def two_lru_step(state, item, size):
    def fronted(queue):
        return (*(other for other in queue if other != item), item)[-size:]

    names, cache = state or ((), ())
    return item in cache, (fronted(names), fronted(cache) if item in names or item in cache else cache)


USERS = [Policy("my_simulator", simulate=two_lru), Policy("my_step", two_lru_step)]
POLICIES = {policy.name: policy for policy in [*installed().all(Policy), *USERS]}


def errors(cases: int = 300) -> None:
    """Against the chain, for 3 to 5 weights that span up to seven decades."""
    settings = [(policy, {}) for policy in installed().all(Policy) if policy.step]
    q_lru = POLICIES["q_lru"]
    unaided = Policy("q_lru, as a user's", q_lru.step, simulate=q_lru.simulate)
    settings += [(policy, {"q": q}) for policy in (q_lru, unaided) for q in (0.1, 0.01)]
    settings += [(unaided, {"q": q}) for q in (1e-3, 1e-4)]
    scores, declined = [], 0
    for seed, (policy, given) in enumerate(settings):
        rng, (_, markov, simulation) = np.random.default_rng(seed), irmlab_referees(policy)
        own = []
        for case in range(cases):
            weights = np.round(10 ** rng.uniform(0, rng.choice([1, 3, 5, 7]), rng.integers(3, 6)))
            size = int(rng.integers(1, 3 if policy.name == "k_lru" else min(len(weights), 4)))
            problem = Problem(
                Popularity(weights), (size,), parameters=parameters_of(policy) | given, seed=case
            )
            truth, found = markov.compute(problem).values[0], simulation.compute(problem)
            if not isinstance(truth, Declined):
                declined += isinstance(found.values[0], Declined)
                own += (
                    []
                    if isinstance(found.values[0], Declined)
                    else [(found.values[0] - truth) / found.errors[0]]
                )
        detail = f"worst {np.abs(own).max():.1f}, of {len(own)} cases"
        report(
            f"{policy.name} {given or ''}, RMS of errors over stated",
            np.mean(np.square(own)) ** 0.5,
            detail,
            at_most=1.1,
        )
        scores += own
    detail = f"{len(scores):,} cases, worst {np.abs(scores).max():.1f}; {declined} more were declined"
    report("share within 1.96 stated errors", np.mean(np.abs(scores) < 1.96), detail, at_least=0.95)


def processor_seconds() -> float:
    """With those of libcachesim's process."""
    return time.process_time() + sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())


def costs() -> None:
    cases = [
        (name, m, m // 10) for m in (1000, 10**5) for name in POLICIES if name not in ("my_step", "climb")
    ]
    cases += [(name, 10**6, 10**4) for name in ("lru", "fifo", "q_lru", "belady")]
    cases += [
        ("climb", 300, 30),
        ("my_step", 4, 2),
        ("my_step", 6, 3),
        ("my_step", 100, 10),
        ("my_step", 3000, 300),
    ]
    ratios = []
    for name, m, size in cases:
        policy = POLICIES[name]
        simulation, parameters = irmlab_referees(policy)[-1], parameters_of(policy)
        if name not in ("my_step", "climb"):  # so that whatever it needs is loaded
            simulation.compute(
                Problem(Popularity(zipf(200)), (100,), parameters=parameters, options={"samples": 1})
            )
        problem = Problem(Popularity(zipf(m)), (size,), parameters=parameters)
        estimate, began = simulation.cost(problem), processor_seconds()
        simulation.compute(problem)
        seconds = processor_seconds() - began
        ratios.append(estimate / seconds)
        print(
            f"      {name}, m = {m:,}, size {size:,}: {estimate:.2g} s estimated, {seconds:.2g} s taken",
            flush=True,
        )
    detail = f"{len(ratios)} cases, from {min(ratios):.2f} to {max(ratios):.2f} times the time taken"
    report("worst factor of an estimate", max(max(ratios), 1 / min(ratios)), detail, at_most=2)


def sweep() -> None:
    """A user's 2-LRU against its approximation, with the default timeout."""
    che = installed().formula("che", "k_lru_miss_rate").compute

    def approximation(problem: Problem) -> object:
        return che(Problem(problem.popularity, problem.sizes, parameters={"stages": 2}))

    for policy in USERS:
        plugins = [policy, Formula("mine", policy.quantity, approximation, "approximation")]
        distribution = {"family": "zipf", "m": 10_000, "alpha": 0.8, "sizes": [1000]}
        values = irmlab.run(
            {"plugins": plugins, "quantities": [policy.quantity], "distributions": [distribution]}
        ).values
        simulated, rough = (values[values.formula == name].iloc[0] for name in ("simulation", "mine"))
        detail = f"{simulated.value:.4f} against {rough.value:.4f}, in {simulated.seconds:.1f} s"
        report(f"{policy.name}, standard error", simulated.error, detail, at_most=0.002)


if __name__ == "__main__":
    announce_machine()
    for part in (errors, costs, sweep):
        if sys.argv[1:2] in ([], [part.__name__]):
            part(*map(int, sys.argv[2:]))
