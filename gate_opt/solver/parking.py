"""A plan held as the chain of turns at each gate, and plans made by parking turns one by one."""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import TEMPORARY, Arrays, Ints
from gate_opt.solver.kernels import Indices, Words, at, bit, inlined, kernel, pack
from gate_opt.solver.layout import Layout, lay_out


class Parking(NamedTuple):
    plan: Ints
    chain: Indices  # [gate, place]: its turns in order of arrival
    length: Indices  # [gate]
    waiting: Words  # the turns without a gate


def parking_of(layout: Layout, plan: Ints) -> Parking:
    placed = np.flatnonzero(plan != TEMPORARY)
    placed = placed[np.argsort(plan[placed], kind="stable")]
    length = np.bincount(plan[placed], minlength=len(layout.open_cost)).astype(np.int32)
    chain = np.zeros((len(length), _longest_chain(layout.after)), dtype=np.int32)
    chain[np.arange(chain.shape[1]) < length[:, None]] = placed
    return Parking(np.array(plan, dtype=np.int64), chain, length, pack(plan[None] == TEMPORARY)[0])


def _longest_chain(after: Indices) -> int:
    soonest = np.minimum.accumulate(after[::-1])[::-1]
    turn = length = 0
    while turn < len(after):
        turn, length = soonest[turn], length + 1
    return length


@inlined
def park(layout: Layout, parking: Parking, turn: int, gate: int) -> float:
    """Put a waiting turn at the end of the gate's chain. Returns the change in the objective."""
    place = parking.length[at(gate)]
    parking.chain[at(gate), at(place)] = turn
    parking.length[at(gate)] = place + 1
    parking.plan[at(turn)] = gate
    parking.waiting[at(turn >> 6)] &= ~bit(turn)
    opening = layout.open_cost[at(gate)] * (place == 0)
    return opening + layout.cost[at(turn), at(gate)] - layout.unplaced_cost[at(turn)]


@inlined
def vacate(layout: Layout, parking: Parking, gate: int) -> float:
    """Send the gate's turns to wait. Returns the change in the objective."""
    change = -layout.open_cost[at(gate)] * (parking.length[at(gate)] > 0)
    for place in range(parking.length[at(gate)]):
        turn = parking.chain[at(gate), place]
        parking.plan[at(turn)] = TEMPORARY
        parking.waiting[at(turn >> 6)] |= bit(turn)
        change += layout.unplaced_cost[at(turn)] - layout.cost[at(turn), at(gate)]
    parking.length[at(gate)] = 0
    return change


@inlined
def neighbours_allow(layout: Layout, parking: Parking, turn: int, gate: int) -> bool:
    for rule in range(layout.first_neighbour[at(gate)], layout.first_neighbour[at(gate + 1)]):
        if layout.size[at(turn)] < layout.neighbours[at(rule), 0]:
            continue
        beside = at(layout.neighbours[at(rule), 1])
        for place in range(parking.length[beside]):
            other = at(parking.chain[beside, place])
            if (
                layout.start[other] < layout.end[at(turn)]
                and layout.start[at(turn)] < layout.end[other]
                and layout.size[other] >= layout.neighbours[at(rule), 2]
            ):
                return False
    return True


@kernel
def _park_in_order(layout: Layout, parking: Parking, wishes: Ints, any_gate: bool) -> None:
    """Give each turn its wish, or with `any_gate` the cheapest gate, if that is free."""
    for turn in range(len(wishes)):
        found, cheapest = TEMPORARY, np.inf
        for option in range(layout.first_option[turn], layout.first_option[turn + 1]):
            gate = layout.options[option]
            if not (any_gate or gate == wishes[turn]):
                continue
            length = parking.length[gate]
            price = layout.cost[turn, gate] + layout.open_cost[gate] * (length == 0)
            free = length == 0 or layout.after[parking.chain[gate, length - 1]] <= turn
            if free and price < cheapest and neighbours_allow(layout, parking, turn, gate):
                found, cheapest = gate, price
        if found != TEMPORARY:
            park(layout, parking, turn, found)


def _parked(arrays: Arrays, wishes: Ints, any_gate: bool) -> Ints:
    layout = lay_out(arrays)
    parking = parking_of(layout, np.full(len(wishes), TEMPORARY))
    _park_in_order(layout, parking, np.array(wishes, dtype=np.int64), any_gate)
    return parking.plan


def first_come_first_served(arrays: Arrays) -> Ints:
    """Each turn takes, on arrival, the free gate that adds least to the objective."""
    return _parked(arrays, np.full(len(arrays.start), TEMPORARY), any_gate=True)


def repair(arrays: Arrays, plan: Ints) -> Ints:
    """Make any plan valid. A turn that breaks a rule, given the earlier ones, loses its gate."""
    return _parked(arrays, plan, any_gate=False)
