"""A plan held as the chain of stays at each gate, and plans made by parking stays one by one."""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import BEGINS_WHOLE, ENDS_WHOLE, TEMPORARY, Arrays, Ints
from gate_opt.solver.kernels import ONE, Indices, Words, at, bit, inlined, kernel, pack
from gate_opt.solver.layout import Layout, conflict, conflict_on, in_the_way, lay_out, whole_stays

_ANY = -2  # a wish for no gate in particular


class Parking(NamedTuple):
    plan: Ints
    chain: Indices  # [gate, place]: its stays in order of arrival
    length: Indices  # [gate]
    rows_placed: Indices  # [turn]
    waiting: Words  # the stays none of whose rows has a gate


def parking_of(layout: Layout, plan: Ints) -> Parking:
    placed = np.flatnonzero(plan != TEMPORARY)
    placed = placed[np.argsort(plan[placed], kind="stable")]
    length = np.bincount(plan[placed], minlength=len(layout.open_cost)).astype(np.int32)
    chain = np.zeros((len(length), longest_chain(layout.after)), dtype=np.int32)
    chain[np.arange(chain.shape[1]) < length[:, None]] = placed
    rows = np.bincount(layout.turn[placed], layout.rows[placed], len(layout.temporary_cost))
    rows_placed = rows.astype(np.int32)
    waiting = pack(rows_placed[layout.turn][None] & layout.rows == 0)[0]
    return Parking(np.array(plan, dtype=np.int64), chain, length, rows_placed, waiting)


def longest_chain(after: Indices) -> int:
    soonest = np.minimum.accumulate(after[::-1])[::-1]
    stay = length = 0
    while stay < len(after):
        stay, length = soonest[stay], length + 1
    return length


@inlined
def _flip_rows(layout: Layout, parking: Parking, stay: int) -> float:
    """The stay's rows get a gate, or lose it. Returns the change in the temporary stands' cost."""
    turn = at(layout.turn[at(stay)])
    before = parking.rows_placed[turn]
    parking.rows_placed[turn] = placed = before ^ layout.rows[at(stay)]
    if len(layout.siblings) == len(parking.rows_placed):  # no turn has a second stay
        parking.waiting[at(stay >> 6)] ^= bit(stay)
    else:
        for place in range(layout.first_sibling[turn], layout.first_sibling[turn + ONE]):
            sibling = layout.siblings[at(place)]
            parking.waiting[at(sibling >> 6)] &= ~bit(sibling)
            if not layout.rows[at(sibling)] & placed:
                parking.waiting[at(sibling >> 6)] |= bit(sibling)
    return layout.temporary_cost[turn, at(placed)] - layout.temporary_cost[turn, at(before)]


@inlined
def saving(layout: Layout, parking: Parking, stay: int) -> float:
    """On temporary stands, if this waiting stay were to get a gate and no other."""
    turn = at(layout.turn[at(stay)])
    placed = parking.rows_placed[turn]
    with_it = layout.temporary_cost[turn, at(placed | layout.rows[at(stay)])]
    return layout.temporary_cost[turn, at(placed)] - with_it


@inlined
def _other_user(layout: Layout, gate: int, position: int) -> int:
    """Return the gate, other than this one, whose stays occupy a part of a split stand."""
    return layout.part_of[at(position)] if position == gate else position


@inlined
def opening(layout: Layout, parking: Parking, gate: int) -> float:
    """Return what the gate's first stay pays, for those of its positions that are not open yet."""
    if layout.share[at(gate)] == 1:
        return layout.open_cost[at(gate)]
    cost = 0.0
    for k in range(layout.first_position[at(gate)], layout.first_position[at(gate + 1)]):
        position = layout.positions[at(k)]
        if parking.length[at(_other_user(layout, gate, position))] == 0:
            cost += layout.open_cost[at(position)]
    return cost


