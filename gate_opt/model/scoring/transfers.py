"""What a plan means for the passengers who change flights."""

from collections.abc import Sequence
from math import fsum
from typing import NamedTuple

from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Transfer
from gate_opt.model.towing import ends_of


class Change(NamedTuple):
    """A transfer under a plan."""

    transfer: Transfer
    from_gate_id: str | None
    to_gate_id: str | None
    needed_minutes: float
    cost: float
    inherited: bool  # the plan before had both of its turns too

    @property
    def spare_minutes(self) -> float:
        return self.transfer.available_minutes - self.needed_minutes

    @property
    def missed(self) -> bool:
        return self.spare_minutes < 0 or self.transfer.available_minutes <= 0


class TransferFigures(NamedTuple):
    """The figures of the transfers that no earlier day has counted."""

    transfer_passengers: float
    transfer_minutes: float | None
    missed_passengers: float


def changes(problem: Problem, plan: Plan) -> list[Change]:
    """Return the stands, the time needed and the cost of each of the day's transfers."""
    weights, found = problem.settings.weights, []
    for transfer in problem.transfers:
        first = problem.numbers.get(transfer.inbound.key)
        second = problem.numbers[transfer.outbound.key]
        from_gate_id = transfer.arrived_at if first is None else ends_of(plan[first])[0]
        to_gate_id = ends_of(plan[second])[1]
        zones = problem.zone_of(from_gate_id), problem.zone_of(to_gate_id)
        needed = problem.transfer_times.needed(transfer.types, *zones)
        available = transfer.available_minutes
        if available > 0:
            each = weights.transfer * needed / available + weights.missed * (needed > available)
        else:  # a delay has left no time at all, so no stand can help
            each = weights.transfer + weights.missed
        earlier = first is None or first in problem.carried_over
        inherited = earlier and second in problem.carried_over
        cost = transfer.passengers * each
        found.append(Change(transfer, from_gate_id, to_gate_id, needed, cost, inherited))
    return found


def figures(found: Sequence[Change]) -> TransferFigures:
    own = [(change, change.transfer.passengers) for change in found if not change.inherited]
    everyone = fsum(passengers for _, passengers in own)
    minutes = fsum(passengers * change.needed_minutes for change, passengers in own)
    missed = fsum(passengers for change, passengers in own if change.missed)
    return TransferFigures(everyone, minutes / everyone if everyone else None, missed)
