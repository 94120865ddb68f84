import gzip
import io
import json
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from irmlab import ReadOptions
from irmlab.host.registry import installed
from irmlab.inputs.files import FileRequest, read_counts

CLEAN = "item,count\ncafé,2000\nnull,3000\n007,5000\n"
SHARES = {"café": Fraction(1, 5), "null": Fraction(3, 10), "007": Fraction(1, 2)}
FRAME = pd.DataFrame({"item": list(SHARES), "count": [2000, 3000, 5000]})


def read(content, name="table", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    counts = read_counts(installed(), FileRequest(Path(name), False, options=ReadOptions(**options)))
    weights = [Fraction(str(weight)) for weight in counts.weights]
    return weights if counts.names is None else dict(zip(counts.names, weights, strict=True))


def saved(writer, *arguments, **options):
    buffer = io.BytesIO()
    writer(buffer, *arguments, **options)
    return buffer.getvalue()


def workbook(buffer, **sheets):
    with pd.ExcelWriter(buffer) as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)


FORMS = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "uniq -c": "   2000 café\n   3000 null\n   5000 007\n",
    "comma and space": CLEAN.replace(",", ", "),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": "item;share\ncafé;0,2\nnull;0,3\n007;0,5\n",
    "decimal commas, no header": "café;0,2\nnull;0,3\n007;0,5\n",
    "thousands commas": 'item,count\ncafé,"400,000"\nnull,"600,000"\n007,"1,000,000"\n',
    "thousands commas beside plain": 'item,count\ncafé,400\nnull,600\n007,"1,000"\n',
    "thousands points": "item;count\ncafé;2.000,00\nnull;3.000,00\n007;5.000,00\n",
    "thousands points beside plain": "item;count\ncafé;400\nnull;600\n007;1.000\n",
    "thousands spaces": "item;count\ncafé;2 000\nnull;3\xa0000\n007;5\u202f000\n",
    "thousands apostrophes": "item,count\ncafé,2'000\nnull,3'000\n007,5'000\n",
    "lakhs": 'item,count\ncafé,"2,00,000"\nnull,"3,00,000"\n007,"5,00,000"\n',
    "percentages and fractions": "item,share\ncafé,20.0%\nnull,3/10\n007,5E-01\n",
    "quoted": '"item","count"\n"café","2000"\n"null","3000"\n"007","5000"\n',
    "odd header": " ITEM , Count \n" + CLEAN.partition("\n")[2],
    "no header": CLEAN.partition("\n")[2],
    "R's header": '"count"\n"café" 2000\n"null" 3000\n"007" 5000\n',
    "R's row numbers": '"item" "count"\n"1" "café" 2000\n"2" "null" 3000\n"3" "007" 5000\n',
    "pandas' index": FRAME.to_csv(),
    "a rank": "rank,item,count\n1,café,2000\n2,null,3000\n3,007,5000\n",
    "title": "Page views for 2024\n\n" + CLEAN,
    "title with a comma": "Views, by page\n" + CLEAN,
    "title like a row": "Views, 2024\n" + CLEAN,
    "padded title": "Views,\n,\n" + CLEAN,
    "comments": "# it's \"made, by hand\nitem,count\ncafé,2000\n\n# more, 12\nnull,3000\n,\n007,5000\n#end\n",
    "header in a comment": "# item count\ncafé 2000\nnull 3000\n007 5000\n",
    "joined files": "item,count\ncafé,2000\nitem,count\nnull,3000\n007,5000\n",
    "repeated keys": "item,share\ncafé,0.1\nnull,0.1\n007,0.5\nnull,0.2\ncafé,0.1\n",
    "json mapping": json.dumps({"café": 0.2, "null": 0.3, "007": 0.5}),
    "json repeated keys": '{"café": 1, "null": 3, "007": 5, "café": 1}',
    "json records": FRAME.to_json(orient="records"),
    "json lines": FRAME.to_json(orient="records", lines=True),
    "json from pandas": FRAME.to_json(),
    "json split": FRAME.to_json(orient="split"),
    "json rows under a header": json.dumps([list(FRAME), *FRAME.to_numpy().tolist()]),
    "json pairs": FRAME.to_json(orient="values"),
    "json columns": json.dumps(FRAME.to_dict("list")),
    "json wrapped mapping": json.dumps({"counts": {"café": 2, "null": 3, "007": 5}}),
    "json wrapped records": json.dumps({"version": 1, "data": FRAME.to_dict("records")}).encode("utf-16"),
    "parquet": saved(FRAME.to_parquet),
    "parquet with an index": saved(FRAME.set_index("item").to_parquet),
    "npy records": saved(
        np.save, np.array(list(FRAME.itertuples(index=False)), [("item", "U9"), ("count", "i8")])
    ),
    "xlsx": saved(FRAME.to_excel, index=False),
    "xlsx with a title and notes": saved(
        workbook,
        About=[["Read me"]],
        Data=[["Views", None], [None, None], ["item", "share"], ["café", 0.2], ["null", "0,3"], ["007", 0.5]],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_saved_another_way_reads_the_same(form):
    found = read(FORMS[form])
    assert {name: weight / sum(found.values()) for name, weight in found.items()} == SHARES


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("5\n3\n3\n", [5, 3, 3]),
        ("7", [7]),
        ("count\n5\n\n3\n", [5, 3]),
        ("weight\n0,5\n0,25\n", [Fraction(1, 2), Fraction(1, 4)]),
        ("1,234,567\n12,345\n500\n", [1234567, 12345, 500]),
        ("[5, 3, 0.1]", [5, 3, Fraction(1, 10)]),
        (saved(np.save, np.array([5, 0, 3])), [5, 0, 3]),
        ("id,count\n007,1\n7,2\n7.0,3\n", {"007": 1, "7": 2, "7.0": 3}),
        ("id,count\n1,5\n2,3\n1,1\n", {"1": 6, "2": 3}),
        ("null 1\nNA 2\nnan 3\nNone 4\n", {"null": 1, "NA": 2, "nan": 3, "None": 4}),
        ('a 1\n" 2\nb 3\n" 4\n', {"a": 1, '"': 6, "b": 3}),
        ('a\t1\n"b\t2\nc"\t3\n', {"a": 1, '"b': 2, 'c"': 3}),
        ('k,n\n"a,\nb",1\n"say ""x""",2\n', {"a,\nb": 1, 'say "x"': 2}),
        ("a 1\nnew york 2\nb 3\nc 4\n", {"a": 1, "new york": 2, "b": 3, "c": 4}),
        ("new york,5\nlos angeles,3\n", {"new york": 5, "los angeles": 3}),
        ("10.0.0.1,5\n10.0.0.2,3\n", {"10.0.0.1": 5, "10.0.0.2": 3}),
        ("a,1\nb,2\ntotal,9\n", {"a": 1, "b": 2, "total": 9}),
        ('the\t9\n"\t5\na\t4\n"\t3\n', {"the": 9, '"': 8, "a": 4}),
        (saved(pd.DataFrame({"k": [b"\xff", b"\xfe"], "n": [1, 2]}).to_parquet), {"ff": 1, "fe": 2}),
        ("count,5\nword,3\n", {"count": 5, "word": 3}),
        (f"a,{10**30}\nb,1\na,1\n", {"a": 10**30 + 1, "b": 1}),
    ],
)
def test_keys_are_text_and_bare_numbers_are_items(content, expected):
    assert read(content) == expected


