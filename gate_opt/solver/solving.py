"""Solve a day's arrays: a bound, the seeds side by side, the best of them, and the proof.

Each stage is a plain function of picklable arguments. `solve_arrays` calls them in order, and
`solve` in flows/daily.py calls them in the same order as Prefect tasks.
"""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from functools import cache
from typing import Literal

import numpy as np
from attrs import frozen

from gate_opt.errors import describe
from gate_opt.model.arrays import OPTIMAL_GAP, TEMPORARY, Arrays, Ints
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.compiling.fixed import with_fixed_stays
from gate_opt.model.problem import Problem
from gate_opt.model.records import Apron, Gate, Notice, Turn
from gate_opt.model.solution import FailedSeed, SeedResult, Solution, StopReason
from gate_opt.settings.airport import Settings
from gate_opt.settings.solver import Algorithm, Solver, Swarm
from gate_opt.solver.algorithms import ALGORITHMS
from gate_opt.solver.compiled_cache import load_kernels
from gate_opt.solver.deadline import Deadline, cancelled, thread_count
from gate_opt.solver.placing import repair
from gate_opt.solver.pricing.negotiation import find_plan
from gate_opt.solver.pricing.price_decoder import price_decoder
from gate_opt.solver.pricing.relaxation import relax
from gate_opt.solver.proof.bound import (
    Bound,
    bound_within,
    find_bound,
    rounding_error,
    seconds_to_set_up,
)
from gate_opt.solver.proof.finish import Proof, prove
from gate_opt.solver.search.swarm import VARIANTS, minimise
from gate_opt.solver.seeds import Seed

BOUND_SHARE = 0.3  # of the time limit, at most
SEEDS_SHARE = 0.5
BASELINE_SHARE = 0.5  # of a seed's time, for a search among gates that a negotiation follows
PROOF_SHARE = 0.97  # of what is left, at most
_AFTER_FAILURE = {
    "bound": "The first bound failed",
    "proof": "Proving failed, so the plan is the best seed's",
}


class EverySeedFailed(RuntimeError):
    """No search gave a plan."""


@frozen
class Selection:
    best: SeedResult
    results: tuple[SeedResult | FailedSeed, ...]  # one for each seed, in order


def solve_arrays(
    arrays: Arrays, settings: Solver, reserved: float = 0.0, bound: Bound | None = None
) -> Solution:
    """Run every stage on threads. Call `warm_up` first, or compiling uses up the time limit.

    `reserved` seconds of the limit are left for the caller's own work. A caller that has found
    the `bound` already passes it.
    """
    limit, workers = TimeLimit(arrays, settings, reserved), thread_count(settings)
    proof, failures = None, list[Notice]()
    with _interruptible_threads(workers) as pool:
        if settings.prove and bound is None:
            with noting_failure("bound", failures):
                bound = pool.submit(find_bound, arrays, limit.for_bound()).result()
        seconds = limit.for_each_seed(workers)
        futures = {
            seed: pool.submit(run_seed, arrays, seed, settings, seconds, bound)
            for seed in settings.seed_list
        }
        chosen = select_best([_result_or_failure(seed, future) for seed, future in futures.items()])
        if settings.prove:
            with noting_failure("proof", failures):
                seconds = limit.for_proof()
                proof = pool.submit(prove, arrays, chosen.best, bound, seconds, settings).result()
    return conclude(arrays, settings, chosen, proof, failures, limit.elapsed)


