"""Access logs, W3C logs, MONITOR, JSON lines, Parquet and npy."""

import gzip
import io
import json
import re
import struct
import uuid
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pyarrow import parquet

import irmlab
from irmlab import IrmlabWarning
from irmlab_plugins.readers.text import blocks
from trace_keys import keys_of, refusal_of, saved


@pytest.fixture(autouse=True)
def _no_warning_is_expected():
    warnings.simplefilter("error", IrmlabWarning)


START = "192.0.2.1 - - [01/Mar/2025:10:00:00 +0000] "
USUAL = START + '"GET /a?x=1 HTTP/1.1" 200 512 "http://example.org/" "demo/1.0 (a b)"\n'


@pytest.mark.parametrize(
    ("line", "urls"),
    [
        (START + '"HEAD /b HTTP/2.0" 304 -', ["/b"]),
        (START + '"GET /b" 200 5', ["/b"]),
        (START + '"GET /b c HTTP/1.0" 400 5', ["/b c"]),
        (START + r'"GET /b\"c\\ HTTP/1.1" 200 5 "-" "say \"x\""', [r"/b\"c\\"]),
        (START + '"M-SEARCH * HTTP/1.1" 400 0 "-" "-" 0.003 upstream=x', ["*"]),
        (START.replace("- -", "- ann lee") + '"GET /b HTTP/1.1" 200 5', ["/b"]),
        ("example.org:443 " + START + '"GET /b HTTP/1.1" 200 5', ["example.org/b"]),
        (START + '"GET /b HTTP/1.1" 200 5 "-" "cut', ["/b"]),
        (START + '"GET /b HTTP/1.1" 2', ["/b"]),
        (START + '"GET /b HTT', ["/b"]),
        (START + '"-" 408 -', []),
        (START + r'"\x16\x03\x01" 400 226 "-" "-"', []),
    ],
)
def test_an_access_log_is_keyed_by_its_urls(line, urls):
    assert keys_of(f"{USUAL}{line}\n{USUAL}") == ["/a?x=1", *urls, "/a?x=1"]


@pytest.mark.parametrize(
    "line", [START + '"GET /cu', START + '"GET /cu' + USUAL[:-1], "192.0.2", "\0\0" + USUAL[:-1]]
)
def test_a_line_cut_before_the_end_of_its_url_is_bad(line):
    content = f"{USUAL * 3}{line}\n{USUAL}"
    assert "line 4: " in refusal_of(content)
    with pytest.warns(IrmlabWarning, match="bad lines skipped: 1; the first is line 4"):
        assert keys_of(content, skip_bad_lines=True) == ["/a?x=1"] * 4


@pytest.mark.parametrize("protocol", [" HTTP/1.1", ""], ids=["usual", "unusual"])
def test_an_access_log_has_named_columns(protocol):
    content = "example.org:80 " + USUAL.replace(" HTTP/1.1", protocol)
    assert keys_of(content, key="client,method,path,query,status,bytes") == ["192.0.2.1,GET,/a,x=1,200,512"]
    assert keys_of(content, key="vhost,referer,agent") == [
        "example.org:80,http://example.org/,demo/1.0 (a b)"
    ]


def test_a_number_for_the_key_of_an_access_log_counts_its_fields_between_spaces():
    assert keys_of(USUAL * 2, key=6) == ["GET /a?x=1 HTTP/1.1"] * 2


IIS = """\
#Software: Microsoft Internet Information Services 10.0
#Version: 1.0
#Fields: date cs-uri-stem cs-uri-query cs(User-Agent) sc-bytes
2025-03-01 /a - demo+1 10
2025-03-01 /a x=1 "a ""b"" c" 20
2025-03-01 - - - 0
#Date: 2025-03-01 11:00:00
#Fields: sc-bytes cs-uri-query date cs-uri-stem
30 - 2025-03-01 /b
"""


