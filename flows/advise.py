"""Find the stands that are best added, converted or closed. Nothing is published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from prefect.futures import PrefectFuture

from gate_opt.database.connection import Row
from gate_opt.database.published import require_named
from gate_opt.database.results.advice import Question
from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import Location
from gate_opt.flows.context import flow_settings, gate_flow, name_flow_run, workspace
from gate_opt.flows.results import log_warnings, try_page
from gate_opt.flows.runners import Workers
from gate_opt.model.kpis import Kpis
from gate_opt.model.problem import Plan
from gate_opt.model.records import Notice
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.progress import announce
from gate_opt.studies.advice.adviser import Adviser, each_day_alone
from gate_opt.studies.advice.options import Variant
from gate_opt.studies.advice.spare import Spare, pinned_positions
from gate_opt.studies.advice.trials import VariantDay
from gate_opt.studies.applying import applied
from gate_opt.studies.courses import ScenarioDays
from gate_opt.studies.scenarios import BASE, Scenario, faults_of, read_scenario
from gate_opt.tasks import studying as tasks
from gate_opt.tasks.inputs import ingest
from gate_opt.tasks.policy import quote

K = TypeVar("K")
R = TypeVar("R")
_MOST_ADDED = 100


@dataclass(frozen=True)
class AdviceResult:
    """What `advise` found, and where its page is."""

    question: Question
    rows: list[Row]  # of the table advice
    warnings: list[Notice]
    report: Location | None  # None if it could not be written


@gate_flow("advise")
def advise(
    start: date | None = None,
    end: date | None = None,
    add: int = 5,
    scenario: str | None = None,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    out: str | Path | None = None,
) -> AdviceResult:
    """Find the stands that are best added, converted or closed. No published plan changes.

    Args:
        start: The first day. Default: the schedule's first.
        end: The last day. Default: the schedule's last.
        add: Find the best set of each size up to so many new stands.
        scenario: Advise for a scenario of a study file, given as FILE:NAME.
        out: The file or folder for the page. Default: beside the database.
    """
    settings, faults = flow_settings(config, overrides), list[Fault]()
    if not 0 <= add <= _MOST_ADDED:
        raise InputError(Fault(f"--add {add} is out of range", f"Give 0 to {_MOST_ADDED} stands."))
    own = each_day_alone(
        read_scenario(scenario, settings) if scenario else Scenario(BASE, settings)
    )
    with workspace(settings, start, end) as work:
        if work.database.exists():
            with work.database.reading() as connection:
                require_named(connection, settings.airport, work.database.path)
        listed = ingest(own.settings, start, end, work.staging).listed
        dates = listed.schedule.days_to_plan(start, end, own.settings.reading.skip_bad_rows)
        name_flow_run(settings.named_airport, dates[0], dates[-1])
        with faults_of(own.name, faults):
            scenario_days = ScenarioDays(own, applied(own, listed, dates))
        if faults:
            raise InputError(faults)
        drafts = list(scenario_days.drafts(dates, tasks.classify_scenario))
        days = [draft.problem for draft in drafts]

        adviser = Adviser(own, days, add)
        figures = _score_chosen(adviser, _search(adviser, work.pool), work.pool)
        rows = adviser.rows(figures, _find_spare(drafts, work.pool))
        name = f"{Path(scenario.rpartition(':')[0]).stem}:{own.name}" if scenario else BASE
        question = Question(settings.airport, dates[0], dates[-1], name)
        tasks.store_advice(work.database, question, quote(rows))
    place = work.database.path, question, out or work.database.path.parent
    page, warnings = try_page(tasks.report_advice, *place)
    warnings += [*work.database.lag(), *dict.fromkeys(n for day in days for n in day.notices)]
    log_warnings(warnings)
    return AdviceResult(question, rows, warnings, page)


def _search(adviser: Adviser, pool: Workers) -> dict[Variant, list[Plan]]:
    """Solve each round's variants on every day, side by side. Return each variant's plans."""
    plans: dict[Variant, list[Plan]] = {}
    while variants := adviser.search.next_round():
        futures = {
            variant: [
                pool.submit(tasks.try_variant, tried=VariantDay(day, adviser.options, variant))
                for day in adviser.compared
            ]
            for variant in variants
        }
        for variant, found in _results("Trying stands", futures, pool).items():
            adviser.search.record(variant, [trial for trial, _ in found])
            plans[variant] = [plan for _, plan in found]
    return plans


def _score_chosen(
    adviser: Adviser, plans: Mapping[Variant, Sequence[Plan]], pool: Workers
) -> dict[Variant, list[Kpis]]:
    """Return each day's KPIs for the variants that the advice lists, with every cost counted.

    The search may have left out the tie-breaking terms, cost and walk. If so, `break_ties` has each
    day searched again with them, and the better of the two plans is scored.
    """
    futures = {
        variant: [
            pool.submit(
                tasks.score_variant,
                tried=VariantDay(day, adviser.options, variant),
                plan=plan,
                break_ties=adviser.precision.without_ties,
            )
            for day, plan in zip(adviser.days, plans[variant], strict=True)
        ]
        for variant in adviser.chosen()
    }
    return _results("Scoring the best", futures, pool)


def _find_spare(days: Sequence[Draft], pool: Workers) -> Spare:
    """Find the stands that can be closed on all days.

    Solve for the busiest day, and keep adding the day that would suffer most until none would.
    """
    deciding = [max(range(len(days)), key=lambda n: len(days[n].problem.turns))]
    pinned = pinned_positions([day.problem for day in days])
    while True:
        chosen = [days[n] for n in deciding]
        spare = pool.result(pool.submit(tasks.find_spare, days=chosen, pinned=pinned))
        futures = {
            n: [pool.submit(tasks.try_closing, draft=day, stands=spare)]
            for n, day in enumerate(days)
            if spare.stands and n not in deciding
        }
        lost = _results("Looking for spare stands", futures, pool)
        if not any(turns for (turns,) in lost.values()):
            return spare
        deciding.append(max(lost, key=lambda n: lost[n]))


def _results(
    activity: str, futures: Mapping[K, Sequence[PrefectFuture[R]]], pool: Workers
) -> dict[K, list[R]]:
    """Wait for the tasks, and show how many are done."""
    results: dict[K, list[R]] = {key: [] for key in futures}
    waiting = [(key, future) for key, own in futures.items() for future in own]
    for done, (key, future) in enumerate(waiting):
        announce(activity, done, len(waiting))
        results[key].append(pool.result(future))
    return results
