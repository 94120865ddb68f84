"""Rows that have the right width, and yet are unlike the first rows."""

import re
from collections import Counter
from functools import lru_cache
from typing import Any

import numpy as np

from irmlab_plugins.readers.columns import label
from irmlab_plugins.readers.text.blocks import Lines
from irmlab_plugins.readers.text.cutting import Fields, Mask, literal
from irmlab_plugins.readers.text.fields import ONE_COLUMN, SPACE, are_few, split
from irmlab_plugins.readers.text.kinds import FIRST_CELLS
from irmlab_plugins.readers.text.layout import Layout
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.text.words import ENDS_IN_A_NUMBER

_PROBES = 8
_FEW_ROWS = 1000
_CHANCE = 5
"""A shape belongs to a column that has it more than so many times as often as another."""
_TOKEN = re.compile(
    r"(?P<time>1\d{9}(?:\d{3})*\b)|(?P<date>\d+[-/]\d\d[-/]\d+\b)"
    r"|(?P<decimal>\d+(?:,\d+)*\.\d+\b)|(?P<whole>\d+(?:,\d+)*\b)"
    r"|(?P<hex>(?=[a-f]*\d)[\da-f]+\b)|(?P<capitals>[A-Z]{2,}\b)|(?P<words>\w+(?: .*)?)|."
)


class Misfits:
    """Warns of them, by the kinds of their cells, by their spaces, and by the order of their columns."""

    def __init__(self, layout: Layout, keys: list[int], used: list[int]) -> None:
        self._layout, self._used = layout, set(used) & set(range(layout.width))
        self._others = [k for k in layout.kinds if k not in keys]
        self.columns = self._others or list(layout.kinds)
        """Those that are held to their kinds. A key may be anything, so long as another column fits."""
        rows = [row for row in layout.rows if len(row) == layout.width]
        first = rows[: min(len(rows) // 2, FIRST_CELLS)]
        self._cells = [Counter(row[k] for row in first) for k in range(layout.width)]
        self._shapes = [Counter(map(_shape, cells.elements())) for cells in self._cells]

    def suspects(self, fields: Fields) -> list[int]:
        """The columns that must be cut out, since a quicker look at them in place finds something amiss."""
        layout = self._layout
        return [k for k in self.columns if not layout.kinds[k].holds_all(fields, k, layout.delimiter)]

    def doubt(self, lines: Lines, cells: dict[int, Any], remarks: Remarks) -> None:
        """``cells`` has at least the `suspects`."""
        layout = self._layout
        odd = {k: layout.kinds[k].misfits(cells[k]) for k in self.columns if k in cells}
        if self._others or (odd and len(odd) == len(self.columns)):
            is_foreign = True if self._others else np.all(list(odd.values()), axis=0)
            for k, misfits in odd.items():
                doubt = f"column {label(layout.header, k)} is not {layout.kinds[k].name}"
                remarks.doubt(f"{doubt}, as it is in the first rows", lines.numbers[misfits & is_foreign])
        needs_a_number = layout.document.weighted or any(k in layout.numbers for k in self._others)
        if layout.of_words:
            ending = lines.matching(ENDS_IN_A_NUMBER, np.ones(len(lines), np.bool_))
            remarks.doubt("the key ends in a number, which may be part of the weight", lines.numbers[ending])
        elif layout.delimiter == SPACE or not needs_a_number:
            self._doubt_sentences(lines, remarks)
        self._doubt_order(lines, remarks)

    def are_strange(self, lines: Lines) -> Mask:
        """Which have a cell of a shape that its column has in no full row of the sample. If many, all."""
        if len(lines) > _FEW_ROWS:
            return np.ones(len(lines), np.bool_)
        layout = self._layout
        full = (row for row in layout.rows if len(row) == layout.width)
        seen = {pair for row in full for pair in enumerate(map(_shape, row))}
        rows = (split(line, layout.delimiter) for line in lines.texts())
        return np.array([not seen.issuperset(enumerate(map(_shape, row))) for row in rows], np.bool_)

    def _doubt_sentences(self, lines: Lines, remarks: Remarks) -> None:
        """One from another program may be as wide as a row. It shows by a space after a comma or a colon."""
        layout = self._layout
        spaced = {ONE_COLUMN: "", SPACE: ":"}.get(layout.delimiter, layout.delimiter) + SPACE
        usual = sum(spaced in line.strip() for line in layout.lines if '"' not in line)
        if are_few(usual, len(layout.lines)):
            among = np.full(len(lines), spaced.encode() in lines.data)
            found = lines.matching(rf'^[^"]*[^\s"]{literal(spaced)}+[^\s"][^"]*$', among)
            remarks.doubt(f'"{spaced}" stands in few lines, which may be no rows', lines.numbers[found])

    def _doubt_order(self, lines: Lines, remarks: Remarks) -> None:
        """Columns change places for many lines at once, so a long block is searched only if some show it."""
        step = 1 if len(lines) <= _FEW_ROWS else len(lines) // _PROBES
        is_told = self._layout.width > 1 and self._shapes[0].total() > 2
        if is_told and any(self._has_moved(lines[at]) for at in range(len(lines))[::-step]):
            moved = np.array(list(map(self._has_moved, lines.texts())))
            remarks.doubt("two columns seem to have changed places", lines.numbers[moved])

    def _has_moved(self, line: str) -> bool:
        """Whether a cell is unlike its column's first cells, while another in its row is like them."""
        row, shapes, cells = split(line, self._layout.delimiter), self._shapes, self._cells
        columns = range(len(row) if len(row) == len(shapes) else 0)
        return any(
            shapes[own][_shape(row[k])] > _CHANCE * shapes[k][_shape(row[k])]
            or (cells[own][row[k]] > 1 and row[k] not in cells[k])
            for own in columns
            if _shape(row[own]) not in shapes[own]
            for k in (columns if own in self._used else self._used)
        )


@lru_cache(maxsize=4096)
def _shape(cell: str) -> tuple[str, ...]:
    """How a cell starts: ``("/", "words", "/")`` for ``/img/7.png``."""
    return tuple(found.lastgroup or found[0] for found in list(_TOKEN.finditer(cell[:60]))[:3])