class TimeLimit(Deadline):
    """Shares a day's time limit out among the stages. The time counts from when it is made."""

    def __init__(self, arrays: Arrays, settings: Solver, reserved: float = 0.0) -> None:
        super().__init__(max(0.0, settings.time_limit - reserved))
        self._arrays, self._settings = arrays, settings

    def for_bound(self) -> float:
        return BOUND_SHARE * self._seconds

    def for_each_seed(self, workers: int) -> float:
        """Return one seed's seconds, given how many seeds run at a time."""
        waves = -(-len(self._settings.seed_list) // max(1, workers))
        seconds = min(SEEDS_SHARE * self._seconds, self.remaining)
        # The seeds also get the proof's time if it has nothing to do, or could barely start.
        too_short = self.for_proof() - seconds < 2 * seconds_to_set_up(self._arrays)
        if too_short or not self._settings.improve:
            seconds = max(seconds, self.for_proof())
        return seconds / waves

    def for_proof(self) -> float:
        """Return what is left, less the time to end the proof's last step and check the plan."""
        left = self.remaining
        return max(0.0, min(PROOF_SHARE * left, left - seconds_to_set_up(self._arrays) / 2))


@contextmanager
def noting_failure(stage: Literal["bound", "proof"], failures: list[Notice]) -> Iterator[None]:
    """Turn an error into a warning, in a stage that a valid plan can do without."""
    try:
        yield
    except Exception as error:
        failures.append(Notice(f"{stage}_failed", f"{_AFTER_FAILURE[stage]}: {describe(error)}"))


def run_seed(
    arrays: Arrays, seed: int, settings: Solver, seconds: float, bound: Bound | None
) -> SeedResult:
    """Search with the chosen algorithm and, if `settings.improve`, negotiate for a better plan.

    A swarm and a negotiation work from the bound's prices. Without proving, the seed finds them
    itself. If the bound has failed, a swarm searches among gates as the other algorithms do, and
    negotiating is left to the proof.
    """
    deadline, is_swarm = Deadline(seconds), settings.algorithm in VARIANTS
    if not settings.prove and (is_swarm or settings.improve):
        bound = bound_within(arrays, deadline.share(0.4))
    stages = bound and Seed(arrays, bound, seed, settings)
    if stages and is_swarm:
        found = stages.run_swarm(deadline)
    else:
        share = deadline.share(BASELINE_SHARE if settings.improve else 1.0)
        found = ALGORITHMS[settings.algorithm](arrays, settings, seed, share)
    # A search may leave out a fixed stay at a penalty, which would overstate the objective.
    searched = with_fixed_stays(arrays, found.plan)
    plan = _unless_published(arrays, searched)
    if stages and settings.improve:
        plan = stages.negotiate(plan, deadline)
    plan = with_fixed_stays(arrays, plan)
    return SeedResult(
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
    """Return the published plan, repaired where it breaks a rule, unless `plan` is better."""
    if arrays.published is None:
        return plan
    published = with_fixed_stays(arrays, repair(arrays, arrays.published))
    objective = arrays.objective(plan)
    return published if arrays.objective(published) <= objective + _noise(objective) else plan


def _noise(objective: float) -> float:
    """Return the rounding error that a sum of costs may carry."""
    return max(1e-9, 1e-14 * objective)


def select_best(results: Sequence[SeedResult | FailedSeed]) -> Selection:
    """Choose the seed with the lowest objective. Ties go to the first."""
    finished = [each for each in results if isinstance(each, SeedResult)]
    if not finished:
        errors = [f"seed {s.seed}: {s.error}" for s in results if isinstance(s, FailedSeed)]
        raise EverySeedFailed(f"Every seed failed. {'; '.join(errors)}")
    return Selection(min(finished, key=lambda each: each.objective), tuple(results))


@contextmanager
def _interruptible_threads(count: int) -> Iterator[ThreadPoolExecutor]:
    """Give threads whose deadlines end when the caller leaves, as it does on Ctrl-C."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(count, "gate-opt", cancelled.set, (stop,))
    try:
        yield pool
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _result_or_failure(seed: int, future: Future[SeedResult]) -> SeedResult | FailedSeed:
    try:
        return future.result()
    except Exception as error:
        return FailedSeed(seed, describe(error))


def conclude(
    arrays: Arrays,
    settings: Solver,
    chosen: Selection,
    proof: Proof | None,
    failures: Sequence[Notice],
    seconds: float,
) -> Solution:
    """Put together what the stages found. Without a proof, the plan is the best seed's."""
    plan = _unless_published(arrays, with_fixed_stays(arrays, (proof or chosen.best).plan))
    objective, notices = arrays.objective(plan), list(failures)
    notices += [
        Notice("seed_failed", f"Seed {each.seed} failed, and the others were used: {each.error}")
        for each in chosen.results
        if isinstance(each, FailedSeed)
    ]
    lower_bound = _guarded(proof.bound, objective, notices) if proof else None
    cut_short = any(
        isinstance(s, SeedResult | Proof) and s.cut_short for s in (proof, *chosen.results)
    )
    stop_reason: StopReason = "time_limit" if cut_short else "no_proof"
    if proof is not None and lower_bound is not None:
        gap = objective - lower_bound
        stop_reason = _stop_reason(gap, settings, proof, cut_short)
        if gap > settings.gap:
            notices.append(_gap_notice(gap, settings, stop_reason))
    return Solution(
        plan=plan,
        objective=objective,
        lower_bound=lower_bound,
        seed_results=chosen.results,
        best_seed=chosen.best,
        seconds=seconds,
        cut_short=cut_short,
        notices=tuple(notices),
        stop_reason=stop_reason,
    )


def _guarded(bound: float, objective: float, notices: list[Notice]) -> float | None:
    """Return the bound, at most the objective. Drop it if it is higher than rounding explains.

    This is the only place where a bound is clamped, so that a wrong one cannot pass as a proof.
    """
    if bound <= objective + 2 * rounding_error(objective):  # each of the two sums has an error
        return min(bound, objective)
    message = (
        f"The lower bound {bound:.4f} is above the plan's own objective, {objective:.4f}, so it "
        "is wrong and was dropped. The plan is valid but not proven. Please report this."
    )
    notices.append(Notice("bound_dropped", message))
    return None


def _stop_reason(gap: float, settings: Solver, proof: Proof, cut_short: bool) -> StopReason:
    """Return why a proof ended with this gap."""
    if gap <= OPTIMAL_GAP:
        return "proven"
    if gap <= settings.gap:
        return "within_gap"
    if not settings.improve:
        return "time_limit" if cut_short else "no_proof"
    return "no_progress" if proof.stalled else "time_limit"


def _gap_notice(gap: float, settings: Solver, stop_reason: StopReason) -> Notice:
    """Return the warning that the plan is not proven optimal."""
    message = f"The plan is not proven optimal: a better one could save at most {gap:.4f}."
    if stop_reason == "time_limit":
        message += f" The time limit of {settings.time_limit:g} s ended the search."
    elif stop_reason == "no_progress" and settings.stop_early:
        message += " More work had ceased to help. With --no-stop-early, the search goes on."
    return Notice("not_proven", message)


def warm_up(settings: Solver) -> None:
    """Compile every kernel that a solve with these settings can need, or load it from the cache."""
    load_kernels(lambda: _warm_up(settings.algorithm))


@cache
def _warm_up(algorithm: Algorithm) -> None:
    """Solve a tiny day, so that every kernel is compiled."""
    turns = tuple(Turn(str(hour), 3600 * hour, 3600 * (hour + 1)) for hour in range(3))
    apron = Apron((Gate("near", distance_m=1.0), Gate("far", distance_m=2.0)))
    arrays = compile_problem(Problem(date(1970, 1, 1), Settings(timezone="UTC"), turns, apron))
    brief = Solver(algorithm=algorithm, swarm=Swarm(iterations=2))
    ALGORITHMS[algorithm](arrays, brief, 0, Deadline())
    relaxation = relax(arrays)
    find_plan(arrays, relaxation, np.zeros(3), 1.0, 2, 0, Deadline(), np.full(3, TEMPORARY))
    price_decoder(arrays, relaxation, np.zeros(3)).plan_of(np.zeros(3))
    relaxation.bound_at(np.zeros(3))
    minimise(
        lambda positions: positions[:, 0], np.zeros(1), np.ones(1), VARIANTS["pso"], brief.swarm, 0
    )
    relaxation.reduced_costs(np.zeros(3))
