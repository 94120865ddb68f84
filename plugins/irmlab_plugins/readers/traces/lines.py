"""The formats whose lines have no columns to choose from: text and arc."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa

from irmlab import DataFile, InputError, ReadOptions, Requests
from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.arrow import to_numpy
from irmlab_plugins.readers.text.blocks import MAX_LINE, Lines, blocks, cleaned
from irmlab_plugins.readers.text.cutting import Fields, matches
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.fields import ONE_COLUMN
from irmlab_plugins.readers.text.layout import layout_of
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.text.samples import Sample
from irmlab_plugins.readers.traces.delimited import requests_in
from irmlab_plugins.readers.traces.requests import runs
from irmlab_plugins.readers.traces.rows import Rows, streamed

MAX_RUN = 10_000_000
"""Requests that one line of an arc trace may stand for."""
_ARC_LINE = r"^[ \t]*\d{1,18}[ \t]+\d{1,18}[ \t]+\S+[ \t]+\d+\s*$"


def read_text(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    if options.key or options.delimiter:
        raise InputError("--key and --delimiter do not go with --trace-format text")
    document = Document.of_trace(file, replace(options, key=("1",)))
    document = document.changed(partial(_unmarked, remarks=document.remarks))
    return requests_in(file, replace(layout_of(Sample.of(document, ONE_COLUMN)), quoting=False))


def _unmarked(lines: Lines, remarks: Remarks) -> Lines:
    markers = lines.matching(r"^\s*\*\s*$", lines.starting(b"* \t"))
    remarks.note("lines of *, taken as markers", lines.numbers[markers])
    return lines.only(~markers)


def read_arc(file: DataFile, options: ReadOptions) -> Iterator[Ints]:
    if options.key or options.delimiter or options.header is not None:
        raise InputError("--key, --delimiter and --header do not go with --trace-format arc")

    def parse(lines: Lines, remarks: Remarks) -> Rows:
        lines = cleaned(lines, remarks, MAX_LINE)
        lines = lines.sound(matches(lines.text, _ARC_LINE), remarks, '"start count ignored sequence"')
        fields = Fields(lines.data, lines.offsets, None)
        cells: dict[str, Any] = {
            "start": fields.at(0).cast(pa.int64()),
            "count": fields.at(1).cast(pa.int64()),
        }
        counts = to_numpy(cells["count"])
        if (long := counts > MAX_RUN).any():
            reason = f"{counts[long][0]:,} requests on one line are past the limit of {MAX_RUN:,}"
            remarks.reject(lines.numbers[long], reason)
        return Rows(lines.numbers, cells).only(~long)

    for found in streamed(file, blocks(file), parse, replace(options, key=("start",), weight="count")):
        if found.repeats is not None:
            starts = to_numpy(found.keys)
            yield from (starts[run] + place for run, place in runs(found.repeats))
