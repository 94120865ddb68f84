"""Each step of `fourier` keeps its own bound, against a direct computation."""

import itertools
import math

import numpy as np
import pytest

from irmlab import Popularity
from irmlab_plugins.lru.bytes.convolution.kernel import farther_than
from irmlab_plugins.lru.bytes.fourier import damped, decay, panels
from irmlab_plugins.lru.bytes.fourier.catalogue import catalogue_of
from irmlab_plugins.lru.bytes.fourier.cold import Splits
from irmlab_plugins.lru.bytes.fourier.kernel import sawtooth_sum
from irmlab_plugins.lru.bytes.fourier.returns import Returns
from irmlab_plugins.lru.bytes.fourier.spectrum import Spectra, Thresholds
from irmlab_plugins.lru.bytes.fourier.window import Window

pytestmark = pytest.mark.slow

OBJECT_SIZES = {
    "heavy tail": lambda rng, m: np.round(rng.lognormal(3, 3, m)),
    "near a lattice": lambda rng, m: 512 * rng.integers(1, 9, m) + (np.arange(m) % (m // 10) == 0),
    "two scales": lambda rng, m: np.where(rng.random(m) < 0.99, rng.integers(0, 3, m), 7001),
}
every_kind = pytest.mark.parametrize("kind", OBJECT_SIZES)


def body_of(kind, m):
    object_sizes = OBJECT_SIZES[kind](np.random.default_rng(0), m)
    catalogue = catalogue_of(Popularity(np.arange(1, m + 1.0) ** -1.2, columns={"bytes": object_sizes}))
    return catalogue, catalogue.body(m), catalogue.p[:, None], catalogue.s[:, None]


@every_kind
@pytest.mark.parametrize("by_bytes", [False, True])
def test_the_transform_is_within_its_bound_of_the_product_over_every_object(kind, by_bytes):
    catalogue, body, p, s = body_of(kind, 3000)
    splits, only = Splits(catalogue, by_bytes), Thresholds(np.array([77]), np.ones(1), np.zeros(1))
    spectra, smaller = Spectra(body, splits), catalogue.body(2950)
    # A smaller capacity comes first, and leaves its spectra to be shared.
    Spectra(smaller, splits).at(smaller.at(0.5, by_bytes), 2**22, 64, only, 1e-9)
    for t in (0.5, 30.0, 2e3, 3e5):
        for period, frequencies in [(2**22, 64), (2**21, 16), (2**16, 2048), (2**10, 512)]:
            values, errors = spectra.at(body.at(t, by_bytes), period, frequencies, only, 1e-9)
            k = np.unique(np.geomspace(1, frequencies, 12).astype(int))
            z, b = np.exp(2j * np.pi * (k * s % period) / period), np.exp(-p * t)
            f, rates = b - np.expm1(-p * t) * z, p * p * s**by_bytes * b
            direct = f.prod(axis=0) * (rates * z / f).sum(axis=0) * np.exp(-2j * np.pi * k * 77.5 / period)
            assert np.all(abs(values[k] - direct) <= errors[k] + 1e-9 * rates.sum())
            assert errors.max() < 1e-3 * rates.sum()


@every_kind
def test_no_band_is_said_to_be_quieter_than_it_is(kind):
    _, body, p, s = body_of(kind, 1000)
    shown = 0
    for t in (40, 5000, 1e5):
        weights = -np.expm1(-p * t) * np.exp(-p * t)
        by_size = np.bincount(s.ravel() % 2**18, weights.ravel(), 2**18)
        every = weights.sum() - np.fft.rfft(by_size).real
        for band, period in itertools.product(range(2, 19), (2**10, 2**18)):
            if 2**band > period:
                continue
            least = -np.log(
                np.exp(-every[:: 2**18 // period][(period >> band) + 1 : 2 * (period >> band) + 1]).mean()
            )
            bounds = decay.from_variances(body.at(t, False)), decay.from_histogram(body, t, band, period)
            assert max(each[band] for each in bounds) <= least + 1e-9
            shown += bounds[1][band] > least / 3 > 1
    assert shown


@every_kind
def test_the_stack_distance_leaves_its_window_no_more_often_than_stated(kind):
    _, body, p, s = body_of(kind, 300)
    rng = np.random.default_rng(1)
    for t in (3, 100, 3000):
        low, high = Window(body).at(body.at(t, False), 0.02)
        seen, rates = rng.random((len(p), 3000)) < -np.expm1(-p * t), (p * p * np.exp(-p * t)).ravel()
        seen[rng.choice(len(p), 3000, p=rates / rates.sum()), np.arange(3000)] = True
        distances = (seen * s).sum(axis=0)
        assert np.mean(distances < low) <= 0.02 >= np.mean(distances > high)


@pytest.mark.parametrize("degree", [1, 8, 64, 512])
def test_the_sawtooth_is_within_its_bound_for_a_lump_anywhere(degree):
    for y in (np.arange(1024) + 0.5) / 1024:
        lump = np.exp(2j * np.pi * y * np.arange(degree + 1))
        value, error = sawtooth_sum(lump, np.zeros(degree + 1), degree, 1024)
        assert abs(value - (y - 0.5)) <= error + 1e-12


@pytest.mark.parametrize("place", [1e-4, 0.7, 2.0001, 5.5, 8.9999])
def test_a_small_step_anywhere_is_inside_the_error_of_the_quadrature(place):
    value, error = panels.integral(
        lambda v, _: (math.sin(v) + 1e-3 * (v > place), 0), lambda *_: 0, [0, 2, 9], 7, 1e-6
    )
    assert abs(value - (1 - math.cos(9) + 1e-3 * (9 - place))) <= error < 1e-6


@pytest.mark.parametrize("power", [1, 2, 3, 6])
def test_a_bump_of_any_rate_is_inside_the_error_of_the_quadrature(power):
    """A fast object and a slow one. A miss takes ``power`` rare events, so the fast one seldom misses."""
    for fast in np.geomspace(1e-4, 1, 25):
        p, shares, rare = np.array([fast, 1e-7]), np.array([1 - 1e-9, 1e-9]), fast * 1e-3 ** (1 / power)

        def misses(v, _, p=p, shares=shares, rare=rare):
            t = math.expm1(v)
            return (1 + t) * shares @ (p * np.exp(-p * t)) * (-math.expm1(-rare * t)) ** power, 0

        value, error = panels.integral(misses, Returns(np.zeros(0), p, shares).hidden, [0, 20], 20, 1e-6)
        events = rare * np.arange(1, power + 1)[:, None]
        assert abs(value - shares @ np.prod(events / (events + p), axis=0)) <= error < 1e-6


@every_kind
def test_the_damped_distribution_is_within_its_bound_of_the_convolution(kind):
    catalogue = body_of(kind, 300)[0]
    s, p = catalogue.s[catalogue.s <= 7500], catalogue.p[catalogue.s <= 7500]
    exact = np.empty(8193)
    # At the third time the commonest object's series converges slowly.
    for t in (1e-9, 3, math.log1p(math.exp(18 * s[p.argmax()] / 10240 + 1e-3)) / p.max(), 300, 1e5):
        values, errors = damped.miss_densities(s, p, p * s, t, 10240, range(7500, 8193))
        farther_than(p * t, s, p * s / t, 0.0, exact)
        assert np.all(abs(values - exact[7500:]) <= errors)
        assert errors.max() <= 1e-5 * np.sum(p * p * s * np.exp(-p * t))
