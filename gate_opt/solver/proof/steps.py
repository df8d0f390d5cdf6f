"""The steps that narrow a gap. Each is given an effort, from 1 up, and works in proportion."""

import math
from collections.abc import Callable

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof.branching import Effort, Goal
from gate_opt.solver.proof.component_search import ComponentSearch, StepResult
from gate_opt.solver.proof.linear_steps import can_cut, price_cuts, solve_in_highs
from gate_opt.solver.proof.negotiating import negotiate, patch

Step = Callable[[ComponentSearch, int, Deadline], StepResult]

ASCENT_WORK = 20_000_000  # pairs visited
LEAST_REACH = 2 * OPTIMAL_GAP  # the least distance from the bound to a search's cutoff


def dive(search: ComponentSearch, _effort: int, deadline: Deadline) -> StepResult:
    """Search briefly for a plan right at the bound, with the same work at any effort."""
    brief_effort = Effort(ASCENT_WORK, iterations=80, least_step=0.0)
    search = search.snapshot()
    # A near cutoff leaves few pairs, so it is tried first even if a wide gap would do.
    for reach in dict.fromkeys((LEAST_REACH, max(LEAST_REACH, search.allowed_gap))):
        if not search.closed:
            search.take(_branch_within(search, reach, brief_effort, deadline))
    return StepResult(search.plan, search.lower)


def branch(search: ComponentSearch, effort: int, deadline: Deadline) -> StepResult:
    """Branch and bound with a cutoff ever further above the bound, until a search is unfinished.

    Such a search gives a bound of -inf. At effort 1, this step does nothing.
    """
    search, reach = search.snapshot(), max(LEAST_REACH, search.lower - search.tree.bound)
    while effort > 1 and not search.closed and not deadline.stops():
        found = _branch_within(search, reach, Effort(effort * ASCENT_WORK), deadline)
        search.take(found)
        if found.bound == -math.inf:
            break
        reach *= 4
    return StepResult(search.plan, search.lower)


def _branch_within(
    search: ComponentSearch, reach: float, effort: Effort, deadline: Deadline
) -> StepResult:
    """Branch and bound for plans within reach of the bound. If there is none, the bound rises."""
    cutoff = min(search.lower + reach, search.upper - search.margin)
    goal = Goal(cutoff, search.margin, search.enough)
    return StepResult(*search.tree.search(goal, effort, deadline))


def cut(search: ComponentSearch, effort: int, deadline: Deadline) -> StepResult:
    """Tighten the linear relaxation with cuts, and dive from its prices."""
    if not can_cut(search.arrays):
        return StepResult(exhausted=True)
    if (tree := price_cuts(search, effort, deadline)) is None:
        return StepResult()
    # Cuts at fixed prices blur the costs of deep nodes, which a slight gain does not make up for.
    if tree.bound < search.tree.bound + search.resolution / 300:
        return StepResult(None, tree.bound, exhausted=True)
    search = search.snapshot()
    search.tree = tree
    search.take(StepResult(None, tree.bound))
    if not search.closed:
        search.take(dive(search, effort, deadline))
    return StepResult(search.plan, search.lower, tree)


# The steps start in this order, unless their gains in the last round decide.
STEPS: tuple[Step, ...] = (negotiate, patch, cut, solve_in_highs, branch)
