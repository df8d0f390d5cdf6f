"""Derive the table `flights` from a day's current plan and the plans that came before it."""

from collections.abc import Iterable
from datetime import date
from importlib.resources import files

from gate_opt.database.connection import Connection, in_batches


def fill_flights(connection: Connection, airport: str, days: Iterable[date]) -> None:
    """Add the flights of these days, whose current runs must not have any yet."""
    statement = files(__package__).joinpath("flights.sql").read_text("utf-8")
    for batch in in_batches(days):
        connection.execute(statement, [airport, batch, batch[0], batch[-1]])
