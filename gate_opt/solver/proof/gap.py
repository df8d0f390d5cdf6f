"""One part's best plan and best bound."""

import math
from copy import copy
from functools import cached_property
from typing import NamedTuple

from gate_opt.model.arrays import Arrays, Ints
from gate_opt.solver.alike_gates import grain_of
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.pricing.relaxation import relax
from gate_opt.solver.proof.bound import PartBound, bound_part, round_up, rounding_error
from gate_opt.solver.proof.branching import Tree


class Found(NamedTuple):
    """What a step of the proof brings back."""

    plan: Ints | None = None
    bound: float = -math.inf
    tree: Tree | None = None  # with better prices
    spent: bool = False  # more effort would find no more


class Gap:
    """The steps only read it, so they can run side by side."""

    def __init__(self, arrays: Arrays, plan: Ints, start: PartBound | None) -> None:
        self.arrays, self.plan, self.upper = arrays, plan, arrays.objective(plan)
        self.allowed = 0.0  # the width at which it counts as closed
        self.lower, self.grain = -math.inf, grain_of(arrays)
        self._start = start or bound_part(arrays, Deadline(0))
        self.take(Found(None, self._start.value))

    @property
    def width(self) -> float:
        return max(0.0, self.upper - self.lower)

    @property
    def closed(self) -> bool:
        return self.width <= self.allowed

    @property
    def enough(self) -> float:
        """A plan as good as this closes it."""
        return self.lower + self.allowed

    @property
    def margin(self) -> float:
        """A plan is not worth looking for unless it is better by this much."""
        return max(0.9 * self.allowed, self._start.unit - 3 * rounding_error(self.upper))

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.arrays, relax(self.arrays), self._start.prices, self._start.value)

    def finish_bound(self, deadline: Deadline) -> None:
        """Find the prices that the first bound failed or had no time to find."""
        if not self._start.settled:
            fresh = bound_part(self.arrays, deadline)
            self._start = max(self._start, fresh, key=lambda start: start.value)
            self.take(Found(None, fresh.value))

    def as_it_stands(self) -> "Gap":
        """A copy that shares its tree, and keeps its own plan and bound."""
        twin = copy(self)
        twin.tree = self.tree
        return twin

    def take(self, found: Found) -> None:
        """Whatever is better than what it has."""
        plan = found.plan
        if plan is not None and (objective := self.arrays.objective(plan)) < self.upper - 1e-9:
            self.plan, self.upper = plan, objective
        self.lower = max(self.lower, round_up(found.bound, self._start.unit))

    def gain_from(self, found: Found) -> float:
        """Return by how much taking what was found would narrow it."""
        narrowed = copy(self)
        narrowed.take(found)
        return self.width - narrowed.width

    def reprice(self, found: Found) -> None:
        """Take the better prices that a step found, if any. Call it only while no step runs."""
        if found.tree is not None:
            self.tree = found.tree
