"""Prices and plans by negotiation: block coordinate descent on the augmented Lagrangian.

Each constraint, of a segment or of a resource, is a row with a price and a penalty. In a
sweep, each stand in turn picks its best chain. It earns a row's price plus half the row's penalty
if no other stand has the row, and that much less than the price if one has. After the sweep, the
price of each row that nobody covers rises, and that of each that several cover falls.

With penalties that fall towards 0, the prices approach those of the best Lagrangian bound. With
penalties that grow on the rows in dispute, the stands come to agree, and their chains are a plan.
"""

import math
from collections.abc import Iterator

import numpy as np

from gate_opt.model.arrays import NO_STAND, TEMPORARY, Arrays, Floats, Ints, Transfers
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.kernels import Indices, random_state
from gate_opt.solver.layout import covering, followers, offsets
from gate_opt.solver.placing import repair
from gate_opt.solver.pricing.ascent import all_prices
from gate_opt.solver.pricing.chains import Chains, table_for
from gate_opt.solver.pricing.offers import market_for
from gate_opt.solver.pricing.relaxation import PAIRS_PER_CALL, Relaxation, relax
from gate_opt.solver.pricing.sweeps import Stands, UpdateRule, hold_plan, sweep
from gate_opt.solver.pricing.transport import Transport
from gate_opt.solver.pricing.zone_charges import ZoneCharges

# The last penalties, summed over all stays; the bound ends about this short of its maximum.
_LAST_PENALTIES = 1e-5
_PRICING = UpdateRule(step=1.0, growth=1.0, momentum=25.0)
_SETTLING_STEP = 0.17  # from about 0.3 on, the stands outbid each other for good
# A row that is in dispute in every sweep has its penalty multiplied by e to this power.
_GROWTH = 80
_PATIENCE = 0.7  # the share of the sweeps after which all penalties rise, to force an agreement
_LEAST_HASTE = 2  # penalties are raised if there is time for fewer than one in so many sweeps
_FIRMEST = 0.01  # but to no more than this share of the dearest temporary stand's cost
_TURN_WORK = 40  # what a sweep spends on a stay beside the chains, in pairs visited
_CHARGING_SWEEPS = 1500
_CHARGING_PENALTIES = (0.03, 1e-4)  # first and last, as shares of the most that a zone decides
_ZONE_STEP = 0.04  # by which each sweep moves the running mean of a segment's zone
_ZONES_DECIDE = 0.6  # the share of the sweeps over which those means replace the bound's charges


def find_prices(
    arrays: Arrays,
    relaxation: Relaxation,
    prices: Floats,
    penalties: tuple[float, float],
    sweeps_per_decade: int,
    deadline: Deadline,
) -> tuple[Floats, int]:
    """Return prices near the best, and how many sweeps it took.

    The penalties fall from the first of the two to the second. The first should be about the error
    of the given prices, and the second the precision that is wanted.
    """
    last = max(penalties[1], _LAST_PENALTIES / len(arrays.start))
    first = max(penalties[0], 10 * last)
    negotiation, fall = _Negotiation(arrays, relaxation, prices, first, 0), last / first
    sweeps = math.ceil(-math.log10(fall) * sweeps_per_decade)
    for count, before, after in negotiation.batches(sweeps, deadline):
        negotiation.sweep(_PRICING._replace(decay=fall ** ((after - before) / count)), count)
    return negotiation.prices(), sweeps


def find_charges(
    arrays: Arrays, transfers: Transfers, prices: Floats, deadline: Deadline
) -> Floats:
    """Return charges for the zones that give a high bound, by negotiating prices beside them."""
    relaxation = relax(arrays)
    first, last = (share * transfers.most_at_stake for share in _CHARGING_PENALTIES)
    rough = float(arrays.unplaced_cost.max()), first
    prices, _ = find_prices(arrays, relaxation, prices, rough, 50, deadline.share(0.15))
    negotiation = _Negotiation(arrays, relaxation, prices, first, 0)
    zones, transport = ZoneCharges(arrays, transfers, relaxation), Transport(arrays, transfers)
    for count, before, after in negotiation.batches(_CHARGING_SWEEPS, deadline, most=3):
        decay = (last / first) ** ((after - before) / count)
        negotiation.sweep(_PRICING._replace(decay=decay), count)
        picked = zones.picked(negotiation.stands)
        negotiation.set_costs(*zones.costs_with(transport.step(picked, before), picked))
    return transport.charges()


