"""Upgrade a database to the present format.

The tables first take the shape that schema.sql gives them, with every row as it was. Then each
format's migration fills in what the format before it did not have. A migration works on rows alone
and calls none of the planner's logic, which later releases will change; `make lint` checks that.
The flights, and which days are stale, are worked out last, by the present rules.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

from gate_opt.database import schema
from gate_opt.database.connection import Connection
from gate_opt.database.flights import fill_flights
from gate_opt.database.migrations import format_2, format_3, format_4
from gate_opt.database.runs import airports, published_days
from gate_opt.database.staleness import reassess

# Each migration, by the format that it upgrades to.
_MIGRATIONS: dict[int, Callable[[Connection], None]] = {
    2: format_2.fill,
    3: format_3.fill,
    4: format_4.fill,
}
# For each table, the SQL that fills its new columns in existing rows. Other new columns are NULL.
_ADDED = (format_2.ADDED_COLUMNS, format_3.ADDED_COLUMNS, format_4.ADDED_COLUMNS)


def upgrade(connection: Connection, db: Path) -> None:
    """Upgrade the open database, within the caller's transaction if it has one."""
    version = schema.stamp(connection, db).version
    for statement in [*_reshaping(connection), *schema.view_statements()]:
        connection.execute(statement)
    for target, migration in _MIGRATIONS.items():
        if target > version:
            migration(connection)
    for airport in airports(connection):
        days = published_days(connection, airport)
        if version < 4:
            fill_flights(connection, airport, days)
        reassess(connection, airport, days)
    connection.execute("UPDATE meta.store SET schema_version = ?", [schema.SCHEMA_VERSION])


def _reshaping(connection: Connection) -> Iterator[str]:
    """Yield the statements that give the tables the shape that schema.sql describes.

    A table that gains columns is made anew, so that it cannot differ from a new database's.
    """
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
            # Some tables have a copy in the schema `replaced`, for rows that are no longer current.
            homes = ["main", "replaced"] if name in schema.REPLACEABLE_TABLES else ["main"]
            values = {c: sql for new in _ADDED for c, sql in new.get(name, {}).items()}
            cells = ", ".join(f"{values.get(c, 'NULL')} AS {c}" for c in added)
            for home in homes:
                yield f"CREATE TEMP TABLE old_{home} AS FROM {home}.{name} ORDER BY rowid"
                yield f"DROP TABLE {home}.{name}"
            yield from schema.table_statements(table)
            for home in homes:
                yield f"INSERT INTO {home}.{name} BY NAME SELECT *, {cells} FROM old_{home}"
                yield f"DROP TABLE old_{home}"
