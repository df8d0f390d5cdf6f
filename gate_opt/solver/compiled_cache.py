"""Keep compiled kernels on disk, in a cache that survives damage and a read-only image."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from gate_opt.files.folders import can_write, private_folder

_CONFIG: Any = numba.config  # which gets its attributes when it reads the environment
_KERNELS: list[Any] = []


def cached_kernel(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Return the function as a kernel that is cached in the first folder numba can write to."""
    _copy_if_read_only()
    try:
        kernel = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba can write neither beside the source nor in the user's home
        _use(private_folder() / "numba")
        kernel = numba.njit(cache=True, **options)(function)
    _KERNELS.append(kernel)
    return kernel


def load_kernels(call_them: Callable[[], object]) -> None:
    """Call a function that uses kernels for the first time, whatever state their cache is in.

    A damaged file is deleted, so that its kernel is compiled anew. On a full disk, each call
    compiles one more kernel before it fails to save it. Any other error comes again, and is raised.
    """
    loaded_before = -1
    while True:
        try:
            call_them()
            return
        except Exception:  # unpickling a damaged file can raise almost anything
            missing = [kernel for kernel in _KERNELS if not kernel.signatures]
            loaded = len(_KERNELS) - len(missing)
            if loaded == loaded_before:
                raise
            loaded_before = loaded
        for kernel in missing:
            for file in Path(kernel.stats.cache_path).glob(f"*.{kernel.__qualname__}-*.nb[ic]"):
                file.unlink(missing_ok=True)


@cache
def _copy_if_read_only() -> None:
    """Copy a read-only cache to a private folder, since numba would not read from it."""
    named = Path(_CONFIG.CACHE_DIR)
    if not _CONFIG.CACHE_DIR or not named.is_dir():
        return
    if all(map(can_write, [named, *named.glob("*/")])):
        return
    own = private_folder() / "numba"
    with suppress(OSError):
        for file in named.glob("*/*.nb[ic]"):
            copy = own / file.relative_to(named)
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
    _use(own)


def _use(folder: Path) -> None:
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    _CONFIG.reload_config()


def cache_folder() -> str:
    """Return the folder under which this package's kernels are kept."""
    return _CONFIG.CACHE_DIR or os.path.commonpath([each.stats.cache_path for each in _KERNELS])


def processor() -> str | None:
    """Return the processor that kernels are compiled for, or None if it is only this machine's."""
    return None if _CONFIG.CPU_FEATURES is None else _CONFIG.CPU_NAME
