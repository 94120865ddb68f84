"""Numba's cache on disk, made safe to rely on.

As it comes, it raises when a file is damaged or cannot be written; it notices edits to a kernel's own file
only, though constants, callees and field layouts from other files are compiled in; and it writes its index
before the code, so a failed write, or two processes at once, can leave the index naming the wrong code.
It also readies the whole compiler, and SciPy, before it loads anything, which takes far longer than loading.

All of this rests on Numba's private names. Where they have changed, importing this module or making a cache
raises, and `compiled` does without: an override that Numba no longer calls would let stale code run.
"""

import ast
import hashlib
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from llvmlite.binding import address_of_symbol
from numba.core import caching, serialize
from numba.core.runtime import rtsys

_EXTERNAL = re.compile(r'^(?:declare [^@]*@"?(?!llvm\.)([^("]+)|@"?([^ "]+)"? = external)', re.MULTILINE)


class NoFolder(Exception):
    """None of the folders that Numba tries can be written to."""


def keep_on_disk(kernel: Any) -> None:
    _require(kernel, "_cache")
    _require(caching.FunctionCache, "load_overload", "save_overload", "_index_key")
    _require(caching.IndexDataCacheFile, "load", "save", "_load_index")
    kernel._cache = _KernelCache(kernel.py_func)


def _require(owner: object, *names: str) -> None:
    for name in names:
        getattr(owner, name)


class _KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Whatever goes wrong with it costs a compilation, and nothing else."""

    def __init__(self, function: Callable[..., Any]) -> None:
        stamp = _source_stamp(function.__module__)
        try:
            super().__init__(function)
        except RuntimeError as error:
            raise NoFolder from error
        _require(self, "_cache_file")
        self._cache_file = _CheckedFiles(
            cache_path=self.cache_path, filename_base=self._impl.filename_base, source_stamp=stamp
        )
        _require(self._cache_file, "_version", "_source_stamp")
        _require(self._impl, "reduce", "rebuild", "check_cachable")

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            needs, code = self._cache_file.load(self._index_key(signature, context.codegen()))
            rtsys.initialize(context)
            if not all(map(address_of_symbol, needs)):  # LLVM would abort for want of one
                context.refresh()
            return self._impl.rebuild(context, code)

    def save_overload(self, signature: Any, kernel: Any) -> None:
        """With the names of the functions and variables outside it that the code needs."""
        with suppress(Exception):
            if self._impl.check_cachable(kernel):
                needs = ["".join(names) for names in _EXTERNAL.findall(kernel.library.get_llvm_str())]
                self._impl.locator.ensure_cache_path()
                key = self._index_key(signature, kernel.codegen)
                self._cache_file.save(key, (needs, self._impl.reduce(kernel)))


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """The code is stored with its checksum, and with the source and signature that it was compiled for."""

    def save(self, key: Any, code: Any) -> None:
        contents = serialize.dumps((key, code))
        super().save(key, (self._checksum(contents), contents))

    def load(self, key: Any) -> Any:
        checksum, contents = super().load(key) or (None, b"")
        if checksum != self._checksum(contents):
            return None
        stored_key, code = pickle.loads(contents)
        return code if stored_key == key else None

    def _checksum(self, contents: bytes) -> bytes:
        return hashlib.sha256(repr((self._version, self._source_stamp)).encode() + contents).digest()

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:  # damaged; the next save replaces it
            return {}


@cache
def _source_stamp(module: str) -> bytes:
    """A hash of a module, and of every module of its package that it imports, directly or not."""
    package = module.partition(".")[0]
    root = Path(sys.modules[package].__path__[0]).parent
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in sources and name.partition(".")[0] == package:
            sources[name], imported = _read(root, name)
            pending += imported
    if not sources[module]:
        raise FileNotFoundError(f"{module} has no source file to stamp its kernels with")
    return hashlib.sha256(repr(sorted(sources.items())).encode()).digest()


@cache
def _read(root: Path, module: str) -> tuple[bytes, list[str]]:
    """A module's source and its imports. A name that is no module, such as a function's, has neither."""
    stem = root.joinpath(*module.split("."))
    for path, package in (stem / "__init__.py", module), (stem.with_suffix(".py"), module.rpartition(".")[0]):
        if path.is_file():
            source = path.read_bytes()
            return source, list(_imports(source, package))
    return b"", []


def _imports(source: bytes, package: str) -> Iterator[str]:
    """Those inside functions are left out: they bind no global, and only globals are compiled in."""
    pending: list[ast.AST] = [ast.parse(source)]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
        elif not isinstance(node, ast.FunctionDef):
            pending += ast.iter_child_nodes(node)
