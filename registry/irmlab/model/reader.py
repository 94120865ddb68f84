"""File formats for count tables and traces."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, Literal

from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the user said about a file. None and () mean "find out"."""

    key: tuple[str, ...] = ()
    """Columns, by name or by 1-based number."""
    weight: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    header: bool | None = None
    sheet: str | None = None
    total: Literal["keep", "drop"] | None = None


@dataclass(frozen=True)
class Counts:
    """A weight for each distinct item, in order of first appearance."""

    weights: NDArray[Any] | Sequence[Fraction]
    names: Sequence[str] | None = None
    note: str = ""
    """What was read, for standard error: rows, items, columns used."""


@dataclass(frozen=True)
class TableReader:
    name: str
    read: Callable[[Path, ReadOptions], Counts]
    suffixes: tuple[str, ...] = ()


@dataclass(frozen=True)
class TraceReader:
    name: str
    read: Callable[[BinaryIO, ReadOptions], Iterator[Any]]
    """Yields the requests' keys, a chunk at a time."""
    suffixes: tuple[str, ...] = ()
