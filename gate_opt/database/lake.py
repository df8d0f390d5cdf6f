"""Keep a folder of Parquet files, on disk or in object storage, in step with the published days.

The database's folder has a record of the run that each day in the lake was written from. Every
write compares that with the current runs, so it also makes up for earlier writes that failed. A day
is deleted only if that record has it, so that two databases never empty each other's lake.
"""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock

from gate_opt.database.connection import Connection
from gate_opt.database.published import current_run_ids
from gate_opt.database.store import Database, open_published
from gate_opt.files import files
from gate_opt.files.addresses import Location, absolute, location_of
from gate_opt.hashes import digest

# Each table, with the order of its rows. kpis is last, so that it tells which days are whole.
_TABLES = {
    "assignments": "turn_number",
    "stays": "turn_number, stay_number",
    "gate_usage": "rowid",
    "kpis": "rowid",
}
_UNKNOWN = ""  # in the record, for a day that may be missing or only partly written
_MEANT_FOR_LAKE = """
    SELECT plan_date, settings ->> '$.files.lake' AS lake FROM runs
    WHERE is_current AND airport = ? AND lake IS NOT NULL
"""


class LakeWrite(NamedTuple):
    written: list[date]
    deleted: list[date]


def lakes_of(connection: Connection, airport: str) -> dict[date, str]:
    """Return the lake that each current plan was published with, if it had one."""
    return dict(connection.execute(_MEANT_FOR_LAKE, [airport]).fetchall())


def update_lake(database: Database, airport: str, lake: str, days: Collection[date]) -> LakeWrite:
    """Write these days to the lake, and any that it lacks or has from an earlier run.

    Delete from it those of the days, and of the days that it was given before, that have no plan.
    """
    root = location_of(lake := absolute(lake))
    with (
        _locked_manifest(database, airport, lake) as record,
        open_published(database.path) as connection,
    ):
        current = current_run_ids(connection, airport)
        meant = [day for day, own in lakes_of(connection, airport).items() if absolute(own) == lake]
        known = dict.fromkeys(meant, _UNKNOWN) | record.load() | dict.fromkeys(days, _UNKNOWN)
        behind = sorted(day for day, run_id in known.items() if run_id != current.get(day))
        record.save(known := known | dict.fromkeys(behind, _UNKNOWN))
        try:
            for day in behind:
                if day in current:
                    for table in _TABLES:
                        rows = _rows(connection, table, airport, day)
                        with files.replacing(_file(root, table, airport, day)) as partial:
                            pq.write_table(rows, partial)
                    known[day] = current[day]
                else:
                    for table in reversed(_TABLES):
                        files.delete(_file(root, table, airport, day))
                    del known[day]
        finally:
            record.save(known)
    return LakeWrite([d for d in behind if d in current], [d for d in behind if d not in current])


def _file(root: Location, table: str, airport: str, day: date) -> Location:
    """Return the location of one table's Parquet file for a day."""
    return root / table / f"airport={quote(airport, safe='')}" / f"plan_date={day}" / "data.parquet"


def _rows(connection: Connection, table: str, airport: str, day: date) -> pa.Table:
    """Return the day's rows without the two columns that the folders' names give."""
    query = f"""
        SELECT * EXCLUDE (airport, plan_date) FROM {table}
        WHERE airport = ? AND plan_date = ? ORDER BY {_TABLES[table]}
    """
    return connection.sql(query, params=[airport, day]).to_arrow_table()


class _Manifest:
    """Records the run that each day was written from. If it is lost, days are written again."""

    def __init__(self, file: Path) -> None:
        self._file, self._saved = file, dict[date, str]()

    def load(self) -> dict[date, str]:
        with suppress(OSError, ValueError, AttributeError):
            saved = json.loads(self._file.read_bytes())
            self._saved = {date.fromisoformat(day): run_id for day, run_id in saved.items()}
        return dict(self._saved)

    def save(self, run_ids: dict[date, str]) -> None:
        if run_ids != self._saved:
            with files.replacing(self._file) as partial:
                partial.write_text(
                    json.dumps({str(day): run_id for day, run_id in run_ids.items()})
                )
            self._saved = dict(run_ids)


@contextmanager
def _locked_manifest(database: Database, airport: str, lake: str) -> Iterator[_Manifest]:
    """Yield the record under a lock, so that an older plan never overwrites a newer one."""
    database.make_home()
    with FileLock(database.home / "lake.lock"):
        yield _Manifest(database.home / "lakes" / f"{digest(airport, lake)}.json")
