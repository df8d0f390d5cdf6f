"""What ingest stored for one run: a DuckDB file from which the later stages fetch their day."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa
from filelock import FileLock, Timeout

from gate_opt.days.classify import Schedule, classify, window
from gate_opt.days.inputs import Inputs
from gate_opt.model.problem import Problem
from gate_opt.model.records import Apron, Closure, Gate, Neighbours, Preference, Stay, Turn
from gate_opt.settings.airport import Settings
from gate_opt.store.connection import Connection, connect
from gate_opt.store.database import Database

_APRON: dict[str, Any] = {
    "gates": Gate,
    "closures": Closure,
    "neighbours": Neighbours,
    "preferences": Preference,
}


class Staging:
    """Nothing is written until `store`, so a run that stops at bad input leaves no files."""

    schedule: Schedule

    def __init__(self, database: Database, stack: ExitStack) -> None:
        self._database = database
        self._stack = stack
        self._connection: Connection | None = None

    def store(self, inputs: Inputs, settings: Settings) -> None:
        """Replace what is staged, so that a retry duplicates nothing."""
        self._stack.close()
        self._connection = connection = self._open()
        connection.register("listed", pa.Table.from_pandas(inputs.turns, preserve_index=False))
        # Sorted, so that fetching a day skips most of a long schedule.
        connection.execute("CREATE TABLE turns AS FROM listed ORDER BY arrival")
        for (name, record), rows in zip(_APRON.items(), inputs.apron, strict=True):
            connection.register("listed", _table(record._fields, rows))
            connection.execute(f"CREATE TABLE {name} AS FROM listed")
        connection.unregister("listed")
        self.schedule = replace(inputs.schedule(settings.zone), apron=_apron(connection))

    def problem(self, day: date, settings: Settings, previous: Sequence[Stay]) -> Problem:
        assert self._connection is not None, "ingest comes first"
        query = "FROM turns WHERE departure >= ? AND arrival < ?"
        rows = self._connection.execute(query, window(day, settings)).fetchall()
        return classify(day, settings, self.schedule, [Turn(*row) for row in rows], previous)

    def _open(self) -> Connection:
        self._database.make_home()
        folder = self._database.home / "staging"
        folder.mkdir(exist_ok=True)
        for abandoned in folder.glob("*.duckdb"):
            with suppress(Timeout), _owning(abandoned):
                pass
        file = folder / f"{uuid.uuid4().hex}.duckdb"
        self._stack.enter_context(_owning(file))
        return self._stack.enter_context(connect(file))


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


def _apron(connection: Connection) -> Apron:
    def fetch(name: str) -> Any:
        rows = connection.execute(f"FROM {name}").fetchall()
        cells = ([tuple(cell) if isinstance(cell, list) else cell for cell in row] for row in rows)
        return tuple(_APRON[name](*row) for row in cells)

    return Apron(*map(fetch, _APRON))


@contextmanager
def staging_area(database: Database) -> Iterator[Staging]:
    with ExitStack() as stack:
        yield Staging(database, stack)
