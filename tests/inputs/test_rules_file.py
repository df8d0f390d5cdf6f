import pytest

from gate_opt.inputs.validation import validate
from gate_opt.inputs.validation_text import lines
from tests.inputs.desk import HEADER
from tests.inputs.schedule.test_ssim import FRA, leg, ssim

GATES = "gate,terminal\nC1,Cargo\nC2,Cargo\n20L/R,Pier B\nB2,Pier B"
STAY = "2026-03-02 08:00,09:00"
TURNS = f"""
    {HEADER},Handler,Dom/Int,Carrier
    A,{STAY},Acme,Dom,LH
    B,{STAY},Bolt Ltd,Intl,OS
    C,{STAY},,,LH
"""
MOVES = """
    direction,time,flight,reg,other_airport,Handler,service_type
    A,2026-03-02 08:00,LH1,D-AAAA,OSL,Acme,J
    D,2026-03-02 09:00,OS2,D-AAAA,JFK,Bolt,P
"""


def checked(desk, rules, schedule=TURNS, gates=GATES, **settings):
    return validate(desk.settings(schedule, gates, {"rules": rules}, **settings))


def counts(*arguments, **settings):
    found = checked(*arguments, **settings)
    assert found.stopping == []
    return [row["turns"] for row in found.as_json()["rules"]]


@pytest.mark.parametrize(
    ("header", "cell", "count"),
    [("Handler", "acme", 1), ("HANDLER", "Acme; bolt  ltd", 2), ("Handler", "", 3),
     ("Handler", "Ltd", 0), ("flight_type", "Domestic", 1), ("arrival_type", "D/I", 2),
     ("Dom/Int", "I", 1), ("airline", "lh", 2), ("Carrier", "LH OS", 3), ("turn_id", "B;C", 2)],
)  # fmt: skip
def test_a_header_names_a_column_of_ours_or_of_the_airport(desk, header, cell, count):
    assert counts(desk, f"{header},gate_id,rule\n{cell},C1,never") == [count]


@pytest.mark.parametrize(
    ("header", "matching", "other"),
    [("Handler", "Acme Bolt", "Crane"), ("service_type", "J P", "F"), ("airline", "LH OS", "LX"),
     ("flight", "LH001 os2", "LH2"), ("origin", "OSL ENGM", "JFK"), ("destination", "JFK", "OSL"),
     ("other_airport", "OSL JFK", "FRA"), ("registration", "DAAAA", "DAAAB")],
)  # fmt: skip
def test_of_two_flights_either_may_have_the_value(desk, header, matching, other):
    values = [*matching.split(), other]
    rules = "\n".join([f"{header},gate_id,rule", *(f"{value},C1,never" for value in values)])
    assert counts(desk, rules, MOVES, airport="FRA") == [1] * (len(values) - 1) + [0]


def test_full_width_letters_match(desk):
    assert counts(desk, "Handler,gate,rule\nAcme,C1,never", TURNS.replace("Acme", "Ａｃｍｅ")) == [
        1
    ]


def test_a_leg_s_own_airport_is_neither_origin_nor_destination(desk):
    legs = """
        flight,From,To,STD,STA
        LH1,MUC,FRA,2026-03-02 07:00,08:00
        LH2,FRA,HAM,2026-03-02 09:00,10:00
    """
    rules = "From,To,gate_id,rule\nMUC,HAM,C1,never\nFRA,,C1,never\n,FRA,C1,never"
    assert counts(desk, rules, legs, **FRA) == [1, 0, 0]


def test_ssim_s_service_type(desk):
    freight = leg(3, "MUC 0500 FRA 0600").replace("0101J", "0101F")
    text = ssim(leg(1, "MUC 0700 FRA 0800"), freight, leg(5, "LHR 0900 FRA 1100"))
    assert counts(desk, "service_type,terminal,rule\nF,Cargo,only", text, **FRA) == [1]


