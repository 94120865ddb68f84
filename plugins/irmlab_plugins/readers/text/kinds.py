"""What a column's first cells show that the rest should be."""

import re
from dataclasses import dataclass
from string import ascii_uppercase, digits
from typing import Any

import numpy as np

from irmlab_plugins.readers.arrow import from_numpy
from irmlab_plugins.readers.text.cutting import Fields, Mask, buffers_of, matches
from irmlab_plugins.readers.text.fields import are_few, column_of
from irmlab_plugins.readers.text.numerals import ABSENT

FIRST_CELLS = 20
_ABSENT = re.compile(ABSENT)


@dataclass(frozen=True)
class Kind:
    name: str
    shape: str
    """A pattern for the cells that show it."""
    starts: str
    ends: str = ""
    """A later cell need only start, and end, with one of these characters; or match `also`."""
    also: str = "-"

    def holds(self, cells: Any) -> Mask:
        offsets, data = buffers_of(cells)
        held: Mask = offsets[1:] > offsets[:-1]
        for characters, places in ((self.starts, offsets[:-1]), (self.ends, offsets[1:] - 1)):
            if characters and len(data):
                table = np.zeros(256, np.bool_)
                table[list(characters.encode())] = True
                held &= table.take(data.take(places, mode="clip"))
        return held

    def holds_all(self, fields: Fields, index: int, delimiter: str) -> bool:
        """Whether it plainly does, or the cells are empty, in a column that has not been cut out."""
        for characters, last in ((self.starts, False), (self.ends, True))[: 1 + bool(self.ends)]:
            edge = fields.edge(index, last)
            if edge is None or edge.translate(None, f"{characters}{delimiter}\n".encode()):
                return False
        return True

    def misfits(self, cells: Any) -> Mask:
        """A sign that there is no value fits any kind, and so does a cell that has kept its quotes."""
        odd = ~self.holds(cells)
        if odd.any():
            odd[odd] = ~matches(cells.filter(from_numpy(odd)), f'^(?:{ABSENT}|{self.also}|".*")$')
        return odd


NUMBERS = Kind(
    "a number", r"[-+]?\.?\d[\d.,:/ TZ+e%-]*", digits + "-+.", also=r"[~<>$−].?\d.*|(?i:inf)|.*:.*:.*"
)
_KINDS = (
    NUMBERS,
    Kind("a path", r"(https?:/)?/.*", "/h", also=r"\*|\w+://.*"),
    Kind("a word in capitals", "[A-Z]+", ascii_uppercase, ascii_uppercase, also=r"\pL\w*"),
)


def kinds_of(rows: list[list[str]], width: int) -> dict[int, Kind]:
    """A column has a kind if nearly all its cells do; or its first do, as another layout may follow them."""
    kinds = {}
    for index in range(width):
        filled = column_of(rows, index)
        cells = [cell for cell in filled if not _ABSENT.fullmatch(cell)]
        first = max(min(len(cells) // 2, FIRST_CELLS), 3)
        for kind in _KINDS if cells and 2 * len(filled) > len(rows) else ():
            shown = list(map(bool, map(re.compile(kind.shape).fullmatch, cells)))
            if all(shown[:first]) or (len(cells) > 4 and are_few(shown.count(False), len(cells))):
                kinds[index] = kind
    return kinds
