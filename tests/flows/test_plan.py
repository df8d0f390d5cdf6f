from datetime import UTC, date, datetime

import pandas as pd
import pytest

import gate_opt
from gate_opt.database import publish, snapshots
from gate_opt.flows.daily import day_ahead, plan_ahead
from gate_opt.planning.days.schedule import NotCovered
from gate_opt.report import page
from gate_opt.settings.airport import Settings
from gate_opt.solver import solving
from gate_opt.tasks import inputs
from tests.flows.commands import QUICK, as_json, in_process
from tests.solved import query

pytestmark = pytest.mark.usefixtures("server", "folder")
PLAN = ("plan", "--date", "2026-03-02")
DB = "plans.duckdb"


def failing(monkeypatch, owner, name, when):
    """Make a function raise on the calls that `when` picks. Returns the list of calls."""
    real, calls = getattr(owner, name), []

    def flaky(*arguments, **keywords):
        calls.append(arguments)
        if when(len(calls), arguments):
            raise OSError("a passing fault")
        return real(*arguments, **keywords)

    monkeypatch.setattr(owner, name, flaky)
    return calls


def test_the_summary_ends_with_a_query_that_works(capsys, folder):
    code, out, err = in_process(capsys, *PLAN)
    assert code == 0, err
    assert "TST 2026-03-02 is optimal" in out and "3 of 3 turns" in out
    assert "Reading the inputs" in err
    assert (folder / "plans-TST-2026-03-02.html").exists()
    db, sql = out.splitlines()[-2].split()[1], out.splitlines()[-1].removeprefix("Try:")
    assert [row[:2] for row in query(db, sql)] == [("1", "G1"), ("2", "G2"), ("3", "G1")]


def test_json_the_table_and_python_agree(capsys):
    printed = as_json(capsys, *PLAN)
    names = [row[0] for row in query(DB, "DESCRIBE kpis")]
    row = dict(zip(names, query(DB, "FROM kpis")[0], strict=True)) | {"plan_date": "2026-03-02"}
    assert {name: printed[name] for name in names} == row
    result = gate_opt.solve(gate_opt.load_problem(config="airport.toml", day="2026-03-02"))
    assert result.objective == row["objective"]


def test_tasks_that_fail_once_are_retried_to_the_same_result(capsys, monkeypatch):
    as_json(capsys, *PLAN, "--db", "calm.duckdb")
    flaky = [(inputs, "read_inputs"), (solving, "run_seed"), (solving, "prove")]
    flaky += [(publish, "tables"), (snapshots, "copy_whole")]  # before the commit, and after it
    calls = [failing(monkeypatch, *target, lambda count, _: count == 1) for target in flaky]
    assert as_json(capsys, *PLAN)["warnings"] == []
    assert all(len(made) > 1 for made in calls)
    plan = "SELECT turn_id, gate_id FROM history.assignments"
    assert query(DB, plan) == query("calm.duckdb", plan)


def test_a_seed_that_fails_for_good_is_recorded(capsys, monkeypatch):
    failing(monkeypatch, solving, "run_seed", lambda _, arguments: arguments[1] == 1)
    assert [w["code"] for w in as_json(capsys, *PLAN)["warnings"]] == ["seed_failed"]
    assert query(DB, "SELECT seed, error, won FROM seed_runs WHERE objective IS NULL") == [
        (1, "OSError: a passing fault", False)
    ]


def test_a_failed_report_leaves_the_plan_published(capsys, monkeypatch):
    failing(monkeypatch, page, "write_report", lambda *_: True)
    printed = as_json(capsys, *PLAN, *QUICK)
    assert ([w["code"] for w in printed["warnings"]], printed["report"]) == (
        ["report_failed"],
        None,
    )
    assert query(DB, "SELECT status, lower_bound FROM kpis") == [("feasible", None)]


