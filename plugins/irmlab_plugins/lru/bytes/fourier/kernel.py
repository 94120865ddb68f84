"""The loops over objects and over frequencies. The symbols are those of `spectrum`."""

import math

import numpy as np
from numpy.typing import NDArray

from irmlab_plugins.numerics.arrays import Complexes, Floats, Ints
from irmlab_plugins.numerics.compiled import compiled, inner
from irmlab_plugins.numerics.lanes import LANES, multiply_add

SPLINE = LANES
"""The order of the B-spline that shares a point's weight among the cells of a grid."""
COLD_TERMS = 4
_LOG_NEGLIGIBLE = -34.0
_NEGLIGIBLE = 1e-14


@inner
def _place(object_size: int, period: int, cell_bits: int) -> tuple[int, float]:
    """The first cell that z^object_size reaches, and how far past the start of a cell it lies."""
    position = (-object_size - ((SPLINE // 2 - 1) << cell_bits)) & (period - 1)
    return position >> cell_bits, (position & ((1 << cell_bits) - 1)) / (1 << cell_bits)


@compiled
def spread_cold(
    s: Ints,
    p: Floats,
    t: float,
    limit: float,
    by_bytes: bool,
    table: Floats,
    period: int,
    cell_bits: int,
    spline: Floats,
    grids: Floats,
    totals: Floats,
) -> None:
    """For the objects with p ≤ ``limit``: a grid for each power of t in log φ, then for each in S."""
    shares, sums = np.empty(SPLINE), np.zeros(2 * COLD_TERMS)
    for i in range(len(s)):
        x = p[i] * t
        if p[i] <= limit:
            x_power, charge = 1.0, p[i] * p[i] * (s[i] if by_bytes else 1)
            for n in range(COLD_TERMS):
                sums[COLD_TERMS + n] += charge * x_power
                x_power *= x
                sums[n] += x_power
        if sums[0] > 0 and (i + 1 == len(s) or s[i + 1] != s[i]):
            for k in range(COLD_TERMS):
                cell, u = _place((k + 1) * s[i], period, cell_bits)
                multiply_add(shares, 0, u, spline, 0, spline, SPLINE)
                for power in range(2, SPLINE):
                    multiply_add(shares, 0, u, shares, 0, spline, power * SPLINE)
                for n in range(k, COLD_TERMS):
                    for lane in range(n, 2 * COLD_TERMS, COLD_TERMS):
                        at = lane * grids.shape[1] + cell
                        multiply_add(grids, at, table[k, lane] * sums[lane], shares, 0, grids, at)
            for lane in range(2 * COLD_TERMS):
                totals[lane] += sums[lane]
                sums[lane] = 0.0


@compiled
def spread_warm(
    s: Ints,
    p: Floats,
    t: float,
    by_bytes: bool,
    most: float,
    least: float,
    period: int,
    cell_bits: int,
    spline: Floats,
    grids: Floats,
    hot: NDArray[np.bool_],
) -> tuple[int, float, float, float, float, float, int]:
    """The series of log φ and of S, down to r^k = ``least``. Objects with r > ``most`` are marked hot.

    Returns the bytes of those more likely seen than not, and their constant term in S; for each series,
    the magnitude of the terms kept and of those dropped; and the number of terms.
    """
    shares, shared_at, constant, odds, r = np.empty(SPLINE), -1.0, 0.0, 0.0, 0.0
    shift, log_kept, log_dropped, sum_kept, sum_dropped, terms = 0, 0.0, 0.0, 0.0, 0.0, 0
    for i in range(len(s)):
        if i == 0 or p[i] != p[i - 1]:
            odds = math.expm1(p[i] * t) if p[i] * t < 60 else math.inf
            r = min(odds, 1 / odds)
        hot[i] = r > most
        if hot[i]:
            continue
        charge, step = p[i] * p[i] * (s[i] if by_bytes else 1), s[i]
        if odds > 1:
            shift += s[i]
            step, charge = -s[i], charge * r
            constant += charge
            charge *= -r
        k, term = 1, r
        while abs(term) > least or (k == 1 and odds <= 1):
            cell, u = _place(k * (step & (period - 1)), period, cell_bits)
            if u != shared_at:  # on an exact grid, it is always 0
                shared_at = u
                multiply_add(shares, 0, u, spline, 0, spline, SPLINE)
                for power in range(2, SPLINE):
                    multiply_add(shares, 0, u, shares, 0, spline, power * SPLINE)
            multiply_add(grids, cell, term / k, shares, 0, grids, cell)
            multiply_add(grids, grids.shape[1] + cell, charge, shares, 0, grids, grids.shape[1] + cell)
            log_kept += abs(term / k)
            sum_kept += abs(charge)
            k, term, charge = k + 1, -term * r, -charge * r
        log_dropped += abs(term) / (k * (1 - r))
        sum_dropped += abs(charge) / (1 - r)
        terms += k
    return shift, constant, log_kept, log_dropped, sum_kept, sum_dropped, terms


@inner
def _series(coefficients: Floats, y: float) -> complex:
    """Σ c_r (iy)^r, for an even number of coefficients."""
    real = imaginary = 0.0
    for r in range(len(coefficients) - 2, -1, -2):
        real = coefficients[r] - real * y * y
        imaginary = coefficients[r + 1] - imaginary * y * y
    return complex(real, imaginary * y)


@inner
def _size(z: complex) -> float:
    """At least |z|."""
    return abs(z.real) + abs(z.imag)


@compiled
def combine(
    spectra: Complexes,
    small: Floats,
    small_step: float,
    hot: Floats,
    thresholds: Floats,
    slack: Floats,
    aliasing: Floats,
    values: Complexes,
    errors: Floats,
) -> int:
    """At each frequency, Σ (π S + ρ) φ / z^threshold, with a bound on its error. Returns the work done.

    ``spectra`` and ``small`` have a row for log φ and one for S: by frequency, and by power of i k
    ``small_step``. The rows of ``hot`` are angle, a, b and charge; of ``thresholds``, angle, π and ρ; and
    of ``slack``, the terms kept and dropped in log φ, and likewise in S.
    """
    count, work = hot.shape[1], 0
    turns, z, known = np.empty(count, np.complex128), np.ones(count, np.complex128), np.zeros(count, np.int64)
    for j in range(count):
        as_before = j > 0 and hot[0, j] == hot[0, j - 1]
        turns[j] = turns[j - 1] if as_before else complex(math.cos(hot[0, j]), math.sin(hot[0, j]))
    for k in range(1, len(values)):
        log_phi = spectra[0, k] + _series(small[0], k * small_step)
        log_error = slack[0] * aliasing[k] + slack[1]
        if log_phi.real + log_error < _LOG_NEGLIGIBLE:
            continue
        phi = math.exp(log_phi.real) * complex(math.cos(log_phi.imag), math.sin(log_phi.imag))
        dual = phi * (spectra[1, k] + _series(small[1], k * small_step))
        for j in range(count):
            if known[j] == k - 1:
                z[j] *= turns[j]
            else:
                z[j] = complex(math.cos(k * hot[0, j]), math.sin(k * hot[0, j]))
                work += 8
            known[j], factor = k, hot[2, j] + hot[1, j] * z[j]
            dual, phi = dual * factor + phi * (hot[3, j] * z[j]), phi * factor
            work += 1
            if j & 15 == 15 and _size(phi) + _size(dual) < _NEGLIGIBLE:
                dual = phi = 0j
                break
        growth = log_error * (1 + log_error) if log_error < 1 else math.expm1(min(log_error, 300.0))
        dual_error = _size(dual) * growth + _size(phi) * (1 + growth) * (slack[2] * aliasing[k] + slack[3])
        for j in range(thresholds.shape[1]):
            angle, chance, charge = k * thresholds[0, j], thresholds[1, j], thresholds[2, j]
            values[k] += (chance * dual + charge * phi) * complex(math.cos(angle), -math.sin(angle))
            errors[k] += chance * dual_error + charge * _size(phi) * growth
        work += 12 + 6 * thresholds.shape[1]
    return work


@compiled
def sawtooth_sum(values: Complexes, errors: Floats, degree: int, period: int) -> tuple[float, float]:
    """See `inversion`: Vaaler's sum and its error, or the exact sum if the degree is half the period."""
    total, slack, exact = 0.0, 0.0, degree == period // 2
    fejer = 0.0 if exact else values[0].real / (2 * degree + 2)
    for k in range(1, len(values)):
        if exact:
            sine, cosine = (0.5 if k == degree else 1.0) / (period * math.sin(math.pi * k / period)), 0.0
        else:
            u = k / (degree + 1)
            sine = (math.pi * u * (1 - u) / math.tan(math.pi * u) + u) / (math.pi * k)
            cosine = (1 - u) / (degree + 1)
        total -= sine * values[k].imag
        fejer += cosine * values[k].real
        slack += (sine + cosine) * errors[k]
    return total, abs(fejer) + slack
