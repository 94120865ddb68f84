"""Rows that sum up the others, as spreadsheets and pivot tables add them."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irmlab_plugins.readers.text.cells import Cells
from irmlab_plugins.readers.text.grid import Grid
from irmlab_plugins.readers.text.numerals import is_number
from irmlab_plugins.readers.text.remarks import Undecided

_TOTAL = re.compile(
    r"\W*((grand |sub)?total\w*\b.*|sum|all|overall|gesamt\w*|summe|totaal|итого|合计|合計)?\W*"
)
_SUMMARY = r"(.+ )?(Total|TOTAL)s?:?|Sub-?[Tt]otal:?|Average|Mean|Gesamtergebnis"
"""Capitalised, because in a list of words "total" is one of them."""
_SUMMARY_ENDINGS = b"al AL ls Ls l: L: s: ge an is".split()
_LAST_ROWS = 4


def without_totals(
    grid: Grid, keys: list[int], weights: NDArray[Any], choice: str | None
) -> tuple[Grid, NDArray[Any]]:
    """With no ``choice``, a total is an error, and a row like one gets a warning."""
    if choice == "keep" or len(weights) < 2:
        return grid, weights
    summing = [at for at in _places(len(weights)) if _is_sum(weights, at)]
    named = [at for at in summing if _is_called_total(grid.row(at), keys)]
    alike = {at for column in keys for at in _summaries(grid.columns[column])}
    last = len(weights) - 1
    if choice == "drop":
        totals = sorted({*named, *alike, *([last] if last in summing and len(weights) > 2 else [])})
        if not totals:
            return grid, weights
        kept = ~np.isin(np.arange(len(weights)), totals)
        return grid.where(kept).passing(grid.places[totals], "left out, as a total"), weights[kept]
    cure = "give --total drop, or --total keep if it is an item"
    if named:
        name = " ".join(grid.columns[column][named[0]] for column in keys).strip()
        raise grid.error(named[0], f'the row "{name}" equals the sum of the others; {cure}', Undecided)
    # Among a few small counts, one equals the sum of the rest by chance. No total is called by a number.
    if last in summing and len(weights) > 3 and not is_number(grid.columns[keys[0]][last]):
        alike.add(last)
    if alike:
        rows = grid.lines(grid.places[sorted(alike)])
        grid = grid.doubting(f"{rows}: read as data, though like a total; {cure}")
    return grid, weights


def _summaries(keys: Cells) -> list[int]:
    rows = np.flatnonzero(keys.ends_with(_SUMMARY_ENDINGS))
    return list(rows[keys.take(rows).matches(_SUMMARY)].tolist())


def _places(count: int) -> list[int]:
    """An average or a count of rows may stand below the total."""
    return [*range(count - 1, max(count - 1 - _LAST_ROWS, 0), -1), 0]


def _is_sum(weights: NDArray[Any], at: int) -> bool:
    others = weights[:at].sum() if at else weights[1:].sum()
    rounded = weights.dtype != np.int64 and abs(others - weights[at]) <= weights[at] / 25
    return bool(others == weights[at] or rounded) and bool(others > 0)


def _is_called_total(row: list[str], keys: list[int]) -> bool:
    words = [cell.casefold() for cell in row if re.search(r"\w", cell)]
    return not any(row[column] for column in keys) or any(map(_TOTAL.fullmatch, words))