def test_bad_input_is_listed_whole_not_retried_and_changes_nothing(
    capsys, monkeypatch, edit, folder
):
    as_json(capsys, *PLAN, *QUICK)
    published = (folder / DB).read_bytes()
    edit(1, 0, departure_time="2026-03-02 07:00")
    edit(1, 1, passengers=-5)
    pd.DataFrame({"gate_id": ["G1"], "distance_m": [-1]}).to_parquet("gates.parquet")
    calls = failing(monkeypatch, inputs, "read_inputs", lambda *_: False)
    code, out, err = in_process(capsys, *PLAN)
    assert (code, out, len(calls)) == (2, "", 1)
    for words in ("day1.parquet, row 1", "day1.parquet, row 2", "'-5'", "gates.parquet", "'-1'"):
        assert words in err
    assert (folder / DB).read_bytes() == published


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("plan", "--date", "2026-03-06"), "It covers 2026-03-02 to 2026-03-05"),
        (("plan",), "--date"),
        (("plan", "--date", "2 March"), "not a date"),
        ((*PLAN, "--gates", "nowhere.csv"), "nowhere.csv"),
        ((*PLAN, "--seeds", "0"), "seeds"),
        ((*PLAN, "--sedes", "1"), "--sedes"),
        ((*PLAN, "--db", "gates.parquet"), "not a gate-opt database"),
    ],
)
def test_exit_2(capsys, folder, arguments, words):
    code, _, err = in_process(capsys, *arguments)
    assert (code, words in err, "Traceback" in err) == (2, True, False), err
    assert not (folder / DB).exists()


def test_skipped_rows_are_published(capsys, edit):
    edit(1, 0, passengers=-5)
    assert as_json(capsys, "plan", "--date", "2026-03-05", *QUICK)["turns"] == 4
    assert as_json(capsys, *PLAN, *QUICK, "--skip-bad-rows")["turns"] == 2
    assert query(DB, "SELECT source_row, column_name FROM rejected_rows") == [(1, "passengers")]


def test_a_missing_dask_extra_says_what_to_install(capsys, monkeypatch):
    monkeypatch.setattr("gate_opt.flows.runners.find_spec", lambda name: None)
    assert "gate-opt[dask]" in as_json(capsys, *PLAN, "--runner", "dask", code=2)["error"]


def test_the_scheduled_day_comes_from_the_airport_s_calendar():
    scheduled = datetime(2026, 3, 2, 23, 30, tzinfo=UTC)
    assert day_ahead(scheduled, Settings(timezone="Europe/Berlin")) == date(2026, 3, 4)
    assert day_ahead(scheduled, Settings(timezone="America/New_York")) == date(2026, 3, 3)


@pytest.mark.parametrize("arrives", [False, True])
def test_a_scheduled_run_waits_for_its_file(monkeypatch, folder, arrives):
    monkeypatch.setattr("gate_opt.flows.daily.day_ahead", lambda *_: date(2026, 3, 5))
    monkeypatch.setattr(
        "gate_opt.model.timekeeping.now", lambda: datetime(2026, 3, 4, 18, tzinfo=UTC)
    )
    late = (folder / "schedule/day4.parquet").rename(folder / "late")

    def deliver(count, _):
        if arrives and count == 2:
            late.rename(folder / "schedule/day4.parquet")

    calls = failing(monkeypatch, inputs, "read_inputs", deliver)
    state = plan_ahead("airport.toml", {"serve": {"retry_seconds": 0.01}}, return_state=True)
    if arrives:
        assert (len(calls), query(DB, "SELECT plan_date FROM kpis")) == (2, [(date(2026, 3, 5),)])
    else:
        assert isinstance(state.result(raise_on_failure=False), NotCovered)
        assert (len(calls), state.is_failed(), (folder / DB).exists()) == (4, True, False)


def test_the_pudong_contest_day(capsys, datasets, folder):
    (folder / "airport.toml").unlink()
    files = ("--schedule", datasets / "pudong/contest_day.parquet")
    files += ("--gates", datasets / "pudong/gates.parquet")
    printed = as_json(capsys, "plan", *files, "--date", "2018-01-20")
    assert (printed["turns"], printed["assigned"], printed["status"]) == (303, 256, "optimal")
    assert printed["objective"] == pytest.approx(4766.27736, abs=1e-4)


def test_the_summary_gives_pier_service_and_rules_come_by_flag(capsys, folder):
    (folder / "rules.csv").write_text("turn_id,gate_id,rule\n2,G1 G2 G3,never\n")
    code, out, _ = in_process(
        capsys, "plan", "--date", "2026-03-02", "--rules", "rules.csv", *QUICK
    )
    assert code == 0 and "66.7% of passengers" in out and "Row 2 of rules.csv says never" in out
