"""The quantities of a collection, with the invariants that they obey and the points that show them best."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from irmlab import Axis, InputError, Popularity, Quantity
from irmlab_plugins.collection.distribution.contour.arrivals import Arrivals
from irmlab_plugins.collection.distribution.goal import Collection

MAX_COPIES = 10_000
MAX_DRAWS = 10**18
_SHOWN_TAIL = 7.0
"""The default draws of a chance run from about e^−7 to 1 − e^−7."""
_EXAMPLES: dict[str, list[Any]] = {
    "copies": [1, 3],
    "blank": [0.25],
    "level": [0.95],
    "items": ["50%"],
    "wanted": [1, 0, 1],
}

Parameters = Mapping[str, Any]


def _validate(popularity: Popularity, parameters: Parameters) -> None:
    if not 1 <= parameters["copies"] <= MAX_COPIES:
        raise InputError(f"copies is {parameters['copies']}; it must be from 1 to {MAX_COPIES:,}")
    if not 0 <= parameters["blank"] < 1:
        raise InputError(
            f"blank is {parameters['blank']:g}; as the chance of drawing nothing, it must be at least 0 "
            "and below 1"
        )
    if not 0 < parameters.get("level", 0.5) < 1:
        raise InputError(f"level is {parameters['level']:g}; it must be above 0 and below 1, such as 0.95")
    wanted = popularity.columns.get("wanted")
    if wanted is not None:
        stray = wanted[(wanted != 0) & (wanted != 1)]
        if len(stray):
            raise InputError(f'the column "wanted" holds {stray[0]:g}; each item must have 0 or 1')
        if not np.any(wanted):
            raise InputError('the column "wanted" has no 1 for any item that can be drawn')


def _wanted(popularity: Popularity, parameters: Parameters) -> int:
    return Collection(popularity, parameters).wanted.m


def _telling_draws(popularity: Popularity, parameters: Parameters) -> list[int]:
    """A dozen or so round numbers of draws, over which the chance rises from near 0 to near 1."""
    collection = Collection(popularity, parameters)
    j = collection.items
    low, high = Arrivals.of(collection).window(j, _SHOWN_TAIL, fixed_draws=True)
    least = min(j * collection.copies, MAX_DRAWS)
    first, last = max(int(min(low, MAX_DRAWS)), least), math.ceil(min(high, MAX_DRAWS))
    rough = max((last - first) / 20, 1)
    step: int = next(s for d in (1, 2, 5, 10) if (s := d * 10 ** int(math.log10(rough))) >= rough)
    start = first // step * step
    return [max(n, least) for n in range(start, max(last + step, start + 3), step)]


def none_or_never(m: int, size: int) -> Fraction | float:
    return Fraction(0) if size == 0 else math.inf


def _of_a_collection(name: str, description: str, more: Parameters, **invariants: Any) -> Quantity:
    parameters = {"copies": 1, "blank": 0.0, **more}
    return Quantity(
        name,
        description,
        parameters=parameters,
        optional_columns=["wanted"],
        examples={key: values for key, values in _EXAMPLES.items() if key in (*parameters, "wanted")},
        validate=_validate,
        trivial=none_or_never,
        **invariants,
    )


_ITEMS = Axis("items", unit="items to collect", extent=_wanted, last=_wanted)

QUANTITIES = [
    _of_a_collection(
        "collection_mean",
        "expected draws to collect that many items",
        {},
        axis=_ITEMS,
        bounds=lambda m, size, copies: (float(size * copies), math.inf),
        monotone="increasing",
        relations=[
            "collection_mean(copies=1, blank=0, wanted=1) == collection_time",
            "collection_mean(blank=0.5) == 2 * collection_mean(blank=0)",
        ],
    ),
    _of_a_collection(
        "collection_variance",
        "variance of the draws to collect that many items",
        {},
        axis=_ITEMS,
        bounds=lambda m, size: (0.0, math.inf),
        relations=[
            "collection_variance(blank=0.5)"
            " == 4 * collection_variance(blank=0) + 2 * collection_mean(blank=0)"
        ],
    ),
    _of_a_collection(
        "collection_quantile",
        "fewest draws that collect that many items with the chance given as level",
        {"level": 0.5},
        axis=_ITEMS,
        bounds=lambda m, size, copies: (float(size * copies), math.inf),
        monotone="increasing",
        relations=[
            "collection_quantile(level=0.5, copies=1, blank=0, wanted=1) <= 2 * collection_time",
            "collection_quantile(level=0.5) <= collection_quantile(level=0.95)",
        ],
    ),
    _of_a_collection(
        "collection_chance",
        "chance that a collection is complete within that many draws",
        {"items": None},
        axis=Axis("draws", unit="draws", extent=lambda *of: _telling_draws(*of)[-1], points=_telling_draws),
        bounds=lambda m, size: (0.0, 1.0),
        monotone="increasing",
        relations=["collection_chance(2, items=2, copies=1, blank=0, wanted=1) == miss_rate(1)"],
        complement="chance that it is incomplete",
    ),
]
