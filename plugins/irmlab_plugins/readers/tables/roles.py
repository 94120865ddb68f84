"""Which columns are the weights and which the key, where no option says."""

import re

import numpy as np

from irmlab import InputError
from irmlab_plugins.readers.columns import (
    labels,
    names_detail,
    names_keys,
    names_rates,
    names_row_numbers,
    names_weights,
)
from irmlab_plugins.readers.tables.grouping import distinct
from irmlab_plugins.readers.tables.logs import USE_TRACE
from irmlab_plugins.readers.tables.numbers import unreadable
from irmlab_plugins.readers.text.fields import SPACE
from irmlab_plugins.readers.text.grid import Grid, first, number_columns, sampled
from irmlab_plugins.readers.text.headers import NOT_A_NAME
from irmlab_plugins.readers.text.numerals import NUMBER
from irmlab_plugins.readers.text.remarks import Undecided

_SAMPLE = 2000
_NEARLY_A_NUMBER = r"[<>~≈$€£¥] ?[0-9][0-9.,]*|[0-9][0-9.,]* ?([KkMmBb+€$]|bn)"
_AMOUNT = r"[<>~≈$€£¥]? ?[0-9][0-9.,]* ?(\pL{1,4}|[%+€$×]|([-–:/x×]|to|of|out of) ?[0-9][0-9.,]*.?)?"
"""Such as ``12 kg``, ``5-10`` and ``1:24``."""
_RATE = r"[~≈<]? ?[0-9][0-9.,]* ?(%|(/|in) ?[0-9][0-9.,]*)"


def weight_column(grid: Grid, keys: list[int], others: list[int]) -> int:
    """``others`` are the columns that the user wants for something else."""
    free = [k for k in range(grid.width) if k not in keys + others and grid.columns[k].filled.any()]
    numbers = _candidates(grid, free)
    named = [k for k in free if names_weights(grid.name(k))]
    if grid.header and len(numbers) > 1:
        numbers = [k for k in numbers if not _identifies(grid, k)] or numbers
        if len(free) == 2 and not keys and len(named) == 1:
            numbers = named  # of two columns, the other one must be the key
    if len(named) == 1 and all(_identifies(grid, k) for k in numbers):
        numbers = named  # even if its cells are bad: they are then reported
    if len(numbers) == 1:
        _require_no_key(grid, numbers[0])
        _require_no_unread_rival(grid, numbers[0], keys, others)
        return numbers[0]
    if numbers:
        raise Undecided(_several_numbers(grid, numbers, bool(named)))
    if not free:
        raise InputError(f"it has no column left for the weights; {USE_TRACE}")
    for column in free:
        if (odds := grid.columns[column].matches("1 ?: ?[0-9][0-9,]*")).mean() >= 0.5:
            raise grid.error(first(odds), unreadable(grid.columns[column][first(odds)]))
    if len(grid) == 1 and not grid.header:
        raise InputError("it has a header and no rows")
    raise grid.error(0, f"no {'other ' if others else ''}column holds numbers; {USE_TRACE}")


def _candidates(grid: Grid, free: list[int]) -> list[int]:
    numbers = [k for k in number_columns(grid) if k in free]
    # Digits stored as text are a key where they come first; further right they may as well be the counts.
    numbers = [k for k in numbers if k not in grid.text_columns or k > free[0]] or numbers
    if len(numbers) < 2:
        return numbers
    # Codes such as 007, or a mix of numbers and words, are keys.
    plain = [k for k in numbers if not grid.columns[k].matches(r"0\d+").any()] or numbers
    return plain[1:] if plain == free and _is_key_and_count(grid, plain) else plain


def _is_key_and_count(grid: Grid, columns: list[int]) -> bool:
    """Two columns, of which only the first has words among its numbers: ``404,7`` above ``other,2``."""
    if len(columns) != 2 or not grid.columns[columns[1]].matches(NUMBER).all():
        return False
    words = grid.columns[columns[0]].take(np.flatnonzero(~grid.columns[columns[0]].matches(NUMBER))[:100])
    return bool(len(words)) and not any(NOT_A_NAME.fullmatch(word.lower()) for word in words)


def _identifies(grid: Grid, column: int) -> bool:
    name = grid.name(column)
    if not name and grid.delimiter == SPACE and not grid.columns[column].all_digits(40):
        return False  # a title one word short of the rows looks like R's header, but these are no row numbers
    return bool(grid.header) and (names_keys(name) or names_row_numbers(name))


