"""Odd text through both readers: a table and a trace take it alike, and hold every line to its layout."""

import io
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import irmlab
from irmlab import DataFile, InputError, IrmlabWarning, ReadOptions
from irmlab_plugins.readers.text import blocks
from irmlab_plugins.readers.text.document import Document
from irmlab_plugins.readers.text.listings import listed
from quoted_numbers import numbers_in
from trace_keys import keys_of, refusal_of, saved

pytestmark = pytest.mark.filterwarnings("error::irmlab.IrmlabWarning")
both = pytest.mark.parametrize("trace", [False, True], ids=["table", "trace"])
COUNTS = {"/a": 2, "/b c": 1, "/d": 3}
ROWS = "/a,2\n/b c,1\n/d,3\n"
SPARK = "+----+---+\n| url|  n|\n+----+---+\n|  /a|  2|\n|/b c|  1|\n|  /d|  3|\n+----+---+\n"
PSQL = " url  | n\n------+---\n /a   | 2\n /b c | 1\n /d   | 3\n(3 rows)\n"


def counts(content, trace=False, **options):
    items = irmlab.read(saved(content), trace=trace, **options)
    return dict(zip(items.names, items.counts.tolist(), strict=True))


def named(content, trace):
    return counts(content, trace, key="url", weight="n")


ALIKE = {
    "a title and comments": f"Pages, by hits\n\n# made by hand\nurl,n\n{ROWS}#end\n",
    "a header in a comment": f"# url,n\n{ROWS}",
    "a fence": f"```csv\nurl,n\n{ROWS}```\n",
    "a declared delimiter": f"sep=,\nurl,n\n{ROWS}",
    "joined files": "url,n\n/a,2\nURL,N\n/b c,1\n,\n/d,3\n",
    "spare delimiters": "url,n\n/a,2,\n/b c,1\n/d,3,,\n",
    "a quoted line break": 'note,url,n\n"two\nlines",/a,2\nx,"/b c",1\nx,/d,3\n',
    "R's row names": '"url" "n"\n"1" "/a" 2\n"2" "/b c" 1\n"3" "/d" 3\n',
    "psql": PSQL,
    "psql, unaligned": "url|n\n/a|2\n/b c|1\n/d|3\n(3 rows)\n",
    "Spark": SPARK,
    "Polars": "┌──────┬───┐\n│ url  ┆ n │\n│ ---  ┆ - │\n│ str  ┆ u │\n╞══════╪═══╡\n"
    "│ /a   ┆ 2 │\n│ /b c ┆ 1 │\n│ /d   ┆ 3 │\n└──────┴───┘\n",
    "Oracle": "URL   N\n----- -\n/a    2\n/b c  1\n/d    3\n\n3 rows selected.\n",
    "words": "url n\n/a 2\n/b c 1\n/d 3\n",
    "a series": str(pd.Series(COUNTS, name="n").rename_axis("url")),
    "pandas": "Our pages\n" + str(pd.DataFrame(COUNTS.items(), columns=["url", "n"])),
}


