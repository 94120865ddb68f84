"""A config's columns reach a formula in step with the weights."""

import math
import re

import numpy as np
import pytest
import scipy

import irmlab
from irmlab.config.distributions import expand
from irmlab.config.document import Document
from irmlab.host.registry import installed, with_plugins
from irmlab.inputs.columns import typed_column
from irmlab.inputs.distributions import family_popularity, popularity_for
from plugin_files import MEAN_LENGTH

LENGTHS = {"family": "lognormal", "median": 4096, "sigma": 2}


def expanded(entry, registry=None):
    return list(expand(entry, Document({}), ("distributions", 0), registry or installed()))


@pytest.mark.parametrize(
    ("entry", "lengths"),
    [
        ({"weights": [8, 0, 4], "columns": {"bytes": ["3", "1", "4"]}}, [3, 4]),
        ({"weights": {"a": 1, "b": 2}, "columns": {"bytes": {"b": 7, "a": 5}}}, [5, 7]),
        ({"classes": [{"items": 3, "weight": 1}], "columns": {"bytes": "512"}}, [512] * 3),
        ({"family": "zipf", "m": 3, "alpha": 1, "columns": {"bytes": {"family": "linear"}}}, [1, 2, 3]),
        ({"weights": [0, 1, 1], "columns": {"bytes": {"family": "linear"}}}, [2, 3]),
        ({"file": "t.csv", "weight": "hits", "top": 2, "columns": {"bytes": "size"}}, [30, 40]),
    ],
)
def test_a_column_stays_in_step_with_its_weights(write, entry, lengths):
    write("t.csv", "name,hits,size\na,8,30\nb,1,10\nc,4,40\n")
    [made] = expanded(entry)
    assert popularity_for(made, installed()).columns["bytes"].tolist() == lengths


def test_a_column_s_family_may_have_a_grid():
    made = expanded({"family": "uniform", "m": [3, 4], "columns": {"bytes": {**LENGTHS, "sigma": [0, 1]}}})
    assert [(each.m, each.parameters["bytes.sigma"]) for each in made] == [(3, 0), (3, 1), (4, 0), (4, 1)]
    assert len({each.label for each in made}) == len({each.recipe.key for each in made}) == 4
    for each in made:
        again = typed_column(installed(), each.column_words["bytes"], each.m)
        assert again.tolist() == each.columns["bytes"].tolist()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"bytes": [1, 2]}, 'columns.bytes: column "bytes": it has 2 numbers for 3 weights'),
        ({"bytes": [1, "big", 2]}, 'item 2: "big" is not a finite number'),
        ({"bytes": None}, "must be a sequence"),
        ({"bytes": {"family": "lognorml"}}, 'did you mean "lognormal"'),
        ({"bytes": {"family": "lognormal", "median": 9}}, 'needs the parameter "sigma"'),
        ({"bytes": {**LENGTHS, "m": 4}}, "it has 4 numbers for 3 weights"),
        ({"bytes": {**LENGTHS, "median": 2**53, "sigma": 50}}, "a draw passes 2^53"),
        ([1, 2, 3], "needs a name"),
    ],
)
def test_a_bad_column_is_refused_with_its_place(columns, message):
    with pytest.raises(irmlab.InputError, match=rf"^config.distributions\[0\].*{re.escape(message)}"):
        expanded({"weights": [8, 5, 4], "columns": columns})


def test_a_column_for_more_items_than_can_be_listed_is_refused_at_once():
    with pytest.raises(irmlab.InputError, match="past the limit"):
        expanded({"family": "uniform", "m": 10**15, "columns": {"bytes": LENGTHS}})


def test_a_family_keeps_its_own_parameter_called_columns(write):
    source = """
        from irmlab import Family, hookimpl

        @hookimpl
        def irmlab_families():
            return [Family("board", lambda rows, columns: [1] * rows * columns)]
    """
    registry = with_plugins([write("board.py", source)])
    assert [each.m for each in expanded({"family": "board", "rows": 2, "columns": 3}, registry)] == [6]


def test_lognormal_lengths_are_whole_at_least_1_and_follow_their_law():
    lengths = typed_column(installed(), "lognormal:median=4096,sigma=1", 20_000)
    assert scipy.stats.kstest(np.log(lengths), scipy.stats.norm(math.log(4096), 1).cdf).pvalue > 0.001
    small = typed_column(installed(), "lognormal:median=1,sigma=3,seed=1", 1000)
    assert small.dtype == np.int64 and small.min() == 1 < small.max()


def test_a_sample_has_the_counts_of_seeded_draws_from_its_law():
    def counts(seed):
        return family_popularity(installed(), f"sample:m=4,draws=25000,alpha=1,seed={seed}").counts.tolist()

    assert scipy.stats.chisquare(counts(0), [12000, 6000, 4000, 3000]).pvalue > 0.001
    assert counts(0) == counts(0) != counts(1)


@pytest.mark.slow
def test_a_stored_result_is_stale_when_a_column_changes(write, in_process, no_report):
    write("mean.py", MEAN_LENGTH)

    def rerun(table):
        write("t.csv", f"name,hits,size\n{table}")
        entry = {"file": "t.csv", "weight": "hits", "columns": {"bytes": "size"}}
        config = {"plugins": ["mean.py"], "quantities": "mean_length", "distributions": [entry]}
        results = irmlab.run(config, out="out")
        return results.values.value.tolist(), results.manifest["counts"]["reused"]

    assert rerun("a,3,8\nb,1,4\n") == ([7], 0)
    assert rerun("a,3,8\nb,1,4\n") == ([7], 1)
    assert rerun("a,3,4\nb,1,8\n") == ([5], 0)
