"""A plan that kernels can change quickly, and plans made by placing stays one by one."""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import BEGINS_WHOLE, ENDS_WHOLE, TEMPORARY, Arrays, Ints
from gate_opt.solver.kernels import ONE, Indices, Words, at, bit, inlined, kernel, pack
from gate_opt.solver.layout import Layout, conflict, conflict_on, in_the_way, lay_out, whole_stays

_ANY = -2  # in `wishes`, for no gate in particular


class WorkingPlan(NamedTuple):
    """A plan, also held as the chain of stays at each gate."""

    plan: Ints
    chain: Indices  # [gate, k]: its stays in order of arrival
    length: Indices  # [gate]: of its chain
    segments_placed: Indices  # [turn]: the set of its segments that are at gates
    waiting: Words  # the stays none of whose segments has a gate


def working_plan_of(layout: Layout, plan: Ints) -> WorkingPlan:
    """Return a working copy of the plan."""
    placed = np.flatnonzero(plan != TEMPORARY)
    placed = placed[np.argsort(plan[placed], kind="stable")]
    length = np.bincount(plan[placed], minlength=len(layout.open_cost)).astype(np.int32)
    chain = np.zeros((len(length), longest_chain(layout.after)), dtype=np.int32)
    chain[np.arange(chain.shape[1]) < length[:, None]] = placed
    segments = np.bincount(layout.turn[placed], layout.segments[placed], len(layout.temporary_cost))
    segments_placed = segments.astype(np.int32)
    waiting = pack(segments_placed[layout.turn][None] & layout.segments == 0)[0]
    return WorkingPlan(np.array(plan, dtype=np.int64), chain, length, segments_placed, waiting)


def longest_chain(after: Indices) -> int:
    """Return the most stays that one gate could hold in the day.

    `after` has, for each stay, the first one that can follow it at a gate.
    """
    soonest = np.minimum.accumulate(after[::-1])[::-1]
    stay = length = 0
    while stay < len(after):
        stay, length = soonest[stay], length + 1
    return length


@inlined
def _flip_segments(layout: Layout, working: WorkingPlan, stay: int) -> float:
    """Toggle whether the stay's segments have a gate. Return the change in temporary cost."""
    turn = at(layout.turn[at(stay)])
    before = working.segments_placed[turn]
    working.segments_placed[turn] = placed = before ^ layout.segments[at(stay)]
    if len(layout.siblings) == len(working.segments_placed):  # no turn has a second stay
        working.waiting[at(stay >> 6)] ^= bit(stay)
    else:
        for place in range(layout.first_sibling[turn], layout.first_sibling[turn + ONE]):
            sibling = layout.siblings[at(place)]
            working.waiting[at(sibling >> 6)] &= ~bit(sibling)
            if not layout.segments[at(sibling)] & placed:
                working.waiting[at(sibling >> 6)] |= bit(sibling)
    return layout.temporary_cost[turn, at(placed)] - layout.temporary_cost[turn, at(before)]


@inlined
def saving(layout: Layout, working: WorkingPlan, stay: int) -> float:
    """Return the temporary cost that giving only this waiting stay a gate would save."""
    turn = at(layout.turn[at(stay)])
    placed = working.segments_placed[turn]
    with_it = layout.temporary_cost[turn, at(placed | layout.segments[at(stay)])]
    return layout.temporary_cost[turn, at(placed)] - with_it


@inlined
def _other_user(layout: Layout, gate: int, position: int) -> int:
    """Return the gate, other than this one, whose stays occupy a part of a split stand."""
    return layout.part_of[at(position)] if position == gate else position


@inlined
def opening(layout: Layout, working: WorkingPlan, gate: int) -> float:
    """Return what the gate's first stay pays, for those of its positions that are not open yet."""
    if layout.share[at(gate)] == 1:  # neither a split stand nor a part of one
        return layout.open_cost[at(gate)]
    cost = 0.0
    for k in range(layout.first_position[at(gate)], layout.first_position[at(gate + 1)]):
        position = layout.positions[at(k)]
        if working.length[at(_other_user(layout, gate, position))] == 0:
            cost += layout.open_cost[at(position)]
    return cost


