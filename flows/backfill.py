"""Plan a range of days in order, skipping those that would come out the same."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import get_run_logger

from gate_opt.database.store import no_such_database
from gate_opt.flows.context import flow_settings, gate_flow, workspace
from gate_opt.flows.daily import solve
from gate_opt.flows.day_loop import DayLoop
from gate_opt.flows.results import leave_artifact, renew_pages
from gate_opt.model.timekeeping import require_in_order
from gate_opt.planning.operations.backfill import BackfillFailed, BackfillResult
from gate_opt.planning.operations.deciding import scope_of
from gate_opt.tasks.solving import solve_day

__all__ = ["BackfillFailed", "BackfillResult", "backfill"]


@gate_flow("backfill")
def backfill(
    start: date,
    end: date,
    force: bool = False,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    stale_only: bool = False,
) -> BackfillResult:
    """Plan a range of days in order, skipping those that have not changed.

    Args:
        start: The first day.
        end: The last day.
        force: Plan every day afresh, even if it is unchanged or was re-planned. This drops the
            delays, cancellations and closures that re-plans were told for those days.
        stale_only: Only bring stale days up to date, each with the settings that it was
            published with.
    """
    settings = flow_settings(config, overrides)
    with workspace(settings, start, end) as work:
        require_in_order(start, end)
        work.require_own_lake(settings)
        if stale_only and not work.database.exists():
            raise no_such_database(work.database.path)
        loop = DayLoop(work, (start, end), scope_of(force, stale_only))
        for today in loop:  # it ingests once, classifies each day, and publishes in batches
            with loop.recording_failure(today.content.day):
                joined = any(
                    s.needs_earlier_plans for s in (settings, today.content.problem.settings)
                )
                if work.pool.remote and not joined:
                    loop.add_later(today.content.day, work.pool.submit(solve_day, today=today))
                else:
                    loop.add(solve(today, work.pool))
    result = loop.result()
    result.notes[:0] = [failure.message for failure in result.lake_failures]
    result.notes += [failure.message for failure in renew_pages(work, result)]
    for message in (*result.notes, *result.stale):
        get_run_logger().warning("%s", message)
    if result.planned:
        leave_artifact(settings.airport, result.planned)
    if result.failed:
        raise BackfillFailed(result)
    return result
