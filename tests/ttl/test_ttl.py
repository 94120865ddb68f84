"""The miss rate for a time to live."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st

import irmlab
from irmlab_plugins.ttl import simulation
from shared_data import ROOT


def ttl(weights, times, formula=None, exact=False, options=None, **parameters):
    return irmlab.evaluate(
        "ttl_miss_rate", weights, times, formula=formula, exact=exact, parameters=parameters, options=options
    )


def test_one_item_misses_when_its_gap_is_long_or_once_in_a_cycle():
    assert ttl([1], [0, 0.5, 3], rate=2).value.tolist() == pytest.approx([1, 1 / math.e, math.exp(-6)])
    assert ttl([1], [0, 0.5, 3], rate=2, renew=False, exact=True).fraction.tolist() == [
        1,
        0.5,
        Fraction(1, 7),
    ]


@given(
    st.lists(
        st.tuples(st.sampled_from([1, 3, 70, 10**6, 10**30]), st.integers(1, 10**12)), min_size=1, max_size=4
    ),
    st.floats(1e-9, 1e18),
    st.sampled_from([1e-6, 0.25, 1000]),
    st.booleans(),
)
@pytest.mark.slow
def test_the_closed_form_is_within_its_stated_error_of_ball_arithmetic(classes, time, rate, renew):
    found = ttl(irmlab.Popularity.from_classes(classes), time, rate=rate, renew=renew).iloc[0]
    with ctx.workprec(200):
        total, truth = sum(weight * items for weight, items in classes), 0
        for weight, items in classes:
            x = arb(weight) / total * rate * time
            truth += arb(weight * items) / total * ((-x).exp() if renew else 1 / (1 + x))
        assert abs(truth - found.value) < found.error <= 1e-10 * found.value + 1e-300


def test_an_array_and_its_classes_agree():
    weights = np.tile([5.0, 1.0], 50_000)
    expected = [5 / 6 * math.exp(-time / 60_000) + math.exp(-time / 300_000) / 6 for time in (10, 1e5, 1e7)]
    assert ttl(weights, [10, 1e5, 1e7]).value.tolist() == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize("rate", [1e-9, 1, 5000])
def test_the_default_times_cover_the_fall_of_the_curve(rate):
    values = ttl(np.arange(1, 1001) ** -0.8, None, rate=rate).value
    assert values.iloc[0] > 0.98 and values.iloc[-1] < 0.2 and len(values) <= 28


def test_the_command_takes_units_and_parameters(cli):
    records = cli(
        "eval ttl_miss_rate --weights 1,1 --sizes 500ms,1min --set rate=4 --set renew=false --format json"
    )
    assert {each["size"]: each["value"] for each in records.records} == pytest.approx(
        {0.5: 1 / 2, 60: 1 / 121}
    )


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("--set rate=0", "rate of ttl_miss_rate is 0"),
        ("--set rate=-2", "rate of ttl_miss_rate is -2"),
        ("--set rate=1e999", "rate of ttl_miss_rate is inf"),
        ("--set renew=often", "neither true nor false"),
        ("--sizes 3weeks", "no unit of ttl"),
        ("--exact", "not a fraction"),
        pytest.param(
            "--set renew=false --formula simulation --sizes 1e9", "option samples", marks=pytest.mark.slow
        ),
        ("--formula simulation --option samples=0", "at least 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, more, cause):
    assert cause in cli(f"eval ttl_miss_rate --weights 2,3,5 {more}").refusal


@pytest.mark.slow
@pytest.mark.parametrize("renew", [True, False])
def test_the_simulation_is_unbiased_and_its_errors_are_the_true_spread(renew):
    # A run lasts 100 units of time, so a start that was not steady would show.
    popularity, times, parameters = (
        irmlab.Popularity(1 / np.arange(1, 31)),
        (0.5, 5, 25),
        {"rate": 2, "renew": renew},
    )
    truth = ttl(popularity, times, **parameters).value.to_numpy()
    runs = [
        simulation.simulation(
            irmlab.Problem(popularity, times, parameters=parameters, options={"samples": 6400}, seed=seed)
        )
        for seed in range(80)
    ]
    z = np.array([(run.values - truth) / run.errors for run in runs])
    assert np.abs(z.mean(axis=0)).max() < 0.4
    assert z.std(axis=0).min() > 0.7 and z.std(axis=0).max() < 1.25


@pytest.mark.exhaustive
def test_the_ready_sweep_passes(cli, in_process):
    ran = cli("run --jobs 1 --out out", ROOT / "configs" / "ttl.yaml")
    assert ran.status == 0, ran
    pairs = irmlab.load("out").discrepancies
    # Only a miss rate too small for the simulation to see may be left in doubt.
    assert set(pairs.verdict[pairs.value_a > 0.01]) == {"agree"}
