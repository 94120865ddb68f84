"""Logs that name their columns in a directive: the W3C format of IIS and CloudFront, and Zeek's.

Each ``#Fields:`` line, or ``#fields`` in Zeek's, names the columns anew.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from irmlab import DataFile, InputError, ReadOptions, Requests
from irmlab_plugins.readers.arrow import from_numpy, text_scalar
from irmlab_plugins.readers.columns import find_column, folded
from irmlab_plugins.readers.text.blocks import Lines, blocks, cleaned
from irmlab_plugins.readers.text.cutting import Fields, blanked, buffers_of, joined, matches, trimmed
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
_QUOTED = r'"(?:[^"\\\n]|\\.|"")*"'


@dataclass(frozen=True)
class _Layout:
    mark: str | None
    """None for runs of spaces."""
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
    mark = "\t" if "\t" in entries[0] else None
    if code := re.fullmatch(r"\\x([0-7][0-9a-f])", directives.get("separator", "")):
        mark = chr(int(code[1], 16))
    if options.delimiter:
        mark = options.delimiter.strip(" ") or None
    # CloudFront has tabs between its fields, but spaces between their names.
    names = directives["fields"].split(mark if mark and mark in directives["fields"] else None)
    first = _Layout(mark, len(names), {str(k): k for k in range(len(names))}, Roles())
    cells = _cells(entries.between(0, 1), first, Remarks()).cells.values()
    row = [cell[0].as_py() if len(cell) else "" for cell in cells]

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
    places = {name: place for name, place in layout.places.items() if isinstance(place, int)}
    fields = Fields(lines.data, lines.offsets, layout.mark)
    rows, counts = Rows(lines.numbers, {name: fields.at(k) for name, k in places.items()}), fields.counts
    pattern = _with_quotes(layout.width, set(places.values()))
    with_quotes = lines.matching(pattern, (counts > layout.width) & (layout.mark is None))
    is_odd = (counts != layout.width) & ~with_quotes
    is_cut = is_odd & (counts <= max(places.values(), default=0) + 1)
    if is_cut.any():
        remarks.reject(lines.numbers[is_cut], f"it has only {counts[is_cut][0]} of its {layout.width} fields")
    doubt = f"lines that do not have the {layout.width} fields named above them, and may be misread"
    remarks.doubt(doubt, lines.numbers[is_odd & ~is_cut])
    rows = rows.only(~is_cut & ~with_quotes)
    if with_quotes.any():
        found = pc.extract_regex(lines.only(with_quotes).text, pattern)
        cells = {name: found.field(f"field{k}") for name, k in places.items()}
        rows = rows.merged(Rows(lines.numbers[with_quotes], cells))
    texts = {name: text for name, text in layout.places.items() if isinstance(text, str)}
    cells = {name: pa.repeat(text_scalar(text), len(rows.numbers)) for name, text in texts.items()}
    return Rows(rows.numbers, cells | {name: _unquoted(trimmed(cell)) for name, cell in rows.cells.items()})


def _with_quotes(width: int, places: set[int]) -> str:
    field = rf'{_QUOTED}|[^ "\n][^ \n]*'
    groups = (f"(?P<field{k}>{field})" if k in places else f"(?:{field})" for k in range(width))
    return f"^ *{' +'.join(groups)} *\n"


def _unquoted(cells: Any) -> Any:
    if ord('"') not in buffers_of(cells)[1]:
        return cells
    inner = pc.replace_substring(pc.utf8_slice_codeunits(cells, 1, -1), '""', '"')
    return pc.if_else(from_numpy(matches(cells, f"^{_QUOTED}$")), inner, cells)
