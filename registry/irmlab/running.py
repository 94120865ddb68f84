"""A whole sweep, from the config to the results folder."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from irmlab.config.document import Document, document_of
from irmlab.config.plugins import config_and_plugins
from irmlab.config.schema import Config
from irmlab.diagnosis.findings import findings_of
from irmlab.diagnosis.trials import Trials
from irmlab.diagnosis.votes import settled_by, with_suspects
from irmlab.errors import InputError
from irmlab.isolation.messages import Limits
from irmlab.isolation.pool import Pool
from irmlab.machine import available_threads
from irmlab.model.outcome import Outcome
from irmlab.model.task import Evaluation
from irmlab.report.page import page_of
from irmlab.results.claims import pair_claim_of
from irmlab.results.comparison import discrepancies_of, summary_of
from irmlab.results.conclusion import conclusion_of
from irmlab.results.folder import WORKING, claimed, publish, require_ours
from irmlab.results.manifest import manifest_of
from irmlab.results.margins import Evidence
from irmlab.results.results import Results
from irmlab.results.standings import standings_of
from irmlab.results.values import CLAIM, values_of
from irmlab.sweep.bench import Bench, Progress, vetted_registry
from irmlab.sweep.evaluations import evaluations_of
from irmlab.sweep.plan import Plan, make_plan
from irmlab.sweep.searching import run_search
from irmlab.sweep.store import Store

MAX_JOBS = 256


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
) -> Results:
    """Run a sweep. With ``out``, write it there and reuse what earlier runs into that folder finished.

    A disagreement raises nothing: see ``passed`` on the result.
    """
    with prepared(document_of(config), jobs) as (plan, pool):
        return execute(plan, pool, None if out is None else Path(out), fresh=fresh, scheduler=scheduler)


@contextmanager
def prepared(document: Document, jobs: int | None) -> Iterator[tuple[Plan, Pool]]:
    """The checked plan, and sandboxes that end with the block."""
    config, loose = config_and_plugins(document)
    config = config.model_copy(
        update={"name": config.name or (document.path.stem if document.path else "sweep")}
    )
    with Pool(lanes_for(jobs)) as pool:
        yield make_plan(document, config, vetted_registry(loose, pool, limits_of(config))), pool


def lanes_for(jobs: int | None) -> int:
    if jobs is None or jobs == -1:
        return available_threads()
    if not isinstance(jobs, int) or not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs is {jobs!r}; it must be from 1 to {MAX_JOBS}, or -1 for one a core")
    return jobs


def limits_of(config: Config, dry: bool = False) -> Limits:
    # Estimates are rough and machines differ; the margin keeps an honest formula from timing out.
    return Limits(config.timeout, config.timeout / 2, config.memory, dry)


def default_folder(plan: Plan) -> Path:
    return Path("results", re.sub(r"[^\w.+=, -]|^\.", "_", plan.config.name or "")[:100])


def execute(
    plan: Plan,
    pool: Pool,
    out: Path | None,
    *,
    fresh: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    with ExitStack() as stack:
        store = stack.enter_context(Store(stack.enter_context(claimed(out)))) if out else None
        bench, limits = Bench(pool, store, fresh), limits_of(plan.config)
        evaluations = _evaluations(plan, bench)
        outcomes, reused = bench.outcomes(evaluations, limits, progress=progress, scheduler=scheduler)
        everything = values_of(evaluations, outcomes)
        values = everything[everything["kind"] != CLAIM] if plan.statements else everything
        discrepancies = with_suspects(discrepancies_of(values, plan.config, plan.formulas), plan.config)
        standings = standings_of(values, discrepancies, plan.config)
        findings = findings_of(Trials(plan, bench, limits), values, discrepancies, standings)
        discrepancies = settled_by(findings, discrepancies)
        claims = _claims(plan, bench, [*zip(evaluations, outcomes, strict=True)], discrepancies, progress)
        conclusion = conclusion_of(plan, everything, discrepancies, standings, findings, claims)
        counts = {
            "evaluations": len({each.task.key for each in evaluations if each.task.sizes}),
            "reused": len(reused),
        }
        manifest = manifest_of(plan, bench.fingerprints, conclusion, counts)
        results = Results(everything, discrepancies, summary_of(discrepancies), manifest)
        if out:
            publish(out, results, page_of(results))
        return results


def _evaluations(plan: Plan, bench: Bench) -> list[Evaluation]:
    """Of the formulas, then of the claims that are expressions."""
    evaluations = evaluations_of(plan, plan.cases, plan.formulas, bench.fingerprints)
    for statement, cases in plan.statements.items():
        evaluations += statement.evaluations(cases, bench.fingerprints)
    return evaluations


def _claims(
    plan: Plan,
    bench: Bench,
    swept: Sequence[tuple[Evaluation, Outcome]],
    discrepancies: pd.DataFrame,
    progress: Progress | None,
) -> list[dict[str, Any]]:
    """In the config's order. Those that ask for a search have it now."""
    config, judged = plan.config, {}
    for statement in plan.statements:
        searched = None
        if search := config.claims[statement.name].search:
            search = search.model_copy(update={"seed": config.seed}) if search.seed is None else search
            searched = run_search(statement, search, bench, limits_of(config), progress)
        own = [pair for pair in swept if pair[0].quantity is statement.quantity]
        judged[statement.name] = Evidence(plan, statement, own, searched).claim()
    return [judged.get(name) or pair_claim_of(plan, name, discrepancies) for name in config.claims]


def rehearse(plan: Plan, pool: Pool, out: Path, fresh: bool) -> list[tuple[Evaluation, Outcome, bool]]:
    """Each evaluation, what screening makes of it, and whether it is stored. Nothing is written."""
    require_ours(out)
    bench = Bench(pool, Store(out / WORKING), fresh)
    evaluations = [each for each in _evaluations(plan, bench) if each.task.sizes]
    outcomes, reused = bench.outcomes(evaluations, limits_of(plan.config, dry=True))
    return [
        (each, outcome, each.task.key in reused) for each, outcome in zip(evaluations, outcomes, strict=True)
    ]
