"""Rows of turns: their faults, their identity across files, and what the rules need of them."""

from datetime import date

import pandas as pd
import pytest

from gate_opt.model.records import Turn
from tests.inputs.desk import HEADER, messages, stays, turns_of

STAY = "2026-03-02 08:00,2026-03-02 09:00"
NIGHT = f"{HEADER}\nN,2026-03-02 22:00,2026-03-03 06:00"


def march(first, last):
    return date(2026, 3, first), date(2026, 3, last)


def test_the_table_has_the_agreed_shape(desk):
    for text in (HEADER, f"{HEADER},pax,body\n007,{STAY},,"):
        turns = desk.read(text).turns
        assert tuple(turns.columns) == Turn._fields
        kinds = turns.dtypes.astype(str)
        assert kinds[["arrival", "passengers", "source_row", "body"]].tolist() == [
            "int64",
            "float64",
            "Int64",
            "str",
        ]
    assert turns.turn_id[0] == "007" and turns.body.isna().all() and turns.passengers.isna().all()


def test_ids_are_text(desk):
    assert [t.turn_id for t in desk.turns(f"{HEADER}\nNA,{STAY}\n1e3,{STAY}\n=a,{STAY}")] == [
        "NA",
        "1e3",
        "=a",
    ]
    frame = pd.DataFrame({"turn_id": [7.0], "STA": "2026-03-02 08:00", "STD": "09:00"})
    assert desk.turns(desk.write("s.parquet", frame))[0].turn_id == "7"


def test_ids_are_made_from_flight_and_date(desk):
    rows = [f"LH 400,{STAY}", "LH 400,2026-03-03 08:00,2026-03-03 09:00"]
    for order in (rows, rows[::-1]):
        turns = desk.turns("\n".join(["flight,STA,STD", *order]))
        assert sorted(turn.turn_id for turn in turns) == ["LH400-20260302", "LH400-20260303"]


def test_a_forecast_without_flights_gets_ids_from_its_airlines_and_times(desk):
    turns = desk.turns(f"airline,STA,STD\nQA,{STAY}\nQA,{STAY}\n,{STAY}")
    ids = ["QA-0800-0900-20260302", "QA-0800-0900-20260302-2", "0800-0900-20260302"]
    assert [turn.turn_id for turn in turns] == ids


def test_each_bad_row_is_named_with_the_days_it_may_touch(desk):
    inputs = desk.read(
        f"""
        {HEADER},Pax,pinned_gate
        fine,{STAY},1,g1
        ,{STAY},1,
        backwards,2026-03-05 09:00,2026-03-05 08:00,1,
        endless,2026-03-07 09:00,later,1,
        lost,?,,1,
        minus,{STAY},-1,
        pinned,{STAY},1,G3
        fine,2026-03-02 08:30,2026-03-03 09:00,1,
        long,2026-03-09 09:00,2027-03-09 10:00,1,
        """
    )
    assert [(turn.turn_id, turn.pinned_gate) for turn in turns_of(inputs)] == [("fine", "G1")]
    assert [(f.row, f.column, f.value, f.days) for f in inputs.faults] == [
        (3, "turn_id", None, march(2, 2)),
        (4, "departure_time", "2026-03-05 08:00", march(5, 5)),
        (5, "departure_time", "later", march(7, 8)),
        (6, "arrival_time", "?", None),
        (6, "departure_time", None, None),
        (7, "Pax", "-1", march(2, 2)),
        (8, "pinned_gate", "G3", march(2, 2)),
        (9, "turn_id", "fine", march(2, 3)),
        (10, "departure_time", "2027-03-09 10:00", (date(2026, 3, 9), date(2027, 3, 9))),
    ]
    assert all(fault.skippable for fault in inputs.faults)


def test_a_fatal_fault_brings_the_bad_rows_of_the_days_asked_for(desk):
    schedule = f"{HEADER},pax\nA,{STAY},-1\nB,2026-03-09 08:00,2026-03-09 09:00,-2"
    error = desk.refusal(schedule, "gate_id\nG\nG", first=date(2026, 3, 2), last=date(2026, 3, 3))
    assert [fault.value for fault in error.faults] == ["G", "-1"]


def test_one_missing_time_column_is_never_taken_for_movements(desk):
    files = {"a.csv": NIGHT, "b.csv": "turn_id,arrival_time,flight\nA,2026-03-03 08:00,LH1"}
    (fault,) = desk.refusal(files).faults
    assert fault.problem == "has no column departure_time" and fault.file.endswith("b.csv")
    blanks = desk.read(f"{HEADER}\nA,2026-03-02 08:00,\nB,,2026-03-02 09:00")
    assert [fault.problem for fault in blanks.faults] == ["is blank"] * 2


def test_the_later_file_in_natural_order_wins(desk):
    inputs = desk.read({"day9.csv": NIGHT, "day10.csv": NIGHT.replace("06:00", "07:00")})
    assert stays(turns_of(inputs)) == ["N 02 22:00 - 03 07:00"] and not inputs.notices


def test_an_id_may_repeat_on_stays_that_do_not_overlap(desk):
    assert len(desk.turns(f"{HEADER}\n1,{STAY}\n1,2026-03-02 09:00,2026-03-02 10:00")) == 2


