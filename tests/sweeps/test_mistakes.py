"""A mistake is named only where the evidence bears it out."""

import numpy as np
import pandas as pd
import pytest

import irmlab
from irmlab.diagnosis.mistakes import mistakes_in
from plugin_files import findings, plugin, uniform_sweep
from shared_data import WRONG_PLUGINS

RIGHT = np.array([0.75, 0.52, 0.32, 0.16, 0.05])
RATE = irmlab.Quantity("miss_rate", complement="hit rate")


def hints(got, margin=0.0, elsewhere=None):
    curves = [pd.DataFrame({"case": "probe", "size": range(1, 6), "got": got, "probe": True})]
    if elsewhere is not None:
        curves.append(curves[0].assign(case="other", got=elsewhere, probe=False))
    return mistakes_in(
        pd.concat([c.assign(expected=RIGHT, margin=margin) for c in curves], ignore_index=True), RATE
    )


@pytest.mark.parametrize(
    ("got", "hint"),
    [
        (RIGHT * [1.1, 1, 1, 1, 1], "only the first"),
        (RIGHT * [1, 1, 1, 1, 1.1], "only the last"),
        (RIGHT * 0.995, " 0.995 times"),
        (RIGHT + 0.01, "+0.01"),
        (RIGHT[::-1], "reverse"),
        ([1, *RIGHT[:-1]], "size - 1"),
        (1 - RIGHT, "hit rate"),
    ],
)
def test_each_mistake_is_named_unless_another_curve_contradicts_it(got, hint):
    [named] = hints(got)
    assert hint in named and hints(got, elsewhere=got) == [named]
    assert hints(got, elsewhere=RIGHT * [1, 1, 1.3, 1, 1]) == []


def test_a_bias_that_noise_hides_at_later_sizes_is_not_put_on_the_first():
    assert hints(0.995 * RIGHT, margin=0.003) == []
    [bias] = hints(0.995 * RIGHT, margin=0.001 * RIGHT)
    assert "about 0.9950 times" in bias
    assert hints(RIGHT * [0.9, 1, 1, 1, 1], margin=0.001) == hints(RIGHT * [0.9, 1, 1, 1, 1]) != []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "fields"),
    [
        ("return Estimate([0.995 * v for v in values], [0.0007] * len(values))", "kind='statistical'"),
        ("values[0] *= 1.1\nif m == 7: values[3] *= 1.1", ""),
    ],
)
def test_a_sweep_gives_no_hint_that_its_own_values_belie(body, fields, in_process):
    top = f"sys.path.append({str(WRONG_PLUGINS)!r}); from right_answers import asked"
    mine = plugin("mine", f"values = asked(problem)\n{body}", top=top, fields=fields)
    config = uniform_sweep(mine, formulas=["king", "flajolet-symmetric", "mine"], m=[7])
    [finding] = findings(irmlab.run(config))
    assert finding.formulas == ["mine"] and not any("only the" in each for each in finding.slips)
