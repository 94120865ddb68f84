"""Count tables and delimited traces."""

import io
import json
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from generated_files.accidents import Written, with_accident
from generated_files.contents import Case, is_numeral, keys_of, requests_for
from generated_files.writers import WRITERS

AGENTS = ["curl/8.5", "Mozilla/5.0 (X11; Linux) Gecko", "Safari (KHTML, like Gecko)"]
DETAILS = {
    "ts": lambda _, n: 1_700_000_000 + 3 * n,
    "time": lambda _, n: f"2025-03-01 10:{n // 60:02}:{n % 60:02}",
    "op": lambda chance, _: chance.choice(["GET", "GET", "SET"]),
    "bytes": lambda chance, _: chance.choice([*range(1, 9999, 321), "-"]),
    "status": lambda chance, _: chance.choice([200, 200, 404]),
    "latency": lambda chance, _: round(chance.random(), 3),
    "agent": lambda chance, _: chance.choice(AGENTS),
}
COUNTERS = ["count", "count", "hits", "n", "Frequency", "abundance", "count(*)", "seen"]


def _counts(chance, keys):
    counts = [chance.randrange(1, 10 ** chance.randint(1, 5)) for _ in keys]
    return dict(zip(keys, sorted(counts, reverse=True) if chance.random() < 0.5 else counts, strict=True))


def _writer(chance, keys):
    name = chance.choice(list(WRITERS))
    writer = WRITERS[name]
    # Sound: with no header, keys that all hold as many unquoted delimiters are simply more columns.
    parts = {key.count(writer.delimiter) for key in keys}
    all_parted = parts != {0} and len(parts) == 1 and bool(re.search(writer.loses, writer.delimiter))
    return name, writer, chance.random() < 0.7 or writer.always_headed or not writer.delimiter or all_parted


def _file_name(chance, writer):
    return chance.choice(
        ["data", "data.txt", {",": "data.csv", "\t": "data.tsv"}.get(writer.delimiter, "a.log")]
    )


def _finished(file, chance):
    """With the flaws that its writer and its keys give it, and maybe an accident."""
    case, writer, keys = file.case, file.writer, list(file.case.counts)
    cells = [cell for row in file.rows for cell in row if isinstance(cell, str)]
    case = case.flawed("a cell that the writer cannot hold", any(re.search(writer.loses, x) for x in cells))
    case = case.flawed("rows left out", len(file.rows) > writer.most_rows)
    case = case.flawed("a key like a comment", any(re.search(r"(?m)^(#|// )", key) for key in keys))
    rivals = [mark for mark in ",;| " if mark != writer.delimiter and all(mark in key for key in keys)]
    case = case.flawed("another delimiter on every line, and no header", bool(rivals) and not file.headed)
    return with_accident(replace(file, case=case), chance)


def count_table(chance):
    name, keys = keys_of(chance, (3, 5, 8, 15, 40, 500))
    counts = _counts(chance, keys)
    if chance.random() < 0.15:
        return _printed_counts(chance, name, counts)
    label, writer, headed = _writer(chance, keys)
    counter = chance.choice(COUNTERS)
    columns = [(name, keys), (counter, list(counts.values()))][:: chance.choice([1, 1, 1, -1])]
    extra = chance.choice([None] * 6 + ["rank", "group", "share", "rarity"]) if headed else None
    if extra == "rank":
        columns.insert(0, ("rank", list(range(1, len(keys) + 1))))
    elif extra == "group":
        columns.append(("group", chance.choices(["north", "south", "far east"], k=len(keys))))
    elif extra == "share":
        columns.append(("share", [f"{count / sum(counts.values()):.1%}" for count in counts.values()]))
    elif extra == "rarity":
        form = chance.choice(["1 in {}", "1/{:,}", "1:{}", "~{}%", "{}x"])
        columns.append(("rarity", [form.format(chance.choice([2, 24, 5000])) for _ in keys]))
    names, rows = [x for x, _ in columns], [list(row) for row in zip(*(x for _, x in columns), strict=True)]
    key, weight = names.index(name), names.index(counter)

    options = {}
    numerals = 2 * sum(map(is_numeral, keys)) >= len(keys)
    if numerals or extra in ("share", "rarity") or chance.random() < 0.15:
        options["weight"] = counter if headed else weight + 1
    if extra in ("group", "share", "rarity"):
        options["key"] = name
    answers = {"key": name, "weight": counter} if headed else {"key": key + 1, "weight": weight + 1}
    content = writer.write(names, rows, headed)
    case = Case(label, _file_name(chance, writer), content, options, counts, columns=answers)
    if (
        extra == "rarity" and chance.random() < 0.5
    ):  # either column could be meant, so only a question is right
        return case.flawed("two columns of weights", options={}, needs_asking=True)
    if writer.delimiter and chance.random() < 0.04:
        total = [{key: "Total", weight: sum(counts.values())}.get(k, "") for k in range(len(names))]
        return case.flawed("a total", content=writer.write(names, [*rows, total], headed))
    if chance.random() < 0.03:
        row = chance.choice(rows)
        # Sound: between spaces, "Route 66" with no weight is a key and its weight.
        has_a_number = writer.delimiter == " " and any(map(is_numeral, row[key].split()))
        row[weight] = chance.choice(["n/a", "1.2K", "<5", "unknown", *[""] * (not has_a_number)])
        return case.flawed("a bad weight", content=writer.write(names, rows, headed))
    return _finished(Written(case, writer, names, rows, headed, key, weight), chance)


