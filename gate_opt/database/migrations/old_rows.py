"""Read the rows of formats 1 to 3, and work out the hashes by which those formats knew them."""

from datetime import date
from types import SimpleNamespace as Record

from gate_opt.database.connection import Connection, fetch
from gate_opt.hashes import digest

_TURN_FIELDS = (
    *("turn_id", "arrival", "departure", "arrival_type", "departure_type", "body"),
    *("aircraft_type", "size", "airline", "arrival_flight", "departure_flight", "registration"),
    *("passengers", "pinned_gate"),
)


def records(connection: Connection, query: str, *values: object) -> list[Record]:
    return [Record(**row) for row in fetch(connection, query, *values)]


def turn_fingerprint(turn: Record) -> str:
    return digest(tuple(getattr(turn, name) for name in _TURN_FIELDS))


def amendment_mark(day: date, kind: str, row: Record, listed_arrival: int | None) -> str:
    """Return the text by which `day_starts` refers to an amendment of this turn or closure."""
    if kind in ("closed", "lifted"):
        said = digest(row.gate_id, row.start, row.end)
    elif kind == "parked":
        said = digest((kind, row.turn_id, row.scheduled_arrival), row.gate_id, row.start)
    elif kind == "cancelled":
        said = digest((row.turn_id, listed_arrival))
    else:
        said = turn_fingerprint(row)
    return f"{day} {kind} {said}"
