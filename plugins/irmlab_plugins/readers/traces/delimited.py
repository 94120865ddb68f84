"""Traces with columns, of which some make the key."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from irmlab import DataFile, InputError, ReadOptions
from irmlab_plugins.arrays import Ints
from irmlab_plugins.readers.columns import find_column, folded, labels, names_keys
from irmlab_plugins.readers.fields import DELIMITERS, ESCAPED_QUOTE, ONE_COLUMN, SPACE, split
from irmlab_plugins.readers.traces.lines import blocks

_NUMBER_OR_TIME = re.compile(r"[0-9][0-9.,:/TZ +-]*|0x[0-9a-fA-F]+")
_log = logging.getLogger("irmlab")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    width: int
    keys: list[int]
    skipped: int
    """Lines above the first request."""
    header: str | None


def read_csv(file: DataFile, options: ReadOptions) -> Iterator[Any]:
    import pyarrow as pa
    import pyarrow.compute as pc

    layout = None
    for lines, numbers in blocks(file):
        if layout is None:
            layout = _layout(lines[:200].to_pylist(), _line_above(file, numbers[0]), options)
            lines, numbers = lines[layout.skipped :], numbers[layout.skipped :]
        # A header stands again where logs were joined, and a spreadsheet saves an empty row as delimiters.
        passed_over = pa.array([layout.header or "", layout.delimiter * (layout.width - 1)])
        kept = ~pc.is_in(lines, passed_over).to_numpy(zero_copy_only=False)
        lines, numbers = lines.filter(kept), numbers[kept]
        if len(lines):
            yield _keys(lines, numbers, layout)


def _line_above(file: DataFile, number: int) -> str:
    """The comment above the first row, which may be the header."""
    above = (file.head_text or "").split("\n", number)[number - 2 : number - 1]
    return above[0].removeprefix("# ") if above else ""


def _layout(lines: list[str], comment: str, options: ReadOptions) -> Layout:
    delimiter = options.delimiter or _sniff(lines)
    rows = [split(line, delimiter) for line in lines]
    names = {folded(name) for name in options.key if not name.isdecimal()}
    rows[0][0] = rows[0][0].lstrip("#")
    at = next((k for k, row in enumerate(rows[:20]) if names and names <= set(map(folded, row))), 0)
    named = options.header if options.header is not None else bool(names) or _starts_with_header(rows)
    header, width = rows[at] if named else None, len(rows[at])
    skipped = at + 1 if named else 0
    if names and names <= set(map(folded, split(comment, delimiter))):
        header, at, skipped = split(comment, delimiter), 0, 0
    if options.key:
        keys = [find_column(name, header, width) for name in options.key]
    elif width == 1 or (header and [folded(name) for name in header].count("key") == 1):
        keys = [find_column("key", header, width) if width > 1 else 0]
    else:
        raise InputError(
            f"it has the columns {labels(header, range(width))}; choose with --key, or give "
            "--trace-format text if each line is one key"
        )
    above = f"; {at} lines above it taken as a title" if at and named else ""
    fields = f"{width} fields split at {delimiter!r}" if width > 1 else "1 field"
    _log.info("%s; key %s; %s header%s", fields, labels(header, keys), "a" if named else "no", above)
    return Layout(delimiter, width, keys, skipped, lines[at] if skipped else None)


def _sniff(lines: list[str]) -> str:
    """The delimiter that gives the most lines the same number of fields."""
    scores = {}
    for delimiter in DELIMITERS:
        width, count = Counter(len(split(line, delimiter)) for line in lines).most_common(1)[0]
        scores[delimiter] = count + (count < len(lines) < 2 * count) / 2 if width > 1 else 0
    if all(" \t" in line for line in lines):  # columns lined up with both
        scores["\t"] = 0
    # One damaged line must not hand the choice to the space inside a timestamp.
    close = [mark for mark in DELIMITERS if scores[mark] and scores[mark] >= 0.9 * max(scores.values())]
    return close[0] if close else ONE_COLUMN


def _starts_with_header(rows: list[list[str]]) -> bool:
    """Whether the first row is words above columns of numbers, or holds a usual name for a key."""
    first, rest = rows[0], [row for row in rows[1:] if len(row) == len(rows[0])]
    if any(cell[:1].isdigit() for cell in first):
        return False
    for column, cell in enumerate(first):
        below = [row[column] for row in rest]
        if cell not in below and cell.replace("_", " ").replace(" ", "").isalpha() and names_keys(cell):
            return True
        word = len(first) > 1 and not re.fullmatch(r"[0-9a-fA-F]{4,}|.*[0-9].*|-?", cell)
        if word and below and all(_NUMBER_OR_TIME.fullmatch(other) for other in below):
            return True
    return False


def _keys(lines: Any, numbers: Ints, layout: Layout) -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow import csv

    if layout.delimiter == SPACE:
        lines = pc.replace_substring(pc.utf8_trim_whitespace(lines), "\t", SPACE)
        lines = pc.replace_substring_regex(lines, ESCAPED_QUOTE, r'\1""')
        if pc.any(pc.match_substring(lines, "  ")).as_py():
            lines = pc.replace_substring_regex(lines, r'("[^"]*")|( ) +', r"\1\2")
    block = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")[0].as_buffer()
    names = [str(column) for column in range(layout.width)]
    wanted = [names[column] for column in dict.fromkeys(layout.keys)]
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(block.to_pybytes() + b"\n")),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=block.size + 16),
            csv.ParseOptions(delimiter=layout.delimiter),
            csv.ConvertOptions(column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted),
        )
    except pa.ArrowInvalid:
        table = None
    if table is None or table.num_rows != len(lines) or lines[-1].as_py().count('"') % 2:
        _explain(
            lines.to_pylist(), numbers, layout, parsed=table is not None and table.num_rows == len(lines)
        )
    assert table is not None
    parts = [pc.utf8_trim_whitespace(column.combine_chunks()) for column in table.columns]
    if len(parts) > 1:  # commas inside a part are escaped, so that ("a,b", "c") is not ("a", "b,c")
        parts = [pc.replace_substring(pc.replace_substring(part, "\\", "\\\\"), ",", "\\,") for part in parts]
    keys = pc.binary_join_element_wise(*parts, ",")
    if (empty := pc.index(keys, "," * (len(parts) - 1)).as_py()) >= 0:
        raise InputError(f"line {numbers[empty]}: the key is empty")
    return keys


def _explain(lines: list[str], numbers: Ints, layout: Layout, parsed: bool) -> None:
    """Raise for the first line that is not one whole row."""
    for number, line in zip(numbers, lines, strict=True):
        if line.count('"') % 2 and (line.startswith('"') or f'{layout.delimiter}"' in line):
            raise InputError(f"line {number}: a quotation mark is never closed")
        if (found := len(split(line, layout.delimiter))) != layout.width:
            raise InputError(f"line {number}: {found} fields where the first row has {layout.width}")
    if not parsed:
        raise InputError(f"lines {numbers[0]} to {numbers[-1]}: they are not rows of {layout.width} fields")
