"""Run one round of the proof: several steps side by side, each on one component.

All steps start from the plans and prices that the round began with, and their results are applied
in a fixed order. So the outcome does not depend on the number of threads.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof.bound import seconds_to_set_up
from gate_opt.solver.proof.component_search import ComponentSearch, StepResult
from gate_opt.solver.proof.steps import Step

CANCEL_SHARE = 0.1  # a component's round ends once only this share of its gap is left
_LEAST_TIME_SHARE = 0.7  # of the time left, for a step that others have to wait for


@dataclass(eq=False)
class Job:
    """A step on a component, with how it did when it last ran."""

    search: ComponentSearch
    step: Step
    gain: float = 0.0  # by how much it narrowed the gap
    exhausted: bool = False  # whether more effort would find no more


def run_round(jobs: Sequence[Job], effort: int, threads: int, deadline: Deadline) -> None:
    """Run the jobs, and apply their results to their components in this order.

    Once most of a component's gap is closed, its later jobs are cancelled.
    """
    before = {job.search: job.search.snapshot() for job in jobs}
    deadlines = {job: Deadline(parent=deadline, speculative=True) for job in jobs}
    results: dict[Job, StepResult] = {}
    with ThreadPoolExecutor(threads, "gate-opt-proof") as pool:
        try:
            futures = {}
            for number, job in enumerate(jobs):
                share = max(_LEAST_TIME_SHARE, threads / (len(jobs) - number))
                arguments = job.step, before[job.search], effort, deadlines[job], share
                futures[job] = pool.submit(_run_step, *arguments)
            for job in jobs:
                if _mostly_closed(job.search, before[job.search]):
                    continue
                results[job] = futures[job].result()
                job.search.take(results[job])
                if deadlines[job].cut_short:
                    deadline.record_cut_short()
                for other in jobs:
                    if _mostly_closed(other.search, before[other.search]):
                        deadlines[other].end()
        finally:
            for own in deadlines.values():
                own.end()
    for job, result in results.items():
        if result.tree is not None:  # prices may change only now, when no step runs
            job.search.tree = result.tree
        job.gain = before[job.search].gain_from(result)
        job.exhausted = result.exhausted


def _run_step(
    step: Step, search: ComponentSearch, effort: int, deadline: Deadline, share: float
) -> StepResult:
    """Run the step for a share of the time that is left when it starts, if that is enough."""
    if deadline.stops(needed=seconds_to_set_up(search.arrays)):
        return StepResult()
    return step(search, effort, deadline.share(share))


def _mostly_closed(search: ComponentSearch, before: ComponentSearch) -> bool:
    return search.closed or search.gap < CANCEL_SHARE * before.gap
