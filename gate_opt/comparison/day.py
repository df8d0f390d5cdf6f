"""Run the algorithms on a day's gates. Every plan passes the checker, which also scores it."""

import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gate_opt.comparison.entries import RANDOM, Entry, entries
from gate_opt.model.arrays import Arrays, Floats
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.compiling.fixed import with_fixed_stays
from gate_opt.model.outcome import CheckedPlan, checked
from gate_opt.model.problem import Problem
from gate_opt.model.scoring.kpis import Kpis
from gate_opt.model.solution import SeedResult, Solution
from gate_opt.settings.solver import Solver
from gate_opt.solver.algorithms import ALGORITHMS, random_sampling
from gate_opt.solver.compiled_cache import load_kernels
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof.bound import bound_within
from gate_opt.solver.search.swarm import VARIANTS
from gate_opt.solver.seeds import Seed
from gate_opt.solver.solving import BOUND_SHARE, solve_arrays, warm_up

SEARCHES = {**ALGORITHMS, RANDOM: random_sampling}
CONVERGED = 0.99  # a search has converged once it has made this share of its improvement


class SearchTrial(NamedTuple):
    """The result of running one entry of a comparison with one seed."""

    entry: Entry
    seed: int
    kpis: Kpis
    curve: Floats  # the best objective after each iteration, before any negotiation
    evaluations: int  # before any negotiation
    seconds: float  # processor time, which other threads and programs disturb least
    cut_short: bool


def prove_day(problem: Problem) -> CheckedPlan:
    """Return the reference plan, from the default solver within the time limit."""
    given = problem.settings.solver
    settings = Solver(time_limit=given.time_limit, threads=given.threads)
    warm_up(settings)
    return checked(problem, solve_arrays(compile_problem(problem), settings))


def try_seed(problem: Problem, algorithms: Sequence[str], seed: int) -> list[SearchTrial]:
    """Run a trial with this seed for each entry, which is an algorithm on one of two budgets.

    On the budget "iterations", all make the same number of iterations. On "evaluations", each
    scores as many particles as PMNDPSO did, which therefore runs first.
    """
    arrays, settings = compile_problem(problem), problem.settings.solver
    _compile(arrays, settings, algorithms)
    pacer = _trial(problem, arrays, settings, Entry("iterations", "pmndpso"), seed)
    longer = with_swarm(settings, iterations=-(-pacer.evaluations // settings.swarm.particles))
    trials = {pacer.entry: pacer}
    for entry in entries(algorithms):
        if entry in trials:
            continue
        if entry.budget == "iterations":
            trials[entry] = _trial(problem, arrays, settings, entry, seed)
        elif _has_populations(entry.algorithm):
            trials[entry] = trials[Entry("iterations", entry.algorithm)]._replace(entry=entry)
        else:
            trials[entry] = _trial(problem, arrays, longer, entry, seed)
    return [trials[entry] for entry in entries(algorithms)]


def with_swarm(settings: Solver, **values: float) -> Solver:
    """Return the settings with these values changed under `[solver.swarm]`."""
    return settings.model_copy(update={"swarm": settings.swarm.model_copy(update=values)})


def converged_at(curve: Floats) -> int:
    """Return the first iteration, from 1, by which 99% of the improvement was made."""
    enough = curve[-1] + (1 - CONVERGED) * (curve[0] - curve[-1])
    return int(np.argmax(curve <= enough)) + 1


def _has_populations(algorithm: str) -> bool:
    """Return whether the algorithm is a swarm variant with several populations.

    Such variants differ only in the elite swarm's weight, so they all make the same number of
    evaluations.
    """
    return algorithm in VARIANTS and VARIANTS[algorithm].populations


def _compile(arrays: Arrays, settings: Solver, algorithms: Sequence[str]) -> None:
    """Compile the kernels now, so that this counts towards no trial's time or limit."""
    warm_up(Solver())
    brief = with_swarm(settings, iterations=1)
    for name in algorithms:
        load_kernels(partial(SEARCHES[name], arrays, brief, 0, Deadline()))


def _trial(
    problem: Problem, arrays: Arrays, settings: Solver, entry: Entry, seed: int
) -> SearchTrial:
    """Run and time one search, and score its plan with the checker."""
    started = time.thread_time()
    found = _search(arrays, settings, entry, seed)
    seconds = time.thread_time() - started
    solution = Solution(
        found.plan, found.objective, None, (found,), found, seconds, found.cut_short
    )
    kpis = checked(problem, solution).kpis
    return SearchTrial(entry, seed, kpis, found.curve, found.evaluations, seconds, found.cut_short)


def _search(arrays: Arrays, settings: Solver, entry: Entry, seed: int) -> SeedResult:
    """Run the entry's algorithm within the time limit, then negotiate if the entry says so."""
    deadline = Deadline(settings.time_limit)
    plan, curve, evaluations = SEARCHES[entry.algorithm](arrays, settings, seed, deadline)
    claimed = objective = float(curve[-1])  # the checker verifies this value
    if entry.negotiated:
        bound = bound_within(arrays, deadline.share(BOUND_SHARE))
        negotiated = Seed(arrays, bound, seed, settings).negotiate(plan, deadline)
        plan = with_fixed_stays(arrays, negotiated)
        objective = arrays.objective(plan)
    return SeedResult(
        seed, plan, claimed, objective, curve, evaluations, deadline.elapsed, deadline.cut_short
    )
