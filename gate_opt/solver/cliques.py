"""Find maximal cliques: the largest sets of overlapping stays, which need a gate each."""

import numpy as np

from gate_opt.model.arrays import Arrays, Ints
from gate_opt.solver.alike_gates import Pairs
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


def exclusion_spans(arrays: Arrays, group_of: Ints, pairs: Pairs) -> tuple[Ints, Ints, Ints]:
    """Return each pair under each neighbour rule, with the range of constraints that it is in.

    A rule has a constraint for each largest set of its pairs that overlap, and allows only one of
    them. The constraints are counted from 0. Each gate with a neighbour rule must be a group of its
    own.
    """
    sides, after = group_of[arrays.exclusions[:, :2]], np.searchsorted(arrays.start, arrays.end)
    firsts, lasts = (np.searchsorted(pairs.group, sides, side) for side in ("left", "right"))
    spans, rows = [np.zeros((3, 0), dtype=np.int32)], 0
    # Rule by rule, as all at once can be millions of pairs, copied a dozen times.
    for first, last, least_size in zip(firsts, lasts, arrays.exclusions[:, 2:], strict=True):
        pair, side = expand_ranges(first, last)
        pair = pair[arrays.size[pairs.stay[pair]] >= least_size[side]]
        pair = pair[np.argsort(pairs.stay[pair], kind="stable")]
        moments, begins, ends = cliques(np.zeros_like(pair), pairs.stay[pair], after)
        spans.append(np.array((pair, rows + begins, rows + ends), dtype=np.int32))
        rows += len(moments)
    pair, first, last = np.hstack(spans)
    return pair, first, last
