"""How delimited text is laid out, as a sample of its lines shows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
import pyarrow.compute as pc

from irmlab import InputError
from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.columns import names_row_numbers, names_weights, with_samples
from irmlab_plugins.readers.text import quoting, words
from irmlab_plugins.readers.text.blocks import Lines
from irmlab_plugins.readers.text.borders import declared_delimiter
from irmlab_plugins.readers.text.cutting import Mask
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.fields import SPACE, TAB, column_of
from irmlab_plugins.readers.text.headers import Heading, heading_of
from irmlab_plugins.readers.text.kinds import NUMBERS, Kind, kinds_of
from irmlab_plugins.readers.text.numerals import are_numbers
from irmlab_plugins.readers.text.samples import Sample


@dataclass(frozen=True)
class Layout:
    """A claim about every line of a document."""

    document: Document
    delimiter: str
    heading: Heading
    lines: list[str]
    rows: list[list[str]]
    """Those of the sample."""
    width: int
    quoting: bool | None = True
    """Whether quotation marks enclose fields, or are part of them. None if none has been seen."""
    of_words: bool = False
    """Whether the delimiter is a tab that stands for the last space."""
    header: list[str] | None = None
    """The names of the heading, unless they may stand over the wrong columns and none was asked for."""
    doubts: tuple[str, ...] = ()

    @cached_property
    def kinds(self) -> dict[int, Kind]:
        return kinds_of([row for row in self.rows if len(row) == self.width], self.width)

    @property
    def numbers(self) -> list[int]:
        return [index for index, kind in self.kinds.items() if kind is NUMBERS]

    def likeness(self, lines: Lines) -> tuple[Ints, list[Mask]]:
        """Ignoring quotes: the lines' widths and, for each column of numbers, which have one there."""
        fields, numbered = quoting.plain_fields(lines, self.delimiter), []
        for index in self.numbers:
            # A key may hold the delimiter, and move the columns after it.
            places = (index, np.maximum(index + fields.counts - self.width, 0))
            cells = (pc.ascii_ltrim(fields.at(place), ' "') for place in places)
            numbered.append(np.logical_or(*map(NUMBERS.holds, cells)))
        return fields.counts, numbered

    def _like_rows(self, lines: Lines) -> Mask:
        counts, numbered = self.likeness(lines)
        return reduce(np.logical_and, numbered, counts >= self.heading.filled)

    def records(self, blocks: Iterable[Lines]) -> Iterator[Lines]:
        """Two stray quotes must not make one field of the rows between them, unless the user vouches."""
        if self.quoting is False:
            return iter(blocks)
        # A line of an address may well hold one comma.
        is_telling = bool(self.numbers) or self.width > 2 or self.delimiter == TAB
        is_guarded = is_telling and not self.document.options.delimiter
        return quoting.records(blocks, self.delimiter, self._like_rows if is_guarded else None)


def layout_of(sample: Sample) -> Layout:
    if of_words := words.has_keys_of_words(sample):
        sample = Sample.of(sample.document.changed(words.with_tabs), TAB)
    document, heading = sample.document, heading_of(sample)
    heading = replace(heading, end=max(heading.end, 1 if declared_delimiter(document.head) else 0))
    start = sum(number <= heading.end for number in sample.numbers)
    rows, names = sample.rows[start:], heading.names or []
    if of_words and not names and document.options.header is None:
        words.require_no_title(sample.numbers[start], rows)
    widths = Counter(map(len, rows))
    width = len(names) if len(names) in widths or not rows else widths.most_common(1)[0][0]
    heading = replace(heading, filled=min(heading.filled, width))
    layout = Layout(document, sample.delimiter, heading, sample.lines[start:], rows, width, of_words=of_words)
    layout = replace(layout, header=heading.names, doubts=heading.doubts("line", document.weighted))
    if layout.delimiter in (TAB, SPACE):  # between which quotes may only be part of the keys
        quoted = (lines for lines in layout.records(document.held) if b'"' in lines.data)
        below = Lines.joined([x.only((x.numbers > heading.end) & ~x.starting(b"#\n")) for x in quoted])
        layout = replace(layout, quoting=quoting.has_quoting(below, layout.delimiter))
    return _with_names_checked(layout, names, sample.lines[start - 1]) if names and rows else layout


def _with_names_checked(layout: Layout, names: list[str], line: str) -> Layout:
    """If the header has fewer or more names than most rows have fields, a name may mean the wrong column."""
    document, rows, options = layout.document, layout.rows, layout.document.options
    if layout.heading.row_names:
        count, odd = len(names) - 1, [] if _has_row_names(layout, names, line) else rows
    else:
        count = max(k + 1 for k, name in enumerate(names) if name)
        are_short = all(len(row) < len(names) - names.count("") for row in rows)
        odd = rows if are_short else [row for row in rows if len(row) > len(names) and any(row[count:])]
    if 2 * len(odd) <= len(rows):
        return layout
    cause = f"its header has {count} names but its rows have {len(odd[-1])} fields"
    are_used = bool(document.names) or not (document.weighted or options.key)
    may_end_empty = len(odd[-1]) < count and layout.delimiter != SPACE
    if are_used and not may_end_empty:
        raise InputError(f"{cause}; {_cure(layout, count)}")
    by_number = bool(options.key or options.weight) and options.header is None
    is_shifted = document.weighted and layout.heading.row_names and any(map(names_weights, names))
    doubt = f"{cause}, so a name may stand over the wrong column, or a field hold the delimiter"
    header = names if are_used or document.weighted else None
    return replace(layout, header=header, doubts=(doubt,) if are_used or by_number or is_shifted else ())


def _has_row_names(layout: Layout, names: list[str], line: str) -> bool:
    """pandas indents its header and counts from 0. R counts from 1 or gives the keys, and mostly quotes."""
    first, document = column_of(layout.rows, 0), layout.document
    by_pandas = line[0].isspace() and first[:3] == ["0", "1", "2"][: len(first)]
    by_r = line[0] == '"' and len(set(first)) > len(first) / 2
    like_r = first[:3] == ["1", "2", "3"][: len(first)] if are_numbers(first) else not document.options.key
    return by_pandas or by_r or (like_r and document.weighted and not names_row_numbers(names[1]))


def _cure(layout: Layout, names: int) -> str:
    if len(set(map(len, layout.rows))) > 1:
        return "quote the fields that hold the delimiter, or read a log's lines with --pattern"
    whole = "; or, if each line is one key, --trace-format text with --header"
    cure = f"give --header, and each column by its number: {with_samples(None, layout.rows[0])}"
    return cure + whole * (names == 1 and not layout.document.weighted)
