"""Plan a published day again after its schedule has changed, moving as little as pays."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow

from gate_opt.flows.results import DayResult, reported
from gate_opt.flows.settings import flow_settings
from gate_opt.flows.steps import task_steps
from gate_opt.operations import replanning
from gate_opt.store.rows import change_rows, kpi_row


@flow(name="gate-opt-replan", persist_result=False)
def replan(
    day: date,
    now: str,
    dry_run: bool = False,
    replace_closures: bool = False,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    out: str | Path | None = None,
) -> DayResult:
    """Re-plan `day` from its published plan. `now` is a time such as 12:00, or a date and time.

    Settings and inputs that are not given again are those of the published plan.
    """
    request = replanning.Request(day, now, config, overrides, replace_closures, dry_run)
    with task_steps(flow_settings(config, overrides)) as steps:
        before, run, warnings = replanning.replan(steps, request)
    if run is None:
        result = DayResult(before.kpis, warnings, published=False)
    elif dry_run:
        changes, weights = change_rows(run), run.outcome.problem.settings.weights
        result = DayResult(
            kpi_row(run), warnings, published=False, changes=changes, weights=weights
        )
    else:
        result = reported(steps.database, run, warnings, out)
    return replace(result, before=before.kpis)
