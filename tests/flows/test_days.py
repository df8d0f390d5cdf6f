"""Sequences of real commands that must leave the days in agreement."""

import signal
from datetime import UTC, datetime, timedelta

import pytest

from gate_opt.flows.daily import plan_ahead
from gate_opt.planning.days.schedule import NotCovered
from tests.flows.commands import as_json, read_until, started
from tests.planning.operations.desk import FIRST, Desk, day

pytestmark = pytest.mark.usefixtures("server")

BOTH = ("backfill", "--start", day(0), "--end", day(1))
REPLAN = ("replan", "--date", day(0), "--now")


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Desk(tmp_path)


@pytest.fixture
def today(monkeypatch):
    """Its number. The scheduled run plans the day after, even if midnight passes meanwhile."""
    date = datetime.now(UTC).date()
    monkeypatch.setattr("gate_opt.flows.daily.day_ahead", lambda *_: date + timedelta(days=1))
    return (date - FIRST).days


def test_a_delay_reaches_the_next_day(desk, capsys):
    desk.file(0, ("A", 20, 22))
    desk.file(1, ("B", 25, 28))
    as_json(capsys, *BOTH)
    as_json(capsys, *REPLAN, "21:00", "--schedule", desk.write("late.csv", [("A", 20, 30)]))
    as_json(capsys, "backfill", "--start", day(1), "--end", day(1))
    assert desk.places(1) == {"A": "G1", "B": "G2"}


def test_an_arrival_past_midnight_is_postponed(desk, capsys):
    desk.file(0, ("A", 8, 10), ("L", 23.5, 23.9))
    desk.file(1, ("B", 33, 35))
    as_json(capsys, *BOTH)
    late = desk.write("late.csv", [("A", 8, 10), ("L", 24.5, 26)])
    (change,) = as_json(capsys, *REPLAN, "22:00", "--schedule", late)["changes"]
    as_json(capsys, *BOTH)
    assert (change["kind"], "L" in desk.places(0), "L" in desk.places(1)) == (
        "postponed",
        False,
        True,
    )


def test_a_second_re_plan_keeps_the_first(desk, capsys):
    desk.file(0, ("A", 8, 10), ("B", 13, 15))
    as_json(capsys, "plan")
    as_json(
        capsys,
        *REPLAN,
        "09:30",
        "--schedule",
        desk.write("late.csv", [("A", 8, 16), ("B", 13, 15)]),
    )
    as_json(
        capsys, *REPLAN, "12:00", "--closures", desk.write_closures("shut.csv", [("G2", 12.5, 17)])
    )
    assert desk.places(0) == {"A": "G1", "B": "G3"}


def test_a_scheduled_run_keeps_a_re_plan(desk, capsys, today):
    start = 24 * today + 24
    desk.file(today + 1, ("A", start + 8, start + 10))
    as_json(capsys, "plan")
    shut = desk.write_closures("shut.csv", [("G1", start, start + 23)])
    as_json(capsys, "replan", "--date", day(today + 1), "--now", "00:00", "--closures", shut)
    result = plan_ahead("airport.toml")
    assert (result.published, result.kpis["moves"], desk.places(today + 1)) == (
        False,
        1,
        {"A": "G2"},
    )


def test_one_arrival_after_midnight_is_no_plan_for_tomorrow(desk, today):
    start = 24 * today
    rows = [(f"T{hour}", start + hour, start + hour + 0.5) for hour in range(10, 22)]
    desk.file(today, *rows, ("Z", start + 24.2, start + 30))
    with pytest.raises(NotCovered, match=str(day(today + 1))):
        plan_ahead("airport.toml", {"serve": {"retries": 1, "retry_seconds": 0.01}})
    assert not desk.db.exists()


def test_a_day_is_re_planned_while_the_next_is_being_solved(desk, capsys):
    desk.file(0, ("A", 20, 22))
    desk.file(1, ("B", 25, 28))
    as_json(capsys, "plan", "--date", day(0))
    with (desk.folder / "airport.toml").open(
        "a"
    ) as config:  # a search that lasts as long as it may
        config.write("[solver.swarm]\niterations = 1_000_000\n")
    with started("plan", "--date", day(1), "--algorithm", "ga", "--time-limit", 2) as later:
        read_until(later.stderr, "Searching")
        later.send_signal(signal.SIGSTOP)
        desk.file(0, ("A", 20, 30))
        as_json(capsys, *REPLAN, "21:00")
        later.send_signal(signal.SIGCONT)
        read_until(later.stderr, "Another run changed")
        assert later.wait() == 0
    assert desk.places(1) == {"A": "G1", "B": "G2"}
