"""Naming columns: what users type, and what headers usually say."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from irmlab import InputError

_WEIGHT_WORDS = re.compile(
    r"(.* )?(counts?|cnt|weights?|freq|frequency|frequencies|hits|requests|views|accesses|occurrences"
    r"|prob|probability|popularity|share|percent|percentage|total|value|n|p|anzahl)"
)
_KEY_WORDS = re.compile(
    r"(.* )?(id|keys?|items?|names?|words?|code|zip|sku|object|obj|block|page|url|uri|path|address|addr|lba)"
)
_INDEX_WORDS = re.compile(r"|rank|index|idx|row|no|nr|unnamed 0|index level 0")


def folded(name: str) -> str:
    """A header's name without its case and stray spaces."""
    return " ".join(name.casefold().split())


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def names_weights(name: str) -> bool:
    return bool(_WEIGHT_WORDS.fullmatch(_words(name)))


def names_keys(name: str) -> bool:
    return bool(_KEY_WORDS.fullmatch(_words(name)))


def names_row_numbers(name: str) -> bool:
    return bool(_INDEX_WORDS.fullmatch(_words(name)))


def label(header: Sequence[str] | None, index: int) -> str:
    return f'"{header[index]}"' if header and header[index] else str(index + 1)


def labels(header: Sequence[str] | None, indices: Sequence[int]) -> str:
    return ", ".join(label(header, index) for index in indices[:12]) + (", …" if len(indices) > 12 else "")


def find_column(wanted: str, header: Sequence[str] | None, width: int) -> int:
    """The 0-based index of a column given by name or by 1-based number."""
    names = [folded(name) for name in header or ()]
    if header and header.count(wanted) == 1:
        return header.index(wanted)
    if names.count(folded(wanted)) > 1:
        raise InputError(f'several columns are called "{wanted}"; give its number')
    if folded(wanted) in names:
        return names.index(folded(wanted))
    if wanted.isdecimal():
        if not 1 <= int(wanted) <= width:
            raise InputError(f"there is no column {wanted}; they are numbered 1 to {width}")
        return int(wanted) - 1
    if not header:
        raise InputError(f'there is no header in which to find "{wanted}"; give a number, or --header')
    nearest = get_close_matches(folded(wanted), names, n=1)
    cure = f'did you mean "{nearest[0]}"?' if nearest else f"the columns are {labels(header, range(width))}"
    raise InputError(f'there is no column "{wanted}"; {cure}')
