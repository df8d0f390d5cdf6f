"""Read a table from a DuckDB file, choosing it in the same way as a workbook's sheet."""

import shutil
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import duckdb

from gate_opt.errors import Fault
from gate_opt.inputs.sources.grid import Header, refuse_rows
from gate_opt.inputs.sources.parquet import read_arrow
from gate_opt.inputs.sources.workbook import Sheet, choose_sheets
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.table import Account, Table, Unreadable
from gate_opt.settings.airport import Settings

_TABLES = """
    SELECT table_schema, table_name, list(column_name ORDER BY ordinal_position)
    FROM information_schema.columns WHERE table_catalog = 'input' GROUP BY ALL ORDER BY ALL
"""


def read_duckdb(
    path: Path, file: str, matcher: Matcher, settings: Settings
) -> list[tuple[Table, Match]]:
    """Read the chosen tables from `path`, the local copy of the DuckDB file `file`.

    External access is switched off, so its views cannot read other files.
    """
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
        sheets, sql_names = [], {}
        for schema, table, headers in connection.execute(_TABLES).fetchall():
            name = table if schema == "main" else f"{schema}.{table}"
            sql_names[name] = ".".join(
                '"' + part.replace('"', '""') + '"' for part in (schema, table)
            )
            sheets.append(Sheet(name, schema == "main", [], Header(0, matcher(headers))))
        if not sheets:
            raise Unreadable(Fault("has no tables", "Check the path.", file))
        chosen, notices = choose_sheets(sheets, file, matcher.kind, settings, "table")
        tables = []
        for sheet in chosen:
            rows, account = (
                connection.sql(f"FROM {sql_names[sheet.name]}"),
                Account(matcher.kind, file, "DuckDB", sheet.name),
            )
            refuse_rows(len(rows), matcher.kind, file)
            table, match = read_arrow(
                rows.to_arrow_table(), f"{file} [{sheet.name}]", account, matcher
            )
            table.notices += notices
            tables.append((table, match))
        return tables


def _attach(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    quoted = str(path).replace("'", "''")
    connection.execute(f"ATTACH '{quoted}' AS input (TYPE duckdb, READ_ONLY)")
