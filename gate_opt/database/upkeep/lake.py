"""Keep a folder of Parquet files, on disk or in object storage, in step with the published days.

The database's folder has a record of the run that each day in the lake was written from. Every
write compares that with the current runs, so it also makes up for earlier writes that failed.

The lake names the one database that may write each airport's days. That database's id is kept in
its folder and not in its tables, so a copy of the database does not have it.
"""

import json
import os
import shlex
import uuid
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock

from gate_opt.database.connection import Connection
from gate_opt.database.runs import current_run_ids
from gate_opt.database.store import Database, lake_id_at, open_published
from gate_opt.errors import Fault, InputError
from gate_opt.files import files, objects
from gate_opt.files.addresses import Location, absolute, location_of
from gate_opt.hashes import digest

# Each table, with the order of its rows. kpis is last, so that it tells which days are whole.
_TABLES = {
    "assignments": "turn_number",
    "stays": "turn_number, stay_number",
    "flights": "rowid",
    "gate_usage": "rowid",
    "kpis": "rowid",
}
_UNKNOWN = ""  # in the record, for a day that may be missing or only partly written
_MEANT_FOR_LAKE = """
    SELECT plan_date, settings ->> '$.files.lake' AS lake FROM runs
    WHERE is_current AND airport = ? AND lake IS NOT NULL ORDER BY published_utc
"""


class ForeignLake(InputError):
    """Another database writes this airport's days to the lake."""


class LakeWrite(NamedTuple):
    written: list[date]
    deleted: list[date]


def lakes_of(connection: Connection, airport: str) -> dict[date, str]:
    """Return the lake that each current plan was published with, if any, the newest plan last."""
    return dict(connection.execute(_MEANT_FOR_LAKE, [airport]).fetchall())


