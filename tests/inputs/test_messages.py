"""A message names the true cause, and its advice works."""

import pytest

from gate_opt.inputs.validation import validate
from gate_opt.inputs.validation_text import lines
from tests.inputs.desk import HEADER, ONE_TURN

MOVES = "2026-03-02 08:00,LH1,ARR\n2026-03-02 09:00,LH2,DEP"


def test_no_row_of_data_is_taken_for_the_header(desk):
    rows = ["A,2026-03-02 08:00,LH1,D", "D,2026-03-02 09:00,LH2,I", "A,2026-03-02 10:00,LH3,I"]
    found = validate(desk.settings("\n".join(["Art,Wann,Nr,Zone", *rows])))
    assert all("Its headers are: Art, Wann, Nr, Zone." in str(fault) for fault in found.stopping)
    assert found.stopping and (found.files[1].header_row, found.files[1].rows) == (1, 3)


def test_a_cell_that_reads_like_a_header_does_not_make_one(desk):
    error = desk.refusal(ONE_TURN, "Platz,Art\n11,remote\n12,gate\n13,gate")
    assert "Its headers are: Platz, Art." in str(error)


def test_movements_with_no_direction_are_asked_for_one(desk):
    (fault,) = desk.refusal(f"Time,Flight,Was\n{MOVES}").faults
    assert fault.problem == "has no column direction"
    assert desk.turns(f"Time,Flight,Was\n{MOVES}", columns={"schedule": {"direction": "Was"}})


def test_an_unknown_airport_is_named(desk):
    schedule = f"{HEADER},origin\nA,2026-03-02 08:00,09:00,QZQ\nB,2026-03-02 08:00,09:00,MUC"
    (fault,) = desk.read(schedule, "gate,arrival_types\nG,D", airport="FRA").faults
    assert (fault.row, fault.column, fault.value) == (2, "origin", "QZQ")


def test_a_file_of_departures_is_told_that_it_has_no_arrivals(desk):
    error = desk.refusal("flight,direction,time\nLH2,D,2026-03-02 07:00\nLH4,D,2026-03-02 08:00")
    assert "lists departures but no arrivals" in str(error)


@pytest.mark.parametrize(
    "files",
    [
        (ONE_TURN, "\n".join(["stand,type", *(f"{n},Pax" for n in range(9))])),
        ("\n".join([f"{HEADER},pax", *(f"{n},2026-03-02 08:00,09:00,{n}x" for n in range(9))]),),
    ],
)
def test_a_fault_that_repeats_is_one_line_but_all_are_in_the_json(desk, files):
    found = validate(desk.settings(*files))
    (line,) = [text for text, _ in lines(found) if "row 2" in text]
    assert "It is in 9 rows in all: also 3, 4, 5 and more" in line
    assert len(found.as_json()["faults"]) == 9
