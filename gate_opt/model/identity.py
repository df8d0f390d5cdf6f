"""When two listings are the same turn."""

import re
import unicodedata
from functools import lru_cache

from gate_opt.model.records import Turn

IDENTIFYING = ("arrival_flight", "departure_flight", "registration", "aircraft_type")


@lru_cache(maxsize=16_384)
def flight_key(flight: str | None) -> str | None:
    """LH 0400 and LH400 are one flight."""
    if not flight:
        return None
    bare = re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", flight).casefold())
    return re.sub(r"^([a-z]{2,3}|[a-z]\d|\d[a-z])0+(?=\d)", r"\1", bare)


def disagreements(one: Turn, other: Turn) -> list[str]:
    """The identifying fields that both listings fill in, differently."""
    pairs = ((name, getattr(one, name), getattr(other, name)) for name in IDENTIFYING)
    return [name for name, a, b in pairs if a and b and a != b]


def share_id_and_time(one: Turn, other: Turn) -> bool:
    overlap = one.arrival < other.departure and other.arrival < one.departure
    return overlap and one.turn_id == other.turn_id


def same_turn(one: Turn, other: Turn) -> bool:
    """Listings that share an id and overlap are one turn, unless they tell of two aircraft.

    Daily files may number from 1, so last night's number 5 can overlap this morning's. Listings
    that disagree are still one turn (a swapped aircraft, a new onward flight) if they agree on
    how it arrived. Callers warn of a disagreement whichever way this goes.
    """
    if not share_id_and_time(one, other):
        return False
    differing = disagreements(one, other)
    if not differing:
        return True
    if "arrival_flight" in differing:
        return one.registration is not None and one.registration == other.registration
    return one.arrival == other.arrival or bool(one.arrival_flight and other.arrival_flight)
