"""A column of weights, written in any locale."""

import warnings
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from irmlab import IrmlabWarning
from irmlab_plugins.readers.tables.grid import Grid

EXACT_ROWS = 20_000
"""Up to this many rows, decimals are added up as fractions. No exact arithmetic reaches further."""
_GAPS = r"'’_ \xa0\x{202f}\x{2009}"
_SUFFIX = r"(?:[eE][-+]?\d{1,3})?(?:[ \xa0\x{202f}]?%| ?/ ?\d+)?"


def _pattern(decimal: str) -> str:
    group = "," if decimal == "." else "."
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}{_GAPS}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return rf"\+?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+){_SUFFIX}".replace(r"\d", "[0-9]")


def parse_weights(grid: Grid, index: int, decimal: str | None) -> NDArray[Any]:
    """Whole numbers as int64; others as fractions, or as floats in a long table."""
    column = grid.cells[index]
    if column.str.fullmatch("[0-9]{1,18}").all():
        whole = column.astype("int64[pyarrow]").to_numpy(np.int64)
        return whole if whole.sum(dtype=np.float64) < 2**62 else whole.astype(object)
    readable = {mark: column.str.fullmatch(_pattern(mark)) for mark in decimal or ".,"}
    _require_numbers(grid, column, pd.concat(readable.values(), axis=1).any(axis=1), decimal)
    mark = decimal or _decimal_mark(grid, column, readable["."], readable[","])
    plain = column.str.replace(f"[+{',' if mark == '.' else '.'}{_GAPS}]", "", regex=True).str.replace(
        ",", "."
    )
    _warn_of_mixed_units(grid, plain)
    if len(plain) <= EXACT_ROWS:
        return np.array([_fraction(grid, row, cell) for row, cell in plain.items()], dtype=object)
    simple = ~plain.str.contains("[%/]")
    floats = plain.where(simple, "0").astype("float64[pyarrow]").to_numpy(np.float64, copy=True)
    floats[~simple] = [float(_fraction(grid, row, cell)) for row, cell in plain[~simple].items()]
    lost = ~np.isfinite(floats) | ((floats == 0) & plain.str.contains("^[0.]*[1-9]").to_numpy())
    if lost.any():
        raise grid.error(
            column.index[lost.argmax()], f'the weight "{column.iloc[lost.argmax()]}" is out of range'
        )
    return floats


def _warn_of_mixed_units(grid: Grid, plain: "pd.Series[str]") -> None:
    """Beside 50%, a bare 30 may be thirty, or a percentage that has lost its sign."""
    if plain.str.endswith("%").any():
        bare = plain[plain.str.fullmatch(r"([2-9]|[1-9][0-9]+)(\.[0-9]*)?")]
        if len(bare):
            message = f"{grid.unit} {bare.index[0]}: {bare.iloc[0]} stands among percentages with no % sign"
            warnings.warn(message, IrmlabWarning, stacklevel=1)


def _fraction(grid: Grid, row: object, cell: str) -> Fraction:
    numerator, _, denominator = cell.replace("%", "/100").partition("/")
    try:
        return Fraction(numerator) / int(denominator or 1)
    except (ZeroDivisionError, ValueError):
        raise grid.error(row, f'the weight "{cell:.60}" is not a finite number') from None


def _require_numbers(
    grid: Grid, column: "pd.Series[str]", good: "pd.Series[bool]", decimal: str | None
) -> None:
    if good.all():
        return
    row = good.index[int(good.argmin())]
    cell = column[row]
    if not cell:
        raise grid.error(row, "the weight is missing; write 0, or remove the row")
    if cell[0] in "-−" and cell[1:2].isdecimal():
        raise grid.error(row, f"the weight {cell:.60} is negative")
    raise grid.error(
        row, f'the weight "{cell:.60}" is not a number' + (f' with --decimal "{decimal}"' if decimal else "")
    )


def _decimal_mark(
    grid: Grid, column: "pd.Series[str]", point: "pd.Series[bool]", comma: "pd.Series[bool]"
) -> str:
    if not point.all() and not comma.all():
        first, second = sorted(column.index[[int(point.argmin()), int(comma.argmin())]])
        clash = f'"{column[second]}" and the "{column[first]}" of {grid.unit} {first}'
        raise grid.error(second, f"{clash} have different decimal marks")
    if point.all() != comma.all():
        return "." if point.all() else ","
    # Every mark is now followed by three digits: 1,234 or 1.234.
    marked = column[column.str.contains("[.,]")]
    if marked.empty:
        return "."
    row, cell = marked.index[0], marked.iloc[0]
    mark = "," if "," in cell else "."
    # No format for decimals writes both 1,230 and 567: it would give 1,23 or 567,000.
    groups = len(marked) < len(column) and marked.str.endswith("0").any()
    beside_whole = groups or column.str.fullmatch("[1-9][0-9]+").any()
    if mark == "." and not grid.any_locale and not (beside_whole and grid.delimiter not in ("", ",")):
        return "."
    if groups and (mark == "," or grid.any_locale):
        return "." if mark == "," else ","
    other = "." if mark == "," else ","
    raise grid.error(
        row,
        f'"{cell}" is ambiguous: give --decimal "{mark}" if it is a decimal, or --decimal "{other}" if it '
        "has a thousands separator",
    )
