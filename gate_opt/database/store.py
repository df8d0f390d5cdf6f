"""The private store behind a `--db` path.

plans.duckdb                  a link to the newest snapshot
plans.duckdb.store/
    store.duckdb              written under `lock`, one transaction a publish
    format-N-*.duckdb         the store as it was before an upgrade
    snapshots/                read-only copies
    staging/                  what running flows have ingested
    coverage/                 which days each schedule file covers
    lakes/                    what was written to each lake, and the id by which lakes know it
"""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from filelock import FileLock

from gate_opt.database import schema
from gate_opt.database.connection import (
    Connection,
    connect,
    copy_with_log,
    is_duckdb,
    log_of,
    reading_any,
    scratch_copy,
)
from gate_opt.database.migrations.upgrade import upgrade
from gate_opt.database.snapshots import Snapshots, copy_whole, home_of, make_writable
from gate_opt.errors import Fault, InputError
from gate_opt.model.records import Notice

_LINKS_FOLLOWED = 20


@contextmanager
def _opened(db: Path) -> Iterator[Connection]:
    """Open any gate-opt database for reading, in whichever format it has."""
    if not db.exists():
        raise no_such_database(db)
    if not is_duckdb(db):
        raise schema.not_ours(db)
    with reading_any(db.resolve()) as connection:
        schema.stamp(connection, db)  # this raises if it is not ours, or is from a newer release
        yield connection


def no_such_database(db: Path) -> InputError:
    """Return the error for a database that is missing, or is a broken link."""
    if (own := _own_path(db)).is_symlink() and not own.exists():
        problem = f"is a link to a snapshot that is not there, {own.readlink()}"
        remedy = (
            f"Put its folder {home_of(own).name} back beside it, or delete the link to start "
            "afresh. To copy a database, use cp -L."
        )
        if (home_of(own) / "store.duckdb").exists():
            remedy = "The store is whole, and the next plan or backfill makes a new snapshot."
        return InputError(Fault(problem, remedy, str(db)))
    remedy = "It holds no days yet: plan one, or name another with --db."
    return InputError(Fault("there is no such database", remedy, str(db)))


@contextmanager
def open_published(db: str | Path) -> Iterator[Connection]:
    """Yield a read-only connection to the snapshot. It takes no lock that a writer waits for.

    A database of an older format is left as it is, and an upgraded copy is read instead.
    """
    db = Path(db).expanduser()
    # Without symlinks, `db` is a copy, which lags behind the newest snapshot while it is held open.
    db = Snapshots(_own_path(db)).unshown() or db
    with ExitStack() as stack:
        connection = stack.enter_context(_opened(db))
        if (found := schema.stamp(connection, db)).outdated:
            file = db.resolve()
            folder = _upgraded_copy(file, found.revision, file.stat().st_mtime_ns)
            connection = stack.enter_context(connect(Path(folder.name, file.name), read_only=True))
        yield connection


@lru_cache(maxsize=1)
def _upgraded_copy(file: Path, *_unchanged: object) -> TemporaryDirectory[str]:
    """Return a folder with an upgraded copy of the file, which serves all of a command's reads.

    `_unchanged` is only part of the cache's key, so that a changed file is copied again.
    """
    folder = TemporaryDirectory(ignore_cleanup_errors=True)
    with connect(copy_with_log(file, Path(folder.name, file.name))) as connection:
        connection.begin()
        upgrade(connection, file)
        connection.commit()
    return folder


def _own_path(db: Path) -> Path:
    """Follow the user's own links, but not the last one, which leads to a snapshot."""
    for _ in range(_LINKS_FOLLOWED):
        if not db.is_symlink() or db.readlink().parent.parent.name == "snapshots":
            break
        db = db.parent / db.readlink()
    return db.parent.resolve() / db.name


def lake_id_at(db: Path) -> str | None:
    """Return the id by which lakes know the database at this path, if it has one."""
    with suppress(OSError):
        return (home_of(db) / "lakes" / "id").read_text()
    return None


