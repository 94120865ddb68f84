"""Logs in formats of their own."""

import json
from collections import Counter

import pandas as pd

from generated_files.contents import Case, keys_of, requests_for, url
from generated_files.tables import AGENTS, saved


def log(chance):
    make = chance.choice([_access, _access, _w3c, _zeek, _json_lines, _monitor, _parquet, _keys, _pairs])
    case = make(chance)
    if isinstance(case.content, bytes) or chance.random() < 0.85:
        return case
    # Sound: one key a line, where keys may hold spaces.
    if make is _keys and any(" " in key for key in case.counts):
        return case
    lines = case.content.splitlines(keepends=True)
    lines.insert(chance.randint(0, len(lines)), "tail: file truncated\n")
    return case.flawed("a line from another program", content="".join(lines))


def _case(writer, lines, keys, sizes=None, **options):
    options |= {"columns": {"bytes": "bytes"}} if sizes else {}
    return Case(
        writer, "a.log", "".join(f"{x}\n" for x in lines), {"trace": True, **options}, Counter(keys), sizes
    )


def _replies(chance):
    """Each request's URL, method, status and bytes; and each URL's size, which some complete reply shows."""
    urls = requests_for(chance, [url(chance) for _ in range(chance.choice([3, 8, 40]))])
    sizes, last = {each: chance.randrange(500, 10**6) for each in urls}, {x: n for n, x in enumerate(urls)}
    others = [("GET", 304, 249), ("GET", 206, 2), ("HEAD", 200, 310), ("GET", 503, 190)]
    replies = [
        (
            each,
            *(
                ("GET", 200, sizes[each])
                if last[each] == n or chance.random() < 0.7
                else chance.choice(others)
            ),
        )
        for n, each in enumerate(urls)
    ]
    return replies, list(sizes.values()) if chance.random() < 0.5 else None


def _access(chance):
    replies, sizes = _replies(chance)
    combined, sites = chance.random() < 0.7, chance.choice([[""], [""], ["a.test"], ["a.test", "b.test"]])
    hosts = {path: chance.choice(sites) for path, *_ in replies}
    lines = []
    for n, (path, method, status, size) in enumerate(replies):
        site = hosts[path] and f"{hosts[path]}:443 "
        user = chance.choice(["-"] * 9 + ["ann", "ann lee", '""'])
        line = f"{site}192.0.2.{n % 9} - {user} [01/Mar/2025:10:{n // 60:02}:{n % 60:02} +0000] "
        agent = chance.choice([*AGENTS, 'say \\"x\\" 200 5'])
        lines.append(line + f'"{method} {path} HTTP/1.1" {status} {size}' + f' "-" "{agent}"' * combined)
        if chance.random() < 0.02:
            lines.append(line + '"-" 408 -' + ' "-" "-"' * combined)
    has_several = len(set(hosts.values())) > 1
    return _case("access log", lines, [hosts[path] * has_several + path for path, *_ in replies], sizes)


def _w3c(chance):
    replies, sizes = _replies(chance)
    mark = chance.choice(" \t")
    names = ["date", "time", "cs-method", "cs-uri-stem", "cs-uri-query", "cs(User-Agent)"]
    names += ["sc-status", "sc-bytes", "time-taken"]
    lines = []
    for n, (path, method, status, size) in enumerate(replies):
        if not n or chance.random() < 0.02:
            names = chance.sample(names, len(names)) if n else names
            lines += ["#Version: 1.0", f"#Fields: {' '.join(names)}"]
        stem, _, query = path.partition("?")
        agent = chance.choice([*AGENTS, '"open', 'close"']).replace(" ", "+")
        cells = {"date": "2025-03-01", "time": f"10:{n // 60:02}:{n % 60:02}", "cs-method": method}
        cells |= {"cs-uri-stem": stem, "cs-uri-query": query or "-", "cs(User-Agent)": agent}
        cells |= {"sc-status": status, "sc-bytes": size, "time-taken": 15}
        lines.append(mark.join(str(cells[name]) for name in names))
    return _case("IIS" if mark == " " else "CloudFront", lines, [path for path, *_ in replies], sizes)


