"""Solve a day's arrays: a bound, the seeds side by side, the best of them, and the proof.

Each stage is a plain function of picklable arguments. `solve_arrays` shares out the time and
decides what a failed stage means; `Stages` decides only where the stages run.
"""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Protocol, TypeVar

import numpy as np

from gate_opt.model.arrays import Arrays, Ints
from gate_opt.model.compiling.fixed import tidy
from gate_opt.model.records import Notice
from gate_opt.model.solution import FailedSeed, SeedRun, Solution
from gate_opt.settings.solver import Algorithm, Solver, Swarm
from gate_opt.solver.algorithms import ALGORITHMS
from gate_opt.solver.deadline import Deadline, cancelled
from gate_opt.solver.parking import repair
from gate_opt.solver.proof.bound import Bound, find_bound, seconds_to_set_up
from gate_opt.solver.proof.finish import Aim, Proof, prove
from gate_opt.solver.proof.lagrangian import Pace
from gate_opt.solver.proof.relaxation import relax
from gate_opt.solver.search.ejection import Push, push_in
from gate_opt.solver.search.refill import refill

__all__ = [
    "Aim",
    "Bound",
    "Proof",
    "Stages",
    "ThreadStages",
    "find_bound",
    "prove",
    "run_seed",
    "select_best",
    "solve_arrays",
    "thread_count",
    "warm_up",
]

BOUND_SHARE = 0.3  # of the time limit, at most
SEEDS_SHARE = 0.5
PROOF_SHARE = 0.97  # of what is left, at most
SWARM_SHARE = 0.5  # of a seed's time
BRIEF_REFILL = 10  # moves a turn when a proof follows, which gets further in the same time
Result = TypeVar("Result")


def run_seed(
    arrays: Arrays, seed: int, settings: Solver, seconds: float, bound: Bound | None
) -> SeedRun:
    """The chosen algorithm, then refill. A re-plan refills the published plan if it is better."""
    deadline = Deadline(seconds)
    found = ALGORITHMS[settings.algorithm](arrays, settings, seed, deadline.share(SWARM_SHARE))
    searched = tidy(arrays, found.plan)
    plan = _unless_published(arrays, searched)
    if bound is None:
        plan = refill(arrays, plan, seed, deadline)
    else:
        targets = [part.rounded + settings.gap / 2 / len(bound.parts) for part in bound.parts]
        plan = refill(arrays, plan, seed, deadline, BRIEF_REFILL, targets)
    plan = tidy(arrays, plan)
    return SeedRun(
        seed=seed,
        plan=plan,
        swarm_objective=arrays.objective(searched),
        objective=arrays.objective(plan),
        curve=found.curve,
        evaluations=found.evaluations,
        seconds=deadline.elapsed,
        cut_short=deadline.cut_short,
    )


def _unless_published(arrays: Arrays, plan: Ints) -> Ints:
    """The published plan, mended where it breaks a rule, unless `plan` is better."""
    if arrays.published is None:
        return plan
    published = tidy(arrays, repair(arrays, arrays.published))
    objective = arrays.objective(plan)
    return published if arrays.objective(published) <= objective + _noise(objective) else plan


def _noise(objective: float) -> float:
    """The rounding error that a sum of costs may carry."""
    return max(1e-9, 1e-14 * objective)


def select_best(runs: Sequence[SeedRun | FailedSeed]) -> SeedRun:
    """Ties go to the first."""
    finished = [run for run in runs if isinstance(run, SeedRun)]
    if not finished:
        errors = [f"seed {run.seed}: {run.error}" for run in runs if isinstance(run, FailedSeed)]
        raise RuntimeError(f"Every seed failed. {'; '.join(errors)}")
    return min(finished, key=lambda run: run.objective)


def thread_count(settings: Solver) -> int:
    if settings.threads:
        return settings.threads
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Stages(Protocol):
    """Where the stages run."""

    @property
    def workers(self) -> int:
        """How many seeds run at a time."""

    def find_bound(self, arrays: Arrays, seconds: float) -> Bound: ...

    def run_seeds(
        self, arrays: Arrays, settings: Solver, seconds: float, bound: Bound | None
    ) -> list[SeedRun | FailedSeed]:
        """A result for each of `settings.seed_list`, in that order. Each seed gets `seconds`."""

    def select_best(self, runs: Sequence[SeedRun | FailedSeed]) -> SeedRun: ...

    def prove(
        self, arrays: Arrays, best: SeedRun, bound: Bound | None, seconds: float, aim: Aim
    ) -> Proof: ...


