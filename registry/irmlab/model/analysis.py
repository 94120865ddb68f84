"""Mathematics, other than a formula, that a command takes from a plugin."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Analysis:
    name: str
    compute: Callable[..., Any]
