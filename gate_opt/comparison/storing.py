"""Write comparisons to the store. They have tables of their own, and no plan is touched."""

from datetime import UTC, datetime
from importlib.metadata import version

from gate_opt.comparison.summary import Comparison
from gate_opt.database.connection import insert
from gate_opt.database.runs import require_named
from gate_opt.database.store import Database
from gate_opt.settings.airport import Settings


def require_storable(database: Database, settings: Settings) -> None:
    """Raise now if the database would refuse this airport's comparison after all the work."""
    if database.exists():
        with database.reading() as connection:
            require_named(connection, settings.airport, database.path)


def store_comparison(
    database: Database, comparison: Comparison, prefect_run_id: str | None = None
) -> None:
    """Write a comparison to the store, unless it is there already."""
    summary = comparison.reference | {
        "compared_utc": datetime.now(UTC).replace(tzinfo=None),
        "settings": comparison.settings.model_dump_json(),
        "version": version("gate-opt"),
        "prefect_run_id": prefect_run_id,
    }
    tables = {
        "comparison_runs": [summary],
        "comparisons" if comparison.day else "function_comparisons": comparison.rows,
        "comparison_seeds": comparison.seed_rows,
    }
    with database.writing() as connection:
        stored = "FROM comparison_runs WHERE run_id = ?"
        if not connection.execute(stored, [comparison.run_id]).fetchall():
            for table, rows in tables.items():
                insert(connection, table, [(row | comparison.keys, [row]) for row in rows])
