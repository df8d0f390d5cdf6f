"""One day of each view, and one week's trends page, among five years and among one week.

A week of a 1,000-turn airport is planned, and its rows are then repeated for five years.
"""

import shutil
import statistics
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import duckdb
import pandas as pd

from gate_opt.database import schema
from gate_opt.database.connection import connect
from gate_opt.database.listings import settle_listings
from gate_opt.flows.backfill import backfill
from gate_opt.report.trends import write_trends
from gate_opt.sample import FIRST_DAY, airport
from gate_opt.sample.schedule import connections, schedule
from tests.benchmarks.contest import report
from tests.without_prefect import without_prefect

WEEKS, TURNS_A_DAY, COPIES, REPEATS = 261, 1000, 4, 21
VIEWS = [relation.name for relation in schema.relations() if relation.kind == "VIEW"]


def planned_week(folder, daily_ids):
    """Plan a week of four sample airports in one, and return its database."""
    turns = pd.concat(
        schedule(FIRST_DAY, 7, seed).assign(turn_id=lambda t, seed=seed: t.turn_id + f"-{seed}")
        for seed in range(COPIES)
    ).assign(pinned_gate=None)
    days = turns.arrival_time.dt.date
    turns = turns[turns.groupby(days.values).cumcount() < TURNS_A_DAY]
    if daily_ids:  # counted back from each day's last arrival
        turns = turns.sort_values("arrival_time", ascending=False, ignore_index=True)
        turns["turn_id"] = turns.groupby(turns.arrival_time.dt.date).cumcount()
    gates = pd.concat(
        airport.gates(seed).assign(gate_id=lambda g, seed=seed: g.gate_id + f"-{seed}")
        for seed in range(COPIES)
    )
    tables = {
        "schedule": turns,
        "gates": gates,
        "connections": pd.concat(map(connections, range(COPIES))),
        "transfer_times": airport.transfer_times(),
    }
    files = {kind: str(folder / f"{kind}.parquet") for kind in tables}
    for kind, table in tables.items():
        table.to_parquet(files[kind], index=False)
    solver = {"seeds": 1, "prove": False, "algorithm": "fcfs", "time_limit": 1}
    settings = {"files": files | {"db": str(folder / "plans.duckdb")}, "solver": solver}
    with without_prefect():
        backfill(FIRST_DAY, FIRST_DAY + timedelta(days=6), overrides=settings)
    return shutil.copyfile(folder / "plans.duckdb", folder / "week.duckdb")


def five_years(week, daily_ids):
    years = shutil.copyfile(week, week.with_name("years.duckdb"))
    with connect(years) as connection:
        for table in {*schema.CURRENT_TABLES, "runs"}:
            columns = connection.execute(f"DESCRIBE {table}").fetchall()
            cells = [
                f"({n} + to_days(7 * k))::{t} AS {n}"
                for n, t, *_ in columns
                if t in ("DATE", "TIMESTAMP")
            ]
            cells.append("md5(run_id || k)::UUID::VARCHAR AS run_id")
            if not daily_ids and "turn_id" in [name for name, *_ in columns]:
                cells.append("turn_id || k AS turn_id")
            connection.execute(
                f"INSERT INTO {table} SELECT t.* REPLACE ({', '.join(cells)}) FROM {table} t, "
                f"(SELECT range::INTEGER AS k FROM range(1, {WEEKS})) ORDER BY k, t.rowid"
            )
        started = time.perf_counter()
        settle_listings(connection, "default")
        print(f"Settling five years at once took {time.perf_counter() - started:.0f} s.\n")
        connection.execute("CHECKPOINT")
    return years


def milliseconds(*actions):
    """Return each action's median time. They take turns, so that noise hits them alike."""

    def timed(action):
        started = time.perf_counter()
        action()
        return 1000 * (time.perf_counter() - started)

    _, *runs = ([timed(action) for action in actions] for _ in range(REPEATS + 1))
    return [statistics.median(times) for times in zip(*runs, strict=True)]


def one_day(view, connection, monday):
    day = monday + timedelta(days=2)
    which = f"month = '{day.replace(day=1)}'" if view == "monthly_kpis" else f"plan_date = '{day}'"
    return lambda: connection.sql(f"FROM {view} WHERE {which}").to_arrow_table()["airport"][0]


def compared(name, daily_ids):
    with tempfile.TemporaryDirectory() as folder:
        week = planned_week(Path(folder), daily_ids)
        places = {
            week: FIRST_DAY,
            five_years(week, daily_ids): FIRST_DAY + timedelta(weeks=WEEKS // 2),
        }
        opened = {duckdb.connect(db, read_only=True): day for db, day in places.items()}
        times = {
            view: milliseconds(*(one_day(view, *pair) for pair in opened.items())) for view in VIEWS
        }
        pages = [
            lambda db=db, day=day: write_trends(db, "default", day, day + timedelta(days=6), folder)
            for db, day in places.items()
        ]
        times["The trends page"] = milliseconds(*pages)
        for connection in opened:
            connection.close()
    print(f"| {name} | One week, ms | Five years, ms | Ratio |\n|---|--:|--:|--:|")
    for what, (few, many) in times.items():
        print(f"| {what} | {few:.1f} | {many:.1f} | {many / few:.2f} |")
    worst = max(many / few for few, many in times.values())
    return f"{name}: the highest ratio is {worst:.2f}, at most 2", worst <= 2


def main():
    return report([compared("Ids are used once", False), compared("Ids repeat daily", True)])
