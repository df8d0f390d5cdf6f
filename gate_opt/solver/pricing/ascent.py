"""The Lagrangian bound, and the volume algorithm of Barahona and Anbil that raises it.

Give each segment a price, at most its cost on a temporary stand, and let every gate pick the chain
of stays that earns it most, whether or not other gates pick them too. A stay earns its segments'
prices, less its cost and that of its conflict with the next. At any prices, no plan costs less than

    L = sum of prices - sum over gates max(0, best chain's (prices - costs) - opening cost)

The temporary stands are one more gate, which can take any stays of several segments. A resource's
row is priced like a segment that costs nothing to leave out, so its price is negative. Where
overlap is allowed, a pair is never charged more for a row than overlapping there costs. Twin gates
form a group, which is worked out once.

A pair at a stand of k parts is in each part's chain. Unless the parts are twins, each chain also
pays it a tie price. A pair's tie prices add up to 0, so they change no plan's cost, and the ascent
sets them so that the chains agree on the pair.

Each priced constraint is a row. A stay of several segments has no price of its own, so its row's
entry is 0 until `apply_prices` adds it up.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.solver.kernels import Indices, at, inlined, kernel
from gate_opt.solver.pricing.chains import Chains, ChainTable, best_chain, list_chain, table_for


class Volume(NamedTuple):
    """The state of an ascent, and its working space. Each row is a priced constraint."""

    prices: Floats  # [row]: the best so far
    centre: Floats  # [row]
    direction: Floats  # [row]: a running mean of the subgradients
    trial: Floats  # [row]: the prices that the present iteration tries
    subgradient: Floats  # [row]: 1 less the number of gates that picked it
    running: Floats  # [row]: the sum of the prices of the resource rows before it
    usage: Floats  # [pair]: how often it was picked, late iterations counting more
    opened: Floats  # [group]: how many of its gates were open, likewise
    picked: Floats  # the pairs of one group's best chain
    chain: Indices  # one group's
    table: ChainTable


def all_prices(chains: Chains, prices: Floats) -> Floats:
    """Return a price for every row, between the row's floor and its ceiling.

    Rows beyond the given prices get 0, and so do the stays of several segments.
    """
    full = np.zeros(len(chains.ceiling))
    full[: len(prices)] = prices
    full = full.clip(chains.floor, chains.ceiling)
    full[chains.joint_stay] = 0.0
    return full


def volume_at(chains: Chains, prices: Floats) -> Volume:
    """Return the state of an ascent that starts from these prices."""
    rows, pairs, start = len(chains.ceiling), len(chains.stay), all_prices(chains, prices)
    return Volume(
        prices=start,
        centre=start.copy(),
        direction=np.zeros(rows),
        trial=np.zeros(rows),
        subgradient=np.zeros(rows),
        running=np.zeros(rows + 1),
        usage=np.zeros(pairs),
        opened=np.zeros(len(chains.most_open)),
        picked=np.zeros(pairs),
        chain=np.zeros(len(chains.start), dtype=np.int32),
        table=table_for(chains),
    )


@inlined
def apply_prices(chains: Chains, volume: Volume, prices: Floats) -> None:
    """Work out each stay's price and each pair's net cost, with tie and resource prices.

    Each stay of several segments (a joint stay) gets the sum of their prices, in `prices` itself.
    The net costs go to `volume.table`. Only those of pairs with claims (links) or at a
    split stand can change, and `volume.picked` is cleared for the same pairs.
    """
    net_cost = volume.table.net_cost
    for joint in range(len(chains.joint_stay)):
        prices[at(chains.joint_stay[joint])] += prices[at(chains.joint_row[joint])]
    for pair in chains.link_pair:
        net_cost[at(pair)], volume.picked[at(pair)] = chains.cost[at(pair)], 0.0
    for k in range(len(chains.split_pair)):
        pair, tie = chains.split_pair[k], chains.split_tie[k]
        # One part earns only its share of the stay's price, so the rest is charged as a cost.
        elsewhere = (1.0 - chains.split_share[k]) * prices[at(chains.stay[at(pair)])]
        tie_price = prices[at(tie)] if tie >= 0 else 0.0
        net_cost[at(pair)] = chains.cost[at(pair)] + elsewhere - tie_price
        volume.picked[at(pair)] = 0.0
    running = volume.running
    running[len(chains.start)] = 0.0
    for row in range(len(chains.start), chains.first_tie):
        running[at(row + 1)] = running[at(row)] + prices[at(row)]
    for link in range(len(chains.link_pair)):
        price = running[at(chains.link_last[link])] - running[at(chains.link_first[link])]
        net_cost[at(chains.link_pair[link])] -= price


@inlined
def _count_claims(chains: Chains, volume: Volume) -> None:
    """Subtract the picked pairs from the subgradient of the resource rows that they are in."""
    for link in range(len(chains.link_pair)):
        picked = volume.picked[at(chains.link_pair[link])]
        if picked:
            for row in range(chains.link_first[link], chains.link_last[link]):
                volume.subgradient[at(row)] -= picked


@inlined
def _count_parts(chains: Chains, volume: Volume) -> None:
    """Correct the subgradient for split stands, where each of k parts covers 1/k of a stay."""
    for k in range(len(chains.split_pair)):
        pair, share = chains.split_pair[k], chains.split_share[k]
        picked = volume.picked[at(pair)]
        if picked:
            volume.subgradient[at(chains.stay[at(pair)])] += picked * (1.0 - share)
            if chains.split_tie[k] >= 0:
                volume.subgradient[at(chains.split_tie[k])] -= picked
                first = chains.split_first_tie[k]
                for tie in range(first, first + round(1.0 / share)):
                    volume.subgradient[at(tie)] += picked * share


@inlined
def _evaluate(chains: Chains, volume: Volume, weight: float) -> float:
    """Return L at the trial prices, and fill in `volume.subgradient` for them.

    The pairs picked and the gates opened are added to `volume.usage` and `volume.opened`, times
    `weight`, which is this iteration's share of those averages.
    """
    bound = 0.0
    for row in range(chains.first_tie):
        bound += volume.trial[row]
        volume.subgradient[row] = 1.0
    for row in range(chains.first_tie, len(volume.trial)):
        volume.subgradient[at(row)] = 0.0
    apply_prices(chains, volume, volume.trial)
    for group in range(len(chains.most_open)):
        profit = best_chain(chains, volume.table, volume.trial, group) - chains.open_cost[group]
        gates = chains.most_open[group] if profit > 0.0 else chains.least_open[group]
        bound -= gates * profit
        volume.opened[group] += weight * gates
        for place in range(list_chain(chains, volume.table, group, volume.chain) if gates else 0):
            pair = at(volume.chain[place])
            volume.subgradient[at(chains.stay[pair])] -= gates
            volume.usage[pair] += weight * gates
            volume.picked[pair] = gates
    _count_claims(chains, volume)
    _count_parts(chains, volume)
    for joint in range(len(chains.joint_stay)):
        times_picked = 1.0 - volume.subgradient[at(chains.joint_stay[joint])]
        volume.subgradient[at(chains.joint_row[joint])] -= times_picked
    for stay in chains.joint_stay:
        volume.trial[at(stay)] = volume.subgradient[at(stay)] = 0.0
    return bound


class StepSchedule(NamedTuple):
    """How an ascent's step size falls, and over how many iterations."""

    first_step: float
    last_step: float
    iterations: int
    memory: float = 0.003  # the share of the direction that each new subgradient replaces
    drift: float = 0.1  # the share of the way that the centre moves towards each trial


