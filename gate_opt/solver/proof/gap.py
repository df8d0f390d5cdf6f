"""One part's best plan and best bound, and the steps that bring them together."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

from gate_opt.model.arrays import OPTIMAL_GAP, Arrays, Ints
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.proof.bound import (
    SECONDS_PER_CELL,
    PartBound,
    bound_part,
    pace_for,
    round_up,
    rounding_error,
)
from gate_opt.solver.proof.branching import Effort, Goal, Tree
from gate_opt.solver.proof.class_model import class_optimum, grain_of, rounded_plan, solve_pairs
from gate_opt.solver.search.refill import refill_part

SMALL_PAIRS = 1_000  # HiGHS is quick on so few
MOST_PAIRS = 25_000  # on more, it takes too much memory and overruns its time limit
MOST_HANDOVERS = 50_000
_REPRICE_WORK = 1_000_000_000  # pairs visited, for each length of step: a few seconds
Step = Callable[["Gap", Deadline], None]


class Gap:
    def __init__(self, arrays: Arrays, plan: Ints, start: PartBound | None) -> None:
        self.arrays, self.plan, self.upper = arrays, plan, arrays.objective(plan)
        self.allowed = 0.0  # the width at which it counts as closed
        self.lower = -math.inf
        self._refills = 0
        self._start = start or bound_part(arrays, Deadline(0))
        self._offer(self._start.plan, self._start.value)

    @property
    def width(self) -> float:
        return max(0.0, self.upper - self.lower)

    @property
    def closed(self) -> bool:
        return self.width <= self.allowed

    def narrow(self, steps: Sequence[Step], deadline: Deadline) -> None:
        for step in steps:
            if self.closed or deadline.stops(needed=self.arrays.cost.size * SECONDS_PER_CELL):
                return
            step(self, deadline)

    def finish_bound(self, deadline: Deadline) -> None:
        """Redo a first bound that is missing or ran out of time."""
        if not self._start.settled:
            fresh = bound_part(self.arrays, deadline.share(0.7))
            self._start = max(self._start, fresh, key=lambda start: start.value)
            self._offer(fresh.plan, fresh.value)

    def dive(self, deadline: Deadline) -> None:
        """A quick look for a plan right at the bound. Most days end here."""
        self._branch(
            2 * OPTIMAL_GAP, Effort(2e7, iterations=80, least_step=0.0), deadline.share(0.3)
        )

    def polish(self, deadline: Deadline) -> None:
        self._refill(60, deadline)

    def round_off(self, deadline: Deadline) -> None:
        """For a gap of whole turns, tows or gates: round the relaxation of the best pairs."""
        pairs, handovers = self._tree.core(self.lower + grain_of(self.arrays) / 100, self.plan)
        if self._coarse and len(pairs.stay) <= MOST_PAIRS and len(handovers) <= MOST_HANDOVERS:
            group_of = self._tree.relaxation.group_of
            self._offer(rounded_plan(self.arrays, group_of, pairs, handovers, deadline.share(0.3)))

    def solve_if_small(self, deadline: Deadline) -> None:
        if len(self._tree.least_with) <= SMALL_PAIRS:
            self._solve(deadline.share(0.5), nodes=1000)

    def reprice(self, deadline: Deadline) -> None:
        """Ascend again from short, middling and long steps, each for as long as it gains."""
        tree, share, grain = self._tree, deadline.share(0.3), grain_of(self.arrays)
        for error in (
            grain / 300,
            grain / 10,
            max(self.width, grain) / tree.relaxation.step_factor,
        ):
            pace = pace_for(error, tree.relaxation.step_factor)
            for _ in range(min(3, _REPRICE_WORK // (pace.iterations * tree.relaxation.size))):
                if self.closed or share.stops():
                    return
                ascent = tree.relaxation.ascend(tree.prices, pace, share, self.upper - self._margin)
                gain = ascent.bound - tree.bound
                tree.reprice(ascent.prices, ascent.bound)
                self._offer(None, ascent.bound)
                if gain < OPTIMAL_GAP / 10:
                    break

    def branch(self, deadline: Deadline) -> None:
        self._widen(Effort(8e7), deadline.share(0.4))

    def settle_counts(self, deadline: Deadline) -> None:
        """A wide gap is one of whole stays or gates, which the class model can decide."""
        if self._coarse:
            self._offer(*class_optimum(self.arrays, self.plan, self._margin, deadline.share(0.4)))

    def refill(self, deadline: Deadline) -> None:
        self._refill(500, deadline.share(0.7))

    def branch_longer(self, deadline: Deadline) -> None:
        self._widen(Effort(1e9), deadline.share(0.5))

    def solve(self, deadline: Deadline) -> None:
        self._solve(deadline.share(0.98))

    def persist(self, deadline: Deadline) -> None:
        """Where nothing exact is left to try, refill for as long as that pays."""
        width = math.inf
        while not self.closed and self.width < 0.9 * width and not deadline.stops():
            width = self.width
            self._refill(500, deadline)

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self.arrays, self._start.prices, self._start.value)

    @property
    def _coarse(self) -> bool:
        return self.width > grain_of(self.arrays) / 2

    @property
    def _margin(self) -> float:
        """A plan is not worth looking for unless it is better by this much."""
        return max(0.9 * self.allowed, self._start.unit - 3 * rounding_error(self.upper))

    def _offer(self, plan: Ints | None, bound: float = -math.inf) -> None:
        if plan is not None and (objective := self.arrays.objective(plan)) < self.upper - 1e-9:
            self.plan, self.upper = plan, objective
        self.lower = max(self.lower, round_up(bound, self._start.unit))

    def _branch(self, reach: float, effort: Effort, deadline: Deadline) -> None:
        """Look for plans within reach of the bound. If there is none, the bound rises."""
        cutoff = min(self.lower + reach, self.upper - self._margin)
        goal = Goal(cutoff, self._margin, enough=self.lower + self.allowed)
        self._offer(*self._tree.search(goal, effort, deadline))

    def _widen(self, effort: Effort, deadline: Deadline) -> None:
        """Reach ever further: a near cutoff leaves few pairs, a far one is easy to get below."""
        reach = max(2 * OPTIMAL_GAP, self.lower - self._tree.bound)
        while not self.closed and not deadline.stops():
            last = reach >= self.width
            self._branch(reach, effort, deadline)
            if last:
                return
            reach *= 4

    def _refill(self, moves_per_turn: int, deadline: Deadline) -> None:
        """First cool enough to keep the counts, which may be right, then hot if they seem not."""
        self._anneal(moves_per_turn, min(self.width / 20, grain_of(self.arrays) / 50), deadline)
        if self._coarse:
            self._anneal(moves_per_turn, None, deadline)

    def _anneal(self, moves_per_turn: int, hot: float | None, deadline: Deadline) -> None:
        self._refills += 1
        seed, enough = self._refills, self.lower + self.allowed
        plan = refill_part(self.arrays, self.plan, seed, deadline, moves_per_turn, enough, hot)
        self._offer(plan)

    def _solve(self, deadline: Deadline, nodes: int | None = None) -> None:
        """HiGHS on every pair that a better plan could have, so its bound holds to the cutoff."""
        cutoff, group_of = self.upper - self._margin, self._tree.relaxation.group_of
        pairs, handovers = self._tree.core(cutoff, self.plan)
        if len(pairs.stay) <= MOST_PAIRS and len(handovers) <= MOST_HANDOVERS:
            limits = self._margin, deadline, nodes
            plan, bound = solve_pairs(
                self.arrays, group_of, pairs, self.plan, *limits, handovers=handovers
            )
            self._offer(plan, min(bound, cutoff))


# Every open part gets a round before any gets the next.
ROUNDS: tuple[tuple[Step, ...], ...] = (
    (Gap.finish_bound, Gap.dive, Gap.polish),
    (Gap.solve_if_small, Gap.reprice, Gap.round_off, Gap.branch, Gap.settle_counts, Gap.refill),
    (Gap.branch_longer, Gap.solve, Gap.persist),
)
