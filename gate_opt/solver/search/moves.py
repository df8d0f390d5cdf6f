"""The two moves of the refill search. Each takes a valid plan to a valid plan."""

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
from gate_opt.solver.parking import (
    Parking,
    neighbours_allow,
    opening,
    park,
    saving,
    split_stand_conflicts,
    vacate,
)
from gate_opt.solver.search.stretches import best_stretch

MOST_GATES = 4  # that one move picks
MOST_EMPTIED = 10  # with the gates that share their positions
TINY = 1e-9


class Bench(NamedTuple):
    """What the moves work with."""

    random: Words
    accepted: Words  # [gate]: its stays
    placeable: Indices  # the stays that some gate accepts
    bulk: Floats  # [stay]: a bonus for long stays, which are hard to fit in later
    gates: Indices  # those of the move
    saved: Indices  # [one of those, place]: its chain before the move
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
    parking: Parking,
    bench: Bench,
    temperatures: Floats,
    moves: int,
    swaps: int,
    noise: float,
    scores: Floats,
    best_plan: Ints,
) -> None:
    """Make `moves` refills at each temperature, each followed by `swaps` swaps.

    `scores` holds the objective now, the best so far, and one that is good enough to stop at.
    """
    for temperature in temperatures:
        for _ in range(moves):
            scores[0] += _refill_gates(layout, parking, bench, temperature, noise)
            for _ in range(swaps):
                scores[0] += _swap_stays(layout, parking, bench, temperature)
            if scores[0] < scores[1] - TINY:
                scores[1] = scores[0]
                for stay in range(len(best_plan)):
                    best_plan[stay] = parking.plan[stay]
                if scores[1] <= scores[2]:
                    return


@inlined
def _tolerance(bench: Bench, temperature: float) -> float:
    """Metropolis: a change d is accepted with probability exp(-d / temperature)."""
    return TINY - temperature * math.log(1.0 - uniform(bench.random))


@inlined
def _some_gate(layout: Layout, bench: Bench, stay: int) -> int:
    first = layout.first_option[at(stay)]
    return layout.options[
        at(first + below(bench.random, layout.first_option[at(stay + 1)] - first))
    ]


@inlined
def _some_stay(bench: Bench) -> int:
    return bench.placeable[at(below(bench.random, len(bench.placeable)))]


@inlined
def _gate_near(layout: Layout, parking: Parking, bench: Bench, stay: int) -> int:
    """One that could take the stay or, half the time, another stay of its turn or has one."""
    first = layout.first_sibling[at(layout.turn[at(stay)])]
    count = layout.first_sibling[at(layout.turn[at(stay)] + 1)] - first
    if count > 1 and uniform(bench.random) < 0.5:
        for place in range(first, first + count):
            gate = parking.plan[at(layout.siblings[at(place)])]
            if gate >= 0 and gate != parking.plan[at(stay)] and uniform(bench.random) < 0.7:
                return gate
        sibling = layout.siblings[at(first + below(bench.random, count))]
        if layout.first_option[at(sibling + 1)] > layout.first_option[at(sibling)]:
            stay = sibling
    return _some_gate(layout, bench, stay)


@inlined
def _choose_gates(layout: Layout, parking: Parking, bench: Bench) -> int:
    """Gates that could exchange stays, are neighbours or share a turn. Returns how many."""
    stay, count = _some_stay(bench), 0
    gate = _some_gate(layout, bench, stay)
    for _ in range(2 + below(bench.random, MOST_GATES - 1)):
        count = _with_gate(bench, count, gate)
        gate = bench.gates[at(below(bench.random, count))]
        first, last = layout.first_neighbour[at(gate)], layout.first_neighbour[at(gate + 1)]
        if last > first and uniform(bench.random) < 0.5:
            gate = layout.neighbours[first + below(bench.random, last - first), 1]
            continue
        if parking.length[at(gate)]:
            stay = parking.chain[at(gate), at(below(bench.random, parking.length[at(gate)]))]
        gate = _gate_near(layout, parking, bench, stay)
    for chosen in range(count):
        gate = bench.gates[chosen]
        if layout.share[at(gate)] < 1 and uniform(bench.random) < 0.7:
            whole = gate if layout.part_of[at(gate)] < 0 else layout.part_of[at(gate)]
            count = _with_gate(bench, count, whole)
            for k in range(layout.first_position[at(whole)], layout.first_position[at(whole + 1)]):
                count = _with_gate(bench, count, layout.positions[at(k)])
    return count


@inlined
def _with_gate(bench: Bench, count: int, gate: int) -> int:
    """Add a gate to the move's, unless it is there or they are full. Return their new count."""
    fresh = count < len(bench.gates)
    for chosen in range(count):
        fresh &= bench.gates[chosen] != gate
    if fresh:
        bench.gates[count] = gate
    return count + fresh


@inlined
def _save_and_vacate(layout: Layout, parking: Parking, bench: Bench, count: int) -> float:
    change = 0.0
    for chosen in range(count):
        gate = bench.gates[chosen]
        bench.saved_length[chosen] = parking.length[at(gate)]
        for place in range(parking.length[at(gate)]):
            bench.saved[chosen, place] = parking.chain[at(gate), place]
        change += vacate(layout, parking, gate)
    return change


@inlined
def _undo(layout: Layout, parking: Parking, bench: Bench, count: int) -> None:
    for chosen in range(count):
        vacate(layout, parking, bench.gates[chosen])
    for chosen in range(count):
        for place in range(bench.saved_length[chosen]):
            park(layout, parking, bench.saved[chosen, place], bench.gates[chosen])


