"""Counts as other programs print them. The listings of psql 15 and sqlite3 3.40 are their own output."""

import io
import re
import subprocess
import sys
import uuid
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from irmlab import InputError, ReadOptions
from irmlab.host.registry import installed
from irmlab.inputs.files import FileRequest, read_counts

pytestmark = pytest.mark.filterwarnings("error::irmlab.IrmlabWarning")

LISTINGS = Path(__file__).parent / "listings"
LISTED = {
    "/a|b": 50,
    "red fox": 3,
    "東京 | x": 2,
    "two\nlines": 7,
    "http://example.com/" + "a" * 61 + "b": 11,
    '"q': 4,
}
REQUESTS = pd.DataFrame({"op": ["GET", "GET", "PUT", "GET"], "url": ["/a b", "/c", "/a b", "/a b"]})


def counts(content, format=None, **options):
    Path("table").write_bytes(content if isinstance(content, bytes) else str(content).encode())
    return read_counts(installed(), FileRequest(Path("table"), False, format, options=ReadOptions(**options)))


def read(content, **options):
    found = counts(content, **options)
    return dict(zip(found.names, found.weights, strict=True))


def refusal(content, **options):
    with pytest.raises(InputError) as error:
        counts(content, **options)
    return str(error.value)


@pytest.mark.parametrize("path", sorted(LISTINGS.iterdir()), ids=lambda path: path.stem)
def test_a_database_s_listing_gives_its_rows(path):
    with pytest.warns(UserWarning, match="has no key"):
        assert read(path.read_bytes()) == {**LISTED, "": 1}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("      5 GET,101\n      3 GET,102\n", {"GET,101": 5, "GET,102": 3}),
        ("      5 28,1045207\n      5 28,7\n", {"28,1045207": 5, "28,7": 5}),
        ("      5 shop\t101\n      3 shop\t102\n", {"shop\t101": 5, "shop\t102": 3}),
        (
            "     50 badger\n     30 red fox\n     20 red deer\n",
            {"badger": 50, "red fox": 30, "red deer": 20},
        ),
        ("   5 101\n   3 102\n", {"101": 5, "102": 3}),
        ("12345678 a,1\n 999999 b,2\n", {"a,1": 12345678, "b,2": 999999}),
        ('      5 # c\n      3 "q\n      1 a\n      4 a \n', {"# c": 5, '"q': 3, "a": 1, "a ": 4}),
        ("5 red fox\n3 red deer\n1 big fox\n", {"red fox": 5, "red deer": 3, "big fox": 1}),
        ("address,count\n10 Low St,5\n12 High St,3\n", {"10 Low St": 5, "12 High St": 3}),
        ("id name count\n1 a 50\n2 b 30\n", {"a": 50, "b": 30}),
        ("```text\na,5\nb,3\n```\n", {"a": 5, "b": 3}),
        ("------\nViews\n------\nid,n\n7,5\n8,3\n", {"7": 5, "8": 3}),
        ("Views for 2024\n\na\tx\t5\nb\tx\t3\n", {"a": 5, "b": 3}),
        ("a|0,5\nb|0,25\n", {"a": 0.5, "b": 0.25}),
        ("My report\n\na x 5\nb x 3\n", {"a x": 5, "b x": 3}),
        ("url|n\na|5\nb|3\n(2 rows)\n", {"a": 5, "b": 3}),
        ("mysql> select * from t;\n+---+---+\n| a | 5 |\n| b | 3 |\n+---+---+\n", {"a": 5, "b": 3}),
        ("# Pages\n\nitem | count\n--- | ---:\na\\|b | 1,200\nc | 30\n\nThe end\n", {"a|b": 1200, "c": 30}),
        ("Views\n=====\n\nitem,count\na,5\nb,3\n", {"a": 5, "b": 3}),
        ("┌────┬────┐\n│ u  │ n  │\n│ str│ i64│\n├────┼────┤\n│ a  │  5 │\n└────┴────┘", {"a": 5}),
        (REQUESTS.url.value_counts(), {"/a b": 3, "/c": 1}),
        (REQUESTS.url.value_counts(normalize=True), {"/a b": Fraction(3, 4), "/c": Fraction(1, 4)}),
        (REQUESTS.url.value_counts().reset_index(), {"/a b": 3, "/c": 1}),
        (REQUESTS.groupby("url").size().reset_index(), {"/a b": 3, "/c": 1}),
        (pd.Series([404, 200, 200], name="status").value_counts(), {"200": 2, "404": 1}),
        (REQUESTS.groupby(["op", "url"]).size(), {"GET  /a b": 2, "GET  /c": 1, "PUT  /a b": 1}),
        (REQUESTS.assign(n=2).groupby(["op", "url"]).sum(), {"GET /a b": 4, "GET /c": 2, "PUT /a b": 2}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_printed_count_keeps_its_whole_key(content, expected):
    assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pd.Series(range(100)).value_counts(), "line 6: the listing is truncated"),
        (pd.DataFrame({"k": "a", "n": range(100)}), "line 7: the listing is truncated"),
        (pd.DataFrame(np.ones((2, 9), int)).add_prefix("c").to_string(max_cols=4), "columns left out"),
        (pd.DataFrame({"k": ["x" * 70 + "a", "x" * 70 + "b"], "n": 1}), "truncated the cells"),
        (" k | n \n---+---\n a | 5\n(2 rows)\n", "truncated: it says 2 rows, and has 1"),
        ("+---+---+\n| k | n |\n+---+---+\n| a | 5 |\n", "truncated: its frame is never closed"),
        ("| k | n |\n|---|---|\n| a | 5 |\n| b | 3", "line 4: it is cut short"),
        ("| k | n |\n|---|---|\n| a | 5 |\n| b |   |\n", "line 4: no number"),
        ("| k | n |\n|---|---|\n| a | 5 |\n\n| k | n |\n|---|---|\n| b | 3 |\n", "line 7: a row after"),
        ("+----+-+\n|   k|n|\n+----+-+\n|a...|5|\n|   b| |\n+----+-+\n", "line 5: no number"),
        ("┌───┐\n│ n │\n├───┤\n│ 5 │\n├───┤\n", "its frame is never closed"),
        ("fox,1.2K\n82,168\n33601,498\n", "line 1"),
        ("-[ RECORD 1 ]\nid | 7\nn  | 5\n", "each record over several lines"),
        ("id = 7\n n = 5\n\nid = 8\n n = 3\n", "each record over several lines"),
        ("red fox 5\na 3\nb 1\n", "line 1: more fields"),
        ("      5 a\n      3 b\n      x c\n      1 d\n", 'line 3: the weight "x" is not a number'),
        ('5\t"a\n3\tb\n,"c\n', "line 3"),
        ("key,year,count\na,2001,\nb,2002,\n", 'the column "count" holds no numbers'),
        ("url\n/a\n/b\n/a\n", "use --trace"),
        ("Views for 2024\n\na x 5\nb x 3\n", "could be the header or a row"),
        ("species,kind,count\n007,A,5\n014,A,3\n", '"species", "kind" could be the key'),
        ("# count name\nn/a red fox\n535 big red deer of Rum\n5 a vole\n", "line 2"),
        ("/a,unknown\n/b,3\n/c,1\n", "line 1"),
        ("My report\n0.41 /a 938\n0.2 /b 33\n", "all hold numbers; choose one with --weight"),
        (
            "k,hits,bytes\na,1,5\n",
            'The columns are 1 k (such as "a"), 2 hits (such as "1"), 3 bytes (such as "5")',
        ),
        (
            "a,x,1\na,y,1\nb,x,2\n",
            'with --key, one or several. The columns are 1 (such as "a"), 2 (such as "x")',
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_listing_that_has_lost_something_is_refused(content, message):
    assert message in refusal(content)


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        ("5 GET,101\n3 GET,102\n", {'--delimiter ","': [101, 102], "--file-format uniq": [5, 3]}),
        ("28,a 5\n29,b 3\n", {'--delimiter ","': [28, 29], "--delimiter space": [5, 3]}),
        ("u|1,5\nu|2,7\n", {'--delimiter "|"': [4.2], '--delimiter ","': [5, 7]}),
        ("word,2024\na,5\nb,3\n", {"--header": [5, 3], "--no-header": [2024, 5, 3]}),
        ("0,1\na,5\nb,3\n", {"--header": [5, 3], "--no-header": [1, 5, 3]}),
    ],
)
def test_two_readings_are_refused_with_the_option_that_picks_each(cli, write, content, readings):
    line = f"hits --size 1 --format json --file {write('table', content)} "
    message = cli(line).refusal
    for option, weights in readings.items():
        assert option in message
        # A cache of one item holds each with the chance that it was the last drawn.
        found = [record["hit_probability"] for record in cli(line + option).records]
        assert found == pytest.approx([weight / sum(weights) for weight in weights])


