"""Write planned days to the store, unless another flow run has changed what they start from."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from attrs import Factory, define

from gate_opt.database.amendments import apply_edits
from gate_opt.database.connection import Connection, insert
from gate_opt.database.flights import fill_flights
from gate_opt.database.rows import change_rows, tables
from gate_opt.database.runs import current_run_ids, require_named
from gate_opt.database.schema import CURRENT_TABLES, REPLAY_TABLES
from gate_opt.database.staleness import affected, reassess, stale_notices
from gate_opt.database.store import Database
from gate_opt.model.outcome import CheckedPlan
from gate_opt.model.records import Notice, Stay
from gate_opt.planning.days.overtaken import Overtaken
from gate_opt.planning.replanning.drafting import Draft
from gate_opt.planning.replanning.edits import Edits
from gate_opt.planning.replanning.published import Undoing

Days = tuple[date, date]


@define(slots=False)
class Publication:
    """What publishing has done besides storing the plans."""

    warnings: list[Notice] = Factory(list)
    replays_dropped: list[date] = Factory(list)


def publish(
    database: Database,
    days: Sequence[tuple[Draft, CheckedPlan]],
    about_to_plan: Days | None = None,
    prefect_run_id: str | None = None,
) -> Publication:
    """Make these plans the current ones of their days, in one transaction.

    They are of one airport. Publishing them again adds nothing. The result warns of the days that
    are now stale, apart from those in the range `about_to_plan`.
    """
    drafts = [draft for draft, _ in days]
    airport = drafts[0].problem.settings.airport
    with database.writing() as connection:
        require_named(connection, airport, database.path)
        if _is_published(connection, drafts[0].run_id):
            return Publication(stale_notices(connection, airport, about_to_plan))
        _retire(connection, airport, {draft.day: draft.replaces for draft in drafts})
        batches = defaultdict(list)
        for draft, checked in days:
            _mark_undone(connection, draft.undoes)
            apply_edits(connection, airport, draft.edits, draft.problem.settings.zone, draft.run_id)
            for table, rows in tables(draft, checked, prefect_run_id).items():
                batches[table].append((draft.keys, rows))
        for table, batch in batches.items():
            insert(connection, table, batch)
        _insert_loads(connection, airport, drafts)
        dropped = _keep_replays(connection, days)
        edits = Edits().then(*(draft.edits for draft in drafts))
        stale = _settle(connection, airport, [draft.day for draft in drafts], edits)
        _require_fresh(drafts, stale)
        notices = stale_notices(connection, airport, about_to_plan)
        insert(connection, "warnings", [(drafts[-1].keys, [n._asdict() for n in notices])])
    return Publication(notices + database.lag(), dropped)


def publish_again(database: Database, undoing: Undoing, prefect_run_id: str | None) -> Publication:
    """Undo a re-plan with a new run that has the rows of the run before it."""
    earlier, settings = undoing.earlier, undoing.earlier.problem.settings
    airport, keys = settings.airport, earlier.keys | {"run_id": undoing.run_id}
    with database.writing() as connection:
        if not _is_published(connection, undoing.run_id):
            _retire(connection, airport, {earlier.day: undoing.current.run_id})
            _mark_undone(connection, undoing.run_ids)
            apply_edits(connection, airport, undoing.edits, settings.zone)
            copied = [table for table in CURRENT_TABLES if table != "flights"]
            _copy_rows(connection, copied, earlier.day, earlier.run_id, undoing.run_id)
            statement = """
                INSERT INTO runs SELECT * REPLACE (
                    ? AS run_id, true AS is_current, ? AS published_utc, ? AS prefect_run_id,
                    'undo' AS origin
                ) FROM runs WHERE run_id = ?
            """
            now = datetime.now(UTC).replace(tzinfo=None)
            connection.execute(statement, [undoing.run_id, now, prefect_run_id, earlier.run_id])
            insert(
                connection, "plan_changes", [(keys, change_rows(undoing.changes, settings.zone))]
            )
            _settle(connection, airport, [earlier.day], undoing.edits)
        notices = stale_notices(connection, airport)
    return Publication(notices + database.lag())


def publish_edits(database: Database, airport: str, edits: Edits, zone: ZoneInfo) -> None:
    """Edit the amendments without a new plan, which can leave the days that they touch stale."""
    with database.writing() as connection:
        apply_edits(connection, airport, edits, zone)
        reassess(connection, airport, affected(connection, airport, [], edits.amendments))


def record_changes_given(database: Database, draft: Draft) -> None:
    """Record the changes files of a re-plan that changed nothing, and so has no run of its own."""
    rows = [{"fingerprint": fingerprint} for fingerprint in draft.changes_files]
    with database.writing() as connection:
        insert(connection, "changes_given", [(draft.keys | {"run_id": draft.replaces}, rows)])


def _is_published(connection: Connection, run_id: str) -> bool:
    return bool(connection.execute("FROM runs WHERE run_id = ?", [run_id]).fetchall())


def _settle(
    connection: Connection, airport: str, days: list[date], edits: Edits
) -> dict[date, str | None]:
    """Work out what follows from the days' new runs. Return why each day near them is stale."""
    fill_flights(connection, airport, days)
    return reassess(connection, airport, affected(connection, airport, days, edits.amendments))


