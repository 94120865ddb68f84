"""Between spaces, the words before the only number are one key, as in ``Salix alba 12``."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from irmlab_plugins.readers.text.blocks import Lines
from irmlab_plugins.readers.text.cutting import buffers_of
from irmlab_plugins.readers.text.fields import SPACE, TAB, YEAR
from irmlab_plugins.readers.text.numerals import are_numbers, is_number
from irmlab_plugins.readers.text.remarks import Undecided
from irmlab_plugins.readers.text.samples import Sample

ENDS_IN_A_NUMBER = r" [-+]?\d[\d.,]*\t"
"""Of a key, in a line `with_tabs`."""
_RATE = re.compile(r" \d+ in \d[\d.,]*$")


def has_keys_of_words(sample: Sample) -> bool:
    """Unless a header or an option gives the words columns of their own."""
    if sample.delimiter != SPACE or not sample.document.weighted:
        return False
    options = sample.document.options
    by_number = any(name.isdecimal() for name in (*options.key, options.weight or ""))
    lines = [_RATE.sub(" 1", line.rstrip()).split() for line in sample.lines]
    start = next((k for k, row in enumerate(lines) if is_number(row[-1])), 0)
    above, rows = lines[:start], lines[start:]
    are_quoted = all('"' in line for line in sample.lines[start + (len(rows) > 2) :])  # past any title
    are_pairs = all(len(row) <= 2 for row in sample.rows[start:])
    if any((by_number, options.columns, options.where, options.times, are_quoted, are_pairs)):
        return False
    is_named = any(all(len(row) == len(names) for row in rows) for names in above if len(names) > 2)
    other_numbers = sum(any(map(is_number, row[:-1])) for row in rows)
    return are_numbers([row[-1] for row in rows]) and not is_named and 2 * other_numbers < len(rows)


def with_tabs(lines: Lines) -> Lines:
    """A tab takes the place of the blanks before each line's last word."""
    text = pc.replace_substring(lines.text, TAB, SPACE)
    text = pc.replace_substring_regex(text, r"^(.*?\S) +(\d+ in \d[\d.,]*|\S+) *\n", "\\1\t\\2\n")
    offsets, data = buffers_of(text)
    return replace(lines, data=data.tobytes(), offsets=offsets)


def require_no_title(line: int, rows: list[list[str]]) -> None:
    """A title that ends in a number is like a key of words."""
    others_are_single = {SPACE in row[0] for row in rows[1:]} == {False}
    if SPACE in rows[0][0] and (others_are_single or YEAR.fullmatch(rows[0][-1])):
        cause = "more fields than the rows below, or a year: it could be the header or a row"
        raise Undecided(f"line {line}: {cause}; give --header or --no-header")
