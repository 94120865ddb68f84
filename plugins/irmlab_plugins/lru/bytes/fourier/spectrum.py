"""The transform of the stack distance of a request, at the frequencies θ = 2πk / period.

With z = e^(iθs) and f = b + a z for each object, it is φ S, where

    φ = Π f            S = Σ charge p b z / f

Each object enters in the cheapest of four ways:

- small (θ s ≤ π/4): by the cumulants of its octave;
- warm: by the series of log f and 1 / f in r z, with r = a / b, or in r / z, with r = b / a. Their terms
  are spread on a grid, and one FFT sums them at every frequency;
- cold (p t ≤ 1/256): as the warm, but in powers of t, so that one set of FFTs serves many times;
- hot (r near 1): factor by factor.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from irmlab_plugins.lru.bytes.fourier import kernel
from irmlab_plugins.lru.bytes.fourier.catalogue import Body, Moment
from irmlab_plugins.lru.bytes.fourier.cold import Splits
from irmlab_plugins.lru.bytes.fourier.grid import Grid
from irmlab_plugins.lru.bytes.fourier.sums import POWERS, cumulant_sums
from irmlab_plugins.numerics.arrays import Complexes, Floats, Ints


@lru_cache(maxsize=1)
def cumulant_table() -> Floats:
    """Row n has κ_(n+2) / (a b) for one coin, as a polynomial in a, by κ_(n+1) = a b dκ_n / da."""
    table, variance, quotient = np.zeros((POWERS - 1, POWERS - 1)), Polynomial([0, 1, -1]), Polynomial([1])
    for row in table:
        row[: len(quotient.coef)] = quotient.coef
        quotient = (variance * quotient).deriv()
    return table


_FACTORIALS: Floats = np.array([float(math.factorial(r)) for r in range(POWERS)])


class Thresholds(NamedTuple):
    """The stack distances that a request may not pass, each with what multiplies φ S and φ there."""

    distances: Ints
    chances: Floats
    returns: Floats


class Spectra:
    def __init__(self, body: Body, splits: Splits) -> None:
        self._body, self._by_bytes = body, splits.by_bytes
        self._splits, self._work = splits, -splits.work

    @property
    def work(self) -> float:
        """About the seconds spent. They are counted, not timed, so that a decline can be repeated."""
        return self._work + self._splits.work

    def at(
        self, moment: Moment, period: int, frequencies: int, thresholds: Thresholds, tolerance: float
    ) -> tuple[Complexes, Floats]:
        """Σ (chance S + returns) φ / z^(distance + ½) for k from 1 to ``frequencies``, and error bounds.

        The place of k = 0 holds nothing. ``tolerance`` is the error in log φ that would be harmless.
        """
        t, grid = moment.t, self._grid(moment, period, frequencies)
        split = self._splits.at(self._body, t, grid)
        s, p = split.others(self._body)
        cells, hot = grid.empty(2), np.empty(len(s), np.bool_)
        most, least = min(0.9, math.exp(-150 / frequencies)), tolerance / (len(s) + 1)
        shift, constant, *warm_slack, terms = kernel.spread_warm(
            s, p, t, self._by_bytes, most, least, period, grid.cell_bits, grid.spline, cells, hot
        )
        spectra, slack = grid.transform(cells), np.array(warm_slack)
        split.add(t, grid, spectra, slack)
        spectra[0] -= spectra[0, 0].real
        spectra[1] += constant
        slack[1] *= 2

        octave, turn = split.octave, 2 * np.pi / period
        s, p = s[hot], p[hot]
        b = np.exp(-p * t)
        factors = np.array([turn * (s & (period - 1)), -np.expm1(-p * t), b, p * p * b * s**self._by_bytes])
        angles = turn * ((thresholds.distances - shift) % period + 0.5)
        values, errors = np.zeros(frequencies + 1, np.complex128), np.zeros(frequencies + 1)
        steps = kernel.combine(
            spectra,
            self._short_series(moment, octave),
            turn * 2.0**octave,
            factors,
            np.array([angles, thresholds.chances, thresholds.returns]),
            slack,
            grid.aliasing,
            values,
            errors,
        )
        self._work += 3e-4 + 2e-8 * len(hot) + 3e-8 * (terms + grid.cells) + 5e-9 * steps + 6e-8 * frequencies
        return values, errors

    def _grid(self, moment: Moment, period: int, frequencies: int) -> Grid:
        """What is folded in grows with the number of large objects in doubt, so many need a finer grid.

        But among very many frequencies it falls only on those at which a few such objects make φ small.
        """
        large = slice(self._body.small_octave(period, frequencies) + 1, None)
        doubtful = moment.variances[large] @ self._body.largest[large] ** -2
        fineness = 16 if doubtful > 300 and frequencies <= 1 << 17 else 8
        if 4 < doubtful < 300 and 1 << 15 <= frequencies < 1 << 19:
            fineness = 4
        return Grid(period, frequencies, fineness * frequencies)

    def _short_series(self, moment: Moment, octave: int) -> Floats:
        """The coefficients of log φ and of S, in powers of iθ 2^octave."""
        moments, points = self._body.moments_up_to[octave], self._body.shelf.points
        series, own = np.zeros((2, POWERS)), int(self._by_bytes)
        cumulant_sums(moments, cumulant_table(), points, moment.a, moment.b, own, series)
        series[1] *= 2.0 ** (octave * own)
        return series / _FACTORIALS
