"""Cells that need no splitting, such as a workbook's, less their titles and header."""

from dataclasses import replace

from irmlab import InputError, ReadOptions
from irmlab_plugins.readers.text.blocks import EMPTY
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.grid import Grid, first
from irmlab_plugins.readers.text.head import SAMPLE
from irmlab_plugins.readers.text.headers import heading_of
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.text.samples import Sample


def with_header(grid: Grid, options: ReadOptions) -> Grid:
    filled, remarks = grid.filled(range(grid.width)), Remarks()
    remarks.note(EMPTY, grid.places[~filled])
    grid = grid.where(filled)
    top = [grid.row(at) for at in range(min(len(grid), SAMPLE))]
    document = Document("", options, weighted=True)
    heading = heading_of(Sample(document, "", grid.places[:SAMPLE].tolist(), [], top, {}))
    heading.remark_on(grid.places[grid.places < heading.end + (not heading.names)], remarks)
    rows = grid.where(grid.places > heading.end).doubting(*heading.doubts(grid.unit, weighted=True))
    if not len(rows):
        raise InputError("it has a header and no rows" if heading.names else "it holds no rows")
    width = max([heading.filled, *(k + 1 for k, name in enumerate(heading.names or ()) if name)])
    if (extra := rows.filled(range(width, rows.width))).any():
        raise rows.error(first(extra), f"more fields than the {width} of the other rows")
    rows = replace(rows, header=heading.names and [*heading.names, *[""] * rows.width][: rows.width])
    return rows.less_repeated_headers(remarks).remarking(remarks)
