"""Dates and times of day, as seconds since 1970.

A text's shape is the text with 0 for each digit. A log's times have few shapes, so a regular expression finds
the fields once for each shape, and NumPy reads the digits at those places in all the texts that have it.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from irmlab import InputError
from irmlab_plugins.numerics.arrays import Floats, Ints
from irmlab_plugins.readers.arrow import from_utf8, to_numpy
from irmlab_plugins.readers.text.cutting import buffers_of

_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_AMERICAN_ZONES = {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_EUROPEAN_ZONES = {"west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONE_HOURS = {**_AMERICAN_ZONES, **_EUROPEAN_ZONES, "aest": 10, "aedt": 11}
"""Those that change for the summer. Any other moves all of a log's times alike, which changes no age."""
_TWO_DIGITS = {"y": "short_year", "m": "month", "d": "day", "H": "hour", "M": "minute", "S": "second"}
_DIRECTIVES = {
    **{letter: f"(?P<{name}>00?)" for letter, name in _TWO_DIGITS.items()},
    "Y": "(?P<year>0000)",
    "b": f"(?P<month_name>{'|'.join(_MONTHS)})[a-z]*",
    "a": "(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*",
    "f": "(?P<fraction>0{1,9})0*",
    "p": "(?P<half>[ap])m",
    "z": "(?:z|(?P<sign>[-+])(?P<zone_hours>00)(?::?(?P<zone_minutes>00))?)",
    "Z": "(?P<zone_name>[a-z]{3,4})",
    "%": "%",
}
_SYNONYMS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%B": "%b", "%A": "%a", "%I": "%H", "%e": "%d"}

_CLOCK = r"%H:%M(?::%S(?:[.,]%f)?)?(?:\s?%p)?(?: ?(?:utc|gmt)?%z)?(?: \(?%Z\)?)?(?:\[[\w/]+\])?"
_THEN_CLOCK = rf"(?:(?:t|:|_|,? +| - ){_CLOCK})?"
_USUAL = {
    "%Y-%m-%d": f"%Y[-/.]%m[-/.]%d{_THEN_CLOCK}",
    "%d/%b/%Y": f"(?:%a,? )?%d[-/ ]%b[-/ ]%Y{_THEN_CLOCK}",
    "%b %d %Y": f"(?:%a,? )?%b +%d,? %Y{_THEN_CLOCK}",
    "%a %b %d": f"(?:%a )?%b +%d {_CLOCK}(?: %Y)?",
    "%Y%m%d": r"(?=0{8}\D?0{6})%Y%m%d[t _-]?%H%M%S(?:\.%f)?%z?",
    "%d.%m.%Y": rf"%d\.%m\.%Y{_THEN_CLOCK}",
    **{date: date + _THEN_CLOCK for date in ("%m/%d/%Y", "%d/%m/%Y", "%m-%d-%Y", "%d-%m-%Y")},
    **{date: date + _THEN_CLOCK for date in ("%m/%d/%y", "%d/%m/%y", "%y/%m/%d", "%y-%m-%d", "%d-%m-%y")},
    "%d.%m.%y": rf"%d\.%m\.%y,? {_CLOCK}",
    "": _CLOCK,
}


def _compiled(template: str) -> re.Pattern[str]:
    """From a regular expression in which directives stand for fields."""
    pattern = re.sub("%(.)", lambda found: _DIRECTIVES[found[1]], template)
    return re.compile(rf"\[?{pattern}\]?", re.IGNORECASE)


@cache
def usual_forms() -> dict[str, re.Pattern[str]]:
    """By how each writes the date. The time of day that follows may take any usual form."""
    return {date: _compiled(template) for date, template in _USUAL.items()}


def form_of(time_format: str) -> re.Pattern[str]:
    """For a user's format. One that gives just the date is followed by any usual time of day."""
    template = ""
    for part in re.findall(r"%.?|\s+|.", re.sub("%.", lambda x: _SYNONYMS.get(x[0], x[0]), time_format)):
        if part[0] == "%" and part[1:] not in _DIRECTIVES:
            known = " ".join([*(f"%{letter}" for letter in _DIRECTIVES), *_SYNONYMS])
            raise InputError(f'--time-format has "{part}", which is not one of {known}')
        template += part if part[0] == "%" else r"\s+" if part.isspace() else re.escape(_shape(part))
    try:
        return _compiled(template if re.search("%[HMSfpzZ]", template) else template + _THEN_CLOCK)
    except re.error:
        raise InputError(f'--time-format "{time_format}" gives a field twice') from None


def _shape(text: str) -> str:
    """With a character for each byte, so that places in it are those in Arrow's buffer."""
    return text.encode(errors="replace").translate(_ZEROS).decode("latin-1")


def fields_in(text: str, form: re.Pattern[str]) -> set[str]:
    found = form.fullmatch(_shape(text))
    return {name for name, field in found.groupdict().items() if field} if found else set()


def seconds_of(text: Any, form: re.Pattern[str]) -> Floats:
    """NaN where a text is not of that form, or is no time, as 30 February is not."""
    offsets, data = buffers_of(text)
    shapes = from_utf8(data.tobytes().translate(_ZEROS), offsets).dictionary_encode()
    indices, seconds = to_numpy(shapes.indices), np.full(len(text), np.nan)
    groups = np.split(np.argsort(indices, kind="stable"), np.cumsum(np.bincount(indices))[:-1])
    for shape, rows in zip(shapes.dictionary, groups, strict=False):
        if found := form.fullmatch(shape.as_buffer().to_pybytes().decode("latin-1")):
            seconds[rows] = _seconds(found, _number_reader(found, data, offsets[rows]))
    return seconds


def _number_reader(found: re.Match[str], data: Any, starts: Ints) -> Callable[[str, int], Any]:
    def number(name: str, otherwise: int) -> Any:
        if not found.groupdict().get(name):
            return otherwise
        value = np.zeros(len(starts), np.int32)
        for place in range(*found.span(name)):
            value *= 10
            value += data[place:].take(starts, mode="clip") - ord("0")
        return value

    return number


def _seconds(found: re.Match[str], number: Callable[[str, int], Any]) -> Any:
    words = {name: word.lower() for name, word in found.groupdict().items() if word}
    year = number("year", 1969 + (number("short_year", 70) - 69) % 100)
    month = _MONTHS.index(words["month_name"]) + 1 if "month_name" in words else number("month", 1)
    day, hour, minute, second = number("day", 1), number("hour", 0), number("minute", 0), number("second", 0)
    is_sound = (month >= 1) & (month <= 12) & (hour < 24) & (minute < 60) & (second <= 60)
    if "half" in words:
        hour = hour % 12 + 12 * (words["half"] == "p")
    first, following = (_first_day(12 * (year - 1970) + month - 1 + later) for later in (0, 1))
    is_sound &= (day >= 1) & (day <= following - first)

    zone = 60 * number("zone_hours", _ZONE_HOURS.get(words.get("zone_name", ""), 0)) + number(
        "zone_minutes", 0
    )
    minutes = 60 * (24 * (first + day - 1) + hour) + minute + (zone if words.get("sign") == "-" else -zone)
    fraction = number("fraction", 0) / 10 ** len(words.get("fraction", ""))
    return np.where(is_sound, 60 * minutes + second + fraction, np.nan)


def _first_day(months: Any) -> Any:
    """Both are counted from 1970. A block of a log spans few months."""
    span = np.arange(np.min(months), np.max(months) + 1)
    return span.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)[months - span[0]]
