"""Plans with and without a price on conflicts, played against the times that Atlanta really saw."""

import statistics
import time
from typing import NamedTuple

import pandas as pd

import gate_opt
from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.solver.solving import warm_up
from tests.benchmarks.contest import HEADER, LIMIT, report, solved
from tests.benchmarks.days import ATLANTA, WITH_CONFLICTS, have_datasets
from tests.places import DATASETS

DAYS = [f"2008-05-{day}" for day in range(17, 31)]  # the default curve is from the days before
SECONDS = 20
PLANS = {
    "Buffer 15": {},
    "Buffer 30": {"buffer_minutes": 30},
    "Buffer 15, `--robust`": {"robust": True},
}


class Played(NamedTuple):
    conflicts: int
    expected: float
    temporary: int
    gap: float
    seconds: float


def conflicts(assignments, turns):
    """Pairs of turns at one gate whose actual stays overlap. It shares no code with `replay`."""
    flown = assignments.dropna(subset="gate_id")[["turn_id", "gate_id"]].merge(turns)
    flown = flown[flown.actual_arrival_time < flown.actual_departure_time]
    pairs = flown.merge(flown, on="gate_id", suffixes=("", "_other"))
    meet = (pairs.actual_arrival_time < pairs.actual_departure_time_other) & (
        pairs.actual_arrival_time_other < pairs.actual_departure_time
    )
    return int((meet & (pairs.turn_id < pairs.turn_id_other)).sum())


def play(day, turns):
    problem = day.load()
    warm_up(problem.settings.solver)
    started = time.perf_counter()
    result = gate_opt.solve(problem, time_limit=SECONDS)
    seconds, gap = time.perf_counter() - started, result.objective - result.lower_bound
    expected, temporary = result.kpis["expected_conflicts"], result.kpis["temporary"]
    return Played(conflicts(result.assignments, turns), expected, temporary, gap, seconds)


def fortnight(name, turns):
    days = [play(ATLANTA._replace(date=date, **PLANS[name]), turns) for date in DAYS]
    met, expected, temporary, gaps, seconds = zip(*days, strict=True)
    optimal = sum(gap <= OPTIMAL_GAP for gap in gaps)
    print(
        f"| {name} | {sum(met)} | {sum(expected):.0f} | {sum(temporary)} | {optimal} "
        f"| {max(gaps):.4f} | {statistics.median(seconds):.1f}, {max(seconds):.1f} |",
        flush=True,
    )
    return Played(sum(met), sum(expected), sum(temporary), max(gaps), max(seconds))


def known_answers(days):
    """Prints a row for each day. Returns the target that all are optimal, and their entries."""
    print(HEADER)
    entries = [solved(day.name, day.load(), LIMIT) for day in days]
    worst = max(
        max(entry.gap, abs(entry.kpis.objective - day.objective))
        for day, entry in zip(days, entries, strict=True)
    )
    return (f"Optimal at the known objectives, to {worst:.5f}", worst <= OPTIMAL_GAP), entries


def main():
    if not have_datasets():
        return 0
    turns = pd.read_parquet(DATASETS / "atlanta/turns.parquet")
    print(
        "| Plan | Conflicts | Expected | Turns without a gate | Days optimal | Largest gap "
        "| Seconds: median, most |\n|---|--:|--:|--:|--:|--:|--:|"
    )
    plain, _, robust = [fortnight(name, turns) for name in PLANS]
    print()
    return report(
        [
            known_answers(WITH_CONFLICTS)[0],
            (f"{robust.conflicts} conflicts, at most 95", robust.conflicts <= 95),
            ("No more turns without a gate", robust.temporary <= plain.temporary),
            (f"Gaps of {robust.gap:.4f}, at most 0.005", robust.gap <= 0.005),
            (f"Within {SECONDS} s a day", robust.seconds <= SECONDS),
        ]
    )
