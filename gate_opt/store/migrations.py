"""Bring a database of an older format up to date.

The tables take the shape that schema.sql gives them, with every row as it was. Then each format's
step fills in what the one before did not have.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

from gate_opt.store import format_2, schema
from gate_opt.store.connection import Connection

_STEPS: dict[int, Callable[[Connection], None]] = {2: format_2.fill}
# For each table, the SQL for its added columns in rows from before them. Others start as NULL.
_ADDED: dict[str, dict[str, str]] = format_2.ADDED_COLUMNS


def upgrade(connection: Connection, db: Path) -> None:
    """Within the caller's transaction, if it has one."""
    version = schema.stamp(connection, db).version
    for statement in [*_reshaping(connection), *schema.view_statements()]:
        connection.execute(statement)
    for step in range(version + 1, schema.SCHEMA_VERSION + 1):
        _STEPS[step](connection)
    connection.execute("UPDATE meta.store SET schema_version = ?", [schema.SCHEMA_VERSION])


def _reshaping(connection: Connection) -> Iterator[str]:
    """A table that gains columns is made anew, so that it cannot differ from a new database's."""
    query = """
        SELECT table_name, list(column_name) FROM duckdb_columns()
        WHERE database_name = current_database() AND schema_name = 'main' GROUP BY table_name
    """
    present = dict(connection.execute(query).fetchall())
    for table in schema.tables():
        name = table.name
        if name not in present:
            yield from schema.table_statements(table)
        elif added := [column for column in table.columns if column not in present[name]]:
            homes = ["main", "replaced"] if name in schema.REPLACEABLE_TABLES else ["main"]
            cells = ", ".join(f"{_ADDED.get(name, {}).get(c, 'NULL')} AS {c}" for c in added)
            for home in homes:
                yield f"CREATE TEMP TABLE old_{home} AS FROM {home}.{name} ORDER BY rowid"
                yield f"DROP TABLE {home}.{name}"
            yield from schema.table_statements(table)
            for home in homes:
                yield f"INSERT INTO {home}.{name} BY NAME SELECT *, {cells} FROM old_{home}"
                yield f"DROP TABLE old_{home}"
