"""Flight boards and exports, as airports and statistics offices publish them."""

import pandas as pd
import pytest

from tests.inputs.desk import messages, stays, turns_of

TURN = "2026-05-04 08:00,2026-05-04 09:00"


def flights(turns):
    return sorted((turn.arrival_flight, turn.departure_flight) for turn in turns)


def arrivals(inputs):
    return sorted(turn.arrival_flight for turn in turns_of(inputs))


def test_bts_detailed_statistics_date_an_arrival_by_its_departure(desk):
    header = "Carrier Code,Date (MM/DD/YYYY),Flight Number,Tail Number,{} Airport,"
    header += "Scheduled {} Time,Scheduled Elapsed Time (Minutes)\n"
    files = {
        "in.csv": header.format("Origin", "Arrival")
        + "QA,05/18/2026,10,N1QA,SEA,06:40,320\nQA,05/18/2026,20,N2QA,PHL,12:00,85",
        "out.csv": header.format("Destination", "Departure")
        + "QA,05/18/2026,21,N2QA,PHL,13:00,90\nQA,05/19/2026,11,N1QA,SEA,08:10,375",
    }
    zone = "America/New_York"
    assert stays(desk.turns(files, airport="BOS", timezone=zone), zone) == [
        "QA10-20260519 19 06:40 - 19 08:10",
        "QA20-20260518 18 12:00 - 18 13:00",
    ]


def test_a_setting_dates_arrivals_by_their_departure_from_the_distance_flown(desk):
    board = """
        Flight,A/D,Date,Time,From/To,Reg
        QA1,A,2026-05-04,06:10,JFK,G-AAAA
        QA2,D,2026-05-05,09:00,JFK,G-AAAA
        QA3,A,2026-05-04,08:30,EDI,G-BBBB
        QA4,D,2026-05-04,09:30,EDI,G-BBBB
    """
    zone, reading = "Europe/London", {"arrivals_dated": "departure"}
    assert stays(desk.turns(board, airport="LHR", timezone=zone, reading=reading), zone) == [
        "QA1-20260505 05 06:10 - 05 09:00",
        "QA3-20260504 04 08:30 - 04 09:30",
    ]


def test_whole_turns_can_be_dated_by_the_departure_of_their_arrival(desk):
    turn = "Flight,origin,STA,STD\nQA1,JFK,2026-05-04 06:10,2026-05-05 09:00"
    zone, reading = "Europe/London", {"arrivals_dated": "departure"}
    turns = desk.turns(turn, airport="LHR", timezone=zone, reading=reading)
    assert stays(turns, zone) == ["QA1-20260505 05 06:10 - 05 09:00"]


@pytest.mark.parametrize(
    "word", ["annulliert", "Flight Cancelled", "提前取消", "Annulé", "VUELO CANCELADO", "CNL 07:15"]
)
def test_a_status_says_cancelled_in_many_ways(desk, word):
    inputs = desk.read(f"Flight,STA,STD,Status\nQA1,{TURN},gelandet\nQA2,{TURN},{word}")
    assert (arrivals(inputs), messages(inputs, "unknown_status")) == (["QA1"], [])


def test_a_cancellation_that_was_lifted_is_planned(desk):
    assert arrivals(desk.read(f"Flight,STA,STD,Status\nQA1,{TURN},Not cancelled")) == ["QA1"]


def test_a_status_that_is_not_understood_is_named_once_and_its_advice_works(desk):
    files = {
        f"{n}.csv": f"Flight,STA,STD,Status\nQA{n},{TURN},Landed\nQB{n},{TURN},Scrubbed 0{n}:10"
        for n in (1, 2)
    }
    [message] = messages(desk.read(files), "unknown_status")
    assert '[values.cancelled], "Scrubbed" = true' in message
    mended = desk.read(files, values={"cancelled": {"Scrubbed": True}})
    assert (arrivals(mended), messages(mended, "unknown_status")) == (["QA1", "QA2"], [])


@pytest.mark.parametrize(
    ("header", "cells", "setting"),
    [
        ("latest_status", ("Departed 09:04", "Cancelled"), "status"),
        ("Opmerking", ("", "Geannuleerd"), "status"),
        ("was_cancelled_by_airline", ("0", "1"), "cancelled"),
    ],
)
def test_an_unread_column_that_tells_of_cancelling_is_named(desk, header, cells, setting):
    board = f"Flight,STA,STD,{header}\nQA1,{TURN},{cells[0]}\nQA2,{TURN},{cells[1]}"
    message = str(desk.refusal(board))
    assert cells[1] in message and f'{setting} = "{header}"' in message
    mended = desk.read(board, columns={"schedule": {setting: header}})
    assert arrivals(mended) == ["QA1"]


