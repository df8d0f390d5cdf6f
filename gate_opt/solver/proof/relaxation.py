"""A part of a day in the form that the Lagrangian kernels take, whole or with pairs ruled out."""

import math
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import Mask, followers, offsets
from gate_opt.solver.proof.alike_gates import Pairs, group_pairs, twins
from gate_opt.solver.proof.lagrangian import Chains, Pace, ascend, price_pairs, volume_at
from gate_opt.solver.proof.linear_model import exclusion_entries

_CROWD = 25  # gates for each turn, up to which full steps are stable
_PAIRS_PER_CALL = 3_000_000  # about 10 ms between looks at the clock


class Ascent(NamedTuple):
    bound: float
    prices: Floats
    usage: Floats  # [pair]: near a solution of the linear relaxation, if the ascent ran to its end
    opened: Floats  # [group]
    work: int


class Relaxation(NamedTuple):
    group_of: Ints  # [gate]: twins share a group
    pairs: Pairs
    chains: Chains

    def only(self, kept: Mask) -> "Relaxation":
        chains, number = self.chains, offsets(kept)
        pairs, linked = self.pairs.only(kept), kept[chains.link_pair]
        narrowed = chains._replace(
            first=number[chains.first],
            turn=chains.turn[kept],
            rest=number[chains.rest[kept]],
            cost=pairs.cost,
            link_row=chains.link_row[linked],
            link_pair=number[chains.link_pair[linked]],
        )
        return Relaxation(self.group_of, pairs, narrowed)

    def setting(self, name: str, index: int, value: float) -> "Relaxation":
        """With one entry of one of the chains' arrays changed."""
        changed = getattr(self.chains, name).copy()
        changed[index] = value
        return self._replace(chains=self.chains._replace(**{name: changed}))

    @property
    def size(self) -> int:
        """The work of one iteration, in pairs visited."""
        return len(self.chains.turn) + len(self.chains.link_pair) + len(self.chains.ceiling)

    @property
    def step_factor(self) -> float:
        """A factor on steps. The more gates pounce on a turn whose price rose, the smaller."""
        crowd = len(self.chains.turn) / (1 + self.chains.turn.max(initial=0))
        return min(1.0, (_CROWD / max(crowd, 1.0)) ** 2)

    def ascend(
        self, prices: Floats, pace: Pace, deadline: Deadline, enough: float = math.inf
    ) -> Ascent:
        """The bound is no lower than that of the given prices."""
        volume, bound, done = volume_at(self.chains, prices), -math.inf, 0
        stride = 1 + _PAIRS_PER_CALL // self.size
        while done < pace.iterations and bound < enough and not (done and deadline.stops()):
            until = min(done + stride, pace.iterations)
            bound, done = ascend(self.chains, volume, pace, done, until, bound, enough)
        return Ascent(bound, volume.prices, volume.usage, volume.opened, done * self.size)

    def excess(self, prices: Floats) -> Floats:
        """For each pair, how far above the bound at these prices any plan with it is, at least."""
        excess = np.empty(len(self.pairs.turn))
        price_pairs(self.chains, volume_at(self.chains, prices), excess)
        return excess


def relax(arrays: Arrays) -> Relaxation:
    group_of, turns = twins(arrays), len(arrays.start)
    pairs = group_pairs(arrays, group_of)
    _, example, gates = np.unique(group_of, return_index=True, return_counts=True)
    allowed = np.zeros((len(gates), turns), dtype=np.bool_)
    allowed[pairs.group, pairs.turn] = True
    number = offsets(allowed.ravel())  # of the first pair from each group and turn on
    link_row, link_pair = exclusion_entries(arrays, group_of, pairs)
    chains = Chains(
        first=number[::turns].copy(),
        most_open=gates.astype(np.float64),
        least_open=np.zeros(len(gates)),
        open_cost=arrays.open_cost[example],
        turn=pairs.turn.astype(np.int32),
        rest=number[pairs.group * turns + followers(arrays)[pairs.turn]],
        cost=pairs.cost,
        link_row=(turns + link_row).astype(np.int32),
        link_pair=link_pair.astype(np.int32),
        ceiling=np.concatenate((arrays.unplaced_cost, np.zeros(link_row.max(initial=-1) + 1))),
    )
    return Relaxation(group_of, pairs, chains)
