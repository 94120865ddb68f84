"""Delimited traces: what is guessed, what is refused, and that the fast and slow ways read alike."""

import csv
import io
import re
import struct
import tarfile
import warnings

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from irmlab import IrmlabWarning
from irmlab_plugins.readers.text import blocks
from trace_keys import keys_of, refusal_of


@pytest.fixture(autouse=True)
def _no_warning_is_expected():
    warnings.simplefilter("error", IrmlabWarning)


URLS = ["/a", "/b", "/a", "/c", "/a"]


def lines(form, above="", below=""):
    return above + "".join(form.format(n=n, k=k) + "\n" for n, k in enumerate(URLS, start=1)) + below


LAYOUTS = {
    "a header of words": (lines("GET,{k}", "method,endpoint\n"), 2),
    "a title above a header": (lines("{n},{k}", "Requests of March\n\nt,endpoint\n"), 2),
    "a title with a comma": (lines("GET,{k},x", "Report, all regions\n\nop,url,by\n"), 2),
    "a title above a named header": (lines("{n};{k}", "sep=;\nt;url\n"), "url"),
    "a header again": (lines("{n},{k}", "t,url\n").replace("3,", "t,url\n3,"), "url"),
    "one column with a name": (lines("{k}", "url\n"), None),
    "a space in a time": (lines("2025-03-01 10:00:0{n},{k},200"), 2),
    "a comma in a time": (lines("2025-03-01 10:00:0{n},123 {k} 200"), 3),
    "spaces in a later field": (lines("{n},{k},a browser of sorts,200"), 2),
    "commas in a later field": (lines("{n} {k} 28,1045207 GET"), 2),
    "a time first, and words last": (lines("2025-03-01 10:00:0{n}|{k}|a browser"), 2),
    "decimal commas": (lines("0,{n};{k}"), 2),
    "tabs": (lines("a b\t{k}\tc,d"), 2),
    "padding": (lines('{n}, "{k}", "x, y"'), 2),
    "a mark at each end": (lines("{n},{k},", "t,url\n"), "url"),
    "ragged": (lines("{n} GET {k} 5 0 4").replace("b 5 0 4", "b").replace("c 5 0 4", "c 5"), 3),
    "ragged, with a header": (lines("{n},{k},x,y", "t,url,a,b\n").replace("b,x,y", "b,x"), "url"),
    "cut after the key": (lines('{n} "{k}" "a browser"').replace('b" "a browser"', 'b" "a br'), 2),
    "quoted line breaks": (lines('{n},"two\n\n# {n},/x\nlines",{k}', "t,note,url\n"), "url"),
    "a quote inside a field": (lines('{n},5" disk,{k}'), 3),
    "psql": (lines(" {n} | {k}", " t | url \n---+-----\n", "(5 rows)\n\n"), "url"),
    "psql, one column": (lines(" {k}", " url \n-----\n", "(5 rows)\n\n"), None),
    "psql, unaligned": (lines("{k}|{n}", "url|t\n", "(5 rows)\n"), "url"),
    "mysql": (lines("| {k}  |", "+-----+\n| url |\n+-----+\n", "+-----+\n5 rows in set (0.00 sec)\n"), None),
    "sqlite": (lines("{n}  a b   {k} ", "t  note  url\n-  ----  ---\n"), "url"),
    "sqlite's boxes": (
        lines("│ {n} │ {k}  │", "┌───┬─────┐\n│ t │ url │\n├───┼─────┤\n", "└───┴─────┘\n"),
        "url",
    ),
    "DuckDB": (
        lines(
            "│ {k}      │",
            "┌─────────┐\n│   url   │\n│ varchar │\n├─────────┤\n",
            "├─────────┤\n│ 5 rows  │\n",
        ),
        None,
    ),
    "Markdown": (lines(r"| a \| b | {k} |", "| note | url |\n|:-|-:|\n"), "url"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_is_told_from_its_evidence(layout):
    content, key = LAYOUTS[layout]
    assert keys_of(content, key=key) == URLS


def test_two_delimiters_that_give_other_counts_are_both_shown():
    content = "a x,1\na y,1\nb x,2\nb y,3\n"
    message = refusal_of(content, key=1)
    assert re.search(r"""delimiter= ",": 4 .*"a x".*delimiter='space': 2 .*"a" """, message)
    assert keys_of(content, key=1, delimiter="space") == list("aabb")


def test_time_key_size_and_number_are_not_taken_for_arc():
    content = "1 100 512 1\n2 101 512 2\n3 100 512 3\n4 102 512 4\n5 100 512 5\n"
    message = refusal_of(content)
    assert '2 (such as "100")' in message and "5 requests" in message and "503 requests" in message
    assert "key=" in refusal_of(content.replace("512", "0")) and "key=" in refusal_of(content, "a.arc")
    assert keys_of(content, key=2) == ["100", "101", "100", "102", "100"]


def test_whole_lines_are_offered_as_keys_only_if_they_repeat():
    assert "'text'" in refusal_of("GET /a\nGET /b\nGET /a\n")
    assert "'text'" not in refusal_of(lines("{n} {k}"))
    assert "trace=False" in refusal_of("      5 a,1\n      3 b,2\n")


@pytest.mark.parametrize(
    ("content", "key"), [("who,what\nann,tea\nbob,tea\n", 2), ("name\nann\nbob\nann\n", None)]
)
def test_a_first_line_that_may_be_a_header_gets_a_warning(content, key):
    with pytest.warns(IrmlabWarning, match="may be a header"):
        counted = keys_of(content, key=key)
    assert keys_of(content, key=key, header=False) == counted
    assert keys_of(content, key=key, header=True) == counted[1:]


def test_a_key_that_equals_the_header_is_still_a_request():
    assert keys_of("7\n8\n7\n", header=True) == ["8", "7"]


def test_a_key_that_may_have_lost_its_end_to_a_delimiter_gets_a_warning():
    with pytest.warns(IrmlabWarning, match="1, from line 3"):
        keys_of(lines("{n},{k},200", "t,url,status\n").replace("/b", "/b?x=1,2"), key="url")


def test_a_short_line_that_ends_at_its_key_gets_a_warning():
    with pytest.warns(IrmlabWarning, match="1, from line 7"):
        keys_of(lines("{k},{n}", "url,t\n", "End of report\n"), key="url")


@pytest.mark.parametrize(
    ("content", "key", "message"),
    [
        (lines("{n} {k} 200", "  url status\n"), "url", "2 names but its rows have 3 fields"),
        (lines("{n} {k}", "Request Time url\n"), "Time", "3 names but its rows have 2 fields"),
        (lines("{n} {k}").replace("3 /a", ".. ..."), 2, "line 3: the listing is truncated"),
        (lines(" {n} | {k}", " t | url\n---+---\n").replace(" 2 | /b", " 2  | /b|c"), "url", "line 4"),
        ('1,/a,"cut\n2,/b,"x"\n3,/c,"cut\n4,/d,"x"\n', 2, "line 1: a quotation mark is never closed"),
        ('t,note,url\n1,"a\nb",/a\n2,x\n', "url", "line 4: the key is field 3, and it has only 2"),
        ('[\n {"url": "/a"},\n {"url": "/b"}\n]\n', None, "not one object a line"),
        ('[\n {"url": "/a"},\n {"url": "/b"}\n]\n', "url", "not one object a line"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(content, key, message):
    assert message in refusal_of(content, key=key)


CELLS = st.text('ab,;" \n#é\\', max_size=5)


@pytest.mark.slow
@settings(phases=[Phase.generate])
@given(
    st.lists(st.tuples(CELLS, CELLS.filter(str.strip), st.lists(CELLS, max_size=2)), min_size=1), st.data()
)
def test_what_the_csv_module_writes_is_read_back_wherever_the_blocks_end(monkeypatch, rows, data):
    warnings.simplefilter("ignore", IrmlabWarning)
    monkeypatch.setattr(blocks, "SAMPLE", 12)
    monkeypatch.setattr(blocks, "_BLOCK", data.draw(st.sampled_from([23, 64, 1 << 20])))
    text, quoting = io.StringIO(), data.draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text, quoting=quoting).writerows(["0", before, key, *after] for before, key, after in rows)
    encoded = text.getvalue().encode(data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    assert keys_of(encoded, key=3, delimiter=",", header=False) == [key.strip() for _, key, _ in rows]


def test_a_field_of_lines_like_rows_is_refused_until_the_delimiter_is_named():
    content = 'n,key,note\n1,a,x\n2,b,"one\n3,c,two\n4,d,three"\n5,a,x\n'
    assert "swallows the rows below" in refusal_of(content)
    with pytest.warns(IrmlabWarning, match="spans lines that look like rows"):
        assert keys_of(content, delimiter=",") == ["a", "b", "a"]


def test_the_width_of_bare_keys_is_advised_from_how_they_recur():
    keys = np.random.default_rng(0).integers(2**62, size=50)[np.random.default_rng(1).integers(50, size=500)]
    assert "int64" in (message := refusal_of(keys.astype("<i8").tobytes())) and "int32" not in message
    assert (
        "'int32-le'" in (message := refusal_of((keys % 9999).astype("<i4").tobytes())) and "64" not in message
    )
    with pytest.warns(IrmlabWarning, match="look 64 bits wide"):
        keys_of(struct.pack(">6q", 7, 8, 7, 9, 7, 8), trace_format="int32-be")


@pytest.mark.parametrize("name", ["a.oracleGeneralOpNS.bin", "a.oracleGeneral.bin", "a"])
def test_records_of_27_bytes_are_never_read_as_oracle_general(name):
    content = b"".join(struct.pack("<IQIBHq", n, n % 3, 512, 1, 0, n + 4 if n < 5 else -1) for n in range(8))
    assert len(content) % 24 == 0
    assert "27-byte" in refusal_of(content, name)
    assert "27-byte" in refusal_of(content, name, trace_format="oracle-general")


def test_a_name_alone_does_not_make_a_file_oracle_general():
    assert "does not hold" in refusal_of(np.random.default_rng(0).bytes(2400), "a.oracleGeneral")


def test_an_archive_is_not_taken_for_its_contents():
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w:gz") as tar:
        member = tarfile.TarInfo("trace")
        member.size = 400
        tar.addfile(member, io.BytesIO(b"key\n" * 100))
    assert "tar archive" in refusal_of(archive.getvalue(), skip_bad_lines=True)
