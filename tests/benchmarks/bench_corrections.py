"""Atlanta's month with `init`'s settings: what a correction changes, and what blocks cost."""

import json
import os
import random
import shutil
import statistics
import subprocess
import tempfile
import time
from datetime import date
from pathlib import Path

import pandas as pd

from gate_opt.flows.backfill import backfill
from tests.benchmarks.contest import report
from tests.benchmarks.days import have_datasets
from tests.flows.commands import GATE_OPT
from tests.places import DATASETS
from tests.solved import query
from tests.without_prefect import without_prefect

MONTH = date(2008, 5, 1), date(2008, 5, 31)
CORRECTIONS = 20
BLOCK_DAYS = 7
CONFIG = f"""
airport = "ATL"
timezone = "America/New_York"
buffer_minutes = 15
robust = true
tow = true
[files]
schedule = "turns.parquet"
gates = "{DATASETS / "atlanta/gates.csv"}"
[weights]
bussed = 0.05
unusual = 1
[solver]
look_ahead_hours = 12
"""
WITHOUT_A_GATE = "SELECT count(*) FROM distinct_turns WHERE kind = 'temporary'"
IN_VIEWS = """
    SELECT count(*) FROM distinct_turns d JOIN turns t USING (run_id, turn_number)
    WHERE gate_id IS NULL AND unpaired IS DISTINCT FROM 'departure' AND month(t.arrival_time) = 5
"""
STAYS = "SELECT plan_date, turn_id, start_time, gate_id FROM stays ORDER BY ALL"


def backfilled(folder, name, **files):
    """Backfill the month without Prefect, into the database of this name."""
    overrides = {"files": {"db": str(folder / name), **files}}
    with without_prefect():
        return backfill(*MONTH, config=folder / "airport.toml", overrides=overrides)


def corrected(folder, turns, row):
    """Move one arrival by five minutes. Return the days planned again, and the turns moved."""
    later = turns.copy()
    later.loc[row, "arrival_time"] += pd.Timedelta(minutes=5)
    later.to_parquet(folder / "turns.parquet")
    shutil.copyfile(folder / "in_order", folder / f"corrected{row}")
    result = backfilled(folder, f"corrected{row}")
    turns.to_parquet(folder / "turns.parquet")
    return len(result.planned), result.changed


def corrections(folder, turns):
    on_the_ground = turns.departure_time - turns.arrival_time
    movable = turns[(on_the_ground > pd.Timedelta(minutes=10)) & (turns.arrival_time.dt.month == 5)]
    of_the_14th = movable[movable.arrival_time.dt.day == 14]
    days, moved = corrected(folder, turns, of_the_14th.index[len(of_the_14th) // 2])
    rows = random.Random(0).sample(list(movable.index), CORRECTIONS)
    each = list(zip(*(corrected(folder, turns, row) for row in rows), strict=True))
    median_days, median_moved = map(statistics.median, each)
    print("| Correction | Days planned again | Assignments changed |\n|---|--:|--:|")
    print(f"| 14 May | {days} | {moved} |")
    print(f"| Median of {CORRECTIONS} random ones | {median_days:g} | {median_moved:g} |")
    print(f"| Most of those | {max(each[0])} | {max(each[1])} |\n", flush=True)
    return [
        (f"14 May: {days} days and {moved} turns, at most 3 and 15", days <= 3 and moved <= 15),
        (
            f"Median: {median_days:g} days and {median_moved:g} turns, at most 3 and 15",
            median_days <= 3 and median_moved <= 15,
        ),
    ]


def in_blocks(folder, workers, last=MONTH[1]):
    """Backfill the month as a real command on Dask. Return its seconds, and its database."""
    db = folder / f"blocks{workers}-{last}"
    arguments = ["--start", MONTH[0], "--end", last, "--db", db, "--block-days", BLOCK_DAYS]
    arguments += ["--runner", "dask", "--threads", workers]
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    started = time.perf_counter()
    done = subprocess.run(
        [GATE_OPT, "backfill", "--json", *map(str, arguments)],
        cwd=folder,
        env=environment | {"PREFECT_HOME": str(folder / "prefect")},
        capture_output=True,
    )
    assert done.returncode == 0, json.loads(done.stdout)
    return time.perf_counter() - started, db


def blocks(folder):
    in_blocks(folder, 1, last=MONTH[0])  # makes Prefect's database
    (two, db), (one, other) = in_blocks(folder, 2), in_blocks(folder, 1)
    ((in_order,),), ((unplaced,),) = (query(d, WITHOUT_A_GATE) for d in (folder / "in_order", db))
    stale = query(db, "FROM day_status WHERE stale")
    broken = query(db, "FROM warnings WHERE code = 'broken_on_ground'")
    ((solves, solving),) = query(other, "SELECT count(*), sum(seconds) FROM runs")
    print(f"One worker: {one:.0f} s, of which {solving:.0f} s in {solves} published solves.")
    print(f"Two workers: {two:.0f} s. Without a gate: {unplaced}, and in order {in_order}.")
    return [
        (f"{len(stale)} stale days and {len(broken)} broken rules", not (stale or broken)),
        (f"{unplaced / in_order:.3f} as many unplaced, at most 1.03", unplaced <= 1.03 * in_order),
        (f"Two workers are {one / two:.2f} times as fast, at least 1.6", one >= 1.6 * two),
        ("They give the same plans", query(db, STAYS) == query(other, STAYS)),
    ]


def main():
    if not have_datasets():
        return 0
    with tempfile.TemporaryDirectory() as name:
        folder, turns = Path(name), pd.read_parquet(DATASETS / "atlanta/turns.parquet")
        (folder / "airport.toml").write_text(CONFIG)
        turns.to_parquet(folder / "turns.parquet")
        backfilled(folder, "in_order", lake=str(folder / "lake"))
        arrivals = "SELECT count(*) FROM {} WHERE kind = 'temporary' AND direction = 'arrival'"
        in_lake = arrivals.format(f"'{folder}/lake/flights/*/*/*.parquet'")
        ((lake,),), ((views,),) = (query(folder / "in_order", q) for q in (in_lake, IN_VIEWS))
        agree = (
            f"Arrivals without a gate: {lake} in the lake, {views} in the views",
            lake == views,
        )
        return report([agree, *corrections(folder, turns), *blocks(folder)])
