"""Seeded tables and logs with known contents, and what becomes of each when it is read."""

import ast
import gzip
import random
import re
import warnings
from dataclasses import replace
from pathlib import Path

import irmlab
from generated_files import logs, tables
from generated_files.contents import Case

OUTCOMES = ("right", "renamed", "warned", "refused", "crashed", "wrong")
_OPTIONS = {"header", "delimiter", "decimal", "total", "skip_bad_lines", "file_format", "trace_format"}
SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode(), mtime=0),
    "no last newline": lambda text: text.rstrip("\n").encode(),
    "empty lines at the end": lambda text: f"{text}\n\n".encode(),
}


def case_of(seed, number) -> Case:
    chance = random.Random(f"{seed} {number}")
    makers = [tables.count_table, tables.delimited_trace, tables.stored_table, logs.log]
    case = chance.choices(makers, [38, 38, 6, 18])[0](chance)
    if isinstance(case.content, bytes):
        return case
    if chance.random() < 0.7:
        return replace(case, content=case.content.encode())
    saving = chance.choice(list(SAVINGS))
    return replace(case.after(saving), content=SAVINGS[saving](case.content))


def outcome(case: Case, folder: Path, **options) -> tuple[str, str]:
    """One of `OUTCOMES`, and what the user is told.

    A file is renamed if its counts are right and some key is spelt otherwise, as when its writer clipped it.
    """
    path = folder / case.name
    path.write_bytes(case.content)
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            items = irmlab.read(path, **case.options | options)
        except irmlab.InputError as error:
            return "crashed" if "could not be read" in str(error) else "refused", str(error)
    if told := [str(each.message) for each in caught if each.category is irmlab.IrmlabWarning]:
        return "warned", " ".join(told)
    try:
        found = list(zip(map(str, items.names or ()), items.counts.tolist(), strict=False))
    except irmlab.Declined:
        return "wrong", "weights that are not whole"
    if case.needs_asking and not options:
        return "wrong", "a guess"
    sizes = case.sizes is None or items.columns["bytes"].tolist() == case.sizes
    if sizes and found == list(case.counts.items()):
        return "right", ""
    same_counts = sizes and [count for _, count in found] == list(case.counts.values())
    return "renamed" if same_counts else "wrong", f"read as {found[:6]}"


def advised(case: Case, message: str) -> list[dict]:
    """Each option that a message advises, as a user who knows the file would give it."""
    for flag, spelt in (("--no-header", "header=False"), ("--header", "header=True")):
        message = message.replace(flag, spelt)
    message = re.sub(r"--([a-z-]+) (\w+|\".\")", _as_argument, message)  # warnings are worded for the shell
    values = re.findall(r"""\b([a-z_]+)= ?(True|False|'(?:\w+|.)'|"[^"]")""", message)
    options = [{name: ast.literal_eval(value)} for name, value in dict.fromkeys(values) if name in _OPTIONS]
    # A question about one column may be followed by one about the other.
    options += [case.columns] * bool(case.columns and re.search(r"\b(key|weight)=", message))
    return options


def _as_argument(flag: re.Match) -> str:
    value = flag[2] if flag[2][0] == '"' else repr(flag[2])
    return f"{flag[1].replace('-', '_')}={value}"


def misleads(case: Case, folder: Path, message: str) -> bool:
    """Whether an option that it advises crashes, or all those that are taken give wrong counts unawares."""
    results = {outcome(case, folder, **options)[0] for options in advised(case, message)}
    return "crashed" in results or results == {"wrong"}
