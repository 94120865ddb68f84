"""Several files, filters, weights and object sizes: from flags, a config and Python."""

import gzip
import itertools
import re
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import irmlab
from irmlab import IrmlabWarning, Requests
from irmlab_plugins.replay.counting import numbering, tallying
from irmlab_plugins.replay.lru_items.curve import miss_curves
from trace_keys import keys_of, recorded, refusal_of, saved

LOG = """\
op,key,n,size
GET,a,2,-
PUT,b,1,70
GET,a,0,5
HEAD,c,1,0
GET,a,3,90
GET,b,1,71
"""


def test_several_files_are_one_trace_whatever_their_formats(cli, write):
    np.save("old.npy", np.array([7, 8, 7]))
    files = [Path("old.npy"), write("log.1.gz", gzip.compress(b"key,t\n8,0\n07,1\n")), write("log", "7\n")]
    assert keys_of(files) == ["7", "8", "7", "8", "07", "7"]
    ran = cli("hits --size 1 --trace old.npy --trace log.1.gz --trace log")
    assert 'old.npy and 2 more: 6 requests, 3 items; first keys: "7" (3), "8" (2), "07" (1)' in ran.err
    assert refusal_of([*files, write("bad", b"key,t\n,1\n")]).startswith("bad: line 2: ")


def test_every_condition_must_hold():
    assert keys_of(LOG, where="op=GET,HEAD") == list("aacab")
    assert (
        keys_of(LOG, where=["op=GET,HEAD", "n=1"])
        == keys_of(LOG, where={"op": ["GET", "HEAD"], "n": 1})
        == list("cb")
    )


def test_a_condition_that_nothing_meets_shows_the_values_there_are(cli):
    ran = cli(f"hits --size 1 --where op=get --trace {saved(LOG)}")
    assert "no requests" in ran.refusal and 'op is such as "GET", "PUT", "HEAD"' in ran.err


def test_a_weight_repeats_its_request_on_the_spot():
    assert keys_of(LOG, weight="n") == list("aabcaaab")
    weighted, repeated = (
        irmlab.replay(saved(LOG), [0, 1, 2, 3], weight="n"),
        irmlab.replay(list("aabcaaab"), [0, 1, 2, 3]),
    )
    assert weighted["misses"].tolist() == [8, 5, 5, 3]
    assert weighted.equals(repeated)


def test_a_huge_weight_is_counted_and_not_written_out():
    content = f"key,n\na,{10**14}\nb,1\na,1\n"
    assert irmlab.read(saved(content), trace=True, weight="n").counts.tolist() == [10**14 + 1, 1]
    assert "the limit" in refusal_of(content, weight="n")


@pytest.mark.parametrize("cell", ["-1", "1.5", "1e16", "many", "inf"])
@pytest.mark.parametrize("option", [{"weight": "n"}, {"columns": {"bytes": "n"}}], ids=["weight", "length"])
def test_a_weight_or_length_that_cannot_be_one_names_its_line(cell, option):
    content = f"key,n\na,1\nb,{cell}\n"
    assert f'line 3: "{cell}" in column "n"' in refusal_of(content, **option)
    with pytest.warns(IrmlabWarning, match="skipped: 1"):
        assert keys_of(content, skip_bad_lines=True, **option) == ["a"]


def test_a_size_that_may_have_a_point_between_its_thousands_gets_a_warning():
    with pytest.warns(IrmlabWarning, match="not as 2,000: 1, from line 3"):
        keys_of("key,n\na,512\na,2.000\n", columns={"bytes": "n"})


def test_an_object_keeps_the_size_of_its_first_request_that_has_one(caplog):
    caplog.set_level("INFO", "irmlab")
    items = irmlab.read(saved(LOG), trace=True, columns={"bytes": "size"})
    assert (items.names, items.columns["bytes"].tolist()) == (("a", "b", "c"), [5, 70, 0])
    assert re.search(r"changed.*: 2\n", caplog.text) and re.search(r"no size.*: 1\n", caplog.text)
    assert "no request has a size" in refusal_of("key,size\na,-\n", columns={"bytes": "size"})


def test_columns_stay_in_step_through_top():
    items = irmlab.read(
        saved("key,size\na,1\nb,2\nc,3\nc,3\nb,2\n"), trace=True, top=2, columns={"bytes": "size"}
    )
    assert (items.names, items.columns["bytes"].tolist()) == (("b", "c"), [2, 3])


def test_records_of_size_0_are_requests_and_are_counted(caplog):
    caplog.set_level("INFO", "irmlab")
    content = b"".join(struct.pack("<IQIq", 0, *each) for each in [(7, 0, 3), (8, 20, -1), (7, 10, -1)])
    items = irmlab.read(saved(content), trace=True, columns={"bytes": "bytes"})
    assert (items.counts.tolist(), items.columns["bytes"].tolist()) == ([2, 1], [10, 20])
    assert "not in libCacheSim: 1" in caplog.text


