"""Read and write whole files in the same way, whether they are local or in object storage."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gate_opt.files import objects
from gate_opt.files.addresses import Address, Location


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
def replacing(location: Location) -> Iterator[Path]:
    """Yield a temporary file to write, which then replaces the location atomically.

    If writing fails, the location is left as it was.
    """
    if isinstance(location, Address):
        with tempfile.TemporaryDirectory(prefix="gate-opt-") as folder:
            yield (partial := Path(folder, "object"))
            objects.put(location, partial.read_bytes())
        return
    target = location.resolve()
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    target.parent.mkdir(parents=True, exist_ok=True)
    partial.touch()
    try:
        yield partial
        with partial.open("rb+") as stream:
            os.fsync(stream.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def delete(location: Location) -> None:
    """Delete the file if there is one, and its local folder too if that is then empty."""
    if isinstance(location, Address):
        objects.delete(location)
    elif location.exists():
        location.unlink()
        if not any(location.parent.iterdir()):
            location.parent.rmdir()