@pytest.mark.parametrize(
    ("content", "warning", "expected"),
    [
        (
            "a;1,5\nb;2,25\n",
            'With --delimiter ",": 2 items, of which "a;1" has weight 5',
            {"a": 1.5, "b": 2.25},
        ),
        ("7,a\t5\n8,b\t3\n", "read with --delimiter tab", {"7,a": 5, "8,b": 3}),
        ("a,5\n# b,3\n", "line 2: taken as comment, though like a row", {"a": 5}),
        ("a 5\n#tag <5\nb 3\n", "line 2", {"a": 5, "b": 3}),
        ("# made 2024\na x 5\nb x 3\n", "line 1: taken as comment", {"a x": 5, "b x": 3}),
        ("url,bytes\na,5\nb,3\n", "--trace", {"a": 5, "b": 3}),
        ("My report\n100 B 5\n107 A 3\n114 B 1\n", "whatever they hold in column 1", {"B": 6, "A": 3}),
    ],
)
def test_a_reading_that_rests_on_custom_gets_a_warning(content, warning, expected):
    with pytest.warns(UserWarning, match=re.escape(warning)):
        assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "key", "weight"),
    [
        ("time,url,bytes\n10:00:00,/a,10\n10:00:01,/b,9000\n10:00:02,/a,10\n", (), "bytes"),
        ("url,bytes\n/a,10\n/b,9000\n/a,10\n", ("url",), "bytes"),
        ("timestamp,url\n1700000000,/a\n1700000001,/b\n", (), "timestamp"),
        ("1700000000.25 /a\n1700000001.5 /b\n", (), "1"),
        ('{"url": "/a", "status": 200}\n{"url": "/b", "status": 404}\n', (), "status"),
    ],
)
def test_a_log_s_times_and_sizes_are_weights_only_when_named(content, key, weight):
    assert "use --trace" in refusal(content, key=key)
    assert f"weight {weight}" in counts(content, key=key, weight=weight).note.replace('"', "")


