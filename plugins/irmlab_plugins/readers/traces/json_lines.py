"""One JSON object a line. A column is a field, with dots between nested names.

A block is read in the first of three ways that fits all its lines: by their common shape, by Arrow, or by
Python. All give a number as it is written, so 7 and "7" are one key, and no integer is rounded.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import json as arrow_json

from irmlab import DataFile, InputError, ReadOptions, Requests
from irmlab_plugins.readers.arrow import arrow_file, from_texts, whole
from irmlab_plugins.readers.columns import quoted
from irmlab_plugins.readers.text.blocks import Lines, cleaned, sampled
from irmlab_plugins.readers.text.cutting import TEXT, as_text
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.traces.json_shapes import Number, Path, by_shape, parsed
from irmlab_plugins.readers.traces.lists import spread
from irmlab_plugins.readers.traces.roles import chosen, refuse_layout
from irmlab_plugins.readers.traces.rows import Rows, streamed

_DEEPEST = 20


def read(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    refuse_layout(options)
    sample, blocks = sampled(file)
    examples: dict[Path, Any] = {}
    for line in cleaned(sample, Remarks()).texts():
        for path, value in _leaves(parsed(line) or {}, ()):
            if examples.get(path) in (None, []):
                examples[path] = value
    if not examples and len(sample):
        raise InputError("its first lines are not JSON objects with fields, one a line")
    names = [".".join(path) for path in examples]
    row = [f"[{_text(value)}]" if isinstance(value, list) else _text(value) for value in examples.values()]
    options, columns = chosen(options, names, row) if examples else (options, {})
    paths = {name: list(examples)[index] for name, index in columns.items()}
    schema = _schema({path: examples[path] for path in paths.values()} | _as_floats(paths, examples, options))

    def parse(lines: Lines, remarks: Remarks) -> Rows:
        if not len(lines := cleaned(lines, remarks)):
            return Rows(lines.numbers, {})
        if cells := by_shape(lines, paths) or _by_arrow(lines, paths, schema):
            rows = spread(lines.numbers, cells, remarks)
            return Rows(rows.numbers, {name: as_text(cell) for name, cell in rows.cells.items()})
        return _by_python(lines, paths, remarks)

    return streamed(file, blocks, parse, options)


def _as_floats(paths: dict[str, Path], examples: dict[Path, Any], options: ReadOptions) -> dict[Path, float]:
    """Numbers with a fraction that are wanted for their value, as times are, and not as they are written."""
    texts = [*options.key, *(name for name, _ in options.where)]
    others = set(paths.values()) - {path for name, path in paths.items() if name in texts}
    return {path: 0.0 for path in others if isinstance(examples[path], Number) and "." in examples[path]}


def _leaves(value: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    """The fields of the objects in a list are given as lists."""
    if len(path) >= _DEEPEST:
        yield path, value
    elif isinstance(value, dict):
        for name, inner in value.items():
            yield from _leaves(inner, (*path, name))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        yield from ((inner, [{"": leaf}]) for inner, leaf in _leaves(value[0], path))
    else:
        yield path, value


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        return ", ".join(map(_text, list(value.values() if isinstance(value, dict) else value)[:5]))
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def _schema(examples: dict[Path, Any]) -> Any:
    """None if Arrow would not give the values as they are written."""
    if () in examples:
        return _type(examples[()]) if len(examples) == 1 else None
    inner = {
        name: _schema({path[1:]: value for path, value in examples.items() if path[0] == name})
        for name in dict.fromkeys(path[0] for path in examples)
    }
    return None if any(kind is None for kind in inner.values()) else pa.struct(inner)


def _type(value: Any) -> Any:
    if isinstance(value, list):
        inner = _type(value[0]) if value else None
        return None if inner is None else pa.list_(inner)
    if isinstance(value, float):
        return pa.float64()
    if isinstance(value, Number):
        is_whole = value.lstrip("-").isdecimal() and len(value) <= 20
        return None if not is_whole else pa.int64() if value.startswith("-") else pa.uint64()
    return pa.bool_() if isinstance(value, bool) else None if isinstance(value, dict) else TEXT


def _by_arrow(lines: Lines, paths: dict[str, Path], schema: Any) -> dict[str, Any] | None:
    if schema is None or not lines.starting(b"{").all():
        return None
    try:
        table = arrow_json.read_json(
            arrow_file(lines.data),
            arrow_json.ReadOptions(use_threads=False, block_size=len(lines.data) + 1),
            arrow_json.ParseOptions(explicit_schema=pa.schema(schema), unexpected_field_behavior="ignore"),
        )
    except pa.ArrowException:
        return None
    cells = {}
    for name, path in paths.items():
        cells[name] = whole(table[path[0]])
        for step in path[1:]:
            cells[name] = cells[name].flatten()[cells[name].type.get_field_index(step)]
    return cells if len(table) == len(lines) else None


def _by_python(lines: Lines, paths: dict[str, Path], remarks: Remarks) -> Rows:
    """For a block with a bad line, or with a field whose type changes."""
    numbers: list[int] = []
    columns: list[list[str]] = [[] for _ in paths]
    for number, line in zip(lines.numbers.tolist(), lines.texts(), strict=True):
        try:
            if (record := parsed(line)) is None:
                raise InputError(f"{quoted(line)} is not a JSON object")
            values = [_values(record, path) for path in paths.values()]
            if len(lengths := {len(each) for each in values if isinstance(each, list)}) > 1:
                raise InputError("its lists differ in length")
        except InputError as error:
            remarks.reject(np.array([number]), str(error))
            continue
        length = lengths.pop() if lengths else 1
        remarks.counts["empty lists, which are no requests"] += length == 0
        numbers += [number] * length
        for column, each in zip(columns, values, strict=True):
            column += each if isinstance(each, list) else [each] * length
    return Rows(np.array(numbers, np.int64), dict(zip(paths, map(from_texts, columns), strict=True)))


def _values(value: Any, path: Path, depth: int = 0) -> str | list[str]:
    if isinstance(value, list) and depth < _DEEPEST:
        found = (_values(each, path, depth + 1) for each in value)
        return [text for each in found for text in (each if isinstance(each, list) else [each])]
    if path:
        return _values(value.get(path[0]), path[1:], depth) if isinstance(value, dict) else ""
    if isinstance(value, dict | list):
        raise InputError("an object stands where a value should")
    return _text(value)
