"""From a grid's columns to a weight for each item."""

import warnings
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from irmlab import Counts, InputError, IrmlabWarning, ReadOptions
from irmlab_plugins.readers.columns import (
    find_column,
    label,
    labels,
    names_keys,
    names_row_numbers,
    names_weights,
)
from irmlab_plugins.readers.fields import line_list
from irmlab_plugins.readers.tables.grid import Grid, all_numbers, number_columns
from irmlab_plugins.readers.tables.totals import total_rows
from irmlab_plugins.readers.tables.weights import parse_weights

_NEARLY_A_NUMBER = r"[<>~≈$€£¥] ?[0-9][0-9.,]*|[0-9][0-9.,]* ?([KkMmBb+€$]|bn)"


def counts_of(grid: Grid, options: ReadOptions) -> Counts:
    if grid.cells.empty:
        raise InputError("it holds no rows")
    header, width = grid.header, grid.cells.shape[1]
    keys = [find_column(name, header, width) for name in options.key]
    weight = find_column(options.weight, header, width) if options.weight else _weight_column(grid, keys)
    if weight in keys:
        raise InputError(f"column {label(header, weight)} cannot be both the key and the weight")
    weights = parse_weights(grid, weight, options.decimal)
    keys = keys or _key_columns(grid, weight)
    notes, names = list(grid.notes), None
    if keys:
        cells = grid.cells[keys]
        if totals := total_rows(grid, cells, weights, options.total):
            notes.append(f"{line_list(cells.index[totals].tolist(), grid.unit)} left out, as totals")
            cells, weights = cells.drop(cells.index[totals]), np.delete(weights, totals)
        rows = len(weights)
        names, weights = _add_up(grid, cells, weights)
    else:
        rows = len(weights)
    used = f"key {labels(header, keys)}" if keys else "no key"
    summary = f"{rows:,} rows, {len(weights):,} items; columns: {used}, weight {label(header, weight)}"
    if zeros := int(np.sum(weights == 0)):
        notes.append(f"{zeros:,} of weight 0")
    listed = [Fraction(each) for each in weights] if weights.dtype == object else weights
    return Counts(listed, names, "; ".join([summary, *notes]))


def _weight_column(grid: Grid, keys: list[int]) -> int:
    free = [k for k in range(grid.cells.shape[1]) if k not in keys and (grid.cells[k] != "").any()]
    numbers = [k for k in number_columns(grid.cells) if k in free]
    # Digits stored as text are a key where they come first; further right they may as well be the counts.
    numbers = [k for k in numbers if k not in grid.text_columns or k > free[0]] or numbers
    if len(numbers) > 1:  # codes such as 007, or a mix of numbers and words, are keys
        plain = [k for k in numbers if not grid.cells[k].str.fullmatch(r"0\d+").any()] or numbers
        worded = [k for k in plain if not all_numbers(grid.cells[k])]
        numbers = plain[1:] if worded == plain[:1] == free[:1] and len(free) == 2 == len(plain) else plain
    header = grid.header
    named = [k for k in free if header and names_weights(header[k])]
    if header and len(numbers) > 1:
        numbers = [
            k for k in numbers if not (names_keys(header[k]) or names_row_numbers(header[k]))
        ] or numbers
        if len(free) == 2 and not keys and len(named) == 1:
            numbers = named  # of two columns, the other one must be the key
    if (
        header
        and len(named) == 1
        and all(names_keys(header[k]) or names_row_numbers(header[k]) for k in numbers)
    ):
        return named[0]  # even if its cells are bad: they are then reported
    if len(numbers) == 1:
        _require_no_rival(grid, numbers[0], [k for k in free if k > numbers[0]])
        return numbers[0]
    if numbers:
        commas = (
            '; if "0,5" is one number, give --decimal ","' if grid.delimiter == "," and not header else ""
        )
        raise InputError(
            f"columns {labels(header, numbers)} all hold numbers; choose one with --weight{commas}"
        )
    if not free:
        raise InputError("it has no column left for the weights; for a list of requests, use --trace")
    if len(grid.cells) == 1 and not header:
        raise InputError("it has a header and no rows")
    raise grid.error(grid.cells.index[0], "no column holds numbers; for a list of requests, use --trace")


def _require_no_rival(grid: Grid, found: int, later: list[int]) -> None:
    """The only column of numbers can be a key, beside weights that are badly written or absent."""
    name = grid.header[found] if grid.header else ""
    if name and (names_keys(name) or names_row_numbers(name)):
        raise InputError(
            f'only the column "{name}" holds numbers; if they are the weights, say so with --weight'
        )
    for column in later:
        cells = grid.cells[column]
        if 2 * (nearly := cells.str.fullmatch(_NEARLY_A_NUMBER)).sum() >= len(cells):
            at = int(nearly.argmax())
            cure = f"if column {label(grid.header, found)} holds the weights, say so with --weight"
            raise grid.error(cells.index[at], f'"{cells.iloc[at]}" is not a number; {cure}')


def _key_columns(grid: Grid, weight: int) -> list[int]:
    header, cells = grid.header, grid.cells
    others = [k for k in range(cells.shape[1]) if k != weight and (cells[k] != "").any()]
    numbers = set(number_columns(cells)) - grid.text_columns
    likely = [k for k in others if k not in numbers or (header and names_keys(header[k]))]
    likely = likely or [k for k in others if not (header and names_row_numbers(header[k]))] or others
    if len(likely) <= 1:
        return likely
    # Where one column tells all the rows apart, any key that includes it gives the same items.
    if unique := [k for k in likely if cells[k].is_unique]:
        return [next((k for k in unique if k not in numbers), unique[0])]
    raise InputError(f"any of the columns {labels(header, likely)} could be the key; choose with --key")


def _add_up(grid: Grid, keys: pd.DataFrame, weights: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    blank = (keys == "").all(axis=1)
    if blank.any():
        message = f"{grid.unit} {blank.idxmax()} has no key; rows with none count as one item"
        warnings.warn(message, IrmlabWarning, stacklevel=1)
    items = keys.groupby(list(keys.columns), sort=False).ngroup().to_numpy()
    first = keys.iloc[np.unique(items, return_index=True)[1]]
    names = first.iloc[:, 0]
    for column in first.columns[1:]:
        names = names + "," + first[column]
    totals = np.zeros(len(first), weights.dtype)
    np.add.at(totals, items, weights)
    return names.to_numpy(), totals
