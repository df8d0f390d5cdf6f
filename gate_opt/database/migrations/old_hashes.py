"""The hash by which formats 1 to 3 knew a turn."""

from gate_opt.hashes import digest

_TURN_FIELDS = (
    *("turn_id", "arrival", "departure", "arrival_type", "departure_type", "body"),
    *("aircraft_type", "size", "airline", "arrival_flight", "departure_flight", "registration"),
    *("passengers", "pinned_gate"),
)


def turn_fingerprint(turn: object) -> str:
    return digest(tuple(getattr(turn, name) for name in _TURN_FIELDS))
