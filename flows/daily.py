"""The daily flow: ingest, classify, bound, run_seed for each seed, select_best, prove, publish."""

from datetime import date, datetime, timedelta
from typing import Any

from prefect import flow
from prefect.runtime import flow_run

from gate_opt.days.classify import require_sound_pins
from gate_opt.days.fingerprint import fingerprints
from gate_opt.flows.results import DayResult, publish_day
from gate_opt.flows.runners import workers
from gate_opt.flows.stages import solve_in_stages
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings
from gate_opt.settings.config import load_settings
from gate_opt.store.database import Database
from gate_opt.store.published import previous_plan
from gate_opt.store.rows import Run
from gate_opt.store.staging import Staging, staging_area
from gate_opt.tasks.inputs import classify, ingest, ingest_when_covered
from gate_opt.tasks.policy import passed_whole


@flow(name="gate-opt-plan", persist_result=False)
def plan_day(
    day: date | None = None,
    config: str | None = None,
    overrides: dict[str, Any] | None = None,
    out: str | None = None,
) -> DayResult:
    """Plan and publish one day; without `day`, the only one in the schedule.

    `config` is the path of an airport.toml, `overrides` has that file's shape and beats it, and
    `out` is where the report goes.
    """
    settings = load_settings(config, overrides)
    database = Database(settings.files.db)
    with staging_area(database) as staging:
        announce("Reading the inputs")
        ingest(staging, settings, day, day)
        return _plan(database, staging, settings, day or staging.schedule.only_day(), out)


@flow(name="gate-opt-scheduled", persist_result=False)
def plan_ahead(config: str | None = None, overrides: dict[str, Any] | None = None) -> DayResult:
    """Plan the day that lies `serve.days_ahead` after the one this run was scheduled on."""
    settings = load_settings(config, overrides)
    day = day_ahead(flow_run.get_scheduled_start_time(), settings)
    database = Database(settings.files.db)
    with staging_area(database) as staging:
        ingest_when_covered(staging, settings, day)
        return _plan(database, staging, settings, day, None)


def day_ahead(scheduled: datetime, settings: Settings) -> date:
    """From the schedule and not the clock, so that a run which starts late plans the same day."""
    return scheduled.astimezone(settings.zone).date() + timedelta(days=settings.serve.days_ahead)


def _plan(
    database: Database, staging: Staging, settings: Settings, day: date, out: str | None
) -> DayResult:
    previous = previous_plan(database, settings, day)
    problem = classify(staging, settings, day, passed_whole(previous))
    require_sound_pins(problem)
    with workers(settings.solver) as pool:
        outcome = solve_in_stages(problem, pool)
    return publish_day(
        database, Run(outcome, fingerprints(problem, previous), flow_run.get_id()), out
    )
