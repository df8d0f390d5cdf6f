"""Read-only copies of the store. DuckDB lets any reader block a writer, so analysts get these."""

import errno
import os
import shutil
from pathlib import Path

_KEPT = 3  # a reader that has just followed the link may still open an older one


def copy_whole(source: Path, target: Path) -> None:
    """After a crash, `target` is as it was or the full copy."""
    partial = target.with_name(target.name + ".partial")
    partial.unlink(missing_ok=True)
    try:
        shutil.copyfile(source, partial)
        with partial.open("rb+") as stream:
            os.fsync(stream.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
    _sync_folder(target.parent)


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class Snapshots:
    """The folder of copies behind one `--db` path. Callers hold the store's lock."""

    def __init__(self, db: Path, home: Path) -> None:
        self._db = db
        self._folder = home / "snapshots"
        # Where there are no symlinks, this names the snapshot that the plain file is a copy of.
        self._copied = home / "copied-snapshot"

    def shown(self) -> Path | None:
        """The snapshot that the `--db` path shows, if it is one of these."""
        if not self._db.exists():
            return None
        if self._db.is_symlink():
            target = self._db.resolve()
            return target if target.parent.parent == self._folder.resolve() else None
        return (
            self._folder / self._copied.read_text() / self._db.name
            if self._copied.exists()
            else None
        )

    def refresh(self, store: Path, revision: str) -> None:
        """Show this revision of the store, unless it is shown already."""
        shown = self.shown()
        if shown and shown.parent.name.endswith(f"-{revision}"):
            return
        self._folder.mkdir(exist_ok=True)
        older = sorted(self._folder.glob("[0-9]*-*"))
        number = int(older[-1].name.partition("-")[0]) + 1 if older else 1
        # A folder each, so that a log left by an analyst is never replayed onto newer data.
        snapshot = self._folder / f"{number:09d}-{revision}" / self._db.name
        snapshot.parent.mkdir()
        try:
            copy_whole(store, snapshot)
            snapshot.chmod(0o444)
            _sync_folder(self._folder)
            self._show(snapshot)
        except OSError:
            shutil.rmtree(snapshot.parent, ignore_errors=True)
            raise
        _sync_folder(self._db.parent)
        for folder in older[: 1 - _KEPT]:
            shutil.rmtree(folder, ignore_errors=True)

    def _show(self, snapshot: Path) -> None:
        link = self._folder / "link"
        link.unlink(missing_ok=True)
        try:
            # Relative, so that the database and its store can be moved together.
            link.symlink_to(snapshot.relative_to(self._db.parent))
        except (OSError, NotImplementedError) as error:
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                raise
            self._db.with_name(self._db.name + ".wal").unlink(missing_ok=True)
            copy_whole(snapshot, self._db)
            self._copied.write_text(snapshot.parent.name)
        else:
            link.replace(self._db)
            self._copied.unlink(missing_ok=True)
