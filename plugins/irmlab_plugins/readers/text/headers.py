"""Finding the header and the first row among titles and comments."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.columns import folded, names_detail, names_keys, names_weights, quoted
from irmlab_plugins.readers.text.borders import PREAMBLE
from irmlab_plugins.readers.text.fields import YEAR, column_of
from irmlab_plugins.readers.text.numerals import are_numbers, is_number
from irmlab_plugins.readers.text.remarks import Remarks, Undecided
from irmlab_plugins.readers.text.samples import Sample

NOT_A_NAME = re.compile(
    r"|[-+−$€£<>~]?\.?\d.*|[-+]?(nan|inf|infinity)|n/?a|null|none|unknown|[#=]\w+.*|[-?.]+"
)
_WORDS = re.compile(r"#?[^\W\d][\w .()*/%-]*")
_HEXADECIMAL = re.compile(r"[0-9a-fA-F]{4,}")
_PATH = re.compile(r"/\S|\w+://")


@dataclass(frozen=True)
class Heading:
    """What stands above the rows."""

    end: int
    """The last line of it; 0 if there is none."""
    filled: int
    """How many columns the rows mostly fill."""
    names: list[str] | None = None
    """The header, which is on the line `end`."""
    row_names: bool = False
    """Whether the header left out the first column, as R's does. That column has the name ""."""
    undecided: str = ""
    """The line of a first row that may be the header, and its cells."""
    like_rows: tuple[int, ...] = ()
    """The lines of a title that look like rows."""
    second: int = 0
    """The line of a first row that looks like a header too. Then the other may be a title."""

    def doubts(self, unit: str, weighted: bool) -> tuple[str, ...]:
        """One request more or less matters little, but a weighted row may outweigh all the others."""
        if self.undecided and weighted:
            cure = "give --header if it is the header, or --no-header if it is a row"
            raise Undecided(f"{unit} {self.undecided}; {cure}")
        taken = f"{unit} {self.undecided}: it is counted as a request but may be a header"
        return (f"{taken}; --header leaves it out, and --no-header keeps it",) if self.undecided else ()

    def remark_on(self, titles: Ints, remarks: Remarks) -> None:
        remarks.note("taken as a title", titles)
        remarks.doubt("taken as a title, though like a row", np.intersect1d(titles, self.like_rows))


def heading_of(sample: Sample) -> Heading:
    numbers, rows, comments, document = sample.numbers, sample.rows, sample.comments, sample.document
    if not rows:
        return Heading(0, 1)
    options, weighted = document.options, document.weighted
    top, asked = _Top(numbers, rows, weighted), document.names
    start, filled = top.first_row(), max(top.used, default=0) + 1
    heading = Heading(numbers[start - 1] if start else 0, filled)
    if options.header is False:
        return heading
    at = top.named_by(asked)
    comment = top.commented(sample, asked) if at is None else None
    if comment is not None and (asked & set(map(folded, comments[comment])) or top.candidate() is None):
        return Heading(comment, filled, comments[comment])
    if at is None and (at := top.candidate()) is not None:
        verdict = top.is_header(at)
        is_one_name = (
            sample.width == 1 and names_keys(rows[at][0]) and document.name.endswith((".csv", ".tsv"))
        )
        if verdict is None and not (options.header or asked or is_one_name):
            return replace(heading, undecided=_undecided(numbers[at], rows[at]))
        at = None if verdict is False else at
    is_needed = options.header or (asked and not weighted)
    if at is None and is_needed:
        at = top.start if weighted else start
    if at is None:
        if comment is not None:
            return Heading(comment, filled, comments[comment])
        is_open = top.may_head(start) and not asked
        return replace(heading, undecided=_undecided(numbers[start], rows[start]) * is_open)
    names = top.aligned(rows[at])
    has_a_second = not weighted and at + 2 < len(rows) and rows[at + 1] != rows[at] and top.is_header(at + 1)
    second = numbers[at + 1] if has_a_second else 0
    return Heading(
        numbers[at], filled, names, names is not rows[at], like_rows=top.rows_above(at), second=second
    )


def _undecided(line: int, row: list[str]) -> str:
    shown = ", ".join(quoted(cell) for cell in row[:6] if cell)
    return f"{line}: {shown} could be the header or a row"


