"""The chain of stays that earns a gate most at given prices, by dynamic programming.

A stay earns its price, less its cost at the gate and the cost of its conflict with the next stay.
Twin gates form a group, and have the same best chain.

Only positions have chains. A pair at a stand of k parts is in each part's chain, where it earns 1/k
of its gain. In the kernels of this package, a "pair" is such an entry of a chain: one of `Visits`.
"""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats, Ints
from gate_opt.solver.kernels import Indices, at, inlined

_NEVER = 1 << 60  # the start of the empty chain
_EMPTY = 1  # the empty chain's index among the heads


class Chains(NamedTuple):
    """Each group's pairs in order of arrival, and the rows (constraints) that have prices.

    There is first a row for each stay, then the rows of the resources, and then the ties.
    """

    first: Indices  # [group]: where its pairs begin
    most_open: Floats  # [group]: how many of its gates may be open
    least_open: Floats
    open_cost: Floats  # [group]: for each gate
    stay: Indices  # [pair]
    rest: Indices  # [pair]: its group's first pair that can follow it, or the group's end
    cost: Floats  # [pair]
    link_pair: Indices  # [link]: a pair that claims a resource, in rising order
    link_first: Indices  # [link]: the range of that resource's rows that the pair is in
    link_last: Indices
    ceiling: Floats  # [row]: the highest price; inf for a row that some pair has to cover
    floor: Floats  # [row]: the lowest price; -inf unless overlap is allowed there at a cost
    joint_stay: Indices  # [joint]: a stay of several segments
    joint_row: Indices  # [joint]: the row of one of those segments
    start: Ints  # [stay], in the longest unit that measures every gap exactly
    end: Ints
    conflict_cost: Floats  # by the gap, in that unit
    groups_with_conflicts: int  # conflicts count in this many groups, from the first
    # [pair]: 1/k at a whole stand of k parts, or else 1; empty if no stand is split. A conflict is
    # weighted by the larger of the first pair's `leaving` and the second's `entering`.
    entering: Floats
    leaving: Floats
    split_pair: Indices  # [entry]: a pair that is at a whole split stand
    split_share: Floats  # [entry]: the share of it that one part bears
    split_tie: Indices  # [entry]: the row of its tie price, or -1
    split_first_tie: Indices  # [entry]: the row of the first part's tie price
    first_tie: int  # the first row that is a tie


class Heads(NamedTuple):
    """A list of heads: the pairs that begin a better chain than any later pair does.

    It is for the group that was solved last. The heads are listed from the latest to the earliest,
    after an end marker and the empty chain.
    """

    place: Indices  # [pair]: the index of the first head from that pair on
    pair: Indices  # [head]
    value: Floats
    start: Ints


class ChainTable(NamedTuple):
    """The dynamic program's working space."""

    net_cost: Floats  # [pair]: set by the caller, with any prices of resource rows and ties
    value: Floats  # [pair]: of the best chain among it and its group's later pairs
    follower: Indices  # [pair]: the next in the best chain that begins with it
    heads: Heads
    whole_heads: Heads  # the same among the pairs at a whole stand alone


def table_for(chains: Chains) -> ChainTable:
    """Return the dynamic program's working space for these chains."""
    pairs, most = len(chains.stay), int(np.diff(chains.first).max()) + 2

    def heads(count: int) -> Heads:
        values = np.append(-np.inf, np.zeros(most - 1))
        places = np.zeros(count + 1, dtype=np.int32)
        return Heads(places, np.zeros(most, dtype=np.int32), values, np.full(most, _NEVER))

    return ChainTable(
        net_cost=chains.cost.copy(),
        value=np.zeros(pairs + 1),
        follower=np.zeros(pairs, dtype=np.int32),
        heads=heads(pairs),
        whole_heads=heads(len(chains.entering)),
    )


@inlined
def best_chain(chains: Chains, table: ChainTable, prices: Floats, group: int) -> float:
    """Return what the group's best chain earns, given a price for each stay."""
    if group < chains.groups_with_conflicts:
        return _best_chain_with_conflicts(chains, table, prices, group)
    best = table.value[at(chains.first[group + 1])] = 0.0
    for pair in range(chains.first[group + 1] - 1, chains.first[group] - 1, -1):
        gain = prices[at(chains.stay[at(pair)])] - table.net_cost[at(pair)]
        taken = gain + table.value[at(chains.rest[at(pair)])]
        best = taken if taken > best else best
        table.value[at(pair)] = best
    return best


