"""Fill in what format 3 added, for the days that format 2 stored."""

import json
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from gate_opt.database.connection import Connection, Row, insert

_TIMES = ("arrival_time", "departure_time", "arrival_utc", "departure_utc")
_NEW_KPIS = (
    *("next_day_conflicts", "usual_departures"),
    *("look_ahead_hours", "look_ahead_turns", "forecast_turns"),
)
ADDED_COLUMNS = {  # `fill` works out the true values
    "turns": {f"scheduled_{name}": name for name in _TIMES},
    "kpis": dict.fromkeys(_NEW_KPIS, "0"),
    "gate_usage": {"opened": "turns > 0"},
}

# Each runs twice: {home} is the schema of the current plans, and then of the replaced ones.
# A re-planned turn gets the times of the nearest turn with its id in the day's first plan.
_SCHEDULED_TIMES = f"""
    UPDATE {{home}}.turns t SET {", ".join(f"scheduled_{name} = s.{name}" for name in _TIMES)}
    FROM (
        SELECT n.run_id, n.turn_number, {", ".join(f"o.{name}" for name in _TIMES)}
        FROM (
            SELECT r.run_id, arg_max(f.run_id, f.published_utc) AS first_run_id
            FROM runs r JOIN runs f USING (airport, plan_date)
            WHERE r.kind = 'replan' AND f.kind = 'plan' AND f.published_utc < r.published_utc
            GROUP BY r.run_id
        ) r
        JOIN {{home}}.turns n ON n.run_id = r.run_id
        JOIN replaced.turns o ON o.run_id = first_run_id AND o.turn_id = n.turn_id
        WHERE abs(epoch(n.arrival_utc - o.arrival_utc)) < 12 * 3600
        QUALIFY row_number() OVER (
            PARTITION BY n.run_id, n.turn_number ORDER BY abs(epoch(n.arrival_utc - o.arrival_utc))
        ) = 1
    ) s WHERE s.run_id = t.run_id AND s.turn_number = t.turn_number
"""
_AMENDED_TIMES = """
    UPDATE {home}.amendments
    SET scheduled_arrival_utc = listed_arrival_utc, scheduled_departure_utc = listed_departure_utc
"""
_FIRST_PLAN_CONFLICTS = """
    UPDATE {home}.replays SET first_plan_conflicts = conflicts
    WHERE run_id IN (SELECT run_id FROM runs WHERE kind = 'plan')
"""
_RUNS = """
    SELECT airport, plan_date, run_id, timezone FROM runs
    WHERE run_id IN (SELECT run_id FROM {home}.kpis)
"""
_GAPS_AFTER_MIDNIGHT = """
    SELECT run_id, any_value(settings), list(minutes) FROM (
        SELECT run_id, epoch(start_utc - max(end_utc) OVER earlier) / 60 AS minutes
        FROM {home}.stays WHERE gate_id IS NOT NULL
        WINDOW earlier AS (
            PARTITION BY run_id, gate_id ORDER BY start_utc, end_utc
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        )
        QUALIFY minutes IS NOT NULL AND start_time::DATE > plan_date
    ) JOIN runs USING (run_id) GROUP BY run_id
"""


def fill(connection: Connection) -> None:
    """Fill in the new tables and columns, for current and replaced plans."""
    for home in ("main", "replaced"):
        hours = [
            (
                {"airport": airport, "plan_date": day, "run_id": run_id},
                [*_hours(day, ZoneInfo(zone))],
            )
            for airport, day, run_id, zone in connection.execute(_RUNS.format(home=home)).fetchall()
        ]
        insert(connection, f"{home}.day_hours", hours)
        for statement in (_SCHEDULED_TIMES, _AMENDED_TIMES, _FIRST_PLAN_CONFLICTS):
            connection.execute(statement.format(home=home))
        update = f"UPDATE {home}.kpis SET next_day_conflicts = ? WHERE run_id = ?"
        for run_id, settings, gaps in connection.execute(
            _GAPS_AFTER_MIDNIGHT.format(home=home)
        ).fetchall():
            minutes, chances = zip(*json.loads(settings)["delays"]["chance"], strict=True)
            connection.execute(update, [float(np.interp(gaps, minutes, chances).sum()), run_id])


def _hours(day: date, zone: ZoneInfo) -> Iterator[Row]:
    """Yield a row of `day_hours` for each hour of the day."""
    start, end = (datetime.combine(d, time(), zone) for d in (day, day + timedelta(days=1)))
    for hour in range(int(start.timestamp()), int(end.timestamp()), 3600):
        local = datetime.fromtimestamp(hour, zone).replace(tzinfo=None)
        yield {"hour_time": local, "hour_utc": hour * 1_000_000}  # in microseconds
