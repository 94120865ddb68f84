"""Naming columns: what users type, and what headers usually say."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from irmlab import InputError, ReadOptions

_WEIGHT_WORDS = re.compile(
    r"(.* )?(counts?|cnt|weights?|freq|frequency|frequencies|hits|requests|views|accesses|occurrences"
    r"|prob|probability|popularity|share|percent|percentage|total|value|n|p|anzahl)"
)
_RATE_WORDS = re.compile(r"(.* )?(rarity|chances?|odds|rates?|likelihood)( .*)?")
_KEY_WORDS = re.compile(
    r"(.* )?(id|keys?|items?|names?|words?|code|zip|sku|object|obj|block|page|url|uri|path|address|addr|lba)"
)
_INDEX_WORDS = re.compile(r"|rank|index|idx|row|no|nr|unnamed 0|index level 0")
_LABELS = re.compile(
    r"(.* )?(timestamp|ts|epoch|unixtime|date|datetime|year|status|status ?code|port|pid|seq|sequence)"
    r"( (s|ms|us|ns|utc))?"
)
"""Numbers that it makes no sense to add up."""
_MEASURES = re.compile(
    r"(.* )?(bytes?|size|length|len|time|latency|duration|elapsed|ttl|offset|ms)( (sent|taken|s|us|ns))?"
)
"""What a log records of each request, and a table might have added up."""
_SHOWN_COLUMNS = 30
_SHOWN_LENGTH = 40


def folded(name: str) -> str:
    """A header's name without its case and stray spaces."""
    return " ".join(name.casefold().split())


def columns_asked(options: ReadOptions) -> list[str]:
    """The names and numbers that the options give. A list such as ``a,b`` may also be one name."""
    lists = [each for each in (options.weight, options.times and options.time) if each]
    parts = [name.strip() for each in lists for name in each.split(",")]
    whole = [each for each in lists if re.search(r"[^\d, ]", each)]
    return [*options.key, *options.columns.values(), *(name for name, _ in options.where), *parts, *whole]


def places_of(wanted: Iterable[str], header: Sequence[str] | None) -> list[int]:
    """The 0-based indices of those that can be found."""
    names = [folded(name) for name in header or ()]
    found = [name for name in map(folded, wanted) if name in names or name.isdecimal()]
    return [names.index(name) if name in names else int(name) - 1 for name in found]


def words_of(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def names_weights(name: str) -> bool:
    return bool(_WEIGHT_WORDS.fullmatch(words_of(name)))


def names_rates(name: str) -> bool:
    return bool(_RATE_WORDS.fullmatch(words_of(name)))


def names_keys(name: str) -> bool:
    return bool(_KEY_WORDS.fullmatch(words_of(name)))


def names_row_numbers(name: str) -> bool:
    return bool(_INDEX_WORDS.fullmatch(words_of(name)))


def names_labels(name: str) -> bool:
    return bool(_LABELS.fullmatch(words_of(name)))


def names_measures(name: str) -> bool:
    return bool(_MEASURES.fullmatch(words_of(name)))


def names_detail(name: str) -> bool:
    """Whether a column is called as a time, a size or another detail of a request would be."""
    return names_labels(name) or names_measures(name)


def label(header: Sequence[str] | None, index: int) -> str:
    name = header[index] if header and index < len(header) else ""
    return f'"{name}"' if name else str(index + 1)


def labels(header: Sequence[str] | None, indices: Sequence[int]) -> str:
    return ", ".join(label(header, index) for index in indices[:12]) + (", …" if len(indices) > 12 else "")


def quoted(value: str) -> str:
    """A cell for a message, cut short if it is long."""
    return f'"{value}"' if len(value) <= _SHOWN_LENGTH else f'"{value[: _SHOWN_LENGTH - 1]}…"'


def with_samples(header: Sequence[str] | None, row: Sequence[str], indices: Sequence[int] = ()) -> str:
    """Columns, all unless ``indices`` says which, with their cells in one row: ``2 url (such as "/a")``."""
    indices = indices or range(max(len(header or ()), len(row)))
    shown = []
    for index in indices[:_SHOWN_COLUMNS]:
        name = f" {header[index]:.{_SHOWN_LENGTH}}" if header and index < len(header) else ""
        sample = f" (such as {quoted(row[index])})" if index < len(row) and row[index] else ""
        shown.append(f"{index + 1}{name.rstrip()}{sample}")
    more = len(indices) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def find_column(wanted: str, header: Sequence[str] | None, width: int, row: Sequence[str] = ()) -> int:
    """The 0-based index of a column given by name or by 1-based number. Errors show the cells of ``row``."""
    names = [folded(name) for name in header or ()]
    if header and header.count(wanted) == 1:
        return header.index(wanted)
    if names.count(folded(wanted)) > 1:
        raise InputError(f'several columns are called "{wanted}"; give its number')
    if folded(wanted) in names:
        return names.index(folded(wanted))
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    there = f"the columns are {with_samples(header, row, range(width))}"
    if wanted.isdecimal():
        raise InputError(f"there is no column {wanted}; {there}")
    if not header:
        raise InputError(f'there is no header in which to find "{wanted}", so give a number; {there}')
    nearest = get_close_matches(folded(wanted), names, n=1)
    cure = f'did you mean "{nearest[0]}"?' if nearest else there
    raise InputError(f'there is no column "{wanted}"; {cure}')
