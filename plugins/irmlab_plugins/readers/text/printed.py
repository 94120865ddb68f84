"""Frames and series as pandas prints them, ``value_counts()`` among them."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from irmlab import InputError
from irmlab_plugins.readers.text import borders
from irmlab_plugins.readers.text.blocks import Lines
from irmlab_plugins.readers.text.borders import EXPORT
from irmlab_plugins.readers.text.cells import Cells
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.grid import Grid, number_columns
from irmlab_plugins.readers.text.numerals import is_number
from irmlab_plugins.readers.text.ruled import with_clipped_cells

_SERIES_FOOTER = re.compile(
    r"(?:Freq: \S+, )?(?:Name: (.*?), )?(?:Length: (\d+), )?dtype: [a-zA-Z]\w+(?:\[.*\])?"
)
_FRAME_FOOTER = re.compile(r"\[\d+ rows x \d+ columns\]")
_NO_ROW = re.compile(rf"(>>>|In \[\d*\]:|Out\[\d*\]:)( .*)?|{borders.FENCE}|{_FRAME_FOOTER.pattern}|")
_VALUE = re.compile(r"(.*?) {2,}(\S+)")
_SERIES_GAP = 3
_TITLE_LINES = 3

Numbered = list[tuple[int, str]]
Part = tuple[Lines, Grid, list[int]]
"""Some lines, their rows, and the numbers of those that name the columns."""


def grids(document: Document) -> Iterator[Grid]:
    """A frame, a block at a time; or a series; or nothing."""
    if document.options.delimiter:
        return
    head, remarks = _numbered(document.held[0].between(0, document.head_end)), document.remarks
    frames = _frames(document, head)
    top = next(frames, None) or _series(document, head)
    for text, grid, headers in chain([top] if top else [], frames):
        remarks.note(borders.PASSED, np.setdiff1d(text.numbers, np.append(grid.places, headers)))
        yield with_clipped_cells(grid)


def _numbered(text: Lines) -> Numbered:
    lines = zip(text.numbers.tolist(), map(str.rstrip, text.texts()), strict=True)
    return [(number, line) for number, line in lines if not _NO_ROW.fullmatch(line)]


def _series(document: Document, head: Numbered) -> Part | None:
    """Lines of a key, a gap and a value, maybe under the name of the index."""
    footer, options = _SERIES_FOOTER.fullmatch(document.last), document.options
    may_be_bare = document.weighted and not (options.key or options.weight)
    if not footer and not (may_be_bare and _is_bare_series(head)):
        return None
    lines = _numbered(document.text)[: -1 if footer else None]
    above, lines = lines[: _series_start(lines)], lines[_series_start(lines) :]
    if not lines:
        raise InputError("it holds no rows")
    keys, _, values = zip(*(line.rpartition(" ") for _, line in lines), strict=True)
    name, length = footer.groups("") if footer else ("", "")
    header = [" ".join(above[-1][1].split()) if above else "", name]
    document.remarks.stated += [int(length)] if length else []
    columns, places = [_filled_in(list(keys)), Cells.of(values)], np.array([number for number, _ in lines])
    grid = Grid(columns, places, header=header, weight=1)
    return document.text, grid, [number for number, _ in above[-1:]]


def _series_start(lines: Numbered) -> int:
    def is_row(k: int) -> bool:
        line = lines[k][1]
        aligned = len(line) == len(lines[-1][1]) and _VALUE.fullmatch(line)
        # The name of the index may end in a number, but it stops short of the values.
        shortest = min((len(other) for _, other in lines[k + 1 : k + 50]), default=0)
        short = line.isascii() and len(line) < shortest - 3
        has_a_value = " " in line and is_number(line.split()[-1])
        return bool(aligned) or (has_a_value and not short)

    return next((k for k in range(len(lines)) if is_row(k)), len(lines))


def _is_bare_series(lines: Numbered) -> bool:
    """With no footer, as from ``to_string()``: values in line after a gap, and keys that need it."""
    rows = [_VALUE.fullmatch(line) for _, line in lines]
    named = bool(rows) and not (rows[0] and is_number(rows[0][2]))
    values = [row for row in rows[named:] if row and is_number(row[2]) and "\t" not in row[0]]
    if len(values) < max(len(rows) - named, 2) or (named and _names_columns(lines)):
        return False
    keys = [row[1] for row in values]
    aligned = len({row.end(2) for row in values}) == 1 or len({row.start(2) for row in values}) == 1
    delimited = all(key.endswith((",", ";", "|")) for key in keys)
    # Where all the keys end in numbers after a gap of their own, those are more columns.
    wider = all(re.search(r"  [-+]?[\d.,]+%?($|  )", key) for key in keys)
    is_flush = aligned and not keys[0].startswith(" ")
    if not is_flush or delimited or wider:
        return False
    ragged = len({len(key.split()) for key in keys}) > 1
    if any(re.search("[,;|]", key) for key in keys) or named:
        return all(row.start(2) - row.end(1) >= _SERIES_GAP for row in values)
    return ragged


def _names_columns(lines: Numbered) -> bool:
    """Whether the first line reaches over the values, as the name of an index does not."""
    return len(lines) > 1 and len(lines[0][1]) > len(lines[1][1].rpartition(" ")[0])


def _filled_in(keys: list[str]) -> Cells:
    """An index of several levels leaves blank what repeats the line above."""
    before, changed = "", False
    for k, key in enumerate(keys):
        indent = len(key) - len(key.lstrip(" "))
        is_under_a_level = before[:indent].strip() and re.match(r" \S", before[indent - 1 :])
        if key.strip() and is_under_a_level:
            keys[k], changed = before[:indent] + key[indent:], True
        before = keys[k]
    keys = [key.strip() for key in keys]
    if changed and len(set(keys)) < len(keys):
        raise InputError(f"the blanks in its index cannot be told from repeats of the line above; {EXPORT}")
    return Cells.of(keys)


def _frames(document: Document, head: Numbered) -> Iterator[Part]:
    """Lines of one length under a header, with every column flush right but the index."""
    has_footer = _FRAME_FOOTER.fullmatch(document.last)
    if head and (has_footer or re.fullmatch(r" .*  \\", head[0][1])):
        borders.require_all_columns(head[0][1].split())
    pairs = enumerate(pairwise(line for _, line in head[: _TITLE_LINES + 2]))
    indexed = [k for k, (a, b) in pairs if a.startswith(" ") and b.startswith("0 ") and len(a) == len(b)]
    head = head[min(indexed, default=0) :]
    may_be_one = document.options.header is not False and (indexed or document.weighted)
    start = _frame(head, document.weighted) if may_be_one else None
    top = [line for line in head if start and line[0] < start.places[0]]
    for text in chain([document.text], document.rest) if top else ():
        lines = [line for line in _numbered(text) if line[0] > top[-1][0]]
        if (grid := _frame(top + lines, document.weighted)) is None:
            if lines and (has_footer or text is not document.text):
                raise InputError(f"line {lines[0][0]}: below it, the columns are out of line; {EXPORT}")
            break
        borders.require_all_columns(grid.header or [])
        if (gaps := grid.columns[0].matches(r"\.\.+")).any() and has_footer:
            raise borders.rows_left_out(grid.places[gaps][0])
        document.remarks.stated += borders.stated_rows(text.between(max(len(text) - 3, 0), len(text)).texts())
        yield text, grid, [number for number, _ in top]
    if has_footer and not top:
        raise InputError(f"the listing is truncated, or its columns are out of line; {EXPORT}")


def _frame(lines: Numbered, weighted: bool) -> Grid | None:
    if len(lines) < 2 or re.search(r'[\t;|,"]|^\s*(#|//)', header := lines[0][1]):
        return None
    named = len(lines) > 2 and len(lines[1][1]) < len(header) and not lines[1][1].startswith(" ")
    places, rows = zip(*lines[1 + named :], strict=True)
    padded = any(line.startswith(" ") or "  " in line for line in (header, *rows))
    if not padded or any(len(row) != len(header) or "\t" in row for row in rows):
        return None
    words = header.split()
    indexed = header.startswith(" ") and not rows[0].startswith(" ")
    is_short = indexed and all(len(row.split()) > len(words) for row in rows[:50])
    if any(map(is_number, words)) and not is_short:
        return None
    cuts = _cuts(header, rows, named)
    if not cuts or (named and len(lines[1][1]) > len(header) - len(header[cuts[0] :].lstrip())):
        return None
    pieces = list(pairwise([0, *cuts, len(header)]))
    names = [header[start:stop].strip() for start, stop in pieces]
    columns = [Cells.of(rows).between(start, stop).trimmed() for start, stop in pieces]
    if named or not names[0]:
        columns[0] = _filled_in([row[: cuts[0]] for row in rows])
    if named:
        names[0] = " ".join(lines[1][1].split())
    grid = Grid(columns, np.array(places), header=names, text_columns=frozenset([0] if named else []))
    has_weights = any(not columns[k].contains(" ").any() for k in number_columns(grid) if names[k])
    return grid if has_weights or not weighted else None


def _cuts(header: str, rows: tuple[str, ...], named: bool) -> list[int]:
    """Where columns end: at gutters that are blank in every row, and in no doubt of being inside a cell."""
    blank = (np.array(rows).view(np.uint32).reshape(len(rows), -1) == ord(" ")).all(axis=0)
    gutters = [gutter.span() for gutter in re.finditer(rb"(?<=\x00)\x01+", blank.tobytes())]
    single_words = all(len(row.split()) == len(header.split()) for row in rows)
    margin = len(header) - len(header.lstrip())
    ahead = [start for start, stop in gutters if stop - start > 1 and start < margin]
    cuts = []
    if ahead:
        row_numbers = not named and all(row[: ahead[0]].rstrip().isdecimal() for row in rows)
        cuts.append(ahead[0] if row_numbers else ahead[-1])
    for start, stop in gutters:
        at = header.find(" ", start, stop)
        sure = stop - start > 1 or single_words or header[start - 1] != " "
        if at > 0 and sure and header[cuts[-1] if cuts else 0 : at].strip():
            cuts.append(at)
    return cuts
