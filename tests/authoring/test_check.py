import math

import pytest

import irmlab
from irmlab.checking import examine
from irmlab.model.outcome import Outcome
from irmlab.sweep import bench
from irmlab.sweep.store import Store
from own_quantity import stale_plugin
from plugin_files import conclusion, findings, plugin, uniform_sweep
from shared_data import WRONG_PLUGINS

RIGHT = "import irmlab; values = irmlab.miss_rate(problem.popularity, problem.sizes).tolist()\n"
REORDERING = "unchanged by reordering the items"

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_process")]


@pytest.fixture(autouse=True)
def _small_cases_only(monkeypatch):
    """`test_large_cases` has the others."""
    monkeypatch.setattr("irmlab.checking.answers.large_cases", lambda settings: [])


def remarks(status, target, *, quantity=None, options=(), plugins=()):
    """Of the one formula checked, by topic."""
    [section] = examine(target, quantity, dict(options), plugins).sections
    return section.about(status)


@pytest.mark.parametrize(
    ("name", "topic", "case", "clue"),
    [
        ("off_by_one", "agreement", "weights:1,1", None),
        ("biased", "agreement", "weights:1,1", None),
        ("last_size", "agreement", None, "only the last"),
        ("hit_rate", "monotone in size (decreasing)", None, None),
        ("not_a_number", "answers", None, "NaN at size 1"),
        ("short_list", "answers", None, "0 values for 1 size"),
        ("raises", "answers", "weights:1,1,1", None),
        ("huge_error", "errors", None, None),
    ],
)
def test_every_wrong_plugin_fails_with_its_counterexample(name, topic, case, clue):
    finding = remarks("FAIL", WRONG_PLUGINS / f"{name}.py")[topic].finding
    assert case is None or (finding.case, finding.size) == (case, 1)
    [told] = finding.slips or [finding.got]
    assert clue is None or clue in told


def test_the_command_prints_each_failure_with_its_evidence(cli):
    ran = cli("check", WRONG_PLUGINS / "hit_rate.py")
    assert ran.status == 1 and ran.out.startswith("hit-rate: miss_rate, exact\n  ok    answers ")
    assert "  FAIL  monotone in size (decreasing)\n        smallest case: weights:1,1,1, size 2\n" in ran.out
    assert ran.out.endswith("\n\nFailed: hit-rate.\n")


def test_a_second_check_asks_the_shipped_formulas_nothing_and_a_user_s_everything(monkeypatch):
    mine, asked, run = plugin("mine", fields="kind='approximation'"), [], bench.run_locally

    def noting(pool, tasks, *rest):
        asked.extend(task.formula for task in tasks if task.formula)
        run(pool, tasks, *rest)

    monkeypatch.setattr(bench, "run_locally", noting)
    first, times = irmlab.check(mine), asked.count("mine")
    asked.clear()
    assert irmlab.check(mine) == first and asked == ["mine"] * times


def test_what_checks_share_is_not_reused_under_a_budget_that_might_have_skipped_it():
    store = Store(None)
    store.add("key", Outcome("ok"), 2.0, frozenset())
    assert [len(store.reusable(["key"], budget)) for budget in (0.25, 2.0, 4.0)] == [0, 1, 1]


def test_a_remembered_value_outlives_a_skip_under_a_smaller_budget_and_is_not_given_for_that():
    store, value = Store(None), Outcome("ok", values=[0.5])
    store.add("case", value, 2.0, frozenset())
    store.add("case", Outcome("skipped", "too costly"), 0.25, frozenset())
    assert store.reusable(["case"], 2.0)["case"][0].values == [0.5] and not store.reusable(["case"], 0.25)


@pytest.mark.parametrize(
    ("invariant", "body"),
    [
        ("in range", "values = [3 * value for value in values]"),
        ("monotone in size (decreasing)", "values = [size / m for size in problem.sizes]"),
        (
            REORDERING,
            "values = [sum(problem.popularity.probabilities[s:]) for s in problem.sizes]",
        ),
        (
            "unchanged by which other sizes are asked for",
            "values = [value / 2 if len(values) < m - 1 else value for value in values]",
        ),
        ("same seed, same answer", "import random; values = [v + 1e-13 * random.random() for v in values]"),
    ],
)
def test_each_invariant_can_fail_alone(invariant, body, monkeypatch):
    monkeypatch.setattr("irmlab.checking._trusted", lambda registry, subject: [])
    assert list(remarks("FAIL", plugin("mine", body, fields="kind='approximation'"))) == [invariant]


def test_the_hard_cases_catch_a_formula_that_is_right_on_ordinary_ones():
    cancels = plugin("mine", RIGHT + "values = [1 - (1 - value) for value in values]")
    finding = remarks("FAIL", cancels)["agreement"].finding
    assert finding.case.startswith("weights:1,1000000") and (finding.items, finding.size) == (2, 1)


