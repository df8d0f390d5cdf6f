"""The reduced cost of each pair: what its gate must forgo to have the pair in its chain."""

from typing import NamedTuple

from gate_opt.model.arrays import Floats
from gate_opt.solver.kernels import at, inlined, kernel
from gate_opt.solver.pricing.ascent import Volume, apply_prices
from gate_opt.solver.pricing.chains import Chains, best_after, best_chain


class ReducedCosts(NamedTuple):
    """Reduced costs. The kernel gives them by visit, and `Relaxation` adds them up by pair."""

    pair: Floats  # no plan with the pair costs less than the bound plus this
    before: Floats  # the most that its gate can earn before it, their conflict included
    through: Floats  # the same, with the pair itself


@kernel
def fill_reduced_costs(chains: Chains, volume: Volume, reduced_costs: ReducedCosts) -> None:
    """Fill in the reduced costs at the best prices of an ascent, whose state is `volume`.

    A pair's reduced cost is what its gate's best chain earns, less the most that a chain through
    the pair earns. `best_chain` finds what can be earned after each pair, and a forward pass here
    finds what can be earned before it. A gate that may stay closed saves its opening cost instead,
    if that is more than its best chain earns.
    """
    table, prices = volume.table, volume.prices
    apply_prices(chains, volume, prices)
    # The most that can be earned before a pair: just before it, and before it or any later one.
    closely, long_before = reduced_costs.before, volume.picked
    for group in range(len(chains.most_open)):
        best = best_chain(chains, table, prices, group)
        if chains.least_open[group] == 0:
            best = max(best, chains.open_cost[group])
        first, last, before = chains.first[group], chains.first[group + 1], 0.0
        for pair in range(first, last):
            closely[at(pair)] = long_before[at(pair)] = 0.0
        for pair in range(first, last):
            before = max(before, long_before[at(pair)])
            gain = prices[at(chains.stay[at(pair)])] - table.net_cost[at(pair)]
            reduced_costs.before[at(pair)] = max(before, closely[at(pair)])
            through = reduced_costs.through[at(pair)] = reduced_costs.before[at(pair)] + gain
            rest = chains.rest[at(pair)]
            then = table.value[at(rest)]
            if group < chains.groups_with_conflicts:
                then, _ = best_after(chains, table, pair, 0.0)
                rest = _hand_over(chains, closely, pair, last, through)
            if rest < last:
                long_before[at(rest)] = max(long_before[at(rest)], through)
            reduced_costs.pair[at(pair)] = best - through - then


@inlined
def _hand_over(chains: Chains, earned: Floats, pair: int, last: int, through: float) -> int:
    """Record in `earned` what a chain through the pair earns before each pair that may follow it.

    That is `through`, the most that a chain earns up to and with the pair, less the cost of their
    conflict. Return the first follower that is late enough to risk no conflict, or else `last`,
    which is where the group's pairs end.
    """
    for follower in range(chains.rest[at(pair)], last):
        cost = _conflict(chains, pair, follower)
        if cost == 0.0:
            return follower
        earned[at(follower)] = max(earned[at(follower)], through - cost)
    return last


@inlined
def _conflict(chains: Chains, pair: int, follower: int) -> float:
    """Return the conflict cost of one pair following another."""
    gap = chains.start[at(chains.stay[at(follower)])] - chains.end[at(chains.stay[at(pair)])]
    cost = chains.conflict_cost[at(min(gap, len(chains.conflict_cost) - 1))]
    if len(chains.leaving):  # two stays on the whole of a stand of k parts count 1/k on each part
        cost *= max(chains.leaving[at(pair)], chains.entering[at(follower)])
    return cost
