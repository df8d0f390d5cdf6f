import pandas as pd
import pytest

from tests.airports import gates
from tests.flows.commands import QUICK, as_json, in_process
from tests.solved import query

pytestmark = pytest.mark.usefixtures("server", "folder")
BACKFILL = ("backfill", "--start", "2026-03-02", "--end", "2026-03-05", *QUICK)
DB = "plans.duckdb"

TWO_GATES = """
    SELECT turn_id FROM assignments GROUP BY turn_id, arrival_utc
    HAVING count(DISTINCT coalesce(gate_id, '')) > 1
"""
BUFFER_BROKEN = """
    WITH stays AS (SELECT DISTINCT gate_id, turn_id, arrival_utc, departure_utc FROM assignments)
    FROM stays WHERE gate_id IS NOT NULL
    QUALIFY arrival_utc < lag(departure_utc) OVER (PARTITION BY gate_id ORDER BY arrival_utc)
        + INTERVAL 45 MINUTE
"""


def days(printed, key="planned"):
    return [int((row["plan_date"] if isinstance(row, dict) else row)[-2:]) for row in printed[key]]


def test_only_what_changed_is_planned_again(capsys, edit):
    assert days(as_json(capsys, *BACKFILL)) == [2, 3, 4, 5]
    assert query(DB, "SELECT count(*) FROM assignments WHERE carried_over") == [(3,)]
    again = as_json(capsys, *BACKFILL, "--threads", "1")
    assert (days(again), days(again, "skipped")) == ([], [2, 3, 4, 5])
    edit(2, 0, passengers=31)
    assert days(as_json(capsys, *BACKFILL)) == [3]
    edit(2, 2, pinned_gate="G3")  # the night stop
    printed = as_json(capsys, *BACKFILL)
    assert (days(printed), printed["stale"]) == ([3, 4], [])
    assert query(DB, TWO_GATES) == query(DB, BUFFER_BROKEN) == []
    assert days(as_json(capsys, *BACKFILL, "--buffer-minutes", "30")) == [2, 3, 4, 5]
    assert days(as_json(capsys, *BACKFILL, "--buffer-minutes", "30", "--force")) == [2, 3, 4, 5]


def test_a_failed_day_does_not_stop_the_rest(capsys, edit, folder):
    edit(1, 0, passengers=-1)
    (folder / "schedule/day3.parquet").unlink()
    code, out, err = in_process(capsys, *BACKFILL)
    assert code == 2
    lines = [" ".join(line.split()) for line in out.splitlines()]
    for line in ("Planned 2 2026-03-03, 2026-03-05", "Empty 1 2026-03-04", "Failed 1 2026-03-02"):
        assert line in lines
    assert "day1.parquet, row 1" in err
    assert query(DB, "SELECT count(*) FROM kpis") == [(2,)]


def test_a_range_without_any_input_is_an_error(capsys):
    printed = as_json(capsys, "backfill", "--start", "2025-03-02", "--end", "2025-03-05", code=2)
    assert "It covers 2026-03-02 to 2026-03-05" in printed["error"]


def test_a_shorter_range_names_the_day_that_it_leaves_stale(capsys):
    as_json(capsys, *BACKFILL)
    gates("G2", "G3").to_parquet("gates.parquet")
    printed = as_json(capsys, "backfill", "--start", "2026-03-02", "--end", "2026-03-03")
    (stale,) = printed["stale"]
    assert "--start 2026-03-04 --end 2026-03-05" in stale


def test_days_planned_alone(capsys):
    as_json(capsys, *BACKFILL, "--no-carry-over")
    assert query(DB, "SELECT count(*), sum(carried_over::INT) FROM assignments") == [(15, 0)]


def test_pudong_s_days_join_up(capsys, datasets, folder):
    (folder / "airport.toml").unlink()
    command = ("backfill", "--start", "2018-01-19", "--end", "2018-01-21")
    command += ("--schedule", datasets / "pudong/three_days.parquet")
    command += ("--gates", datasets / "pudong/gates.parquet")
    assert days(as_json(capsys, *command)) == [19, 20, 21]
    assert query(DB, "SELECT count(*) > 100 FROM assignments WHERE carried_over") == [(True,)]
    assert query(DB, TWO_GATES) == query(DB, BUFFER_BROKEN) == []
    assert days(as_json(capsys, *command)) == []


