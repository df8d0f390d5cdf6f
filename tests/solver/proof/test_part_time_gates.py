import random
from dataclasses import replace

import numpy as np

from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.records import Closure, Gate
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.parts import split
from gate_opt.solver.proof.alike_gates import group_pairs
from gate_opt.solver.proof.class_model import class_optimum, grain_of, solve_pairs
from gate_opt.solver.proof.part_time_gates import pools
from tests.airports import at, problem, turn
from tests.benchmarks.textbook import in_highs
from tests.solver.generated import random_day


def test_a_closed_gate_stays_in_its_class_with_one_gate_fewer_meanwhile():
    turns = [turn(f"{h}{n}", f"{h}:00", f"{h}:50") for h in (8, 12, 16) for n in "abc"]
    closures = [Closure("B", at("11:00"), at("13:00")), Closure("C", at("12:00"), at("17:00"))]
    arrays = compile_problem(problem(turns, map(Gate, "ABC"), closures))
    assert pools(arrays, 0.5, 100).tolist() == [0, 0, 0]
    assert pools(arrays, 0.5, 8) is None
    plan, bound = class_optimum(arrays, np.full(9, -1), 1e-4, 100, Deadline())
    assert arrays.objective(plan) == 303  # two turns at noon and one at four have no gate
    assert 302.9 < bound <= 303 + 1e-6


def test_a_gate_that_refuses_some_turns_is_not_pooled():
    turns = [turn(body, "08:00", "09:00", body=body) for body in "NW"]
    arrays = compile_problem(problem(turns, [Gate("A"), Gate("B", body=("N",))]))
    assert pools(arrays, 0.5, 100).tolist() == [0, 1]


def test_the_pooled_bound_is_never_above_the_optimum():
    pooled = 0
    for seed in range(30):
        rng, day = random.Random(seed), random_day(seed, 24, 6)
        starts = {gate.gate_id: rng.choice(day.turns).arrival for gate in day.apron.gates[:4]}
        closures = tuple(Closure(gate, start, start + 1800) for gate, start in starts.items())
        day = replace(day, apron=day.apron._replace(closures=closures))
        for arrays in (part.arrays for part in split(compile_problem(day))):
            group_of, nothing = pools(arrays, grain_of(arrays), 1e9), np.full(len(arrays.start), -1)
            pairs = group_pairs(arrays, group_of)
            _, bound = solve_pairs(arrays, group_of, pairs, nothing, 0, Deadline(), None, True)
            assert bound <= arrays.objective(in_highs(arrays, 60, gap=1e-7).plan) + 1e-5
            pooled += group_of.max() + 1 < len(group_of)
    assert pooled >= 5
