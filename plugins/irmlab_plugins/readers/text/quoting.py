"""Delimited lines: which of them make one record, and the cells in it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.arrow import arrow_file, from_numpy, to_numpy, whole
from irmlab_plugins.readers.text.blocks import MAX_LINE, Lines
from irmlab_plugins.readers.text.cutting import (
    TEXT,
    Fields,
    Mask,
    buffers_of,
    literal,
    matches,
    pieces,
    trimmed,
)
from irmlab_plugins.readers.text.fields import SPACE, TAB

_QUOTED = r'"(?:[^"]|"")*"'
_QUOTED_IN_A_LOG = rf'(?:"(?:[^"\\]|\\.|"")*"|{_QUOTED})'
_MOSTLY = 0.6
_LARGEST_BLOCK = 1 << 30
_LikeRows = Callable[[Lines], Mask] | None


def _field(delimiter: str, before: str = " *", after: str = "") -> str:
    """As in RFC 4180, but one that does not start with a quote may hold one. Text may surround quotes."""
    if delimiter == SPACE:
        return rf'(?:{_QUOTED_IN_A_LOG}{after}|[^"\s]\S*)'
    mark = literal(delimiter)
    return rf'(?:{before}{_QUOTED}{after}| *[^" \n{mark}][^\n{mark}]*| *)'


def _mark(delimiter: str) -> str:
    return r"[ \t]+" if delimiter == SPACE else literal(delimiter)


def _record(delimiter: str, field: str) -> str:
    edge = r"[ \t]*" if delimiter == SPACE else ""
    return rf"^{edge}{field}(?:{_mark(delimiter)}{field})*{edge}\n$"


def _lenient_field(delimiter: str) -> str:
    ends = r"\s" if delimiter == SPACE else rf"\n{_mark(delimiter)}"
    return _field(delimiter, after=" *" if delimiter == TAB else f'(?:[^"{ends}][^{ends}]*)?')


def left_open(lines: Lines, delimiter: str) -> Mask:
    """The lines with a field that starts with a quote, and does not end with one."""
    quoted = lines.count('"') > 0
    return quoted & ~lines.matching(_record(delimiter, _lenient_field(delimiter)), quoted)


def quoted_needlessly(lines: Lines, delimiter: str) -> Mask:
    mark = _mark(delimiter)
    return lines.matching(rf'(?:^|{mark})"[^"\n,\t{delimiter}]*"(?:{mark}|\n)', lines.count('"') > 0)


def also_bare(lines: Lines, delimiter: str, indices: Sequence[int]) -> Mask:
    """Lines that quote a cell which others leave bare, or have no quotes where most have needless ones."""
    found, quoted = np.zeros(len(lines), np.bool_), lines.count('"') > 0
    if not quoted.all() and (needless := quoted_needlessly(lines, delimiter)).any():
        # sqlite3 quotes a cell for a space, an apostrophe or a letter that is not ASCII, and no other.
        plain = lines.matching(r'"[!#-&(-~]+"', needless) if delimiter == "," else needless
        found, fields = ~quoted & (plain.mean() > _MOSTLY), plain_fields(lines, delimiter)
        for column in map(fields.at, indices):
            inner = pc.utf8_slice_codeunits(column, 1, -1)
            found |= needless & matches(column, '^".+"$') & to_numpy(pc.is_in(inner, value_set=column))
    return found


def has_quoting(rows: Lines, delimiter: str) -> bool | None:
    """Between tabs or spaces, quotes may only be part of the keys. None if there are none to tell by."""
    quoted = rows.count('"') > 0
    if not quoted.any():
        return None
    mark, broken = _mark(delimiter), left_open(rows, delimiter)
    needless = quoted_needlessly(rows, delimiter)
    if needless.mean() > _MOSTLY or (quoted.all() and broken.mean() < 0.5):
        return True
    needed = rf'(?:^|{mark})"(?:[^"]*[\n\t{delimiter}]|[^"]*"")[^"]*(?:""[^"]*)*"(?:{mark}|\n)'
    if rows.matching(needed, quoted & ~broken).any():
        return True
    inside_a_field = delimiter == TAB and rows.matching(r'(?:^|\t) *[^"\t ][^\t]*"', quoted).any()
    return not (inside_a_field or broken.any() or needless.any())


def records(blocks: Iterable[Lines], delimiter: str, like_rows: _LikeRows) -> Iterator[Lines]:
    """The blocks, with the lines around a quoted line break made one, unless they are like rows."""
    before: Lines | None = None
    carried: Lines | None = None
    for lines in blocks:
        if before is not None and carried is not None:
            yield before
            lines = carried.then(lines)
        # Logs escape their line breaks, so between spaces an open quote is a cut line.
        before, carried = (lines, None) if delimiter == SPACE else _joined(lines, delimiter, like_rows)
        if carried is None:
            yield before
    if before is not None and carried is not None:
        yield before.then(carried)  # as one, since a block's lines are compared with each other


def _joined(lines: Lines, delimiter: str, like_rows: _LikeRows) -> tuple[Lines, Lines | None]:
    """The whole records; and the last lines, if they may be the start of one."""
    if b'"' not in lines.data or not len(odd := np.flatnonzero(lines.count('"') % 2)):
        return lines, None
    # A cut line leaves a quote open too, so two such lines are joined only if that makes a sound record.
    firsts, ends = odd[:-1], odd[1:] + 1
    spans = pieces(lines.data, lines.offsets[firsts], lines.offsets[ends])
    sound = matches(spans, _record(delimiter, _field(delimiter, after=" *")))
    if like_rows and sound.any():
        sound = sound & ~are_mostly(like_rows(lines), firsts, ends)
    pair = np.arange(len(firsts))
    pairs = pair[sound & ((pair - np.maximum.accumulate(np.where(sound, -1, pair))) % 2 == 1)]
    inside = np.zeros(len(lines) + 1, np.int64)
    inside[firsts[pairs] + 1] += 1
    inside[ends[pairs]] -= 1
    starts = np.cumsum(inside) == 0
    is_open = len(odd) - 2 not in pairs and len(lines.data) - lines.offsets[odd[-1]] <= 4 * MAX_LINE
    end = int(odd[-1]) if is_open else len(lines)
    kept = lines.between(0, end)
    kept = replace(kept, offsets=kept.offsets[starts[: end + 1]], numbers=kept.numbers[starts[:end]])
    return kept, lines.between(end, len(lines)) if is_open else None


def are_mostly(chosen: Mask, firsts: Ints, ends: Ints) -> Mask:
    """For each run of lines, whether more than half of them are chosen."""
    before = np.append(0, np.cumsum(chosen))
    most: Mask = 2 * (before[ends] - before[firsts]) > ends - firsts
    return most


def plain_fields(lines: Lines, delimiter: str) -> Fields:
    return Fields(lines.data, lines.offsets, None if delimiter == SPACE else delimiter)


def cells(
    lines: Lines, delimiter: str, indices: Sequence[int], among: Mask | bool = True
) -> tuple[dict[int, Any], Ints]:
    """Some columns of lines of any width, and how many fields each has. Quotes count ``among`` some lines."""
    quoted = (lines.count('"') > 0) & among
    plain, fields = plain_fields(lines, delimiter), _quoted_fields(lines.only(quoted), delimiter)
    parts = {k: (plain.at(k), from_numpy(quoted), unquoted(fields.at(k), delimiter)) for k in indices}
    counts = plain.counts.copy()
    counts[quoted] = fields.counts
    return {k: trimmed(pc.replace_with_mask(*each)) for k, each in parts.items()}, counts


def regular_cells(lines: Lines, delimiter: str, indices: Sequence[int], width: int) -> dict[int, Any]:
    """Of quoted lines, by Arrow's quicker reader; none unless every record is sound and has this width."""
    if delimiter == SPACE or max(indices) >= width:
        return {}
    if not matches(lines.text, _record(delimiter, _field(delimiter, before=""))).all():
        return {}
    names, size = [str(index) for index in indices], min(len(lines.data) + 1, _LARGEST_BLOCK)
    reading = csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False, block_size=size)
    parsing = csv.ParseOptions(delimiter=delimiter, newlines_in_values=True)
    types = dict.fromkeys(names, TEXT)
    converting = csv.ConvertOptions(column_types=types, include_columns=names, check_utf8=False)
    try:
        table = csv.read_csv(arrow_file(lines.data), reading, parsing, converting)
    except pa.ArrowInvalid:
        return {}
    return {int(name): trimmed(whole(table[name])) for name in names}


def _quoted_fields(lines: Lines, delimiter: str) -> Fields:
    """A zero byte, which no line holds, takes the place of each delimiter that is not in quotes."""
    field = rf'({_lenient_field(delimiter)}|"[^\n]*)'
    mark = _mark(delimiter)
    pattern = rf"[ \t]*{field}(?:[ \t]*\n|{mark})" if delimiter == SPACE else rf"{field}[\n{mark}]"
    offsets, data = buffers_of(pc.replace_substring_regex(lines.text, pattern, "\\1\0"))
    return Fields(data.tobytes(), offsets, "\0")


def unquoted(column: Any, delimiter: str) -> Any:
    if ord('"') not in buffers_of(column := trimmed(column))[1]:
        return column
    inner = pc.replace_substring(pc.utf8_slice_codeunits(column, 1, -1), '""', '"')
    if delimiter == SPACE:
        inner = pc.replace_substring_regex(inner, r'\\(["\\])', r"\1")
    quoted = matches(column, f"^{_QUOTED_IN_A_LOG if delimiter == SPACE else _QUOTED}$")
    return pc.if_else(from_numpy(quoted), inner, column)
