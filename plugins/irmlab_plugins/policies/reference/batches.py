"""The loop over the requests of one of the `runs`."""

import numpy as np
from numpy.typing import NDArray

from irmlab_plugins.numerics.arrays import Floats, Hits, Items
from irmlab_plugins.numerics.compiled import compiled


@compiled
def count_batches(requests: Items, hits: Hits, unpopular: NDArray[np.bool_], counts: Floats) -> None:
    """For each equal batch: the misses, the requests for unpopular items, and the misses among those."""
    batch = len(requests) // len(counts)
    for row in range(len(counts)):
        misses = asked = both = 0
        for at in range(np.uint64(row * batch), np.uint64((row + 1) * batch)):
            missed, rare = not hits[at], unpopular[np.uint32(requests[at])]
            misses, asked, both = misses + missed, asked + rare, both + (missed & rare)
        counts[row, 0], counts[row, 1], counts[row, 2] = misses, asked, both
