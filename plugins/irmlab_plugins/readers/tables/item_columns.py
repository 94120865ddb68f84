"""Numbers that belong to an item, such as its size in bytes, and are not added up over its rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from irmlab_plugins.readers.tables.numbers import parse_numbers
from irmlab_plugins.readers.text.cells import Cells, Mask, Rows
from irmlab_plugins.readers.text.grid import Grid, first
from irmlab_plugins.readers.text.numerals import ABSENT

_TRUTHS = {"1": "(?i)^(true|t|yes)$", "0": "(?i)^(false|f|no)$"}


def item_column(
    grid: Grid, column: int, items: Rows, drawn: Mask, decimal: str | None
) -> tuple[NDArray[Any], list[str]]:
    """A number for each item, and notes. Rows of weight 0, which are not ``drawn``, need none."""
    cells = grid.columns[column]
    noun = f"{grid.label(column)} value" if grid.name(column) else f"column {column + 1} value"
    given = np.ones(len(cells), np.bool_)
    if not cells.all_digits(18):
        given = ~cells.matches(ABSENT)
        for digit, words in _TRUTHS.items():
            cells = cells.replaced(words, digit)
    rows = np.flatnonzero(given)
    stated = grid.where(given)
    values = _plain(parse_numbers(stated, cells.take(rows), decimal, noun))
    if not np.isfinite(values).all():
        raise stated.error(first(~np.isfinite(values)), f"the {noun} is out of range")

    count = int(items.max()) + 1
    source = np.full(count, len(rows))
    np.minimum.at(source, items[rows], np.arange(len(rows)))
    lacking = drawn & (source == len(rows))[items]
    if lacking.any():
        several = len(np.unique(items[lacking]))
        more = f", as it is for {several - 1:,} more of the items" if several > 1 else ""
        raise grid.error(first(lacking), f"the {noun} is missing{more}; fill it in, or remove the row")
    result = np.append(values, 0)[source]
    clashes = values != result[items[rows]]
    if clashes.any():
        at = first(clashes)
        raise stated.error(at, _clash(stated, column, at, source[items[rows[at]]], noun))
    borrowed = int(np.sum(drawn & ~given))
    note = f"column {grid.label(column)} is empty on {borrowed:,} of the rows, so taken from the same key's"
    return result, [note] if borrowed else []


def _plain(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype != object:
        return values
    if all(value.denominator == 1 and value < 2**63 for value in values):
        return values.astype(np.int64)
    return np.array([float(value) if value < 1e308 else np.inf for value in values])


def _clash(grid: Grid, column: int, at: int, earlier: int, noun: str) -> str:
    cells: Cells = grid.columns[column]
    return (
        f"the {noun} is {cells[at]:.60}, but {cells[earlier]:.60} for the same key on {grid.place(earlier)}; "
        "give each item one value, or add the column to --key if these are different items"
    )
