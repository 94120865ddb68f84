"""How kernels are compiled. Importing this imports Numba, so only kernel modules do."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile on first use and cache on disk. Sums keep the order in which they are written."""
    return _compile(function, {"contract"})


def vectorised(function: F) -> F:
    """As `compiled`, but sums may be reordered: for those whose terms all have one sign."""
    return _compile(function, {"contract", "reassoc", "nsz"})


def _compile(function: F, fastmath: set[str]) -> F:
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath, "no_cfunc_wrapper": True}
    try:
        return cast(F, njit(cache=True, **options)(function))
    except RuntimeError:  # no folder for the cache is writable
        return cast(F, njit(**options)(function))