class Database:
    """Reads and writes the store under its lock, and keeps the snapshot up to date."""

    def __init__(self, db: str | Path) -> None:
        """Raise if the path holds anything but a gate-opt database. Nothing is written."""
        self.path = _own_path(Path(db).expanduser())
        self.home = home_of(self.path)
        self.coverage = self.home / "coverage"
        self.lakes = self.home / "lakes"
        self._store = self.home / "store.duckdb"
        self._snapshots = Snapshots(self.path)
        if self.path.parent.parent.name == "snapshots" and self.path.parents[2].suffix == ".store":
            raise InputError(Fault("is a snapshot", "Name the link to it, or a copy.", str(db)))
        if self.path.is_symlink() and not self.path.exists() and not self._store.exists():
            raise no_such_database(self.path)
        if self._is_copy():
            with _opened(self.path):  # this raises unless it is a gate-opt database
                pass

    def lag(self) -> list[Notice]:
        """Return a warning if analysts do not yet see the last write."""
        if not (newest := self._snapshots.unshown()):
            return []
        message = (
            f"{self.path} is open in another program, so it still shows the earlier plans. The "
            f"next run after it is closed brings it up to date; until then, open {newest}."
        )
        return [Notice("database_open", message)]

    def _is_copy(self) -> bool:
        """Return whether the path holds something that this store did not put there."""
        present = self.path.exists() and (self.path.is_dir() or self.path.stat().st_size > 0)
        return present and not (self._snapshots.shown() and self._store.exists())

    def lake_id(self) -> str | None:
        """Return the id by which lakes know this database. A restored copy has none."""
        return None if self._is_copy() else lake_id_at(self.path)

    def exists(self) -> bool:
        return self._store.exists() or self._is_copy()

    def outdated(self) -> bool:
        """Return whether the database has an older format than this release writes."""
        if not self.exists():
            return False
        if self._is_copy():
            with _opened(self.path) as connection:
                return schema.stamp(connection, self.path).outdated
        with self._locked():
            return self._catch_up().outdated

    def upgrade(self) -> None:
        """Bring the database to the present format, so that no later read has to."""
        with self.writing():
            pass

    def make_home(self) -> None:
        """Create the folder of the store and its snapshots. Raise if it cannot be written."""
        try:
            self.home.mkdir(parents=True, exist_ok=True)
        except (PermissionError, NotADirectoryError, FileExistsError) as error:
            problem = f"cannot be written ({error.strerror})"
            raise InputError(Fault(problem, "Name another with --db.", str(self.path))) from None

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Open the store for reading, after refreshing any snapshot that a crash left outdated."""
        if self._is_copy():  # only a write makes it the store
            with open_published(self.path) as connection:
                yield connection
            return
        with self._locked(), open_published(self._store) as connection:
            # Opening the store takes longer than most reads, so one connection serves for both.
            self._show(schema.stamp(connection, self.path))
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Write in one transaction, which analysts see whole or not at all.

        A database of an older format is upgraded first.
        """
        with self._locked():
            if (stamp := self._catch_up()).outdated:
                backup = self.home / f"format-{stamp.version}-{stamp.revision}.duckdb"
                copy_whole(self._store, backup, like=self._store)
            revision = uuid.uuid4().hex[:12]
            with connect(self._store) as connection:
                connection.begin()
                if stamp.outdated:
                    upgrade(connection, self.path)
                yield connection
                connection.execute("UPDATE meta.store SET revision = ?", [revision])
                connection.commit()
                connection.execute("CHECKPOINT")
            self._snapshots.refresh(self._store, revision)

    @contextmanager
    def writing_to_copy(self) -> Iterator[Connection]:
        """Yield a connection to an upgraded copy of the database, which is then thrown away."""
        newest = self._snapshots.unshown() or self.path
        with _opened(newest), scratch_copy(newest.resolve()) as connection:
            if schema.stamp(connection, self.path).outdated:
                upgrade(connection, self.path)
            yield connection

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Take the store's lock, and create, adopt or recover the store if needed."""
        self.make_home()
        with FileLock(self.home / "lock"):
            adopted = self._is_copy()
            if adopted:
                self._adopt()
            elif not self._store.exists():
                self._create()
            if adopted or log_of(self._store).exists():
                self._catch_up()
            if adopted:
                log_of(self.path).unlink(missing_ok=True)
            yield

    def _catch_up(self) -> schema.FormatStamp:
        """Apply any write-ahead log to the store, refresh the snapshot, and return the format."""
        with connect(self._store) as connection:
            stamp = schema.stamp(connection, self.path)
            connection.execute("CHECKPOINT")
        self._show(stamp)
        return stamp

    def _show(self, stamp: schema.FormatStamp) -> None:
        """Make the snapshot show the store, unless nothing has been written to it yet."""
        if stamp.revision:
            self._snapshots.refresh(self._store, stamp.revision)

    def _create(self) -> None:
        """Create an empty store, which appears whole or not at all."""
        new = self.home / "new.duckdb"
        for leftover in (new, log_of(new), log_of(self._store)):
            leftover.unlink(missing_ok=True)
        with connect(new) as connection:
            schema.create(connection)
            connection.execute("CHECKPOINT")
        new.replace(self._store)

    def _adopt(self) -> None:
        """Make a copied snapshot or a restored backup the store. An older store is set aside."""
        with _opened(self.path):  # this raises unless it is a gate-opt database
            pass
        aside = self.home / f"set-aside-{datetime.now(UTC):%Y%m%dT%H%M%S%f}.duckdb"
        for old, new in ((self._store, aside), (log_of(self._store), log_of(aside))):
            if old.exists():
                old.replace(new)
        # It may be an older copy or another database, so it owns none of the old store's lakes.
        shutil.rmtree(self.lakes, ignore_errors=True)
        if log_of(self.path).exists():
            copy_whole(log_of(self.path), log_of(self._store), like=self.path)
            make_writable(log_of(self._store))
        copy_whole(self.path, self._store, like=self.path)
        make_writable(self._store)
