"""News is about flights, and may come late, twice or wrong."""

import pytest

from gate_opt import InputError
from tests.planning.operations.desk import codes, day

pytestmark = pytest.mark.slow

SCHEDULE = """turn_id,arrival_flight,departure_flight,arrival_time,departure_time,passengers
A{1},QA10,QA11,{0} 01:00,{0} 03:00,100
B{1},QA20,QA21,{0} 13:00,{0} 17:00,100
C{1},QA30,QA31,{0} 20:00,{0} 20:20,100
"""
TODAY = f"plan_date = '{day(0)}'"


@pytest.fixture
def live(desk):
    """Two days with the same flights, all planned at G1."""
    for number in (0, 1):
        text = SCHEDULE.format(day(number), number or "")
        (desk.folder / f"schedule/{day(number)}.csv").write_text(text)
    desk.solve_exactly()
    desk.backfill(0, 1)
    return desk


def flights(desk, columns="flight, time"):
    return desk.ask(f"SELECT {columns} FROM flights WHERE {TODAY} ORDER BY time")


def edit_the_file(desk, old, new):
    file = desk.folder / f"schedule/{day(0)}.csv"
    file.write_text(file.read_text().replace(old, new))


def test_late_news_is_about_the_day_s_own_flight(live):
    live.replan(0, 23, changes="flight,AOBT\nQA11,03:30")
    assert (live.times("A"), live.times("A1")) == ([(0, 1, 3.5)], [(1, 25, 27)])


def test_a_row_with_a_date_reaches_another_day(live):
    live.replan(0, 23, changes=f"flight,ETD\nQA11,{day(1)} 04:00")
    live.backfill(0, 1)
    assert (live.times("A"), live.times("A1")) == ([(0, 1, 3)], [(1, 25, 28)])


def test_an_actual_time_cannot_be_in_the_future(live):
    with pytest.raises(InputError, match=r"(?s)row 2.*AIBT.*actual time after --now"):
        live.replan(0, 9, changes="flight,AIBT\nQA20,13:05")


def test_an_old_file_does_not_take_back_newer_news(live):
    first = "flight,ETD\nQA21,17:30"
    live.replan(0, 9, changes=first)
    live.replan(0, 10, changes="flight,ETD\nQA21,18:00")
    again = live.replan(0, 22, changes=first)
    assert (again.published, codes(again)) == (False, ["changes_repeated"])
    assert live.times("B") == [(0, 13, 18)]


def test_the_surer_of_two_estimates_counts(live):
    live.replan(0, 9, changes="turn_id,ETA,EIBT,EOBT,TOBT\nB,13:10,13:30,17:10,17:30\nA,,,03:30,")
    assert (live.times("B"), live.times("A")) == ([(0, 13.5, 17.5)], [(0, 1, 3.5)])


@pytest.mark.parametrize(
    ("changes", "turn_id", "minutes"),
    [("QA20,16:58", "B", None), ("QA30,20:18", "C", 20)],
    ids=["the shortest turn", "the scheduled turn, which is shorter"],
)
def test_a_late_arrival_leaves_time_to_turn(live, changes, turn_id, minutes):
    live.replan(0, 9, changes=f"flight,ETA\n{changes}")
    ((_, arrives, leaves),) = live.times(turn_id)
    expected = minutes or live.settings().reading.min_turn_minutes
    assert 60 * (leaves - arrives) == pytest.approx(expected)


def test_a_cancelled_outbound_leaves_the_inbound_its_stand(live):
    result = live.replan(0, 9, changes="flight,cancelled\nQA21,yes")
    assert (codes(result), live.times("B")) == (["outbound_cancelled"], [(0, 13, 17)])
    assert [flight for flight, _ in flights(live)] == ["QA10", "QA11", "QA20", "QA30", "QA31"]


@pytest.mark.parametrize("status", ["Cancelled", "Diverted"])
def test_an_inbound_that_does_not_come_leaves_an_unpaired_departure(live, status):
    result = live.replan(0, 9, changes=f"flight,status\nQA20,{status}")
    assert codes(result) == ["inbound_cancelled"]
    assert live.ask("SELECT unpaired FROM turns WHERE turn_id = 'B'") == [("departure",)]
    assert flights(live)[2] == ("QA21", 17)


def test_a_turn_goes_with_the_second_of_its_flights_and_returns_with_both(live):
    for flight in ("QA20", "QA21"):
        live.replan(0, 9, changes=f"flight,cancelled\n{flight},yes")
    assert list(live.places(0)) == ["A", "C"]
    live.replan(0, 9, changes="turn_id,cancelled\nB,no")
    assert (live.times("B"), live.amendments()) == ([(0, 13, 17)], [])


def test_a_tow_is_recorded_though_towing_is_off_and_a_stand_row_does_not_erase_it(live):
    live.replan(0, 15, changes="flight,gate_id,tow_time,note\nQA20,G2,14:30,bridge fault")
    assert live.route("B") == [("G1", 13), ("G2", 14.5)]
    live.replan(0, 16, changes="flight,AIBT,gate_id\nQA20,13:00,G1")
    live.replan(0, 16, changes="turn_id,gate_id\nB,G1")
    assert live.route("B") == [("G1", 13), ("G2", 14.5)]
    assert live.ask("SELECT note FROM amendments WHERE kind = 'towed'") == [("bridge fault",)]
    assert flights(live, "flight, gate_id")[2:4] == [("QA20", "G1"), ("QA21", "G2")]


