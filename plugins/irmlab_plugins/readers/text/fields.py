"""The fields of a few lines, in plain Python, for telling a layout."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress

DELIMITERS = "\t;|, "
"""In order of preference: the earlier are less likely to be part of a key or a number."""
TAB, SPACE = "\t", " "
ONE_COLUMN = "\x1f"
"""Stands for the delimiter of a file that has none."""
NEARLY_ALL = 0.9
YEAR = re.compile(r"\b(19|20)\d\d\b")


def are_few(odd: int, among: int) -> bool:
    return odd <= max(1, (1 - NEARLY_ALL) * among)


def split(line: str, delimiter: str) -> list[str]:
    """The trimmed fields of one line."""
    row = line.split(None if delimiter == SPACE else delimiter)
    if '"' in line:
        if delimiter == SPACE:  # as web servers and R escape a quotation mark
            line = re.sub(r'(?<!\\)\\"', '""', line.strip().replace(TAB, SPACE))
        with suppress(csv.Error):
            row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    return [cell.strip() for cell in row]


def column_of(rows: Sequence[Sequence[str]], index: int) -> list[str]:
    """Its filled cells."""
    return [row[index] for row in rows if index < len(row) and row[index]]
