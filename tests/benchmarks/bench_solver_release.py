"""`gate_opt.solve` with the paper's objective, beside the last release's in the same run."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.benchmarks import days
from tests.benchmarks.contest import report
from tests.benchmarks.release import released_command
from tests.places import DATASETS

DAYS = (
    *days.PUDONG,
    days.ATLANTA,
    days.STANDS,
    days.SAN_FRANCISCO[3],
    days.SPLIT_STANDS,
    days.MOSCOW,
    days.LEASES,
    days.HUBS[0],
)
# It uses only public names, so that both versions can run it.
TIMING = """
import json, sys, time, gate_opt
*arguments, neighbours = json.loads(sys.argv[1])
gate_opt.solve(gate_opt.load_problem(*arguments, neighbours=neighbours), time_limit=0.01)
seconds = []
while len(seconds) < 5 and sum(seconds) < 3:
    problem = gate_opt.load_problem(*arguments, neighbours=neighbours)
    started = time.perf_counter()
    gate_opt.solve(problem)
    seconds.append(time.perf_counter() - started)
print(min(seconds))
"""


def seconds_of(python, day):
    """Return the shortest of several solves, which other programs disturb least."""

    def path(name):
        return name and str(next(DATASETS.resolve().glob(f"{name}.*")))

    given = path(day.schedule), path(day.gates), day.date, day.buffer_minutes, path(day.neighbours)
    command = [python, "-P", "-c", TIMING, json.dumps(given)]
    return float(subprocess.run(command, check=True, capture_output=True).stdout)


def side_by_side(pythons, day):
    """Return each one's seconds. On a quick day they take turns three times, as speeds drift."""
    seconds = np.array([seconds_of(python, day) for python in pythons])
    for _ in range(2 * (seconds.max() < 0.5)):
        seconds = np.minimum(seconds, [seconds_of(python, day) for python in pythons])
    return seconds


def main():
    if not days.have_datasets():
        return 0
    pythons = Path(released_command()).with_name("python"), sys.executable
    before, now = np.array([side_by_side(pythons, day) for day in DAYS]).T
    print("| Day | Release, s | Now, s | Ratio |\n|---|--:|--:|--:|")
    for day, then, seconds in zip(DAYS, before, now, strict=True):
        print(f"| {day.name} | {then:.2f} | {seconds:.2f} | {seconds / then:.2f} |")
    # A single Pudong day's ratio swings by a sixth from run to run, so those four count together.
    pudong = len(days.PUDONG)
    worst = max(now[:pudong].sum() / before[:pudong].sum(), *(now / before)[pudong:])
    return report([(f"At most {worst:.2f} of the release's time, against 1", worst <= 1)])
