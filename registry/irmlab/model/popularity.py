"""The distribution from which items are drawn."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import compress, groupby
from types import MappingProxyType
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from irmlab.errors import Declined, InputError, located
from irmlab.model.classes import NOT_RATIONAL, Classes
from irmlab.model.columns import as_list, column_of, labels_of
from irmlab.model.listing import listed
from irmlab.model.weights import DeferredWeights, RunWeights, Weights

Origin = Literal["given", "family", "observed", "cut"]
"""Weights are a family's, all that was observed in a file or trace, or the heaviest part of that."""
_NOT_WHOLE = "the weights are not whole counts below 2^63"


class Popularity:
    """Items with positive weights, in the order given, zeros dropped.

    Each view is made on demand, so a uniform distribution over 10^18 items needs no array. A float64 array is
    used in place, not copied: leave it unchanged while the popularity is in use.
    """

    def __init__(
        self, weights: object, *, columns: Mapping[str, object] | None = None, names: object = None
    ) -> None:
        """``columns`` and ``names`` have an entry for each weight given. A popularity keeps those it has."""
        self._names: Any = labels_of(weights) if names is None else names
        self._columns: dict[str, NDArray[Any]] = {}
        self._origin: Origin = weights._origin if isinstance(weights, Popularity) else "given"
        self._weights: Weights
        if isinstance(weights, Popularity):
            self._weights, self._columns = weights._weights, dict(weights._columns)
            self._names = weights._names if names is None else names
        else:
            self._weights = weights if isinstance(weights, Weights) else listed(weights)
        if self._names is not None and len(self._names) != self._given:
            raise InputError(f"there are {len(self._names):,} names for {self._given:,} weights")
        for name, values in (columns if columns is not None else {}).items():
            with located(f'column "{name}"'):
                self._columns[name] = self._in_step(column_of(values, self._names))

    @property
    def _given(self) -> int:
        return self.m if self._weights.kept is None else len(self._weights.kept)

    def _in_step(self, column: NDArray[Any]) -> NDArray[Any]:
        if len(column) != self._given:
            raise InputError(f"it has {len(column):,} numbers for {self._given:,} weights")
        kept = column.view() if self._weights.kept is None else column[self._weights.kept]
        kept.flags.writeable = False
        return kept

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
        runs = [(weight, len(list(same))) for weight, same in groupby(self._weights.fractions())]
        total = sum(weight * items for weight, items in runs)
        return tuple(p for weight, items in runs for p in [weight / total] * items)

    @property
    def columns(self) -> Mapping[str, NDArray[Any]]:
        """Read-only arrays in step with `weights`: int64 if all their numbers are whole, else float64."""
        return MappingProxyType(self._columns)

    @cached_property
    def names(self) -> tuple[Any, ...] | None:
        """The items' keys, in step with `weights`, where they are known."""
        names, kept = given_names(self), self._weights.kept
        return None if names is None else tuple(names if kept is None else compress(names, kept.tolist()))

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        """The weights as they were given, which must be whole numbers. Read-only."""
        counts = self._weights.whole()
        if counts is None:
            raise Declined(_NOT_WHOLE)
        counts = counts.view()
        counts.flags.writeable = False
        return counts

    @cached_property
    def histogram(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The different `counts`, ascending, and how many items have each. It needs no array of the items."""
        if not self._weights.are_whole():
            raise Declined(_NOT_WHOLE)
        return self.classes.whole_weights()[::-1], self.classes.counts[::-1]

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


def with_origin(popularity: Popularity, origin: Origin) -> Popularity:
    marked = Popularity(popularity)
    marked._origin = origin
    return marked


def origin_of(popularity: Popularity) -> Origin:
    return popularity._origin


def given_names(popularity: Popularity) -> list[Any] | None:
    """A name for each weight given, dropped ones too."""
    return None if popularity._names is None else as_list(popularity._names)


def total_below_one(popularity: Popularity) -> float | None:
    """The sum of the weights before they were normalised, if each is below 1."""
    return popularity._weights.total_below_one()
