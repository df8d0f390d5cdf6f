"""A lower bound for each part of the day: the class model's prices, raised by an ascent."""

import math
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import covering, single_rows
from gate_opt.solver.parts import outside_cost, split
from gate_opt.solver.proof.class_model import class_prices
from gate_opt.solver.proof.lagrangian import Pace
from gate_opt.solver.proof.relaxation import relax

SECONDS_PER_CELL = 4e-7  # of the cost table
LAST_STEP = 1e-5  # leaves L about 1e-6 short of its maximum


class PartBound(NamedTuple):
    value: float  # L at these prices, not rounded
    prices: Floats
    unit: float  # every plan's objective is a multiple of this; 0 if none is known
    plan: Ints | None  # from the class model: good counts, with no regard for small costs
    settled: bool  # False if time ran out first

    @property
    def rounded(self) -> float:
        return round_up(self.value, self.unit)


class Bound(NamedTuple):
    value: float
    parts: tuple[PartBound, ...]  # in the order of `split`
    cut_short: bool


def seconds_to_set_up(arrays: Arrays) -> float:
    """For any step of the proof, with no look at the clock. A neighbour rule counts as a gate."""
    return (arrays.cost.size + len(arrays.start) * len(arrays.exclusions)) * SECONDS_PER_CELL


def find_bound(arrays: Arrays, seconds: float) -> Bound:
    """Valid however little time there is."""
    deadline = Deadline(seconds)
    parts, bounds = split(arrays), []
    for number, part in enumerate(parts):
        left = sum(len(later.stays) for later in parts[number:])
        bounds.append(bound_part(part.arrays, deadline.share(len(part.stays) / left)))
    value = outside_cost(arrays, parts) + sum(bound.rounded for bound in bounds)
    return Bound(value, tuple(bounds), deadline.cut_short)


def bound_part(arrays: Arrays, deadline: Deadline) -> PartBound:
    cheapest = _idle_prices(arrays)
    least = PartBound(float(cheapest.sum()), cheapest, 0.0, None, settled=False)
    if deadline.stops(needed=seconds_to_set_up(arrays)):
        return least
    relaxation = relax(arrays)
    start = class_prices(arrays, deadline.share(0.8))
    value, prices, *_ = relaxation.ascend(
        start.prices, pace_for(start.error, relaxation.step_factor), deadline
    )
    if value < least.value:
        value, prices = least.value, cheapest
    gaps = np.gcd.reduce(np.concatenate((arrays.start, arrays.end)) - arrays.start[0])
    costs = (
        arrays.unplaced_cost,
        arrays.open_cost,
        relaxation.pairs.cost,
        *(arrays.conflict_cost[::gaps] / k for k in np.unique([1, *arrays.part_counts]) if k),
    )
    unit = cost_unit(np.concatenate(costs))
    return PartBound(value, prices, unit, start.plan, not deadline.cut_short)


def _idle_prices(arrays: Arrays) -> Floats:
    """Prices at which no stay earns anything, so that L is their sum."""
    first, rows = covering(arrays)
    counts, prices = np.diff(first), np.where(single_rows(arrays), np.inf, 0.0)
    cheapest = np.minimum(arrays.cost.min(axis=1), arrays.unplaced_cost)
    np.minimum.at(prices, rows, np.repeat(cheapest / counts, counts))
    return prices


def pace_for(error: float, step_factor: float) -> Pace:
    """For prices that are about this far off. The further, the slower the step must fall."""
    first = max(3 * error, 100 * LAST_STEP)
    decades = math.log10(first / LAST_STEP)
    return Pace(step_factor * first, step_factor * LAST_STEP, int(30 * decades**3))


def cost_unit(costs: Floats) -> float:
    """The largest number of hundredths that divides every cost, or 0."""
    hundredths = np.rint(costs * 100)
    if not np.all(np.abs(costs * 100 - hundredths) < 1e-9) or hundredths.max() > 2**53:
        return 0.0
    return float(np.gcd.reduce(hundredths.astype(np.int64))) / 100


def round_up(bound: float, unit: float) -> float:
    if not unit or not math.isfinite(bound):
        return bound
    return unit * math.ceil((bound - rounding_error(bound)) / unit)


def rounding_error(objective: float) -> float:
    """More than a bound of this size can be too high by."""
    return 1e-6 + 1e-12 * abs(objective)
