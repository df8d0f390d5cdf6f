"""A day as the solvers see it, with every airport rule turned into costs and forbidden pairs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

TEMPORARY = -1  # A plan is a gate's index for each stay, or this for none.
OPTIMAL_GAP = 1e-4  # a plan this close to the bound counts as optimal
ALL_SEGMENTS = 0b111  # a bit for each of a turn's three possible segments
SEGMENT_BITS = np.array([1, 2, 4])
NO_STAND = -1  # in `part_of`, for a gate that is not part of a split stand
BEGINS_WHOLE, ENDS_WHOLE = 1, 2  # the bits of `as_whole`


class Occupancy(NamedTuple):
    """Stays at gates, with an entry for each position that each occupies.

    The conflict between two consecutive stays on a position is weighted by the larger of the
    first's `leaving` and the second's `entering`. Two stays on the whole of a stand of k parts
    therefore count 1/k on each part, and once in all.
    """

    source: Ints  # the index of its stay and gate among those given
    position: Ints
    entering: Floats
    leaving: Floats


class Claims(NamedTuple):
    """Every rule between stands, as claims on resources that take one aircraft at a time.

    A stay at a claim's gate holds its resource during one of the stay's windows of time. While k
    stays hold a resource at once, k - 1 seconds of overlap pass each second. The windows in which
    one stay holds one resource never overlap each other.
    """

    resource: Ints  # [claim], in rising order
    gate: Ints
    window: Ints
    overlap_cost: Floats  # the resource's, for each second; inf where overlap is banned

    @staticmethod
    def none() -> "Claims":
        nothing = np.zeros(0, dtype=np.int64)
        return Claims(nothing, nothing, nothing, np.zeros(0))

    def only(self, kept: NDArray[np.bool_] | Ints) -> "Claims":
        return Claims._make(column[kept] for column in self)

    @property
    def bans(self) -> "Claims":
        return self.only(np.isinf(self.overlap_cost))

    @property
    def priced(self) -> "Claims":
        return self.only(np.isfinite(self.overlap_cost))


class Transfers(NamedTuple):
    """The costs that depend on the zones of two segments. The last zone is the temporary stands'.

    Segment s of turn t has the number 3 t + s. A bound moves much of these costs into those of the
    pairs, as a charge for each segment in each zone. What is left is never negative.
    """

    zone: Ints  # [gate]
    ends: Ints  # [transfer, 2]: the segments of the arrival and of the departure
    cost: Floats  # [transfer, the arrival's zone, the departure's zone]
    charges: Floats  # [segment, zone]: what has been moved

    @property
    def most_at_stake(self) -> float:
        """Return the most that the zone of any one segment can change the cost by."""
        return float(np.bincount(self.ends.ravel(), np.ptp(self.cost, axis=(1, 2)).repeat(2)).max())


class Arrays(NamedTuple):
    """The stays to choose from, sorted by start, and every stand. No cost is negative.

    A turn has up to three segments: its stretches of time between the instants at which it can be
    towed. It has a stay for each set of consecutive segments, so a turn that cannot be towed has
    one stay. A plan puts stays with no segment in common at gates, and the other segments are on
    temporary stands.

    A stay at a gate that has parts occupies all of them. Those parts, and the gates that have none,
    are the positions. Two stays may share a position if the later one starts after the earlier
    one's buffer.
    """

    start: Ints  # [stay], in seconds
    end: Ints
    buffer: Ints  # [stay]: the seconds that must be free after it
    cost: Floats  # [stay, gate]; inf where the pair is not allowed
    open_cost: Floats  # [gate]; paid once if any stay occupies it; 0 unless it is a position
    turn: Ints  # [stay]
    segments: Ints  # [stay]: a bit for each of its turn's segments that it covers
    temporary_cost: Floats  # [turn, the set of its segments at gates]: what its other segments cost
    conflict_cost: Floats  # [seconds between consecutive stays at a gate]; it falls, and ends at 0
    fixed: NDArray[np.bool_]  # [stay]: whether every plan has it; see compiling/fixed.py
    claims: Claims
    windows: Ints  # [stay, window, 2]: a start and an end, which are equal if it claims nothing
    constant: float
    # The largest true opening cost; compiling/fixed.py can raise `open_cost` above it.
    dearest_opening: float
    part_of: Ints  # [gate]: its whole stand, or NO_STAND
    # [stay]. A fixed stay is listed once for each of its positions. BEGINS_WHOLE and ENDS_WHOLE
    # mark the ends at which its aircraft is really on the whole stand.
    as_whole: Ints
    # When re-planning, the published plan to start from. It may break today's rules.
    published: Ints | None = None
    transfers: Transfers | None = None

    @property
    def has_conflicts(self) -> bool:
        """Return whether conflicts have a cost."""
        return len(self.conflict_cost) > 1

    @property
    def has_priced_overlap(self) -> bool:
        return bool(np.isfinite(self.claims.overlap_cost).any())

    @property
    def has_tows(self) -> bool:
        return len(self.turn) > len(self.temporary_cost)

    @property
    def has_parts(self) -> bool:
        return bool((self.part_of != NO_STAND).any())

    @property
    def part_counts(self) -> Ints:
        """Return how many parts each gate has, which is 0 for a position."""
        return np.bincount(self.part_of[self.part_of != NO_STAND], minlength=len(self.part_of))

    @property
    def positions(self) -> tuple[Ints, Ints]:
        """Return where each gate's list of positions begins, and those lists one after another."""
        counts, parts = self.part_counts, np.flatnonzero(self.part_of != NO_STAND)
        alone = np.flatnonzero(counts == 0)
        order = np.argsort(np.concatenate((alone, self.part_of[parts])), kind="stable")
        first = np.concatenate(([0], np.cumsum(counts.clip(min=1))))
        return first, np.concatenate((alone, parts))[order]

    def occupancy(self, stay: Ints, gate: Ints) -> Occupancy:
        """Return the positions that these stays would occupy at these gates."""
        if not self.has_parts:
            ones = np.ones(len(stay))
            return Occupancy(np.arange(len(stay)), gate, ones, ones)
        first, positions = self.positions
        counts = np.diff(first)[gate]
        source = np.repeat(np.arange(len(stay)), counts)
        position = positions[
            np.arange(len(source)) + (first[gate] + counts - counts.cumsum())[source]
        ]
        share = 1 / np.append(self.part_counts, 1)[self.part_of[position]]
        whole = np.where(
            position != gate[source], BEGINS_WHOLE | ENDS_WHOLE, self.as_whole[stay[source]]
        )
        entering, leaving = (
            np.where(whole & end, share, 1.0) for end in (BEGINS_WHOLE, ENDS_WHOLE)
        )
        return Occupancy(source, position, entering, leaving)

    def opened(self, plan: Ints) -> Ints:
        """Return the positions that the plan uses."""
        placed = np.flatnonzero(plan != TEMPORARY)
        return np.unique(self.occupancy(placed, plan[placed]).position)

    @property
    def unplaced_cost(self) -> Floats:
        """Return what each stay costs on a temporary stand."""
        return self.temporary_cost[self.turn, ALL_SEGMENTS ^ self.segments]

    def segments_placed(self, plan: Ints) -> Ints:
        """Return, for each turn, the set of its segments that the plan puts at gates."""
        placed = plan != TEMPORARY
        sums = np.bincount(self.turn[placed], self.segments[placed], len(self.temporary_cost))
        return sums.astype(np.int64)

    def conflicts_after(self, first: Ints, second: Ints) -> Floats:
        """Return the conflict cost of each second stay following its first stay."""
        gaps = self.start[second] - self.end[first]
        return self.conflict_cost[gaps.clip(0, len(self.conflict_cost) - 1)]

    def conflicts_by_position(self, plan: Ints) -> Floats:
        """Return the cost of the plan's conflicts on each position, indexed by gate."""
        if not self.has_conflicts:
            return np.zeros(len(self.open_cost))
        placed = np.flatnonzero(plan != TEMPORARY)
        source, position, entering, leaving = self.occupancy(placed, plan[placed])
        in_order = np.argsort(position, kind="stable")
        follows = position[in_order[:-1]] == position[in_order[1:]]
        first, second = in_order[:-1][follows], in_order[1:][follows]
        costs = self.conflicts_after(placed[source[first]], placed[source[second]])
        costs = costs * np.maximum(leaving[first], entering[second])
        return np.bincount(position[first], costs, len(self.open_cost)).astype(np.float64)

    def overlap_cost(self, plan: Ints) -> float:
        """Return the cost of the plan's overlaps on the resources that allow them."""
        claims = self.claims.priced
        stay, claim = np.nonzero(plan[:, None] == claims.gate)
        windows = self.windows[stay, claims.window[claim]]
        # The resources are laid end to end in time, so that one pass serves them all.
        start, end = windows.T + claims.resource[claim] * 2 * np.abs(windows).max(initial=0)
        order = np.argsort(start)
        start, end, claim = start[order], end[order], claim[order]
        held_until = np.maximum.accumulate(end)[:-1]
        seconds = (np.minimum(end[1:], held_until) - start[1:]).clip(min=0)
        return float(seconds @ claims.overlap_cost[claim[1:]])

    def segments_of(self, stays: Ints) -> tuple[Ints, Ints]:
        """Return the number of each segment that these stays cover, and its stay's place."""
        place, bit = np.nonzero(self.segments[stays, None] & SEGMENT_BITS)
        return 3 * self.turn[stays[place]] + bit, place

    def transfer_cost(self, plan: Ints) -> float:
        """Return the part of the transfers' cost that is not in the costs of the pairs."""
        if (transfers := self.transfers) is None:
            return 0.0
        placed = np.flatnonzero(plan != TEMPORARY)
        segment, place = self.segments_of(placed)
        zones = np.full(len(transfers.charges), transfers.charges.shape[1] - 1)
        zones[segment] = transfers.zone[plan[placed[place]]]
        first, second = zones[transfers.ends].T
        whole = transfers.cost[np.arange(len(first)), first, second].sum()
        return float(whole - transfers.charges[np.arange(len(zones)), zones].sum())

    def objective(self, plan: Ints) -> float:
        """Return the plan's cost, including that of any moves in a re-plan."""
        placed = np.flatnonzero(plan != TEMPORARY)
        return float(
            self.constant
            + self.cost[placed, plan[placed]].sum()
            + self.open_cost[self.opened(plan)].sum()
            + self.temporary_cost[
                np.arange(len(self.temporary_cost)), self.segments_placed(plan)
            ].sum()
            + self.conflicts_by_position(plan).sum()
            + self.overlap_cost(plan)
            + self.transfer_cost(plan)
        )
