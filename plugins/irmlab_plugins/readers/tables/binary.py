"""Parquet files and NumPy arrays."""

from dataclasses import replace
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa

from irmlab import Counts, DataFile, InputError, ReadOptions
from irmlab_plugins.readers.arrow import arrow_file, from_texts
from irmlab_plugins.readers.tables.counting import reading_of
from irmlab_plugins.readers.text.cells import Cells
from irmlab_plugins.readers.text.grid import numbered, require_room
from irmlab_plugins.readers.values import cells_of, decoded, strings_of, text_of


def read_parquet(file: DataFile, options: ReadOptions) -> Counts:
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(arrow_file(file.stream.read())).read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"it is truncated or not a Parquet file ({error})") from None
    columns, flaws = [], {}
    for k, column in enumerate(table.columns):
        try:
            # Each part may have a dictionary of its own, so they are joined only as text.
            columns.append(Cells(pa.chunked_array(map(_as_text, column.chunks), pa.large_string())))
        except pa.ArrowException:
            columns.append(Cells.of([""] * len(table)))
            what = f'the column "{table.column_names[k]}" holds {column.type}'
            flaws[k] = f"{what}, which cannot be a key or a number; save it as text, or leave it out"
    numeric = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    texts = [k for k, field in enumerate(table.schema) if not any(test(field.type) for test in numeric)]
    grid = replace(
        numbered(columns, "row"), header=table.column_names, text_columns=frozenset(texts), flaws=flaws
    )
    reading = reading_of(grid, options)
    if reading.counts.names is None:
        grid.require_sound(flaws)  # it may be the key
    return reading.accepted()


def _as_text(column: Any) -> Any:
    if getattr(column.type, "extension_name", "") == "arrow.uuid":
        return from_texts([str(UUID(bytes=cell)) if cell else "" for cell in column.storage.to_pylist()])
    column = decoded(column)
    if "binary" in str(column.type) and not pa.types.is_nested(column.type):
        try:
            column = column.cast(pa.large_string())
        except pa.ArrowInvalid:  # bytes that are not text, such as hashes
            return from_texts([(cell or b"").hex() for cell in column.to_pylist()])
    return text_of(column)


def read_npy(file: DataFile, options: ReadOptions) -> Counts:
    try:
        array = np.lib.format.read_array(file.stream, allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise InputError(f"it is truncated or not an array of numbers ({error})") from None
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    plain = not options.key and not options.columns and options.weight in (None, "1")
    if array.ndim == 1 and array.dtype.kind in "iuf" and plain:
        return Counts(array, None, f"{len(array):,} rows, {len(array):,} items; no key")
    header = list(array.dtype.names) if array.dtype.names else None
    columns = [array[name] for name in header] if header else np.atleast_2d(array.T)
    if array.ndim == 0 or any(column.ndim != 1 for column in columns[:1] if not header):
        raise InputError(f"it holds an array of shape {array.shape}, not a list or a table")
    require_room(len(columns), len(array))
    grid = numbered([Cells.of(strings_of(cells_of(column))) for column in columns], "row")
    return reading_of(replace(grid, header=header), options).accepted()
