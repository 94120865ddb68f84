"""A function of a popularity and a size, with the laws that any formula for it must obey."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import Literal

from irmlab.errors import unknown
from irmlab.model.names import require_name


def _every_item(m: int) -> int:
    return m


@dataclass(frozen=True)
class Quantity:
    name: str
    description: str = ""
    _: KW_ONLY
    last_size: Callable[[int], int] = _every_item
    """Formulas are asked about the sizes from 1 to ``last_size(m)``."""
    trivial: Callable[[int, int], Fraction | float] | None = None
    """``trivial(m, size)`` is the value at size 0 and past the last size."""
    bounds: Callable[[int, int], tuple[float, float]] | None = None
    """``bounds(m, size)`` are the least and greatest value possible."""
    monotone: Literal["increasing", "decreasing"] | None = None
    symmetric: bool = True
    """Whether reordering the items leaves it unchanged."""
    uniform: Callable[[int, int], Fraction | float] | None = None
    """``uniform(m, size)`` is the value for equal weights."""
    complement: str = ""
    """The name of one minus the quantity, where the two are easily confused."""

    def __post_init__(self) -> None:
        require_name("quantity", self.name)
        if self.monotone not in ("increasing", "decreasing", None):
            raise unknown("direction", self.monotone, ["increasing", "decreasing"])
