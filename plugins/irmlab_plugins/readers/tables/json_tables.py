"""JSON tables: a mapping or a list of records, also under one wrapping key, and JSON lines."""

import json
from dataclasses import replace
from typing import Any

from irmlab import Counts, DataFile, InputError, ReadOptions
from irmlab_plugins.readers.tables.counting import reading_of
from irmlab_plugins.readers.tables.headed import with_header
from irmlab_plugins.readers.text.grid import numbered, transposed


class _Number(str):
    """A number as it was written, so that 0.1 stays 1/10."""


class _Pairs(list[tuple[str, Any]]):
    """An object's members, repeated keys included."""


_DECODER = json.JSONDecoder(
    object_pairs_hook=_Pairs, parse_int=_Number, parse_float=_Number, parse_constant=_Number
)


def read_json(file: DataFile, options: ReadOptions) -> Counts:
    document, notes = _unwrapped(_load(file.text().read()))
    if not isinstance(document, list) or not document:
        raise InputError("it holds no mapping or list of weights")
    header, rows = _of_mapping(document) if isinstance(document, _Pairs) else _of_list(document)
    grid = numbered(transposed([list(map(_text, row)) for row in rows]), "entry").noting(*notes)
    numeric = {k for row in rows for k, cell in enumerate(row) if isinstance(cell, _Number)}
    grid = replace(grid, header=header, text_columns=frozenset(range(grid.width)) - numeric)
    if header == ["key", "weight"]:
        grid = replace(grid, weight=1)
    return reading_of(grid if header or grid.width < 2 else with_header(grid, options), options).accepted()


def _load(text: str) -> Any:
    values, end, text = [], 0, text.rstrip()
    try:
        while end < len(text):
            value, end = _DECODER.raw_decode(text, json.decoder.WHITESPACE.match(text, end).end())  # type: ignore[attr-defined]
            values.append(value)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    return values[0] if len(values) == 1 else values


def _unwrapped(document: Any) -> tuple[Any, list[str]]:
    if not isinstance(document, _Pairs):
        return document, []
    members = dict(document)
    if all(type(members.get(name)) is list for name in ("columns", "data")):  # as pandas' orient="split"
        return [members["columns"], *members["data"]], []
    inner = [(name, value) for name, value in document if isinstance(value, list)]
    if len(inner) != 1:
        lists = [pair for pair in inner if not isinstance(pair[1], _Pairs)]
        inner = lists if len(lists) == 1 and lists[0][1] and isinstance(lists[0][1][0], list) else []
    if not inner:
        return document, []
    name, value = inner[0]
    others = [other for other, _ in document if other != name]
    if (
        len(others) > 1
        and all(isinstance(x, _Number) for other, x in document if other != name)
        and len(value) < 3
    ):
        return document, []  # a mapping with one bad weight
    return value, [f'under "{name}"' + (f", passing over {', '.join(others[:5])}" if others else "")]


def _of_mapping(pairs: _Pairs) -> tuple[list[str] | None, list[list[Any]]]:
    names, values = [name for name, _ in pairs], [value for _, value in pairs]
    if all(isinstance(value, _Pairs) for value in values):
        if all(inner.isdecimal() for value in values for inner, _ in value):  # pandas: columns, by row number
            columns = [dict(value) for value in values]
            numbers = dict.fromkeys(number for column in columns for number in column)
            return names, [[column.get(number) for column in columns] for number in numbers]
        header, rows = _of_list(values)
        return ["key", *(header or [])], [[name, *row] for name, row in zip(names, rows, strict=True)]
    if all(isinstance(value, list) for value in values):
        if len(set(map(len, values))) > 1 or not values[0]:
            raise InputError(f"the lists under {', '.join(names[:5])} are not columns of one table")
        return names, [list(row) for row in zip(*values, strict=True)]
    return ["key", "weight"], [list(pair) for pair in pairs]


def _of_list(entries: list[Any]) -> tuple[list[str] | None, list[list[Any]]]:
    for number, entry in enumerate(entries, start=1):
        if isinstance(entry, _Pairs) != isinstance(entries[0], _Pairs):
            raise InputError(f"entry {number}: it is not of the same shape as the first")
        if isinstance(entry, _Pairs) and len(dict(entry)) < len(entry):
            raise InputError(f"entry {number}: a field is given twice")
    if not isinstance(entries[0], _Pairs):
        return None, [entry if isinstance(entry, list) else [entry] for entry in entries]
    records = [dict(entry) for entry in entries]
    header = list(dict.fromkeys(name for record in records for name in record))
    if len(header) > 1000:
        raise InputError("its records have over 1,000 different fields between them")
    return header, [[record.get(name) for name in header] for record in records]


def _text(value: Any) -> str:
    return "" if value is None else str(value) if isinstance(value, str) else json.dumps(value)
