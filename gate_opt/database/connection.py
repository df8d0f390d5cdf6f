"""Open DuckDB files, and put rows into them."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from gate_opt.database.schema import quoted

Connection = duckdb.DuckDBPyConnection
Row = dict[str, Any]
_KEYS = 3  # every table begins with three key columns, such as airport, plan_date and run_id

# A checkpoint rewrites each table's last row group, so small groups keep publishing equally quick
# however many days are stored. Clients of DuckDB 1.x cannot open a newer storage version.
_WRITABLE = "STORAGE_VERSION 'v1.0.0', ROW_GROUP_SIZE 16384"

_CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False, "threads": 1}

# DuckDB instances with no file attached. Starting one takes longer than most uses of a file do.
_idle: list[Connection] = []


@contextmanager
def connect(file: Path, read_only: bool = False) -> Iterator[Connection]:
    """Open the file in a DuckDB instance that has no other, so that nothing stale is cached."""
    try:
        instance = _idle.pop()
    except IndexError:
        instance = duckdb.connect(config=_CONFIG)
    try:
        with instance.cursor() as connection:
            options = "READ_ONLY" if read_only else _WRITABLE
            connection.execute(
                f"ATTACH {quoted(file)} AS plans (TYPE duckdb, {options}); USE plans"
            )
            yield connection
        instance.execute("DETACH plans")
    except BaseException:
        instance.close()
        raise
    _idle.append(instance)


def is_duckdb(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(12)[8:] == b"DUCK"


@contextmanager
def scratch_copy(db: Path) -> Iterator[Connection]:
    """Yield a writable copy of the database, which is thrown away afterwards."""
    with (
        tempfile.TemporaryDirectory() as folder,
        connect(copy_with_log(db, Path(folder, "copy.duckdb"))) as connection,
    ):
        yield connection


def copy_with_log(db: Path, copy: Path) -> Path:
    """Copy a database together with its write-ahead log."""
    shutil.copyfile(db, copy)
    with suppress(FileNotFoundError):
        shutil.copyfile(log_of(db), log_of(copy))
    return copy


@contextmanager
def reading_any(file: Path) -> Iterator[Connection]:
    """Open a file for reading, through a copy if another program holds it for writing."""
    with ExitStack() as stack:
        try:
            connection = stack.enter_context(connect(file, read_only=True))
        except (duckdb.IOException, duckdb.BinderException):
            # Someone has it open for writing, which shuts out readers but not a copy.
            connection = stack.enter_context(scratch_copy(file))
        yield connection


def log_of(file: Path) -> Path:
    """Return the path of the file's write-ahead log."""
    return file.with_name(file.name + ".wal")


def fetch(connection: Connection, query: str, *values: object) -> list[Row]:
    """Run the query, and return its rows as dictionaries."""
    result = connection.execute(query, values)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def in_batches(days: Iterable[date], size: int = 31) -> list[list[date]]:
    """Return the days in order, cut into batches, so that a query never takes all of history."""
    wanted = sorted(set(days))
    return [wanted[first : first + size] for first in range(0, len(wanted), size)]


def insert(connection: Connection, table: str, batches: Sequence[tuple[Row, list[Row]]]) -> None:
    """Add batches of rows to the table. Cells with no column are ignored.

    A batch is the values of the table's key columns, and the rows that share those values.
    """
    rows = [row for _, batch in batches for row in batch]
    if not rows:
        return
    layout = connection.sql(f"FROM {table} LIMIT 0").to_arrow_table().schema
    owners = np.repeat(np.arange(len(batches)), [len(batch) for _, batch in batches])
    fields = list(layout)
    keys = pa.array([keys for keys, _ in batches], pa.struct(fields[:_KEYS])).take(owners)
    cells = pa.array(rows, pa.struct(fields[_KEYS:]))
    connection.register("new_rows", pa.table(keys.flatten() + cells.flatten(), schema=layout))
    connection.execute(f"INSERT INTO {table} FROM new_rows")
    connection.unregister("new_rows")