class Lake:
    """One airport's days in a lake, as one database sees them."""

    def __init__(self, database: Database, airport: str, place: str) -> None:
        self.airport, self.place = airport, absolute(place)
        self._database, self._root = database, location_of(self.place)
        self._partition = f"airport={quote(airport, safe='')}"
        self._record = database.lakes / f"{digest(airport, self.place)}.json"
        # Readers of Parquet folders skip a name that begins with an underscore.
        self._owner_file = self._root / "_owners" / f"{self._partition}.json"

    @staticmethod
    def written_by(database: Database) -> list["Lake"]:
        """Return the lakes that the database has written to, for any airport."""
        records = map(_read_json, sorted(database.lakes.glob("*.json")))
        return [Lake(database, each["airport"], each["lake"]) for each in records if "lake" in each]

    @property
    def was_written(self) -> bool:
        """Return whether this database has ever written to the lake."""
        return self._record.exists()

    def require_own(self) -> None:
        """Raise if the lake is another database's. One that cannot be reached stops nothing."""
        try:
            self._is_ours()
        except ForeignLake:
            raise
        except (InputError, OSError):
            return

    def behind(self, connection: Connection) -> list[date]:
        """Return the days that the lake lacks, has from an earlier run, or should have lost."""
        current = current_run_ids(connection, self.airport)
        known = self._known(connection, self._is_ours())
        return sorted(day for day, run_id in known.items() if run_id != current.get(day))

    def update(
        self, days: Collection[date] = (), take_over: bool = False, only_delete: bool = False
    ) -> LakeWrite:
        """Write `days` to the lake, and bring any others that are behind up to date.

        With `take_over`, this database becomes the owner, and its days replace all that the lake
        has of the airport. With `only_delete`, the days that have no plan go, and none is written.
        """
        self._database.make_home()
        if take_over:
            self._database.upgrade()  # any write makes a restored copy the store
        # Under this lock, an older plan never overwrites a newer one.
        with (
            FileLock(self._database.home / "lake.lock"),
            open_published(self._database.path) as connection,
        ):
            current = current_run_ids(connection, self.airport)
            if take_over:
                known = dict.fromkeys([*self._days_there(), *current], _UNKNOWN)
            else:
                known = self._known(connection, self._is_ours()) | dict.fromkeys(days, _UNKNOWN)
            behind = sorted(day for day, run_id in known.items() if run_id != current.get(day))
            written = [day for day in behind if day in current and not only_delete]
            deleted = [day for day in behind if day not in current]
            self._save(known := known | dict.fromkeys([*written, *deleted], _UNKNOWN))
            try:
                self._claim()
                for day in written:
                    self._write(connection, day)
                    known[day] = current[day]
                for day in deleted:
                    for table in reversed(_TABLES):
                        files.delete(self._file(table, day))
                    del known[day]
            finally:
                self._save(known)
        return LakeWrite(written, deleted)

    def command(self, *flags: str) -> str:
        """Return the command that writes all of the airport's days to the lake."""
        named = ("--lake", self.place, "--airport", self.airport, "--db", str(self._database.path))
        return shlex.join(["gate-opt", "export", *named, *flags])

    def _is_ours(self) -> bool:
        """Return whether the lake holds this database's days, or False if it has none yet.

        Raise `ForeignLake` if it holds another's. A database stays the owner when it is moved with
        its folder, but not when it is copied with it.
        """
        if owner := _read_json(self._owner_file):
            there = self._owner_path(owner["database"])
            left_behind = there != self._database.path and lake_id_at(there) == owner["id"]
            if owner["id"] == self._database.lake_id() and not left_behind:
                return True
            whose = f"the database that was at {there} when it last wrote there"
        elif not self._days_there():
            return False
        elif self.was_written:
            return True
        else:
            whose = "another database"
        remedy = (
            "To work without the lake, give --no-lake. To make it this database's, as after a "
            f"restore, and replace all its days of {self.airport}, run: "
            f"{self.command('--take-over')}"
        )
        raise ForeignLake(Fault(f"holds {self.airport} for {whose}", remedy, self.place))

    def _owner_path(self, named: str) -> Path:
        """Return where the owner is. A local lake names it by a relative path."""
        base = self._root.resolve() if isinstance(self._root, Path) else Path()
        return Path(os.path.normpath(base / named))

    def _claim(self) -> None:
        """Name this database as the owner in the lake, unless it is named already."""
        path = self._database.path
        if not lake_id_at(path):
            with files.replacing(self._database.lakes / "id") as partial:
                partial.write_text(uuid.uuid4().hex)
        named = str(path)
        if isinstance(self._root, Path) and self._root.drive == path.drive:
            named = os.path.relpath(path, self._root.resolve())
        owner = {"id": lake_id_at(path), "database": named}
        if owner != _read_json(self._owner_file):
            with files.replacing(self._owner_file) as partial:
                partial.write_text(json.dumps(owner))

    def _known(self, connection: Connection, is_ours: bool) -> dict[date, str]:
        """Return the days that belong in the lake, each with the run that it has of them.

        Unless the lake `is_ours` already, it has lost whatever was written to it.
        """
        named = lakes_of(connection, self.airport)
        meant = {day: _UNKNOWN for day, lake in named.items() if absolute(lake) == self.place}
        record = _read_json(self._record)
        # The record of a format 3 database has nothing but the days, which lack their flights.
        for day, run_id in record.get("days", record).items():
            meant[date.fromisoformat(day)] = run_id if is_ours and "days" in record else _UNKNOWN
        return meant

    def _save(self, known: dict[date, str]) -> None:
        days = {str(day): run_id for day, run_id in known.items()}
        record = {"airport": self.airport, "lake": self.place, "days": days}
        if record != _read_json(self._record):
            with files.replacing(self._record) as partial:
                partial.write_text(json.dumps(record))

    def _days_there(self) -> list[date]:
        """Return the airport's days in the lake, whoever wrote them."""
        folder = self._root / "assignments" / self._partition
        if isinstance(folder, Path):
            found: list[Location] = [*folder.glob("*/data.parquet")]
        else:
            found = [each.address for each in objects.list_objects(folder)]
        days = (file.parent.name for file in found if file.name == "data.parquet")
        return [date.fromisoformat(name.removeprefix("plan_date=")) for name in days]

    def _file(self, table: str, day: date) -> Location:
        return self._root / table / self._partition / f"plan_date={day}" / "data.parquet"

    def _write(self, connection: Connection, day: date) -> None:
        for table in _TABLES:
            with files.replacing(self._file(table, day)) as partial:
                pq.write_table(_rows(connection, table, self.airport, day), partial)


def _rows(connection: Connection, table: str, airport: str, day: date) -> pa.Table:
    """Return the day's rows without the two columns that the folders' names give."""
    query = f"""
        SELECT * EXCLUDE (airport, plan_date) FROM {table}
        WHERE airport = ? AND plan_date = ? ORDER BY {_TABLES[table]}
    """
    return connection.sql(query, params=[airport, day]).to_arrow_table()


def _read_json(location: Location) -> dict[str, Any]:
    """Return a small JSON file's object, which is empty if the file is missing or damaged."""
    if location.exists() if isinstance(location, Path) else objects.exists(location):
        with files.local_copy(location) as file, suppress(ValueError):
            return json.loads(file.read_bytes())
    return {}
