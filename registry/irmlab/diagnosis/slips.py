"""The usual slips, told from a wrong curve and the right one."""

import numpy as np
from numpy.typing import NDArray

from irmlab.model.quantity import Quantity

PROBE = (7, 1, 11, 2, 16, 4)
"""Weights with no ties and no symmetry, so that no slip passes for another."""

Floats = NDArray[np.float64]


def slips_in(got: Floats, expected: Floats, margin: Floats, quantity: Quantity) -> list[str]:
    """Both curves are at the sizes 1, 2, 3 and so on; ``margin`` is the noise to allow for."""

    def close(x: Floats, y: Floats, slack: Floats = margin) -> NDArray[np.bool_]:
        return np.abs(x - y) <= slack + 1e-11 * np.abs(y)

    right = close(got, expected)
    if right.all() or len(got) < 4 or not np.isfinite([got, expected]).all():
        return []
    if quantity.complement and close(got, 1 - expected).all():
        return [f"it gives the {quantity.complement}, which is 1 minus the {quantity.name.replace('_', ' ')}"]
    if close(got[:-1], expected[1:], margin[:-1]).all():
        return ["the size is off by one: it gives the value for size + 1"]
    if close(got[1:], expected[:-1], margin[1:]).all():
        return ["the size is off by one: it gives the value for size - 1"]
    if close(got, expected[::-1]).all():
        return ["it gives the sizes in reverse order"]
    for name, others in (("last", right[:-1]), ("first", right[1:])):
        if others.all():
            return [f"only the {name} size is wrong"]
    with np.errstate(all="ignore"):
        factor, offset = float(np.mean(got / expected)), float(np.mean(got - expected))
    if close(got, factor * expected).all():
        return [f"every value is {factor:.11g} times the right one"]
    if close(got, expected + offset).all():
        return [f"every value is off by {offset:+.3g}"]
    return []
