"""`gate-opt plan` for one day among 730 daily CSV files, beside the same day among 3."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from gate_opt.sample import FIRST_DAY
from gate_opt.sample.files import write_sample
from tests.benchmarks.contest import report
from tests.flows.commands import GATE_OPT

DAYS, REPEATS = 730, 3
START = "from gate_opt.flows.server import prefect_server\nwith prefect_server(): pass"


def seconds(*command, folder):
    env = {k: v for k, v in os.environ.items() if k != "PREFECT_API_URL"}
    env["PREFECT_HOME"] = str(folder.parent / "prefect")
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as name:
        many, few = Path(name, "many"), Path(name, "few")
        write_sample(many, days=DAYS, format="csv")
        for file in sorted(shutil.copytree(many, few).glob("schedule/*"))[:-3]:
            file.unlink()
        # A short solve, so that it hides little of the reading.
        day = str(FIRST_DAY + timedelta(days=DAYS - 1))
        plan = (GATE_OPT, "plan", "--date", day, "--no-robust", "--no-tow", "--no-prove")
        seconds(*plan, folder=few)  # makes Prefect's database
        first = seconds(*plan, folder=many)
        runs = [[seconds(*plan, folder=f) for f in (few, many)] for _ in range(REPEATS)]
        starts = [seconds(sys.executable, "-c", START, folder=few) for _ in range(REPEATS)]
    print(f"Starting and stopping Prefect alone: {statistics.median(starts):.1f} s")
    among_few, among_many = map(statistics.median, zip(*runs, strict=True))
    print(f"Among 3 files {among_few:.1f} s; among {DAYS}, {among_many:.1f} s", end=" ")
    print(f"(the first time, {first:.1f} s)")
    ratio = among_many / among_few
    return report([(f"{ratio:.2f} of the time among 3 files, at most 1.2", ratio <= 1.2)])
