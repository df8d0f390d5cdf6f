"""Hash values for storing in a database. What this module returns must never change.

A stored hash is compared with one that a later release computes. So only plain values are hashed,
and a record enters through a list of its fields by name. A record can then gain fields, or be
renamed, without changing any hash.
"""

import hashlib
from collections.abc import Sequence

# The fields of a turn that can change any plan. Where its row was found is not among them.
TURN_FIELDS = (
    *("turn_id", "arrival", "departure", "arrival_type", "departure_type", "body"),
    *("aircraft_type", "size", "airline", "arrival_flight", "departure_flight", "registration"),
    *("passengers", "pinned_gate"),
)
_SCALARS = (str, int, bool, type(None))


class Labelled:
    """Some of a record's fields, which are hashed together with their names and a label."""

    def __init__(self, label: str, record: object, names: Sequence[str]) -> None:
        cells = (f"{name}={_text(getattr(record, name))}" for name in names)
        self.text = f"{label}({', '.join(cells)})"


def field_values(record: object, names: Sequence[str]) -> tuple[object, ...]:
    """Return the values of the named fields as a plain tuple."""
    return tuple(getattr(record, name) for name in names)


def digest(*parts: object) -> str:
    """Return 32 hexadecimal digits that identify the parts. A whole record raises TypeError."""
    return hashlib.sha256(_text(parts).encode()).hexdigest()[:32]


def turn_fingerprint(turn: object) -> str:
    """Return the hash of a turn, or of anything else that has `TURN_FIELDS`."""
    return digest(field_values(turn, TURN_FIELDS))


def _text(value: object) -> str:
    """Write a plain value as a Python literal."""
    if type(value) in _SCALARS:
        return repr(value)
    if isinstance(value, float):
        return repr(float(value))  # numpy's floats would name their type
    if type(value) is tuple:
        return f"({', '.join(map(_text, value))}{',' * (len(value) == 1)})"
    if type(value) is list:
        return f"[{', '.join(map(_text, value))}]"
    if type(value) is dict:
        return "{" + ", ".join(f"{_text(k)}: {_text(v)}" for k, v in value.items()) + "}"
    if isinstance(value, Labelled):
        return value.text
    raise TypeError(f"a {type(value).__name__} cannot be hashed whole; name its fields")
