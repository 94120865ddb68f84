"""Finished evaluations, appended to a log as they arrive.

A line is a checksum, a key and a JSON record. A line torn by a crash or a full disk fails its checksum and
is passed over; the last line for a key is the one that counts. A key may go on with a plus and the key
of an earlier line, which lists the files that the evaluation imported.
"""

import json
import os
import threading
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Self

from irmlab.model.case import digest
from irmlab.model.outcome import Outcome
from irmlab.model.plugin import Imports

FILE_NAME = "evaluations-v1.log"
"""The format's version is in the name, so that a later format can lie beside it."""


class Store:
    def __init__(self, folder: Path | None) -> None:
        """With no folder, it lasts as long as this process, and gives only what a fresh run would give."""
        self._as_if_fresh = folder is None
        self._path = folder and folder / FILE_NAME
        self._lock = threading.Lock()
        self._descriptor: int | None = None
        self._records: dict[str, tuple[str, bytes]] = {}
        self._names: dict[Imports, str] = {}
        self._torn = False
        if self._path and self._path.exists():
            with self._path.open("rb") as log:
                for line in log:
                    self._torn = not line.endswith(b"\n")
                    checksum, _, entry = line.rstrip(b"\n").partition(b" ")
                    if checksum == b"%08x" % zlib.crc32(entry):
                        self._read(entry)

    def _read(self, entry: bytes) -> None:
        head, _, record = entry.partition(b" ")
        key, _, files = head.decode().partition("+")
        self._records[key] = files, record

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            if self._descriptor is not None:
                os.close(self._descriptor)
                self._descriptor = None

    def reusable(self, keys: Collection[str], budget: float) -> dict[str, tuple[Outcome, Imports]]:
        """Each with the files that it depends on. Never a failure; a skip only under its own budget."""
        found = {}
        lists: dict[str, Imports] = {"": frozenset()}
        for key in self._records.keys() & keys:
            name, record = self._records[key]
            if name not in lists and name in self._records:
                lists[name] = frozenset(map(tuple, json.loads(self._records[name][1])))
            then, *fields = json.loads(record)
            outcome = Outcome(*fields)
            still_skipped = outcome.status == "skipped" and then == budget
            still_run = outcome.status == "ok" and (then <= budget or not self._as_if_fresh)
            if name in lists and (still_run or still_skipped):
                found[key] = outcome, lists[name]
        return found

    def add(self, key: str, outcome: Outcome, budget: float, imports: Imports) -> None:
        if self._as_if_fresh and outcome.status == "skipped" and key in self._records:
            return  # a value that a larger budget has paid for is worth more
        record = json.dumps([budget, *outcome])
        with self._lock:
            if imports and imports not in self._names:
                name = f"files-{digest(sorted(imports))}"
                if name not in self._records:
                    self._append(f"{name} {json.dumps(sorted(imports))}")
                self._names[imports] = name
            self._append(f"{key}+{self._names[imports]} {record}" if imports else f"{key} {record}")

    def _append(self, text: str) -> None:
        entry = text.encode()
        if self._path is None:
            self._read(entry)
            return
        line = memoryview(b"\n" * self._torn + b"%08x %s\n" % (zlib.crc32(entry), entry))
        self._torn = True
        try:
            if self._descriptor is None:
                self._descriptor = os.open(self._path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666)
            while line:
                line = line[os.write(self._descriptor, line) :]
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._path)) from None
        self._torn = False
