"""What someone on call can read of a run, through Prefect's API."""

import json
import time
import traceback
from collections import Counter
from pathlib import Path

import httpx
import pytest
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from gate_opt.flows import backfill, compare, daily, replan, replay
from gate_opt.solver import solving
from tests.flows.commands import as_json, eventually
from tests.places import ROOT
from tests.solved import query

pytestmark = pytest.mark.usefixtures("server", "folder")
PLAN = ("plan", "--date", "2026-03-02", "--seeds", "2")


class SeenRun:
    """The latest flow run, once the server has at least so many of its tasks, all finished."""

    def __init__(self, server, count):
        for worker in (APILogWorker, EventsWorker):
            worker.drain_all()
        self._server = server
        (self.flow,) = self.find("flow_runs", sort="START_TIME_DESC", limit=1)
        self.mine = {"flow_runs": {"id": {"any_": [self.flow["id"]]}}}

        def finished():
            tasks = self.find("task_runs", **self.mine)
            # The server stores a task's state a moment after the rest of its record.
            stored = all(task["end_time"] and task["state"] for task in tasks)
            return len(tasks) >= count and stored and tasks

        self.tasks = {task["name"]: task for task in eventually(finished, 60)}

    def find(self, kind, **filters):
        return httpx.post(f"{self._server}/{kind}/filter", json=filters).raise_for_status().json()

    def edges(self):
        """For each task, the names of those that it comes from, as the UI's graph has them."""
        graph = httpx.get(f"{self._server}/flow_runs/{self.flow['id']}/graph-v2").json()
        nodes = dict(graph["nodes"])
        return {
            node["label"]: {nodes[parent["id"]]["label"] for parent in node["parents"]}
            for node in nodes.values()
        }

    def lines(self, name):
        logs = self.find("logs", logs={"task_run_id": {"any_": [self.tasks[name]["id"]]}})
        return [log["message"] for log in logs if not log["message"].startswith("Finished in")]


def stages_of(day, ingest):
    """The edges from classify to check."""
    classify, bound, best = (f"{name} {day}" for name in ("classify", "find_bound", "select_best"))
    seeds = [f"run_seed {day} seed {seed}" for seed in (0, 1)]
    return {
        classify: {ingest},
        bound: {classify},
        **{seed: {classify, bound} for seed in seeds},
        best: set(seeds),
        f"prove {day}": {classify, best, bound},
        f"check {day}": {classify, best, f"prove {day}"},
    }


def test_a_plan_has_a_name_tags_edges_log_lines_and_a_short_artifact(capsys, server):
    as_json(capsys, *PLAN)
    run, day = SeenRun(server, 10), "2026-03-02"
    assert (run.flow["name"], sorted(run.flow["tags"])) == (f"TST plan {day}", [day, "TST"])
    assert run.edges() == {
        f"ingest {day}": set(),
        **stages_of(day, f"ingest {day}"),
        f"publish {day}": {f"check {day}"},
        f"report {day}": {f"publish {day}"},
    }
    assert {task["state_name"] for task in run.tasks.values()} == {"Completed"}
    assert {len(run.lines(name)) for name in run.tasks} == {1}
    assert "12 turns and 3 stands from 5 files" in run.lines(f"ingest {day}")[0]
    assert "3 turns placed" in run.lines(f"check {day}")[0]
    (artifact,) = run.find("artifacts", **run.mine)
    (row,) = json.loads(artifact["data"])
    ((objective,),) = query("plans.duckdb", "SELECT round(objective, 2) FROM kpis")
    assert (row["Day"], row["Placed"], row["Objective"]) == (day, "3/3", objective)
    assert sum(len(f"{name} {cell}") for name, cell in row.items()) < 120


