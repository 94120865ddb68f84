"""The distribution of a collection by routes that share nothing with the formulas."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import scipy
from flint import acb, arb, ctx
from scipy.special import betaincinv, gammainccinv, gammaincinv


def enumerated_chance(p, copies, items, draws):
    """Over every sequence of draws. The outcome past the last p is anything unwanted."""
    chances = [*p, 1 - sum(p)]
    return sum(
        (
            math.prod(chances[i] for i in sequence)
            for sequence in product(range(len(chances)), repeat=draws)
            if sum(sequence.count(i) >= copies for i in range(len(p))) >= items
        ),
        Fraction(0),
    )


def dealt_chance(p, copies, items, draws):
    """Each item in turn takes a binomial share of the draws that are left."""
    distribution = np.zeros((draws + 1, items + 1))
    distribution[draws, 0] = 1.0
    left, mass = np.arange(draws + 1), np.cumsum(p[::-1])[::-1] + max(1 - math.fsum(p), 0)
    taken = left - left[:, None]
    for p_i, mass_i in zip(p, mass, strict=True):
        move = scipy.stats.binom.pmf(taken, left, min(p_i / mass_i, 1))
        completing = (move * (taken >= copies)) @ distribution
        distribution = (move * (taken < copies)) @ distribution
        distribution[:, 1:] += completing[:, :-1]
        distribution[:, -1] += completing[:, -1]
    return distribution[:, -1].sum()


def equal_items(m, j, blank=0):
    """For equal items T is a sum of geometric waits. Its mean, its variance and its chance function."""
    with ctx.workprec(300):
        scale = m / (1 - arb(str(blank)))
        mean = scale * (arb(m + 1).digamma() - arb(m - j + 1).digamma())
        variance = scale**2 * (arb(2).zeta(m - j + 1) - arb(2).zeta(m + 1)) - mean
    mean, variance = float(mean), float(variance)

    def chance(n):
        period = 2 * math.ceil(abs(n - mean) + 20 * math.sqrt(variance) + 40)
        with ctx.workprec(300):
            total = arb(0)
            for k in range(1, period, 2):
                theta = arb.pi() * k / period
                top = m + scale * (acb(0, -theta).exp() - 1)
                logs = (
                    arb(m + 1).lgamma()
                    - arb(m - j + 1).lgamma()
                    - (top + 1).lgamma()
                    + (top - j + 1).lgamma()
                )
                term = (logs - acb(0, theta * (2 * n + 1) / 2)).exp()
                total += term.imag / (theta / 2).sin()
                if abs(term) < 1e-20:
                    break
            return float(0.5 - total / period)

    return mean, variance, chance


def equal_items_with_copies(m, j, copies):
    """The mean and variance of T. Its Poisson time is the j-th of m gamma variables."""
    shares = betaincinv(j, m - j + 1, 1e-30), betaincinv(m - j + 1, j, 1e-30)
    low, high = math.log(gammaincinv(copies, shares[0])), math.log(gammainccinv(copies, shares[1]))
    x = np.exp(np.linspace(low, high, 400, dtype=np.longdouble))
    reach = 30 * math.isqrt(copies) + 200
    k = np.arange(max(copies - reach, 0), copies + reach)
    terms = np.cumprod(x[:, None] / np.maximum(k, 1), axis=1)  # Poisson chances, but for a factor
    short, full = terms[:, k < copies].sum(axis=1), terms[:, k >= copies].sum(axis=1)
    logs = -(j - 1) * np.log1p(short / full) - (m - j) * np.log1p(full / short)
    density = np.exp(logs - logs.max()) * terms[:, k == copies][:, 0] / (short + full)
    mean = np.average(m * x, weights=density)
    return float(mean), float(np.average((m * x - mean) ** 2, weights=density) - mean)