def test_several_weight_columns_add_up():
    pool = "north\tsouth\nfox\t5\t1\nvole\t3\t0\nhare\t0\t2,5\nfox\t1\t0\n"
    assert read(pool, weight="north,south") == read(pool, weight="2, 3") == {"fox": 7, "vole": 3, "hare": 2.5}
    assert read('k,"a,b",a,b\nx,1,2,3\n', weight="a,b") == {"x": 1}
    assert read(f"x,{3 * 10**17},1\n" * 40, weight="2,3", key=("1",)) == {"x": 12 * 10**18 + 40}
    assert "twice" in refusal(pool, weight="north,2")
    assert 'line 2: the weight in column "b" is missing' in refusal("k,a,b\nx,1,\n", weight="a,b")


def test_an_item_s_column_stays_in_step_through_merged_and_dropped_rows():
    content = "url,size,hits\nb,,1\nz,,0\na,7,2\nb,20,3\na,7.0,4\nTotal,27,10\n"
    found = counts(content, columns={"bytes": "size"}, total="drop")
    assert (list(found.names), list(found.weights)) == (["b", "z", "a"], [4, 0, 6])
    assert found.columns["bytes"].tolist() == [20, 0, 7]
    assert 'bytes "size"' in found.note and "empty on 1 of the rows" in found.note
    assert counts("a 5 yes\nb 3 no\n", columns={"wanted": "3"}).columns["wanted"].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1,10\nb,2,20\na,3,11\n", 'line 4: the "size" value is 11, but 10 for the same key on line 2'),
        ("a,1,\nb,2,NULL\nc,1,5\n", 'line 2: the "size" value is missing, as it is for 1 more'),
        ("a,1,5\nb,2,-1\n", 'line 3: the "size" value -1 is negative'),
        ("a,1,5\nb,2,4 KB\n", 'line 3: the "size" value "4 KB" is not a number'),
        ("a,1,5\nb,2,1e999\n", 'line 3: the "size" value is out of range'),
    ],
)
def test_a_bad_value_in_an_item_s_column_is_named(rows, message):
    assert message in refusal("url,hits,size\n" + rows, columns={"bytes": "size"})


