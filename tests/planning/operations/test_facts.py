"""The five rules of docs/replan.md, each under the commands that could break it."""

import pytest

from tests.planning.operations.desk import codes, day, moment

pytestmark = pytest.mark.slow

BRIDGE_AND_PARKING = "gate_id,kind\nG1,contact\nP1,parking\n"


def runs(desk):
    return desk.ask("SELECT plan_date, count(*) FROM runs GROUP BY 1 ORDER BY 1")


def clock_of(desk, number):
    query = f"SELECT replanned_at FROM runs WHERE is_current AND plan_date = '{day(number)}'"
    return desk.ask(query)[0][0]


# 1. An aircraft that has arrived stays put, and the day's clock never goes back.


def test_an_earlier_now_keeps_the_later_one(desk):
    desk.file(0, ("M", 7, 9), ("N", 19, 30))
    desk.plan(0)
    desk.replan(0, 22, schedule=[("M", 7, 9), ("N", 19, 31)])
    result = desk.replan(0, 0.75, closures=[("G1", 26, 27)])  # 00:45, typed after midnight
    assert {"now_kept", "broken_on_ground"} <= set(codes(result))
    assert (desk.places(0)["N"], clock_of(desk, 0)) == ("G1", 22)


def test_now_is_the_clock_unless_it_is_given(desk):
    desk.file(0, ("A", 7, 12), ("B", 15, 16))
    desk.plan(0)
    desk.hours = 10
    desk.replan(0, None, closures=[("G1", 11, 17)])
    assert (desk.places(0), clock_of(desk, 0)) == ({"A": "G1", "B": "G2"}, 10)


def test_a_now_well_behind_the_clock_is_warned_of(desk):
    desk.file(0, ("A", 7, 12))
    desk.plan(0)
    desk.hours = 24.5
    assert "now_in_the_past" in codes(desk.replan(0, 0.5, closures=[("G3", 1, 2)]))


@pytest.mark.parametrize("command", ["backfill", "scheduled"])
def test_a_day_in_progress_takes_its_file_s_news_without_moving_arrived_aircraft(desk, command):
    desk.file(0, ("A", 7, 12), ("B", 15, 16))
    desk.plan(0)
    desk.hours = 10
    desk.file(0, ("early", 5, 11), ("A", 7, 12), ("B", 15, 17))
    desk.backfill(0, 0) if command == "backfill" else desk.scheduled(0)
    assert desk.places(0) == {"early": "G2", "A": "G1", "B": "G1"}
    assert desk.times("B") == [(0, 15, 17)]


@pytest.mark.parametrize("state", ["is in progress", "was re-planned"])
@pytest.mark.parametrize("command", ["plan", "force"])
def test_starting_a_live_day_afresh_is_warned_of(desk, command, state):
    desk.file(0, ("A", 7, 12))
    desk.plan(0)
    desk.file(0, ("early", 5, 11), ("A", 7, 12))
    if state == "is in progress":
        desk.hours = 10
    else:
        desk.replan(0, 10)
    if command == "plan":
        (message,) = (warning.message for warning in desk.plan(0, force=True).warnings)
    else:
        (message,) = desk.backfill(0, 0, force=True).notes
    assert f"can move aircraft that have arrived, though the day {state}" in message
    assert desk.places(0) == {"early": "G1", "A": "G2"}


@pytest.mark.parametrize("command", ["plan", "backfill"])
def test_planning_yesterday_again_leaves_the_night_stops_of_a_live_day(desk, command):
    desk.file(0, ("N", 21, 33))
    desk.file(1, ("B", 36, 37))
    desk.backfill(0, 1)
    desk.hours = 26
    desk.file(0, ("late", 20, 23), ("N", 21, 33))
    desk.plan(0) if command == "plan" else desk.backfill(0, 1)
    assert desk.places(0) == {"late": "G2", "N": "G1"}
    assert (desk.places(1)["N"], desk.stale()) == ("G1", {})


# 2. A turn is one turn.


@pytest.mark.parametrize("given_as", ["schedule", "changes"])
@pytest.mark.parametrize(
    ("listed", "told"),
    [((22.5, 24.25), (25.5, 27)), ((25, 27), (22.5, 26)), ((22.5, 24.25), (40, 42))],
    ids=["past midnight", "before midnight", "far"],
)
def test_a_turn_that_today_s_news_moves_across_midnight_is_one_turn(desk, listed, told, given_as):
    turn, other = ("N", *listed), ("C", 35, 36)
    desk.file(0, ("A", 7, 8), *[turn] * (listed[0] < 24))
    desk.file(1, other, *[turn] * (listed[0] >= 24))
    desk.backfill(0, 1)
    news = {
        "schedule": [("N", *told), other],
        "changes": f"turn_id,ETA,ETD\nN,{moment(told[0])},{moment(told[1])}\n",
    }
    desk.replan(1, 24.1, **{given_as: news[given_as]})
    days = [0, 1] if told[0] < 24 else [1]
    for table in ("turns", "assignments"):
        assert desk.times("N", table) == [(number, *told) for number in days]
    assert desk.times("N", "distinct_turns") == [(days[0], *told)]
    assert (desk.ask("SELECT turns FROM monthly_kpis"), desk.stale()) == ([(3,)], {})
    desk.replan(1, 24.2, closures=[("G3", 45, 46)])
    assert desk.times("N")[-1] == (1, *told)


