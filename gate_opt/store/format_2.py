"""What format 2 holds that format 1 did not, worked out for the days that were stored before it."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pyarrow as pa

from gate_opt.days.amendments import Amendment, ClosureAmendment, last_words
from gate_opt.days.fingerprint import digest, turn_fingerprint
from gate_opt.days.staleness import start_of
from gate_opt.days.telling import told_closures, told_turns
from gate_opt.inputs.values.aircraft import look_up
from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, Stay, Turn
from gate_opt.settings.delays import Delays
from gate_opt.store import amendments
from gate_opt.store.connection import Connection, insert
from gate_opt.store.published import (
    PublishedDay,
    airports,
    each_day,
    first_plan,
    published_days,
    record_columns,
)
from gate_opt.store.rows import start_row
from gate_opt.store.staleness import reassess

ADDED_COLUMNS = {
    "assignments": {"departure_gate_id": "gate_id", "tows": "0"},
    "kpis": {"expected_conflicts": "0", "tows": "0", "pier_service": "0"},  # until `fill`
    "plan_changes": {
        "from_departure_gate_id": "from_gate_id",
        "to_departure_gate_id": "to_gate_id",
    },
}

# Each of these runs on the current plans and on the replaced ones.
_STAYS = """
    INSERT INTO {home}.stays
    SELECT airport, plan_date, run_id, turn_id, gate_id, arrival_time, departure_time,
        arrival_utc, departure_utc, true, true, 1, coalesce(kind, 'temporary'), turn_number, 1
    FROM {home}.assignments a LEFT JOIN {home}.gates USING (airport, plan_date, run_id, gate_id)
    ORDER BY a.rowid
"""
_PIER_SERVICE = """
    UPDATE {home}.kpis k SET pier_service = served FROM (
        SELECT run_id, coalesce(
            sum(passengers * (kind = 'contact')::INT) / nullif(sum(passengers), 0),
            avg((kind = 'contact')::INT)
        ) AS served
        FROM {home}.assignments JOIN {home}.stays USING (run_id, turn_number) GROUP BY run_id
    ) s WHERE s.run_id = k.run_id
"""
_PASSENGERS = """
    UPDATE {home}.kpis k SET passengers = total FROM (
        SELECT run_id, sum(passengers) AS total FROM {home}.assignments
        WHERE run_id IN (SELECT run_id FROM {home}.turns WHERE passengers IS NOT NULL) GROUP BY 1
    ) a WHERE a.run_id = k.run_id
