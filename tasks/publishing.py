"""The stages that write: to the database, and the day's report."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from prefect.runtime import flow_run

from gate_opt.database import publish as store
from gate_opt.database.publish import Publication
from gate_opt.database.schema import SCHEMA_VERSION
from gate_opt.database.store import Database
from gate_opt.database.upkeep.lake import Lake
from gate_opt.files.addresses import Location
from gate_opt.model.outcome import CheckedPlan
from gate_opt.model.timekeeping import days_text
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.planning.replanning.edits import Edits
from gate_opt.planning.replanning.published import Undoing
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings
from gate_opt.tasks.policy import log, stage


@stage(lambda parameters: days_text([plan.problem.day for plan in parameters["plans"]]))
def publish(
    database: Database,
    plans: Sequence[CheckedPlan],
    drafts: Sequence[Draft],
    about_to_plan: tuple[date, date] | None,
) -> Publication:
    """Publish each draft's plan. Warn of stale days outside the range `about_to_plan`."""
    announce("Publishing")
    days = list(zip(drafts, plans, strict=True))
    done = store.publish(database, days, about_to_plan, flow_run.get_id())
    turns = sum(plan.kpis.turns for plan in plans)
    log(f"Published {len(plans)} day(s), with {turns:,} turns, to {database.path}.")
    return done


@stage("{undoing.current.day}")
def publish_again(database: Database, undoing: Undoing) -> Publication:
    """Publish the plan from before a re-plan as a new run."""
    announce("Publishing")
    done = store.publish_again(database, undoing, flow_run.get_id())
    log(f"Took back {len(undoing.run_ids)} run(s) in {database.path}.")
    return done


@stage()
def write_lake(database: Database, airport: str, lake: str) -> None:
    """Write to the lake, as Parquet, the days on which it is behind."""
    announce("Writing the lake")
    written, deleted = Lake(database, airport, lake).update()
    log(f"Wrote {len(written)} day(s) to {lake}, and deleted {len(deleted)}.")


@stage()
def end_amendments(database: Database, settings: Settings, edits: Edits) -> None:
    """End the amendments of those fields for which the files have newer news."""
    store.publish_edits(database, settings.airport, edits, settings.zone)
    log(f"The files have changed the turns of {len(edits.ended)} amendment(s).")


@stage("{draft.day}")
def record_changes(database: Database, draft: Draft) -> None:
    """Record that the day was given changes files that changed nothing."""
    store.record_changes_given(database, draft)
    log(f"Recorded {len(draft.changes_files)} file(s).")


@stage()
def upgrade(database: Database) -> None:
    """Upgrade the database to the present format."""
    database.upgrade()
    log(f"Upgraded {database.path} to format {SCHEMA_VERSION}.")


@stage("{day}")
def report(db: Path, airport: str, day: date, out: str | Path) -> Location:
    """Write the day's page, and return where it is."""
    from gate_opt.report.page import write_report  # slow to import, and a backfill never needs it

    announce("Writing the report")
    file = write_report(db, airport, day, out)
    log(f"Wrote {file}.")
    return file