def test_a_row_that_starts_like_a_comment_is_kept_and_pointed_out():
    with pytest.warns(UserWarning, match="line 2: read as data"):
        assert read("tag,count\n#python,5\nplain,3\n") == {"#python": 5, "plain": 3}


def test_a_comment_that_may_be_a_row_with_no_weight_is_pointed_out_but_prose_is_not():
    with pytest.warns(UserWarning) as told:
        assert read("a,5\n# note,\n# restarted, by hand\nb,3\n") == {"a": 5, "b": 3}
    assert [str(each.message).partition(":")[0] for each in told] == ["line 2"]


def test_a_key_may_span_columns_without_collisions():
    content = "a,b,n\n1,23,1\n12,3,2\n1,23,4\n"
    assert read(content, key=("A", "2"), weight="n") == {"1,23": 5, "12,3": 2}


def test_a_long_table_of_decimals_is_read_whole():
    content = "k;w\n" + "".join(f"k{i};{i},5\n" for i in range(30_000)) + "last;12,5%\n"
    with pytest.warns(UserWarning, match="line 4: 2.5 stands among percentages"):
        assert sum(read(content).values()) == Fraction(30_000**2, 2) + Fraction(1, 8)


@pytest.mark.parametrize(
    ("content", "cause", "cure", "expected"),
    [
        (
            "k,hits,bytes\na,1,5\nb,3,5\n",
            '"hits", "bytes" all hold numbers; choose one with --weight',
            "--weight hits",
            "3/8",
        ),
        ("1 1\n2 3\n", "--weight", "--weight 2", "3/8"),
        ("0,25\n0,75\n", "--decimal", "--decimal ,", "3/8"),
        ("a;1,234\nb;1234\n", 'line 1: "1,234" is ambiguous: give --decimal', "--decimal .", "1/2"),
        ("a;1.234\nb;1234\n", 'line 1: "1.234" is ambiguous', "--decimal ,", "1/2"),
        ("1.200\n400\n", "ambiguous", "--decimal ,", "3/8"),
        ("a\t1.236\nb\t412\n", "ambiguous", "--decimal ,", "3/8"),
        ("id,name\n1,a\n3,b\n", 'only the column "id" holds numbers', "--weight id", "3/8"),
        ('[{"k": 7, "seen": "1"}, {"k": 8, "seen": "3"}]', "--weight", "--weight seen", "3/8"),
        ("a,1\nb,3\nTotal,4\nAverage,2\n", "line 3", "--total drop", "3/8"),
        ("a,49%\nb,49%\nGesamtergebnis,100%\n", "line 3", "--total drop", "1/2"),
        ("a 0,25\nb 0,75\n", "--delimiter", "--delimiter space", "3/8"),
        (
            "a,1\nb,3\nTotal,4\n",
            'line 3: the row "Total" equals the sum of the others',
            "--total drop",
            "3/8",
        ),
        ("a,1\nb,1\nTOTAL,2\n", "--total keep", "--total keep", "5/8"),
        ("a,x,1\na,y,1\nb,x,2\n", "choose with --key", "--key 1", "1/2"),
        (
            saved(workbook, A=[["a", 1], ["b", 3]], B=[["a", 1]]),
            "choose one with --sheet",
            "--sheet a",
            "3/8",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "xlsx",
)
def test_an_ambiguous_file_names_the_option_that_settles_it(cli, write, content, cause, cure, expected):
    line = f"eval miss_rate --file {write('table', content)} --sizes 1 --exact --format json "
    assert cause in cli(line).refusal
    assert cli(line + cure).records[0]["fraction"] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("k,n\na,1\n\n# c\nb,x\nc,2\n", 'line 5: the weight "x" is not a number'),
        ("k,n\na,abc\nb,1\nc,2\n", "line 2"),
        ("a,NaN\nb,1\nc,2\n", "line 1"),
        ("a,12x\nb,1\nc,2\n", "line 1"),
        ("a\nb\nc,1\nd,2\n", "line 2: the weight is missing"),
        ("k,n\na,1\nb,-2\n", "line 3: the weight -2 is negative"),
        ("k,n\na,1\nb,\nc,2\n", "line 3: the weight is missing"),
        ("k,n\na,1\nb,1,234\nc,2\n", "line 3: more fields"),
        ("k,n\na,1\nb,1/0\n", "line 3"),
        ("k,n\na,1\nb,１２\n", "line 3"),
        ("k;n\na;1.5\nb;2,5\n", "line 3"),
        ('k,n\n"a\nb",1\nc,x\nd,2\n', "line 4"),
        ('k,n\na,1\n"b,2\nc,3\n', "line 3: a quotation mark"),
        ('k,n\n"a,1\nb,2\n"c,3\nd,4\n', "line 2: a quotation mark"),
        ("a 1\nnew york\nb 3\nc 4\n", "line 2"),
        ('k,n\n",5\na,4\n",3\nb,1\n', "line 2: a quotation mark"),
        ("year,revenue\n2001,$5\n2002,$3\n", 'line 2: "$5" is not a number'),
        ("plays,x\n1,1.2K\n2,3.4K\n3,900\n", 'line 2: "1.2K" is not a number'),
        ('[{"page": 1, "seen": null}, {"page": 2, "seen": 3}, {"page": 3, "seen": 3}]', "entry 1"),
        ("k,n\n", "no rows"),
        ("\n\n", "no rows"),
        ("", "empty"),
        ("a,0\nb,0\n", "all the weights are zero"),
        ("a\nb\na\n", "--trace"),
        ('{"a": 1, "b": "x", "c": 2}', "entry 2"),
        ('{"a": 1, "b": true}', "entry 2"),
        ('{"a": 1,\n "b": }', "line 2: not valid JSON"),
        ('[{"k": "a", "n": 1}, {"k": "b"}]', "entry 2: the weight is missing"),
        (FORMS["parquet"][:-20], "truncated"),
        (FORMS["xlsx"][:-200], "truncated"),
        (saved(np.save, np.arange(99.0))[:-9], "truncated"),
        (saved(np.save, np.array([{}, 1], object)), "not an array of numbers"),
        (saved(np.save, np.array([1, np.nan])), "weight 2 is nan"),
        (bytes(range(256)), "--file-format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "binary",
)
def test_a_bad_row_is_named(cli, write, content, message):
    refusal = cli("eval miss_rate --file", write("table", content)).refusal
    assert refusal.startswith("error: table: ") and message in refusal


def test_what_was_read_is_said_on_standard_error(cli, write):
    err = cli("eval miss_rate --file", write("t.csv", "Our pages\n\nurl,hits\na,1\n# x\nb,2\na,3\n")).err
    assert re.search(r'3 rows, 2 items.*key "url", weight "hits".*line 1 .*title.*line 5', err)


def test_top_keeps_the_heaviest_in_the_file_s_order(cli, write):
    write("t.csv", "a,1\nb,5\nc,2\nd,9\ne,2\n")
    records = cli("hits --file t.csv --top 3 --size 1 --format json").records
    assert [each["item"] for each in records] == ["b", "c", "d"]


def test_a_misspelt_column_gets_a_suggestion(cli, write):
    assert 'did you mean "count"' in cli("eval miss_rate --weight cuont --file", write("t", CLEAN)).refusal


def test_subtotals_are_warned_about_and_can_be_dropped_but_a_word_cannot():
    pivot = "all,9\nb,3\nx Total,12\nc,2\nd,1\n"
    with pytest.warns(UserWarning, match="line 3: read as data, though like a total"):
        assert len(read(pivot)) == 5
    assert read(pivot, total="drop") == {"all": 9, "b": 3, "c": 2, "d": 1}
