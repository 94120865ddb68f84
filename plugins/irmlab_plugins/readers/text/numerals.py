"""What a number looks like, in any locale. The patterns are in the syntax of Arrow's regular expressions."""

import re
from collections.abc import Sequence
from functools import lru_cache

GAPS = r"'’_ \xa0\x{202f}\x{2009}"
"""What parts thousands, besides a point or a comma."""
RATIO = r"(?: ?/ ?| in )"
_PERCENT = r"[ \xa0\x{202f}]?%"
NUMBER = rf"[-+−]?(?:[~≈] ?)?(?:\d[\d.,{GAPS}]*|[.,]\d+)(?:[eE][-+]?\d+)?(?:{_PERCENT}|{RATIO}\d[\d.,]*)?"
"""Loosely, a number or a rate."""
ABSENT = r"(?i:|-|\?|n/?a|nan|null|none|<na>|\\N)"


def strict_pattern(decimal: str) -> str:
    """For a number or a rate with this decimal mark."""
    group = "," if decimal == "." else "."
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}{GAPS}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    digits = rf"(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return rf"(?:\+|[~≈] ?)?{digits}(?:[eE][-+]?\d{{1,3}})?(?:{_PERCENT}|{RATIO}{digits})?"


@lru_cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"\\x\{(\w+)\}", r"\\u\1", pattern), re.ASCII)


_WELL_FORMED = f"[-−]?(?:{strict_pattern('.')}|{strict_pattern(',')})"
_DATE_OR_ADDRESS = r"\d+(\.\d+)*\.\d{1,2}\.\d+(\.\d+)*|\d+\.\d+\.(\d{1,2}|\d{4})|\d+/\d+/.*"


def is_well_formed(cell: str) -> bool:
    return bool(_compiled(_WELL_FORMED).fullmatch(cell))


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    return bool(_compiled(NUMBER).fullmatch(cell)) and not _compiled(_DATE_OR_ADDRESS).fullmatch(cell)


def are_numbers(cells: Sequence[str]) -> bool:
    """Whether at least half of the filled cells are."""
    filled = [cell for cell in cells if cell]
    return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)
