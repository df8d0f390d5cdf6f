"""The ways to narrow a gap. Each is given an effort, from 1 up, and does work in proportion."""

import math
from collections.abc import Callable

import numpy as np

from gate_opt.model.arrays import OPTIMAL_GAP, Arrays
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof.bound import pace_for
from gate_opt.solver.proof.branching import Effort, Goal, Tree
from gate_opt.solver.proof.gap import Found, Gap
from gate_opt.solver.proof.linear_steps import hand_over, price_exactly, round_off
from gate_opt.solver.proof.patches import rework
from gate_opt.solver.search.ejection import Push, push_in
from gate_opt.solver.search.refill import refill_part

Step = Callable[[Gap, int, Deadline], Found]

# What one unit of effort buys: on a day of 300 turns, a tenth of a second or so of each.
REFILLS = 60  # for each turn
EJECTIONS = 150  # for each stay
SHORT_MEMORY = 1024  # ejections; it is the same at any effort
ASCENT_WORK = 20_000_000  # pairs visited
LEAST_REACH = 2 * OPTIMAL_GAP  # above the bound, for a search's cutoff


def dive(gap: Gap, _effort: int, deadline: Deadline) -> Found:
    """A quick look for a plan right at the bound. Most days end here, so it goes alone."""
    pace = Effort(ASCENT_WORK, iterations=80, least_step=0.0)
    gap = gap.as_it_stands()
    # A near cutoff leaves few pairs, so it is tried first even if a wide gap would do.
    for reach in dict.fromkeys((LEAST_REACH, max(LEAST_REACH, gap.allowed))):
        if not gap.closed:
            gap.take(_search(gap, reach, pace, deadline))
    return Found(gap.plan, gap.lower)


def branch(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """Reach ever further: a near cutoff leaves few pairs, and a far one is easy to get below."""
    gap, reach = gap.as_it_stands(), max(LEAST_REACH, gap.lower - gap.tree.bound)
    while effort > 1 and not gap.closed and not deadline.stops():
        last = reach >= gap.width
        gap.take(_search(gap, reach, Effort(effort * ASCENT_WORK), deadline))
        if last:
            break
        reach *= 4
    return Found(gap.plan, gap.lower)


def _search(gap: Gap, reach: float, effort: Effort, deadline: Deadline) -> Found:
    """Branch and bound for plans within reach of the bound. If there is none, the bound rises."""
    goal = Goal(min(gap.lower + reach, gap.upper - gap.margin), gap.margin, gap.enough)
    return Found(*gap.tree.search(goal, effort, deadline)[:2])


def refill(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """First cool enough to keep the counts, which may be right, then hot if they seem not."""
    gap, moves, before = gap.as_it_stands(), effort * REFILLS, gap.width
    for hot in (min(gap.width / 20, gap.grain / 50), None):
        if hot is not None or gap.coarse:
            share = deadline.share(0.5 if hot and gap.coarse else 1)
            gap.take(
                Found(refill_part(gap.arrays, gap.plan, effort, share, moves, gap.enough, hot))
            )
    # Once only small costs are in doubt and a long run gains little, patches do better.
    return Found(gap.plan, spent=not gap.coarse and effort > 4 and gap.width > 0.8 * before)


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
        return int(paid[gap.arrays.opened(gap.plan)].sum())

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


def patch(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """Where only small costs are in doubt, exact searches of patches find what refill cannot."""
    if gap.coarse or effort == 1:
        return Found()
    return Found(rework(gap, 3 * effort * ASCENT_WORK, effort, deadline))


def ascend(gap: Gap, _effort: int, deadline: Deadline) -> Found:
    """Raise L again, in case the first ascent stopped short."""
    tree = gap.tree
    if tree.exact:
        return Found()
    pace = pace_for(gap.grain / 300, tree.relaxation.step_factor)
    bound, prices, *_ = tree.relaxation.ascend(tree.prices, pace, deadline, gap.upper - gap.margin)
    spent = bound < tree.bound + OPTIMAL_GAP / 10
    return Found(None, bound, Tree(gap.arrays, tree.relaxation, prices, bound), spent)


def cut(gap: Gap, effort: int, deadline: Deadline) -> Found:
    """Dive from the exact prices of the linear relaxation with cuts."""
    if gap.arrays.has_conflicts and gap.tree.exact and gap.coarse:
        return hand_over(gap, effort, deadline)
    if (tree := price_exactly(gap, effort, deadline)) is None:
        return Found()
    # Cuts at fixed prices blur the costs of deep nodes, which a slight gain does not make up for.
    if tree.relaxation.new_cuts and tree.bound < gap.tree.bound + gap.grain / 300:
        return Found(None, tree.bound, spent=True)
    spent = gap.tree.exact and tree.bound < gap.tree.bound + OPTIMAL_GAP / 10
    gap = gap.as_it_stands()
    gap.tree = tree
    gap.take(Found(None, tree.bound))
    if not gap.closed:
        gap.take(dive(gap, effort, deadline))
    return Found(gap.plan, gap.lower, tree, spent)


# In the order in which they start, and in which what they find is taken.
STEPS: tuple[Step, ...] = (squeeze, cut, refill, round_off, branch, patch, ascend)
