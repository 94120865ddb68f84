"""A text file as blocks of whole, numbered lines, in UTF-8."""

import codecs
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from irmlab import DataFile, InputError
from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.arrow import from_numpy, from_utf8
from irmlab_plugins.readers.columns import quoted
from irmlab_plugins.readers.text.cutting import TEXT, Mask, matches
from irmlab_plugins.readers.text.head import SAMPLE, head_text
from irmlab_plugins.readers.text.remarks import Remarks

MAX_LINE = 65_536
"""Characters, in a format whose lines hold no values of any size."""
MAX_LINE_BYTES = 1 << 26
EMPTY = "taken as empty"
_BLOCK = 1 << 22
_BINARY = "it is not text; choose a binary --trace-format, or see --encoding"
_BLANK = r"^[\s\x0b\x1c-\x1f\x85\pZ]*$"
_BLANK_STARTS = bytes([*range(33), 0xC2, 0xE1, 0xE2, 0xE3])


@dataclass(frozen=True)
class Lines:
    data: bytes
    """Each line ends in a newline."""
    offsets: Ints
    numbers: Ints
    unended: int = 0
    """The number of the file's last line, if it had no newline."""

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: int) -> str:
        return self.data[self.offsets[index] : self.offsets[index + 1] - 1].decode()

    @cached_property
    def text(self) -> Any:
        return from_utf8(self.data, self.offsets)

    @property
    def unended_text(self) -> Any:
        return pc.binary_slice(self.text.view(pa.large_binary()), 0, -1).view(TEXT)

    @property
    def codes(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data, np.uint8)

    @cached_property
    def _firsts(self) -> bytes:
        return self.codes[self.offsets[:-1]].tobytes()

    def texts(self) -> list[str]:
        return [self.data[start : end - 1].decode() for start, end in pairwise(self.offsets.tolist())]

    def only(self, kept: Mask) -> "Lines":
        if kept.all():
            return self
        if kept[(start := int(kept.argmax())) :].all():  # as below a header
            return self.between(start, len(self))
        offsets = np.append(0, np.cumsum(np.diff(self.offsets)[kept]))
        data = self.text.filter(from_numpy(kept)).buffers()[2]
        return Lines(bytes(memoryview(data or b"")[: offsets[-1]]), offsets, self.numbers[kept], self.unended)

    def sound(self, kept: Mask, remarks: Remarks, form: str) -> "Lines":
        """The lines of ``kept``. The others are bad, as they do not have that ``form``."""
        if not kept.all():
            remarks.reject(self.numbers[~kept], f"{quoted(self[int(kept.argmin())])} is not {form}")
        return self.only(kept)

    @staticmethod
    def joined(parts: Sequence["Lines"]) -> "Lines":
        if len(parts) < 2:
            return parts[0] if parts else numbered(b"", 1)
        starts = np.cumsum([0, *(len(part.data) for part in parts)])
        offsets = [
            *(part.offsets[:-1] + start for part, start in zip(parts, starts, strict=False)),
            starts[-1:],
        ]
        numbers = np.concatenate([part.numbers for part in parts])
        return Lines(
            b"".join(part.data for part in parts), np.concatenate(offsets), numbers, parts[-1].unended
        )

    def then(self, more: "Lines") -> "Lines":
        return Lines.joined([self, more])

    def between(self, start: int, end: int) -> "Lines":
        offsets = self.offsets[start : end + 1]
        data = self.data[offsets[0] : offsets[-1]]
        return replace(self, data=data, offsets=offsets - offsets[0], numbers=self.numbers[start:end])

    def starting(self, firsts: bytes, then: bytes = b"") -> Mask:
        """The lines that start with one of ``firsts``, and go on with the byte ``then``, if there is one."""
        if not any(first in self._firsts for first in firsts):
            return np.zeros(len(self), np.bool_)
        table = np.zeros(256, np.bool_)
        table[list(firsts)] = True
        found = np.frombuffer(bytearray(self._firsts).translate(table.tobytes()), np.bool_)
        return found & (self.codes.take(self.offsets[:-1] + 1, mode="clip") == ord(then)) if then else found

    def matching(self, pattern: str, among: Mask) -> Mask:
        """Only the lines of ``among`` are tried, which a cheaper test has left."""
        found = among.copy()
        if among.any():
            found[among] = matches(self.only(among).text, pattern)
        return found

    def count(self, mark: str) -> Ints:
        """How often each line holds an ASCII character."""
        if mark.encode() not in self.data:
            return np.zeros(len(self), np.int64)
        return np.diff(np.searchsorted(np.flatnonzero(self.codes == ord(mark)), self.offsets))


