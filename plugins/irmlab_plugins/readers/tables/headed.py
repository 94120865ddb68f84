"""Fields split by one delimiter: CSV, TSV, space-separated, or one number a line."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from irmlab import InputError, ReadOptions
from irmlab_plugins.readers.columns import folded, names_among, names_row_numbers, names_weights
from irmlab_plugins.readers.text.blocks import EMPTY, Lines, numbered
from irmlab_plugins.readers.text.body import Body
from irmlab_plugins.readers.text.cells import Cells
from irmlab_plugins.readers.text.cutting import Mask, buffers_of
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.fields import SPACE, TAB, YEAR, are_numbers, column_of, is_number
from irmlab_plugins.readers.text.grid import Grid, Undecided, first, require_room
from irmlab_plugins.readers.text.headers import Heading, heading_of
from irmlab_plugins.readers.text.layout import Layout, layout_of
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.text.samples import Sample

_TOP_ROWS = 400
_RATE = r" \d+ in \d[\d.,]*$"


def delimited_grid(document: Document, sample: Sample, options: ReadOptions) -> Grid:
    if sample.delimiter == SPACE and _has_keys_of_words(sample, options):
        return _with_keys_of_words(document, options)
    layout = layout_of(sample, options, names_asked(options), weighted=True).with_quoting_of(document.text)
    heading, delimiter, width = layout.heading, layout.delimiter, max(layout.width, len(layout.header or ()))
    require_room(width, len(document.text))
    ranks = [k for k, name in enumerate(heading.names or ()) if name and names_row_numbers(name)]
    body, remarks = Body(layout, range(width), {*range(width)} - {*ranks}, weighted=True), Remarks()
    cut = body.cut(Lines.joined(list(layout.records([document.text]))), remarks)
    if remarks.first_bad:
        raise InputError("line {}: {}".format(*remarks.first_bad))
    grid = Grid([Cells(cut.cells[k]) for k in range(width)], cut.numbers, any_locale=delimiter == ";")
    grid = _under(heading, replace(grid, delimiter=delimiter), cut.wider, options)
    body.finish()
    short = cut.numbers[cut.counts < heading.filled]
    may_be_cut = short.tolist() == cut.numbers[-1:].tolist()
    if heading.names and delimiter != SPACE and not may_be_cut:
        remarks.note("taken to end in empty fields", short)
    else:
        remarks.doubt(f"fewer fields than the {heading.filled} of the other rows", short)
    is_shifted = heading.row_names and any(map(names_weights, heading.names or ()))
    names_matter = is_shifted or names_asked(options)
    if layout.misnamed and names_matter and not _has_row_names(layout, options):
        grid = grid.doubting(f"{layout.misnamed}, so a name may stand over the wrong column")
    return grid.remarking(remarks)


def _has_row_names(layout: Layout, options: ReadOptions) -> bool:
    """As R writes them with no quotes: numbers from 1, or the keys themselves."""
    names = column_of(layout.rows, 0)
    is_r = names[:3] == ["1", "2", "3"][: len(names)] if are_numbers(names) else not options.key
    return layout.heading.row_names and is_r and not names_row_numbers((layout.header or [])[1])


def with_header(grid: Grid, options: ReadOptions) -> Grid:
    """The rows alone, from cells that need no splitting, such as a workbook's."""
    filled, remarks = grid.filled(range(grid.width)), Remarks()
    if not filled.any():
        raise InputError("it holds no rows")
    remarks.note(EMPTY, grid.places[~filled])
    grid = grid.where(filled)
    top = {int(grid.places[at]): grid.row(at) for at in range(min(len(grid), _TOP_ROWS))}
    heading = heading_of(list(top), list(top.values()), {}, options, names_asked(options), weighted=True)
    heading.remark_on(grid.places[grid.places < heading.end + (not heading.names)], remarks)
    grid = _under(heading, grid.where(grid.places > heading.end), False, options)
    return grid.less_repeated_headers().remarking(remarks)


def _under(heading: Heading, rows: Grid, wider: Mask | bool, options: ReadOptions) -> Grid:
    if heading.undecided and not names_asked(options):
        cure = "give --header if it is the header, or --no-header if it is a row"
        raise Undecided(f"{rows.unit} {heading.undecided}; {cure}")
    if not len(rows):
        raise InputError("it has a header and no rows" if heading.names else "it holds no rows")
    width = max([heading.filled, *(k + 1 for k, name in enumerate(heading.names or ()) if name)])
    if (extra := wider | rows.filled(range(width, rows.width))).any():
        cure = "quote a key or number that holds the delimiter"
        raise rows.error(first(extra), f"more fields than the {width} of the other rows; {cure}")
    return replace(rows, header=heading.names and [*heading.names, *[""] * rows.width][: rows.width])


def names_asked(options: ReadOptions) -> set[str]:
    weight = options.weight or ""
    names = names_among([*options.key, *options.columns.values(), *map(str.strip, weight.split(","))])
    return names | {folded(weight)} if re.search(r"[^\d, ]", weight) else names


def _has_keys_of_words(sample: Sample, options: ReadOptions) -> bool:
    """As in ``Salix alba 12``, unless a header or an option gives the words columns of their own."""
    by_number = any(name.isdecimal() for name in (*options.key, options.weight or ""))
    lines = [re.sub(_RATE, " 1", line.rstrip()).split() for line in sample.lines]
    start = next((k for k, row in enumerate(lines) if is_number(row[-1])), 0)
    above, rows = lines[:start], lines[start:]
    are_quoted = all('"' in line for line in sample.lines[start:])
    are_pairs = all(len(row) <= 2 for row in sample.rows[start:])
    if any((by_number, options.columns, are_quoted, are_pairs)):
        return False
    is_named = any(all(len(row) == len(names) for row in rows) for names in above if len(names) > 2)
    other_numbers = sum(any(map(is_number, row[:-1])) for row in rows)
    return are_numbers([row[-1] for row in rows]) and not is_named and 2 * other_numbers < len(rows)


def _with_keys_of_words(document: Document, options: ReadOptions) -> Grid:
    """A tab takes the place of the blanks before each line's last word."""
    text = pc.replace_substring_regex(document.text.text, TAB, SPACE)
    text = pc.replace_substring_regex(text, r"^(.*?\S) +(\d+ in \d[\d.,]*|\S+) *\n", "\\1\t\\2\n")
    document = Document(numbered(buffers_of(text)[1].tobytes(), 1))
    grid = delimited_grid(document, Sample.of(document.sample, TAB), options)
    keys, words = grid.columns[0], [len(key.split()) for key in grid.columns[0][:_TOP_ROWS]]
    like_a_title = words[0] > 1 and (max(words[1:], default=2) == 1 or bool(YEAR.fullmatch(grid.row(0)[-1])))
    if like_a_title and not grid.header and options.header is None:
        cause = "more fields than the rows below, or a year: it could be the header or a row"
        raise grid.error(0, f"{cause}; give --header or --no-header", Undecided)
    if (ending := grid.places[keys.contains(r"\s[-+]?\d[\d.,]*$")]).size:
        grid = grid.doubting(
            f"{grid.lines(ending)}: the key ends in a number, which may be part of the weight"
        )
    return replace(grid, delimiter=SPACE)
