"""Taking text apart in Arrow's buffers, with no Python object for a line or a field."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.arrow import from_numpy, from_utf8, text_scalar, to_numpy, whole

Mask = NDArray[np.bool_]
TEXT = pa.large_string()


def pieces(data: bytes, starts: Ints, ends: Ints) -> Any:
    """The text of each span. Spans that do not overlap are every other piece of one array over ``data``."""
    offsets = np.empty(2 * len(starts) + 1, np.int64)
    offsets[:-1:2], offsets[1::2], offsets[-1] = starts, ends, len(data)
    return from_utf8(data, offsets).take(from_numpy(np.arange(0, 2 * len(starts), 2)))


def as_text(values: Any) -> Any:
    """Any array as text, in which a null is empty. Bytes are kept as they are."""
    text = whole(values).cast(TEXT, safe=False)
    return pc.fill_null(text, text_scalar("")) if text.null_count else text


def trimmed(text: Any) -> Any:
    """Looking at the two ends of each is quicker than a copy."""
    offsets, data = buffers_of(text)
    codes = data.view(np.int8)  # in which what is not ASCII is below 0
    ends = (codes.take(places, mode="clip") for places in (offsets[:-1], offsets[1:] - 1))
    is_trim = not len(data) or all(each.min(initial=127) > ord(" ") for each in ends)
    return text if is_trim else pc.utf8_trim_whitespace(text)


def buffers_of(text: Any) -> tuple[Ints, NDArray[np.uint8]]:
    """Where each piece of a text array starts, with the end of the last; and the bytes."""
    offsets = np.frombuffer(text.buffers()[1], np.int64, len(text) + 1, 8 * text.offset)
    return offsets, np.frombuffer(text.buffers()[2] or b"", np.uint8, offsets[-1])


def literal(text: str) -> str:
    """A pattern for just this text, inside brackets too."""
    return re.sub(r"[^0-9A-Za-z\x80-\U0010ffff]", lambda found: f"\\x{ord(found[0]):02x}", text)


def matches(text: Any, pattern: str) -> Mask:
    return to_numpy(pc.match_substring_regex(text, pattern))


def is_empty(text: Any) -> Mask:
    empty: Mask = to_numpy(pc.binary_length(text)) == 0
    return empty


def filtered(values: Any, kept: Mask) -> Any:
    return values if kept.all() else values.filter(from_numpy(kept))


def blanked(text: Any, mask: Mask) -> Any:
    return pc.if_else(from_numpy(mask), text_scalar(""), text) if mask.any() else text


def joined(parts: list[Any], separator: str = "") -> Any:
    """Row by row. A part is an array, or a `str` that every row has."""
    parts = [text_scalar(part) if isinstance(part, str) else part for part in (*parts, separator)]
    return pc.binary_join_element_wise(*parts)


def as_one_key(parts: list[Any]) -> Any:
    """Commas inside a part are escaped, so that ("a,b", "c") is not ("a", "b,c")."""
    if len(parts) == 1:
        return parts[0]
    return joined(
        [pc.replace_substring(pc.replace_substring(x, "\\", "\\\\"), ",", "\\,") for x in parts], ","
    )


class Fields:
    """Where the fields of some lines lie, however many each line has. Quotes mean nothing here."""

    def __init__(self, data: bytes, offsets: Ints, mark: str | None) -> None:
        """Without a ``mark``, any run of spaces and tabs parts two fields."""
        self._data, codes = data, np.frombuffer(data, np.uint8)
        if mark is None:
            blank = (codes == ord(" ")) | (codes == ord("\t")) | (codes == ord("\n"))
            edges = np.flatnonzero(np.diff(blank, prepend=True))
            self._starts, self._after = edges[::2], edges[1::2] + 1
        else:
            is_start = np.empty(len(codes) + 1, np.bool_)
            np.equal(codes, ord(mark), out=is_start[1:])
            is_start[offsets] = True
            starts = np.flatnonzero(is_start)
            self._starts, self._after = starts[:-1], starts[1:]
        # Most blocks have as many fields in every line, and then need no search.
        width, spare = divmod(len(self._starts), max(len(offsets) - 1, 1))
        is_even = width and not spare and np.array_equal(self._starts[::width], offsets[:-1])
        self._width = width if is_even else 0
        firsts = (
            np.arange(0, len(self._starts) + 1, width) if is_even else np.searchsorted(self._starts, offsets)
        )
        self._firsts = firsts[:-1]
        self.counts: Ints = np.full(len(firsts) - 1, width) if is_even else np.diff(firsts)

    def at(self, index: int | Ints, lines: Ints | None = None) -> Any:
        """A field of each line, counted from 0; empty where the line is shorter."""
        if lines is None and isinstance(index, int) and index < self._width:
            return pieces(
                self._data, self._starts[index :: self._width], self._after[index :: self._width] - 1
            )
        chosen = slice(None) if lines is None else lines
        counts = self.counts[chosen]
        field = self._firsts[chosen] + np.minimum(index, counts - 1)
        starts = self._starts[field]
        return pieces(self._data, starts, np.where(index < counts, self._after[field] - 1, starts))

    def edge(self, index: int, last: bool) -> bytes | None:
        """The first or last byte of a field of each line, if all are as wide. An empty one gives a mark."""
        if index >= self._width:
            return None
        places = self._after[index :: self._width] - 2 if last else self._starts[index :: self._width]
        return np.frombuffer(self._data, np.uint8)[places].tobytes()

    def across(self, first: int, last: int, margin: int = 0) -> Any:
        """From one field to another, which every line has, less ``margin`` bytes at each end."""
        starts, ends = self._starts[self._firsts + first], self._after[self._firsts + last] - 1
        return pieces(self._data, starts + margin, ends - margin)
