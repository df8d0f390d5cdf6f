"""Where results may be written, and writing them whole."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from gate_opt.errors import Fault, InputError
from gate_opt.settings.airport import Files
from gate_opt.store.connection import is_duckdb


def file_stem(*parts: str | date) -> str:
    """An airport's code is the user's text, so it may hold a slash."""
    return re.sub(r"[^\w.-]", "_", "-".join(map(str, parts)))


def is_folder(out: str | Path) -> bool:
    return Path(out).expanduser().is_dir() or str(out).endswith(("/", os.sep))


def file_in(out: str | Path, name: str) -> Path:
    """`out` itself or, if that is a folder, the file `name` in it."""
    path = Path(out).expanduser()
    return path / name if is_folder(out) else path


def _refusal(out: Path, problem: str) -> InputError:
    return InputError(Fault(problem, "Name another with --out.", str(out)))


def require_free(out: Path, db: Path, inputs: Files) -> None:
    """Refuse to replace a database, a part of its store, or what the plan was made from."""
    target, db = out.resolve(), db.expanduser()
    if target.exists() and not target.is_file():
        raise _refusal(out, "is not a file")
    link = db.parent.resolve() / db.name
    stores = [link.with_name(f"{db.name}.store")]
    stores += [folder for folder in db.resolve().parents[2:3] if folder.suffix == ".store"]
    in_store = any(target.is_relative_to(store) for store in stores)
    database = os.access(target, os.R_OK) and is_duckdb(target)
    if in_store or database or target == link.with_name(f"{db.name}.wal"):
        raise _refusal(out, "is a database or a part of one")
    for kind, source in inputs.model_dump(exclude={"db"}, exclude_none=True).items():
        path = Path(source).resolve()
        if target.exists() and (target.is_relative_to(path) or target.match(str(path))):
            raise _refusal(out, f"holds the {kind} that the plan was made from")


@contextmanager
def written_whole(out: Path) -> Iterator[Path]:
    """Yields the file to write. `out` is as it was until that has gone well."""
    target = out.resolve()
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
    except OSError as error:
        raise _refusal(out, f"cannot be written ({error.strerror})") from None
    try:
        yield partial
        try:
            partial.replace(target)
        except PermissionError:  # as on Windows, while Excel has it open
            raise _refusal(out, "cannot be replaced; it may be open in a program") from None
    finally:
        partial.unlink(missing_ok=True)
