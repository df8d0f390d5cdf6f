"""The Lagrangian bound, and the volume algorithm of Barahona and Anbil that raises it.

Give each row a price, at most its cost on a temporary stand, and let every gate pick the chain of
stays that earns it most, whether or not other gates pick them too. A stay earns its rows' prices,
less its cost and that of its conflict with the next. At any prices, no plan costs less than

    L = sum of prices - sum over gates max(0, best chain's (prices - costs) - opening cost)

The temporary stands are one more gate, which can take any stays of several rows. A set of pairs of
which neighbour rules allow only one is priced like a row that costs nothing to leave out. Twin
gates form a group, which is worked out once.

Only positions have chains. A pair at a stand of k parts is in each part's chain, where it earns 1/k
of its gain. Unless the parts are twins, each chain also pays it a tie price. A pair's tie prices
add up to 0, so they change no plan's cost, and the ascent sets them so that the chains agree on the
pair. In this module, a "pair" is such an entry of a chain: one of `Visits`.

Prices are kept by stay, with those of the neighbour rows and then the ties after them. A stay of
several rows has no price of its own, so its entry is 0 outside `_evaluate` and `price_pairs`.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats, Ints
from gate_opt.solver.kernels import Indices, at, inlined, kernel


class Chains(NamedTuple):
    """Each group's pairs, in order of arrival."""

    first: Indices  # [group]
    most_open: Floats  # [group]: of its gates
    least_open: Floats
    open_cost: Floats  # [group]: for each gate
    stay: Indices  # [pair]
    rest: Indices  # [pair]: its group's first pair that can follow it, or the group's end
    cost: Floats  # [pair]
    link_pair: Indices  # a pair under a neighbour rule,
    link_first: Indices  # and the range of that rule's rows that it is in
    link_last: Indices
    ceiling: Floats  # [row]: the highest price; inf for a row that some pair has to cover
    joint_stay: Indices  # a stay of several rows,
    joint_row: Indices  # and one of those
    start: Ints  # [stay]
    end: Ints
    conflict_cost: Floats
    groups_with_conflicts: int  # the first so many
    entering: Floats  # [pair], as in `Occupancy`; empty if no stand is split
    leaving: Floats
    split_pair: Indices  # a pair that is at a whole stand,
    split_share: Floats  # its share,
    split_tie: Indices  # the row of its tie price or -1,
    split_first_tie: Indices  # and that of the first part's
    first_tie: int  # of all


class Volume(NamedTuple):
    """The state of an ascent, and its working space."""

    prices: Floats  # [row]: the best so far
    centre: Floats  # [row]
    direction: Floats  # [row]: a running mean of the subgradients
    trial: Floats  # [row]
    shortfall: Floats  # [row]: the subgradient, 1 less the number of gates that picked it
    running: Floats  # [row]: sums over the neighbour rows before it
    usage: Floats  # [pair]: how often it was picked, late iterations counting more
    opened: Floats  # [group]: how many of its gates were open, likewise
    net_cost: Floats  # [pair]: with the prices of its neighbour rows
    picked: Floats  # [pair]
    value: Floats  # [pair]: of the best chain among it and its group's later pairs,
    head: Indices  # and the pair that this chain begins with
    follower: Indices  # [pair]: the next in the best chain that begins with it,
    own_value: Floats  # and that chain's value, if it is at a whole stand


def volume_at(chains: Chains, prices: Floats) -> Volume:
    """Rows beyond the given prices start at 0."""
    rows, pairs = len(chains.ceiling), len(chains.stay)
    start = np.zeros(rows)
    start[: len(prices)] = np.minimum(prices, chains.ceiling[: len(prices)])
    start[chains.joint_stay] = 0.0
    return Volume(
        prices=start,
        centre=start.copy(),
        direction=np.zeros(rows),
        trial=np.zeros(rows),
        shortfall=np.zeros(rows),
        running=np.zeros(rows + 1),
        usage=np.zeros(pairs),
        opened=np.zeros(len(chains.most_open)),
        net_cost=chains.cost.copy(),
        picked=np.zeros(pairs),
        value=np.zeros(pairs + 1),
        head=np.zeros(pairs + 1, dtype=np.int32),
        follower=np.zeros(pairs, dtype=np.int32),
        own_value=np.zeros(len(chains.entering)),
    )


