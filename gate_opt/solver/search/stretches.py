"""Find the stretch of time over which two gates do best to exchange their stays."""

import numpy as np

from gate_opt.solver.kernels import at, inlined
from gate_opt.solver.layout import Layout, conflict
from gate_opt.solver.working_plan import WorkingPlan


@inlined
def best_stretch(
    layout: Layout, working: WorkingPlan, one: int, other: int
) -> tuple[int, int, float]:
    """Return the range of stays [first, last) that is cheapest to exchange, and the change in cost.

    The two gates' stays form clusters that overlap in time, and Kadane's algorithm finds the
    consecutive clusters with the least sum. Opening an empty `other` is charged, and closing `one`
    is credited when all its stays go there.
    """
    stays, length, other_length = (
        len(layout.start),
        working.length[at(one)],
        working.length[at(other)],
    )
    best_first, best_last, best = 0, 0, np.inf
    first, so_far, total, reach, i, j = 0, 0.0, 0.0, 0, 0, 0
    while True:
        mine = working.chain[at(one), at(i)] if i < length else stays
        theirs = working.chain[at(other), at(j)] if j < other_length else stays
        stay = min(mine, theirs)
        # `reach` is the first stay that can follow all those so far, so a cluster ends there.
        if stay >= reach and reach:
            crossing = 0.0
            if len(layout.conflict_cost) > 1:
                crossing = _crossing(layout, working, one, i, other, j)
            if so_far + crossing < best:
                best_first, best_last, best = first, stay, so_far + crossing
            if so_far > crossing:
                first, so_far = stay, crossing
        if stay == stays:
            break
        change = layout.cost[at(stay), at(other)] - layout.cost[at(stay), at(one)]
        change = change if mine < theirs else -change
        so_far, total, reach = so_far + change, total + change, max(reach, layout.after[at(stay)])
        i, j = i + (mine < theirs), j + (theirs < mine)
    if other_length == 0:
        if total - layout.open_cost[at(one)] < best:
            best_first, best_last, best = 0, stays, total - layout.open_cost[at(one)]
        best += layout.open_cost[at(other)]
    return best_first, best_last, best


@inlined
def _crossing(layout: Layout, working: WorkingPlan, one: int, i: int, other: int, j: int) -> float:
    """Return the change in conflict cost if two chains cross over before indices i and j."""
    mine, my_next = _at_place(working, one, i - 1), _at_place(working, one, i)
    theirs, their_next = _at_place(working, other, j - 1), _at_place(working, other, j)
    crossed = conflict(layout, mine, their_next) + conflict(layout, theirs, my_next)
    return crossed - conflict(layout, mine, my_next) - conflict(layout, theirs, their_next)


@inlined
def _at_place(working: WorkingPlan, gate: int, place: int) -> int:
    """Return the stay at this index of the gate's chain, or -1 if there is none."""
    return working.chain[at(gate), at(place)] if 0 <= place < working.length[at(gate)] else -1
