"""Read-only copies of the store. DuckDB lets any reader block a writer, so analysts get these."""

import errno
import shutil
import stat
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import duckdb

from gate_opt.database.connection import is_duckdb, log_of, reading_any
from gate_opt.files.files import replacing, sync_folder

_KEPT = 3  # snapshots; a reader that has just followed the link may still open an older one


def home_of(db: Path) -> Path:
    """Return the folder that holds the store and the snapshots of a `--db` path."""
    return db.with_name(db.name + ".store")


def copy_whole(source: Path, target: Path, like: Path) -> None:
    """Copy a file atomically, and give the copy the permissions of `like`."""
    with replacing(target, like) as partial:
        shutil.copyfile(source, partial)


def make_writable(file: Path) -> None:
    """Let the file's owner write to it, which nobody may do to a snapshot."""
    file.chmod(file.stat().st_mode | stat.S_IWUSR)


def _delete(folder: Path) -> None:
    """Delete a snapshot's folder. A file that is open is left for the next time.

    The files are made writable first, as Windows does not delete a read-only file.
    """
    with suppress(OSError):
        for file in folder.iterdir():
            make_writable(file)
    shutil.rmtree(folder, ignore_errors=True)


def _revision(file: Path) -> str | None:
    found = file.stat()
    return _cached_revision(file, found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)


@lru_cache(maxsize=16)
def _cached_revision(file: Path, *_unchanged: int) -> str | None:
    """Return the file's revision, or None if it is not a gate-opt database.

    A file that cannot be read raises an error instead. The other arguments are only the key of the
    cache, so that a file is read again once it has changed.
    """
    with suppress(duckdb.CatalogException, duckdb.BinderException, IndexError):
        if is_duckdb(file):
            with reading_any(file) as connection:
                return connection.execute("SELECT revision FROM meta.store").fetchall()[0][0]
    return None


class Snapshots:
    """The snapshots behind one `--db` path. Callers of `refresh` must hold the store's lock."""

    def __init__(self, db: Path) -> None:
        self._db, home = db, home_of(db)
        self._folder = home / "snapshots"
        # Without symlinks, the `--db` path is a plain copy of a snapshot, and this file says of
        # which.
        self._copied = home / "copied-snapshot"

    def _all(self) -> list[Path]:
        return sorted(self._folder.glob("[0-9]*-*"))

    def shown(self) -> Path | None:
        """Return the snapshot that the `--db` path links to or is a copy of.

        Return None if it is not one of these snapshots, or if its revision has changed.
        """
        if not self._db.exists():
            return None
        file = self._db.resolve()
        if self._db.is_symlink():
            folders = [file.parent] if file.parent.parent == self._folder.resolve() else []
        elif self._copied.exists():  # a crash may have come between the copy and its record
            folders = [self._folder / self._copied.read_text(), *self._all()[-1:]]
        else:
            folders = []
        revision = _revision(file) if folders else None
        found = (folder for folder in folders if folder.name.partition("-")[2] == revision)
        return next((folder / self._db.name for folder in found), None)

    def unshown(self) -> Path | None:
        """Return the newest snapshot, if the `--db` path is still a copy of an older one.

        That happens where there are no symlinks and the file could not be replaced.
        """
        if self._db.is_symlink() or not (shown := self.shown()):
            return None
        newest = (folder / self._db.name for folder in self._all()[-1:])
        return next((file for file in newest if file != shown and file.exists()), None)

    def refresh(self, store: Path, revision: str) -> None:
        """Make the `--db` path show this revision of the store, and delete old snapshots."""
        shown = self.shown()
        if shown and shown.parent.name.endswith(f"-{revision}"):
            return
        waiting = self.unshown()
        if waiting and waiting.parent.name.endswith(f"-{revision}"):
            self._show(waiting)
            return
        self._folder.mkdir(exist_ok=True)
        for folder in self._all():
            if all(file.suffix == ".partial" for file in folder.iterdir()):  # its writer was killed
                _delete(folder)
        older = self._all()
        number = int(older[-1].name.partition("-")[0]) + 1 if older else 1
        # Each snapshot has its own folder, so that a write-ahead log left by an analyst is never
        # replayed onto newer data.
        snapshot = self._folder / f"{number:09d}-{revision}" / self._db.name
        snapshot.parent.mkdir()
        # The user sets permissions through the `--db` path, and so on the snapshot that it shows.
        models = (self._db, *(folder / self._db.name for folder in reversed(older)), store)
        try:
            copy_whole(store, snapshot, like=next(file for file in models if file.exists()))
            snapshot.chmod(snapshot.stat().st_mode & 0o444)
            sync_folder(self._folder)
            self._show(snapshot)
        except OSError:
            _delete(snapshot.parent)
            raise
        sync_folder(self._db.parent)
        for folder in older[: 1 - _KEPT]:
            _delete(folder)
        self._restrict_other_copies(snapshot)

    def _restrict_other_copies(self, snapshot: Path) -> None:
        """Close the store, its backups and older snapshots to those who cannot read this one."""
        mode = snapshot.stat().st_mode
        closed = 0 if mode & stat.S_IRGRP else stat.S_IRWXG
        closed |= 0 if mode & stat.S_IROTH else stat.S_IRWXO
        for file in (*self._folder.parent.glob("*.duckdb"), *self._folder.glob("*/*")):
            with suppress(OSError):  # only a file's owner may change its mode
                if file.stat().st_mode & closed:
                    file.chmod(file.stat().st_mode & ~closed)

    def _show(self, snapshot: Path) -> None:
        """Link the `--db` path to the snapshot, or copy it there if symlinks do not work."""
        link = self._folder / "link"
        link.unlink(missing_ok=True)
        try:
            # The link is relative, so that the database and its store can be moved together.
            link.symlink_to(snapshot.relative_to(self._db.parent))
        except (OSError, NotImplementedError) as error:
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                raise
            self._copy(snapshot)
        else:
            link.replace(self._db)
            self._copied.unlink(missing_ok=True)

    def _copy(self, snapshot: Path) -> None:
        """Replace the file at the `--db` path with a copy of the snapshot.

        Windows does not replace a file that is open. A later command then tries again.
        """
        shown = self.shown()
        if shown:
            self._copied.write_text(shown.parent.name)
        try:
            log_of(self._db).unlink(missing_ok=True)
            if self._db.is_symlink():
                self._db.unlink()
            copy_whole(snapshot, self._db, like=self._db if self._db.exists() else snapshot)
            make_writable(self._db)
        except PermissionError:
            if not shown:
                raise
        else:
            self._copied.write_text(snapshot.parent.name)
