"""Excel workbooks."""

import io
import math
import re
import warnings
import zipfile
from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import ParseError

import openpyxl

from irmlab import Counts, DataFile, InputError, ReadOptions
from irmlab_plugins.readers.columns import names_weights
from irmlab_plugins.readers.tables.counting import reading_of
from irmlab_plugins.readers.tables.headed import with_header
from irmlab_plugins.readers.text.grid import Grid, number_columns, numbered, transposed

MAX_UNPACKED_WORKBOOK = 1 << 30
_LOST = "n/a"
"""Stands in a cell whose value is lost, so that its row is not taken for a header or an empty row."""
_RECALCULATE = "open the workbook in a spreadsheet program, recalculate and save it"


def read_xlsx(file: DataFile, options: ReadOptions) -> Counts:
    name, grid = _chosen(_sheets(file.stream.read()), options.sheet)
    others = grid.filled(range(1, grid.width))
    remarks = grid.columns[0].contains("^#+ ") | (grid.columns[0].contains("^#") & ~others)
    grid = grid.noting(f'sheet "{name}"').passing(grid.places[remarks], "taken as comment")
    if (like_rows := grid.places[remarks & others]).size:
        grid = grid.doubting(f"{grid.lines(like_rows)}: taken as comment, though like a row")
    flaws = list(grid.flaws.values())
    try:
        grid = with_header(grid.where(~remarks), options)
        named = [k for k in range(grid.width) if names_weights(grid.name(k))]
        are_named = bool(named) and set(named) <= set(number_columns(grid))
        if not flaws or options.weight or are_named:  # else a column that has lost its values may be meant
            return reading_of(grid, options).accepted()
    except InputError as error:
        if not flaws or str(error) in flaws:
            raise
    raise InputError(flaws[0])


def _sheets(data: bytes) -> dict[str, Grid]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_WORKBOOK:
            raise InputError("it unpacks to over 1 GiB, which is the limit; save it as CSV")
        parts = {name: archive.read(name) for name in archive.namelist() if name.endswith(".xml")}
        any_formula = any(re.search(rb"<(\w+:)?f[ >/]", part) for part in parts.values())
        stale = re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b"")) is not None
        del parts
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            formulas = _formula_cells(data) if any_formula else {}
            with closing(_opened(data, values=True)) as book:
                return {each.title: _grid(each, formulas.get(each.title, set()), stale) for each in book}
    except (zipfile.BadZipFile, KeyError, OSError, ParseError):
        raise InputError(
            "it is truncated, or a zip archive that is no xlsx workbook; unpack it first"
        ) from None


def _opened(data: bytes, values: bool) -> Any:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    for sheet in book:
        sheet.reset_dimensions()  # some programs state them wrongly, and rows past them would be lost
    return book


def _formula_cells(data: bytes) -> dict[str, set[tuple[int, int]]]:
    with closing(_opened(data, values=False)) as book:
        return {
            sheet.title: {
                (cell.row, cell.column) for row in sheet.rows for cell in row if cell.data_type == "f"
            }
            for sheet in book
        }


def _grid(sheet: Any, formulas: set[tuple[int, int]], stale: bool) -> Grid:
    rows, flaws, computed = [], {}, []
    for number, cells in enumerate(sheet.rows, start=1):
        row = [_text(cell.value) for cell in cells]
        for k, cell in enumerate(cells):
            if cell.data_type == "e":
                flaws[number, k] = cell.coordinate, f"holds the error {cell.value}; mend it"
            elif (number, k + 1) in formulas:
                computed.append((number, k, cell))
        while row and not row[-1] and (number, len(row)) not in formulas:
            row.pop()
        rows.append(row)
    # XlsxWriter stores 0 for every formula, and asks that all be worked out when the file is opened.
    placeholders = stale and all(cell.value in (0, None) for _, _, cell in computed)
    for number, k, cell in computed:
        if placeholders or (cell.value is None and cell.data_type != "str"):
            flaws[number, k] = cell.coordinate, f"has a formula with no stored value; {_RECALCULATE}"
    messages: dict[int, str] = {}
    for (number, k), (cell_name, cause) in sorted(flaws.items()):
        rows[number - 1][k : k + 1] = [_LOST]
        messages.setdefault(k, f'cell {cell_name} of sheet "{sheet.title}" {cause}')
    return replace(numbered(transposed(rows), "row"), any_locale=True, flaws=messages)


def _text(value: object) -> str:
    """A stored 1.234 is 1234e-3, which reads the same whatever mark the cells typed as text use."""
    if not isinstance(value, float) or not math.isfinite(value):
        return "" if value is None else str(value)
    if value.is_integer():
        return str(int(value))
    sign, digits, exponent = Decimal(repr(value)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def _chosen(sheets: dict[str, Grid], wanted: str | None) -> tuple[str, Grid]:
    names = ", ".join(f'"{name}"' for name in sheets)
    if wanted is None:
        found = [name for name, grid in sheets.items() if len(grid)]
        found = [name for name in found if sheets[name].flaws or number_columns(sheets[name])] or found[:1]
    else:
        found = [name for name in sheets if name.strip().casefold() == wanted.strip().casefold()]
        found = found or [name for number, name in enumerate(sheets, start=1) if str(number) == wanted]
        if not found:
            raise InputError(f'there is no sheet "{wanted}"; the sheets are {names}')
    if len(found) > 1:
        raise InputError(f"it has the sheets {names}; choose one with --sheet")
    if not found or not len(sheets[found[0]]):
        raise InputError("it holds no rows")
    return found[0], sheets[found[0]]
