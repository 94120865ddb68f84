"""The distribution of the bytes seen at many times at once, and the rate of the requests that then miss.

The class whose count varies most enters by its tail sums. The others are added one by one: every pair of
terms, or by FFT where the sums lie on a lattice that has far fewer points than there are pairs.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from irmlab_plugins.lru.bytes.binomial.classes import Classes
from irmlab_plugins.numerics.arrays import Complexes, Floats, Ints

_NEGLIGIBLE = 1e-40
_LEVEL = -math.log(_NEGLIGIBLE)
_EARLIEST, _SURELY_SEEN = 1e-20, 200.0
_BATCH = 1 << 17
"""About the most points that are held at once, over all times."""
_FEW_PAIRS, _FFT_COST = 2000, 3
_SAMPLES = 32
"""Of each octave of time, for an estimate of the work."""


class Seen(NamedTuple):
    """The bytes seen of some classes: at each time, its ``least`` and one of the ``offsets``."""

    least: Ints
    offsets: Ints
    chances: Floats
    """By time and offset."""
    returns: Floats
    """The chances, each times the rate of requests for the objects seen, Σ w p (b / a) K."""


class Work(NamedTuple):
    points: int
    seconds: float


def _counts(classes: Classes, times: Floats) -> tuple[Floats, Ints, Ints]:
    """By time and class: p t, and the least and the most objects seen, but for a negligible chance."""
    x = np.clip(np.outer(np.maximum(times, _EARLIEST), classes.p), 1e-300, _SURELY_SEEN)
    n = classes.n.astype(np.float64)
    seen, unseen = -n * np.expm1(-x), n * np.exp(-x)
    reach = _LEVEL / 3 + np.sqrt(_LEVEL**2 / 9 + 2 * _LEVEL * seen * np.exp(-x))  # Bernstein's inequality

    def most(mean: Floats) -> Ints:
        """Chernoff's is tighter for a small mean. A step of Newton's method towards it stays above it."""
        k = np.minimum(mean + reach, (_LEVEL + reach) / (np.log(mean + reach) - np.log(mean)))
        counts: Ints = np.minimum(k, n).astype(np.int64)
        return counts

    return x, np.subtract(classes.n, most(unseen)), most(seen)


def _in_doubt(classes: Classes, low: Ints, high: Ints, capacities: Ints) -> Ints:
    """At each time, how many of the capacities the bytes seen may or may not pass."""
    return np.searchsorted(capacities, high @ classes.s) - np.searchsorted(capacities, low @ classes.s)


def miss_rates(classes: Classes, w: Floats, capacities: Ints, times: Floats) -> Floats:
    """The rate of the requests that miss after that long away, then its error: by time and capacity."""
    x, low, high = _counts(classes, times)
    charges = w * classes.p * np.exp(-x) * (x < _SURELY_SEEN)
    found = np.zeros((2, len(times), len(capacities)))
    found[0] = (charges @ classes.n)[:, None] * ((low @ classes.s)[:, None] > capacities)
    doubtful, spans = np.flatnonzero(_in_doubt(classes, low, high, capacities)), high - low + 1
    while len(doubtful):
        next_few = doubtful[: _BATCH // spans[doubtful[0]].sum() + 1]
        points = _work_for(classes.s, spans[next_few].max(axis=0)).points
        batch, doubtful = np.split(doubtful, [_BATCH // points + 1])
        widths = spans[batch].max(axis=0)
        order = np.argsort(widths, kind="stable").tolist()
        *others, widest = (
            _one_class(classes.n[c], classes.s[c], x[batch, c], charges[batch, c], low[batch, c], widths[c])
            for c in order
        )
        seen, noise = _together(others, len(batch))
        found[0, batch] = _past(seen, widest, classes.s[order[-1]], capacities)
        rounding = (10_000 + 4 * widths.sum()) * sys.float_info.epsilon
        found[1, batch] = rounding * found[0, batch] + noise * (charges[batch] @ classes.n)[:, None]
    found[1] += 4 * _SURELY_SEEN * sys.float_info.epsilon * found[0]
    return found


def _one_class(n: int, s: int, x: Floats, charges: Floats, low: Ints, width: int) -> Seen:
    """Binomial chances, from the ratio of each to the one before."""
    a = -np.expm1(-x)
    k = np.minimum(low, n + 1 - width)[:, None] + np.arange(width)
    logs = np.zeros(k.shape)
    np.cumsum(np.log((n - k[:, :-1]) / k[:, 1:]) + (x + np.log(a))[:, None], axis=1, out=logs[:, 1:])
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    used = np.flatnonzero(chances.max(axis=0) > _NEGLIGIBLE)
    k, chances = k[:, used[0] : used[-1] + 1], chances[:, used[0] : used[-1] + 1]
    chances /= chances.sum(axis=1, keepdims=True)
    return Seen(k[:, 0] * s, np.arange(k.shape[1]) * s, chances, chances * k * (charges / a)[:, None])


def _on_a_lattice(pairs: int, length: int) -> bool:
    return pairs > max(_FEW_PAIRS, _FFT_COST * length)


def _together(parts: list[Seen], times: int) -> tuple[Seen, float]:
    """Their sum, and the share of its chance that the rounding of FFTs may have moved."""
    seen = Seen(np.zeros(times, np.int64), np.zeros(1, np.int64), np.ones((times, 1)), np.zeros((times, 1)))
    unit, noise = 0, 0.0
    for part in parts:
        unit = math.gcd(unit, *part.offsets[:2].tolist())
        length = int(seen.offsets[-1] + part.offsets[-1]) // max(unit, 1) + 1
        if _on_a_lattice(len(seen.offsets) * len(part.offsets), length):
            seen = _by_fft(seen, part, max(unit, 1), length)
            noise += math.sqrt(length) * math.log2(2 * length) * sys.float_info.epsilon
        else:
            seen = _by_pairs(seen, part)
    return seen, noise


def _by_pairs(one: Seen, other: Seen) -> Seen:
    def products(left: Floats, right: Floats) -> Floats:
        return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)

    return Seen(
        one.least + other.least,
        np.add.outer(one.offsets, other.offsets).ravel(),
        products(one.chances, other.chances),
        products(one.returns, other.chances) + products(one.chances, other.returns),
    )


def _by_fft(one: Seen, other: Seen, unit: int, length: int) -> Seen:
    period = 1 << (length - 1).bit_length()

    def transforms(part: Seen) -> Complexes:
        cells = part.offsets // unit
        return np.fft.rfft([[np.bincount(cells, row, period) for row in rows] for rows in part[2:]])

    (chances, returns), (other_chances, other_returns) = transforms(one), transforms(other)
    sums = np.fft.irfft([chances * other_chances, returns * other_chances + chances * other_returns], period)
    return Seen(one.least + other.least, np.arange(length) * unit, *np.maximum(sums[:, :, :length], 0))


def _past(seen: Seen, last: Seen, object_size: int, capacities: Ints) -> Floats:
    """By time and capacity, the rate of the requests for which the two together pass it."""
    times, width = last.chances.shape
    tails, rates = np.zeros((2, times, width + 1)), np.empty((times, len(capacities)))
    for terms, tail in zip((last.chances, last.returns), tails, strict=True):
        np.cumsum(terms[:, ::-1], axis=1, out=tail[:, 1:])
    row_ends = np.arange(times)[:, None] * (width + 1) + width
    for at, capacity in enumerate(capacities.tolist()):
        room = (capacity - seen.least - last.least)[:, None] - seen.offsets
        fitting = np.clip(room // object_size + 1, 0, width) if object_size else width * (room >= 0)
        chances, returns = tails.reshape(2, -1).take(row_ends - fitting, axis=1)
        rates[:, at] = np.sum(seen.returns * chances + seen.chances * returns, axis=1)
    return rates


def _work_for(s: Ints, widths: Ints) -> Work:
    """What one time takes, as `_together` would go about it."""
    points, unit, span, seconds = 1, 0, 0, 6e-8 * float(widths.sum())
    for width, object_size in [(int(widths[c]), int(s[c])) for c in np.argsort(widths, kind="stable")[:-1]]:
        unit, span = math.gcd(unit, object_size), span + (width - 1) * object_size
        length = span // max(unit, 1) + 1
        by_fft = _on_a_lattice(points * width, length)
        points = length if by_fft else points * width
        seconds += points * (2e-7 if by_fft else 1e-8)
    return Work(points + int(widths.max()), seconds)


def work(classes: Classes, capacities: Ints, ends: Floats) -> Work:
    """The most points that an integral over those panels needs at one time, and about its seconds in all."""
    _, low, high = _counts(classes, np.geomspace(ends[1], ends[-1], _SAMPLES * len(ends)))
    first = np.maximum(np.searchsorted(np.maximum.accumulate(high @ classes.s), capacities, "right") - 1, 0)
    last = np.searchsorted(np.maximum.accumulate(low @ classes.s), capacities, "right")
    widths = (high - low + 1)[first[0] : last[-1] + 1]
    widest, octaves = widths.max(axis=1), min(np.sum(last - first), last[-1] - first[0]) / _SAMPLES
    peak = _work_for(classes.s, widths.max(axis=0))
    # The integrand steps where the widest class fills the room that the others leave, if their sums are few.
    sharp = octaves * widest.mean() / 200
    steps = len(capacities) * (sums if (sums := peak.points - widest.max()) < sharp else 1)
    each = peak.seconds + 2e-8 * peak.points * len(capacities)
    return Work(peak.points, (30 * octaves + 100 * steps) * each * float(widest.mean() / widest.max()))