def _require_fresh(drafts: Sequence[Draft], stale: Mapping[date, str | None]) -> None:
    """Raise `Overtaken` if the night stops or amendments of one of the days have changed.

    Raising rolls back the whole transaction.
    """
    overtaken = [
        draft.day
        for draft in drafts
        if stale.get(draft.day) == "amendments"
        or (stale.get(draft.day) == "night_stops" and not draft.out_of_order)
    ]
    if overtaken:
        raise Overtaken(overtaken)


def _mark_undone(connection: Connection, run_ids: Collection[str]) -> None:
    if run_ids:
        connection.execute("UPDATE runs SET undone = true WHERE run_id IN ?", [list(run_ids)])


def _insert_loads(connection: Connection, airport: str, drafts: Sequence[Draft]) -> None:
    """Record the files that the days were planned from, unless an earlier publish has."""
    for load_id, load in {draft.load.load_id: draft.load for draft in drafts if draft.load}.items():
        if not connection.execute("FROM loads WHERE load_id = ? LIMIT 1", [load_id]).fetchall():
            keys = {"airport": airport, "load_id": load_id, "loaded_utc": load.loaded_utc}
            insert(connection, "loads", [(keys, [file._asdict() for file in load.files])])


def _retire(connection: Connection, airport: str, replaced: Mapping[date, str | None]) -> None:
    """Move the rows of each day's current run to the schema `replaced`.

    Raise `Overtaken` if that is no longer the run that the day's new one began from.
    """
    current = current_run_ids(connection, airport)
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


def _keep_replays(connection: Connection, days: Sequence[tuple[Draft, CheckedPlan]]) -> list[date]:
    """Give each day whose stays are the same its old replay. Return the days that lose theirs."""

    def outlines(stays: Sequence[Stay]) -> list[tuple[object, ...]]:
        return [(stay.turn.turn_id, stay.gate_id, stay.start, stay.end) for stay in stays]

    if not (replaced := [draft.replaces for draft, _ in days if draft.replaces]):
        return []
    query = "SELECT run_id FROM replaced.replays WHERE run_id IN ?"
    replayed = {run_id for (run_id,) in connection.execute(query, [replaced]).fetchall()}
    dropped = []
    for draft, checked in days:
        if not (old := draft.published) or old.run_id not in replayed:
            continue
        if outlines(old.stays) == outlines(checked.problem.stays(checked.plan)):
            _copy_rows(connection, REPLAY_TABLES, draft.day, old.run_id, draft.run_id)
        else:
            dropped.append(draft.day)
    return dropped


def _copy_rows(
    connection: Connection, tables: Sequence[str], day: date, replaced_id: str, run_id: str
) -> None:
    """Copy a replaced run's rows of these tables to a new run."""
    for table in tables:
        statement = f"""
            INSERT INTO main.{table} SELECT * REPLACE (? AS run_id) FROM replaced.{table}
            WHERE plan_date = ? AND run_id = ? ORDER BY rowid
        """
        connection.execute(statement, [run_id, day, replaced_id])
