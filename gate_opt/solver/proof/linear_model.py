"""A part of a day as a linear model over groups of gates.

    minimise    sum (cost - unplaced cost) x[turn, group] + sum opening cost y[gate]
    subject to  sum over groups x[turn, group] <= 1
                sum of x[turn, group] over turns present at one moment <= n[group]
                n[group] <= sum of y over its gates
                sum of x over the large turns at two neighbours at one moment <= 1

With a gate in each group this is the textbook model.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import TEMPORARY, Arrays, Floats, Ints
from gate_opt.solver.layout import followers, offsets
from gate_opt.solver.proof.alike_gates import Pairs


class Model(NamedTuple):
    """The first rows are the turns'. The columns are the pairs' x, the groups' n, then any y."""

    cost: Floats
    upper: Floats  # [column]; all start at 0
    row_upper: Floats
    first_entry: Ints  # [column]
    rows: Ints
    values: Floats
    offset: float
    first_exclusion: int  # the rows from here on are the neighbours'
    gates: Ints  # those with a y: the gates of groups whose opening costs differ


def runs(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every number of every range [first, last), and the range that each came from."""
    source = np.repeat(np.arange(len(first)), last - first)
    return np.arange(len(source)) - (offsets(last - first)[:-1] - first)[source], source


def cliques(group: Ints, turn: Ints, after: Ints) -> tuple[Ints, Ints, Ints]:
    """The largest sets of a group's turns that all overlap; the input is sorted.

    Returns each set's group and, for each input, the range [first, last) of sets that hold it.
    A set is complete at the last arrival before some member leaves.
    """
    base = group * (len(after) + 1)
    last_met = np.searchsorted(base + turn, base + after[turn]) - 1
    moments = np.unique(last_met)
    first = np.searchsorted(moments, np.arange(len(turn)))
    return group[moments], first, np.searchsorted(moments, last_met, side="right")


def exclusion_entries(arrays: Arrays, group_of: Ints, pairs: Pairs) -> tuple[Ints, Ints]:
    """Rows, counted from 0, and columns of the neighbour rules. Each such gate is a group alone."""
    sides = group_of[arrays.exclusions[:, :2]].ravel()
    first = np.searchsorted(pairs.group, sides)
    column, side = runs(first, np.searchsorted(pairs.group, sides, side="right"))
    large = arrays.size[pairs.turn[column]] >= arrays.exclusions[:, 2:].ravel()[side]
    column, rule = column[large], side[large] // 2
    order = np.lexsort((pairs.turn[column], rule))
    column, rule = column[order], rule[order]
    _, first, last = cliques(rule, pairs.turn[column], np.searchsorted(arrays.start, arrays.end))
    rows, source = runs(first, last)
    return rows, column[source]


def build_model(arrays: Arrays, group_of: Ints, pairs: Pairs) -> Model:
    turns, count, sizes = len(arrays.start), len(pairs.turn), np.bincount(group_of)
    cheapest = np.full(len(sizes), np.inf)
    np.minimum.at(cheapest, group_of, arrays.open_cost)
    surcharge = arrays.open_cost - cheapest[group_of]
    uneven = np.unique(group_of[surcharge > 0])
    gates = np.flatnonzero(np.isin(group_of, uneven))

    clique_group, first, last = cliques(pairs.group, pairs.turn, followers(arrays).astype(np.int64))
    clique_rows, clique_columns = runs(first, last)
    first_count = turns + len(clique_group)
    first_exclusion = first_count + len(uneven)
    exclusion_rows, exclusion_columns = exclusion_entries(arrays, group_of, pairs)
    first_gate = count + len(sizes)
    blocks = [
        (pairs.turn, np.arange(count), 1.0),
        (turns + clique_rows, clique_columns, 1.0),
        (np.arange(turns, first_count), count + clique_group, -1.0),
        (np.arange(first_count, first_exclusion), count + uneven, 1.0),
        (
            first_count + np.searchsorted(uneven, group_of[gates]),
            first_gate + np.arange(len(gates)),
            -1.0,
        ),
        (first_exclusion + exclusion_rows, exclusion_columns, 1.0),
    ]
    rows, columns = (np.concatenate([block[i] for block in blocks]) for i in (0, 1))
    values = np.concatenate([np.full(len(block[0]), block[2]) for block in blocks])
    order = np.argsort(columns, kind="stable")
    row_upper = np.ones(first_exclusion + exclusion_rows.max(initial=-1) + 1)
    row_upper[turns:first_exclusion] = 0.0
    cost = np.concatenate(
        (pairs.cost - arrays.unplaced_cost[pairs.turn], cheapest, surcharge[gates])
    )
    return Model(
        cost=cost,
        upper=np.concatenate((np.ones(count), sizes, np.ones(len(gates)))),
        row_upper=row_upper,
        first_entry=offsets(np.bincount(columns, minlength=len(cost))).astype(np.int64),
        rows=rows[order],
        values=values[order],
        offset=float(arrays.unplaced_cost.sum()),
        first_exclusion=first_exclusion,
        gates=gates,
    )


def columns_of(plan: Ints, group_of: Ints, pairs: Pairs, model: Model) -> Floats:
    """A plan as values for the model's columns."""
    x = pairs.used_by(plan, group_of)
    opened = np.bincount(plan[plan != TEMPORARY], minlength=len(group_of)) > 0
    return np.concatenate((x, np.bincount(group_of, opened), opened[model.gates]), dtype=np.float64)
