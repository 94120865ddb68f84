"""Random lists: a miss enters the first list, and a hit moves to the next, unless it is in the last.

If that list is full, an item of it, drawn by lot, takes the place that was left, or leaves the cache. The
first list may use whatever room the others have not filled.

N. Gast and B. Van Houdt, "Transient and steady-state regime of a family of list-based cache replacement
algorithms", SIGMETRICS 2015.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from irmlab_plugins.numerics.arrays import Hits, Ints, Items
from irmlab_plugins.policies.lists.parameters import LISTS, OF_LISTS, capacities, shares_of
from irmlab_plugins.replay.policies import ShippedPolicy

State = tuple[frozenset[int], ...]
_OUTSIDE = -1


def step(state: State, item: int, size: int, lists: str = LISTS) -> tuple[bool, Any]:
    slots = capacities(lists, size)
    sets = state or (frozenset(),) * len(slots)
    at = next((at for at, held in enumerate(sets) if item in held), _OUTSIDE)
    hit, up = at != _OUTSIDE, at + 1
    if up == len(slots):
        return hit, sets

    def after_moving(*moved: int) -> State:
        left = (sets[at] ^ {*moved},) if hit else ()
        return (*sets[: up - hit], *left, sets[up] ^ {*moved}, *sets[up + 1 :])

    has_room = len(sets[up]) < slots[up] if hit else sum(map(len, sets)) < size
    if has_room:
        return hit, after_moving(item)
    return hit, dict.fromkeys((after_moving(item, other) for other in sets[up]), Fraction(1, len(sets[up])))


def simulate(
    requests: Items,
    size: int,
    items: int,
    rng: "np.random.Generator",
    lengths: Ints | None = None,
    lists: str = LISTS,
) -> Hits:
    from irmlab_plugins.policies.lists.kernels import random_lists_hits

    return random_lists_hits(requests, np.array(capacities(lists, size)), items, lengths, rng)


POLICY = ShippedPolicy(
    "random_lists",
    step,
    "a hit changes places with any item of the next list, by lot",
    simulate=simulate,
    seconds=1.5e-8,
    declares={**OF_LISTS, "relations": ["random_lists_miss_rate(lists=1) == random_miss_rate"]},
    slowness=lambda size, parameters: len(shares_of(parameters["lists"])) ** 2,
)
