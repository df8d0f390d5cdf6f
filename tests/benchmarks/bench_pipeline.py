"""Whole commands, each with a private Prefect server, beside the last release's."""

import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from gate_opt.sample import FIRST_DAY
from gate_opt.sample.files import write_sample
from tests.benchmarks.bench_backfill import DAYS, last_day, write_year
from tests.benchmarks.contest import report
from tests.benchmarks.days import as_the_release_knows_it
from tests.benchmarks.release import released_command
from tests.flows.commands import GATE_OPT

REPEATS = 7


def timed(program, folder, *arguments):
    """Each program has its own Prefect history in the folder, and a new database every time."""
    env = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    env["PREFECT_HOME"] = str(folder / ("prefect" if program == GATE_OPT else "released-prefect"))
    db = Path(tempfile.mkdtemp(dir=folder), "plans.duckdb")
    command = [program, *map(str, arguments), "--db", db]
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
    return time.perf_counter() - started


def beside_release(name, seconds, most):
    before, now = seconds
    print(f"| {name} | {before:.1f} | {now:.1f} | {now / before:.2f} |", flush=True)
    return f"{name}: {now / before:.2f} of the release's time, at most {most}", now <= most * before


def main():
    programs = released_command(), GATE_OPT
    print("| Command | Release, s | Now, s | Ratio |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = as_the_release_knows_it(write_sample(folder / "week"))
        plan = ("plan", "--config", config, "--date", FIRST_DAY)
        # The first of each compiles the solver and makes Prefect's database.
        _, *runs = ([timed(p, folder, *plan) for p in programs] for _ in range(REPEATS + 1))
        medians = map(statistics.median, zip(*runs, strict=True))
        targets = [beside_release("A warm plan", medians, 0.85)]
        year = ("backfill", "--config", write_year(folder / "year"))
        year += ("--start", FIRST_DAY, "--end", last_day(DAYS))
        seconds = [timed(program, folder, *year) for program in programs]
        return report([*targets, beside_release(f"A backfill of {DAYS} days", seconds, 1.15)])