def test_lists_of_stands(desk):
    rules = (
        'stands,terminal,rule\n"c1, C2",pier b,only\n20L/R,,never\nC1 B2,,never\n"20L/R,B2",,never'
    )
    found = [(rule.gate_ids, rule.terminals) for rule in checked(desk, rules).apron.rules]
    assert found == [
        (("C1", "C2"), ("Pier B",)),
        (("20L/R",), ()),
        (("C1", "B2"), ()),
        (("20L/R", "B2"), ()),
    ]


@pytest.mark.parametrize(
    ("rules", "told"),
    [
        ("Handlr,gate_id,rule\nAcme,C1,only", "of the schedule. Did you mean Handler?"),
        ("service_type,gate_id,rule\nF,C1,only", "'service_type': is not a column"),
        ("gate_id,rule,penalti\nC1,never,", "Did you mean penalty?"),
        ("gate_id,rule\nC1,olny", "value 'olny': is not a rule. Did you mean only?"),
        ('gate_id,rule\n"C1,CC2",only', "CC2 is not a gate in the gates file. Did you mean C2?"),
        ("terminal,rule\nKargo,only", "Did you mean Cargo?"),
        ("Handler,gate_id,rule\nAcme,,", "row 2, column 'rule': is blank"),
        ("Handler,gate_id,rule\nAcme,,only", "Name the stands"),
        ("gate_id,rule\nC1,avoid", "avoid needs one"),
        ("gate_id,rule,penalty\nC1,never,3", "is only for avoid"),
        ("gate_id,rule,applies_to\nC1,never,parking", "is not arrival or departure"),
        (",gate_id,rule\nAcme,C1,never", "column 1 has no header"),
        ("Handler,Handler,gate_id,rule\nAcme,Bolt,C1,never", "column 2 has the header of another"),
        ("airline,Carrier,gate_id,rule\nLH,OS,C1,never", "names airline, as 'airline' does"),
        ("Handler,rule\nAcme,never", "has no column gate_id"),
    ],
)  # fmt: skip
def test_faults(desk, rules, told):
    assert told in str(checked(desk, rules).stopping[0])


def test_validate_tells_each_row_s_turns_and_those_left_with_no_gate(desk):
    rules = "airline,Handler,terminal,rule,note\nLH,,Cargo,only,\n,Acme,Cargo,never,No loader"
    found = checked(desk, rules)
    text = "\n".join(line for line, _ in lines(found))
    assert "2 turns  row 2 of rules.csv says only terminal Cargo for airline LH" in text
    assert '1 turn   row 3 of rules.csv says "No loader"' in text
    assert [turn.turn_id for turn in found.unaccepted] == ["A"]


def test_a_file_without_a_rule_s_column_gets_a_warning(desk):
    files = {"a.csv": TURNS, "b.csv": f"{HEADER}\nD,{STAY}"}
    notices = checked(desk, "Handler,gate_id,rule\nAcme,C1,only", files).notices
    (message,) = [notice.message for _, notice in notices if notice.code == "rule_column"]
    assert "such as D" in message and "b.csv" in message


TYPED = f"{HEADER},aircraft_type\nA,{STAY},X99\nB,{STAY},77W"


@pytest.mark.parametrize(
    ("gates", "rules"),
    [("gate,Max wingspan (m)\nC1,65", "rule,gate"), ("gate\nC1", "size,rule,gate\nE,only,C1")],
)
def test_an_unknown_type_does_not_slip_past_a_limit_or_a_rule(desk, gates, rules):
    (fault,) = checked(desk, rules, TYPED, gates).stopping
    assert fault.value == "X99" and "[aircraft_types]" in fault.remedy
    assert not checked(
        desk, rules, TYPED, gates, aircraft_types={"X99": {"wingspan_m": 20}}
    ).stopping


@pytest.mark.parametrize("cell", ["213", "0"])
def test_a_limit_that_no_aircraft_has_is_a_fault(desk, cell):
    assert "put (ft) in the header" in str(desk.refusal(TYPED, f"gate,max_wingspan_m\nC1,{cell}"))
