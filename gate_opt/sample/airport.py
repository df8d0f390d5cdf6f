"""The synthetic airport's stands and rules: terminal T with 15 gates and satellite S with 22."""

import random
from datetime import date, datetime, time

import pandas as pd

PINNED_GATE = "T3"

_GATES = (  # terminal, how many, arrival types, departure types, body, largest size
    ("T", 1, "I", "I", "W", "F"),
    ("T", 3, "D,I", "D,I", "W", "E"),
    ("T", 4, "I", "I", "N", "C"),
    ("T", 3, "D,I", "D,I", "N", "C"),
    ("T", 4, "D", "D", "N", "C"),
    ("S", 13, "D", "D", "N", "C"),
    ("S", 2, "D,I", "D", "N", "C"),
    ("S", 2, "D", "D,I", "N", "C"),
    ("S", 2, "D", "D,I", "W", "E"),
    ("S", 3, "I", "I", "W", "E"),
)
# Each pier ends in a taxi lane that its wide-body gates share.
_LANES = {"T2": "LT", "T3": "LT", "T4": "LT", "S20": "LS", "S21": "LS", "S22": "LS"}


def gates(seed: int = 0) -> pd.DataFrame:
    """Return the gates table, with costs and distances that depend on the seed."""
    rng = random.Random(f"gates {seed}")
    rows, count = [], {"T": 0, "S": 0}
    for terminal, many, arrivals, departures, body, largest in _GATES:
        for _ in range(many):
            count[terminal] += 1
            wide = "W" in body
            pier_m = 120 if terminal == "T" else 430
            rows.append(
                {
                    "gate_id": f"{terminal}{count[terminal]}",
                    "terminal": terminal,
                    "kind": "contact",
                    "arrival_types": arrivals,
                    "departure_types": departures,
                    "body": body,
                    "max_size": largest,
                    "activation_cost": 10 * rng.randint(80, 130) + 600 * wide,
                    "service_cost": rng.randint(50, 110) + 70 * wide,
                    "distance_m": pier_m + 22 * count[terminal] + rng.randint(0, 15),
                    "lanes": _LANES.get(f"{terminal}{count[terminal]}"),
                }
            )
    return pd.DataFrame(rows)


def closures(days: list[date]) -> pd.DataFrame:
    """Return closures that take one satellite gate out of use from 11:00 to 15:00 daily."""
    rows = [
        (f"S{day.toordinal() % 13 + 1}", *(datetime.combine(day, time(h)) for h in (11, 15)))
        for day in days
    ]
    return pd.DataFrame(rows, columns=["gate_id", "start_time", "end_time"])


def neighbours() -> pd.DataFrame:
    """Return two rules between stands.

    An A380 at T1 leaves no room for a large wide-body at T2, and nothing can be pushed back from
    S21 while S22 is occupied.
    """
    columns = ["gate_id", "other_gate_id", "min_size", "other_min_size", "blocks"]
    rows = [("T1", "T2", "F", "E", None), ("S22", "S21", None, None, "departure")]
    return pd.DataFrame(rows, columns=columns)


def transfer_times() -> pd.DataFrame:
    """Return the minutes that passengers need within each terminal, and between the two."""
    rows = [("T", "T", 30), ("T", "S", 55), ("S", "S", 30)]
    return pd.DataFrame(rows, columns=["from_zone", "to_zone", "minutes"])


def preferences() -> pd.DataFrame:
    """Return two airline preferences.

    X2 avoids the satellite, as its lounge is in T. X3 avoids the last gate of its pier.
    """
    rows = [("X2", "S", None, 0.05), ("X3", None, "S13", 0.02)]
    return pd.DataFrame(rows, columns=["airline", "terminal", "gate_id", "penalty"])
