"""The Markov chain of a cache: every state that requests can lead to from the empty one."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from irmlab import Policy
from irmlab_plugins.replay.policies.steps import EMPTY, Cache

Row = dict[int, Any]
"""The chance of each next state, by its number."""
Chances = Sequence[Any]
_KEPT_MOVES = 300_000


class TooManyStates(Exception):
    pass


class Chain:
    """Where each item leads from each state, whatever the popularity. State 0 is the empty cache."""

    def __init__(self, cache: Cache, m: int, limit: int) -> None:
        self.missed: list[list[int]] = []
        """The items that miss in each state."""
        self._moves: list[list[tuple[tuple[int, ...], Chances]]] = []
        states, numbers = [EMPTY], {EMPTY: 0}
        for state in states:
            moves = cache.survey(state, range(m))
            for after in (after for move in moves for after in move.states):
                if numbers.setdefault(after, len(states)) == len(states):
                    states.append(after)
            if len(states) > limit:
                raise TooManyStates
            self.missed.append([item for item, move in enumerate(moves) if not move.hit])
            self._moves.append([(tuple(map(numbers.__getitem__, x.states)), x.chances) for x in moves])

    def __len__(self) -> int:
        return len(self._moves)

    def rows(self, p: Sequence[Any], converted: Callable[[Chances], Chances]) -> list[Row]:
        """``converted`` gives the chances of a move in the arithmetic of ``p``."""
        rows: list[Row] = [{} for _ in self._moves]
        for row, moves in zip(rows, self._moves, strict=True):
            for p_i, (states, chances) in zip(p, moves, strict=True):
                if chances == (1,):
                    row[states[0]] = row.get(states[0], 0) + p_i
                    continue
                for after, chance in zip(states, converted(chances), strict=True):
                    row[after] = row.get(after, 0) + p_i * chance
        return rows

    @cached_property
    def closed_classes(self) -> list[list[int]]:
        """The sets of states that lead to each other and to nothing else."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        edges = [(i, k) for i, moves in enumerate(self._moves) for states, _ in moves for k in states]
        sources, targets = np.array(edges, np.int32).T
        graph = coo_array((np.ones(len(sources)), (sources, targets)), shape=(len(self), len(self)))
        _, labels = connected_components(graph, connection="strong")
        leaky = labels[sources[labels[sources] != labels[targets]]]
        return [np.flatnonzero(labels == label).tolist() for label in np.setdiff1d(labels, leaky)]


class Chains:
    """A policy's chains. A sweep or a search asks for the same few, with popularity after popularity."""

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._kept: dict[tuple[int, int, str], Chain] = {}
        self._more_than: dict[tuple[int, int, str], int] = {}

    def of(self, m: int, size: int, parameters: Mapping[str, Any], limit: int) -> Chain:
        key = m, size, repr(parameters)
        if self._more_than.get(key, 0) >= limit:
            raise TooManyStates
        if (chain := self._kept.get(key)) is None:
            try:
                chain = Chain(Cache(self._policy, size, parameters), m, limit)
            except TooManyStates:
                self._more_than[key] = limit
                raise
            is_full = sum(items * len(each) for (items, _, _), each in self._kept.items()) > _KEPT_MOVES
            self._kept = {key: chain} | ({} if is_full else self._kept)
        if len(chain) > limit:
            raise TooManyStates
        return chain


def within(rows: list[Row], closed: list[int]) -> list[Row]:
    """The chain of one closed class."""
    place = {state: at for at, state in enumerate(closed)}
    return [{place[after]: chance for after, chance in rows[state].items()} for state in closed]


def restarted(rows: list[Row], classes: list[list[int]]) -> list[Row]:
    """The chain in which each closed class is one state, which empties the cache. These states come first.

    It visits each in proportion to the chance of ending in that class.
    """
    place = {state: at for at, closed in enumerate(classes) for state in closed}
    transient = [state for state in range(len(rows)) if state not in place]
    place |= {state: at for at, state in enumerate(transient, start=len(classes))}
    merged: list[Row] = [{place[0]: 1} for _ in classes]
    for state in transient:
        merged.append({})
        for after, chance in rows[state].items():
            merged[-1][place[after]] = merged[-1].get(place[after], 0) + chance
    return merged
