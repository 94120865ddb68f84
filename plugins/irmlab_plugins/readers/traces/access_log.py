"""Web servers' common and combined logs: ``%h %l %u %t "%r" %>s %b "%{Referer}i" "%{User-agent}i"``.

Apache writes a quote inside a field as ``\\"``, and nginx as ``\\x22``. Keys are left as they are logged.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from irmlab import DataFile, InputError, ReadOptions, Requests
from irmlab_plugins.readers.arrow import from_numpy, text_scalar
from irmlab_plugins.readers.columns import quoted
from irmlab_plugins.readers.text.blocks import Lines, cleaned, sampled
from irmlab_plugins.readers.text.cutting import Fields, as_text, is_empty, matches
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.traces.detection import LOG_TIME
from irmlab_plugins.readers.traces.pattern import advice
from irmlab_plugins.readers.traces.roles import by_name, refuse_layout, wanted, with_roles
from irmlab_plugins.readers.traces.rows import Rows, streamed

_COLUMNS = [
    *("url", "path", "query", "method", "protocol", "status", "bytes"),
    *("client", "user", "time", "referer", "agent", "vhost"),
]
_TEXT = r'(?:[^"\\\n]|\\.)'
_LINE = (
    rf'^(?P<sender>(?:[^ "]+ +){{2}}(?:{_TEXT}|"")+?) \[(?P<time>{LOG_TIME})\] "(?P<request>{_TEXT}*)'
    rf'(?:\\?\n|(?P<closed>")(?: ?\d{{0,2}}\n| (?P<status>\d{{3}}|-)(?: ?\n| (?P<bytes>[^ \n]+)'
    rf'(?: "(?P<referer>{_TEXT}*)"(?: "(?P<agent>{_TEXT}*)")?)?)))'
)
"""A line may be cut anywhere after the start of its request."""
_REQUEST = r"^(?P<method>[A-Za-z_-]+) +(?P<url>[^ ].*?)(?: +(?P<protocol>[A-Z]+/[\d.]+))? *$"
_TWO_REQUESTS = rf'\[{LOG_TIME}\] ".*\[{LOG_TIME}\] "'
_CUT_PROTOCOL = r" (?:H|HT|HTT|HTTP|HTTP/[\d.]*)?$"
_PLACES = {"method": 2, "url": 3, "path": 3, "query": 3, "status": 5, "bytes": 6}
"""In a usual line, among the fields between spaces, from the one that starts the time."""

_HOST = r"(?:[\w-]+\.)+[A-Za-z][\w-]*(?::\d+)?|[A-Za-z_][\w-]*:\d+|[\d.]+:(?:80|443)"
_SENDERS = (
    rf"^(?:.*? )??(?:(?P<vhost>{_HOST}) )?(?P<client>[^ ]+) - (?P<user>.+)",
    r"^(?:.* )?(?P<client>[^ ]+) (?P<vhost>[^ .]*\.[^ ]*|localhost[^ ]*) (?P<user>[^ ]+)$",
    rf"^(?:.*? )??(?:(?P<vhost>{_HOST}) )?(?P<client>[^ ]+) +[^ ]+ +(?P<user>[^ ]+)$",
)
"""What stands before the time, by the first that fits. After the client comes a dash, as in Apache's and
nginx's logs, where a user's name may hold spaces; or the site, as in lighttpd's; or an identd name."""
_OF_THE_SENDER = ("vhost", "client", "user")


