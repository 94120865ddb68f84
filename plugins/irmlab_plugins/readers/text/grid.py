"""A table as text cells, before anything is assumed about what they mean."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import chain

import numpy as np

from irmlab import InputError
from irmlab_plugins.readers.columns import label, with_samples
from irmlab_plugins.readers.text.cells import Cells, Mask, Rows
from irmlab_plugins.readers.text.numerals import are_numbers
from irmlab_plugins.readers.text.remarks import Remarks

MAX_CELLS = 200_000_000
MAX_COLUMNS = 2000
_SAMPLE = 1000


@dataclass(frozen=True)
class Grid:
    columns: list[Cells]
    """Trimmed text."""
    places: Rows
    """Each row's number in the file."""
    unit: str = "line"
    """What `places` counts."""
    header: list[str] | None = None
    delimiter: str = ""
    any_locale: bool = False
    """Whether 1.234 is as likely to mean a thousand as one, as it is between semicolons."""
    text_columns: frozenset[int] = frozenset()
    """Columns that the format itself says are text, though they may look like numbers."""
    weight: int | None = None
    """The column that the format itself says has the weights."""
    flaws: Mapping[int, str] = field(default_factory=dict)
    """The error for each column that has a cell whose value is lost."""
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    """Warnings, held back until this reading of the file is the one chosen."""

    def __len__(self) -> int:
        return len(self.places)

    @property
    def width(self) -> int:
        return len(self.columns)

    def row(self, at: int) -> list[str]:
        return [column[at] for column in self.columns]

    def name(self, column: int) -> str:
        return self.header[column] if self.header and column < len(self.header) else ""

    def label(self, column: int) -> str:
        return label(self.header, column)

    def shown(self, columns: Sequence[int] = ()) -> str:
        return with_samples(self.header, self.row(0), columns)

    def filled(self, columns: Iterable[int]) -> Mask:
        """The rows that have something in any of these columns."""
        return reduce(np.logical_or, (self.columns[k].filled for k in columns), np.zeros(len(self), np.bool_))

    def part(self, start: int, stop: int | None = None) -> "Grid":
        stop = len(self) if stop is None else stop
        columns = [column.part(start, stop) for column in self.columns]
        return replace(self, columns=columns, places=self.places[start:stop])

    def where(self, kept: Mask) -> "Grid":
        rows = np.flatnonzero(kept)
        if len(rows) and rows[-1] - rows[0] < len(rows):
            return self.part(int(rows[0]), int(rows[-1]) + 1)
        return replace(self, columns=[column.take(rows) for column in self.columns], places=self.places[rows])

    def noting(self, *notes: str) -> "Grid":
        return replace(self, notes=(*self.notes, *notes))

    def doubting(self, *doubts: str) -> "Grid":
        return replace(self, doubts=(*self.doubts, *doubts))

    @staticmethod
    def joined(parts: Sequence["Grid"]) -> "Grid":
        """Each below the one before."""
        columns = [Cells.joined(cells) for cells in zip(*(part.columns for part in parts), strict=True)]
        flaws = {column: flaw for part in parts[::-1] for column, flaw in part.flaws.items()}
        places = np.concatenate([part.places for part in parts])
        return replace(parts[0], columns=columns, places=places, flaws=flaws)

    def less_repeated_headers(self, remarks: Remarks) -> "Grid":
        again = np.full(len(self), self.width > 1 and bool(self.header))
        for column, name in zip(self.columns, self.header or (), strict=False):
            again = again & column.equals(name) if again.any() else again
        remarks.note("taken as the header again", self.places[again])
        return self.where(~again)

    def lines(self, places: Rows) -> str:
        return self._counted(len(places), places[0])

    def _counted(self, count: int, first: int) -> str:
        return f"{self.unit} {first}" + (f" and {count - 1:,} more" if count > 1 else "")

    def passing(self, places: Rows, what: str) -> "Grid":
        return self.noting(f"{self.lines(places)} {what}") if len(places) else self

    def remarking(self, remarks: Remarks) -> "Grid":
        if remarks.first_bad:
            raise InputError("{} {}: {}".format(self.unit, *remarks.first_bad))
        remarks.require_stated_rows()
        notes = (f"{self._counted(*where)} {what}" for what, where in sorted(remarks.notes.items()))
        doubts = (f"{self._counted(*where)}: {what}" for what, where in remarks.doubts.items())
        return self.noting(*notes).doubting(*doubts)

    def require_sound(self, columns: Iterable[int]) -> None:
        for column in columns:
            if column in self.flaws:
                raise InputError(self.flaws[column])

    def place(self, at: int) -> str:
        return f"{self.unit} {self.places[at]}"

    def error(self, at: int, cause: str, kind: type[InputError] = InputError) -> InputError:
        return kind(f"{self.place(at)}: {cause}")


def first(mask: Mask) -> int:
    return int(mask.argmax())


def numbered(columns: list[Cells], unit: str = "line") -> Grid:
    return Grid(
        [each.trimmed() for each in columns], np.arange(1, len(columns[0]) + 1 if columns else 1), unit
    )


def columns_of(fields: Cells, widths: Rows) -> list[Cells]:
    """From all the rows' fields end to end, and how many each row has. Short rows are filled out."""
    width = int(widths.max(initial=0))
    require_room(width, len(widths))
    starts, padded = np.cumsum(widths) - widths, Cells.joined([fields, Cells.of([""])])
    return [padded.take(np.where(k < widths, starts + k, len(fields))) for k in range(width)]


def transposed(rows: Sequence[Sequence[str]]) -> list[Cells]:
    return columns_of(Cells.of(list(chain.from_iterable(rows))), np.array(list(map(len, rows)), np.int64))


def require_room(width: int, rows: int) -> None:
    if width > MAX_COLUMNS or width * rows > MAX_CELLS:
        raise InputError(
            f"{width:,} fields on {rows:,} lines are past the limit of "
            f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        )


def sampled(column: Cells) -> list[str]:
    """The filled cells among some that are spread over the column."""
    return [cell for cell in column[:: len(column) // _SAMPLE + 1] if cell]


def number_columns(grid: Grid) -> list[int]:
    """The columns in which at least half of the filled cells are numbers."""
    return [k for k, column in enumerate(grid.columns) if are_numbers(sampled(column))]
