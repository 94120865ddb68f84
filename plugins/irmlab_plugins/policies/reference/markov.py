"""The miss rate of any policy, from the Markov chain of its states.

From the empty cache the chain ends in a closed class C, with chance w_C and stationary distribution π_C:

    MR = Σ_C w_C Σ_(s∈C) π_C(s) Σ_(i misses in s) p_i
"""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from numbers import Rational
from typing import Any

from irmlab import Declined, Estimate, Formula, InputError, Policy, Problem
from irmlab_plugins.numerics.rationals import from_flint, to_flint
from irmlab_plugins.policies.reference import stationary
from irmlab_plugins.policies.reference.chain import (
    Chain,
    Chains,
    Chances,
    Row,
    TooManyStates,
    restarted,
    within,
)
from irmlab_plugins.replay.policies import ShippedPolicy

MAX_STATES = 7000
MAX_RATIONAL_STATES = 2500
MAX_ITEMS = 300
_SIMPLE_DENOMINATOR = 100_000
_DEEPEST = 14
"""A cache this large has too many states, so an estimate need count no further."""
_DOUBT = 4
"""A guess at the number of states may be this many times too high."""
_shared_chains = lru_cache(maxsize=32)(Chains)
"""A process may declare a policy's formulas several times over, and a shipped step never changes."""


def long_run(chain: Chain, p: Sequence[Any], rows: list[Row], solve: Callable[[list[Row]], list[Any]]) -> Any:
    classes, misses = chain.closed_classes, [sum(p[i] for i in items) for items in chain.missed]
    rates = [_mean([misses[s] for s in closed], solve(within(rows, closed))) for closed in classes]
    if len(classes) == 1:
        return rates[0]
    return _mean(rates, solve(restarted(rows, classes))[: len(classes)])


def _mean(values: list[Any], weights: list[Any]) -> Any:
    return sum(value * weight for value, weight in zip(values, weights, strict=True)) / sum(weights)


def markov(chains: Chains, problem: Problem) -> Estimate:
    values: list[Any] = []
    value: float | Fraction | Declined
    errors = [0.0] * len(problem.sizes)
    solve, limit = (_in_fractions, MAX_RATIONAL_STATES) if problem.exact else (_in_floats, MAX_STATES)
    for at, size in enumerate(problem.sizes):
        try:
            chain = chains.of(problem.popularity.m, size, problem.parameters, limit)
            value, errors[at] = solve(chain, problem)
        except TooManyStates:
            # A larger cache passes through as many states while it fills.
            too_many = Declined(f"the chain has more than {limit:,} states from size {size} on")
            values += [too_many] * (len(problem.sizes) - at)
            break
        except Declined as refusal:
            value = refusal
        values.append(value)
    return Estimate(values, errors)


def _in_floats(chain: Chain, problem: Problem) -> tuple[float, float]:
    p = problem.popularity.probabilities.tolist()
    rows = chain.rows(p, lambda chances: list(map(float, chances)))
    if min(min(row.values()) for row in rows) < sys.float_info.min:
        raise Declined(stationary.OUT_OF_RANGE)
    value = min(1.0, long_run(chain, p, rows, stationary.in_floats))
    return value, 4 * (len(chain) + len(p)) * sys.float_info.epsilon * value


def _in_fractions(chain: Chain, problem: Problem) -> tuple[Fraction, float]:
    p = to_flint(problem.popularity.fractions)
    return from_flint([long_run(chain, p, chain.rows(p, _exactly), stationary.in_fractions)])[0], 0.0


def _exactly(given: Chances) -> Chances:
    chances = to_flint(map(_fraction, given))
    if sum(chances) != 1:
        raise Declined(f"the chances {given!r:.80} do not add up to exactly 1; give them as Fractions")
    return chances


@lru_cache(maxsize=1024, typed=True)
def _fraction(chance: Any) -> Fraction:
    """A float such as 1 / 3 means the simple fraction that it was rounded from."""
    if isinstance(chance, Rational):
        return Fraction(int(chance.numerator), int(chance.denominator))
    simple = Fraction(float(chance)).limit_denominator(_SIMPLE_DENOMINATOR)
    if not math.isclose(simple, chance, rel_tol=1e-14):
        raise Declined(f"the chance {chance!r} is no simple fraction; give it as a Fraction")
    return simple


def declines(problem: Problem) -> str | None:
    if problem.popularity.m > MAX_ITEMS:
        return f"more than {MAX_ITEMS} items are too many for a chain"
    return None


def _states(chains: Chains, parameters: Mapping[str, Any], limit: int, m: int, size: int) -> int:
    """Twice the limit stands for any number above it."""
    try:
        return len(chains.of(m, size, parameters, limit))
    except TooManyStates:
        return 2 * limit


def _guessed_states(states: Callable[[int, int], int], m: int, size: int) -> float:
    """Tiny chains show if a state is a set, an order, an order with marks, or several orders."""
    depth = min(size, _DEEPEST)

    def orders(m: int, size: int) -> int:
        return sum(math.perm(m, held) for held in range(size + 1))

    def states_an_order(size: int) -> float:
        return states(size + 1, size) / orders(size + 1, size)

    if (lists := round(math.log2(states(8, 1) / states(4, 1)))) > 1:
        return states(depth + 1, depth) * math.pow(orders(m, depth) / orders(depth + 1, depth), lists)
    if (two := states_an_order(2)) < 1:
        return sum(math.comb(m, held) for held in range(depth + 1))
    factor = max(1.0, states_an_order(3) / two) if two > 1 else 1.0
    return orders(m, depth) * two * math.pow(factor, depth - 2)


def cost(chains: Chains, problem: Problem) -> float:
    counted = partial(_states, chains, problem.parameters)
    m, seconds = problem.popularity.m, 2e-3
    limit, elimination = MAX_STATES, 3e-11
    if problem.exact:
        bits = math.lcm(*(p.denominator for p in problem.popularity.fractions)).bit_length()
        limit, elimination = MAX_RATIONAL_STATES, 1.5e-9 + 1e-10 * bits
    for size in problem.sizes:
        try:
            states = _guessed_states(partial(counted, MAX_RATIONAL_STATES), m, size)
            if limit < states < _DOUBT * limit:  # the dearest chain of all, or a quick refusal
                states = counted(limit, m, size)
        except InputError:  # a fault in the step, or a size that it refuses: the computation soon says which
            return seconds + 0.1
        if states > limit:
            return seconds + 0.05 + 1e-5 * m * limit**2 / states
        seconds += 1e-3 + 1e-5 * states * m + 1e-7 * states**2 + elimination * states**3
    return seconds


def formula_for(policy: Policy) -> Formula:
    chains = _shared_chains(policy) if isinstance(policy, ShippedPolicy) else Chains(policy)
    return Formula(
        "markov",
        policy.quantity,
        partial(markov, chains),
        citation="the policy's Markov chain",
        reach=f"{MAX_STATES:,} states, or {MAX_RATIONAL_STATES:,} in fractions",
        rational=True,
        declines=declines,
        cost=partial(cost, chains),
        options={},
    )
