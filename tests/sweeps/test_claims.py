"""What a config adds to the comparisons: expected values, varied options, and claims."""

from fractions import Fraction

import pytest

import irmlab
from own_quantity import stale, stale_sweep
from planning import plan_of
from plugin_files import conclusion, config_file, findings, plugin, uniform_sweep
from quoted_numbers import numbers_in

pytestmark = pytest.mark.usefixtures("in_process")


def pinning(table, **more):
    entry = {"weights": [2, 3, 5], "expected": {"miss_rate": table}}
    return {
        "quantities": "miss_rate",
        "formulas": ["king", "flajolet-symmetric"],
        "distributions": entry,
        **more,
    }


@pytest.mark.parametrize(
    ("written", "value", "margin"),
    [
        ("31/50", "31/50", 0),
        (3, 3, 0),
        ("0.2807", "0.2807", 5e-5),
        ("0.620", "0.62", 5e-4),
        (0.62, "0.62", 5e-3),
        ("2.8e-3", "0.0028", 5e-5),
        ("1e3", 1000, 500),
        ("28.07%", "0.2807", 5e-5),
        (Fraction(1, 3), "1/3", 0),
    ],
)
def test_a_fraction_is_exact_and_a_decimal_holds_to_half_its_last_digit(written, value, margin):
    [case] = plan_of(pinning({2: written}, sizes=1)).cases
    assert case.expected == {2: (Fraction(value), margin)} and list(case.sizes) == [1, 2]


@pytest.mark.slow
def test_expected_values_join_the_comparisons():
    results = irmlab.run(pinning({1: "31/50", 2: "0.2807", 3: 0}, arithmetic=["float", "exact"]))
    rows = results.discrepancies.query("formula_a == 'expected' and formula_b == 'king'")
    assert results.passed and rows.verdict.tolist() == ["agree", "agree", "identical", "agree"]
    assert conclusion(results)["statuses"]["ok"] == 4


@pytest.mark.slow
def test_a_misprint_in_the_last_digit_is_blamed_on_the_table():
    [finding] = findings(irmlab.run(pinning({2: "0.2808"})))
    assert finding.formulas == ["expected"] and finding.expected.startswith("393/1400 = ")


@pytest.mark.slow
@pytest.mark.parametrize(("body", "passed"), [("pass", True), ("values[0] *= 1.001", False)])
def test_a_lone_formula_is_held_to_the_values_expected_for_its_parameters(body, passed):
    config = stale_sweep(body, formulas=["mine"], claims={"Table 1": ["mine", "expected"]})
    config["distributions"][0]["expected"] = {"stale": [{"rate": 2, "0.5": f"{stale(2, 0.5):.5f}"}]}
    results = irmlab.run(config)
    assert results.passed == passed and results.discrepancies.rate.tolist() == [2]
    found = [(each.formulas, "--set rate=2" in each.command) for each in findings(results)]
    assert found == ([] if passed else [(["mine", "expected"], True)])


@pytest.mark.parametrize(
    ("expected", "message"),
    [
        (0.5, "write expected as in"),
        ({"miss_rat": {1: 1}}, 'did you mean "miss_rate"'),
        ({"miss_rate": [0.5, 0.2]}, "for each size"),
        ({"miss_rate": {1: "half"}}, "not a finite number"),
        ({"miss_rate": {1.5: 1}}, "not a whole number"),
        ({"miss_rate": {2: "0.1"}}, "size 2 is 0 by definition"),
        ({"miss_rate": {1: "0.1", "50%": "0.2"}}, "expected at size 1"),
        ({"stale": {1: 1}}, '"rate:"'),
        ({"stale": {"rate": 5, 1: 1}}, "stale with rate=5"),
        ({"stale": {"rate": 2, 1: 1}}, 'needs the column "bytes"'),
    ],
)
def test_an_expected_value_that_could_not_be_tested_is_refused(expected, message):
    config = stale_sweep()
    config["quantities"].append("miss_rate")
    config["distributions"].append({"weights": [1, 2], "expected": expected})
    with pytest.raises(irmlab.InputError) as refusal:
        plan_of(config)
    assert "config.distributions[1].expected" in str(refusal.value) and message in str(refusal.value)


def tuned(body):
    return plugin("tuned", f"n = problem.options['n']\n{body}", fields="options={'n': 1, 'unused': 0.5}")


