"""The synthetic airport's turns: a banked timetable that varies a little from day to day.

A day depends on its date and the seed alone, so any two ranges agree where they meet.
"""

import random
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from gate_opt.sample.airport import PINNED_GATE

_BANKS = (  # centre (hour), spread (minutes), turns
    (6.8, 45, 27),
    (9.3, 55, 52),
    (12.2, 60, 52),
    (15.0, 60, 52),
    (17.8, 55, 50),
    (20.1, 40, 30),
)
_NIGHT_STOPS = 22
_SHARES = {  # percentage of turns by category (departure type, arrival type, body)
    "DDN": 62.0,
    "IIN": 9.0,
    "IDN": 5.5,
    "DIN": 5.5,
    "IIW": 9.0,
    "DDW": 4.0,
    "IDW": 2.5,
    "DIW": 2.5,
}
_FLEET = {
    "N": (("319", 138), ("320", 174), ("321", 212), ("738", 186)),
    "W": (("332", 262), ("333", 300), ("789", 290), ("77W", 366)),
}
_AIRLINES = {"X1": 5, "X2": 2, "X3": 2, "X4": 1}
_SHARE_FLOWN = 0.96


class _Service(NamedTuple):
    """A line of the timetable; times are minutes after midnight on the day of arrival."""

    airline: str
    number: int
    category: str
    aircraft_type: str
    seats: int
    arrival: int
    departure: int
    pinned_gate: str | None = None

    @property
    def flights(self) -> tuple[str, str]:
        """Return its inbound flight and its outbound."""
        return f"{self.airline}{self.number:03d}", f"{self.airline}{self.number + 1:03d}"


def _categories(rng: random.Random, count: int) -> list[str]:
    """Draw `count` categories by systematic sampling, so each bank has the airport's mix."""
    pool = [name for name, share in _SHARES.items() for _ in range(round(10 * share))]
    offset = rng.random()
    return [pool[int((i + offset) * len(pool) / count)] for i in range(count)]


@cache
def _timetable(seed: int) -> tuple[_Service, ...]:
    """Return the seed's daily timetable of banked turns and night stops, by arrival time."""
    rng = random.Random(f"timetable {seed}")
    stays = []
    for hour, spread, count in _BANKS:
        for category in _categories(rng, count):
            # Clamped, so that no time falls in the hours in which clocks change.
            arrival = min(max(rng.gauss(60 * hour, spread), 5 * 60), 22 * 60)
            least = (80 if category[2] == "W" else 40) + (15 if "I" in category else 0)
            stays.append((category, arrival, arrival + least + rng.triangular(0, 45, 5)))
    for category in _categories(rng, _NIGHT_STOPS):
        stays.append((category, rng.uniform(21.3, 23.6) * 60, rng.uniform(29.7, 31.8) * 60))
    services = []
    for i, (category, arrival, departure) in enumerate(sorted(stays, key=lambda stay: stay[1])):
        airline = rng.choices(list(_AIRLINES), list(_AIRLINES.values()))[0]
        aircraft = rng.choice(_FLEET[category[2]])
        times = (5 * round(arrival / 5), 5 * round(departure / 5))
        services.append(_Service(airline, 101 + 2 * i, category, *aircraft, *times))
    return tuple(services)


_DAILY = (
    _Service("X1", 1, "IIW", "388", 509, 12 * 60 + 20, 14 * 60 + 50),
    _Service("X2", 7, "IIW", "789", 290, 16 * 60, 17 * 60 + 50, PINNED_GATE),
)


def _arrivals(day: date, seed: int) -> list[dict[str, Any]]:
    """Return the turns that arrive on this day, as schedule rows with actual times."""
    rng = random.Random(f"{day} {seed}")
    midnight = datetime.combine(day, time())
    rows = []
    for service in [s for s in _timetable(seed) if rng.random() < _SHARE_FLOWN] + list(_DAILY):
        shift = 5 * rng.randint(-2, 2)
        flight, onward = service.flights
        rows.append(
            {
                "turn_id": f"{flight}-{day:%m%d}",
                "arrival_time": midnight + timedelta(minutes=service.arrival + shift),
                "departure_time": midnight + timedelta(minutes=service.departure + shift),
                "arrival_type": service.category[1],
                "departure_type": service.category[0],
                "body": service.category[2],
                "aircraft_type": service.aircraft_type,
                "airline": service.airline,
                "arrival_flight": flight,
                "departure_flight": onward,
                "passengers": round(service.seats * rng.uniform(0.62, 0.98)),
                "pinned_gate": service.pinned_gate,
            }
        )
    delays = random.Random(f"delays {day} {seed}")
    return [row | _actual_times(row, delays) for row in rows]


def _actual_times(row: dict[str, Any], rng: random.Random) -> dict[str, datetime]:
    """Draw a turn's actual times: most are close to schedule, and a few are very late.

    A shorter time on the ground makes up for part of a late arrival.
    """
    stay = (row["departure_time"] - row["arrival_time"]) / timedelta(minutes=1)
    late_in = rng.gauss(-4, 8) + (rng.expovariate(1 / 35) if rng.random() < 0.2 else 0)
    late_out = rng.gauss(1, 3) + (rng.expovariate(1 / 25) if rng.random() < 0.15 else 0)
    late_out = max(late_out, late_in - stay / 4)
    times = {}
    for side, minutes in (("arrival", late_in), ("departure", late_out)):
        actual = row[f"{side}_time"] + timedelta(minutes=round(minutes))
        # Avoid the hour that a clock change can skip or repeat.
        times[f"actual_{side}_time"] = actual + timedelta(hours=actual.hour == 2)
    return times


def schedule(first: date, days: int = 1, seed: int = 0) -> pd.DataFrame:
    """Return the turns on the ground on these days, in airport time, sorted by arrival."""
    rows = [row for n in range(-1, days) for row in _arrivals(first + timedelta(days=n), seed)]
    turns = pd.DataFrame([row for row in rows if row["departure_time"].date() >= first])
    return turns.sort_values(["arrival_time", "turn_id"], ignore_index=True)


def connections(seed: int = 0) -> pd.DataFrame:
    """Return the daily connections of the pinned long-haul service with its airline's others."""
    rng, rows, long_haul = random.Random(f"connections {seed}"), [], _DAILY[-1]
    for feeder in (each for each in _timetable(seed) if each.airline == long_haul.airline):
        for inbound, outbound in ((feeder, long_haul), (long_haul, feeder)):
            if 45 <= outbound.departure - inbound.arrival <= 180:
                rows.append((inbound.flights[0], outbound.flights[1], rng.randint(1, 12)))
    return pd.DataFrame(rows, columns=["arrival_flight", "departure_flight", "passengers"])
