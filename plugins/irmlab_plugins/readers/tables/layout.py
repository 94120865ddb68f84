"""Finding the header and the data among titles, comments and empty rows."""

import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from irmlab import InputError, ReadOptions
from irmlab_plugins.readers.columns import folded, names_keys, names_weights
from irmlab_plugins.readers.fields import is_number, line_list
from irmlab_plugins.readers.tables.grid import Grid, number_columns

_PREAMBLE = 40
_NOT_A_NAME = re.compile(r"|[-+−$€£<>~]?\.?\d.*|[-+]?(nan|inf|infinity)|n/?a|null|none|#\w+.*|[-?.]+")

Rows = list[tuple[int, list[str]]]


def with_header(grid: Grid, options: ReadOptions, comments: Mapping[int, list[str]]) -> Grid:
    """The grid's data rows alone, with its header if it has one, and a note of all that was passed over."""
    cells = grid.cells[(grid.cells != "").any(axis=1)]
    if cells.empty:
        raise InputError("it holds no rows")
    top: Rows = [(int(row[0]), list(row[1:])) for row in cells.head(_PREAMBLE).itertuples()]
    numbers = number_columns(cells.iloc[_first_with_number(top) :])
    start = next((k for k, (_, row) in enumerate(top) if _is_data(row, numbers)), len(top) - 1)
    usual = cells.iloc[start : start + 2000]
    used = [int(k) for k in cells.columns if 2 * (usual[k] != "").sum() > len(usual)]
    at = _header_position(top, start, used, numbers, options)

    header = None
    if at is not None:
        header, start = top[at][1], at + 1
    elif options.header is not False:
        header = _commented_header(comments, top[start][0], used, numbers)
    if at is None:  # only a lone cell of text can be a title; any other row is data, if bad data
        start = next((k for k in range(start) if not _is_title(top[k][1], used, numbers)), start)
    titles = [line for line, _ in top[: start if at is None else at]]
    notes = [f"{line_list(titles, grid.unit)} taken as a title"] if titles else []
    if comments:
        notes.append(f"{line_list(list(comments), grid.unit)} taken as comment")
    body = cells.iloc[start:]
    if header and (repeats := body.index[(body == header).all(axis=1)].tolist()):
        notes.append(f"the header stands again on {line_list(repeats, grid.unit)}")
        body = body.drop(repeats)
    if body.empty:
        raise InputError("it has a header and no rows")
    return _trimmed(replace(grid, cells=body, notes=[*grid.notes, *notes]), header, used)


def _first_with_number(top: Rows) -> int:
    return next((k for k, (_, row) in enumerate(top) if any(map(is_number, row))), 0)


def _is_data(row: list[str], numbers: list[int]) -> bool:
    return any(is_number(row[column]) for column in numbers)


def _is_title(row: list[str], used: list[int], numbers: list[int]) -> bool:
    filled = [cell for cell in row if cell]
    if len(used) == 1:
        return not _NOT_A_NAME.fullmatch(filled[0].lower())
    # A bare word could as well be a key that has lost its weight.
    return len(filled) > len(used) or (len(filled) == 1 and " " in filled[0] and not _is_data(row, numbers))


def _header_position(
    top: Rows, start: int, used: list[int], numbers: list[int], options: ReadOptions
) -> int | None:
    if options.header is False:
        return None
    asked = {folded(name) for name in (*options.key, options.weight or "") if name and not name.isdecimal()}
    fitting = [k for k in range(len(top)) if _fits(top[k][1], used, numbers)]
    known = [
        k
        for k in fitting
        if any(cell and (folded(cell) in asked or names_weights(cell)) for cell in top[k][1])
    ]
    # Rows such as "Year,2024" can stand above a header that an empty row or its own names set apart.
    below = [k for k in known if start < k <= start + 5]
    apart = [k for k in below if top[k][0] > top[k - 1][0] + 1 or any(map(names_keys, top[k][1]))]
    if above := [k for k in known if k < start]:
        return max(above, key=lambda k: (any(names_weights(top[k][1][c]) for c in numbers), k))
    if apart:
        return apart[0]
    if not (above := [k for k in fitting if k < start]):
        named_here = asked and asked <= set(map(folded, top[start][1]))
        return start if options.header or named_here else None
    # Of rows that touch, the first: a bad row under the header must not be taken for the header.
    at = above[-1]
    while at - 1 in above and top[at - 1][0] + 1 == top[at][0] and len(used) > 1:
        at -= 1
    return at


def _fits(row: list[str], used: list[int], numbers: list[int]) -> bool:
    """Whether a row could be the header: names over the numbers, and at most one field short."""
    filled = [k for k, cell in enumerate(row) if cell]
    if not used or len(filled) < len(used) - 1:
        return False
    if len(filled) == 1 < len(used) and " " in row[filled[0]] and not names_weights(row[filled[0]]):
        return False
    row = _aligned(row, used)
    named = [row[k] for k in numbers if k in used and row[k]]
    return not any(map(is_number, named)) and any(
        not _NOT_A_NAME.fullmatch(name.lower()) for name in named or row
    )


def _aligned(header: list[str], used: list[int]) -> list[str]:
    """R leaves out the name of the first column, so its header is one field short."""
    last = max(k for k, cell in enumerate(header) if cell)
    short = used and last == used[-1] - 1 and all(header[used[0] : last + 1])
    return ["", *header[:-1]] if short else header


def _commented_header(
    comments: Mapping[int, list[str]], first_line: int, used: list[int], numbers: list[int]
) -> list[str] | None:
    """NumPy and gnuplot put the header in a comment on the line above the data."""
    row = comments.get(first_line - 1, [])
    fits = (
        used and len(row) == used[-1] + 1 and all(row) and _fits(row, used, [k for k in numbers if k in used])
    )
    return row if fits and (len(row) > 1 or names_weights(row[0])) else None


def _trimmed(grid: Grid, header: list[str] | None, used: list[int]) -> Grid:
    """Without columns that only a title reached. A row that reaches them has too many fields."""
    header = _aligned(header, used) if header else None
    named = [k for k, name in enumerate(header or ()) if name]
    width = max([*used, *named], default=0) + 1
    extra = (grid.cells.iloc[:, width:] != "").any(axis=1)
    if extra.any():
        cure = "quote a key or number that holds the delimiter, or give --delimiter"
        raise grid.error(extra.idxmax(), f"more fields than the {width} of the other rows; {cure}")
    cells: pd.DataFrame = grid.cells.iloc[:, :width]
    return replace(grid, cells=cells, header=header[:width] if header else None)
