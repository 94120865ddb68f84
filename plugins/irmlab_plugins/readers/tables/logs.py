"""Telling a log of requests from a table of counts, lest its times or sizes be added up as weights."""

import re

import numpy as np

from irmlab_plugins.readers.columns import names_labels, names_measures, names_weights, words_of
from irmlab_plugins.readers.text.grid import Grid, sampled
from irmlab_plugins.readers.text.remarks import Undecided

USE_TRACE = "if each row is one request, use --trace"

_CLOCK = re.compile(r".*\d\d:\d\d:\d\d.*")
_EPOCH = re.compile(r"1\d{9}(\d{3}){0,3}(\.\d+)?")
_SAMPLE = 200


def checked_for_log(grid: Grid, weight: int, repeats: bool) -> Grid:
    """``weight`` is the column that was guessed, and ``repeats`` says whether any key does."""
    name = words_of(grid.name(weight))
    if names_weights(name):
        return grid
    timed = grid.width > 2 and any(_holds_times(grid, k) for k in range(grid.width) if k != weight)
    measure = names_measures(name)
    doubt = (
        f"column {grid.label(weight)} does not look like counts; {USE_TRACE}; "
        f"if it does hold the weights, say so with --weight. The columns are {grid.shown()}"
    )
    is_a_detail = measure and (repeats or timed)
    if names_labels(name) or _holds_times(grid, weight) or is_a_detail:
        raise Undecided(doubt)
    # "size" is also what pandas calls the count of a group's rows.
    may_be_a_detail = measure and name != "size"
    is_a_clock = repeats and _counts_up(grid, weight)
    return grid.doubting(doubt) if may_be_a_detail or timed or is_a_clock else grid


def _holds_times(grid: Grid, column: int) -> bool:
    cells = sampled(grid.columns[column].part(0, _SAMPLE))
    if len(cells) < 2:
        return False
    if all(map(_EPOCH.fullmatch, cells)):
        times = np.array(cells, np.float64)
        return bool(times.max() < 1.05 * times.min())  # a few years
    return all(map(_CLOCK.fullmatch, cells))


def _counts_up(grid: Grid, column: int) -> bool:
    cells = grid.columns[column].part(0, _SAMPLE)
    if len(cells) <= 3 or not cells.all_digits(18):
        return False
    return bool((np.diff(cells.numbers(np.int64)) >= 0).all()) and len(set(cells)) > len(cells) / 2
