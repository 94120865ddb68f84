"""What passes between a sandbox and the process that supervises it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

from irmlab.host.plugin import Plugin
from irmlab.model.popularity import Popularity

Status = Literal["ok", "skipped", "failed", "timeout"]
FAULTS = ("failed", "timeout")
Phase = Literal["running", "loading", "compiling"]
Data = NDArray[Any] | list[tuple[Fraction, int]]
"""Weights, or pairs of a weight and its number of items."""


def popularity_of(data: Data) -> Popularity:
    return Popularity.from_classes(data) if isinstance(data, list) else Popularity(data)


class Recipe(NamedTuple):
    """How to get a popularity: from a family, or else from the data filed under ``identity``."""

    identity: str
    plugin: Plugin | None = None
    family: str = ""
    parameters: Mapping[str, Any] | None = None


class Task(NamedTuple):
    key: str
    plugin: Plugin
    formula: str = ""
    """Empty for a task that only loads the plugin."""
    quantity: str = ""
    recipe: Recipe = Recipe("")
    sizes: Sequence[int] = ()
    exact: bool = False
    options: Mapping[str, Any] | None = None
    seed: int = 0


@dataclass(frozen=True)
class Limits:
    timeout: float
    budget: float
    """A task whose estimated seconds exceed this is skipped."""
    memory: int | None = None
    """Bytes for one sandbox. None is a fair share of what is free."""
    dry: bool = False
    """Only screen each task, and give its estimate as its seconds."""


class Batch(NamedTuple):
    tasks: Sequence[Task]
    data: Mapping[str, Data]
    """Any that the sandbox does not hold yet. New data replaces all the old."""
    limits: Limits


class Outcome(NamedTuple):
    status: Status
    reason: str = ""
    seconds: float | None = None
    values: list[float] | None = None
    errors: list[float] | None = None
    fractions: list[str] | None = None
    declined: Sequence[tuple[int, str]] = ()
    """Sizes that have a reason instead of a value."""
