"""Traces of lines: reading them in blocks, and the formats text and arc."""

import logging
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from irmlab import DataFile, InputError, ReadOptions
from irmlab_plugins.arrays import Ints
from irmlab_plugins.readers.traces.binary import refuse_columns

MAX_LINE = 65_536
MAX_RUN = 10_000_000
"""Requests that one line of an arc trace may stand for."""
_BLOCK = 1 << 21
_ARC_CHUNK = 1 << 18
_ARC_LINE = r"^(?P<start>\d{1,18})\s+(?P<count>\d{1,18})\s+\S+\s+\d+$"
_log = logging.getLogger("irmlab")


def head_lines(file: DataFile) -> list[str]:
    """The first lines that `blocks` would give."""
    lines = (file.head_text or "").split("\n")
    lines = lines[:-1] if len(lines) > 200 else lines
    return [
        line.strip() for line in lines[:200] if line.strip() not in ("", "*") and not line.startswith("# ")
    ]


def blocks(file: DataFile) -> Iterator[tuple[Any, Ints]]:
    """Arrow arrays of lines, with their numbers. Empty lines and comments ("# " and on) are left out."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if file.head_text is None:
        raise InputError("it is not text; choose a binary --trace-format, or see --encoding")
    text, carried, first, comments = file.text(), "", 1, 0
    while (block := text.read(_BLOCK)) or carried:
        whole, _, carried = (carried + (block or "\n")).rpartition("\n")
        lines = pc.split_pattern(pa.array([whole.replace("\ufeff", "").rstrip("\x1a")]), "\n").flatten()
        numbers = np.arange(first, first + len(lines))
        long = pc.utf8_length(lines).to_numpy() > MAX_LINE
        if long.any() or len(carried) > MAX_LINE:
            line = numbers[long.argmax()] if long.any() else first + whole.count("\n") + bool(whole)
            raise InputError(f"line {line}: longer than the limit of {MAX_LINE:,} characters")
        if "\0" in whole:
            line = first + whole.count("\n", 0, whole.index("\0"))
            raise InputError(f"line {line}: a zero byte; the trace is damaged, or not text")
        if not whole and carried == block:
            continue  # no line has ended yet
        first += len(lines)
        remarks = pc.starts_with(lines, "# ").to_numpy(zero_copy_only=False)
        comments += int(remarks.sum())
        kept = ~remarks & (pc.binary_length(pc.utf8_trim_whitespace(lines)).to_numpy() > 0)
        if kept.any():
            yield lines.filter(kept), numbers[kept]
    if comments:
        _log.info('%s lines that start with "# " taken as comments', f"{comments:,}")


def read_text(file: DataFile, options: ReadOptions) -> Iterator[Any]:
    import pyarrow.compute as pc

    refuse_columns(options)
    markers = 0
    for lines, _ in blocks(file):
        keys = pc.utf8_trim_whitespace(lines)
        requests = keys.filter(pc.not_equal(keys, "*"))
        markers += len(keys) - len(requests)
        yield requests
    if markers:
        _log.info("%s lines of * taken as markers", f"{markers:,}")


def looks_like_arc(lines: list[str], named: bool) -> bool:
    """Four whole numbers a line, of which the last counts the lines."""
    if not lines or not all(re.fullmatch(_ARC_LINE, line.strip()) for line in lines):
        return False
    sequence = [int(line.split()[3]) for line in lines]
    return named or (len(lines) > 2 and all(b == a + 1 for a, b in pairwise(sequence)))


def read_arc(file: DataFile, options: ReadOptions) -> Iterator[Ints]:
    import pyarrow.compute as pc

    refuse_columns(options)
    for lines, numbers in blocks(file):
        fields = pc.extract_regex(pc.utf8_trim_whitespace(lines), _ARC_LINE)
        if fields.null_count:
            bad = pc.index(fields.is_null(), True).as_py()
            raise InputError(
                f'line {numbers[bad]}: "{lines[bad].as_py():.60}" is not "start count ignored sequence"'
            )
        starts, counts = (fields.field(name).cast("int64").to_numpy() for name in ("start", "count"))
        if counts.max() > MAX_RUN:
            raise InputError(
                f"line {numbers[counts.argmax()]}: {counts.max():,} requests on one line are past the limit "
                f"of {MAX_RUN:,}"
            )
        ends = np.cumsum(counts)
        shifts = starts - (ends - counts)
        for done in range(0, int(ends[-1]), _ARC_CHUNK):
            positions = np.arange(done, min(done + _ARC_CHUNK, ends[-1]))
            yield positions + shifts[np.searchsorted(ends, positions, side="right")]
