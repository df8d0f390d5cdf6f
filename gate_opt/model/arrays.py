"""What the solvers see. Every airport rule has been compiled away."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

TEMPORARY = -1  # in a plan, which is a gate's index for each turn
OPTIMAL_GAP = 1e-4  # absolute


class Arrays(NamedTuple):
    """The free turns, sorted by arrival, and every stand. No cost is negative.

    Two turns may share a gate if the later one's start - the earlier one's end >= buffer.
    """

    start: Ints  # seconds
    end: Ints
    buffer: int
    cost: Floats  # [turn, gate]; inf where the pair is not allowed
    open_cost: Floats  # [gate]; paid once if any turn is there
    unplaced_cost: Floats  # [turn]
    size: Ints  # [turn]; 1 to 6 for A to F, 0 if unknown
    # Rows of (gate, other gate, size, other size): no turn of at least `size` at the gate while one
    # of at least `other size` is at the other. Stays that only touch do not overlap.
    exclusions: Ints
    constant: float
    # When re-planning, the published plan to start from. It may break today's rules.
    published: Ints | None = None

    def objective(self, plan: Ints) -> float:
        placed = np.flatnonzero(plan != TEMPORARY)
        return float(
            self.constant
            + self.cost[placed, plan[placed]].sum()
            + self.open_cost[np.unique(plan[placed])].sum()
            + self.unplaced_cost[plan == TEMPORARY].sum()
        )