@both
@pytest.mark.parametrize("form", ALIKE)
def test_both_readers_find_the_same_rows(form, trace):
    assert named(ALIKE[form], trace) == COUNTS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PSQL.replace("3 rows", "9 rows"), "it says 9 rows, and has 3"),
        ("url|n\n/a|2\n(2 rows)\n", "it says 2 rows, and has 1"),
        (SPARK + "only showing top 3 rows\n", "line 8: the listing is truncated"),
        (SPARK[:-11], "its frame is never closed"),
        (re.sub(r"  /[ad]", "/catalogue/garden...", SPARK), "line 4: the listing has truncated the cells"),
        ("-RECORD 0---\n url | /a\n n   | 2\n", "each record over several lines"),
        (f"url,n\n{ROWS}n,url\n4,/e\n", "line 5: a second header, with other columns"),
        (f"# url,n\n{ROWS}# n,url\n4,/e\n", "line 5: a second header, with other columns"),
        (f"url,n\n{ROWS}/e,1,234\n", "line 5: more fields than the 2"),
        ("url,n\n/a,2\n/b,1,234\n/d,3,456\n/e,1\n/f,2,345\n/g,1\n", "line 3: more fields"),
        ('n,url\n2,"/a"\n1,"""b""\n', "line 3: a quotation mark"),
        ("n,url\n2,/a\n1,/b\n3\n1,/a\n", "line 4: the key is field 2, and it has only 1"),
        ("url,n,t\n/a,2,x\n/b,1,y\n/d,3", "line 4: it stops in field 2 of 3"),
        ("url,n\n7,/a,2\n9,/b,1\n", "2 names but its rows have 3 fields"),
        ('url,n\n/a,2\n"red hat,1\n/d,3\ntv 32",4\n', "line 3: a quotation mark"),
    ],
)
def test_both_readers_refuse_what_has_lost_or_moved_rows(content, message):
    refusals = []
    for trace in (False, True):
        with pytest.raises(InputError, match=message) as caught:
            named(content, trace)
        refusals.append(str(caught.value).removesuffix("; skip_bad_lines=True leaves out such lines"))
    assert refusals[0] == refusals[1]


@both
@pytest.mark.parametrize(
    ("content", "line"),
    [
        (f"url,n\n{ROWS}# /e,4\n", 5),
        (f"url,n\n{ROWS}#tag,4\n", 5),
        ('url,n\na,2\n# "two\nlines",4\n', 3),
        ("url,n,t\n/a,2,x\n/b,1,y\n/d,3,z\n/e,4\n", 5),
        ('"url" "n"\n"/a" 2\n"/b" 1\n"/d" 3\nElapsed: 12\n', 5),
        (f"/e,4\nurl,n\n{ROWS}", 1),
        (f'url,n\n{ROWS}"/a",4\n', 5),
        ('url,n\n"a",2\ntv 32",1\na,3\n', 2),
        ("url,n,by\n/a,2,ann\n/b,1,bo\n/d,3,cy\n/a,1,ann\n/b,1,bo\nann,4,/e\n", 7),
        ("t,url,n\n1,/a,2\n2,/b,1\n3,/d,3\n/e,4,4\n", 5),
    ],
    ids=[
        "comment",
        "hashtag",
        "line break",
        "short",
        "bare",
        "title",
        "quoted",
        "bare later",
        "changed places",
        "kind",
    ],
)
def test_both_readers_warn_of_a_line_that_does_not_fit(content, line, trace):
    with pytest.warns(IrmlabWarning) as told:
        named(content, trace)
    assert {int(re.search(r"line (\d+)", str(each.message))[1]) for each in told} == {line}


@pytest.mark.parametrize(
    ("content", "options", "line", "requests"),
    [
        ("/a\n/b\n--\n/a\n/c\n--\n/a\n", {}, 3, 7),
        ("ann\nbo\ncy\n--------\nann\n", {}, 4, 5),
        ("ann\n--------\nbo\ncy\n--------\nann\n", {"header": False}, 2, 6),
        ("of\tGET\nof\tGET\noak\tSET\n-------- --------\nof\tGET\n", {"key": 1}, 4, 5),
        ("15977 2248\n03139 7384\n---- ----\n15977 2248\n", {"key": 1}, 3, 4),
        ("ann      41936\n-------- --------\nbo       995\ncy       99\n", {"key": 1}, 1, 2),
    ],
)
def test_a_rule_among_rows_is_doubted_and_loses_none_unawares(content, options, line, requests):
    """As grep prints between its groups of lines."""
    with pytest.warns(IrmlabWarning) as told:
        assert len(keys_of(content, **options)) == requests
    assert {numbers_in(str(each.message))[-1] for each in told} == {line}


