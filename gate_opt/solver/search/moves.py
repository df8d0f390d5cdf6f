"""The two moves of the refill search. Each takes a valid plan to a valid plan.

A stay is waiting if it has no gate, and none of its segments is at a gate in another stay.
"""

import math
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats, Ints
from gate_opt.solver.kernels import (
    Indices,
    Words,
    at,
    below,
    bit,
    count_bits,
    inlined,
    kernel,
    leading_zeros,
    uniform,
)
from gate_opt.solver.layout import Layout, conflict
from gate_opt.solver.search.stretches import best_stretch
from gate_opt.solver.working_plan import (
    WorkingPlan,
    neighbours_allow,
    opening,
    park,
    saving,
    split_stand_conflicts,
    vacate,
)

MOST_GATES = 4  # the most gates that one move picks
MOST_EMPTIED = 10  # the most with those that share their positions
TINY = 1e-9


class Scratch(NamedTuple):
    """The moves' random state and working space."""

    random: Words
    accepted: Words  # [gate]: its stays
    placeable: Indices  # the stays that some gate accepts
    bulk: Floats  # [stay]: a bonus for long stays, which are hard to fit in later
    gates: Indices  # the gates of the present move
    saved: Indices  # [one of those gates, k]: its chain before the move
    saved_length: Indices
    offered: Words  # the waiting stays that one gate can take
    offered_later: Indices  # [word]: how many of them are in later words
    candidates: Indices  # the same stays, last arrival first
    value: Floats  # [k]: of the best chain among the first k candidates
    head: Indices  # [k]: the candidate that this chain begins with, or -1
    follower: Indices  # [k]: the next one in the best chain that begins with candidate k, or -1


@kernel
def anneal(
    layout: Layout,
    working: WorkingPlan,
    scratch: Scratch,
    temperatures: Floats,
    moves: int,
    swaps: int,
    noise: float,
    scores: Floats,
    best_plan: Ints,
) -> None:
    """Make `moves` refills at each temperature, each followed by `swaps` swaps.

    `scores` holds the objective now, the best so far, and one that is good enough to stop at.
    The first two are kept up to date, and the best plan is written to `best_plan`. `noise` scales
    the random bonus that a refill adds to what each stay saves.
    """
    for temperature in temperatures:
        for _ in range(moves):
            scores[0] += _refill_gates(layout, working, scratch, temperature, noise)
            for _ in range(swaps):
                scores[0] += _swap_stays(layout, working, scratch, temperature)
            if scores[0] < scores[1] - TINY:
                scores[1] = scores[0]
                for stay in range(len(best_plan)):
                    best_plan[stay] = working.plan[stay]
                if scores[1] <= scores[2]:
                    return


@inlined
def _tolerance(scratch: Scratch, temperature: float) -> float:
    """Return by how much a move may worsen the plan, by the Metropolis rule.

    A change d is then accepted with probability exp(-d / temperature).
    """
    return TINY - temperature * math.log(1.0 - uniform(scratch.random))


@inlined
def _some_gate(layout: Layout, scratch: Scratch, stay: int) -> int:
    """Return a random gate that accepts the stay."""
    first = layout.first_option[at(stay)]
    return layout.options[
        at(first + below(scratch.random, layout.first_option[at(stay + 1)] - first))
    ]


@inlined
def _some_stay(scratch: Scratch) -> int:
    return scratch.placeable[at(below(scratch.random, len(scratch.placeable)))]


@inlined
def _gate_near(layout: Layout, working: WorkingPlan, scratch: Scratch, stay: int) -> int:
    """Return a random gate for the stay or, half the time, for another stay of its turn."""
    first = layout.first_sibling[at(layout.turn[at(stay)])]
    count = layout.first_sibling[at(layout.turn[at(stay)] + 1)] - first
    if count > 1 and uniform(scratch.random) < 0.5:
        for place in range(first, first + count):
            gate = working.plan[at(layout.siblings[at(place)])]
            if gate >= 0 and gate != working.plan[at(stay)] and uniform(scratch.random) < 0.7:
                return gate
        sibling = layout.siblings[at(first + below(scratch.random, count))]
        if layout.first_option[at(sibling + 1)] > layout.first_option[at(sibling)]:
            stay = sibling
    return _some_gate(layout, scratch, stay)


