"""A table as text cells, before anything is assumed about what they mean."""

from dataclasses import dataclass, field

import pandas as pd

from irmlab import InputError
from irmlab_plugins.readers.fields import NUMBER, is_number

_SAMPLE = 2000


@dataclass
class Grid:
    cells: pd.DataFrame
    """Trimmed text, in columns numbered from 0. The index is each row's number in the file."""
    unit: str = "line"
    """What the index counts."""
    header: list[str] | None = None
    delimiter: str = ""
    any_locale: bool = False
    """Whether 1.234 is as likely to mean a thousand as one, as it is between semicolons."""
    text_columns: frozenset[int] = frozenset()
    """Columns that the format itself says are text, though they may look like numbers."""
    notes: list[str] = field(default_factory=list)

    def error(self, row: object, cause: str) -> InputError:
        return InputError(f"{self.unit} {row}: {cause}")


def text_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """Cells as trimmed text, with columns numbered from 0 and rows from 1."""
    columns = [frame.iloc[:, k].astype("str").fillna("").str.strip() for k in range(frame.shape[1])]
    cells = pd.DataFrame(dict(enumerate(columns)))
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    return cells


def number_columns(cells: pd.DataFrame) -> list[int]:
    """The columns in which at least half of the filled cells are numbers."""
    sample = cells.iloc[:: len(cells) // _SAMPLE + 1]
    found = []
    for index in range(cells.shape[1]):
        filled = [cell for cell in sample[index].tolist() if cell]
        if filled and 2 * sum(map(is_number, filled)) >= len(filled):
            found.append(index)
    return found


def all_numbers(column: "pd.Series[str]") -> bool:
    return bool(column.str.fullmatch(NUMBER).all())
