"""Store capacity advice, in place of any for the same airport, days and scenario."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

from gate_opt.database.connection import Row, insert
from gate_opt.database.store import Database

OF_QUESTION = "airport = $1 AND first_day = $2 AND last_day = $3 AND scenario = $4"


class Question(NamedTuple):
    """What advice was asked for. Its fields are the parameters of `OF_QUESTION`."""

    airport: str
    first_day: date
    last_day: date
    scenario: str


def store_advice(database: Database, question: Question, rows: Sequence[Row]) -> None:
    """Store the advice's rows, in place of any earlier ones for the same question."""
    keys = question._asdict()
    shared = keys | {"advised_utc": datetime.now(UTC).replace(tzinfo=None)}
    with database.writing() as connection:
        connection.execute(f"DELETE FROM advice WHERE {OF_QUESTION}", question)
        insert(connection, "advice", [(keys, [row | shared for row in rows])])
