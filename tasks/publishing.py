"""The stages after solving."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from gate_opt.model.records import Notice
from gate_opt.store import publish as store
from gate_opt.store.database import Database
from gate_opt.store.rows import Run
from gate_opt.tasks.policy import stage


@stage
def publish(
    database: Database, runs: Sequence[Run], in_hand: tuple[date, date] | None = None
) -> list[Notice]:
    return store.publish(database, runs, in_hand)


@stage
def report(db: Path, airport: str, day: date, out: Path) -> Path:
    from gate_opt.report.page import write_report  # slow to import, and a backfill never needs it

    return write_report(db, airport, day, out)
