"""The stretch of time over which two gates do best to exchange their stays."""

import numpy as np

from gate_opt.solver.kernels import at, inlined
from gate_opt.solver.layout import Layout, conflict
from gate_opt.solver.parking import Parking


@inlined
def best_stretch(layout: Layout, parking: Parking, one: int, other: int) -> tuple[int, int, float]:
    """The run of stay numbers [first, last) that is cheapest to exchange, and the change.

    It is the least-sum run of blocks (Kadane), a block being stays that overlap in a row. Opening
    an empty `other` is charged; closing `one` is credited when all its stays go there.
    """
    stays, length, other_length = (
        len(layout.start),
        parking.length[at(one)],
        parking.length[at(other)],
    )
    best_first, best_last, best = 0, 0, np.inf
    first, run, total, reach, i, j = 0, 0.0, 0.0, 0, 0, 0
    while True:
        mine = parking.chain[at(one), at(i)] if i < length else stays
        theirs = parking.chain[at(other), at(j)] if j < other_length else stays
        stay = min(mine, theirs)
        if stay >= reach and reach:
            crossing = 0.0
            if len(layout.conflict_cost) > 1:
                crossing = _crossing(layout, parking, one, i, other, j)
            if run + crossing < best:
                best_first, best_last, best = first, stay, run + crossing
            if run > crossing:
                first, run = stay, crossing
        if stay == stays:
            break
        step = layout.cost[at(stay), at(other)] - layout.cost[at(stay), at(one)]
        step = step if mine < theirs else -step
        run, total, reach = run + step, total + step, max(reach, layout.after[at(stay)])
        i, j = i + (mine < theirs), j + (theirs < mine)
    if other_length == 0:
        if total - layout.open_cost[at(one)] < best:
            best_first, best_last, best = 0, stays, total - layout.open_cost[at(one)]
        best += layout.open_cost[at(other)]
    return best_first, best_last, best


@inlined
def _crossing(layout: Layout, parking: Parking, one: int, i: int, other: int, j: int) -> float:
    """The change in conflicts if two chains cross over, before their places i and j."""
    mine, my_next = _at_place(parking, one, i - 1), _at_place(parking, one, i)
    theirs, their_next = _at_place(parking, other, j - 1), _at_place(parking, other, j)
    crossed = conflict(layout, mine, their_next) + conflict(layout, theirs, my_next)
    return crossed - conflict(layout, mine, my_next) - conflict(layout, theirs, their_next)


@inlined
def _at_place(parking: Parking, gate: int, place: int) -> int:
    return parking.chain[at(gate), at(place)] if 0 <= place < parking.length[at(gate)] else -1
