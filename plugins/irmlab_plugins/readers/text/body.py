"""Holding every row to the layout: its quotes, its width, and the kinds of its cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc

from irmlab import ReadOptions
from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.arrow import to_numpy
from irmlab_plugins.readers.columns import columns_asked, names_row_numbers, places_of
from irmlab_plugins.readers.text import quoting
from irmlab_plugins.readers.text.asides import without_asides
from irmlab_plugins.readers.text.blocks import Lines, legible, numbered
from irmlab_plugins.readers.text.cutting import Mask, filtered, trimmed
from irmlab_plugins.readers.text.fields import ONE_COLUMN, SPACE, TAB, are_few
from irmlab_plugins.readers.text.layout import Layout
from irmlab_plugins.readers.text.misfits import Misfits
from irmlab_plugins.readers.text.remarks import Remarks

_UNSURE_QUOTES = "quotation marks that may enclose a field or be part of it"


class Body:
    """Reads some columns from the blocks of `Layout.records`, in any order."""

    def __init__(self, layout: Layout, options: ReadOptions, columns: Sequence[int]) -> None:
        self.layout, self.columns = layout, columns
        self._named = [k for k in places_of(options.key, layout.header) if k in columns]
        ranks = [k for k, name in enumerate(layout.header or ()) if name and names_row_numbers(name)]
        self._keys = self._named or [k for k in columns if k not in ranks] or [0]
        """Those that are named, or else any that could be."""
        weights = layout.numbers if layout.document.weighted and not options.weight else []
        self._used = [*self._keys, *weights, *places_of(columns_asked(options), layout.header)]
        self._misfits = Misfits(layout, self._keys, self._used)

    def cut(self, lines: Lines, remarks: Remarks, longest: int) -> tuple[Ints, list[Any]]:
        """The line of each row, and the columns."""
        layout, lines = self.layout, legible(lines, remarks, longest)
        self._doubt_line_breaks(lines, remarks)
        lines = without_asides(layout, lines, remarks)
        if layout.quoting is not False and b'"' in lines.data:
            self._doubt_quotes(lines, remarks)
            lines, cells, counts = self._quoted_cells(lines, remarks)
        elif layout.delimiter == ONE_COLUMN:
            cells, counts = {0: trimmed(lines.unended_text)}, np.ones(len(lines), np.int64)
        else:
            fields = quoting.plain_fields(lines, layout.delimiter)
            indices = {*self.columns, *self._misfits.suspects(fields)}
            cells, counts = {k: trimmed(fields.at(k)) for k in indices}, fields.counts
        self._misfits.doubt(lines, cells, remarks)
        kept = ~self._too_long(lines, counts, remarks) & ~self._too_short(lines, counts, remarks)
        numbers = lines.numbers if kept.all() else lines.numbers[kept]
        return numbers, [filtered(cells[k], kept) for k in self.columns]

    def _quoted_cells(self, lines: Lines, remarks: Remarks) -> tuple[Lines, dict[int, Any], Ints]:
        delimiter, width = self.layout.delimiter, self.layout.width
        indices = sorted({*self.columns, *self._misfits.columns})
        if cells := quoting.regular_cells(lines, delimiter, indices, width):
            return lines, cells, np.full(len(lines), width)
        broken = quoting.left_open(lines, delimiter)
        if delimiter == TAB:  # TSV need not be quoted, so a quote that is never closed is text
            remarks.doubt(_UNSURE_QUOTES, lines.numbers[broken])
            return lines, *quoting.cells(lines, TAB, indices, ~broken)
        if delimiter == SPACE:  # a log's line may be cut after the columns that are used
            broken[broken] = quoting.cells(lines.only(broken), SPACE, [])[1] <= max(self._used) + 1
        cure = " (if those are one field, say so by naming the --delimiter)"
        cause = "a quotation mark is never closed, or swallows the rows below"
        remarks.reject(lines.numbers[broken], cause + cure * (not self.layout.document.options.delimiter))
        lines = lines.only(~broken)
        return lines, *quoting.cells(lines, delimiter, indices)

    def _doubt_quotes(self, lines: Lines, remarks: Remarks) -> None:
        layout = self.layout
        if layout.quoting is None and layout.delimiter == TAB:
            remarks.doubt(_UNSURE_QUOTES, lines.numbers[quoting.quoted_needlessly(lines, TAB)])
        else:
            twice = quoting.also_bare(lines, layout.delimiter, list({*self._keys} - {*layout.numbers}))
            remarks.doubt("text stands both in quotes and bare, as no writer leaves it", lines.numbers[twice])

    def _doubt_line_breaks(self, lines: Lines, remarks: Remarks) -> None:
        if b'"' in lines.data and np.count_nonzero(lines.codes == ord("\n")) > len(lines):
            spanned = numbered(lines.data, 1)
            places = np.searchsorted(spanned.offsets, lines.offsets)
            wide = self.layout.likeness(spanned)[0] >= self.layout.heading.filled
            like_rows = quoting.are_mostly(wide, places[:-1], places[1:]) & (np.diff(places) > 1)
            remarks.doubt("a quoted field spans lines that look like rows", lines.numbers[like_rows])

    def _too_long(self, lines: Lines, counts: Ints, remarks: Remarks) -> Mask:
        """One misread row is one request; but if it is weighted, it may outweigh all the others."""
        layout, filled = self.layout, self.layout.heading.filled
        named = max(len(layout.header or ()), filled) if layout.header else layout.width
        long = counts > min(named, layout.width)
        if long.any() and layout.delimiter != SPACE:  # spare delimiters at a line's end do no harm
            text = lines.only(long).text
            bare = pc.ascii_rtrim(text, f"{layout.delimiter} \n")
            spare = to_numpy(pc.subtract(*(pc.count_substring(x, layout.delimiter) for x in (text, bare))))
            long[long] = counts[long] - spare > np.where(counts[long] > layout.width, filled, named)
        cause = f"more fields than the {min(named, layout.width)} of the other rows"
        if layout.document.weighted:
            remarks.reject(lines.numbers[long], f"{cause}; quote a key or number that holds the delimiter")
            return long
        remarks.doubt(f"{cause}, misread if a field holds the delimiter unquoted", lines.numbers[long])
        return np.zeros_like(long)

    def _too_short(self, lines: Lines, counts: Ints, remarks: Remarks) -> Mask:
        """A row may lack its last fields, so long as its key is there."""
        layout, width, least = self.layout, self.layout.width, max(self._named, default=-1) + 1
        if not (short := counts < max(width, least)).any():
            return short
        if (keyless := counts < least).any():
            cause = f"the key is field {least}, and it has only {counts[keyless][0]}"
            remarks.reject(lines.numbers[keyless], cause)
        short &= ~keyless
        is_even = are_few(sum(len(row) != width for row in layout.rows), len(layout.rows))
        may_be_cut = short & np.isin(counts - 1, self._used)
        truncated = may_be_cut & (lines.numbers == lines.unended) & (is_even or bool(layout.header))
        cause = f"it stops in field {counts[-1]} of {width}, so the file is truncated"
        remarks.reject(lines.numbers[truncated], cause)
        short &= ~truncated
        # Where no header says how wide a row is, it may be the longer rows whose keys hold the delimiter.
        ends_in_a_number = layout.delimiter == SPACE and least in layout.numbers  # as many a log's lines do
        is_anchored = bool(layout.header) or (ends_in_a_number and not layout.document.weighted)
        like_a_row = (counts > min({*layout.numbers} - {*self._named}, default=width)) & is_anchored
        if is_even:
            like_a_row[short] &= ~self._misfits.are_strange(lines.only(short))
        may_be_cut &= is_even | (lines.numbers == lines.numbers[-1])
        fewer = f"fewer fields than the {width} of the other rows"
        remarks.doubt(f"{fewer}, and they may be cut in one that is used", lines.numbers[short & may_be_cut])
        remarks.doubt(f"{fewer}, and they may be shifted", lines.numbers[short & ~may_be_cut & ~like_a_row])
        remarks.note("taken to end in empty fields", lines.numbers[short])
        lost: Mask = keyless | truncated
        return lost
