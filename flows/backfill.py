"""Plan a range of days in order, skipping those that would come out the same."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger

from gate_opt.errors import InputError
from gate_opt.flows.results import leave_artifact
from gate_opt.flows.settings import flow_settings
from gate_opt.flows.steps import task_steps
from gate_opt.model.clock import require_in_order
from gate_opt.operations.backfill import Backfill, BackfillFailed, BackfillResult

__all__ = ["BackfillFailed", "BackfillResult", "backfill"]


@flow(name="gate-opt-backfill", persist_result=False)
def backfill(
    start: date,
    end: date,
    force: bool = False,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
) -> BackfillResult:
    """Plan every day from `start` to `end`. `force` plans unchanged and re-planned days too."""
    settings = flow_settings(config, overrides)
    require_in_order(start, end)
    with task_steps(settings) as steps:
        operation = Backfill(steps, settings, (start, end))
        result = operation.run("all" if force else "changed")
    for day, error in operation.errors.items():
        traceback = None if isinstance(error, InputError) else error
        get_run_logger().error("%s failed: %s", day, error, exc_info=traceback)
    for message in (*result.notes, *result.stale):
        get_run_logger().warning("%s", message)
    if result.planned:
        leave_artifact(settings.airport, result.planned)
    if result.failed:
        raise BackfillFailed(result)
    return result
