"""Split a day into components that share no turn, stand, resource or transfer."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import NO_STAND, TEMPORARY, Arrays, Claims, Ints
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.layout import Mask, parts_and_wholes, useful_pairs


class Component(NamedTuple):
    """Stays and gates that can be solved apart from the rest of the day."""

    stays: Ints  # as numbered in the whole day
    gates: Ints
    arrays: Arrays  # without a constant, and with useful pairs only

    def take(self, plan: Ints) -> Ints:
        """Return the component's part of a day's plan, in its own numbers for stays and gates.

        A stay goes to a temporary stand if its pair in the plan is not a useful one.
        """
        wanted = plan[self.stays]
        local = np.searchsorted(self.gates, wanted).clip(max=len(self.gates) - 1)
        useful = np.isfinite(self.arrays.cost[np.arange(len(local)), local])
        return np.where(useful & (self.gates[local] == wanted), local, TEMPORARY)


def split(arrays: Arrays) -> list[Component]:
    """Return the day's components, smallest first. A turn with no useful pair is in none.

    A pair is useful if a best plan may need it. One that costs more than it can save on temporary
    stands is not.
    """
    useful = useful_pairs(arrays)
    left = np.asarray(useful.any(axis=0))
    claims = arrays.claims.only(left[arrays.claims.gate])
    if arrays.transfers and left.any():  # they tie most turns together, so the day stays whole
        every_stay, every_gate = np.ones(len(useful), np.bool_), np.ones(len(left), np.bool_)
        return [_cut_out(arrays, useful, claims, every_stay, every_gate)]
    first_claimant = claims.gate[np.searchsorted(claims.resource, claims.resource)]
    sharing = np.column_stack((first_claimant, claims.gate))
    ties = np.concatenate((sharing, parts_and_wholes(arrays)))
    components = []
    while left.any():
        stays, gates = _reach(arrays, useful, ties, int(left.argmax()))
        left &= ~gates
        components.append(_cut_out(arrays, useful, claims, stays, gates))
    return sorted(components, key=lambda component: component.arrays.cost.size)


def time_shares(components: Sequence[Component], deadline: Deadline) -> Iterator[Deadline]:
    """Yield each component's share of the time that is then left, by its number of stays."""
    stays_left = sum(len(component.stays) for component in components)
    for component in components:
        yield deadline.share(len(component.stays) / stays_left)
        stays_left -= len(component.stays)


def join(arrays: Arrays, components: Sequence[Component], plans: Sequence[Ints]) -> Ints:
    """Put the components' plans together into a plan for the day."""
    whole = np.full(len(arrays.start), TEMPORARY, dtype=np.int64)
    for component, plan in zip(components, plans, strict=True):
        whole[component.stays] = np.where(plan == TEMPORARY, TEMPORARY, component.gates[plan])
    return whole


def outside_cost(arrays: Arrays, components: Sequence[Component]) -> float:
    """Return what every best plan costs beyond the objectives of its components."""
    if not components:
        return arrays.objective(np.full(len(arrays.start), TEMPORARY))
    outside = np.ones(len(arrays.temporary_cost), dtype=np.bool_)
    for component in components:
        outside[arrays.turn[component.stays]] = False
    return arrays.constant + float(arrays.temporary_cost[outside, 0].sum())


def _reach(arrays: Arrays, useful: Mask, ties: Ints, gate: int) -> tuple[Mask, Mask]:
    """Return the stays and gates that are connected to the gate, by breadth-first search.

    A `useful` pair connects its gate to all the stays of its turn. Each row of `ties` connects two
    gates: two that claim a resource, or a part and its whole stand.
    """
    stays = np.zeros(useful.shape[0], dtype=np.bool_)
    gates = np.zeros(useful.shape[1], dtype=np.bool_)
    fresh = np.arange(len(gates)) == gate
    while fresh.any():
        gates |= fresh
        turns = np.bincount(arrays.turn, useful[:, fresh].any(axis=1)) > 0
        fresh_stays = turns[arrays.turn] & ~stays
        stays |= fresh_stays
        fresh = np.asarray(useful[fresh_stays].any(axis=0))
        fresh[ties[gates[ties].any(axis=1)]] = True
        fresh &= ~gates
    return stays, gates


def _cut_out(arrays: Arrays, useful: Mask, claims: Claims, stays: Mask, gates: Mask) -> Component:
    """Return the component of these stays and gates, numbered anew.

    It has only the `useful` pairs, and those of the `claims` that its gates make.
    """
    claims = claims.only(gates[claims.gate])
    number = np.append(np.cumsum(gates) - 1, NO_STAND)
    cost = arrays.cost[stays].compress(gates, axis=1)
    cost[~useful[stays].compress(gates, axis=1)] = np.inf
    turns, turn = np.unique(arrays.turn[stays], return_inverse=True)
    own = arrays._replace(
        start=arrays.start[stays],
        end=arrays.end[stays],
        buffer=arrays.buffer[stays],
        as_whole=arrays.as_whole[stays],
        part_of=number[arrays.part_of[gates]],
        cost=cost,
        open_cost=arrays.open_cost[gates],
        turn=turn,
        segments=arrays.segments[stays],
        temporary_cost=arrays.temporary_cost[turns],
        fixed=arrays.fixed[stays],
        claims=claims._replace(gate=number[claims.gate]),
        windows=arrays.windows[stays],
        constant=0.0,
        dearest_opening=min(arrays.dearest_opening, float(arrays.open_cost[gates].max())),
        published=None,
    )
    return Component(np.flatnonzero(stays), np.flatnonzero(gates), own)
