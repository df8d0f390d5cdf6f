"""Plan a range of days in order, skipping those that would come out the same."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import get_run_logger

from gate_opt.database.store import no_such_database
from gate_opt.errors import Fault, InputError
from gate_opt.flows.context import flow_settings, gate_flow, workspace
from gate_opt.flows.daily import solve
from gate_opt.flows.day_loop import DayLoop
from gate_opt.flows.results import leave_artifact, renew_pages
from gate_opt.model.timekeeping import require_in_order
from gate_opt.planning.operations.backfill import BackfillFailed, BackfillResult
from gate_opt.planning.operations.deciding import scope_of


@gate_flow("backfill")
def backfill(
    start: date,
    end: date,
    force: bool = False,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    stale_only: bool = False,
    block_days: int | None = None,
) -> BackfillResult:
    """Plan a range of days in order, skipping those that have not changed.

    Args:
        start: The first day.
        end: The last day.
        force: Plan every day afresh, even if it is unchanged or was re-planned. This drops the
            delays, cancellations and closures that re-plans were told for those days.
        stale_only: Only bring stale days up to date, each with the settings that it was
            published with.
        block_days: Cut the range into blocks of so many days, which are planned side by side.
    """
    settings = flow_settings(config, overrides)
    with workspace(settings, start, end) as work:
        require_in_order(start, end)
        if block_days is not None and block_days < 1:
            raise InputError(Fault(f"--block-days {block_days} is too few", "Give 1 or more."))
        work.require_own_lake(settings)
        if stale_only and not work.database.exists():
            raise no_such_database(work.database.path)
        result = DayLoop(work, (start, end), solve, block_days).run(scope_of(force, stale_only))
    result.notes[:0] = [failure.message for failure in result.lake_failures]
    result.notes += [failure.message for failure in renew_pages(result, work)]
    for message in (*result.notes, *result.stale):
        get_run_logger().warning("%s", message)
    if result.planned:
        leave_artifact(settings.airport, result.planned)
    if result.failed:
        raise BackfillFailed(result)
    return result
