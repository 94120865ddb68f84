"""What Redis's MONITOR prints: ``1700000000.000001 [0 127.0.0.1:50000] "MGET" "a" "b"``.

Each key that a command names is a request. Keys are left as they are printed, escapes and all.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from irmlab import DataFile, ReadOptions, Requests
from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.arrow import from_numpy, text_scalar, to_numpy
from irmlab_plugins.readers.columns import quoted
from irmlab_plugins.readers.text.blocks import Lines, blocks, cleaned, numbered
from irmlab_plugins.readers.text.cutting import Fields, is_empty, joined, matches
from irmlab_plugins.readers.text.remarks import Remarks
from irmlab_plugins.readers.traces.detection import MONITOR_START
from irmlab_plugins.readers.traces.redis_commands import COMMANDS, OPERANDS, Keys
from irmlab_plugins.readers.traces.roles import by_name, refuse_layout, wanted
from irmlab_plugins.readers.traces.rows import Rows, streamed

_COLUMNS = ["op", "key", "db", "client", "time"]
_LINE = MONITOR_START + r'"[^"]*"(?: "[^"]*")*[ \t]*\n'
_START = r"^\+?(?P<time>\S+) \[(?P<db>\d+) (?P<client>.*)\] $"
_MOST_NAMED = 5
_FIRST = from_numpy(np.zeros(1, np.int64))[0]


def read(file: DataFile, options: ReadOptions) -> Iterator[Requests]:
    refuse_layout(options)
    options = replace(options, key=options.key or ("key",), time=options.time or "time", time_unit="s")
    columns = {name: by_name(name, _COLUMNS) for name in wanted(options)}
    where = [(name, tuple(map(str.upper, x)) if columns[name] == "op" else x) for name, x in options.where]

    def parse(lines: Lines, remarks: Remarks) -> Rows:
        lines = cleaned(lines, remarks)
        answers = lines.matching(r"^\+?OK\s*$", lines.starting(b"+O"))
        remarks.count('lines of "OK", with which MONITOR starts', answers)
        lines = _without_inner_quotes(lines.only(~answers))
        lines = lines.sound(matches(lines.text, _LINE), remarks, "a whole line of MONITOR's")
        fields = Fields(lines.data, lines.offsets, '"')
        ops = pc.ascii_upper(fields.at(1))
        line, argument = _key_places(fields, ops, lines.numbers, remarks)
        cells = {name: _cells(column, fields, ops, line, argument) for name, column in columns.items()}
        return Rows(lines.numbers[line], cells)

    return streamed(file, blocks(file), parse, replace(options, where=tuple(where)))


def _without_inner_quotes(lines: Lines) -> Lines:
    """Redis never prints the escapes that stand in here, so they can be undone."""
    if b"\\" not in lines.data:
        return lines
    data = lines.data.replace(b"\\\\", rb"\x5c").replace(b'\\"', rb"\x22")
    return replace(numbered(data, 0), numbers=lines.numbers)


def _cells(column: str, fields: Fields, ops: Any, line: Ints, argument: Ints) -> Any:
    if column == "op":
        return ops.take(from_numpy(line))
    start = fields.at(0, line)
    if column == "time":
        return pc.ascii_ltrim(pc.list_element(pc.split_pattern(start, " ", max_splits=1), _FIRST), "+")
    if column != "key":
        return pc.extract_regex(start, _START).field(column)
    keys = pc.replace_substring(
        pc.replace_substring(fields.at(2 * argument + 1, line), r"\x22", '\\"'), r"\x5c", "\\\\"
    )
    # A key in another database is another item. No printed key holds a bare quote, so these names are free.
    elsewhere = ~to_numpy(pc.match_substring(start, " [0 ")) | is_empty(keys)
    if not elsewhere.any():
        return keys
    named = joined(["db ", pc.extract_regex(start, _START).field("db"), ' "', keys, '"'])
    return pc.if_else(from_numpy(elsewhere), named, keys)


def _key_places(fields: Fields, ops: Any, numbers: Ints, remarks: Remarks) -> tuple[Ints, Ints]:
    """For each key in turn, its line and which argument it is."""
    encoded = ops.dictionary_encode()
    names, indices = encoded.dictionary.to_pylist(), to_numpy(encoded.indices)
    lines, arguments, known = [numbers[:0]], [numbers[:0]], np.zeros(len(numbers), np.bool_)
    for index, name in enumerate(names):
        if name in COMMANDS:
            these = np.flatnonzero(indices == index)
            known[these] = True
            for line, argument in _places(COMMANDS[name], fields, these):
                lines.append(line)
                arguments.append(argument)
    unknown = np.unique(indices[~known])
    for index in unknown[:_MOST_NAMED].tolist():
        doubt = f"lines left out, of the unknown command {quoted(names[index])}"
        remarks.doubt(doubt, numbers[indices == index])
    remarks.doubt(
        "lines left out, of other unknown commands", numbers[np.isin(indices, unknown[_MOST_NAMED:])]
    )
    line, argument = np.concatenate(lines), np.concatenate(arguments)
    with_none = np.bincount(line, minlength=len(numbers)) == 0
    remarks.count("commands with no key, which are no requests", known & with_none)
    order = np.lexsort([argument, line])
    return line[order], argument[order]


def _places(keys: Keys, fields: Fields, lines: Ints) -> Iterator[tuple[Ints, Ints]]:
    final = fields.counts[lines] // 2 - 1
    if keys.first:
        last = np.minimum(keys.last, final) if keys.last > 0 else final + 1 + keys.last
        if keys == COMMANDS["MIGRATE"]:  # it has an empty key where a list of KEYS follows
            last = np.where(is_empty(fields.at(2 * keys.first + 1, lines)), 0, last)
        yield _ranges(lines, keys.first, last, keys.step)
    if keys.counted_at:
        text = fields.at(2 * keys.counted_at + 1, lines)
        text = pc.if_else(from_numpy(matches(text, r"^\d{1,9}$")), text, text_scalar("0"))
        last = np.minimum(keys.counted_at + keys.step * to_numpy(text.cast(pa.int64())), final)
        yield _ranges(lines, keys.counted_at + 1, last, keys.step)
    if keys.options_at:
        yield from _in_options(fields, lines, np.full(len(lines), keys.options_at), final)


def _in_options(fields: Fields, lines: Ints, place: Ints, final: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Takes the options of all these lines in step: each line's is at ``place``, and it ends at ``final``."""
    while (going := place < final).any():
        lines, place, final = lines[going], place[going], final[going]
        encoded = pc.ascii_upper(fields.at(2 * place + 1, lines)).dictionary_encode()
        words, indices = encoded.dictionary.to_pylist(), to_numpy(encoded.indices)
        word, rest = np.array(words, object)[indices], final - place
        # After STREAMS come the keys, and then as many ids.
        is_store = (word == "STORE") | (word == "STOREDIST")
        count = np.select([is_store, word == "KEYS", word == "STREAMS"], [1, rest, rest // 2])
        yield _ranges(lines, place + 1, place + count)
        operands = np.array([OPERANDS.get(each, 0) for each in words])[indices]
        place = np.where((count > 0) & ~is_store, final, place + 1 + operands)


def _ranges(lines: Ints, first: int | Ints, last: Ints, step: int = 1) -> tuple[Ints, Ints]:
    counts = np.maximum((last - first) // step + 1, 0)
    steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(lines, counts), np.repeat(np.broadcast_to(first, len(lines)), counts) + step * steps
