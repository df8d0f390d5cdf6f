"""Answers worked out on paper."""

import pytest

from gate_opt.model.records import Closure, Gate, Neighbours
from gate_opt.model.rulebook import preference
from gate_opt.model.scoring.kpis import score
from tests.airports import at, places, problem, turn
from tests.solved import solved

GATES = [
    Gate("A", "T", activation_cost=100, service_cost=10, distance_m=100),
    Gate("B", "S", activation_cost=200, service_cost=20, distance_m=200),
    Gate("R", kind="remote", activation_cost=50, service_cost=5, distance_m=400),
    Gate("W", "T", body=("W",), activation_cost=150, service_cost=25, distance_m=50),
]
TURNS = [
    turn("1", "08:00", "10:00", passengers=200, body="N"),
    turn("2", "08:10", "10:00", passengers=100, body="N"),
    turn("3", "08:20", "10:00", passengers=50, body="N"),
    turn("4", "08:30", "10:00", passengers=30, body="N"),
    turn("5", "10:45", "12:00", passengers=120, body="N"),
]


def test_the_four_gate_airport():
    outcome = solved(problem(TURNS, GATES))
    # R is the farthest stand, whose walk a temporary one has too, so turns 3 and 4 tie for it.
    assert outcome.plan in (("A", "B", "R", None, "A"), ("A", "B", None, "R", "A"))
    cost = (100 + 200 + 50 + 10 + 20 + 5 + 10) / (500 + 5 * 25)
    walk = (200 * 100 + 100 * 200 + 50 * 400 + 30 * 400 + 120 * 100) / (500 * 400)
    assert (cost, walk) == (0.632, 0.42)
    assert outcome.kpis.objective == pytest.approx(100 + 10 + 2 + cost + walk)
    assert outcome.solution.status == "optimal"
    assert outcome.kpis[:8] == (5, 4, 1, 1, 0.8, 2, 1, 395)
    kpis = score(outcome.problem, ("A", "B", "R", None, "A"))
    assert kpis.mean_walk_m == pytest.approx(72_000 / 470)


def test_each_weight_prices_its_own_term():
    weights = {"temporary": 7, "remote": 3, "gates": 0.5, "cost": 2, "walk": 10}
    kpis = score(problem(TURNS, GATES, weights=weights), ("A", "B", "R", None, "A"))
    assert kpis.objective == pytest.approx(7 + 3 + 0.5 * 2 + 2 * 0.632 + 10 * 0.42)


def test_a_term_without_a_denominator_is_zero():
    outcome = solved(problem([turn("1", "08:00", "09:00", passengers=0)], [Gate("A")]))
    assert (outcome.kpis.objective, outcome.kpis.mean_walk_m) == (1, None)


@pytest.mark.parametrize(
    ("listed", "counted"), [([10, None, 30, 200], [10, 30, 30, 200]), ([None, None], [1, 1])]
)
def test_blank_passengers(listed, counted):
    turns = [turn(str(i), "08:00", "09:00", passengers=p) for i, p in enumerate(listed)]
    assert problem(turns, GATES).passengers == counted


def test_category_is_departure_arrival_body():
    assert (
        turn("1", "8:00", "9:00", arrival_type="D", departure_type="I", body="N").category == "IDN"
    )
    assert turn("1", "8:00", "9:00", body="W").category == "--W"


NEAR, FAR = Gate("near", "T", distance_m=1), Gate("far", "S", distance_m=2)


@pytest.mark.parametrize(("arrival", "expected"), [("09:45", "near"), ("09:44", "far")])
def test_exactly_the_buffer_is_enough(arrival, expected):
    turns = [turn("1", "08:00", "09:00", passengers=9), turn("2", arrival, "11:00", passengers=1)]
    assert solved(problem(turns, [NEAR, FAR])).plan == ("near", expected)


@pytest.mark.parametrize(
    ("restriction", "expected"),
    [
        ({"arrival_types": ("I",)}, "far"),
        ({"departure_types": ("D",)}, "far"),
        ({"body": ("W",)}, "far"),
        ({"aircraft_types": ("738",)}, "far"),
        ({"airlines": ("X2",)}, "far"),
        ({"max_size": "B"}, "far"),
        ({"max_size": "C", "body": ("N", "W"), "airlines": ("X1", "X2")}, "near"),
    ],
)
def test_a_gate_takes_only_what_it_accepts(restriction, expected):
    labels = {"arrival_type": "D", "departure_type": "I", "body": "N", "airline": "X1"}
    turns = [turn("1", "08:00", "09:00", aircraft_type="320", size="C", **labels)]
    assert solved(problem(turns, [NEAR._replace(**restriction), FAR])).plan == (expected,)


@pytest.mark.parametrize(("start", "expected"), [("09:00", "near"), ("08:59", "far")])
def test_a_closure_has_no_buffer(start, expected):
    closures = [Closure("near", at(start), at("12:00"))]
    assert solved(problem([turn("1", "08:00", "09:00")], [NEAR, FAR], closures)).plan == (expected,)


def test_a_pin_is_obeyed_and_its_gate_is_already_open():
    turns = [turn("1", "08:00", "09:00", pinned_gate="far"), turn("2", "12:00", "13:00")]
    outcome = solved(problem(turns, [NEAR, FAR]))
    assert outcome.plan == ("far", "far")
    assert outcome.kpis.objective == pytest.approx(1 + 1)


def test_a_fully_pinned_day():
    turns = [turn(gate, "08:00", "09:00", pinned_gate=gate) for gate in ("far", "near")]
    outcome = solved(problem(turns, [NEAR, FAR]))
    assert (outcome.kpis.objective, outcome.solution.status) == (2.75, "optimal")


@pytest.mark.parametrize(
    ("size", "arrival", "pin", "placed"),
    [
        ("E", "08:30", None, 1),
        ("E", "08:30", "far", 1),
        ("D", "08:30", None, 2),
        ("E", "09:00", None, 2),
        ("E", "09:00", "far", 2),
    ],
)
def test_wingtip_clearance(size, arrival, pin, placed):
    turns = [turn("1", "08:00", "09:00", size="E", pinned_gate=pin)]
    turns.append(turn("2", arrival, "10:00", size=size))
    day = problem(turns, [NEAR, FAR], neighbours=[Neighbours("near", "far", "E", "E")])
    assert solved(day).kpis.assigned == placed


def test_a_split_stand_holds_one_wide_body_or_two_narrow():
    stands = [Gate("1", body=("W",)), Gate("1L", body=("N",)), Gate("1R", body=("N",))]
    turns = [turn(name, "08:00", "09:00", body=name[0]) for name in ("W", "N1", "N2")]
    turns.append(turn("W later", "09:00", "10:00", body="W"))
    rules = [Neighbours("1", "1L"), Neighbours("1", "1R")]
    found = places(solved(problem(turns, stands, neighbours=rules)))
    assert (found["W"], {found["N1"], found["N2"]}, found["W later"]) == (None, {"1L", "1R"}, "1")


@pytest.mark.parametrize("where", [("T", None), (None, "near")])
@pytest.mark.parametrize(("penalty", "gate", "objective"), [(0.4, "near", 1.9), (0.6, "far", 2)])
def test_a_preference_is_weighed_against_the_walk(where, penalty, gate, objective):
    rules = [preference("X1", *where, penalty), preference("X2", "S", None, 50)]
    day = problem([turn("1", "08:00", "09:00", airline="X1")], [NEAR, FAR], preferences=rules)
    outcome = solved(day)
    assert (outcome.plan, outcome.kpis.objective) == ((gate,), pytest.approx(objective))
