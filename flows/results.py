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
from gate_opt.store.database import Database
from gate_opt.store.rows import Row, Run, change_rows, kpi_row
from gate_opt.tasks import publishing
from gate_opt.tasks.policy import passed_whole


@dataclass(frozen=True)
class DayResult:
    kpis: Row  # the day's row of the kpis table
    warnings: list[Notice]
    published: bool
    report: Path | None = None
    changes: list[Row] = field(default_factory=list)
    before: Row | None = None  # a re-plan's starting point


def leave_artifact(airport: str, rows: Sequence[Row]) -> None:
    """A server that fails here must not fail a run whose plan is already published."""
    table = [{k: str(v) if isinstance(v, date) else v for k, v in row.items()} for row in rows]
    key = "-".join(["gate-opt-kpis", *re.findall("[a-z0-9]+", airport.lower())])
    try:
        create_table_artifact(table, key=key, description="The KPIs of each day planned.")
    except Exception:
        get_run_logger().exception("The KPI artifact could not be stored.")


def publish_day(database: Database, run: Run, out: str | None) -> DayResult:
    """Publish, then report. A report that fails never undoes the publish."""
    problem = run.outcome.problem
    airport = problem.settings.airport
    announce("Publishing")
    warnings = [*run.outcome.notices, *publishing.publish(database, passed_whole([run]))]
    leave_artifact(airport, [kpi_row(run)])

    announce("Writing the report")
    target = Path(out) if out else database.path.parent
    report = None
    try:
        report = publishing.report.with_options(retries=1)(
            database.path, airport, problem.day, target
        )
    except Exception as error:
        warnings.append(Notice("report_failed", f"The report could not be written: {error}"))
    for warning in warnings:
        get_run_logger().warning("%s", warning.message)
    return DayResult(kpi_row(run), warnings, True, report, change_rows(run))
