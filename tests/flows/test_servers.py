"""On other people's machines: their Prefect settings, their workers, and a user with no home."""

import os
import shutil
import sqlite3
import sys
import time
from contextlib import closing
from datetime import date
from pathlib import Path

import httpx
import pytest
from numba.core.caching import UserProvidedCacheLocator
from prefect.deployments.runner import EntrypointType

from gate_opt.files import folders
from gate_opt.flows.daily import plan_day
from gate_opt.flows.deployments import watch_for_crashes
from gate_opt.flows.runners import workers
from gate_opt.flows.server import prefect_server
from gate_opt.settings.solver import Solver
from gate_opt.solver import solving
from tests.flows.commands import GATE_OPT, QUICK, eventually, read_until, started
from tests.solved import query

pytestmark = pytest.mark.server
PLAN = ("plan", "--date", "2026-03-02", *QUICK)
# The command with a heartbeat each second. Prefect's setting for that cannot go below 30.
QUICK_BEATS = """
from gate_opt.cli.main import main
from gate_opt.offline import keep_prefect_offline
keep_prefect_offline()
from prefect import flow_engine
flow_engine.MINIMUM_HEARTBEAT_INTERVAL = flow_engine.BaseFlowRunEngine.heartbeat_seconds = 1
main()
"""
PROFILE = 'active = "team"\n[profiles.team]\n{} = "{}"\n'


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("home/profiles.toml", PROFILE.format("PREFECT_API_URL", "{}")),
        ("prefect.toml", '[api]\nurl = "{}"'),
        ("pyproject.toml", '[tool.prefect.api]\nurl = "{}"'),
        (".env", "PREFECT_API_URL={}"),
    ],
)
def test_the_server_is_the_one_that_prefect_would_use(
    shared_server, folder, monkeypatch, file, text
):
    (folder / "home").mkdir()
    (folder / file).write_text(text.format(shared_server.url))
    monkeypatch.setenv("PREFECT_HOME", str(folder / "home"))
    with prefect_server() as server:
        assert server == (shared_server.url, None)
    assert not (folder / "home/gate-opt").exists()


def test_a_private_server_touches_no_other_database_and_keeps_its_history(folder):
    home, theirs = folder / "home", [folder / f"team{n}.db" for n in range(3)]
    urls = [f"sqlite+aiosqlite:///{path}" for path in theirs]
    home.mkdir()
    (home / "profiles.toml").write_text(
        PROFILE.format("PREFECT_API_DATABASE_CONNECTION_URL", urls[0])
    )
    (folder / "prefect.toml").write_text(f'[server.database]\nconnection_url = "{urls[1]}"')
    with closing(sqlite3.connect(home / "prefect.db")) as default:
        default.execute("CREATE TABLE theirs (n)")
    before = (home / "prefect.db").read_bytes()
    env = {
        **os.environ,
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": urls[2],
    }
    with started(*PLAN, env=env) as process:
        assert process.wait() == 0, process.stderr.read()
    assert not any(path.exists() for path in theirs)
    assert (home / "prefect.db").read_bytes() == before
    with closing(sqlite3.connect(home / "gate-opt/prefect.db")) as own:
        assert own.execute("SELECT state_name FROM flow_run").fetchall() == [("Completed",)]
    assert (home / "gate-opt/credential").stat().st_mode & 0o777 == 0o600


def test_a_private_server_needs_its_credential_and_invites_no_other_origin(shared_server, server):
    foreign = {"Origin": "https://example.org"}
    refused = httpx.post(f"{shared_server.url}/flow_runs/filter", headers=foreign)
    guessed = httpx.post(f"{shared_server.url}/flow_runs/filter", auth=("gate-opt", "guess"))
    answered = httpx.post(f"{server}/flow_runs/filter", headers=foreign)
    assert [each.status_code for each in (refused, guessed, answered)] == [401, 401, 200]
    assert "access-control-allow-origin" not in {*refused.headers, *answered.headers}


def test_a_local_dask_cluster_takes_work_only_from_its_flow(server):
    from distributed import Client

    with workers(Solver(runner="dask", threads=1)) as pool:
        address = pool.runner.client.scheduler.address
        assert pool.runner.client.submit(abs, -1).result() == 1
        with pytest.raises(OSError):
            Client(address.replace("tls://", "tcp://"), timeout=1, set_as_default=False)


def flow_run(server, **which):
    found = httpx.post(f"{server}/flow_runs/filter", json={"sort": "START_TIME_DESC", **which})
    return found.json()[0]