@inlined
def _choose_gates(layout: Layout, working: WorkingPlan, scratch: Scratch) -> int:
    """Choose gates that share stays, turns or neighbour rules. Return how many there are."""
    stay, count = _some_stay(scratch), 0
    gate = _some_gate(layout, scratch, stay)
    for _ in range(2 + below(scratch.random, MOST_GATES - 1)):
        count = _with_gate(scratch, count, gate)
        gate = scratch.gates[at(below(scratch.random, count))]
        first, last = layout.first_neighbour[at(gate)], layout.first_neighbour[at(gate + 1)]
        if last > first and uniform(scratch.random) < 0.5:
            gate = layout.neighbours[first + below(scratch.random, last - first), 1]
            continue
        if working.length[at(gate)]:
            stay = working.chain[at(gate), at(below(scratch.random, working.length[at(gate)]))]
        gate = _gate_near(layout, working, scratch, stay)
    for chosen in range(count):
        gate = scratch.gates[chosen]
        if layout.share[at(gate)] < 1 and uniform(scratch.random) < 0.7:
            whole = gate if layout.part_of[at(gate)] < 0 else layout.part_of[at(gate)]
            count = _with_gate(scratch, count, whole)
            for k in range(layout.first_position[at(whole)], layout.first_position[at(whole + 1)]):
                count = _with_gate(scratch, count, layout.positions[at(k)])
    return count


@inlined
def _with_gate(scratch: Scratch, count: int, gate: int) -> int:
    """Add a gate to the move's list, unless it is in it or the list is full. Return its length."""
    fresh = count < len(scratch.gates)
    for chosen in range(count):
        fresh &= scratch.gates[chosen] != gate
    if fresh:
        scratch.gates[count] = gate
    return count + fresh


@inlined
def _save_and_vacate(layout: Layout, working: WorkingPlan, scratch: Scratch, count: int) -> float:
    """Save the chains of the move's gates and empty them. Return the change in the objective."""
    change = 0.0
    for chosen in range(count):
        gate = scratch.gates[chosen]
        scratch.saved_length[chosen] = working.length[at(gate)]
        for place in range(working.length[at(gate)]):
            scratch.saved[chosen, place] = working.chain[at(gate), place]
        change += vacate(layout, working, gate)
    return change


@inlined
def _undo(layout: Layout, working: WorkingPlan, scratch: Scratch, count: int) -> None:
    """Give the move's gates their saved chains back."""
    for chosen in range(count):
        vacate(layout, working, scratch.gates[chosen])
    for chosen in range(count):
        for place in range(scratch.saved_length[chosen]):
            park(layout, working, scratch.saved[chosen, place], scratch.gates[chosen])


@inlined
def _refill_gates(
    layout: Layout, working: WorkingPlan, scratch: Scratch, temperature: float, noise: float
) -> float:
    """Empty a few gates, and give each in turn its best chain of the waiting stays.

    Return the change in the objective, which is 0 if the move is rejected and undone. The noise is
    mostly faint, so that small costs decide, and now and then strong.
    """
    count = _choose_gates(layout, working, scratch)
    change = _save_and_vacate(layout, working, scratch, count)
    noise *= uniform(scratch.random) ** 4
    # One stay of a turn may pay only once its others have gates, so some moves count on that.
    hopeful = len(layout.siblings) == len(working.segments_placed) or uniform(scratch.random) < 0.5
    first = below(scratch.random, count)
    for chosen in range(first, first + count):
        gate = scratch.gates[at(chosen if chosen < count else chosen - count)]
        candidates = _price_chains(layout, working, scratch, gate, noise, hopeful)
        change += _fill(layout, working, scratch, gate, candidates)
    if change <= _tolerance(scratch, temperature):
        return change
    _undo(layout, working, scratch, count)
    return 0.0


