"""Delays and tows through the commands: plan, replay, report, explain, export and check."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

import gate_opt
from gate_opt.database.store import open_published
from gate_opt.settings.airport import Settings
from tests.flows.commands import as_json, in_process
from tests.planning.operations.desk import Desk, day, moment

pytestmark = pytest.mark.usefixtures("server")

BOTH = ("--start", day(0), "--end", day(1))
CONFLICTS = (
    "SELECT plan_date, kind, turn_id, other_turn_id, minutes FROM conflicts ORDER BY start_utc"
)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Desk(tmp_path, gates=1)


def schedule(name, *rows):
    """Rows of an id, two scheduled hours and perhaps two actual ones."""
    names = ["turn_id", "STA", "STD", "ATA", "ATD"]
    cells = [
        dict(zip(names, (turn_id, *map(moment, hours)), strict=False)) for turn_id, *hours in rows
    ]
    pd.DataFrame(cells).to_csv(name, index=False)


EVENING = [
    ("A", 8, 10, 8, 11),
    ("B", 10.5, 12, 10.75, 12),
    ("unknown", 13, 14),
    ("C", 21, 22, 21, 23.25),
    ("N", 23, 25, 23, 26.5),
    ("D", 26, 28, 26, 28),
]


@pytest.mark.parametrize("joined", ["--carry-over", "--no-carry-over"])
def test_each_conflict_is_published_once_with_its_minutes(desk, capsys, joined):
    schedule("schedule/all.csv", *(row[:3] for row in EVENING))
    as_json(capsys, "backfill", *BOTH, joined)
    assert "has actual times" in as_json(capsys, "replay", *BOTH, code=2)["error"]
    schedule("schedule/all.csv", *EVENING)
    assert as_json(capsys, "backfill", *BOTH, joined)["planned"] == []
    as_json(capsys, "replay", "--start", day(1), "--end", day(1))
    printed = as_json(capsys, "replay", *BOTH)
    assert desk.ask(CONFLICTS) == [
        (0, "stand", "A", "B", 15),
        (0, "stand", "C", "N", 15),
        (1, "stand", "N", "D", 30),
    ]
    assert (printed["conflicts"], printed["conflict_minutes"], printed["without_actuals"]) == (
        3,
        60,
        1,
    )
    assert printed["expected_conflicts"] == pytest.approx(0.07 + 3 * 0.016)
    as_json(capsys, "plan", "--date", day(1), joined)
    assert [row[0] for row in desk.ask(CONFLICTS)] == [0, 0, 1], "the same stays keep their replay"
    again = ("backfill", "--start", day(1), "--end", day(1), "--buffer-minutes", 300, joined)
    assert as_json(capsys, *again)["replays_dropped"] == [str(day(1))]
    assert [row[0] for row in desk.ask(CONFLICTS)] == [0, 0]


def test_the_curve_can_be_pasted_and_the_pages_show_the_conflicts(desk, capsys):
    schedule("schedule/all.csv", *(row[:3] for row in EVENING))
    as_json(capsys, "backfill", *BOTH)
    schedule("flown.csv", *EVENING)
    pd.read_csv("flown.csv").drop(columns=["STA", "STD"]).to_csv("flown.csv", index=False)
    code, out, err = in_process(capsys, "replay", *BOTH, "--actuals", "flown.csv")
    assert (code, "3 conflict(s) in 2 day(s), and 0.1 expected" in out) == (0, True), err
    pasted = Settings.model_validate(tomllib.loads(out[out.index("[delays]") :].split("\n\n")[0]))
    assert dict(pasted.delays.chance) == {0: 1, 15: 1, 30: 1, 45: 0.667, 60: 0.667, 90: 0}
    page = Path(as_json(capsys, "report", "--date", day(0))["report"]).read_text()
    assert (page.count('class="span conflict"'), page.count('class="span actual"')) == (2, 4)
    assert page.count('class="span tight"') == 1
    assert "Actual conflicts" in Path(as_json(capsys, "report", *BOTH)["report"]).read_text()


def test_neighbours_are_counted_apart(desk, capsys):
    Path("gates.csv").write_text("gate_id\nG1\nG2\n")
    Path("beside.csv").write_text("gate_id,other_gate_id\nG1,G2\n")
    schedule("schedule/all.csv", ("A", 8, 10, 8, 10.5), ("B", 10, 12, 10, 12))
    as_json(capsys, "plan", "--neighbours", "beside.csv", "--prove")
    printed = as_json(capsys, "replay", *BOTH)
    assert (printed["conflicts"], printed["neighbour_clashes"]) == (0, 1)
    assert desk.ask(CONFLICTS) == [(0, "neighbours", "A", "B", 30)]


def test_the_summary_points_to_robust_and_explain_counts_the_term(desk, capsys):
    Path("gates.csv").write_text("gate_id\nG1\nG2\n")
    schedule("schedule/all.csv", ("A", 8, 10), ("B", 10, 12))
    plan = ("plan", "--buffer-minutes", "0", "--prove")
    out = in_process(capsys, *plan)[1]
    assert "0.6 expected" in out and "--robust" in out
    assert "--robust" in next(Path().glob("*.html")).read_text()
    assert "--robust" not in in_process(capsys, *plan, "--robust")[1]
    (found,) = as_json(capsys, "explain", "B")["turns"]
    other = found["gates"][1]
    assert (other["extra_cost"], other["extra_conflicts"]) == pytest.approx((6.4 - 1, 0.64))
    Path("shut.csv").write_text(f"gate_id,start_time,end_time\nG1,{moment(20)},{moment(21)}\n")
    kept = as_json(
        capsys,
        "replan",
        "--date",
        day(0),
        "--now",
        "00:00",
        "--closures",
        "shut.csv",
        "--buffer-minutes",
        "0",
    )
    assert (kept["moves"], kept["objective"]) == (0, 2)


@pytest.fixture
def towed(desk, capsys):
    """The long turn makes way for the others. It comes half an hour late, and leaves on time."""
    Path("gates.csv").write_text("gate_id,kind\nG1,contact\nP1,parking\n")
    schedule(
        "schedule/all.csv",
        ("long", 6, 30, 6.5, 30),
        ("short", 7.5, 9, 7.25, 9),
        ("next", 25, 26, 25, 26),
    )
    as_json(capsys, "backfill", *BOTH, "--tow", "--prove")
    return desk


def test_the_tables_and_python_list_the_stays(towed):
    stays = [
        ("G1", 6, 7, True, False),
        ("P1", 7, 28.5, False, False),
        ("G1", 28.5, 30, False, True),
    ]
    columns = "gate_id, start_time, end_time, arrives, departs"
    assert (
        towed.ask(f"SELECT {columns} FROM distinct_stays WHERE turn_id = 'long' ORDER BY 2")
        == stays
    )
    assert towed.ask("SELECT plan_date, tows FROM kpis ORDER BY 1") == [(0, 1), (1, 1)]
    assert towed.ask("SELECT turns, tows, pier_service FROM monthly_kpis") == [(3, 2, 1)]
    usage = "SELECT gate_id, occupied_minutes FROM gate_usage WHERE plan_date = '2026-03-03'"
    assert towed.ask(usage) == [("G1", 150), ("P1", 270)]
    assert towed.ask("SELECT sum(on_parking), sum(on_contact) FROM hourly_occupancy") == [(21.5, 5)]
    result = gate_opt.solve(
        gate_opt.load_problem(config="airport.toml", day=day(0), tow=True), prove=True
    )
    assert result.stays["gate_id"].tolist() == ["G1", "P1", "G1", "G1"]
    assert (result.assignments["tows"].tolist(), result.kpis["tows"]) == ([2, 0], 1)


def test_a_replay_shifts_each_tow_with_its_own_end(towed, capsys):
    as_json(capsys, "replay", *BOTH)
    assert towed.ask(CONFLICTS) == [(0, "stand", "long", "short", 15)]


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.parquet"])
def test_an_exported_plan_reads_back(towed, capsys, name):
    as_json(capsys, "export", "--date", day(1), "--out", name)
    check = ("check", "--plan", name, "--date", day(1), "--db", "plans.duckdb")
    printed = as_json(capsys, *check, "--tow")
    assert printed["plan"]["objective"] == printed["best"]["objective"]
    assert as_json(capsys, *check)["valid"]  # a day's own export is checked as it was planned
    # That day's only new tow is the one to board, which is always allowed. The day before has more.
    as_json(capsys, "export", "--date", day(0), "--out", name)
    broken = as_json(capsys, "check", "--plan", name, "--date", day(0), "--no-tow", code=1)[
        "broken"
    ]
    assert {row["code"] for row in broken} == {"towing_off"}


def test_the_ramp_crew_s_list_and_explain(towed, capsys):
    as_json(capsys, "export", *BOTH, "--out", "plan.xlsx")
    tows = pd.read_excel("plan.xlsx", "Tows", engine="openpyxl")[
        ["time", "from_gate_id", "to_gate_id", "turn_id"]
    ]
    assert tows.values.tolist() == [
        [moment(7), "G1", "P1", "long"],
        [moment(28.5), "P1", "G1", "long"],
    ]
    page = Path(as_json(capsys, "report", "--date", day(1))["report"]).read_text()
    assert "04:30</th><td>–</td><td>P1</td><td>G1</td>" in page
    out = in_process(capsys, "explain", "long", "--date", day(0))[1]
    assert "It is towed here from gate G1 at 07:00, which costs 3." in out
    assert "P1: it is a parking stand" in out
    with open_published("plans.duckdb") as connection:
        connection.execute(f"COPY (FROM stays WHERE plan_date = '{day(0)}') TO 'stays.csv'")
    assert (
        as_json(capsys, "check", "--plan", "stays.csv", "--date", day(0), "--tow")["plan"]["tows"]
        == 1
    )


def test_compare_says_that_it_plans_whole_turns(towed, capsys):
    printed = as_json(
        capsys, "compare", "--date", day(0), "--tow", "--robust", "--algorithm", "fcfs"
    )
    assert [warning["code"] for warning in printed["warnings"]] == ["whole_turns"]
    assert printed["reference"]["assigned"] == 1
