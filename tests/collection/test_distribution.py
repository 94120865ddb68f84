"""The four quantities of a collection, against published values and routes that share nothing with them."""

import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import irmlab
from collection_oracles import enumerated_chance
from irmlab import Declined, InputError, Popularity
from shared_data import ROOT

REFERENCE = json.loads((Path(__file__).parent / "reference-collections.json").read_text())
EXACT = ["inclusion-exclusion", "dp", "contour"]
REACH = {"inclusion-exclusion": 400, "dp": 2000}
BIRTHDAYS = Popularity.from_classes([(1, 365)])


def ask(quantity, weights, sizes, formula=None, exact=False, **parameters):
    name = f"collection_{quantity}"
    return irmlab.evaluate(name, weights, sizes, formula=formula, exact=exact, parameters=parameters)


def one(*arguments, **keywords):
    return ask(*arguments, **keywords)["value"].item()


def popularity_of(entry):
    if "weights" in entry:
        return Popularity(entry["weights"], columns=entry.get("columns"))
    if "classes" in entry:
        return Popularity.from_classes((each["weight"], each["items"]) for each in entry["classes"])
    return Popularity(np.arange(1.0, entry["m"] + 1) ** -entry["alpha"])


def references(formulas, wanted=lambda entry: True):
    for number, entry in enumerate(REFERENCE):
        for formula in formulas if entry["quantity"].startswith("collection") and wanted(entry) else []:
            m = entry["popularity"].get("m") or popularity_of(entry["popularity"]).m
            if m <= REACH.get(formula, math.inf):
                marks = [pytest.mark.slow] * (formula != "contour" and m > 100)
                yield pytest.param(entry, formula, id=f"{number}-{entry['quantity']}-{formula}", marks=marks)


def reference_curve(entry, formula, **more):
    popularity, sizes = popularity_of(entry["popularity"]), list(map(int, entry["values"]))
    found = irmlab.evaluate(
        entry["quantity"], popularity, sizes, formula=formula, parameters=entry["parameters"], **more
    )
    return found, [Fraction(value) for value in entry["values"].values()]


@pytest.mark.parametrize(("entry", "formula"), list(references(EXACT)))
def test_each_exact_formula_gives_the_reference_values(entry, formula):
    found, expected = reference_curve(entry, formula)
    relative, absolute = {
        "chance": (0, 1e-11),
        "quantile": (0, 0),
        "mean": (1e-10, 0),
        "variance": (1e-8, 0),
    }[entry["quantity"].removeprefix("collection_")]
    assert found["value"].tolist() == pytest.approx(list(map(float, expected)), rel=relative, abs=absolute)
    assert (found["error"] <= relative * found["value"] + absolute).all()


@pytest.mark.parametrize(
    ("entry", "formula"), list(references(EXACT[:2], lambda entry: entry["method"] == "rational arithmetic"))
)
def test_the_rational_formulas_give_the_reference_fractions(entry, formula):
    found, expected = reference_curve(entry, formula, exact=True)
    assert found["fraction"].tolist() == expected


@pytest.mark.parametrize(
    ("entry", "formula"), list(references(["simulation"], lambda entry: "weights" in entry["popularity"]))
)
def test_the_simulation_is_within_four_standard_errors_of_the_reference_values(entry, formula):
    found, expected = reference_curve(entry, formula, options={"samples": 200_000})
    assert (abs(found["value"] - np.array(expected, float)) <= 4 * found["error"]).all()
    assert (found["error"] <= 0.03 * found["value"] + 0.001).all()


def test_the_simulated_median_of_the_birthdays_is_within_four_standard_errors():
    found = ask("quantile", BIRTHDAYS, 365, "simulation").iloc[0]
    assert abs(found["value"] - 2287) <= 4 * found["error"] < 80


@pytest.mark.slow
@pytest.mark.parametrize("formula", EXACT)
def test_the_median_for_365_equal_birthdays_is_2287(formula):
    assert ask("quantile", BIRTHDAYS, 365, formula)[["value", "error"]].values.tolist() == [[2287, 0]]


def test_each_face_of_a_die_twice_takes_the_published_number_of_rolls():
    assert ask("mean", [1] * 6, 6, exact=True, copies=2)["fraction"].item() == Fraction(390968681, 16200000)


