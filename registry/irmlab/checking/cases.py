"""The popularities that a formula is checked on, the simplest first."""

from irmlab.diagnosis.shrinking import simple_weights

Weights = tuple[int, ...]

_BIG = 10**12

SMALL: dict[str, list[Weights]] = {
    "ordinary": [
        *(w for m in range(1, 5) for w in simple_weights(m) if max(w) < 10 and list(w) == sorted(w)),
        (2, 3, 5, 7, 11),
        (60, 30, 20, 15, 12, 10),
        (1, 2, 4, 8, 16, 32, 64),
        (1,) * 7,
    ],
    "a dominant item": [(1, 10**6), (1, _BIG), (1, 2, _BIG), (1, 1, 2, 3, _BIG)],
    "a rare item": [(1, _BIG, _BIG), (1, 2 * _BIG, 3 * _BIG, 5 * _BIG)],
    "a gap": [(1, 1, 10**9, 10**9), (1, 2, 3, _BIG, 2 * _BIG, 3 * _BIG), (1, 10**4, 10**8, _BIG)],
    "near ties": [(_BIG, _BIG + 1, _BIG + 2)],
}

LARGER: list[tuple[str, Weights]] = [
    ("12 items, Zipf 1", tuple(27720 // k for k in range(1, 13))),
    ("40 items in two classes", (1,) * 30 + (1000,) * 10),
    ("100 equal items", (1,) * 100),
    ("300 items, Zipf 0.8", tuple(round(10**6 * k**-0.8) for k in range(1, 301))),
]
"""A formula may be too slow for these without failing."""


def reordered(weights: Weights) -> list[Weights]:
    """Other orders of the same weights: reversed, and one that is sorted neither way."""
    return [other for other in dict.fromkeys([weights[::-1], weights[1:] + weights[:1]]) if other != weights]
