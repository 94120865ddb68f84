"""Parquet files, NumPy arrays and Excel workbooks."""

import io
import math
import warnings
import zipfile
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from irmlab import Counts, DataFile, InputError, ReadOptions
from irmlab_plugins.readers.tables.counting import counts_of
from irmlab_plugins.readers.tables.grid import Grid, number_columns, text_frame
from irmlab_plugins.readers.tables.layout import with_header

MAX_UNPACKED_WORKBOOK = 1 << 30


def read_parquet(file: DataFile, options: ReadOptions) -> Counts:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        table = pq.read_table(pa.BufferReader(file.stream.read()))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"it is truncated or not a Parquet file ({error})") from None
    flat = [k for k, field in enumerate(table.schema) if not pa.types.is_nested(field.type)]
    table = table.select(flat)
    numeric = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    texts = frozenset(
        k for k, field in enumerate(table.schema) if not any(test(field.type) for test in numeric)
    )
    frame = pd.DataFrame({k: _as_text(column) for k, column in enumerate(table.columns)})
    return counts_of(Grid(text_frame(frame), "row", table.column_names, text_columns=texts), options)


def _as_text(column: Any) -> Any:
    import pyarrow as pa

    try:
        return column.cast(pa.large_string()).to_pandas()
    except pa.ArrowInvalid:  # bytes that are not text, such as hashes
        return column.to_pandas().map(bytes.hex, na_action="ignore")


def read_npy(file: DataFile, options: ReadOptions) -> Counts:
    try:
        array = np.lib.format.read_array(file.stream, allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise InputError(f"it is truncated or not an array of numbers ({error})") from None
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if array.ndim == 1 and array.dtype.kind in "iuf" and not options.key and options.weight in (None, "1"):
        return Counts(array, None, f"{len(array):,} rows, {len(array):,} items; no key")
    if array.ndim not in (1, 2):
        raise InputError(f"it holds an array of shape {array.shape}, not a list or a table")
    header = list(array.dtype.names) if array.dtype.names else None
    return counts_of(Grid(text_frame(pd.DataFrame(array)), "row", header), options)


def read_xlsx(file: DataFile, options: ReadOptions) -> Counts:
    name, frame = _sheet(_sheets(io.BytesIO(file.stream.read())), options.sheet)
    cells = text_frame(frame.map(_without_decimal_mark))
    remarks = cells[0].str.match("#+ ") | (
        cells[0].str.startswith("#") & (cells.iloc[:, 1:] == "").all(axis=1)
    )
    comments: dict[int, list[str]] = {int(row): [] for row in cells.index[remarks]}
    grid = Grid(cells[~remarks], "row", any_locale=True, notes=[f'sheet "{name}"'])
    return counts_of(with_header(grid, options, comments), options)


def _without_decimal_mark(cell: object) -> object:
    """A stored 1.234 as 1234e-3, which reads the same whatever mark the cells typed as text use."""
    if not isinstance(cell, float) or not math.isfinite(cell):
        return cell
    sign, digits, exponent = Decimal(repr(cell)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def _sheets(data: io.BytesIO) -> dict[str, pd.DataFrame]:
    try:
        if sum(member.file_size for member in zipfile.ZipFile(data).infolist()) > MAX_UNPACKED_WORKBOOK:
            raise InputError("it unpacks to over 1 GiB, which is the limit; save it as CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            return pd.read_excel(
                data, sheet_name=None, header=None, dtype=object, na_filter=False, engine="openpyxl"
            )
    except (zipfile.BadZipFile, KeyError, OSError):
        raise InputError(
            "it is truncated, or a zip archive that is no xlsx workbook; unpack it first"
        ) from None


def _sheet(sheets: dict[str, pd.DataFrame], wanted: str | None) -> tuple[str, pd.DataFrame]:
    names = ", ".join(f'"{name}"' for name in sheets)
    if wanted is None:
        found = [name for name, frame in sheets.items() if not frame.empty]
        found = [name for name in found if number_columns(text_frame(sheets[name]))] or found[:1]
    else:
        found = [name for name in sheets if name.strip().casefold() == wanted.strip().casefold()]
        found = found or [name for number, name in enumerate(sheets, start=1) if str(number) == wanted]
        if not found:
            raise InputError(f'there is no sheet "{wanted}"; the sheets are {names}')
    if len(found) > 1:
        raise InputError(f"it has the sheets {names}; choose one with --sheet")
    if not found or sheets[found[0]].empty:
        raise InputError("it holds no rows")
    return found[0], sheets[found[0]]
