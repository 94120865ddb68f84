"""Tables with a rule under the header, as Markdown has and psql, mysql, sqlite3, DuckDB and Spark print."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from irmlab import InputError
from irmlab_plugins.readers.text import borders, printed
from irmlab_plugins.readers.text.blocks import Lines
from irmlab_plugins.readers.text.borders import EXPORT, JUNCTION, PASSED
from irmlab_plugins.readers.text.cells import Cells
from irmlab_plugins.readers.text.cutting import Mask, matches
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.grid import Grid, first, number_columns
from irmlab_plugins.readers.text.head import SAMPLE
from irmlab_plugins.readers.text.numerals import is_number
from irmlab_plugins.readers.text.remarks import Undecided
from irmlab_plugins.readers.text.ruled import cut_at_rule, with_clipped_cells


def listed(document: Document) -> Iterator[Grid]:
    """The rows of any listing, a block at a time. If it is no listing there are none, and nothing is read."""
    borders.refuse_records(document.head)
    at = borders.first_rule(document.head) if document.options.delimiter in (None, "|") else None
    header = None
    for grid in printed.grids(document) if at is None else _ruled(document, at):
        if (header := header or (grid.header, grid.width)) != (grid.header, grid.width):
            raise grid.error(0, "a second table, with other columns; keep one table to a file")
        document.remarks.rows += len(grid)
        yield from [grid] if len(grid) else []


def _ruled(document: Document, first_rule: int) -> Iterator[Grid]:
    """Requests may go on in another listing. Weights would as likely be those of something else."""
    text, like_a_row = document.text, r"\s\d+\s*$"
    if JUNCTION.search(text[first_rule]):
        like_a_row = r"[|│].*\d|\d.*[|│]" if document.weighted else "[|│]"
    at: int | None = first_rule
    is_whole = document.is_whole
    while at is not None:
        grid, text, goes_on = _listing(document, text, at, is_whole)
        yield grid
        wanted = len(text) + 1 if goes_on else SAMPLE
        while len(text) < wanted and (more := next(document.rest, None)) is not None:
            text = text.then(more)
        is_whole = is_whole or len(text) < wanted
        if not goes_on:
            at = None if document.weighted else borders.first_rule(text.between(0, SAMPLE).texts())
    for lines in chain([text], document.rest):
        if (strays := lines.numbers[matches(lines.text, like_a_row)]).size:
            raise InputError(f"line {strays[0]}: a row after the table's end; keep one table to a file")
        document.remarks.note(PASSED, lines.numbers)


def _listing(document: Document, text: Lines, at: int, is_whole: bool) -> tuple[Grid, Lines, bool]:
    """Its rows, the lines that are left, and whether it may go on in them. If so, its top is left too."""
    lines, rule, index = Cells.of_lines(text), text[at].rstrip(), np.arange(len(text))
    rules, blank, footers = map(lines.matches, (borders.RULE, r"\s*", borders.FOOTER))
    rules = rules & ~lines.contains("^│")  # Polars has a line of dashes among those of its header
    barred, below = bool(JUNCTION.search(rule)), index > at
    framed = rule.lstrip()[0] in "+┌╭┏" or at == 0 or blank[at - 1]
    if (gaps := lines.matches(borders.GAP) & lines.contains(r"[·⋮…]|top|\.\.[\s|│]+\.\.") & below).any():
        raise borders.rows_left_out(text.numbers[first(gaps)])
    outside = ~rules & ~lines.contains("[|│]") if framed else blank
    stops = below & (footers | (outside & barred))
    goes_on = not stops.any() and not is_whole
    start, end = at + 1 if framed else at - 1, first(np.append(stops, True))
    inner = np.flatnonzero((rules & below)[:end])
    if framed and not goes_on:
        is_inside = lines[end - 1].startswith("├") and not footers[end:].any()  # DuckDB's footer follows one
        if not len(inner) or is_inside or (barred and inner[-1] < end - 1):
            last = text.numbers[end - 1]
            raise InputError(f"line {last}: the listing is truncated: its frame is never closed")
        end = int(inner[-1])
    rows = start + np.flatnonzero(~(rules | blank)[start:end])
    is_headed = len(inner) > 1 or (len(inner) == 1 and inner[0] < rows.max(initial=0))
    headers = 1 if not framed else int(np.sum(rows < inner[0])) if is_headed else 0
    if len(rows) <= headers:
        raise InputError("it has a header and no rows")

    grid = Grid(cut_at_rule(lines.take(rows), text.numbers[rows], rule), text.numbers[rows], delimiter="|")
    grid = _under_header(
        grid, headers, document, ruled_rows=framed and (len(inner) > 2 or len(rows) == 2), barred=barred
    )
    above = np.searchsorted(text.numbers, grid.places) - 1
    may_be_psql = "|" not in rule and not re.search(r"\w\||\|\w", lines[rows[0]])  # not Markdown, nor Spark
    after_mark = lines.contains("[+↵.…]([|│]|$)")[above] & may_be_psql
    grid = _unwrapped(grid, (rules | blank)[above], after_mark, rule, document.weighted)
    if goes_on:  # the last row may be wrapped over the block's end
        left = (index < rows[headers]) | (text.numbers >= grid.places[-1])
        grid = grid.part(0, len(grid) - 1)
    else:
        ending = blank | footers | lines.contains(r"^\s*[└╰┗]") | (index <= end) & (rules | (index < end))
        left = index >= first(np.append(~ending, True))
    frame = (rules | blank | footers) & ~left
    document.remarks.stated += borders.stated_rows(lines.take(index[footers & below & ~left]))
    document.remarks.note(PASSED, text.numbers[(index < start) & ~frame & ~left])
    document.remarks.note("taken as its frame", text.numbers[frame])
    unpadded = bool(re.search(r"\w\|", lines[rows[0]]))
    return with_clipped_cells(grid, 4 if unpadded else 17), text.only(left), goes_on


def _under_header(grid: Grid, headers: int, document: Document, ruled_rows: bool, barred: bool) -> Grid:
    """``headers`` lines stand above the rule. Any after the first give the columns' types."""
    if not headers or document.options.header is False:
        return grid
    names, body = grid.row(0), grid.part(headers)
    numbers = number_columns(body)
    like_a_row = bool(numbers) and all(is_number(names[k]) for k in numbers)
    if like_a_row and document.options.header is None:
        if ruled_rows:
            raise grid.error(0, "this could be the header or a row; give --header or --no-header", Undecided)
        if not barred:  # mere dashes may as well part the rows of a log
            document.remarks.doubt("taken as the header, though like a row", grid.places[:1])
    borders.require_all_columns(names)
    return replace(body, header=names).less_repeated_headers(document.remarks)


