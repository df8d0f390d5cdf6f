"""What a flow leaves behind besides the tables: its return value, an artifact and a report."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact

from gate_opt.model.records import Notice
from gate_opt.progress import announce
from gate_opt.settings.airport import Weights
from gate_opt.store.connection import Row
from gate_opt.store.database import Database
from gate_opt.store.rows import Run, change_rows, kpi_row
from gate_opt.tasks import publishing


@dataclass(frozen=True)
class DayResult:
    kpis: Row  # the day's row of the kpis table
    warnings: list[Notice]
    published: bool
    report: Path | None = None
    changes: list[Row] = field(default_factory=list)
    before: Row | None = None  # a re-plan's starting point
    weights: Weights = field(default_factory=Weights)  # that it was planned with


def leave_artifact(airport: str, rows: Sequence[Row]) -> None:
    """A server that fails here must not fail a run whose plan is already published."""
    table = [{k: str(v) if isinstance(v, date) else v for k, v in row.items()} for row in rows]
    key = "-".join(["gate-opt-kpis", *re.findall("[a-z0-9]+", airport.lower())])
    try:
        create_table_artifact(table, key=key, description="The KPIs of each day planned.")
    except Exception:
        get_run_logger().exception("The KPI artifact could not be stored.")


def write_report(
    database: Database, airport: str, day: date, out: str | Path | None
) -> tuple[Path | None, list[Notice]]:
    """A report that fails never undoes the publish: it is a warning."""
    announce("Writing the report")
    target = Path(out) if out else database.path.parent
    try:
        return publishing.report.with_options(retries=1)(database.path, airport, day, target), []
    except Exception as error:
        return None, [Notice("report_failed", f"The report could not be written: {error}")]


def log_warnings(warnings: Sequence[Notice]) -> None:
    for warning in warnings:
        get_run_logger().warning("%s", warning.message)


def reported(
    database: Database, run: Run, warnings: list[Notice], out: str | Path | None
) -> DayResult:
    """The result of a run that is published."""
    problem = run.outcome.problem
    leave_artifact(problem.settings.airport, [kpi_row(run)])
    report, failures = write_report(database, problem.settings.airport, problem.day, out)
    log_warnings(warnings + failures)
    weights = problem.settings.weights
    return DayResult(
        kpi_row(run), warnings + failures, True, report, change_rows(run), weights=weights
    )
