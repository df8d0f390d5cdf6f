"""What a flow leaves behind besides the tables: its return value, an artifact and a report."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from prefect import Task, get_run_logger
from prefect.artifacts import create_table_artifact

from gate_opt.database.connection import Row
from gate_opt.database.ledger import Ledger
from gate_opt.database.rows import Run, change_rows, kpi_row
from gate_opt.database.store import Database
from gate_opt.files.addresses import Location
from gate_opt.flows.context import Workspace
from gate_opt.model.records import Notice
from gate_opt.planning.operations.backfill import BackfillFailed, BackfillResult
from gate_opt.planning.operations.deciding import day_over
from gate_opt.report.headline import rounded_kpis
from gate_opt.report.output import page_name
from gate_opt.settings.airport import Weights
from gate_opt.tasks.policy import Boxed
from gate_opt.tasks.publishing import report


@dataclass(frozen=True)
class DayResult:
    """What a flow that plans one day returns."""

    kpis: Row  # the day's row of the kpis table
    warnings: list[Notice]
    published: bool
    report: Location | None = None
    changes: list[Row] = field(default_factory=list)
    before: Row | None = None  # the KPIs of the plan that a re-plan started from
    weights: Weights = field(default_factory=Weights)  # the weights that it was planned with


def day_result(run: Run, published: bool) -> DayResult:
    """Return a run's KPIs, warnings and changes, as a flow returns them."""
    warnings, weights = list(run.outcome.notices), run.outcome.problem.settings.weights
    return DayResult(kpi_row(run), warnings, published, None, change_rows(run), weights=weights)


def report_run(
    database: Database, run: Run, published: Boxed[list[Notice]], out: str | Path | None
) -> DayResult:
    """Write a published run's artifact and report, and return its result with all warnings.

    `published` holds the warnings from publishing it. Prefect shows the report's task as following
    the task that returned that box. `out` is the report's file or folder, or None for beside the
    database.
    """
    result, airport = day_result(run, published=True), run.outcome.problem.settings.airport
    leave_artifact(airport, [result.kpis])
    file, failures = _try_report(database, airport, run.day, out, published)
    warnings = [*result.warnings, *published.content, *failures]
    log_warnings(warnings)
    return replace(result, warnings=warnings, report=file)


def report_standing(
    database: Database, kpis: Row, warnings: list[Notice], out: str | Path | None
) -> DayResult:
    """Write the report of a published plan that stands, and return it with all warnings.

    A backfill writes no report, and a flow run that was killed may not have got so far.
    """
    file, failures = _try_report(database, kpis["airport"], kpis["plan_date"], out)
    log_warnings(warnings := [*warnings, *failures])
    return DayResult(kpis, warnings, published=False, report=file)


def report_scheduled(
    work: Workspace,
    day: date,
    run: Run | None,
    warnings: list[Notice],
    mendings: Sequence[BackfillResult],
) -> DayResult:
    """Write the reports of the days that `plan_ahead` planned or mended.

    `run` is None if the day got no new plan. Stale days are mended before and after planning, and
    `mendings` has the result of each time. Raise if a day could not be mended the last time.
    """
    database, airport = work.database, work.settings.airport
    last = mendings[-1] if mendings else BackfillResult()
    warnings = [*warnings, *report_mended(work, mendings)]
    if run:
        result = report_run(database, run, Boxed(warnings), None)
    else:
        standing = Ledger(database, work.settings).published(day)
        kpis = standing.kpis if standing else {"airport": airport, "plan_date": day}
        if standing and not day_over(day, work.settings):
            result = report_standing(database, kpis, warnings, None)
        else:
            result = DayResult(kpis, warnings, published=False)
            log_warnings(warnings)
    if last.failed:
        raise BackfillFailed(last)
    return result


def report_mended(work: Workspace, mendings: Sequence[BackfillResult]) -> list[Notice]:
    """Write the mended days' reports. Warn of days still stale, and of failed reports or lakes."""
    warnings = [Notice("stale_days", message) for last in mendings[-1:] for message in last.stale]
    warnings += [failure for last in mendings[-1:] for failure in last.lake_failures]
    for day in sorted({row["plan_date"] for result in mendings for row in result.planned}):
        get_run_logger().info("The stale plan for %s was mended.", day)
        warnings += _try_report(work.database, work.settings.airport, day, None)[1]
    return warnings


def renew_pages(work: Workspace, result: BackfillResult) -> list[Notice]:
    """Write again any page beside the database that shows a plan which a backfill has replaced."""
    database, airport = work.database, work.settings.airport
    warnings = []
    for day in (row["plan_date"] for row in result.planned):
        if database.path.with_name(page_name(database.path, airport, day)).exists():
            warnings += _try_report(database, airport, day, None)[1]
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
    database: Database, airport: str, day: date, out: str | Path | None, after: object = None
) -> tuple[Location | None, list[Notice]]:
    """Write a day's report. Return its location, or None and a warning if that fails."""
    return try_page(report, database.path, airport, day, out or database.path.parent, after=after)


def try_page(
    task: Task[..., Boxed[Location]], *arguments: Any, after: object = None
) -> tuple[Location | None, list[Notice]]:
    """Run a task that writes a page, once the task that returned `after` has finished.

    Return the page's location, or None and a warning if the task fails. The flow can go on, as its
    results are stored already.
    """
    try:
        return task.with_options(retries=1)(*arguments, wait_for=[after]).content, []
    except Exception as error:
        return None, [Notice("report_failed", f"The report could not be written: {error}")]


def log_warnings(warnings: Sequence[Notice]) -> None:
    for warning in warnings:
        get_run_logger().warning("%s", warning.message)
