"""Close the gap between the best seed's plan and the bound, in rounds of growing effort.

Each effort has two rounds on the components that still have a gap: one of the dive alone, and then
one of all other steps. The steps that gained most last time start first.

A component is given up once it has stalled. That is judged by efforts and not by seconds, so that a
run repeats.
"""

from collections.abc import Sequence

from attrs import frozen

from gate_opt.model.arrays import Arrays, Ints
from gate_opt.model.solution import SeedResult
from gate_opt.settings.solver import Solver
from gate_opt.solver.components import join, outside_cost, split
from gate_opt.solver.deadline import Deadline, thread_count
from gate_opt.solver.proof import steps
from gate_opt.solver.proof.bound import Bound, seconds_to_set_up
from gate_opt.solver.proof.component_search import ComponentSearch
from gate_opt.solver.proof.rounds import Job, run_round

EFFORTS = (1, 4, 16, 64, 256, 1024, 4096)  # a step may do more work at a higher effort
FIRST_JUDGED_EFFORT = 16  # below this, several steps do little or wait for a later round
ROUNDING_ROOM = 1e-5  # of the gap asked for, this much is left for rounding errors


@frozen
class Proof:
    plan: Ints  # never worse than the best seed's
    bound: float  # as it was worked out, so rounding can put it just above the plan's objective
    cut_short: bool
    stalled: bool = False  # whether it ended with a gap and with time left


def prove(
    arrays: Arrays, best: SeedResult, bound: Bound | None, seconds: float, settings: Solver
) -> Proof:
    """Improve the best seed's plan and raise the bound, until they meet, stall or time is up.

    If no `bound` is given, it finds its own. Without `settings.improve`, that is all it does.
    """
    deadline = Deadline(seconds)
    setting_up = seconds_to_set_up(arrays)
    if bound is not None:
        if best.objective - bound.value <= settings.gap - ROUNDING_ROOM:
            return Proof(best.plan, bound.value, bound.cut_short)
        if deadline.stops(needed=setting_up / 2):
            return Proof(best.plan, bound.value, cut_short=True)

    components = split(arrays)
    searches = []
    for number, component in enumerate(components):
        first_bound = bound.components[number] if bound else None
        search = ComponentSearch(component.arrays, component.take(best.plan), first_bound)
        search.finish_bound(deadline.share(0.5))
        searches.append(search)
    stalled = settings.improve and _run_rounds(searches, settings, setting_up, deadline)

    plan = join(arrays, components, [search.plan for search in searches])
    if arrays.objective(plan) >= best.objective:
        plan = best.plan
    lower_bound = outside_cost(arrays, components) + sum(search.lower for search in searches)
    cut_short = deadline.cut_short or bool(bound and bound.cut_short)
    return Proof(plan, lower_bound, cut_short, stalled)


def _run_rounds(
    searches: Sequence[ComponentSearch], settings: Solver, setting_up: float, deadline: Deadline
) -> bool:
    """Narrow the components' gaps, and return whether that ended for lack of progress.

    A round is begun only if `setting_up` seconds are left.
    """
    dives = [Job(search, steps.dive) for search in searches]
    other_steps = [Job(search, step) for search in searches for step in steps.STEPS]
    for effort in EFFORTS:
        gap_before = {search: search.gap for search in searches}
        for jobs in (dives, other_steps):
            still_open = _share_out_gap(searches, settings.gap - ROUNDING_ROOM)
            if not still_open:
                return False
            active = [search for search in still_open if not search.stalled]
            if not active:
                return True
            if deadline.stops(needed=setting_up):
                return False
            due = [job for job in jobs if job.search in active and not job.exhausted]
            due.sort(key=lambda job: job.gain, reverse=True)
            run_round(due, effort, thread_count(settings), deadline)
        # An effort that the time limit cut short says nothing about what it could have found.
        if settings.stop_early and effort >= FIRST_JUDGED_EFFORT and not deadline.cut_short:
            for search in active:
                search.judge_effort(gap_before[search])
    return not deadline.cut_short


def _share_out_gap(searches: Sequence[ComponentSearch], allowed: float) -> list[ComponentSearch]:
    """Share the day's allowed gap among the open components by size. Return those still open."""
    if sum(search.gap for search in searches) <= allowed:
        return []
    still_open = [search for search in searches if not search.closed]
    left = allowed - sum(search.gap for search in searches if search.closed)
    stays = sum(len(search.plan) for search in still_open)
    for search in still_open:
        search.allowed_gap = left * len(search.plan) / stays
    return [search for search in still_open if not search.closed]
