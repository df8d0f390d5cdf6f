"""List the groups of positions that each pair occupies. Each such use is a visit.

A pair at a split stand visits each group of the stand's parts. Any other visits its own group.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.alike_gates import Pairs
from gate_opt.solver.layout import Mask, offsets


class Visits(NamedTuple):
    """Visits, sorted by group and then by stay. Without split stands, each pair has one."""

    group: Ints
    stay: Ints
    pair: Ints
    units: Floats  # how many of the group's gates it occupies
    share: Floats  # the share of its pair that each of those gates bears
    # The weights of a conflict with the stay before and with the stay after: 1/k where the aircraft
    # is on the whole of a stand of k parts, and otherwise 1. A handover takes the larger of its
    # two, so that a conflict between two stays on the whole stand counts once over all the parts.
    entering: Floats
    leaving: Floats

    def of_pairs(self, kept: Mask) -> "Visits":
        """Return the visits of these pairs, which are numbered anew."""
        taken = kept[self.pair]
        visits = Visits._make(column[taken] for column in self)
        return visits._replace(pair=offsets(kept)[visits.pair].astype(np.int64))

    def at_gates(self, group_of: Ints) -> "Visits":
        """Return the visits to listed stands, leaving out those to the temporary stands."""
        count = np.searchsorted(self.group, group_of.max(), side="right")
        return Visits._make(column[:count] for column in self)

    def first_of_each_pair(self) -> Ints:
        """Return, for each pair, the index of its first visit."""
        first = np.zeros(self.pair.max(initial=-1) + 1, dtype=np.int64)
        first[self.pair[::-1]] = np.arange(len(self.pair))[::-1]
        return first

    def tied(self) -> Ints:
        """Return the visits of pairs that have several, with those of one pair together."""
        several = np.flatnonzero(self.units * self.share < 1 - 1e-9)
        return several[np.argsort(self.pair[several], kind="stable")]

    def conflicts(self, arrays: Arrays, first: Ints, second: Ints) -> Floats:
        """Return the cost, on one gate, of each of the second visits following each first."""
        costs = arrays.conflicts_after(self.stay[first], self.stay[second])
        return costs * np.maximum(self.leaving[first], self.entering[second])


def visits_of(arrays: Arrays, group_of: Ints, pairs: Pairs) -> Visits:
    """Return the visits of these pairs. `group_of` has each gate's group."""
    count, ones = len(pairs.stay), np.ones(len(pairs.stay))
    own = Visits(pairs.group, pairs.stay, np.arange(count), ones, ones, ones, ones)
    if not arrays.has_parts:
        return own
    at_gates, example = pairs.at_gates(group_of), np.unique(group_of, return_index=True)[1]
    pair, position, entering, leaving = arrays.occupancy(at_gates.stay, example[at_gates.group])
    group, stay, share = group_of[position], pairs.stay[pair], 1 / np.bincount(pair)[pair]
    # A pair's positions in one group make one visit. This key also sorts the visits.
    key = (group * len(arrays.start) + stay) * count + pair
    _, k, units = np.unique(key, return_index=True, return_counts=True)
    found = Visits(
        group[k], stay[k], pair[k], units.astype(float), share[k], entering[k], leaving[k]
    )
    temporary = (column[len(at_gates.stay) :] for column in own)
    return Visits._make(map(np.concatenate, zip(found, temporary, strict=True)))