@pytest.mark.parametrize(
    ("content", "options", "line"),
    [
        ("tail: file truncated\nobject\nu1\nu2\nu1\n", {"header": True}, 2),
        ("Views for 2024\n\nword op agent\nfox GET curl/8\nhat GET curl/8\n", {"header": True, "key": 1}, 3),
        ("url item\nNA red 32\n10 true\nurl item\n10 true\n", {"trace_format": "text"}, 4),
    ],
)
def test_a_line_that_may_be_a_header_or_a_request_is_doubted(content, options, line):
    with pytest.warns(IrmlabWarning) as told:
        keys_of(content, **options)
    assert {numbers_in(str(each.message))[-1] for each in told} == {line}


def test_a_sentence_that_ends_in_one_word_is_no_row_beside_a_column_of_words():
    with pytest.warns(IrmlabWarning, match="line 4"):
        keys_of("a,SET\nb,GET\na,GET\nWARNING: disk full, retrying\nb,GET\nc,GET\n", key=1)


def test_a_header_that_leaves_a_quote_open_is_doubted():
    with pytest.warns(IrmlabWarning, match="line 2"):
        counts('# note 5\n"two\nlines" 3\nb 4\nc 2\n')


@both
def test_stray_quotes_between_tabs_are_part_of_the_keys(trace):
    content = 'url\tn\nboots\t1\n"red hat\t2\nboots\t1\ntv 32"\t4\n"boots"\t5\n'
    assert named(content, trace) == {"boots": 2, '"red hat': 2, 'tv 32"': 4, '"boots"': 5}


def test_a_narrow_line_like_a_comment_that_ends_as_the_rows_do_is_doubted():
    """It may be the one row whose key does not hold the delimiter."""
    with pytest.warns(IrmlabWarning) as warned:
        counts("33,77,0.7\n34,60,0.1\n#tag,0.6\n33,77,0.9\n", trace=True, key=1)
    assert [numbers_in(str(each.message))[-1] for each in warned] == [3]


@both
def test_a_quoted_key_between_spaces_is_no_comment(trace):
    assert named('url n by\n"# a" 2 "x y"\n/b 1 z\n', trace) == {"# a": 2, "/b": 1}


@both
def test_the_parts_of_a_key_stay_apart_in_its_name(trace):
    content = 'x,y,n\n"a,b",c,1\na,"b,c",2\n'
    assert counts(content, trace, key="x,y", weight="n") == {r"a\,b,c": 1, r"a,b\,c": 2}


@both
def test_every_line_is_used_or_counted(caplog, trace):
    caplog.set_level("INFO", "irmlab")
    named(f"Our pages\n\nurl,n\n{ROWS}# x\nurl,n\n(3 rows)\n", trace)
    passed = {1: "a title", 2: "empty", 7: "comment", 8: "the header again", 9: "a footer or fence"}
    for line, what in passed.items():
        assert (
            f"taken as {what}: 1, from line {line}" in caplog.text
            or f"line {line} taken as {what}" in caplog.text
        )


@pytest.mark.parametrize("first", ["fox,", "fox,unknown", "user:7,lots", "839,of"])
def test_a_first_row_with_a_bad_weight_is_not_taken_for_the_header(first):
    with pytest.raises(InputError, match="line 1"):
        counts(f"{first}\nuser:1,5\nuser:2,3\n")


LONG = ["t,op,size,url\n", *(f"{n},GET,5,/{n % 7}\n" for n in range(12_000))]


@pytest.mark.parametrize(
    ("lines", "column"),
    [
        (["t0,GET,5,/1\n"], '"t"'),
        (["9,5,GET,/1\n"] * 120, '"size"'),
        (["9,GET,five,/1\n"], '"size"'),
        (["9,200,5,/1\n"], '"op"'),
        (["9,GET,5,/1,2\n"], "4"),
    ],
)
def test_a_trace_is_held_to_its_layout_far_past_the_sample(lines, column):
    with pytest.warns(IrmlabWarning) as told:
        keys_of("".join([*LONG[:11_050], *lines, *LONG[11_050:]]), key="url")
    [message] = [str(each.message) for each in told if column in str(each.message)]
    assert numbers_in(message)[-2:] == [len(lines), 11_051]