@kernel
def ascend(
    chains: Chains,
    volume: Volume,
    step_sizes: StepSchedule,
    done: int,
    until: int,
    best: float,
    enough: float,
) -> tuple[float, int]:
    """Raise L from iteration `done` to `until`. Return the best L, and the iteration reached.

        trial = centre + step_size * direction,  the step size falling geometrically
        direction += memory * (subgradient - direction)
        centre += drift * (trial - centre)

    `best` is the best L so far, whose prices are kept in `volume.prices`. It stops early once L is
    `enough`. Barahona and Anbil move the centre only to a better trial, which stalls where L rises
    slowly.
    """
    prices, centre, direction, trial, subgradient = volume[:5]
    decay = (step_sizes.last_step / step_sizes.first_step) ** (1.0 / step_sizes.iterations)
    step_size = step_sizes.first_step * decay ** float(done)
    while done < until and best < enough:
        for row in range(len(prices)):
            moved = centre[row] + step_size * direction[row]
            trial[row] = max(min(moved, chains.ceiling[row]), chains.floor[row])
        done, step_size = done + 1, step_size * decay
        bound = _evaluate(
            chains, volume, 2.0 * done / (step_sizes.iterations * (step_sizes.iterations + 1))
        )
        for row in range(len(prices)):
            direction[row] += step_sizes.memory * (subgradient[row] - direction[row])
            centre[row] += step_sizes.drift * (trial[row] - centre[row])
        if bound > best:
            best = bound
            for row in range(len(prices)):
                prices[row] = trial[row]
    return best, done
