"""What a sweep showed, in a sentence; and what it left unchecked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from irmlab.config.schema import Config
from irmlab.model.case import EXPECTED
from irmlab.model.finding import Finding
from irmlab.plain_text import counted
from irmlab.results.comparison import CONCLUSIVE, CURVE, POINT, VERDICTS
from irmlab.results.standings import Standing
from irmlab.results.values import CLAIM, TRIVIAL, computed, plain_size
from irmlab.sweep.plan import Plan

_LISTED = 200
_IN_A_HEADLINE = 3
_TOO_COSTLY = "too costly: "
"""How `evaluation.screen` begins the reason for a skip that more time would cure."""


def conclusion_of(
    plan: Plan,
    values: pd.DataFrame,
    discrepancies: pd.DataFrame,
    standings: Sequence[Standing],
    findings: Sequence[Finding],
    claims: Sequence[Mapping[str, Any]],
) -> dict[str, Any]:
    """Plain data, for the manifest."""
    found = discrepancies["verdict"].value_counts()
    verdicts = {verdict: int(found.get(verdict, 0)) for verdict in VERDICTS}
    real = values[values["reason"] != TRIVIAL]
    evaluated = real[real["kind"] != EXPECTED]
    evaluations = evaluated.drop_duplicates([*CURVE, "formula", "status"])["status"].value_counts()
    statuses = {status: int(evaluations.get(status, 0)) for status in ("ok", "skipped", "failed", "timeout")}
    if plan.statements:  # they are comparisons in themselves, and answer for their own rows
        real = real[real["kind"] != CLAIM]
    curves, unchecked = _unchecked(real, discrepancies)
    void = None if plan.statements else _why_nothing_was_compared(real, discrepancies, plan.config)
    blamed = {(each.quantity, name) for each in findings if each.fatal for name in each.formulas}
    unconfirmed = [x for x in standings if x.key not in blamed]
    faults = [
        *(finding.brief for finding in findings if finding.fatal),
        *(f"the plugin {plugin.name} did not load" for plugin in plan.missing),
        *(f"{each.label} could not be made" for each in plan.unmade),
        *(f'the claim "{x["name"]}" {x["status"]}' for x in claims if not x["holds"]),
    ]
    never_ran = _never_ran(real, plan.config)
    failure = f"Failed: {_some(faults, '; ')}." if faults else None
    failure = failure or (void and f"Failed: nothing was compared, because {void}.")
    doubted = [each.formula for each in unconfirmed if not each.measured]
    wrong = verdicts["disagree"] + statuses["failed"] + statuses["timeout"]
    return {
        "passed": not failure and not wrong,
        "compared": not void,
        "headline": failure or _success(claims, verdicts, doubted, len(unchecked), curves),
        "claims": claims,
        "verdicts": verdicts,
        "statuses": statuses,
        "curves": curves,
        "unchecked_count": len(unchecked),
        "unchecked": unchecked[:_LISTED],
        "unconfirmed": [{"quantity": x.quantity, "formula": x.formula, "why": x.why} for x in unconfirmed],
        "left_out_count": len(plan.misfits),
        "left_out": [each._asdict() for each in plan.misfits[:_LISTED]],
        "never_ran": list(never_ran),
        "why_never_ran": never_ran,
        "missing_plugins": [{"plugin": each.name, "cause": cause} for each, cause in plan.missing.items()],
        "unmade": [{"case": each.label, "cause": each.reason} for each in plan.unmade],
        "findings": [asdict(finding) for finding in findings],
    }


def _never_ran(values: pd.DataFrame, config: Config) -> dict[str, str]:
    """The formulas that every case skipped, each with a reason: one that the user can cure, if any."""
    ran = values[values["status"] != "skipped"]["formula"].unique()
    found = {}
    for name, rows in values[~values["formula"].isin(ran)].groupby("formula"):
        reasons = rows.sort_values("m", kind="stable")["reason"]
        costly = reasons[reasons.str.startswith(_TOO_COSTLY)]
        cure = f'the limit is half of the config\'s "timeout", so raise that from {config.timeout:g}'
        found[str(name)] = f"{costly.iloc[0]}; {cure}" if len(costly) else reasons.iloc[0]
    return found


def _unchecked(values: pd.DataFrame, discrepancies: pd.DataFrame) -> tuple[int, list[dict[str, str]]]:
    """The number of curves, and those on which no comparison reached a verdict."""

    def curves_of(table: pd.DataFrame) -> list[tuple[str, str]]:
        return list(table[CURVE].drop_duplicates().itertuples(index=False, name=None))

    judged = discrepancies[[*CURVE, "verdict"]].drop_duplicates()
    curves, checked = curves_of(values), set(curves_of(judged[judged["verdict"].isin(CONCLUSIVE)]))
    left = [curve for curve in curves if curve not in checked]
    names: dict[tuple[str, str], list[str]] = {}
    if left:
        for case, quantity, formula in computed(values)[[*CURVE, "formula"]].drop_duplicates().to_numpy():
            names.setdefault((case, quantity), []).append(formula)
    unclear = set(curves_of(judged[judged["verdict"] == "inconclusive"]))

    def why(curve: tuple[str, str]) -> str:
        answered = names.get(curve, [])
        if len(answered) < 2:
            return f"only {answered[0]} could evaluate it" if answered else "no formula could evaluate it"
        return (
            "the stated errors are too wide"
            if curve in unclear
            else "only approximations were measured on it"
        )

    reasons = _untested_pins(values, discrepancies) | {curve: why(curve) for curve in left}
    return len(curves), [{"case": case, "quantity": name, "why": x} for (case, name), x in reasons.items()]


def _untested_pins(values: pd.DataFrame, discrepancies: pd.DataFrame) -> dict[tuple[str, str], str]:
    pins = values[values["kind"] == EXPECTED][POINT]
    if pins.empty:
        return {}
    pinned = (discrepancies["kind_a"] == EXPECTED) | (discrepancies["kind_b"] == EXPECTED)
    tested = set(
        discrepancies[pinned & discrepancies["verdict"].isin(CONCLUSIVE)][POINT].itertuples(index=False)
    )
    return {
        (case, quantity): f"no formula could test the value expected at {plain_size(size)}"
        for case, quantity, size in pins.itertuples(index=False)
        if (case, quantity, size) not in tested
    }


def _why_nothing_was_compared(
    values: pd.DataFrame, discrepancies: pd.DataFrame, config: Config
) -> str | None:
    if discrepancies.empty:
        return "no two formulas answered the same case" if len(values) else "there was no size to compute"
    if config.vary:
        declared = {name: config.declared_name(name) for name in values["formula"].unique()}
        a, b = (discrepancies[side].map(declared) for side in ("formula_a", "formula_b"))
        if (discrepancies := discrepancies[a != b]).empty:
            return "a formula met only its own variants"
    anchored = (discrepancies["kind_a"] != "approximation") | (discrepancies["kind_b"] != "approximation")
    if not anchored.any():
        return "there were only approximations"
    return (
        "every comparison was inconclusive"
        if (discrepancies["verdict"][anchored] == "inconclusive").all()
        else None
    )


def _some(texts: Iterable[str], separator: str) -> str:
    distinct = list(dict.fromkeys(texts))
    more = [f"and {len(distinct) - _IN_A_HEADLINE} more"] if len(distinct) > _IN_A_HEADLINE else []
    return separator.join([*distinct[:_IN_A_HEADLINE], *more])


def _success(
    claims: Sequence[Mapping[str, Any]],
    verdicts: Mapping[str, int],
    doubted: Sequence[str],
    unchecked: int,
    curves: int,
) -> str:
    parts = [_some((f"{x['name']}, {x['brief']}" for x in claims), "; ")] if claims else _tally(verdicts)
    if unchecked:
        parts.append(f"{unchecked:,} of {counted(curves, 'curve')} unchecked")
    if doubted:
        parts.append(f"confirmed nowhere: {_some(doubted, ', ')}")
    return f"Passed: {'; '.join(parts)}."


def _tally(verdicts: Mapping[str, int]) -> list[str]:
    agreeing = verdicts["identical"] + verdicts["agree"]
    parts = (
        [f"the formulas agree in {counted(agreeing, 'comparison')} and disagree in none"] if agreeing else []
    )
    if verdicts["measured"]:
        parts.append(
            f"approximations were measured in {verdicts['measured']:,}" + ("" if agreeing else " comparisons")
        )
    if verdicts["inconclusive"]:
        parts.append(f"{verdicts['inconclusive']:,} inconclusive")
    return parts
