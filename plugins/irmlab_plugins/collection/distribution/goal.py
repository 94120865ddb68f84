"""What is being collected: a problem's parameters and its column `wanted`, read once for every formula."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress, groupby
from typing import Any, NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from irmlab import InputError, Popularity, Problem

_FEW_ITEMS = 200


class _Split(NamedTuple):
    wanted: Popularity
    share: float
    rest: float
    """1 − share, added up from the other items so that it does not cancel."""


_splits: WeakKeyDictionary[Popularity, _Split] = WeakKeyDictionary()


@dataclass(frozen=True)
class Collection:
    popularity: Popularity
    parameters: Mapping[str, Any]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(problem.popularity, problem.parameters)

    @property
    def copies(self) -> int:
        return int(self.parameters.get("copies", 1))

    @property
    def blank(self) -> Fraction:
        return as_meant(self.parameters.get("blank", 0))

    @property
    def level(self) -> Fraction:
        return as_meant(self.parameters["level"])

    @property
    def _selective(self) -> bool:
        """A quantity with no parameters has no use for the column, though its popularity may carry it."""
        return bool(self.parameters) and "wanted" in self.popularity.columns

    @property
    def wanted(self) -> Popularity:
        """The wanted items alone, in floats."""
        return self._split().wanted

    @property
    def share(self) -> float:
        """The chance that a draw is a wanted item."""
        return float(1 - self.blank) * self._split().share

    @property
    def idle(self) -> float:
        """The chance that a draw is a blank or an unwanted item."""
        return float(self.blank) + float(1 - self.blank) * self._split().rest

    @property
    def items(self) -> int:
        """How many items a chance is about. A percentage is rounded as a size is."""
        given, m = self.parameters.get("items"), self.wanted.m
        if given is None:
            return m
        percent = isinstance(given, str) and given.endswith("%")
        try:
            number = as_meant(float(given[:-1])) if percent else Fraction(given)
        except (TypeError, ValueError, OverflowError):
            number = Fraction(-1)
        if percent and 0 < number <= 100:
            return max(1, math.floor(number * m / 100 + Fraction(1, 2)))
        whole = not percent and not isinstance(given, bool) and number.denominator == 1
        if not whole or not 1 <= number <= m:
            raise InputError(
                f"items is {given!s:.40}; it must be a whole number from 1 to {m:,}, "
                "the number of items wanted, or a percentage of that"
            )
        return int(number)

    def exact_classes(self) -> list[tuple[Fraction, int]]:
        """The chance that a draw is one given item of each wanted class, and the number in the class."""
        whole, drawn = self.popularity, 1 - self.blank
        if self._selective:
            counts: Counter[Fraction] = Counter()
            for p, run in groupby(compress(whole.fractions, whole.columns["wanted"].tolist())):
                counts[p] += len(list(run))  # a fraction is slow to hash
            return [(drawn * p, n) for p, n in counts.items()]
        classes = whole.classes
        return [(drawn * p, n) for p, n in zip(classes.fractions, classes.counts.tolist(), strict=True)]

    def exact_classes_cost(self) -> tuple[float, float]:
        """About the seconds that `exact_classes` takes, and the bits in its common denominator."""
        m = self.popularity.m
        if self._selective and m > _FEW_ITEMS:
            return 6e-6 * m, 100.0
        return 0.0, math.lcm(*(p.denominator for p, _ in self.exact_classes())).bit_length()

    def _split(self) -> _Split:
        whole = self.popularity
        if not self._selective:
            return _Split(whole, 1.0, 0.0)
        if whole not in _splits:
            _splits[whole] = _split(whole)
        return _splits[whole]


def _split(whole: Popularity) -> _Split:
    chosen = whole.columns["wanted"] == 1
    if chosen.all():
        return _Split(Popularity(whole), 1.0, 0.0)  # not itself, or it could never leave `_splits`
    weights = whole.weights[chosen]
    inside, outside = float(np.sum(weights)), float(np.sum(whole.weights[~chosen]))
    total = inside + outside
    return _Split(Popularity(weights), inside / total, outside / total)


def as_meant(number: float | Fraction) -> Fraction:
    """The fraction that a float was made from, so that 1 − 0.999999 does not cancel and 1/3 stays 1/3."""
    if not isinstance(number, float):
        return Fraction(number)
    simple = Fraction(number).limit_denominator(10**6)
    return simple if float(simple) == number else Fraction(repr(number))
