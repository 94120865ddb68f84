"""The table of `recurrence`, in floats.

Its entries span far more than a double's range, so each is digits · 2^exponent, with an exponent of its own.
The sum over the items is compensated, so that its rounding does not grow with their number.
"""

import math

import numpy as np

from irmlab_plugins.numerics.arrays import Floats, Ints
from irmlab_plugins.numerics.compiled import inner, unfused

_ZERO = -(1 << 60)
"""The exponent of an entry that is still 0."""
_HEADROOM = 64
"""The digits of any other are from 1 to 2^this."""
_NEGLIGIBLE = 256
_HALVINGS = np.append(0.5 ** np.arange(_NEGLIGIBLE), 0.0)


@inner
def _halved(times: int) -> float:
    """2^−times, or 0 if that is negligible or ``times`` is negative."""
    return float(_HALVINGS[min(np.uint64(times), np.uint64(_NEGLIGIBLE))])


@unfused
def table(weights: Floats, shape: Ints) -> tuple[Floats, Ints]:
    """The digits and exponents of F(n, m) for every n within the shape, with n_1 varying fastest."""
    lists, entries = len(shape), 1
    strides = np.empty(lists, np.int64)
    for level in range(lists):
        strides[level] = entries
        entries *= shape[level]
    digits, lost, exponents = np.zeros(entries), np.zeros(entries), np.full(entries, _ZERO)
    digits[0], exponents[0] = 1.0, 0
    powers, power_exponents = np.empty(lists), np.empty(lists, np.int64)
    occupied = np.zeros(entries, np.uint16)  # a bit for each list with n_l > 0
    for place in range(entries):
        for level in range(lists):
            occupied[place] |= (place // strides[level] % shape[level] > 0) << level

    for weight in weights:
        fraction, exponent = math.frexp(weight)
        power = 1.0
        for level in range(lists):
            power *= 2 * fraction
            powers[level], power_exponents[level] = power, (level + 1) * (exponent - 1)
        # From the end, so that an entry is read before this item joins it.
        for place in range(entries - 1, 0, -1):
            at = np.uint64(place)
            top, highest = exponents[at] - 1, exponents[at]
            # The terms seldom have a higher exponent than the entry. If one has, they are added up again.
            while highest > top:
                top, added = highest, 0.0
                for level in range(lists):
                    if occupied[at] >> level & 1:
                        source = np.uint64(place - strides[level])
                        own = exponents[source] + power_exponents[level]
                        highest = max(highest, own)
                        added += powers[level] * digits[source] * _halved(top - own)
            if top > _ZERO // 2:
                scale = _halved(top - exponents[at])
                old, added = digits[at] * scale, added + lost[at] * scale
                new = old + added
                digits[at], lost[at], exponents[at] = new, added - (new - old), top
                if new > 2.0**_HEADROOM:
                    digits[at] *= 0.5**_HEADROOM
                    lost[at] *= 0.5**_HEADROOM
                    exponents[at] += _HEADROOM
    return digits, exponents