def test_a_backfill_runs_a_plan_s_tasks_and_a_failed_day_is_a_failed_task(
    capsys, server, edit, monkeypatch
):
    edit(2, 0, passengers=-1)
    real = solving.conclude

    def wrong_on_the_last_day(arrays, *rest):
        solution = real(arrays, *rest)
        concluded.append(solution)
        solution.plan[:] = 0 if len(concluded) == 3 else solution.plan
        return solution

    concluded = []
    monkeypatch.setattr(solving, "conclude", wrong_on_the_last_day)
    days = ("--start", "2026-03-02", "--end", "2026-03-05")
    as_json(capsys, "backfill", *days, "--seeds", "2", code=1)
    run = SeenRun(server, 24)
    assert run.flow["name"] == "TST backfill 2026-03-02 to 2026-03-05"
    assert sorted(run.flow["tags"]) == ["2026-03-02", "2026-03-05", "TST"]
    assert (run.flow["state_name"], "2026-03-03" in run.flow["state"]["message"]) == (
        "Failed",
        True,
    )
    failed = {n: task for n, task in run.tasks.items() if task["state_name"] != "Completed"}
    assert {name: (t["state_name"], t["run_count"]) for name, t in failed.items()} == {
        "classify 2026-03-03": ("Failed", 1),
        "check 2026-03-05": ("Failed", 1),
    }
    assert "day2.parquet, row 1" in failed["classify 2026-03-03"]["state"]["message"]
    assert "the plan breaks" in failed["check 2026-03-05"]["state"]["message"]
    edges = run.edges()
    for day in ("2026-03-02", "2026-03-04"):
        assert edges.items() >= stages_of(day, "ingest 2026-03-02 to 2026-03-05").items()
    published = Counter(day for name in edges if "publish" in name for day in edges[name])
    assert published == {"check 2026-03-02": 1, "check 2026-03-04": 1}


def test_a_run_whose_settings_are_unreadable_is_still_named_for_its_flow(server):
    assert daily.plan_day(config="nowhere.toml", return_state=True).is_failed()
    (run,) = httpx.post(f"{server}/flow_runs/filter", json={"sort": "START_TIME_DESC"}).json()[:1]
    assert (run["name"], "nowhere.toml" in run["state"]["message"]) == ("plan", True)


def test_every_parameter_has_help_text():
    flows = [daily.plan_day, daily.plan_ahead, backfill.backfill, replan.replan, replay.replay]
    for flow in (*flows, compare.compare_day, compare.compare_functions):
        fields = flow.parameters.properties
        assert [name for name in fields if not fields[name].get("description")] == []
        assert "Args" not in flow.description
    assert "drops" in backfill.backfill.parameters.properties["force"]["description"]


def test_select_best_is_six_frames_from_the_command(capsys, monkeypatch):
    real, stacks = solving.select_best, []
    monkeypatch.setattr(
        solving, "select_best", lambda runs: stacks.append(traceback.extract_stack()) or real(runs)
    )
    as_json(capsys, *PLAN)
    ours = [ROOT / folder for folder in ("gate_opt", "flows", "tasks")]
    names = [f.name for f in stacks[0] if any(map(Path(f.filename).is_relative_to, ours))]
    # The sixth is the function that this test has replaced.
    assert names[names.index("plan") :] == ["plan", "plan_day", "run_day", "solve", "select_best"]


def test_a_stage_s_attempts_share_its_seconds(capsys, monkeypatch):
    given = []

    def fails_late(arrays, best, bound, seconds, aim):
        given.append(seconds)
        time.sleep(0.6 * given[0] if seconds else 0)
        raise OSError("a passing fault")

    monkeypatch.setattr(solving, "prove", fails_late)
    printed = as_json(capsys, *PLAN, "--time-limit", "3")
    assert [warning["code"] for warning in printed["warnings"]] == ["proof_failed"]
    assert given[0] < 3 and given[1] <= 0.4 * given[0] and given[2:] == [0, 0]


def test_a_failure_that_would_only_repeat_is_not_retried(capsys, monkeypatch, server):
    monkeypatch.setattr(solving, "run_seed", lambda *_: [][0])
    assert "Every seed failed" in as_json(capsys, *PLAN, code=1)["error"]
    run = SeenRun(server, 6)
    failed = [task["run_count"] for task in run.tasks.values() if task["state_name"] == "Failed"]
    assert failed == [1, 1, 1]  # the two seeds, and select_best
