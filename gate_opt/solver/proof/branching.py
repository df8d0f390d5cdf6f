"""Depth-first branch and bound on the Lagrangian bound.

The relaxation is nearly integral, so the first dive often ends at a best plan. A node costs a short
ascent over the pairs that could still be in a plan below the cutoff.
"""

import math
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.parking import repair
from gate_opt.solver.proof.alike_gates import spread
from gate_opt.solver.proof.lagrangian import Pace
from gate_opt.solver.proof.relaxation import Relaxation, relax
from gate_opt.solver.proof.splitting import Child, Splitter, fractional

_FEW = 10  # with at most this many fractional pairs, rounding is worth a try
_NODE_WORK = 100_000  # what a node costs beside its ascent, in pairs visited


class Goal(NamedTuple):
    cutoff: float  # look only for plans below this,
    margin: float  # and then only for those better than the last by this much
    enough: float  # stop at a plan as good as this


class Effort(NamedTuple):
    work: float  # in all, in pairs visited: 3e8 take about a second
    iterations: int = 300  # for each node
    least_step: float = 3e-3  # that a node's ascent starts with


class Branched(NamedTuple):
    plan: Ints | None  # the best one found below the cutoff, if any
    bound: float  # the final cutoff if nothing below it is left to try, else -inf


class Tree:
    """Searches one part from given prices, as often as asked."""

    def __init__(self, arrays: Arrays, prices: Floats, bound: float) -> None:
        self.arrays, self.relaxation = arrays, relax(arrays)
        self._splitter = Splitter(arrays, self.relaxation.group_of)
        self._step_factor = self.relaxation.step_factor
        self.reprice(prices, bound)

    def reprice(self, prices: Floats, bound: float) -> None:
        """`bound` is L at these prices."""
        self.prices, self.bound = prices, bound
        self.least_with = bound + self.relaxation.excess(prices)  # [pair]: any plan's objective

    def search(self, goal: Goal, effort: Effort, deadline: Deadline) -> Branched:
        best, cutoff, work = None, goal.cutoff, effort.work
        root = Child(self.relaxation.only(self.least_with < cutoff))
        if root.relaxation.size * effort.iterations * _FEW > work:
            return Branched(None, -math.inf)
        stack = [(root, self.prices, self.bound)]
        while stack:
            child, prices, before = stack.pop()
            if before >= cutoff:
                continue
            reach = cutoff - min(self.bound, before)
            first_step = max(3 * reach, effort.least_step * self._step_factor)
            pace = Pace(first_step, 0.3 * (cutoff - before), effort.iterations, drift=0.5)
            ascent = child.relaxation.ascend(prices, pace, deadline, cutoff)
            self._splitter.learn(child, (ascent.bound - before) / reach)
            work -= ascent.work + _NODE_WORK
            if ascent.bound >= cutoff:
                continue
            if work <= 0 or deadline.stops():
                return Branched(best, -math.inf)

            kept = ascent.bound + child.relaxation.excess(ascent.prices) < cutoff
            node, usage = child.relaxation.only(kept), ascent.usage[kept]
            choices = self._choices(node)
            if not choices.all():
                continue
            undecided = choices[node.pairs.turn] > 1
            usage[~undecided] = 1.0
            plan = self._rounded(node, usage)
            if plan is not None and (objective := self.arrays.objective(plan)) < cutoff:
                best, cutoff = plan, objective - goal.margin
                if objective <= goal.enough:
                    return Branched(best, -math.inf)
            if undecided.any():
                children = self._splitter.split(node, usage, ascent.opened, undecided)
                stack += [(child, ascent.prices, ascent.bound) for child in children]
        return Branched(best, cutoff)

    def _choices(self, node: Relaxation) -> Ints:
        """How many places each turn has left, a temporary stand included."""
        turns = len(self.arrays.start)
        may_wait = np.isfinite(node.chains.ceiling[:turns])
        return np.bincount(node.pairs.turn, minlength=turns) + may_wait

    def _rounded(self, node: Relaxation, usage: Floats) -> Ints | None:
        if fractional(usage).sum() > _FEW:
            return None
        chosen = node.pairs.only(usage > 0.5)
        return repair(self.arrays, spread(self.arrays, node.group_of, chosen))
