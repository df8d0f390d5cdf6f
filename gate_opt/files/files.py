"""Read and write whole files in the same way, whether they are local or in object storage."""

import errno
import os
import stat
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gate_opt.files import objects
from gate_opt.files.addresses import Address, Location
from gate_opt.hashes import digest

if sys.platform != "win32":
    import fcntl


@contextmanager
def local_copy(location: Location) -> Iterator[Path]:
    """Yield the path itself, or a temporary copy of the object."""
    if isinstance(location, Path):
        yield location
        return
    with tempfile.TemporaryDirectory(prefix="gate-opt-") as folder:
        with (copy := Path(folder, "object")).open("wb") as file:
            objects.fetch(location, file)
        yield copy


@contextmanager
def replacing(location: Location, like: Path | None = None) -> Iterator[Path]:
    """Yield a temporary file to write, which then replaces the location atomically.

    If writing fails, the location is left as it was. A local file gets the permissions and group
    of `like`, or else of the file that it replaces. A link is followed, and stays a link.
    """
    if isinstance(location, Address):
        with tempfile.TemporaryDirectory(prefix="gate-opt-") as folder:
            yield (partial := Path(folder, "object"))
            objects.put(location, partial.read_bytes())
        return
    target = location.resolve()
    model = like or target
    target.parent.mkdir(parents=True, exist_ok=True)
    _delete_abandoned_partials(target)
    with _new_partial(target, mode=0o600 if model.exists() else 0o666) as partial:
        yield partial
        with partial.open("rb+") as stream:
            if model.exists():
                copy_permissions(model, partial)
            os.fsync(stream.fileno())
        partial.replace(target)
    sync_folder(target.parent)


def delete(location: Location) -> None:
    """Delete the file if there is one, and its local folder too if that is then empty."""
    if isinstance(location, Address):
        objects.delete(location)
        return
    existed = location.exists()
    location.unlink(missing_ok=True)
    abandoned = _delete_abandoned_partials(location)
    if (existed or abandoned) and not any(location.parent.iterdir()):
        location.parent.rmdir()


def copy_permissions(model: Path, file: Path) -> None:
    """Give the file the mode of `model`, and its owner and group as far as this user may."""
    wanted = model.stat()
    mode = stat.S_IMODE(wanted.st_mode)
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(file, -1, wanted.st_gid)
            os.chown(file, wanted.st_uid, -1)
        if file.stat().st_gid != wanted.st_gid:
            # The file's group is another one, which may do no more than everyone may.
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    with suppress(PermissionError):  # some file systems, such as FAT, have no modes
        file.chmod(mode)


def sync_folder(folder: Path) -> None:
    """Flush a folder's entries to disk, where the system and the folder's permissions allow it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _partial_name(target: Path, unique: str) -> str:
    """Return the name of a partial file. The target's own name might make it too long."""
    return f".{digest(target.name)[:12]}.{unique}.partial"


@contextmanager
def _new_partial(target: Path, mode: int) -> Iterator[Path]:
    """Yield an empty file beside the target, which is locked to show that its writer is alive."""
    while True:
        partial = target.with_name(_partial_name(target, uuid.uuid4().hex))
        partial.touch(mode, exist_ok=False)
        try:
            with _locked(partial, is_own=True) as held:
                # Another writer may have taken it for abandoned before it was locked.
                if held and partial.exists():
                    yield partial
                    return
        finally:
            partial.unlink(missing_ok=True)


def _delete_abandoned_partials(target: Path) -> bool:
    """Delete the target's partial files whose writers have died. Return whether there were any."""
    deleted = False
    for partial in target.parent.glob(_partial_name(target, "*")):
        with suppress(OSError), _locked(partial, is_own=False) as held:
            if held:
                partial.unlink()
                deleted = True
    return deleted


@contextmanager
def _locked(partial: Path, is_own: bool) -> Iterator[bool]:
    """Lock the file until the block or the process ends. Yield False if it is locked or gone.

    Windows needs no lock, as it does not delete a file that its writer has open.
    """
    with ExitStack() as stack:
        held = True
        if sys.platform != "win32":
            try:
                stream = stack.enter_context(partial.open("rb+"))
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, FileNotFoundError):
                held = False
            except OSError as error:
                if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                    raise
                held = is_own  # without locks, nobody can be known to have died
        yield held
