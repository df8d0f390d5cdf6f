"""Create the database from the .sql files in this folder, and check its version.

`main` holds each day's current plan. Rows that a later run replaces move to the schema `replaced`,
and the views of `history` put the two together, so no row is stored twice.
"""

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple, get_type_hints

import duckdb

from gate_opt.errors import Fault, InputError
from gate_opt.model.records import Gate, Turn
from gate_opt.settings.columns import COLUMNS

SCHEMA_VERSION = 4
_FILES = ("schema", "studies", "views")

_KEYS = """
    airport VARCHAR NOT NULL, -- The airport's code.
    plan_date DATE NOT NULL, -- The day planned, in the airport's time zone.
    run_id VARCHAR NOT NULL, -- The run that made the row; see runs."""
_STUDY_KEYS = """
    airport VARCHAR NOT NULL, -- The airport's code.
    plan_date DATE NOT NULL, -- The day planned, in the airport's time zone.
    run_id VARCHAR NOT NULL, -- This day of this scenario; it is not in runs.
    study VARCHAR NOT NULL, -- The study; see studies.
    scenario VARCHAR NOT NULL, -- The scenario's name."""
_STATEMENT = re.compile(r"^-- ([^\n]+)\n(CREATE (TABLE|VIEW) (\w+).*?);$", re.MULTILINE | re.DOTALL)
_SQL_TYPES: dict[object, str] = {
    str: "VARCHAR NOT NULL",
    str | None: "VARCHAR",
    float: "DOUBLE NOT NULL",
    float | None: "DOUBLE",
    tuple[str, ...]: "VARCHAR[]",
}
_COLUMN = {
    "TABLE": re.compile(r"^ +(\w+) .*? -- (.+)$", re.MULTILINE),
    "VIEW": re.compile(r"(\w+),? -- (.+)$", re.MULTILINE),
}

REPLAY_TABLES = ("replays", "conflicts", "actual_stays")
# What a day's plan consists of. Planning the day again replaces these tables' rows, and no others.
CURRENT_TABLES = (
    "assignments",
    "kpis",
    "gate_usage",
    "category_summary",
    "seed_runs",
    "convergence",
    "turns",
    "gates",
    "closures",
    "neighbours",
    "preferences",
    "rules",
    "transfer_times",
    "day_connections",
    "holds",
    "rejected_rows",
    "warnings",
    "day_starts",
    "day_hours",
    "stays",
    "flights",
    *REPLAY_TABLES,
)
# These have a table of the same name in `replaced`. An amendment moves there when it ends.
REPLACEABLE_TABLES = (*CURRENT_TABLES, "amendments")
LOG_TABLES = ("runs", "plan_changes")
SETTLED_TABLES = ("last_listings", "day_totals")  # only listings.py writes to these


class Relation(NamedTuple):
    """A table or view, as the .sql files define and describe it."""

    name: str
    kind: str  # TABLE or VIEW
    comment: str
    columns: dict[str, str]  # each column's comment, by its name
    sql: str


def _declared_columns(named: re.Match[str]) -> str:
    """Return the SQL for `{FILE: FIRST to LAST}`, or for `{FILE: FIRST onwards}` at a table's end.

    These are fields of a record, which gives their types. columns.toml gives their comments.
    """
    kind, first, last = named.groups()
    types = get_type_hints(Turn if kind == "schedule" else Gate)
    names = list(types)
    names = names[names.index(first) : names.index(last) + 1 if last else None]
    lines = []
    for name in names:
        comma = "," if last or name != names[-1] else ""
        meaning = COLUMNS[kind][name].meaning
        lines.append(f"    {name} {_SQL_TYPES[types[name]]}{comma} -- {meaning}")
    return "\n".join(lines)


