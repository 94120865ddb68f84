"""How a column of times is written, told from its first block and then held for the whole file."""

import logging
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from irmlab import InputError, ReadOptions
from irmlab_plugins.numerics.arrays import Floats
from irmlab_plugins.readers.arrow import from_numpy, from_texts, to_numpy
from irmlab_plugins.readers.columns import quoted, words_of
from irmlab_plugins.readers.text.remarks import warn
from irmlab_plugins.readers.traces.dates import fields_in, form_of, seconds_of, usual_forms
from irmlab_plugins.readers.values import floats_of, strings_of, text_of

Clock = Callable[[Any], Floats]
"""From cells to seconds; NaN where a cell is not a time."""

_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_UNIT_WORDS = {"s": "s|secs?|seconds", "ms": "ms|millis.*", "us": "us|usecs?|micros.*", "ns": "ns|nanos.*"}
_EPOCHS = {
    **{f"{_UNITS[unit]} since 1970": (many, 0) for unit, many in _IN_A_SECOND.items()},
    "Windows file times": (10**7, 11_644_473_600),
    ".NET ticks": (10**7, 62_135_596_800),
}
"""Units in a second, and seconds from the origin to 1970."""
_EARLIEST, _LATEST = 7e8, 4.2e9
"""The years 1992 and 2103. No number is a date between them in two of the epochs."""
_FARTHEST = 1e12
_SAMPLE = 200


def clock_of(cells: Any, options: ReadOptions, place: str) -> Clock:
    """Says how it takes these cells, which are the first of the file at ``place``."""
    texts, numbers = strings_of(cells[:_SAMPLE]), floats_of(text_of(cells[:_SAMPLE]))
    numbers = numbers[np.isfinite(numbers)]
    # 20250314100000 is a date, though it has only digits.
    are_numbers = 2 * len(numbers) > sum(map(bool, texts)) and not is_date(f"{np.median(numbers):.0f}")
    if pa.types.is_timestamp(cells.type) or pa.types.is_duration(cells.type):
        clock, how = partial(_from_numbers, _IN_A_SECOND[cells.type.unit], 0, False), ""
    elif are_numbers and not options.time_format:
        clock, how = _number_clock(float(np.median(numbers)), options, place)
    else:
        clock, how = _date_clock(cells, texts, options)
    example = quoted(next(filter(None, texts), "")) + (f": {how}" if how else "")
    logging.getLogger("irmlab").info('%s: its times are in "%s", such as %s', place, options.time, example)
    return clock


def is_date(cell: str) -> bool:
    """Whether it has both a date and a time of day."""
    forms = (form for form in usual_forms().values() if {"day", "hour"} <= fields_in(cell, form))
    return any(np.isfinite(seconds_of(from_texts([cell]), form)[0]) for form in forms)


def epoch_of(number: float) -> str | None:
    """The epoch in which it is a likely date."""
    likely = (name for name, (many, lead) in _EPOCHS.items() if _EARLIEST <= number / many - lead < _LATEST)
    return next(likely, None)


def _number_clock(usual: float, options: ReadOptions, place: str) -> tuple[partial[Floats], str]:
    words = words_of(re.sub("(?<=[a-z])(?=[A-Z])", " ", options.time or ""))
    named = next((unit for unit, word in _UNIT_WORDS.items() if re.fullmatch(f".* ({word})", words)), None)
    unit, epoch = options.time_unit or named, epoch_of(usual)
    if epoch and not options.time_unit:
        if named and not epoch.startswith(_UNITS[named]):
            raise InputError(
                f'the name "{options.time}" says {_UNITS[named]}, but numbers such as {usual:.0f} look like '
                f"{epoch}; say which with --time-unit"
            )
        return partial(_from_numbers, *_EPOCHS[epoch], True), epoch
    if unit is None and usual >= _EARLIEST:
        raise InputError(
            f'the times in "{options.time}", such as {usual:.0f}, are not dates in any usual unit; give '
            "--time-unit, one of s, ms, us and ns"
        )
    if unit is None:
        warn(f"{place}: its times do not show their unit, so seconds are taken; --time-unit changes that")
    return partial(_from_numbers, _IN_A_SECOND[unit or "s"], 0, False), _UNITS[unit or "s"]


def _from_numbers(in_a_second: int, lead: int, are_dates: bool, cells: Any) -> Floats:
    """Among dates, a number such as 0, or one in another unit, is no time."""
    seconds = floats_of(cells) / in_a_second - lead
    earliest, latest = (_EARLIEST / 2, 2 * _LATEST) if are_dates else (-_FARTHEST, _FARTHEST)
    return np.where((earliest < seconds) & (seconds < latest), seconds, np.nan)


def _date_clock(cells: Any, texts: list[str], options: ReadOptions) -> tuple[partial[Floats], str]:
    forms = {options.time_format: form_of(options.time_format)} if options.time_format else usual_forms()
    examples = {date: next((x for x in texts if fields_in(x, form)), "") for date, form in forms.items()}
    readings = {date: _from_dates(forms[date], cells) for date, example in examples.items() if example}
    read = {date: int(np.isfinite(seconds).sum()) for date, seconds in readings.items()}
    best = [date for date, count in read.items() if count == max(read.values()) > 0]
    if not best:
        raise InputError(_unreadable(next(filter(None, texts), ""), options))
    if len(best) > 1:
        ways = " or ".join(f"--time-format '{date}'" for date in best)
        raise InputError(f"dates such as {quoted(examples[best[0]])} are ambiguous; say which with {ways}")
    [date] = best
    fields = set().union(*(fields_in(text, forms[date]) for text in texts))
    if "hour" not in fields and "second" not in fields:
        warn(
            f'the times in "{options.time}" are whole days; --time DATE,TIME adds a column of the time of day'
        )
    how = [f"the date as {date}"] * (len(readings) > 1)
    if not fields & {"year", "short_year"}:
        how.append("with no year, so taken as in 1970")
    return partial(_from_dates, forms[date]), ", ".join(how)


def _unreadable(example: str, options: ReadOptions) -> str:
    if not example:
        return f'the column "{options.time}" has no times in its first rows; name another with --time'
    if options.time_format:
        return f'{quoted(example)} in column "{options.time}" does not fit the format "{options.time_format}"'
    return (
        f'{quoted(example)} in column "{options.time}" is not a time in any usual form; name another column '
        "with --time, or give its form with --time-format, such as '%d.%m.%Y %H.%M.%S'"
    )


def _from_dates(form: re.Pattern[str], cells: Any) -> Floats:
    """A busy log has many lines in a second, so each run of one text is read once."""
    text = text_of(cells)
    is_new = np.append(True, to_numpy(pc.not_equal(text[1:], text[:-1])))
    if is_new.mean() > 0.8:
        return seconds_of(text, form)
    seconds: Floats = seconds_of(text.filter(from_numpy(is_new)), form)[np.cumsum(is_new) - 1]
    return seconds
