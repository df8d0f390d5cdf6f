"""The sweeps of a negotiation: the stands pick their chains in turn, and then the prices move."""

from typing import NamedTuple

from gate_opt.model.arrays import Floats, Ints
from gate_opt.solver.kernels import Indices, Words, at, below, inlined, kernel, uniform
from gate_opt.solver.pricing.chains import Chains, ChainTable, best_chain, list_chain
from gate_opt.solver.pricing.offers import (
    Market,
    add_cover,
    offer_for_constraint,
    temporary_segments,
    update_offers,
    worth_of,
)

_MEMORY = 0.01  # the share of a row's direction that each sweep's residual replaces
_NONE = 1e-6  # a residual below this comes from rounding the shares of split stands


class Stands(NamedTuple):
    """The stands that negotiate, and the chains that their positions hold."""

    order: Indices  # the gates that are not parts of others
    first_position: Indices  # [gate]
    positions: Indices
    group_of: Indices  # [gate]
    chain: Indices  # [position, place]: pairs
    length: Indices  # [position]
    # [pair]: where its links begin. A link is the range of a resource's rows that it is in.
    first_link: Indices
    first_span: Indices  # [group]: where its spans begin
    spans: Indices  # [span, 2]: a range of resource rows that the group's pairs are in
    running: Floats  # [row]: sums of the offers for a span's rows before it
    first_split: Indices  # [group]: its first entry in `Chains.split_pair`
    split_of: Indices  # [pair]: its entry there, or -1; empty if no stand is split
    whole_of: Indices  # [entry]: a number that the parts' entries for one stay share
    held: Floats  # [that number]: the share of the parts that hold the stay
    direction: Floats  # [row]: a running mean of its residuals
    random: Words


class UpdateRule(NamedTuple):
    """How prices and penalties move after a sweep."""

    step: float  # a price moves by about this times its penalty times its residual
    growth: float  # a disputed row's penalty grows by this factor
    decay: float = 1.0  # every penalty is multiplied by this
    momentum: float = 0.0  # a price also moves by this times its penalty times its direction


@kernel
def sweep(
    chains: Chains,
    table: ChainTable,
    market: Market,
    stands: Stands,
    update: UpdateRule,
    count: int,
) -> tuple[int, int]:
    """Make `count` sweeps, or fewer if the stands agree and penalties do not decay.

    Return how many were made, and how many rows are then in dispute.
    """
    order, disputed = stands.order, 0
    for done in range(count):
        for turn in range(len(market.all_segments)):
            update_offers(market, turn)
        for place in range(len(order)):
            other = at(place + below(stands.random, len(order) - place))
            order[place], order[other] = order[other], order[place]
            _pick_again(chains, table, market, stands, order[place])
        disputed = _move_prices(chains, market, stands, update)
        if disputed == 0 and update.decay == 1.0:
            return done + 1, 0
    return count, disputed


@kernel
def hold_plan(chains: Chains, market: Market, stands: Stands, plan: Ints) -> None:
    """Give stands that hold nothing yet those of a valid plan's pairs that they have."""
    for stand in stands.order:
        first, last = stands.first_position[at(stand)], stands.first_position[at(stand + 1)]
        for k in range(first, last):
            position = at(stands.positions[at(k)])
            group = stands.group_of[position]
            for pair in range(chains.first[at(group)], chains.first[at(group + 1)]):
                at_whole = last > first + 1 and stands.split_of[at(pair)] >= 0
                gate = stand if at_whole else stands.positions[at(k)]
                if plan[at(chains.stay[at(pair)])] == gate:
                    stands.chain[position, at(stands.length[position])] = pair
                    stands.length[position] += 1
            _hold(chains, market, stands, position, 1.0)
        if last > first + 1:
            _cover_as_whole(chains, market, stands, first, last, 1.0)