@cache
def relations() -> tuple[Relation, ...]:
    """Parse the .sql files into their tables and views, with the placeholders filled in."""
    folder = files("gate_opt.database")
    text = "\n".join(folder.joinpath(f"{n}.sql").read_text("utf-8") for n in _FILES)
    text = re.sub(r"(?m)^{(\w+): (\w+) (?:to (\w+)|onwards)}$", _declared_columns, text)

    def columns_of(named: re.Match[str]) -> str:
        """Return the SQL for `{columns of TABLE}`: its columns but the keys, all nullable."""
        own = text.partition(f"CREATE TABLE {named[1]} ({{keys}}\n")[2].partition("\n);")[0]
        return own.replace(" NOT NULL", "")

    whole = re.sub(r"(?m)^{columns of (\w+)}$", columns_of, text)
    whole = whole.replace("({keys}", "(" + _KEYS).replace("({study keys}", "(" + _STUDY_KEYS)
    return tuple(
        Relation(name, kind, comment, dict(_COLUMN[kind].findall(sql)), sql)
        for comment, sql, kind, name in _STATEMENT.findall(whole)
    )


def quoted(text: str | Path) -> str:
    """Return the text as an SQL string literal, for statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def _comments(relation: Relation, schema: str, kind: str) -> Iterator[str]:
    """Yield the COMMENT statements for a table or view and each of its columns."""
    name = f"{schema}.{relation.name}"
    yield f"COMMENT ON {kind} {name} IS {quoted(relation.comment)}"
    for column, comment in relation.columns.items():
        yield f'COMMENT ON COLUMN {name}."{column}" IS {quoted(comment)}'


def table_statements(table: Relation) -> Iterator[str]:
    """Yield the statements that create the table, and its counterpart in `replaced` if any."""
    yield table.sql
    if table.name in REPLACEABLE_TABLES:
        yield f"CREATE TABLE replaced.{table.name} AS FROM main.{table.name}"


def view_statements() -> Iterator[str]:
    """Yield the statements that create or replace the views, and set all the comments."""
    for relation in relations():
        name = relation.name
        if relation.kind == "VIEW":
            yield relation.sql.replace("CREATE VIEW", "CREATE OR REPLACE VIEW", 1)
        yield from _comments(relation, "main", relation.kind)
        rows = f"SELECT * FROM main.{name}"
        if name in REPLACEABLE_TABLES:
            yield from _comments(relation, "replaced", "TABLE")
            rows += f" UNION ALL SELECT * FROM replaced.{name}"
        if name in REPLACEABLE_TABLES + LOG_TABLES:
            yield f"CREATE OR REPLACE VIEW history.{name} AS {rows}"
            yield from _comments(relation, "history", "VIEW")


def tables() -> list[Relation]:
    return [relation for relation in relations() if relation.kind == "TABLE"]


def _statements() -> Iterator[str]:
    """Yield all the statements that create an empty database."""
    yield from (f"CREATE SCHEMA {schema}" for schema in ("history", "replaced", "meta"))
    yield "CREATE TABLE meta.store (schema_version INTEGER NOT NULL, revision VARCHAR NOT NULL)"
    yield f"INSERT INTO meta.store VALUES ({SCHEMA_VERSION}, '')"
    versions = {"schema_version": "The version of this layout.", "revision": "New at every write."}
    yield from _comments(Relation("store", "TABLE", "This file.", versions, ""), "meta", "TABLE")
    for table in tables():
        yield from table_statements(table)
    yield from view_statements()


def create(connection: duckdb.DuckDBPyConnection) -> None:
    connection.execute(";\n".join(["BEGIN", *_statements(), "COMMIT"]))


def not_ours(db: Path) -> InputError:
    """Return the error for a file that is not a gate-opt database."""
    return InputError(Fault("is not a gate-opt database", "Name another with --db.", str(db)))


class FormatStamp(NamedTuple):
    """A database's schema version and revision."""

    version: int
    revision: str  # identifies the contents; blank until the first write

    @property
    def outdated(self) -> bool:
        return self.version < SCHEMA_VERSION


def stamp(connection: duckdb.DuckDBPyConnection, db: Path) -> FormatStamp:
    """Return the database's version and revision. Raise unless this release can use it."""
    try:
        ((version, found),) = connection.execute(
            "SELECT schema_version, revision FROM meta.store"
        ).fetchall()
    except (duckdb.CatalogException, duckdb.BinderException, ValueError):
        raise not_ours(db) from None
    if version > SCHEMA_VERSION:
        problem = f"has schema version {version}, and this gate-opt knows {SCHEMA_VERSION}"
        raise InputError(Fault(problem, "Upgrade gate-opt.", str(db)))
    return FormatStamp(version, found)