@inlined
def _refill_gates(
    layout: Layout, parking: Parking, bench: Bench, temperature: float, noise: float
) -> float:
    """Empty a few gates, and give each in turn its best chain of the waiting stays.

    The noise is mostly faint, so that small costs decide, and now and then strong.
    """
    count = _choose_gates(layout, parking, bench)
    change = _save_and_vacate(layout, parking, bench, count)
    noise *= uniform(bench.random) ** 4
    # A part of a turn may pay only once its other parts have gates, so some moves count on that.
    hopeful = len(layout.siblings) == len(parking.rows_placed) or uniform(bench.random) < 0.5
    first = below(bench.random, count)
    for chosen in range(first, first + count):
        gate = bench.gates[at(chosen if chosen < count else chosen - count)]
        candidates = _price_chains(layout, parking, bench, gate, noise, hopeful)
        change += _fill(layout, parking, bench, gate, candidates)
    if change <= _tolerance(bench, temperature):
        return change
    _undo(layout, parking, bench, count)
    return 0.0


@inlined
def _price_chains(
    layout: Layout, parking: Parking, bench: Bench, gate: int, noise: float, hopeful: bool
) -> int:
    """Weighted interval scheduling over the waiting stays. Returns how many were candidates.

    value[k + 1] = max(value[k], gain of candidate k + the best chain that can follow it)
    """
    count, split = 0, layout.share[at(gate)] < 1
    # A whole stand is mostly kept for the stays that need it, as its parts hold more.
    thrifty = split and layout.part_of[at(gate)] < 0 and uniform(bench.random) < 0.9
    first_part = layout.first_position[at(gate)]
    last_part = layout.first_position[at(gate + 1)] if thrifty else first_part
    for word in range(len(bench.offered) - 1, -1, -1):
        stays = parking.waiting[at(word)] & bench.accepted[at(gate), at(word)]
        for k in range(first_part, last_part):
            stays &= ~bench.accepted[at(layout.positions[at(k)]), at(word)]
        bench.offered[at(word)], bench.offered_later[at(word)] = stays, count
        while stays:
            stay = 64 * word + 63 - leading_zeros(stays)
            stays ^= bit(stay)
            after = layout.after[at(stay)]
            rest = bench.offered_later[at(after >> 6)]
            rest += count_bits(bench.offered[at(after >> 6)] >> np.uint64(after & 63))
            bonus = noise * (uniform(bench.random) + bench.bulk[at(stay)])
            saved = layout.worth[at(stay)] if hopeful else saving(layout, parking, stay)
            gain = saved * (1.0 + bonus) - layout.cost[at(stay), at(gate)]
            if len(layout.neighbours) and not neighbours_allow(layout, parking, stay, gate):
                gain = -np.inf
            elif split:
                gain -= split_stand_conflicts(layout, parking, stay, gate, 0)
            then, bench.follower[at(count)] = _best_after(layout, bench, stay, rest)
            better = gain + then > bench.value[at(count)]
            bench.candidates[at(count)] = stay
            bench.value[at(count + 1)] = gain + then if better else bench.value[at(count)]
            bench.head[at(count + 1)] = count if better else bench.head[at(count)]
            count += 1
    return count


@inlined
def _best_after(layout: Layout, bench: Bench, stay: int, rest: int) -> tuple[float, int]:
    """The best chain among the first `rest` candidates, less its conflict with the stay.

    Only a chain that beats all that begin later is worth its greater chance of a conflict.
    """
    if len(layout.conflict_cost) == 1:
        return bench.value[at(rest)], bench.head[at(rest)]
    best, follower = 0.0, bench.head[0]  # which is no chain
    while bench.value[at(rest)] > best:
        head = bench.head[at(rest)]
        value = bench.value[at(rest)] - conflict(layout, stay, bench.candidates[at(head)])
        if value > best:
            best, follower = value, head
        rest = head
    return best, follower


@inlined
def _fill(layout: Layout, parking: Parking, bench: Bench, gate: int, count: int) -> float:
    """Park the chain that `_price_chains` found, if it pays for opening the gate."""
    change = 0.0
    if bench.value[at(count)] < opening(layout, parking, gate):
        return change
    candidate = bench.head[at(count)]
    while candidate >= 0:
        change += park(layout, parking, bench.candidates[at(candidate)], gate)
        candidate = bench.follower[at(candidate)]
    return change


@inlined
def _swap_stays(layout: Layout, parking: Parking, bench: Bench, temperature: float) -> float:
    """Two gates exchange all their stays between two moments at which both are free."""
    stay = _some_stay(bench)
    one, other = parking.plan[at(stay)], _some_gate(layout, bench, stay)
    if one < 0 or one == other:
        return 0.0
    first, last, change = best_stretch(layout, parking, one, other)
    if last == 0:
        return 0.0
    tolerance = _tolerance(bench, temperature)
    if change > tolerance:
        return 0.0
    bench.gates[0], bench.gates[1] = one, other
    change = _save_and_vacate(layout, parking, bench, 2)
    i = j = 0
    while i < bench.saved_length[0] or j < bench.saved_length[1]:
        mine = j == bench.saved_length[1] or (
            i < bench.saved_length[0] and bench.saved[0, i] < bench.saved[1, j]
        )
        stay = bench.saved[0, i] if mine else bench.saved[1, j]
        i, j = i + mine, j + (not mine)
        gate = other if mine == (first <= stay < last) else one
        if not neighbours_allow(layout, parking, stay, gate):
            _undo(layout, parking, bench, 2)
            return 0.0
        change += park(layout, parking, stay, gate)
    if change > tolerance + TINY:  # the conflicts of a stretch with one gate's stays only are rough
        _undo(layout, parking, bench, 2)
        return 0.0
    return change
