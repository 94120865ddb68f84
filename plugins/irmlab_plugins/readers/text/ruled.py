"""Cutting the lines of a listing into cells, where its rule shows that the columns are."""

import re
import unicodedata
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from irmlab import InputError
from irmlab_plugins.readers.arrow import to_numpy
from irmlab_plugins.readers.text.borders import EXPORT, JUNCTION
from irmlab_plugins.readers.text.cells import Cells, Rows
from irmlab_plugins.readers.text.grid import Grid, columns_of, transposed


def cut_at_rule(lines: Cells, places: Rows, rule: str) -> list[Cells]:
    """At bars, or at the rule's gaps. A line with a bar in a cell, or a wide character, is cut by itself."""
    if joints := [match.start() for match in JUNCTION.finditer(rule)]:
        mark = "│" if "│" in lines[0] else "|"
        lines = lines.replaced("┆", mark) if "┆" in lines[0] else lines
        fields, widths = lines.split(mark)
        columns, odd = columns_of(fields, widths), np.flatnonzero(widths != len(joints) + 1)
    else:
        mark, joints = " ", [match.start() - 1 for match in re.finditer(r"\S+", rule)][1:]
        columns = [lines.between(start + 1, stop) for start, stop in pairwise([-1, *joints, 2**40])]
        plain = [lines.between(at, at + 1).matches(" ?") for at in joints]
        odd = np.flatnonzero(~np.all([~lines.contains(r"[^\x00-\x7f]"), *plain], axis=0))
    if len(odd):
        mended = transposed([_cut(lines[at], int(places[at]), mark, joints) for at in odd.tolist()])
        columns = [column.patched(odd, cells) for column, cells in zip(columns, mended, strict=False)]
    return [column.trimmed() for column in (columns[1:-1] if JUNCTION.match(rule.strip()) else columns)]


def _cut(line: str, place: int, mark: str, joints: list[int]) -> list[str]:
    """sqlite3 pads by characters, and psql and mysql by the room that they take. Markdown need not pad."""
    found = set()
    for widths in ([1] * len(line), list(map(_on_screen, line))):
        cuts = np.searchsorted(np.cumsum(widths), joints, side="right").tolist()
        row = tuple(line[start + 1 : stop].strip() for start, stop in pairwise([-1, *cuts, len(line)]))
        if all((line[at : at + 1] or " ") == mark for at in cuts) and not (joints[:1] == [0] and row[-1]):
            found.add(row)
    escaped = tuple(cell.replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line))
    if not found and mark != " " and len(escaped) == len(joints) + 1:
        return list(escaped)
    fullest = [row for row in found if row.count("") == min(other.count("") for other in found)]
    if len(fullest) != 1:
        raise InputError(f"line {place}: it is cut short, or its cells do not fit the columns; {EXPORT}")
    return list(fullest[0])


def _on_screen(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def with_clipped_cells(grid: Grid, least: int = 17) -> Grid:
    """Cells that were cut short, after ``least`` characters or more, and now look alike cannot be keys."""
    flaws = {}
    for k, column in enumerate(grid.columns):
        lengths = to_numpy(pc.utf8_length(column.array))
        widest = lengths >= min(lengths.max(initial=0), 30)
        clipped = np.flatnonzero(widest & column.matches(rf".{{{least},}}\.\.\.|.+…"))
        if len(set(column.take(clipped))) < len(clipped):
            cause = f"the listing has truncated the cells of column {grid.label(k)}, so that some look alike"
            flaws[k] = f"{grid.place(clipped[0])}: {cause}; {EXPORT}"
    return replace(grid, flaws=flaws)