@inlined
def split_stand_conflicts(
    layout: Layout, parking: Parking, stay: int, gate: int, place: int
) -> float:
    """Return the conflicts that a stay adds on a split stand or a part, as `_joining_cost` asks."""
    cost = 0.0
    if len(layout.conflict_cost) == 1:
        return cost
    for k in range(layout.first_position[at(gate)], layout.first_position[at(gate + 1)]):
        position = layout.positions[at(k)]
        other, whole = at(_other_user(layout, gate, position)), position != gate
        before = parking.chain[at(gate), at(place - 1)] if place else -1
        before_whole, after = whole, -1
        for later in range(parking.length[other]):
            neighbour = parking.chain[other, later]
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
def _joining_cost(layout: Layout, parking: Parking, stay: int, gate: int, place: int) -> float:
    """Return what the stay adds as the last of the gate's chain, at that place in it."""
    if layout.share[at(gate)] < 1:
        cost = layout.cost[at(stay), at(gate)] + (0.0 if place else opening(layout, parking, gate))
        return cost + split_stand_conflicts(layout, parking, stay, gate, place)
    cost = layout.cost[at(stay), at(gate)] + layout.open_cost[at(gate)] * (place == 0)
    if len(layout.conflict_cost) > 1 and place:
        cost += conflict(layout, parking.chain[at(gate), at(place - 1)], stay)
    return cost


@inlined
def park(layout: Layout, parking: Parking, stay: int, gate: int) -> float:
    """Put a waiting stay at the end of the gate's chain. Returns the change in the objective."""
    place = parking.length[at(gate)]
    parking.chain[at(gate), at(place)] = stay
    parking.length[at(gate)] = place + 1
    parking.plan[at(stay)] = gate
    return _joining_cost(layout, parking, stay, gate, place) + _flip_rows(layout, parking, stay)


@inlined
def vacate(layout: Layout, parking: Parking, gate: int) -> float:
    """Send the gate's stays to wait. Returns the change in the objective."""
    change = 0.0
    for place in range(parking.length[at(gate)]):
        stay = parking.chain[at(gate), place]
        parking.plan[at(stay)] = TEMPORARY
        change += _flip_rows(layout, parking, stay) - _joining_cost(
            layout, parking, stay, gate, place
        )
    parking.length[at(gate)] = 0
    return change


@inlined
def neighbours_allow(layout: Layout, parking: Parking, stay: int, gate: int) -> bool:
    for rule in range(layout.first_neighbour[at(gate)], layout.first_neighbour[at(gate + 1)]):
        if layout.size[at(stay)] < layout.neighbours[at(rule), 0]:
            continue
        beside = at(layout.neighbours[at(rule), 1])
        for place in range(parking.length[beside]):
            if in_the_way(layout, rule, stay, parking.chain[beside, place]):
                return False
    return True


@kernel
def _park_in_order(layout: Layout, parking: Parking, wishes: Ints) -> None:
    """Give each stay the gate that it wishes for, or the cheapest for `_ANY`, if that is free."""
    for stay in range(len(wishes)):
        if not parking.waiting[stay >> 6] & bit(stay):
            continue
        found, cheapest = TEMPORARY, np.inf
        for option in range(layout.first_option[stay], layout.first_option[stay + 1]):
            gate = layout.options[option]
            length = parking.length[gate]
            if wishes[stay] != gate and wishes[stay] != _ANY:
                continue
            if length and layout.after[parking.chain[gate, length - 1]] > stay:
                continue
            price = _joining_cost(layout, parking, stay, gate, length)
            if price < cheapest and neighbours_allow(layout, parking, stay, gate):
                found, cheapest = gate, price
        if found != TEMPORARY:
            park(layout, parking, stay, found)


def first_come_first_served(arrays: Arrays) -> Ints:
    """Each whole turn takes, on arrival, the free gate that adds least to the objective."""
    return repair(arrays, np.where(whole_stays(arrays), _ANY, TEMPORARY))


def repair(arrays: Arrays, plan: Ints) -> Ints:
    """Make any plan valid. A stay that breaks a rule, given the earlier ones, loses its gate."""
    layout = lay_out(arrays)
    parking = parking_of(layout, np.full(len(plan), TEMPORARY))
    _park_in_order(layout, parking, np.array(plan, dtype=np.int64))
    return parking.plan