def test_the_poisson_approximation_has_its_known_error_and_is_never_chosen():
    assert round(one("chance", [1] * 100, 600, "poisson"), 4) == round((1 - math.exp(-6)) ** 100, 4) == 0.7802
    assert round(one("chance", [1] * 100, 600), 4) == 0.7846


def test_the_poisson_finishing_time_of_one_item_is_exponential():
    assert one("variance", [1], 1, "poisson", blank=0.99) == pytest.approx(100**2, rel=1e-10)
    assert one("quantile", [1], 1, "poisson", blank=0.99, level=0.9) == math.ceil(100 * math.log(10))


@pytest.mark.parametrize("formula", EXACT)
@pytest.mark.parametrize(("copies", "items"), [(1, 1), (1, 3), (2, 1), (2, 2), (3, 1)])
def test_chances_are_those_of_every_sequence_of_draws(formula, copies, items):
    popularity = Popularity([4, 7, 2, 1], columns={"wanted": [1, 0, 1, 1]})
    p = [Fraction(weight, 14) * Fraction(2, 3) for weight in (4, 2, 1)]
    expected = [float(enumerated_chance(p, copies, items, n)) for n in range(6)]
    found = ask("chance", popularity, range(6), formula, copies=copies, items=items, blank="1/3")
    assert found["value"].tolist() == pytest.approx(expected, abs=1e-14, rel=0)


