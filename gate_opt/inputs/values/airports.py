"""Look up countries and time zones by IATA and ICAO airport codes."""

from functools import cache
from math import acos, cos, radians, sin
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import airportsdata


class Airport(NamedTuple):
    codes: frozenset[str]
    country: str
    timezone: str
    latitude: float
    longitude: float


@cache
def _airports(icao: bool) -> dict[str, Airport]:
    """Return all known airports, keyed by ICAO code if `icao` and otherwise by IATA code."""
    return {
        code: Airport(
            codes=frozenset({row["iata"], row["icao"]} - {""}),
            country=row["country"],
            timezone=row["tz"],
            latitude=row["lat"],
            longitude=row["lon"],
        )
        for code, row in airportsdata.load("ICAO" if icao else "IATA").items()
    }


def find_airport(code: str | None) -> Airport | None:
    if code is None or len(code) not in (3, 4):
        return None
    return _airports(len(code) == 4).get(code.upper())


def codes_of(airport: str) -> frozenset[str]:
    """Return every code by which a file may name the airport."""
    known = find_airport(airport)
    return known.codes if known else frozenset({airport.upper()})


@cache
def zone_of(code: str | None) -> ZoneInfo | None:
    """Return the airport's time zone, or None if it is unknown."""
    try:
        return ZoneInfo(known.timezone) if (known := find_airport(code)) else None
    except (ZoneInfoNotFoundError, ValueError):
        return None


@cache
def flight_type(home: str, other: str | None) -> str | None:
    """Return D within a country, I between two, or None if either airport is unknown."""
    here = find_airport(home) if other else None
    there = find_airport(other) if here else None
    if here is None or there is None:
        return None
    return "D" if here.country == there.country else "I"


@cache
def minutes_to_fly(origin: str | None, destination: str) -> float | None:
    """Estimate a block time in minutes: half an hour, plus the great circle at 800 km/h."""
    if not ((one := find_airport(origin)) and (other := find_airport(destination))):
        return None
    a, b, apart = map(radians, (one.latitude, other.latitude, one.longitude - other.longitude))
    return 30 + 60 * 6371 * acos(min(1.0, sin(a) * sin(b) + cos(a) * cos(b) * cos(apart))) / 800