def find_plan(
    arrays: Arrays,
    relaxation: Relaxation,
    prices: Floats,
    penalty: float,
    sweeps: int,
    seed: int,
    deadline: Deadline,
    start: Ints | None = None,
) -> tuple[Ints, int]:
    """Return a valid plan near the bound at these prices, and how many of the sweeps it took.

    Every row starts with `penalty`. A smaller one, and more sweeps, give a better plan. If time
    allows only a fraction of the sweeps, small penalties cannot settle, so they are raised. The
    stands begin with the chains of the plan `start`, or else with none.

    Transfers cost what they would against a running mean of each segment's zone.
    """
    negotiation, done = _Negotiation(arrays, relaxation, prices, penalty, seed), 0
    if start is not None:
        wanted = np.array(start, dtype=np.int64)
        hold_plan(relaxation.chains, negotiation.market, negotiation.stands, wanted)
    penalties, dearest = negotiation.market.penalty, arrays.unplaced_cost.max()
    rise = max(1.0, dearest / penalty)
    zones = arrays.transfers and ZoneCharges(arrays, arrays.transfers, relaxation)
    means = None
    for count, before, after in negotiation.batches(sweeps, deadline, 10 if zones else sweeps):
        haste = (after - before) * sweeps / count  # 1 if there is time for all sweeps
        if haste > _LEAST_HASTE:
            np.maximum(penalties, min(penalty * haste**2, _FIRMEST * dearest), out=penalties)
        if after > _PATIENCE:
            least = penalty * rise ** ((after - _PATIENCE) / (1 - _PATIENCE))
            np.maximum(penalties, least, out=penalties)
        growth = math.exp(min(_GROWTH * (after - before) / count, _SETTLING_STEP))
        made, disputed = negotiation.sweep(UpdateRule(_SETTLING_STEP, growth), count)
        done += made
        if zones:
            picked, step = zones.picked(negotiation.stands), _ZONE_STEP * (after - before) * sweeps
            means = picked if means is None else means + min(1.0, step) * (picked - means)
            weight = min(1.0, after / _ZONES_DECIDE)
            negotiation.set_costs(*zones.costs_with(weight * zones.expected(means), means))
            disputed += weight < 1 or np.abs(picked - means).max() > 0.1
        if not disputed:
            break
    return negotiation.plan(), done


def sweep_work(relaxation: Relaxation) -> int:
    """Return the work of one sweep, in pairs visited. Each of a group's gates picks for itself."""
    chains = relaxation.chains
    twins = np.diff(chains.first) @ chains.most_open / max(1, len(chains.stay))
    return int(relaxation.size * twins) + _TURN_WORK * len(chains.start)


