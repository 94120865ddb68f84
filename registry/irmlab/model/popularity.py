"""The law from which items are drawn."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from irmlab.errors import Declined
from irmlab.model.classes import NOT_RATIONAL, Classes
from irmlab.model.weights import DeferredWeights, RunWeights, Weights, listed


class Popularity:
    """Items with positive weights, in the order given, zeros dropped.

    Each view is made on demand, so a uniform law over 10^18 items needs no array. A float64 array is
    used in place, not copied: leave it unchanged while the popularity is in use.
    """

    def __init__(self, weights: object) -> None:
        self._weights = weights if isinstance(weights, Weights) else listed(weights)

    @classmethod
    def from_classes(cls, classes: Iterable[tuple[object, object]]) -> Self:
        """From pairs of a weight and the number of items that have it."""
        return cls(RunWeights(classes))

    @classmethod
    def deferred(
        cls,
        m: int,
        weights: Callable[[], NDArray[np.float64]],
        fractions: Callable[[], Sequence[Fraction]] | None = None,
    ) -> Self:
        """From a function that makes ``m`` distinct positive weights, and one that makes them exactly."""
        return cls(DeferredWeights(m, weights, fractions))

    @property
    def m(self) -> int:
        return self._weights.m

    @property
    def rational(self) -> bool:
        """Whether `fractions` exists."""
        return self._weights.rational

    @property
    def grouped(self) -> bool:
        """Whether the items were given in runs, so that `classes` is cheaper than `weights`."""
        return isinstance(self._weights, RunWeights)

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """Proportional to `probabilities`, and free of its copy of a large array. Contiguous, read-only."""
        view = self._weights.floats().view()
        view.flags.writeable = False
        return view

    @cached_property
    def probabilities(self) -> NDArray[np.float64]:
        probabilities: NDArray[np.float64] = self.weights / self.weights.sum()
        probabilities.flags.writeable = False
        return probabilities

    @cached_property
    def fractions(self) -> tuple[Fraction, ...]:
        """The probabilities, exactly."""
        if not self.rational:
            raise Declined(NOT_RATIONAL)
        weights = self._weights.fractions()
        total = sum(weights)
        return tuple(weight / total for weight in weights)

    @cached_property
    def classes(self) -> Classes:
        return self._weights.classes()

    def few_classes(self, limit: int) -> Classes | None:
        """The classes if there are at most ``limit``. Meant for cost estimates: "no" seldom needs a sort."""
        if self.m > limit and self._fewest_classes > limit:
            return None
        return self.classes if len(self.classes) <= limit else None

    @cached_property
    def _fewest_classes(self) -> int:
        return self._weights.fewest_classes()

    def __repr__(self) -> str:
        return f"<Popularity of {self.m:,} items>"


def with_zeros(popularity: Popularity, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """One value for each weight given, from one for each item: a dropped weight gets 0."""
    kept = popularity._weights.kept
    if kept is None:
        return values
    spread = np.zeros(len(kept))
    spread[kept] = values
    return spread


def total_below_one(popularity: Popularity) -> float | None:
    """The sum of the weights before they were normalised, if each is below 1."""
    return popularity._weights.total_below_one()