@inlined
def _set_net_costs(chains: Chains, volume: Volume, prices: Floats) -> None:
    """Make each pair's gain its stay's price less its net cost, with ties and neighbour rows."""
    for pair in chains.link_pair:
        volume.net_cost[at(pair)], volume.picked[at(pair)] = chains.cost[at(pair)], 0.0
    for k in range(len(chains.split_pair)):
        pair, tie = chains.split_pair[k], chains.split_tie[k]
        elsewhere = (1.0 - chains.split_share[k]) * prices[at(chains.stay[at(pair)])]
        tie_price = prices[at(tie)] if tie >= 0 else 0.0
        volume.net_cost[at(pair)] = chains.cost[at(pair)] + elsewhere - tie_price
        volume.picked[at(pair)] = 0.0
    running = volume.running
    running[len(chains.start)] = 0.0
    for row in range(len(chains.start), chains.first_tie):
        running[at(row + 1)] = running[at(row)] + prices[at(row)]
    for link in range(len(chains.link_pair)):
        price = running[at(chains.link_last[link])] - running[at(chains.link_first[link])]
        volume.net_cost[at(chains.link_pair[link])] -= price


@inlined
def _count_neighbours(chains: Chains, volume: Volume) -> None:
    for link in range(len(chains.link_pair)):
        if volume.picked[at(chains.link_pair[link])]:
            for row in range(chains.link_first[link], chains.link_last[link]):
                volume.shortfall[at(row)] -= 1.0


@inlined
def _count_parts(chains: Chains, volume: Volume) -> None:
    """Let a pair at a whole stand cover only its share, and see where its chains disagree."""
    for k in range(len(chains.split_pair)):
        pair, share = chains.split_pair[k], chains.split_share[k]
        picked = volume.picked[at(pair)]
        if picked:
            volume.shortfall[at(chains.stay[at(pair)])] += picked * (1.0 - share)
            if chains.split_tie[k] >= 0:
                volume.shortfall[at(chains.split_tie[k])] -= picked
                first = chains.split_first_tie[k]
                for tie in range(first, first + round(1.0 / share)):
                    volume.shortfall[at(tie)] += picked * share


@inlined
def _add_up_rows(chains: Chains, prices: Floats) -> None:
    for joint in range(len(chains.joint_stay)):
        prices[at(chains.joint_stay[joint])] += prices[at(chains.joint_row[joint])]


@inlined
def _best_chain(chains: Chains, volume: Volume, prices: Floats, group: int) -> float:
    """Leave in value[pair] the most that the group's pairs from there on can earn."""
    if group < chains.groups_with_conflicts:
        return _best_chain_with_conflicts(chains, volume, prices, group)
    best = volume.value[at(chains.first[group + 1])] = 0.0
    for pair in range(chains.first[group + 1] - 1, chains.first[group] - 1, -1):
        gain = prices[at(chains.stay[at(pair)])] - volume.net_cost[at(pair)]
        taken = gain + volume.value[at(chains.rest[at(pair)])]
        best = taken if taken > best else best
        volume.value[at(pair)] = best
    return best


@inlined
def _conflict(chains: Chains, pair: int, follower: int) -> float:
    gap = chains.start[at(chains.stay[at(follower)])] - chains.end[at(chains.stay[at(pair)])]
    cost = chains.conflict_cost[at(min(gap, len(chains.conflict_cost) - 1))]
    if len(chains.leaving):
        cost *= max(chains.leaving[at(pair)], chains.entering[at(follower)])
    return cost


