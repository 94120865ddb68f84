"""Everything that a sweep's tables show to be wrong, one finding for each formula and quantity."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from irmlab.diagnosis.breaches import breaches_in, only_with
from irmlab.diagnosis.commands import command_for
from irmlab.diagnosis.inquiry import Inquiry, consensus, located_at, shown
from irmlab.diagnosis.mistakes import complement_in
from irmlab.diagnosis.trials import Trials
from irmlab.diagnosis.votes import NO_MAJORITY
from irmlab.model.case import EXPECTED
from irmlab.model.finding import Finding
from irmlab.model.formula import Formula
from irmlab.model.outcome import FAULTS
from irmlab.model.quantity import Quantity
from irmlab.plain_text import counted
from irmlab.results.comparison import PAIR, POINT, widest_error
from irmlab.results.standings import Standing
from irmlab.results.values import computed

_TRIAL_SECONDS = 5.0
_MAX_INQUIRIES = 24


class _Lead(NamedTuple):
    finding: Finding
    rows: pd.DataFrame
    """Where the fault shows."""
    failure: bool = False


def findings_of(
    trials: Trials, values: pd.DataFrame, discrepancies: pd.DataFrame, standings: Sequence[Standing]
) -> list[Finding]:
    """Any that does not fail the sweep comes last."""
    trials = replace(
        trials, limits=replace(trials.limits, timeout=min(trials.limits.timeout, _TRIAL_SECONDS))
    )
    disagreements = discrepancies[discrepancies["verdict"] == "disagree"]
    outvoted, failed = list(_outvoted(disagreements)), list(_failed(values))
    tied = _named(list(_undecided(disagreements, _named(outvoted))))
    doubted = tied | {each.key for each in standings if not each.disputed}
    broken = list(breaches_in(trials, values, doubted, _named(outvoted) | (_named(failed) - tied)))
    breaching = {(each.quantity, each.formulas[0]) for each in broken if each.fatal}
    leads = [*outvoted, *failed, *_undecided(disagreements, _named(outvoted) | breaching)]
    faulty = _named(leads) | breaching
    findings = [_with_evidence(trials, lead, faulty, values) for lead in leads[:_MAX_INQUIRIES]]
    findings += [*(lead.finding for lead in leads[_MAX_INQUIRIES:]), *broken]
    for each in standings:
        if each.hides and each.key not in faulty:
            findings += _vague(trials, each, values)
    return sorted(_with_complements(trials, findings, discrepancies), key=lambda finding: not finding.fatal)


def _with_complements(trials: Trials, findings: list[Finding], discrepancies: pd.DataFrame) -> list[Finding]:
    """No inquiry names the mistake of an approximation, or of a formula that only broke an invariant."""
    found = list(findings)
    for formula in trials.plan.formulas:
        name, quantity = formula.name, trials.plan.registry.find(Quantity, formula.quantity)
        own = [each for each in findings if (each.quantity, each.formulas) == (quantity.name, [name])]
        unexplained = formula.kind == "approximation" or any(each.kind == "law" for each in own)
        if unexplained and (hint := complement_in(discrepancies, name, quantity)):
            found = [replace(each, slips=hint) if each in own else each for each in found]
            if not own:
                brief = f"{name} is far from the other formulas"
                blank = Finding(formulas=[name], quantity=quantity.name, brief=brief, detail=brief)
                found.append(replace(blank, slips=hint, fatal=False))
    return found


def _named(leads: list[_Lead]) -> set[tuple[str, str]]:
    return {(lead.finding.quantity, name) for lead in leads for name in lead.finding.formulas}


def _vague(trials: Trials, standing: Standing, values: pd.DataFrame) -> Iterator[Finding]:
    """None for a formula that keeps to the accuracy that it declares."""
    quantity, name = standing.key
    brief = f"{name} states errors too wide to check"
    detail = f"{brief}: {standing.why}; tighten them, or declare it an approximation"
    rows = computed(values[(values["quantity"] == quantity) & (values["formula"] == name)])
    formula = trials.plan.formula(name, quantity)
    if (rows := rows[rows["error"] > (formula.accuracy or 0)]).empty:
        return
    first = rows.sort_values(["m", "size"], kind="stable").iloc[0]
    case, plan = trials.plan.case(first["case"], quantity), trials.plan
    finding = Finding(
        formulas=[name],
        quantity=quantity,
        kind="errors",
        brief=brief,
        detail=detail,
        got=f"{shown(first)} ± {first['error']:.2g}",
        expected=f"a relative error of at most {widest_error(plan.config.tolerance):g}",
        command=command_for(trials, case, formula),
    )
    yield located_at(finding, case, first["size"])


def _with_evidence(
    trials: Trials, lead: _Lead, faulty: set[tuple[str, str]], values: pd.DataFrame
) -> Finding:
    plan, (finding, rows, failure) = trials.plan, lead
    start = rows.sort_values(["m", "size"], kind="stable").head(1)
    case = plan.case(start["case"].item(), finding.quantity)
    size = next(size for size in case.sizes if size == start["size"].item())
    cases = {each.label: each for each in plan.cases if each.quantity is case.quantity}
    own = (values["quantity"] == finding.quantity) & (values["formula"] == finding.formulas[0])
    finding = replace(finding, detail=finding.detail + only_with(cases, rows, values[own]))
    formulas = {each.name: each for each in plan.formulas if each.quantity == finding.quantity}
    named = [formulas[name] for name in finding.formulas if name in formulas]
    sound = [each for name, each in formulas.items() if (finding.quantity, name) not in faulty]
    if not named:  # the config's expected value is the odd one out
        at = computed(values[(values["case"] == case.label) & (values["size"] == size)])
        at = at[at["quantity"] == finding.quantity]
        references = _references([each for each in sound if each.name in set(at["formula"])])
        return replace(
            located_at(finding, case, size),
            got=shown(at[at["kind"] == EXPECTED].iloc[0]),
            expected=consensus(trials, case, at[at["formula"].isin([each.name for each in references])]),
            command=command_for(trials, replace(case, sizes=(size,)), references[0]) if references else "",
        )
    suspect, *opponent = named
    references = opponent if len(finding.formulas) == 2 else _references(sound)
    return Inquiry(trials, suspect, references, failure).evidence(finding, case, size, values)


def _references(sound: list[Formula]) -> list[Formula]:
    return [f for f in sound if f.kind == "exact"] or [f for f in sound if f.kind == "statistical"]


def _outvoted(disagreements: pd.DataFrame) -> Iterator[_Lead]:
    decided = disagreements[disagreements["suspect"] != NO_MAJORITY]
    for (quantity, name), rows in decided.groupby(["quantity", "suspect"]):
        # Its distance from another suspect says nothing.
        suspects = set(decided[decided["quantity"] == quantity]["suspect"].unique()) - {name}
        sound = rows[~rows["formula_a"].isin(suspects) & ~rows["formula_b"].isin(suspects)]
        rows = rows if sound.empty else sound
        first = rows["formula_a"] == name
        others = sorted(rows["formula_b"].where(first, rows["formula_a"]).unique())
        rough = (rows["kind_a"].where(first, rows["kind_b"]) == "approximation").any()
        brief = f"{name} is outside its bound" if rough else f"{name} is the odd one out"
        points, cases = len(rows.drop_duplicates(POINT)), rows["case"].nunique()
        detail = (
            f"{brief} at {counted(points, 'point')} of {counted(cases, 'case')}, by up to "
            f"{rows['rel_diff'].max():.2g} (relative), against {', '.join(others)}"
        )
        detail += ", which no other formula confirms" if rough and len(others) == 1 else ""
        yield _Lead(Finding(formulas=[str(name)], quantity=str(quantity), brief=brief, detail=detail), rows)


def _failed(values: pd.DataFrame) -> Iterator[_Lead]:
    faults = values[values["status"].isin(FAULTS)]
    for (quantity, name, status), rows in faults.groupby(["quantity", "formula", "status"]):
        brief = f"{name} {'failed' if status == 'failed' else 'timed out'}"
        detail = f"{brief} on {counted(rows['case'].nunique(), 'case')}"
        yield _Lead(
            Finding(formulas=[str(name)], quantity=str(quantity), brief=brief, detail=detail), rows, True
        )


def _undecided(disagreements: pd.DataFrame, accused: set[tuple[str, str]]) -> Iterator[_Lead]:
    """Ties, except those with a formula that is outvoted elsewhere in the sweep."""
    for key, rows in disagreements[disagreements["suspect"] == NO_MAJORITY].groupby(PAIR):
        quantity, a, b = map(str, key)
        if not accused & {(quantity, a), (quantity, b)}:
            a, b = (b, a) if a == EXPECTED else (a, b)
            brief = f"{a} and {b} disagree, and there is no majority"
            detail = f"{brief}, at {counted(len(rows), 'point')}; another exact formula could decide"
            yield _Lead(Finding(formulas=[a, b], quantity=quantity, brief=brief, detail=detail), rows)
