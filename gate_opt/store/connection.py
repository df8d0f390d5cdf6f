"""Open DuckDB files."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from gate_opt.errors import Fault, InputError
from gate_opt.store import schema
from gate_opt.store.schema import quoted

Connection = duckdb.DuckDBPyConnection

# A checkpoint rewrites each table's last row group, so small groups keep publishing equally quick
# however many days are stored. Clients of DuckDB 1.x cannot open a newer storage version.
_WRITABLE = "STORAGE_VERSION 'v1.0.0', ROW_GROUP_SIZE 16384"


@contextmanager
def connect(file: Path, read_only: bool = False) -> Iterator[Connection]:
    """Attach the file to an instance of its own, so that no cached one shows older contents."""
    with duckdb.connect(config={"autoinstall_known_extensions": False, "threads": 1}) as connection:
        options = "READ_ONLY" if read_only else _WRITABLE
        connection.execute(f"ATTACH {quoted(file)} AS plans (TYPE duckdb, {options}); USE plans")
        yield connection


def is_duckdb(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(12)[8:] == b"DUCK"


@contextmanager
def open_published(db: str | Path) -> Iterator[Connection]:
    """Read what analysts see. It takes no lock that a run would wait for."""
    db = Path(db).expanduser()
    if not db.exists():
        remedy = "It holds no days yet: plan one, or name another with --db."
        raise InputError(Fault("there is no such database", remedy, str(db)))
    if not is_duckdb(db):
        raise schema.not_ours(db)
    with ExitStack() as stack:
        try:
            connection = stack.enter_context(connect(db.resolve(), read_only=True))
        except (duckdb.IOException, duckdb.BinderException):
            # Someone has it open for writing, which shuts out readers but not a copy.
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "copy.duckdb"
            shutil.copyfile(db, copy)
            connection = stack.enter_context(connect(copy, read_only=True))
        schema.revision(connection, db)
        yield connection