WITH_TRAINS = {
    "movements": """
        Flight,A/D,Scheduled time,Equipment
        QA1,A,2026-05-04 08:00,320
        QA2,D,2026-05-04 09:00,320
        QA7,A,2026-05-04 08:15,TRS
        QA8,D,2026-05-04 09:15,BUS
    """,
    "turns": f"""
        arrival_flight,departure_flight,STA,STD,Equipment
        QA1,QA2,{TURN},Airbus A320
        QA7,QA8,{TURN},High-speed train
        QA9,QA0,{TURN},RFS
    """,
    "legs": """
        Flight,origin,destination,STD,STA,Equipment
        QA1,LIS,CDG,2026-05-04 05:00,2026-05-04 08:00,320
        QA2,CDG,LIS,2026-05-04 09:00,2026-05-04 11:00,320
        QA7,XDB,CDG,2026-05-04 07:00,2026-05-04 08:00,TGV
        QA8,CDG,XDB,2026-05-04 09:00,2026-05-04 10:00,TRN
    """,
}


@pytest.mark.parametrize("layout", WITH_TRAINS)
def test_trains_and_buses_are_left_out_and_counted_in_every_layout(desk, layout):
    inputs = desk.read(WITH_TRAINS[layout], airport="CDG", timezone="Europe/Paris")
    assert flights(turns_of(inputs)) == [("QA1", "QA2")]
    [message] = messages(inputs, "not_an_aircraft")
    assert "2 row(s) left out" in message


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx", "json"])
def test_the_setting_for_utc_holds_in_every_format(desk, ending):
    times = pd.to_datetime([f"2026-05-04 {t}" for t in ("04:00", "05:05", "04:35", "05:40")])
    legs = pd.DataFrame(
        {"flight": ["QA1", "QA2"], "dep_airport": ["ALF", "TOS"], "arr_airport": ["TOS", "ALF"]}
    ).assign(std=times[:2], sta=times[2:])
    path = desk.folder / f"legs.{ending}"
    if ending == "json":
        legs.astype(str).to_json(path, orient="records")
    else:
        getattr(legs, f"to_{ending.replace('xlsx', 'excel')}")(path, index=False)
    zone = "Europe/Oslo"
    turns = desk.turns(path, airport="TOS", timezone=zone, reading={"timestamps": "utc"})
    assert stays(turns, zone) == ["QA1-20260504 04 06:35 - 04 07:05"]


def test_a_time_without_a_clock_beside_one_in_utc_is_refused(desk):
    board, zone = "Flight,STA (UTC),STD\nQA1,2026-05-04 08:00,2026-05-04 11:00", "Europe/Oslo"
    [fault] = desk.refusal(board, timezone=zone).faults
    assert fault.column == "STD" and 'timestamps = "utc"' in fault.remedy
    turns = desk.turns(board, timezone=zone, reading={"timestamps": "utc"})
    assert stays(turns, zone) == ["QA1-20260504 04 10:00 - 04 13:00"]


def test_days_without_registrations_are_paired_beside_a_day_with_them(desk):
    board = """
        Flight,A/D,Scheduled time,Equipment,Reg
        QA1,A,2026-05-04 08:00,333,CS-AAA
        QA2,D,2026-05-04 12:00,333,CS-AAA
        QA1,A,2026-05-05 08:00,333,
        QA2,D,2026-05-05 12:00,333,
        QB1,A,2026-05-05 09:30,320,
        QB2,D,2026-05-05 10:15,320,
    """
    assert stays(desk.turns(board))[1:] == [
        "QA1-20260505 05 08:00 - 05 12:00",
        "QB1-20260505 05 09:30 - 05 10:15",
    ]


def test_a_movement_with_a_registration_takes_only_a_partner_that_is_left_over(desk):
    board = """
        Flight,A/D,Scheduled time,Reg
        QA1,A,2026-05-04 07:00,CS-AAA
        QA3,A,2026-05-04 08:00,TBA
        QA4,D,2026-05-04 09:00,
    """
    assert {(t.arrival_flight, t.departure_flight) for t in desk.turns(board)} == {
        ("QA1", None),
        ("QA3", "QA4"),
    }


@pytest.mark.parametrize(
    ("header", "evening", "morning"),
    [
        ("id,actual", ("503,2026-05-04 20:34", "504,2026-05-04 21:20"), ("601,", "602,")),
        ("note", ("", ""), ("", "")),  # the second file begins long after the evening's flight
    ],
)
def test_the_next_days_file_does_not_swallow_an_evening_flight(desk, header, evening, morning):
    rows = f"direction,scheduled,flight,{header}\nA,{{}},QA1,{{}}\nD,{{}},QA2,{{}}"
    files = {
        "a.csv": rows.format("2026-05-04 20:30", evening[0], "2026-05-04 21:15", evening[1]),
        "b.csv": rows.format("2026-05-05 07:00", morning[0], "2026-05-05 07:45", morning[1]),
    }
    assert stays(desk.turns(files)) == [
        "QA1-20260504 04 20:30 - 04 21:15",
        "QA1-20260505 05 07:00 - 05 07:45",
    ]


@pytest.mark.parametrize(
    ("header", "written"),
    [("Date (DD/MM/YYYY)", "18/05/2026"), ("Flight date [mm-dd-yy]", "05-04-26")],
)
def test_a_header_that_gives_the_dates_format_is_the_date(desk, header, written):
    day = "18" if "DD" in header else "04"
    turns = desk.turns(f"{header},Flight,STA,STD\n{written},QA1,08:00,09:00")
    assert stays(turns) == [f"QA1-202605{day} {day} 08:00 - {day} 09:00"]


