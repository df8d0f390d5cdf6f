"""Turns from movements and from flight legs."""

from datetime import date

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.inputs.desk import BERLIN, at, messages, stays, turns_of

MOVES = "A/D,time,flight,reg"
NEW_YORK = "America/New_York"
ATL = {"airport": "ATL", "timezone": NEW_YORK}


def moves(*rows, header=MOVES):
    return "\n".join([header, *(f"{row[0]},2026-03-{row[2:]}" for row in rows)])


def test_an_arrival_goes_with_its_aircrafts_next_departure(desk):
    text = moves(
        "D 03 06:00,LH4,DAIPA,MUC,,,",
        "A 02 08:00,LH1,D-AIPA,JFK,100,333,",
        "D 02 10:00,LH2,d-aipa,HAM,50,,G2",
        "A 02 22:00,LH3,D-AIPA,HAM,,,",
        header=f"{MOVES},From/To,pax,type,pinned_gate",
    )
    first, second = turns = desk.turns(text, airport="FRA")
    assert stays(turns, BERLIN) == [
        "LH1-20260302 02 08:00 - 02 10:00",
        "LH3-20260302 02 22:00 - 03 06:00",
    ]
    assert (first.category, first.airline, first.departure_flight) == ("DIW", "LH", "LH2")
    assert (first.passengers, first.pinned_gate, second.passengers) == (150, "G2", None)


@pytest.mark.parametrize(
    "files",
    [
        "flight,reg,STA,STD\nLH1,X,2026-03-02 08:00,\nLH2,X,,2026-03-02 10:00",
        "Type,date,time,airline,flight,reg\nArrival,2026-03-02,800,LH,1,X\nout,2026-03-02,1000,LH,2,X",
        "time,flight,reg,from,to\n2026-03-02 08:00,LH1,X,MUC,FRA\n2026-03-02 10:00,LH2,X,EDDF,HAM",
        {
            "in.csv": "flight,reg,STA\nLH1,X,2026-03-02 08:00",
            "out.csv": "flight,reg,STD\nLH2,X,2026-03-02 10:00",
        },
        "flight,reg,from,to,STD,STA\nLH1,X,MUC,FRA,2026-03-02 07:00,2026-03-02 08:00\n"
        "LH9,Y,MUC,HAM,2026-03-02 07:00,2026-03-02 08:00\n"
        "LH2,X,FRA,HAM,2026-03-02 10:00,2026-03-02 11:00",
    ],
)
def test_every_layout_gives_the_same_turn(desk, files):
    turns = desk.turns(files, airport="FRA", timezone=BERLIN)
    assert stays(turns, BERLIN) == ["LH1-20260302 02 08:00 - 02 10:00"]


def test_arrivals_and_departures_on_two_sheets(desk):
    with pd.ExcelWriter(book := desk.folder / "s.xlsx") as writer:
        for header, hour in (("STA", "08"), ("STD", "10")):
            sheet = pd.DataFrame({"reg": ["X"], header: f"2026-03-02 {hour}:00"})
            sheet.to_excel(writer, sheet_name=header, index=False)
    assert stays(desk.turns(book)) == ["X-20260302 02 08:00 - 02 10:00"]


def test_a_turn_id_links_its_two_rows(desk):
    rows = ["A 02 08:00,LH1,7", "A 02 08:10,LH3,8", "D 02 09:00,LH4,8", "D 02 10:00,LH2,7"]
    turns = desk.turns(moves(*rows, header="A/D,time,flight,turn_id"))
    assert stays(turns) == ["7 02 08:00 - 02 10:00", "8 02 08:10 - 02 09:00"]


def test_an_unpaired_movement_holds_a_gate_and_is_reported(desk):
    text = moves("A 02 08:00,LH1,X", "D 02 12:00,LH2,Y", "D 02 14:00,LH4,Z")
    inputs = desk.read(text, reading={"unpaired_minutes": 90})
    assert stays(turns_of(inputs)) == [
        "LH1-20260302 02 08:00 - 02 09:30",
        "LH2-20260302-dep 02 10:30 - 02 12:00",
        "LH4-20260302-dep 02 12:30 - 02 14:00",
    ]
    assert [message[-10:] for message in messages(inputs, "unpaired")] == ["90 minutes"] * 3


def test_a_holding_time_covers_no_day(desk):
    text = moves("D 02 00:20,LH0,W", "A 02 08:00,LH1,X", "D 03 08:00,LH2,X", "D 03 09:00,LH4,Y")
    inputs = desk.read(text)
    assert inputs.schedule(desk.settings().zone).covered == {date(2026, 3, 2)}
    assert "LH0-20260302-dep 02 00:00 - 02 00:20" in stays(turns_of(inputs))
    assert "LH4" in messages(inputs, "unpaired")[-1]


