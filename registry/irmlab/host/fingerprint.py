"""A plugin's source: its module, and every module of its own package or folder that it imports."""

import hashlib
import re
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import accumulate
from os.path import join, relpath
from pathlib import Path

from irmlab.hooks import PROJECT
from irmlab.host.imports import stamp
from irmlab.model.plugin import Imports, Plugin

_NAMED_IMPORT = re.compile(r"""import(?:_module|__)\(\s*["'](\w[\w.]*)["']""")
_IMPORT = re.compile(r"import\b[ \t]*(\((?:#.*|[^)#])*|[^\n;#]*)")
_FROM = re.compile(r"\bfrom\b\s*(\.*)\s*([\w.]*)\s*$")

Read = Callable[[str], bytes | None]


def _read(path: str) -> bytes | None:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return None


class Fingerprints:
    """Hashes of plugins' sources, each taken once, so that one run sees one version."""

    def __init__(self) -> None:
        self._known: dict[Plugin, tuple[str, Imports]] = {}
        self._read, self._stamp, self._relative = cache(_read), cache(stamp), cache(relpath)
        """Plugins of one package share most of their files."""

    def of(self, plugin: Plugin, partner: Plugin | None = None) -> str:
        return self._taken(plugin)[0] + (self._taken(partner)[0] if partner else "")

    def files(self, plugin: Plugin) -> Imports:
        """The files that went into a plugin's hash."""
        return self._taken(plugin)[1]

    def _taken(self, plugin: Plugin) -> tuple[str, Imports]:
        if plugin not in self._known:
            root, texts = str(root_of(plugin)), sources(plugin, self._read)
            files = plugin.helpers | {(join(root, name), self._stamp(text)) for name, text in texts.items()}
            # Paths are relative, so that a folder can move; the plugin's own name is not part of it.
            parts = sorted(
                ("" if at == plugin.target else self._relative(at, root), text) for at, text in files
            )
            total = hashlib.sha256(repr(parts).encode("utf-8", "backslashreplace") + (plugin.pickled or b""))
            self._known[plugin] = total.hexdigest(), files
        return self._known[plugin]


def root_of(plugin: Plugin) -> Path:
    """The folder that holds the plugin or its package."""
    return Path(plugin.target if plugin.is_loose else _location(plugin)[0]).parent


def _location(plugin: Plugin) -> tuple[str, bool]:
    """Where an installed plugin's top-level module is, and whether that is a package."""
    spec = find_spec(plugin.origin)
    folders = list(spec.submodule_search_locations or ()) if spec else []
    return (folders[0], True) if folders else ((spec and spec.origin) or "", False)


def sources(plugin: Plugin, read: Read = _read) -> dict[str, bytes]:
    """The files' contents, by their paths from its root. A plugin in memory has none."""
    if plugin.in_memory:
        return {}
    root = root_of(plugin)
    if plugin.source is not None:
        found, own = {Path(plugin.target).name: plugin.source}, None
    else:
        location, is_package = _location(plugin)
        if not location:
            return {}
        # Beside a lone module in site-packages lie other people's packages, which are not its source.
        own = plugin.origin if is_package or root.name.endswith("-packages") else None
        found = dict(_files(root, plugin.target.partition(":")[0], read))
        if not found and Path(location).is_file():
            return {Path(location).name: Path(location).read_bytes()}
    pending = list(found)
    asked: set[str] = set()
    while pending:
        name = pending.pop()
        for module in _imports(found[name], name) - asked:
            asked.add(module)
            if own in (None, top := module.partition(".")[0]) and top != PROJECT:
                for path, text in _files(root, module, read):
                    if path not in found:
                        found[path] = text
                        pending.append(path)
    return found


def _files(root: Path, module: str, read: Read) -> Iterator[tuple[str, bytes]]:
    """What importing a module runs: the packages above it, and itself."""
    for stem in accumulate(module.split("."), "{}/{}".format):
        for name in (f"{stem}/__init__.py", f"{stem}.py"):
            if (text := read(f"{root}/{name}")) is not None:
                yield name, text
                break


@lru_cache(maxsize=1024)
def _imports(source: bytes, path: str) -> frozenset[str]:
    """Every module that the source might import, in a function too. A word in a comment may pass for one.

    Parsing every shipped file would cost each sweep a quarter of a second.
    """
    text = re.sub(r"\\\r?\n", " ", source.decode(errors="replace"))
    modules = set(_NAMED_IMPORT.findall(text))
    for found in _IMPORT.finditer(text):
        origin = _FROM.search(text, text.rfind("\n", 0, found.start()) + 1, found.start())
        dots, package = origin.groups() if origin else ("", "")
        base = [*(path.split("/")[: -len(dots)] if dots else ()), *filter(None, [package])]
        names = re.findall(r"\w[\w.]*|\*", re.sub(r"#.*", "", found[1]))
        modules.update(".".join([*base, name]) for name in names)
    return frozenset(modules)
