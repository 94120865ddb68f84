"""A document's sample of lines, split at one delimiter."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from irmlab_plugins.readers.text.blocks import Lines
from irmlab_plugins.readers.text.borders import FENCE, FOOTER, declared_delimiter
from irmlab_plugins.readers.text.cutting import Mask, literal, matches
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.fields import NEARLY_ALL, SPACE, TAB, split
from irmlab_plugins.readers.text.numerals import is_number
from irmlab_plugins.readers.text.quoting import records

COMMENT_MARK = re.compile(r'^[ \t]*"?(?:#|//)')
"""A line that starts so may be a comment, or a row with a key such as ``#tag``."""
REMARK = re.compile(r"^[ \t]*(?:#+|//) ")
"""A line that starts so is a comment."""
_NO_ROW = re.compile(rf"(?s){FOOTER}|{FENCE}|\s*|.*\0.*")


@dataclass(frozen=True)
class Sample:
    document: Document
    delimiter: str
    numbers: list[int]
    lines: list[str]
    rows: list[list[str]]
    comments: dict[int, list[str]]
    """The fields after the mark, by line."""

    @classmethod
    def of(cls, document: Document, delimiter: str) -> "Sample":
        text = Lines.joined(list(records([document.sample], delimiter, lambda x: _like_most(x, delimiter))))
        found = zip(text.numbers.tolist(), text.texts(), strict=True)
        lines = {
            n: line for n, line in found if line.strip(f"{delimiter} \t") and not _NO_ROW.fullmatch(line)
        }
        if declared_delimiter(document.head):
            del lines[1]
        rows = {n: split(line, delimiter) for n, line in lines.items()}
        marked = {n for n, line in lines.items() if COMMENT_MARK.match(line)}
        remarks = {n for n in marked if REMARK.match(lines[n])}
        are_hashtags = len(marked - remarks) >= NEARLY_ALL * (len(lines) - len(remarks))
        if marked and not are_hashtags:
            width = _usual_width([rows[n] for n in rows if n not in marked])
            remarks |= {n for n in marked if len(rows[n]) != width or not any(map(is_number, rows[n]))}
        comments = {n: _after_mark(lines[n], delimiter) for n in sorted(remarks)}
        kept = [n for n in lines if n not in comments]
        return cls(document, delimiter, kept, [lines[n] for n in kept], [rows[n] for n in kept], comments)

    @cached_property
    def width(self) -> int:
        return _usual_width(self.rows)

    @property
    def names_above(self) -> list[str]:
        """Those of a comment such as ``# time,url`` on the line above the rows."""
        names = self.comments.get(self.numbers[0] - 1, []) if self.rows else []
        return names if len(names) > 1 and self.delimiter != SPACE and SPACE not in "".join(names) else []


def _like_most(lines: Lines, delimiter: str) -> Mask:
    """Before there is a layout: the lines of the commonest width, where that could hardly be chance."""
    counts, mark, bare = lines.count(delimiter), literal(delimiter), lines.count('"') == 0
    usual = np.bincount(counts[bare] if bare.any() else counts).argmax()
    numbered = matches(lines.text, rf'(^|{mark})"?\d[\d.]*"?[{mark}\n]')
    is_telling = delimiter == TAB or (usual > 1 and not numbered.any())
    like: Mask = (counts == usual) & (numbered | is_telling)
    return like


def _usual_width(rows: list[list[str]]) -> int:
    """Of the rows with a number, unless they are few: titles may outnumber the rows of a short table."""
    numbered = [row for row in rows if any(map(is_number, row))]
    widths = Counter(map(len, numbered if 3 * len(numbered) >= len(rows) else rows))
    return widths.most_common(1)[0][0] if widths else 1


def _after_mark(comment: str, delimiter: str) -> list[str]:
    """But ``#`` alone between delimiters is the name of a column."""
    fields = split(comment, delimiter)
    if fields[0] == "#" and delimiter != SPACE:
        return fields
    return split(re.sub(r'^\s*("?)(#+|//)', r"\1", comment), delimiter)
