"""Logs that name their columns in a directive: the W3C format of IIS and CloudFront, and Zeek's.

Each ``#Fields:`` line, or ``#fields`` in Zeek's, names the columns anew.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pyarrow as pa

from irmlab import DataFile, InputError, ReadOptions, Requests
from irmlab_plugins.readers.arrow import text_scalar
from irmlab_plugins.readers.columns import find_column, folded
from irmlab_plugins.readers.text import quoting
from irmlab_plugins.readers.text.blocks import Lines, blocks, cleaned
from irmlab_plugins.readers.text.cutting import blanked, joined, matches, trimmed
from irmlab_plugins.readers.text.fields import SPACE, TAB
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.traces.roles import Roles, wanted, with_key, with_roles
from irmlab_plugins.readers.traces.rows import Rows, streamed

_ALIASES = {
    "url": ("cs-uri", "cs-uri-stem", "uri"),
    "path": ("cs-uri-stem",),
    "query": ("cs-uri-query",),
    "method": ("cs-method",),
    "status": ("sc-status", "status_code"),
    "bytes": ("sc-bytes", "response_body_len"),
    "vhost": ("x-host-header", "cs-host", "cs(host)", "host", "s-sitename"),
}
"""The names of an access log's columns, and the first of these fields that the log has."""
_QUERY = "\0query"
_DIRECTIVE = r"^#(?P<name>[Ff]ields|separator|Date)[:\W] *(?P<value>.*)"


@dataclass(frozen=True)
class _Layout:
    mark: str
    width: int
    places: dict[str, int | str]
    """Each column's field, or the text that it has in every line."""
    roles: Roles


Section = tuple[Lines, _Layout | None]


def read(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    sections, seen = _sections(file, options), []
    for section in sections:
        seen.append(section)
        if layout := section[1]:
            options = layout.roles
            break
    return streamed(file, chain(seen, sections), _parse, options)


def _sections(file: DataFile, options: ReadOptions) -> Iterator[Section]:
    directives: dict[str, str] = {}
    layout = None
    for lines in blocks(file):
        starts = np.flatnonzero(lines.matching(_DIRECTIVE, lines.starting(b"#"))).tolist()
        for start, end in zip([0, *starts], [*starts, len(lines)], strict=True):
            if start < end and (found := re.match(_DIRECTIVE, lines[start])):
                directives[found["name"].lower()], layout = found["value"].strip(), None
            section = lines.between(start, end)
            if layout is None and "fields" in directives and len(entries := _entries(section, Remarks())):
                try:
                    layout = _layout(directives, entries, options)
                except InputError as error:
                    raise InputError(f"line {entries.numbers[0]}: {error}") from None
                options = layout.roles
            yield section, layout


def _entries(lines: Lines, remarks: Remarks) -> Lines:
    directives = lines.starting(b"#")
    remarks.note("taken as directives", lines.numbers[directives])
    return cleaned(lines.only(~directives), remarks)


def _layout(directives: dict[str, str], entries: Lines, options: ReadOptions) -> _Layout:
    mark = TAB if TAB in entries[0] else SPACE
    if code := re.fullmatch(r"\\x([0-7][0-9a-f])", directives.get("separator", "")):
        mark = chr(int(code[1], 16))
    mark = options.delimiter or mark
    # CloudFront has tabs between its fields, but spaces between their names.
    names = directives["fields"].split(mark if mark != SPACE and mark in directives["fields"] else None)
    first = _Layout(mark, len(names), {str(k): k for k in range(len(names))}, Roles())
    row = _cells(entries.between(0, 1), first, Remarks()).first()

    own = {folded(name): k for k, name in enumerate(names)}
    places: dict[str, int | str] = {
        alias: own[field] for alias, fields in _ALIASES.items() for field in fields[::-1] if field in own
    }
    places = {"vhost": "", "date": directives.get("date", "1970-01-01").partition(" ")[0], **places, **own}
    roles = options if isinstance(options, Roles) else _roles(options, names, row, "url" in places)
    # Later fields may lack those that the user did not ask for.
    places = {folded(name): "" for name in (roles.status, roles.method) if name} | places
    chosen = {
        name: places[folded(name)] if folded(name) in places else find_column(name, names, len(names), row)
        for name in wanted(roles)
    }
    if "url" in map(folded, chosen) and places["url"] == places.get("path") and "query" in places:
        chosen[_QUERY] = places["query"]
    return _Layout(mark, len(names), chosen, roles)


def _roles(options: ReadOptions, names: list[str], row: list[str], has_urls: bool) -> Roles:
    roles = Roles.of(options)
    if not roles.key and has_urls:
        roles = replace(roles, key=("url",), site="vhost")
    if not roles.time and "time" in names and ":" in row[names.index("time")]:
        roles = replace(roles, time="date,time")
    if not roles.time and "ts" in names and ":" not in row[names.index("ts")]:
        roles = replace(roles, time="ts", time_unit=roles.time_unit or "s")
    return with_roles(with_key(roles, names, row), names, row)


def _parse(section: Section, remarks: Remarks) -> Rows:
    lines, layout = _entries(section[0], remarks), section[1]
    if layout is None:
        remarks.reject(lines.numbers, 'no "#Fields:" line above it names the columns')
    if layout is None or not len(lines):
        return Rows(lines.numbers[:0], {})
    rows = _cells(lines, layout, remarks)
    cells = dict(rows.cells)
    if _QUERY in cells:
        query = cells.pop(_QUERY)
        query = blanked(joined(["?", query]), matches(query, "^-?$"))
        cells |= {name: joined([cell, query]) for name, cell in cells.items() if folded(name) == "url"}
    idle = np.all([matches(cells[name], r"^(-|\(empty\))$") for name in layout.roles.key], axis=0)
    remarks.note('no request, as the key is "-"', rows.numbers[idle])
    return Rows(rows.numbers, cells).only(~idle)


def _cells(lines: Lines, layout: _Layout, remarks: Remarks) -> Rows:
    """IIS does not escape quotes, so they join fields only in a line that would otherwise have too many."""
    places = [place for place in layout.places.values() if isinstance(place, int)]
    fields = quoting.plain_fields(lines, layout.mark)
    found, counts = {k: trimmed(fields.at(k)) for k in places}, fields.counts
    if layout.mark == SPACE and (long := counts > layout.width).any():
        long[long] = quoting.cells(lines.only(long), SPACE, [])[1] == layout.width
        found, counts = quoting.cells(lines, SPACE, places, long)
    is_odd = counts != layout.width
    if (is_cut := is_odd & (counts <= max(places, default=0) + 1)).any():
        remarks.reject(lines.numbers[is_cut], f"it has only {counts[is_cut][0]} of its {layout.width} fields")
    doubt = f"lines that do not have the {layout.width} fields named above them, and may be misread"
    remarks.doubt(doubt, lines.numbers[is_odd & ~is_cut])
    cells = {
        name: quoting.unquoted(found[x], TAB) if isinstance(x, int) else pa.repeat(text_scalar(x), len(lines))
        for name, x in layout.places.items()
    }
    return Rows(lines.numbers, cells).only(~is_cut)
