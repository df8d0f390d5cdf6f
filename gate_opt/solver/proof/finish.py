"""Close the gap between the best seed's plan and the bound, in rounds of growing effort.

Each effort has two rounds on the components that still have a gap: one of the dive alone, and then
one of all other steps. The steps that gained most last time start first.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from gate_opt.model.arrays import Arrays, Ints
from gate_opt.model.solution import SeedResult
from gate_opt.solver.components import join, outside_cost, split
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof import steps
from gate_opt.solver.proof.bound import Bound, seconds_to_set_up
from gate_opt.solver.proof.component_search import ComponentSearch
from gate_opt.solver.proof.rounds import Job, run_round

EFFORTS = (1, 4, 16, 64, 256, 1024, 4096)  # a step may do more work at a higher effort
ROUNDING_ROOM = 1e-5  # of the gap asked for, this much is left for rounding errors


class Proof(NamedTuple):
    plan: Ints  # never worse than the best seed's
    bound: float  # as it was worked out, so rounding can put it just above the plan's objective
    cut_short: bool


class Aim(NamedTuple):
    gap: float  # the gap at which the whole day counts as proven
    threads: int


def prove(arrays: Arrays, best: SeedResult, bound: Bound | None, seconds: float, aim: Aim) -> Proof:
    """Improve the best seed's plan and raise the bound, until they meet or time is up.

    If no `bound` is given, it finds its own.
    """
    deadline = Deadline(seconds)
    setting_up = seconds_to_set_up(arrays)
    if bound is not None:
        if best.objective - bound.value <= aim.gap - ROUNDING_ROOM:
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
    _run_rounds(searches, aim, setting_up, deadline)

    plan = join(arrays, components, [search.plan for search in searches])
    if arrays.objective(plan) >= best.objective:
        plan = best.plan
    lower_bound = outside_cost(arrays, components) + sum(search.lower for search in searches)
    return Proof(plan, lower_bound, deadline.cut_short or bool(bound and bound.cut_short))


def _run_rounds(
    searches: Sequence[ComponentSearch], aim: Aim, setting_up: float, deadline: Deadline
) -> None:
    """Narrow the components' gaps. A round is begun only if `setting_up` seconds are left."""
    dives = [Job(search, steps.dive) for search in searches]
    other_steps = [Job(search, step) for search in searches for step in steps.STEPS]
    for effort, jobs in product(EFFORTS, (dives, other_steps)):
        still_open = _share_out_gap(searches, aim.gap - ROUNDING_ROOM)
        if not still_open or deadline.stops(needed=setting_up):
            break
        due = [job for job in jobs if job.search in still_open and not job.exhausted]
        due.sort(key=lambda job: job.gain, reverse=True)
        run_round(due, effort, aim.threads, deadline)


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