def _printed_counts(chance, name, counts):
    counts = {key: count for key, count in counts.items() if "\n" not in key}
    series = pd.Series(counts, name="count").rename_axis(name)
    label, write = chance.choice(
        [
            ("uniq -c", lambda: "".join(f"{count:7} {key}\n" for key, count in counts.items())),
            ("uniq -c, BSD", lambda: "".join(f"{count:4} {key}\n" for key, count in counts.items())),
            ("value_counts", lambda: f"{series}\n"),
            ("words and a count", lambda: "".join(f"{key} {count}\n" for key, count in counts.items())),
        ]
    )
    case = Case(label, "counts.txt", write(), {}, counts)
    numerals = [any(map(is_numeral, re.split("[ ,;|]", key))) for key in counts]
    case = case.flawed("numbers among the words", label == "words and a count" and any(numerals))
    case = case.flawed("a key like a comment", label == "words and a count" and "#" in case.content)
    case = case.flawed("aligned numbers", label == "uniq -c, BSD" and 2 * sum(numerals) >= len(counts))
    return case.flawed("rows left out", label == "value_counts" and len(counts) > 60)


def delimited_trace(chance):
    name, keys = keys_of(chance)
    requests = requests_for(chance, keys)
    label, writer, headed = _writer(chance, requests)
    names = [each for each in DETAILS if chance.random() < 0.35] or ["ts"]
    if re.search(writer.loses, " ") and chance.random() < 0.8:
        names = [each for each in names if each not in ("time", "agent")] or ["ts"]
    names.insert(key := chance.randint(0, len(names)), name)
    rows = [[each if x == name else DETAILS[x](chance, n) for x in names] for n, each in enumerate(requests)]
    by_name = headed and (writer.always_headed or label == "pandas, printed" or chance.random() < 0.8)
    # With no header, a user counts the fields, and between bare spaces a time is two.
    in_two = "time" in names[:key] and not headed and bool(re.search(writer.loses, " "))
    options = {"trace": True, "key": name if by_name else key + 1 + in_two}
    if headed and name == "key" and chance.random() < 0.5:
        del options["key"]
    case = Case(
        label, _file_name(chance, writer), writer.write(names, rows, headed), options, Counter(requests)
    )
    return _finished(Written(case, writer, names, rows, headed, key), chance)


def saved(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def stored_table(chance):
    name, keys = keys_of(chance)
    counts = _counts(chance, keys)
    frame = pd.DataFrame({name: keys, "count": list(counts.values())})
    odd = pd.DataFrame(
        {"seen": np.full(len(keys), "-40000-01-01", "datetime64[s]"), "tags": [[1]] * len(keys)}
    )
    as_floats = name == "id" and all(key.isdecimal() and key[0] != "0" for key in keys)
    writers = {
        "json mapping": lambda: json.dumps(counts),
        "json records": lambda: frame.to_json(orient="records", lines=chance.random() < 0.5),
        "parquet": lambda: saved(frame.to_parquet),
        "parquet, categories": lambda: saved(frame.astype({name: "category"}).to_parquet, row_group_size=2),
        "parquet, odd columns": lambda: saved(
            frame.astype({name: float if as_floats else str}).join(odd).to_parquet
        ),
        "npy": lambda: saved(np.save, np.array(list(counts.items()), [(name, "U99"), ("count", "i8")])),
        "xlsx": lambda: saved(frame.to_excel, index=False),
    }
    label = chance.choice(list(writers))
    case = Case(label, "counts", writers[label](), {}, counts)
    return case.flawed("a formula or a comment", label == "xlsx" and any(key[0] in "=#" for key in keys))
