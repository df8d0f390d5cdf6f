"""Gates that can stand in for each other, and plans stated in terms of such groups."""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import TEMPORARY, Arrays, Floats, Ints
from gate_opt.solver.layout import Mask, followers


class Pairs(NamedTuple):
    """Allowed (group, turn) pairs, sorted by group and then by turn."""

    group: Ints
    turn: Ints
    cost: Floats

    def only(self, kept: Mask) -> "Pairs":
        return Pairs(self.group[kept], self.turn[kept], self.cost[kept])

    def used_by(self, plan: Ints, group_of: Ints) -> Mask:
        gate = plan[self.turn]
        return (gate != TEMPORARY) & (group_of[gate] == self.group)


def twins(arrays: Arrays) -> Ints:
    """A group for each gate, shared by gates that are alike in everything. This loses nothing."""
    return _number(arrays, np.column_stack((arrays.cost.T, arrays.open_cost)))


def classes(arrays: Arrays, grain: float) -> Ints:
    """A group for each gate, shared by gates that take the same turns at costs within a grain."""
    allowed = np.isfinite(arrays.cost)
    above_least = np.where(allowed, arrays.cost - arrays.cost.min(axis=1, keepdims=True), 0.0)
    return _number(arrays, np.where(allowed, np.rint(above_least / grain), -1).T.astype(np.int32))


def _number(arrays: Arrays, traits: np.ndarray) -> Ints:
    """A gate with a neighbour rule is like no other."""
    alone = set(arrays.exclusions[:, :2].ravel().tolist())
    seen: dict[int | bytes, int] = {}
    keys = (gate if gate in alone else row.tobytes() for gate, row in enumerate(traits))
    return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.int64)


def group_pairs(arrays: Arrays, group_of: Ints, mean: bool = False) -> Pairs:
    """Each at the group's least cost, which keeps a bound valid, or else at its mean cost."""
    sizes = np.bincount(group_of)
    cost = arrays.cost.T[np.argsort(group_of, kind="stable")]
    if len(sizes) < len(group_of):
        members = np.split(cost, np.cumsum(sizes)[:-1])
        cost = np.array([rows.mean(axis=0) if mean else rows.min(axis=0) for rows in members])
    allowed = np.isfinite(cost)
    group, turn = np.nonzero(allowed)
    return Pairs(group, turn, cost[allowed])


def spread(arrays: Arrays, group_of: Ints, chosen: Pairs) -> Ints:
    """Give each chosen pair's turn the group's first free gate, cheapest to open first.

    In order of arrival that opens as few gates as can be. Neighbour rules are not looked at.
    """
    gates: list[list[int]] = [[] for _ in range(group_of.max() + 1)]
    for gate in np.argsort(arrays.open_cost, kind="stable").tolist():
        gates[group_of[gate]].append(gate)
    after, free_from = followers(arrays).tolist(), [0] * len(group_of)
    plan = [TEMPORARY] * len(after)
    for group, turn in zip(chosen.group.tolist(), chosen.turn.tolist(), strict=True):
        for gate in gates[group]:
            if free_from[gate] <= turn and arrays.cost[turn, gate] < np.inf:
                plan[turn], free_from[gate] = gate, after[turn]
                break
    return np.array(plan, dtype=np.int64)
