"""What happens to a text file between its writer and its reader.

An accident is left out only if the result is, byte for byte, a sound file with other contents. Each such
place has a comment that starts with "Sound".
"""

import re
from dataclasses import dataclass, replace

from generated_files.contents import Case, is_numeral
from generated_files.writers import Writer

_VALUES = {"ts": r"\d{10}", "time": r"[-\d]{10} [:\d]{8}", "op": "[A-Z]+"}
"""What these columns hold. The others hold numbers, or an agent's name."""


@dataclass(frozen=True)
class Written:
    case: Case
    writer: Writer
    names: list[str]
    rows: list[list]
    headed: bool
    key: int
    weight: int | None = None

    def text(self, rows=None, headed=None, order=None):
        order = order or range(len(self.names))
        names, *rows = ([row[k] for k in order] for row in [self.names, *(rows or self.rows)])
        return self.writer.write(names, rows, self.headed if headed is None else headed)

    def around(self, chance, line):
        """With a line between two rows."""
        at = chance.randrange(1, len(self.rows))
        return self.text(self.rows[:at]) + line + self.text(self.rows[at:], False)

    def joined(self, at, order=None):
        """As two files, one after the other."""
        return self.text(self.rows[:at]) + self.text(self.rows[at:], order=order)


def _title(file, chance):
    title = chance.choice(
        ["Export of the shop\n\n", "Report, all regions\n\n", "Views for 2024\n\n", "My data\n"]
    )
    return replace(file.case, content=title + file.case.content).flawed(
        "a title and no header", not file.headed
    )


def _comments(file, chance):
    above = chance.choice(["# made by hand, it's \"rough\n", "# version 2\n#\n", "#exported 2024-03-01\n"])
    return replace(file.case, content=above + file.case.content).flawed(
        "a comment, no header", not file.headed
    )


def _could_hold(file, column, key):
    """Whether a key would pass for a value of another column."""
    if file.names[column] == "agent":
        return file.names[file.key] in ("word", "species", "query")
    if file.names[column] in _VALUES:
        return bool(re.fullmatch(_VALUES[file.names[column]], key))
    return is_numeral(key) or (key == "-" and file.weight is None)


def _reordered(file, chance):
    at, order = chance.randrange(len(file.rows) // 2, len(file.rows)), list(range(len(file.names)))
    other = chance.choice([k for k in order if k != file.key])
    # Sound: with no header, if each key that moves could be a value of the column that it moves to.
    if not file.headed and all(_could_hold(file, other, row[file.key]) for row in file.rows[at:]):
        return file.case.content
    order[other], order[file.key] = file.key, other
    return file.joined(at, order)


def _stray_quotes(file, chance):
    """As if the writer had quoted nothing."""
    rows = [list(row) for row in file.rows]
    first, last = sorted(chance.sample(range(len(rows)), 2))
    rows[first][file.key], rows[last][file.key] = "OPENred hat", "tv 32CLOSE"
    counts = {}
    for row in rows:
        key = row[file.key].replace("OPEN", '"').replace("CLOSE", '"')
        weight = 1 if file.weight is None else row[file.weight]
        counts[key] = counts.get(key, 0) + weight
    content = file.text(rows).replace("OPEN", '"').replace("CLOSE", '"')
    return file.case.flawed("stray quotes", content=content, counts=counts)


def _cut(file, chance):
    text, last = file.case.content.rstrip("\n"), str(file.rows[-1][-1])
    lost = chance.randint(1, len(text.rpartition("\n")[2]) - 1)
    # Sound: if the last field is the key or the weight, has no quotes, and is only shorter.
    is_used = len(file.names) - 1 in (file.key, file.weight)
    is_shorter = is_used and text.endswith(last) and lost < len(last)
    # Sound: if the line starts with "# ", so that what is left is a comment.
    is_a_comment = text.rpartition("\n")[2].startswith("# ")
    return file.case.content if is_shorter or is_a_comment else text[:-lost]


def _commented_out(file, chance):
    return file.around(chance, chance.choice(["#", "# "]) + file.text(file.rows[:1], False))


def _rows_lost(file, chance):
    # Sound: a listing with no count of its rows, less some whole rows. One loses its frame's end instead.
    lines = file.case.content.splitlines(keepends=True)
    if "rows" in "".join(lines[-4:]):
        return "".join(lines[:3] + lines[4:] if "(" in lines[-2] else lines[:5] + lines[6:])
    lost = 1 if lines[-3] == lines[-1] else 2  # where every row has a rule below it, any could be the last
    return "".join(lines[:-lost]) if lines[0][0] in "+┌" else file.case.content


HARMLESS = {
    "an empty line": lambda file, chance: file.around(chance, "\n"),
    "a comment among the rows": lambda file, chance: file.around(chance, "# restarted here\n"),
    "two files joined": lambda file, chance: file.joined(chance.randrange(1, len(file.rows))),
    "a delimiter at each line's end": lambda file, _: re.sub(
        r"(?<!two)\n", f"{file.writer.delimiter}\n", file.case.content
    ),
}
HARMFUL = {
    "a second file in another order": _reordered,
    "a cut line": _cut,
    "a row commented out": _commented_out,
    "a line from another program": lambda file, chance: file.around(
        chance, chance.choice(["Connection reset by peer\n", "WARNING: disk 90% full, retrying\n", "^C\n"])
    ),
    "a rule between rows": lambda file, chance: file.around(
        chance, chance.choice(["--\n", "-" * 12 + "\n", "=" * 40 + "\n", "-------- --------\n"])
    ),
    "a closing remark": lambda file, chance: (
        file.case.content
        + chance.choice(["\nSource: the shop's own logs\n", "End of report\n", "Elapsed: 12 s\n"])
    ),
}


def with_accident(file: Written, chance) -> Case:
    case, draw = file.case, chance.random()
    if draw < 0.55:
        return case
    if not file.writer.delimiter:
        if draw < 0.9:
            prompt = chance.choice(["db=> select * from t;\n", "Our figures\n\n"])
            return case.after("a prompt", content=prompt + case.content) if draw < 0.7 else case
        return case.flawed("rows lost", content=_rows_lost(file, chance))
    if draw < 0.65:
        make = chance.choice([_title, _comments])
        return make(file, chance).after(make.__name__[1:])
    if draw < 0.8:
        name = chance.choice(list(HARMLESS))
        restarts = name != "a delimiter at each line's end" and file.writer.always_headed
        return case.after(name, content=HARMLESS[name](file, chance)).flawed("row numbers restart", restarts)
    if draw < 0.83:
        return _stray_quotes(file, chance)
    name = chance.choice(list(HARMFUL))
    return case.flawed(name, content=HARMFUL[name](file, chance))
