"""The daily flow: ingest, classify, bound, run_seed for each seed, select_best, prove, publish."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.runtime import flow_run

from gate_opt.flows.results import DayResult, log_warnings, reported, write_report
from gate_opt.flows.settings import flow_settings
from gate_opt.flows.steps import task_steps
from gate_opt.operations.backfill import BackfillFailed
from gate_opt.operations.planning import plan
from gate_opt.operations.scheduled import scheduled_run
from gate_opt.settings.airport import Settings
from gate_opt.store.connection import Row
from gate_opt.store.database import Database
from gate_opt.store.ledger import Ledger


@flow(name="gate-opt-plan", persist_result=False)
def plan_day(
    day: date | None = None,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    out: str | Path | None = None,
) -> DayResult:
    """Plan and publish one day; without `day`, the only one in the schedule.

    `config` is the path of an airport.toml, `overrides` has that file's shape and beats it, and
    `out` is where the report goes.
    """
    settings = flow_settings(config, overrides)
    with task_steps(settings) as steps:
        run, stale = plan(steps, settings, day)
    return reported(steps.database, run, [*run.outcome.notices, *stale], out)


@flow(name="gate-opt-scheduled", persist_result=False)
def plan_ahead(
    config: str | Path | None = None, overrides: dict[str, Any] | None = None
) -> DayResult:
    """Plan the day that lies `serve.days_ahead` after the one this run was scheduled on.

    Stale days from today to that day are mended too, and the run fails if one cannot be.
    """
    settings = flow_settings(config, overrides)
    day = day_ahead(flow_run.get_scheduled_start_time(), settings)
    with task_steps(settings) as steps:
        run, warnings, mendings = scheduled_run(steps, settings, day)
    database, airport = steps.database, settings.airport
    for mended in sorted({row["plan_date"] for result in mendings for row in result.planned}):
        get_run_logger().info("The stale plan for %s was mended.", mended)
        warnings += write_report(database, airport, mended, None)[1]
    if run:
        result = reported(database, run, warnings, None)
    else:
        log_warnings(warnings)
        result = DayResult(_standing_kpis(database, settings, day), warnings, published=False)
    if mendings and mendings[-1].failed:
        for failed, error in mendings[-1].failed.items():
            get_run_logger().error("The stale plan for %s was not mended: %s", failed, error)
        raise BackfillFailed(mendings[-1])
    return result


def _standing_kpis(database: Database, settings: Settings, day: date) -> Row:
    published = Ledger(database, settings).published(day)
    return published.kpis if published else {"airport": settings.airport, "plan_date": day}


def day_ahead(scheduled: datetime, settings: Settings) -> date:
    """From the schedule and not the clock, so that a run which starts late plans the same day."""
    return scheduled.astimezone(settings.zone).date() + timedelta(days=settings.serve.days_ahead)
