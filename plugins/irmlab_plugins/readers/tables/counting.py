"""From a grid's columns to a weight for each item."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irmlab import Counts, InputError, ReadOptions
from irmlab_plugins.readers.columns import find_column, folded, labels, names_row_numbers, words_of
from irmlab_plugins.readers.tables.grouping import items_of
from irmlab_plugins.readers.tables.item_columns import item_column
from irmlab_plugins.readers.tables.logs import checked_for_log
from irmlab_plugins.readers.tables.numbers import added, mixed_units, parse_numbers
from irmlab_plugins.readers.tables.roles import key_columns, weight_column
from irmlab_plugins.readers.tables.totals import without_totals
from irmlab_plugins.readers.text.cells import Cells, Rows
from irmlab_plugins.readers.text.fields import SPACE
from irmlab_plugins.readers.text.grid import Grid, first
from irmlab_plugins.readers.text.remarks import warn


@dataclass(frozen=True)
class Reading:
    """One way to read a file."""

    counts: Counts
    doubts: tuple[str, ...]

    def accepted(self) -> Counts:
        for doubt in self.doubts:
            warn(doubt)
        return self.counts


def reading_of(grid: Grid, options: ReadOptions) -> Reading:
    if not len(grid):
        raise InputError("it holds no rows")
    keys = [_find(grid, name) for name in options.key]
    wanted = {name: _find(grid, column) for name, column in options.columns.items()}
    summed = _weight_columns(grid, options.weight, keys, list(wanted.values()))
    grid.require_sound(summed)
    nouns = [f"weight in column {grid.label(k)}" for k in summed] if len(summed) > 1 else ["weight"]
    parts = zip(summed, nouns, strict=True)
    weights = added([parse_numbers(grid, grid.columns[k], options.decimal, noun) for k, noun in parts])
    grid = grid.doubting(*(doubt for k in summed for doubt in mixed_units(grid, grid.columns[k])))
    keys = keys or key_columns(grid, [*summed, *wanted.values()])
    grid.require_sound([*keys, *wanted.values()])

    if keys:
        grid, weights = without_totals(grid, keys, weights, options.total)
        if not len(grid):
            raise InputError("it holds no rows but totals")
        grid = grid.doubting(*_keyless(grid, keys))
    items, firsts = items_of([grid.columns[k] for k in keys]) if keys else (np.arange(len(grid)),) * 2
    repeats = len(firsts) < len(items)
    if not options.weight:
        grid = checked_for_log(grid, summed[0], repeats)
    if options.key == ("1",) and (doubt := _misplaced(grid)):  # as for a histogram
        grid = grid.doubting(f"the key, column 1, {doubt}. The columns are {grid.shown()}")
    if repeats and not options.key:
        grid = _with_spare_columns(grid, [*keys, *summed, *wanted.values()])
    columns = {}
    for name, column in wanted.items():
        columns[name], notes = item_column(grid, column, items, weights > 0, options.decimal)
        grid = grid.noting(*notes)

    totals = _totals(weights, items, len(firsts)) if repeats else weights
    names = Cells.as_one_key([grid.columns[k] for k in keys]) if keys else None
    names = names.take(firsts) if names and repeats else names
    listed = [Fraction(each) for each in totals] if totals.dtype == object else totals
    return Reading(Counts(listed, names, _note(grid, totals, keys, summed, wanted), columns), grid.doubts)


def _find(grid: Grid, name: str) -> int:
    return find_column(name, grid.header, grid.width, grid.row(0))


def _weight_columns(grid: Grid, asked: str | None, keys: list[int], others: list[int]) -> list[int]:
    if asked:
        one = folded(asked) in map(folded, grid.header or ())
        found = [_find(grid, name.strip()) for name in ([asked] if one else asked.split(","))]
    elif grid.weight is not None:
        found = [grid.weight]
    else:
        found = [weight_column(grid, keys, others)]
    for column in found:
        if column in keys:
            raise InputError(f"column {grid.label(column)} cannot be both the key and the weight")
        if found.count(column) > 1:
            raise InputError(f"--weight names column {grid.label(column)} twice")
    return found


def _misplaced(grid: Grid) -> str:
    """Why a first column of whole numbers may not be a histogram's counts."""
    name = words_of(grid.name(0))
    are_items = name.endswith(("items", "keys", "objects", "pages", "species", "urls", "words"))
    if (
        not grid.header
        or not (are_items or (not name and grid.width > 2))
        or not grid.columns[0].all_digits(18)
    ):
        return ""
    return "is named as a number of items" if are_items else "only numbers the rows"


def _keyless(grid: Grid, keys: list[int]) -> list[str]:
    blank = ~grid.filled(keys)
    return [f"{grid.place(first(blank))} has no key; rows with none count as one item"] if blank.any() else []


def _with_spare_columns(grid: Grid, used: list[int]) -> Grid:
    """Rows that were added up may differ in a column of numbers that was meant as part of the key."""
    spare = [k for k in range(grid.width) if k not in used and grid.columns[k].filled.any()]
    # Between spaces, what leaves the first column unnamed may be a title and not R's header.
    headed = bool(grid.header) and (grid.delimiter != SPACE or bool(grid.name(0)))
    spare = [k for k in spare if not (headed and names_row_numbers(grid.name(k)))]
    if not spare:
        return grid
    said = f"rows were added up whatever they hold in column {labels(grid.header, spare)}"
    return grid.noting(said) if headed else grid.doubting(f"{said}; --key names the key's columns")


def _totals(weights: NDArray[Any], items: Rows, count: int) -> NDArray[Any]:
    totals = np.zeros(count, weights.dtype)
    np.add.at(totals, items, weights)
    return totals


def _note(
    grid: Grid, totals: NDArray[Any], keys: list[int], summed: list[int], wanted: dict[str, int]
) -> str:
    used = [
        f"key {labels(grid.header, keys)}" if keys else "no key",
        f"weight {' + '.join(map(grid.label, summed))}",
        *(f"{name} {grid.label(column)}" for name, column in wanted.items()),
    ]
    zeros = int(np.sum(totals == 0))
    summary = f"{len(grid):,} rows, {len(totals):,} items; columns: {', '.join(used)}"
    return "; ".join([summary, *grid.notes, *([f"{zeros:,} of weight 0"] if zeros else [])])
