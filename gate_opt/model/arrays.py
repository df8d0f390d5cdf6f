"""What the solvers see. Every airport rule has been compiled away."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

TEMPORARY = -1  # in a plan, which is a gate's index for each stay
OPTIMAL_GAP = 1e-4  # absolute
ALL_ROWS = 0b111
FIXED = -1  # the size of a stay that is a fact; its neighbours have been kept clear already


class Arrays(NamedTuple):
    """The stays to choose from, sorted by start, and every stand. No cost is negative.

    A turn has up to three rows: its stretches of time between the instants at which it can be
    towed. It has a stay for each unbroken run of its rows, so one that cannot be towed has one.
    A plan puts stays with no row in common at gates, and the other rows are on temporary stands.

    Two stays may share a gate if the later one's start - the earlier one's end >= buffer.
    """

    start: Ints  # seconds
    end: Ints
    buffer: int
    cost: Floats  # [stay, gate]; inf where the pair is not allowed
    open_cost: Floats  # [gate]; paid once if any stay is there
    turn: Ints  # [stay]
    rows: Ints  # [stay]: a bit for each of its turn's rows that it covers
    temporary_cost: Floats  # [turn, its rows that are at gates]: what the other rows cost
    conflict_cost: Floats  # [seconds between consecutive stays at a gate]; it falls, and ends at 0
    size: Ints  # [stay]; 1 to 6 for A to F, 0 if unknown, or FIXED
    # Rows of (gate, other gate, size, other size): no stay of at least `size` at the gate while one
    # of at least `other size` is at the other. Stays that only touch do not overlap.
    exclusions: Ints
    constant: float
    dearest_opening: float  # a yardstick; `open_cost` can be higher, see compiling/fixed.py
    # When re-planning, the published plan to start from. It may break today's rules.
    published: Ints | None = None

    @property
    def has_conflicts(self) -> bool:
        return len(self.conflict_cost) > 1

    @property
    def has_tows(self) -> bool:
        return len(self.turn) > len(self.temporary_cost)

    @property
    def unplaced_cost(self) -> Floats:
        """[stay]: on a temporary stand."""
        return self.temporary_cost[self.turn, ALL_ROWS ^ self.rows]

    def rows_placed(self, plan: Ints) -> Ints:
        """[turn]."""
        placed = plan != TEMPORARY
        sums = np.bincount(self.turn[placed], self.rows[placed], len(self.temporary_cost))
        return sums.astype(np.int64)

    def conflicts_after(self, first: Ints, second: Ints) -> Floats:
        """The cost of each of the second stays following each of the first."""
        gaps = self.start[second] - self.end[first]
        return self.conflict_cost[gaps.clip(0, len(self.conflict_cost) - 1)]

    def objective(self, plan: Ints) -> float:
        placed = np.flatnonzero(plan != TEMPORARY)
        in_order = placed[np.argsort(plan[placed], kind="stable")]
        follows = plan[in_order[:-1]] == plan[in_order[1:]]
        return float(
            self.constant
            + self.cost[placed, plan[placed]].sum()
            + self.open_cost[np.unique(plan[placed])].sum()
            + self.temporary_cost[np.arange(len(self.temporary_cost)), self.rows_placed(plan)].sum()
            + self.conflicts_after(in_order[:-1][follows], in_order[1:][follows]).sum()
        )
