"""Traces of fixed-length records."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irmlab import DataFile, InputError, ReadOptions

ORACLE_GENERAL = np.dtype([("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next_access", "<i8")])
_CHUNK = 1 << 16


def read_oracle_general(file: DataFile, options: ReadOptions) -> Iterator[NDArray[Any]]:
    return (records["id"] for records in _records(file, options, ORACLE_GENERAL))


def read_int32_be(file: DataFile, options: ReadOptions) -> Iterator[NDArray[Any]]:
    return _records(file, options, np.dtype(">i4"))


def refuse_columns(options: ReadOptions) -> None:
    if options.key or options.delimiter or options.header is not None:
        raise InputError("--key, --delimiter and --header go only with --trace-format csv")


def _records(file: DataFile, options: ReadOptions, record: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    refuse_columns(options)
    if len(file.head) > 64 and file.head.isascii() and file.head_text and "\n" in file.head_text:
        raise InputError("it is text, not binary records; choose another --trace-format")
    done = 0
    while data := file.stream.read(_CHUNK * record.itemsize):
        whole, left = divmod(len(data), record.itemsize)
        if left:
            raise InputError(
                f"it is truncated: record {done + whole + 1:,} has {left} of its {record.itemsize} bytes"
            )
        done += whole
        yield np.frombuffer(data, record)


def looks_like_oracle_general(head: bytes) -> bool:
    """Whether the next-access fields say truly when the ids come again."""
    records = np.frombuffer(head, ORACLE_GENERAL, len(head) // ORACLE_GENERAL.itemsize)
    ids, following, here = records["id"], records["next_access"], np.arange(len(records))
    never = (following == -1) | (following == np.iinfo(np.int64).max)
    if len(records) < 2 or not np.all(never | ((following > here) & (following < 2**40))):
        return False
    near = ~never & (following < len(records))
    points_back = any(np.all(ids[following[near] - base] == ids[near]) for base in (0, 1))
    return points_back and bool(never.any() or near.any())
