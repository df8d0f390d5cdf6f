"""What ingest stored for one run: a DuckDB file from which the later stages fetch their days."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
from filelock import FileLock, Timeout

from gate_opt.days.schedule import Inputs, Listed
from gate_opt.model.records import Turn
from gate_opt.settings.airport import Settings
from gate_opt.store.connection import Connection, connect
from gate_opt.store.database import Database
from gate_opt.store.published import APRON_TABLES, apron_of


@contextmanager
def staged(database: Database, inputs: Inputs, settings: Settings) -> Iterator[Listed]:
    """The inputs, in a file of their own that is deleted afterwards."""
    database.make_home()
    folder = database.home / "staging"
    folder.mkdir(exist_ok=True)
    for abandoned in folder.glob("*.duckdb"):
        with suppress(Timeout), _owning(abandoned):
            pass
    file = folder / f"{uuid.uuid4().hex}.duckdb"
    with _owning(file), connect(file) as connection:
        listed = _store(connection, inputs, settings)
        del inputs  # a year's turns need not stay in memory as well
        yield listed


def _store(connection: Connection, inputs: Inputs, settings: Settings) -> Listed:
    connection.register("listed", pa.Table.from_pandas(inputs.turns, preserve_index=False))
    # Sorted, so that fetching a day skips most of a long schedule.
    connection.execute("CREATE TABLE turns AS FROM listed ORDER BY arrival")
    for (name, record), rows in zip(APRON_TABLES.items(), inputs.apron, strict=True):
        connection.register("listed", _table(record._fields, rows))
        connection.execute(f"CREATE TABLE {name} AS FROM listed")
    connection.unregister("listed")
    apron = apron_of(connection.execute(f"FROM {name}").fetchall() for name in APRON_TABLES)

    def turns_between(start: int, end: int) -> list[Turn]:
        query = "FROM turns WHERE departure >= ? AND arrival < ?"
        return [Turn(*row) for row in connection.execute(query, [start, end]).fetchall()]

    return Listed(replace(inputs.schedule(settings.zone), apron=apron), turns_between)


@contextmanager
def _owning(file: Path) -> Iterator[None]:
    """Delete the file on leaving. Its lock tells a running flow's file from a killed one's."""
    lock = file.with_suffix(".lock")
    with FileLock(lock, timeout=0, thread_local=False):
        try:
            yield
        finally:
            for leftover in (file.with_suffix(".duckdb.wal"), file):
                leftover.unlink(missing_ok=True)
    lock.unlink(missing_ok=True)


def _table(fields: Sequence[str], rows: Sequence[Sequence[Any]]) -> pa.Table:
    return pa.table({name: [row[i] for row in rows] for i, name in enumerate(fields)})
