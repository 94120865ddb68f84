"""Exact LRU miss rates and coupon collection times under independent references.

The names in ``__all__`` are the public interface. Submodules are private.
"""

from irmlab.errors import Declined, InputError, IrmlabWarning
from irmlab.hooks import hookimpl
from irmlab.model.analysis import Analysis
from irmlab.model.data_file import DataFile
from irmlab.model.family import Family
from irmlab.model.formula import Estimate, Formula, Problem
from irmlab.model.popularity import Popularity
from irmlab.model.quantity import Quantity
from irmlab.model.reader import Counts, ReadOptions, TableReader, TraceReader
from irmlab.questions.cache_size import cache_size
from irmlab.questions.curves import collection_time, evaluate, miss_rate
from irmlab.questions.hits import hit_probabilities
from irmlab.version import __version__

__all__ = [
    "Analysis",
    "Counts",
    "DataFile",
    "Declined",
    "Estimate",
    "Family",
    "Formula",
    "InputError",
    "IrmlabWarning",
    "Popularity",
    "Problem",
    "Quantity",
    "ReadOptions",
    "TableReader",
    "TraceReader",
    "__version__",
    "cache_size",
    "collection_time",
    "evaluate",
    "hit_probabilities",
    "hookimpl",
    "miss_rate",
]