@inlined
def _pick_again(
    chains: Chains, table: ChainTable, market: Market, stands: Stands, stand: int
) -> None:
    """Let each position of the stand give up its chain, and pick the best at the offers."""
    first, last = stands.first_position[at(stand)], stands.first_position[at(stand + 1)]
    if last > first + 1:
        _cover_as_whole(chains, market, stands, first, last, -1.0)
    for k in range(first, last):
        position = at(stands.positions[at(k)])
        group = stands.group_of[position]
        _hold(chains, market, stands, position, -1.0)
        _set_net_costs(chains, table, market, stands, group)
        stands.length[position] = 0
        if best_chain(chains, table, market.offer, group) > chains.open_cost[at(group)]:
            stands.length[position] = list_chain(chains, table, group, stands.chain[position])
        _hold(chains, market, stands, position, 1.0)
    if last > first + 1:
        _cover_as_whole(chains, market, stands, first, last, 1.0)


@inlined
def _hold(chains: Chains, market: Market, stands: Stands, position: int, sign: float) -> None:
    """Count the position's chain as covering its constraints, or undo that if `sign` is -1.

    The segments of a stay at the whole of a split stand are left to `_cover_as_whole`. Here, such a
    stay only adds to `stands.held`.
    """
    for place in range(stands.length[position]):
        pair = stands.chain[position, place]
        entry = stands.split_of[at(pair)] if len(stands.split_of) else -1
        if entry < 0:
            add_cover(market, chains.stay[at(pair)], sign)
        else:
            stands.held[at(stands.whole_of[at(entry)])] += sign * chains.split_share[at(entry)]
            if chains.split_tie[at(entry)] >= 0:
                market.cover[at(chains.split_tie[at(entry)])] += sign
        for link in range(stands.first_link[at(pair)], stands.first_link[at(pair + 1)]):
            for row in range(chains.link_first[at(link)], chains.link_last[at(link)]):
                market.cover[at(row)] += sign


@inlined
def _cover_as_whole(
    chains: Chains, market: Market, stands: Stands, first: int, last: int, sign: float
) -> None:
    """Count the segments of the stays at a whole split stand as covered, or undo that.

    Each of its k parts, which are `stands.positions[first:last]`, covers 1/k of the stays in its
    chain.
    """
    for k in range(first, last):
        position = at(stands.positions[at(k)])
        for place in range(stands.length[position]):
            pair = at(stands.chain[position, place])
            if stands.split_of[pair] >= 0:
                share = chains.split_share[at(stands.split_of[pair])]
                add_cover(market, chains.stay[pair], sign * share)


@inlined
def _set_net_costs(
    chains: Chains, table: ChainTable, market: Market, stands: Stands, group: int
) -> None:
    """Set `table.net_cost` for the group's pairs: what each costs, against its stay's full offer.

    For a stay at a whole split stand, a part gives up the other parts' share of the offer. It gains
    its tie price, and a bonus that grows with how many of the other parts hold the stay. A pair
    with claims gains the offers for its rows, which are at worst the cost of overlapping there.
    """
    first, last = chains.first[at(group)], chains.first[at(group + 1)]
    first_link, last_link = stands.first_link[at(first)], stands.first_link[at(last)]
    if last_link > first_link:
        for pair in range(first, last):
            table.net_cost[at(pair)] = chains.cost[at(pair)]
    for entry in range(stands.first_split[at(group)], stands.first_split[at(group + 1)]):
        pair, share = chains.split_pair[at(entry)], chains.split_share[at(entry)]
        stay, tie = chains.stay[at(pair)], chains.split_tie[at(entry)]
        agreeing = stands.held[at(stands.whole_of[at(entry)])] - (1.0 - share) / 2
        bonus = market.penalty[at(stay)] * agreeing + (market.prices[at(tie)] if tie >= 0 else 0.0)
        elsewhere = (1.0 - share) * market.offer[at(stay)]
        table.net_cost[at(pair)] = chains.cost[at(pair)] + elsewhere - bonus
    for span in range(stands.first_span[at(group)], stands.first_span[at(group + 1)]):
        total = stands.running[at(stands.spans[at(span), 0])] = 0.0
        for row in range(stands.spans[at(span), 0], stands.spans[at(span), 1]):
            total += max(offer_for_constraint(market, row, 0.0), chains.floor[at(row)])
            stands.running[at(row + 1)] = total
    for link in range(first_link, last_link):
        table.net_cost[at(chains.link_pair[at(link)])] -= (
            stands.running[at(chains.link_last[at(link)])]
            - stands.running[at(chains.link_first[at(link)])]
        )


