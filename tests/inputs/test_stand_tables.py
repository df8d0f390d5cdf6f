"""A stand never takes more than its table says, unless a warning tells of it."""

import re
import zipfile
from io import BytesIO

import pandas as pd
import pytest

from gate_opt import load_problem, solve
from gate_opt.inputs.validation import validate
from tests.inputs.desk import HEADER, messages

STAY = "2026-05-04 08:00,2026-05-04 09:00"


def at_once(*types):
    """Return a schedule with an aircraft of each type on the ground at the same time."""
    rows = (f"{n}-{own},{STAY},{own}" for n, own in enumerate(types))
    return "\n".join([f"{HEADER},aircraft_type", *rows])


def planned(desk, gates, *types):
    """Return the sorted pairs of aircraft type and stand, which is "" for a temporary one."""
    files = desk.write("s.csv", at_once(*types)), desk.write("g.csv", gates)
    rows = solve(load_problem(*files), seeds=1).assignments
    return sorted(zip(rows.turn_id.str[2:], rows.gate_id.fillna(""), strict=True))


def test_a_stand_whose_ticks_start_at_c_takes_no_size_b(desk):
    gates = "stand,A,B,C,D,E,F\nK1,1,1,1,0,0,0\nK2,0,0,1,1,1,0"
    assert planned(desk, gates, "CR2", "CR2") == [("CR2", ""), ("CR2", "K1")]


def test_a_stand_takes_no_size_between_its_ticks(desk):
    gates = "stand,Code C,Code D,Code E\nK1,x,,x\nK2,x,,\nK3,x,,"
    assert planned(desk, gates, "763", "CR2") in ([("763", ""), ("CR2", f"K{n}")] for n in "123")
    assert planned(desk, gates, "333") == [("333", "K1")]


def test_one_tick_for_each_stand_may_be_its_largest_size_or_its_only_one(desk):
    (fault,) = desk.refusal(at_once("320"), "stand,C,D,E\nK1,x,,\nK2,,,x").faults
    assert "max_size or size_letters" in fault.remedy


def test_size_letters_can_be_listed(desk):
    gates = 'stand,size_letters\nK1,"E,F"'
    assert planned(desk, gates, "320") == [("320", "")]
    assert planned(desk, gates, "388") == [("388", "K1")]


def test_ticks_under_letters_beyond_f_are_not_icao_sizes(desk):
    gates = "stand,A,B,C,D,E,F,G,H\nK1,1,1,1,1,1,0,0,0\nK2,1,1,1,1,1,1,1,1"
    assert "under G, H too, so its letters are not ICAO's" in str(
        desk.refusal(at_once("77W"), gates)
    )


def test_a_schedules_own_size_letters_give_way_to_the_aircraft_type(desk):
    schedule = f"{HEADER},aircraft_type,size\nA,{STAY},320,E\nB,{STAY},77W,H"
    inputs = desk.read(schedule, "stand,max_size\nK1,E")
    assert list(inputs.turns["size"]) == ["C", "E"]
    assert "does not hold ICAO size letters" in messages(inputs, "column")[0]


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [("allowed", 1, 0), ("Prohibited", "", "yes"), ("permitted", "1E+00", "0.0")],
)
def test_a_row_that_is_not_allowed_allows_nothing(desk, header, yes, no):
    rows = f"K1,A320,{yes}\nK1,B77W,{no}\nK2,A320,{yes}\nK2,B77W,{yes}"
    gates = f"stand,aircraft_type,{header}\n{rows}"
    assert planned(desk, gates, "B77W", "B77W") == [("B77W", ""), ("B77W", "K2")]


def test_a_stand_with_only_refusals_does_not_take_everything(desk):
    gates = "stand,aircraft_type,allowed\nK1,B77W,0\nK2,A320,1"
    assert "row that is not allowed" in str(desk.refusal(at_once("B77W"), gates))


@pytest.mark.parametrize("cell", ["all except B744", "not B744", "!B744", "禁止B744"])
def test_a_cell_that_excludes_a_type_does_not_allow_it(desk, cell):
    refusal = desk.refusal(at_once("B744"), f"stand,aircraft_types\nK1,{cell}")
    assert "seems to say what is not accepted" in str(refusal)


@pytest.mark.parametrize(
    "rewrite",
    [lambda xml: re.sub(r' r="\w+"', "", xml), lambda xml: xml.replace('"', "'")],
    ids=["without addresses", "with single quotes"],
)
def test_an_error_cell_is_found_however_the_xml_is_written(desk, rewrite):
    saved, rewritten = BytesIO(), BytesIO()
    pd.DataFrame({"stand": ["K1", "K2"], "max_size": ["C", "#N/A"]}).to_excel(
        saved, index=False, engine="openpyxl"
    )
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(rewritten, "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            new.writestr(name, rewrite(xml) if "worksheets/" in name else xml)
    [fault] = desk.refusal(at_once("388"), desk.write("g.xlsx", rewritten.getvalue())).faults
    assert (fault.row, fault.column, fault.value) == (3, "max_size", "#N/A")


@pytest.mark.parametrize(
    ("listed", "flown"),
    [(("B738", "A320", "B77W"), ("738", "320", "77W")), (("789", "E90"), ("B789", "E190"))],
)
def test_a_type_is_the_same_under_its_iata_and_icao_codes(desk, listed, flown):
    gates = "stand,aircraft_types\n" + "\n".join(f"{code},{code}" for code in listed)
    assert planned(desk, gates, *flown) == sorted(zip(flown, listed, strict=True))


def test_a_code_for_several_models_is_not_one_of_them_until_the_user_says_so(desk):
    files = at_once("32S"), "stand,aircraft_types\nK1,A320"
    report = validate(desk.settings(*files))
    [message] = messages(report, "unlisted_label")
    assert '"32S" = "A320" under [values.aircraft_type]' in message
    assert planned(desk, files[1], "32S") == [("32S", "")]
    assert validate(desk.settings(*files, values={"aircraft_type": {"32S": "A320"}})).notices == []
