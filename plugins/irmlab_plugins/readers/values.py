"""Cells of any of Arrow's types, as the text of keys and as numbers."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from irmlab import InputError
from irmlab_plugins.numerics.arrays import Floats
from irmlab_plugins.readers.arrow import from_numpy, from_texts, from_utf8, text_scalar, to_numpy
from irmlab_plugins.readers.text.cutting import TEXT, as_text, blanked, buffers_of, joined, matches, pieces

_NO_NUMBER = ("", "-", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", "\\N")
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"


def text_of(cells: Any) -> Any:
    """Empty for a null or NaN. A whole float is its integer, as pandas makes floats of ids with a gap."""
    if pa.types.is_fixed_size_binary(cells.type):
        return _hexadecimal(cells)
    if getattr(cells.type, "tz", None):  # in UTC, since Arrow may not know the zone
        return as_text(joined([cells.view(pa.timestamp(cells.type.unit)).cast(TEXT), "Z"]))
    if not pa.types.is_floating(cells.type):
        return as_text(cells)
    values = floats_of(cells)
    is_whole = (values == np.floor(values)) & (np.abs(values) < 2**63)
    integers = as_text(from_numpy(np.where(is_whole, values, 0).astype(np.int64)))
    if is_whole.all():
        return integers
    return blanked(pc.if_else(from_numpy(is_whole), integers, as_text(cells)), np.isnan(values))


def _hexadecimal(cells: Any) -> Any:
    """Of bytes of one length, such as UUIDs."""
    size = cells.type.byte_width
    data = memoryview(cells.buffers()[1])[cells.offset * size :][: len(cells) * size]
    digits = from_utf8(data.hex().encode(), np.arange(len(cells) + 1) * 2 * size)
    return blanked(digits, to_numpy(cells.is_null()))


def strings_of(cells: Any) -> list[str]:
    """For a message, in which bytes that are not text are escaped."""
    return [x.decode(errors="backslashreplace") for x in text_of(cells).view(pa.large_binary()).to_pylist()]


def decoded(cells: Any) -> Any:
    """Without a dictionary, or an extension of its type."""
    cells = cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells
    return getattr(cells, "storage", cells)


def cells_of(values: NDArray[Any]) -> Any:
    """Of a column of NumPy's."""
    if values.ndim != 1 or values.dtype.kind == "V":
        raise InputError("a field that holds an array cannot be read")
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("="))
    if values.dtype.kind == "S":  # Arrow would end each at its first zero byte
        starts = np.arange(len(values)) * values.itemsize
        return pieces(values.tobytes(), starts, starts + np.strings.str_len(values))
    return from_numpy(values) if values.dtype.kind in "iuf" else pa.array(values)


def floats_of(cells: Any) -> Floats:
    """NaN where a cell says that there is none, and infinite where it is anything else but a number."""
    if pa.types.is_timestamp(cells.type) or pa.types.is_duration(cells.type):
        cells = cells.view(pa.int64())
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        values = to_numpy(cells).astype(float)
        return np.where(to_numpy(cells.is_null()), np.nan, values) if cells.null_count else values
    text = text_of(cells)
    text = pc.if_else(pc.is_in(text, value_set=from_texts(_NO_NUMBER)), text_scalar("nan"), text)
    try:
        return to_numpy(text.cast(pa.float64()))
    except pa.ArrowInvalid:
        readable = from_numpy(matches(text, f"{_NUMBER}|^(?i:nan)$"))
        return to_numpy(pc.if_else(readable, text, text_scalar("inf")).cast(pa.float64()))


def may_be_rounded(cells: Any) -> Any:
    """Which are floats too large to tell one integer from the next."""
    if not pa.types.is_floating(cells.type):
        return np.zeros(len(cells), np.bool_)
    return np.abs(floats_of(cells)) >= 2.0 ** (np.finfo(f"f{cells.type.byte_width}").nmant + 1)


def may_be_thousands(cells: Any) -> Any:
    """Which are written as 2.000, among numbers that have no decimals."""
    if cells.type != TEXT or ord(".") not in buffers_of(cells)[1]:
        return np.zeros(len(cells), np.bool_)
    return matches(cells, r"^[1-9]\d?\d?\.000$") & matches(cells, r"^[1-9]\d*$").any()
