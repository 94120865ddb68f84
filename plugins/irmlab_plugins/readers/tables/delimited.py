"""Text tables: CSV, TSV, space-separated, or one number a line."""

import csv
import io
import re
import warnings
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from irmlab import Counts, DataFile, InputError, IrmlabWarning, ReadOptions
from irmlab_plugins.readers.fields import DELIMITERS, ONE_COLUMN, SPACE, is_number, line_list, split
from irmlab_plugins.readers.tables.counting import counts_of
from irmlab_plugins.readers.tables.grid import Grid, text_frame
from irmlab_plugins.readers.tables.layout import with_header

MAX_CELLS = 200_000_000
MAX_COLUMNS = 2000
_COMMENT = re.compile(r"^[ \t]*\"?(#|//).*$", re.MULTILINE)
_ODD_QUOTES = re.compile(r'^[^"\n]*(?:"[^"\n]*"[^"\n]*)*"[^"\n]*$', re.MULTILINE)


def read_text(file: DataFile, options: ReadOptions) -> Counts:
    text = file.text().read().rstrip("\x1a").replace("\ufeff", "")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line}: a zero byte; this is not a text table, or see --encoding")
    delimiter = options.delimiter
    if declared := re.match(r'"?sep=(.)"?[ ,;\t]*\n', text, re.IGNORECASE):  # as Excel reads it
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    sample = [line for line in text[:100_000].split("\n")[:400] if line.strip(DELIMITERS)]
    if not sample:
        raise InputError("it holds no rows")
    delimiter = delimiter or _sniff([line for line in sample if not line.startswith("# ")] or sample, options)
    text, comments = _without_comments(text, delimiter, _usual_width(sample, delimiter))
    grid = Grid(_parse(text, delimiter), delimiter=delimiter, any_locale=delimiter == ";")
    return counts_of(with_header(grid, options, comments), options)


def _usual_width(lines: list[str], delimiter: str) -> int:
    rows = [split(line, delimiter) for line in lines]
    widths = Counter(len(row) for row in rows if any(map(is_number, row)))
    return widths.most_common(1)[0][0] if widths else 0


def _sniff(lines: list[str], options: ReadOptions) -> str:
    """The delimiter that gives the most lines the same number of fields, one of them a number."""
    scores: dict[str, int] = {}
    for delimiter in DELIMITERS:
        if (width := _usual_width(lines, delimiter)) > 1:
            rows = [row for line in lines if len(row := split(line, delimiter)) == width]
            numbered = sum(any(map(is_number, row)) for row in rows)
            scores[delimiter] = numbered + (len(rows) > numbered)  # a header counts once
    whole = [is_number(line.strip().strip('"')) for line in lines]
    if not scores:
        commonest = max(DELIMITERS, key=lambda mark: sum(mark in line.strip() for line in lines))
        return ONE_COLUMN if any(whole) else commonest
    best = max(scores, key=scores.__getitem__)
    if best in ", ":
        # "0,5" and "1 234" can each be one number or two. Lines that disagree on how many settle it.
        named = options.decimal and best == "," and not options.key
        if sum(whole) + (not all(whole)) > scores[best] or (named and all(whole[1:])):
            return ONE_COLUMN
        if scores.get(",") == scores.get(SPACE) and not any(whole):
            spaced = [cell for line in lines for cell in split(line, SPACE)]
            if any(is_number(cell) and "," in cell.strip(",") for cell in spaced):
                raise InputError(
                    f'"{lines[-1]:.60}" can be split at its commas or at its spaces; give --delimiter'
                )
    return best


def _without_comments(text: str, delimiter: str, width: int) -> tuple[str, dict[int, list[str]]]:
    """The text with its comments blanked, and their fields by line. "#tag,12" is a row, not a comment."""
    comments: dict[int, list[str]] = {}
    rows: list[int] = []
    line, position = 1, 0

    def blank(match: re.Match[str]) -> str:
        nonlocal line, position
        line, position = line + text.count("\n", position, match.start()), match.start()
        fields = split(match[0], delimiter)
        remark = re.match(r"(#+|//) ", fields[0])
        if len(fields) == width and any(map(is_number, fields)) and not remark:
            rows.append(line)
            return match[0]
        if not remark and len(fields) == width > 1 and any(re.match(r"[-\d]", cell) for cell in fields[1:]):
            return match[0]  # a row with a bad weight, which is an error and no comment
        comments[line] = (
            fields if fields[0] == match[1] and delimiter != SPACE else _unmarked(match, delimiter)
        )
        return ""

    blanked = _COMMENT.sub(blank, text) if "#" in text or "//" in text else text
    if rows:
        message = f"{line_list(rows)}: read as data, though starting like a comment"
        warnings.warn(message, IrmlabWarning, stacklevel=1)
    return blanked, comments


def _unmarked(comment: re.Match[str], delimiter: str) -> list[str]:
    return split(comment.string[comment.end(1) : comment.end()], delimiter)


def _parse(text: str, delimiter: str) -> pd.DataFrame:
    if delimiter == SPACE:
        text = re.sub(r"(?m)^[ \t]+", "", text) if re.search(r"(?m)^[ \t]", text) else text
    marks = pd.Series(text.split("\n"), dtype="str").str.count(
        r"[ \t]+" if delimiter == SPACE else f"\\x{ord(delimiter):02x}"
    )
    width = int(marks.max()) + 1
    if width > MAX_COLUMNS or width * len(marks) > MAX_CELLS:
        raise InputError(
            f"line {marks.argmax() + 1}: {width:,} fields on {len(marks):,} lines are past the limit of "
            f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        )
    odd = _ODD_QUOTES.search(text) if '"' in text else None
    if odd is None:
        return text_frame(_read(text, delimiter, width, csv.QUOTE_MINIMAL))
    if delimiter != SPACE:
        try:
            return _numbered_by_line(_read(text, delimiter, width, csv.QUOTE_MINIMAL), delimiter)
        except (pd.errors.ParserError, InputError) as error:
            if delimiter != "\t":
                line = text.count("\n", 0, odd.start()) + 1
                unclosed = InputError(f"line {line}: a quotation mark is never closed")
                raise error if isinstance(error, InputError) else unclosed from None
    # Word lists and TSV files hold quotation marks that are keys, not quoting.
    return text_frame(_read(text, delimiter, width, csv.QUOTE_NONE))


def _read(text: str, delimiter: str, width: int, quoting: Any) -> pd.DataFrame:
    return pd.read_csv(
        io.StringIO(text),
        sep=r"\s+" if delimiter == SPACE else delimiter,
        names=range(width),
        index_col=False,
        dtype="str",
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        quoting=quoting,
    )


def _numbered_by_line(frame: pd.DataFrame, delimiter: str) -> pd.DataFrame:
    """Cells indexed by the line on which their row starts, where quoted cells may span lines."""
    cells = text_frame(frame)
    extra = np.sum([frame[column].fillna("").str.count("\n").to_numpy() for column in frame], axis=0)
    cells.index = cells.index + (np.cumsum(extra) - extra)
    for line, row in zip(cells.index[extra > 0], frame[extra > 0].fillna("").to_numpy(), strict=True):
        inside = (part for cell in row for part in cell.split("\n")[:-1])
        if any(is_number(field.strip()) for part in inside for field in part.split(delimiter)[1:]):
            raise InputError(f"line {line}: a quotation mark opens here and swallows the rows below it")
    return cells
