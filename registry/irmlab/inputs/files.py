"""Count tables and traces, through the reader plugins."""

import heapq
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from irmlab.errors import InputError, describe
from irmlab.host.registry import Registry
from irmlab.inputs.opening import opened, place_of
from irmlab.model.analysis import Analysis
from irmlab.model.data_file import DataFile
from irmlab.model.reader import Counts, ReadOptions, TableReader, TraceReader

_log = logging.getLogger("irmlab")
_DELIMITER_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}

R = TypeVar("R", TableReader, TraceReader)


@dataclass(frozen=True)
class FileRequest:
    path: Path
    is_trace: bool
    format: str | None = None
    encoding: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)


def delimiter_from_text(text: str | None) -> str | None:
    delimiter = None if text is None else _DELIMITER_WORDS.get(text.lower(), text)
    if delimiter is not None and (len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n'):
        raise InputError(f'the delimiter "{text}" must be one character, or "tab" or "space"')
    return delimiter


def read_counts(registry: Registry, request: FileRequest) -> Counts:
    """The weights in a table, or the requests for each item of a trace. Says what was read."""
    counts: Counts
    if request.is_trace:
        with trace_chunks(registry, request) as chunks:
            counts = registry.find(Analysis, "tally").compute(chunks)
    else:
        with _reading(registry, TableReader, request) as (reader, file):
            counts = reader.read(file, request.options)
    _log.info("%s: %s", place_of(request.path), counts.note or f"{len(counts.weights):,} items")
    return counts


@contextmanager
def trace_chunks(registry: Registry, request: FileRequest) -> Iterator[Any]:
    with _reading(registry, TraceReader, request) as (reader, file):
        if not request.format:
            _log.info("%s: its format is %s", place_of(request.path), reader.name)
        yield reader.read(file, request.options)


@contextmanager
def _reading(registry: Registry, kind: type[R], request: FileRequest) -> Iterator[tuple[R, DataFile]]:
    named = registry.find(kind, request.format) if request.format else None
    with opened(request.path, request.encoding) as file:
        try:
            yield named or _detected(registry.all(kind), file, request), file
        except (InputError, UnicodeError):
            raise
        except Exception as error:
            raise InputError(f"it could not be read: {describe(error)}") from error


def _detected(readers: list[R], file: DataFile, request: FileRequest) -> R:
    claims = [reader for reader in readers if reader.detects and reader.detects(file, request.options)]
    if len(claims) == 1:
        return claims[0]
    option = "--trace-format" if request.is_trace else "--file-format"
    names = ", ".join(reader.name for reader in claims or readers)
    raise InputError(f"its format cannot be told safely; give {option}, one of: {names}")


def heaviest(counts: Counts, top: int | None) -> Counts:
    """The ``top`` heaviest items, still in the file's order. Of tied items the earlier stay."""
    if top is not None and top < 1:
        raise InputError(f"top is {top}; it must be at least 1")
    weights = counts.weights
    if top is None or top >= len(weights):
        return counts
    if isinstance(weights, np.ndarray):
        kept = np.sort(len(weights) - 1 - np.argsort(weights[::-1], kind="stable")[-top:]).tolist()
        weights = weights[kept]
    else:
        kept = sorted(heapq.nlargest(top, range(len(weights)), key=weights.__getitem__))
        weights = [weights[index] for index in kept]
    names = [index + 1 if counts.names is None else counts.names[index] for index in kept]
    return Counts(weights, names, counts.note)
