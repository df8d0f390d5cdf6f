"""The private store behind a `--db` path.

plans.duckdb                  a link to the newest snapshot
plans.duckdb.store/
    store.duckdb              written under `lock`, one transaction a publish
    snapshots/                read-only copies
    staging/                  what running flows have ingested
"""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from gate_opt.errors import Fault, InputError
from gate_opt.store import schema
from gate_opt.store.connection import Connection, connect, open_published
from gate_opt.store.snapshots import Snapshots, copy_whole

_LINKS_FOLLOWED = 20


def _log(file: Path) -> Path:
    return file.with_name(file.name + ".wal")


def _own_path(db: Path) -> Path:
    """Follow the user's own links, but not the last one, which leads to a snapshot."""
    for _ in range(_LINKS_FOLLOWED):
        if not db.is_symlink() or db.readlink().parent.parent.name == "snapshots":
            break
        db = db.parent / db.readlink()
    return db.parent.resolve() / db.name


class Database:
    def __init__(self, db: str | Path) -> None:
        """Refuses a path that holds anything but a gate-opt database, and touches nothing."""
        self.path = _own_path(Path(db).expanduser())
        self.home = self.path.with_name(self.path.name + ".store")
        self._store = self.home / "store.duckdb"
        self._snapshots = Snapshots(self.path, self.home)
        if self.path.parent.parent.name == "snapshots" and self.path.parents[2].suffix == ".store":
            raise InputError(Fault("is a snapshot", "Name the link to it, or a copy.", str(db)))
        if self._is_copy():
            with open_published(self.path):
                pass

    def _is_copy(self) -> bool:
        """Whether the path holds something that this store did not put there."""
        present = self.path.exists() and (self.path.is_dir() or self.path.stat().st_size > 0)
        return present and not (self._snapshots.shown() and self._store.exists())

    def exists(self) -> bool:
        return self._store.exists() or self._is_copy()

    def make_home(self) -> None:
        try:
            self.home.mkdir(parents=True, exist_ok=True)
        except (PermissionError, NotADirectoryError, FileExistsError) as error:
            problem = f"cannot be written ({error.strerror})"
            raise InputError(Fault(problem, "Name another with --db.", str(self.path))) from None

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """The store as it is. A snapshot that a crash left behind is refreshed on the way."""
        with self._locked(), connect(self._store, read_only=True) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, shown to analysts whole or not at all."""
        with self._locked():
            revision = uuid.uuid4().hex[:12]
            with connect(self._store) as connection:
                connection.begin()
                yield connection
                connection.execute("UPDATE meta.store SET revision = ?", [revision])
                connection.commit()
                connection.execute("CHECKPOINT")
            self._snapshots.refresh(self._store, revision)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        self.make_home()
        with FileLock(self.home / "lock"):
            adopted = self._is_copy()
            if adopted:
                self._adopt()
            elif not self._store.exists():
                self._create()
            with connect(self._store) as connection:
                revision = schema.revision(connection, self.path)
                connection.execute("CHECKPOINT")
            if revision:  # blank until the first write
                self._snapshots.refresh(self._store, revision)
            if adopted:
                _log(self.path).unlink(missing_ok=True)
            yield

    def _create(self) -> None:
        new = self.home / "new.duckdb"
        for leftover in (new, _log(new), _log(self._store)):
            leftover.unlink(missing_ok=True)
        with connect(new) as connection:
            schema.create(connection)
            connection.execute("CHECKPOINT")
        new.replace(self._store)

    def _adopt(self) -> None:
        """Carry on from a copied snapshot or a restored backup. A store in its way is kept."""
        with open_published(self.path):
            pass
        aside = self.home / f"set-aside-{datetime.now(UTC):%Y%m%dT%H%M%S%f}.duckdb"
        for old, new in ((self._store, aside), (_log(self._store), _log(aside))):
            if old.exists():
                old.replace(new)
        if _log(self.path).exists():
            shutil.copyfile(_log(self.path), _log(self._store))
        copy_whole(self.path, self._store)
