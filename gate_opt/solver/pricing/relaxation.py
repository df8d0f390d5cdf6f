"""A component of a day in the form that the Lagrangian kernels take."""

import math
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.alike_gates import Pairs, group_pairs, twins
from gate_opt.solver.cliques import claim_links
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import Mask, covering, followers, offsets, single_segments
from gate_opt.solver.pricing.ascent import StepSchedule, ascend, volume_at
from gate_opt.solver.pricing.chains import Chains
from gate_opt.solver.pricing.reduced_costs import ReducedCosts, fill_reduced_costs
from gate_opt.solver.visits import Visits, visits_of

_CROWD = 25  # full steps are stable up to this many gates for each stay
_HANDOVERS = 4  # with conflicts, visiting a pair takes about this many times as long
PAIRS_PER_CALL = 3_000_000  # about 10 ms between checks of the deadline


class Ascent(NamedTuple):
    """The result of an ascent."""

    bound: float
    prices: Floats
    usage: Floats  # [pair]: near a solution of the linear relaxation, if the ascent ran to its end
    opened: Floats  # [group]: how many of its gates were open, on average
    work: int


class Relaxation(NamedTuple):
    """The Lagrangian relaxation of a component, from which pairs may have been ruled out."""

    group_of: Ints  # [gate]: twins share a group
    pairs: Pairs
    chains: Chains
    constant: float
    visits: Visits | None  # the entries of the chains; None if they are just the pairs

    def only(self, kept: Mask) -> "Relaxation":
        """Return the relaxation with only the kept pairs."""
        chains, visits = self.chains, self.visits
        taken = kept if visits is None else kept[visits.pair]
        number, linked = offsets(taken), taken[chains.link_pair]
        narrowed = chains._replace(
            first=number[chains.first],
            stay=chains.stay[taken],
            rest=number[chains.rest[taken]],
            cost=chains.cost[taken],
            link_first=chains.link_first[linked],
            link_last=chains.link_last[linked],
            link_pair=number[chains.link_pair[linked]],
        )
        if visits is not None:
            visits, split = visits.of_pairs(kept), taken[chains.split_pair]
            narrowed = narrowed._replace(
                entering=visits.entering,
                leaving=visits.leaving,
                split_pair=number[chains.split_pair[split]],
                split_share=chains.split_share[split],
                split_tie=chains.split_tie[split],
                split_first_tie=chains.split_first_tie[split],
            )
        return self._replace(pairs=self.pairs.only(kept), chains=narrowed, visits=visits)

    def setting(self, name: str, index: int | Ints, value: float) -> "Relaxation":
        """Return a copy in which some entries of one of the chains' arrays are changed."""
        changed = getattr(self.chains, name).copy()
        changed[index] = value
        return self._replace(chains=self.chains._replace(**{name: changed}))

    def charged_for(self, weights: Floats, limits: Floats, prices: Floats) -> "Relaxation":
        """Return the relaxation with these cuts moved into its costs, at the given prices.

        Each cut's price is charged on what it counts, and refunded for its limit. No plan then
        costs more than it really does, so every bound holds. The cuts are weights @ x <= limits,
        where x has a column for each pair and then for each group's number of open gates.
        """
        charges = prices @ weights
        pairs, open_cost = len(self.pairs.stay), self.chains.open_cost.copy()
        open_cost[: len(charges) - pairs] += charges[pairs:]
        cost, visits = self.pairs.cost + charges[:pairs], self.visits
        shared_out = cost if visits is None else cost[visits.pair] * visits.share
        return Relaxation(
            self.group_of,
            self.pairs._replace(cost=cost),
            self.chains._replace(cost=shared_out, open_cost=open_cost),
            self.constant - float(prices @ limits),
            visits,
        )

    def costs_in(self, arrays: Arrays) -> Arrays:
        """Return the arrays with this relaxation's opening costs and constant."""
        open_cost = self.chains.open_cost[self.group_of]
        return arrays._replace(open_cost=open_cost, constant=self.constant)

    @property
    def size(self) -> int:
        """Return the work of one iteration, in pairs visited."""
        pairs = len(self.chains.stay) * (_HANDOVERS if self.chains.groups_with_conflicts else 1)
        return pairs + len(self.chains.link_pair) + len(self.chains.ceiling)

    @property
    def step_factor(self) -> float:
        """Return a factor for the step size, which falls as more gates compete for a stay."""
        crowd = len(self.chains.stay) / (1 + self.chains.stay.max(initial=0))
        return min(1.0, (_CROWD / max(crowd, 1.0)) ** 2)

    def ascend(
        self, prices: Floats, step_sizes: StepSchedule, deadline: Deadline, enough: float = math.inf
    ) -> Ascent:
        """Raise the bound from these prices with the volume algorithm. It never falls.

        Stop when the iterations are done, the bound reaches `enough`, or time is up.
        """
        volume, bound, done = volume_at(self.chains, prices), -math.inf, 0
        enough -= self.constant
        stride = 1 + PAIRS_PER_CALL // self.size
        while done < step_sizes.iterations and bound < enough and not (done and deadline.stops()):
            until = min(done + stride, step_sizes.iterations)
            bound, done = ascend(self.chains, volume, step_sizes, done, until, bound, enough)
        bound += self.constant
        usage = (
            volume.usage if self.visits is None else self._by_pair(volume.usage * self.visits.share)
        )
        return Ascent(bound, volume.prices, usage, volume.opened, done * self.size)

    def bound_at(self, prices: Floats) -> float:
        """Return L at these prices."""
        return self.ascend(prices, StepSchedule(1.0, 1.0, iterations=1), Deadline()).bound

    def _by_pair(self, of_visits: Floats) -> Floats:
        """Add up the visits' values for each pair."""
        assert self.visits is not None
        return np.bincount(self.visits.pair, of_visits, len(self.pairs.stay)).astype(np.float64)

    def reduced_costs(self, prices: Floats) -> ReducedCosts:
        """Return how far above the bound at these prices any plan with each pair must be."""
        reduced_costs = ReducedCosts(*np.empty((3, len(self.chains.stay))))
        fill_reduced_costs(self.chains, volume_at(self.chains, prices), reduced_costs)
        if self.visits is None:
            return reduced_costs
        return reduced_costs._replace(pair=self._by_pair(reduced_costs.pair * self.visits.units))


