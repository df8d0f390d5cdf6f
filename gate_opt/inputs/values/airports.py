"""Look up countries and time zones by IATA and ICAO airport codes."""

from functools import cache
from math import acos, cos, radians, sin
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from gate_opt.settings.airport import find_airport


def codes_of(airport: str) -> frozenset[str]:
    """Return every code by which a file may name the airport."""
    known = find_airport(airport)
    return frozenset({known["iata"], known["icao"]} - {""} if known else {airport.upper()})


@cache
def zone_of(code: str | None) -> ZoneInfo | None:
    """Return the airport's time zone, or None if it is unknown."""
    try:
        return ZoneInfo(known["tz"]) if (known := find_airport(code)) else None
    except (ZoneInfoNotFoundError, ValueError):
        return None


@cache
def flight_type(home: str, other: str | None) -> str | None:
    """Return D within a country, I between two, or None if either airport is unknown."""
    here = find_airport(home) if other else None
    there = find_airport(other) if here else None
    if here is None or there is None:
        return None
    return "D" if here["country"] == there["country"] else "I"


@cache
def minutes_to_fly(origin: str | None, destination: str) -> float | None:
    """Estimate a block time in minutes: half an hour, plus the great circle at 800 km/h."""
    if not ((one := find_airport(origin)) and (other := find_airport(destination))):
        return None
    a, b, apart = map(radians, (one["lat"], other["lat"], one["lon"] - other["lon"]))
    return 30 + 60 * 6371 * acos(min(1.0, sin(a) * sin(b) + cos(a) * cos(b) * cos(apart))) / 800
