"""The ways to narrow a gap. Each is given an effort, from 1 up, and does work in proportion."""

import math
from collections.abc import Callable

import numpy as np

from gate_opt.model.arrays import OPTIMAL_GAP, TEMPORARY, Arrays
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof.bound import pace_for
from gate_opt.solver.proof.branching import Effort, Goal
from gate_opt.solver.proof.class_model import class_optimum, prices_of, rounded_plan, solve_pairs
from gate_opt.solver.proof.gap import Found, Gap
from gate_opt.solver.proof.highs import solve_relaxed
from gate_opt.solver.proof.linear_model import build_model
from gate_opt.solver.search.ejection import Push, push_in
from gate_opt.solver.search.refill import refill_part

Step = Callable[[Gap, int, Deadline], Found]

# What one unit of effort buys: on a day of 300 turns, a tenth of a second or so of each.
REFILLS = 60  # for each turn
EJECTIONS = 150  # for each stay
SHORT_MEMORY = 1024  # ejections; it is the same at any effort
ASCENT_WORK = 20_000_000  # pairs visited
EXACT_PAIRS = 150  # in HiGHS's branch and bound,
NODES = 250  # and its nodes
LINEAR_PAIRS = 4_000  # in a linear program,
PIVOTS = 6  # and its pivots for each stay

FEWEST_PAIRS = 8  # for each stay: with less choice, HiGHS finds no better plan
MOST_PAIRS = 25_000  # on more, HiGHS takes too much memory and overruns its time limit


def dive(gap: Gap, _effort: int, deadline: Deadline) -> Found:
    """A quick look for a plan right at the bound. Most days end here, so it goes alone."""
    pace = Effort(ASCENT_WORK, iterations=80, least_step=0.0)
    return _search(gap, _least_reach(gap), pace, deadline)