"""
# Yesterday's stays are its holds and, for a current plan, whatever the plan before it has.
_HANDOVERS = """
    WITH today AS (
        SELECT run_id, gate_id, arrival_utc, departure_utc, carried_over FROM {home}.assignments
    ), yesterday AS (
        SELECT run_id, gate_id, arrival_utc, departure_utc, true FROM {home}.holds
        UNION
        SELECT r.run_id, gate_id, arrival_utc, departure_utc, true
        FROM runs r JOIN {home}.kpis USING (airport, plan_date, run_id)
        JOIN main.assignments a ON a.airport = r.airport AND a.plan_date = r.plan_date - 1
        WHERE is_current AND carry_over_fingerprint IS NOT NULL AND departure_time < r.plan_date
    )
    SELECT run_id, epoch(arrival_utc - max(departure_utc) OVER earlier) AS gap
    FROM (FROM today UNION ALL FROM yesterday) WHERE gate_id IS NOT NULL
    WINDOW earlier AS (
        PARTITION BY run_id, gate_id ORDER BY arrival_utc, departure_utc
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
    QUALIFY gap IS NOT NULL AND NOT carried_over
"""


def _fill_figures(connection: Connection, home: str) -> None:
    for statement in (_STAYS, _PIER_SERVICE, _PASSENGERS):
        connection.execute(statement.format(home=home))
    found = connection.sql(_HANDOVERS.format(home=home)).to_arrow_table()
    minutes, chances = zip(*Delays().chance, strict=True)
    chance = np.interp(found["gap"].to_numpy() / 60, minutes, chances)
    connection.register("handovers", found.append_column("chance", pa.array(chance)))
    connection.execute(f"""
        UPDATE {home}.kpis k SET expected_conflicts = total
        FROM (SELECT run_id, sum(chance) AS total FROM handovers GROUP BY run_id) h
        WHERE h.run_id = k.run_id
    """)
    connection.unregister("handovers")


def _fill_aircraft(connection: Connection, home: str) -> None:
    query = f"SELECT DISTINCT aircraft_type FROM {home}.turns WHERE aircraft_type IS NOT NULL"
    update = f"UPDATE {home}.turns SET wingspan_m = ?, length_m = ? WHERE aircraft_type = ?"
    for (code,) in connection.execute(query).fetchall():
        build = look_up(code)
        connection.execute(update, [build.wingspan_m, build.length_m, code])


def fill(connection: Connection) -> None:
    for home in ("main", "replaced"):
        _fill_aircraft(connection, home)
        _fill_figures(connection, home)
    for airport in airports(connection):
        days = published_days(connection, airport)
        _fill_amendments(connection, airport)
        _fill_starts(connection, airport, days)
        reassess(connection, airport, days)


def _fill_amendments(connection: Connection, airport: str) -> None:
    """A re-planned day was told whatever tells it from the plan that its re-plans began with."""
    query = """
        SELECT plan_date, published_utc FROM runs
        WHERE airport = ? AND is_current AND kind = 'replan' ORDER BY published_utc
    """
    for day, told_utc in connection.execute(query, [airport]).fetchall():
        (published,) = each_day(connection, airport, [day])
        problem, in_force = published.problem, amendments.in_force(connection, airport)
        turns, closures = _inputs(connection, first_plan(connection, airport, day))
        closed = problem.apron.closures
        lifted = (c for c in closures if c not in closed and c.start < problem.extent[1])
        edits = told_turns(day, problem.bounds, turns, in_force, problem.turns, []).then(
            told_closures(day, closures, in_force, closed, lifted)
        )
        amendments.add(connection, published.keys, edits.told, problem.settings.zone, told_utc)


def _inputs(connection: Connection, run_id: str | None) -> tuple[list[Turn], list[Closure]]:
    def fetch(table: str, fields: Sequence[str]) -> list[tuple]:
        query = f"SELECT {record_columns(fields)} FROM history.{table} t WHERE run_id = ?"
        return connection.execute(query, [run_id]).fetchall()

    return (
        [Turn(*row) for row in fetch("turns", Turn._fields)],
        [Closure(*row) for row in fetch("closures", Closure._fields)],
    )


def _fill_starts(connection: Connection, airport: str, days: list[date]) -> None:
    in_force, rows = amendments.in_force(connection, airport), []
    previous: list[Stay] = []
    for published in each_day(connection, airport, days):
        problem = published.problem
        # A day is taken to have started from the amendments that its own rows agree with.
        followed = [a for a in last_words(in_force, problem.day) if _follows(problem, a)]
        start = start_of(problem, previous, followed)
        if start.night_stops and not _joined_to(published, previous):
            start = start._replace(night_stops=published.run.fingerprints.carry_over)
        rows.append((published.keys, [start_row(start)]))
        previous = published.stays
    insert(connection, "day_starts", rows)


def _follows(problem: Problem, amendment: Amendment) -> bool:
    if isinstance(amendment, ClosureAmendment):
        return (amendment.closure in problem.apron.closures) != amendment.lifted
    if amendment.cancelled:
        return all(turn[:2] != amendment.subject for turn in problem.turns)
    return amendment.result in set(map(turn_fingerprint, problem.turns))


def _joined_to(published: PublishedDay, previous: Sequence[Stay]) -> bool:
    """By format 1's fingerprint of what the plan before handed over."""
    problem = published.problem
    clear = problem.bounds[0] - problem.settings.buffer_seconds
    handed = [(*stay.turn[:3], stay.gate_id or "") for stay in previous if stay.end >= clear]
    return published.run.fingerprints.carry_over == digest(sorted(handed))
