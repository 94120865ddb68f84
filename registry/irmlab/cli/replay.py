"""The command that runs a trace through a cache."""

import sys
from contextlib import redirect_stdout
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from irmlab.cli.groups import with_groups
from irmlab.cli.options import HitRateOption, PlotOption, SizesOption, parameters_of
from irmlab.cli.output import Format, FormatOption
from irmlab.cli.replay_output import draw_replay, show_replay
from irmlab.cli.source import PluginsOption, Source, TraceOptions, in_panel
from irmlab.errors import InputError, located
from irmlab.host.registry import with_plugins
from irmlab.inputs.sizes import require_well_formed, sizes_from_text
from irmlab.plotting import require_drawable
from irmlab.questions.replay import replay_drawn, replay_file, table_of
from irmlab.questions.replay.setup import setup_of, size_axis
from irmlab.questions.size import either_target

_CACHE, _TIMES, _DRAWN = "The cache", "Times", "Independent requests, in place of a log"
_Text = str | None


@dataclass(frozen=True)
class CacheOptions:
    policy: Annotated[
        _Text, in_panel(_CACHE, "LIST", "Compare policies, such as lru,sieve,belady; or all.")
    ] = None
    ttl: Annotated[
        _Text,
        in_panel(_CACHE, "LIST", "Times to live, such as 1min,5min,1h; or auto, which --miss-rate searches."),
    ] = None
    renew: Annotated[
        bool | None,
        in_panel(
            _CACHE, None, "Whether a hit restarts the time to live. Default: both.", "--renew/--no-renew"
        ),
    ] = None
    warm_up: Annotated[
        _Text, in_panel(_CACHE, "N", "Requests that fill the cache and are not counted: 20000, 25% or 1h.")
    ] = None
    front: Annotated[
        _Text, in_panel(_CACHE, "SIZE", "Two levels: an LRU cache in front of the one that is being sized.")
    ] = None
    nodes: Annotated[_Text, in_panel(_CACHE, "N", "So many front caches, which take requests in turn.")] = (
        None
    )
    seed: Annotated[int, in_panel(_CACHE, "N", "For a random policy, and for --dist.", min=0)] = 0
    max_seconds: Annotated[
        float | None, in_panel(_CACHE, "S", "Refuse policies whose estimated time is longer.", min=0)
    ] = None


@dataclass(frozen=True)
class TimeOptions:
    time: Annotated[_Text, in_panel(_TIMES, "COL", "The column of times, where that is not plain.")] = None
    time_unit: Annotated[
        Literal["s", "ms", "us", "ns"] | None,
        in_panel(_TIMES, "UNIT", "Of times that are numbers: s, ms, us or ns."),
    ] = None
    time_format: Annotated[_Text, in_panel(_TIMES, "FORMAT", "Of dates, such as '%d/%m/%Y %H:%M:%S'.")] = None


@with_groups
def replay(
    cache: CacheOptions,
    times: TimeOptions,
    options: TraceOptions,
    trace: Annotated[
        list[Path] | None, Argument(help="A request log, or several, oldest first; - is standard input.")
    ] = None,
    sizes: SizesOption = None,
    miss_rate: Annotated[
        _Text, Option(metavar="RATE", help="Give the smallest cache that reaches it.")
    ] = None,
    hit_rate: HitRateOption = None,
    settings: Annotated[
        list[str] | None, in_panel(_CACHE, "NAME=VALUE", "A parameter of a policy. Repeatable.", "--set")
    ] = None,
    dist: Annotated[_Text, in_panel(_DRAWN, "SPEC", "A family, such as zipf:m=1000000,alpha=0.8.")] = None,
    requests: Annotated[_Text, in_panel(_DRAWN, "N", "How many to draw, such as 1e7.")] = None,
    form: FormatOption = Format.table,
    plot: PlotOption = None,
    plugins: PluginsOption = None,
) -> None:
    """Run a log through a cache: choose its size, time to live, policy or second level.

    A size, in bytes, leaving out the cold start:
    irmlab replay access.log --bytes bytes --hit-rate 90% --warm-up 25%

    A time to live:
    irmlab replay access.log --ttl auto --hit-rate 70%

    A policy:
    irmlab replay access.log --policy lru,fifo,sieve --sizes 1000,5000

    A second level, behind eight small caches:
    irmlab replay access.log --front 200 --nodes 8 --hit-rate 60%

    A language model's KV cache, with 32 MiB a block:
    irmlab replay prompts.jsonl --key hash_ids --bytes 32MiB --hit-rate 20%
    """
    registry, in_bytes = with_plugins(plugins or []), "bytes" in options.columns
    # A typo should not wait for the trace to be read.
    require_drawable(plot)
    with located("--sizes"):
        require_well_formed(sizes, size_axis(registry, in_bytes))
    if bool(trace) == bool(dist) or bool(dist) != bool(requests):
        raise InputError("give a trace; or else --dist and --requests, to draw one")
    with redirect_stdout(sys.stderr):
        target, parameters = either_target(miss_rate, hit_rate), parameters_of(settings)
        setup = setup_of(
            registry, in_bytes, sizes is not None, target=target, parameters=parameters, **asdict(cache)
        )
        if trace:
            found = replay_file(registry, options.trace_request(trace), setup, **asdict(times))
        else:
            found = replay_drawn(
                registry, Source(dist=dist, **asdict(options)).load(registry), requests, setup
            )
        with located("--sizes"):
            wanted: Any = None if sizes is None else sizes_from_text(sizes, found.question.domain)
        table = table_of(found, wanted)
    show_replay(found, table, form)
    if plot:
        draw_replay(plot, found, table, wanted, trace[0].name if trace else str(dist))