def test_a_long_run_survives_while_it_beats_and_becomes_crashed_once_killed(server, folder):
    silence = 10  # the least that Prefect allows
    with (folder / "airport.toml").open("a") as config:
        config.write("[solver.swarm]\nparticles = 2000\niterations = 1_000_000\n")
    for _ in range(2):
        watch_for_crashes(silence_seconds=silence)
    automations = httpx.post(f"{server}/automations/filter").json()
    (watch,) = [each for each in automations if "beating" in each["name"]]
    try:
        endless = (*PLAN, "--time-limit", 3600, "--threads", 1, "--algorithm", "ga")
        with started("-c", QUICK_BEATS, *endless, program=sys.executable) as run:
            read_until(run.stderr, "Searching")
            found = flow_run(server, flow_runs={"state": {"type": {"any_": ["RUNNING"]}}})
            address = f"{server}/flow_runs/{found['id']}"
            time.sleep(silence + 12)  # the server looks for silence every five seconds
            assert httpx.get(address).json()["state_name"] == "Running"
            run.kill()
        eventually(lambda: httpx.get(address).json()["state_name"] == "Crashed", 90, 0.5)
    finally:
        httpx.delete(f"{server}/automations/{watch['id']}")


def test_a_process_worker_plans_only_into_a_database_that_outlives_it(server, folder):
    httpx.post(f"{server}/work_pools/", json={"name": "real", "type": "process"}).raise_for_status()
    deployment = plan_day.to_deployment(
        name="real", work_pool_name="real", entrypoint_type=EntrypointType.MODULE_PATH
    ).apply()
    given = {"day": "2026-03-02", "config": str(folder / "airport.toml")}
    runs = [
        httpx.post(
            f"{server}/deployments/{deployment}/create_flow_run",
            json={"parameters": {**given, "overrides": {"files": files, "solver": {"seeds": 1}}}},
        ).json()["id"]
        for files in ({}, {"db": str(folder / "kept.duckdb")})
    ]
    prefect = Path(GATE_OPT).with_name("prefect")
    with started("worker", "start", "--pool", "real", "--run-once", program=prefect) as worker:
        log = worker.communicate()
    refused, planned = (httpx.get(f"{server}/flow_runs/{run}").json()["state"] for run in runs)
    assert (refused["name"], planned["name"]) == ("Failed", "Completed"), log
    assert "Set db under [files]" in refused["message"]
    assert query(folder / "kept.duckdb", "SELECT turns FROM kpis") == [(3,)]


def test_a_flow_takes_paths(server, folder):
    overrides = {"files": {"db": folder / "other.duckdb"}, "solver": {"seeds": 1}}
    result = plan_day(date(2026, 3, 2), folder / "airport.toml", overrides, folder / "day.html")
    assert result.report == folder / "day.html" and (folder / "other.duckdb").exists()


def copy_kernels_but(module, cache):
    """Fill a cache with the compiled kernels of all other modules, as compiling them is slow."""
    solving.warm_up(Solver(algorithm="fcfs"))
    for file in Path(solving.__file__).parent.rglob("__pycache__/*.nb[ic]"):
        if not file.name.startswith(f"{module}."):
            source = str(file.parents[1] / "any.py")
            folder = cache / UserProvidedCacheLocator.get_suitable_cache_subpath(source)
            folder.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, folder)


def test_a_user_with_no_home_on_a_read_only_installation(folder):
    env = {name: value for name, value in os.environ.items() if name != "PREFECT_HOME"}
    env |= {"HOME": os.devnull, "XDG_CACHE_HOME": os.devnull, "TMPDIR": str(folder)}
    # Root can write anywhere, so numba is told not to try beside the source.
    env["NUMBA_CACHE_LOCATOR_CLASSES"] = "UserProvidedCacheLocator,UserWideCacheLocator"
    (private := folder / f"gate-opt-{os.getuid()}").mkdir(mode=0o700)
    copy_kernels_but("reduced_costs", private / "numba")
    with started(*PLAN, "--algorithm", "fcfs", env=env) as process:
        assert process.wait() == 0, process.stderr.read()
    assert list(private.glob("numba/*/reduced_costs.*.nbi"))
    assert list(private.glob("prefect/*/prefect.db"))


def test_a_folder_that_others_can_write_to_is_not_the_private_one(tmp_path, monkeypatch):
    monkeypatch.setattr(folders.tempfile, "tempdir", str(tmp_path))
    usual = folders.private_folder.__wrapped__()
    assert folders.private_folder.__wrapped__() == usual
    usual.chmod(0o777)
    assert folders.private_folder.__wrapped__() != usual


def test_a_private_server_is_started_before_prefect_or_the_solver_is_imported(folder):
    script = """if True:
        import sys
        from gate_opt.cli.main import main
        from gate_opt.flows import server
        server._spawn = lambda *_: sys.exit(str({"prefect", "numba"} & set(sys.modules) or "none"))
        main()
    """
    with started("-c", script, *PLAN, program=sys.executable) as process:
        assert process.communicate()[1].split()[-1] == "none"
