"""Upper bounds on what a further gate could save, from the dual prices of a day's lower bound.

The Lagrangian bound is the sum of the prices, less what each gate's best chain of stays earns. It
holds at any prices. So a further gate lowers it by what its own best chain earns, and no solve is
needed to learn that a gate which earns little can save little.
"""

import numpy as np

from gate_opt.model.arrays import NO_STAND, Arrays, Claims, Floats
from gate_opt.solver.components import outside_cost, split
from gate_opt.solver.layout import single_segments, useful_pairs
from gate_opt.solver.pricing.relaxation import relax
from gate_opt.solver.proof.bound import Bound


def value_and_prices(arrays: Arrays, bound: Bound) -> tuple[float, Floats]:
    """Return the whole day's L at the bound's prices, and the price of each of the day's stays.

    L can be below `bound.value`, which is rounded up to an objective that a plan can have.
    """
    components = split(arrays)
    # A turn in no component has no gate to compete for, so it would pay all that a gate saves it.
    prices = np.where(single_segments(arrays), arrays.unplaced_cost, 0.0)
    for component, own in zip(components, bound.components, strict=True):
        prices[component.stays] = own.prices[: len(component.stays)]
    return outside_cost(arrays, components) + sum(own.value for own in bound.components), prices


def chain_earnings(arrays: Arrays, prices: Floats) -> Floats:
    """Return what each gate's best chain earns, before the gate's opening cost.

    Each gate is taken alone, as if it made no claims and were no part of a split stand.
    """
    gates = len(arrays.open_cost)
    alone = arrays._replace(claims=Claims.none(), part_of=np.full(gates, NO_STAND))
    useful = useful_pairs(alone)
    if not useful.any():
        return np.zeros(gates)
    relaxation = relax(alone._replace(cost=np.where(useful, alone.cost, np.inf)))
    of_group = np.zeros(len(relaxation.chains.most_open))
    # `through` is the most that a chain ending with each pair earns.
    np.maximum.at(of_group, relaxation.pairs.group, relaxation.reduced_costs(prices).through)
    return of_group[relaxation.group_of]
