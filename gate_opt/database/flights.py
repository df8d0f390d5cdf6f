"""Derive the table `flights` from a day's current plan and the plans that came before it."""

from collections.abc import Iterable
from datetime import date
from importlib.resources import files

from gate_opt.database.connection import Connection

_DAYS_AT_ONCE = 31


def fill_flights(connection: Connection, airport: str, days: Iterable[date]) -> None:
    """Add the flights of these days, whose current runs must not have any yet."""
    statement, wanted = files(__package__).joinpath("flights.sql").read_text("utf-8"), sorted(days)
    for first in range(0, len(wanted), _DAYS_AT_ONCE):
        batch = wanted[first : first + _DAYS_AT_ONCE]
        connection.execute(statement, [airport, batch, batch[0], batch[-1]])
