"""The output of ``uniq -c``: a count, one space, and a key that may be anything."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np

from irmlab_plugins.readers.columns import names_weights
from irmlab_plugins.readers.tables.grouping import items_of
from irmlab_plugins.readers.text.cells import Cells
from irmlab_plugins.readers.text.delimiters import Candidates, Dialect
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.fields import NEARLY_ALL, ONE_COLUMN, SPACE, split
from irmlab_plugins.readers.text.grid import Grid, first
from irmlab_plugins.readers.text.headers import NOT_A_NAME
from irmlab_plugins.readers.text.numerals import is_number

_ROW = re.compile(r"( *)(0|[1-9]\d*) (.*)|( +)(\d+)()", re.ASCII)
_GNU_WIDTH, _BSD_WIDTH = 7, 4
UNIQ = "uniq"


@dataclass(frozen=True)
class Resemblance:
    """How far a sample of lines is like this output."""

    pads: list[str]
    counts: list[str]
    keys: list[str]
    above: list[str]
    """The lines before the first such row, comments too."""
    lines: int

    @classmethod
    def of(cls, document: Document) -> "Resemblance":
        lines = [line for line in document.sample.texts() if line.strip() and not line.startswith("```")]
        above = list(takewhile(lambda line: not _ROW.fullmatch(line), lines))
        rows = [match for match in map(_ROW.fullmatch, lines) if match]
        pads, counts, keys = ([row[k] or row[k + 3] or "" for row in rows] for k in (1, 2, 3))
        return cls(pads, counts, keys, above, sum(not line.startswith("# ") for line in lines))

    @property
    def width(self) -> int:
        """The width to which all the counts are padded, or 0."""
        width = next((len(pad + count) for pad, count in zip(self.pads, self.counts, strict=True) if pad), 0)
        fits = all(len(pad) == max(width - len(n), 0) for pad, n in zip(self.pads, self.counts, strict=True))
        return width if fits and any(self.keys) else 0

    @property
    def numbers_in_keys(self) -> bool:
        """Whether the counts could as well be further right, and the first numbers be ranks or ids."""
        return 2 * sum(any(map(is_number, key.split())) for key in self.keys) >= len(self.keys)


def surely_uniq(document: Document) -> bool:
    """Counts padded as uniq pads them settle it, unless the whole could be a table of aligned numbers."""
    like = Resemblance.of(document)
    if like.width not in (_GNU_WIDTH, _BSD_WIDTH) or like.above or 2 * len(like.keys) <= like.lines:
        return False
    if not like.numbers_in_keys:
        return True
    if any(key.startswith(" ") and is_number(key.split()[0]) for key in like.keys if key.strip()):
        return False
    counts = [int(count) for count in like.counts if len(count) < 20]
    if len(set(counts)) < len(counts):
        return True
    steps = {later - earlier for earlier, later in pairwise(counts[:100])}
    unsorted = like.width == _BSD_WIDTH and max(steps, default=0) > 0
    return not (steps == {1} or unsorted or len(set(like.keys)) < len(like.keys))


def with_uniq(document: Document, candidates: Candidates) -> Candidates:
    """This format may contend with the delimiters, as a dialect of spaces by another name."""
    options, like = document.options, Resemblance.of(document)
    spaces = next((each for each in candidates.dialects if each.delimiter == SPACE), None)
    if spaces is None or options.weight not in (None, "1"):
        return candidates
    whole_keys = not options.key or (options.key == ("2",) and len(spaces.regular) < len(spaces.rows))
    may_be_uniq = whole_keys and not (options.header or options.columns)
    uniq = replace(spaces, delimiter=UNIQ)
    if surely_uniq(document):
        return Candidates([], [uniq if may_be_uniq else spaces])
    if may_be_uniq and _contends(like, candidates.favoured[0]):
        return replace(candidates, favoured=_beside(like, candidates, spaces, uniq))
    return candidates


def _contends(like: Resemblance, best: Dialect) -> bool:
    is_like_most = 2 * len(like.keys) > like.lines - len(like.above) and any(like.keys)
    if not is_like_most or best.delimiter == ONE_COLUMN:
        return False
    if like.width and best.delimiter != SPACE:
        return True
    for line in like.above:
        names = split(line.lstrip("# "), best.delimiter)
        if len(names) > 2 and names_weights(names[0]) and not like.width:
            return False  # it names more columns than a count and a key
        is_header = len(names) > 1 and best.sample.width - len(names) in (0, 1)  # maybe R's
        if best.score and is_header:
            ragged = best.delimiter == SPACE and len(best.regular) < len(like.keys)
            return ragged and (bool(like.width) or names_weights(names[0]))
    return len(like.keys) >= len(best.regular)


def _beside(like: Resemblance, candidates: Candidates, spaces: Dialect, uniq: Dialect) -> list[Dialect]:
    """Nearly anything can follow a count, so a delimiter that fits all but a few lines stays a candidate."""
    rows, tied = len(like.keys), candidates.favoured

    def fits(dialect: Dialect) -> bool:
        parted = sum(len(row) == dialect.sample.width for row in dialect.rows)
        return len(dialect.regular) >= (rows / 2 if parted >= rows else NEARLY_ALL * rows)

    best = max(each.score for each in tied) if tied != [spaces] else np.inf
    unbeaten = [each for each in candidates.dialects if each in tied or each.score < best]
    marks = [each for each in unbeaten if each is not spaces and fits(each)]
    are_pairs = spaces.sample.width == 2 and len(spaces.regular) >= rows
    if are_pairs and (like.numbers_in_keys or any(key.startswith('"') for key in like.keys)):
        return [*marks, spaces]
    if any(all(key.lstrip(" ").startswith(each.delimiter) for key in like.keys) for each in marks):
        return marks  # the space only pads the delimiter, as in "5 | a"
    return [*marks, spaces, uniq] if like.numbers_in_keys else [*marks, uniq]


def uniq_grid(document: Document) -> Grid:
    counts, keys = Cells.of_lines(document.text).first_word()
    places = np.arange(1, len(counts) + 1)
    trimmed = keys.trimmed()
    # Keys that differ only in their outer blanks were counted apart, and stay apart.
    if trimmed is not keys and len(items_of([trimmed])[1]) == len(items_of([keys])[1]):
        keys = trimmed
    grid = Grid([counts.trimmed(), keys], places, delimiter=" ", weight=0)
    if counts.all_digits(18):
        return grid
    comments = counts.contains("^(#|//|```)")
    rows = (grid.columns[0].filled | trimmed.filled) & ~comments
    are_bad = counts.matches(f"(?i){NOT_A_NAME.pattern}") & trimmed.filled  # such as "n/a", and so no titles
    titles = rows & (places <= first(rows & (counts.contains(r"^[-+.]?\d") | are_bad)))
    for lines, what in ((titles, "a title"), (comments, "comment"), (~rows & ~comments, "empty")):
        grid = grid.passing(places[lines], f"taken as {what}")
    return grid.where(rows & ~titles)
