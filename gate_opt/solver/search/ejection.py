"""Squeeze in the stays that wait, by pushing others out.

A waiting stay takes the gate at which the stays in its way weigh least, and they wait instead. It
gains weight each time, so those that are hard to place end up staying put. Only so many gates may
be open: to open another, all the stays of the lightest have to wait. Costs play no part in a move,
so the caller allows only the pairs that a good plan can have.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.kernels import (
    Indices,
    Words,
    at,
    below,
    count_bits,
    inlined,
    kernel,
    pack,
    random_state,
    trailing_zeros,
    uniform,
)
from gate_opt.solver.layout import Layout, in_the_way, lay_out
from gate_opt.solver.parking import Parking, opening, park, parking_of, repair, vacate

_REST = 3  # moves, at least, for which a stay that has just been placed is not pushed out
_GROWTH = 0.1  # of a stay's weight, from 1, each time that it waits
_WEIGHING = 8  # one move in so many may shut a gate to open another
_PAIRS_PER_CALL = 500_000  # about 10 ms between looks at the clock


class Push(NamedTuple):
    most_open: int  # of the gates that cost something to open
    moves: int
    memory: int  # moves, after which half of the weight that the stays have gained is forgotten
    target: float  # an objective to stop at


class Pushing(NamedTuple):
    """What the moves work with."""

    random: Words
    placeable: Words  # the stays that some gate accepts
    weight: Floats  # [stay]
    safe_until: Ints  # [stay]: a move's number
    most_open: int
    memory: int
    in_the_way: Indices
    saved: Indices  # one gate's chain


def push_in(arrays: Arrays, plan: Ints, push: Push, seed: int, deadline: Deadline) -> Ints:
    """The best plan met on the way from this one, which may have pairs that are not allowed."""
    layout, best = lay_out(arrays), repair(arrays, plan)
    parking, stays = parking_of(layout, best), len(plan)
    pushing = Pushing(
        random=random_state(seed, stays),
        placeable=pack(np.diff(layout.first_option)[None] > 0)[0],
        weight=np.ones(stays),
        safe_until=np.zeros(stays, dtype=np.int64),
        most_open=push.most_open,
        memory=push.memory,
        in_the_way=np.zeros(stays, dtype=np.int32),
        saved=np.zeros(parking.chain.shape[1], dtype=np.int32),
    )
    scores = np.array([objective := arrays.objective(best), objective, push.target])
    stride = 1 + _PAIRS_PER_CALL * stays // (1 + len(layout.options) + stays)
    for done in range(0, push.moves, stride):
        until = min(push.moves, done + stride)
        if deadline.stops() or not _push(layout, parking, pushing, done, until, scores, best):
            break
    return best


@kernel
def _push(
    layout: Layout,
    parking: Parking,
    pushing: Pushing,
    done: int,
    until: int,
    scores: Floats,
    best_plan: Ints,
) -> bool:
    """Returns whether to go on. `scores` is as in `anneal`."""
    for move in range(done, until):
        spare, lightest, its_weight = _spare_gates(layout, parking, pushing, move)
        if spare < 0:
            scores[0] += _shut(layout, parking, lightest)
            continue
        stay = _some_waiting(parking, pushing)
        if stay < 0 or scores[1] <= scores[2]:
            return False
        pushing.weight[at(stay)] += _GROWTH
        if move % pushing.memory == 0:
            for each in range(len(best_plan)):
                pushing.weight[each] = (1.0 + pushing.weight[each]) / 2
        gate = _lightest_gate(layout, parking, pushing, stay, move, 0.0 if spare else its_weight)
        if gate < 0:
            continue
        if not spare and lightest >= 0 and _is_shut(layout, parking, gate):
            scores[0] += _shut(layout, parking, lightest)
        for place in range(_list_in_the_way(layout, parking, pushing, stay, gate)):
            other = pushing.in_the_way[place]
            scores[0] += _toggle(layout, parking, pushing, other, parking.plan[at(other)])
        scores[0] += _toggle(layout, parking, pushing, stay, gate)
        pushing.safe_until[at(stay)] = move + _REST + below(pushing.random, _REST)
        if scores[0] < scores[1] - 1e-9:
            scores[1] = scores[0]
            for each in range(len(best_plan)):
                best_plan[each] = parking.plan[each]
    return True


@inlined
def _is_shut(layout: Layout, parking: Parking, gate: int) -> bool:
    return parking.length[at(gate)] == 0 and opening(layout, parking, gate) > 0


@inlined
def _is_paid_for(layout: Layout, parking: Parking, position: int) -> bool:
    whole = layout.part_of[position]
    used = parking.length[position] > 0 or (whole >= 0 and parking.length[at(whole)] > 0)
    return used and layout.open_cost[position] > 0


@inlined
def _shut(layout: Layout, parking: Parking, position: int) -> float:
    """Send all the stays that occupy the position to wait. Return the change in the objective."""
    change, whole = vacate(layout, parking, position), layout.part_of[at(position)]
    return change + (vacate(layout, parking, whole) if whole >= 0 else 0.0)


@inlined
def _weight_at(parking: Parking, pushing: Pushing, gate: int) -> float:
    weight = 0.0
    for place in range(parking.length[at(gate)] if gate >= 0 else 0):
        weight += pushing.weight[at(parking.chain[at(gate), place])]
    return weight


@inlined
def _spare_gates(
    layout: Layout, parking: Parking, pushing: Pushing, move: int
) -> tuple[int, int, float]:
    """How many more may open, the open gate whose stays weigh least, and their weight."""
    spare, lightest, least = pushing.most_open, -1, np.inf
    for gate in range(len(parking.length)):
        spare -= _is_paid_for(layout, parking, gate)
    if spare < 0 or (spare == 0 and move % _WEIGHING == 0):
        for gate in range(len(parking.length)):
            weight = _GROWTH * uniform(pushing.random) + _weight_at(parking, pushing, gate)
            weight += _weight_at(parking, pushing, layout.part_of[gate])
            if _is_paid_for(layout, parking, gate) and weight < least:
                lightest, least = gate, weight
    return spare, lightest, least


@inlined
def _some_waiting(parking: Parking, pushing: Pushing) -> int:
    """-1 if there is none."""
    count = 0
    for word in range(len(parking.waiting)):
        count += count_bits(parking.waiting[word] & pushing.placeable[word])
    skip = below(pushing.random, count)
    for word in range(len(parking.waiting)):
        stays = parking.waiting[word] & pushing.placeable[word]
        if skip < count_bits(stays):
            for _ in range(skip):
                stays &= stays - np.uint64(1)
            return 64 * word + trailing_zeros(stays)
        skip -= count_bits(stays)
    return -1


@inlined
def _lightest_gate(
    layout: Layout, parking: Parking, pushing: Pushing, stay: int, move: int, to_open: float
) -> int:
    """-1 if a resting stay is in the way at each. Ties fall at random."""
    found, least = -1, np.inf
    for option in range(layout.first_option[at(stay)], layout.first_option[at(stay + 1)]):
        gate, weight = layout.options[at(option)], _GROWTH * uniform(pushing.random)
        weight += to_open if _is_shut(layout, parking, gate) else 0.0
        for place in range(_list_in_the_way(layout, parking, pushing, stay, gate)):
            other = at(pushing.in_the_way[place])
            weight += np.inf if pushing.safe_until[other] > move else pushing.weight[other]
        if weight < least:
            found, least = gate, weight
    return found


@inlined
def _list_in_the_way(
    layout: Layout, parking: Parking, pushing: Pushing, stay: int, gate: int
) -> int:
    """At the gate and at its neighbours, each once. Returns how many."""
    count = 0
    for place in range(parking.length[at(gate)]):
        other = parking.chain[at(gate), at(place)]
        if other >= layout.after[at(stay)]:
            break
        pushing.in_the_way[at(count)] = other
        count += layout.after[at(other)] > stay
    for rule in range(layout.first_neighbour[at(gate)], layout.first_neighbour[at(gate + 1)]):
        if layout.size[at(stay)] < layout.neighbours[at(rule), 0]:
            continue
        beside = at(layout.neighbours[at(rule), 1])
        for place in range(parking.length[beside]):
            other = parking.chain[beside, at(place)]
            if other >= layout.after[at(stay)]:
                break
            if in_the_way(layout, rule, stay, other):
                fresh = True
                for listed in range(count):
                    fresh &= pushing.in_the_way[listed] != other
                pushing.in_the_way[at(count)] = other
                count += fresh
    return count


@inlined
def _toggle(layout: Layout, parking: Parking, pushing: Pushing, stay: int, gate: int) -> float:
    """The stay leaves the gate's chain, or joins it. Returns the change in the objective."""
    length, joining = parking.length[at(gate)], parking.plan[at(stay)] != gate
    for place in range(length):
        pushing.saved[place] = parking.chain[at(gate), place]
    change = vacate(layout, parking, gate)
    for place in range(length):
        other = pushing.saved[place]
        if joining and other > stay:
            change += park(layout, parking, stay, gate)
            joining = False
        if other != stay:
            change += park(layout, parking, other, gate)
    return change + (park(layout, parking, stay, gate) if joining else 0.0)
