"""`check` on the files that an airport has: its own headers, and its own log."""

from datetime import date

import pytest

from gate_opt.errors import InputError
from gate_opt.inputs.plans import read_plan
from gate_opt.inputs.read import read_inputs
from gate_opt.model.checking.audit import audit
from gate_opt.model.problem import day_problem
from tests.inputs.desk import turns_of

TURNS = "turn_no,STA,STD\nA,2026-03-02 08:00,09:00\nB,2026-03-02 08:30,09:30"
LOG = """
    flight,direction,time,gate
    LH1,A,2026-03-02 08:00,G1
    OS1,A,2026-03-02 08:30,G2
    LH2,D,2026-03-02 09:00,G1
    OS2,D,2026-03-02 09:40,G2
"""


def broken(desk, schedule, plan, **settings):
    settings = desk.settings(schedule, **settings)
    inputs = read_inputs(settings)
    problem = day_problem(date(2026, 3, 2), settings, turns_of(inputs), inputs.apron)
    rows = read_plan(str(desk.write("plan.csv", plan)), problem).rows
    return [notice.code for notice in audit(problem, rows, set()).broken]


def test_a_plan_takes_the_schedule_s_synonyms_and_mapped_headers(desk):
    assert broken(desk, TURNS, "turn_no,stand\nA,G1\nB,G2") == []
    columns = {"schedule": {"turn_id": "Umlauf"}}
    schedule = TURNS.replace("turn_no", "Umlauf")
    assert broken(desk, schedule, "Umlauf,stand\nA,G1\nB,G1", columns=columns) == ["buffer"]


def test_a_plan_with_bays_and_gates_is_asked_which_is_the_stand(desk):
    plan = "turn_id,bay,gate\nA,G1,G1\nB,G1,G2"
    with pytest.raises(InputError, match=r"Say which under \[columns.plan\]"):
        broken(desk, TURNS, plan)
    assert broken(desk, TURNS, plan, columns={"plan": {"gate_id": "bay"}}) == ["buffer"]


def test_a_log_of_movements_is_matched_by_flight_and_time(desk):
    assert broken(desk, LOG, LOG) == []
    assert broken(desk, LOG, LOG.replace("08:30", "08:41")) == []
    assert broken(desk, LOG, LOG.replace("G2", "G1")) == ["buffer"]
