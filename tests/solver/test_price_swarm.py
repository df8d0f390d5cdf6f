"""The swarm whose particles are prices, and what the rest of a solve does with its plan."""

import numpy as np
import pytest

import gate_opt
from gate_opt.model.arrays import TEMPORARY
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.settings.solver import Solver, Swarm
from gate_opt.solver.components import split
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.placing import repair
from gate_opt.solver.pricing.negotiation import find_plan
from gate_opt.solver.pricing.price_decoder import price_decoder
from gate_opt.solver.pricing.relaxation import relax
from gate_opt.solver.proof.bound import bound_component
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.solved import SAMPLE
from tests.solver.generated import newer_day, objective_of
from tests.solver.test_claims import true_objective, with_movement_claims

ALONE = Solver(seeds=2, improve=False, swarm=Swarm(iterations=10))


@pytest.fixture(scope="module", autouse=True)
def compiled():
    warm_up(Solver())


def mixed_day(seed):
    return newer_day(seed, 40, 12, 11, tow=seed % 2, robust=seed % 3 > 0, split=seed % 4 > 0)


@pytest.mark.parametrize("seed", range(12))
def test_any_prices_decode_to_a_valid_plan_with_its_true_score(seed):
    arrays = split(with_movement_claims(compile_problem(mixed_day(seed)), seed))[-1].arrays
    relaxation, rng = relax(arrays), np.random.default_rng(seed)
    decoder = price_decoder(arrays, relaxation, -rng.random(len(relaxation.chains.ceiling)))
    prices = rng.normal(size=(3, len(arrays.start))) * [[0], [1], [100]]
    for own, score in zip(prices, decoder.scores(prices), strict=True):
        plan = decoder.plan_of(own)
        assert (plan != TEMPORARY).any()
        assert repair(arrays, plan).tolist() == plan.tolist()
        assert true_objective(arrays, plan) == pytest.approx(score)


@pytest.mark.parametrize("prove", [True, False])
def test_without_improving_the_best_swarm_s_own_plan_is_the_result(prove):
    day = gate_opt.load_problem(config=SAMPLE, day="2026-03-03")
    arrays = compile_problem(day)
    solution = solve_arrays(arrays, ALONE.model_copy(update={"prove": prove}))
    assert solution.objective == min(run.swarm_objective for run in solution.seed_results)
    assert solution.objective == pytest.approx(solution.best_seed.curve[-1])
    assert solution.objective == pytest.approx(objective_of(day, solution.plan))
    assert solution.best_seed.curve[-1] < solution.best_seed.curve[0]
    optimum = solve_arrays(arrays, Solver(seeds=1)).objective
    assert optimum < solution.objective < 1.05 * optimum
    assert (solution.lower_bound is not None, solution.stop_reason) == (prove, "no_proof")


def test_the_swarm_s_own_plans_pass_the_checker_under_every_rule():
    for seed in range(12):
        day = mixed_day(seed)
        solution = solve_arrays(compile_problem(day), ALONE)
        assert objective_of(day, solution.plan) == pytest.approx(solution.objective)
        assert solution.lower_bound <= solution.objective


@pytest.mark.parametrize("seed", range(4))
def test_a_firm_negotiation_is_no_worse_than_the_plan_that_it_starts_from(seed):
    arrays = split(compile_problem(mixed_day(seed)))[-1].arrays
    best = solve_arrays(arrays, Solver(seeds=1, gap=1)).plan
    prices = bound_component(arrays, Deadline()).prices
    plan, _ = find_plan(arrays, relax(arrays), prices, 1e7, 1, seed, Deadline(), best)
    assert arrays.objective(plan) <= arrays.objective(best) + 1e-6