def test_without_registrations_first_in_is_first_out_by_airline_and_type(desk):
    rows = ["A 02 08:00,LH1,320", "A 02 08:10,LH3,320", "A 02 08:20,LH5,333", "D 02 08:15,LH0,320"]
    rows += ["D 02 09:00,LH6,333", "D 02 09:10,LH2,320", "D 02 09:20,OS9,320", "D 02 09:30,LH4,320"]
    inputs = desk.read(moves(*rows, header="A/D,time,flight,ac type"))
    pairs = {turn.departure_flight: turn.arrival_flight for turn in turns_of(inputs)}
    assert pairs == {"LH0": None, "LH2": "LH1", "LH4": "LH3", "LH6": "LH5", "OS9": None}
    assert messages(inputs, "paired_in_order")[0].startswith("3 arrivals")


def test_a_flight_that_comes_twice_a_day_gets_two_ids(desk):
    turns = desk.turns(moves("A 02 08:00,LH1,X", "A 02 18:00,LH1,Y"))
    assert [turn.turn_id for turn in turns] == ["LH1-20260302-0800", "LH1-20260302-1800"]


def test_code_shares_are_merged_and_duplicates_refused(desk):
    inputs = desk.read(
        moves("A 02 08:00,LH1,X", "A 02 08:00,UA7,X", "D 02 09:00,LH2,X", "D 02 09:00,LH2,X")
    )
    assert stays(turns_of(inputs)) == ["LH1-20260302 02 08:00 - 02 09:00"]
    assert "UA7" in messages(inputs, "code_share")[0]
    assert [fault.row for fault in inputs.faults] == [5]


def test_daily_files_pair_across_midnight_and_the_later_wins(desk):
    files = {
        "1.csv": moves("A 02 22:00,LH1,X", "D 03 06:00,LH2,X", "A 02 23:00,LH3,Y"),
        "2.csv": moves("D 03 07:00,LH2,X,", "A 02 23:00,LH3,Y,yes", header=f"{MOVES},cancelled"),
    }
    inputs = desk.read(files)
    assert stays(turns_of(inputs)) == ["LH1-20260302 02 22:00 - 03 07:00"]
    assert messages(inputs, "merged_listing") and messages(inputs, "cancelled")


def test_a_bad_movement_spoils_the_days_of_its_whole_turn(desk):
    text = moves("A 02 22:00,LH1,X", "D 05 25:61,LH2,X", "? 09 08:00,LH3,Y")
    assert [fault.days for fault in desk.read(text).faults] == [None, None]
    text = moves("A 02 22:00,LH1,X,1", "D 05 08:00,LH2,X,-1", header=f"{MOVES},pax")
    (fault,) = desk.read(text).faults
    assert (fault.row, fault.days) == (3, (date(2026, 3, 2), date(2026, 3, 5)))


def test_two_pins_on_one_turn(desk):
    text = moves("A 02 08:00,LH1,X,G1", "D 02 09:00,LH2,X,G2", header=f"{MOVES},pinned_gate")
    inputs = desk.read(text)
    assert inputs.turns.empty and "row 3, G2" in inputs.faults[0].problem


def test_every_movement_is_in_exactly_one_turn(desk):
    @settings(max_examples=25)
    @given(st.lists(st.tuples(st.sampled_from("AD"), st.sampled_from(["X", "Y", ""])), max_size=12))
    def check(kinds):
        rows = [
            f"{way} 02 {i + 2:02}:00,LH{i},{reg}"
            for i, (way, reg) in enumerate([("A", ""), *kinds])
        ]
        turns = desk.turns(moves(*rows))
        flights = [f for turn in turns for f in (turn.arrival_flight, turn.departure_flight) if f]
        assert sorted(flights) == sorted(f"LH{i}" for i in range(len(rows)))
        assert stays(desk.turns(moves(*reversed(rows)))) == stays(turns)

    check()


