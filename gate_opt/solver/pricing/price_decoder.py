"""The decoder that turns a price for each stay into a valid plan.

The stands pick their best chains one after another, those with the fewest choices first. In the
first pass a stay earns its price, and only stays that are still free can be picked. In the later
passes it earns what it truly saves, which fills the gaps, and may be taken from another stand.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import NO_STAND, TEMPORARY, Arrays, Floats, Ints
from gate_opt.solver.holding import is_held, mark, overlap_cost
from gate_opt.solver.kernels import Indices, at, inlined, kernel
from gate_opt.solver.layout import NOBODY, Layout, Mask, conflict, lay_out, stays_by_segments
from gate_opt.solver.placing import PartialPlan, empty_plan, forget, settle
from gate_opt.solver.pricing.chains import Chains, ChainTable, best_chain, list_chain, table_for
from gate_opt.solver.pricing.relaxation import Relaxation

PASSES = 2
_TAKEN = -1e30  # the offer for a stay that cannot be picked
_FORCED = 1e9  # the gain that makes a part pick a stay which is at its whole stand


class PriceDecoder(NamedTuple):
    """A component's data and the decoder's working space. Each thread needs its own."""

    layout: Layout
    chains: Chains
    group_of: Indices  # [gate]
    order: Indices  # the gates that are not parts of others, in the order in which they pick
    stay_of: Indices  # [turn, set of segments]: the stay that covers just those, or NOBODY
    at_whole: Mask  # [pair]: whether it is at a whole split stand
    first_cost: Floats  # [pair]: in the first pass, with the prices of its resources and its tie
    table: ChainTable
    chain: Indices  # the pairs that a position has just picked
    offer: Floats  # [stay]: what it earns
    paid: Floats  # [stay]: about what it costs where it is
    partial: PartialPlan  # the last plan that was decoded

    def scores(self, prices: Floats) -> Floats:
        """Return the objective of the plan for each row of prices, without any constant."""
        scores = np.empty(len(prices))
        decode_prices(self, np.ascontiguousarray(prices), scores)
        return scores

    def plan_of(self, prices: Floats) -> Ints:
        """Return the plan that these prices decode to."""
        self.scores(prices[None, :])
        return self.partial.plan.copy()


def price_decoder(arrays: Arrays, relaxation: Relaxation, row_prices: Floats) -> PriceDecoder:
    """Return a decoder that charges `row_prices` for the relaxation's resources and ties."""
    layout, chains = lay_out(arrays), relaxation.chains
    running = np.append(0.0, np.cumsum(row_prices))
    of_links = running[chains.link_last] - running[chains.link_first]
    first_cost = chains.cost - np.bincount(chains.link_pair, of_links, len(chains.cost))
    first_cost[chains.split_pair] -= row_prices[chains.split_tie] * (chains.split_tie >= 0)
    at_whole = np.zeros(len(chains.cost), dtype=np.bool_)
    at_whole[chains.split_pair] = True
    stands = np.flatnonzero(arrays.part_of == NO_STAND)
    first_part = layout.positions[layout.first_position[stands]]
    choices = np.diff(chains.first)[relaxation.group_of[first_part]]
    return PriceDecoder(
        layout=layout,
        chains=chains,
        group_of=relaxation.group_of.astype(np.int32),
        order=stands[np.argsort(choices, kind="stable")].astype(np.int32),
        stay_of=stays_by_segments(arrays),
        at_whole=at_whole,
        first_cost=first_cost,
        table=table_for(chains),
        chain=np.zeros(len(arrays.start), dtype=np.int32),
        offer=np.zeros(len(arrays.start)),
        paid=np.zeros(len(arrays.start)),
        partial=empty_plan(layout),
    )


@kernel
def decode_prices(decoder: PriceDecoder, prices: Floats, scores: Floats) -> None:
    """Write the objective of the plan for each row of prices to `scores`."""
    partial = decoder.partial
    for particle in range(len(prices)):
        forget(partial)
        for stay in range(len(partial.plan)):
            partial.plan[stay], decoder.offer[stay] = TEMPORARY, prices[particle, stay]
        for number in range(PASSES):
            if number == 1:
                for turn in range(len(partial.segments_placed)):
                    _update_offers(decoder, turn, False)
            for stand in decoder.order:
                _pick(decoder, stand, number == 0)
        scores[particle] = settle(decoder.layout, partial)


@inlined
def _pick(decoder: PriceDecoder, stand: int, first_pass: bool) -> None:
    """Let each position of the stand give up its stays, and then pick its best chain."""
    layout, chains = decoder.layout, decoder.chains
    first, last = layout.first_position[at(stand)], layout.first_position[at(stand + 1)]
    if not first_pass:
        for k in range(first, last):
            _vacate(decoder, stand, layout.positions[at(k)])
    for k in range(first, last):
        position = layout.positions[at(k)]
        group = decoder.group_of[at(position)]
        _set_net_costs(decoder, stand, position, k == first, first_pass)
        if best_chain(chains, decoder.table, decoder.offer, group) > chains.open_cost[at(group)]:
            length = list_chain(chains, decoder.table, group, decoder.chain)
            _take_chain(decoder, stand, position, length, first_pass)


