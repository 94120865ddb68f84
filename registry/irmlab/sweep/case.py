"""A case: one popularity, in one arithmetic, at some sizes."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irmlab.errors import located
from irmlab.host.plugin import Plugin
from irmlab.inputs.parameters import Parameter, build
from irmlab.isolation.messages import Data, Recipe
from irmlab.model.family import Family
from irmlab.model.numbers import number_text
from irmlab.model.popularity import Popularity

_LONGEST_LABEL = 70


@dataclass(frozen=True)
class Distribution:
    label: str
    family: str
    """A family's name, or weights, classes, file or trace."""
    m: int
    parameters: Mapping[str, Parameter]
    recipe: Recipe
    data: Data | None = field(default=None, repr=False)
    """The weights, unless a family makes them."""


@dataclass(frozen=True)
class Case:
    distribution: Distribution
    exact: bool = False
    sizes: tuple[int, ...] | None = None
    """None stands for all that are not trivial."""

    @property
    def label(self) -> str:
        return f"{self.distribution.label} (exact)" if self.exact else self.distribution.label


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode("utf-8", "backslashreplace")).hexdigest()[:32]


def from_family(family: Family, plugin: Plugin, parameters: dict[str, Parameter]) -> Distribution:
    pairs = (f"{name}={x if isinstance(x, str) else number_text(x)}" for name, x in parameters.items())
    label = f"{family.name}:{','.join(pairs)}".rstrip(":")
    with located(label):
        m = build(family, parameters).m
    return Distribution(label, family.name, m, parameters, Recipe(label, plugin, family.name, parameters))


def from_runs(origin: str, runs: Sequence[tuple[Fraction, int]]) -> Distribution:
    """From typed weights or classes."""
    text = ",".join(number_text(w) if origin == "weights" else f"{n}x{number_text(w)}" for w, n in runs)
    recipe = Recipe(digest(origin, text))
    if len(text) > _LONGEST_LABEL:
        text = f"{text[: _LONGEST_LABEL - 12]}...{recipe.identity[:8]}"
    return Distribution(f"{origin}:{text}", origin, Popularity.from_classes(runs).m, {}, recipe, list(runs))


def from_weights(
    origin: str, path: str, said: Mapping[str, Any], top: int | None, weights: NDArray[Any] | Sequence[Any]
) -> Distribution:
    """From what a reader found. Its identity is the weights, not the file's name or date."""
    data: Data
    if isinstance(weights, np.ndarray) and weights.dtype.kind in "iuf":
        data = np.ascontiguousarray(weights)
        identity = digest(data.dtype.str, hashlib.sha256(data.data).hexdigest())
    else:
        data = [(weight, 1) for weight in weights]
        identity = digest(data)
    chosen = {} if top is None else {"top": top}
    label = ",".join([f"{origin}:{path}", *(f"{name}={value}" for name, value in {**said, **chosen}.items())])
    return Distribution(
        label, origin, Popularity(weights).m, {origin: path, **chosen}, Recipe(identity), data
    )