# A red-eye from Los Angeles, a hop from Birmingham that lands before it leaves by the clock, and
# their departures. DepTime and ArrTime, as flown, must not be read.
LEGS = [
    (1, 1, "N1", "LAX", "ATL", 2230, 545, 255, 0),
    (2, 2, "N1", "ATL", "BHM", 700, 650, 50, 0),
    (2, 3, "N1", "BHM", "ATL", 2210, 2400, 50, 0),
    (3, 4, "N1", "ATL", "MCO", 600, 730, 90, 1),
    (3, 5, "N1", "ATL", "MCO", 800, 930, 90, 0),
    (3, 6, "N1", "MCO", "BOS", 1000, 1300, 180, 0),
]
BTS = {
    "Year,Month,DayofMonth,UniqueCarrier,FlightNum,TailNum,Origin,Dest,CRSDepTime,CRSArrTime,"
    "CRSElapsedTime,Cancelled,DepTime,ArrTime": "2024,5,{},DL,{},{},{},{},{},{},{},{},NA,1",
    '"FlightDate","Reporting_Airline","Flight_Number_Reporting_Airline","Tail_Number","Origin",'
    '"Dest","CRSDepTime","CRSArrTime","CRSElapsedTime","Cancelled",': (
        '2024-05-0{},"DL","{}","{}",{},{},"{:04}","{:04}",{}.00,{}.00,'
    ),
    "FL_DATE,OP_UNIQUE_CARRIER,OP_CARRIER_FL_NUM,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,"
    "DISTANCE,CANCELLED": "5/{}/2024 12:00:00 AM,DL,{},{},{},{},{},{},{},{}.00",
}


@pytest.mark.parametrize("header", BTS, ids=["data expo", "monthly zip", "download form"])
def test_bts_files_as_they_come(desk, header):
    inputs = desk.read("\n".join([header, *(BTS[header].format(*leg) for leg in LEGS)]), **ATL)
    assert inputs.faults == ()
    assert stays(turns_of(inputs), NEW_YORK) == [
        "DL1-20240502 02 05:45 - 02 07:00",
        "DL3-20240503 03 00:00 - 03 08:00",
    ]
    assert set(inputs.turns.arrival_type) == {"D"}
    assert [(day, notice.code) for day, notice in inputs.notices] == [
        (date(2024, 5, 3), "cancelled")
    ]


def bts(*legs, date="2024,5"):
    header, row = next(iter(BTS.items()))
    return "\n".join([header, *(row.replace("2024,5", date).format(*leg) for leg in legs)])


def test_a_leg_flown_west_may_land_the_day_before(desk):
    (turn,) = desk.turns(
        bts((2, 1, "N1", "ATL", "BHM", 5, 2355, 50, 0)), airport="BHM", timezone="America/Chicago"
    )
    assert turn.arrival == at("2024-05-01 23:55", "America/Chicago")


def test_the_block_time_settles_the_repeated_hour(desk):
    legs = [
        (2, 1, "N1", "LAX", "ATL", 1830, 130, 240, 0),
        (2, 2, "N2", "LAX", "ATL", 1930, 130, 240, 0),
    ]
    turns = desk.turns(bts(*legs, date="2024,11"), **ATL)
    assert [turn.arrival for turn in turns] == [at("2024-11-03 05:30"), at("2024-11-03 06:30")]


def test_a_full_stop_after_its_code_does_not_put_a_leg_elsewhere(desk):
    plain = bts(*LEGS)
    assert desk.turns(plain.replace("LAX,ATL", "LAX,ATL."), **ATL) == desk.turns(plain, **ATL)


def test_legs_need_the_airport(desk):
    assert "--airport; the busiest are ATL" in str(desk.refusal(bts(*LEGS)))
    assert "no leg to or from SEA" in str(desk.refusal(bts(*LEGS), airport="SEA"))
    assert desk.turns(bts(*LEGS), airport="KATL") == desk.turns(bts(*LEGS), **ATL)


def test_only_the_airports_own_legs_can_be_at_fault(desk):
    legs = [
        (2, 1, "N1", "LAX", "SEA", 9999, 9999, 1, 0),
        (2, 2, "N2", "LAX", "ATL", 2200, 9999, 1, 0),
    ]
    (fault,) = desk.read(bts(*legs), **ATL).faults
    assert (fault.row, fault.column, fault.days) == (
        3,
        "CRSArrTime",
        (date(2024, 5, 2), date(2024, 5, 3)),
    )


def test_legs_in_utc_must_say_so(desk):
    text = "date,flight,from,to,STD,STA\n2026-03-02,KL1,LHR,AMS,08:00,08:55"
    (fault,) = desk.read(text, airport="AMS").faults
    assert "over 20 hours" in fault.problem and fault.touches(date(2026, 3, 2))
    (turn,) = desk.turns(text.replace("STD,STA", "STD UTC,STA UTC"), airport="AMS")
    assert turn.arrival == at("2026-03-02 08:55")
