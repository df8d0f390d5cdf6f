"""The pipeline. `plan_day` runs it from files to report, and `solve` holds its middle stages."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from prefect.runtime import flow_run

from gate_opt.database.ledger import Ledger
from gate_opt.database.rows import Run
from gate_opt.errors import InputError
from gate_opt.flows.context import Workspace, flow_settings, gate_flow, name_flow_run, workspace
from gate_opt.flows.day_loop import DayLoop
from gate_opt.flows.results import DayResult, report_run, report_scheduled
from gate_opt.flows.runners import Workers
from gate_opt.model import timekeeping
from gate_opt.model.records import Notice
from gate_opt.planning.days.overtaken import until_not_overtaken
from gate_opt.planning.operations.backfill import BackfillResult
from gate_opt.planning.operations.deciding import asked_order, day_over, scheduled_order
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.settings.airport import Settings
from gate_opt.solver.solving import TimeLimit, noting_failure, warm_up
from gate_opt.tasks.inputs import classify, ingest, patient_ingest
from gate_opt.tasks.policy import Boxed
from gate_opt.tasks.publishing import publish
from gate_opt.tasks.solving import check, find_bound, look_ahead, prove, run_seed, select_best


@gate_flow("plan")
def plan_day(
    day: date | None = None,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    out: str | Path | None = None,
    force: bool = False,
) -> DayResult:
    """Plan one day afresh and publish it.

    Args:
        day: The day to plan. It is not needed if the schedule has only one.
        out: The file or folder for the report. Default: beside the database.
        force: Plan the day even if it has begun, was re-planned or has lost its file. This drops
            the changes given to its re-plans, and can move aircraft that have arrived.
    """
    settings = flow_settings(config, overrides)
    with workspace(settings, day, day) as work:
        work.require_own_lake(settings)
        for attempt in until_not_overtaken():
            with attempt:
                ledger = Ledger(work.database, settings)
                staged = ingest(settings, day, day, work.staging)
                day = day or staged.content.schedule.only_day()
                name_flow_run(settings.named_airport, day, day)
                today = classify(staged, ledger, asked_order(day, ledger, force))
                run = solve(today, work.pool)
                published = publish(work.database, [run])
        published.content += work.fill_lake(settings, [run.content.day], published)
    return report_run(work.database, run.content, published, out)


def solve(today: Boxed[Draft], pool: Workers) -> Boxed[Run]:
    """Solve a drafted day with a task for each stage, as `solve_arrays` does without Prefect."""
    warm_up(today.content.solver)
    if today.content.problem.ahead:
        today = look_ahead(today)
    draft, bound, proof, failures = today.content, None, None, list[Notice]()
    limit = TimeLimit(draft.arrays, draft.solver, draft.problem.seconds_spent)
    if draft.solver.prove:
        with noting_failure("bound", failures):
            bound = find_bound(today, limit.for_bound())
    seconds = limit.for_each_seed(pool.count)
    seeds = pool.map_seeds(run_seed, draft.solver, today=today, bound=bound, seconds=seconds)
    best = select_best(draft.day, seeds)
    if draft.solver.prove:
        with noting_failure("proof", failures):
            proof = prove(today, best, bound, limit.for_proof())
    return check(today, best, proof, failures, limit.elapsed)


@gate_flow("scheduled")
def plan_ahead(
    config: str | Path | None = None, overrides: dict[str, Any] | None = None
) -> DayResult:
    """Plan the day that lies `serve.days_ahead` after the one that this flow run was scheduled on.

    Stale days from today to that day are mended too, and the flow run fails if one cannot be.
    """
    settings = flow_settings(config, overrides)
    day = day_ahead(flow_run.get_scheduled_start_time(), settings)
    with workspace(settings, day, day) as work:
        work.require_own_lake(settings)
        if warnings := day_over(day, settings):
            return report_scheduled(work, day, None, warnings, [])
        first = timekeeping.today(settings.zone)
        mendings = [mend_stale_days(first, day - timedelta(days=1), work)]
        try:
            run, warnings = _plan_when_covered(day, work)
        except InputError:
            mend_stale_days(first, day, work)  # even though no new plan can be made
            raise
        mendings.append(mend_stale_days(first, day, work))  # newer files may have made today stale
    return report_scheduled(work, day, run, warnings, mendings)


def _plan_when_covered(day: date, work: Workspace) -> tuple[Run | None, list[Notice]]:
    """Wait for the day's file, then plan and publish the day. Return its run and any warnings.

    The run is None if the published plan stands, or if the day has passed while waiting.
    """
    settings, waiting_ingest = work.settings, patient_ingest(work.settings.serve)
    for attempt in until_not_overtaken():
        with attempt:
            ledger = Ledger(work.database, settings)
            # Far fewer arrivals than on the published days mean that the file has not come yet.
            staged = waiting_ingest(settings, day, day, work.staging, None, Boxed(ledger.arrivals))
            if warnings := day_over(day, settings):  # the wait may have passed midnight
                return None, warnings
            today = classify(staged, ledger, scheduled_order(day, ledger))
            if today.content.why is None:  # there is no reason to solve it again
                return None, list(today.content.problem.notices)
            run = solve(today, work.pool)
            publish(work.database, [run])
    return run.content, []


def mend_stale_days(first: date, last: date, work: Workspace) -> BackfillResult:
    """Bring the range's stale days up to date, each with its published settings."""
    loop = DayLoop(work, (first, last), "stale")
    for today in loop:
        with loop.recording_failure(today.content.day):
            loop.add(solve(today, work.pool))
    return loop.result()


def day_ahead(scheduled: datetime, settings: Settings) -> date:
    """Return the day to plan. It counts from the scheduled time, even if the flow starts late."""
    return scheduled.astimezone(settings.zone).date() + timedelta(days=settings.serve.days_ahead)