def test_a_formula_that_declines_everything_or_does_not_load_fails(cli, write):
    assert cli("check", plugin("mine", "raise Declined('no')")).status == 1
    ran = cli("check", write("broken.py", "1 / 0"))
    assert ran.status == 1 and "ZeroDivisionError" in ran.out


def test_an_exact_formula_cannot_hide_behind_wide_errors_on_some_cases():
    body = RIGHT + "if m > 2: return Estimate([1.3 * v for v in values], [0.5 * v for v in values])"
    assert "errors" in remarks("FAIL", plugin("mine", body))


def share(problem):
    return [min(size / problem.popularity.m, 1) for size in problem.sizes]


@pytest.mark.parametrize("last", [10**9, math.inf])
def test_a_quantity_with_no_last_size_is_checked_past_m_and_swept_to_m(last):
    quantity = irmlab.Quantity("share", last_size=lambda m: last, bounds=lambda m, size: (0, 1))
    right = irmlab.Formula("right", "share", share)
    uncapped = irmlab.Formula("uncapped", "share", lambda p: [size / p.popularity.m for size in p.sizes])
    report = examine(right, None, {}, [quantity])
    assert report.passed and report.uncompared == ["right"] and report.lines()[-1].count("right") == 2
    with pytest.raises(AssertionError, match="FAIL  in range"):
        irmlab.check([quantity, uncapped])
    config = {
        "plugins": [quantity, right, uncapped],
        "quantities": "share",
        "distributions": {"weights": [1, 2]},
    }
    assert irmlab.run(config).discrepancies["size"].tolist() == [1, 2]


def test_the_examples_of_parameters_and_columns_are_tried_and_only_the_odd_one_fails():
    body = "if rate == 0.25 and sizes.max() == 500: values[0] *= 1.1"
    report = examine(stale_plugin(body, 'examples={"rate": [0.25], "bytes": [1, 500]}'), None, {}, ())
    [mine] = [each for each in report.sections if each.subject.name == "mine"]
    finding = mine.about("FAIL")["agreement"].finding
    assert report.failed == ["mine"] and finding.case == "weights:1 bytes=500 with rate=0.25,shared=true"
    assert "--column bytes=500" in finding.command and "examples" not in mine.about("note")


def test_a_formula_that_sorts_the_weights_and_not_their_column_is_caught():
    body = "values = [sum(sorted(weights) * sizes) / weights.sum() for t in problem.sizes]"
    [section] = examine("mine", None, {}, [stale_plugin(body, "")]).sections
    assert REORDERING in section.about("FAIL") and "rate" in section.about("note")["examples"].text


def test_a_declaration_is_checked_with_its_options_and_reproduced_by_a_call():
    def one_slot(problem):
        p, factor = problem.popularity.probabilities, problem.options["factor"]
        hot = max(p) > 0.9
        return [factor * p @ (1 - p) if n == 1 and not hot else irmlab.Declined("no") for n in problem.sizes]

    mine = irmlab.Formula("mine", "miss_rate", one_slot, options={"factor": 1.0})
    finding = remarks("FAIL", mine, options={"factor": "1/2"})["agreement"].finding
    assert (finding.case, finding.size) == ("weights:1,1", 1)
    assert eval(finding.command, {"irmlab": irmlab, "plugins": [mine]}).value.tolist() == [0.25]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("king --quantity collection_time", 'unknown quantity of king "collection_time"'),
        ("simulation --option sample=5", 'did you mean "samples"'),
        ("stale.py", 'the examples of stale: unknown parameter or column "rat"'),
    ],
)
def test_what_cannot_be_checked_is_refused(cli, line, message):
    stale_plugin(fields='examples={"rat": [1]}')
    assert message in cli(f"check {line}").refusal


def test_a_policy_s_reference_formulas_are_not_blamed_for_its_author_s_formula(monkeypatch):
    monkeypatch.setattr("irmlab.checking.answers.SMALLEST_FIRST", [(1, 2)])
    newest = irmlab.Policy("newest", lambda state, item, size: (item in state, (item,)))
    guess = irmlab.Formula("guess", "newest_miss_rate", lambda problem: [0.5] * len(problem.sizes))
    report = examine([newest, guess], None, {}, ())
    finding = report.sections[-1].about("FAIL")["agreement"].finding
    assert report.failed == ["guess"]
    assert finding.formulas == ["guess"] and finding.expected.endswith("(markov)")


def exactly(problem):
    """The miss rate of one slot."""
    p = problem.popularity.probabilities.tolist()
    return sum(a * b for i, a in enumerate(p) for j, b in enumerate(p) if i != j)


def one_slot(off=0.0, error=None, **fields):
    def compute(problem):
        values = [exactly(problem) + off if n == 1 else irmlab.Declined("no") for n in problem.sizes]
        return values if error is None else irmlab.Estimate(values, [error] * len(values))

    return irmlab.Formula("mine", "miss_rate", compute, **fields)