def test_columns_of_numbers_that_change_places_are_noticed_far_past_the_sample():
    rows = [(1_700_000_000 + n, n % 7)[:: 1 if n < 11_000 else -1] for n in range(12_000)]
    with pytest.warns(IrmlabWarning, match="1,000, from line 11001"):
        keys_of("".join("{},{}\n".format(*row) for row in rows), key=2)


def test_whole_numbers_and_decimals_that_change_places_are_noticed():
    rows = [(f"{20_000 + n % 7}", f"0.{n + 101}")[:: 1 if n < 50 else -1] for n in range(60)]
    with pytest.warns(IrmlabWarning, match="10, from line 51"):
        keys_of("".join("{},{}\n".format(*row) for row in rows), key=1)


def test_whole_lines_are_not_offered_as_keys_under_a_comment_that_names_the_key():
    rows = "GET curl a\nGET Safari like Gecko b\nGET Opera Mini c\n" * 3
    assert "trace_format" in refusal_of(rows) and "trace_format" not in refusal_of(f"# op agent key\n{rows}")


def test_the_space_in_a_first_time_does_not_make_spaces_the_delimiter():
    """Every line has five words, and an unquoted comma makes some a field too long."""
    rows = ["GET,200,0.3,/a,Mozilla/5.0 (X11; Linux) Gecko", "GET,404,0.4,/b,Safari (KHTML, like Gecko)"] * 3
    content = "".join(f"2025-03-01 10:00:0{n},{row}\n" for n, row in enumerate(rows))
    with pytest.warns(IrmlabWarning, match="more fields"):
        assert keys_of(content, key=5) == ["/a", "/b"] * 3


def test_columns_of_free_text_are_not_thought_to_change_places():
    content = (
        "Hey Jude,Beatles\nLet It Be,Beatles\nBad Guy,Eilish\nHelp,The Who\nSOS,ABBA\nHello,Lionel Richie\n"
    )
    assert len(keys_of(content, key=1, header=False)) == 6


@pytest.mark.parametrize(
    ("content", "options", "line"),
    [
        ("fox\nhat\nfox\ntail: file truncated\n", {}, 4),
        ("ann,tea\nbo,ale\nann,tea\ndisk full, retrying\n", {"key": 1, "header": False}, 4),
        ("ann 1 GET 0.5\n" * 6 + "took 12 s\n", {"key": 1}, 7),
        ("key n\na 1\nlost link\nb 2\na 3\nb 4\n", {}, 3),
        ("2025-03-01 10:00:00,2024-05-13\n" * 6 + "2024-05-13,2025-03-01 10:00:01\n", {"key": 2}, 7),
        ('4fd3 0.4 "a b"\n' * 4 + "Elapsed: 12 s\n", {"key": 1}, 5),
        ("zip op\n7 SET\n# x GET\n8 GET\n", {"key": "zip"}, 3),
        ("op id n\nGET 7 1\nGET 8 2\nGET 7 3\nGET 8\nGET 7\nGET 9 4\n", {"key": "id"}, 5),
        ('24,5 GET\n4,8 GET\n"# a" "b c"\n24,5 SET\n', {"key": 1, "delimiter": ","}, 3),
        ("30,85,512\nfox,512\n30,70,9\nfox,512\n2,22,80\n", {"key": 1}, 2),
    ],
)
def test_a_trace_with_little_to_go_by_still_warns_of_the_line_that_does_not_fit(content, options, line):
    with pytest.warns(IrmlabWarning) as told:
        keys_of(content, **options)
    assert {numbers_in(str(each.message))[-1] for each in told} == {line}


def test_a_header_in_a_comment_is_held_to_the_rows_width_too():
    with pytest.warns(IrmlabWarning) as told:
        keys_of("# item,op\n30,85,GET\n2,22,GET\n30,70,SET\n", key=1)
    assert numbers_in(str(told[0].message)) == [2, 3]


@both
def test_a_key_past_the_last_column_is_refused_with_the_columns_there_are(trace):
    with pytest.raises(InputError, match=r'column 9.*"/a"'):
        counts(ROWS, trace, key=9, weight=2)


