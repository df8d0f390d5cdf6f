"""Close the gap between the best seed's plan and the bound, one part of the day at a time."""

from collections.abc import Sequence
from typing import NamedTuple

from gate_opt.model.arrays import OPTIMAL_GAP, Arrays, Ints
from gate_opt.model.solution import SeedRun
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.parts import join, outside_cost, split
from gate_opt.solver.proof.bound import SECONDS_PER_CELL, Bound
from gate_opt.solver.proof.gap import ROUNDS, Gap

ALLOWED_GAP = 0.9 * OPTIMAL_GAP  # for the whole day; the rest is left for rounding errors


class Proof(NamedTuple):
    plan: Ints  # never worse than the best seed's
    lower_bound: float | None
    cut_short: bool


def prove(arrays: Arrays, best: SeedRun, bound: Bound | None, seconds: float) -> Proof:
    """Without a `bound` it finds its own."""
    if bound is not None and best.objective - bound.value <= ALLOWED_GAP:
        return Proof(best.plan, min(bound.value, best.objective), cut_short=False)
    deadline = Deadline(seconds)
    if bound is not None and deadline.stops(needed=arrays.cost.size * SECONDS_PER_CELL / 2):
        return Proof(best.plan, bound.value, cut_short=True)
    parts = split(arrays)
    starts = bound.parts if bound else [None] * len(parts)
    gaps = [Gap(p.arrays, p.take(best.plan), start) for p, start in zip(parts, starts, strict=True)]
    for steps in ROUNDS:
        for number, gap in enumerate(gaps):
            if not gap.closed and sum(each.width for each in gaps) > ALLOWED_GAP:
                spare = ALLOWED_GAP - sum(each.width for each in gaps if each.closed)
                gap.allowed = max(gap.allowed, spare * _share_of_stays(gap, gaps))
                gap.narrow(steps, deadline.share(max(0.5, _share_of_stays(gap, gaps[number:]))))
    plan = join(arrays, parts, [gap.plan for gap in gaps])
    objective = arrays.objective(plan)
    if objective >= best.objective:
        plan, objective = best.plan, best.objective
    lower_bound = outside_cost(arrays, parts) + sum(gap.lower for gap in gaps)
    return Proof(plan, min(lower_bound, objective), deadline.cut_short)


def _share_of_stays(gap: Gap, gaps: Sequence[Gap]) -> float:
    """Its share of the stays in those of the parts that are still open."""
    return len(gap.plan) / max(len(gap.plan), sum(len(g.plan) for g in gaps if not g.closed))