def test_a_turn_keeps_its_scheduled_times_through_several_re_plans(desk):
    desk.file(0, ("A", 8, 10), ("B", 12, 13))
    desk.plan(0)
    desk.replan(0, 7, schedule=[("A", 9, 11), ("B", 12, 13)])
    desk.replan(0, 7, changes="turn_id,ETA,ETD\nA,15:00,16:00\n")
    desk.file(0, ("A", 8, 10), ("B", 12.5, 14))
    desk.replan(0, 7)
    query = "SELECT arrival_time, scheduled_arrival_time, scheduled_departure_time FROM turns"
    assert sorted(desk.ask(query)) == [(12.5, 12, 13), (15, 8, 10)]


# 3. A stale day is brought up to date with its own settings.


@pytest.mark.parametrize("command", ["remedy", "scheduled"])
def test_mending_a_stale_day_keeps_its_tows_and_touches_no_other_day(desk, command):
    desk.solve_exactly()
    desk.stands(BRIDGE_AND_PARKING)
    for n in range(3):
        rows = (("L", 5, 15), ("B", 8, 9.5), ("Z", 20, 22))
        desk.file(n, *((f"{name}{n}", 24 * n + a, 24 * n + d) for name, a, d in rows))
    desk.backfill(0, 2, tow=True, robust=True)
    (warning,) = desk.replan(0, 19, changes="turn_id,ETD\nZ0,00:45\n").warnings
    assert desk.stale() == {1: "night_stops"}
    if command == "remedy":
        desk.follow(warning.message)
    else:
        desk.file(3, ("D", 80, 81))
        desk.scheduled(3)
    assert desk.ask("SELECT tows, temporary FROM kpis ORDER BY plan_date")[:3] == [(2, 0)] * 3
    weights = "SELECT DISTINCT (settings ->> '$.weights.conflict')::DOUBLE FROM runs"
    assert desk.ask(f"{weights} WHERE plan_date <= '{day(2)}'") == [(10,)]
    assert (runs(desk)[:3], desk.stale()) == ([(0, 2), (1, 2), (2, 1)], {})


def test_stale_only_plans_neither_a_changed_day_nor_a_missing_one(desk):
    desk.file(0, ("A", 8, 10))
    desk.plan(0)
    desk.file(0, ("A", 8, 11))
    desk.file(1, ("B", 30, 31))
    assert (desk.backfill(0, 1, stale_only=True).planned, runs(desk)) == ([], [(0, 1)])


# 4. An aircraft on a parking stand is towed to a stand at which it can board.


@pytest.fixture
def parked(desk):
    """L waits on P1 from 06:00, and is to be towed back at 13:30."""
    desk.solve_exactly()
    desk.stands(BRIDGE_AND_PARKING)
    desk.file(0, ("L", 5, 15), ("B", 8, 9.5))
    desk.plan(0, tow=True)
    assert desk.route("L") == [("G1", 5), ("P1", 6), ("G1", 13.5)]
    return desk


@pytest.mark.parametrize("tow", [True, False])
@pytest.mark.parametrize(("now", "towed_at"), [(12, 13), (13.25, 13.25)])
def test_it_is_towed_at_its_usual_time_or_at_once_if_that_has_passed(parked, tow, now, towed_at):
    parked.replan(0, now, changes="turn_id,TOBT\nL,14:30\n", overrides={"tow": tow})
    *_, (stand, since) = parked.route("L")
    assert (stand, since) == ("G1", pytest.approx(towed_at, abs=0.001))


def test_it_is_towed_though_its_stay_has_become_too_short_for_towing(parked):
    parked.replan(0, 6.25, changes="turn_id,TOBT,cancelled\nL,07:45,\nB,,yes\n")
    assert [stand for stand, _ in parked.route("L")] == ["G1", "P1", "G1"]


def test_it_is_towed_in_the_morning_though_that_day_has_no_towing(desk):
    desk.solve_exactly()
    desk.stands(BRIDGE_AND_PARKING)
    desk.file(0, ("N", 17, 32), ("B", 20, 21))
    desk.file(1, ("C", 40, 41))
    desk.plan(0, tow=True)
    desk.plan(1, tow=False)
    assert desk.route("N") == [("G1", 17), ("P1", 18), ("G1", 30.5)]


# 5. An optimal plan is not replaced only because the solver's settings differ.


@pytest.mark.parametrize("command", ["backfill", "scheduled"])
def test_an_optimal_plan_outlasts_other_solver_settings(desk, command):
    desk.file(0, ("A", 8, 10), ("B", 9, 11))
    desk.plan(0, solver={"prove": True, "seeds": 2})
    desk.backfill(0, 0) if command == "backfill" else desk.scheduled(0)
    assert (runs(desk), desk.ask("SELECT status FROM kpis")) == ([(0, 1)], [("optimal",)])


def test_an_unproven_plan_is_replaced_under_other_solver_settings(desk):
    desk.file(0, ("A", 8, 10), ("B", 9, 11))
    desk.plan(0)
    desk.backfill(0, 0, solver={"prove": True})
    assert (runs(desk), desk.ask("SELECT status FROM kpis")) == ([(0, 2)], [("optimal",)])
