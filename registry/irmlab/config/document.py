"""A config as plain data that remembers where each part was written."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from irmlab.config.ready import config_file, suggestion
from irmlab.errors import InputError, located
from irmlab.model.data_file import codec_of

MAX_BYTES = 4 << 20
_MAX_NODES = 1_000_000
_MAX_DEPTH = 20
_TOO_LARGE = "the config is too large or too deep once its aliases are expanded"
_PLAIN_TAGS = re.compile(r"tag:yaml\.org,2002:(map|seq|str|int|float|bool|null|timestamp|merge|value)")

Keys = tuple[str | int, ...]


@dataclass(frozen=True)
class Document:
    data: Any
    """From YAML, every scalar is text or None: its own rules read 1e-9 as text and 010 as 8."""
    path: Path | None = None
    lines: Mapping[Keys, int] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        """What paths in the config are relative to."""
        return self.path.parent if self.path else Path()

    def place(self, keys: Keys) -> str:
        if self.path is None:
            return "config" + "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
        while keys and keys not in self.lines:
            keys = keys[:-1]
        return f"{self.path}:{self.lines.get(keys, 1)}"

    @contextmanager
    def at(self, *keys: str | int) -> Iterator[None]:
        with located(self.place(keys)):
            yield


def document_of(config: object) -> Document:
    if isinstance(config, Mapping):
        return Document(_plain(config, 0))
    if isinstance(config, str | os.PathLike):
        return _read(config_file(Path(config)))
    raise InputError(f"a config is a path, the name of a ready sweep or a dict, not {config!r:.60}")


def _plain(value: object, depth: int) -> Any:
    if depth > _MAX_DEPTH:
        raise InputError("the config is nested too deeply")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic) or hasattr(value, "to_numpy"):
        return np.asarray(value).tolist()
    if isinstance(value, range) and len(value) > _MAX_NODES:
        return {"from": value[0], "to": value[-1], "step": value.step}
    if isinstance(value, list | tuple | range):
        return [_plain(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _read(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
        if len(raw) > MAX_BYTES:
            raise InputError(f"{path}: over the limit of 4 MiB; put long lists of weights in a file")
        text = raw.decode(*codec_of(raw)).rstrip("\x1a")
        # An editor's stray tab at the end of a line, or a pasted no-break space, means nothing.
        text = re.sub(r"[ \t]+(?=[\r\n]|\Z)", "", text.replace("\xa0", " "))
        root = yaml.compose(text, yaml.SafeLoader)
    except (FileNotFoundError, IsADirectoryError) as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}; {suggestion(path)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except UnicodeError as error:
        raise InputError(f"{path}:1: it is not text ({error})") from None
    except RecursionError:
        raise InputError(f"{path}:1: it is nested too deeply") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}:{_syntax_error(error)}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}:{line}: a control character; this is not a YAML file") from None
    if root is None:
        raise InputError(f'{path}:1: the config is empty; it needs at least "distributions"')
    walk = _Walk(path)
    walk.count(root)
    return Document(walk.convert(root, ()), path, walk.lines)


def _syntax_error(error: yaml.MarkedYAMLError) -> str:
    mark, start, problem = error.problem_mark, error.context_mark, error.problem or ""
    hint = ""
    if "'\\t'" in problem:
        hint = "; indent with spaces, not tabs"
    elif "another document" in problem:
        problem = "a second document starts here; a config is one"
    elif "escape" in problem:
        hint = "; put a Windows path in single quotes"
    elif start and mark and start.line < mark.line:  # a bracket or a quote left open on an earlier line
        hint = f", {error.context} from line {start.line + 1}" if error.context else ""
    return f"{mark.line + 1 if mark else 1}: not valid YAML: {problem}{hint}"


class _Walk:
    """From YAML's nodes to data. No constructor runs, so no tag can make an object."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._counts: dict[int, int] = {}
        self.lines: dict[Keys, int] = {}

    def _error(self, node: yaml.Node, cause: str) -> InputError:
        return InputError(f"{self._path}:{node.start_mark.line + 1}: {cause}")

    def count(self, node: yaml.Node, depth: int = 0) -> int:
        """The nodes that it would expand to. Too many are refused before any alias is expanded."""
        if isinstance(node, yaml.ScalarNode):
            return 1
        if depth > _MAX_DEPTH:
            raise self._error(node, _TOO_LARGE)
        if id(node) not in self._counts:
            items = node.value if isinstance(node, yaml.SequenceNode) else (item for _, item in node.value)
            self._counts[id(node)] = 1 + sum(self.count(item, depth + 1) for item in items)
        if self._counts[id(node)] > _MAX_NODES:
            raise self._error(node, _TOO_LARGE)
        return self._counts[id(node)]

    def convert(self, node: yaml.Node, keys: Keys) -> Any:
        if len(keys) > _MAX_DEPTH:
            raise self._error(node, _TOO_LARGE)
        if not _PLAIN_TAGS.fullmatch(node.tag):
            raise self._error(node, f"the tag {node.tag} is not allowed")
        self.lines.setdefault(keys, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, (*keys, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, keys)
        return None if node.tag.endswith(":null") else node.value

    def _mapping(self, node: yaml.MappingNode, keys: Keys) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(key, "a key must be plain text")
            if key.value in own:
                first = self.lines[(*keys, key.value)]
                raise self._error(key, f'duplicate key "{key.value}"; it was first given on line {first}')
            self.lines[(*keys, key.value)] = key.start_mark.line + 1
            own[key.value] = self.convert(value, (*keys, key.value))
        merged = own.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise self._error(node, "only a mapping can be merged with <<")
            own = {**other, **own}
        return own
