"""Make plans by placing the stays one by one, in order of arrival."""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import BEGINS_WHOLE, ENDS_WHOLE, TEMPORARY, Arrays, Ints
from gate_opt.solver.kernels import Indices, at, inlined, kernel
from gate_opt.solver.layout import NOBODY, Layout, in_the_way, lay_out, whole_stays

_ANY = -2  # in `wishes`, for no gate in particular


class PartialPlan(NamedTuple):
    """The stays that have been placed so far."""

    plan: Ints
    occupant: Indices  # [gate]: the last stay that was put there, or NOBODY
    last_on: Indices  # [position]: the last stay on it, whether at a part or at its whole stand
    segments_placed: Indices  # [turn]: the set of its segments that are at gates


def empty_plan(layout: Layout) -> PartialPlan:
    """Return a plan in which nothing is placed yet."""
    return PartialPlan(
        plan=np.full(len(layout.start), TEMPORARY),
        occupant=np.full(len(layout.open_cost), NOBODY, dtype=np.int32),
        last_on=np.full(len(layout.open_cost), NOBODY, dtype=np.int32),
        segments_placed=np.zeros(len(layout.temporary_cost), dtype=np.int32),
    )


def first_come_first_served(arrays: Arrays) -> Ints:
    """Return the plan in which each whole turn takes the cheapest gate free on its arrival."""
    return repair(arrays, np.where(whole_stays(arrays), _ANY, TEMPORARY))


def repair(arrays: Arrays, plan: Ints) -> Ints:
    """Return a valid plan, in which a stay that clashes with an earlier one loses its gate."""
    layout = lay_out(arrays)
    partial = empty_plan(layout)
    _place_in_order(layout, partial, np.array(plan, dtype=np.int64))
    return partial.plan


@kernel
def _place_in_order(layout: Layout, partial: PartialPlan, wishes: Ints) -> None:
    """Give each stay the gate that it wishes for, or the cheapest for `_ANY`, if that is free."""
    for stay in range(len(wishes)):
        if partial.segments_placed[layout.turn[stay]] & layout.segments[stay]:
            continue
        found, cheapest = TEMPORARY, np.inf
        for option in range(layout.first_option[stay], layout.first_option[stay + 1]):
            gate = layout.options[option]
            if wishes[stay] != gate and wishes[stay] != _ANY:
                continue
            before = partial.occupant[gate]
            if before != NOBODY and layout.after[before] > stay:
                continue
            if not neighbours_allow(layout, partial, stay, gate):
                continue
            cost = added_cost(layout, partial, stay, gate)
            if cost < cheapest:
                found, cheapest = gate, cost
        if found != TEMPORARY:
            place(layout, partial, stay, found)


@inlined
def place(layout: Layout, partial: PartialPlan, stay: int, gate: int) -> None:
    """Put the stay at the gate, as the last one there."""
    partial.plan[at(stay)] = gate
    partial.occupant[at(gate)] = stay
    partial.segments_placed[at(layout.turn[at(stay)])] |= layout.segments[at(stay)]
    for k in range(layout.first_position[at(gate)], layout.first_position[at(gate + 1)]):
        partial.last_on[at(layout.positions[at(k)])] = stay


@inlined
def added_cost(layout: Layout, partial: PartialPlan, stay: int, gate: int) -> float:
    """Return what the stay would cost as the last one at the gate, which must be free.

    That is the pair's own cost and, on each position, that of opening it or of a conflict there.
    """
    cost = layout.cost[at(stay), at(gate)]
    for k in range(layout.first_position[at(gate)], layout.first_position[at(gate + 1)]):
        position = layout.positions[at(k)]
        before = partial.last_on[at(position)]
        if before == NOBODY:
            cost += layout.open_cost[at(position)]
            continue
        gap = layout.start[at(stay)] - layout.end[at(before)]
        conflict = layout.conflict_cost[at(min(gap, len(layout.conflict_cost) - 1))]
        was_whole = partial.plan[at(before)] != position or layout.as_whole[at(before)] & ENDS_WHOLE
        is_whole = gate != position or layout.as_whole[at(stay)] & BEGINS_WHOLE
        if was_whole and is_whole:  # each part bears its share, so that it counts once in all
            conflict *= layout.share[at(position)]
        cost += conflict
    return cost


@inlined
def neighbours_allow(layout: Layout, partial: PartialPlan, stay: int, gate: int) -> bool:
    """Return whether the stays at the gate's neighbours and parts leave room for this one.

    Stays are placed in order of arrival, so only each neighbour's last stay can still be there.
    """
    for rule in range(layout.first_neighbour[at(gate)], layout.first_neighbour[at(gate + 1)]):
        other = partial.occupant[layout.neighbours[rule, 1]]
        if (
            other != NOBODY
            and layout.size[stay] >= layout.neighbours[rule, 0]
            and in_the_way(layout, rule, stay, other)
        ):
            return False
    return True
