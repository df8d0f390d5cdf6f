"""Delete an airport's days, or only the runs that later ones have replaced."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo

from gate_opt.model.records import Notice
from gate_opt.store import amendments, schema
from gate_opt.store.connection import Connection
from gate_opt.store.published import choose_airport, published_days
from gate_opt.store.staleness import affected, reassess, stale_notices

_RANGE = "airport = $1 AND plan_date BETWEEN $2 AND $3"
_ZONES = "SELECT plan_date, timezone FROM runs WHERE is_current AND airport = ?"
_UNUSED_LOADS = "DELETE FROM loads l WHERE NOT EXISTS (FROM runs r WHERE r.load_id = l.load_id)"


class Removal(NamedTuple):
    airport: str
    first: date = date.min
    last: date = date.max
    only_replaced: bool = False  # current plans, the amendments in force and comparisons stay


class Removed(NamedTuple):
    days: list[date]  # whose current plan goes
    replaced_runs: int
    amendments: list[str]  # those that were in force, in words
    comparisons: int
    rows: int
    stale: list[Notice]


def choose_stored_airport(connection: Connection, airport: str | None) -> str:
    """An airport may have comparisons and no plan."""
    compared = connection.execute("FROM comparison_runs WHERE airport = ?", [airport]).fetchall()
    return airport if airport and compared else choose_airport(connection, airport)


def remove(connection: Connection, removal: Removal) -> Removed:
    airport, first, last, only_replaced = removal
    values = [airport, first, last]

    def count(statement: str) -> int:
        return connection.execute(statement, values).fetchall()[0][0]

    def going(day: date) -> bool:
        return first <= day <= last and not only_replaced

    days = list(filter(going, published_days(connection, airport)))
    dropped = [a for a in amendments.in_force(connection, airport) if going(a.day)]
    replaced = count(f"SELECT count(*) FROM runs WHERE {_RANGE} AND NOT is_current")
    compared = 0 if only_replaced else count(f"SELECT count(*) FROM comparison_runs WHERE {_RANGE}")
    zones = dict(connection.execute(_ZONES, [airport]).fetchall())
    worded = [f"{a.day}: {a.text(ZoneInfo(zones[a.day]))}" for a in dropped]
    rows = sum(map(count, _deletions(only_replaced)))
    rows += connection.execute(_UNUSED_LOADS).fetchall()[0][0]
    reassess(connection, airport, affected(connection, airport, days, dropped))
    return Removed(days, replaced, worded, compared, rows, stale_notices(connection, airport))


def _deletions(only_replaced: bool) -> Iterator[str]:
    for name in schema.REPLACEABLE_TABLES:
        yield f"DELETE FROM replaced.{name} WHERE {_RANGE}"
    if only_replaced:
        replaced = "run_id IN (SELECT run_id FROM runs WHERE NOT is_current)"
        yield f"DELETE FROM plan_changes WHERE {_RANGE} AND {replaced}"
        yield f"DELETE FROM runs WHERE {_RANGE} AND NOT is_current"
        return
    for table in schema.tables():
        if {"plan_date", "run_id"} <= table.columns.keys():
            yield f"DELETE FROM main.{table.name} WHERE {_RANGE}"
