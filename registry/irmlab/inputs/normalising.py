"""Turning weights into a popularity, with a warning when normalising them may not be what was meant."""

import warnings

from irmlab.errors import IrmlabWarning
from irmlab.model.popularity import Popularity, total_below_one

_CLEARLY_SHORT = 0.98
"""Probabilities rounded to two places, such as three of 0.33, stay above this."""


def as_popularity(weights: object, place: str = "") -> Popularity:
    """The popularity of weights that a user gave. ``place`` goes in front of the warning."""
    if isinstance(weights, Popularity):
        return weights
    popularity = Popularity(weights)
    warn_if_short(popularity, place)
    return popularity


def warn_if_short(popularity: Popularity, place: str = "") -> None:
    total = total_below_one(popularity)
    if total is not None and 0 < total < _CLEARLY_SHORT:
        warnings.warn(
            f"{place}{': ' if place else ''}the weights look like probabilities but add up to {total:.6g}, "
            f'so they were normalised. If the rest is "nothing drawn", collection times are '
            f"{1 / total:.6g} times those given; miss rates for each request are unchanged",
            IrmlabWarning,
            stacklevel=3,
        )
