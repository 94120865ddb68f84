"""Numbering a trace's keys 0, 1, 2 and so on as they first appear, and counting their requests."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from irmlab_plugins.arrays import Ints, Items, Words
from irmlab_plugins.compiled import compiled


class _Numbering:
    def __init__(self) -> None:
        self.items = 0
        self._counts: Ints = np.zeros(0, np.int64)

    def _count(self, items: Items) -> Items:
        if self.items > len(self._counts):
            self._counts = np.append(self._counts, np.zeros(self.items, np.int64))
        _count(items, self._counts)
        return items


class IntegerNumbering(_Numbering):
    """An open-addressed hash table. A slot holds a key, and its number plus one."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        super().__init__()
        self._signed = dtype.kind == "i"
        self._slots: Words = np.zeros((1 << 12, 2), np.uint64)

    def number(self, chunk: NDArray[Any]) -> Items:
        keys, items = chunk.astype(np.uint64), np.empty(len(chunk), np.int32)
        while 1.5 * (self.items + len(keys)) > len(self._slots):
            held, self._slots = self._slots, np.zeros((2 * len(self._slots), 2), np.uint64)
            _rehash(held, self._slots)
        self.items = _look_up(keys, self._slots, self.items, items)
        return self._count(items)

    def totals(self) -> tuple[NDArray[Any], Ints]:
        keys = np.empty(self.items + 1, np.uint64)
        keys[self._slots[:, 1].view(np.int64)] = self._slots[:, 0]
        return keys[1:].view(np.int64 if self._signed else np.uint64), self._counts[: self.items]


class TextNumbering(_Numbering):
    """Keys are kept whole: two that shared a hash would be miscounted as one."""

    def __init__(self) -> None:
        super().__init__()
        self._numbers: dict[str, int] = {}

    def number(self, chunk: Any) -> Items:
        import pyarrow as pa

        encoded = (chunk if isinstance(chunk, pa.Array) else pa.array(chunk)).dictionary_encode()
        numbers = self._numbers
        distinct = [numbers.setdefault(key, len(numbers)) for key in encoded.dictionary.to_pylist()]
        self.items = len(numbers)
        return self._count(np.array(distinct, np.int32)[encoded.indices.to_numpy()])

    def totals(self) -> tuple[list[str], Ints]:
        return list(self._numbers), self._counts[: self.items]


@compiled
def _slot(key: np.uint64, slots: Words) -> np.uint64:
    """Where the key is, or would go. The mixing spreads keys that differ only in their high bits."""
    mask, half = np.uint64(len(slots) - 1), np.uint64(32)
    mixed = (key ^ (key >> half)) * np.uint64(0x9E3779B97F4A7C15)
    slot = (mixed >> half) & mask
    while slots[slot, 1] and slots[slot, 0] != key:
        slot = (slot + np.uint64(1)) & mask
    return slot


@compiled
def _look_up(keys: Words, slots: Words, known: int, items: Items) -> int:
    for k in range(len(keys)):
        slot = _slot(keys[k], slots)
        if not slots[slot, 1]:
            known += 1
            slots[slot, 0], slots[slot, 1] = keys[k], known
        items[k] = np.int64(slots[slot, 1]) - 1
    return known


@compiled
def _rehash(held: Words, slots: Words) -> None:
    for k in range(len(held)):
        if held[k, 1]:
            slot = _slot(held[k, 0], slots)
            slots[slot, 0], slots[slot, 1] = held[k, 0], held[k, 1]


@compiled
def _count(items: Items, counts: Ints) -> None:
    for item in items:
        counts[np.uint64(item)] += 1
