"""Write a release's database for the tests. Run it with that release installed:

    python tests/release/write_database.py tests/release/format_4

An older format was written by this script as it stood at its release. Paths stay relative,
so the database holds none of the machine that wrote it.
"""

import gzip
import os
import shutil
import sys
import tempfile
from datetime import date
from pathlib import Path

from gate_opt.flows.server import prefect_server

CONFIG = "airport.toml"
FIRST, REPLANNED, LAST = date(2026, 3, 2), date(2026, 3, 3), date(2026, 3, 5)


def run_flows():
    from gate_opt.flows.advise import advise
    from gate_opt.flows.backfill import backfill
    from gate_opt.flows.compare import compare_day, compare_functions
    from gate_opt.flows.daily import plan_day
    from gate_opt.flows.replan import replan
    from gate_opt.flows.replay import replay
    from gate_opt.flows.study import study

    backfill(FIRST, LAST, config=CONFIG)
    told = {"files": {"schedule": "delayed.csv", "closures": "shut.csv"}}
    replan(REPLANNED, "07:00", config=CONFIG, overrides=told)
    backfill(FIRST, LAST, config=CONFIG)  # the day before now looks ahead to other arrivals
    replay(FIRST, LAST, config=CONFIG)
    plan_day(LAST, CONFIG)  # which replaces that day's replay too
    compare_day(FIRST, CONFIG, algorithms=["pso", "fcfs"])
    compare_functions(CONFIG, algorithms=["pso"])
    study("works.toml", FIRST, LAST, CONFIG)
    advise(FIRST, FIRST, add=1, config=CONFIG)

    # A second airport, whose re-plan keeps an aircraft into a day that does not know of it.
    late = {"airport": "LATE"}
    backfill(FIRST, LAST, config=CONFIG, overrides=late)
    replan(FIRST, "12:00", config=CONFIG, overrides=late, changes="news.csv")
    told = late | {"files": {"schedule": "overnight.csv"}}
    replan(REPLANNED, "21:00", config=CONFIG, overrides=told)


def main(folder):
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(shutil.copytree(folder, Path(scratch, "airport")))
        os.environ["PREFECT_HOME"] = str(Path(scratch, "prefect"))
        with prefect_server():
            run_flows()
        packed = gzip.compress(Path("plans.duckdb").read_bytes(), mtime=0)
    (folder / "plans.duckdb.gz").write_bytes(packed)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