def read(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    refuse_layout(options)
    sample, blocks = sampled(file)
    sample = cleaned(sample, Remarks())
    if len(sample) and not matches(sample.text, _LINE).any():
        line = sample.texts()[-1]
        raise InputError(f"lines such as {quoted(line)} are not of a common or combined log{advice(line)}")
    row = _any_lines(sample, _COLUMNS, Remarks()).first()
    roles = with_roles(replace(options, time=options.time or "time"), _COLUMNS, row)
    if not roles.key:
        roles = replace(roles, key=("url",), site="vhost")
    columns = {name: by_name(name, _COLUMNS, row) for name in wanted(roles)}
    own = sorted(set(columns.values()))
    starts = (re.match(r"((?:[^ \"]+ ){3,}?)\[", line) for line in sample.texts())
    senders = sorted((found[1] for found in starts if found), key=lambda start: start.count(" "))
    sender = senders[len(senders) // 2] if senders else "- - - "
    is_quick = set(own) <= {*_PLACES, *_OF_THE_SENDER, "time"}

    def parse(lines: Lines, remarks: Remarks) -> Rows:
        lines = cleaned(lines, remarks)
        quick = matches(lines.text, _usual(sender)) if is_quick else np.zeros(len(lines), np.bool_)
        rows = _usual_lines(lines.only(quick), own, sender) if quick.any() else Rows(lines.numbers[:0], {})
        if not quick.all() or not len(lines):
            rows = rows.merged(_any_lines(lines.only(~quick), own, remarks))
        if np.count_nonzero(lines.codes == ord("]")) > len(rows.numbers):
            run_on = lines.numbers[lines.matching(_TWO_REQUESTS, lines.count("]") > 1)]
            doubt = "lines that run on into another request, which is not counted"
            remarks.doubt(doubt, run_on[np.isin(run_on, rows.numbers)])
        return Rows(rows.numbers, {name: rows.cells[column] for name, column in columns.items()})

    return streamed(file, blocks, parse, roles)


def _has_no_site(sender: str) -> bool:
    return sender.count(" ") == 3 and sender.split()[1] == "-"


def _usual(sender: str) -> str:
    """Lines like one that starts with ``sender``, whose fields can be found by counting spaces."""
    start = '[^ "]+ - [^ "]+ ' if _has_no_site(sender) else f'(?:[^ "]+ ){{{sender.count(" ")}}}'
    return rf'^{start}\[[^ "]+ [^ "]+\] "[A-Z]+ [^ "\\]+ HTTP/[\d.]+" \d\d\d [\d-]+[ \n]'


def _usual_lines(lines: Lines, columns: list[str], sender: str) -> Rows:
    fields, lead, cells = Fields(lines.data, lines.offsets, " "), sender.count(" "), {}
    for name in columns:
        if name == "time":
            cells[name] = fields.across(lead, lead + 1, margin=1)
        elif name == "vhost" and _has_no_site(sender):
            cells[name] = pa.repeat(text_scalar(""), len(lines))
        elif name in _OF_THE_SENDER:
            cells[name] = _from_sender(fields.across(0, lead - 1), name)
        else:
            cell = fields.at(lead + _PLACES[name])
            cells[name] = pc.ascii_ltrim(cell, '"') if name == "method" else _part(cell, name)
    return Rows(lines.numbers, cells)


def _any_lines(lines: Lines, columns: list[str], remarks: Remarks) -> Rows:
    lines = lines.sound(matches(lines.text, _LINE), remarks, "a line of an access log")
    found = _groups(lines.text, _LINE)
    is_cut = is_empty(found["closed"])
    in_url = is_cut & ~matches(found["request"], f"^[^ ]+ [^ ]+{_CUT_PROTOCOL}")
    remarks.reject(lines.numbers[in_url], "it is cut short before the end of its URL")
    uncut = pc.replace_substring_regex(found["request"], _CUT_PROTOCOL, "")
    found |= _groups(pc.if_else(from_numpy(is_cut), uncut, found["request"]), _REQUEST)
    found |= {name: _from_sender(found["sender"], name) for name in _OF_THE_SENDER if name in columns}
    idle = is_empty(found["url"]) & ~in_url
    remarks.note("no request, as there is no URL", lines.numbers[idle])
    cells = {name: _part(found.get(name, found["url"]), name) for name in columns}
    return Rows(lines.numbers, cells).only(~in_url & ~idle)


def _groups(text: Any, pattern: str) -> dict[str, Any]:
    found = pc.extract_regex(text, pattern)
    return {field.name: as_text(cells) for field, cells in zip(found.type, found.flatten(), strict=True)}


def _from_sender(senders: Any, name: str) -> Any:
    encoded = senders.dictionary_encode()
    readings = (pc.struct_field(pc.extract_regex(encoded.dictionary, each), name) for each in _SENDERS)
    return as_text(pc.coalesce(*readings)).take(encoded.indices)


def _part(cells: Any, name: str) -> Any:
    """``path`` and ``query`` are given the whole URL."""
    if name not in ("path", "query"):
        return cells
    return pc.replace_substring_regex(
        cells, r"\?.*" if name == "path" else r"^[^?]*\??", "", max_replacements=1
    )