@pytest.mark.parametrize(
    "names", [("arrivals.csv", "departures.csv"), ("inbound/may.csv", "outbound/may.csv")]
)
def test_the_name_of_a_file_or_folder_gives_the_direction(desk, names):
    rows = ("QA1,2026-05-04 08:00,CS-AAA", "QA2,2026-05-04 09:00,CS-AAA")
    files = {name: f"Flight,Scheduled,Reg\n{row}" for name, row in zip(names, rows, strict=True)}
    assert stays(desk.turns(files)) == ["QA1-20260504 04 08:00 - 04 09:00"]


def test_the_name_of_a_sheet_gives_the_direction(desk):
    with pd.ExcelWriter(path := desk.folder / "board.xlsx") as book:
        for sheet, flight, hour in (("Departures", "QA2", 9), ("Arrivals", "QA1", 8)):
            row = {"Flight": flight, "Scheduled": f"2026-05-04 {hour}:00", "Reg": "CS-AAA"}
            pd.DataFrame([row]).to_excel(book, sheet_name=sheet, index=False)
    assert stays(desk.turns(path)) == ["QA1-20260504 04 08:00 - 04 09:00"]


@pytest.mark.parametrize(
    "footer", ["\nSource: Example Statistics Office", "All times are local, subject to change\n© X"]
)
def test_notes_under_the_table_are_left_out_and_named(desk, footer):
    inputs = desk.read(f"Flight,STA,STD\nQA1,{TURN}\nQA2,{TURN}\n{footer}")
    assert (arrivals(inputs), inputs.faults) == (["QA1", "QA2"], ())
    assert all("taken for a note" in message for message in messages(inputs, "row_ignored"))
    assert messages(inputs, "row_ignored")


def test_a_last_flight_without_times_is_a_fault_and_no_note(desk):
    inputs = desk.read(f"Flight,STA,STD\nQA1,{TURN}\nQA 2,,")
    assert {fault.row for fault in inputs.faults} == {3}


@pytest.mark.parametrize(
    "board",
    [
        "Flight,ETA,ETD\nQA1,8:00,9:00\nQA2,23:15,6:20",
        "Date,Flight,STA,STD\n2026-05-04,QA1,0800,0900\n2026-05-04,QA2,2315,0620",
    ],
)
def test_one_setting_reads_night_stops_that_have_no_second_date(desk, board):
    path = desk.write("day_2026-05-04.csv", board)
    [fault] = desk.read(path).faults
    assert "overnight = true under [reading]" in fault.remedy
    assert stays(desk.turns(path, reading={"overnight": True})) == [
        "QA1-20260504 04 08:00 - 04 09:00",
        "QA2-20260504 04 23:15 - 05 06:20",
    ]


LEGS = """
    Flight,{},{},Scheduled departure,Scheduled arrival
    QA1,BCN,MAD,2026-05-04 07:00,2026-05-04 08:20
    QA2,MAD,BCN,2026-05-04 09:05,2026-05-04 10:20
    QA3,VLC,MAD,2026-05-04 10:00,2026-05-04 11:05
    QA4,MAD,FAO,2026-05-04 11:50,2026-05-04 12:10
"""
MADRID = {"airport": "MAD", "timezone": "Europe/Madrid"}


def test_legs_are_known_by_their_airport_codes(desk):
    turns = desk.turns(LEGS.format("DepartureAirportCode", "ArrivalAirportCode"), **MADRID)
    assert flights(turns) == [("QA1", "QA2"), ("QA3", "QA4")]


def test_legs_with_unknown_headers_are_called_legs_and_the_advice_works(desk):
    legs = LEGS.format("Desde", "Hasta")
    message = str(desk.refusal(legs, **MADRID))
    assert 'origin = "Desde"' in message and 'destination = "Hasta"' in message
    assert "look like flight legs" in message
    columns = {"schedule": {"origin": "Desde", "destination": "Hasta"}}
    turns = desk.turns(legs, **MADRID, columns=columns, reading={"layout": "legs"})
    assert flights(turns) == [("QA1", "QA2"), ("QA3", "QA4")]


@pytest.mark.parametrize(
    "files",
    [{"schedule": f"QA1,{TURN},320\nQA2,{TURN},738"}, {"gates": "K1;C;T1\nK2;E;T1"}],
)
def test_a_file_without_a_header_is_told_so(desk, files):
    assert [fault.problem for fault in desk.refusal(**files).faults] == ["has no header row"]


@pytest.mark.parametrize("number", ["QA101", "A-VERY-LONG-CALLSIGN-101"])
def test_the_warning_of_rows_that_touch_gives_both_ids_whole(desk, number):
    board = f"""
        Flight,A/D,Scheduled time,Reg
        {number}1,D,2026-05-04 15:00,CS-AAA
        {number}0,A,2026-05-04 15:00,CS-AAA
    """
    [message] = messages(desk.read(board), "rows_touch")
    assert f"({number}1-20260504-dep and {number}0-20260504)" in message
