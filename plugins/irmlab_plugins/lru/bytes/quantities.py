"""The miss rates of an LRU cache whose capacity is in bytes, and what an object's size may be.

An object larger than the cache is never admitted and evicts nothing. Of the others, the cache holds the
longest top of the LRU stack that fits. So the miss ratio curve can rise where a large object first fits, but
not between two neighbouring object sizes. An object of size 0 takes no room, and is still evicted in its
turn. A capacity of 0 is no cache.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irmlab import Axis, Formula, InputError, Popularity, Quantity

MAX_OBJECT_SIZE = 10**15
MAX_TOTAL = 10**18
_LISTED_IN_FULL = 50

_UNITS = {
    "B": 1,
    **{f"{prefix}B": 1000**power for power, prefix in enumerate("kMGTP", start=1)},
    **{f"{prefix}iB": 1024**power for power, prefix in enumerate("KMGTP", start=1)},
}


def _validate(popularity: Popularity, parameters: Mapping[str, Any]) -> None:
    object_sizes = popularity.columns["bytes"]

    def refuse(wrong: NDArray[np.bool_], cause: str) -> None:
        at, count = int(np.argmax(wrong)), int(np.count_nonzero(wrong))
        known = popularity.names
        which = f"the item {known[at]!r:.60}" if known else f"item {at + 1}"
        more = f" ({count:,} items in all)" if count > 1 else ""
        raise InputError(f'column "bytes": {which} has the size {object_sizes[at]}, {cause}{more}')

    if object_sizes.min() < 0:
        refuse(object_sizes < 0, "which is negative")
    if object_sizes.max() > MAX_OBJECT_SIZE:
        refuse(object_sizes > MAX_OBJECT_SIZE, "past the limit of 10^15 bytes")
    if object_sizes.dtype.kind == "f":
        refuse(object_sizes != np.floor(object_sizes), "not a whole number of bytes")
    if object_sizes.max() == 0:
        raise InputError('column "bytes": every object size is 0, so there is nothing to size a cache by')
    if object_sizes.sum(dtype=np.float64) > 2 * MAX_TOTAL or object_sizes.sum() > MAX_TOTAL:
        raise InputError('column "bytes": the object sizes add up to more than the limit of 10^18 bytes')


def _total(popularity: Popularity, parameters: Mapping[str, Any]) -> int:
    return int(popularity.columns["bytes"].sum())


def _median(object_sizes: NDArray[Any]) -> int:
    """Where most objects have one size, it needs no copy of them."""
    middle = object_sizes[len(object_sizes) // 2]
    is_usual = 2 * np.count_nonzero(object_sizes == middle) > len(object_sizes)
    return int(middle if is_usual else np.median(object_sizes))


def _default_capacities(popularity: Popularity, parameters: Mapping[str, Any]) -> list[int]:
    """Every capacity if they are few; otherwise up to 12 powers of two, from a typical size, then all."""
    total = _total(popularity, parameters)
    if total <= _LISTED_IN_FULL:
        return list(range(1, total + 1))
    typical = max(1, _median(popularity.columns["bytes"]))
    powers = range((typical - 1).bit_length(), (total - 1).bit_length())
    return [*(2**power for power in powers[-12:]), total]


BYTES = Axis(
    "bytes",
    unit="bytes",
    units=_UNITS,
    extent=_total,
    last=lambda popularity, parameters: _total(popularity, parameters) - 1,
    points=_default_capacities,
)

SIZED_MISS_RATE, BYTE_MISS_RATE = (
    Quantity(
        name,
        f"share of {what} that miss an LRU cache sized in bytes",
        trivial=lambda m, size: Fraction(size == 0),
        bounds=lambda m, size: (0.0, 1.0),
        complement=complement,
        relations=[f"{name}(4096 * size, bytes=4096) == miss_rate"],
        is_miss_rate=True,
        axis=BYTES,
        columns=["bytes"],
        examples={"bytes": [3, 1, 4, 2, 9, 0, 5]},
        validate=_validate,
    )
    for name, what, complement in [
        ("sized_miss_rate", "requests", "hit rate"),
        ("byte_miss_rate", "requested bytes", "byte hit rate"),
    ]
)


def for_both_rates(name: str, compute: Callable[..., Any], **declared: Any) -> list[Formula]:
    """``compute(problem, by_bytes)`` charges a miss its object's size if ``by_bytes``, and otherwise 1."""
    return [
        Formula(name, quantity.name, partial(compute, by_bytes=quantity is BYTE_MISS_RATE), **declared)
        for quantity in (SIZED_MISS_RATE, BYTE_MISS_RATE)
    ]
