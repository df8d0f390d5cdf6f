"""bound <= true optimum <= objective, with conflicts, with tows and with both.

Set GATE_OPT_DAYS to try more days than the suite does.
"""

import os
import tracemalloc

import numpy as np
import pytest

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.compiling.fixed import with_fixed_stays
from gate_opt.model.outcome import checked
from gate_opt.settings.solver import Solver, Swarm
from gate_opt.solver.algorithms import ALGORITHMS
from gate_opt.solver.components import split
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import single_segments
from gate_opt.solver.placing import repair
from gate_opt.solver.pricing.relaxation import relax
from gate_opt.solver.proof.bound import bound_component, find_bound
from gate_opt.solver.proof.branching import Effort, Goal, Tree
from gate_opt.solver.proof.component_search import ComponentSearch
from gate_opt.solver.proof.highs import solve_relaxed
from gate_opt.solver.proof.linear_model import build_model
from gate_opt.solver.proof.linear_steps import solve_in_highs
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.benchmarks.days import WITH_TOWS_OR_CONFLICTS
from tests.benchmarks.textbook import in_highs
from tests.solver.generated import exhaustive_optimum, newer_day, objective_of, with_stand_rules

pytestmark = pytest.mark.slow

DAYS = int(os.environ.get("GATE_OPT_DAYS", "16"))
SLACK = 1e-5
FEEBLE = Solver(seeds=1, swarm=Swarm(particles=2, iterations=1))
MODELS = pytest.mark.parametrize(
    ("tow", "robust"),
    [(False, True), (True, False), (True, True)],
    ids=["conflicts", "tows", "both"],
)


@pytest.fixture(scope="module", autouse=True)
def compiled():
    warm_up(Solver())


def tiny_day(seed, tow, robust):
    sizes = ((2, 2, 2), (3, 1, 3)) if tow else ((4, 2, 2), (3, 2, 3))
    return newer_day(seed, *sizes[seed % 2], tow, robust)


def best_plan(arrays):
    """Return an optimal plan of the textbook model. With conflicts, presolve makes it quicker."""
    return in_highs(arrays, 60, gap=1e-7, presolve="on").plan


def assert_proven(day, optimum, settings=FEEBLE):
    solution = solve_arrays(compile_problem(day), settings)
    checked(day, solution)
    assert (solution.notices, solution.status) == ((), "optimal")
    assert solution.lower_bound - SLACK <= optimum <= solution.objective + SLACK
    assert solution.objective <= optimum + OPTIMAL_GAP


@MODELS
def test_against_exhaustive_search(tow, robust):
    for seed in range(DAYS):
        print("seed", seed)
        day = tiny_day(seed, tow, robust)
        optimum = exhaustive_optimum(day)
        assert_proven(day, optimum)
        assert find_bound(compile_problem(day), 0).value <= optimum + SLACK


@MODELS
def test_against_the_textbook_model(tow, robust):
    for seed in range(DAYS // 4):
        print("seed", seed)
        day = newer_day(seed, 14, 5, 5, tow, robust)
        arrays = compile_problem(day)
        assert_proven(day, objective_of(day, with_fixed_stays(arrays, best_plan(arrays))))


@MODELS
def test_no_pair_or_handover_of_a_best_plan_is_ruled_out(tow, robust):
    finished = 0
    for seed in range(DAYS // 4):
        for arrays in (
            p.arrays for p in split(compile_problem(newer_day(seed, 12, 4, 4, tow, robust)))
        ):
            best = best_plan(arrays)
            optimum = arrays.objective(best)
            start, nothing = bound_component(arrays, Deadline()), np.full(len(arrays.start), -1)
            tree = Tree(arrays, relax(arrays), start.prices, start.value)
            pairs, handovers = tree.core(optimum + 0.01, nothing)
            group_of = tree.relaxation.group_of
            assert pairs.used_by(arrays, best, group_of).sum() == tree.used_by(best).sum()
            if (best >= 0).any():
                used = pairs.used_by(arrays, best, group_of)
                model = build_model(arrays, group_of, pairs, handovers)
                model.upper[: len(used)] = used
                values = solve_relaxed(model, Deadline()).values
                alone = arrays.unplaced_cost[single_segments(arrays)].sum()
                assert values @ model.cost + alone <= optimum + SLACK
            plan, bound = tree.search(Goal(optimum + 0.01, SLACK, -np.inf), Effort(1e8), Deadline())
            if np.isfinite(bound):
                finished += 1
                assert arrays.objective(plan) == pytest.approx(optimum, abs=2 * SLACK)
    assert finished >= DAYS // 8


@MODELS
@pytest.mark.parametrize("algorithm", ["pmndpso", "ga", "firefly", "aco", "fcfs"])
def test_every_search_makes_valid_plans_and_scores_them_rightly(tow, robust, algorithm):
    settings = Solver(swarm=Swarm(iterations=5))
    for seed in range(8):
        day = newer_day(seed, 40, 12, 8, tow, robust)
        arrays = compile_problem(day)
        found = ALGORITHMS[algorithm](arrays, settings, seed, Deadline())
        assert arrays.objective(found.plan) == pytest.approx(found.curve[-1])
        wild = repair(arrays, np.random.default_rng(seed).integers(-1, 8, len(arrays.start)))
        for plan in (found.plan, wild):
            tidied = with_fixed_stays(arrays, plan)
            assert objective_of(day, tidied) == pytest.approx(arrays.objective(tidied))
            assert arrays.objective(tidied) <= arrays.objective(plan) + SLACK


@pytest.mark.parametrize("known", WITH_TOWS_OR_CONFLICTS, ids=lambda day: day.name)
def test_known_answers(datasets, known):
    assert_proven(known.load(), known.objective, Solver(seeds=1))


@pytest.mark.parametrize("seed", range(DAYS * 2 // 3))
def test_an_airport_s_own_rules_need_nothing_of_the_solver(seed):
    day = with_stand_rules(newer_day(seed, 2, 2, 3, tow=True, robust=seed % 2), seed)
    assert_proven(day, exhaustive_optimum(day))


@pytest.mark.parametrize("tow", [False, True])
def test_highs_finds_a_best_flow_and_then_proves_it(tow):
    improved = 0
    for seed in range(DAYS // 2):
        for arrays in (
            p.arrays for p in split(compile_problem(newer_day(seed, 10, 3, 4, tow, True)))
        ):
            optimum = arrays.objective(best_plan(arrays))
            search = ComponentSearch(arrays, np.full(len(arrays.start), -1), None)
            search.allowed_gap, before = SLACK, search.upper
            for _ in range(2):
                found = solve_in_highs(search, 64, Deadline())
                assert found.bound <= optimum + SLACK
                search.take(found)
            assert search.upper == pytest.approx(optimum, abs=OPTIMAL_GAP) == search.lower
            improved += search.upper < before
    assert improved


def test_a_model_that_is_too_large_for_highs_is_declined_before_it_fills_the_memory():
    arrays = compile_problem(newer_day(0, 400, 60, 60, tow=True, robust=True))
    largest = max((p.arrays for p in split(arrays)), key=lambda each: len(each.start))
    search = ComponentSearch(largest, np.full(len(largest.start), -1), None)
    pairs = len(search.tree.least_with)
    tracemalloc.start()
    try:
        found = solve_in_highs(search, 1, Deadline())
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert found.plan is None
    assert peak < 200 * pairs  # bytes
