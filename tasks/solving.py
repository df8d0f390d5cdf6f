"""The stages that solve. They take arrays and settings, so they can run on any worker."""

from gate_opt.model.arrays import Arrays
from gate_opt.model.solution import FailedSeed, SeedRun, Solution
from gate_opt.settings.solver import Solver
from gate_opt.solver import solving
from gate_opt.tasks.policy import stage


@stage
def bound(arrays: Arrays, seconds: float) -> solving.Bound:
    return solving.find_bound(arrays, seconds)


@stage
def run_seed(
    arrays: Arrays, seed: int, settings: Solver, seconds: float, bound: solving.Bound | None
) -> SeedRun:
    solving.warm_up(settings)
    return solving.run_seed(arrays, seed, settings, seconds, bound)


@stage
def select_best(runs: list[SeedRun | FailedSeed]) -> SeedRun:
    return solving.select_best(runs)


@stage
def prove(
    arrays: Arrays, best: SeedRun, bound: solving.Bound | None, seconds: float, aim: solving.Aim
) -> solving.Proof:
    return solving.prove(arrays, best, bound, seconds, aim)


@stage
def solve_day(arrays: Arrays, settings: Solver) -> Solution:
    """All of the above as one task, for a backfill: a task a stage would cost more than it does."""
    solving.warm_up(settings)
    return solving.solve_arrays(arrays, settings)