def blocks(file: DataFile, if_binary: str = _BINARY) -> Iterator[Lines]:
    if head_text(file) is None:
        raise InputError(if_binary)
    carried, first = b"", 1
    for part in _utf8(file):
        end = part.rfind(b"\n") + 1
        if end:
            lines = numbered(b"".join([carried, memoryview(part)[:end]]), first)
            carried, first = b"", first + len(lines)
            yield lines
        carried += part[end:]
        if len(carried) > MAX_LINE_BYTES:
            raise InputError(f"line {first}: longer than the limit of {MAX_LINE_BYTES >> 20} MiB")
    if carried := carried.rstrip(b"\x1a"):
        yield replace(numbered(carried + b"\n", first), unended=first)


def numbered(data: bytes, first: int) -> Lines:
    is_start = np.empty(len(data) + 1, np.bool_)
    np.equal(np.frombuffer(data, np.uint8), ord("\n"), out=is_start[1:])
    is_start[0] = True
    offsets = np.flatnonzero(is_start)
    return Lines(data, offsets, np.arange(first, first + len(offsets) - 1))


def _utf8(file: DataFile) -> Iterator[bytes]:
    """The file's text, with newlines for line ends and no byte-order marks. ASCII needs no decoding."""
    text = file.text()
    decoder = codecs.getincrementaldecoder(text.encoding)(text.errors or "strict")
    is_utf8, after_return = text.encoding == "utf-8-sig", False
    while part := file.stream.read(_BLOCK):
        if not (is_utf8 and part.isascii() and not decoder.getstate()[0]):
            part = decoder.decode(part).replace("\ufeff", "").encode()
        if after_return:
            part = part.removeprefix(b"\n")
        after_return = part.endswith(b"\r")
        yield part.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in part else part
    yield decoder.decode(b"", final=True).encode()


def cleaned(lines: Lines, remarks: Remarks, longest: int = MAX_LINE_BYTES) -> Lines:
    """The `legible` lines less comments, for a format in which no row starts with ``# ``."""
    lines = legible(lines, remarks, longest)
    comments = lines.matching("^# ", lines.starting(b"#"))
    remarks.note("taken as comment", lines.numbers[comments])
    return lines.only(~comments)


def legible(lines: Lines, remarks: Remarks, longest: int = MAX_LINE_BYTES) -> Lines:
    """Without empty lines, and lines that no text holds."""
    long = np.diff(lines.offsets) > longest + 1
    blank = lines.matching(_BLANK, lines.starting(_BLANK_STARTS))
    if not (long.any() or blank.any() or b"\0" in lines.data):
        return lines
    for index in np.flatnonzero(long).tolist():
        long[index] = len(lines[index]) > longest
    remarks.reject(lines.numbers[long], f"longer than the limit of {longest:,} characters")
    zeros = (lines.count("\0") > 0) & ~long
    remarks.reject(lines.numbers[zeros], "a zero byte; the trace is damaged, or not text")
    remarks.note(EMPTY, lines.numbers[blank & ~long & ~zeros])
    return lines.only(~(long | zeros | blank))


def sampled(file: DataFile, if_binary: str = _BINARY) -> tuple[Lines, Iterator[Lines]]:
    """The first lines, as they are, with enough among them that are not comments; and all the blocks."""
    rest, first = blocks(file, if_binary), numbered(b"", 1)
    numbers = first.numbers
    for lines in rest:
        first = first.then(lines) if len(first) else lines
        # The top of a block will mostly do.
        found = cleaned(lines.between(0, 2 * SAMPLE), Remarks())
        found = found if len(found) >= SAMPLE else cleaned(lines, Remarks())
        numbers = np.append(numbers, found.numbers)[:SAMPLE]
        if len(numbers) == SAMPLE or len(first.data) > MAX_LINE_BYTES:
            break
    return first.between(0, int(numbers.max(initial=0))), chain([first], rest)