@pytest.mark.slow
def test_each_varied_option_is_a_formula_and_only_the_wrong_one_is_blamed():
    config = uniform_sweep(
        tuned("values[0] *= 1 + (n == 20) / 100"), m=[3], vary={"tuned": {"n": ["1e1", 20]}}
    )
    results = irmlab.run(config)
    assert set(results.values.formula) == {"uniform", "flajolet-symmetric", "tuned[n=10]", "tuned[n=20]"}
    [finding] = findings(results)
    assert finding.formulas == ["tuned[n=20]"] and "--formula tuned --option n=20 " in finding.command


@pytest.mark.slow
def test_variants_neither_outvote_another_formula_nor_confirm_each_other():
    config = uniform_sweep(tuned("pass"), vary={"tuned": {"n": [1, 2, 3]}}, distributions={"weights": [1, 2]})
    results = irmlab.run(config | {"formulas": ["tuned", "king"]})
    assert set(results.discrepancies.suspect.dropna()) == {"no majority"}
    alone = irmlab.run(config | {"formulas": ["tuned"]})
    assert not alone.passed and not conclusion(alone)["compared"]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"vary": {"simulation": {"sample": [1]}}}, 'did you mean "samples"'),
        ({"vary": {"simulation": {"samples": [1e4, -5]}}}, "at least 1"),
        ({"vary": {"simulation": {"samples": {"from": 1, "to": 999}}}}, "past the limit"),
        ({"vary": {"che": {"n": [1]}}}, "not among this sweep's formulas"),
        ({"claims": {"c": ["king"]}}, "two formulas"),
        ({"claims": {"c": ["king", "kong"]}}, 'unknown formula of this sweep "kong"'),
        ({"claims": {"c": ["king", "ferrante"]}}, "do not both compute"),
        (
            {"claims": {"c": {"formulas": ["king", "dp"], "quantities": "collection_time"}}},
            "do not both compute",
        ),
        ({"claims": {"c": {"formulas": ["king", "dp"], "identical": True}}}, "arithmetic: exact"),
    ],
)
def test_a_bad_variation_or_claim_is_refused(more, message):
    config = {"formulas": ["king", "ferrante", "dp", "simulation"], "distributions": {"weights": [1, 2]}}
    with pytest.raises(irmlab.InputError) as refusal:
        plan_of(config | more)
    assert str(refusal.value).startswith(f"config.{next(iter(more))}.") and message in str(refusal.value)


@pytest.mark.slow
def test_a_claim_holds_only_if_it_was_shown(cli):
    claims = {
        "sound": {"formulas": ["uniform", "flajolet-symmetric"], "identical": True},
        "floats alone": {"formulas": ["uniform", "mine"], "identical": True},
    }
    config = uniform_sweep(plugin("mine"), m=[3, 4], arithmetic=["float", "exact"], claims=claims)
    ran = cli("run --out a", config_file(config))
    found = conclusion(irmlab.load("a"))
    sound, floats = found["claims"]
    assert ran.status == 1 and (sound["status"], floats["status"]) == ("holds", "was not shown")
    assert sound["identical"] == 5 and numbers_in(sound["detail"])[:2] == [2, 5]
    assert ran.out.startswith("sound holds") and sound["detail"] in ran.out
    assert ran.out.endswith(found["headline"] + "\n") and '"floats alone"' in found["headline"]
    assert "rel_diff" not in ran.out and "rel_diff" in cli("run sweep.yaml --out a --pairs").out


@pytest.mark.slow
def test_a_false_claim_is_called_false():
    config = uniform_sweep(plugin("mine", "values[0] *= 1.1"), m=[3], claims={"c": ["mine", "uniform"]})
    results = irmlab.run(config)
    [claim] = conclusion(results)["claims"]
    assert (claim["status"], claim["disagree"], numbers_in(claim["detail"])[:2]) == ("is false", 1, [1, 1])
    assert f"c {claim['status']}: {claim['detail']}" in repr(results)


@pytest.mark.slow
def test_what_was_asked_for_and_could_not_be_tested_is_named():
    entry = {"family": "uniform", "m": 4, "expected": {"miss_rate": {1: "3/4", 2: "0.9"}}}
    shy = plugin("shy", "values[1] = Declined('no')")
    config = uniform_sweep(
        shy, formulas="shy", distributions=entry, quantities=["miss_rate", "collection_time"]
    )
    found = conclusion(irmlab.run(config))
    assert [(each["case"], numbers_in(each["why"])) for each in found["unchecked"]] == [("uniform:m=4", [2])]
    assert [each["quantity"] for each in found["left_out"]] == ["collection_time"]
