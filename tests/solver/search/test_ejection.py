import math

import numpy as np
import pytest

from gate_opt.model.arrays import TEMPORARY
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.compiling.fixed import tidy
from gate_opt.model.records import Gate
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.parking import first_come_first_served
from gate_opt.solver.search.ejection import Push, push_in
from tests.airports import problem, turn
from tests.solver.generated import newer_day, objective_of, random_day


def pushed(arrays, plan, most_open):
    return push_in(arrays, plan, Push(most_open, 2000, 100, -math.inf), 0, Deadline())


@pytest.mark.parametrize("seed", range(24))
def test_the_plan_keeps_the_rules_and_is_no_worse(seed):
    day = random_day(seed, 30, 6) if seed % 2 else newer_day(seed, 10, 6, 4, True, seed % 4 == 0)
    arrays = compile_problem(day)
    start = first_come_first_served(arrays)
    plan = pushed(arrays, start, most_open=1 + seed % 6)
    assert arrays.objective(plan) <= arrays.objective(start) + 1e-6
    plan = tidy(arrays, plan)
    assert objective_of(day, plan) == pytest.approx(arrays.objective(plan))


def test_it_finds_the_one_gate_that_serves_both_airlines():
    turns = [turn("a", "08:00", "09:00", airline="AA"), turn("b", "12:00", "13:00", airline="BB")]
    gates = [Gate("A", airlines=("AA",)), Gate("B", airlines=("BB",)), Gate("both")]
    arrays = compile_problem(problem(turns, gates))
    assert pushed(arrays, np.array([0, 1]), most_open=1).tolist() == [2, 2]


def test_a_turn_makes_way_for_one_that_has_no_other_gate():
    turns = [turn("a", "08:00", "10:00", airline="AA"), turn("b", "09:00", "11:00", airline="BB")]
    arrays = compile_problem(problem(turns, [Gate("both"), Gate("A", airlines=("AA",))]))
    assert pushed(arrays, np.array([0, TEMPORARY]), most_open=2).tolist() == [1, 0]
