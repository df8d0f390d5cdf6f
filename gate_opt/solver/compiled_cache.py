"""Keep compiled kernels on disk, in a cache that survives damage and a read-only image."""

import os
import shutil
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

from gate_opt.files.folders import can_write, private_folder

_CONFIG: Any = numba.config  # which gets its attributes when it reads the environment


class _TolerantCache(FunctionCache):
    """numba's cache of a kernel, except that a damaged or unwritable one is no error."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the compiled kernel, or None so that it is compiled anew."""
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise almost anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # a solve can do without the cache, as on a full disk
            super().save_overload(sig, data)


def disk_cache(function: Any) -> FunctionCache:
    """Return the cache for a kernel, in the first folder that numba can write to."""
    _copy_if_read_only()
    try:
        return _TolerantCache(function)
    except RuntimeError:  # numba can write neither beside the source nor in the user's home
        _use(private_folder() / "numba")
        return _TolerantCache(function)


@cache
def _copy_if_read_only() -> None:
    """Copy a read-only cache to a private folder, since numba would not read from it."""
    if not (named := _CONFIG.CACHE_DIR) or not Path(named).is_dir():
        return
    if not all(map(can_write, [Path(named), *Path(named).glob("*/")])):
        own = private_folder() / "numba"
        with suppress(OSError):
            for file in Path(named).glob("*/*.nb[ic]"):
                if not (copy := own / file.relative_to(named)).exists():
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(file, copy)
        _use(own)


def _use(folder: Path) -> None:
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    _CONFIG.reload_config()


def cache_folder() -> str:
    """Return where this package's kernels are kept."""
    return _CONFIG.CACHE_DIR or str(Path(disk_cache(cache_folder).cache_path).parent)


def processor() -> str | None:
    """Return the processor that kernels are compiled for, or None if it is only this machine's."""
    return None if _CONFIG.CPU_FEATURES is None else _CONFIG.CPU_NAME
