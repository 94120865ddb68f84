"""Telling a user's own files from those of libraries, and whether an imported file has changed."""

import hashlib
import os
import re
import sys
from collections.abc import Set
from functools import cache
from pathlib import Path

from irmlab.hooks import PROJECT
from irmlab.model.plugin import SHIPPED

_SITE = re.compile(r".*[/\\](?:site|dist)-packages[/\\]")
_STANDARD = os.path.dirname(os.__file__) + os.sep


def stamp(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()[:32]


def filed_as(module: str, path: str) -> str | None:
    """The name under which a module's file is recorded, or None if it is part of Python or of irmlab.

    A library's is relative, and so the same on every machine. A user's is absolute.
    """
    if module.partition(".")[0] in (PROJECT, SHIPPED):
        return None
    return _filed(path if os.path.isabs(path) else os.path.abspath(path))


@cache
def _filed(absolute: str) -> str | None:
    path = os.path.normpath(absolute)
    if site := _SITE.match(path):
        return path[site.end() :]
    return None if path.startswith(_STANDARD) else path


def is_own(filed: str | None) -> bool:
    """Whether a recorded file is the user's, not a library's."""
    return filed is not None and os.path.isabs(filed)


def own_modules(less: Set[str] = frozenset()) -> dict[str, str]:
    """The user's modules that this process holds, each with its file, but for those named in ``less``."""
    modules = sys.modules.copy()
    files = {name: getattr(modules[name], "__dict__", {}).get("__file__") for name in modules.keys() - less}
    return {name: file for name, file in files.items() if type(file) is str and is_own(filed_as(name, file))}


def stamp_now(filed: str) -> str | None:
    """The stamp of a recorded file as it is now, or None if it has gone."""
    for folder in [""] if is_own(filed) else sys.path:
        try:
            return stamp(Path(folder, filed).read_bytes())
        except OSError:
            continue
    return None
