"""The numbering of a long trace's keys: a compiled hash table with open addressing.

The keys lie end to end in the order of their numbers, as in an Arrow array. A slot holds 32 bits of a key's
hash above its number plus one. A key is found only when all its bytes are equal, so no two are ever merged.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from irmlab_plugins.numerics.arrays import Ints, Items, Words
from irmlab_plugins.numerics.compiled import compiled, inner

_WORD = 8
_GROUP = 128
"""Keys whose memory is fetched together."""
_HALF, _LOW = np.uint64(32), np.uint64(0xFFFFFFFF)
_ALL = np.uint64(0xFFFFFFFFFFFFFFFF)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
Bytes = NDArray[np.uint8]


class KeyTable:
    def __init__(self) -> None:
        self.items = 0
        self._slots: Words = np.zeros(1 << 12, np.uint64)
        self._offsets: Ints = np.zeros(1, np.int64)
        self._data: Bytes = np.zeros(_WORD, np.uint8)

    def number(self, offsets: Ints, data: Bytes) -> Items:
        """The numbers of the keys that lie in ``data`` between each offset and the next."""
        most, used = self.items + len(offsets) - 1, int(self._offsets[self.items])
        if 1.5 * most > len(self._slots):
            held, self._slots = self._slots, np.zeros(1 << int(1.5 * most).bit_length(), np.uint64)
            _rehash(held, self._slots)
        self._offsets = _with_room(self._offsets, self.items + 1, most + 1)
        self._data = _with_room(self._data, used, used + int(offsets[-1] - offsets[0]) + _WORD)
        padded = np.concatenate([data[offsets[0] : offsets[-1]], np.zeros(_WORD, np.uint8)])
        found = np.empty(len(offsets) - 1, np.int32)
        table = (self._slots, self._offsets, self._data)
        hashes = np.empty(_GROUP, np.uint64)  # a kernel that makes no array is quicker to compile and load
        self.items = _number(offsets - offsets[0], padded, *table, self.items, hashes, found)
        return found

    def keys(self) -> tuple[Ints, Bytes]:
        return self._offsets[: self.items + 1], self._data[: self._offsets[self.items]]


def _with_room(array: NDArray[Any], used: int, needed: int) -> NDArray[Any]:
    if needed <= len(array):
        return array
    larger = np.empty(2 * needed, array.dtype)
    larger[:used] = array[:used]
    return larger


def _address(kind: Any, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of the element that the first two arguments name, as a pointer to ``kind``."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), kind.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def _load(typing: Any, data: Any, place: Any) -> Any:
    """The eight bytes from any place, as one word."""

    def code(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(ir.IntType(64), context, builder, *call), align=1)

    return types.uint64(data, types.int64), code


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to fetch an element, and go on. More fetches to the second cache can wait than to the first."""

    def code(context: Any, builder: Any, *call: Any) -> None:
        address = _address(ir.IntType(8), context, builder, *call)
        to_read, to_second_cache, as_data = (ir.Constant(ir.IntType(32), flag) for flag in (0, 2, 1))
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[to_read.type] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, to_read, to_second_cache, as_data])

    return types.void(array, types.int64), code


@inner
def _word(data: Bytes, place: int, left: int) -> np.uint64:
    """The next eight bytes of a key, or the ``left`` that it still has, on a little-endian machine."""
    word: np.uint64 = _load(data, place) & (_ALL >> np.uint64(8 * max(_WORD - left, 0)))
    return word


@inner
def _hash(data: Bytes, start: int, length: int) -> np.uint64:
    mixed = np.uint64(length) * _MIXER
    while length > 0:
        mixed ^= _word(data, start, length)
        mixed = (mixed ^ (mixed >> _HALF)) * _MIXER
        start, length = start + _WORD, length - _WORD
    return ((mixed ^ (mixed >> _HALF)) * _MIXER) >> _HALF


@inner
def _equal(one: Bytes, start: int, other: Bytes, other_start: int, length: int) -> bool:
    while length > 0 and _word(one, start, length) == _word(other, other_start, length):
        start, other_start, length = start + _WORD, other_start + _WORD, length - _WORD
    return length <= 0


@inner
def _probe(slots: Words, slot: np.uint64, hashed: np.uint64) -> np.uint64:
    """The first slot from this one on that is empty or holds that hash."""
    mask = np.uint64(len(slots) - 1)
    while slots[slot & mask] and slots[slot & mask] >> _HALF != hashed:
        slot += np.uint64(1)
    return slot & mask


@compiled
def _number(
    starts: Ints,
    keys: Bytes,
    slots: Words,
    offsets: Ints,
    data: Bytes,
    known: int,
    hashes: Words,
    found: Items,
) -> int:
    """Fills ``found``, and returns how many keys are then known."""
    mask = np.uint64(len(slots) - 1)
    for first in range(0, len(found), _GROUP):
        last = min(first + _GROUP, len(found))
        # Finding a key takes three trips to memory, each after the last. A group's keys make them together.
        for k in range(first, last):
            hashes[k - first] = _hash(keys, starts[k], starts[k + 1] - starts[k])
            _prefetch(slots, np.int64(hashes[k - first] & mask))
        for k in range(first, last):
            slot = _probe(slots, hashes[k - first], hashes[k - first])
            found[k] = max(int(np.int64(slots[slot] & _LOW)) - 1, 0)
            _prefetch(offsets, found[k])
        for k in range(first, last):
            _prefetch(data, offsets[found[k]])
            _prefetch(data, offsets[found[k]] + starts[k + 1] - starts[k])

        for k in range(first, last):
            hashed, length = hashes[k - first], starts[k + 1] - starts[k]
            slot = _probe(slots, hashed, hashed)
            while slots[slot]:
                item = np.int64(slots[slot] & _LOW) - 1
                is_as_long = offsets[item + 1] - offsets[item] == length
                if is_as_long and _equal(keys, starts[k], data, offsets[item], length):
                    break
                slot = _probe(slots, slot + np.uint64(1), hashed)
            else:
                item, known = np.int64(known), known + 1
                slots[slot] = hashed << _HALF | np.uint64(known)
                offsets[known] = offsets[item] + length
                for done in range(length):
                    data[np.uint64(offsets[item] + done)] = keys[np.uint64(starts[k] + done)]
            found[k] = item
    return known


@compiled
def _rehash(held: Words, slots: Words) -> None:
    mask = np.uint64(len(slots) - 1)
    for entry in held:
        if entry:
            slot = (entry >> _HALF) & mask
            while slots[slot]:
                slot = (slot + np.uint64(1)) & mask
            slots[slot] = entry
