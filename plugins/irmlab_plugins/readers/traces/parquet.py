"""Parquet, a batch of rows at a time and only the columns that are used."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from irmlab import DataFile, InputError, ReadOptions, Requests
from irmlab_plugins.readers.arrow import text_scalar
from irmlab_plugins.readers.columns import find_column
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.traces.lists import spread
from irmlab_plugins.readers.traces.roles import refuse_layout, wanted, with_key, with_roles
from irmlab_plugins.readers.traces.rows import Rows, streamed
from irmlab_plugins.readers.values import strings_of

_BATCH = 1 << 16
_BUFFER_BYTES = 1 << 20
_SAMPLE = 200
_KEYS = "\0keys"
"""The step from maps to all their keys."""
Steps = tuple[str, ...]
"""From a column of the table to a field of its records, or to an entry of its maps."""


def read(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    refuse_layout(options)
    with ExitStack() as stack:
        # Its index is at its end. Arrow opens it by name, so that its threads hold no object of Python's.
        path = file.path or Path(stack.enter_context(tempfile.TemporaryDirectory()), "trace")
        if file.path is None:
            with path.open("wb") as copy:
                shutil.copyfileobj(file.stream, copy)
        try:
            table = parquet.ParquetFile(
                path, buffer_size=_BUFFER_BYTES, pre_buffer=False, page_checksum_verification=True
            )
            yield from _requests(file, stack.enter_context(table), options)
        except (pa.ArrowInvalid, OSError) as error:
            raise InputError(f"it is not Parquet, or is truncated or damaged ({error})") from None


def _requests(file: DataFile, table: Any, options: ReadOptions) -> Iterator[Requests]:
    if not table.metadata.num_rows:
        return
    paths = _columns(table, wanted(options))
    constants = {name: value for name, value in _partition(file).items() if name not in paths}
    names = [*paths, *constants]
    row: list[str] = []
    is_settled = options.key and set(wanted(options)) <= set(names)
    if not is_settled or options.times or options.columns:
        row = [*(_sample(table, steps) for steps in paths.values()), *constants.values()]
    width = 1 if len(paths) == 1 else len(names)
    options = with_roles(with_key(options, names[:width], row[:width]), names, row)
    chosen = {name: names[find_column(name, names, len(names), row)] for name in wanted(options)}

    def blocks() -> Iterator[tuple[int, Any]]:
        done = 0
        for batch in _batches(table, _BATCH, {paths[name][0] for name in chosen.values() if name in paths}):
            yield done, batch
            done += len(batch)

    def parse(block: tuple[int, Any], remarks: Remarks) -> Rows:
        done, batch = block
        cells = {
            name: _inner(batch.column(paths[own][0]), paths[own][1:])
            if own in paths
            else pa.repeat(text_scalar(constants[own]), len(batch))
            for name, own in chosen.items()
        }
        return spread(np.arange(done + 1, done + 1 + len(batch)), cells, remarks)

    yield from streamed(file, blocks(), parse, options, "row")


def _batches(table: Any, rows: int, columns: set[str]) -> Iterator[Any]:
    """Arrow cannot join the nested dictionaries of two row groups, so those are read one by one."""
    groups = list(range(table.num_row_groups))
    is_nested = any(field.type.num_fields for field in table.schema_arrow if field.name in columns)
    for some in [[group] for group in groups] if is_nested else [groups]:
        yield from table.iter_batches(rows, some, sorted(columns), use_threads=False)


def _columns(table: Any, asked: list[str]) -> dict[str, Steps]:
    """By their names with dots. A map's entries are those of its first rows, and any that are asked for."""

    def below(kind: Any, steps: Steps) -> list[Steps]:
        if pa.types.is_struct(kind):
            return [found for field in kind for found in below(field.type, (*steps, field.name))]
        if pa.types.is_map(kind):
            start = ".".join(steps) + "."
            entries = _texts(_inner(_head(table, steps[0]), (*steps[1:], _KEYS)))
            if not kind.item_type.num_fields:
                entries += [name.removeprefix(start) for name in asked if name.startswith(start)]
            return [found for key in dict.fromkeys(entries) for found in below(kind.item_type, (*steps, key))]
        return below(kind.value_type, steps) if kind.num_fields == 1 else [steps]

    return {".".join(steps): steps for x in table.schema_arrow for steps in below(x.type, (x.name,))}


def _inner(cells: Any, steps: Steps) -> Any:
    if not steps:
        return cells
    if pa.types.is_struct(cells.type):
        return _inner(pc.struct_field(cells, [cells.type.get_field_index(steps[0])]), steps[1:])
    if pa.types.is_map(cells.type):
        if steps[0] == _KEYS:
            return cells.keys
        key = text_scalar(steps[0]).cast(cells.type.key_type)
        return _inner(pc.map_lookup(cells, key, "first"), steps[1:])
    lists = cells.cast(pa.large_list(cells.type.value_type))
    elements = _inner(lists.values, steps)
    return (
        elements
        if _KEYS in steps
        else pa.LargeListArray.from_arrays(lists.offsets, elements, mask=lists.is_null())
    )


def _head(table: Any, column: str) -> Any:
    return next(_batches(table, _SAMPLE, {column})).column(column)


def _texts(cells: Any) -> list[str]:
    rows = spread(np.arange(len(cells)), {"": cells}, Remarks())
    return list(filter(None, strings_of(rows.cells[""])))


def _sample(table: Any, steps: Steps) -> str:
    """Its first value. A column that cannot be shown is no fault unless it is used."""
    try:
        cells = _inner(_head(table, steps[0]), steps[1:])
        first = next(iter(_texts(cells)), "")
    except (pa.ArrowException, OSError):
        return ""
    return f"[{first}]" if cells.type.num_fields else first


def _partition(file: DataFile) -> dict[str, str]:
    """A partitioned table keeps some columns in the names of its folders, as in ``day=2025-03-01``."""
    folders = (name.partition("=") for name in (file.path.parent.parts if file.path else ()))
    return {name: unquote(value) for name, equals, value in folders if equals}
