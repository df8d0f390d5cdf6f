"""A long backfill as a real command, beside a plain loop of its solves."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from unittest.mock import patch

import psutil

from gate_opt.inputs.read import read_inputs
from gate_opt.model.timekeeping import days_between
from gate_opt.planning.days.classify import classify
from gate_opt.sample import FIRST_DAY
from gate_opt.sample.files import write_sample
from gate_opt.settings.config import load_settings
from gate_opt.solver.solving import warm_up
from tests.benchmarks.contest import report
from tests.flows.commands import GATE_OPT
from tests.solved import query, solved

DAYS = int(os.environ.get("GATE_OPT_BENCH_DAYS", "183"))
MOST_UNPROVEN = 5 * DAYS // 365
DASK_DAYS = min(DAYS, 14)
# Seconds a day. At the default, the few days that cannot be proven would hide all overhead.
LIMIT = 3


def last_day(days):
    return FIRST_DAY + timedelta(days=days - 1)


def write_days(folder):
    """Write the sample's days with the paper's objective, and return their airport.toml."""
    config = write_sample(folder, days=DAYS)
    text = config.read_text().replace("# time_limit = 60", f"time_limit = {LIMIT}")
    text = text.replace("bussed = 0.05", "bussed = 0")
    text = re.sub(r"(?m)^(unusual|look_ahead_hours|connections|transfer_times) = .*\n", "", text)
    text += 'lanes = ""\n'  # the file ends with the section of the gates' columns
    config.write_text(f"robust = false\ntow = false\n{text}")
    return config


def plain_loop(config):
    """Seconds and objective of each day's solve, with carry-over. Reading is not timed."""
    settings = load_settings(config)
    listed, previous, days = read_inputs(settings).listed(settings.zone), [], []
    warm_up(settings.solver)
    for day in days_between(FIRST_DAY, last_day(DAYS)):
        problem = classify(day, settings, listed, previous)
        started = time.perf_counter()
        outcome = solved(problem)
        days.append((time.perf_counter() - started, outcome.kpis.objective))
        previous = problem.stays(outcome.plan)
    return days


def command(config, db, days, *flags):
    """Total seconds, the peak memory of all its processes in MB, and when each day began."""
    arguments = ["--config", config, "--db", db, "--start", FIRST_DAY, "--end", last_day(days)]
    started, peak, began = time.perf_counter(), 0, []
    process = subprocess.Popen(
        [GATE_OPT, "backfill", "--json", *map(str, arguments), *flags],
        stdout=(out := tempfile.TemporaryFile()),  # noqa: SIM115
        stderr=subprocess.PIPE,
        text=True,
    )
    for line in process.stderr:
        if line.startswith(("Planning", "Publishing")):
            began.append(time.perf_counter() - started)
            with suppress(psutil.Error):
                family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
    if process.wait():
        out.seek(0)
        sys.exit(f"the backfill failed: {json.load(out)}")
    return time.perf_counter() - started, peak / 1e6, began


def long_backfill(config, db):
    loop, objectives = zip(*plain_loop(config), strict=True)
    command(config, db.with_name("first.duckdb"), 1)  # makes Prefect's database
    seconds, peak, began = command(config, db, DAYS)
    days = query(db, "SELECT objective, gap, status FROM kpis ORDER BY plan_date")
    ((solving,),) = query(db, "SELECT sum(seconds) FROM runs")
    same = sum(day[0] == objective for day, objective in zip(days, objectives, strict=True))
    gaps = sorted(gap for _, gap, status in days if status != "optimal")
    print(f"{DAYS} days, {same} with the plain loop's objective; {db.stat().st_size >> 20} MB")
    print(f"Not proven within {LIMIT} s: {len(gaps)}, with gaps {[round(g, 3) for g in gaps]}")
    print(f"Plain loop {sum(loop):.0f} s; backfill {seconds:.0f} s, of which", end=" ")
    print(f"{began[0]:.0f} s starting and {solving:.0f} s solving")
    print(f"Again, with nothing to plan: {command(config, db, DAYS)[0]:.0f} s")

    month = min(30, DAYS // 2)
    drift = (began[-1] - began[-1 - month]) / (began[month] - began[0])
    alone = f"the solves alone: {sum(loop[-month:]) / sum(loop[:month]):.2f}"
    ratio = seconds / sum(loop)
    return [
        (f"{len(gaps)} days unproven, at most {MOST_UNPROVEN}", len(gaps) <= MOST_UNPROVEN),
        (f"{ratio:.2f} of the plain loop's time, at most 1.5", ratio <= 1.5),
        (f"Last {month} days: {drift:.2f} of the first ({alone}), at most 1.2", drift <= 1.2),
        (f"{peak:.0f} MB with the server, at most 1500", peak <= 1500),
    ]


def main():
    with tempfile.TemporaryDirectory() as name, patch.dict(os.environ):
        folder = Path(name)
        os.environ.pop("PREFECT_API_URL", None)
        os.environ["PREFECT_HOME"] = str(folder / "prefect")
        config = write_days(folder)
        targets = long_backfill(config, folder / "plans.duckdb")
        for runner, count in (("dask", "1"), ("dask", "2"), ("threads", "2")):
            flags = ("--no-carry-over", "--runner", runner, "--threads", count)
            seconds, _, began = command(config, folder / (runner + count), DASK_DAYS, *flags)
            print(f"{DASK_DAYS} days alone, {runner} x{count}: {seconds:.1f} s,", end=" ")
            print(f"{began[-1] - began[0]:.1f} s of it planning", flush=True)
    return report(targets)
