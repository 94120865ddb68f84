"""The chance that n draws complete j items, as two trapezoid sums: over φ for the draws, over θ for items.

Let M count the draws under Poisson arrivals up to time n. With t = n e^(iφ) and z = e^(iθ),

    E[z^N e^(iφ(M − n))] = K(φ) Π (b_i(t) + z a_i(t))            K(φ) = exp(n (e^(iφ) − 1 − iφ))

Its mean over φ picks out M = n. Then, for the odd multiples θ of π/L below π, and if |N − j + ½| < L,

    P(N ≥ j) = ½ + (1/L) Σ Im E[e^(iθ(N − j + ½))] / sin(θ/2)

When few draws repeat an item, N nearly equals M and the integrand is a narrow ridge along φ = −θ. So each θ
has its own run of φ, centred on the regression of N on M.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from irmlab_plugins.collection.distribution.contour.arrivals import (
    CERTAIN,
    Arrivals,
    Count,
    reach,
    widest_angle,
)
from irmlab_plugins.collection.distribution.contour.tails import complex_tails
from irmlab_plugins.numerics.arrays import Complexes, Floats

_EPSILON = sys.float_info.epsilon
_BLOCK = 4096
"""Angles times points in one block of arrays, which then fits the processor's cache."""


class Chance(NamedTuple):
    value: float
    error: float


def chance(arrivals: Arrivals, j: int, n: int, *, poisson: bool = False) -> Chance:
    """With ``poisson`` the number of draws is left to vary about n: only φ = 0 is taken."""
    if n < j * arrivals.r and not poisson:
        return Chance(0.0, 0.0)
    count = arrivals.count(np.array([float(n)]), j)
    variance = count.variance if poisson else count.variance_given(float(n))
    distance, furthest = abs(count.excess[0] + 0.5), reach(variance)[0]
    if distance > furthest:
        return Chance(float(count.excess[0] > 0), _EPSILON)
    period = 2 * math.ceil(min(distance + furthest, max(j, arrivals.m - j + 1)) / 2)
    angles = min(period // 2, math.ceil(widest_angle(variance - 2)[0] * period / (2 * math.pi)) + 1)
    theta = np.pi * (2 * np.arange(angles) + 1) / period
    if poisson:
        terms, rounding = _products(arrivals, count, float(n), theta, np.zeros((angles, 1)))
        cut = 0.0
    else:
        terms, rounding, cut = _given_draws(arrivals, count, float(n), theta)
    weights = 1 / (period * np.sin(theta / 2))
    value = 0.5 + float(weights @ terms.sum(axis=1).imag)
    cut += float(abs(terms[-1].sum())) if angles < period // 2 else 0.0
    error = float(weights @ rounding.sum(axis=1) + weights.sum() * cut) + 2 * _EPSILON
    return Chance(min(max(value, 0.0), 1.0), error)


def _given_draws(
    arrivals: Arrivals, count: Count, n: float, theta: Floats
) -> tuple[Complexes, Floats, float]:
    """The terms of the mean over φ for each θ, their rounding, and the most that a run leaves out."""
    half = math.ceil(4.5 * math.sqrt(n) + 15)
    step = 2 * math.pi / (2 * half + 1)
    width = math.ceil(2 * math.asin(math.sqrt(min(CERTAIN / 2 / n, 1))) / step)
    centres = np.round(-theta * (count.covariance[0] / n) / step)
    while True:
        run = np.arange(-min(width, half), min(width, half) + 1.0)
        terms, rounding = _products(arrivals, count, n, theta, step * (centres[:, None] + run))
        total = np.exp(_log_kernel(n, step * run)).sum().real
        cut = 0.0 if width >= half else float(np.abs(terms[:, [0, -1]]).max()) * width / total
        if cut < _EPSILON:
            return terms / total, rounding / total, cut
        # The copies of an undecided item do not damp the terms, so they can outlast K.
        width *= 2


def _products(
    arrivals: Arrivals, count: Count, n: float, theta: Floats, phi: Floats
) -> tuple[Complexes, Floats]:
    """E[e^(iθ(N − j + ½) + iφ(M − n))] for each θ and its row of φ, and the rounding in each."""
    distinct, places = np.unique(phi, return_inverse=True)
    late, ahead = count.late[0], count.ahead[0] + 0.5
    (a, b, _), withheld = complex_tails(np.outer(n * np.exp(1j * distinct), arrivals.p), arrivals.r)
    lesser = np.where(late, b, a)
    kept = np.abs(lesser).max(axis=0) * arrivals.n > 1e-22
    lesser, turn = lesser[:, kept], np.where(late[kept], -1j, 1j)
    places = places.reshape(phi.shape)
    kernel = _log_kernel(n, distinct)[places]
    products, sizes, angles = np.empty(phi.shape, complex), np.empty(phi.shape), theta[:, None]
    block = 1 + _BLOCK // (1 + phi.shape[1] * len(turn))
    for start in range(0, len(theta), block):
        rows = slice(start, start + block)
        w = np.expm1(turn * angles[rows])[:, None] * lesser[places[rows]]
        products[rows], sizes[rows] = arrivals.log_product(w, kept)
    # E[N] moves with the rounding of each p, and with the compression's cubic rule, which copies sharpen.
    drift = count.covariance[0] * (1 + min(arrivals.r, 64) ** 1.5 / 128)
    sizes = 8 + 2 * (sizes + np.abs(kernel) + angles * (abs(ahead) + drift))
    terms = np.exp(kernel + (withheld @ arrivals.n)[places] + (products + 1j * angles * ahead))
    return terms, _EPSILON * (sizes + math.sqrt(arrivals.r)) * np.abs(terms)


def _log_kernel(n: float, phi: Floats) -> Complexes:
    if not phi.any():
        return np.zeros(phi.shape, complex)
    series, square = np.ones_like(phi), phi**2
    for k in range(17, 3, -2):
        series = 1 - series * square / (k * (k - 1))
    lag = np.where(np.abs(phi) < 1, n * phi * phi * phi / 6 * series, n * (phi - np.sin(phi)))
    logs: Complexes = -2 * n * np.sin(phi / 2) ** 2 - 1j * lag
    return logs
