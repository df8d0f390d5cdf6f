"""status, remove and backfill --dry-run, none of which needs Prefect."""

import json
import shlex
from pathlib import Path

import pytest

from gate_opt.database import schema
from tests.flows.commands import as_json, in_process
from tests.planning.operations.desk import Desk, day

pytestmark = pytest.mark.slow


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """Days 0, 1 and 3 are published, and a re-plan of the first has left the second stale."""
    monkeypatch.chdir(tmp_path)
    desk = Desk(tmp_path)
    for number in range(4):
        desk.file(number, ("A", 24 * number + 20, 24 * number + 22))
    desk.backfill(0, 1)
    desk.plan(3, solver={"prove": True})
    desk.replan(0, 21, schedule=[("A", 20, 30)])
    return desk


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_status_names_each_state_and_its_remedies_work(desk, server, capsys):
    code, out, _ = in_process(capsys, "status")
    assert code == 1
    assert lines(out)[:6] == [
        "T",
        "Published 3 2026-03-02 to 2026-03-03, 2026-03-05",
        "Missing 1 2026-03-04",
        "Stale 1 2026-03-03",
        "Re-planned 1 2026-03-02",
        "Unproven 2 2026-03-02 to 2026-03-03",
    ]
    for state in ("stale", "missing", "unproven"):
        out = in_process(capsys, "status", "--json")[1]
        for remedy in json.loads(out)["airports"][0]["remedies"][state]:
            as_json(capsys, *shlex.split(remedy.partition("gate-opt ")[2]))
    (found,) = as_json(capsys, "status", "--end", day(4), code=1)["airports"]
    assert (found["stale"], found["missing"], found["unproven"]) == (
        [],
        ["2026-03-06"],
        ["2026-03-02"],
    )
    assert desk.amendments() == [(0, "changed", "A")]


def test_the_remedy_works_for_someone_without_an_airport_toml(desk, server, capsys):
    (desk.folder / "airport.toml").unlink()
    where = ("--airport", "it's -X", "--db", "my plans.duckdb")
    days = ("--start", day(0), "--end", day(1))
    as_json(capsys, "backfill", *days, "--schedule", "schedule", "--gates", "gates.csv", *where)
    printed = as_json(
        capsys, "replan", "--date", day(0), "--now", "21:00", "--schedule", "told.csv", *where
    )
    (warning,) = printed["warnings"]
    mended = as_json(capsys, *shlex.split(warning["message"].partition("Run: gate-opt ")[2]))
    assert ([row["turns"] for row in mended["planned"]], mended["stale"]) == ([2], [])


def test_a_dry_run_says_what_and_why_and_changes_nothing(desk, capsys):
    desk.file(3, ("A", 92, 95))
    desk.file(5, ("A", 125, 124))
    before = desk.db.resolve()
    printed = as_json(capsys, "backfill", "--start", day(0), "--end", day(5), "--dry-run", code=2)
    actions = [row["action"] for row in printed["days"]]
    assert actions == ["keep", "plan", "plan", "plan", "empty", "fail"]
    reasons = ("stale", "no plan", "turn A has another departure")
    for row, words in zip(printed["days"][1:4], reasons, strict=True):
        assert words in row["why"]
    out = in_process(
        capsys, "backfill", "--start", day(0), "--end", day(0), "--dry-run", "--force"
    )[1]
    assert "drops what its re-plans were told: A changed" in out
    assert desk.db.resolve() == before


def test_a_dry_run_of_the_stale_days_names_those_that_the_run_then_plans(desk, capsys):
    days = ("--start", day(0), "--end", day(3))
    printed = as_json(capsys, "backfill", *days, "--stale-only", "--dry-run")
    assert [row["action"] for row in printed["days"]] == ["skip", "plan", "empty", "skip"]
    assert [row["plan_date"] for row in desk.backfill(0, 3, stale_only=True).planned] == [day(1)]


def rows_of(desk, where):
    """Count the runs' own rows, without those that are worked out from them for the views."""
    names = [t.name for t in schema.tables() if "run_id" in t.columns and "airport" in t.columns]
    names = [name for name in names if name not in schema.SETTLED_TABLES]
    tables = [*names, *(f"replaced.{name}" for name in schema.REPLACEABLE_TABLES)]
    return sum(
        n for ((n,),) in desk.ask(*(f"SELECT count(*) FROM {t} WHERE {where}" for t in tables))
    )


def test_remove_shows_what_would_go_and_needs_yes(desk, capsys):
    desk.backfill(0, 1)
    everything, first_day = rows_of(desk, "true"), rows_of(desk, f"plan_date = '{day(0)}'")
    others = f"SELECT load_id FROM runs WHERE plan_date > '{day(0)}'"
    ((own_loads,),) = desk.ask(f"SELECT count(*) FROM loads WHERE load_id NOT IN ({others})")
    out, rows = in_process(capsys, "remove", "--end", day(0))[1], first_day + own_loads
    for words in ("Days 1 2026-03-02", "Replaced runs 1", f"Rows in all {rows}", "--yes"):
        assert words in " ".join(out.split())
    assert "A changed" in out and "2026-03-03 is stale" in out
    assert (rows_of(desk, "true"), desk.stale()) == (everything, {})
    (stale,) = as_json(capsys, "remove", "--end", day(0), "--yes")["stale"]
    assert (rows_of(desk, "true"), desk.stale()) == (everything - first_day, {1: "night_stops"})
    for derived in schema.SETTLED_TABLES:
        assert desk.ask(f"FROM {derived} WHERE plan_date = '{day(0)}'") == []
    desk.follow(stale)
    assert desk.ask("SELECT plan_date, turns FROM kpis ORDER BY 1") == [(1, 1), (3, 1)]


def test_removing_replaced_runs_keeps_plans_and_amendments(desk, capsys):
    desk.backfill(0, 1)
    current = desk.ask("FROM assignments", "FROM amendments", "FROM plan_changes")
    assert as_json(capsys, "remove", "--replaced-before", day(1), "--yes")["replaced_runs"] == 1
    assert desk.ask("FROM assignments", "FROM amendments", "FROM plan_changes") == current
    assert desk.ask("SELECT plan_date FROM history.kpis ORDER BY 1") == [(0,), (1,), (1,), (3,)]
    assert desk.stale() == {}


def test_an_airport_goes_only_if_a_flag_names_it(desk, capsys):
    desk.plan(0, airport="U")
    other = rows_of(desk, "airport = 'U'")
    assert "say what to remove" in as_json(capsys, "remove", "--yes", code=2)["error"]
    assert "no plans for V" in as_json(capsys, "remove", "--airport", "V", "--yes", code=2)["error"]
    as_json(capsys, "remove", "--airport", "T", "--yes")
    assert rows_of(desk, "true") == other
    assert [found["airport"] for found in as_json(capsys, "status")["airports"]] == ["U"]


def test_a_re_plan_leads_with_a_clash_on_the_ground_and_can_be_undone(desk, server, capsys):
    Path("news.csv").write_text("turn_id,ETA,ETD,gate_id\nB,20:30,21:30,G1\n")
    replan = ("replan", "--date", day(3))
    out = in_process(capsys, *replan, "--now", "21:00", "--changes", "news.csv")[1]
    assert "aircraft on the ground break" in out.splitlines()[0]
    assert in_process(capsys, *replan, "--undo")[0] == 0
    assert desk.places(3) == {"A": "G1"}
