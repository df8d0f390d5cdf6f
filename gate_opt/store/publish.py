"""Write planned days to the store."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

from gate_opt.days.fingerprint import carry_over_fingerprint
from gate_opt.errors import InputError
from gate_opt.model.clock import days_text
from gate_opt.model.records import Notice
from gate_opt.store.connection import Connection
from gate_opt.store.database import Database
from gate_opt.store.published import require_named, stored_settings
from gate_opt.store.rows import Row, Run, tables
from gate_opt.store.schema import CURRENT_TABLES

_KEYS = 3  # airport, plan_date and run_id lead every table


def insert(connection: Connection, table: str, batches: Sequence[tuple[Row, list[Row]]]) -> None:
    """Add batches of rows, each with the keys that its rows share."""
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


def publish(database: Database, runs: Sequence[Run], reaching: date | None = None) -> list[Notice]:
    """Make these runs, of one airport and in order of day, their days' current plans.

    Publishing them again adds nothing. Returns the warnings about later days that are now stale;
    days up to `reaching` are not among them, as the caller is about to see to those.
    """
    airport = runs[0].outcome.problem.settings.airport
    with database.writing() as connection:
        require_named(connection, airport, database.path)
        ids = [run.run_id for run in runs]
        if not connection.execute("FROM runs WHERE run_id = ?", ids[:1]).fetchall():
            _retire(connection, airport, runs)
            batches = defaultdict(list)
            for run in runs:
                for table, rows in tables(run).items():
                    batches[table].append((run.keys, rows))
            for table, batch in batches.items():
                insert(connection, table, batch)
            days = {run.outcome.problem.day for run in runs}
            ends = [run for run in runs if run.outcome.problem.day + timedelta(1) not in days]
            insert(
                connection, "warnings", [(r.keys, _stale(connection, r, reaching)) for r in ends]
            )
        query = "SELECT code, message FROM warnings WHERE code = 'stale_days' AND run_id IN ?"
        return [Notice(*row) for row in connection.execute(query, [ids]).fetchall()]


def _retire(connection: Connection, airport: str, runs: Sequence[Run]) -> None:
    days = [run.outcome.problem.day for run in runs]
    query = "SELECT run_id FROM runs WHERE is_current AND airport = ? AND plan_date IN ?"
    old = [run_id for (run_id,) in connection.execute(query, [airport, days]).fetchall()]
    if any(run.replaces and run.replaces not in old for run in runs):
        raise InputError("another run replaced the plan during this re-plan. Run it again")
    if not old:
        return
    connection.execute("UPDATE runs SET is_current = false WHERE run_id IN ?", [old])
    which = "WHERE plan_date BETWEEN ? AND ? AND run_id IN ?"
    for table in CURRENT_TABLES:
        values = [min(days), max(days), old]
        connection.execute(f"INSERT INTO replaced.{table} FROM main.{table} {which}", values)
        connection.execute(f"DELETE FROM main.{table} {which}", values)


def _stale(connection: Connection, run: Run, reaching: date | None) -> list[Row]:
    """The next published day is stale if this plan hands it something other than it was given."""
    problem = run.outcome.problem
    query = """
        SELECT plan_date, run_id, kind, carry_over_fingerprint FROM runs
        WHERE is_current AND airport = ? AND plan_date > ? ORDER BY plan_date
    """
    later = connection.execute(query, [problem.settings.airport, problem.day]).fetchall()
    if not later:
        return []
    day, run_id, kind, given = later[0]
    if given is None or (reaching and day <= reaching and kind == "plan"):
        return []
    stays = problem.stays(run.outcome.plan)
    if given == carry_over_fingerprint(stays, day, stored_settings(connection, run_id)):
        return []
    joined = [row[0] for n, row in enumerate(later) if (row[0] - day).days == n]
    after = f", and {days_text(joined[1:])} may follow" if joined[1:] else ""
    message = (
        f"The plan for {day} is now stale, as it starts from other night stops than {problem.day} "
        f"leaves{after}. Run: gate-opt backfill --start {day} --end {joined[-1]}"
        + (" --force" if kind == "replan" else "")
    )
    return [Notice("stale_days", message)._asdict()]
