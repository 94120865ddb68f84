"""A column of numbers, written in any locale."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irmlab_plugins.readers.text.cells import Cells, Mask
from irmlab_plugins.readers.text.grid import Grid, first
from irmlab_plugins.readers.text.numerals import GAPS, RATIO, strict_pattern
from irmlab_plugins.readers.text.remarks import Undecided

EXACT_ROWS = 20_000
"""Up to this many rows, decimals are added up as fractions. No exact arithmetic reaches further."""
_ODDS = r"([0-9]{1,9}) ?: ?([0-9][0-9,]{0,12})"
_PLAIN = r"[0-9]{1,30}(\.[0-9]{1,30})?([eE][-+]?[0-9]{1,2})?"
"""Short enough to be within the range of a float."""


def parse_numbers(grid: Grid, column: Cells, decimal: str | None, noun: str) -> NDArray[Any]:
    """Whole numbers as int64; others as fractions, or as floats in a long table. None is negative."""
    if column.all_digits(18):
        whole = column.numbers(np.int64)
        return whole if whole.sum(dtype=np.float64) < 2**62 else whole.astype(object)
    # A million weights with points, as programs write them, need no more than this one look.
    if len(column) > EXACT_ROWS and _has_points(column, decimal) and column.matches(_PLAIN).all():
        return column.numbers(np.float64)
    readable = {mark: column.matches(strict_pattern(mark)) for mark in decimal or ".,"}
    _require_numbers(grid, column, np.any(list(readable.values()), axis=0), decimal, noun)
    mark = decimal or _decimal_mark(grid, column, readable["."], readable[","])
    plain = column
    if column.contains("[^0-9.]" if mark == "." else "[^0-9]").any():
        ignored = f"[+~≈{',' if mark == '.' else '.'}{GAPS}]"
        plain = column.replaced(RATIO, "/").replaced(ignored, "").replaced(",", ".")
    if len(plain) <= EXACT_ROWS:
        return np.array([_fraction(grid, at, cell, noun) for at, cell in enumerate(plain)], dtype=object)
    ratios = np.flatnonzero(plain.contains("[%/]"))
    floats = plain.patched(ratios, Cells.of(["0"] * len(ratios))).numbers(np.float64).copy()
    cells = zip(ratios.tolist(), plain.take(ratios), strict=True)
    floats[ratios] = [float(_fraction(grid, at, cell, noun)) for at, cell in cells]
    lost, zeros = ~np.isfinite(floats), np.flatnonzero(floats == 0)
    lost[zeros] = plain.take(zeros).contains("^[0.]*[1-9]")
    if lost.any():
        raise grid.error(first(lost), f'the {noun} "{column[first(lost)]}" is out of range')
    return floats


def _has_points(column: Cells, decimal: str | None) -> bool:
    return decimal == "." if decimal else not column.part(0, EXACT_ROWS).matches(strict_pattern(",")).all()


def added(columns: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Row by row, as exactly as the columns are known."""
    if any(column.dtype == np.float64 for column in columns):
        columns = [column.astype(np.float64, copy=False) for column in columns]
    elif len(columns) > 1 and sum(int(column.sum()) for column in columns) >= 2**62:
        columns = [column.astype(object) for column in columns]
    return sum(columns[1:], columns[0])


def mixed_units(grid: Grid, column: Cells) -> list[str]:
    """Beside 50%, a bare 30 may be thirty, or a percentage that has lost its sign."""
    if not (column.data.take(column.offsets[1:] - 1, mode="clip") == ord("%")).any():
        return []
    bare = np.flatnonzero(column.matches(r"([2-9]|[1-9][0-9]+)([.,][0-9]*)?"))[:1].tolist()
    return [f"{grid.place(at)}: {column[at]} stands among percentages with no % sign" for at in bare]


def _fraction(grid: Grid, at: int, cell: str, noun: str) -> Fraction:
    numerator, _, denominator = cell.replace("%", "/100").partition("/")
    try:
        return Fraction(numerator) / Fraction(denominator or 1)
    except (ZeroDivisionError, ValueError):
        raise grid.error(at, f'the {noun} "{cell:.60}" is not a finite number') from None


def _require_numbers(grid: Grid, column: Cells, good: Mask, decimal: str | None, noun: str) -> None:
    if good.all():
        return
    at = first(~good)
    cell = column[at]
    if not cell:
        raise grid.error(at, f"the {noun} is missing; write 0, or remove the row")
    if cell[0] in "-−" and cell[1:2].isdecimal():
        raise grid.error(at, f"the {noun} {cell:.60} is negative")
    raise grid.error(at, f"the {noun} {unreadable(cell, decimal)}")


def unreadable(cell: str, decimal: str | None = None) -> str:
    """Why a cell is no number."""
    if odds := re.fullmatch(_ODDS, cell):
        part, rest = int(odds[1]), int(odds[2].replace(",", ""))
        meanings = f"{part} in {rest}, or odds of {part} to {rest}, which are {part} in {part + rest}"
        return f'"{cell}" may mean {meanings}: write {part}/{rest} or {part}/{part + rest}'
    return f'"{cell:.60}" is not a number' + (f' with --decimal "{decimal}"' if decimal else "")


def _decimal_mark(grid: Grid, column: Cells, point: Mask, comma: Mask) -> str:
    if not point.all() and not comma.all():
        earlier, later = sorted([first(~point), first(~comma)])
        clash = f'"{column[later]}" and the "{column[earlier]}" of {grid.place(earlier)}'
        raise grid.error(later, f"{clash} have different decimal marks")
    if point.all() != comma.all():
        return "." if point.all() else ","
    # Every mark is now followed by three digits: 1,234 or 1.234.
    marked = column.contains("[.,]")
    if not marked.any():
        return "."
    cell = column[first(marked)]
    mark = "," if "," in cell else "."
    # No format for decimals writes both 1,230 and 567: it would give 1,23 or 567,000.
    groups = not marked.all() and (marked & column.contains("0$")).any()
    beside_whole = groups or column.matches("[1-9][0-9]+").any()
    other = "." if mark == "," else ","
    rates = column.contains(rf"{RATIO}.*[.,]")
    is_english = mark == "," and not grid.any_locale
    if (rates & (column.contains("00$") | is_english)).any():
        return other  # as in 1/5,000
    may_be_thousands = grid.any_locale or (beside_whole and grid.delimiter not in ("", ","))
    if mark == "." and not may_be_thousands:
        return "."
    if groups and (mark == "," or grid.any_locale):
        return other
    cure = (
        f'give --decimal "{mark}" if it is a decimal, or --decimal "{other}" if it has a thousands separator'
    )
    raise grid.error(first(marked), f'"{cell}" is ambiguous: {cure}', Undecided)
