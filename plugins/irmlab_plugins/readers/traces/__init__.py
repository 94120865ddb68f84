"""Request traces, streamed a chunk at a time."""

from collections.abc import Callable, Iterable
from typing import Any

from irmlab import DataFile, ReadOptions, TraceReader, hookimpl
from irmlab_plugins.readers.fields import DELIMITERS
from irmlab_plugins.readers.traces.binary import looks_like_oracle_general, read_int32_be, read_oracle_general
from irmlab_plugins.readers.traces.delimited import read_csv
from irmlab_plugins.readers.traces.lines import head_lines, looks_like_arc, read_arc, read_text


def _format_of(file: DataFile, options: ReadOptions) -> str | None:
    """Bare integers are never detected: nothing in them says how wide they are."""
    if file.head_text is None:
        return (
            "oracle-general" if "oraclegeneral" in file.name or looks_like_oracle_general(file.head) else None
        )
    if options.key or options.delimiter or options.header is not None or file.name.endswith((".csv", ".tsv")):
        return "csv"
    lines = head_lines(file)
    if looks_like_arc(lines, named=file.name.endswith((".arc", ".lis"))):
        return "arc"
    with_fields = sum(any(mark in line for mark in DELIMITERS) for line in lines)
    return "csv" if 2 * with_fields > len(lines) else "text"


def _reader(name: str, read: Callable[[DataFile, ReadOptions], Iterable[Any]]) -> TraceReader:
    return TraceReader(name, read, lambda file, options: _format_of(file, options) == name)


@hookimpl
def irmlab_readers() -> list[TraceReader]:
    return [
        _reader("text", read_text),
        _reader("csv", read_csv),
        _reader("arc", read_arc),
        _reader("oracle-general", read_oracle_general),
        _reader("int32-be", read_int32_be),
    ]