def test_the_default_key_is_held_to_the_header_s_width_too():
    assert "2 names but its rows have 3 fields" in refusal_of("op key\n7 GET a\n9 GET b\n")


def test_keys_that_hold_the_delimiter_are_noticed_with_no_header():
    with pytest.warns(IrmlabWarning) as told:
        keys_of("0,ns:a,6\n0,ns:b,x,6\n1,ns:b,y,6\n1,ns:a,6\n2,ns:c,4\n", key=2)
    assert numbers_in(str(told[-1].message)) == [3, 2, 2]  # fields, lines, and the first of them


def test_an_unknown_log_is_refused_with_a_pattern_that_reads_it():
    content = "OK\n" + "".join(f"ts=1.0{n} type=get key={key} status=found\n" for n, key in enumerate("aba"))
    [pattern] = re.findall(r"'(.*)' finds the key", refusal_of(content))
    with pytest.warns(IrmlabWarning, match="skipped: 1"):
        assert keys_of(content, pattern=pattern, skip_bad_lines=True) == list("aba")
    assert keys_of(content, key=3, header=True) == ["key=a", "key=b", "key=a"]


def test_a_trace_may_go_on_in_a_second_listing():
    assert keys_of(f"{PSQL}\n{PSQL}", key="url") == [*COUNTS] * 2
    assert "a second table" in refusal_of(f"{PSQL}\n{PSQL.replace('url', 'uri')}", key="url")


def long_listing(form, keys):
    if form == "pandas":
        return pd.DataFrame({"t": 7, "url": keys}).to_string(show_dimensions=True) + "\n"
    rule = "+---+------+\n" if form == "mysql" else "---+------\n"
    line = "| {} | {:4} |\n" if form == "mysql" else " {} | {}\n"
    rows = "".join(line.format(7, key.replace("\n", "   +\n   | ")) for key in keys)
    frame = rule * (form == "mysql")
    return f"{frame}{line.format('t', 'url')}{rule}{rows}{frame}({len(keys)} rows)\n"


@pytest.mark.parametrize("form", ["psql", "mysql", "pandas"])
def test_a_listing_is_streamed_and_held_to_its_footer(monkeypatch, form):
    monkeypatch.setattr(blocks, "_BLOCK", 2000)
    keys = ["a\nb" if form == "psql" and n % 3 else f"/{n % 7} x" for n in range(1500)]
    content = long_listing(form, keys)
    assert keys_of(content, key="url") == keys
    assert "it says 1,501 rows" in refusal_of(re.sub(r"1500(?= rows)", "1501", content), key="url")
    file = DataFile("listing", content.encode(), io.BytesIO(content.encode()))
    assert len(next(listed(Document.of_trace(file, ReadOptions())))) and file.stream.tell() < len(content) / 2


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Salix alba 12\nSalix caprea 7\nBetula 3\n", {}),
        ("species count\nSalix alba 12\nSalix caprea 7\nBetula  3\n", {"key": "species"}),
    ],
)
def test_words_before_the_only_number_are_one_key(content, options):
    assert counts(content, **options) == {"Salix alba": 12, "Salix caprea": 7, "Betula": 3}


def test_a_key_of_words_that_ends_in_a_number_gets_a_warning():
    with pytest.warns(IrmlabWarning, match="line 2: the key ends in a number"):
        assert counts("a 5\nb 1 234\nred fox 2\nc 1\n") == {"a": 5, "b 1": 234, "red fox": 2, "c": 1}


