"""The pipeline. `run_day` takes one day from draft to lake, and `solve` holds its middle stages."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from prefect import get_run_logger
from prefect.runtime import flow_run

from gate_opt.database.ledger import Ledger
from gate_opt.errors import InputError
from gate_opt.flows.context import Workspace, flow_settings, gate_flow, name_flow_run, workspace
from gate_opt.flows.day_loop import DayLoop
from gate_opt.flows.results import DayResult, day_result, report_mended, with_report
from gate_opt.flows.runners import Workers
from gate_opt.model import timekeeping
from gate_opt.model.outcome import CheckedPlan
from gate_opt.model.records import Notice
from gate_opt.planning.days.overtaken import until_not_overtaken
from gate_opt.planning.operations.backfill import BackfillFailed, BackfillResult
from gate_opt.planning.operations.deciding import (
    DayOver,
    asked_order,
    require_not_over,
    scheduled_order,
)
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.settings.airport import Settings
from gate_opt.solver.solving import TimeLimit, noting_failure, warm_up
from gate_opt.tasks.inputs import classify, ingest, patient_ingest
from gate_opt.tasks.policy import quote
from gate_opt.tasks.publishing import record_changes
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
                files = ingest(settings, day, day, work.staging)
                day = day or files.listed.schedule.only_day()
                name_flow_run(settings.named_airport, day, day)
                result = run_day(classify(files, ledger, asked_order(day, ledger, force)), work)
        return with_report(result, work, out)


def run_day(draft: Draft, work: Workspace, dry_run: bool = False) -> DayResult:
    """Solve and publish one day, unless its published plan stands, and write the lake.

    Raise `Overtaken` if another flow run has meanwhile changed what the day starts from.
    """
    checked = solve(draft, work.pool) if draft.needs_solving else None
    result = day_result(draft, checked)
    if dry_run:
        return result
    if checked:
        result = result.as_published(work.publish([(draft, checked)]).warnings)
    elif draft.changes_files:
        record_changes(work.database, draft)
    # Even without a new plan, an earlier flow run may have been killed before it got here.
    return result.with_warnings(work.fill_lake(work.settings))


def solve(draft: Draft, pool: Workers) -> CheckedPlan:
    """Solve a drafted day with a task for each stage, as `solve_arrays` does without Prefect."""
    warm_up(draft.solver)
    if draft.problem.ahead:
        draft = look_ahead(draft)
    bound, proof, failures = None, None, list[Notice]()
    limit = TimeLimit(draft.arrays, draft.solver, draft.problem.seconds_spent)
    if draft.solver.prove:
        with noting_failure("bound", failures):
            bound = find_bound(draft, limit.for_bound())
    seconds = limit.for_each_seed(pool.count)
    seeds = pool.map_seeds(run_seed, draft.solver, draft=draft, bound=bound, seconds=seconds)
    best = select_best(draft.day, seeds)
    if draft.solver.prove:
        with noting_failure("proof", failures):
            proof = prove(draft, best, bound, limit.for_proof())
    return check(draft, best, proof, failures, limit.elapsed)


@gate_flow("scheduled")
def plan_ahead(
    config: str | Path | None = None, overrides: dict[str, Any] | None = None
) -> DayResult:
    """Plan the day that lies `serve.days_ahead` after the one that this flow run was scheduled on.

    Stale days from today to that day are mended too, and the flow run fails if one cannot be.
    """
    settings = flow_settings(config, overrides)
    day = day_ahead(flow_run.get_scheduled_start_time(), settings)
    today = timekeeping.today(settings.zone)
    with workspace(settings, day, day) as work:
        work.require_own_lake(settings)
        mended = [mend_stale_days(today, day - timedelta(days=1), work)]
        try:
            result = until_not_overtaken()(_plan_when_covered, day, work)
        except DayOver as over:
            standing = Ledger(work.database, settings).published(day)
            kpis = standing.kpis if standing else {"airport": settings.airport, "plan_date": day}
            get_run_logger().warning("%s", over)
            return DayResult(kpis, [Notice("day_over", str(over))], published=False)
        except InputError:
            mend_stale_days(today, day, work)  # even though no new plan can be made
            raise
        mended.append(mend_stale_days(today, day, work))  # newer files may have made today stale
        result = with_report(report_mended(result, mended, work), work, None)
    if mended[-1].failed:
        raise BackfillFailed(mended[-1])
    return result


def _plan_when_covered(day: date, work: Workspace) -> DayResult:
    """Wait for the day's file, and then take the day through the pipeline."""
    settings, waiting_ingest = work.settings, patient_ingest(work.settings.serve)
    require_not_over(day, settings)
    ledger = Ledger(work.database, settings)
    # Far fewer arrivals than on the published days mean that the file has not come yet.
    files = waiting_ingest(settings, day, day, work.staging, None, quote(ledger.arrivals))
    require_not_over(day, settings)  # the wait may have passed midnight
    return run_day(classify(files, ledger, scheduled_order(day, ledger)), work)


def mend_stale_days(first: date, last: date, work: Workspace) -> BackfillResult:
    """Bring the range's stale days up to date, each with its published settings."""
    return DayLoop(work, (first, last), solve).run("stale")


def day_ahead(scheduled: datetime, settings: Settings) -> date:
    """Return the day to plan. It counts from the scheduled time, even if the flow starts late."""
    return scheduled.astimezone(settings.zone).date() + timedelta(days=settings.serve.days_ahead)
