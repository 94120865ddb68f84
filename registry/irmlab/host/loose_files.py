"""Running a plugin file, so that it finds its own helpers, as they are now."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import invalidate_caches
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from types import ModuleType

from irmlab.host.imports import own_modules, stamp_now

_neighbourhoods: list[str] = []
"""The folders of loose files, which were put at the end of ``sys.path``."""
_detours: list[str] = []
"""The folders that loose files put on ``sys.path`` themselves."""
_helpers: dict[str, tuple[str, str | None]] = {}
"""The user's modules that loose files were the first to import, each with its file and that file's stamp."""
_running: list[str] = []


class _NamesItself(BaseException):
    """Ends a script that is being loaded as a plugin, at the line where it would load itself again."""


def run_file(path: str, source: bytes) -> ModuleType:
    # Named after its path: a plugin called random.py must not replace the standard module.
    name = f"irmlab_file_{hashlib.sha256(path.encode()).hexdigest()[:12]}"
    spec = spec_from_loader(name, SourceFileLoader(name, path))
    assert spec is not None
    _forget_helpers()
    module = sys.modules[name] = module_from_spec(spec)
    # Cached bytecode would hide an edit made to a neighbouring module within the same second.
    earlier, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    _running.append(path)
    try:
        with _searching(os.path.dirname(path)), _noting_helpers(), suppress(_NamesItself):
            exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
    finally:
        _running.pop()
        sys.dont_write_bytecode = earlier
    return module


def stop_if_running(path: str) -> None:
    if path in _running:
        raise _NamesItself


def own_path() -> list[str]:
    """``sys.path`` without what loose files have added."""
    return [entry for entry in sys.path if entry not in _neighbourhoods and entry not in _detours]


def _forget_helpers() -> None:
    """A helper may have been edited, and another file's may have the same name."""
    edited = any(stamp_now(file) != then for file, then in _helpers.values())
    folders = [os.path.abspath(folder) for folder in (*_neighbourhoods, *_detours)]
    for name, file in own_modules().items() if edited or folders else ():
        top = name.partition(".")[0]
        starts = tuple(os.path.join(folder, top) + end for folder in folders for end in (".py", os.sep))
        if (edited and name in _helpers) or os.path.abspath(file).startswith(starts):
            del sys.modules[name]
    for name in _helpers.keys() - sys.modules.keys():
        del _helpers[name]


@contextmanager
def _noting_helpers() -> Iterator[None]:
    before = set(sys.modules)
    try:
        yield
    finally:
        new = {name: os.path.abspath(file) for name, file in own_modules(less=before).items()}
        _helpers.update({name: (file, stamp_now(file)) for name, file in new.items()})


@contextmanager
def _searching(folder: str) -> Iterator[None]:
    """A file's own folders come before those of the files that were loaded earlier."""
    own, detours = own_path(), list(_detours)
    if folder not in own:
        _neighbourhoods[:] = dict.fromkeys([folder, *_neighbourhoods])
    sys.path[:] = before = [*own, *_neighbourhoods]
    invalidate_caches()
    try:
        yield
    finally:
        _detours[:] = dict.fromkeys([*(entry for entry in sys.path if entry not in before), *detours])
        sys.path += [entry for entry in detours if entry not in sys.path]
