"""Make plans by placing the stays one by one, in order of arrival."""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import BEGINS_WHOLE, ENDS_WHOLE, TEMPORARY, Arrays, Ints
from gate_opt.solver.holding import is_held, mark, nothing_held, overlap_cost
from gate_opt.solver.kernels import Indices, Words, at, inlined, kernel
from gate_opt.solver.layout import NOBODY, Layout, conflict, lay_out, whole_stays

_ANY = -2  # in `wishes`, for no gate in particular


class PartialPlan(NamedTuple):
    """The stays that have been placed so far."""

    plan: Ints
    last_on: Indices  # [position]: the last stay on it, at a part or its whole stand, or NOBODY
    segments_placed: Indices  # [turn]: the set of its segments that are at gates
    held: Words  # [resource]: the pieces of time in which it is claimed
    zones: Indices  # [segment]: working space for the transfers


def empty_plan(layout: Layout) -> PartialPlan:
    """Return a plan in which nothing is placed yet."""
    return PartialPlan(
        plan=np.full(len(layout.start), TEMPORARY),
        last_on=np.full(len(layout.open_cost), NOBODY, dtype=np.int32),
        segments_placed=np.zeros(len(layout.temporary_cost), dtype=np.int32),
        held=nothing_held(layout.bans, layout.priced),
        zones=np.zeros(len(layout.transfers.charges), dtype=np.int32),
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
            if not has_room(layout, partial, stay, gate):
                continue
            cost = _added_cost(layout, partial, stay, gate)
            if cost < cheapest:
                found, cheapest = gate, cost
        if found != TEMPORARY:
            _place(layout, partial, stay, found)


@inlined
def settle(layout: Layout, partial: PartialPlan) -> float:
    """Place the plan's stays afresh, dropping any that has no room. Return the objective.

    The arrays' constant is left out.
    """
    forget(partial)
    total = 0.0
    for stay in range(len(partial.plan)):
        gate = partial.plan[stay]
        if gate != TEMPORARY and has_room(layout, partial, stay, gate):
            total += _added_cost(layout, partial, stay, gate)
            _place(layout, partial, stay, gate)
        else:
            partial.plan[stay] = TEMPORARY
    for turn in range(len(partial.segments_placed)):
        total += layout.temporary_cost[turn, at(partial.segments_placed[turn])]
    return total + _transfer_cost(layout, partial) if len(partial.zones) else total


@inlined
def _transfer_cost(layout: Layout, partial: PartialPlan) -> float:
    """Return what the plan's transfers cost beyond the charges in the costs of its pairs."""
    transfers, zones, total = layout.transfers, partial.zones, 0.0
    for segment in range(len(zones)):
        zones[segment] = transfers.charges.shape[1] - 1
    for stay in range(len(partial.plan)):
        for bit in range(3):
            if partial.plan[stay] != TEMPORARY and layout.segments[stay] >> bit & 1:
                zones[3 * layout.turn[stay] + bit] = transfers.zone[partial.plan[stay]]
    for segment in range(len(zones)):
        total -= transfers.charges[segment, zones[segment]]
    for k in range(len(transfers.ends)):
        total += transfers.cost[k, zones[transfers.ends[k, 0]], zones[transfers.ends[k, 1]]]
    return total


@inlined
def forget(partial: PartialPlan) -> None:
    """Free all positions, segments and resources. The list of gates in `partial.plan` stays."""
    for position in range(len(partial.last_on)):
        partial.last_on[position] = NOBODY
    for turn in range(len(partial.segments_placed)):
        partial.segments_placed[turn] = 0
    for resource in range(len(partial.held)):
        for word in range(partial.held.shape[1]):
            partial.held[resource, word] = 0


@inlined
def _place(layout: Layout, partial: PartialPlan, stay: int, gate: int) -> None:
    """Put the stay at the gate for good."""
    occupy(layout, partial, stay, gate)
    mark(layout.priced, partial.held, stay, gate, True)
    partial.segments_placed[at(layout.turn[at(stay)])] |= layout.segments[at(stay)]


@inlined
def has_room(layout: Layout, partial: PartialPlan, stay: int, gate: int) -> bool:
    """Return whether the gate's positions are free for the stay, and no ban keeps it away."""
    for k in range(layout.first_position[at(gate)], layout.first_position[at(gate + 1)]):
        before = partial.last_on[at(layout.positions[at(k)])]
        if before != NOBODY and layout.after[at(before)] > stay:
            return False
    return not is_held(layout.bans, partial.held, stay, gate)


@inlined
def occupy(layout: Layout, partial: PartialPlan, stay: int, gate: int) -> None:
    """Put the stay at the gate, as the last one on each of its positions, with its bans."""
    partial.plan[at(stay)] = gate
    mark(layout.bans, partial.held, stay, gate, True)
    for k in range(layout.first_position[at(gate)], layout.first_position[at(gate + 1)]):
        partial.last_on[at(layout.positions[at(k)])] = stay


@inlined
def _added_cost(layout: Layout, partial: PartialPlan, stay: int, gate: int) -> float:
    """Return what the stay would cost as the last one at the gate, which must have room.

    That is the pair's own cost, that of its overlaps and, on each position, that of opening it or
    of a conflict there.
    """
    cost = layout.cost[at(stay), at(gate)] + overlap_cost(layout.priced, partial.held, stay, gate)
    for k in range(layout.first_position[at(gate)], layout.first_position[at(gate + 1)]):
        position = layout.positions[at(k)]
        before = partial.last_on[at(position)]
        if before == NOBODY:
            cost += layout.open_cost[at(position)]
            continue
        was_whole = partial.plan[at(before)] != position or layout.as_whole[at(before)] & ENDS_WHOLE
        is_whole = gate != position or layout.as_whole[at(stay)] & BEGINS_WHOLE
        # Between two stays on the whole stand each part bears its share, so that it counts once.
        share = layout.share[at(position)] if was_whole and is_whole else 1.0
        cost += share * conflict(layout, before, stay)
    return cost
