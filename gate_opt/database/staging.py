"""Keep a load's turns in a DuckDB file, from which they are fetched a few days at a time."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa
from filelock import FileLock, Timeout

from gate_opt.database.connection import connect
from gate_opt.database.store import Database
from gate_opt.model.records import Turn
from gate_opt.planning.days.schedule import InputFiles, Inputs, Listed, Load
from gate_opt.settings.airport import Settings

_FETCHED_SECONDS = 8 * 24 * 3600  # fetched at once, as a backfill asks for consecutive days


class _StagedTurns:
    """Fetches turns from their staging file, so that a year of them need not be in memory."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._start, self._end = 0, 0  # of the last fetch
        self._fetched: list[Turn] = []

    def between(self, start: int, end: int) -> list[Turn]:
        """Return the turns on the ground between two instants, fetching some days ahead."""
        if not self._start <= start < end <= self._end:
            until = max(end, start + _FETCHED_SECONDS)
            with connect(self._file, read_only=True) as connection:
                query = "FROM turns WHERE departure >= ? AND arrival < ?"
                rows = connection.execute(query, [start, until]).fetchall()
            self._start, self._end, self._fetched = start, until, [Turn(*row) for row in rows]
        return [turn for turn in self._fetched if turn.departure >= start and turn.arrival < end]


def stage_inputs(folder: Path, inputs: Inputs, settings: Settings) -> InputFiles:
    """Write the turns to a new file in the folder, from which the result fetches them."""
    load = Load(inputs.files)
    file = folder / f"{load.load_id}.duckdb"
    with connect(file) as connection:
        connection.register("listed", pa.Table.from_pandas(inputs.turns, preserve_index=False))
        # Sorted, so that fetching a day skips most of a long schedule.
        connection.execute("CREATE TABLE turns AS FROM listed ORDER BY arrival")
    listed = Listed(inputs.schedule(settings.zone), _StagedTurns(file).between)
    return InputFiles(settings, listed, load)


@contextmanager
def staging_folder(database: Database) -> Iterator[Path]:
    """Make a folder for one flow run's staged inputs, and delete any that killed ones have left.

    The folder is deleted afterwards. So is the database's own folder, if it is new and still empty.
    """
    is_new, parent = not database.home.exists(), database.home / "staging"
    database.make_home()
    for lock in parent.glob("*.lock"):
        # Owning a folder and leaving it deletes it. A running flow's lock times out instead.
        with suppress(Timeout), _owning(lock.with_suffix("")):
            pass
    try:
        with _owning(folder := parent / uuid.uuid4().hex):
            folder.mkdir(mode=0o700)
            yield folder
    finally:
        with suppress(OSError):
            for empty in (parent, database.home) if is_new else ():
                empty.rmdir()


@contextmanager
def _owning(folder: Path) -> Iterator[None]:
    """Lock a staging folder, and delete it on leaving.

    The lock tells a running flow's folder from one that a killed flow has left.
    """
    lock = FileLock(folder.with_suffix(".lock"), timeout=0, thread_local=False)
    lock.acquire()
    try:
        yield
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        lock.release()
        folder.with_suffix(".lock").unlink(missing_ok=True)
