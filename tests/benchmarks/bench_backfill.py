"""A year's backfill, as a real command with its own server, beside the same solves in a plain loop."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import psutil

from gate_opt.inputs.read import read_inputs
from gate_opt.model.classify import classify, window
from gate_opt.model.clock import days_between
from gate_opt.sample import FIRST_DAY
from gate_opt.sample.files import write_sample
from gate_opt.settings.config import load_settings
from gate_opt.solving import warm_up
from tests.flows.commands import GATE_OPT
from tests.planning import query, solved

DAYS = int(os.environ.get("GATE_OPT_BENCH_DAYS", "365"))
DASK_DAYS = min(DAYS, 60)


def last_day(days):
    return FIRST_DAY + timedelta(days=days - 1)


def plain_loop(config):
    """Seconds and objective for each day's solve, with the same carry-over; reading is not timed."""
    settings = load_settings(config)
    inputs = read_inputs(settings)
    schedule, previous, days = inputs.schedule(settings.zone), [], []
    warm_up(settings.solver)
    for day in days_between(FIRST_DAY, last_day(DAYS)):
        turns = inputs.turns_between(*window(day, settings))
        problem = classify(day, settings, schedule, turns, previous)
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


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ.pop("PREFECT_API_URL", None)
        os.environ["PREFECT_HOME"] = str(folder / "prefect")
        config, db = write_sample(folder, days=DAYS), folder / "year.duckdb"
        loop, objectives = zip(*plain_loop(config), strict=True)
        seconds, peak, began = command(config, db, DAYS)
        published = query(db, "SELECT objective, status FROM kpis ORDER BY plan_date")
        same = sum(row[0] == objective for row, objective in zip(published, objectives, strict=True))
        optimal = sum(row[1] == "optimal" for row in published)
        month = min(30, DAYS // 2)
        first, last = began[month] - began[0], began[-1] - began[-1 - month]
        print(f"{DAYS} days: {same} with the plain loop's objective, {optimal} optimal")
        print(f"plain loop {sum(loop):.1f} s, backfill {seconds:.1f} s: {seconds / sum(loop):.2f}x")
        print(f"start-up {began[0]:.1f} s, peak memory with the server {peak:.0f} MB")
        print(f"first {month} days {first:.1f} s, last {month} {last:.1f} s: {last / first:.2f}x", end="")
        print(f" (the solves alone: {sum(loop[-month:]) / sum(loop[:month]):.2f}x)")
        print(f"database {db.stat().st_size / 1e6:.0f} MB")
        print(f"again, with nothing to plan: {command(config, db, DAYS)[0]:.1f} s")
        for flags in (("dask", "1"), ("dask", "2"), ("threads", "2")):
            runner = ("--no-carry-over", "--runner", flags[0], "--threads", flags[1])
            seconds, _, began = command(config, folder / "".join(flags), DASK_DAYS, *runner)
            print(f"{DASK_DAYS} days alone, {' x'.join(flags)}: {seconds:.1f} s,", end=" ")
            print(f"{began[-1] - began[0]:.1f} s of it planning")
