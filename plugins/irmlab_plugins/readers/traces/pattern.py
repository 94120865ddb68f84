"""Any text log, by a regular expression whose named groups are its columns. Nothing is guessed."""

import re
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from irmlab import DataFile, InputError, ReadOptions, Requests
from irmlab_plugins.readers.arrow import from_texts, to_numpy
from irmlab_plugins.readers.columns import quoted
from irmlab_plugins.readers.text.blocks import Lines, legible, sampled
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.traces.roles import chosen, refuse_layout
from irmlab_plugins.readers.traces.rows import Rows, streamed

_EXAMPLE = r"'key=(?P<key>\S+)'"
_LITERAL = r"\\Q.*?\\E|\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]])*\]"
"""A part of a pattern in which a bracket starts no group."""
_LIKELY = (
    r"\bkey=(?P<key>[^\s\x22]+)",
    r"\b(?:url|uri|path)=(?P<key>[^\s\x22]+)",
    r"\b(?:url|uri|path|key)=\x22(?P<key>[^\x22]+)",
    r"\b(?:GET|HEAD|POST|PUT) (?P<key>[^\s\x22]+)",
)


def advice(line: str) -> str:
    """To end the refusal of a log whose layout is unknown, given one of its lines."""
    start = "; or give --pattern, a regular expression whose named groups are the columns"
    for pattern in _LIKELY:
        if found := re.search(pattern, line):
            return f"{start}: '{pattern}' finds the key {quoted(found['key'])}"
    return f"{start}, with (?P<key>\\S+) where the key stands"


def read(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    refuse_layout(options)
    pattern, names = _checked(options.pattern)
    sample, blocks = sampled(file)
    options, columns = chosen(options, names, _found(sample, pattern, Remarks()).first())

    def parse(lines: Lines, remarks: Remarks) -> Rows:
        rows = _found(lines, pattern, remarks)
        return Rows(rows.numbers, {name: rows.cells[names[k]] for name, k in columns.items()})

    return streamed(file, blocks, parse, options)


def _checked(written: str | None) -> tuple[str, list[str]]:
    """The pattern as Arrow wants it, where every group that captures has a name; and those names."""
    if not written:
        raise InputError(f"the format pattern needs --pattern, such as {_EXAMPLE}")
    starts = {"(": "(?:", "(?<": "(?P<"}
    pattern = re.sub(rf"{_LITERAL}|\((?!\?)|\(\?<(?=\w)", lambda x: starts.get(x[0], x[0]), written)
    groups = re.findall(rf"{_LITERAL}|\(\?P<(\w+)>", pattern)
    if repeated := [name for name in groups if name and groups.count(name) > 1]:
        raise InputError(f'--pattern has two groups called "{repeated[0]}"')
    try:
        names = [field.name for field in pc.extract_regex(from_texts([""]), pattern).type]
    except pa.ArrowInvalid as error:
        raise InputError(
            f"--pattern is not a regular expression of RE2, which has no look-arounds or back-references "
            f"({str(error).removeprefix('Invalid regular expression: ')})"
        ) from None
    if not names:
        raise InputError(f"--pattern needs a named group for the key, as in {_EXAMPLE}")
    return pattern, names


def _found(lines: Lines, pattern: str, remarks: Remarks) -> Rows:
    lines = legible(lines, remarks)
    found = pc.extract_regex(lines.unended_text, pattern)
    if not (kept := to_numpy(found.is_valid())).all():
        remarks.reject(
            lines.numbers[~kept], f"the pattern is not found in {quoted(lines[int(kept.argmin())])}"
        )
    return Rows(lines.numbers, {field.name: found.field(k) for k, field in enumerate(found.type)}).only(kept)
