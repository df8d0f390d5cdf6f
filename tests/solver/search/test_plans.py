"""The decoder, the algorithms and repair make valid plans, and score them rightly."""

import numpy as np
import pytest

from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.records import Gate, Neighbours
from gate_opt.settings.solver import Solver
from gate_opt.solver.algorithms import ALGORITHMS
from gate_opt.solver.components import join, outside_cost, split
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.placing import first_come_first_served, repair
from gate_opt.solver.search.decoder import decoder_for
from tests.airports import problem, turn
from tests.benchmarks.days import sample_day
from tests.solver.generated import objective_of, random_day

A, B, C = Gate("A"), Gate("B"), Gate("C")


def decoded(turns, gates, position, **rules):
    decoder = decoder_for(compile_problem(problem(turns, gates, **rules)))
    return decoder.plan_of(np.array(position)).tolist()


def test_a_number_picks_among_the_gates_that_accept_the_turn():
    gates = [A, Gate("B", body=("W",)), C]
    picks = [decoded([turn("1", "8:00", "9:00", body="N")], gates, [x]) for x in (0, 0.9, 1, 2)]
    assert picks == [[0], [0], [2], [2]]


def test_a_busy_gate_passes_the_turn_to_the_next_free_one_and_round_again():
    turns = [turn(str(i), f"8:0{i}", "9:00") for i in range(3)]
    assert decoded(turns, [A, B, C], [1, 1, 1]) == [1, 2, 0]


@pytest.mark.parametrize(("leaves", "plan"), [("9:00", [0, -1, 1]), ("12:00", [0, 1, -1])])
def test_a_turn_displaces_only_an_occupant_that_leaves_later(leaves, plan):
    turns = [turn("1", "7:00", "11:00"), turn("2", "7:30", "12:00"), turn("3", "8:00", leaves)]
    assert decoded(turns, [A, B], [0, 1, 0]) == plan


@pytest.mark.parametrize(("arrives", "gate"), [("9:45", 0), ("9:44", -1)])
def test_exactly_the_buffer_is_enough(arrives, gate):
    turns = [turn("1", "8:00", "9:00"), turn("2", arrives, "11:00")]
    assert decoded(turns, [A], [0, 0]) == [0, gate]


@pytest.mark.parametrize(
    ("size", "arrives", "gate"), [("E", "8:30", 2), ("C", "8:30", 1), ("E", "9:00", 1)]
)
def test_the_decoder_passes_over_a_blocked_neighbour(size, arrives, gate):
    turns = [turn("1", "8:00", "9:00", size="F"), turn("2", arrives, "10:00", size=size)]
    rules = [Neighbours("A", "B", "F", "E")]
    assert decoded(turns, [A, B, C], [0, 1], neighbours=rules) == [0, gate]


def test_first_come_first_served_never_looks_ahead():
    turns = [turn("1", "6:00", "20:00"), turn("2", "7:00", "8:00"), turn("3", "9:00", "10:00")]
    arrays = compile_problem(problem(turns, [A]))
    assert first_come_first_served(arrays).tolist() == [0, -1, -1]


@pytest.mark.parametrize(("turns", "gates"), [(12, 1), (40, 6), (200, 70), (300, 140)])
def test_random_airports_get_valid_plans(turns, gates):
    for seed in range(12):
        day, rng = random_day(seed, turns, gates), np.random.default_rng(seed)
        arrays = compile_problem(day)
        decoder = decoder_for(arrays)
        positions = rng.random((3, len(decoder.span))) * (decoder.span + 2) - 1
        for position, scored in zip(positions, decoder.scores(positions), strict=True):
            assert objective_of(day, decoder.plan_of(position)) == pytest.approx(scored)

        mended = repair(arrays, rng.integers(-1, gates, len(decoder.span)))
        assert repair(arrays, mended).tolist() == mended.tolist()
        for plan in (mended, first_come_first_served(arrays)):
            assert objective_of(day, plan) == pytest.approx(arrays.objective(plan))


def test_components_add_up_to_the_day():
    counts = set()
    for seed in range(40):
        arrays = compile_problem(random_day(seed, 20, 3, "mixed"))
        parts, plan = split(arrays), first_come_first_served(arrays)
        plans = [part.take(plan) for part in parts]
        total = sum(part.arrays.objective(own) for part, own in zip(parts, plans, strict=True))
        assert total + outside_cost(arrays, parts) == pytest.approx(arrays.objective(plan))
        assert join(arrays, parts, plans).tolist() == plan.tolist()
        counts.add(len(parts))
    assert {1, 2} <= counts


@pytest.mark.parametrize("name", ["pmndpso", "pso", "pmpso", "ndpso", "fcfs"])
def test_algorithms_on_the_sample_day(name):
    day = sample_day()
    arrays = compile_problem(day)
    found, again = (ALGORITHMS[name](arrays, Solver(), 1, Deadline()) for _ in range(2))
    assert objective_of(day, found.plan) == pytest.approx(found.curve[-1])
    assert found.plan.tolist() == again.plan.tolist()
    assert np.all(np.diff(found.curve) <= 0)
    assert name == "fcfs" or found.curve[-1] < found.curve[0]
    objective_of(day, ALGORITHMS[name](arrays, Solver(), 1, Deadline(0)).plan)
