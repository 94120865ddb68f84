"""Tables in plain text: a listing, the output of ``uniq -c``, or delimited fields."""

import re
from dataclasses import replace
from functools import cache

from irmlab import Counts, DataFile, InputError, ReadOptions
from irmlab_plugins.readers.tables.counting import Reading, reading_of
from irmlab_plugins.readers.tables.uniq import UNIQ, surely_uniq, uniq_grid, with_uniq
from irmlab_plugins.readers.text.blocks import MAX_LINE_BYTES
from irmlab_plugins.readers.text.body import Body
from irmlab_plugins.readers.text.borders import GAP, rows_left_out
from irmlab_plugins.readers.text.cells import Cells
from irmlab_plugins.readers.text.contest import contest
from irmlab_plugins.readers.text.delimiters import Dialect, candidates_of
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.fields import SPACE
from irmlab_plugins.readers.text.grid import Grid, require_room
from irmlab_plugins.readers.text.layout import layout_of
from irmlab_plugins.readers.text.listings import listed
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.text.samples import Sample


def read_text(file: DataFile, options: ReadOptions) -> Counts:
    document = Document.of_table(file, options)
    try:
        if not surely_uniq(document) and (grids := list(listed(document))):
            return reading_of(Grid.joined(grids).remarking(document.remarks), options).accepted()
        return _best_reading(document).accepted()
    except InputError:
        for number, line in enumerate(document.head, start=1):
            if re.fullmatch(GAP, line):
                raise rows_left_out(number) from None
        raise


def read_uniq(file: DataFile, options: ReadOptions) -> Counts:
    return reading_of(uniq_grid(Document.of_table(file, options)), options).accepted()


def _best_reading(document: Document) -> Reading:
    options, candidates = document.options, with_uniq(document, candidates_of(document))

    @cache
    def reading(dialect: Dialect) -> Reading:
        is_uniq = dialect.delimiter == UNIQ
        return reading_of(uniq_grid(document) if is_uniq else _delimited_grid(dialect.sample), options)

    doubts = contest(candidates, lambda each: (reading(each).counts, list(reading(each).counts.weights)))
    if (options.key, options.weight) == (("1",), "2") and surely_uniq(document):  # as for a histogram
        doubt = "it looks like the output of uniq -c, whose counts come first; if so, give --key 2 --weight 1"
        doubts.append(doubt)
    best = reading(max(candidates.favoured, key=lambda each: each.delimiter == UNIQ))  # it keeps keys whole
    return replace(best, doubts=(*best.doubts, *doubts))


def _delimited_grid(sample: Sample) -> Grid:
    layout, remarks, grids = layout_of(sample), Remarks(), []
    if not layout.rows:
        raise InputError("it has a header and no rows" if layout.header else "it holds no rows")
    width = max(layout.width, len(layout.header or ()))
    require_room(width, sum(map(len, sample.document.held)))
    body = Body(layout, sample.document.options, range(width))
    for lines in layout.records(layout.document.held):
        places, columns = body.cut(lines, remarks, MAX_LINE_BYTES)
        grids.append(Grid(list(map(Cells, columns)), places))
    header = layout.header and [*layout.header, *[""] * width][:width]
    delimiter = SPACE if layout.of_words else layout.delimiter
    grid = replace(Grid.joined(grids), header=header, delimiter=delimiter, any_locale=delimiter == ";")
    return grid.remarking(remarks).doubting(*layout.doubts)