@pytest.mark.parametrize(
    "weights", [[2, 3, 5], [999_999, 1], [4] * 365 + [1], np.arange(1.0, 50_001) ** -0.8], ids=len
)
@pytest.mark.slow
def test_the_mean_with_its_defaults_is_the_collection_time(weights):
    sizes = sorted({1, 2, len(weights) // 2, len(weights)})
    assert ask("mean", weights, sizes, "contour")["value"].tolist() == pytest.approx(
        irmlab.collection_time(weights, sizes), rel=1e-10
    )


@pytest.mark.parametrize(
    ("weights", "items", "last", "formula", "parameters"),
    [
        ([2, 3, 5], 3, 200, "contour", {}),
        ([2, 3, 5], 2, 200, "dp", {"copies": 3, "blank": 0.3}),
        (np.arange(1.0, 151) ** -0.2, 10, 26, "contour", {}),
    ],
)
@pytest.mark.slow
def test_the_mean_and_variance_are_sums_over_the_chances(weights, items, last, formula, parameters):
    n = np.arange(last)
    unfinished = 1 - ask("chance", weights, n, formula, items=items, **parameters)["value"].to_numpy()
    mean = unfinished.sum()
    assert one("mean", weights, items, **parameters) == pytest.approx(mean, rel=1e-12)
    variance = (2 * n + 1) @ unfinished - mean**2
    assert one("variance", weights, items, **parameters) == pytest.approx(variance, rel=1e-9)


@given(
    classes=st.lists(
        st.tuples(
            st.builds(lambda a, b: a * 10**b, st.integers(1, 9), st.integers(0, 12)), st.integers(1, 2)
        ),
        min_size=1,
        max_size=3,
    ),
    copies=st.integers(1, 3),
    blank=st.sampled_from([0, 0.3, 1e-9, 0.999999]),
    data=st.data(),
)
@settings(max_examples=15)
@pytest.mark.slow
def test_stated_errors_cover_the_rational_answer_and_keep_the_promise(classes, copies, blank, data):
    popularity = Popularity.from_classes(classes)
    wanted = data.draw(st.lists(st.integers(0, 1), min_size=popularity.m, max_size=popularity.m).filter(any))
    popularity, j = Popularity(popularity, columns={"wanted": wanted}), data.draw(st.integers(1, sum(wanted)))
    setting = {"copies": copies, "blank": blank}
    median = int(min(one("quantile", popularity, j, "inclusion-exclusion", **setting), 1e18))
    for quantity, sizes, more, relative, absolute in [
        ("mean", j, {}, 1e-10, 0),
        ("variance", j, {}, 1e-8, 0),
        ("chance", [j * copies, j * copies + 1, median], {"items": j}, 0, 1e-10),
        ("quantile", j, {"level": 0.95}, 1e-10, 0),
    ]:
        truth = ask(quantity, popularity, sizes, "inclusion-exclusion", **setting, **more)
        for formula in ["contour"] if quantity == "quantile" else ["dp", "contour"]:
            found = ask(quantity, popularity, sizes, formula, **setting, **more)
            assert (abs(found["value"] - truth["value"]) <= found["error"] + truth["error"]).all()
            assert (found["error"] <= relative * truth["value"] + absolute + 1e-100).all()


def test_a_chance_that_equals_the_level_is_settled_or_its_doubt_is_stated():
    # Two draws of a coin show both faces with chance 1/2 exactly.
    assert ask("quantile", [1, 1], 2)[["value", "error"]].values.tolist() == [[2, 0]]
    assert ask("quantile", [1, 1], 2, "contour")[["value", "error"]].values.tolist() == [[2, 1]]
    with pytest.raises(Declined, match="equals the level"):
        ask("quantile", [1, 1], 2, "dp")


def test_a_tiny_chance_has_all_its_digits_where_rationals_are_cheap():
    assert one("chance", [1] * 100, 100) == pytest.approx(math.factorial(100) / 100**100, rel=1e-12, abs=0)


@pytest.mark.parametrize("options", [{}, {"defer": False}, {"defer": True}])
def test_contour_by_name_answers_a_tiny_chance_with_its_absolute_error(options):
    found = irmlab.evaluate("collection_chance", [1] * 100, 100, formula="contour", options=options).iloc[0]
    assert abs(found.value - math.factorial(100) / 100**100) <= found.error < 1e-14


def test_the_wait_for_one_item_in_10_to_the_30_is_known_to_the_draw():
    popularity = Popularity([10**30 - 1, 1], columns={"wanted": [0, 1]})
    # ⌈log 2 / −log(1 − p)⌉, where 10^30 log 2 is 693147180559945309417232121458.18 and the next term −0.35.
    assert ask("quantile", popularity, 1, exact=True)["fraction"].item() == 693147180559945309417232121458


@pytest.mark.parametrize("formula", EXACT)
def test_a_variance_past_the_range_of_a_double_is_declined_and_the_mean_is_not(formula):
    assert one("mean", [1, 1e-200], 2, formula) == pytest.approx(1e200, rel=1e-10)
    with pytest.raises(Declined, match="too large"):
        ask("variance", [1, 1e-200], 2, formula)


def test_no_items_take_no_draws_and_more_than_are_wanted_take_forever():
    popularity = Popularity([2, 3, 5], columns={"wanted": [1, 0, 0]})
    assert ask("mean", popularity, [0, "100%", 2])["value"].tolist() == pytest.approx([0, 5, math.inf])


@pytest.mark.parametrize("parameters", [{}, {"items": "1%"}, {"items": "50%", "copies": 3, "blank": 0.5}])
@pytest.mark.slow
def test_the_default_draws_span_the_rise_of_the_chance(parameters):
    chances = ask("chance", np.arange(1.0, 5001) ** -0.8, None, **parameters)["value"]
    assert chances.iloc[0] < 0.1 and chances.iloc[-1] > 0.998
    assert chances.between(0.01, 0.99).sum() >= 5


@pytest.mark.parametrize(
    ("quantity", "parameters", "wanted", "message"),
    [
        ("mean", {"copies": 0}, None, "copies is 0"),
        ("mean", {"copies": 10**6}, None, "from 1 to 10,000"),
        ("mean", {"blank": 1}, None, "blank is 1"),
        ("variance", {"blank": -0.1}, None, "blank is -0.1"),
        ("quantile", {"level": 95}, None, "level is 95"),
        ("chance", {"items": 4}, None, "from 1 to 3"),
        ("chance", {"items": 1.5}, None, "items is 1.5"),
        ("chance", {"items": "most"}, None, "items is most"),
        ("chance", {"items": "101%"}, None, "items is 101%"),
        ("mean", {}, [0, 0, 0], "has no 1"),
        ("mean", {}, [0, 2, 1], "holds 2"),
    ],
)
def test_a_setting_with_no_meaning_is_refused(quantity, parameters, wanted, message):
    with pytest.raises(InputError, match=message):
        ask(quantity, Popularity([2, 3, 5], columns=wanted and {"wanted": wanted}), 1, **parameters)


@pytest.mark.exhaustive
def test_the_ready_sweep_passes_with_two_formulas_agreeing_on_every_curve(in_process):
    results = irmlab.run(ROOT / "configs" / "collections.yaml")
    curve = ["case", "quantity"]
    confirmed = results.discrepancies.query("verdict == 'agree'").groupby(curve).ngroups
    assert results.passed and confirmed == results.values.groupby(curve).ngroups
