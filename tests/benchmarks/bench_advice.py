"""`gate-opt advise --add 10` on the Pudong contest day, beside one plain solve of that day."""

import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import gate_opt
from tests.benchmarks.contest import report
from tests.benchmarks.days import PUDONG, have_datasets
from tests.flows.commands import GATE_OPT
from tests.places import DATASETS

KNOWN = {1: 41, 2: 36, 3: 31, 5: 22, 10: 4}  # turns without a gate, by the number of new stands
REPEATS = 3


def run_timed(folder, *arguments):
    """Run a command with a new database, and return its seconds and its output."""
    env = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    env["PREFECT_HOME"] = str(folder / "prefect")
    db = Path(tempfile.mkdtemp(dir=folder), "plans.duckdb")
    command = [GATE_OPT, *map(str, arguments), "--db", db]
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
    return time.perf_counter() - started, done.stdout


def plain_solve():
    problem, seconds = PUDONG[0].load(), []
    for _ in range(1 + 2 * REPEATS):  # the first loads the compiled solver
        started = time.perf_counter()
        gate_opt.solve(problem)
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds[1:])


def main():
    if not have_datasets():
        return 0
    solve, data = plain_solve(), DATASETS / "pudong"
    day = ("--schedule", data / "contest_day.parquet", "--gates", data / "gates.parquet")
    day += ("--date", "2018-01-20", "--json")
    with tempfile.TemporaryDirectory() as name:
        run_timed(Path(name), "plan", *day)  # makes Prefect's database
        plans = [run_timed(Path(name), "plan", *day) for _ in range(REPEATS)]
        runs = [run_timed(Path(name), "advise", *day, "--add", 10) for _ in range(REPEATS)]
    start_up = statistics.median(seconds for seconds, _ in plans) - solve
    advice = statistics.median(seconds for seconds, _ in runs)
    additions, solves = json.loads(runs[0][1])["additions"], (advice - start_up) / solve
    print(
        f"A solve takes {solve:.2f} s, start-up {start_up:.1f} s, and advice {advice:.1f} s in all."
    )
    found = {count: additions[count - 1]["temporary"] for count in KNOWN}
    return report(
        [
            (f"Turns without a gate are {found}, as known", found == KNOWN),
            ("Every set is proven", all(row["proven"] for row in additions)),
            (f"Beyond start-up it takes {solves:.0f} plain solves, at most 60", solves <= 60),
        ]
    )