def test_a_w3c_log_follows_each_fields_line():
    assert keys_of(IIS, key="cs-uri-stem") == ["/a", "/a", "/b"]
    items = irmlab.read(saved(IIS), trace=True, columns={"bytes": "bytes"})
    assert dict(zip(items.names, items.columns["bytes"], strict=True)) == {"/a": 10, "/a?x=1": 20, "/b": 30}
    assert 'line 9: there is no column "cs(User-Agent)"' in refusal_of(IIS, key="cs(User-Agent)")


def test_cloudfront_has_spaces_between_its_names_and_tabs_between_its_fields():
    content = "#Version: 1.0\n#Fields: date cs(Host) cs-uri-stem\n2025-03-01\ta b\t/a\n2025-03-01\tc\t/b\n"
    assert keys_of(gzip.compress(content.encode()), key="cs(host),cs-uri-stem") == ["a b,/a", "c,/b"]


def monitor(*commands, db=0):
    quoted = (" ".join(f'"{word}"' for word in command.split()) for command in commands)
    return "".join(f"1700000000.000001 [{db} [::1]:50000] {line}\n" for line in quoted)


@pytest.mark.parametrize(
    ("command", "keys"),
    [
        ("mget a b c", "abc"),
        ("MSET a 1 b 2", "ab"),
        ("BLPOP a b 0", "ab"),
        ("BITOP AND a b", "ab"),
        ("SMOVE a b member", "ab"),
        ("HMGET a f g", "a"),
        ("OBJECT ENCODING a", "a"),
        ("ZUNIONSTORE a 2 b c WEIGHTS 1 2", "abc"),
        ("BLMPOP 0 2 a b LEFT", "ab"),
        ("XREAD COUNT 2 streams a b 0 0", "ab"),
        ("SORT a LIMIT 0 5 store b", "ab"),
        ("SORT store BY store GET store", ["store"]),
        ("GEORADIUSBYMEMBER a store 5 km COUNT 3 STOREDIST b", "ab"),
        ("XREADGROUP GROUP streams streams NOACK STREAMS store streams > >", ["store", "streams"]),
        ("MSETEX 2 a 1 b 2 EX 60", "ab"),
        ("DELEX a IFEQ b", "a"),
        ("MIGRATE host 6379 a 0 5000 AUTH keys COPY", "a"),
        ("JSON.MSET a $ 1 b $ 2", "ab"),
        ("EVAL script 1 a", ""),
        ("PUBLISH channel message", ""),
        ("MEMORY STATS", ""),
        ("SELECT 1", ""),
        ("GET", ""),
    ],
)
def test_each_key_that_a_redis_command_names_is_a_request(command, keys):
    assert keys_of("OK\n" + monitor("GET x", command, "GET y")) == ["x", *keys, "y"]


def test_quotes_inside_redis_arguments_part_nothing():
    content = r'1797706851.539128 [0 unix:/r.sock] "mset" "a \"b\" \\" "x\" " "\xc3\xa9" "\" \""' + "\n"
    assert keys_of(content) == [r"a \"b\" \\", r"\xc3\xa9"]
    assert "line 2" in refusal_of(content + content[:-3])


def test_a_key_in_another_database_is_another_item():
    content = monitor("GET a", "set a 1") + monitor("GET a", db=3)
    assert keys_of(content) == ["a", "a", 'db 3 "a"']
    assert keys_of(content, where={"op": "get", "db": 0}) == ["a"]


def test_migrate_has_an_empty_key_before_a_list_of_them():
    content = monitor("MIGRATE host 6379 _ 0 5000 AUTH2 keys keys KEYS a store b").replace("_", "")
    assert keys_of(content) == ["a", "store", "b"]


def test_every_unknown_redis_command_is_counted_as_unknown(caplog):
    caplog.set_level("INFO", "irmlab")
    with pytest.warns(IrmlabWarning) as caught:
        assert keys_of(monitor("GET a", "PING", *(f"X.{k} a" for k in range(8)))) == ["a"]
    assert sum(int(re.search(r": (\d+), from line", str(each.message))[1]) for each in caught) == 8
    assert "no key, which are no requests: 1" in caplog.text


def test_an_unknown_redis_command_is_not_guessed_at():
    with pytest.warns(IrmlabWarning, match='unknown command "FT.SEARCH": 1, from line 2'):
        assert keys_of(monitor("GET a", "FT.SEARCH index a")) == ["a"]