class ThreadStages:
    """Every stage in a thread, so that the caller only waits and can be interrupted."""

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def find_bound(self, arrays: Arrays, seconds: float) -> Bound:
        return self._run([partial(find_bound, arrays, seconds)])[0]

    def run_seeds(
        self, arrays: Arrays, settings: Solver, seconds: float, bound: Bound | None
    ) -> list[SeedRun | FailedSeed]:
        def attempt(seed: int) -> SeedRun | FailedSeed:
            try:
                return run_seed(arrays, seed, settings, seconds, bound)
            except Exception as error:
                return FailedSeed(seed, _describe(error))

        return self._run([partial(attempt, seed) for seed in settings.seed_list])

    def select_best(self, runs: Sequence[SeedRun | FailedSeed]) -> SeedRun:
        return select_best(runs)

    def prove(
        self, arrays: Arrays, best: SeedRun, bound: Bound | None, seconds: float, aim: Aim
    ) -> Proof:
        return self._run([partial(prove, arrays, best, bound, seconds, aim)])[0]

    def _run(self, jobs: Sequence[Callable[[], Result]]) -> list[Result]:
        stop = threading.Event()
        pool = ThreadPoolExecutor(self.workers, "gate-opt", cancelled.set, (stop,))
        try:
            return list(pool.map(lambda job: job(), jobs))
        finally:
            stop.set()
            pool.shutdown(wait=False, cancel_futures=True)


def solve_arrays(arrays: Arrays, settings: Solver, stages: Stages | None = None) -> Solution:
    """Call `warm_up` first, or compiling counts towards the time limit."""
    stages = stages or ThreadStages(thread_count(settings))
    deadline, notices = Deadline(settings.time_limit), []

    bound = None
    if settings.prove:
        try:
            bound = stages.find_bound(arrays, BOUND_SHARE * settings.time_limit)
        except Exception as error:
            notices.append(Notice("bound_failed", f"The first bound failed: {_describe(error)}"))

    waves = -(-len(settings.seed_list) // max(1, stages.workers))
    seconds = min(SEEDS_SHARE * settings.time_limit, deadline.remaining) / waves
    runs = stages.run_seeds(arrays, settings, seconds, bound)
    best = stages.select_best(runs)
    notices += [
        Notice("seed_failed", f"Seed {run.seed} failed, and the others were used: {run.error}")
        for run in runs
        if isinstance(run, FailedSeed)
    ]

    proof = Proof(best.plan, bound.value if bound else None, cut_short=False)
    if settings.prove:
        try:
            aim = Aim(settings.gap, thread_count(settings))
            proof = stages.prove(arrays, best, bound, _proof_seconds(arrays, deadline), aim)
        except Exception as error:
            message = f"Proving failed, so the plan is the best seed's: {_describe(error)}"
            notices.append(Notice("proof_failed", message))
            proof = proof._replace(lower_bound=None)

    plan = _unless_published(arrays, tidy(arrays, proof.plan))
    objective = arrays.objective(plan)
    lower_bound = None if proof.lower_bound is None else min(proof.lower_bound, objective)
    cut_short = proof.cut_short or any(isinstance(r, SeedRun) and r.cut_short for r in runs)
    cut_short = cut_short or (bound is not None and bound.cut_short)
    if lower_bound is not None and objective - lower_bound > settings.gap:
        notices.append(_gap_notice(objective - lower_bound, settings, cut_short))
    return Solution(
        plan=plan,
        objective=objective,
        lower_bound=lower_bound,
        seed_runs=tuple(runs),
        best_seed=best,
        seconds=deadline.elapsed,
        cut_short=cut_short,
        notices=tuple(notices),
    )


def _proof_seconds(arrays: Arrays, deadline: Deadline) -> float:
    """Its last step must end, and the plan be checked. Both take longer on a large day."""
    left = deadline.remaining
    return max(0.0, min(PROOF_SHARE * left, left - seconds_to_set_up(arrays) / 2))


def _gap_notice(gap: float, settings: Solver, cut_short: bool) -> Notice:
    message = f"The plan is not proven optimal: a better one could save at most {gap:.4f}."
    if cut_short:
        message += f" The time limit of {settings.time_limit:g} s ended the search."
    return Notice("not_proven", message)


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def warm_up(settings: Solver) -> None:
    """Compile every kernel that a solve with these settings can need, or load it from the cache."""
    _warm_up(settings.algorithm, settings.prove)


@cache
def _warm_up(algorithm: Algorithm, proving: bool) -> None:
    arrays = Arrays(
        start=np.array([0, 1, 2], dtype=np.int64),
        end=np.array([2, 4, 3], dtype=np.int64),
        buffer=0,
        cost=np.array([[0.5, 0.25], [0.125, 1.0], [1.0, 0.75]]),
        open_cost=np.ones(2),
        turn=np.arange(3),
        rows=np.ones(3, dtype=np.int64),
        temporary_cost=np.tile([10.0, 0.0], (3, 4)),
        conflict_cost=np.zeros(1),
        size=np.zeros(3, dtype=np.int64),
        exclusions=np.zeros((0, 4), dtype=np.int64),
        constant=0.0,
        dearest_opening=1.0,
    )
    brief = Solver(algorithm=algorithm, swarm=Swarm(iterations=2))
    ALGORITHMS[algorithm](arrays, brief, 0, Deadline())
    refill(arrays, repair(arrays, np.zeros(3, dtype=np.int64)), moves_per_turn=1)
    if proving:
        push_in(arrays, np.zeros(3, dtype=np.int64), Push(1, 1, 1, 0.0), 0, Deadline())
        relaxation = relax(arrays)
        relaxation.excess(relaxation.ascend(np.zeros(3), Pace(1.0, 0.1, 2), Deadline()).prices)