def test_listings_that_disagree_are_never_merged_silently(desk):
    def listing(arrival, flight, registration):
        row = f"5,2026-03-{arrival},2026-03-03 06:00,{flight},{registration}"
        return f"{HEADER},arrival_flight,reg\n{row}"

    first = listing("02 22:00", "LH1", "D-AAAA")
    swapped = desk.read({"1.csv": first, "2.csv": listing("02 22:00", "LH1", "D-BBBB")})
    assert list(swapped.turns.registration) == ["D-BBBB"]
    assert "registration (D-AAAA, D-BBBB)" in messages(swapped, "merged_listing")[0]
    other = desk.read({"1.csv": first, "2.csv": listing("03 05:00", "LH2", "D-BBBB")})
    assert len(other.turns) == 2 and messages(other, "shared_id")


@pytest.mark.parametrize(
    "later", [NIGHT.replace("06:00", "6 o'clock"), NIGHT.replace("2026-03-02 22:00", "?")]
)
def test_a_rejected_listing_does_not_bring_back_a_stale_one(desk, later):
    inputs = desk.read({"1.csv": NIGHT, "2.csv": later})
    assert inputs.turns.empty and "neither is used" in messages(inputs, "merged_listing")[0]
    assert all(inputs.faults[0].touches(day) for day in march(2, 3))


def test_a_later_file_can_mend_or_cancel_a_listing(desk):
    assert len(desk.turns({"1.csv": NIGHT.replace("06:00", "6 o'clock"), "2.csv": NIGHT})) == 1
    cancelled = NIGHT.replace("\n", ",Status\n") + ",Cancelled (weather)"
    inputs = desk.read({"1.csv": NIGHT, "2.csv": cancelled})
    assert inputs.turns.empty and messages(inputs, "cancelled") == [
        "1 cancelled turn left out on 2026-03-02"
    ]


@pytest.mark.parametrize("departure", ["?", "2062-03-02 23:00"])
def test_tomorrows_turn_of_the_same_number_mends_nothing(desk, departure):
    files = {
        "1.csv": f"{HEADER}\n5,2026-03-02 22:00,{departure}",
        "2.csv": f"{HEADER}\n5,2026-03-03 05:00,2026-03-03 06:00",
    }
    inputs = desk.read(files)
    assert len(inputs.turns) == len(inputs.faults) == 1


def test_one_id_on_many_rows(desk):
    inputs = desk.read(HEADER + f"\nX,{STAY}" * 200)
    assert len(inputs.turns) == 1 and len(inputs.faults) == 199
    assert len(desk.turns({f"{i}.csv": NIGHT for i in range(40)})) == 1


def test_an_unknown_type_is_a_fault_only_where_a_rule_needs_it(desk):
    schedule = f"{HEADER},Equipment\nA,{STAY},x99\nB,{STAY},77w"
    assert [(t.body, t.size) for t in desk.turns(schedule)] == [(None, None), ("W", "E")]
    sized = {"neighbours": "gate,other gate,min_size\nG1,G2,E"}
    for gates, rules in (
        ("gate,body\nG,W", {}),
        ("gate,max_size\nG,E", {}),
        ("gate\nG1\nG2", sized),
    ):
        (fault,) = desk.read(schedule, gates, rules).faults
        assert (fault.row, fault.column, fault.value) == (2, "Equipment", "X99")
    own = {"x99": {"body": "wide", "size": "d"}, "77W": {"size": "F"}}
    turns = desk.turns(schedule, "gate,body,max_size\nG,W,E", aircraft_types=own)
    assert [(t.body, t.size) for t in turns] == [("W", "D"), ("W", "F")]


def test_a_stated_body_beats_the_table(desk):
    assert desk.turns(f"{HEADER},aircraft_type,body\nA,{STAY},752,W")[0].body == "W"


def test_a_column_that_a_gate_restricts_is_required(desk):
    gates = "gate_id,arrival_types\nG1,\nG2,D"
    assert "no column arrival_type, needed as gate G2" in str(desk.refusal(NIGHT, gates))
    (fault,) = desk.read(f"{HEADER},Arr type\nA,{STAY},D\nB,{STAY},", gates).faults
    assert (fault.row, fault.column) == (3, "Arr type")
    preferences = {"preferences": "airline,gate,penalty\nLH,G1,1"}
    assert "no column airline" in str(desk.refusal(NIGHT, "gate\nG1", preferences))


def test_the_airline_follows_from_flight_numbers_that_agree(desk):
    flights = ["LH400,LH401", "u2 8051,", "LH400,OS12", "1234,", ",3U88"]
    rows = "".join(f"\n{i},{STAY},{pair}" for i, pair in enumerate(flights))
    turns = desk.turns(f"{HEADER},arrival_flight,departure_flight{rows}")
    assert [turn.airline for turn in turns] == ["LH", "U2", None, None, "3U"]


def test_types_follow_from_airport_codes(desk):
    text = f"flight,From,To,STA,STD\nLH1,MUC,KJFK,{STAY}\nLH2,ZZZ,HAM,{STAY}"
    assert [turn.category for turn in desk.turns(text, airport="FRA")] == ["ID-", "D--"]
