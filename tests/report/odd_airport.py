"""Two days that can be planned on paper, with awkward ids. Clocks go back on the second."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import pandas as pd

from tests.solved import publish_day

EVE, DAY = date(2026, 10, 24), date(2026, 10, 25)
ZONE = "Europe/Berlin"
SCRIPT, FORMULA, QUOTE, CHINESE = "</script><b>", "=1+1", "O'Hare", "登机口1"
GUARDED, MARKUP, AIRPORT = "'=x", "<r>&</r>", "O'D/<u>"
QUICK = {"seeds": 1, "swarm": {"iterations": 20}}

GATES = pd.DataFrame(
    [
        ("T10", "<i>A", "contact", "N", None, 200),
        ("T2", "<i>A", "contact", "N", None, 100),
        ("T1", "<i>A", "contact", "N", "ZZ", 1000),  # so the remote stand beats a temporary one
        (FORMULA, "<i>A", "contact", "W", None, 300),
        (CHINESE, None, "contact", "W", "CA", 50),
        (QUOTE, None, "remote", "N", None, 900),
    ],
    columns=["gate_id", "terminal", "kind", "body", "airlines", "distance_m"],
).assign(departure_types="D", activation_cost=10, service_cost=1)

_COLUMNS = ["turn_id", "arrival_time", "departure_time", "body", "airline", "departure_type"]
_COLUMNS += ["passengers", "arrival_flight", "departure_flight"]


def _schedule(*rows):
    frame = pd.DataFrame(rows, columns=_COLUMNS).assign(arrival_type="D")
    for side in ("arrival_time", "departure_time"):
        frame[side] = "2026-10-" + frame[side]
    return frame


SCHEDULES = {
    EVE: _schedule(
        ("007", "24 21:00", "25 06:00", "N", "XX", "D", 200, "XX1", "XX2"),
        ("late", "24 22:00", "24 23:40", "N", "XX", "D", 50, "XX3", "XX4"),
    ),
    DAY: _schedule(
        ("007", "24 21:00", "25 07:00", "N", "XX", "D", 200, "XX1", "XX2"),
        (SCRIPT, "25 10:00", "25 12:00", "N", "XX", "D", 300, None, None),
        (QUOTE, "25 10:10", "25 12:00", "N", "XX", "D", 200, None, None),
        (FORMULA, "25 10:20", "25 12:00", "N", "XX", "D", 100, None, None),
        (GUARDED, "25 10:30", "25 12:00", "N", "XX", "D", 10, None, None),
        (CHINESE, "25 14:00", "25 16:00", "W", "CA", "D", 250, None, None),
        (MARKUP, "25 14:10", "25 16:00", "W", "XX", "D", 250, "$A^$", "-5"),
        ("@far", "25 15:00", "25 16:00", "N", "XX", "I", 80, "XX5", "XX6"),
        ("007", "25 18:00", "25 19:00", "N", "XX", "D", 120, "XX7", "XX8"),
    ),
}
PLAN = [
    ("007", "T2"),
    (SCRIPT, "T2"),
    (QUOTE, "T10"),
    (FORMULA, QUOTE),
    (GUARDED, None),
    (CHINESE, CHINESE),
    (MARKUP, FORMULA),
    ("@far", None),
    ("007", "T2"),
]
_CLOSURES = [("T10", "2026-10-25 13:00", "2026-10-25 15:00")]


def publish_odd(db, day, closures=(), now=None, schedule=None):
    frames = {
        "schedule": SCHEDULES[day] if schedule is None else schedule,
        "gates": GATES,
        "closures": pd.DataFrame(
            [*_CLOSURES, *closures], columns=["gate_id", "start_time", "end_time"]
        ),
    }
    publish_day(db, day, None, frames, now, airport=AIRPORT, timezone=ZONE, solver=QUICK)


def replan_odd(db):
    """At 13:00, T2 is closed for the evening, which moves the second 007 to T10."""
    now = int(datetime(2026, 10, 25, 13, tzinfo=ZoneInfo(ZONE)).timestamp())
    publish_odd(db, DAY, [("T2", "2026-10-25 17:00", "2026-10-26 20:00")], now)
