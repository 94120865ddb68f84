"""What a read has to tell beside its rows: bad lines, and counts of what it passed over."""

import logging
import warnings
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from irmlab import InputError, IrmlabWarning
from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.text.borders import EXPORT


class Undecided(InputError):
    """The file is sound, but an option must say how to read it."""


@dataclass
class Remarks:
    """Each block has its own, since blocks are read side by side."""

    bad: int = 0
    first_bad: tuple[int, str] | None = None
    """Its number, and what is wrong with it."""
    counts: Counter[str] = field(default_factory=Counter)
    notes: dict[str, tuple[int, int]] = field(default_factory=dict)
    """For lines that were passed over: how many, and the first."""
    doubts: dict[str, tuple[int, int]] = field(default_factory=dict)
    """For lines that may have been misread: how many, and the first."""
    seen: dict[str, list[str]] = field(default_factory=dict)
    """Some values of each column that requests are chosen by."""
    rows: int = 0
    stated: list[int] = field(default_factory=list)
    """How many `rows` there are, as footers say."""

    def reject(self, numbers: Ints, reason: str) -> None:
        """``reason`` is true of the first of these lines."""
        if len(numbers):
            self.add(Remarks(len(np.unique(numbers)), (int(numbers[0]), reason)))

    def count(self, what: str, mask: NDArray[np.bool_]) -> None:
        self.counts[what] += int(np.count_nonzero(mask))

    def note(self, what: str, numbers: Ints) -> None:
        if len(numbers):
            self.add(Remarks(notes={what: (len(numbers), int(numbers[0]))}))

    def doubt(self, what: str, numbers: Ints) -> None:
        if len(numbers):
            self.add(Remarks(doubts={what: (len(numbers), int(numbers[0]))}))

    def add(self, other: "Remarks") -> None:
        self.bad += other.bad
        self.rows += other.rows
        self.stated += other.stated
        self.first_bad = min(filter(None, [self.first_bad, other.first_bad]), default=None)
        self.counts.update(other.counts)
        for mine, theirs in ((self.notes, other.notes), (self.doubts, other.doubts)):
            for what, (count, first) in theirs.items():
                earlier, earliest = mine.get(what, (0, first))
                mine[what] = earlier + count, min(first, earliest)
        self.seen = other.seen | self.seen

    def require_stated_rows(self) -> None:
        if self.stated and (stated := sum(self.stated)) != self.rows:
            cause = "the listing is truncated" if stated > self.rows else "the listing is not one table"
            raise InputError(f"{cause}: it says {stated:,} rows, and has {self.rows:,}; {EXPORT}")

    def tell(self, name: str, unit: str) -> None:
        self.require_stated_rows()
        for what, count in (+self.counts).items():
            logging.getLogger("irmlab").info("%s: %s: %s", name, what, f"{count:,}")
        for what, (count, first) in self.notes.items():
            logging.getLogger("irmlab").info("%s: %s: %s, from %s %d", name, what, f"{count:,}", unit, first)
        for what, (count, first) in self.doubts.items():
            warn(f"{name}: {what}: {count:,}, from {unit} {first}")
        if self.first_bad:
            number, reason = self.first_bad
            warn(f"{name}: bad {unit}s skipped: {self.bad:,}; the first is {unit} {number}: {reason}")


def warn(message: str) -> None:
    warnings.warn(message, IrmlabWarning, stacklevel=1)
