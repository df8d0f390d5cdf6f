"""Read the state of each airport's days from the view `day_status`."""

from datetime import date
from typing import NamedTuple

from gate_opt.database.connection import Connection
from gate_opt.database.staleness import stale_notices
from gate_opt.database.store import Database
from gate_opt.database.upkeep.lake import Lake, lakes_of
from gate_opt.errors import InputError, describe
from gate_opt.model.timekeeping import day_ranges, days_between, days_text
from gate_opt.planning.replanning.remedies import backfill_command


class Status(NamedTuple):
    """An airport's days, listed by their state."""

    airport: str
    published: list[date]
    missing: list[date]
    stale: list[date]
    replanned: list[date]
    unproven: list[date]
    remedies: dict[str, list[str]]  # what to run, under "stale", "missing", "unproven", "lake"
    lake_behind: list[date]  # the days on which the lake differs from the database


def status(connection: Connection, airport: str, first: date | None, last: date | None) -> Status:
    """Return the state of the airport's days from `first` to `last`.

    If the range reaches beyond the published days, the days outside them count as missing.
    """
    query = """
        SELECT plan_date, published, stale, replanned, unproven, remedy FROM day_status
        WHERE airport = ? AND plan_date BETWEEN ? AND ? ORDER BY plan_date
    """
    rows = connection.execute(query, [airport, first or date.min, last or date.max]).fetchall()
    published, stale, replanned, unproven = ([r[0] for r in rows if r[n]] for n in range(1, 5))
    ends = [day for day in (first, last, *(row[0] for row in rows)) if day]
    missing = sorted(set(days_between(min(ends), max(ends))) - set(published)) if ends else []
    remedy_of = {row[0]: row[-1] for row in rows}
    remedies = {
        "stale": [notice.message for notice in stale_notices(connection, airport)] if stale else [],
        "missing": [backfill_command(airport, *ends) for ends in day_ranges(missing)],
        "unproven": [remedy_of[day] for day in unproven if remedy_of[day] and day not in stale],
        "lake": [],
    }
    return Status(airport, published, missing, stale, replanned, unproven, remedies, [])


def with_lake(found: Status, connection: Connection, db: str, named: str | None) -> Status:
    """Add the days on which the airport's lake is behind, and what to do about it.

    That lake is the one `named`, or else the one that this database wrote the newest plan to.
    """
    place = named or next(reversed(lakes_of(connection, found.airport).values()), None)
    if not place:
        return found
    lake = Lake(Database(db), found.airport, place)
    try:
        behind = lake.behind(connection) if named or lake.was_written else []
        remedy = f"The lake {lake.place} is behind on {days_text(behind)}. Run: {lake.command()}"
    except (InputError, OSError) as error:
        behind, remedy = found.published, f"The lake cannot be used: {describe(error)}"
    remedies = found.remedies | {"lake": [remedy] if behind else []}
    return found._replace(lake_behind=behind, remedies=remedies)
