"""Split the objective into a cost for each decision that the solvers make."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.model.problem import Problem
from gate_opt.model.records import Stay
from gate_opt.model.rules import bound_by_rules
from gate_opt.model.towing import ends_of


class Costs(NamedTuple):
    """The terms of the objective, apart from conflicts, as arrays."""

    pair: Floats  # [stay, gate]: for the stay at the gate
    opening: Floats  # [gate]: for using the gate at all
    unplaced: Floats  # [stay]: for the stay on a temporary stand


def stay_costs(problem: Problem, turn_indices: Sequence[int], stays: Sequence[Stay]) -> Costs:
    """Return the costs of stays of the turns at these indices.

    A tow is charged to the stay that it begins.
    """
    whole, weights = _of_whole_turns(problem), problem.settings.weights
    share = np.array([stay.share for stay in stays])
    tow = weights.tow * np.array([not stay.arrives for stay in stays])
    can_park = any(gate.kind != "contact" for gate in problem.apron.gates)
    pair = whole.pair[list(turn_indices)]
    pair *= share[:, None]
    pair += tow[:, None]
    unplaced = share * whole.unplaced[list(turn_indices)] + tow
    # A stay between two tows has no share. Where there are stands to park on, a temporary one must
    # still cost something, or they would never be used.
    unplaced += (share == 0) * can_park * weights.temporary / 2
    # `bound` has the share of the penalty for each stay under the rule, and `named` its gates.
    for rule, bound, named in bound_by_rules(problem, stays):
        if rule.penalty and rule.rule == "priority":
            unplaced[list(bound)] += rule.penalty * np.array(list(bound.values()))
        elif rule.penalty:
            pair[list(bound)] += rule.penalty * np.outer(list(bound.values()), named)
    gate_ids = np.array(list(problem.gates), dtype=object)
    for k, (i, stay) in enumerate(zip(turn_indices, stays, strict=True)):
        for gate_id, cost in _stands_to_keep(problem, i, stay):
            pair[k, gate_ids != gate_id] += cost
            unplaced[k] += cost * (gate_id is not None)
    return Costs(pair, whole.opening, unplaced)


def conflict_costs(problem: Problem) -> Floats:
    """Return the cost of a handover, indexed by the seconds between its two stays.

    That is the weight of a conflict times its chance. The array ends at the first gap of cost 0.
    """
    delays, weight = problem.settings.delays, problem.settings.weights.conflict
    seconds = np.arange(delays.horizon_seconds + 1 if weight else 1)
    return weight * np.interp(seconds / 60, *np.array(delays.chance).T)


def _of_whole_turns(problem: Problem) -> Costs:
    """Return the costs for each turn as one stay, without tows, rules or moves."""
    gates, weights = problem.apron.gates, problem.settings.weights
    is_position = np.array([not problem.is_split(gate.gate_id) for gate in gates])
    activation = is_position * np.array([gate.activation_cost for gate in gates], dtype=np.float64)
    service = np.array([gate.service_cost for gate in gates], dtype=np.float64)
    distance = np.array([gate.distance_m for gate in gates], dtype=np.float64)
    remote = np.array([gate.kind != "contact" for gate in gates])
    passengers = np.array(problem.passengers, dtype=np.float64)

    # Cost and walk are each divided by the most that they could be, so that they lie from 0 to 1.
    per_cost = _ratio(weights.cost, activation.sum() + len(passengers) * service.max())
    per_walk = _ratio(weights.walk, passengers.sum() * distance.max())
    pair = per_walk * np.outer(passengers, distance) + per_cost * service + weights.remote * remote
    unplaced = weights.temporary + per_walk * passengers * distance.max()
    pair[:, remote] += weights.bussed * passengers[:, None]
    unplaced += weights.bussed * passengers
    return Costs(pair, weights.gates * (is_position & ~remote) + per_cost * activation, unplaced)


def _ratio(weight: float, denominator: float) -> float:
    return weight / denominator if denominator else 0.0


def _stands_to_keep(problem: Problem, i: int, stay: Stay) -> Iterator[tuple[str | None, float]]:
    """Yield each stand that the stay should keep, with the cost of being anywhere else.

    Each end of a turn costs half a move anywhere but at its published stand, and its departure
    costs `unusual` anywhere but at its usual one.
    """
    if i in problem.published:
        for gate_id in compress(ends_of(problem.published[i]), (stay.arrives, stay.departs)):
            yield gate_id, problem.settings.weights.change / 2
    if i in problem.usual and stay.departs and problem.unusual_cost:
        yield problem.usual[i], problem.unusual_cost
