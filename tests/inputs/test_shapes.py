"""Schedules in the shapes that people keep, on the clocks that their systems use."""

from datetime import date, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.inputs.desk import BERLIN, HEADER, messages, stays, turns_of
from tests.inputs.sources.test_files import workbook

DAY = date(2026, 3, 2)
CHICAGO = "America/Chicago"


def test_twin_headers_are_told_apart_by_their_groups(desk):
    rows = [
        ["Arrivals", None, None, "Departures", None, None],
        ["Flight", "Time", "Equipment", "Flight", "Time", "Equipment"],
        ["LH1", "2026-03-02 08:00", "320", "LH2", "2026-03-02 09:00", "A320"],
    ]
    text = "\n".join(",".join(cell or "" for cell in row) for row in rows)
    for schedule in (workbook(desk, Day=rows), text, text.replace("Arrivals", "Inbound")):
        (turn,) = desk.turns(schedule)
        assert (turn.arrival_flight, turn.departure_flight, turn.size) == ("LH1", "LH2", "C")


def test_a_turn_that_leaves_as_another_type_is_a_fault(desk):
    text = f"{HEADER},Arr equipment,Dep equipment\nA,2026-03-02 08:00,09:00,320,77W"
    assert "is not the type that arrived" in str(desk.read(text).faults[0])


@pytest.mark.parametrize("headers", ["PassengersIn,PassengersOut", "Arr pax,Dep pax"])
def test_two_columns_of_passengers_are_added(desk, headers):
    rows = (
        "A,2026-03-02 08:00,09:00,90,130\nB,2026-03-02 08:00,09:00,,7\nC,2026-03-02 08:00,09:00,,"
    )
    assert [t.passengers for t in desk.turns(f"{HEADER},{headers}\n{rows}")] == [220, 7, None]


def test_two_mapped_columns_of_passengers(desk):
    columns = {"schedule": {"passengers": ["An", "Ab"]}}
    (turn,) = desk.turns(f"{HEADER},An,Ab\nA,2026-03-02 08:00,09:00,90,130", columns=columns)
    assert turn.passengers == 220


def test_an_airport_s_code_in_brackets(desk):
    text = f"{HEADER},From,To\nA,2026-03-02 08:00,09:00,Munich (MUC),Oslo (OSL)"
    assert desk.turns(text, airport="FRA")[0].category == "ID-"


def test_times_without_dates_are_on_the_day_of_the_file_s_name(desk):
    text = "turn_id,eta,etd\nA,6:00,7:15"
    daily = desk.turns({"2026-03-04.csv": text, "2026-03-05.csv": text})
    assert stays(daily) == ["A 04 06:00 - 04 07:15", "A 05 06:00 - 05 07:15"]
    assert "Give one day with --date" in str(desk.refusal(text))


def test_a_local_date_beside_utc_times_of_legs(desk):
    text = """
        Date LT,Flight,Origin,Dest,STD UTC,STA UTC
        2026-03-02,XA1,MSP,ORD,22:00,23:20
        2026-03-02,XA2,ORD,LHR,02:15,10:00
    """
    turns = desk.turns(text, airport="ORD", timezone=CHICAGO)
    assert stays(turns, CHICAGO) == ["XA1-20260302 02 17:20 - 02 20:15"]


def test_a_date_that_does_not_say_its_clock_is_refused_until_that_is_set(desk):
    text = "turn_id,Date,STA UTC,STD UTC\nA,2026-03-02,02:00,03:00\nB,2026-03-02,23:30,00:40"
    (fault,) = desk.refusal(text, timezone=CHICAGO).faults
    assert (fault.row, fault.column) == (2, "Date") and 'dates = "local"' in fault.remedy
    turns = desk.turns(text, timezone=CHICAGO, reading={"dates": "local"})
    assert stays(turns, CHICAGO) == ["A 02 20:00 - 02 21:00", "B 02 17:30 - 02 18:40"]
    text = text.replace("00:40", "00:40+1")
    turns = desk.turns(text, timezone=CHICAGO, reading={"dates": "utc"})
    assert stays(turns, CHICAGO) == ["A 01 20:00 - 01 21:00", "B 02 17:30 - 02 18:40"]


def test_utc_times_need_no_setting_if_the_clock_of_their_dates_changes_nothing(desk):
    text = "turn_id,Date,STA UTC,STD UTC\nA,2026-03-02,14:00,15:00"
    assert stays(desk.turns(text, timezone=CHICAGO), CHICAGO) == ["A 02 08:00 - 02 09:00"]
    design_day = "turn_id,STA UTC,STD UTC\nA,02:00,03:00"
    turns = desk.turns(design_day, timezone=CHICAGO, first=DAY, last=DAY)
    assert "A 02 20:00 - 02 21:00" in stays(turns, CHICAGO)


@pytest.mark.parametrize(("said", "hour"), [("local", "07"), ("utc", "08")])
def test_unsigned_int96_timestamps_are_refused_until_their_clock_is_set(desk, said, hour):
    times = {"STA": [datetime(2026, 3, 2, 7)], "STD": [datetime(2026, 3, 2, 7, 50)]}
    file = desk.folder / "s.parquet"
    pq.write_table(pa.table({"turn_id": ["A"], **times}), file, flavor="spark")
    (fault,) = desk.refusal(file, timezone=BERLIN).faults
    assert "07:00" in fault.value and "timestamps =" in fault.remedy
    turns = desk.turns(file, timezone=BERLIN, reading={"timestamps": said})
    assert stays(turns, BERLIN) == [f"A 02 {hour}:00 - 02 {hour}:50"]


@pytest.mark.parametrize("more", ["-v2", " (1)", "_corrected", " neu"])
def test_the_name_that_extends_another_is_the_later_file(desk, more):
    turn = f"{HEADER}\nA,2026-03-02 08:00,"
    inputs = desk.read({"2026-03-02.csv": turn + "09:00", f"2026-03-02{more}.csv": turn + "15:00"})
    assert stays(turns_of(inputs)) == ["A 02 08:00 - 02 15:00"]
    (message,) = messages(inputs, "later_file")
    assert f"2026-03-02{more}.csv is taken to be later than" in message and "02.csv" in message
