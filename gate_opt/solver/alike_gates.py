"""Group the gates that can stand in for each other, and list each group's pairs."""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import TEMPORARY, Arrays, Floats, Ints
from gate_opt.solver.layout import Mask, parts_and_wholes, single_segments


class Pairs(NamedTuple):
    """Allowed (group, stay) pairs, sorted by group and then by stay.

    The temporary stands are one more group, after those of the gates. It has only the stays of
    several segments, since a single segment is there anyway if no pair covers it.
    """

    group: Ints
    stay: Ints
    cost: Floats

    def only(self, kept: Mask | Ints) -> "Pairs":
        return Pairs(self.group[kept], self.stay[kept], self.cost[kept])

    def at_gates(self, group_of: Ints) -> "Pairs":
        """Return the pairs at listed gates, which come before those at temporary stands."""
        count = np.searchsorted(self.group, group_of.max(), side="right")
        return Pairs(self.group[:count], self.stay[:count], self.cost[:count])

    def used_by(self, arrays: Arrays, plan: Ints, group_of: Ints) -> Mask:
        """Return a mask of the pairs that the plan uses. `group_of` has each gate's group.

        A pair at the temporary stands is used if its stay covers just those segments of its turn
        that the plan gives no gate.
        """
        gate, segments = plan[self.stay], arrays.segments[self.stay]
        present = np.zeros(len(arrays.temporary_cost), dtype=np.int64)
        np.bitwise_or.at(present, arrays.turn, arrays.segments)
        waiting = (present & ~arrays.segments_placed(plan))[arrays.turn[self.stay]]
        temporary = (self.group > group_of.max()) & (waiting == segments)
        return temporary | (gate != TEMPORARY) & (group_of[gate] == self.group)


def twins(arrays: Arrays) -> Ints:
    """Return a group number for each gate, shared by gates that are alike in everything.

    Solving by groups loses nothing. The parts of one stand can be twins, but two split stands
    cannot, as a whole one must be free.
    """
    zones = [arrays.transfers.zone] if arrays.transfers else []
    traits = np.column_stack((arrays.cost.T, arrays.open_cost, *zones))
    return _number(arrays, traits, pool_stands=False)


def classes(arrays: Arrays, resolution: float) -> Ints:
    """Return a class number for each gate, shared by gates that are nearly alike.

    They take the same stays, at costs that are equal when rounded to the resolution.
    """
    allowed = np.isfinite(arrays.cost)
    least = np.nan_to_num(arrays.cost.min(axis=1, keepdims=True), posinf=0.0)
    traits = np.where(allowed, np.rint((arrays.cost - least) / resolution), -1).T.astype(np.int32)
    return _number(arrays, traits, pool_stands=True)


def _number(arrays: Arrays, traits: np.ndarray, pool_stands: bool) -> Ints:
    """Give gates with equal traits and equal claims the same number.

    `traits` has a row of values for each gate. With `pool_stands`, split stands that are alike can
    share numbers too, and so can their parts. Without it, a part can share a number only with the
    other parts of its stand, and only if all of them are alike. The parts of a stand that makes
    claims are each alone.
    """
    claims_of = defaultdict(list)
    for resource, gate, window in zip(*(own.tolist() for own in arrays.claims[:3]), strict=True):
        claims_of[gate].append((resource, window))
    rows = [(row.tobytes(), *sorted(claims_of[gate])) for gate, row in enumerate(traits)]
    keys: list[Hashable] = list(rows)
    parts_of = defaultdict(list)
    for part, whole in parts_and_wholes(arrays).tolist():
        parts_of[whole].append(part)
    for whole, parts in parts_of.items():
        ruled, kinds = bool(claims_of[whole]), sorted(rows[part] for part in parts)
        stand = (rows[whole], *kinds) if pool_stands and not ruled else whole
        pooled = not ruled and (pool_stands or kinds[0] == kinds[-1])
        keys[whole] = "whole", stand
        for part in parts:
            keys[part] = ("part", stand, rows[part]) if pooled else part
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.int64)


def group_pairs(arrays: Arrays, group_of: Ints) -> Pairs:
    """Return the allowed pairs, each at its group's least cost, which keeps a bound valid."""
    sizes = np.bincount(group_of)
    cost = arrays.cost.T[np.argsort(group_of, kind="stable")]
    if len(sizes) < len(group_of):
        members = np.split(cost, np.cumsum(sizes)[:-1])
        cost = np.array([rows.min(axis=0) for rows in members])
    if arrays.has_tows:
        cost = np.vstack((cost, np.where(single_segments(arrays), np.inf, arrays.unplaced_cost)))
    allowed = np.isfinite(cost)
    group, stay = np.nonzero(allowed)
    return Pairs(group, stay, cost[allowed])


def cost_resolution(arrays: Arrays) -> float:
    """Return the size of cost differences that are too small to decide what is placed or opened."""
    whole_turns = arrays.temporary_cost[arrays.turn[~arrays.fixed], 0]
    unplaced = float(whole_turns.min()) if len(whole_turns) else 0.0
    return max(0.5 * arrays.dearest_opening, 0.005 * unplaced, 1e-9)