def _several_numbers(grid: Grid, numbers: list[int], any_named: bool) -> str:
    message = f"columns {labels(grid.header, numbers)} all hold numbers; choose one with --weight"
    message += ", or several to add up" if grid.header else ""
    if grid.delimiter == "," and not grid.header and grid.width == 2:
        line = ",".join(grid.row(0))
        marks = '--decimal ","' + ' (or "." for thousands)' * bool(re.fullmatch(r"\d{1,3},\d{3}", line))
        message += f'; if "{line}" is one number, give {marks}'
    if not any_named and grid.width > 2:
        message += f"; {USE_TRACE}"
    return f"{message}. The columns are {grid.shown()}"


def _require_no_key(grid: Grid, found: int) -> None:
    name = grid.name(found)
    if name and _identifies(grid, found) and not names_weights(name):
        raise Undecided(
            f'only the column "{name}" holds numbers; if they are the weights, say so with --weight; '
            f"{USE_TRACE}. The columns are {grid.shown()}"
        )


def _require_no_unread_rival(grid: Grid, found: int, keys: list[int], others: list[int]) -> None:
    """A column is not the weights only because another, badly written or empty, could not be read."""
    cure = f"if column {grid.label(found)} holds the weights, say so with --weight"
    rivals = [k for k in range(grid.width) if k not in (found, *keys, *others)]
    filled = [k for k in rivals if grid.columns[k].filled.any()]
    may_be_keys = [k for k in filled if not (grid.header and names_row_numbers(grid.name(k)))]
    is_named = names_weights(grid.name(found))
    for column in rivals:
        cells, name = grid.columns[column].part(0, _SAMPLE), grid.name(column)
        is_spare = bool(keys) or column not in may_be_keys[:1]
        if is_spare and not (names_keys(name) or names_detail(name)):
            unread = cells.matches(_AMOUNT)
        else:
            unread = cells.matches(_NEARLY_A_NUMBER) & (column > found and not is_named)
        if (bad := unread & ~cells.matches(NUMBER)).any() and 2 * unread.sum() >= len(cells):
            raise grid.error(first(bad), f"{unreadable(cells[first(bad)])}; {cure}", Undecided)
        if is_spare and (rates := cells.matches(_RATE)).any():
            raise grid.error(
                first(rates), f"the column {grid.label(column)} holds some rates; {cure}", Undecided
            )
        is_blank = len(rivals) > 1 and all(NOT_A_NAME.fullmatch(cell.lower()) for cell in sampled(cells))
        is_meant = is_blank if names_weights(name) else is_spare and names_rates(name)
        if is_meant and not is_named:
            raise grid.error(0, f"the column {grid.label(column)} holds no numbers; {cure}", Undecided)


def key_columns(grid: Grid, taken: list[int]) -> list[int]:
    others = [k for k in range(grid.width) if k not in taken and grid.columns[k].filled.any()]
    if len(others) <= 1:
        return others
    numbers = set(number_columns(grid)) - grid.text_columns
    likely = [k for k in others if k not in numbers or names_keys(grid.name(k))]
    likely = likely or [k for k in others if not (grid.header and names_row_numbers(grid.name(k)))] or others
    ids = [k for k in others if k < likely[0] and _may_be_ids(grid, k)]
    if len(likely) == 1 and not ids:
        return likely
    # Where one column tells all the rows apart, any key that includes it gives the same items.
    for column in sorted(likely, key=numbers.__contains__):
        if distinct(grid.columns[column]):
            return [column]
    raise Undecided(
        f"any of the columns {labels(grid.header, ids + likely)} could be the key; choose with --key, "
        f"one or several. The columns are {grid.shown()}"
    )


def _may_be_ids(grid: Grid, column: int) -> bool:
    """Whole numbers, all different, that neither count the rows nor are called something else."""
    name, cells = grid.name(column), grid.columns[column]
    if grid.header and any(names(name) for names in (names_row_numbers, names_weights, names_detail)):
        return False
    counting = cells[:3] in (["0", "1", "2"][: len(cells)], ["1", "2", "3"][: len(cells)])
    return not counting and cells.all_digits(40) and distinct(cells)
