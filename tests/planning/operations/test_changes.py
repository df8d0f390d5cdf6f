"""`replan --changes`, and the refusal of a schedule that is only some changed rows."""

import pandas as pd
import pytest

from gate_opt import InputError
from tests.planning.operations.desk import codes, day, moment

pytestmark = pytest.mark.slow

SCHEDULE = """turn_id,arrival_flight,departure_flight,arrival_time,departure_time,aircraft_type
A,QA10,QA11,{0} 08:00,{0} 12:00,A320
B,QA20,QA21,{0} 13:00,{0} 14:00,A320
C,QA30,QA31,{0} 22:00,{0} 23:30,A320
"""


@pytest.fixture
def live(desk):
    """Two days with the same ids and flights, all planned at G1."""
    for number in (0, 1):
        (desk.folder / f"schedule/{day(number)}.csv").write_text(SCHEDULE.format(day(number)))
    desk.backfill(0, 1)
    return desk


def today(desk):
    query = f"SELECT turn_id, arrival_time, departure_time FROM turns WHERE plan_date = '{day(0)}'"
    return {turn_id: tuple(times) for turn_id, *times in desk.ask(query)}


@pytest.mark.parametrize(
    ("changes", "times"),
    [
        ("turn_id,arrival_time\nB,2026-03-02 13:30", (13.5, 14)),
        ("turn_id,ETA,ETD\nB,,14:45", (13, 14.75)),
        ("turn_id,EIBT,TOBT\nB,1330,1500", (13.5, 15)),
        ("turn_id,ETA\nB,2026-03-02T14:30+01:00", (13.5, 14)),
        ("turn_id,arrival_delay,departure_delay\nB,-30,15", (12.5, 14.25)),
        ("turn_id,delay\nB,30", (13.5, 14)),
        ("flight,delay\nqa 021,30", (13, 14.5)),
        ("flight,time\nQA20,13:30\nQA21,15:00", (13.5, 15)),
        ("departure_flight,ETD\nQA21,15:00", (13, 15)),
        ("Flight;ETA\nQA20;13:30", (13.5, 14)),
    ],
)
def test_a_row_gives_its_turn_new_times_and_changes_no_other(live, changes, times):
    result = live.replan(0, 9, changes=changes)
    assert today(live) == {"A": (8, 12), "B": times, "C": (22, 23.5)}
    assert (live.amendments(), live.stale(), codes(result)) == ([(0, "changed", "B")], {}, [])


@pytest.mark.parametrize("ending", ["csv.gz", "parquet", "xlsx"])
def test_it_is_read_in_every_format(live, ending):
    rows = pd.DataFrame({"flight": ["QA20", "QA31"], "ETA": [moment(13.5), None]})
    rows["delay"] = [None, 15]
    write = {"csv.gz": rows.to_csv, "parquet": rows.to_parquet, "xlsx": rows.to_excel}[ending]
    write(live.folder / f"news.{ending}", index=False)
    live.replan(0, 9, changes=live.folder / f"news.{ending}")
    assert today(live) == {"A": (8, 12), "B": (13.5, 14), "C": (22, 23.75)}
    assert live.ask("SELECT rows_read FROM loads WHERE kind = 'changes'") == [(2,)]


def test_a_delay_counts_from_the_scheduled_time_so_a_file_can_be_given_twice(live):
    assert live.replan(0, 9, changes="turn_id,departure_delay\nB,30").published
    assert not live.replan(0, 9, changes="turn_id,departure_delay\nB,30").published
    live.replan(0, 9, changes="turn_id,departure_delay\nB,0")
    assert (today(live)["B"], live.amendments()) == ((13, 14), [])


def test_a_time_without_a_date_can_be_after_midnight(live):
    live.replan(0, 21, changes="flight,ETD\nQA31,00:45")
    assert (today(live)["C"], live.stale()) == ((22, 24.75), {1: "night_stops"})


def test_the_departure_follows_an_arrival_that_passes_it(live):
    result = live.replan(0, 9, changes="turn_id,ETA\nB,15:00")
    least = live.settings().reading.min_turn_minutes / 60
    assert today(live)["B"] == pytest.approx((15, 15 + least))
    assert codes(result) == ["departure_follows"]


def test_an_aircraft_is_where_the_controller_says_and_the_next_goes_elsewhere(live):
    live.replan(0, 9, changes="turn_id,ETA,stand\nA,,G2\nB,11:00,\n")
    assert live.places(0) == {"A": "G2", "B": "G1", "C": "G1"}
    live.replan(0, 10, closures=[("G3", 11, 12)])
    live.backfill(0, 1)
    assert live.places(0)["A"] == "G2"
    assert (0, "parked", "A") in live.amendments()


def test_the_stand_of_an_aircraft_that_is_still_to_come_is_a_pin(live):
    live.replan(0, 9, changes="turn_id,gate_id\nB,G3")
    pins = "SELECT turn_id, gate_id FROM assignments WHERE fixed_by = 'pin'"
    assert live.ask(pins) == [("B", "G3")]


