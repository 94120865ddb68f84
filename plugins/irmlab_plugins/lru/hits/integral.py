"""The integral of `hits.spectral`, for some probabilities. One size needs no compiler."""

import math
from functools import partial

import numpy as np

from irmlab import Declined
from irmlab_plugins.lru.items.spectral import circle
from irmlab_plugins.lru.items.spectral.integrals import ROUNDING
from irmlab_plugins.lru.items.spectral.integrands import CollectionTime
from irmlab_plugins.lru.items.spectral.quadrature import Quadrature
from irmlab_plugins.numerics.arrays import Floats
from irmlab_plugins.numerics.compression import Points

_TOLERANCE = 2e-11
_HALVINGS = 4
_CELLS = 1 << 13
"""In one block of arrays, which then fits the processor's cache."""


def hits_at(p: Floats, points: Points, capacity: int) -> tuple[Floats, float]:
    """h and its relative error: on the nodes for E[capacity], and on those between them until both agree."""
    levels = np.array([capacity - 1])
    rule = Quadrature(points, levels, CollectionTime(), partial(circle.moments, points)).rules()

    def on_nodes(spacing: float, offset: float) -> Floats:
        k = np.arange(rule.first[0], rule.last[0], spacing) + offset * spacing
        with np.errstate(all="ignore"):
            return _ratio(p, points, capacity - 1, rule.centre[0] * np.exp(k * rule.step[0]))

    if math.isfinite(rule.error[0]):
        hits = on_nodes(1.0, 0.0)
        for halving in range(_HALVINGS):
            between = on_nodes(0.5**halving, 0.5)
            hits, change = (hits + between) / 2, float(np.max(np.abs(hits / between - 1))) / 2
            if change < _TOLERANCE:
                return hits, change + ROUNDING
    raise Declined("the integral for the hit probabilities did not converge")


def _ratio(p: Floats, points: Points, level: int, times: Floats) -> Floats:
    """The sum of the integrand over the times, divided by that of the integrand of 1."""
    hits, norm = np.zeros(len(p)), 0.0
    for rows, circles in circle.circles(points, times, np.full(len(times), level), np.zeros(len(times))):
        live = np.flatnonzero(circles.scale > 0)
        for some in np.array_split(live, 1 + circles.z.size * len(p) // _CELLS):
            # By time, probability and angle.
            scale, tilt, z, terms, s1, _ = (each[some, None] for each in circles)
            x = np.outer(times[rows][some], p)[..., None]
            a, b = circle.seen_and_unseen(x)
            a *= np.exp(tilt[..., None])
            a, b = a / (a + b), b / (a + b)
            inverse = 1 / (b + z * a)
            own = x * b * inverse
            hits += np.sum(scale * np.sum((a * z * inverse * (s1 - own) + own) * terms, axis=2).real, axis=0)
            norm += np.sum(scale * np.sum(s1 * terms, axis=2).real)
    return hits / norm