@dataclass(frozen=True)
class _Top:
    """The first rows that are neither empty nor comments."""

    lines: list[int]
    rows: list[list[str]]
    weighted: bool

    @cached_property
    def numbers(self) -> list[int]:
        """The columns of numbers."""
        first = next((k for k, row in enumerate(self.rows[:PREAMBLE]) if any(map(is_number, row))), 0)
        body = self.rows[first if self.weighted else min(first, 1) :]
        columns = enumerate(column_of(body, k) for k in range(max(map(len, body))))
        least = 0 if self.weighted else len(body) / 2
        return [k for k, cells in columns if len(cells) > least and are_numbers(cells)]

    @cached_property
    def start(self) -> int:
        """The first row that surely is one; with no numbers, the one after the first of several cells."""
        top = range(min(len(self.rows), PREAMBLE))
        apart = self.gap_above(1) and len(self.rows[0]) != len(self.rows[1])  # as "Report, all regions" is
        several = next((k for k in top[apart:] if sum(map(bool, self.rows[k])) > 1), 0)
        return next(filter(self.is_data, top), min(several + 1, len(self.rows) - 1))

    @cached_property
    def used(self) -> list[int]:
        """The columns that most rows fill."""
        body = self.rows[self.start :]
        return [k for k in range(max(map(len, body))) if 2 * len(column_of(body, k)) > len(body)]

    def is_data(self, at: int) -> bool:
        return any(is_number(cell) for k, cell in enumerate(self.rows[at]) if k in self.numbers)

    def gap_above(self, at: int) -> bool:
        return 0 < at < len(self.lines) and self.lines[at] > self.lines[at - 1] + 1

    def first_row(self) -> int:
        """Where there is no header. Any row that is no title is data, if bad data."""
        return next((k for k in range(self.start) if not self._is_title(k)), self.start)

    def _is_title(self, at: int) -> bool:
        filled = [cell for cell in self.rows[at] if cell]
        if len(self.used) == 1:
            return self.weighted and not NOT_A_NAME.fullmatch(filled[0].lower())
        if len(filled) == 1:  # a bare word could as well be a key that has lost its weight
            return " " in filled[0] or (self.gap_above(at + 1) and not self.weighted)
        if self.gap_above(at + 1) and len(filled) != len(self.used):
            return not any(map(is_number, filled))
        return self.weighted and len(filled) > len(self.used) and not is_number(filled[-1])

    def aligned(self, header: list[str]) -> list[str]:
        """R leaves out the name of the first column, so its header is one field short."""
        last = max(k for k, cell in enumerate(header) if cell)
        short = self.used and last == self.used[-1] - 1 and all(header[self.used[0] : last + 1])
        return ["", *header[: last + 1]] if short else header

    def fits(self, row: list[str]) -> bool:
        """Whether a row could be the header: names over the numbers, and at most one field short."""
        filled = [cell for cell in row if cell]
        if not self.used or len(filled) < max(len(self.used) - 1, 1):
            return False
        if len(filled) == 1 < len(self.used):  # a title, or R's name for the one column beside its row names
            is_a_word = " " not in filled[0] and (len(row) == 1 or filled[0].istitle())
            is_one_name = is_a_word or names_weights(filled[0])
            if not (self.weighted and is_one_name):
                return False
        if len(filled) > len(self.used) and is_number(filled[-1]):  # a row with the delimiter in its key
            return False
        row = self.aligned(row)
        named = [cell for k, cell in enumerate(row) if cell and k in self.numbers and k in self.used]
        has_a_name = not all(NOT_A_NAME.fullmatch(cell.lower()) for cell in named or row)
        return has_a_name and not any(map(is_number, named))

    def named_by(self, asked: set[str]) -> int | None:
        """The row that holds the most of the names."""
        places = [k for k, row in enumerate(self.rows[:PREAMBLE]) if k <= self.start or self.fits(row)]
        held = {k: len(asked & set(map(folded, self.rows[k]))) for k in places}
        width = len(self.rows[-1])
        at = max(held, key=lambda k: (held[k], len(self.rows[k]) == width, self.fits(self.rows[k])))
        return at if held[at] else None

    def commented(self, sample: Sample, asked: set[str]) -> int | None:
        """NumPy and gnuplot put the header in a comment, on the line above the rows."""
        first, comments = self.lines[self.first_row()], sample.comments
        named = [n for n, row in comments.items() if n < first and asked & set(map(folded, row))]
        if named:
            return max(named, key=lambda n: (len(comments[n]) == len(self.rows[-1]), n))
        row = [cell for cell in comments.get(first - 1, []) if cell]
        usual = [name for name in row if _is_name(name) and (names_keys(name) or names_detail(name))]
        are_few = 1 < len(row) < len(self.used) and row == sample.names_above and all(map(_is_name, row))
        if are_few or (not self.weighted and 1 < len(row) <= min(2 * len(usual), len(self.used))):
            return first - 1  # even if it has too few names, which is then said
        if not self.fits(row) or len(row) != self.used[-1] + 1:
            return None
        is_plain = len(row) > 1 or names_weights(row[0])
        return first - 1 if is_plain and _is_header(row, self.rows, self.weighted) else None

    def candidate(self) -> int | None:
        """The row that is the header if any is."""
        top = range(min(len(self.rows), self.start + 6) if self.weighted else max(self.start, 1))
        apart = [k for k in top if self.gap_above(k + 1) and len(self.used) > 1 and self._is_title(k)]
        fitting = [k for k in top if self.fits(self.rows[k]) and k not in apart]
        known = [k for k in fitting if any(map(names_weights, filter(None, self.rows[k])))]
        if above := [k for k in known if k < self.start]:
            return max(above, key=lambda k: (self._names_the_numbers(k), k))
        # Rows such as "Year,2024" can stand above a header that an empty row or its own names set apart.
        if below := [k for k in known if self.gap_above(k) or any(map(names_keys, self.rows[k]))]:
            return below[0]
        if not (above := [k for k in fitting if k < self.start or len(self.rows) == 1]):
            return None
        # Of rows that touch, the first: a bad row under the header must not be taken for the header.
        at = above[-1]
        is_a_list = self.weighted and len(self.used) == 1  # whose titles fit too
        while at - 1 in above and not self.gap_above(at) and not is_a_list:
            at -= 1
        return at

    def _names_the_numbers(self, at: int) -> bool:
        return any(names_weights(cell) for k, cell in enumerate(self.rows[at]) if k in self.numbers)

    def is_header(self, at: int) -> bool | None:
        if self.weighted and not self.numbers:
            return True  # it is no table, which the columns' names will help to say
        below = self.rows[at + 1 :]
        others = [row for row in below if set(row) != set(self.rows[at])]
        if len(self.used) > 1 and len(below) - len(others) <= 1 + len(below) / 10:
            below = others  # a header stands again where files were joined
        return _is_header(self.aligned(self.rows[at]), below, self.weighted)

    def rows_above(self, at: int) -> tuple[int, ...]:
        """The lines above a header that are like rows; but not a few set apart, such as "Year,2024"."""
        full = [k for k in range(at) if sum(map(bool, self.rows[k])) >= len(self.used)]
        like = tuple(self.lines[k] for k in full if any(map(is_number, self.rows[k])))
        is_second = any(set(row) == set(self.rows[at]) for row in self.rows[:at])
        return () if self.gap_above(at) and len(like) <= 3 and not is_second else like

    def may_head(self, at: int) -> bool:
        """A header or title may end in years, and pandas numbers the columns that have no name."""
        row, below = [cell for cell in self.rows[at] if cell], self.rows[at + 1 : PREAMBLE]
        if len(row) < 2 or not below:
            return False
        numeric = [all(map(is_number, column_of(below, k))) for k in self.used or [0]]
        if row == [str(k) for k in range(len(row))]:
            return not all(numeric)
        if names_keys(row[0]) and _is_name(row[0]) and self.weighted:
            return numeric[0] or all(map(YEAR.fullmatch, row[1:]))
        gaps = [k for k in range(at + 1, at + 1 + len(below)) if self.gap_above(k)]
        return gaps == [at + 1] and len(row) > 2 and bool(YEAR.fullmatch(row[-1]))


