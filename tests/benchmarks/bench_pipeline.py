"""Whole commands, each with a private Prefect server, beside the last release's."""

import statistics
import tempfile
from pathlib import Path

from gate_opt.sample import FIRST_DAY
from gate_opt.sample.files import write_sample
from tests.benchmarks.bench_backfill import DAYS, last_day, write_year
from tests.benchmarks.contest import report
from tests.benchmarks.days import as_the_release_knows_it
from tests.benchmarks.release import released_command, run_timed
from tests.flows.commands import GATE_OPT

REPEATS = 7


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
        _, *runs = ([run_timed(p, folder, *plan)[0] for p in programs] for _ in range(REPEATS + 1))
        medians = map(statistics.median, zip(*runs, strict=True))
        targets = [beside_release("A warm plan", medians, 0.85)]
        year = ("backfill", "--config", write_year(folder / "year"))
        year += ("--start", FIRST_DAY, "--end", last_day(DAYS))
        seconds = [run_timed(program, folder, *year)[0] for program in programs]
        return report([*targets, beside_release(f"A backfill of {DAYS} days", seconds, 1.15)])
