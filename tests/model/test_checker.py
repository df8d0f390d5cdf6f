from dataclasses import replace

import numpy as np
import pytest

from gate_opt import InputError
from gate_opt.model.checking.audit import PlanRow
from gate_opt.model.checking.audit import audit as audit_rows
from gate_opt.model.checking.checker import check
from gate_opt.model.checking.reasons import reasons
from gate_opt.model.checking.wording import describe
from gate_opt.model.outcome import PlanRejected, checked
from gate_opt.model.records import Closure, Gate, Neighbours, Stay
from gate_opt.planning.days.classify import require_sound_pins
from tests.airports import at, problem, turn
from tests.solved import solved

LABELS = {"arrival_type": "D", "departure_type": "D", "body": "W", "airline": "X1", "size": "E"}
ONE = turn("one", "08:00", "09:00", aircraft_type="333", **LABELS)
TWO = turn("two", "08:30", "10:00", **LABELS)
A, B = Gate("A"), Gate("B")


def audit(day, rows, **more):
    return audit_rows(day, [PlanRow(*row) for row in rows], **more)


BROKEN = [  # rule, problem, plan, what the message says
    ("unknown_gate", problem([ONE], [A]), ("Z",), "no such gate"),
    ("arrival_types", problem([ONE], [Gate("A", arrival_types=("I",))]), ("A",), "arrival type D"),
    ("departure_types", problem([ONE], [Gate("A", departure_types=("I",))]), ("A",), "ure type D"),
    ("body", problem([ONE], [Gate("A", body=("N",))]), ("A",), "body W"),
    ("aircraft_types", problem([ONE], [Gate("A", aircraft_types=("320",))]), ("A",), "type 333"),
    ("airlines", problem([ONE], [Gate("A", airlines=("X2",))]), ("A",), "airline X1"),
    ("max_size", problem([ONE], [Gate("A", max_size="D")]), ("A",), "too small for size E"),
    ("closure", problem([ONE], [A], [Closure("A", at("8:59"), at("9:30"))]), ("A",), "08:59-09:30"),
    ("buffer", problem([ONE, TWO], [A]), ("A", "A"), "one (08:00-09:00) is there at the same"),
    ("buffer", problem([ONE, turn("x", "9:44", "11:00")], [A]), ("A", "A"), "only 44 minutes"),
    (
        "buffer",
        replace(problem([ONE], [A]), holds=(Stay(turn("late", "-1:00", "7:30"), "A"),)),
        ("A",),
        "late (23:00 (-1 d)-07:30)",
    ),
    (
        "neighbours",
        problem([ONE, TWO], [A, B], neighbours=[Neighbours("B", "A", "E", None)]),
        ("A", "B"),
        "neighbouring gate A",
    ),
    ("pin", problem([ONE._replace(pinned_gate="B")], [A, B]), (None,), "pinned to gate B"),
    ("on_ground", replace(problem([ONE], [A]), on_ground={0: None}), ("A",), "a temporary stand"),
]


@pytest.mark.parametrize(("rule", "day", "plan", "words"), BROKEN, ids=[row[0] for row in BROKEN])
def test_each_kind_of_broken_plan_is_rejected(rule, day, plan, words):
    (breach,), facts = check(day, plan)
    assert (breach.rule, facts) == (rule, [])
    assert words in describe(day, breach)


def test_a_rule_broken_on_the_ground_alone_is_a_fact():
    day = replace(problem([ONE, TWO], [A]), on_ground={0: "A", 1: "A"})
    assert [notice.code for notice in solved(day).notices] == ["broken_on_ground"]
    assert check(replace(day, on_ground={1: "A"}), ("A", "A")).breaches


def test_a_solver_s_mistake_is_never_passed_on():
    day = problem([ONE, TWO], [A, B])
    solution = solved(day).solution
    with pytest.raises(PlanRejected, match="at the same time"):
        checked(day, replace(solution, plan=np.array([0, 0])))
    with pytest.raises(PlanRejected, match="scores"):
        checked(day, replace(solution, objective=solution.objective - 0.001))


def test_clashing_pins_name_both_sides():
    turns = [t._replace(pinned_gate="A") for t in (ONE, TWO)]
    turns += [turn("shut", "15:00", "16:00", pinned_gate="A")]
    turns += [turn("wide", "20:00", "21:00", body="W", pinned_gate="N")]
    day = problem(turns, [A, Gate("N", body=("N",))], [Closure("A", at("14:00"), at("18:00"))])
    with pytest.raises(InputError) as error:
        require_sound_pins(day)
    clash, closed, refused = map(str, error.value.faults)
    assert "two (08:30-10:00) is pinned to gate A, but one (08:00-09:00)" in clash
    assert "shut" in closed and "closed 14:00-18:00" in closed
    assert "wide" in refused and "gate N" in refused and "body W" in refused


@pytest.mark.parametrize(
    ("day", "plan", "optimal", "code", "words"),
    [
        (problem([ONE], [Gate("A", body=("N",))]), (None,), True, "no_gate_accepts", "body W"),
        (problem([ONE, TWO], [A]), ("A", None), False, "gates_blocked", "A by one"),
        (
            problem([ONE], [A], [Closure("A", at("0:00"), at("23:00"))]),
            (None,),
            True,
            "gates_blocked",
            "A by a closure",
        ),
        (
            problem(
                [ONE, TWO], [Gate("A", aircraft_types=("333",)), B], [], [Neighbours("A", "B")]
            ),
            ("A", None),
            True,
            "gates_blocked",
            "B by one at its neighbour A",
        ),
        (problem([ONE], [A]), (None,), True, "not_worth_opening", "room at A"),
        (problem([ONE], [A]), (None,), False, "not_proven", "room at A"),
        (
            replace(problem([ONE], [A]), on_ground={0: None}, carried_over=frozenset({0})),
            (None,),
            True,
            "carried_over",
            "earlier day",
        ),
    ],
)
def test_reasons(day, plan, optimal, code, words):
    (reason,) = reasons(day, plan, optimal).values()
    assert reason.code == code
    assert words in reason.text


def test_an_audit_accounts_for_every_row_and_turn():
    rows = [("one", "A", None), ("one", "B", None), ("ghost", "A", None), ("monday", "A", None)]
    found = audit(problem([ONE, TWO], [A, B]), rows, on_other_days={"monday"})
    assert [(n.code, n.turn_id) for n in found.broken] == [
        ("listed_twice", "one"),
        ("unknown_turn", "ghost"),
        ("missing_turn", "two"),
    ]
    assert found.kpis.objective == 101


def test_an_audit_tells_turns_with_one_id_apart_by_arrival():
    day = problem([ONE, turn("one", "12:00", "13:00", pinned_gate="B")], [A, B])
    assert not audit(day, [("one", "B", at("12:00")), ("one", "A", at("08:00"))]).broken
    assert not audit(day, [("one", "A", None), ("one", "B", None)]).broken
    assert audit(day, [("one", "B", None), ("one", "A", None)]).broken
