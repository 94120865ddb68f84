"""Work shared between neighbouring sizes.

Away from its ends and from gaps in the weights, the logarithm of a curve is a very smooth function of the
size. A dense run of sizes is interpolated from a few, if further ones confirm the fit; if not, it is split.
Both curves are monotone and convex, so a feature cannot hide between the sizes that are checked.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from irmlab_plugins.arrays import Floats, Ints

_DEGREE = 14
_SAMPLES = 24
_DENSE = 120
_MISFIT = 3e-13
_AMPLIFICATION = 3
"""A bound on how much the fit magnifies the errors of its samples."""

Integrate = Callable[[Ints], tuple[Floats, Floats]]


def share_work(integrate: Integrate, levels: Ints) -> tuple[Floats, Floats]:
    """What ``integrate`` would give for ascending ``levels``: values and relative errors."""
    values, errors = np.empty(len(levels)), np.empty(len(levels))
    pending, sparse = [slice(0, len(levels))], []
    while pending:
        run = pending.pop()
        low, high = int(levels[run.start]), int(levels[run.stop - 1])
        if run.stop - run.start < _DENSE:
            sparse.append(np.arange(run.start, run.stop))
        elif high <= 2 * low and (fit := _interpolate(integrate, levels[run])):
            values[run], errors[run] = fit
        else:
            middle = int(np.searchsorted(levels, (low + high) // 2, side="right"))
            pending += [slice(run.start, middle), slice(middle, run.stop)]
    if sparse:
        rest = np.concatenate(sparse)
        values[rest], errors[rest] = integrate(levels[rest])
    return values, errors


def _interpolate(integrate: Integrate, levels: Ints) -> tuple[Floats, Floats] | None:
    low, span = levels[0], levels[-1] - levels[0]
    offsets = np.rint(float(span) * (1 + chebyshev.chebpts2(_SAMPLES)) / 2).astype(np.int64)
    offsets = np.unique(np.minimum(offsets, span))
    values, errors = integrate(low + offsets)
    if not np.isfinite(errors).all():
        return None
    x, y = 2 * (offsets / span) - 1, np.log(values / values[0])
    coefficients = chebyshev.chebfit(x, y, _DEGREE)
    misfit = np.max(np.abs(chebyshev.chebval(x, coefficients) - y))
    if misfit > _MISFIT:
        return None
    fitted = values[0] * np.exp(chebyshev.chebval(2 * ((levels - low) / span) - 1, coefficients))
    return fitted, np.full(len(levels), _AMPLIFICATION * (errors.max() + misfit))