REPLAN = ("replan", "--date", "2026-03-03", "--now", "08:10")


def test_a_re_plan_from_dry_run_to_backfill(capsys, edit):
    as_json(capsys, *BACKFILL)
    unchanged = as_json(capsys, *REPLAN)
    assert (unchanged["published"], unchanged["changes"]) == (False, [])
    assert query(DB, "SELECT count(*) FROM runs") == [(4,)]

    closure = {
        "gate_id": ["G2"],
        "start_time": ["2026-03-03 09:00"],
        "end_time": ["2026-03-03 12:00"],
    }
    pd.DataFrame(closure).to_csv("closures.csv", index=False)
    code, out, _ = in_process(capsys, *REPLAN, "--closures", "closures.csv", "--dry-run")
    assert (code, query(DB, "SELECT count(*) FROM runs")) == (0, [(4,)])
    assert "2 08:30 moved G2 G3" in " ".join(out.split()) and "Before" in out

    printed = as_json(capsys, *REPLAN, "--closures", "closures.csv", "--prove")
    assert (printed["change_cost"], printed["status"]) == (2, "optimal")
    changed = "SELECT turn_id, from_gate_id, to_gate_id, kind FROM plan_changes"
    assert query(DB, changed) == [("2", "G2", "G3", "moved")]
    assert query(DB, "SELECT count(*) FROM history.kpis WHERE plan_date = '2026-03-03'") == [(2,)]

    edit(2, 0, passengers=99)
    assert days(as_json(capsys, *BACKFILL), "replanned") == [3]
    assert days(as_json(capsys, *BACKFILL, "--force")) == [2, 3, 4, 5]


def test_a_re_plan_needs_only_the_new_schedule(capsys, folder, edit):
    pd.DataFrame({"gate_id": ["G1"], "other_gate_id": ["G2"]}).to_csv("pairs.csv", index=False)
    closure = {
        "gate_id": ["G2"],
        "start_time": ["2026-03-03 09:00"],
        "end_time": ["2026-03-03 12:00"],
    }
    pd.DataFrame(closure).to_csv("closures.csv", index=False)
    rules = ("--neighbours", "pairs.csv", "--closures", "closures.csv")
    as_json(capsys, *BACKFILL, *rules, "--timezone", "Asia/Tokyo", "--buffer-minutes", "10")
    for name in ("airport.toml", "gates.parquet", "pairs.csv", "closures.csv"):
        (folder / name).unlink()
    assert as_json(capsys, *REPLAN)["published"] is False
    command = (*REPLAN, "--schedule", "schedule/day2.parquet")
    assert as_json(capsys, *command)["published"] is False
    edit(2, 1, turn_id="new")
    printed = as_json(capsys, *command)
    assert [(c["kind"], c["turn_id"], c["to_gate_id"]) for c in printed["changes"]] == [
        ("cancelled", "2", None),
        ("added", "new", "G3"),
    ]
    assert (printed["airport"], printed["turns"]) == ("TST", 4)


def test_a_re_plan_s_closures_add_to_the_published_ones_unless_they_replace_them(capsys, folder):
    for gate in ("G1", "G2"):
        rows = f"gate_id,start_time,end_time\n{gate},2026-03-03 09:00,2026-03-03 12:00\n"
        (folder / f"{gate}.csv").write_text(rows)
    as_json(capsys, "plan", "--date", "2026-03-03", *QUICK, "--closures", "G1.csv")
    printed = as_json(capsys, *REPLAN, "--closures", "G2.csv")
    assert [(w["code"], w["gate_id"]) for w in printed["warnings"]] == [("closure_kept", "G1")]
    assert query(DB, "SELECT gate_id FROM closures") == [("G1",), ("G2",)]
    as_json(capsys, *REPLAN, "--closures", "G2.csv", "--replace-closures")
    assert query(DB, "SELECT gate_id FROM closures") == [("G2",)]


def test_a_re_plan_of_a_day_without_a_plan_says_which_there_are(capsys):
    assert "no such database" in as_json(capsys, *REPLAN, code=2)["error"]
    as_json(capsys, "plan", "--date", "2026-03-02", *QUICK)
    assert "There are: 2026-03-02" in as_json(capsys, *REPLAN, code=2)["error"]
