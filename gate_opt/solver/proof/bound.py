"""A lower bound for each component: its peak demand, raised by negotiating prices."""

import math
from typing import NamedTuple

import numpy as np
from attrs import frozen

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.components import outside_cost, split, time_shares
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import covering, single_segments
from gate_opt.solver.pricing.negotiation import find_charges, find_prices
from gate_opt.solver.pricing.relaxation import relax
from gate_opt.solver.pricing.zone_charges import charged

SECONDS_PER_PAIR = 4e-7
SWEEPS_PER_DECADE = 100  # sweeps for each tenfold fall of the penalty
_CHARGES_SHARE = 0.65  # of a bound's time, at most


class ComponentBound(NamedTuple):
    """One component's bound, with the prices that give it."""

    value: float  # L at these prices, not rounded
    prices: Floats
    unit: float  # every plan's objective is a multiple of this; 0 if none is known
    finished: bool  # False if there was no time to look for better prices than the peak's
    charges: Floats | None = None  # for the zones, which the prices assume to be in the costs


@frozen
class Bound:
    value: float
    components: tuple[ComponentBound, ...]  # in the order that `split` gives them
    cut_short: bool


class WarmStart(NamedTuple):
    """The prices of the same stays at slightly different stands, and how closely to refine them."""

    prices: Floats  # [stay]
    last_penalty: float = 0.0  # the bound ends about this short of its maximum, for each stay

    def of(self, stays: Ints) -> "WarmStart":
        return self._replace(prices=self.prices[stays])


def seconds_to_set_up(arrays: Arrays) -> float:
    """Estimate how long a step takes to set up, during which it cannot check its deadline."""
    claimed = len(arrays.start) * len(arrays.claims.gate) / 2  # two claims count as a gate
    return (np.count_nonzero(arrays.cost < np.inf) + claimed) * SECONDS_PER_PAIR


def find_bound(arrays: Arrays, seconds: float) -> Bound:
    """Return a lower bound, which is valid however little time there is."""
    return bound_within(arrays, Deadline(seconds))


def bound_within(arrays: Arrays, deadline: Deadline, warm: WarmStart | None = None) -> Bound:
    """Return a lower bound: the sum of the components' bounds and the cost outside them.

    The components share the time up to the deadline.
    """
    components = split(arrays)
    bounds = [
        bound_component(component.arrays, share, warm and warm.of(component.stays))
        for component, share in zip(components, time_shares(components, deadline), strict=True)
    ]
    value = outside_cost(arrays, components) + sum(round_up(b.value, b.unit) for b in bounds)
    return Bound(value, tuple(bounds), deadline.cut_short)


def bound_component(
    arrays: Arrays, deadline: Deadline, warm: WarmStart | None = None
) -> ComponentBound:
    """Return a bound for one component. Without time to negotiate, it is the peak demand."""
    prices, charges = peak_prices(arrays), None
    if deadline.stops(needed=seconds_to_set_up(arrays)):
        return ComponentBound(arrays.constant + float(prices.sum()), prices, 0.0, finished=False)
    if arrays.transfers:
        share = deadline.share(_CHARGES_SHARE)
        charges = find_charges(arrays, arrays.transfers, prices, share)
        arrays, warm = charged(arrays, charges), None  # another day's prices had other charges
        prices = peak_prices(arrays)
    relaxation, error = relax(arrays), float(arrays.unplaced_cost.max())
    # The penalty starts at about the error of the peak's prices, and falls as far as it may.
    # One stand more or less can move a similar day's prices just as far.
    first, last = warm or WarmStart(prices)
    found, _ = find_prices(arrays, relaxation, first, (error, last), SWEEPS_PER_DECADE, deadline)
    value = relaxation.bound_at(found)
    if value > (at_peak := arrays.constant + float(prices.sum())):
        prices = found
    else:
        value = at_peak
    # Every objective is a sum of these. A conflict on a stand of k parts counts 1/k on each.
    costs = (
        arrays.unplaced_cost,
        arrays.open_cost,
        relaxation.pairs.cost,
        relaxation.chains.floor[np.isfinite(relaxation.chains.floor)],
        *(relaxation.chains.conflict_cost / k for k in np.unique([1, *arrays.part_counts]) if k),
    )
    unit = 0.0 if arrays.transfers else cost_unit(np.concatenate(costs))
    return ComponentBound(value, prices, unit, finished=True, charges=charges)


def peak_prices(arrays: Arrays) -> Floats:
    """Return prices at which no gate makes a profit, so that L is their sum.

    Each segment pays for its cheapest place. Those that are on the ground at the busiest moment
    need a gate each, so they also pay for opening one. L is therefore at least the peak demand.
    """
    first, segments = covering(arrays)
    counts, single = np.diff(first), single_segments(arrays)

    def least_for_each_segment(of_stays: Floats | Ints) -> Floats:
        """Return, for each one-segment stay, the least value of the stays that cover it.

        Longer stays get 0.
        """
        least = np.full(len(single), np.inf)
        np.minimum.at(least, segments, np.repeat(of_stays, counts))
        return np.where(single, least, 0.0)

    prices = least_for_each_segment(
        np.minimum(arrays.cost.min(axis=1), arrays.unplaced_cost) / counts
    )
    first_position, positions = arrays.positions
    opening = np.minimum.reduceat(arrays.open_cost[positions], first_position[:-1])
    alone = np.minimum((arrays.cost + opening).min(axis=1), arrays.unplaced_cost)
    extra = least_for_each_segment(alone - np.add.reduceat(prices[segments], first[:-1])).clip(
        min=0.0
    )

    # Only the buffer after a turn's last segment counts, so that no two of its segments overlap.
    turn_end = np.full(len(arrays.temporary_cost), arrays.end.min())
    np.maximum.at(turn_end, arrays.turn, arrays.end)
    until = least_for_each_segment(
        arrays.end + arrays.buffer * (arrays.end == turn_end[arrays.turn])
    )
    gone = np.where(single, np.searchsorted(arrays.start, until), len(single))
    stays = np.arange(len(single))
    peak = np.cumsum(extra - np.bincount(gone, extra, len(single) + 1)[:-1]).argmax()
    return prices + extra * ((stays <= peak) & (peak < gone))


def cost_unit(costs: Floats) -> float:
    """Return the largest number of hundredths that divides every cost, or 0 if none does."""
    hundredths = np.rint(costs * 100)
    if not np.all(np.abs(costs * 100 - hundredths) < 1e-9) or np.abs(hundredths).max() > 2**53:
        return 0.0
    return float(np.gcd.reduce(hundredths.astype(np.int64))) / 100


def round_up(bound: float, unit: float) -> float:
    """Round the bound up to a multiple of `unit`, allowing for its rounding error."""
    if not unit or not math.isfinite(bound):
        return bound
    return unit * math.ceil((bound - rounding_error(bound)) / unit)


def rounding_error(objective: float) -> float:
    """Return an upper limit on the rounding error in a bound of this size."""
    return 1e-6 + 1e-12 * abs(objective)
