"""Fill in what format 2 added, for the days that format 1 stored."""

import numpy as np
import pyarrow as pa

from gate_opt.database.connection import Connection
from gate_opt.database.migrations.format_2_days import fill_days
from gate_opt.model.aircraft import look_up

# The default chance of a conflict when format 2 came out, by the minutes between two aircraft.
_CHANCE = {0: 0.64, 15: 0.22, 30: 0.07, 45: 0.03, 60: 0.016, 120: 0.0}

ADDED_COLUMNS = {
    "assignments": {"departure_gate_id": "gate_id", "tows": "0"},
    "kpis": {"expected_conflicts": "0", "tows": "0", "pier_service": "0"},  # `fill` works these out
    "plan_changes": {
        "from_departure_gate_id": "from_gate_id",
        "to_departure_gate_id": "to_gate_id",
    },
}

# Each runs twice: {home} is the schema of the current plans, and then of the replaced ones.
_STAYS = """
    INSERT INTO {home}.stays (
        airport, plan_date, run_id, turn_id, gate_id, start_time, end_time,
        start_utc, end_utc, arrives, departs, share, kind, turn_number, stay_number
    )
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
    """Work out the stays, pier service, passengers and expected conflicts of old plans."""
    for statement in (_STAYS, _PIER_SERVICE, _PASSENGERS):
        connection.execute(statement.format(home=home))
    found = connection.sql(_HANDOVERS.format(home=home)).to_arrow_table()
    chance = np.interp(found["gap"].to_numpy() / 60, list(_CHANCE), list(_CHANCE.values()))
    connection.register("handovers", found.append_column("chance", pa.array(chance)))
    connection.execute(f"""
        UPDATE {home}.kpis k SET expected_conflicts = total
        FROM (SELECT run_id, sum(chance) AS total FROM handovers GROUP BY run_id) h
        WHERE h.run_id = k.run_id
    """)
    connection.unregister("handovers")


def _fill_aircraft(connection: Connection, home: str) -> None:
    """Fill in the old turns' wingspans and lengths from their aircraft types."""
    query = f"SELECT DISTINCT aircraft_type FROM {home}.turns WHERE aircraft_type IS NOT NULL"
    update = f"UPDATE {home}.turns SET wingspan_m = ?, length_m = ? WHERE aircraft_type = ?"
    for (code,) in connection.execute(query).fetchall():
        build = look_up(code)
        connection.execute(update, [build.wingspan_m, build.length_m, code])


def fill(connection: Connection) -> None:
    """Fill in the new tables and columns, for current and replaced plans."""
    for home in ("main", "replaced"):
        _fill_aircraft(connection, home)
        _fill_figures(connection, home)
    for (airport,) in connection.execute("SELECT DISTINCT airport FROM runs").fetchall():
        fill_days(connection, airport)