class _Negotiation:
    """The state of one negotiation."""

    def __init__(
        self, arrays: Arrays, relaxation: Relaxation, prices: Floats, penalty: float, seed: int
    ) -> None:
        self._arrays, self._chains = arrays, relaxation.chains
        self._table = table_for(self._chains)
        self.stands = _stands(arrays, relaxation, seed)
        self._stride = 1 + PAIRS_PER_CALL // sweep_work(relaxation)
        self.market = market_for(arrays, all_prices(self._chains, prices), penalty)

    def batches(
        self, sweeps: int, deadline: Deadline, most: float = math.inf
    ) -> Iterator[tuple[int, float, float]]:
        """Yield how many sweeps to make next, at `most`, and the progress before and after.

        When time is short, each batch counts for more progress, so that the end is reached in fewer
        than `sweeps`. An unfinished negotiation is of little use.
        """
        count = int(min(self._stride, 1 + sweeps // 50, most))
        began, calls, way = deadline.elapsed, 0, 0.0
        while way < 1 and not (calls and deadline.stops()):
            step = count / sweeps
            if calls > 2:
                spent = max(deadline.elapsed - began, 1e-9)
                affordable = np.floor(0.9 * deadline.remaining * calls / spent)
                if step * affordable < 1 - way:
                    step = (1 - way) / max(1.0, float(affordable))
                    deadline.record_cut_short()
            yield count, way, way + step
            calls, way = calls + 1, way + step

    def sweep(self, update: UpdateRule, count: int) -> tuple[int, int]:
        """Make up to `count` sweeps. Return how many it made, and how many rows are in dispute."""
        return sweep(self._chains, self._table, self.market, self.stands, update, count)

    def set_costs(self, of_pairs: Floats, temporary_cost: Floats) -> None:
        self._chains = self._chains._replace(cost=of_pairs)
        self._table.net_cost[:] = of_pairs
        self.market.temporary_cost[:] = temporary_cost

    def prices(self) -> Floats:
        """Return the prices, lowered just enough to leave the temporary stands no profit.

        Here the temporary stands cover a segment once at most, while the bound lets them take every
        stay that pays. Lowering the segments' prices in order of time costs just the profit that
        they made.
        """
        arrays, prices = self._arrays, self.market.prices.copy()
        first, segments = covering(arrays)
        last_segment = segments[first[1:] - 1]
        for bit in (1, 2, 4):
            profit = np.add.reduceat(prices[segments], first[:-1]) - arrays.unplaced_cost
            cut, ends_here = np.zeros(len(prices)), arrays.segments[last_segment] == bit
            np.maximum.at(cut, last_segment[ends_here], profit[ends_here])
            prices -= cut
        return prices

    def plan(self) -> Ints:
        """Return the stands' chains as a valid plan. A stay in dispute keeps one stand at most."""
        arrays, stands = self._arrays, self.stands
        position, place = np.nonzero(np.arange(stands.chain.shape[1]) < stands.length[:, None])
        pair, plan = stands.chain[position, place], np.full(len(arrays.start), TEMPORARY)
        whole = stands.split_of[pair] >= 0 if arrays.has_parts else False
        plan[self._chains.stay[pair]] = np.where(whole, arrays.part_of[position], position)
        return repair(arrays, plan)


def _stands(arrays: Arrays, relaxation: Relaxation, seed: int) -> Stands:
    """Return the stands of a negotiation, none of which has picked a chain yet."""
    chains, gates = relaxation.chains, len(arrays.open_cost)
    first_position, positions = arrays.positions
    first_link = offsets(np.bincount(chains.link_pair, minlength=len(chains.stay)))
    first_span, spans = _spans(chains, first_link)
    split_of, whole_of = np.zeros((2, 0), dtype=np.int32)
    if relaxation.visits is not None:
        split_of = np.full(len(chains.stay), -1, dtype=np.int32)
        split_of[chains.split_pair] = np.arange(len(chains.split_pair))
        whole_of = relaxation.visits.pair[chains.split_pair].astype(np.int32)
    return Stands(
        order=np.flatnonzero(arrays.part_of == NO_STAND).astype(np.int32),
        first_position=first_position.astype(np.int32),
        positions=positions.astype(np.int32),
        group_of=relaxation.group_of.astype(np.int32),
        chain=np.zeros((gates, _longest_chain(arrays)), dtype=np.int32),
        length=np.zeros(gates, dtype=np.int32),
        first_link=first_link,
        first_span=first_span,
        spans=spans,
        running=np.zeros(len(chains.ceiling) + 1),
        first_split=np.searchsorted(chains.split_pair, chains.first).astype(np.int32),
        split_of=split_of,
        whole_of=whole_of,
        held=np.zeros(whole_of.max(initial=-1) + 1),
        direction=np.zeros(len(chains.ceiling)),
        random=random_state(seed, len(arrays.start)),
    )


def _longest_chain(arrays: Arrays) -> int:
    """Return the most stays that one gate could hold in the day."""
    soonest = np.minimum.accumulate(followers(arrays)[::-1])[::-1]
    stay = length = 0
    while stay < len(soonest):
        stay = soonest[stay]
        length += 1
    return length


def _spans(chains: Chains, first_link: Indices) -> tuple[Indices, Indices]:
    """Return where each group's spans begin, and all the spans as [first row, end row).

    A link is the range of one resource's rows that a pair is in, and `first_link` says where
    each pair's links begin. A span is a union of a group's links that overlap or touch.
    """
    groups, rows = len(chains.first) - 1, len(chains.ceiling) + 1
    base = rows * np.repeat(np.arange(groups), np.diff(first_link[chains.first]))
    first, last = np.sort(base + chains.link_first), np.sort(base + chains.link_last)
    begins = np.flatnonzero(first > np.append(-1, last[:-1]))
    ends = np.append(begins, len(first))[1:] - 1
    spans = np.column_stack((first[begins], last[ends])) % rows
    return offsets(np.bincount(first[begins] // rows, minlength=groups)), spans.astype(np.int32)
