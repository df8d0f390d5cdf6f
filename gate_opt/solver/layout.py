"""The arrays of a day, indexed for the kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gate_opt.model.arrays import (
    ALL_SEGMENTS,
    NO_STAND,
    SEGMENT_BITS,
    Arrays,
    Floats,
    Ints,
    Transfers,
)
from gate_opt.solver.holding import GateClaims, by_gate
from gate_opt.solver.kernels import Indices, at, inlined

Mask = NDArray[np.bool_]
NOBODY = -1  # in place of a stay
_TIE = 1e-9
_NO_TRANSFERS = Transfers(
    np.zeros(0, np.int64), np.zeros((0, 2), np.int64), np.zeros((0, 1, 1)), np.zeros((0, 1))
)


class Layout(NamedTuple):
    """`Arrays` with indexes for the kernels. Lists of lists are flat.

    For example, stay i's gates are options[first_option[i] : first_option[i + 1]].
    """

    start: Ints
    end: Ints
    after: Indices  # [stay]: the first stay that can follow it at a gate
    cost: Floats
    open_cost: Floats
    turn: Indices  # [stay]
    segments: Indices
    temporary_cost: Floats
    conflict_cost: Floats
    first_option: Indices
    options: Indices
    bans: GateClaims
    priced: GateClaims
    first_position: Indices  # [gate]: where its list begins in `positions`
    positions: Indices
    share: Floats  # [gate]: 1/k for a stand of k parts and for each of them, and otherwise 1
    # [stay]. A fixed stay at a whole stand is listed on each part. BEGINS_WHOLE and ENDS_WHOLE mark
    # the ends at which its aircraft is really on the whole stand.
    as_whole: Indices
    transfers: Transfers  # without any, it has no segments


def _worth(arrays: Arrays) -> Floats:
    """Return, for each stay, the most that giving it a gate can save on temporary stands."""
    if not arrays.has_tows:
        return arrays.temporary_cost[arrays.turn, 0]
    costs = arrays.temporary_cost[arrays.turn]
    placed = np.arange(ALL_SEGMENTS + 1)
    segments = arrays.segments[:, None]
    saved = costs - np.take_along_axis(costs, placed | segments, axis=1)
    return np.where(placed & segments, 0.0, saved).max(axis=1)


def whole_stays(arrays: Arrays) -> Mask:
    """Return a mask of the stays that cover all of their turn."""
    longest = np.zeros(len(arrays.temporary_cost), dtype=np.int64)
    np.maximum.at(longest, arrays.turn, arrays.segments)
    return arrays.segments == longest[arrays.turn]


def single_segments(arrays: Arrays) -> Mask:
    """Return a mask of the stays of one segment. Such a stay's index also names that segment."""
    return np.bitwise_count(arrays.segments) == 1


def stays_by_segments(arrays: Arrays) -> Indices:
    """Return [turn, set of segments]: the stay that covers just those, or NOBODY."""
    number = np.full((len(arrays.temporary_cost), ALL_SEGMENTS + 1), NOBODY, dtype=np.int32)
    number[arrays.turn, arrays.segments] = np.arange(len(arrays.turn))
    return number


def covering(arrays: Arrays) -> tuple[Indices, Indices]:
    """List each stay's segments as one-segment stays. Return the offsets and the flat list."""
    number = stays_by_segments(arrays)
    covers = arrays.segments[:, None] & SEGMENT_BITS > 0
    return offsets(covers.sum(axis=1)), number[arrays.turn[:, None], SEGMENT_BITS][covers]


def useful_pairs(arrays: Arrays) -> Mask:
    """Return a mask [stay, gate] of the allowed pairs that a best plan may need.

    A pair must cost no more than it can save on temporary stands, and strictly less if it needs a
    tow. With transfers every pair may be needed, as it can save on those too.
    """
    if arrays.transfers:
        return np.isfinite(arrays.cost)
    useful = arrays.cost <= (_worth(arrays) - _TIE * ~whole_stays(arrays))[:, None]
    if not arrays.has_conflicts:  # then a part is as good as its whole stand, if it costs no more
        parts = np.setdiff1d(np.flatnonzero(arrays.part_of != NO_STAND), arrays.claims.gate)
        for part, whole in zip(parts.tolist(), arrays.part_of[parts].tolist(), strict=True):
            useful[:, whole] &= arrays.cost[:, whole] < arrays.cost[:, part]
    return useful


@inlined
def conflict(layout: Layout, first: int, second: int) -> float:
    """Return the conflict cost of one stay following another. Either may be NOBODY."""
    if first == NOBODY or second == NOBODY:
        return 0.0
    gap = layout.start[at(second)] - layout.end[at(first)]
    return layout.conflict_cost[at(min(gap, len(layout.conflict_cost) - 1))]


def parts_and_wholes(arrays: Arrays) -> Ints:
    """Return a row for each part, with it and its whole stand."""
    parts = np.flatnonzero(arrays.part_of != NO_STAND)
    return np.column_stack((parts, arrays.part_of[parts]))


def followers(arrays: Arrays) -> Indices:
    """Return, for each stay, the first one that can follow it at a gate. All later ones can."""
    return np.searchsorted(arrays.start, arrays.end + arrays.buffer).astype(np.int32)


def conflict_free_followers(arrays: Arrays) -> Indices:
    """Return, for each stay, the first one that can follow it with no risk of a conflict."""
    gap = np.maximum(arrays.buffer, len(arrays.conflict_cost) - 1)
    return np.searchsorted(arrays.start, arrays.end + gap).astype(np.int32)


def offsets(counts: NDArray[np.integer] | Mask) -> Indices:
    """Return where each list begins in a flat list of lists, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int32)


def lay_out(arrays: Arrays) -> Layout:
    """Index the arrays for the kernels."""
    useful = useful_pairs(arrays)
    gates = len(arrays.open_cost)
    first_position, positions = arrays.positions
    counts = arrays.part_counts.clip(min=1)
    return Layout(
        start=_own(arrays.start),
        end=_own(arrays.end),
        after=followers(arrays),
        cost=_own(arrays.cost),
        open_cost=_own(arrays.open_cost),
        turn=arrays.turn.astype(np.int32),
        segments=arrays.segments.astype(np.int32),
        temporary_cost=_own(arrays.temporary_cost),
        conflict_cost=_own(arrays.conflict_cost),
        first_option=offsets(useful.sum(axis=1)),
        options=np.broadcast_to(np.arange(gates, dtype=np.int32), useful.shape)[useful],
        bans=by_gate(arrays, arrays.claims.bans),
        priced=by_gate(arrays, arrays.claims.priced),
        first_position=first_position.astype(np.int32),
        positions=positions.astype(np.int32),
        share=1 / np.where(arrays.part_of == NO_STAND, counts, counts[arrays.part_of]),
        as_whole=arrays.as_whole.astype(np.int32),
        transfers=Transfers._make(map(_own, arrays.transfers or _NO_TRANSFERS)),
    )


def _own(array: NDArray) -> NDArray:
    """Return a writable, contiguous array, as numba would compile anew for any other kind."""
    return np.require(array, requirements=["C", "W", "A"])