def relax(arrays: Arrays) -> Relaxation:
    """Return the relaxation of all of a component's allowed pairs, with twins as groups."""
    group_of = twins(arrays)
    return relax_pairs(arrays, group_of, group_pairs(arrays, group_of))


def relax_pairs(arrays: Arrays, group_of: Ints, pairs: Pairs) -> Relaxation:
    """Return the relaxation of these pairs, with the same resource rows as their linear model."""
    stays = len(arrays.start)
    _, example, gates = np.unique(group_of, return_index=True, return_counts=True)
    temporary = np.ones(int(arrays.has_tows))  # the group of the temporary stands, if there is one
    visits, groups = visits_of(arrays, group_of, pairs), len(gates) + len(temporary)
    # The index of the first visit at or after each (group, stay).
    number = offsets(np.bincount(visits.group * stays + visits.stay, minlength=groups * stays))
    after = np.where(visits.group < len(gates), followers(arrays)[visits.stay], visits.stay + 1)
    links = claim_links(arrays, group_of, pairs)
    link_pair = visits.first_of_each_pair()[links.pair]
    in_order = np.argsort(link_pair, kind="stable")
    first_segment, segments = covering(arrays)
    stay = np.repeat(np.arange(stays, dtype=np.int32), np.diff(first_segment))
    # The highest price of each row. A segment's is what it costs on a temporary stand.
    ceiling = np.where(single_segments(arrays), arrays.unplaced_cost, 0.0)
    ceiling = np.concatenate((ceiling, np.zeros(len(links.overlap_cost))))
    split, tied = np.flatnonzero(visits.share < 1), visits.tied()
    tie, first_tie = np.full((2, len(visits.pair)), -1, dtype=np.int32)
    tie[tied] = len(ceiling) + np.arange(len(tied))
    first_tie[tied] = len(ceiling) + np.searchsorted(visits.pair[tied], visits.pair[tied])
    # The longest unit of time that measures every gap exactly, which shortens the table of costs.
    tick = max(1, np.gcd.reduce(np.concatenate((arrays.start, arrays.end)) - arrays.start[0]))
    chains = Chains(
        first=number[::stays].copy(),
        most_open=np.append(gates, temporary),
        least_open=np.zeros(groups),
        open_cost=np.append(arrays.open_cost[example], 0 * temporary),
        stay=visits.stay.astype(np.int32),
        rest=number[visits.group * stays + after],
        cost=pairs.cost[visits.pair] * visits.share,
        link_first=(stays + links.first_row[in_order]).astype(np.int32),
        link_last=(stays + links.last_row[in_order]).astype(np.int32),
        link_pair=link_pair[in_order].astype(np.int32),
        ceiling=np.concatenate((ceiling, np.full(len(tied), np.inf))),
        floor=-np.pad(links.overlap_cost, (stays, len(tied)), constant_values=np.inf),
        joint_stay=stay[stay != segments],
        joint_row=segments[stay != segments],
        start=arrays.start // tick,
        end=arrays.end // tick,
        conflict_cost=np.append(arrays.conflict_cost[:-1:tick], 0.0),
        groups_with_conflicts=len(gates) * arrays.has_conflicts,
        entering=visits.entering if arrays.has_parts else np.zeros(0),
        leaving=visits.leaving if arrays.has_parts else np.zeros(0),
        split_pair=split.astype(np.int32),
        split_share=visits.share[split],
        split_tie=tie[split],
        split_first_tie=first_tie[split],
        first_tie=len(ceiling),
    )
    return Relaxation(
        group_of, pairs, chains, arrays.constant, visits if arrays.has_parts else None
    )