@inlined
def _best_after(chains: Chains, volume: Volume, pair: int, none: int) -> tuple[float, int]:
    """The best chain that can follow the pair, less their conflict; and the pair it begins with.

    Only a chain that beats all that begin later is worth its greater chance of a conflict.
    The exception is between two stays at a whole stand, whose conflict counts less.
    """
    best, follower, rest = 0.0, none, chains.rest[at(pair)]
    while volume.value[at(rest)] > best:
        head = volume.head[at(rest)]
        value = volume.value[at(rest)] - _conflict(chains, pair, head)
        if value > best:
            best, follower = value, head
        rest = head + 1
    if len(chains.leaving) > 0 and chains.leaving[at(pair)] < 1:
        whole = _best_whole_after(chains, volume, pair, none, best)
        if whole != none:
            best, follower = volume.own_value[at(whole)] - _conflict(chains, pair, whole), whole
    return best, follower


@inlined
def _best_whole_after(chains: Chains, volume: Volume, pair: int, none: int, best: float) -> int:
    """Return the close follower at the whole stand whose chain beats `best` by most, if any."""
    found = none
    for close in range(chains.rest[at(pair)], none):
        cost = _conflict(chains, pair, close)
        if cost == 0.0:
            break
        value = volume.own_value[at(close)] - cost
        if chains.entering[at(close)] < 1 and value > best:
            best, found = value, close
    return found


@inlined
def _best_chain_with_conflicts(chains: Chains, volume: Volume, prices: Floats, group: int) -> float:
    last = head = chains.first[group + 1]
    best = volume.value[at(last)] = 0.0
    volume.head[at(last)] = last
    for pair in range(last - 1, chains.first[group] - 1, -1):
        gain = prices[at(chains.stay[at(pair)])] - volume.net_cost[at(pair)]
        whole = len(chains.entering) > 0 and chains.entering[at(pair)] < 1
        if whole or gain + volume.value[at(chains.rest[at(pair)])] > best:
            then, volume.follower[at(pair)] = _best_after(chains, volume, pair, last)
            if whole:
                volume.own_value[at(pair)] = gain + then
            if gain + then > best:
                best, head = gain + then, pair
        volume.value[at(pair)], volume.head[at(pair)] = best, head
    return best


@inlined
def _pick(chains: Chains, volume: Volume, pair: int, gates: float, weight: float) -> None:
    volume.shortfall[at(chains.stay[at(pair)])] -= gates
    volume.usage[at(pair)] += weight * gates
    volume.picked[at(pair)] = gates


@inlined
def _pick_chain(chains: Chains, volume: Volume, group: int, gates: float, weight: float) -> None:
    pair, last = chains.first[group], chains.first[group + 1]
    if group < chains.groups_with_conflicts:
        pair = volume.head[at(pair)]
        while pair < last:
            _pick(chains, volume, pair, gates, weight)
            pair = volume.follower[at(pair)]
    while pair < last:
        if volume.value[at(pair)] == volume.value[at(pair + 1)]:
            pair += 1
        else:
            _pick(chains, volume, pair, gates, weight)
            pair = chains.rest[at(pair)]


@inlined
def _evaluate(chains: Chains, volume: Volume, weight: float) -> float:
    """L at the trial prices, and its subgradient."""
    bound = 0.0
    for row in range(chains.first_tie):
        bound += volume.trial[row]
        volume.shortfall[row] = 1.0
    for row in range(chains.first_tie, len(volume.trial)):
        volume.shortfall[at(row)] = 0.0
    _add_up_rows(chains, volume.trial)
    _set_net_costs(chains, volume, volume.trial)
    for group in range(len(chains.most_open)):
        profit = _best_chain(chains, volume, volume.trial, group) - chains.open_cost[group]
        gates = chains.most_open[group] if profit > 0.0 else chains.least_open[group]
        bound -= gates * profit
        volume.opened[group] += weight * gates
        if gates:
            _pick_chain(chains, volume, group, gates, weight)
    _count_neighbours(chains, volume)
    _count_parts(chains, volume)
    for joint in range(len(chains.joint_stay)):
        times_picked = 1.0 - volume.shortfall[at(chains.joint_stay[joint])]
        volume.shortfall[at(chains.joint_row[joint])] -= times_picked
    for stay in chains.joint_stay:
        volume.trial[at(stay)] = volume.shortfall[at(stay)] = 0.0
    return bound


