"""Read a table from a DuckDB file, choosing it in the same way as a workbook's sheet."""

import shutil
import tempfile
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import duckdb

from gate_opt.inputs.sources.parquet import read_arrow
from gate_opt.inputs.sources.request import Request
from gate_opt.inputs.sources.workbook import Sheet, read_chosen
from gate_opt.inputs.tables.table import Table

_TABLES = """
    SELECT table_schema, table_name, list(column_name ORDER BY ordinal_position)
    FROM information_schema.columns WHERE table_catalog = 'input' GROUP BY ALL ORDER BY ALL
"""


def read_duckdb(path: Path, request: Request) -> list[Table]:
    """Read the chosen tables from `path`, the local copy of a DuckDB file.

    External access is switched off, so its views cannot read other files.
    """

    def read(*names: str) -> Table:
        rows = connection.sql("FROM " + ".".join('"' + n.replace('"', '""') + '"' for n in names))
        request.refuse_rows(len(rows))
        return read_arrow(rows.to_arrow_table(), "DuckDB", request)

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        connection = stack.enter_context(
            duckdb.connect(config={"autoinstall_known_extensions": False})
        )
        try:
            _attach(connection, path)
        except duckdb.IOException:  # a writer locks readers out, so read a copy
            with suppress(FileNotFoundError):
                shutil.copyfile(f"{path}.wal", folder / "copy.wal")
            _attach(connection, shutil.copyfile(path, folder / "copy"))
        connection.execute("USE input; SET enable_external_access = false")
        sheets = []
        for schema, table, headers in connection.execute(_TABLES).fetchall():
            name = table if schema == "main" else f"{schema}.{table}"
            match = request.matcher(headers)
            sheets.append(Sheet(name, match, partial(read, schema, table), schema == "main"))
        return read_chosen(sheets, request, "table")


def _attach(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    quoted = str(path).replace("'", "''")
    connection.execute(f"ATTACH '{quoted}' AS input (TYPE duckdb, READ_ONLY)")
