"""Random requests to an LRU stack that starts in its steady state."""

from collections.abc import Iterator

import numpy as np

from irmlab_plugins.arrays import Floats, Ints, Items
from irmlab_plugins.compiled import compiled
from irmlab_plugins.lru_stack import LruStack

_CHUNK = 1 << 15


def replicate_miss_rates(p: Floats, sizes: Ints, length: int, rng: np.random.Generator) -> Iterator[Floats]:
    """The miss rate at each size in one independent run of ``length`` requests after another."""
    keep, alias = p * len(p), np.arange(len(p), dtype=np.int32)
    _pair_up(keep, alias, np.empty(len(p), np.int32))
    while True:
        stack = LruStack.holding(_stationary_order(p, rng))
        for done in range(0, length, _CHUNK):
            uniform = rng.random(min(_CHUNK, length - done))
            items = np.empty(len(uniform), np.int32)
            _draw(keep, alias, uniform, items)
            stack.request(items, len(p))
        yield (length - np.cumsum(stack.hits)[sizes - 1]) / length


def _stationary_order(p: Floats, rng: np.random.Generator) -> Ints:
    """The items, oldest first. Under Poisson requests, the time since item i's last is Exp(1) / p_i."""
    ages = rng.standard_exponential(len(p))
    ages /= p
    # Positive doubles order like their bits. With the item in the lowest, a sort does for a slower argsort.
    keys, mask = ages.view(np.int64), (1 << len(p).bit_length()) - 1
    keys &= ~mask
    keys |= np.arange(len(p))
    keys.sort()
    keys &= mask
    return keys[::-1]


@compiled
def _pair_up(keep: Floats, alias: Items, pending: Items) -> None:
    """Walker's alias table: each light item's slot is topped up by a heavy one."""
    light, heavy = 0, len(keep)
    for i in range(len(keep)):
        if keep[i] < 1:
            pending[light] = i
            light += 1
        else:
            heavy -= 1
            pending[heavy] = i
    while light and heavy < len(keep):
        small, large = pending[light - 1], pending[heavy]
        alias[small] = large
        keep[large] -= 1 - keep[small]
        if keep[large] < 1:
            pending[light - 1] = large
            heavy += 1
        else:
            light -= 1


@compiled
def _draw(keep: Floats, alias: Items, uniform: Floats, items: Items) -> None:
    for k in range(len(items)):
        position = uniform[k] * len(keep)
        slot = min(int(position), len(keep) - 1)
        items[k] = alias[slot] + (slot - alias[slot]) * (position - slot < keep[slot])
