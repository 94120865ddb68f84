"""A column of text, held by Arrow so that no Python object is made for each row."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from irmlab_plugins.readers.arrow import from_numpy, from_texts, text_scalar, to_numpy, whole
from irmlab_plugins.readers.text.blocks import Lines
from irmlab_plugins.readers.text.cutting import Mask as Mask
from irmlab_plugins.readers.text.cutting import as_one_key, buffers_of, matches, trimmed

Rows = NDArray[np.int64]


class Cells(Sequence[str]):
    """Patterns are in the syntax of Arrow's regular expressions, RE2."""

    def __init__(self, array: Any) -> None:
        """``array`` is of type ``large_string`` and has no nulls."""
        self.array = whole(array)

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Cells":
        return cls(from_texts(texts))

    @classmethod
    def of_lines(cls, lines: Lines) -> "Cells":
        return cls(lines.unended_text)

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        return cls(pa.chunked_array([part.array for part in parts]))

    @classmethod
    def as_one_key(cls, columns: Sequence["Cells"]) -> "Cells":
        return cls(as_one_key([column.array for column in columns]))

    def __len__(self) -> int:
        return len(self.array)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        if isinstance(at, slice):
            return self.take(np.arange(*at.indices(len(self)))).tolist()
        return str(self.array[int(at)].as_py())

    def __iter__(self) -> Iterator[str]:
        return iter(self.tolist())

    def __reduce__(self) -> tuple[Any, ...]:
        return Cells, (self.array,)

    def tolist(self) -> list[str]:
        return list(self.array.to_pylist())

    def take(self, rows: ArrayLike) -> "Cells":
        return Cells(self.array.take(from_numpy(np.asarray(rows, np.int64))))

    def part(self, start: int, stop: int) -> "Cells":
        return Cells(self.array[start:stop])

    def patched(self, rows: Rows, others: "Cells") -> "Cells":
        """With ``others`` in the place of these rows."""
        if not len(rows):
            return self
        order = np.arange(len(self))
        order[rows] = len(self) + np.arange(len(rows))
        return Cells.joined([self, others]).take(order)

    @property
    def offsets(self) -> Rows:
        """Where each cell starts in `data`, and where the last ends."""
        return buffers_of(self.array)[0]

    @property
    def data(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.array.buffers()[2] or b"\0", np.uint8)

    @cached_property
    def filled(self) -> Mask:
        return np.not_equal(self.offsets[1:], self.offsets[:-1])

    def equals(self, text: str) -> Mask:
        return to_numpy(pc.equal(self.array, text_scalar(text)))

    def matches(self, pattern: str) -> Mask:
        return self.contains(f"^(?:{pattern})$")

    def contains(self, pattern: str) -> Mask:
        return matches(self.array, pattern)

    def ends_with(self, endings: Sequence[bytes]) -> Mask:
        """For endings of two bytes, and much quicker than a pattern. A shorter cell may pass wrongly."""
        wanted = np.zeros((256, 256), np.bool_)
        for first, second in endings:
            wanted[first, second] = True
        ends = self.offsets[1:]
        found: Mask = wanted[self.data.take(ends - 2, mode="clip"), self.data.take(ends - 1, mode="clip")]
        return found

    def all_digits(self, most: int) -> bool:
        digits = to_numpy(pc.ascii_is_decimal(self.array))
        return bool(digits.all() and np.diff(self.offsets).max(initial=0) <= most)

    def replaced(self, pattern: str, replacement: str) -> "Cells":
        return Cells(pc.replace_substring_regex(self.array, pattern, replacement))

    def between(self, start: int, stop: int | None = None) -> "Cells":
        """Each cell's characters from ``start`` to ``stop``."""
        return Cells(pc.utf8_slice_codeunits(self.array, start, 2**40 if stop is None else stop))

    def trimmed(self) -> "Cells":
        array = trimmed(self.array)
        return self if array is self.array else Cells(array)

    def numbers(self, dtype: type[np.int64 | np.float64]) -> NDArray[Any]:
        return to_numpy(self.array.cast(pa.from_numpy_dtype(dtype)))

    def split(self, delimiter: str) -> tuple["Cells", Rows]:
        """All the cells' fields end to end, and how many each cell has."""
        lists = pc.split_pattern(self.array, delimiter)
        return Cells(lists.values), np.diff(to_numpy(lists.offsets)).astype(np.int64)

    def first_word(self) -> tuple["Cells", "Cells"]:
        """Each cell's first word, and all that follows the space after it."""
        spaced = pc.binary_join_element_wise(
            pc.ascii_ltrim(self.array, " "), text_scalar(""), text_scalar(" ")
        )
        halves = Cells(pc.split_pattern(spaced, " ", max_splits=1).values)
        rows = 2 * np.arange(len(self))
        return halves.take(rows), halves.take(rows + 1).between(0, -1)
