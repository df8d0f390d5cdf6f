"""Look up which airports, days and runs the database has, without loading their plans."""

from collections import defaultdict
from datetime import date
from pathlib import Path

from gate_opt.database.connection import Connection
from gate_opt.errors import Fault, InputError
from gate_opt.model.timekeeping import days_text
from gate_opt.planning.days.usual_stands import Departure
from gate_opt.settings.airport import UNNAMED, Settings


def airports(connection: Connection) -> list[str]:
    query = "SELECT DISTINCT airport FROM runs ORDER BY airport"
    return [name for (name,) in connection.execute(query).fetchall()]


def require_named(connection: Connection, airport: str, db: str | Path) -> None:
    """Raise if the settings name no airport, but the database holds named ones.

    A command that lacks --airport must not start an airport of its own beside them.
    """
    if airport == UNNAMED and (named := [name for name in airports(connection) if name != UNNAMED]):
        problem = f"holds plans for {', '.join(named)}, and this run names no airport"
        raise InputError(Fault(problem, "Say which with --airport.", str(db)))


def require_stored_zone(connection: Connection, settings: Settings, db: str | Path) -> None:
    """Raise if no time zone is set, and the airport's days were planned in another than its own.

    The same files would then give other instants, and the new days would not join the stored ones.
    """
    if "timezone" in settings.model_fields_set:
        return
    query = "SELECT max(timezone) FROM runs WHERE is_current AND airport = ? AND timezone <> ?"
    ((stored,),) = connection.execute(query, [settings.airport, settings.timezone]).fetchall()
    if stored:
        problem = (
            f"has days of {settings.airport} that were planned in {stored}, but without a "
            f"setting its times are read in {settings.timezone}"
        )
        remedy = (
            f'To go on as before, set timezone = "{stored}". To change, set timezone = '
            f'"{settings.timezone}" and plan all those days again with backfill --force.'
        )
        raise InputError(Fault(problem, remedy, str(db)))


def choose_airport(connection: Connection, airport: str | None) -> str:
    """Return the airport to read: the one named, or else the only one in the database."""
    known = airports(connection)
    if airport in known or (airport is None and len(known) == 1):
        return airport or known[0]
    if not known:
        raise InputError("the database holds no plans yet. Run gate-opt plan first")
    problem = f"there are no plans for {airport}" if airport else "there are several airports"
    held = "; ".join(f"{name} ({days_text(published_days(connection, name))})" for name in known)
    raise InputError(Fault(problem, f"Name one with --airport: {held}."))


def published_days(connection: Connection, airport: str) -> list[date]:
    query = "SELECT plan_date FROM kpis WHERE airport = ? ORDER BY plan_date"
    return [day for (day,) in connection.execute(query, [airport]).fetchall()]


def current_run_ids(connection: Connection, airport: str) -> dict[date, str]:
    query = "SELECT plan_date, run_id FROM runs WHERE is_current AND airport = ? ORDER BY 1"
    return dict(connection.execute(query, [airport]).fetchall())


def first_plan(connection: Connection, airport: str, day: date) -> str | None:
    """Return the id of the run that the day's re-plans began from, or None if it is gone."""
    query = """
        SELECT arg_max(run_id, published_utc) FROM runs
        WHERE airport = ? AND plan_date = ? AND kind = 'plan' AND NOT undone
    """
    return connection.execute(query, [airport, day]).fetchall()[0][0]


def changes_given(connection: Connection, airport: str, day: date) -> set[str]:
    """Return the hashes of the changes files that the day was given since it was last planned."""
    query = """
        SELECT fingerprint FROM changes_given JOIN runs USING (airport, plan_date, run_id)
        WHERE airport = $1 AND plan_date = $2 AND NOT undone AND published_utc >= ALL (
            SELECT published_utc FROM runs WHERE airport = $1 AND plan_date = $2 AND origin = 'plan'
        )
    """
    return {each for (each,) in connection.execute(query, [airport, day]).fetchall()}


def first_departures(
    connection: Connection, airport: str, first: date, last: date
) -> dict[date, list[Departure]]:
    """Return the stand that each flight leaves from, by day, in the plan before any re-plan.

    If that plan has been removed, the day's newest is used.
    """
    days = "airport = $1 AND plan_date BETWEEN $2 AND $3"
    query = f"""
        SELECT plan_date, epoch(departure_utc)::BIGINT, departure_flight, departure_gate_id
        FROM history.assignments
        WHERE {days} AND departure_flight IS NOT NULL AND departure_gate_id IS NOT NULL
        AND run_id IN (
            SELECT first(run_id ORDER BY kind = 'plan' DESC, published_utc DESC) FROM runs
            WHERE {days} AND run_id IN (SELECT run_id FROM history.kpis WHERE {days})
            GROUP BY plan_date
        )
    """
    found = defaultdict(list)
    for day, *cells in connection.execute(query, [airport, first, last]).fetchall():
        found[day].append(Departure(*cells))
    return found


def stored_settings(connection: Connection, run_id: str) -> Settings:
    query = "SELECT settings FROM runs WHERE run_id = ?"
    return Settings.model_validate_json(connection.execute(query, [run_id]).fetchall()[0][0])
