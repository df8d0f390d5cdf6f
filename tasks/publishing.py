"""The stages that write: to the database, and the day's report."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from gate_opt.database import publish as store
from gate_opt.database.lake import Lake
from gate_opt.database.rows import Run
from gate_opt.database.schema import SCHEMA_VERSION
from gate_opt.database.store import Database
from gate_opt.files.addresses import Location
from gate_opt.model.records import Notice
from gate_opt.model.timekeeping import days_text
from gate_opt.planning.replanning.amendments import Ending
from gate_opt.progress import announce
from gate_opt.tasks.policy import Boxed, log, stage


@stage(lambda parameters: days_text([run.content.day for run in parameters["runs"]]))
def publish(
    database: Database, runs: Sequence[Boxed[Run]], about_to_plan: tuple[date, date] | None = None
) -> Boxed[list[Notice]]:
    """Publish the runs. Return warnings of stale days outside the range `about_to_plan`."""
    announce("Publishing")
    warnings = store.publish(database, [run.content for run in runs], about_to_plan)
    turns = sum(run.content.outcome.kpis.turns for run in runs)
    log(f"Published {len(runs)} day(s), with {turns:,} turns, to {database.path}.")
    return Boxed(warnings)


@stage(lambda parameters: days_text(parameters["days"]))
def write_lake(database: Database, airport: str, lake: str, days: list[date]) -> None:
    """Write the days to the lake as Parquet, and any others that it has missed."""
    announce("Writing the lake")
    written, deleted = Lake(database, airport, lake).update(days)
    log(f"Wrote {len(written)} day(s) to {lake}, and deleted {len(deleted)}.")


@stage()
def end_amendments(database: Database, airport: str, endings: Boxed[list[Ending]]) -> None:
    """Record that these amendments have ended, as newer files supersede them."""
    store.publish_endings(database, airport, endings.content)
    log(f"Ended {len(endings.content)} amendment(s), as the files have newer news.")


@stage()
def upgrade(database: Database) -> None:
    """Upgrade the database to the present format."""
    database.upgrade()
    log(f"Upgraded {database.path} to format {SCHEMA_VERSION}.")


@stage("{day}")
def report(db: Path, airport: str, day: date, out: str | Path) -> Boxed[Location]:
    """Write the day's page, and return where it is."""
    from gate_opt.report.page import write_report  # slow to import, and a backfill never needs it

    announce("Writing the report")
    file = write_report(db, airport, day, out)
    log(f"Wrote {file}.")
    return Boxed(file)