@pytest.mark.filterwarnings("ignore:.*look like probabilities")
@pytest.mark.parametrize(
    ("content", "ratio"),
    [
        ("a,1 in 2\nb,1 in 128\n", 64),
        ("bones 1 in 2\nbig bones 1 in 5,000\n", 2500),
        ('a,"1/1,000"\nb,"1/5,000"\n', 5),
        ("a;1/2\nb;1/5.000\n", 2500),
        ("a,1/2\nb,1/25.6\n", Fraction(64, 5)),
        ("a,~10%\nb,≈ 5%\n", 2),
        ("1 in 2\n1 in 8\n", 4),
    ],
)
def test_a_rate_is_read_as_it_is_written(cli, content, ratio):
    records = cli(f"hits --size 1 --format json --file {saved(content)}").records
    assert records[0]["hit_probability"] / records[1]["hit_probability"] == pytest.approx(float(ratio))


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (["1 in 2", "1 in 3", "1 in 6"], '"Quantity", "Rarity" all hold numbers'),
        (["1:24", "1:12", "1:6"], "write 1/24 or 1/25"),
        (["Always", "Common", "1/128"], "holds some rates"),
        (["Always", "Common", "Rare"], '"Rarity" holds no numbers'),
        (["5-10", "2x", "1 of 3"], '"5-10" is not a number'),
    ],
)
def test_a_column_is_not_the_weights_because_its_rival_cannot_be_read(rates, message):
    content = "Item,Quantity,Rarity\n" + "".join(
        f"{k},{n},{x}\n" for k, n, x in zip("abc", "153", rates, strict=True)
    )
    with pytest.raises(InputError, match=message):
        counts(content)
    assert counts(content, weight="Quantity", key="Item") == {"a": 1, "b": 5, "c": 3}


@pytest.mark.parametrize("options", [{}, {"weight": 2}])
def test_odds_are_asked_about(options):
    with pytest.raises(InputError, match=r'line 2: .*"1:24" may mean 1 in 24, or odds'):
        counts("item,odds\na,1:24\nb,1:12\n", **options)


@pytest.mark.parametrize(
    "content",
    [
        "1\t6\n2\t3\n3\t2\n7\t1\n",
        "7,1\n3,2\n2,3\n1,6\n",
        "count,items\n0,1\n1,6\n2,3\n3,2\n7,1\n",
        "# count items\n1.0e+00 6.0e+00\n2 3\n3 2\n7 1\n",
        " n | items\n---+------\n 1 | 6\n 2 | 3\n 3 | 2\n 7 | 1\n(4 rows)\n",
    ],
)
def test_a_histogram_is_read_with_no_question(content):
    found = irmlab.read(saved(content), histogram=True).counts
    assert sorted(found.tolist()) == [1] * 6 + [2] * 3 + [3, 3, 7]


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        ("      5 1\n      3 2\n", "output of uniq -c", {"key": 2, "weight": 1}),
        ("items,n\n5,1\n3,2\n", "named as a number of items", {"key": "n", "weight": "items"}),
        (",n,items\n0,1,5\n1,2,3\n", "only numbers the rows", {"key": "n", "weight": "items"}),
    ],
)
def test_a_histogram_with_its_columns_elsewhere_gets_a_warning(content, message, options):
    with pytest.warns(IrmlabWarning, match=message):
        irmlab.read(saved(content), histogram=True)
    assert irmlab.read(saved(content), histogram=True, **options).counts.tolist() == [1] * 5 + [2] * 3


def as_parquet(**columns):
    parquet.write_table(pa.table(columns), file := io.BytesIO(), row_group_size=1)
    return file.getvalue()


def test_a_parquet_table_s_odd_columns_do_no_harm():
    keys = pa.chunked_array([pa.array([key]).dictionary_encode() for key in "ab"])
    odd = pa.array([2**60, 0], pa.timestamp("ms", "Nowhere/Land"))
    assert counts(as_parquet(k=keys, seen=odd, tags=[[{"a": 1}], []], n=[5, 3])) == {"a": 5, "b": 3}
    assert counts(as_parquet(id=np.array([12345678901.0, 7.5]), n=[5, 3])) == {"12345678901": 5, "7.5": 3}


@pytest.mark.parametrize("options", [{}, {"key": "k"}])
def test_a_parquet_key_that_is_a_map_is_refused_by_name(options):
    maps = pa.array([[("a", 1)], []], pa.map_(pa.string(), pa.int8()))
    with pytest.raises(InputError, match='the column "k" holds map'):
        counts(as_parquet(k=maps, n=[5, 3]), **options)
