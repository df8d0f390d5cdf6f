"""Find writable folders for caches, also for a user who has no home folder."""

import getpass
import os
import stat
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path


def can_write(folder: Path) -> bool:
    """Return whether the folder can be written to, making it if it is not there."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK | os.X_OK)


@cache
def private_folder() -> Path:
    """Return a folder of this user's own in the temporary folder.

    All commands get the same one, so the solver is compiled only once. Compiled code is loaded
    from it, so if someone else could have written to it, a new folder is made instead.
    """
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"gate-opt-{user}")
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        own = os.name == "nt" or (found.st_uid == user and not found.st_mode & 0o077)
        if own and stat.S_ISDIR(found.st_mode):
            return folder
    return Path(tempfile.mkdtemp(prefix="gate-opt-"))