def workbook(rows, stored=None):
    """``stored`` replaces the XML of the value that is saved with each formula."""
    book, plain, patched = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(patched, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, re.sub(rb"<v ?/>|<v></v>", stored, part) if stored else part)
    return patched.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (workbook([["count"], [5], ["#DIV/0!"], [2]]), 'cell A3 of sheet "Sheet" holds the error #DIV/0!'),
        (workbook([["#N/A", 5], ["b", 2]]), "cell A1 .* holds the error #N/A"),
        (workbook([["a", "#REF!"], ["b", 2], ["c", 1]]), "cell B1"),
        (workbook([["key", "pages", "seen"], ["a", 21, "=2+3"]]), "cell C2 .* formula with no stored value"),
        (workbook([["=1+1"], [5], [3]]), "cell A1"),
        (workbook([["a", 5], ["b", "=2+3"]], stored=b"<v>0</v>"), "cell B2 .* no stored value"),
    ],
    ids=range(6),
)
def test_a_workbook_s_lost_value_is_named(content, message):
    assert re.search(message, refusal(content))


def test_a_stored_value_is_read_and_an_error_in_a_spare_column_does_no_harm():
    rows = [["key", "count", "note"], ["a", "=2+3", "#N/A"], ["b", 3, None]]
    assert read(workbook(rows, stored=b"<v>5</v>")) == {"a": 5, "b": 3}


def test_parquet_keys_may_be_uuids():
    keys = [uuid.UUID(int=200 << 120), uuid.UUID(int=201 << 120)]
    column = pa.ExtensionArray.from_storage(pa.uuid(), pa.array([key.bytes for key in keys], pa.binary(16)))
    pq.write_table(pa.table({"key": column, "count": [5, 3]}), "keys.parquet")
    assert read(Path("keys.parquet").read_bytes()) == {str(keys[0]): 5, str(keys[1]): 3}


@pytest.mark.parametrize("key", ["7", "/page/17", "x" * 300 + "17" + "y" * 9])
def test_one_repeat_among_many_keys_is_added_up(key):
    keys = [*(f"/page/{k}" if k % 3 else str(k + 7) for k in range(40_000)), "x" * 300 + "17" + "y" * 9]
    keys.append("x" * 300 + "18" + "y" * 9)
    found = read("url,count\n" + "".join(f"{each},1\n" for each in [*keys, key]))
    assert found == {**dict.fromkeys(keys, 1), key: 2}


@pytest.mark.slow
def test_reading_a_table_does_not_import_pandas(write):
    write("t.csv", 'Title\n\nurl,hits,size\n"a,b",1.5,2\nc,2,3\nc,1,3\n')
    write("uniq.txt", "      5 a b\n      3 c\n")
    pq.write_table(pa.table({"k": ["a", None], "n": [1, 2]}), "t.parquet")
    script = (
        "import irmlab, sys; irmlab.read('t.csv', weight='hits', columns={'bytes': 'size'}); "
        "irmlab.read('uniq.txt'); irmlab.read('t.parquet'); assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