class Pace(NamedTuple):
    first_step: float
    last_step: float
    iterations: int
    memory: float = 0.003  # the share of the direction that each new subgradient replaces
    drift: float = 0.1  # the share of the way that the centre moves towards each trial


@kernel
def ascend(
    chains: Chains, volume: Volume, pace: Pace, done: int, until: int, best: float, enough: float
) -> tuple[float, int]:
    """Go on from iteration `done`. Returns the best L, and the iteration reached.

        trial = centre + step * direction,  the step falling geometrically
        direction += memory * (subgradient - direction)
        centre += drift * (trial - centre)

    The original moves its centre only to a better trial, and so stalls on gentle ridges.
    """
    prices, centre, direction, trial, shortfall = volume[:5]
    decay = (pace.last_step / pace.first_step) ** (1.0 / pace.iterations)
    step = pace.first_step * decay ** float(done)
    while done < until and best < enough:
        for row in range(len(prices)):
            trial[row] = min(centre[row] + step * direction[row], chains.ceiling[row])
        done, step = done + 1, step * decay
        bound = _evaluate(chains, volume, 2.0 * done / (pace.iterations * (pace.iterations + 1)))
        for row in range(len(prices)):
            direction[row] += pace.memory * (shortfall[row] - direction[row])
            centre[row] += pace.drift * (trial[row] - centre[row])
        if bound > best:
            best = bound
            for row in range(len(prices)):
                prices[row] = trial[row]
    return best, done


class Excess(NamedTuple):
    """The kernel fills these in for each visit. `Relaxation.excess` adds `pair` up by pair."""

    pair: Floats
    before: Floats  # the most that its gate can earn before it, their conflict included
    through: Floats  # the same, with the pair itself


@inlined
def _hand_over(chains: Chains, earned: Floats, pair: int, last: int, through: float) -> int:
    """Offer what a chain has earned to each close follower. Returns the first that is not close."""
    for follower in range(chains.rest[at(pair)], last):
        cost = _conflict(chains, pair, follower)
        if cost == 0.0:
            return follower
        earned[at(follower)] = max(earned[at(follower)], through - cost)
    return last


@kernel
def price_pairs(chains: Chains, volume: Volume, excess: Excess) -> None:
    """No plan with a pair costs less than L + its excess, which is what its gate must forgo."""
    _add_up_rows(chains, volume.prices)
    _set_net_costs(chains, volume, volume.prices)
    # The most that can be earned before a pair: just before it, and before it or any later one.
    closely, long_before = excess.before, volume.picked
    for group in range(len(chains.most_open)):
        best = _best_chain(chains, volume, volume.prices, group)
        if chains.least_open[group] == 0:
            best = max(best, chains.open_cost[group])
        first, last, before = chains.first[group], chains.first[group + 1], 0.0
        for pair in range(first, last):
            closely[at(pair)] = long_before[at(pair)] = 0.0
        for pair in range(first, last):
            before = max(before, long_before[at(pair)])
            gain = volume.prices[at(chains.stay[at(pair)])] - volume.net_cost[at(pair)]
            excess.before[at(pair)] = max(before, closely[at(pair)])
            through = excess.through[at(pair)] = excess.before[at(pair)] + gain
            rest = chains.rest[at(pair)]
            then = volume.value[at(rest)]
            if group < chains.groups_with_conflicts:
                then, _ = _best_after(chains, volume, pair, last)
                rest = _hand_over(chains, closely, pair, last, through)
            if rest < last:
                long_before[at(rest)] = max(long_before[at(rest)], through)
            excess.pair[at(pair)] = best - through - then
