"""Traces in text with columns, of which some make the key."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np

from irmlab import Counts, DataFile, InputError, ReadOptions, Requests
from irmlab_plugins.readers.columns import folded, labels, names_keys, names_weights
from irmlab_plugins.readers.text.blocks import MAX_LINE, Lines
from irmlab_plugins.readers.text.body import Body
from irmlab_plugins.readers.text.contest import Trial, contest
from irmlab_plugins.readers.text.delimiters import candidates_of
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.fields import SPACE
from irmlab_plugins.readers.text.grid import Grid
from irmlab_plugins.readers.text.layout import Layout, layout_of
from irmlab_plugins.readers.text.listings import listed
from irmlab_plugins.readers.text.numerals import is_number
from irmlab_plugins.readers.text.remarks import Remarks, warn
from irmlab_plugins.readers.traces.detection import arc_fields
from irmlab_plugins.readers.traces.pattern import advice
from irmlab_plugins.readers.traces.roles import Roles, chosen
from irmlab_plugins.readers.traces.rows import Rows, streamed

_log = logging.getLogger("irmlab")


def read(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    document = Document.of_trace(file, options)
    if top := next(grids := listed(document), None):
        roles, columns = chosen(options, top.header, top.row(0))

        def parse(grid: Grid, _: Remarks) -> Rows:
            grid.require_sound(columns.values())
            return Rows(grid.places, {name: grid.columns[k].array for name, k in columns.items()})

        return streamed(file, chain([top], grids), parse, roles, told=document.remarks)
    candidates = candidates_of(document)
    for doubt in contest(candidates, lambda each: _trial(layout_of(each.sample))):
        warn(f"{file.name}: {doubt}")
    return requests_in(file, layout_of(candidates.favoured[0].sample))


def requests_in(file: DataFile, layout: Layout) -> Iterator[Requests]:
    if not layout.rows and not layout.header:
        return iter(())
    roles, columns = _chosen(layout)
    _announce(file, layout, roles, columns)
    body = Body(layout, roles, list(columns.values()))

    def parse(lines: Lines, remarks: Remarks) -> Rows:
        numbers, cells = body.cut(lines, remarks, MAX_LINE)
        return Rows(numbers, dict(zip(columns, cells, strict=True)))

    return streamed(
        file, layout.records(layout.document.blocks()), parse, roles, told=layout.document.remarks
    )


def _usual_row(layout: Layout) -> list[str]:
    return next((row for row in layout.rows if len(row) == layout.width), [])


def _chosen(layout: Layout) -> tuple[Roles, dict[str, int]]:
    options, width = layout.document.options, max(map(len, layout.rows), default=0)
    cure = "" if options.key else _other_readings(layout)
    return chosen(options, layout.header, _usual_row(layout), width, cure)


def _trial(layout: Layout) -> Trial:
    """Of the sample. Other keys may come to the same requests, but only a whole file can show that."""
    roles, columns = _chosen(layout)
    rows = [
        {x: row[k] for x, k in columns.items()} for row in layout.rows if len(row) > max(columns.values())
    ]
    if roles.weight and not (rows := [row for row in rows if re.fullmatch(r"\d[\d.]*", row[roles.weight])]):
        raise InputError("the weights are not numbers")
    keys, counts = [",".join(row[name] for name in roles.key) for row in rows], Counter[str]()
    for key, row in zip(keys, rows, strict=True):
        counts[key] += int(row[roles.weight].partition(".")[0]) if roles.weight else 1
    is_whole = layout.document.is_whole and len(layout.document.sample) == len(layout.document.text)
    others = [[cell for name, cell in row.items() if name not in roles.key] for row in rows]
    items = list(map(keys.index, keys)) if is_whole else keys
    return Counts(np.array(list(counts.values())), list(counts)), (items, others)


def _announce(file: DataFile, layout: Layout, roles: Roles, columns: dict[str, int]) -> None:
    for doubt in layout.doubts:
        warn(f"{file.name}: {doubt}")
    fields = f"{layout.width} fields split at {layout.delimiter!r}" if layout.width > 1 else "1 field"
    key = labels(layout.header, [columns[name] for name in roles.key])
    above = f"the header is line {layout.heading.end}" if layout.heading.names else "no header"
    _log.info("%s: %s; key %s; %s", file.name, fields, key, above)
    for index, (name, cell) in enumerate(zip(layout.header or (), _usual_row(layout), strict=False)):
        is_spare = index not in columns.values() and not roles.weight
        is_a_count = cell.isdecimal() and names_weights(name) and folded(name) != "value"
        if is_spare and is_a_count:
            _log.info('%s: each row is one request; if "%s" says how many, see --weight', file.name, name)


def _other_readings(layout: Layout) -> str:
    """Only those that the lines bear out: whole lines are not keys if each has its time."""
    rows, lines = layout.rows, [layout.delimiter.join(row) for row in layout.rows]
    if layout.header or not rows:
        return ""
    if arc := arc_fields(lines):
        return (
            f" (it starts with {len(lines):,} requests), or give --trace-format arc if each line is a run of "
            f"blocks (the same lines are then {sum(int(each['count']) for each in arc):,} requests)"
        )
    top = layout.document.head[0].split()
    may_be_headed = top[:1] == ["#"] and any(map(names_keys, top))  # as by NumPy, over keys that hold spaces
    if (distinct := len(set(lines))) < len(lines) and not may_be_headed:
        return (
            f", or give --trace-format text if each line is one key (it then starts with {len(lines):,} "
            f"requests for {distinct:,} items)"
        )
    are_pairs = all(len(row) == 2 and is_number(row[1]) != is_number(row[0]) for row in rows)
    words = {cell for row in rows for cell in row if not is_number(cell)}
    if (are_pairs and len(words) == len(rows)) or all(re.match(r" +\d+ ", line) for line in layout.lines):
        return "; but if it is a table of counts, it goes with --file"
    return advice(layout.lines[-1]) if layout.delimiter == SPACE else ""
