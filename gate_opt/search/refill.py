"""Improve any valid plan by emptying a few gates at a time and refilling them, as in annealing."""

import math
from collections.abc import Sequence

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.search.deadline import Deadline
from gate_opt.search.kernels import pack, random_state
from gate_opt.search.layout import Layout, lay_out, useful_pairs
from gate_opt.search.moves import MOST_GATES, Bench, anneal
from gate_opt.search.parking import Parking, parking_of
from gate_opt.search.parts import join, split

MOVES_PER_TURN = 400
SWAPS = 2
NOISE = 0.5
HOT = 0.3
COLD = 0.1
_TEMPERATURES = 100
_MOVES_PER_CALL = 4000  # about 10 ms between looks at the clock


def refill(
    arrays: Arrays,
    plan: Ints,
    seed: int = 0,
    deadline: Deadline | None = None,
    moves_per_turn: int = MOVES_PER_TURN,
    targets: Sequence[float] | None = None,
) -> Ints:
    """A plan that is no worse. `targets` are objectives to stop at, one for each part of the day."""
    deadline = deadline or Deadline()
    parts, plans = split(arrays), []
    turns_left = sum(len(part.turns) for part in parts)
    for number, part in enumerate(parts):
        share = deadline.share(len(part.turns) / turns_left)
        turns_left -= len(part.turns)
        target = targets[number] if targets else -math.inf
        plans.append(refill_part(part.arrays, part.take(plan), seed, share, moves_per_turn, target))
    return join(arrays, parts, plans)


def refill_part(
    arrays: Arrays,
    plan: Ints,
    seed: int,
    deadline: Deadline,
    moves_per_turn: int,
    target: float,
    hot: float | None = None,
) -> Ints:
    """`refill` for arrays in which every turn has a useful gate."""
    objective = arrays.objective(plan)
    if objective <= target or deadline.stops():
        return plan
    layout = lay_out(arrays)
    parking, best = parking_of(layout, plan), plan.copy()
    bench = _bench(arrays, parking, seed)
    scores = np.array([objective, objective, target])
    moves = moves_per_turn * len(plan)
    calls = -(-moves // _MOVES_PER_CALL)
    steps = -(-_TEMPERATURES // calls)
    usual, cold = _temperature_range(layout)
    schedule = np.geomspace(max(hot or usual, cold), cold, calls * steps).reshape(calls, steps)
    each = -(-moves // schedule.size)
    call, began, allowed = 0, deadline.elapsed, deadline.remaining
    while call < calls and scores[1] > target and not deadline.stops():
        anneal(layout, parking, bench, schedule[call], each, SWAPS, NOISE, scores, best)
        call += 1
        # Short of time, cool faster: a search that is stopped while hot has little to show.
        due = int(calls * (2 * (deadline.elapsed - began) / allowed - 1))
        if call < min(due, calls - 1):
            call = min(due, calls - 1)
            deadline.record_cut()
    return best if arrays.objective(best) < objective else plan


def _temperature_range(layout: Layout) -> tuple[float, float]:
    """From where a gate is readily opened or changed, to where the least cost differences count."""
    sample = layout.cost[:: max(1, len(layout.cost) // 64)]
    with np.errstate(invalid="ignore"):
        steps: Floats = np.abs(np.diff(np.sort(sample, axis=1), axis=1))
    steps = np.concatenate((steps.ravel(), np.diff(np.sort(layout.open_cost)), layout.open_cost))
    steps = steps[np.isfinite(steps) & (steps > 1e-9)]
    if not len(steps):
        return 1e-9, 1e-9
    cold = COLD * float(np.quantile(steps, 0.25))
    return max(cold, HOT * float(layout.open_cost.max())), cold


def _bench(arrays: Arrays, parking: Parking, seed: int) -> Bench:
    turns = len(arrays.start)
    return Bench(
        random=random_state(seed, turns),
        accepted=pack(useful_pairs(arrays).T),
        worth=np.array(arrays.unplaced_cost),
        gates=np.zeros(MOST_GATES, dtype=np.int32),
        saved=np.zeros((MOST_GATES, parking.chain.shape[1]), dtype=np.int32),
        saved_length=np.zeros(MOST_GATES, dtype=np.int32),
        offered=np.zeros_like(parking.waiting),
        offered_later=np.zeros(len(parking.waiting), dtype=np.int32),
        candidates=np.zeros(turns, dtype=np.int32),
        value=np.zeros(turns + 1),
        rest=np.zeros(turns, dtype=np.int32),
    )
