"""A cell that holds a list is a request for each of its elements."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.arrow import from_numpy, to_numpy
from irmlab_plugins.readers.columns import quoted
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.traces.rows import Rows
from irmlab_plugins.readers.values import decoded


def spread(numbers: Ints, cells: dict[str, Any], remarks: Remarks) -> Rows:
    """Rows from Arrow arrays of any type. A row's lists must be as long as each other."""
    while lists := [name for name, cell in cells.items() if hasattr(cell, "value_lengths")]:
        lengths = [_lengths(cells[name]) for name in lists]
        even = np.all([each == lengths[0] for each in lengths], axis=0)
        remarks.reject(numbers[~even], f"the lists {' and '.join(map(quoted, lists))} differ in length")
        remarks.count("empty lists, which are no requests", even & (lengths[0] == 0))
        # A null list is one null element, so that it is missed as any other value is.
        rows = Rows(numbers, cells).only(even)
        parents = np.repeat(np.arange(len(rows.numbers)), lengths[0][even])
        others = Rows(rows.numbers, {k: x for k, x in rows.cells.items() if k not in lists}).take(parents)
        elements = {name: _elements(rows.cells[name], parents) for name in lists}
        numbers, cells = others.numbers, others.cells | elements
    return Rows(numbers, {name: decoded(cell) for name, cell in cells.items()})


def _lengths(lists: Any) -> Ints:
    lengths = pc.list_value_length(lists).cast(pa.int64())
    return to_numpy(pc.fill_null(lengths, from_numpy(np.ones(1, np.int64))[0]))


def _elements(lists: Any, parents: Ints) -> Any:
    if not lists.null_count:
        return lists.flatten()
    present = to_numpy(lists.is_valid())[parents]
    return lists.flatten().take(pa.array(np.cumsum(present) - 1, mask=~present))