@pytest.mark.parametrize(
    ("records", "key", "keys"),
    [
        ('{"t":1,"url":"/a"} {"url":"/b","t":2}', "URL", ["/a", "/b"]),
        ('{"url":0,"q":{"url":"/a"}} {"url":0,"q":{"url":"/b"}}', "q.url", ["/a", "/b"]),
        ('{"q.url":"/a"}', "q.url", ["/a"]),
        (r'{"u":"/a"} {"u":"\/a"} {"u":"\u002fa"}', "u", ["/a"] * 3),
        ('{"ids":[0,1]} {"ids":[]} {"ids":[2]}', "ids", ["0", "1", "2"]),
        ('{"v":"x","ids":[0,1]}', "v,ids", ["x,0", "x,1"]),
        ('{"o":[{"id":"a"},{"id":"b"}]}', "o.id", ["a", "b"]),
        ('{"id":7} {"id":"7"} {"id":[7.0,-7]}', None, ["7", "7", "7.0", "-7"]),
        (f'{{"id":{2**64 - 1}}} {{"t":0,"id":{2**64 - 2}}}', "id", [str(2**64 - 1), str(2**64 - 2)]),
        (f'{{"id":1}} {{"t":0,"id":{2**80 + 1}}}', "id", ["1", str(2**80 + 1)]),
    ],
)
def test_json_lines_are_keyed_by_a_field(records, key, keys):
    assert keys_of(records.replace(" ", "\n"), key=key) == keys


@pytest.mark.parametrize(
    "line", ['{"t":2}', '{"u":null}', '{"u":"/c', "null", '{"u":{"a":1}}', '{"u":"a"}{"u":"b"}', "[" * 9999]
)
def test_a_bad_line_of_json_is_named(line):
    content = f'{{"u":"/a"}}\n\n{line}\n{{"u":"/b"}}\n'
    assert "line 3: " in refusal_of(content, key="u")
    with pytest.warns(IrmlabWarning, match="skipped: 1"):
        assert keys_of(content, key="u", skip_bad_lines=True) == ["/a", "/b"]


WORDS = st.text('a"\\,:{} é', min_size=1, max_size=3)
KEYS = WORDS | st.integers(-(2**65), 2**65)


@pytest.mark.slow
@settings(phases=[Phase.generate])
@given(st.lists(st.tuples(WORDS | st.none(), KEYS | st.lists(KEYS, min_size=1)), min_size=1), st.data())
def test_what_the_json_module_writes_is_read_back_wherever_the_blocks_end(monkeypatch, records, data):
    warnings.simplefilter("ignore", IrmlabWarning)
    monkeypatch.setattr(blocks, "SAMPLE", 12)
    monkeypatch.setattr(blocks, "_BLOCK", data.draw(st.sampled_from([40, 200, 1 << 20])))
    ascii_ = data.draw(st.booleans())
    content = "\n".join(
        json.dumps({"k": other, "q": {"k": key}}, ensure_ascii=ascii_) for other, key in records
    )
    written = [str(each) for _, key in records for each in (key if isinstance(key, list) else [key])]
    assert keys_of(content, key="q.k") == written


def as_parquet(**columns):
    parquet.write_table(pa.table(columns), file := io.BytesIO(), row_group_size=2)
    return file.getvalue()