@inlined
def split_stand_conflicts(
    layout: Layout, working: WorkingPlan, stay: int, gate: int, place: int
) -> float:
    """Return the conflict cost that the stay adds at a split stand or at a part of one.

    The stay goes last in the gate's chain, at index `place`. On each position it comes between two
    stays, at the part or the whole stand, so it adds its conflicts with both and ends theirs.
    """
    cost = 0.0
    if len(layout.conflict_cost) == 1:
        return cost
    for k in range(layout.first_position[at(gate)], layout.first_position[at(gate + 1)]):
        position = layout.positions[at(k)]
        other, whole = at(_other_user(layout, gate, position)), position != gate
        before = working.chain[at(gate), at(place - 1)] if place else -1
        before_whole, after = whole, -1
        for later in range(working.length[other]):
            neighbour = working.chain[other, later]
            if neighbour > stay:
                after = neighbour
                break
            if neighbour > before:
                before, before_whole = neighbour, not whole
        ends, begins = ENDS_WHOLE * before_whole, BEGINS_WHOLE * (not whole)
        cost += conflict_on(layout, position, before, stay, ends | BEGINS_WHOLE * whole)
        cost += conflict_on(layout, position, stay, after, ENDS_WHOLE * whole | begins)
        cost -= conflict_on(layout, position, before, after, ends | begins)
    return cost


@inlined
def _joining_cost(layout: Layout, working: WorkingPlan, stay: int, gate: int, place: int) -> float:
    """Return the cost that the stay adds as the last of the gate's chain, at index `place`."""
    if layout.share[at(gate)] < 1:  # a split stand, or a part of one
        cost = layout.cost[at(stay), at(gate)] + (0.0 if place else opening(layout, working, gate))
        return cost + split_stand_conflicts(layout, working, stay, gate, place)
    cost = layout.cost[at(stay), at(gate)] + layout.open_cost[at(gate)] * (place == 0)
    if len(layout.conflict_cost) > 1 and place:
        cost += conflict(layout, working.chain[at(gate), at(place - 1)], stay)
    return cost


@inlined
def park(layout: Layout, working: WorkingPlan, stay: int, gate: int) -> float:
    """Put a waiting stay at the end of the gate's chain. Return the change in the objective."""
    place = working.length[at(gate)]
    working.chain[at(gate), at(place)] = stay
    working.length[at(gate)] = place + 1
    working.plan[at(stay)] = gate
    return _joining_cost(layout, working, stay, gate, place) + _flip_segments(layout, working, stay)


@inlined
def vacate(layout: Layout, working: WorkingPlan, gate: int) -> float:
    """Take all stays off the gate. Return the change in the objective."""
    change = 0.0
    for place in range(working.length[at(gate)]):
        stay = working.chain[at(gate), place]
        working.plan[at(stay)] = TEMPORARY
        change += _flip_segments(layout, working, stay) - _joining_cost(
            layout, working, stay, gate, place
        )
    working.length[at(gate)] = 0
    return change


@inlined
def neighbours_allow(layout: Layout, working: WorkingPlan, stay: int, gate: int) -> bool:
    """Return whether the stays at the gate's neighbours and parts leave room for this one."""
    for rule in range(layout.first_neighbour[at(gate)], layout.first_neighbour[at(gate + 1)]):
        # A rule begins with the least size that it binds here, and the other gate.
        if layout.size[at(stay)] < layout.neighbours[at(rule), 0]:
            continue
        beside = at(layout.neighbours[at(rule), 1])
        for place in range(working.length[beside]):
            if in_the_way(layout, rule, stay, working.chain[beside, place]):
                return False
    return True


@kernel
def _park_in_order(layout: Layout, working: WorkingPlan, wishes: Ints) -> None:
    """Give each stay the gate that it wishes for, or the cheapest for `_ANY`, if that is free."""
    for stay in range(len(wishes)):
        if not working.waiting[stay >> 6] & bit(stay):
            continue
        found, cheapest = TEMPORARY, np.inf
        for option in range(layout.first_option[stay], layout.first_option[stay + 1]):
            gate = layout.options[option]
            length = working.length[gate]
            if wishes[stay] != gate and wishes[stay] != _ANY:
                continue
            if length and layout.after[working.chain[gate, length - 1]] > stay:
                continue
            price = _joining_cost(layout, working, stay, gate, length)
            if price < cheapest and neighbours_allow(layout, working, stay, gate):
                found, cheapest = gate, price
        if found != TEMPORARY:
            park(layout, working, stay, found)


def first_come_first_served(arrays: Arrays) -> Ints:
    """Return the plan in which each whole turn takes the cheapest gate free on its arrival."""
    return repair(arrays, np.where(whole_stays(arrays), _ANY, TEMPORARY))


def repair(arrays: Arrays, plan: Ints) -> Ints:
    """Return a valid plan, in which a stay that clashes with an earlier one loses its gate."""
    layout = lay_out(arrays)
    working = working_plan_of(layout, np.full(len(plan), TEMPORARY))
    _park_in_order(layout, working, np.array(plan, dtype=np.int64))
    return working.plan
