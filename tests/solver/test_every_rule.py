"""Plans and bounds against exhaustive search, on tiny airports with every rule mixed in."""

import pytest

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.settings.solver import Solver, Swarm
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.solver.generated import (
    exhaustive_optimum,
    mixed_day,
    objective_of,
    with_lanes,
    with_transfers,
)

FEEBLE = Solver(seeds=1, swarm=Swarm(particles=2, iterations=1))  # leaves the work to the proof
SLACK = 1e-5


def assert_agrees_with_exhaustive_search(day):
    warm_up(Solver())
    optimum, solution = exhaustive_optimum(day), solve_arrays(compile_problem(day), FEEBLE)
    assert objective_of(day, solution.plan) == pytest.approx(solution.objective, abs=SLACK)
    assert solution.lower_bound - SLACK <= optimum <= solution.objective + SLACK
    assert solution.objective <= optimum + OPTIMAL_GAP
    assert solution.status == "optimal"


@pytest.mark.parametrize("seed", range(16))
def test_lanes_and_blocking(seed):
    assert_agrees_with_exhaustive_search(with_lanes(mixed_day(seed), seed))


@pytest.mark.parametrize("seed", range(16, 32))
def test_transfers_with_them(seed):
    assert_agrees_with_exhaustive_search(with_transfers(with_lanes(mixed_day(seed), seed), seed))
