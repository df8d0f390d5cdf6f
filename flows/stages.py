"""Solve a day with a Prefect task for each stage."""

from collections.abc import Sequence

from gate_opt.flows.runners import Workers
from gate_opt.model.arrays import Arrays
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.outcome import Outcome, checked
from gate_opt.model.problem import Problem
from gate_opt.model.solution import FailedSeed, SeedRun
from gate_opt.progress import announce
from gate_opt.settings.solver import Solver
from gate_opt.solver.solving import Aim, Bound, Proof, solve_arrays
from gate_opt.tasks import solving as tasks
from gate_opt.tasks.policy import passed_whole


class TaskStages:
    """`gate_opt.solver.solving.Stages`, with the seeds on the workers and the rest in the flow."""

    def __init__(self, pool: Workers) -> None:
        self._pool = pool
        self.workers = pool.count

    def find_bound(self, arrays: Arrays, seconds: float) -> Bound:
        announce("Bounding the objective")
        return tasks.bound(arrays, seconds)

    def run_seeds(
        self, arrays: Arrays, settings: Solver, seconds: float, bound: Bound | None
    ) -> list[SeedRun | FailedSeed]:
        shared = {"arrays": arrays, "settings": settings, "seconds": seconds, "bound": bound}
        futures = [self._pool.submit(tasks.run_seed, seed=s, **shared) for s in settings.seed_list]
        runs: list[SeedRun | FailedSeed] = []
        for seed, future in zip(settings.seed_list, futures, strict=True):
            announce(f"Searching: {len(runs)} of {len(futures)} seeds done")
            try:
                runs.append(future.result())
            except Exception as error:
                runs.append(FailedSeed(seed, f"{type(error).__name__}: {error}"))
        return runs

    def select_best(self, runs: Sequence[SeedRun | FailedSeed]) -> SeedRun:
        return tasks.select_best(passed_whole(list(runs)))

    def prove(
        self, arrays: Arrays, best: SeedRun, bound: Bound | None, seconds: float, aim: Aim
    ) -> Proof:
        announce("Proving")
        return tasks.prove(arrays, best, passed_whole(bound), seconds, aim)


def solve_in_stages(problem: Problem, pool: Workers) -> Outcome:
    solution = solve_arrays(compile_problem(problem), problem.settings.solver, TaskStages(pool))
    return checked(problem, solution)
