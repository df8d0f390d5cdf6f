"""Write planned days to the store, unless another flow run has changed what they start from."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime

from gate_opt.database import amendments
from gate_opt.database.connection import Connection, insert
from gate_opt.database.published import current_run_ids, require_named
from gate_opt.database.rows import Run, tables
from gate_opt.database.schema import CURRENT_TABLES
from gate_opt.database.staleness import affected, reassess, stale_notices
from gate_opt.database.store import Database
from gate_opt.model.records import Notice
from gate_opt.planning.days.overtaken import Overtaken
from gate_opt.planning.replanning.amendments import Ending


def publish(
    database: Database, runs: Sequence[Run], about_to_plan: tuple[date, date] | None = None
) -> list[Notice]:
    """Make these runs the current plans of their days, in one transaction.

    The runs are of one airport, in order of day. Publishing them again adds nothing. Return
    warnings about the days that are now stale, apart from those in the range `about_to_plan`.
    """
    airport = runs[0].outcome.problem.settings.airport
    with database.writing() as connection:
        require_named(connection, airport, database.path)
        if connection.execute("FROM runs WHERE run_id = ?", [runs[0].run_id]).fetchall():
            return stale_notices(connection, airport, about_to_plan)
        _retire(connection, airport, runs)
        _insert(connection, airport, runs)
        _insert_loads(connection, airport, runs)
        days = [run.day for run in runs]
        amended = [a for run in runs for a in run.edits.amendments]
        stale = reassess(connection, airport, affected(connection, airport, days, amended))
        _require_fresh(days, stale)
        notices = stale_notices(connection, airport, about_to_plan)
        insert(connection, "warnings", [(runs[-1].keys, [n._asdict() for n in notices])])
    return notices + database.lag()


def publish_endings(database: Database, airport: str, endings: Sequence[Ending]) -> None:
    """End amendments without a new plan, which leaves the days that started from them stale."""
    with database.writing() as connection:
        amendments.end(connection, airport, endings)
        ended = [ending.amendment for ending in endings]
        reassess(connection, airport, affected(connection, airport, [], ended))


def _require_fresh(days: Sequence[date], stale: dict[date, str | None]) -> None:
    """Raise `Overtaken` if the night stops or amendments of one of the days have changed.

    Raising rolls back the whole transaction.
    """
    if overtaken := [day for day in days if stale.get(day) in ("night_stops", "amendments")]:
        raise Overtaken(overtaken)


def _insert(connection: Connection, airport: str, runs: Sequence[Run]) -> None:
    """Insert the runs' rows, and add and end their amendments."""
    batches = defaultdict(list)
    for run in runs:
        amendments.end(connection, airport, run.edits.ended)
        zone, now = run.outcome.problem.settings.zone, datetime.now(UTC).replace(tzinfo=None)
        amendments.add(connection, run.keys, run.edits.told, zone, now)
        for table, rows in tables(run).items():
            batches[table].append((run.keys, rows))
    for table, batch in batches.items():
        insert(connection, table, batch)


def _insert_loads(connection: Connection, airport: str, runs: Sequence[Run]) -> None:
    """Record the files that the runs were planned from, unless an earlier publish has."""
    for load_id, load in {run.load.load_id: run.load for run in runs if run.load}.items():
        if not connection.execute("FROM loads WHERE load_id = ? LIMIT 1", [load_id]).fetchall():
            keys = {"airport": airport, "load_id": load_id, "loaded_utc": load.loaded_utc}
            insert(connection, "loads", [(keys, [file._asdict() for file in load.files])])


def _retire(connection: Connection, airport: str, runs: Sequence[Run]) -> None:
    """Move the rows of the runs that these replace to the schema `replaced`.

    Raise `Overtaken` if a day's current run is no longer the one that its new run began from.
    """
    current = current_run_ids(connection, airport)
    replaced = {run.day: run.replaces for run in runs}
    if overtaken := [day for day, run_id in replaced.items() if current.get(day) != run_id]:
        raise Overtaken(overtaken)
    if not (old := [run_id for run_id in replaced.values() if run_id]):
        return
    connection.execute("UPDATE runs SET is_current = false WHERE run_id IN ?", [old])
    which = "WHERE plan_date BETWEEN ? AND ? AND run_id IN ?"
    for table in CURRENT_TABLES:
        values = [min(replaced), max(replaced), old]
        connection.execute(f"INSERT INTO replaced.{table} FROM main.{table} {which}", values)
        connection.execute(f"DELETE FROM main.{table} {which}", values)
