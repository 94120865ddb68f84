"""The lines of delimited text that are no rows. Each is counted in a note, a warning or an error."""

import re
from functools import reduce

import numpy as np

from irmlab import InputError
from irmlab_plugins.readers.columns import folded, names_keys
from irmlab_plugins.readers.text import borders
from irmlab_plugins.readers.text.blocks import EMPTY, Lines
from irmlab_plugins.readers.text.cutting import Mask, literal
from irmlab_plugins.readers.text.fields import NEARLY_ALL, SPACE, split
from irmlab_plugins.readers.text.layout import Layout
from irmlab_plugins.readers.text.numerals import is_number
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.text.samples import COMMENT_MARK, REMARK

_LIKE_A_ROW = "taken as comment, though like a row; quote the key if it is one"
_LIKE_A_COMMENT = 'read as data, though starting like a comment; a comment starts with "# "'


def without_asides(layout: Layout, lines: Lines, remarks: Remarks) -> Lines:
    for asides in (_headers, _comments, _titles, _footers, _empty_rows):
        lines = lines.only(~asides(layout, lines, remarks))
    rules = lines.matching(rf"^(?:{borders.RULE})$", lines.starting(b"-=+"))
    remarks.doubt("read as data, though like a rule between rows", lines.numbers[rules])
    remarks.rows += len(lines)
    return lines


def _headers(layout: Layout, lines: Lines, remarks: Remarks) -> Mask:
    """The header stands again where files were joined. One with other columns would be misread."""
    names = [folded(name) for name in layout.heading.names or () if name]
    own: Mask = lines.numbers == layout.heading.end * bool(names)
    if any(name.startswith('"') and name.count('"') == 1 for name in names):
        remarks.doubt("taken as the header, though it leaves a quotation mark open", lines.numbers[own])
    may_be_a_key = len(names) == 1 and not names_keys(names[0]) and not layout.kinds
    if not names or may_be_a_key or is_number(names[0]):
        return own
    any_name = f"(?:{'|'.join(literal(name) for name in names[:100])})"
    marks = rf'[\s"{literal(layout.delimiter)}]'
    pattern = rf"(?i)^(?:#|{marks})*{any_name}{marks}+{any_name if len(names) > 1 else '$'}"
    starts = "".join(name[0] + name[0].upper() for name in names) + f'#" {layout.delimiter}'
    again = lines.matching(pattern, lines.starting(starts.encode())) & ~own
    for at in np.flatnonzero(again).tolist():
        cells = [folded(x) for x in split(re.sub(r"^#+ ?(?=\w)", "", lines[at]), layout.delimiter) if x]
        again[at] = cells == names
        are_names = 2 * len({*cells} & {*names}) > len(cells) > 1 and not any(map(is_number, cells))
        if are_names and not again[at]:
            cause = f"a second header, with other columns than that of line {layout.heading.end}"
            raise InputError(f"line {lines.numbers[at]}: {cause}; keep each part in a file of its own")
    remarks.note("taken as the header again", lines.numbers[again])
    if len(names) == 1 and not (layout.kinds or layout.document.options.header):
        remarks.doubt("taken as the header again, though it may be a key", lines.numbers[again])
    return own | again


def _comments(layout: Layout, lines: Lines, remarks: Remarks) -> Mask:
    """``#tag,12`` is a row, and ``# tag,12`` a comment."""
    starts = b"# \t" if layout.delimiter == SPACE else b'#" \t'  # a spreadsheet may quote a comment
    marked = lines.matching(COMMENT_MARK.pattern, lines.starting(starts) | lines.starting(b"/", b"/"))
    if not marked.any():
        return marked
    some, weighted = lines.only(marked), layout.document.weighted
    (counts, numbered), below = layout.likeness(some), some.numbers > layout.heading.end
    wide = below & (counts >= layout.heading.filled)
    has_a_number = reduce(np.logical_or, numbered, np.zeros(len(some), np.bool_))
    row = wide & (has_a_number | (not weighted))
    remark = some.matching(rf"{REMARK.pattern}|^\s*#+\s*$", below)
    is_prose = some.matching(f"{(mark := literal(layout.delimiter))} ", remark)
    if layout.delimiter == SPACE:
        is_prose = remark | (counts != layout.width)
        row &= counts == layout.width
        remark &= ~(row & weighted & (counts == 2))  # in a list of words, "# 12" counts the word "#"
    comment = remark | ~row
    is_untold = layout.numbers in ([], [0])  # no number can show what it is, past the mark
    like_a_row = wide & (has_a_number | ((~is_prose | is_untold) & (layout.width > 1)))
    like_a_row |= below & ~remark & has_a_number & (counts > 1)  # the others' keys may hold the delimiter
    may_be_cut = below & ~remark & ((some.numbers == lines.unended) | some.starting(b'/"'))
    like_a_row |= some.matching(r"^\S+\n", may_be_cut)
    # A row with a line break, or with another delimiter, has quotes that no comment has.
    like_a_row |= some.matching(rf'^(?:#+ ?)?"[^"]*\n$|^"[^"]*" +[^ \n{mark}]', below)
    are_hashtags = sum(line[0] == "#" for line in layout.lines) >= max(NEARLY_ALL * len(layout.lines), 3)
    remarks.note("taken as comment", some.numbers[comment])
    remarks.doubt(_LIKE_A_ROW, some.numbers[comment & like_a_row])
    remarks.doubt(_LIKE_A_COMMENT, some.numbers[~comment & some.starting(b"# \t") & (not are_hashtags)])
    marked[marked] = comment
    return marked


def _titles(layout: Layout, lines: Lines, remarks: Remarks) -> Mask:
    titles = lines.numbers <= layout.heading.end
    layout.heading.remark_on(lines.numbers[titles], remarks)
    if second := layout.heading.second:
        remarks.doubt("read as a request, though like a header", lines.numbers[lines.numbers == second])
    return titles


def _footers(layout: Layout, lines: Lines, remarks: Remarks) -> Mask:
    dots = lines.starting(b".") & (layout.delimiter == SPACE)
    if (gaps := lines.matching(f"^(?:{borders.GAP})$", dots)).any():
        raise borders.rows_left_out(lines.numbers[gaps][0])
    footers = lines.matching(f"^(?:{borders.FOOTER}|{borders.FENCE})$", lines.starting(b"([`"))
    remarks.stated += borders.stated_rows(lines[at] for at in np.flatnonzero(footers).tolist())
    remarks.note("taken as a footer or fence", lines.numbers[footers])
    return footers


def _empty_rows(layout: Layout, lines: Lines, remarks: Remarks) -> Mask:
    """A spreadsheet saves one as delimiters."""
    mark, starts = literal(layout.delimiter), f'{layout.delimiter}"'.encode()
    empty = lines.matching(rf'^(?:[{mark}\s]|""[{mark}\n])*$', lines.starting(starts))
    remarks.note(EMPTY, lines.numbers[empty])
    return empty
