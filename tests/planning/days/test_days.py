"""Days that join up, change their clocks, or change after they were planned."""

from datetime import date
from zoneinfo import ZoneInfo

import pytest

from gate_opt import InputError
from gate_opt.model.records import Apron, Closure, Gate, Stay
from gate_opt.model.timekeeping import day_bounds, days_text, instant_on
from gate_opt.planning.days.carry_over import joined_day
from gate_opt.planning.replanning.comparison import input_fingerprint
from gate_opt.planning.replanning.facts import as_of
from gate_opt.planning.replanning.moves import plan_changes
from gate_opt.settings.airport import Settings
from tests.airports import DAY, at, places, problem, turn
from tests.solved import solved

NEAR, FAR = Gate("near", distance_m=1), Gate("far", distance_m=2)
NIGHT = turn("night", "-2:00", "06:00", body="N", arrival_flight="X1")
NOON = turn("noon", "12:00", "13:00", body="N")
BERLIN = ZoneInfo("Europe/Berlin")


def joined(listed, previous, gates=(NEAR, FAR)):
    return joined_day(DAY, Settings(), listed, Apron(gates), previous)


def codes(outcome):
    return [notice.code for notice in outcome.notices]


def test_a_day_holds_what_is_on_the_ground_during_it():
    turns = [
        turn("left", "-2:00", "-1:59"),
        turn("leaves at midnight", "-2:00", "0:00"),
        turn("parked", "-30:00", "50:00"),
        turn("late", "23:59", "26:00"),
        turn("tomorrow", "24:00", "26:00"),
    ]
    assert [t.turn_id for t in problem(turns, [NEAR]).turns] == [
        "parked",
        "leaves at midnight",
        "late",
    ]


@pytest.mark.parametrize("listed", [[NOON], [NIGHT, NOON]])
@pytest.mark.parametrize("gate", ["far", None])
def test_a_night_stop_stays_whether_or_not_it_is_listed(listed, gate):
    outcome = solved(joined(listed, [Stay(NIGHT, gate)]))
    assert places(outcome)["night"] == gate
    assert (outcome.kpis.turns, outcome.problem.carried_over) == (2, {0})


def test_today_s_departure_time_counts():
    delayed = NIGHT._replace(departure=at("12:30"))
    assert places(solved(joined([delayed, NOON], [Stay(NIGHT, "near")]))) == {
        "night": "near",
        "noon": "far",
    }
    left = NIGHT._replace(departure=at("-1:50"))
    day = joined([left, NOON], [Stay(NIGHT, "near")])
    assert (day.turns, day.holds) == ((NOON,), (Stay(left, "near"),))


def test_a_turn_delayed_past_midnight_stays():
    day = joined([NIGHT, NOON], [Stay(NIGHT._replace(departure=at("-1:00")), "far")])
    assert day.on_ground == {0: "far"}


@pytest.mark.parametrize(("arrival", "gate"), [("00:34", "far"), ("00:35", "near")])
def test_a_late_departure_holds_its_gate_for_the_buffer(arrival, gate):
    previous = [Stay(turn("late", "-2:00", "-1:50"), "near")]
    outcome = solved(joined([turn("early", arrival, "02:00")], previous))
    assert (outcome.plan, outcome.kpis.gates_used) == ((gate,), 1)


def test_a_removed_gate_s_turn_is_planned_anew_clear_of_yesterday_s_turns():
    previous = [Stay(turn("evening", "-3:00", "-2:30"), "near"), Stay(NIGHT, "gone")]
    outcome = solved(joined([NOON], previous))
    assert (places(outcome)["night"], codes(outcome)) == ("far", ["gate_removed"])


def test_a_gate_that_no_longer_accepts_it_keeps_it():
    gates = (NEAR, FAR._replace(body=("W",)))
    outcome = solved(joined([NOON], [Stay(NIGHT, "far")], gates))
    assert (places(outcome)["night"], codes(outcome)) == ("far", ["broken_on_ground"])


def test_today_s_file_may_use_last_night_s_id_again():
    other = turn("night", "05:00", "07:00", arrival_flight="X9")
    outcome = solved(joined([other], [Stay(NIGHT, "near")]))
    assert (outcome.plan, codes(outcome)) == (("near", "far"), ["listings_disagree"])


def test_the_fingerprint_follows_what_can_change_the_plan():
    def inputs(listed, previous):
        return input_fingerprint(joined(listed, previous))

    base = inputs([NOON], [Stay(NIGHT, "far")])
    long_gone = Stay(turn("morning", "-16:00", "-15:00"), "near")
    assert base == inputs([NOON._replace(source_row=9)], [long_gone, Stay(NIGHT, "far")])
    assert base != inputs([NOON], [Stay(NIGHT, "near")])
    assert base != inputs([NOON._replace(passengers=3)], [Stay(NIGHT, "far")])


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2026, 10, 25), 25)])
def test_days_on_which_clocks_change(day, hours):
    start, end = day_bounds(day, BERLIN)
    assert end - start == hours * 3600
    with pytest.raises(InputError, match="offset"):
        instant_on(day, "2:30", BERLIN)
    assert (
        instant_on(day, "0:30", BERLIN) == instant_on(DAY, f"{day}T00:30", BERLIN) == start + 1800
    )


def test_days_in_words():
    assert (
        days_text([date(2026, 3, d) for d in (5, 1, 2, 3)])
        == "2026-03-01 to 2026-03-03, 2026-03-05"
    )


def replanned(before, plan, after, now, **rules):
    old = problem(before, [NEAR, FAR])
    outcome = solved(as_of(problem(after, [NEAR, FAR], **rules), old, plan, at(now)))
    found = plan_changes(outcome.problem, outcome.plan, old.stays(plan))
    return outcome, [(c.kind, c.turn.turn_id, c.before, c.after) for c in found]


@pytest.mark.parametrize(("change", "moves"), [(0.51, 0), (0.49, 1)])
def test_a_move_must_earn_its_price(change, moves):
    outcome, _ = replanned([NOON], ("far",), [NOON], "08:00", weights={"change": change})
    assert (outcome.kpis.moves, outcome.kpis.change_cost) == (moves, moves * change)
    assert outcome.solution.lower_bound == pytest.approx(min(2, 1.5 + change), abs=1e-4)


def test_added_cancelled_and_delayed():
    before = [turn("a", "08:00", "09:00"), turn("b", "10:00", "11:00"), turn("c", "15:00", "16:00")]
    after = [turn("a", "08:00", "12:00"), turn("b", "11:30", "12:30"), turn("d", "18:00", "19:00")]
    outcome, found = replanned(before, ("near",) * 3, after, "08:30")
    assert found == [
        ("moved", "b", "near", "far"),
        ("cancelled", "c", "near", None),
        ("added", "d", None, "near"),
    ]
    assert outcome.kpis.change_cost == 2


def test_arrived_turns_stay_put_even_when_they_now_clash():
    before = [turn("a", "08:00", "09:00"), turn("b", "10:00", "11:00")]
    after = [turn("a", "08:00", "09:50"), before[1]]
    outcome, found = replanned(before, ("near", "near"), after, "10:00")
    assert (found, codes(outcome)) == ([], ["broken_on_ground"])


def test_a_new_closure_moves_only_turns_yet_to_arrive():
    turns = [turn("a", "08:00", "11:00"), NOON]
    closures = [Closure("near", at("10:00"), at("20:00"))]
    outcome, found = replanned(turns, ("near", "near"), turns, "09:00", closures=closures)
    assert (found, codes(outcome)) == ([("moved", "noon", "near", "far")], ["broken_on_ground"])
