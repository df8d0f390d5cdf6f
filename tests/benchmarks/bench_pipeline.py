"""The whole of `gate-opt plan`, with a private Prefect server, beside the last release's."""

import statistics
import tempfile
from pathlib import Path

from gate_opt.sample import FIRST_DAY
from gate_opt.sample.files import write_sample
from tests.benchmarks.contest import report
from tests.benchmarks.days import as_the_release_knows_it
from tests.benchmarks.release import beside_release, released_command, run_timed
from tests.flows.commands import GATE_OPT

REPEATS = 5


def main():
    programs = released_command(), GATE_OPT
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = as_the_release_knows_it(write_sample(folder / "week"))
        plan = ("plan", "--config", config, "--date", FIRST_DAY)
        # The first of each compiles the solver and makes Prefect's database.
        _, *runs = ([run_timed(p, folder, *plan)[0] for p in programs] for _ in range(REPEATS + 1))
    before, now = map(statistics.median, zip(*runs, strict=True))
    return report([beside_release("A warm plan", before, now, 0.85)])
