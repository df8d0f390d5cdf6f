"""What a flow leaves behind besides the tables: its return value, an artifact and a report."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from prefect import Task, get_run_logger
from prefect.artifacts import create_table_artifact

from gate_opt.database.connection import Row
from gate_opt.database.rows import change_rows
from gate_opt.files.addresses import Location
from gate_opt.flows.context import Workspace
from gate_opt.model.outcome import CheckedPlan
from gate_opt.model.records import Notice
from gate_opt.planning.operations.backfill import BackfillResult
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.planning.replanning.published import scored_like
from gate_opt.report.headline import rounded_kpis
from gate_opt.report.output import page_name
from gate_opt.settings.airport import Weights
from gate_opt.tasks.publishing import report


@dataclass(frozen=True)
class DayResult:
    """What a flow that plans one day returns."""

    kpis: Row  # the day's row of the kpis table
    warnings: list[Notice]
    published: bool
    report: Location | None = None
    changes: list[Row] = field(default_factory=list)
    before: Row | None = None  # the KPIs of the plan that a re-plan started from, scored alike
    weights: Weights = field(default_factory=Weights)  # the weights that it was planned with

    def with_warnings(self, more: Iterable[Notice]) -> "DayResult":
        return replace(self, warnings=[*self.warnings, *more])

    def as_published(self, warnings: Iterable[Notice]) -> "DayResult":
        return replace(self.with_warnings(warnings), published=True)


def day_result(draft: Draft, checked: CheckedPlan | None) -> DayResult:
    """Return the result of a day's new plan or, without one, of its published plan."""
    problem, old = draft.problem, draft.published
    if checked is None:
        assert old is not None
        return DayResult(old.kpis, list(problem.notices), published=False, before=old.kpis)
    changes = draft.changes(checked.plan) if draft.prices_moves else []
    return DayResult(
        draft.keys | checked.figures,
        list(checked.notices),
        published=False,
        changes=change_rows(changes, problem.settings.zone),
        before=scored_like(old, problem) if old and draft.prices_moves else None,
        weights=problem.settings.weights,
    )


def with_report(result: DayResult, work: Workspace, out: str | Path | None) -> DayResult:
    """Write the day's report and any new plan's artifact, and log the warnings.

    A plan that stands gets its report too: a backfill writes none, and a flow run that was killed
    may not have got so far. `out` is the report's file or folder, or None for beside the database.
    """
    airport, day = result.kpis["airport"], result.kpis["plan_date"]
    if result.published:
        leave_artifact(airport, [result.kpis])
    file, failures = _try_report(work, airport, day, out)
    result = replace(result.with_warnings(failures), report=file)
    log_warnings(result.warnings)
    return result


def report_mended(
    result: DayResult, mended: Sequence[BackfillResult], work: Workspace
) -> DayResult:
    """Write the mended days' reports, and bring the result's warnings up to date.

    The last time that days were mended tells which are still stale, and whether the lake is behind.
    """
    warnings = [w for w in result.warnings if w.code not in ("stale_days", "lake_failed")]
    warnings += [Notice("stale_days", message) for message in mended[-1].stale]
    warnings += mended[-1].lake_failures
    for day in sorted({row["plan_date"] for each in mended for row in each.planned}):
        get_run_logger().info("The stale plan for %s was mended.", day)
        warnings += _try_report(work, work.settings.airport, day, None)[1]
    return replace(result, warnings=warnings)


def renew_pages(result: BackfillResult, work: Workspace) -> list[Notice]:
    """Write again any page beside the database that shows a plan which a backfill has replaced."""
    db, airport = work.database.path, work.settings.airport
    warnings = []
    for day in result.replaced:
        if db.with_name(page_name(db, airport, day)).exists():
            warnings += _try_report(work, airport, day, None)[1]
    return warnings


def leave_artifact(airport: str, kpis: Sequence[Row]) -> None:
    """Show the days' KPIs in Prefect. If that fails, the flow goes on: its plans are published."""
    key = "-".join(["gate-opt-kpis", *re.findall("[a-z0-9]+", airport.lower())])
    try:
        table = [rounded_kpis(row) for row in kpis]
        create_table_artifact(table, key=key, description="The table `kpis` has these in full.")
    except Exception:
        get_run_logger().exception("The KPI artifact could not be stored.")


def _try_report(
    work: Workspace, airport: str, day: date, out: str | Path | None
) -> tuple[Location | None, list[Notice]]:
    """Write a day's report. Return its location, or None and a warning if that fails."""
    db = work.database.path
    return try_page(report, db, airport, day, out or db.parent, after=work.last_publication)


def try_page(
    task: Task[..., Location], *arguments: Any, after: object = None, what: str = "report"
) -> tuple[Location | None, list[Notice]]:
    """Run a task that writes a page or a chart, once the task that returned `after` has finished.

    Return the file's location, or None and a warning if the task fails. The flow can go on, as its
    results are stored already.
    """
    try:
        return task.with_options(retries=1)(*arguments, wait_for=[after]), []
    except Exception as error:
        return None, [Notice(f"{what}_failed", f"The {what} could not be written: {error}")]


def log_warnings(warnings: Sequence[Notice]) -> None:
    for warning in warnings:
        get_run_logger().warning("%s", warning.message)
