"""Pools: classes that also take in gates which are out of use for part of the day.

A closure, a pin or a night stop makes a gate unlike any other, and on a day with many the class
model is as large as the textbook one. Such a gate can join the class that it would otherwise be
in, which then has one gate fewer at those moments. That allows every plan, so bounds stay valid.
"""

import numpy as np

from gate_opt.model.arrays import Arrays, Ints
from gate_opt.solver.layout import Mask, followers, offsets
from gate_opt.solver.proof.alike_gates import Pairs
from gate_opt.solver.proof.linear_model import Model, runs


def _usable(arrays: Arrays) -> Mask:
    """[arrival, gate]: whether any stay that the gate takes is present at that arrival."""
    stay, gate = np.nonzero(np.isfinite(arrays.cost))
    present = np.zeros((len(arrays.start) + 1, arrays.cost.shape[1]), dtype=np.int32)
    present[stay, gate] = 1
    np.subtract.at(present, (followers(arrays)[stay], gate), 1)
    return present.cumsum(axis=0)[:-1] > 0


def pools(arrays: Arrays, grain: float, most_pairs: float) -> Ints | None:
    """A group for each gate, or None if too many. It joins another if they differ only in time."""
    allowed, after = np.isfinite(arrays.cost), followers(arrays)
    idle = np.vstack((np.zeros(allowed.shape[1], np.int64), (~_usable(arrays)).cumsum(axis=0)))
    out_of_time = idle[after] > idle[:-1]  # [stay, gate]: the stay meets an unusable moment
    alone = set(arrays.exclusions[:, :2].ravel().tolist())
    group_of, leaders = np.empty(allowed.shape[1], dtype=np.int64), list[int]()

    def fits(gate: int, leader: int) -> bool:
        one, other = allowed[:, gate], allowed[:, leader]
        lacking = (other & ~one & ~out_of_time[:, gate]) | (one & ~other & ~out_of_time[:, leader])
        both = one & other
        if lacking.any():
            return False
        return bool(np.all(np.abs(arrays.cost[both, gate] - arrays.cost[both, leader]) <= grain))

    for gate in np.argsort(-allowed.sum(axis=0), kind="stable").tolist():
        open_to_it = [] if gate in alone else [g for g in leaders if g not in alone]
        leader = next((leader for leader in open_to_it if fits(gate, leader)), gate)
        if leader == gate:
            leaders.append(gate)
            most_pairs -= allowed[:, gate].sum()
            if most_pairs < 0:
                return None
        group_of[gate] = leaders.index(leader)
    return group_of


def with_capacities(model: Model, arrays: Arrays, group_of: Ints, pairs: Pairs) -> Model:
    """Add a row wherever some of a group's gates are unusable: no more stays than usable gates."""
    sizes, pairs = np.bincount(group_of), pairs.at_gates(group_of)
    capacity = _usable(arrays).astype(np.int64) @ np.eye(len(sizes), dtype=np.int64)[group_of]
    moment, column = runs(pairs.stay, followers(arrays)[pairs.stay].astype(np.int64))
    group = pairs.group[column]
    short = capacity[moment, group] < sizes[group]
    places, row = np.unique(moment[short] * len(sizes) + group[short], return_inverse=True)

    old_columns = np.repeat(np.arange(len(model.cost)), np.diff(model.first_entry))
    columns = np.concatenate((old_columns, column[short]))
    order = np.argsort(columns, kind="stable")
    return model._replace(
        row_upper=np.concatenate((model.row_upper, capacity.ravel()[places])),
        first_entry=offsets(np.bincount(columns, minlength=len(model.cost))).astype(np.int64),
        rows=np.concatenate((model.rows, len(model.row_upper) + row))[order],
        values=np.concatenate((model.values, np.ones(len(row))))[order],
    )