def _unwrapped(grid: Grid, after_break: Mask, after_mark: Mask, rule: str, weighted: bool) -> Grid:
    """A long cell goes on in lines with no numbers. psql's marks, or sqlite3's rules, show which."""
    is_ruled = after_break[1:].any()
    starts = after_break if is_ruled and not weighted else grid.filled(number_columns(grid))
    if starts.all() or not starts.any():
        return grid
    if starts[0] and (after_mark[~starts].all() or (is_ruled and (after_break == starts)[1:].all())):
        widths = [len(run) - (2 if JUNCTION.search(rule) else 0) for run in re.findall(r"[-=─━═]+", rule)]
        columns = [_joined(column, starts, width) for column, width in zip(grid.columns, widths, strict=True)]
        return replace(grid, columns=columns, places=grid.places[starts])
    if weighted:
        raise grid.error(first(~starts), f"no number: it is missing, or a cell is wrapped; {EXPORT}")
    return grid


def _joined(column: Cells, starts: Mask, width: int) -> Cells:
    cells: list[str] = []
    before = ""
    for part, start in zip(column, starts.tolist(), strict=True):
        if start:
            cells.append(part)
        elif part:
            unmarked = re.sub(r" *[+↵]$", "", cells[-1])
            cells[-1] = cells[-1] + part if len(before) == width else f"{unmarked}\n{part}"
        before = part
    return Cells.of(cells)