@inlined
def _price_chains(
    layout: Layout, working: WorkingPlan, scratch: Scratch, gate: int, noise: float, hopeful: bool
) -> int:
    """Find the gate's best chain of waiting stays. Return how many were candidates.

    This is weighted interval scheduling: value[k + 1] is the larger of value[k] and the gain of
    candidate k plus the best chain that can follow it. The chain is left in `scratch`.

    A stay gains what it saves on temporary stands, raised by a random share that `noise` scales,
    less its cost at the gate. With `hopeful`, the saving is the most that it could be, and
    otherwise what it is with the turn's other stays as they are.
    """
    count, split = 0, layout.share[at(gate)] < 1
    # A whole stand is mostly kept for the stays that need it, as its parts hold more.
    thrifty = split and layout.part_of[at(gate)] < 0 and uniform(scratch.random) < 0.9
    first_part = layout.first_position[at(gate)]
    last_part = layout.first_position[at(gate + 1)] if thrifty else first_part
    for word in range(len(scratch.offered) - 1, -1, -1):
        stays = working.waiting[at(word)] & scratch.accepted[at(gate), at(word)]
        for k in range(first_part, last_part):
            stays &= ~scratch.accepted[at(layout.positions[at(k)]), at(word)]
        scratch.offered[at(word)], scratch.offered_later[at(word)] = stays, count
        while stays:
            stay = 64 * word + 63 - leading_zeros(stays)
            stays ^= bit(stay)
            after = layout.after[at(stay)]
            rest = scratch.offered_later[at(after >> 6)]
            rest += count_bits(scratch.offered[at(after >> 6)] >> np.uint64(after & 63))
            bonus = noise * (uniform(scratch.random) + scratch.bulk[at(stay)])
            saved = layout.worth[at(stay)] if hopeful else saving(layout, working, stay)
            gain = saved * (1.0 + bonus) - layout.cost[at(stay), at(gate)]
            if len(layout.neighbours) and not neighbours_allow(layout, working, stay, gate):
                gain = -np.inf
            elif split:
                gain -= split_stand_conflicts(layout, working, stay, gate, 0)
            then, scratch.follower[at(count)] = _best_after(layout, scratch, stay, rest)
            better = gain + then > scratch.value[at(count)]
            scratch.candidates[at(count)] = stay
            scratch.value[at(count + 1)] = gain + then if better else scratch.value[at(count)]
            scratch.head[at(count + 1)] = count if better else scratch.head[at(count)]
            count += 1
    return count


@inlined
def _best_after(layout: Layout, scratch: Scratch, stay: int, rest: int) -> tuple[float, int]:
    """Return the best chain among the first `rest` candidates, less its conflict with the stay.

    Only a chain that beats all that begin later is worth its greater chance of a conflict.
    """
    if len(layout.conflict_cost) == 1:
        return scratch.value[at(rest)], scratch.head[at(rest)]
    best, follower = 0.0, scratch.head[0]  # head[0] stands for no chain
    while scratch.value[at(rest)] > best:
        head = scratch.head[at(rest)]
        value = scratch.value[at(rest)] - conflict(layout, stay, scratch.candidates[at(head)])
        if value > best:
            best, follower = value, head
        rest = head
    return best, follower


@inlined
def _fill(layout: Layout, working: WorkingPlan, scratch: Scratch, gate: int, count: int) -> float:
    """Park the best chain of the `count` candidates in `scratch`, if it pays for opening the gate.

    Return the change in the objective.
    """
    change = 0.0
    if scratch.value[at(count)] < opening(layout, working, gate):
        return change
    candidate = scratch.head[at(count)]
    while candidate >= 0:
        change += park(layout, working, scratch.candidates[at(candidate)], gate)
        candidate = scratch.follower[at(candidate)]
    return change


@inlined
def _swap_stays(
    layout: Layout, working: WorkingPlan, scratch: Scratch, temperature: float
) -> float:
    """Try to exchange two gates' stays between two moments at which both are free.

    Return the change in the objective, which is 0 if nothing is exchanged.
    """
    stay = _some_stay(scratch)
    one, other = working.plan[at(stay)], _some_gate(layout, scratch, stay)
    if one < 0 or one == other:
        return 0.0
    first, last, change = best_stretch(layout, working, one, other)
    if last == 0:
        return 0.0
    tolerance = _tolerance(scratch, temperature)
    if change > tolerance:
        return 0.0
    scratch.gates[0], scratch.gates[1] = one, other
    change = _save_and_vacate(layout, working, scratch, 2)
    i = j = 0
    while i < scratch.saved_length[0] or j < scratch.saved_length[1]:
        mine = j == scratch.saved_length[1] or (
            i < scratch.saved_length[0] and scratch.saved[0, i] < scratch.saved[1, j]
        )
        stay = scratch.saved[0, i] if mine else scratch.saved[1, j]
        i, j = i + mine, j + (not mine)
        gate = other if mine == (first <= stay < last) else one
        if not neighbours_allow(layout, working, stay, gate):
            _undo(layout, working, scratch, 2)
            return 0.0
        change += park(layout, working, stay, gate)
    # The estimate of the conflicts is rough if only one gate has stays in the stretch.
    if change > tolerance + TINY:
        _undo(layout, working, scratch, 2)
        return 0.0
    return change
