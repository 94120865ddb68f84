"""The options that say where a popularity comes from."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from irmlab.errors import InputError, located
from irmlab.host.registry import Registry
from irmlab.inputs.columns import typed_column, typed_runs
from irmlab.inputs.distributions import family_popularity
from irmlab.inputs.files import FileRequest, condition_from_text, delimiter_from_text, read_popularity
from irmlab.inputs.normalising import warn_if_short
from irmlab.inputs.parameters import assignments
from irmlab.model.popularity import Popularity, with_origin
from irmlab.model.reader import ReadOptions

PluginsOption = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE", help="Load a loose plugin file. Repeatable.")
]
_ORIGIN, _COLUMNS, _FILES = "Source (give one)", "Columns", "Reading a file"
_TRACES, _TABLES = "Traces", "Count tables"


def in_panel(panel: str, metavar: str | None, meaning: str, *flags: str, **more: Any) -> Any:
    """An option that --help lists in that panel."""
    return Option(*flags, metavar=metavar, help=meaning, show_default=False, rich_help_panel=panel, **more)


_Text = str | None
_Texts = list[str] | None


@dataclass(frozen=True)
class TraceOptions:
    key: Annotated[_Text, in_panel(_COLUMNS, "COL", "The key: names or numbers from 1, with commas.")] = None
    weight: Annotated[
        _Text,
        in_panel(_COLUMNS, "COL", "A table's weights (A,B adds up); a trace's repeats of each request."),
    ] = None
    column: Annotated[
        _Texts, in_panel(_COLUMNS, "NAME=COL", "A number for each item; NAME=3,1,4 lists them. Repeatable.")
    ] = None
    bytes: Annotated[
        _Text, in_panel(_COLUMNS, "COL", "Object sizes: a column, or one size such as 32MiB.")
    ] = None
    delimiter: Annotated[_Text, in_panel(_FILES, "CHAR", "Between fields: a character, tab or space.")] = None
    header: Annotated[
        bool | None, in_panel(_FILES, None, "Whether columns have names.", "--header/--no-header")
    ] = None
    encoding: Annotated[_Text, in_panel(_FILES, "NAME", "The text encoding, such as cp1251.")] = None
    trace_format: Annotated[
        _Text,
        in_panel(
            _TRACES,
            "NAME",
            "Such as text, csv, jsonl, access-log, w3c, redis-monitor, arc, parquet, npy, oracle-general, "
            "int32-be or int64-le.",
        ),
    ] = None
    pattern: Annotated[
        _Text, in_panel(_TRACES, "REGEX", "Read any text log: the named groups are the columns.")
    ] = None
    where: Annotated[_Texts, in_panel(_TRACES, "COL=A,B", "Keep only matching requests. Repeatable.")] = None
    skip_bad_lines: Annotated[
        bool, in_panel(_TRACES, None, "Skip and count lines that cannot be read.", "--skip-bad-lines")
    ] = False

    @property
    def columns(self) -> dict[str, str]:
        """What --column and --bytes say."""
        with located("--column"):
            return assignments(
                [*(self.column or []), *([] if self.bytes is None else [f"bytes={self.bytes}"])]
            )

    def trace_request(self, paths: Path | Sequence[Path]) -> FileRequest:
        first, *more = [paths] if isinstance(paths, Path) else paths
        with located("--where"):
            where = tuple(map(condition_from_text, self.where or []))
        options = self._read_options(where=where, skip_bad_lines=self.skip_bad_lines, pattern=self.pattern)
        return FileRequest(first, True, self.trace_format, self.encoding, options, tuple(more))

    def _read_options(self, **more: Any) -> ReadOptions:
        return ReadOptions(
            key=tuple(part.strip() for part in self.key.split(",")) if self.key else (),
            weight=self.weight,
            delimiter=delimiter_from_text(self.delimiter),
            header=self.header,
            columns=self.columns,
            **more,
        )


@dataclass(frozen=True)
class _Origins:
    weights: Annotated[
        _Text, in_panel(_ORIGIN, "LIST", "Such as 1/2,1/3,1/6; 500x1 is 500 items of weight 1.")
    ] = None
    dist: Annotated[_Text, in_panel(_ORIGIN, "SPEC", "A family, such as zipf:m=1000,alpha=0.8.")] = None
    file: Annotated[Path | None, in_panel(_ORIGIN, "PATH", "A table of counts; - is standard input.")] = None
    trace: Annotated[
        list[Path] | None,
        in_panel(_ORIGIN, "PATH", "A log, whose requests are only counted; irmlab replay keeps their order."),
    ] = None


@dataclass(frozen=True)
class Source(TraceOptions, _Origins):
    top: Annotated[int | None, in_panel(_FILES, "N", "Keep only the N heaviest items.")] = None
    file_format: Annotated[_Text, in_panel(_TABLES, "NAME", "text, uniq, json, parquet, npy or xlsx.")] = None
    decimal: Annotated[Literal[".", ","] | None, in_panel(_TABLES, "MARK", "The decimal mark: . or ,")] = None
    sheet: Annotated[_Text, in_panel(_TABLES, "NAME", "A workbook's sheet, by name or number.")] = None
    total: Annotated[Literal["keep", "drop"] | None, in_panel(_TABLES, None, "For a row of totals.")] = None
    histogram: Annotated[
        bool, in_panel(_TABLES, None, "Rows are a count, then how many items have it.", "--histogram")
    ] = False

    @property
    def origin(self) -> str:
        """``weights``, ``dist``, ``file`` or ``trace``. An option that does not go with it is refused."""
        given = {field.name for field in fields(self) if getattr(self, field.name) not in (field.default, [])}
        origins = sorted(given & {field.name for field in fields(_Origins)})
        if len(origins) != 1:
            raise InputError("give exactly one of --weights, --dist, --file and --trace")
        allowed = {
            "file": given - {"trace_format", "where", "skip_bad_lines", "pattern"},
            "trace": {"top", *(field.name for field in fields(TraceOptions))},
        }
        if stray := sorted(given - allowed.get(origins[0], {"column", "bytes"}) - set(origins)):
            raise InputError(f"--{stray[0].replace('_', '-')} does not go with --{origins[0]}")
        return origins[0]

    def load(self, registry: Registry) -> Popularity:
        if self.origin in ("file", "trace"):
            return read_popularity(registry, self._request(), self.top)
        with located(f"--{self.origin}"):
            if self.weights is not None:
                runs = typed_runs(self.weights)
                popularity = Popularity.from_classes(runs) if runs else Popularity(self.weights.split(","))
                warn_if_short(popularity)
            else:
                popularity = with_origin(family_popularity(registry, self.dist or ""), "family")
        columns = {}
        for name, text in self.columns.items():
            with located(f'column "{name}"'):
                columns[name] = typed_column(registry, text, popularity._given)
        return Popularity(popularity, columns=columns) if columns else popularity

    def replay_command(self, *more: str) -> str:
        """The command that reads the same trace."""
        words = ["irmlab", "replay", *map(str, self.trace or [])]
        for field in fields(TraceOptions):
            flag, value = field.name.replace("_", "-"), getattr(self, field.name)
            if isinstance(value, bool):
                words += [] if value == field.default else [f"--{'' if value else 'no-'}{flag}"]
            else:
                values = [value] if isinstance(value, str) else value or []
                words += [word for each in values for word in (f"--{flag}", each)]
        return shlex.join([*words, *more])

    def _request(self) -> FileRequest:
        if self.file is None:
            return self.trace_request(self.trace or [])
        options = self._read_options(decimal=self.decimal, sheet=self.sheet, total=self.total)
        return FileRequest(
            self.file, False, self.file_format, self.encoding, options, histogram=self.histogram
        )
