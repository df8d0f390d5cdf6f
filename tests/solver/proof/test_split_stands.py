"""bound <= true optimum <= objective, with split stands and the rules that differ by aircraft.

Set GATE_OPT_DAYS to try more days than the suite does.
"""

import numpy as np
import pytest

from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.compiling.fixed import with_fixed_stays
from gate_opt.settings.solver import Solver, Swarm
from gate_opt.solver.algorithms import ALGORITHMS
from gate_opt.solver.components import split
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import single_segments
from gate_opt.solver.placing import repair
from gate_opt.solver.pricing.relaxation import relax
from gate_opt.solver.proof.bound import find_bound
from gate_opt.solver.proof.highs import solve_integer, solve_relaxed
from gate_opt.solver.proof.linear_model import build_model
from gate_opt.solver.proof.linear_steps import prices_of, tie_prices
from gate_opt.solver.proof.spreading import spread
from gate_opt.solver.solving import solve_arrays
from tests.solver.generated import exhaustive_optimum, newer_day, objective_of
from tests.solver.proof.test_tows_and_conflicts import DAYS, FEEBLE, SLACK, assert_proven

MODELS = pytest.mark.parametrize("robust", [False, True], ids=["", "conflicts"])
TOWS = pytest.mark.parametrize("tow", [False, True], ids=["", "tows"])


@MODELS
@TOWS
def test_against_exhaustive_search(tow, robust):
    for seed in range(DAYS):
        print("seed", seed)
        sizes = ((2, 1, 3), (2, 1, 4)) if tow else ((3, 2, 3), (3, 1, 4))
        day = newer_day(seed, *sizes[seed % 2], tow, robust, split=True)
        optimum = exhaustive_optimum(day)
        assert_proven(day, optimum)
        assert find_bound(compile_problem(day), 0).value <= optimum + SLACK


@MODELS
@TOWS
def test_the_chains_and_the_linear_model_agree(tow, robust):
    """At the model's duals L is the model's value, and its whole solution is a best plan."""
    for seed in range(DAYS // 2):
        print("seed", seed)
        for part in split(compile_problem(newer_day(seed, 12, 4, 7, tow, robust, split=True))):
            arrays, relaxation = part.arrays, relax(part.arrays)
            group_of, pairs = relaxation.group_of, relaxation.pairs
            model = build_model(arrays, group_of, pairs)
            solved = solve_relaxed(model, Deadline(), interior=True)
            unplaced = arrays.unplaced_cost[single_segments(arrays)].sum()
            prices = [*prices_of(arrays, pairs, model, solved), *tie_prices(model, solved)]
            bound = relaxation.bound_at(np.array(prices))
            assert bound == pytest.approx(solved.values @ model.cost + unplaced, rel=1e-6, abs=1e-3)

            values, _ = solve_integer(model, 1e12, 1e-7, 10**6, Deadline())
            plan = spread(arrays, group_of, pairs.only(values[: len(pairs.stay)] > 0.5))
            optimum = arrays.objective(plan)
            assert optimum == pytest.approx(values @ model.cost + unplaced, rel=1e-9, abs=1e-4)
            solution = solve_arrays(arrays, FEEBLE)
            assert solution.lower_bound - SLACK <= optimum <= solution.objective + SLACK


@MODELS
@TOWS
def test_every_search_makes_valid_plans_and_scores_them_rightly(tow, robust):
    settings, on_whole_stands = Solver(swarm=Swarm(iterations=5)), 0
    for seed in range(8):
        day = newer_day(seed, 40, 12, 11, tow, robust, split=True)
        arrays = compile_problem(day)
        found = ALGORITHMS["pmndpso"](arrays, settings, seed, Deadline())
        assert arrays.objective(found.plan) == pytest.approx(found.curve[-1])
        wild = repair(arrays, np.random.default_rng(seed).integers(-1, 11, len(arrays.start)))
        for plan in (found.plan, wild):
            tidied = with_fixed_stays(arrays, plan)
            assert objective_of(day, tidied) == pytest.approx(arrays.objective(tidied))
            on_whole_stands += arrays.part_counts[plan[plan >= 0]].any()
    assert on_whole_stands > 10  # of the 16 plans
