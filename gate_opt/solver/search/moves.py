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
from gate_opt.solver.layout import Layout
from gate_opt.solver.parking import Parking, neighbours_allow, park, vacate

MOST_GATES = 4  # that one move empties
TINY = 1e-9


class Bench(NamedTuple):
    """What the moves work with."""

    random: Words
    accepted: Words  # [gate]: its turns
    bulk: Floats  # [turn]: a bonus for long stays, which are hard to fit in later
    gates: Indices  # those of the move
    saved: Indices  # [one of those, place]: its chain before the move
    saved_length: Indices
    offered: Words  # the waiting turns that one gate can take
    offered_later: Indices  # [word]: how many of them are in later words
    candidates: Indices  # the same turns, last arrival first
    value: Floats  # [k]: of the best chain among the first k candidates
    rest: Indices  # [k]: how many candidates can follow candidate k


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
                scores[0] += _swap_turns(layout, parking, bench, temperature)
            if scores[0] < scores[1] - TINY:
                scores[1] = scores[0]
                for turn in range(len(best_plan)):
                    best_plan[turn] = parking.plan[turn]
                if scores[1] <= scores[2]:
                    return


@inlined
def _tolerance(bench: Bench, temperature: float) -> float:
    """Metropolis: a change d is accepted with probability exp(-d / temperature)."""
    return TINY - temperature * math.log(1.0 - uniform(bench.random))


@inlined
def _some_gate(layout: Layout, bench: Bench, turn: int) -> int:
    first = layout.first_option[at(turn)]
    return layout.options[
        at(first + below(bench.random, layout.first_option[at(turn + 1)] - first))
    ]


@inlined
def _choose_gates(layout: Layout, parking: Parking, bench: Bench) -> int:
    """Gates that could take each other's turns, or are neighbours. Returns how many."""
    turn, count = below(bench.random, len(layout.start)), 0
    gate = _some_gate(layout, bench, turn)
    for _ in range(2 + below(bench.random, MOST_GATES - 1)):
        fresh = True
        for chosen in range(count):
            fresh &= bench.gates[chosen] != gate
        bench.gates[count] = gate
        count += fresh
        gate = bench.gates[at(below(bench.random, count))]
        first, last = layout.first_neighbour[at(gate)], layout.first_neighbour[at(gate + 1)]
        if last > first and uniform(bench.random) < 0.5:
            gate = layout.neighbours[first + below(bench.random, last - first), 1]
            continue
        if parking.length[at(gate)]:
            turn = parking.chain[at(gate), at(below(bench.random, parking.length[at(gate)]))]
        gate = _some_gate(layout, bench, turn)
    return count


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
    """Empty a few gates, and give each in turn its best chain of the waiting turns.

    The noise is mostly faint, so that small costs decide, and now and then strong.
    """
    count = _choose_gates(layout, parking, bench)
    change = _save_and_vacate(layout, parking, bench, count)
    noise *= uniform(bench.random) ** 4
    first = below(bench.random, count)
    for chosen in range(first, first + count):
        gate = bench.gates[at(chosen if chosen < count else chosen - count)]
        change += _fill(
            layout, parking, bench, gate, _price_chains(layout, parking, bench, gate, noise)
        )
    if change <= _tolerance(bench, temperature):
        return change
    _undo(layout, parking, bench, count)
    return 0.0


