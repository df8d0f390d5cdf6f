"""Real processes: killed, interrupted, run side by side, on Dask and on a schedule."""

import json
import random
import shutil
import signal
import time
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import pandas as pd
import pytest

from gate_opt.sample.files import write_sample
from gate_opt.sample.schedule import schedule
from tests.flows.commands import QUICK, as_json, eventually, read_until, started
from tests.solved import SAMPLE, SAMPLE_DAY, query

pytestmark = pytest.mark.server
RESULTS = """
    SELECT plan_date, turn_id, gate_id, carried_over, objective, maintenance_cost
    FROM assignments JOIN kpis USING (airport, plan_date) ORDER BY ALL
"""
HALF_DAYS = """
    SELECT plan_date FROM kpis FULL JOIN (
        SELECT airport, plan_date, count(*) AS listed FROM assignments GROUP BY ALL
    ) USING (airport, plan_date) WHERE listed IS DISTINCT FROM turns
"""


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    """The command for a week of the sample airport, with a third of its turns."""
    folder = tmp_path_factory.mktemp("week")
    schedule(SAMPLE_DAY, 7)[::3].to_parquet(folder / "turns.parquet")
    inputs = ("--config", SAMPLE, "--schedule", folder / "turns.parquet")
    return ("backfill", *inputs, "--start", "2026-03-02", "--end", "2026-03-08", *QUICK)


@pytest.fixture
def unbroken(server, week, capsys, tmp_path_factory):
    db = tmp_path_factory.getbasetemp() / "unbroken.duckdb"
    if not db.exists():
        as_json(capsys, *week, "--db", db)
    return query(db, RESULTS)


def test_kill_9_at_random_moments_then_resume(unbroken, week, capsys, tmp_path):
    db, rng = tmp_path / "plans.duckdb", random.Random(1)
    for days in (0, 1, 2):
        with started(*week, "--db", db) as process:
            read_until(process.stderr, f"{days}/7")
            time.sleep(rng.uniform(0, 0.2))
            process.kill()
        assert not db.exists() or query(db, HALF_DAYS) == []
    printed = as_json(capsys, *week, "--db", db)
    assert printed["planned"] and printed["skipped"]
    assert query(db, RESULTS) == unbroken
    assert query(db, "SELECT count(*) FROM runs") == [(7,)]


def test_blocks_on_dask_resume_after_a_kill(week, capsys, tmp_path):
    blocks = (*week, "--block-days", 3, "--db", db := tmp_path / "plans.duckdb")
    with started(*blocks) as process:
        eventually(db.exists)
        process.kill()
    printed = as_json(capsys, *blocks, "--runner", "dask", "--threads", 2)
    assert printed["planned"] and printed["skipped"]
    assert query(db, "SELECT count(*), count(*) FILTER (stale) FROM day_status") == [(7, 0)]
    assert query(db, HALF_DAYS) == query(db, "FROM warnings WHERE code = 'broken_on_ground'") == []


def test_two_runs_at_once_lose_nothing_and_a_reader_never_sees_half_a_day(unbroken, week, tmp_path):
    db, reads = tmp_path / "plans.duckdb", 0
    with started(*week, "--db", db) as one, started(*week, "--db", db, "--airport", "B") as other:
        while one.poll() is None or other.poll() is None:
            if db.exists():
                assert query(db, HALF_DAYS) == []
                reads += 1
            time.sleep(0.05)
        assert (one.returncode, other.returncode) == (0, 0), one.stderr.read() + other.stderr.read()
    assert reads > 1
    assert query(db, RESULTS) == sorted(unbroken * 2, key=lambda row: row[:2])


def test_a_killed_dask_worker_costs_only_time(unbroken, week, tmp_path):
    db = tmp_path / "plans.duckdb"
    with started(*week, "--db", db, "--runner", "dask", "--threads", "2") as process:
        read_until(process.stderr, "2/7")
        workers = [p for p in process.family() if "spawn_main" in " ".join(p.cmdline())]
        assert len(workers) == 2
        workers[0].kill()
        assert process.wait() == 0, process.stderr.read()
        eventually(lambda: not process.family(), 10)
    assert query(db, RESULTS) == unbroken
    assert query(db, "FROM seed_runs WHERE error IS NOT NULL") == []


def test_whole_days_on_a_dask_cluster_equal_those_from_threads(server, week, capsys, tmp_path):
    from distributed import LocalCluster

    # Usual stands would make each day wait for the days before it.
    config = shutil.copytree(SAMPLE.parent, tmp_path / "airport") / SAMPLE.name
    config.write_text(config.read_text().replace("unusual = 1", "unusual = 0"))
    alone = (*(config if word == SAMPLE else word for word in week), "--no-carry-over", "--db")
    as_json(capsys, *alone, tmp_path / "threads.duckdb")
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", **quiet) as cluster:
        as_json(
            capsys, *alone, tmp_path / "dask.duckdb", "--dask-address", cluster.scheduler_address
        )
        assert cluster.scheduler.n_tasks == 7
    assert query(tmp_path / "dask.duckdb", RESULTS) == query(tmp_path / "threads.duckdb", RESULTS)


