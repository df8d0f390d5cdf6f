"""Play a day at Atlanta as a controller would, giving `replan --changes` the news as it comes."""

import statistics
import tempfile
import time
from pathlib import Path

import pandas as pd

from gate_opt.database.store import open_published
from gate_opt.flows.daily import plan_day
from gate_opt.flows.replan import replan
from tests.benchmarks.bench_delays import conflicts
from tests.benchmarks.contest import report
from tests.benchmarks.days import ATLANTA, have_datasets
from tests.places import DATASETS
from tests.without_prefect import without_prefect

MIDNIGHT = pd.Timestamp(ATLANTA.date)
EVERY, ARRIVAL_NOTICE, DEPARTURE_NOTICE = (pd.Timedelta(minutes=m) for m in (30, 45, 15))


def known_by(now, turns):
    """Return the actual times that are known by then; the others are blank."""
    arrival, departure = turns.actual_arrival_time, turns.actual_departure_time
    overdue = turns.departure_time <= now
    return pd.DataFrame(
        {
            "EIBT": arrival.where(arrival <= now + ARRIVAL_NOTICE),
            "TOBT": departure.where((departure <= now + DEPARTURE_NOTICE) | overdue),
        }
    ).set_index(turns.turn_id)


def assignments(db):
    with open_published(db) as connection:
        return connection.sql("FROM assignments").df()


def main():
    if not have_datasets():
        return 0
    schedule = DATASETS / "atlanta/turns.parquet"
    with tempfile.TemporaryDirectory() as folder, without_prefect():
        db, news = Path(folder, "plans.duckdb"), Path(folder, "news.csv")
        files = {"schedule": str(schedule), "gates": str(DATASETS / "atlanta/gates.csv")}
        settings = {"buffer_minutes": 15, "robust": True, "files": files | {"db": str(db)}}
        results = [plan_day(MIDNIGHT.date(), overrides=settings)]
        first, turns = assignments(db), pd.read_parquet(schedule)
        flown = turns.actual_arrival_time < turns.actual_departure_time
        turns = turns[turns.turn_id.isin(first.turn_id) & flown]
        told, seconds = known_by(MIDNIGHT - pd.Timedelta(days=30), turns), []
        for now in pd.date_range(MIDNIGHT, MIDNIGHT + pd.Timedelta(days=1), freq=EVERY):
            known = known_by(now, turns)
            if len(rows := known.where(told.isna()).dropna(how="all")):
                rows.to_csv(news)
                started = time.perf_counter()
                only_db = {"files": {"db": str(db)}}
                results.append(replan(MIDNIGHT.date(), str(now), overrides=only_db, changes=news))
                seconds.append(time.perf_counter() - started)
            told = known
        last = assignments(db)

    published = [result.kpis for result in results if result.published]
    moves, met = sum(kpis["moves"] for kpis in published), conflicts(last, turns)
    temporary = published[-1]["temporary"]
    print("| Plan | Conflicts | Moves | Turns on temporary stands |\n|---|--:|--:|--:|")
    print(f"| The first | {conflicts(first, turns)} | | {published[0]['temporary']} |")
    print(f"| After {len(published) - 1} re-plans | {met} | {moves} | {temporary} |\n")
    optimal = sum(kpis["status"] == "optimal" for kpis in published[1:])
    median = statistics.median(seconds)
    print(f"{optimal} are optimal. Seconds: median {median:.1f}, most {max(seconds):.1f}.")
    return report(
        [
            (f"{met} conflict(s), at most 1", met <= 1),
            (f"{moves} moves, at most 85", moves <= 85),
            (f"{temporary} turns on temporary stands, at most 24", temporary <= 24),
        ]
    )
