"""Every figure counts a thing once, and a day's own export passes `check`."""

from datetime import date

import pytest

from gate_opt.flows.daily import plan_day
from gate_opt.flows.replay import replay
from gate_opt.report.page import write_report
from tests.flows.commands import as_json
from tests.planning.operations.desk import day, moment

pytestmark = pytest.mark.slow


def test_a_handover_after_midnight_counts_once_in_its_month(desk):
    desk.solve_exactly()
    desk.stands("gate_id,kind\nG1,contact\nP1,parking\nP2,parking\n")
    desk.file(0, ("M", 15, 29), ("N", 19, 31))  # N is towed to G1 half an hour after M has left
    desk.file(1, ("C", 40, 41))
    desk.backfill(0, 1, tow=True, robust=True)
    daily = desk.ask("SELECT round(expected_conflicts, 2) FROM kpis")
    monthly = desk.ask("SELECT round(expected_conflicts, 2) FROM monthly_kpis")
    assert (daily, monthly) == ([(0.07,), (0.07,)], [(0.07,)])


def test_a_backfill_counts_a_night_stop_once(desk):
    desk.stands("gate_id\nG1\n")
    desk.file(0, ("N", 20, 30), ("out", 21, 29))
    desk.file(1, ("C", 40, 41))
    result = desk.backfill(0, 1)
    assert (result.turns, result.assigned) == (3, 2)


@pytest.mark.parametrize(
    ("zone", "on", "hours"),
    [
        ("America/Havana", date(2026, 11, 1), 25),  # the clocks go back to midnight
        ("America/Havana", date(2026, 3, 8), 23),  # the day begins at 01:00
        ("America/Santiago", date(2026, 4, 4), 25),  # they go back from midnight
        ("Asia/Kolkata", date(2026, 4, 4), 24),
    ],
)
def test_a_day_has_all_of_its_hours(desk, zone, on, hours):
    midnight = 24 * (on - day(0)).days
    desk.file(0, ("N", midnight - 3, midnight + 27), ("A", midnight + 9, midnight + 10))
    desk.run(plan_day, on, overrides={"timezone": zone})
    assert desk.ask("SELECT count(*), sum(on_contact) FROM hourly_occupancy") == [
        (hours, hours + 1)
    ]


@pytest.fixture
def towed(desk):
    """L waits on a temporary stand, and has only one tow: onto G1, at 13:30."""
    desk.solve_exactly()
    desk.stands("gate_id\nG1\n")
    desk.file(0, ("L", 5, 15), ("B", 5, 7.5), ("C", 9, 11), ("D", 18, 19))
    desk.plan(0, tow=True)
    assert desk.route("L") == [(None, 5), ("G1", 13.5)]
    return desk


def test_a_towed_turn_is_not_its_own_obstacle(desk):
    desk.solve_exactly()
    desk.stands("gate_id\nG1\n")
    desk.file(0, ("L", 5, 15), ("B", 13, 15))
    desk.plan(0, tow=True, weights={"tow": 0.01})
    assert desk.route("L") == [("G1", 5), (None, 6)]
    ((reason,),) = desk.ask("SELECT reason_text FROM assignments WHERE turn_id = 'L'")
    assert reason.endswith("is blocked: G1 by B.")


def test_the_chart_s_heading_counts_turns_and_not_stays(desk):
    desk.solve_exactly()
    desk.stands("gate_id,kind\nG1,contact\nP1,parking\n")
    desk.file(0, ("L", 5, 15), ("B", 8, 9.5))
    desk.plan(0, tow=True)
    page = write_report(desk.db, "T", day(0), desk.folder).read_text("utf-8")
    assert "Gates <small>2 turns, 1 of 1 stand used" in page


def check_export(desk, capsys, ending, *flags):
    file, on = desk.folder / f"plan.{ending}", ("--date", day(0))
    as_json(capsys, "export", *on, "--out", file)
    checked = as_json(capsys, "check", *on, "--plan", file, *flags)
    assert (checked["broken"], checked["warnings"]) == ([], [])


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("flags", [(), ("--db", "plans.duckdb", "--tow")])
def test_an_export_passes_check_after_a_turn_s_only_tow(towed, capsys, ending, flags):
    check_export(towed, capsys, ending, *flags)
    towed.replan(0, 14, changes="turn_id,ETD\nD,19:30")
    check_export(towed, capsys, ending, *flags)


@pytest.mark.parametrize("tow", [True, False])
def test_an_export_passes_check_after_a_late_tow_to_board(desk, capsys, tow):
    desk.solve_exactly()
    desk.stands("gate_id,kind\nG1,contact\nP1,parking\n")
    desk.file(0, ("L", 5, 15), ("B", 8, 9.5))
    desk.plan(0, tow=True)
    desk.replan(0, 13.25, changes="turn_id,TOBT\nL,14:30\n", overrides={"tow": tow})
    check_export(desk, capsys, "csv")


def test_replay_fits_scheduled_times_and_gives_the_first_plan_s_conflicts(desk):
    turns = (("A", 7, 8, 9.75), ("B", 9, 11, 11), ("C", 14, 15, 15))
    lines = [
        f"{name},{moment(a)},{moment(d)},{moment(a)},{moment(left)}\n" for name, a, d, left in turns
    ]
    header = "turn_id,arrival_time,departure_time,actual_arrival_time,actual_departure_time\n"
    (desk.folder / f"schedule/{day(0)}.csv").write_text(header + "".join(lines))
    desk.plan(0)
    before = desk.run(replay, day(0), day(0))
    desk.replan(0, 8.25, changes="turn_id,ETD\nA,09:45")
    after = desk.run(replay, day(0), day(0))
    assert desk.ask("SELECT first_plan_conflicts, conflicts FROM replays") == [(1, 0)]
    assert after.chance == before.chance and any(after.chance.values())