def branch(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """Reach ever further: a near cutoff leaves few pairs, and a far one is easy to get below."""
    gap, reach = gap.as_it_stands(), max(_least_reach(gap), gap.lower - gap.tree.bound)
    while effort > 1 and not gap.closed and not deadline.stops():
        last = reach >= gap.width
        gap.take(_search(gap, reach, Effort(effort * ASCENT_WORK), deadline))
        if last:
            break
        reach *= 4
    return Found(gap.plan, gap.lower)


def _least_reach(gap: Gap) -> float:
    return max(2 * OPTIMAL_GAP, gap.allowed)


def _search(gap: Gap, reach: float, effort: Effort, deadline: Deadline) -> Found:
    """Branch and bound for plans within reach of the bound. If there is none, the bound rises."""
    goal = Goal(min(gap.lower + reach, gap.upper - gap.margin), gap.margin, gap.enough)
    return Found(*gap.tree.search(goal, effort, deadline))


def refill(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """First cool enough to keep the counts, which may be right, then hot if they seem not."""
    gap, moves = gap.as_it_stands(), effort * REFILLS
    for hot in (min(gap.width / 20, gap.grain / 50), None):
        if hot is not None or gap.coarse:
            share = deadline.share(0.5 if hot and gap.coarse else 1)
            gap.take(
                Found(refill_part(gap.arrays, gap.plan, effort, share, moves, gap.enough, hot))
            )
    return Found(gap.plan)


def squeeze(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """Place one more stay, or else use one gate fewer, by ejection; and again while that works."""
    if not gap.coarse:
        return Found()
    gap, paid = gap.as_it_stands(), gap.arrays.open_cost > 0
    promising = _within(gap, gap.grain * math.sqrt(effort))
    moves = effort * EJECTIONS * len(gap.plan)

    def gains(most_open: int, memory: int) -> bool:
        if gap.closed:
            return False
        before = gap.upper
        push = Push(most_open, moves, memory, max(gap.enough, before - gap.grain))
        gap.take(Found(push_in(promising, gap.plan, push, effort, deadline)))
        return gap.upper < before and gap.upper <= push.target

    def in_use() -> int:
        return int(paid[np.unique(gap.plan[gap.plan != TEMPORARY])].sum())

    # Where many stays must wait whatever is done, weights that only grow drown the count.
    start = gap.plan
    while gap.width > 2 * gap.arrays.dearest_opening and gains(len(paid), SHORT_MEMORY):
        pass
    while gap.coarse and in_use() and gains(in_use() - 1, moves):
        pass
    if gap.plan is start:
        return Found()
    hot = gap.grain / 50
    return Found(refill_part(gap.arrays, gap.plan, effort, deadline, REFILLS, gap.enough, hot))


def _within(gap: Gap, excess: float) -> Arrays:
    """With only the pairs that the relaxation finds this near to its best."""
    tree, cost = gap.tree, gap.arrays.cost
    pairs, group_of = tree.relaxation.pairs, tree.relaxation.group_of
    near = np.zeros((len(cost), group_of.max() + 2), dtype=np.bool_)
    near[pairs.stay, pairs.group] = tree.least_with < gap.lower + excess
    return gap.arrays._replace(cost=np.where(near[:, group_of], cost, np.inf))


def ascend(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """Raise L again from short, middling and long steps, in case the first ascent stopped short."""
    relaxation, bound, prices = gap.tree.relaxation, gap.tree.bound, gap.tree.prices
    far = max(gap.width, gap.grain) / relaxation.step_factor
    for error in (gap.grain / 300, gap.grain / 10, far):
        pace = pace_for(error, relaxation.step_factor)
        if pace.iterations * relaxation.size > 3 * effort * ASCENT_WORK:
            return Found(None, bound, prices)
        bound, prices, *_ = relaxation.ascend(prices, pace, deadline, gap.upper - gap.margin)
    return Found(None, bound, prices, spent=bound < gap.tree.bound + OPTIMAL_GAP / 10)


def relax_exactly(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """The linear relaxation's own prices, which an ascent can miss where large costs differ."""
    relaxation = gap.tree.relaxation
    if not gap.coarse or relaxation.size > min(effort**1.5 * EXACT_PAIRS * 8, 4 * MOST_PAIRS):
        return Found()
    model = build_model(gap.arrays, relaxation.group_of, relaxation.pairs)
    if (solved := solve_relaxed(model, deadline, interior=True)) is None:
        return Found(spent=True)
    prices = prices_of(gap.arrays, relaxation.pairs, model, solved)
    ascent = relaxation.ascend(prices, pace_for(0.0, relaxation.step_factor), deadline)
    return Found(None, ascent.bound, ascent.prices, spent=True)


def round_off(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """Round the linear relaxation of the best pairs."""
    if not gap.coarse:
        return Found()
    pairs, handovers = gap.tree.core(gap.lower + gap.grain / 100, gap.plan)
    if len(pairs.stay) + len(handovers) / 2 > min(effort * LINEAR_PAIRS, 2 * MOST_PAIRS):
        return Found()
    group_of = gap.tree.relaxation.group_of
    pivots = min(effort * PIVOTS * len(gap.plan), MOST_PAIRS)
    plan = rounded_plan(gap.arrays, group_of, pairs, handovers, pivots, deadline)
    return Found(plan, spent=plan is not None or pivots == MOST_PAIRS)


def settle_counts(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """A wide gap is one of whole stays or gates, which the class model can decide."""
    if not gap.coarse or effort == 1:
        return Found()
    plan, bound = class_optimum(gap.arrays, gap.plan, gap.margin, effort * LINEAR_PAIRS, deadline)
    return Found(plan, bound, spent=math.isfinite(bound))


def solve(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """HiGHS on the pairs of least excess. Its bound holds up to the first that is left out."""
    least_with, most = gap.tree.least_with, min(int(effort**1.5 * EXACT_PAIRS), MOST_PAIRS)
    cutoff, nodes = gap.upper - gap.margin, effort * NODES
    if (least_with < cutoff).sum() > most:
        if most < FEWEST_PAIRS * len(gap.plan):
            return Found()
        cutoff, nodes = float(np.partition(least_with, most)[most]), effort
    pairs, handovers = gap.tree.core(cutoff, gap.plan)
    if len(handovers) > 2 * most:
        return Found()
    group_of, limits = gap.tree.relaxation.group_of, (gap.margin, deadline, nodes)
    plan, bound = solve_pairs(gap.arrays, group_of, pairs, gap.plan, *limits, handovers=handovers)
    return Found(plan, min(bound, cutoff))


# In the order in which they start, and in which what they find is taken.
STEPS: tuple[Step, ...] = (
    squeeze,
    refill,
    settle_counts,
    relax_exactly,
    round_off,
    branch,
    solve,
    ascend,
)
