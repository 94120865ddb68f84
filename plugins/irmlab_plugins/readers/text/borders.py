"""What programs print around their rows: rules, footers, and the marks of rows left out."""

import re
from collections.abc import Iterable
from itertools import pairwise

from irmlab import InputError
from irmlab_plugins.readers.text.fields import DELIMITERS, TAB
from irmlab_plugins.readers.text.numerals import is_number

EXPORT = "save the table as CSV"
PASSED = "passed over"
RULE = r"[-=:|+ ─-╿]*(--|──|==|══|━━|\| ?:?-:? ?\|)[-=:|+ ─-╿]*\s*"
JUNCTION = re.compile(r"[^-=:─━═╌\s]")
FOOTER = (
    r"\s*(?:\((\d+)\s(?:rows?|rows?\saffected|Zeilen?|lignes?|filas?)\)"
    r"|(\d+) rows? (?:in set|selected)(?:[.,].*| \(.*\))"
    r"|│? *(\d+) rows(?: +\(.*shown\))?(?: +\d+ columns.*)? *│?"
    r"|\[(\d+) rows x \d+\scolumns\])\s*"
)
FENCE = r"```\w*\s*"
"""Around text that was pasted from Markdown."""
GAP = r"[\s|│┆]*(?:(?:\.\.\.?|[…·⋮])(?:[\s|│┆]+|$))+|only showing top \d+ rows?\s*"
"""As pandas, DuckDB and Spark say that rows are left out."""
PREAMBLE = 40
"""Lines that may stand above the rows."""
_RECORD = re.compile(r"-\[? ?RECORD [01]\b.*|\*+ 1\. row \*+")


def first_rule(head: list[str]) -> int | None:
    """Where a listing's first rule is: not one that underlines a title, or is a row of another layout."""
    at = next((k for k, line in enumerate(head[:PREAMBLE]) if re.fullmatch(RULE, line)), None)
    if at is None:
        return None
    rule, (above, names) = head[at].strip(), ["", "", *head[:at]][-2:]
    below = [line for line in head[at + 1 :] if line.strip() and not stated_rows([line])]
    rows = [line for line in below if not re.fullmatch(RULE, line)]
    if JUNCTION.search(rule):
        is_a_row = 0 < above.count("|") == names.count("|")
        fits = not is_a_row and all(re.search("[|│]", row) for row in rows[:1])
    elif len(rule.split()) > 1:
        is_a_row = bool(above.strip()) and (TAB in names or len(names.strip()) > len(rule))
        fits = not is_a_row and (bool(names.strip()) or len(rows) < len(below))
    else:
        is_a_row = 0 < len(above.strip()) <= len(rule) and not above.rstrip().endswith(";")
        tops = {top for top, line in pairwise(head) if re.fullmatch(RULE, line)}  # a trace may repeat its own
        fits = bool(names.strip()) and not is_a_row and tops == {names} and _is_one_column(names, rule, below)
    return at if fits else None


def _is_one_column(name: str, rule: str, rows: list[str]) -> bool:
    if is_number(name.strip()) or len(name) < len(rule) < 3:  # as between the groups of grep's lines
        return False
    if all(is_number(row.strip()) for row in rows):
        return True
    padded = name.startswith(" ") or all(len(row) == len(rule) for row in [name, *rows])
    parted = any(mark in row.strip() for row in rows for mark in DELIMITERS)
    return all(len(row.rstrip()) <= len(rule) for row in rows) and (padded or not parted)


def declared_delimiter(head: list[str]) -> str | None:
    """Excel reads it from a first line such as ``sep=;``."""
    declared = re.fullmatch(r'"?sep=(.)"?[ ,;\t]*', "".join(head[:1]), re.IGNORECASE)
    return declared[1] if declared else None


def stated_rows(lines: Iterable[str]) -> list[int]:
    """The number in each footer, such as ``(3 rows)``."""
    footers = filter(None, map(re.compile(FOOTER).fullmatch, lines))
    return [int(next(filter(None, footer.groups()))) for footer in footers]


def rows_left_out(line: int) -> InputError:
    return InputError(f"line {line}: the listing is truncated, with rows left out here; {EXPORT}")


def require_all_columns(names: list[str]) -> None:
    if {"...", "…", "\\"} & set(names):
        raise InputError(f"the listing is truncated or folded, with columns left out; {EXPORT}")


def refuse_records(head: list[str]) -> None:
    """psql -x, mysql's \\G and sqlite3 -line give each column a line, whose name would pass for a key."""
    lines = head[:PREAMBLE]
    names = [match[1] for line in lines if (match := re.match(r" *(\S+) = ", line))]
    blocks = "" in lines and 1 < len(set(names)) < len(names) and lines.index("") == len(set(names))
    if blocks or any(map(_RECORD.fullmatch, lines)):
        raise InputError(f"it lists each record over several lines; {EXPORT}, or list it as a table")
