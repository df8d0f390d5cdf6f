"""Delete an airport's days, the runs that later ones have replaced, a study, or advice."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo

from gate_opt.database import amendments, schema
from gate_opt.database.connection import Connection
from gate_opt.database.results.studies import DAY_TABLES, drop_empty_scenarios
from gate_opt.database.runs import airports, choose_airport, published_days
from gate_opt.database.staleness import affected, reassess, stale_notices
from gate_opt.model.records import Notice

_RANGE = "airport = $1 AND plan_date BETWEEN $2 AND $3"
_ZONES = "SELECT plan_date, timezone FROM runs WHERE is_current AND airport = ?"
_UNUSED_LOADS = "DELETE FROM loads l WHERE NOT EXISTS (FROM runs r WHERE r.load_id = l.load_id)"
_WITH_OTHER_RESULTS = """
    SELECT airport FROM comparison_runs UNION SELECT airport FROM studies
    UNION SELECT airport FROM advice
"""
_ADVICE = "FROM advice WHERE airport = $1 AND last_day >= $2 AND first_day <= $3"


class Removal(NamedTuple):
    """A request to delete an airport's days, replaced runs, study or advice."""

    airport: str
    first: date = date.min
    last: date = date.max
    only_replaced: bool = False  # if set, current plans, amendments in force and comparisons stay
    study: str | None = None  # if this or `advice` is set, nothing else is removed
    advice: bool = False


class Removed(NamedTuple):
    """What a removal has deleted, and the warnings about the days that are now stale."""

    days: list[date]  # the days whose current plan is deleted
    replaced_runs: int
    amendments: list[str]  # descriptions of those that were in force
    comparisons: int
    studies: list[str]  # the studies that lose some or all of their days
    advice: int  # how many answers of `advise`
    rows: int
    stale: list[Notice]


def choose_stored_airport(
    connection: Connection, airport: str | None, in_lakes: Collection[str]
) -> str:
    """Return the airport to remove from.

    It may have no plan, but only comparisons, studies or advice, or days that are left `in_lakes`.
    """
    others = [name for (name,) in connection.execute(_WITH_OTHER_RESULTS).fetchall() if name]
    others = [*{*others, *in_lakes}]
    if airport in others or (airport is None and len(others) == 1 and not airports(connection)):
        return airport or others[0]
    return choose_airport(connection, airport)


def remove(connection: Connection, removal: Removal) -> Removed:
    """Delete what the removal asks for, and work out again which days are stale."""
    airport, first, last, only_replaced, study, advice = removal
    values = [airport, first, last]

    def count(statement: str) -> int:
        return connection.execute(statement, values).fetchall()[0][0]

    def going(day: date) -> bool:
        return first <= day <= last and not only_replaced

    everything = not (only_replaced or study or advice)
    studies, rows = _remove_studies(connection, removal) if everything or study else ([], 0)
    advised = count(f"SELECT count(*) {_ADVICE} AND kind = 'base'") if everything or advice else 0
    rows += count(f"DELETE {_ADVICE}") if advised else 0
    if study or advice:
        return Removed([], 0, [], 0, studies, advised, rows, [])

    days = list(filter(going, published_days(connection, airport)))
    dropped = [] if only_replaced else amendments.given_for(connection, airport, first, last)
    replaced = count(f"SELECT count(*) FROM runs WHERE {_RANGE} AND NOT is_current")
    compared = 0 if only_replaced else count(f"SELECT count(*) FROM comparison_runs WHERE {_RANGE}")
    zones = dict(connection.execute(_ZONES, [airport]).fetchall())
    worded = [f"{a.day}: {a.text(ZoneInfo(zones[a.day]))}" for a in dropped]
    rows += sum(map(count, _deletions(only_replaced)))
    rows += connection.execute(_UNUSED_LOADS).fetchall()[0][0]
    reassess(connection, airport, affected(connection, airport, days, dropped))
    stale = stale_notices(connection, airport)
    return Removed(days, replaced, worded, compared, studies, advised, rows, stale)


def _remove_studies(connection: Connection, removal: Removal) -> tuple[list[str], int]:
    """Delete the range's days from one study or from all.

    Return the names of the studies affected, and the number of rows deleted.
    """
    values = [removal.airport, removal.first, removal.last, removal.study]
    which = f"WHERE {_RANGE} AND study = coalesce($4, study)"
    names = connection.execute(f"SELECT DISTINCT study FROM study_kpis {which}", values).fetchall()
    deleted = (connection.execute(f"DELETE FROM {table} {which}", values) for table in DAY_TABLES)
    rows = sum(result.fetchall()[0][0] for result in deleted)
    return sorted(name for (name,) in names), rows + drop_empty_scenarios(connection)


def _deletions(only_replaced: bool) -> Iterator[str]:
    """Yield the statements that delete a range of days, or only their replaced runs."""
    for name in schema.REPLACEABLE_TABLES:
        yield f"DELETE FROM replaced.{name} WHERE {_RANGE}"
    if only_replaced:
        replaced = "run_id IN (SELECT run_id FROM runs WHERE NOT is_current)"
        yield f"DELETE FROM plan_changes WHERE {_RANGE} AND {replaced}"
        yield f"DELETE FROM runs WHERE {_RANGE} AND NOT is_current"
        return
    # The settled tables are derived from the others, and only listings.py writes to them.
    for table in schema.tables():
        is_of_days = {"plan_date", "run_id"} <= table.columns.keys()
        if is_of_days and table.name not in schema.SETTLED_TABLES:
            yield f"DELETE FROM main.{table.name} WHERE {_RANGE}"
