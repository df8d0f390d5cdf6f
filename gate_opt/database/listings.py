"""Settle which listing of each turn is its last, so that no view has to join all of history.

A night stop is listed on each of its days. `last_listings` has each turn once, and `day_totals` the
sums of the turns that count on each day. Every write brings both up to date around what it changed.
"""

from collections.abc import Collection, Iterable
from datetime import date
from importlib.resources import files

from gate_opt.database.connection import Connection, in_batches

Reach = tuple[date, date]  # the first and the last day that any of a day's turns touches

_DAYS_AT_ONCE = 16  # ids can repeat daily, so the join's work grows with the square of this
_SETTLED = "SELECT plan_date, run_id, outdated FROM day_totals WHERE airport = $1"
_CURRENT = """
    SELECT plan_date, run_id,
        coalesce(stale_reason IN ('night_stops', 'amendments', 'earlier_day'), false) AS outdated
    FROM day_starts WHERE airport = $1
"""
_CHANGED = f"""
    SELECT DISTINCT plan_date
    FROM (({_SETTLED} EXCEPT {_CURRENT}) UNION ({_CURRENT} EXCEPT {_SETTLED})) ORDER BY plan_date
"""
# The statements below take the airport, some days, and the first and last of those.
_DAYS = "airport = $1 AND plan_date BETWEEN $3 AND $4 AND plan_date IN $2"
_NEW_DAYS = f"""
    INSERT INTO day_totals BY NAME
    SELECT $1 AS airport, * EXCLUDE (first_day, last_day),
        least(plan_date, first_day) AS first_day, greatest(plan_date, last_day) AS last_day
    FROM ({_CURRENT} AND {_DAYS}) LEFT JOIN (
        SELECT run_id, min(least(arrival_time, scheduled_arrival_time))::DATE AS first_day,
            max(greatest(departure_time, scheduled_departure_time))::DATE AS last_day
        FROM turns WHERE {_DAYS} GROUP BY run_id
    ) USING (run_id) LEFT JOIN (
        SELECT run_id, sum(activation_cost) AS activation_cost
        FROM (FROM gates WHERE {_DAYS}) JOIN (FROM gate_usage WHERE {_DAYS}) USING (run_id, gate_id)
        WHERE opened GROUP BY run_id
    ) USING (run_id)
"""
_SUMS = {
    "turns": "count(*)",
    "temporary": "count(*) FILTER (kind = 'temporary')",
    "remote": "count(*) FILTER (kind = 'remote')",
    "tows": "sum(tows)",
    "service_cost": "sum(service_cost)",
    "passengers": "sum(passengers)",
    "placed_passengers": "sum(passengers * placed_share)",
    "pier_passengers": "sum(passengers * pier_share)",
    "pier_turns": "sum(pier_share)",
    "walked_m": "sum(passengers * placed_share * distance_m)",
}
_ADD_UP = f"""
    UPDATE day_totals d SET {", ".join(f"{name} = coalesce(s.{name}, 0)" for name in _SUMS)}
    FROM (SELECT unnest($2::DATE[]) AS day) LEFT JOIN (
        SELECT plan_date, {", ".join(f"{sql} AS {name}" for name, sql in _SUMS.items())}
        FROM distinct_turns WHERE {_DAYS} GROUP BY plan_date
    ) s ON s.plan_date = day
    WHERE d.airport = $1 AND d.plan_date = day
"""


def settle_listings(connection: Connection, airport: str) -> None:
    """Update `last_listings` and `day_totals` around the days that have changed.

    Those are the days that were published or removed, or that became or ceased to be stale.
    """
    changed = [day for (day,) in connection.execute(_CHANGED, [airport]).fetchall()]
    if not changed:
        return

    def execute(statement: str, days: list[date]) -> None:
        """Run a statement that takes the airport, these sorted days, and their first and last."""
        connection.execute(statement, [airport, days, days[0], days[-1]])

    before = _reaches(connection, airport)
    execute(f"DELETE FROM day_totals WHERE {_DAYS}", changed)
    execute(_NEW_DAYS, changed)
    reaches = _reaches(connection, airport)
    # A listing is superseded by a later one of its turn, unless a third supersedes that.
    touched = [each[day] for each in (before, reaches) for day in changed if day in each]
    affected = sorted({*changed, *_within_two_overlaps(touched, reaches)})
    execute(f"DELETE FROM last_listings WHERE {_DAYS}", affected)
    filling = files(__package__).joinpath("listings.sql").read_text("utf-8")
    for days in in_batches(reaches.keys() & affected, _DAYS_AT_ONCE):
        near = sorted(_within_two_overlaps([reaches[day] for day in days], reaches))
        connection.execute(filling, [airport, days, near, near[0], near[-1]])
    # A turn counts on the first day that lists it, which lies within its last day's reach.
    counting = _meeting(
        [each[d] for each in (before, reaches) for d in affected if d in each], reaches
    )
    if counting:
        execute(_ADD_UP, sorted(counting))


def _reaches(connection: Connection, airport: str) -> dict[date, Reach]:
    """Return the first and the last day that each published day's turns touch."""
    query = "SELECT plan_date, first_day, last_day FROM day_totals WHERE airport = ?"
    return {
        day: (first, last) for day, first, last in connection.execute(query, [airport]).fetchall()
    }


def _meeting(some: Iterable[Reach], reaches: dict[date, Reach]) -> list[date]:
    """Return the days whose reach has a day in common with any of these."""
    reached = {n for first, last in some for n in range(first.toordinal(), last.toordinal() + 1)}
    return [
        day
        for day, (first, last) in reaches.items()
        if not reached.isdisjoint(range(first.toordinal(), last.toordinal() + 1))
    ]


def _within_two_overlaps(some: Collection[Reach], reaches: dict[date, Reach]) -> list[date]:
    """Return the days whose reach overlaps one of these, or overlaps a reach that does."""
    return _meeting([*some, *(reaches[day] for day in _meeting(some, reaches))], reaches)