@inlined
def list_chain(chains: Chains, table: ChainTable, group: int, listed: Indices) -> int:
    """Write the pairs of the chain that `best_chain` just found to `listed`. Return their count."""
    pair, last, count = chains.first[group], chains.first[group + 1], 0
    if group < chains.groups_with_conflicts:
        pair = table.heads.pair[at(table.heads.place[at(pair)])]
        while pair < last:
            listed[at(count)], count = pair, count + 1
            pair = table.follower[at(pair)]
    while pair < last:
        if table.value[at(pair)] == table.value[at(pair + 1)]:
            pair += 1
        else:
            listed[at(count)], count = pair, count + 1
            pair = chains.rest[at(pair)]
    return count


@inlined
def _best_chain_with_conflicts(
    chains: Chains, table: ChainTable, prices: Floats, group: int
) -> float:
    """Return what the group's best chain earns where each handover has a conflict cost.

    It goes through the pairs from last to first, and fills in the table's values, followers and
    heads.
    """
    heads, whole_heads, split = table.heads, table.whole_heads, len(chains.entering) > 0
    last, count, whole_count = chains.first[group + 1], _EMPTY, _EMPTY
    best = best_whole = table.value[at(last)] = 0.0
    heads.place[at(last)], heads.pair[_EMPTY], whole_heads.pair[_EMPTY] = _EMPTY, last, last
    if split:
        whole_heads.place[at(last)] = _EMPTY
    for pair in range(last - 1, chains.first[group] - 1, -1):
        gain = prices[at(chains.stay[at(pair)])] - table.net_cost[at(pair)]
        whole = split and chains.entering[at(pair)] < 1
        # What the rest of the chain must earn to make the pair a head.
        needed = (best_whole if whole else best) - gain
        if table.value[at(chains.rest[at(pair)])] > needed:
            then, table.follower[at(pair)] = best_after(chains, table, pair, needed)
            if whole and then > needed:
                best_whole, whole_count = gain + then, whole_count + 1
                _add_head(chains, whole_heads, whole_count, pair, best_whole)
            if then > max(needed, best - gain):
                best, count = gain + then, count + 1
                _add_head(chains, heads, count, pair, best)
        table.value[at(pair)], heads.place[at(pair)] = best, count
        if split:
            whole_heads.place[at(pair)] = whole_count
    return best


@inlined
def _add_head(chains: Chains, heads: Heads, place: int, pair: int, value: float) -> None:
    heads.pair[at(place)], heads.value[at(place)] = pair, value
    heads.start[at(place)] = chains.start[at(chains.stay[at(pair)])]


@inlined
def best_after(chains: Chains, table: ChainTable, pair: int, best: float) -> tuple[float, int]:
    """Return the best value of a chain after the pair, less their conflict, and its first pair.

    If no chain beats `best`, that value comes back. Only heads need to be tried, since any other
    pair has both a worse chain and a greater chance of a conflict. A conflict between two stays at
    a whole stand counts less, so those have a list of heads of their own.
    """
    best, follower = _best_head(chains, table.heads, pair, 1.0, best)
    if len(chains.leaving) > 0 and chains.leaving[at(pair)] < 1:
        value, whole = _best_head(chains, table.whole_heads, pair, chains.leaving[at(pair)], best)
        if value > best:
            return value, whole
    return best, follower


@inlined
def _best_head(
    chains: Chains, heads: Heads, pair: int, share: float, best: float
) -> tuple[float, int]:
    """Return the best value among the heads that can follow the pair, and that head's pair.

    Each head's value is taken less `share` of its conflict with the pair. If none beats `best`,
    that value comes back, with a pair that means nothing.
    """
    place, found = at(heads.place[at(chains.rest[at(pair)])]), at(0)
    end, horizon = chains.end[at(chains.stay[at(pair)])], len(chains.conflict_cost) - 1
    while heads.value[place] > best:
        cost = chains.conflict_cost[at(min(heads.start[place] - end, horizon))]
        value = heads.value[place] - share * cost
        found = place if value > best else found
        best = value if value > best else best
        place -= at(1)
    return best, heads.pair[found]
