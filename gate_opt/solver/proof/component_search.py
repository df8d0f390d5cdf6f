"""Keep one component's best plan and best bound."""

import math
from copy import copy
from functools import cached_property
from typing import NamedTuple

from gate_opt.model.arrays import OPTIMAL_GAP, Arrays, Ints
from gate_opt.solver.alike_gates import cost_resolution
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.pricing.relaxation import relax
from gate_opt.solver.pricing.zone_charges import charged
from gate_opt.solver.proof.bound import (
    ComponentBound,
    bound_component,
    round_up,
    rounding_error,
    seconds_to_set_up,
)
from gate_opt.solver.proof.branching import Tree

_PROGRESS_SHARE = 1 / 3  # an effort that closes this share of a gap is on its way to a proof
_NEARLY_PROVEN = 100 * OPTIMAL_GAP


class StepResult(NamedTuple):
    """What a step of the proof found."""

    plan: Ints | None = None
    bound: float = -math.inf
    tree: Tree | None = None  # a tree with better prices, if it found any
    exhausted: bool = False  # whether more effort would find no more


class ComponentSearch:
    """One component's best plan and bound. The steps only read it, so they can run together."""

    def __init__(self, arrays: Arrays, plan: Ints, start: ComponentBound | None) -> None:
        """Start from a plan and the first bound. Without a bound, use the peak demand."""
        self.arrays = charged(arrays, start.charges) if start else arrays
        self.start_from(plan)
        self.lower = -math.inf
        self.allowed_gap = 0.0  # the gap at which it counts as closed
        self.resolution = cost_resolution(arrays)
        self._idle_efforts = 0  # how many efforts in a row have made no progress
        self._start = start or bound_component(arrays, Deadline(0))
        self.take(StepResult(None, self._start.value))

    def start_from(self, plan: Ints) -> None:
        """Make this the plan to improve on."""
        self.plan = plan
        self.upper = self.arrays.objective(plan)

    @property
    def has_prices(self) -> bool:
        """Return whether the first bound had the time to find better prices than the peak's."""
        return self._start.finished

    @property
    def seconds_to_set_up(self) -> float:
        """Estimate the time before a step can check its deadline. Most of it goes on the tree."""
        return seconds_to_set_up(self.arrays) / (4 if "tree" in vars(self) else 1)

    @property
    def gap(self) -> float:
        return max(0.0, self.upper - self.lower)

    @property
    def closed(self) -> bool:
        return self.gap <= self.allowed_gap

    @property
    def stalled(self) -> bool:
        """Return whether more work has ceased to pay.

        That takes one effort without progress, or two if a gate or the proof is at stake.
        """
        gate_at_stake = self.gap > 1.8 * self.resolution  # the resolution is about half a gate
        proof_at_stake = self.gap - self.allowed_gap < _NEARLY_PROVEN
        return self._idle_efforts >= (2 if gate_at_stake or proof_at_stake else 1)

    def judge_effort(self, gap_before: float) -> None:
        """Record whether an effort made progress: more than small costs, or much of the gap."""
        progress = gap_before - self.gap >= min(self.resolution, _PROGRESS_SHARE * gap_before)
        self._idle_efforts = 0 if progress else self._idle_efforts + 1

    @property
    def enough(self) -> float:
        """Return the objective at which a plan would close the gap."""
        return self.lower + self.allowed_gap

    @property
    def margin(self) -> float:
        """Return by how much a plan must be better to be worth looking for.

        That is most of the allowed gap. Where all objectives are multiples of a larger unit, it
        is that unit, less room for rounding errors.
        """
        return max(0.9 * self.allowed_gap, self._start.unit - 3 * rounding_error(self.upper))

    @cached_property
    def tree(self) -> Tree:
        """Return the branch and bound search at the best prices so far, built on first use."""
        return Tree(self.arrays, relax(self.arrays), self._start.prices, self._start.value)

    def finish_bound(self, deadline: Deadline) -> None:
        """Find the prices that the first bound failed or had no time to find."""
        if not self.has_prices:
            fresh = bound_component(self.arrays, deadline)
            if fresh.value > self._start.value:
                self._start, self.arrays = fresh, charged(self.arrays, fresh.charges)
            self.take(StepResult(None, fresh.value))

    def snapshot(self) -> "ComponentSearch":
        """Return a copy that shares the tree, but keeps its own plan and bound."""
        other = copy(self)
        other.tree = self.tree
        return other

    def take(self, found: StepResult) -> None:
        """Take a step's plan and bound, if they are better than the present ones."""
        plan = found.plan
        if plan is not None and (objective := self.arrays.objective(plan)) < self.upper - 1e-9:
            self.plan, self.upper = plan, objective
        self.lower = max(self.lower, round_up(found.bound, self._start.unit))

    def gain_from(self, found: StepResult) -> float:
        """Return by how much the step's result would narrow the gap."""
        narrowed = copy(self)
        narrowed.take(found)
        return self.gap - narrowed.gap
