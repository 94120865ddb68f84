"""Traces of fixed-length records: libCacheSim's, bare keys, and NumPy's files."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from irmlab import DataFile, InputError, ReadOptions, Requests
from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.columns import find_column
from irmlab_plugins.readers.text.remarks import Remarks, warn
from irmlab_plugins.readers.traces import records
from irmlab_plugins.readers.traces.lists import spread
from irmlab_plugins.readers.traces.roles import chosen, refuse_layout, wanted
from irmlab_plugins.readers.traces.rows import Rows, streamed
from irmlab_plugins.readers.values import cells_of

_CHUNK_BYTES = 1 << 22
_COLUMNS = ("time", "id", "bytes", "next_access", "size", "op", "ttl")
"""Those of libCacheSim's formats, in which ``bytes`` is another name for ``size``."""
Block = tuple[Ints, NDArray[Any]]
"""The numbers of some records, and the records."""


def read_oracle_general(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    _refuse_text(file, options)
    if records.has_operations(file):
        raise InputError(records.WITH_OPERATIONS)
    if len(file.head) >= records.ORACLE_GENERAL.itemsize and not records.could_be(file.head):
        warn(f"{file.name}: its next-access fields are not numbers of requests; is it really oracle-general?")
    return _read_records(file, options, records.ORACLE_GENERAL, "s")


def read_lcs(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    refuse_layout(options)
    size = records.LCS_HEADER.itemsize
    [header] = np.frombuffer(file.stream.read(size).ljust(size), records.LCS_HEADER)
    if {header["magic"], header["end"]} != {records.LCS_MAGIC}:
        raise InputError(
            f"it does not have the {size:,}-byte header of lcs; it is truncated, or of an early form"
        )
    if (record := records.LCS_RECORDS.get(int(header["version"]))) is None:
        raise InputError(f"it is of version {header['version']} of lcs, and irmlab reads 1 to 8")
    return _read_records(file, options, record, "s", int(header["requests"]) or None)


def read_vscsi(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    refuse_layout(options)
    if (record := records.vscsi_record(file.head)) is None:
        raise InputError("it does not hold the records of version 1 or 2 of vscsi")
    return _read_records(file, options, record, "us")


def _read_records(
    file: DataFile, options: ReadOptions, record: np.dtype[Any], unit: Any, promised: int | None = None
) -> Iterator[Requests]:
    options = replace(
        options, key=options.key or ("id",), time=options.time or "time", time_unit=options.time_unit or unit
    )
    names = [name for name in _COLUMNS if name in ("bytes", *(record.names or ()))]
    fields = {x: names[find_column(x, names, len(names))].replace("bytes", "size") for x in wanted(options)}

    def parse(block: Block, remarks: Remarks) -> Rows:
        numbers, found = block
        remarks.count("records of size 0, which are requests here but not in libCacheSim", found["size"] == 0)
        return Rows(numbers, {name: cells_of(found[field]) for name, field in fields.items()})

    return streamed(file, _blocks(file, record, promised), parse, options, "record")


def read_keys(file: DataFile, options: ReadOptions, dtype: str) -> Iterator[NDArray[Any]]:
    _refuse_text(file, options)
    if options.key:
        raise InputError("--key does not go with bare keys")
    if file.head.startswith(records.LCS_MAGIC) or records.vscsi_record(file.head):
        warn(f"{file.name}: it looks like a trace in lcs or vscsi, which is read without --trace-format")
    bits, likely = 8 * np.dtype(dtype).itemsize, records.key_bits(file.head)
    if likely and likely != bits:
        warn(
            f"{file.name}: its keys look {likely} bits wide. As {bits}-bit keys it starts with "
            f"{records.reading(file.head, bits)}; as {records.format_for(file.head, likely)}, with "
            f"{records.reading(file.head, likely)}"
        )
    return (keys for _, keys in _blocks(file, np.dtype(dtype)))


def read_npy(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    refuse_layout(options)
    shape, dtype = _npy_header(file)
    width = len(dtype.names) if dtype.names else shape[1] if len(shape) == 2 else 1
    record = dtype if dtype.names else np.dtype([(str(column), dtype) for column in range(width)])
    fields = record.names or ()
    blocks = _blocks(file, record, shape[0])
    if (first := next(blocks, None)) is None:
        return iter(())
    row = [str(value) for value in first[1][0]]
    options, columns = chosen(options, dtype.names, row)

    def parse(block: Block, remarks: Remarks) -> Rows:
        cells = {name: cells_of(block[1][fields[k]]) for name, k in columns.items()}
        return spread(block[0], cells, remarks)

    return streamed(file, chain([first], blocks), parse, options, "row")


def _npy_header(file: DataFile) -> tuple[tuple[int, ...], np.dtype[Any]]:
    try:
        is_first_version = npy.read_magic(file.stream) == (1, 0)
        read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, by_column, dtype = read(file.stream)
    except ValueError as error:
        raise InputError(f"it is not a NumPy file, or is damaged ({error})") from None
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded; save numbers or text")
    if len(shape) not in ((1,) if dtype.names else (1, 2)) or not dtype.itemsize or 0 in shape[1:]:
        raise InputError(f"it has the shape {shape}; a trace is a list of keys, a table or records")
    if by_column and len(shape) == 2 and min(shape) > 1:
        raise InputError("it is stored column by column; save numpy.ascontiguousarray of it")
    return shape, dtype


def _refuse_text(file: DataFile, options: ReadOptions) -> None:
    refuse_layout(options)
    has_lines = "\n" in (file.head_text or "")
    if has_lines and len(file.head) > 64 and file.head.isascii():
        raise InputError("it is text, not binary records; leave out --trace-format")


def _blocks(file: DataFile, record: np.dtype[Any], promised: int | None = None) -> Iterator[Block]:
    done = 0
    while data := file.stream.read(max(_CHUNK_BYTES // record.itemsize, 1) * record.itemsize):
        whole, left = divmod(len(data), record.itemsize)
        if promised is not None and done + whole + bool(left) > promised:
            raise InputError(
                f"more follows the {promised:,} rows that its header declares; were two files joined?"
            )
        if left:
            raise InputError(
                f"it is truncated: record {done + whole + 1:,} has {left} of its {record.itemsize} bytes"
            )
        yield np.arange(done + 1, done + 1 + whole), np.frombuffer(data, record)
        done += whole
    if promised is not None and done < promised:
        raise InputError(f"it is truncated: it has {done:,} of its {promised:,} rows")