@inlined
def _vacate(decoder: PriceDecoder, stand: int, position: int) -> None:
    """Take every stay off the position."""
    chains, group = decoder.chains, decoder.group_of[at(position)]
    for pair in range(chains.first[at(group)], chains.first[at(group + 1)]):
        stay = chains.stay[at(pair)]
        gate = decoder.partial.plan[at(stay)]
        if gate in (position, stand):
            _set_placed(decoder, stay, gate, False)
            _update_offers(decoder, decoder.layout.turn[at(stay)], False)


@inlined
def _set_net_costs(
    decoder: PriceDecoder, stand: int, position: int, leads: bool, first_pass: bool
) -> None:
    """Set what each of the position's pairs costs now, given the stays that are placed.

    The part that `leads` decides which stays are at the whole stand, for its share of their offers,
    and the other parts must follow it.
    """
    layout, chains, partial = decoder.layout, decoder.chains, decoder.partial
    claims = layout.bans.first[at(position + 1)] - layout.bans.first[at(position)]
    claims += layout.priced.first[at(position + 1)] - layout.priced.first[at(position)]
    if position == stand and not claims:
        return
    group = decoder.group_of[at(position)]
    for pair in range(chains.first[at(group)], chains.first[at(group + 1)]):
        stay, gate = chains.stay[at(pair)], position
        cost = decoder.first_cost[at(pair)] if first_pass else chains.cost[at(pair)]
        if decoder.at_whole[at(pair)] and not leads:
            cost = np.inf
            if partial.plan[at(stay)] == stand:
                decoder.offer[at(stay)] = 0.0  # until it is placed again
                cost = -_FORCED
        else:
            if decoder.at_whole[at(pair)]:
                cost += (1.0 - layout.share[at(position)]) * decoder.offer[at(stay)]
                gate = stand
            if decoder.offer[at(stay)] > cost:  # otherwise it is not picked anyway
                cost += overlap_cost(layout.priced, partial.held, stay, gate)
                cost = np.inf if is_held(layout.bans, partial.held, stay, gate) else cost
        decoder.table.net_cost[at(pair)] = cost


@inlined
def _take_chain(
    decoder: PriceDecoder, stand: int, position: int, length: int, first_pass: bool
) -> None:
    """Place the stays of `decoder.chain`, each instead of any that has a segment of it."""
    layout, chains, before = decoder.layout, decoder.chains, NOBODY
    for place in range(length):
        pair = decoder.chain[place]
        stay = chains.stay[at(pair)]
        turn = layout.turn[at(stay)]
        for segments in range(1, decoder.stay_of.shape[1]):
            other = decoder.stay_of[at(turn), segments]
            if _displaces(decoder, stay, other):
                _set_placed(decoder, other, decoder.partial.plan[at(other)], False)
        gate = stand if decoder.at_whole[at(pair)] else position
        after = chains.stay[at(decoder.chain[place + 1])] if place + 1 < length else NOBODY
        paid = layout.cost[at(stay), at(gate)] + layout.open_cost[at(position)] * (length == 1)
        paid += conflict(layout, before, stay) + conflict(layout, stay, after)
        decoder.paid[at(stay)] = paid - conflict(layout, before, after)
        _set_placed(decoder, stay, gate, True)
        _update_offers(decoder, turn, first_pass)
        before = stay


@inlined
def _displaces(decoder: PriceDecoder, stay: int, other: int) -> bool:
    """Return whether `other`, a stay of the same turn or NOBODY, has a gate for a segment of it."""
    if other == NOBODY or decoder.partial.plan[at(other)] == TEMPORARY:
        return False
    return decoder.layout.segments[at(stay)] & decoder.layout.segments[at(other)] != 0


@inlined
def _set_placed(decoder: PriceDecoder, stay: int, gate: int, placed: bool) -> None:
    """Put the stay at the gate, or take it off.

    Taking it off frees a priced resource even if others hold it too, which misleads later picks a
    little. The score is worked out afresh.
    """
    layout, partial = decoder.layout, decoder.partial
    partial.plan[at(stay)] = gate if placed else TEMPORARY
    partial.segments_placed[at(layout.turn[at(stay)])] ^= layout.segments[at(stay)]
    mark(layout.bans, partial.held, stay, gate, placed)
    mark(layout.priced, partial.held, stay, gate, placed)


@inlined
def _update_offers(decoder: PriceDecoder, turn: int, first_pass: bool) -> None:
    """Set the offers for the turn's stays. In the first pass, one that is free keeps its price."""
    placed, costs = decoder.partial.segments_placed[at(turn)], decoder.layout.temporary_cost
    for segments in range(1, decoder.stay_of.shape[1]):
        stay = decoder.stay_of[at(turn), segments]
        if stay == NOBODY:
            continue
        if first_pass:
            if segments & placed:
                decoder.offer[at(stay)] = _TAKEN
            continue
        saved, left = costs[at(turn), at(placed)], placed
        for its_segments in range(1, placed + 1):
            other = decoder.stay_of[at(turn), its_segments]
            if _displaces(decoder, stay, other):
                saved += decoder.paid[at(other)]
                left ^= its_segments
        decoder.offer[at(stay)] = saved - costs[at(turn), at(left | segments)]
