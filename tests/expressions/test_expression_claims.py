"""Claims that are expressions, in a sweep; and what generic weights show."""

from fractions import Fraction

import pytest

import irmlab
from irmlab.host.registry import installed
from irmlab.results.changes import changes_between
from planning import plan_of
from plugin_files import calls, conclusion, config_file, counting

pytestmark = pytest.mark.usefixtures("in_process")

CLOCK = "miss_rate <= clock_miss_rate"


def sweep(claims, *distributions, **more):
    return {"quantities": [], "claims": claims, "distributions": list(distributions), **more}


def claims_of(config, **options):
    return {x["name"]: x for x in conclusion(irmlab.run(config, **options))["claims"]}


@pytest.mark.parametrize(
    ("claim", "place", "cause"),
    [
        ("miss_rate", ".expression", "states nothing"),
        ("miss_rate <= fifo", ".expression", "column 14"),
        ({"expression": CLOCK, "formulas": ["king", "dp"]}, "", "does not go with"),
        ({"formulas": ["king", "dp"], "search": {}}, "", "does not go with"),
        ({"expression": CLOCK, "identical": True}, ".expression", "=="),
        ({"expression": CLOCK, "search": {"m": "5..2"}}, ".search.m", "empty"),
        ({"expression": CLOCK, "search": {"trys": 5}}, ".search.trys", 'did you mean "tries"'),
        ({"expression": CLOCK, "search": {"sizes": "two"}}, ".search.sizes", "not a finite number"),
        ({"expression": CLOCK, "sizes": -1}, ".sizes", "negative"),
        ("sized_miss_rate <= 1", "", 'needs the column "bytes"'),
    ],
)
def test_a_bad_claim_is_refused_before_anything_runs(claim, place, cause):
    with pytest.raises(irmlab.InputError) as refusal:
        plan_of(sweep({"c": claim}, {"weights": [1, 2]}))
    assert str(refusal.value).startswith(f"config.claims.c{place}: ") and cause in str(refusal.value)


def test_an_expression_adds_to_a_sweep_and_takes_nothing_from_it():
    config = {"distributions": {"weights": [1, 2, 3]}, "sizes": [0, 2, 9]}
    plain, claiming = plan_of(config), plan_of(config | {"claims": {"c": CLOCK}})
    assert [x.label for x in claiming.cases] == [x.label for x in plain.cases]
    assert [[case.sizes for case in cases] for cases in claiming.statements.values()] == [[(2,)]]


@pytest.mark.slow
def test_a_claim_gives_its_counterexample_or_its_tightest_case(cli):
    claims = {
        "fifo": "miss_rate <= fifo_miss_rate",
        "clock": CLOCK,
        "open": 'miss_rate(formula="simulation") <= miss_rate',
        "nowhere": "miss_rate(size - m) <= 1",
        "beyond": {"expression": CLOCK, "sizes": 1, "search": {"tries": 200}},
    }
    cases = {"weights": [2, 2, 2, 1]}, {"family": "zipf", "m": 3, "alpha": 0.8}
    config = sweep(claims, *cases, options={"simulation": {"samples": 20_000}})
    assert cli("run --out out", config_file(config)).status == 1
    results = irmlab.load("out")
    fifo, clock, *_, beyond = found = conclusion(results)["claims"]
    assert [x["status"] for x in found] == ["holds", "is false", "was not shown", "was not shown", "is false"]
    margin = Fraction(265573, 561329) - Fraction(116, 245)
    assert (clock["point"]["case"], clock["point"]["size"]) == ("weights:2,2,2,1", 2)
    assert results.values.query("quantity == 'margin of clock' and size == 2").fraction.iloc[0] == str(margin)
    again = cli(dict(clock["facts"])["reproduce"].removeprefix("irmlab "), "--format", "json").records
    assert [row["fraction"] for row in again] == ["116/245", "265573/561329"]
    assert (
        fifo["point"]["value"]
        == results.values.query("quantity == 'margin of fifo' and size > 1").value.min()
    )
    assert beyond["disagree"] == 0 and beyond["search"]["record"]["exact"]


@pytest.mark.slow
def test_a_claim_and_its_search_are_resumed_until_a_plugin_changes_and_diff_tells(cli, no_report):
    claim = {"expression": 'miss_rate(formula="mine") >= miss_rate', "search": {"m": 3, "tries": 8}}
    config = sweep({"c": claim}, {"family": "uniform", "m": 4}, plugins=[counting("mine")])
    assert irmlab.run(config, out="before").passed and set(calls("mine")) == {3, 4}
    assert irmlab.run(config, out="before").passed and calls("mine") == []
    counting("mine", "values[0] /= 2")
    assert not irmlab.run(config, out="after").passed
    ran = cli("diff before after")
    [(_, broken)] = changes_between(irmlab.load("before"), irmlab.load("after")).claims
    assert (broken["point"]["case"], broken["point"]["size"]) == ("uniform:m=4", 1)
    assert ran.status == 1 and dict(broken["facts"])["counterexample"] in ran.out
    assert cli("diff after before").status == 0 and not irmlab.run(config, out="before").passed


@pytest.mark.slow
def test_a_config_of_searches_needs_no_distributions(cli, write):
    write("s.yaml", "claims: {c: {expression: miss_rate <= 1 - size / m, search: {tries: 10}}}")
    assert cli("run s.yaml --dry-run").status == 0 and cli("run s.yaml --out out").status == 0
    assert irmlab.load("out").values.empty and cli("diff out out").status == 0


def test_generic_weights_are_distinct_64_bit_numbers_that_follow_the_seed():
    build = installed().find(irmlab.Family, "generic").build
    assert build(50).fractions == build(50, 0).fractions != build(50, 1).fractions
    assert len(build(50).classes) == 50 and 2**63 < build(50).weights.max() <= 2**64


@pytest.mark.slow
def test_only_an_identity_in_fractions_on_generic_weights_holds_for_every_popularity():
    claims = {
        "pair": {"formulas": ["king", "dp"], "identical": True},
        "unasked": ["king", "dp"],
        "expression": "fifo_miss_rate == random_miss_rate",
        "branching": "abs(miss_rate) == miss_rate",
        "inequality": "miss_rate <= miss_rate",
        "floats": 'miss_rate(formula="spectral") == miss_rate',
        "one size": {"expression": "fifo_miss_rate == miss_rate", "sizes": 1},
    }
    cases = {"family": "generic", "m": [2, 3, 5]}, {"family": "linear", "m": 4}
    config = sweep(
        claims, *cases, quantities="miss_rate", formulas=["king", "dp"], arithmetic=["float", "exact"]
    )
    general = {name: x["generic"] for name, x in claims_of(config).items() if x["generic"]}
    assert list(general) == ["pair", "expression", "one size"]
    assert all(each["m"] == [2, 3, 5] for each in general.values())
    assert [name for name, x in general.items() if "sizes tried" in x["scope"]] == ["one size"]
    assert general["pair"]["chance"] == 2 * 10**6 / 2**64
