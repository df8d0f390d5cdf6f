"""Decide where results may be written, and write them atomically."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path

from gate_opt.database.connection import is_duckdb
from gate_opt.database.store import open_published
from gate_opt.errors import Fault, InputError
from gate_opt.files import objects
from gate_opt.files.addresses import Address, Given, Location, location_of, within
from gate_opt.files.files import replacing
from gate_opt.files.matching import matches
from gate_opt.settings.airport import Files


def file_stem(*parts: str | date) -> str:
    """Join the parts into a file name, with unsafe characters replaced.

    An airport's code is the user's text, so it may hold a slash.
    """
    return re.sub(r"[^\w.-]", "_", "-".join(map(str, parts)))


def page_name(db: Path, airport: str, *subject: str | date) -> str:
    """Return a page's default file name, from the database, the airport and what it shows."""
    return file_stem(db.stem, airport, *subject) + ".html"


def is_folder(out: Given) -> bool:
    """Return whether `out` ends in a slash or names an existing folder."""
    if str(out).endswith(("/", os.sep)):
        return True
    place = location_of(out)
    if isinstance(place, Path):
        return place.is_dir()
    # Ask only if need be, as the credentials may not allow a file list.
    return not place.suffix and objects.is_folder(place)


def file_in(out: Given, name: str) -> Location:
    """Return `out` itself or, if that is a folder, the file `name` in it."""
    return location_of(out) / name if is_folder(out) else location_of(out)


def _refusal(out: Location, problem: str) -> InputError:
    return InputError(Fault(problem, "Name another with --out.", str(out)))


def require_free(out: Location, db: Path, inputs: Files) -> None:
    """Raise if `out` is a database, a part of its store, or any input file.

    The inputs are the files that `inputs` names, and all that the database's plans were made from.
    """
    if isinstance(out, Path):
        _require_no_database(out, db)
    if out.suffix.lower() == ".toml":
        raise _refusal(out, "has the ending of settings and studies")
    for kind, source in inputs.model_dump(exclude={"db", "lake"}, exclude_none=True).items():
        if _is_among(out, location_of(source)):
            raise _refusal(out, f"holds the {kind} that the plan was made from")
    for kind, source in _files_read(db.expanduser(), out):
        if _is_among(out, source):
            raise _refusal(out, f"holds the {kind} that a plan was made from")


def _files_read(db: Path, out: Location) -> Iterator[tuple[str, Location]]:
    """Yield the kind and the location of each file in the table `loads` that could be `out`."""
    if not is_duckdb(db) or (isinstance(out, Path) and not out.exists()):
        return
    query = "SELECT DISTINCT kind, source_file FROM loads"
    with open_published(db) as connection:
        rows = connection.execute(query).fetchall()
    for kind, source in rows:
        yield kind, location_of(source)
        # A relative path was read from some folder, most likely the database's.
        yield kind, location_of(within(db.parent, source))


def _is_among(out: Location, source: Location) -> bool:
    """Return whether `out` exists, and is among the files that an input names."""
    if isinstance(out, Path) and isinstance(source, Path):
        target, path = out.resolve(), source.resolve()
        return target.exists() and (target.is_relative_to(path) or target.match(str(path)))
    if isinstance(out, Address) and isinstance(source, Address):
        return matches(source, out) and objects.exists(out) is not None
    return False


def _require_no_database(out: Path, db: Path) -> None:
    """Raise if `out` is a database, its log or a part of its store, or is not a plain file."""
    target, db = out.resolve(), db.expanduser()
    if target.exists() and not target.is_file():
        raise _refusal(out, "is not a file")
    link = db.parent.resolve() / db.name
    stores = [link.with_name(f"{db.name}.store")]
    # `db` may be the user's own link, which leads to NAME.store/snapshots/FOLDER/FILE.
    stores += [folder for folder in db.resolve().parents[2:3] if folder.suffix == ".store"]
    in_store = any(target.is_relative_to(store) for store in stores)
    database = os.access(target, os.R_OK) and is_duckdb(target)
    if in_store or database or target == link.with_name(f"{db.name}.wal"):
        raise _refusal(out, "is a database or a part of one")


@contextmanager
def written_whole(out: Location) -> Iterator[Path]:
    """Yield a temporary file to write, which replaces `out` only if writing succeeds."""
    with ExitStack() as stack:
        try:
            partial = stack.enter_context(replacing(out))
        except OSError as error:
            raise _refusal(out, f"cannot be written ({error.strerror})") from None
        yield partial
        try:
            stack.close()
        except PermissionError:  # as on Windows, while Excel has it open
            raise _refusal(out, "cannot be replaced; it may be open in a program") from None
