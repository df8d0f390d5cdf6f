"""`replan` as a real command, after a week of daily re-plans and after three years of them."""

import os
import shutil
import statistics
import subprocess
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import duckdb

from gate_opt.flows.backfill import backfill
from gate_opt.flows.replan import replan
from gate_opt.model.timekeeping import days_between
from gate_opt.sample import FIRST_DAY
from gate_opt.sample.files import write_sample
from tests.benchmarks.contest import report
from tests.flows.commands import GATE_OPT
from tests.solved import query
from tests.without_prefect import without_prefect

LAST_DAY = FIRST_DAY + timedelta(days=6)
WEEKS = 157
REPEATS = 3
_IDS = ("run_id", "load_id", "mark")


def news(db, day, rows, minutes):
    """Write a changes file that delays so many of the day's departures, and return it."""
    own = f"plan_date = '{day}' AND hour(arrival_time) > 5 AND departure_time::DATE = plan_date"
    ids = query(db, f"SELECT turn_id FROM turns WHERE {own} ORDER BY turn_number LIMIT {rows}")
    file = db.with_name("news.csv")
    file.write_text("turn_id,departure_delay\n" + "".join(f"{n},{minutes}\n" for (n,) in ids))
    return file


def a_week(config, db):
    """Plan a week, and re-plan each day with news of up to 250 turns."""
    overrides = {"files": {"db": str(db)}, "solver": {"time_limit": 2}}
    with without_prefect():
        backfill(FIRST_DAY, LAST_DAY, config=config, overrides=overrides)
        for day in days_between(FIRST_DAY, LAST_DAY):
            replan(day, "05:00", config=config, overrides=overrides, changes=news(db, day, 250, 3))


def repeat_back_in_time(db):
    """Copy every table's week into each of the weeks before it, which spares 2,000 solves."""
    tables = """
        SELECT schema_name || '.' || table_name, list((column_name, data_type))
        FROM duckdb_columns() JOIN duckdb_tables() USING (schema_name, table_name)
        WHERE schema_name <> 'meta' GROUP BY ALL
    """
    with duckdb.connect(db) as connection:
        for table, columns in connection.execute(tables).fetchall():
            times = [(name, kind) for name, kind in columns if kind in ("DATE", "TIMESTAMP")]
            cells = [f'("{name}" - to_weeks(k))::{kind} AS "{name}"' for name, kind in times]
            cells += [f"{name} || '-' || k AS {name}" for name, _ in columns if name in _IDS]
            if table.endswith("day_starts"):
                cells.append("[each || '-' || k FOR each IN amendments] AS amendments")
            if not cells:
                continue
            weeks = f"(SELECT range::INTEGER AS k FROM range(1, {WEEKS}))"
            copies = f"SELECT t.* REPLACE ({', '.join(cells)}) FROM {table} t, {weeks} ORDER BY k"
            connection.execute(f"INSERT INTO {table} {copies}")


def seconds(config, db, minutes):
    arguments = ["--config", config, "--db", db, "--date", LAST_DAY, "--now", "06:00"]
    arguments += ["--changes", news(db, LAST_DAY, 20, minutes)]
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    environment["PREFECT_HOME"] = str(db.with_name("prefect"))
    started = time.perf_counter()
    command = [GATE_OPT, "replan", *map(str, arguments)]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def main():
    with tempfile.TemporaryDirectory() as name:
        config = write_sample(Path(name))
        week, years = Path(name, "week.duckdb"), Path(name, "years.duckdb")
        a_week(config, week)
        repeat_back_in_time(shutil.copyfile(week, years))
        # The first round is not counted: it makes Prefect's database, and the copy's store.
        rounds = [[seconds(config, db, 5 + n) for db in (week, years)] for n in range(REPEATS + 1)]
        short, long = map(statistics.median, zip(*rounds[1:], strict=True))
        for label, db, taken in (("A week", week, short), ("Three years", years, long)):
            ((amendments,),) = query(db, "SELECT count(*) FROM amendments")
            print(f"| {label} | {amendments:,} | {db.stat().st_size >> 20} MB | {taken:.1f} |")
    return report([(f"{long / short:.2f} times as long, at most 1.3", long <= 1.3 * short)])