@inlined
def _price_chains(layout: Layout, parking: Parking, bench: Bench, gate: int, noise: float) -> int:
    """Weighted interval scheduling over the waiting turns. Returns how many were candidates.

    value[k + 1] = max(value[k], gain of candidate k + value[candidates that can follow it])
    """
    count = 0
    for word in range(len(bench.offered) - 1, -1, -1):
        turns = parking.waiting[at(word)] & bench.accepted[at(gate), at(word)]
        bench.offered[at(word)], bench.offered_later[at(word)] = turns, count
        while turns:
            turn = 64 * word + 63 - leading_zeros(turns)
            turns ^= bit(turn)
            after = layout.after[at(turn)]
            rest = bench.offered_later[at(after >> 6)]
            rest += count_bits(bench.offered[at(after >> 6)] >> np.uint64(after & 63))
            bonus = noise * (uniform(bench.random) + bench.bulk[at(turn)])
            gain = layout.unplaced_cost[at(turn)] * (1.0 + bonus)
            gain -= layout.cost[at(turn), at(gate)]
            if len(layout.neighbours) and not neighbours_allow(layout, parking, turn, gate):
                gain = -np.inf
            bench.candidates[at(count)], bench.rest[at(count)] = turn, rest
            bench.value[at(count + 1)] = max(bench.value[at(count)], gain + bench.value[at(rest)])
            count += 1
    return count


@inlined
def _fill(layout: Layout, parking: Parking, bench: Bench, gate: int, count: int) -> float:
    """Park the chain that `_price_chains` found, if it pays for opening the gate."""
    change = 0.0
    if bench.value[at(count)] < layout.open_cost[at(gate)]:
        return change
    while count:
        if bench.value[at(count)] == bench.value[at(count - 1)]:
            count -= 1
        else:
            change += park(layout, parking, bench.candidates[at(count - 1)], gate)
            count = bench.rest[at(count - 1)]
    return change


@inlined
def _swap_turns(layout: Layout, parking: Parking, bench: Bench, temperature: float) -> float:
    """Two gates exchange all their turns between two moments at which both are free."""
    turn = below(bench.random, len(layout.start))
    one, other = parking.plan[at(turn)], _some_gate(layout, bench, turn)
    if one < 0 or one == other:
        return 0.0
    first, last, change = _best_stretch(layout, parking, one, other)
    if last == 0 or change > _tolerance(bench, temperature):
        return 0.0
    bench.gates[0], bench.gates[1] = one, other
    change = _save_and_vacate(layout, parking, bench, 2)
    i = j = 0
    while i < bench.saved_length[0] or j < bench.saved_length[1]:
        mine = j == bench.saved_length[1] or (
            i < bench.saved_length[0] and bench.saved[0, i] < bench.saved[1, j]
        )
        turn = bench.saved[0, i] if mine else bench.saved[1, j]
        i, j = i + mine, j + (not mine)
        gate = other if mine == (first <= turn < last) else one
        if not neighbours_allow(layout, parking, turn, gate):
            _undo(layout, parking, bench, 2)
            return 0.0
        change += park(layout, parking, turn, gate)
    return change


@inlined
def _best_stretch(layout: Layout, parking: Parking, one: int, other: int) -> tuple[int, int, float]:
    """The run of turn numbers [first, last) that is cheapest to exchange, and the change.

    It is the least-sum run of blocks (Kadane), a block being turns that overlap in a row. Opening
    an empty `other` is charged; closing `one` is credited when all its turns go there.
    """
    turns, length, other_length = (
        len(layout.start),
        parking.length[at(one)],
        parking.length[at(other)],
    )
    best_first, best_last, best = 0, 0, np.inf
    first, run, total, reach, i, j = 0, 0.0, 0.0, 0, 0, 0
    while True:
        mine = parking.chain[at(one), at(i)] if i < length else turns
        theirs = parking.chain[at(other), at(j)] if j < other_length else turns
        turn = min(mine, theirs)
        if turn >= reach and reach:
            if run < best:
                best_first, best_last, best = first, turn, run
            if run > 0.0:
                first, run = turn, 0.0
        if turn == turns:
            break
        step = layout.cost[at(turn), at(other)] - layout.cost[at(turn), at(one)]
        step = step if mine < theirs else -step
        run, total, reach = run + step, total + step, max(reach, layout.after[at(turn)])
        i, j = i + (mine < theirs), j + (theirs < mine)
    if other_length == 0:
        if total - layout.open_cost[at(one)] < best:
            best_first, best_last, best = 0, turns, total - layout.open_cost[at(one)]
        best += layout.open_cost[at(other)]
    return best_first, best_last, best
