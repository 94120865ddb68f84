"""Which mark parts the fields. Those that the evidence cannot tell apart are left to a `contest`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from irmlab_plugins.readers.columns import columns_asked, folded, names_keys
from irmlab_plugins.readers.text.borders import PREAMBLE, declared_delimiter
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.fields import DELIMITERS, NEARLY_ALL, ONE_COLUMN, SPACE, TAB, YEAR, split
from irmlab_plugins.readers.text.numerals import is_number, is_well_formed
from irmlab_plugins.readers.text.samples import Sample

_TIME = re.compile(
    r"\b(?:\w{3},? )?(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|\w{3}  ?\d\d?|\d\d? \w{3} \d{4}) "
    r"\d+:\d\d(?::\d\d(?:,\d{3}(?=[ \t;|]))?)?(?: [AP]M| [-+]\d{4}| UTC| GMT)?"
)
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"')
_SHARE, _DECIMAL = re.compile(r"(?<![\d,])0,\d+(?![\d,])"), re.compile(r"(?<![\d,])\d+,\d+(?![\d,])")
_TITLE_LINES = 4


@dataclass(frozen=True, eq=False)
class Dialect:
    """How well one delimiter splits the sample."""

    document: Document
    delimiter: str
    sample: Sample
    lines: list[str]
    rows: list[list[str]]
    """Less any title."""
    usable: list[list[str]]
    """Those of several fields that have the columns asked for by number, and a number if one is needed."""

    @classmethod
    def of(cls, document: Document, delimiter: str) -> "Dialect":
        sample = Sample.of(document, delimiter)
        rows = sample.rows[(start := _title_lines(sample)) :]
        least = max([2, *(int(name) for name in columns_asked(document.options) if name.isdecimal())])
        usable = [row for row in rows if len(row) >= least]
        usable = [row for row in usable if any(map(is_well_formed, row))] if document.weighted else usable
        return cls(document, delimiter, sample, sample.lines[start:], rows, usable)

    @cached_property
    def regular(self) -> list[list[str]]:
        return [row for row in self.usable if len(row) == self.sample.width]

    @cached_property
    def headed(self) -> bool:
        """Whether the first row of the usual width has no number, as a header has not."""
        top = next((row for row in self.rows if len(row) == self.sample.width), [])
        return bool(self.regular) and top is not self.regular[0] and not any(map(is_number, top))

    @property
    def score(self) -> int:
        return len(self.regular) + self.headed

    @property
    def has_the_names(self) -> bool:
        top = [*self.sample.comments.values(), *self.sample.rows[:PREAMBLE]]
        return any(self.document.names <= set(map(folded, row)) for row in top)


@dataclass(frozen=True)
class Candidates:
    dialects: list[Dialect]
    """All that were tried."""
    favoured: list[Dialect]
    """In order of preference."""
    overruled: Sequence[Dialect] = ()
    """Those that fit as well, and lose only by custom."""


def candidates_of(document: Document) -> Candidates:
    if named := document.options.delimiter or declared_delimiter(document.head):
        return Candidates([], [Dialect.of(document, named)])
    dialects = [Dialect.of(document, mark) for mark in DELIMITERS if mark.encode() in document.sample.data]
    # A weight shows that a line is a row, so the rows of a short table may be fewer than its titles.
    able = [x for x in dialects if x.usable and (document.weighted or 2 * len(x.usable) >= len(x.rows))]
    if not able:  # the one that splits best will give the clearest error
        split = (replace(x, usable=[row for row in x.rows if len(row) > 1]) for x in dialects)
        able = [x for x in split if 2 * len(x.usable) >= len(x.rows) > 0]
    able = [each for each in able if each.has_the_names] or able
    most = max((len(each.usable) for each in able), default=0)
    tied = _unbeaten([each for each in able if 2 * len(each.usable) >= most], _has_more_evidence)
    if not tied or (document.weighted and _are_single_numbers(max(tied, key=lambda each: each.score))):
        return Candidates(dialects, [Dialect.of(document, ONE_COLUMN)])
    favoured = _unbeaten(_unbeaten(tied, _is_customary), _is_likelier)
    others = [x for x in tied if x not in favoured and not _is_likelier(favoured[0], x, surely=True)]
    return Candidates(dialects, favoured, [each for each in others if each.delimiter != SPACE])


def _unbeaten(dialects: list[Dialect], beats: Callable[[Dialect, Dialect], bool]) -> list[Dialect]:
    return [x for x in dialects if not any(beats(y, x) for y in dialects if y is not x)] or dialects


def _title_lines(sample: Sample) -> int:
    """Words above an empty line, which say nothing of the rows below it."""
    numbers = sample.numbers[:_TITLE_LINES]
    gap = next((k for k in range(1, len(numbers)) if numbers[k] > numbers[k - 1] + 1), 0)
    worded = all(" " in line and not re.search(r"\d", YEAR.sub("", line)) for line in sample.lines[:gap])
    return gap if worded and len(sample.rows) > gap + 1 else 0


def _are_single_numbers(best: Dialect) -> bool:
    """``0,5`` and ``1 234`` can each be one number or two. Lines that disagree on how many settle it."""
    options, whole = best.document.options, [is_well_formed(line.strip().strip('"')) for line in best.lines]
    if options.key or best.delimiter not in ", " or not any(whole):
        return False
    is_told = bool(options.decimal) and best.delimiter == "," and all(whole[1:])
    are_rates = 2 * sum(x and " in " in line for x, line in zip(whole, best.lines, strict=True)) > len(whole)
    may_be_cut = options.weight == "1"  # which says that there are columns, so one line cannot settle it
    return is_told or are_rates or sum(whole) + (not all(whole)) > best.score + may_be_cut


def _has_more_evidence(one: Dialect, other: Dialect) -> bool:
    for evidence in (_holds_inside, _serves_more, _alone_parts_the_top, _is_more_regular):
        if (mine := evidence(one, other)) != evidence(other, one):
            return mine
    return False


def _holds_inside(outer: Dialect, inner: Dialect, number: re.Pattern[str] = _SHARE) -> bool:
    """Whether the inner mark stands only in quotes, times and such a number, or as padding for the outer."""
    if outer.delimiter == TAB and len(inner.regular) * NEARLY_ALL > len(outer.usable):
        return False  # tabs and spaces may be mixed
    lines = [_TIME.sub("_", _QUOTED.sub("_", line.strip())) for line in outer.lines]
    if inner.delimiter == TAB:
        return outer.delimiter == SPACE and all(" \t" in line for line in lines)
    if inner.delimiter == SPACE:
        lines = [re.sub(f" *{re.escape(outer.delimiter)} *", "_", line) for line in lines]
    elif inner.delimiter == "," and outer.delimiter != SPACE and not inner.headed:
        lines = [number.sub("_", line) for line in lines]
    return 2 * sum(inner.delimiter in line for line in lines) < len(lines)


def _serves_more(one: Dialect, other: Dialect) -> bool:
    mine, theirs = (len(each.usable) + each.headed for each in (one, other))
    return (mine - _strays(one)) * NEARLY_ALL > theirs


def _is_more_regular(one: Dialect, other: Dialect) -> bool:
    """Not spaces that only start inside a later field, as in a time: their evenness is chance."""
    firsts = (_TIME.sub("_", " ".join(row)).partition(" ")[0] for row in one.usable)
    start_late = one.delimiter == SPACE and all(other.delimiter in first for first in firsts)
    return not start_late and (one.score - _strays(one)) * NEARLY_ALL > other.score


def _alone_parts_the_top(one: Dialect, other: Dialect) -> bool:
    """The first line, or a comment above it, is a header by one delimiter and a word by the other."""
    widths, theirs = set(map(len, one.usable)), other.sample.comments.get(one.sample.numbers[0] - 1, [])
    if len(one.sample.names_above) in widths and len(theirs) == 1:
        return True
    return (
        len(one.rows[0]) in widths and len(other.rows[0]) == 1 and not (_may_be_a_title(one) or other.headed)
    )


def _strays(dialect: Dialect) -> bool:
    """How many lines spaces may split well by chance: a title; or any one, where no weight shows a row."""
    return _may_be_a_title(dialect) if dialect.document.weighted else dialect.delimiter == SPACE


def _may_be_a_title(dialect: Dialect) -> bool:
    """Plain words on the first line, which spaces split into what would pass for a request."""
    top = dialect.rows[0]
    words = all(map(str.isalpha, top)) and not any(map(names_keys, top))
    return dialect.delimiter == SPACE and words and top is dialect.usable[0]


def _is_customary(one: Dialect, other: Dialect) -> bool:
    """Keys seldom hold a tab, and a comma between digits is a decimal comma beside semicolons."""
    may_be_decimal = (one.delimiter, other.delimiter) == (";", ",")
    return one.delimiter == TAB or (may_be_decimal and _holds_inside(one, other, _DECIMAL))


def _is_likelier(one: Dialect, other: Dialect, surely: bool = False) -> bool:
    """By which sets the weights apart; or, with none, by which leaves fields free of the other mark."""
    if one.document.weighted:
        are_in_keys = other.delimiter == SPACE and not _sets_weights_apart(other, one)
        return one.score > other.score or (one.score == other.score and are_in_keys)
    if SPACE in (one.delimiter, other.delimiter) and one.document.name.endswith(".csv") and not surely:
        return other.delimiter == SPACE
    first, last, free = _free_of(one, other.delimiter)
    may_be_chance = surely and one.delimiter == SPACE
    return first and (last or (not may_be_chance and free > _free_of(other, one.delimiter)[2]))


def _sets_weights_apart(spaces: Dialect, other: Dialect) -> bool:
    """Spaces are mostly part of keys, unless they set a number at the end of each line apart."""
    numbers = [(row[-1], list(filter(is_well_formed, row))) for row in spaces.regular]
    set_apart = all(last in found or any(other.delimiter in x for x in found) for last, found in numbers)
    in_rates = all(any(" in " in cell and is_well_formed(cell) for cell in row) for row in other.regular)
    return set_apart and not in_rates and not (spaces.headed and other.headed)


def _free_of(dialect: Dialect, mark: str) -> tuple[bool, bool, int]:
    """Whether the first fields are, and the last; and how many in all. Times and numbers may hold any."""
    lines = [_TIME.sub("_", line) for line in dialect.lines]
    lines = (
        lines if mark != "," or dialect.delimiter == SPACE else [_DECIMAL.sub("_", line) for line in lines]
    )
    rows = [[mark not in cell for cell in split(line, dialect.delimiter)] for line in lines]
    first, last = (sum(row[end] for row in rows) >= NEARLY_ALL * len(rows) for end in (0, -1))
    return first, last, sum(map(sum, rows))
