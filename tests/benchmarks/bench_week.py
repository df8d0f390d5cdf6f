"""Days in a row: what looking ahead gains and costs, and how many flights keep their stand."""

import tempfile
import time
from datetime import date
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gate_opt.database.store import open_published
from gate_opt.flows.backfill import backfill
from gate_opt.model.timekeeping import days_between
from gate_opt.report.headline import conflicts_in_all, usual_share_of
from gate_opt.sample import FIRST_DAY
from gate_opt.settings.solver import Solver
from gate_opt.solver.solving import warm_up
from tests.benchmarks.contest import report
from tests.benchmarks.days import have_datasets
from tests.places import DATASETS, ROOT
from tests.without_prefect import without_prefect

PUDONG = "pudong/three_days.parquet", "pudong/gates.parquet", 45
ATLANTA = "atlanta/turns.parquet", "atlanta/gates.csv", 15
HEADER = """| Days | Plan | Without a gate | Gates in all | Keep their stand | Conflicts | Seconds |
|---|---|--:|--:|--:|--:|--:|"""
# The Guangzhou contest's score, before its term for taxi lanes.
SCORE = """
    WITH avoided AS (SELECT DISTINCT unnest(gate_ids) AS gate_id FROM rules WHERE rule = 'avoid')
    SELECT (10 * count(gate_id) + 3 * count(*) FILTER (kind = 'contact')
            - count(*) FILTER (gate_id IN (FROM avoided))) / 5901
        + 3 * sum(passengers) FILTER (kind = 'contact') / 2233564
    FROM distinct_turns
"""
# That term: the turns that meet another in a lane, with each turn where its last listing has it.
LANE_TURNS = """
    WITH placed AS (
        SELECT (run_id, turn_number) AS turn, start_utc, end_utc, lanes_in, lanes_out
        FROM stays SEMI JOIN distinct_turns USING (run_id, turn_number)
        JOIN gates USING (run_id, gate_id)
    ), uses AS (
        SELECT turn, unnest(lanes_in) AS lane, epoch(start_utc) - 300 AS since FROM placed
        UNION ALL SELECT turn, unnest(lanes_out), epoch(end_utc) FROM placed
    )
    SELECT count(DISTINCT a.turn) FROM uses a JOIN uses b USING (lane)
    WHERE a.turn <> b.turn AND abs(a.since - b.since) < 300
"""


class Week(NamedTuple):
    temporary: int
    gates: int
    usual_share: float | None
    conflicts: float
    seconds: float
    score: float
    lane_turns: int


def planned(name, plan, days, settings, config=None, on_the_eve=False):
    """Backfill the days and print their row. `on_the_eve` hides each day's file until then."""
    with tempfile.TemporaryDirectory() as folder, without_prefect():
        files = settings.get("files", {}) | {"db": f"{folder}/plans.duckdb"}
        started, rows = time.perf_counter(), []
        for first, last in [(day, day) for day in days_between(*days)] if on_the_eve else [days]:
            known = {"schedule": _up_to(files["schedule"], last, folder)} if on_the_eve else {}
            rows += backfill(
                first, last, False, config, settings | {"files": files | known}
            ).planned
        seconds = time.perf_counter() - started
        with open_published(files["db"]) as connection:
            query = "SELECT count(*) FROM distinct_turns WHERE kind = 'temporary'"
            temporary, score = (connection.execute(q).fetchone()[0] for q in (query, SCORE))
            lane_turns = connection.execute(LANE_TURNS).fetchone()[0]
    gates, usual = sum(row["gates_used"] for row in rows), usual_share_of(rows)
    week = Week(temporary, gates, usual, conflicts_in_all(rows), seconds, score, lane_turns)
    cells = temporary, gates, "" if usual is None else f"{usual:.1%}", f"{week.conflicts:.1f}"
    print(f"| {name} | {plan} | {' | '.join(map(str, cells))} | {seconds:.1f} |", flush=True)
    return week


def _up_to(schedule, last, folder):
    turns, file = pd.read_parquet(schedule), Path(folder, "so_far.parquet")
    turns[turns.arrival_time.dt.date <= last].to_parquet(file)
    return str(file)


def settings_of(schedule, gates, buffer_minutes):
    files = {"schedule": str(DATASETS / schedule), "gates": str(DATASETS / gates)}
    return {"files": files, "buffer_minutes": buffer_minutes}


def ahead(hours, **solver):
    return {"solver": {"look_ahead_hours": hours, **solver}}


def night_stops(name, inputs, days, most):
    own = settings_of(*inputs)
    alone = planned(name, "Day by day", days, own)
    full = planned("", "24 hours ahead", days, own | ahead(24))
    eve = planned("", "The same, with each file on its eve", days, own | ahead(24), on_the_eve=True)
    gain, left = alone.temporary - full.temporary, alone.temporary - eve.temporary
    return [
        (f"{name}: {full.temporary} without a gate, at most {most}", full.temporary <= most),
        (f"{name}: at most 1.02 of the gates", full.gates <= 1.02 * alone.gates),
        (f"{name}: {left} of the {gain} gained remain on the eve, at least half", 2 * left >= gain),
    ]


def usual_stands():
    """The target is from a peer that planned each day alone. Joined days are shown beside it."""
    days, robust = (date(2008, 5, 19), date(2008, 5, 25)), settings_of(*ATLANTA) | {"robust": True}
    priced, alone = robust | {"weights": {"unusual": 1}}, {"solver": {"carry_over": False}}
    free = planned("Atlanta, 19-25 May", "`--robust`, each day alone", days, robust | alone)
    kept = planned("", "and `unusual` = 1", days, priced | alone)
    planned("", "`--robust`, days joined", days, robust)
    planned("", "and `unusual` = 1", days, priced)
    planned("", "and 12 hours ahead", days, priced | ahead(12))
    return [
        (f"{kept.usual_share:.1%} keep their stand, at least 84%", kept.usual_share >= 0.84),
        ("As many turns are placed", kept.temporary <= free.temporary),
        ("At most 1.2 times the conflicts", kept.conflicts <= 1.2 * free.conflicts),
    ]


def sample_week():
    days, config = (FIRST_DAY, FIRST_DAY.replace(day=8)), ROOT / "data/airport.toml"
    alone = planned("The sample week", "Day by day", days, ahead(0), config)
    ratio = planned("", "12 hours ahead", days, ahead(12), config).seconds / alone.seconds
    return f"Looking ahead takes {ratio:.2f} times as long, at most 2", ratio <= 2


def main():
    warm_up(Solver())
    outside = have_datasets()
    print(HEADER)
    targets = [sample_week()]
    if outside:
        pudong, atlanta = (
            (date(2018, 1, 19), date(2018, 1, 21)),
            (date(2008, 5, 17), date(2008, 5, 30)),
        )
        targets += night_stops("Pudong, 19-21 January", PUDONG, pudong, 138)
        targets += night_stops("Atlanta, 17-30 May", ATLANTA, atlanta, 124)
        targets += usual_stands()
    return report(targets)
