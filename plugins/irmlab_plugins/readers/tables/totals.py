"""Rows that sum up the others, as spreadsheets and pivot tables add them."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from irmlab import IrmlabWarning
from irmlab_plugins.readers.fields import line_list
from irmlab_plugins.readers.tables.grid import Grid

_TOTAL = re.compile(
    r"\W*((grand |sub)?total\w*\b.*|sum|all|overall|gesamt\w*|summe|totaal|итого|合计|合計)?\W*"
)
_SUMMARY = r"(.+ )?(Total|TOTAL)s?:?|Sub-?[Tt]otal:?|Average|Mean|Gesamtergebnis"
"""Capitalised, because in a list of words "total" is one of them."""
_LAST_ROWS = 4


def total_rows(grid: Grid, keys: pd.DataFrame, weights: NDArray[Any], choice: str | None) -> list[int]:
    """The rows to leave out. With no ``choice``, a total is an error, and a row like one gets a warning."""
    if choice == "keep" or len(weights) < 2:
        return []
    summing = [at for at in _places(len(weights)) if _is_sum(weights, at)]
    named = [at for at in summing if _is_called_total(grid.cells.iloc[at], keys.iloc[at])]
    alike = np.flatnonzero(np.any([keys[column].str.fullmatch(_SUMMARY) for column in keys], axis=0)).tolist()
    if choice == "drop":
        last = len(weights) - 1
        return sorted({*named, *alike, *([last] if last in summing and len(weights) > 2 else [])})
    cure = "give --total drop, or --total keep if it is an item"
    if named:
        name = " ".join(keys.iloc[named[0]]).strip()
        raise grid.error(keys.index[named[0]], f'the row "{name}" equals the sum of the others; {cure}')
    # Among a few small counts, one equals the sum of the rest by chance.
    if len(weights) - 1 in summing and len(weights) > 3:
        alike = sorted({*alike, len(weights) - 1})
    if alike:
        rows = line_list(keys.index[alike].tolist(), grid.unit)
        warnings.warn(f"{rows}: read as data, though like a total; {cure}", IrmlabWarning, stacklevel=1)
    return []


def _places(count: int) -> list[int]:
    """An average or a count of rows may stand below the total."""
    return [*range(count - 1, max(count - 1 - _LAST_ROWS, 0), -1), 0]


def _is_sum(weights: NDArray[Any], at: int) -> bool:
    others = weights[:at].sum() if at else weights[1:].sum()
    rounded = weights.dtype != np.int64 and abs(others - weights[at]) <= weights[at] / 25
    return bool(others == weights[at] or rounded) and bool(others > 0)


def _is_called_total(row: "pd.Series[str]", key: "pd.Series[str]") -> bool:
    words = [cell.casefold() for cell in row.tolist() if re.search(r"\w", cell)]
    return not "".join(key) or any(map(_TOTAL.fullmatch, words))
