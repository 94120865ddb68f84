"""A policy at one size. Its step is somebody else's code, so all that it returns is checked."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import accumulate
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from irmlab import InputError, Policy

State = Hashable
EMPTY: State = ()
_ROUNDING = 1e-12
_TRUTHS = bool, np.bool_


class Move(NamedTuple):
    hit: bool
    states: tuple[State, ...]
    chances: tuple[Any, ...]
    """Positive, as the step gave them."""
    cuts: tuple[float, ...] = ()
    """Where one state's share of the numbers from 0 to 1 ends, and the next begins."""


@dataclass(frozen=True)
class Cache:
    policy: Policy
    size: int
    parameters: Mapping[str, Any]

    def move(self, state: State, item: int) -> Move:
        return self.checked(state, item, self.step(state, item))

    def step(self, state: State, item: int) -> Any:
        assert self.policy.step is not None
        try:
            return self.policy.step(state, item, self.size, **self.parameters)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            start = "; every cache starts as ()" if state == EMPTY else ""
            raise self.fault(state, item, f"raised {type(error).__name__}: {error!s:.200}{start}") from error

    def checked(self, state: State, item: int, result: Any) -> Move:
        if not (isinstance(result, tuple) and len(result) == 2 and isinstance(result[0], _TRUTHS)):
            cure = "return True or False for the hit, then the next state"
            raise self.fault(state, item, f"returned {result!r:.80}; {cure}")
        hit, after = result
        if isinstance(after, dict):
            return self._lottery(state, item, bool(hit), after)
        try:
            hash(after)
        except TypeError:
            cure = "use tuples for lists, and frozensets for sets"
            raise self.fault(
                state, item, f"gave the state {after!r:.80}, which is not hashable; {cure}"
            ) from None
        return Move(bool(hit), (after,), (1,))

    def repeatable_move(self, state: State, item: int) -> Move:
        result = self.step(state, item)
        move = self.checked(state, item, result)
        again = self.step(state, item)
        # A step may return the same dict twice, and change it in between.
        may_differ = again != result or (isinstance(again[1], dict) and again[1] is result[1])
        if may_differ and self.checked(state, item, again) != move:
            cure = "keep all that it remembers in a state that compares by value, and return {state: chance}"
            raise self.fault(state, item, f"gave two different answers; {cure} in place of a random choice")
        return move

    def survey(self, state: State, items: Iterable[int]) -> list[Move]:
        """What each item would do to one state, which shows how many it holds."""
        moves = [self.repeatable_move(state, item) for item in items]
        held = sum(move.hit for move in moves)
        if held > self.size:
            raise InputError(
                f'policy "{self.policy.name}": {held} different items hit in the state {state!r:.80}, '
                f"but the size is {self.size}; it must evict sooner"
            )
        return moves

    def fault(self, state: State, item: int, what: str) -> InputError:
        return InputError(f'policy "{self.policy.name}": step({state!r:.80}, {item}, {self.size}) {what}')

    def _lottery(self, state: State, item: int, hit: bool, lottery: dict[State, Any]) -> Move:
        chances = lottery.values()
        numeric = all(issubclass(kind, Real) for kind in set(map(type, chances)))
        floats = list(map(float, chances)) if numeric else []
        if not floats or min(floats) < 0 or not abs(sum(floats) - 1) <= _ROUNDING:
            raise self.fault(
                state,
                item,
                f"gave {lottery!r:.80}; a dict is read as {{state: chance}}, so its values must be numbers "
                "from 0 to 1 that add up to 1 (where two outcomes are one state, add their chances)",
            )
        if min(floats) == 0:
            lottery = {after: chance for after, chance in lottery.items() if chance}
        cuts = tuple(accumulate(filter(None, floats)))[:-1]
        return Move(hit, tuple(lottery), tuple(lottery.values()), cuts)