@pytest.mark.parametrize(
    ("column", "key", "keys"),
    [
        (pa.array(["a", " a", "a"]).dictionary_encode(), None, ["a", " a", "a"]),
        (pa.array([2**64 - 1, 2**64 - 2], pa.uint64()), None, [str(2**64 - 1), str(2**64 - 2)]),
        ([[1, 2], [], [1]], None, ["1", "2", "1"]),
        ([{"t": 1, "q": {"url": "a"}}], "c.q.url", ["a"]),
        (pa.array([uuid.UUID(int=255).bytes], pa.uuid()), None, ["0" * 30 + "ff"]),
        ([12345678901.0, 0.5, -3.0], None, ["12345678901", "0.5", "-3"]),
        ([[{"id": "a"}, {"id": "b"}], [], [{"id": "a"}]], "c.id", ["a", "b", "a"]),
        (pa.array([[("u", "a"), ("v", "x")], [("u", "b")]], pa.map_("string", "string")), "c.u", ["a", "b"]),
        (pa.array([[[(1, 7)], [(1, 8)]]], pa.list_(pa.map_("int8", "int8"))), "c.1", ["7", "8"]),
        ([b"\xff", b"\xfe"], None, [r"b'\xff'", r"b'\xfe'"]),
    ],
)
def test_a_parquet_column_of_any_type_is_a_key(column, key, keys):
    assert keys_of(as_parquet(c=column), key=key) == keys
    assert keys_of(gzip.compress(as_parquet(c=column)), key=key) == keys


@pytest.mark.parametrize("column", [["a", "b", None], [1, 2, None], [1.0, 2.0, np.nan], [[1], [2], None]])
def test_a_null_key_in_parquet_names_its_row(column):
    assert "row 3: the key is empty" in refusal_of(as_parquet(c=column))


def test_a_list_of_records_is_read_across_batches(monkeypatch):
    monkeypatch.setattr("irmlab_plugins.readers.traces.parquet._BATCH", 2)
    parquet.write_table(pa.table({"c": [[{"id": k}, {"id": 9}] for k in range(5)]}), "log")
    assert keys_of(Path("log"), key="c.id") == list("0919293949")


def test_a_map_or_a_list_of_records_shows_its_columns():
    maps = pa.array([[("host", "h")]], pa.map_("string", "string"))
    content = as_parquet(headers=maps, parts=[[{"id": 7}]])
    for key in (None, "headers", "parts"):
        assert re.search(r"headers\.host|parts\.id", refusal_of(content, key=key))


def test_an_odd_date_in_an_unused_column_is_no_fault():
    far = {
        "day": pa.array([2**31 - 1], pa.date32()),
        "at": pa.array([2**62], pa.timestamp("us", "Mars/Base")),
    }
    assert keys_of(as_parquet(**far, key=["a"])) == ["a"]


def test_float_keys_that_may_have_been_rounded_get_a_warning():
    with pytest.warns(IrmlabWarning, match="too large to be exact.*: 1, from row 2"):
        assert keys_of(as_parquet(c=[1.0, 2.0**60])) == ["1", str(2**60)]


@pytest.mark.parametrize("key", ["flat", "nested.name"])
def test_parts_may_have_different_dictionaries(key):
    names = [[f"{part}{k}" for k in range(100)] for part in "aba"]
    columns = [pa.array(each).cast(pa.dictionary(pa.int8(), pa.string())) for each in names]
    tables = [pa.table({"flat": x, "nested": pa.StructArray.from_arrays([x], ["name"])}) for x in columns]
    with parquet.ParquetWriter("log", tables[0].schema) as writer:
        for table in tables:
            writer.write_table(table)
    assert keys_of(Path("log"), key=key) == [name for each in names for name in each]


@pytest.mark.parametrize(
    ("mark", "folder", "kind"),
    [
        ("t/_delta_log/00000000000000000001.json", "t", "Delta"),
        ("t/_delta_log/00000000000000000001.json", ".", "Delta"),
        ("t/metadata/v2.metadata.json", "t/data/day=1", "Iceberg"),
        ("t/.hoodie/hoodie.properties", "t", "Hudi"),
        ("t/snapshot/snapshot-2", "t", "Paimon"),
        ("t/snapshot/snapshot-2", "t/data/day=1", "Paimon"),
        ("t/data/day=1/ducklake-0198-delete.parquet", "t", "DuckLake"),
        ("t/data/day=1/delta_0000002_0000002_0000/bucket_00000", "t", "Hive"),
    ],
)
def test_a_table_that_keeps_its_old_parts_is_refused(write, mark, folder, kind):
    write(f"lake/{mark}", b"{}")
    write("lake/t/data/day=1/part-0.parquet", as_parquet(url=["a"]))
    assert kind in refusal_of(Path("lake", folder), key="url")