def _is_header(row: list[str], below: list[list[str]], weighted: bool) -> bool | None:
    """What a row's cells show beside those below them. None if they leave it open."""
    columns = [(cell, column_of(below, k)) for k, cell in enumerate(row) if cell]
    usual = [cell for cell, _ in columns if _is_name(cell) and (names_keys(cell) or names_weights(cell))]
    others = [(cell, cells) for cell, cells in columns if cell not in usual]
    recurs = any(cell in cells for cell, cells in others)
    has_a_path = any(_PATH.match(cell) and any(map(_PATH.match, cells)) for cell, cells in others)
    if weighted:  # it has a word where a row has its weight
        like_a_key = any(is_number(cell) or _has_their_shape(cell, cells) for cell, cells in others)
        over_numbers = [cell.lower() for cell, cells in others if are_numbers(cells) and cell[0] != "#"]
        is_open = (recurs or like_a_key or any(map(NOT_A_NAME.fullmatch, over_numbers))) and not usual
        return None if has_a_path or is_open else True
    if recurs or has_a_path or any(cell[0].isdigit() for cell, _ in columns):
        return False
    named = any(cell in usual and names_keys(cell) and cell not in cells for cell, cells in columns)
    unlike = any(_stands_out(cell, cells) for cell, cells in columns)
    if len(row) == 1:
        unlike = _stands_out(row[0], [cell for cell in column_of(below, 0) if cell != row[0]])
        is_sure, is_open = bool(usual) and (unlike or not below), named or unlike
    else:
        is_sure = named or unlike
        is_open = all(_WORDS.fullmatch(cell) and not _has_their_shape(cell, cells) for cell, cells in columns)
    return is_sure or (None if is_open else False)


def _is_name(cell: str) -> bool:
    return bool(_WORDS.fullmatch(cell)) and not re.search(r"\d", cell) and not _HEXADECIMAL.fullmatch(cell)


def _stands_out(cell: str, below: list[str]) -> bool:
    return _is_name(cell) and bool(below) and not any(map(_is_name, below))


def _has_their_shape(cell: str, below: list[str]) -> bool:
    """Whether a cell with digits, such as ``user17``, is written as others below it are."""
    shape = re.sub(r"\d+", "0", cell)
    is_an_id = len(cell) >= 8 and {len(other) for other in below} == {len(cell)}
    return bool(re.search(r"\d", cell)) and (is_an_id or shape in {re.sub(r"\d+", "0", x) for x in below})
