"""Nothing that restricts a stand is lost in silence, whatever the shape of its file."""

import pandas as pd
import pytest

from gate_opt.inputs.validation import validate
from gate_opt.model.records import PLAIN_FIELDS, Gate, Neighbours, Turn
from gate_opt.settings.columns import COLUMNS, LIMITS
from tests.inputs.desk import HEADER, ONE_TURN, messages
from tests.inputs.ods import COVERED, cell, ods, row
from tests.inputs.sources.test_resaving import xls


def gates(desk, text, **settings):
    return desk.read(ONE_TURN, text, **settings).apron.gates


def test_a_merged_cell_of_an_ods_file_holds_for_all_its_stands(desk):
    merged = cell("C", 'table:number-rows-spanned="2"')
    book = ods(row("stand", "max_size"), row("7", merged), row("8", COVERED), row("9", "E"))
    inputs = desk.read(f"{HEADER},size\nA,2026-03-02 08:00,09:00,C", desk.write("g.ods", book))
    assert [gate.max_size for gate in inputs.apron.gates] == ["C", "C", "E"]


def test_a_formula_without_a_result_in_an_ods_file_is_no_blank(desk):
    book = ods(row("stand", "body", "terminal"), row("7", cell("", 'table:formula="=Z9"'), "T"))
    assert "formula with no result" in str(desk.refusal(ONE_TURN, desk.write("g.ods", book)))


def test_blanks_of_a_format_that_hides_errors_get_a_warning(desk):
    book = desk.write("g.xls", xls(pd.DataFrame({"stand": ["7", "8"], "body": ["N", ""]})))
    inputs = desk.read(f"{HEADER},body\nA,2026-03-02 08:00,09:00,N", book)
    assert "blanks in body limit nothing" in messages(inputs, "blank_cells")[0]


def test_of_two_headers_for_one_column_the_user_is_told_which_was_taken(desk):
    inputs = desk.read(ONE_TURN, "stand,bay\n1,1\n2,3")
    assert "such as row 3. 'stand' is read" in messages(inputs, "column")[0]
    assert desk.read(ONE_TURN, "stand,bay\n1,1\n2,2").notices == ()
    assert "Say which under [columns.gates]" in str(desk.refusal(ONE_TURN, "stand,gate\n1,2"))


def test_labels_that_no_gate_lists_are_named(desk):
    schedule = f"{HEADER},flight_type\nA,2026-03-02 08:00,09:00,Towed\nB,2026-03-02 08:00,09:00,I"
    notices = validate(desk.settings(schedule, "gate,arrival_types\nG,D\nH,")).notices
    (message,) = [notice.message for _, notice in notices if notice.code == "unlisted_label"]
    assert "arrival_types has TOWED, so" in message


def test_a_second_gates_file_without_a_limit_is_told(desk):
    schedule = f"{HEADER},body\nA,2026-03-02 08:00,09:00,N"
    inputs = desk.read(schedule, {"a.csv": "stand,body\n1,N", "b.csv": "stand\n2"})
    assert "b.csv has no body, so its gates accept any" in messages(inputs, "column")[0]


TYPED = f"{HEADER},aircraft_type,airline\nA,2026-03-02 08:00,09:00,319,LH"


@pytest.mark.parametrize(
    "text",
    [
        "stand,aircraft_type\n1,319\n2,319\n1,E90\n2,359",
        "stand,319,E90,359\n1,x,x,\n2,x,,x",
        "stand,E90,359,319\n1,1,0,1\n2,0,1,1",
    ],
)
def test_a_row_for_each_type_or_a_matrix_gives_lists(desk, text):
    found = desk.read(TYPED, text).apron.gates
    assert [gate.aircraft_types for gate in found] == [("319", "E90"), ("319", "359")]


@pytest.mark.parametrize("rows", ["1,319,LH\n1,359,OS", "1,319,LH\n1,,LH", "1,319,LH\n1,319,LH"])
def test_rows_that_one_stand_s_lists_cannot_say_are_refused(desk, rows):
    assert "is a duplicate" in str(desk.refusal(TYPED, f"stand,aircraft_type,airline\n{rows}"))


def test_a_stand_without_a_tick_does_not_accept_everything(desk):
    assert "has no tick" in str(desk.refusal(TYPED, "stand,319,359\n1,1,0\n2,0,0"))


@pytest.mark.parametrize(
    "matrix", [",1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0", "Stand,1,2,3\n1,,x,\n2,,,x\n3,,,"]
)
def test_neighbours_as_a_matrix(desk, matrix):
    inputs = desk.read(ONE_TURN, "stand\n1\n2\n3", {"neighbours": matrix})
    assert inputs.apron.neighbours == (Neighbours("1", "2"), Neighbours("2", "3"))


@pytest.mark.parametrize("header", ["stands", "Gates"])
def test_a_plural_header(desk, header):
    assert [gate.gate_id for gate in gates(desk, f"{header}\n1\n2")] == ["1", "2"]


def test_every_field_of_a_stand_and_every_plain_field_of_a_turn_is_declared():
    assert {*Gate._fields} <= COLUMNS["gates"].keys()
    assert {*PLAIN_FIELDS} <= COLUMNS["schedule"].keys()
    assert {*LIMITS.values()} <= {*Turn._fields, "stay"}
