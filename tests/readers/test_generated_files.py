"""A quick version of benchmarks/readers.py."""

from collections import Counter
from pathlib import Path

import pytest

pytest.importorskip("duckdb")

from generated_files import case_of, misleads, outcome


@pytest.fixture(scope="module")
def cases():
    return [case_of(0, number) for number in range(400)]


@pytest.mark.slow
def test_no_generated_file_is_misread_unawares_and_no_advice_misleads(cases):
    clear = Counter()
    for number, case in enumerate(cases):
        result, message = outcome(case, Path())
        assert result not in ("wrong", "crashed"), (number, case)
        assert not (message and misleads(case, Path(), message)), (number, message)
        clear[result] += not case.flaws
    assert clear["right"] >= 0.97 * clear.total() > 0


@pytest.mark.slow
def test_an_odd_table_gives_the_same_rows_or_the_same_doubt_as_a_weighted_trace(cases):
    odd = [case for case in cases if case.columns and case.flaws and "a total" not in case.flaws]
    as_tables = [outcome(case, Path(), **case.columns)[0] for case in odd]
    assert as_tables == [outcome(case, Path(), **case.columns, trace=True)[0] for case in odd]
    assert {"right", "warned", "refused"} <= set(as_tables)
