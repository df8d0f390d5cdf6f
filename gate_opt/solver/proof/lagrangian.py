"""The Lagrangian bound, and the volume algorithm of Barahona and Anbil that raises it.

Give each turn a price, at most its unplaced cost, and let every gate pick the chain of turns that
earns it most, whether or not other gates pick them too. At any prices, no plan costs less than

    L = sum of prices - sum over gates max(0, best chain's (prices - costs) - opening cost)

A set of pairs of which neighbour rules allow only one is priced like a turn whose unplaced cost
is 0. Turns and such sets are the rows. Twin gates form a group, which is worked out once.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.solver.kernels import Indices, at, inlined, kernel


class Chains(NamedTuple):
    """Each group's pairs, in order of arrival."""

    first: Indices  # [group]
    most_open: Floats  # [group]: of its gates
    least_open: Floats
    open_cost: Floats  # [group]: for each gate
    turn: Indices  # [pair]
    rest: Indices  # [pair]: its group's first pair that can follow it, or the group's end
    cost: Floats  # [pair]
    link_row: Indices  # a neighbour row,
    link_pair: Indices  # and a pair in it
    ceiling: Floats  # [row]: the highest price; inf for a turn that has to be placed


class Volume(NamedTuple):
    """The state of an ascent, and its working space."""

    prices: Floats  # [row]: the best so far
    centre: Floats  # [row]
    direction: Floats  # [row]: a running mean of the subgradients
    trial: Floats  # [row]
    shortfall: Floats  # [row]: the subgradient, 1 less the number of gates that picked it
    usage: Floats  # [pair]: how often it was picked, late iterations counting more
    opened: Floats  # [group]: how many of its gates were open, likewise
    net_cost: Floats  # [pair]: with the prices of its neighbour rows
    picked: Floats  # [pair]
    value: Floats  # [pair]


def volume_at(chains: Chains, prices: Floats) -> Volume:
    """Rows beyond the given prices start at 0."""
    rows, pairs = len(chains.ceiling), len(chains.turn)
    start = np.zeros(rows)
    start[: len(prices)] = np.minimum(prices, chains.ceiling[: len(prices)])
    return Volume(
        prices=start,
        centre=start.copy(),
        direction=np.zeros(rows),
        trial=np.zeros(rows),
        shortfall=np.zeros(rows),
        usage=np.zeros(pairs),
        opened=np.zeros(len(chains.most_open)),
        net_cost=chains.cost.copy(),
        picked=np.zeros(pairs),
        value=np.zeros(pairs + 1),
    )


@inlined
def _charge_neighbours(chains: Chains, volume: Volume, prices: Floats) -> None:
    for pair in chains.link_pair:
        volume.net_cost[at(pair)], volume.picked[at(pair)] = chains.cost[at(pair)], 0.0
    for link in range(len(chains.link_pair)):
        volume.net_cost[at(chains.link_pair[link])] -= prices[at(chains.link_row[link])]


@inlined
def _best_chain(chains: Chains, volume: Volume, prices: Floats, group: int) -> float:
    """Leave in value[pair] the most that the group's pairs from there on can earn."""
    best = volume.value[at(chains.first[group + 1])] = 0.0
    for pair in range(chains.first[group + 1] - 1, chains.first[group] - 1, -1):
        gain = prices[at(chains.turn[at(pair)])] - volume.net_cost[at(pair)]
        taken = gain + volume.value[at(chains.rest[at(pair)])]
        best = taken if taken > best else best
        volume.value[at(pair)] = best
    return best


@inlined
def _evaluate(chains: Chains, volume: Volume, weight: float) -> float:
    """L at the trial prices, and its subgradient."""
    bound = 0.0
    for row in range(len(volume.trial)):
        bound += volume.trial[row]
        volume.shortfall[row] = 1.0
    _charge_neighbours(chains, volume, volume.trial)
    for group in range(len(chains.most_open)):
        profit = _best_chain(chains, volume, volume.trial, group) - chains.open_cost[group]
        gates = chains.most_open[group] if profit > 0.0 else chains.least_open[group]
        bound -= gates * profit
        volume.opened[group] += weight * gates
        pair = chains.first[group]
        while gates and pair < chains.first[group + 1]:
            if volume.value[at(pair)] == volume.value[at(pair + 1)]:
                pair += 1
            else:
                volume.shortfall[at(chains.turn[at(pair)])] -= gates
                volume.usage[at(pair)] += weight * gates
                volume.picked[at(pair)] = gates
                pair = chains.rest[at(pair)]
    for link in range(len(chains.link_pair)):
        volume.shortfall[at(chains.link_row[link])] -= volume.picked[at(chains.link_pair[link])]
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


@kernel
def price_pairs(chains: Chains, volume: Volume, excess: Floats) -> None:
    """No plan with a pair costs less than L + its excess, which is what its gate must forgo."""
    _charge_neighbours(chains, volume, volume.prices)
    for group in range(len(chains.most_open)):
        best = _best_chain(chains, volume, volume.prices, group)
        if chains.least_open[group] == 0:
            best = max(best, chains.open_cost[group])
        first, last = chains.first[group], chains.first[group + 1]
        # Until its pair is reached, excess[pair] holds the most that can be earned before it.
        for pair in range(first, last):
            excess[at(pair)] = 0.0
        before = 0.0
        for pair in range(first, last):
            before = max(before, excess[at(pair)])
            through = before + volume.prices[at(chains.turn[at(pair)])] - volume.net_cost[at(pair)]
            rest = chains.rest[at(pair)]
            if rest < last:
                excess[at(rest)] = max(excess[at(rest)], through)
            excess[at(pair)] = best - through - volume.value[at(rest)]