def test_any_column_of_the_schedule_can_change(desk):
    desk.stands("gate_id,max_size,service_cost\nG1,C,1\nG2,E,2\n")
    (desk.folder / f"schedule/{day(0)}.csv").write_text(SCHEDULE.format(day(0)))
    desk.plan(0)
    desk.replan(0, 9, changes="turn_id,aircraft_type,passengers\nB,B77W,\nC,,99")
    assert desk.places(0) == {"A": "G1", "B": "G2", "C": "G1"}
    rows = desk.ask("SELECT aircraft_type, body, passengers FROM turns ORDER BY turn_id")
    assert rows[1:] == [("B77W", "W", None), ("A320", "N", 99)]


def test_a_turn_is_cancelled_until_a_row_restores_it(live):
    live.replan(0, 9, changes="flight,status\nQA20,Cancelled\nQA21,Cancelled")
    assert codes(live.replan(0, 9, changes="turn_id,ETD\nB,15:00")) == ["still_cancelled"]
    assert list(today(live)) == ["A", "C"]
    live.replan(0, 9, changes="turn_id,cancelled\nB,no")
    assert (today(live)["B"], live.amendments()) == ((13, 14), [])


def test_an_unknown_turn_is_added_if_it_has_both_times(live):
    live.replan(0, 9, changes="flight,ETA,ETD\nZZ9,23:00,01:00")
    assert today(live)["ZZ9-20260302"] == (23, 25)
    live.replan(0, 10, changes="flight,ETA\nZZ9,23:15")
    assert today(live)["ZZ9-20260302"] == (23.25, 25)
    assert live.amendments() == [(0, "added", "ZZ9-20260302")]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("flight,ETA\nQA20,13:30\nQA200,13:30", ["row 3", "QA200", "Did you mean QA20?"]),
        ("turn_id,ETA,ETD\nB,14:00,13:30", ["row 2", "ETD", "not after the arrival"]),
        ("turn_id,ETA\nB,soon", ["row 2", "ETA", "soon"]),
        ("turn_id,ETA\nB,2025-03-02 13:00", ["row 2", "ETA"]),
        ("turn_id,gate_id\nB,G11", ["row 2", "G11", "G1"]),
        ("turn_id,ETA\n,13:30", ["row 2", "turn_id", "is blank"]),
        ("ETA,ETD\n13:30,14:30", ["has no column turn_id"]),
    ],
)
def test_a_faulty_row_is_named_and_nothing_is_published(live, changes, words):
    with pytest.raises(InputError) as error:
        live.replan(0, 9, changes=changes)
    assert [word for word in ("changes.csv", *words) if word not in str(error.value)] == []
    assert live.ask("SELECT count(*) FROM runs") == [(2,)]


def test_a_column_that_is_not_read_stops_the_re_plan(live):
    with pytest.raises(InputError, match="'Neue Ankunft': is not read"):
        live.replan(0, 9, changes="turn_id,ETD,Neue Ankunft\nB,15:00,13:30")


@pytest.fixture
def busy(desk):
    """Ten turns, of which T0 is on the ground from 06:00 to 07:00."""
    rows = [(f"T{n}", 6 + 1.5 * n, 7 + 1.5 * n) for n in range(10)]
    desk.file(0, *rows)
    desk.plan(0)
    return desk, rows


@pytest.mark.parametrize("in_the_usual_file", [False, True])
def test_a_schedule_of_a_few_changed_rows_is_refused(busy, in_the_usual_file):
    desk, _ = busy
    few = [("T4", 12.5, 13.5), ("T5", 14, 15)]
    if in_the_usual_file:
        desk.file(0, *few)
    with pytest.raises(InputError, match=r"(?s)omits 8 of the 10 turns.*T0.*--changes"):
        desk.replan(0, 6.5, schedule=None if in_the_usual_file else few)
    assert len(desk.places(0)) == 10


@pytest.mark.parametrize(("now", "kept"), [(6.5, 3), (5, 1)], ids=["enough", "none on the ground"])
def test_a_much_shorter_schedule_can_be_the_whole_day(busy, now, kept):
    desk, rows = busy
    desk.replan(0, now, schedule=rows[-kept:])
    assert len(desk.places(0)) == kept


def test_rows_that_are_listed_as_cancelled_are_not_omitted(busy):
    desk, rows = busy
    lines = [f"{name},{moment(a)},{moment(d)},{'yes' * (name != 'T9')}\n" for name, a, d in rows]
    header = "turn_id,arrival_time,departure_time,cancelled\n"
    (desk.folder / f"schedule/{day(0)}.csv").write_text(header + "".join(lines))
    desk.replan(0, 6.5)
    assert list(desk.places(0)) == ["T9"]