def test_the_demo_with_a_server_of_its_own_among_the_user_s_modules(tmp_path):
    (tmp_path / "flows").mkdir()
    for name in ("tasks.py", "flows/__init__.py", "uvicorn.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    with started("demo", "--json", cwd=tmp_path) as process:
        out, err = process.communicate()
        assert (process.returncode, process.family()) == (0, []), err
    assert json.loads(out)["status"] == "optimal"
    assert query(tmp_path / "gate-opt-demo/plans.duckdb", "SELECT turns FROM kpis") == [(293,)]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_leaves_no_process_behind(tmp_path, number):
    config = write_sample(tmp_path, days=1)
    endless = config.read_text() + "[solver.swarm]\niterations = 1_000_000\n"
    config.write_text(endless)
    plan = ("plan", "--config", config, "--date", "2026-03-02")
    with started(*plan, "--time-limit", "3600", "--no-prove", "--algorithm", "ga") as process:
        read_until(process.stderr, "Searching")
        assert len(process.family()) == 2
        process.send_signal(number)
        assert process.wait(30) != 0
        eventually(lambda: not process.family(), 30)
        assert "Traceback" not in process.stderr.read()
    assert not (tmp_path / "plans.duckdb").exists()


def _ask(method, url, **options):
    """The server's answer. While its SQLite database is locked it says 503, and is asked again."""

    def answered():
        response = httpx.request(method, url, timeout=60, **options)
        return response.status_code != httpx.codes.SERVICE_UNAVAILABLE and response

    response = eventually(answered)
    assert response.is_success, f"{response.status_code}: {response.text}"
    return response.json()


def _overdue(address, deployment, hours):
    """A run as a crash leaves it. It fails at once, as its day has no turns."""
    due = {"scheduled_time": (datetime.now(UTC) - timedelta(hours=hours)).isoformat()}
    run = {
        "parameters": {"day": "2001-01-01"},
        "state": {"type": "SCHEDULED", "state_details": due},
    }
    url = f"{address}/api/deployments/{deployment}/create_flow_run"
    # Its key makes asking again harmless.
    return _ask("POST", url, json=run | {"idempotency_key": f"overdue-{hours}"})["id"]


def _ended(address, run_id):
    run = _ask("GET", f"{address}/api/flow_runs/{run_id}")
    return run["end_time"] and run


def _sign_in_and_see_a_completed_run(browser, address, credential):
    with browser.new_page() as page:
        page.route(lambda url: not url.startswith(address), lambda route: route.abort())
        page.goto(address)
        page.locator("input[type=password]").fill(credential)
        page.keyboard.press("Enter")
        page.locator("input[type=password]").wait_for(state="detached")
        completed = {"flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}}
        api = address.replace("//", f"//{credential}@") + "/api"
        run = eventually(lambda: _ask("POST", f"{api}/flow_runs/filter", json=completed), 180, 1)[0]
        page.goto(f"{page.url.partition('/dashboard')[0]}/runs/flow-run/{run['id']}")
        page.get_by_text(run["name"]).first.wait_for()
        page.get_by_text("Completed").first.wait_for()


def test_a_served_schedule_publishes_the_right_date_and_late_runs_take_turns(
    tmp_path, monkeypatch, browser
):
    monkeypatch.setenv("PREFECT_RUNNER_POLL_FREQUENCY", "1")  # seconds; the default is 10
    # A zone in which it is another date than in UTC, for at least the next hour.
    zone = "Etc/GMT+12" if datetime.now(UTC).hour < 11 else "Pacific/Kiritimati"
    today = datetime.now(ZoneInfo(zone)).date()
    write_sample(tmp_path, today + timedelta(days=1), days=1)
    for file in (tmp_path / "schedule").iterdir():  # few turns, so that the runs do not queue up
        pd.read_parquet(file)[::10].to_parquet(file)
    late = (tmp_path / "schedule").rename(tmp_path / "late")
    every_20_seconds = ("--cron", "* * * * * */20", "--timezone", zone, "--port", "0")
    with started("serve", *every_20_seconds, "--seeds", "1", cwd=tmp_path) as process:
        address = read_until(process.stdout, "Prefect UI").split()[-1]
        credential = Path(read_until(process.stdout, "Sign in").split()[-1]).read_text().strip()
        late.rename(tmp_path / "schedule")
        eventually((tmp_path / "plans.duckdb").exists, 180)
        assert address.startswith("http://127.0.0.1:")
        assert httpx.post(f"{address}/api/deployments/filter").status_code == 401
        _sign_in_and_see_a_completed_run(browser, address, credential)
        address = address.replace("//", f"//{credential}@")
        deployments = _ask("POST", f"{address}/api/deployments/filter")
        assert "gate_opt.flows.backfill.backfill" in [d["entrypoint"] for d in deployments]
        (on_request,) = [d["id"] for d in deployments if d["entrypoint"].endswith("plan_day")]
        late_runs = [_overdue(address, on_request, hours) for hours in (2, 1)]
        first, second = (eventually(partial(_ended, address, run), 180, 1) for run in late_runs)
        assert first["end_time"] <= second["start_time"]
        assert "beating" in str(_ask("POST", f"{address}/api/automations/filter"))
        process.terminate()
        process.wait(30)
        eventually(lambda: not process.family(), 30)
    planned = query(tmp_path / "plans.duckdb", "SELECT plan_date FROM kpis")
    assert planned == [(today + timedelta(days=1),)]
