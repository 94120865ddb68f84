"""The columns that a read uses: those named, the default key, the time, and the kind of reply."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from irmlab import InputError, ReadOptions
from irmlab_plugins.readers.columns import find_column, folded, quoted, with_samples, words_of
from irmlab_plugins.readers.traces.dates import fields_in, usual_forms
from irmlab_plugins.readers.traces.requests import LENGTHS
from irmlab_plugins.readers.traces.times import epoch_of, is_date

_TIME = re.compile(
    r"((event|clock|unix|epoch|arrival|access|log) ?)?(t|ts|time|time ?stamp|date|date ?time|epoch|msec)"
    r"( ?(s|secs?|seconds|ms|millis|us|micros|ns|nanos|utc|local|iso8601))?"
)
_OF_TIME = re.compile(r"time|stamp|date|epoch|\b(ts|at|when|start|created)\b")
_STATUS = re.compile(r"(.* )?((edge)?(response)?status( ?code)?|response code)")
_METHOD = re.compile(r"(.* )?(client)?(request|http)?method")


@dataclass(frozen=True, kw_only=True)
class Roles(ReadOptions):
    status: str | None = None
    method: str | None = None
    """With the status, it tells whether a reply held the whole object."""
    site: str | None = None
    """Goes in front of the key."""

    @staticmethod
    def of(options: ReadOptions) -> "Roles":
        return Roles(**vars(options))

    @property
    def time_columns(self) -> list[str]:
        """One, or the date and then the time of day."""
        return [name.strip() for name in self.time.split(",")] if self.times and self.time else []


def wanted(options: ReadOptions) -> list[str]:
    """The names of all the columns that the options use."""
    roles = Roles.of(options)
    names = [*roles.key, *(name for name, _ in roles.where), *roles.columns.values(), roles.weight]
    names += [*roles.time_columns, roles.status, roles.method, roles.site]
    return list(dict.fromkeys(name for name in names if name is not None))


def chosen(
    options: ReadOptions, header: Sequence[str] | None, row: Sequence[str], width: int = 0, cure: str = ""
) -> tuple[Roles, dict[str, int]]:
    """The options `with_key` and `with_roles`, and the index of each column that they use."""
    roles, width = (
        with_roles(with_key(options, header, row, cure), header, row),
        max(len(header or ()), len(row), width),
    )
    return roles, {name: find_column(name, header, width, row) for name in wanted(roles)}


def with_key(
    options: ReadOptions, header: Sequence[str] | None, row: Sequence[str], cure: str = ""
) -> ReadOptions:
    """The only column, or the one that is called "key". Any other would be a guess."""
    if options.key:
        return options
    if max(len(header or ()), len(row)) == 1:
        return replace(options, key=(header[0] if header and header[0] else "1",))
    if [folded(name) for name in header or ()].count("key") == 1:
        return replace(options, key=("key",))
    raise InputError(f"it has the columns {with_samples(header, row)}; choose with --key{cure}")


def by_name(wanted: str, names: Sequence[str], row: Sequence[str] = ()) -> str:
    """One of a log's columns. They have no numbers, since a number counts the fields between spaces."""
    if folded(wanted) in names:
        return folded(wanted)
    samples = dict(zip(names, row, strict=False))
    shown = (f"{name} (such as {quoted(samples[name])})" if samples.get(name) else name for name in names)
    raise InputError(f'there is no column "{wanted}"; the columns are {", ".join(shown)}')


def refuse_layout(options: ReadOptions) -> None:
    if options.delimiter or options.header is not None:
        raise InputError("--delimiter and --header do not go with this format, which has its own layout")


def with_roles(options: ReadOptions, header: Sequence[str] | None, row: Sequence[str]) -> Roles:
    """The options with those columns found, from their names and their cells in one row.

    A list is given in brackets, so that it is not taken for a status and made a request for each element.
    """
    roles, names = Roles.of(options), list(header or ())
    names += [""] * (len(row) - len(names))
    cells = [*row, *[""] * (len(names) - len(row))]
    # A column is called by its number where its name would not find it.
    columns = {
        name if name and "," not in name and names.count(name) == 1 else str(k + 1): (words_of(name), cell)
        for k, (name, cell) in enumerate(zip(names, cells, strict=True))
    }
    if roles.times and not roles.time:
        keys = set(map(folded, roles.key))
        others = {name: column for name, column in columns.items() if folded(name) not in keys}
        roles = replace(roles, time=_time_column(others, with_samples(header, row)))
    if LENGTHS in roles.columns:
        status = _only(columns, _STATUS, r"\d{0,3}|-")
        roles = replace(roles, status=status, method=status and _only(columns, _METHOD, "[A-Z]*|-"))
    return roles


def _only(columns: dict[str, tuple[str, str]], named: re.Pattern[str], value: str) -> str | None:
    """The first of the shortest names, since "status" is the client's where "upstream status" is not."""
    found = (
        name
        for name, (words, cell) in columns.items()
        if named.fullmatch(words) and re.fullmatch(value, cell)
    )
    return min(found, key=len, default=None)


def _time_column(columns: dict[str, tuple[str, str]], shown: str) -> str:
    """A column is plain if it alone has a usual name and dates, or if no other has either."""
    named = [name for name, (words, _) in columns.items() if _TIME.fullmatch(words)]
    dated = [name for name, (words, cell) in columns.items() if _is_dated(words, cell)]
    days = [name for name in named if columns[name][0] == "date" and name not in dated]
    hours = [name for name in named if name not in days and _may_be_time_of_day(columns[name][1])]
    if len(days) == len(hours) == 1:
        return f"{days[0]},{hours[0]}"
    candidates = [name for name in named if name in dated] or [*named, *dated]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        several = " or ".join(f"{name} (such as {columns[name][1]:.40})" for name in candidates)
        raise InputError(f"its times may be in the column {several}; choose with --time")
    raise InputError(
        f"no column is plainly of times, among {shown}; name one with --time. If it has none, "
        "irmlab eval ttl_miss_rate --set rate=R gives the model's value for R requests a second"
    )


def _may_be_time_of_day(cell: str) -> bool:
    return not cell or bool(fields_in(cell, usual_forms()[""]))


def _is_dated(words: str, cell: str) -> bool:
    """A number of an epoch's size may as well be an id, so its column's name must not speak against it."""
    if re.fullmatch(r"\d+(\.\d+)?(e\+?\d+)?", cell) and epoch_of(float(cell)):
        return not words or bool(_OF_TIME.search(words) or _TIME.fullmatch(words))
    return is_date(cell)
