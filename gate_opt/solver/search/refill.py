"""Improve any valid plan by emptying a few gates at a time and refilling them, as in annealing."""

import math
from collections.abc import Sequence

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.components import join, split, with_time_shares
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.kernels import pack, random_state
from gate_opt.solver.layout import Layout, lay_out, single_segments, useful_pairs
from gate_opt.solver.search.moves import MOST_EMPTIED, TINY, Scratch, anneal
from gate_opt.solver.working_plan import WorkingPlan, working_plan_of

MOVES_PER_TURN = 800
SWAPS = 6  # after each refill
NOISE = 0.5  # the most noise, as a share of a turn's worth
HOT = 0.3  # the first temperature, as a share of the dearest gate's opening cost
KNEE = 20  # the temperature has fallen by this factor half-way
COLD = 0.1  # the last temperature, as a share of a small difference between two gates
_TEMPERATURES = 100  # at least
_MOVES_PER_CALL = 2000  # about 10 ms between checks of the deadline


def refill(
    arrays: Arrays,
    plan: Ints,
    seed: int = 0,
    deadline: Deadline | None = None,
    moves_per_turn: int = MOVES_PER_TURN,
    targets: Sequence[float] | None = None,
) -> Ints:
    """Anneal each component of the plan, and return the best plan found, which is never worse.

    `moves_per_turn` sets the length of the search. `targets` has an objective for each component,
    at or below which its search stops.
    """
    deadline = deadline or Deadline()
    if deadline.stops():
        return plan
    components, plans = split(arrays), []
    for number, (component, share) in enumerate(with_time_shares(components, deadline)):
        target = targets[number] if targets else -math.inf
        plans.append(
            _refill_component(
                component.arrays, component.take(plan), seed, share, moves_per_turn, target
            )
        )
    return join(arrays, components, plans)


def _refill_component(
    arrays: Arrays,
    plan: Ints,
    seed: int,
    deadline: Deadline,
    moves_per_turn: int,
    target: float,
) -> Ints:
    """Anneal one component's plan, and return the best that was seen."""
    objective = arrays.objective(plan)
    if objective <= target or deadline.stops():
        return plan
    layout = lay_out(arrays)
    working, best = working_plan_of(layout, plan), plan.copy()
    scratch = _scratch(arrays, working, seed)
    scores = np.array([objective, objective, target])  # the present, the best, and good enough
    moves = moves_per_turn * int(single_segments(arrays).sum())
    calls = -(-moves // _MOVES_PER_CALL)
    per_call = -(-_TEMPERATURES // calls)
    schedule = _cooling(layout, HOT * arrays.dearest_opening, calls * per_call).reshape(
        calls, per_call
    )
    each = -(-moves // schedule.size)
    call, began, allowed = 0, deadline.elapsed, deadline.remaining
    while call < calls and scores[1] > target and not deadline.stops():
        anneal(layout, working, scratch, schedule[call], each, SWAPS, NOISE, scores, best)
        call += 1
        # Short of time, cool faster: a search that is stopped while hot has little to show.
        due = int(calls * (2 * (deadline.elapsed - began) / allowed - 1))
        if call < min(due, calls - 1):
            call = min(due, calls - 1)
            deadline.record_cut_short()
    return best if arrays.objective(best) < objective else plan


def _cooling(layout: Layout, hot: float, count: int) -> Floats:
    """Return `count` falling temperatures, from `hot` to where the least costs count.

    The first half stays near the top, where it is decided how many turns and gates are used.
    """
    sample = layout.cost[:: max(1, len(layout.cost) // 64)]
    with np.errstate(invalid="ignore"):
        differences = np.diff(np.sort(sample, axis=1), axis=1).ravel()
    differences = np.concatenate(
        (differences, np.diff(np.sort(layout.open_cost)), layout.open_cost)
    )
    differences = differences[np.isfinite(differences) & (differences > TINY)]
    cold = COLD * float(np.quantile(differences, 0.25)) if len(differences) else TINY
    hot = max(cold, hot)
    knots = np.log([hot, max(cold, hot / KNEE), cold])
    return np.exp(np.interp(np.linspace(0, 2, count), [0, 1, 2], knots))


def _scratch(arrays: Arrays, working: WorkingPlan, seed: int) -> Scratch:
    """Return the working space of the moves."""
    stays, length = len(arrays.start), arrays.end - arrays.start + arrays.buffer
    useful = useful_pairs(arrays)
    return Scratch(
        random=random_state(seed, stays),
        accepted=pack(useful.T),
        placeable=np.flatnonzero(useful.any(axis=1)).astype(np.int32),
        bulk=0.3 * length / length.mean(),
        gates=np.zeros(MOST_EMPTIED, dtype=np.int32),
        saved=np.zeros((MOST_EMPTIED, working.chain.shape[1]), dtype=np.int32),
        saved_length=np.zeros(MOST_EMPTIED, dtype=np.int32),
        offered=np.zeros_like(working.waiting),
        offered_later=np.zeros(len(working.waiting), dtype=np.int32),
        candidates=np.zeros(stays, dtype=np.int32),
        value=np.zeros(stays + 1),
        head=np.full(stays + 1, -1, dtype=np.int32),
        follower=np.zeros(stays, dtype=np.int32),
    )
