"""Find the constraints on what overlaps in time: stays at a gate, and claims on a resource."""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.alike_gates import Pairs
from gate_opt.solver.holding import pieces_of_time
from gate_opt.solver.kernels import Indices
from gate_opt.solver.layout import offsets


def expand_ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Return every number of every range [first, last), and the index of its range."""
    source = np.repeat(np.arange(len(first)), last - first)
    return np.arange(len(source)) - (offsets(last - first)[:-1] - first)[source], source


def cliques(group: Ints, stay: Ints, after: Ints) -> tuple[Ints, Ints, Ints]:
    """Find the largest sets of a group's stays that all overlap.

    `group` and `stay` are parallel, and sorted by group and then by stay. Stays are numbered in
    order of start, and `after` has, for each, the first later one that does not overlap it.

    Return each set's group and, for each input, the range [first, last) of the sets that hold it. A
    set is complete at the last arrival before some member leaves.
    """
    base = group * (len(after) + 1)
    last_met = np.searchsorted(base + stay, base + after[stay]) - 1
    completes = np.zeros(len(stay), dtype=np.bool_)
    completes[last_met] = True
    so_far: Ints = np.cumsum(completes, dtype=np.int64)
    return group[completes], so_far - completes, so_far[last_met]


class Links(NamedTuple):
    """The rows (constraints) of the resources, each of which has room for one pair.

    A link is one claim of one pair, with the range of consecutive rows that it is in.
    """

    pair: Ints  # [link]
    first_row: Ints
    last_row: Ints
    overlap_cost: Floats  # [row]: for each further pair; inf where that is banned


def claim_links(arrays: Arrays, group_of: Ints, pairs: Pairs) -> Links:
    """Return the resources' rows, and these pairs' links. A group's gates make the same claims."""
    example = np.unique(group_of, return_index=True)[1]
    claims = arrays.claims.only(np.isin(arrays.claims.gate, example))
    first_pair = np.searchsorted(pairs.group, np.arange(len(example) + 1))
    pieces, seconds = pieces_of_time(arrays)
    links, costs, rows = [np.zeros((3, 0), dtype=np.int32)], [np.zeros(0)], 0
    # One resource at a time, as all at once can be millions of pairs, copied a dozen times.
    for resource in np.unique(claims.resource):
        own = claims.only(claims.resource == resource)
        group = group_of[own.gate]
        pair, claim = expand_ranges(first_pair[group], first_pair[group + 1])
        start, end = pieces[pairs.stay[pair], own.window[claim]].T
        holds = start < end
        first, last, cost = _rows(start[holds], end[holds], seconds, own.overlap_cost[0])
        links.append(np.array((pair[holds], rows + first, rows + last), dtype=np.int32))
        costs.append(cost)
        rows += len(cost)
    pair, first, last = np.hstack(links)
    return Links(pair, first, last, np.concatenate(costs))


def _rows(
    start: Indices, end: Indices, seconds: Ints, overlap_cost: float
) -> tuple[Indices, Indices, Floats]:
    """Return the range of one resource's rows that each window is in, and each row's cost.

    A row lasts from any start or end of these windows to the next. A ban needs only the rows from
    a start to an end, which are the largest sets of windows that all overlap.
    """
    starts, ends = (np.bincount(edge, minlength=len(seconds) + 1) for edge in (start, end))
    edges = np.flatnonzero(starts + ends)
    since, until = edges[:-1], edges[1:]
    if overlap_cost == np.inf:
        needed = (starts[since] > 0) & (ends[until] > 0)
    else:
        needed = np.cumsum(starts - ends)[since] > 1
    rows_before = offsets(np.bincount(since[needed], minlength=len(seconds)))
    clock = np.append(0, np.cumsum(seconds))
    lengths = (clock[until] - clock[since])[needed]
    return rows_before[start], rows_before[end], overlap_cost * lengths