@inlined
def _move_prices(chains: Chains, market: Market, stands: Stands, update: UpdateRule) -> int:
    """Raise the price of each row that nobody covers, and lower that of each that several do.

    Return how many such rows there are.
    """
    disputed = _settle_parts(chains, market, stands, update) if len(stands.split_of) else 0
    for turn in range(len(market.all_segments)):
        temporary = temporary_segments(market, turn)
        for bit in (1, 2, 4):
            if market.all_segments[turn] & bit:
                row = market.stay_of[turn, bit]
                disputed += _move_price(market, stands, update, row, 1.0 * (temporary & bit > 0))
    for row in range(len(market.turn), chains.first_tie):
        disputed += _move_price(market, stands, update, row, _slack(chains, market, row))
    if update.decay != 1.0:
        for row in range(len(market.penalty)):
            market.penalty[row] *= update.decay
    return disputed


@inlined
def _slack(chains: Chains, market: Market, row: int) -> float:
    """Return 1 if a resource's row is best left unused, or -k if k overlaps are best paid for.

    An overlap is paid for where the price and the penalty would charge more than it costs.
    """
    worth, penalty = worth_of(market, row), market.penalty[at(row)]
    slack = 1.0 * (worth > 0.0)
    while worth + penalty < chains.floor[at(row)] and market.cover[at(row)] > -slack:
        worth += penalty
        slack -= 1.0
    return slack


@inlined
def _move_price(market: Market, stands: Stands, update: UpdateRule, row: int, slack: float) -> bool:
    """Move one row's price by its residual, and return whether it is in dispute.

    The residual is 1 less the number of times that the row is covered, and less its `slack`. A
    segment's slack is 1 if a temporary stand takes it.
    The penalty of a row in dispute grows.
    """
    residual = 1.0 - market.cover[at(row)] - slack
    if update.momentum:
        stands.direction[at(row)] += _MEMORY * (residual - stands.direction[at(row)])
        market.prices[at(row)] += (
            update.momentum * market.penalty[at(row)] * stands.direction[at(row)]
        )
    if abs(residual) < _NONE:
        return False
    step = update.step * market.penalty[at(row)] * (0.5 + uniform(stands.random))
    market.prices[at(row)] += step * residual
    market.penalty[at(row)] *= update.growth
    return True


@inlined
def _settle_parts(chains: Chains, market: Market, stands: Stands, update: UpdateRule) -> int:
    """Move the tie prices of the stays that only some parts of a stand hold.

    The price falls for a part that holds the stay and rises for the others, so their sum stays the
    same. The stay's penalty grows. Return the number of such stays, counted once for each holder.
    """
    disputed = 0
    for position in range(len(stands.length)):
        for place in range(stands.length[position]):
            entry = stands.split_of[at(stands.chain[position, place])]
            if entry < 0 or stands.held[at(stands.whole_of[at(entry)])] > 1.0 - _NONE:
                continue
            disputed += 1
            stay = chains.stay[at(chains.split_pair[at(entry)])]
            share = chains.split_share[at(entry)]
            step = update.step * market.penalty[at(stay)]
            market.penalty[at(stay)] *= update.growth
            if chains.split_tie[at(entry)] >= 0:
                market.prices[at(chains.split_tie[at(entry)])] -= step
                first = chains.split_first_tie[at(entry)]
                for tie in range(first, first + round(1.0 / share)):
                    market.prices[at(tie)] += step * share
    return disputed