def test_a_cut_parquet_file_is_an_error():
    assert "truncated" in refusal_of(as_parquet(c=[1, 2, 3])[:-9])


def test_the_parts_of_a_folder_are_read_in_order_of_their_numbers(write):
    for day, part, key in [(1, 10, "b"), (1, 2, "a"), (2, 0, "c")]:
        write(f"log/day={day}/part-{part}.parquet", as_parquet(t=[0], url=[key]))
    write("log/_SUCCESS", b"")
    write("log/day=1/.part-2.parquet.crc", b"crc")
    assert keys_of(Path("log"), key="url") == ["a", "b", "c"]
    assert keys_of(Path("log"), key="url", where="day=1") == ["a", "b"]
    write("log/access.log.1", "a\n")
    assert "access.log.1: only Parquet parts" in refusal_of(Path("log"), key="url")


def as_lcs(version, record, requests=3):
    magic = 0x123456789ABCDEF0
    header = struct.pack("<QQqq8152xQ", magic, version, 1, requests, magic)
    return header + b"".join(struct.pack(record, 0, id_, 10 * id_) for id_ in (7, 8, 7))


VSCSI_1 = b"".join(struct.pack("<IIIHHQQ", 1, 512 * id_, 1, 40, 0x100, id_, 5) for id_ in (7, 8, 7))
VSCSI_2 = b"".join(struct.pack("<HHIIIQQQ", 42, 0x200, 1, 512 * id_, 1, id_, 5, 9) for id_ in (7, 8, 7))


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (as_lcs(1, "<IQI8x"), 10),
        (as_lcs(2, "<IQI12x"), 10),
        (as_lcs(3, "<IQq16x"), 10),
        (as_lcs(8, "<IQq80x"), 10),
        (VSCSI_1, 512),
        (VSCSI_2, 512),
    ],
    ids=["lcs 1", "lcs 2", "lcs 3", "lcs 8", "vscsi 1", "vscsi 2"],
)
def test_libcachesim_s_other_formats_are_told_by_their_contents(content, unit):
    items = irmlab.read(saved(content), trace=True, columns={"bytes": "bytes"})
    assert (items.counts.tolist(), items.columns["bytes"].tolist()) == ([2, 1], [7 * unit, 8 * unit])


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (as_lcs(1, "<IQI8x", 4), "t", "3 of its 4"),
        (as_lcs(9, "<IQI8x"), "t", "version 9 of lcs"),
        (as_lcs(1, "<IQI8x")[:1024], "t", "header of lcs"),
        (bytes(96), "t.vscsi", "named as vscsi"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_such_a_file_that_cannot_be_read_is_refused_by_its_format_s_name(content, name, message):
    assert message in refusal_of(content, name)


def as_npy(*arrays):
    file = io.BytesIO()
    for array in arrays:
        np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(
    ("array", "key", "keys"),
    [
        (np.array([-1, 2, -1], ">i2"), None, ["-1", "2", "-1"]),
        (np.array(["é", "ab"]), None, ["é", "ab"]),
        (np.array([b"a\0b", b"a\0c", b"a"]), None, ["a\0b", "a\0c", "a"]),
        (np.array([[0.5, 7], [1.5, 8]]), 2, ["7", "8"]),
        (np.array([(0.5, 7), (1.5, 8)], [("t", "f4"), ("id", "u8")]), "id", ["7", "8"]),
    ],
)
def test_an_npy_file_holds_keys_a_table_or_records(array, key, keys):
    assert keys_of(as_npy(array), key=key) == keys


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (as_npy(np.arange(4))[:-8], "3 of its 4 rows"),
        (as_npy(np.arange(4), np.arange(4)), "more follows"),
        (as_npy(np.array([{}], object)), "pickled"),
        (as_npy(np.zeros((2, 2, 2))), "shape"),
        (as_npy(np.arange(6).reshape(2, 3).T), "column by column"),
        (as_npy(np.arange(0)), "no requests"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_npy_file_that_cannot_be_read_whole_is_an_error(content, message):
    assert message in refusal_of(content)