@pytest.mark.slow
def test_a_config_takes_every_option(write):
    write("a.csv", LOG)
    write("b.csv", "op,key,n,size\nGET,b,4,70\nGET,,1,1\n")
    entry = (
        "{trace: [a.csv, b.csv], where: {op: [GET]}, weight: n, skip_bad_lines: true, columns: {bytes: size}}"
    )
    write("c.yaml", f"distributions: [{entry}]\nquantities: miss_rate\nformulas: king\nsizes: 1\n")
    with pytest.warns(IrmlabWarning, match="skipped: 1"):
        results = irmlab.run("c.yaml")
    assert results.values["value"].tolist() == [0.5]  # a and b have five requests each


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--trace t --where op", "not of the form"),
        ("--trace t --where op!=GET", "not of the form"),
        ("--trace t --bytes size --column bytes=n", "given twice"),
        ("--trace t --where op=GET --trace-format text", "--where does not go with the format text"),
        ("--trace - --trace -", "only once"),
        ("--file t --skip-bad-lines", "--skip-bad-lines does not go with --file"),
        ("--weights 1,0,2 --bytes 3,4", "2 numbers for 3 weights"),
    ],
)
@pytest.mark.slow
def test_an_option_that_cannot_be_heeded_is_refused(cli, write, line, message):
    write("t", LOG)
    assert message in cli(f"hits --size 1 {line}").refusal


def test_an_error_in_python_names_python_s_options():
    assert refusal_of("t,url\n1,/a\n").endswith('1 t (such as "1"), 2 url (such as "/a"); choose with key=')
    assert 'did you mean "weight"' in refusal_of(LOG, wieght="n")


@pytest.mark.slow
def test_a_reader_written_for_the_first_release_still_takes_its_files(cli, write):
    write(
        "mine.py",
        """
        import numpy as np
        from irmlab import TraceReader, hookimpl

        def read(file, options):
            reused = np.zeros(1, np.uint8)
            for line in file.text():
                reused[0] = len(line)
                yield reused

        @hookimpl
        def irmlab_readers():
            return [TraceReader("mine", read, lambda file, options: file.name.endswith((".jsonl", ".bin")))]
        """,
    )
    for name, content in [
        ("a.jsonl", b'{"a":1}\n{"a":10}\n{"a":2}\n'),
        ("a.bin", b"\1" * 7 + b"\n" + b"\2" * 8 + b"\n" + b"\3" * 7 + b"\n"),
    ]:
        line = f"hits --size 1 --plugin mine.py --trace {write(name, content)}"
        assert '3 requests, 2 items; first keys: "8" (2), "9" (1)' in cli(line).err
    assert "--weight does not go with the format mine" in cli(f"{line} --weight a").refusal


@pytest.mark.slow
@pytest.mark.parametrize("compiled_from", [0, 9, 99])
@pytest.mark.parametrize("text_from", [0, 20, 99])
def test_keys_are_numbered_as_a_dict_numbers_them_over_many_batches(monkeypatch, compiled_from, text_from):
    asked = itertools.count()
    monkeypatch.setattr(tallying, "_LEAST_BATCH", 2000)
    monkeypatch.setattr(numbering, "worth_compiling", lambda *_: next(asked) >= compiled_from)
    drawn = np.split(5 - np.random.default_rng(0).zipf(1.3, 21_000), 30)
    chunks = [[*map(str, keys), ""] if k >= text_from else keys for k, keys in enumerate(drawn)]
    counts, items = recorded(map(Requests, chunks))
    numbers = {}
    assert items.tolist() == [numbers.setdefault(str(key), len(numbers)) for keys in chunks for key in keys]
    assert list(map(str, counts.names.tolist())) == list(numbers)


@pytest.mark.slow
def test_keys_with_equal_hashes_are_two_items():
    from irmlab_plugins.replay.counting.key_table import KeyTable

    # Among 400,000 keys of one length, about 19 pairs have the same 32 bits of hash.
    keys = np.random.default_rng(0).integers(0, 256, (400_000, 11), np.uint8)
    table, offsets = KeyTable(), 11 * np.arange(len(keys) + 1)
    for _ in range(2):
        assert np.array_equal(table.number(offsets, keys.ravel()), np.arange(len(keys)))
    assert len(np.unique(table._slots[table._slots > 0] >> np.uint64(32))) < len(keys)


@pytest.mark.parametrize("other", ["007", "+7", "0x7", "7.0", "٧", str(2**64 + 7)])
def test_text_that_only_looks_like_an_integer_is_another_item(other):
    counts, _, _ = miss_curves(map(Requests, [["7", "0", "7"], [other, "7"]]))
    assert dict(zip(counts.names.tolist(), counts.weights, strict=True)) == {"7": 3, "0": 1, other: 1}


def test_signed_and_unsigned_keys_with_the_same_bits_are_two_items():
    counts, _, _ = miss_curves(map(Requests, [np.array([-1, 5]), np.array([2**64 - 1, 5], np.uint64)]))
    assert dict(zip(counts.names.tolist(), counts.weights, strict=True)) == {
        "-1": 1,
        "5": 2,
        str(2**64 - 1): 1,
    }


@pytest.mark.slow
def test_reading_a_small_trace_loads_neither_numba_nor_pandas():
    saved(LOG)
    program = (
        "import irmlab, sys; irmlab.read('trace', trace=True, weight='n', where='op=GET');"
        "print({'numba', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "set()\n"