def test_a_pin_outlives_other_changes_in_the_files_until_it_is_lifted(live):
    pins = "SELECT turn_id, gate_id, departure_time FROM assignments WHERE fixed_by = 'pin'"
    live.replan(0, 9, changes="turn_id,gate_id,ETD\nB,G3,17:15")
    edit_the_file(live, "17:00", "17:30")
    (ended,) = live.replan(0, 10).warnings
    assert "departure" in ended.message
    assert live.ask(pins) == [("B", "G3", 17.5)]
    live.replan(0, 11, changes="turn_id,pinned\nB,no")
    assert (live.ask(pins), live.amendments()) == ([], [])


def test_an_override_breaks_a_lease_but_no_size(desk):
    desk.stands("gate_id,airlines,max_size\nG1,QA,E\nG2,ZZ,E\nG3,ZZ,B\n")
    (desk.folder / f"schedule/{day(0)}.csv").write_text(
        f"turn_id,airline,aircraft_type,arrival_time,departure_time\n"
        f"A,QA,A320,{day(0)} 13:00,{day(0)} 14:00\n"
    )
    desk.plan(0)
    for row in ("A,G2,", "A,G3,yes"):
        with pytest.raises(InputError, match=row[2:4]):
            desk.replan(0, 9, changes=f"turn_id,gate_id,override\n{row}")
    desk.replan(0, 9, changes="turn_id,gate_id,override\nA,G2,yes")
    desk.replan(0, 10, changes="turn_id,ETD\nA,14:30")
    assert desk.places(0) == {"A": "G2"}


def test_undoing_steps_back_one_re_plan_at_a_time_and_history_loses_nothing(live):
    live.replan(0, 9, changes="turn_id,ETD\nB,17:30")
    live.replan(0, 23, changes="turn_id,ETD,gate_id\nB,18:00,\nC,,G3")
    live.undo(0)
    assert (live.times("B"), live.places(0)["C"]) == ([(0, 13, 17.5)], "G1")
    assert live.ask(f"SELECT replanned_at FROM runs WHERE is_current AND {TODAY}") == [(9,)]
    live.undo(0)
    assert (live.times("B"), live.amendments()) == ([(0, 13, 17)], [])
    assert live.ask(f"SELECT count(DISTINCT run_id) FROM history.turns WHERE {TODAY}") == [(5,)]
    with pytest.raises(InputError, match="no re-plan to undo"):
        live.undo(0)


def test_a_file_that_was_undone_can_be_given_again(live):
    live.replan(0, 9, changes="turn_id,ETD\nB,17:30")
    live.undo(0)
    live.replan(0, 9, changes="turn_id,ETD\nB,17:30")
    assert live.times("B") == [(0, 13, 17.5)]


def test_an_aircraft_that_has_arrived_since_stays_put_when_undoing(live):
    live.hours = 9
    live.replan(0, None, changes="turn_id,gate_id\nB,G2\nC,G2")
    live.hours = 14
    live.undo(0)
    assert (live.places(0), live.amendments()) == ({"A": "G1", "B": "G2", "C": "G1"}, [])


def test_a_clock_far_ahead_of_a_day_in_progress_is_only_for_a_dry_run(live):
    live.hours = 9
    with pytest.raises(InputError, match="over an hour ahead"):
        live.replan(0, 21, changes="turn_id,ETD\nB,17:30")
    assert not live.replan(0, 21, changes="turn_id,ETD\nB,17:30", dry_run=True).published


def test_flights_count_gate_changes_but_not_those_undone(live):
    for gate_id in ("G2", "G3", "G1"):
        live.replan(0, 9, changes=f"flight,gate_id\nQA20,{gate_id}")
    live.undo(0)
    rows = flights(live, "flight, gate_id, first_gate_id, gate_changes, changed_utc IS NULL")
    assert rows[1:3] == [("QA11", "G1", "G1", 0, True), ("QA20", "G3", "G1", 2, False)]


def test_a_night_stop_s_flights_are_each_on_their_own_day(desk):
    desk.file(0, ("N", 22, 30))
    desk.file(1, ("B", 36, 37))
    desk.backfill(0, 1)
    assert desk.ask("SELECT plan_date, turn_id, direction FROM flights ORDER BY time") == [
        (0, "N", "arrival"),
        (1, "N", "departure"),
        (1, "B", "arrival"),
        (1, "B", "departure"),
    ]


def test_the_plans_before_and_after_a_re_plan_are_scored_alike(desk):
    desk.with_flights = True
    desk.solve_exactly()
    for number, later in enumerate((4, 4, 0)):  # in the end, both want their usual stand at once
        at = 24 * number + 13
        desk.file(number, ("A", at, at + 1), ("B", at + later, at + later + 1))
    weights = {"unusual": 5.0}
    published = desk.backfill(0, 2, weights=weights).planned[-1]
    asked = "turn_id,gate_id\nA,G3"
    result = desk.replan(2, 50, changes=asked, dry_run=True, overrides={"weights": weights})
    assert result.kpis["objective"] > result.before["objective"]
    assert result.before["objective"] == pytest.approx(published["objective"] - 5)