def _zeek(chance):
    replies, _ = _replies(chance)
    lines = [
        "#separator \\x09",
        "#set_separator\t,",
        "#empty_field\t(empty)",
        "#unset_field\t-",
        "#path\thttp",
    ]
    lines += ["#fields\tts\tmethod\thost\turi\tuser_agent", "#types\ttime\tstring\tstring\tstring\tstring"]
    for n, (path, method, *_) in enumerate(replies):
        agent = chance.choice([*AGENTS, "-", '"open'])
        lines.append(f"{1_700_000_000 + n}.25\t{method}\texample.org\t{path}\t{agent}")
    lines += ["#close\t2025-03-01-11-00-00"] * (chance.random() < 0.7)
    return _case("Zeek", lines, [path for path, *_ in replies], key="uri")


def _json_lines(chance):
    name, keys = keys_of(chance)
    requests, nested, ascii_ = requests_for(chance, keys), chance.random() < 0.3, chance.random() < 0.5
    records = [{"t": n, **({"q": {name: x}} if nested else {name: x})} for n, x in enumerate(requests)]
    chance.choice(records)["error"] = {"why": 'a "b"', "codes": [1, None]}
    lines = [json.dumps(record, ensure_ascii=ascii_) for record in records]
    return _case("JSON lines", lines, requests, key=f"q.{name}" if nested else name)


def _monitor(chance):
    escaped = (key.encode().decode("latin-1").encode("unicode_escape") for key in keys_of(chance)[1])
    keys = [key.decode().replace('"', '\\"') for key in escaped]
    lines, requested = ["OK"], []
    for n, key in enumerate(requests_for(chance, [*keys, "store", "streams"])):
        words, named = chance.choice(
            [
                *[(["GET", key], [key])] * 4,
                (["set", key, 'a \\"b\\" c', "EX", "60"], [key]),
                (["MGET", key, "other"], [key, "other"]),
                (["SORT", key, "LIMIT", "0", "5"], [key]),
                (["XREADGROUP", "GROUP", "streams", "me", "STREAMS", key, ">"], [key]),
                (["PING"], []),
            ][: 9 if n else 1]
        )
        lines.append(f"{1_700_000_000 + n}.000001 [0 127.0.0.1:50000] " + " ".join(f'"{x}"' for x in words))
        requested += named
    return _case("MONITOR", lines, requested)


def _parquet(chance):
    name, keys = keys_of(chance)
    requests = requests_for(chance, keys)
    frame = pd.DataFrame({"t": pd.Timestamp("2025-03-01", tz="UTC"), name: requests})
    if name == "id" and all(key.isdecimal() and key[0] != "0" for key in keys):
        frame = frame.astype({name: chance.choice([int, float])})
    elif chance.random() < 0.5:
        frame = frame.astype({name: "category"})
    content = saved(frame.to_parquet, row_group_size=7)
    return Case("parquet trace", "a.parquet", content, {"trace": True, "key": name}, Counter(requests))


def _keys(chance):
    name, keys = keys_of(chance)
    # Sound: a key with a line break is two keys, and one that starts with "# " is a comment.
    requests = requests_for(chance, [key for key in keys if "\n" not in key and key[:2] != "# "])
    headed = chance.random() < 0.2
    options = {"trace_format": "text"} if any(set(key) & set(" ,;|") for key in requests) else {}
    case = _case(
        "one key a line",
        [name] * headed + requests,
        requests,
        **options,
        **{"header": True} if headed else {},
    )
    return case.flawed("a key like a comment", any(key[0] == "#" for key in requests))


def _pairs(chance):
    requests = requests_for(chance, [key for key in keys_of(chance)[1] if len(key.split()) == 1] or ["a"])
    lines = [f"ts={n}.01 gid={n} type=item_get key={key} status=found" for n, key in enumerate(requests)]
    return _case("name=value", lines, requests, pattern=r"key=(?P<key>\S+)")