@pytest.mark.parametrize(
    ("formula", "failing"),
    [
        (one_slot(5e-7, 6e-7, accuracy=1e-6), []),
        (one_slot(5e-7, accuracy=1e-6), []),
        (one_slot(0.0, 2e-6, accuracy=1e-6), ["errors"]),
        (one_slot(5e-7, 1e-7, accuracy=1e-6), ["agreement"]),
        (one_slot(2e-6, accuracy=1e-6, kind="approximation"), ["agreement"]),
    ],
    ids=["within it", "stating nothing", "stating more", "further off than stated", "an approximation"],
)
def test_a_formula_is_held_to_its_accuracy(formula, failing):
    [section] = examine(formula, None, {}, ()).sections
    assert [x for x in section.about("FAIL") if x in ("errors", "agreement") or not failing] == failing
    assert "1e-06" in next(section.lines())


def test_an_accuracy_holds_in_a_sweep_and_is_listed(cli):
    def verdicts(formula):
        config = {"plugins": [formula], "formulas": ["mine", "king"], "distributions": {"weights": [1, 2]}}
        return irmlab.run(config).discrepancies.verdict.tolist()

    assert verdicts(one_slot(5e-7, 6e-7, accuracy=1e-6)) == ["agree"]
    assert verdicts(one_slot(2e-6, 3e-6, accuracy=1e-6)) == ["disagree"]
    file = plugin("mine", fields="accuracy=1e-4")
    assert "mine(±0.0001)" in cli("formulas --plugin", file).out
    assert "exact to ±0.0001" in cli("formulas miss_rate --plugin", file).out


def test_of_two_formulas_only_the_one_that_breaks_an_invariant_fails():
    quantity = irmlab.Quantity("share", uniform=lambda m, size: size / m)
    right = irmlab.Formula("right", "share", share)
    low = irmlab.Formula("low", "share", lambda problem: [0.9 * value for value in share(problem)])
    report = examine([quantity, right, low], None, {}, ())
    assert report.failed == ["low"] and report.uncompared == ["right"]


def test_an_approximation_that_gives_the_hit_rate_is_told_so():
    body = "values = [sum(sorted(problem.popularity.probabilities)[-size:]) for size in problem.sizes]"
    turned = plugin("mine", body, fields="kind='approximation'")
    [hint] = remarks("FAIL", turned)["complement"].finding.slips
    assert "hit rate" in hint
    results = irmlab.run(uniform_sweep(turned, m=[9]))
    assert results.passed and [each.slips for each in findings(results)] == [[hint]]


def test_a_formula_skipped_on_every_case_comes_with_its_reason():
    dear, unwilling = plugin("dear", fields="cost=lambda p: 40"), plugin("no", "raise Declined('not mine')")
    why = conclusion(irmlab.run(uniform_sweep(dear, unwilling, m=[3], timeout=60)))["why_never_ran"]
    assert why["no"] == "not mine" and "40 s" in why["dear"] and '"timeout"' in why["dear"]


def scaled(body, relation):
    """A quantity that is LRU's miss rate times a parameter, and one formula for it."""
    quantity = irmlab.Quantity("scaled", last_size=lambda m: 1, parameters={"by": 2.0}, relations=[relation])
    compute = lambda problem: [body(exactly(problem), problem.parameters["by"], problem.popularity.m)]  # noqa: E731
    return [quantity, irmlab.Formula("mine", "scaled", compute)]


def test_a_formula_is_held_to_its_quantity_s_relations():
    relation = "scaled(by=3) == 3 * miss_rate"
    assert relation in remarks("ok", scaled(lambda rate, by, m: rate * by, relation))
    plugins = scaled(lambda rate, by, m: rate * (by if m < 5 else 2), relation)
    [finding] = [each.finding for each in remarks("FAIL", plugins).values()]
    assert (finding.case, finding.size) == ("weights:1,1,1,1,1", 1)
    mine, theirs = eval(finding.command, {"irmlab": irmlab, "plugins": plugins})
    assert (mine.value.item(), theirs.value.item()) == pytest.approx((1.6, 0.8))


def test_a_relation_that_cannot_be_read_is_refused_at_its_place():
    with pytest.raises(irmlab.InputError, match=r'relations of scaled: column 11 .* "miss_rate"'):
        irmlab.check(scaled(lambda rate, by, m: rate, "scaled == mis_rate"))


def test_a_relation_is_not_spoilt_by_a_user_s_other_declarations():
    wrong = irmlab.Formula("cheap", "miss_rate", lambda problem: [0.0] * len(problem.sizes), cost=lambda p: 0)
    quantity, mine = scaled(lambda rate, by, m: rate * by, "scaled == 2 * miss_rate")
    assert not remarks("FAIL", mine, plugins=[quantity, wrong])
    namesake = irmlab.Quantity("optimal_miss_rate", columns=["price"], last_size=lambda m: 1)
    assert any("its own" in each.text for each in remarks("note", one_slot(), plugins=[namesake]).values())
