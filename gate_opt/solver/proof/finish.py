"""Close the gap between the best seed's plan and the bound, in rounds of growing effort.

Each effort has two rounds: one of the dive alone, and then one of the steps. In a round, the steps
work on every open component, side by side and from the same plan and prices. Those that gained most
in the last round start first, and those that can find no more are left out. What they find is taken
in that order, so the result does not depend on the number of threads.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from typing import NamedTuple

from gate_opt.model.arrays import Arrays, Ints
from gate_opt.model.solution import SeedResult
from gate_opt.solver.components import join, outside_cost, split, with_time_shares
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof import steps
from gate_opt.solver.proof.bound import Bound, seconds_to_set_up
from gate_opt.solver.proof.gap import Gap, StepResult
from gate_opt.solver.proof.negotiating import improve_seed_plan
from gate_opt.solver.proof.steps import Step

EFFORTS = (1, 4, 16, 64, 256, 1024, 4096)  # a step may do more work at a higher effort
CALL_OFF_SHARE = 0.1  # a component's round ends once only this share of its gap is left
SPARE = 1e-5  # of the gap asked for, this much is left for rounding errors
_SPENT = -1.0  # in place of a job's gain, if more effort would find no more

Job = tuple[Gap, Step]


class Proof(NamedTuple):
    plan: Ints  # never worse than the best seed's
    bound: float  # as it was worked out, so rounding can put it just above the plan's objective
    cut_short: bool


class Aim(NamedTuple):
    gap: float  # the gap at which the whole day counts as proven
    threads: int


def negotiate_seed_plan(
    arrays: Arrays, plan: Ints, bound: Bound, seed: int, allowed: float, deadline: Deadline
) -> Ints:
    """Improve each component of a seed's plan by negotiation from the bound's prices.

    `allowed` is the gap that the whole day may keep, and is shared among the components by their
    numbers of stays. A component is left as it is if its bound is unfinished, or time is short.
    """
    components, plans = split(arrays), []
    all_stays = sum(len(component.stays) for component in components)
    for (component, share), start in zip(
        with_time_shares(components, deadline), bound.components, strict=True
    ):
        gap = Gap(component.arrays, component.take(plan), start)
        gap.allowed = allowed * len(component.stays) / all_stays
        if start.finished and not share.stops(needed=seconds_to_set_up(component.arrays)):
            improve_seed_plan(gap, seed, share)
        plans.append(gap.plan)
    return join(arrays, components, plans)


def prove(arrays: Arrays, best: SeedResult, bound: Bound | None, seconds: float, aim: Aim) -> Proof:
    """Improve the best seed's plan and raise the bound, until they meet or time is up.

    If no `bound` is given, it finds its own.
    """
    allowed, deadline = aim.gap - SPARE, Deadline(seconds)
    if bound is not None and best.objective - bound.value <= allowed:
        return Proof(best.plan, bound.value, bound.cut_short)
    setting_up = seconds_to_set_up(arrays)
    if bound is not None and deadline.stops(needed=setting_up / 2):
        return Proof(best.plan, bound.value, cut_short=True)
    components = split(arrays)
    starts = bound.components if bound else [None] * len(components)
    gaps = [
        Gap(p.arrays, p.take(best.plan), start) for p, start in zip(components, starts, strict=True)
    ]
    for gap in gaps:
        gap.finish_bound(deadline.share(0.5))

    gains: dict[Job, float] = {}
    for effort, its_steps in product(EFFORTS, ((steps.dive,), steps.STEPS)):
        still_open = _open(gaps, allowed)
        if not still_open or deadline.stops(needed=setting_up):
            break
        jobs = [(gap, step) for gap in still_open for step in its_steps]
        jobs = [job for job in jobs if gains.get(job) != _SPENT]
        jobs.sort(key=lambda job: -gains.get(job, 0.0))
        gains |= _round(jobs, effort, aim.threads, deadline)

    plan = join(arrays, components, [gap.plan for gap in gaps])
    if arrays.objective(plan) >= best.objective:
        plan = best.plan
    lower_bound = outside_cost(arrays, components) + sum(gap.lower for gap in gaps)
    return Proof(plan, lower_bound, deadline.cut_short or bool(bound and bound.cut_short))


def _open(gaps: Sequence[Gap], allowed: float) -> list[Gap]:
    """Return the components to work on, and share the allowed gap among them by their sizes."""
    if sum(gap.width for gap in gaps) <= allowed:
        return []
    still_open = [gap for gap in gaps if not gap.closed]
    spare = allowed - sum(gap.width for gap in gaps if gap.closed)
    for gap in still_open:
        gap.allowed = spare * len(gap.plan) / sum(len(each.plan) for each in still_open)
    return [gap for gap in still_open if not gap.closed]


def _round(jobs: Sequence[Job], effort: int, threads: int, deadline: Deadline) -> dict[Job, float]:
    """Run the jobs, and return by how much each narrowed its gap.

    A job that can find no more gets `_SPENT`, and one that was called off gets no entry.
    """
    before = {gap: gap.as_it_stands() for gap, _ in jobs}
    job_deadlines = [deadline.aside() for _ in jobs]

    def do_job(number: int) -> StepResult:
        """Run one job, for at least 70% of the time left, and all of it if no job has to wait."""
        (gap, step), own = jobs[number], job_deadlines[number]
        if own.stops(needed=seconds_to_set_up(gap.arrays)):
            return StepResult()
        return step(before[gap], effort, own.share(max(0.7, threads / (len(jobs) - number))))

    def called_off(gap: Gap) -> bool:
        """Return whether to call off its later steps, as most of their gap has been closed."""
        return gap.closed or gap.width < CALL_OFF_SHARE * before[gap].width

    taken: dict[Job, StepResult] = {}
    with ThreadPoolExecutor(threads, "gate-opt-proof") as pool:
        try:
            futures = [pool.submit(do_job, number) for number in range(len(jobs))]
            for (gap, step), future, own in zip(jobs, futures, job_deadlines, strict=True):
                if called_off(gap):
                    continue
                taken[gap, step] = future.result()
                gap.take(taken[gap, step])
                if own.cut_short:
                    deadline.record_cut_short()
                for (other, _), its_deadline in zip(jobs, job_deadlines, strict=True):
                    if called_off(other):
                        its_deadline.end()
        finally:
            for own in job_deadlines:
                own.end()
    for (gap, _), found in taken.items():
        gap.reprice(found)
    return {
        (gap, step): _SPENT if found.spent else before[gap].gain_from(found)
        for (gap, step), found in taken.items()
    }
