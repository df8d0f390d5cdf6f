"""Reading lanes, blocking, connections and transfer times."""

from datetime import date

import pandas as pd
import pytest

import gate_opt
from gate_opt.inputs import validation_text
from gate_opt.inputs.validation import validate
from gate_opt.model.records import Itinerary, TransferTime

SCHEDULE = """
    turn_id,arrival_time,departure_time,arrival_flight,departure_flight,arrival_type,departure_type
    a,2026-03-02 08:00,2026-03-02 09:00,QA1,QA2,I,D
    b,2026-03-02 08:30,2026-03-02 09:30,QA3,QA4,D,D
    c,2026-03-02 07:00,2026-03-02 07:45,QA5,QA6,D,D
"""
GATES = "gate_id,terminal,zone\nG1,T,North\nG2,T,\nG3,T,north"
CONNECTIONS = "arrival_flight,departure_flight,passengers\nQA1,QA4,3"
TIMES = "from_zone,to_zone,minutes\nNorth,North,20\nNorth,T,45\nT,T,25"
DAY = date(2026, 3, 2)


def files(connections=CONNECTIONS, times=TIMES):
    return {"connections": connections} | ({"transfer_times": times} if times else {})


def day_of(desk, gates=GATES, **given):
    named = desk.settings(SCHEDULE, gates, files(**given)).files
    kinds = {"connections": named.connections, "transfer_times": named.transfer_times}
    return gate_opt.load_problem(named.schedule, named.gates, DAY, **kinds)


def printed(desk, *inputs):
    return "\n".join(text for text, _ in validation_text.lines(validate(desk.settings(*inputs))))


def test_lanes_as_people_list_them(desk):
    gates = """
        Stand,Taxi lane,Lane in,lanes_out
        G1,J1,,
        G2,j1,"J2, J3",J2 J4
        G3,,Lane 1; 7,-
    """
    found = [(g.lanes_in, g.lanes_out) for g in desk.read(SCHEDULE, gates).apron.gates]
    assert found == [
        (("J1",), ("J1",)),
        (("J1", "J2", "J3"), ("J1", "J2", "J4")),
        (("7", "LANE 1"), ()),
    ]
    assert "Stands on each lane: 7 1, J1 2, J2 1" in printed(desk, SCHEDULE, gates)


def test_what_a_stand_blocks(desk):
    words = ("Both", "arrivals", "DEP", "arrival/departure", "")
    rows = "gate_id,other_gate_id,blocks\n" + "\n".join(f"G1,G2,{word}" for word in words)
    found = desk.read(SCHEDULE, GATES, {"neighbours": rows}).apron.neighbours
    assert [rule.blocks for rule in found] == ["both", "arrival", "departure", "both", None]


@pytest.mark.parametrize(
    ("row", "column", "problem"),
    [
        ("G1,G9,both", "other_gate_id", "is not a gate"),
        ("G1,G1,both", "other_gate_id", "is the gate itself"),
        ("G1,G2,yes", "blocks", "arrival, departure or both"),
    ],
)
def test_a_bad_blocking_row(desk, row, column, problem):
    rules = {"neighbours": f"gate_id,other_gate_id,blocks\n{row}"}
    (fault,) = desk.refusal(SCHEDULE, GATES, rules).faults
    assert (fault.row, fault.column) == (2, column) and problem in fault.problem and fault.remedy


def test_tickets_add_up_and_a_file_s_name_gives_their_date(desk):
    tickets = "Inbound flight;Outbound flight;Pax\nQA1;QA4;1\nQA1;QA4;2\nQA3;QA2;0"
    apron = desk.read(SCHEDULE, GATES, files({"2026-03-02.csv": tickets})).apron
    assert apron.connections == (Itinerary("QA1", "QA4", 3, DAY),)


def test_connections_find_their_turns(desk):
    rows = """
        arrival_flight,departure_flight,passengers,arrival_date,departure_date
        QA 001,qa4,3,,
        QA1,QA4,2,02.03.2026,02.03.2026
        QA3,QA2,5,02.03.2026,
        QA3,QA2,9,13.03.2026,
        QA1,QA6,7,,
    """
    found = day_of(desk, connections=rows).transfers
    assert [(t.inbound.turn_id, t.outbound.turn_id, t.passengers) for t in found] == [
        ("a", "b", 5),
        ("b", "a", 5),
    ]
    assert "Connections: 3 of 5 join two flights" in printed(desk, SCHEDULE, GATES, files(rows))


def test_a_warning_if_hardly_any_do(desk):
    day = day_of(desk, connections="arrival_flight,departure_flight,passengers\nQAA1,QAA4,3")
    assert [notice.code for notice in day.notices] == ["few_connections"]


@pytest.mark.parametrize(
    "matrix", [",North,T\nNorth,20,45\nT,,25", "From/To;north;T\nNORTH;20;45\nT;-;25"]
)
def test_a_matrix_of_times_is_read_as_its_rows_are(desk, matrix):
    as_rows = desk.read(SCHEDULE, GATES, files()).apron.transfer_times
    assert desk.read(SCHEDULE, GATES, files(times=matrix)).apron.transfer_times == as_rows
    assert as_rows[1] == TransferTime("North", "T", 45)


def test_a_workbook_can_hold_them_all(desk):
    with pd.ExcelWriter(book := desk.folder / "airport.xlsx") as writer:
        for kind, text in {"schedule": SCHEDULE, "gates": GATES, **files()}.items():
            pd.read_csv(desk.write("table.csv", text)).to_excel(
                writer, sheet_name=kind, index=False
            )
    assert (
        desk.read(book, book, files(book, book)).apron == desk.read(SCHEDULE, GATES, files()).apron
    )


def test_a_row_with_flight_types_wins_and_holds_both_ways(desk):
    rows = TIMES.replace("minutes", "minutes,arrival_type").replace("0\n", "0,\n")
    times = day_of(desk, times=rows.replace("45", "45,") + ",\nT,North,70,I").transfer_times
    assert times.needed(("I", "D"), "North", "T") == 70
    assert times.needed(("D", "D"), "T", "North") == 45
    assert [times.needed((kind, "D"), None, "T") for kind in "DI"] == [45, 70]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"times": None}, "no transfer times"),
        ({"times": TIMES.replace("\nT,T,25", "")}, "lack T to T"),
        ({"times": f"{TIMES}\nT,T,30"}, "differs from row 4"),
        ({"times": f"{TIMES}\nS,T,soon"}, "is not a number"),
        ({"gates": "gate_id,zone\nG1,North\nG2,"}, "have no zone, such as G2"),
        ({"gates": "gate_id,zone\n" + "".join(f"G{n},Z{n}\n" for n in range(33))}, "limit of 32"),
        ({"connections": f"{CONNECTIONS}\nQA1,,2"}, "is blank"),
        ({"connections": f"{CONNECTIONS}\nQA1,QA4,-2"}, "is negative"),
        ({"connections": "arrival_flight,departure_flight\nQA1,QA4"}, "no column passengers"),
        (
            {"connections": "arrival_flight,departure_flight,pax,Tag\nQA1,QA4,1,2026-03-02"},
            'arrival_date = "Tag"',
        ),
    ],
)
def test_faults_stop_the_day_and_validate_too(desk, given, said):
    with pytest.raises(gate_opt.InputError, match=said):
        day_of(desk, **given)
    inputs = files(**{kind: text for kind, text in given.items() if kind != "gates"})
    assert said in printed(desk, SCHEDULE, given.get("gates", GATES), inputs)
