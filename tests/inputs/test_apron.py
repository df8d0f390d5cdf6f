"""Gates and the files of rules."""

import pytest

from gate_opt.model.records import Closure, Gate, Neighbours
from gate_opt.model.rulebook import preference
from tests.inputs.desk import BERLIN, HEADER, at, messages

FULL = f"{HEADER},arr type,dep type,ac type,airline\nA,2026-03-02 08:00,2026-03-02 09:00,D,D,320,LH"
GATES = "gate_id,terminal\n007,North\nA2,north\nB1,South"


def test_a_gate_in_full(desk):
    text = """
        Stand;Pier;Stand type;Dom/Int;Body;Aircraft;Airlines;Max size;Fixed cost;Distance
        007;T;Bus;Non Schengen, dom;any;320 B738;Air France/lh;Code c;€ 1.250,5;120 m
        NA;;;N/A;;;;;;
        """
    inputs = desk.read(FULL, text)
    types = ("D", "NON-SCHENGEN")
    assert inputs.apron.gates == (
        Gate(
            "007",
            "T",
            "remote",
            types,
            types,
            (),
            ("320", "B738"),
            ("AIR FRANCE", "LH"),
            "C",
            1250.5,
            0,
            120,
        ),
        Gate("NA"),
    )
    assert messages(inputs, "blank_distance")[0].endswith("for NA")


def test_value_maps_apply_to_each_member_and_to_whole_cells(desk):
    values = {
        "flight_type": {"Inland": "D", "Ausland": "I", "Wechsel": "D,I"},
        "kind": {"V": "remote"},
    }
    gates = desk.read(
        FULL, "gate,arr type,kind\nA,Inland+Ausland,v\nB,wechsel,", values=values
    ).apron.gates
    assert [(gate.arrival_types, gate.kind) for gate in gates] == [
        (("D", "I"), "remote"),
        (("D", "I"), "contact"),
    ]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,250", "2,5"], [1.25, 2.5]),
        (["1,250", "2.5"], [1250, 2.5]),
        (["1.250", "1.250.000"], [1250, 1_250_000]),
        (["1 250", "1e3"], [1250, 1000]),
        (["1.250", "2"], [1.25, 2]),
        (["1,250", "2"], None),
        (["1.250", "950"], None),
        (["1,5", "2.5"], None),
    ],
)
def test_the_decimal_mark_is_decided_once_or_asked_for(desk, cells, expected):
    text = "gate_id\tactivation_cost\nA\t{}\nB\t{}".format(*cells)
    if expected:
        assert [gate.activation_cost for gate in desk.read(FULL, text).apron.gates] == expected
    else:
        assert 'decimal = ","' in str(desk.refusal(FULL, text))


def test_the_decimal_mark_can_be_set(desk):
    inputs = desk.read(FULL, "gate_id;distance_m\nA;1.250", reading={"decimal": ","})
    assert inputs.apron.gates[0].distance_m == 1250


def test_rules_find_their_gates(desk):
    rules = {
        "closures": "Stand,Date,From,Until\n7,2026-03-02,22:00,06:00+1",
        "neighbours": "gate,neighbour,min_size,other_min_size\na2,007,e,",
        "preferences": "airline,terminal,gate_id,penalty\nlh/os,SOUTH,,0.5\nLH,,A2,2",
    }
    apron = desk.read(FULL, GATES, rules, timezone=BERLIN).apron
    assert {gate.terminal for gate in apron.gates} == {"North", "South"}
    assert apron.closures == (Closure("007", at("2026-03-02 21:00"), at("2026-03-03 05:00")),)
    assert apron.neighbours == (Neighbours("A2", "007", "E", None),)
    assert apron.rules == (
        preference("LH", "South", None, 0.5),
        preference("OS", "South", None, 0.5),
        preference("LH", None, "A2", 2),
    )


def test_a_closure_in_whole_days_includes_its_last_day(desk):
    inputs = desk.read(FULL, GATES, {"closures": "gate,start,end\nA2,2026-03-02,2026-03-04"})
    assert inputs.apron.closures == (Closure("A2", at("2026-03-02"), at("2026-03-05")),)
    inputs = desk.read(FULL, GATES, {"closures": "gate,start,end\nA2,2026-03-02,2026-03-02"})
    assert inputs.apron.closures == (Closure("A2", at("2026-03-02"), at("2026-03-03")),)


def test_a_closure_at_a_time_that_the_clocks_repeat_must_say_which(desk):
    rules = {"closures": "gate,start,end\nA2,2026-10-24 22:00,2026-10-25 02:30"}
    assert "happens twice" in str(desk.refusal(FULL, GATES, rules, timezone=BERLIN))
    inputs = desk.read(FULL, GATES, rules, timezone=BERLIN, reading={"repeated_hour": "second"})
    assert inputs.apron.closures[0].end == at("2026-10-25 01:30")


def test_a_closure_may_be_of_a_day_whose_midnight_the_clocks_skip(desk):
    rules = {"closures": "gate,start,end\nA2,2026-03-29,2026-03-29"}
    inputs = desk.read(FULL, GATES, rules, timezone="Atlantic/Azores")
    assert inputs.apron.closures == (Closure("A2", at("2026-03-29 01:00"), at("2026-03-30")),)


def test_rules_may_be_empty_but_gates_may_not(desk):
    rules = {
        "closures": "gate,start,end",
        "neighbours": "gate,neighbour",
        "preferences": "airline,gate,penalty",
    }
    assert desk.read(FULL, GATES, rules).apron[1:] == ((),) * 5
    assert "lists no gates" in str(desk.refusal(FULL, "gate_id"))


def test_every_fault_of_every_file_at_once(desk):
    gates = """
        gate_id,terminal,kind,max_size,distance_m,airlines
        A,T,floating,Z,-3,none
        A,T,,,inf,
        ,T,,,,
        B,S,,,1e13,
        """
    rules = {
        "closures": "gate,start,end\nX,2026-03-02 08:00,2026-03-02 08:00\nA,,2026-03-02 08:00",
        "neighbours": "gate,neighbour\nA,a\nA,",
        "preferences": "airline,terminal,gate,penalty\nLH,Q,,1\nLH,,,1\nLH,T,B,-1\n,T,,",
    }
    error = desk.refusal("turn_id,STA\nA,08:00", gates, rules)
    found = {(fault.file.split("/")[-1][:-4], fault.row, fault.column) for fault in error.faults}
    assert found == {
        *(("gates", 2, column) for column in ("kind", "max_size", "distance_m", "airlines")),
        *(("gates", row, column) for row in (3, 4) for column in ["gate_id"]),
        *(("gates", row, "distance_m") for row in (3, 5)),
        ("closures", 2, "gate"),
        ("closures", 2, "end"),
        ("closures", 3, "start"),
        *(("neighbours", row, "neighbour") for row in (2, 3)),
        *(("preferences", row, "terminal") for row in (2, 3, 4)),
        *(("preferences", row, "penalty") for row in (4, 5)),
        ("preferences", 5, "airline"),
        ("schedule", None, None),
    }
