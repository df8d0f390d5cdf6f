"""Depth-first branch and bound on the Lagrangian bound.

The relaxation is nearly integral, so the first dive often ends at a best plan. A node costs a short
ascent over the pairs that could still be in a plan below the cutoff.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.alike_gates import Pairs
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import Mask
from gate_opt.solver.pricing.ascent import StepSchedule
from gate_opt.solver.pricing.relaxation import Relaxation
from gate_opt.solver.proof.linear_model import close_handovers, pair_segments
from gate_opt.solver.proof.splitting import Child, Splitter, fractional
from gate_opt.solver.proof.spreading import spread
from gate_opt.solver.visits import visits_of

_FEW = 10  # with at most this many fractional pairs, rounding is worth a try
_LEAST_NODES = 10  # a search is begun only if its effort pays for this many nodes
NODE_WORK = 200_000  # what a node costs beside its ascent, in pairs visited


class Goal(NamedTuple):
    cutoff: float  # look only for plans below this
    margin: float  # after finding one, look only for plans that are better by this much
    enough: float  # stop at a plan as good as this


class Effort(NamedTuple):
    work: float  # in all, in pairs visited: 3e8 take about a second
    iterations: int = 300  # for each node
    least_step: float = 3e-3  # the least step size with which a node's ascent starts


class Tree:
    """Runs branch and bound on one component from given prices, as often as asked."""

    def __init__(
        self, arrays: Arrays, relaxation: Relaxation, prices: Floats, bound: float
    ) -> None:
        """Prepare to search from these prices, at which L is `bound`."""
        self.arrays, self.relaxation, self.prices, self.bound = arrays, relaxation, prices, bound
        self._step_factor = relaxation.step_factor
        self._reduced_costs = self.relaxation.reduced_costs(prices)
        # [pair]: the least objective of any plan with it.
        self.least_with = bound + self._reduced_costs.pair

    @cached_property
    def _splitter(self) -> Splitter:
        return Splitter(self.arrays, self.relaxation.group_of)

    def used_by(self, plan: Ints) -> Mask:
        """Return a mask of the pairs that the plan uses."""
        return self.relaxation.pairs.used_by(self.arrays, plan, self.relaxation.group_of)

    def possible(self, cutoff: float, plan: Ints) -> Mask:
        """Return a mask of the pairs to keep when looking for an objective below `cutoff`.

        Those are the plan's own pairs, and any whose reduced cost allows such an objective.
        """
        return (self.least_with < cutoff) | self.used_by(plan)

    def core(self, cutoff: float, plan: Ints) -> tuple[Pairs, Ints]:
        """Return the pairs and handovers that this plan or any below the cutoff can have.

        The others are ruled out by their reduced costs. Only handovers that risk a conflict are
        listed, each as the indices of two visits among those of the pairs that are returned.
        """
        arrays, pairs, group_of = self.arrays, self.relaxation.pairs, self.relaxation.group_of
        used, kept = self.used_by(plan), self.possible(cutoff, plan)
        visits = self.relaxation.visits or visits_of(arrays, group_of, pairs)
        handovers = close_handovers(arrays, visits.of_pairs(kept).at_gates(group_of))
        first, second = np.flatnonzero(kept[visits.pair])[handovers].T
        earned = self._reduced_costs.through[first] - visits.conflicts(arrays, first, second)
        least = self.least_with[visits.pair[second]] + self._reduced_costs.before[second] - earned
        in_plan = used[visits.pair[first]] & used[visits.pair[second]]
        return pairs.only(kept), handovers[(least < cutoff) | in_plan]

    def search(self, goal: Goal, effort: Effort, deadline: Deadline) -> tuple[Ints | None, float]:
        """Search below the goal's cutoff. Return the best plan found, if any, and a bound.

        The bound is the final cutoff if nothing below it is left to try, and otherwise -inf.
        """
        best, cutoff, work = None, goal.cutoff, effort.work
        root = Child(self.relaxation.only(self.least_with < cutoff))
        if root.relaxation.size * effort.iterations * _LEAST_NODES > work:
            # The effort would not pay for even a few nodes.
            return None, -math.inf
        # Each entry is a node, with its parent's prices and bound.
        stack = [(root, self.prices, self.bound)]
        while stack:
            child, prices, before = stack.pop()
            if before >= cutoff:
                continue
            reach = cutoff - min(self.bound, before)
            first_step = max(3 * reach, effort.least_step * self._step_factor)
            step_sizes = StepSchedule(
                first_step, 0.3 * (cutoff - before), effort.iterations, drift=0.5
            )
            ascent = child.relaxation.ascend(prices, step_sizes, deadline, cutoff)
            self._splitter.learn(child, (ascent.bound - before) / reach)
            work -= ascent.work + NODE_WORK
            if ascent.bound >= cutoff:
                continue
            if work <= 0 or deadline.stops():
                return best, -math.inf

            kept = ascent.bound + child.relaxation.reduced_costs(ascent.prices).pair < cutoff
            node, usage = child.relaxation.only(kept), ascent.usage[kept]
            undecided = self._undecided(node)
            if undecided is None:
                continue
            usage[~undecided] = 1.0
            plan = self._rounded(node, usage)
            if plan is not None and (objective := self.arrays.objective(plan)) < cutoff:
                best, cutoff = plan, objective - goal.margin
                if objective <= goal.enough:
                    return best, -math.inf
            if undecided.any():
                children = self._splitter.split(node, usage, ascent.opened, undecided)
                stack += [(child, ascent.prices, ascent.bound) for child in children]
        return best, cutoff

    def _undecided(self, node: Relaxation) -> Mask | None:
        """Return a mask of the pairs with a segment that could still go elsewhere.

        Return None if some segment has no place left at all.
        """
        stays, (segments, pair) = len(self.arrays.start), pair_segments(self.arrays, node.pairs)
        # A segment can still go to a temporary stand if there is a limit on its price.
        places = np.bincount(segments, minlength=stays) + np.isfinite(node.chains.ceiling[:stays])
        if not places.all():
            return None
        return np.bincount(pair, places[segments] > 1, len(node.pairs.stay)) > 0

    def _rounded(self, node: Relaxation, usage: Floats) -> Ints | None:
        """Round the node's solution to a plan, or return None if too much of it is fractional.

        `usage` is that solution: how much each pair is used, on average over the node's ascent.
        """
        if fractional(usage).sum() > _FEW:
            return None
        chosen = node.pairs.only(usage > 0.5)
        return spread(self.arrays, node.group_of, chosen)
