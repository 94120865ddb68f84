"""Which sizes are wanted: counts of items, percentages of m, or all of them."""

import math
from dataclasses import dataclass
from fractions import Fraction

from irmlab.errors import InputError
from irmlab.limits import MAX_ITEMS, MAX_SIZES
from irmlab.model.numbers import rational, whole

_LISTED_IN_FULL = 50
_PLOT_POINTS = 60


@dataclass(frozen=True)
class Share:
    """A size given as a part of m."""

    part: Fraction

    def of(self, m: int) -> int:
        """The nearest whole size, and at least 1 unless the share is 0."""
        return max(math.floor(self.part * m + Fraction(1, 2)), int(self.part > 0))


Size = int | Share


def parse_size(value: object) -> Size:
    share = isinstance(value, str) and value.strip().endswith("%")
    number = rational(value) if share else whole(value)
    if number < 0:
        raise InputError(f"size {value} is negative")
    if number > (1 if share else MAX_ITEMS):
        raise InputError(f"size {value} is past the limit of {'100%' if share else '10^18'}")
    return Share(Fraction(number)) if share else int(number)


def size_for(size: Size, m: int) -> int:
    return size.of(m) if isinstance(size, Share) else size


def sizes_from_text(text: str | None, m: int) -> list[int]:
    """The sizes of a command line, ascending: ``1,10,25%``, ``1..20``, ``all``, or a readable set."""
    if text is None:
        return readable_sizes(m)
    if text.strip() == "all":
        return list(size_range(1, m))
    sizes: set[int] = set()
    for part in text.split(","):
        first, dots, last = part.partition("..")
        start = size_for(parse_size(first), m)
        sizes.update(size_range(start, size_for(parse_size(last), m)) if dots else [start])
        require_size_count(len(sizes))
    return sorted(sizes)


def require_well_formed(text: str | None) -> None:
    if text is not None and text.strip() != "all":
        for part in text.replace("..", ",").split(","):
            parse_size(part)


def size_range(first: int, last: int) -> range:
    if last < first:
        raise InputError(f"the range {first}..{last} is empty")
    require_size_count(last - first + 1)
    return range(first, last + 1)


def require_size_count(count: int) -> None:
    if count > MAX_SIZES:
        raise InputError(f"{count:,} sizes are past the limit of {MAX_SIZES:,}; list the ones you need")


def readable_sizes(m: int) -> list[int]:
    """Every size of a small m; otherwise 1, 2, 5, 10, 20, 50 and so on, then m."""
    if m <= _LISTED_IN_FULL:
        return list(range(1, m + 1))
    steps = (digit * 10**power for power in range(len(str(m))) for digit in (1, 2, 5))
    return [*(size for size in steps if size < m), m]


def plot_sizes(m: int) -> list[int]:
    """Enough sizes for a smooth line on either a linear or a logarithmic axis."""
    steps = [k / _PLOT_POINTS for k in range(_PLOT_POINTS + 1)]
    return sorted({min(m, max(1, round(size))) for step in steps for size in (m**step, m * step)})
