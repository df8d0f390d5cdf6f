"""The manual's list of tables, from the schema itself.

python -m gate_opt.report.reference > docs/tables.md
"""

import duckdb

from gate_opt.database import schema

_INTRODUCTION = """\
# Tables and views

<!-- Generated from the .sql files in gate_opt/database. Change those, then run:
python -m gate_opt.report.reference > docs/tables.md -->

The tables and views of the published database. [analysts.md](analysts.md) shows how to open it,
what the schema `history` holds, and useful queries. These descriptions are also stored in the file:
see `duckdb_tables()`, `duckdb_views()` and `duckdb_columns()`.
"""
_INTERNAL = """
## Internal tables

gate-opt keeps these for its own use and for the views. There is no need to query them.
"""
_INTERNAL_NAMES = {
    "changes_given",
    "day_starts",
    "day_hours",
    "day_connections",
    "day_remedies",
    *schema.SETTLED_TABLES,
}


def _cell(text: str) -> str:
    return text.replace("|", r"\|").replace("<", "&lt;")


def reference() -> str:
    """Return the Markdown page that describes the views and tables, with their columns."""
    internal = [r for r in schema.relations() if r.name in _INTERNAL_NAMES]
    relations = [r for r in schema.relations() if r not in internal]
    lines = [_INTRODUCTION, "| Name | Kind | Holds |", "|---|---|---|"]
    lines += [
        f"| [`{r.name}`](#{r.name}) | {r.kind.lower()} | {_cell(r.comment)} |" for r in relations
    ]
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
        schema.create(connection)
        for relation in relations:
            lines += ["", f"## {relation.name}", "", relation.comment, ""]
            lines += ["| Column | Type | Meaning |", "|---|---|---|"]
            lines += [
                f"| `{name}` | {kind} | {_cell(relation.columns[name])} |"
                for name, kind, *_ in connection.execute(f"DESCRIBE {relation.name}").fetchall()
            ]
    lines += [_INTERNAL, *(f"- `{r.name}`: {r.comment}" for r in internal)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(reference(), end="")
