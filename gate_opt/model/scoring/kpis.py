"""A plan's KPIs and objective.

F = temporary * turns on temporary stands + remote * turns on remote stands
  + gates * contact positions used + cost * C + walk * L + penalties of preferences and rules
  + bussed * passengers not at a contact gate + conflict * expected conflicts + tow * tows
  + unusual * departures from another stand than their usual one + lane * minutes of overlap
  + the cost of each transfer

F is the objective. C is the stands' activation and service costs, as a share of the most that they
could be. L is here the passengers' walk, as a share of what it would be at the farthest stand.

A stay counts with its share of its turn: a half each for the arrival and the departure.
"""

from collections import Counter
from itertools import accumulate
from math import fsum
from operator import ne
from typing import NamedTuple

from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Gate, Stay
from gate_opt.model.scoring import lanes, transfers
from gate_opt.model.scoring.conflicts import handovers
from gate_opt.model.towing import Place, ends_of, stays_of, tows_of


class Kpis(NamedTuple):
    """A plan's figures. The table `kpis` describes each one."""

    turns: int
    assigned: int
    temporary: int
    remote: int
    match_rate: float
    gates_used: int
    gates_idle: int
    maintenance_cost: float
    mean_walk_m: float | None  # None if no passenger is placed
    preference_penalty: float
    objective: float
    moves: int
    change_cost: float
    expected_conflicts: float
    tows: int  # those that happen within the day
    pier_service: float
    passengers: float | None  # None if the schedule gives none, so that each turn counts as one
    next_day_conflicts: float  # the part of expected_conflicts that falls after the day's end
    usual_departures: int  # the departures within the day that have a usual stand
    usual_share: float | None  # the share of those that leave from it
    peak_temporary: int
    lane_overlap_minutes: float  # of the movements within the day
    lane_turns: int
    transfer_passengers: float
    transfer_minutes: float | None  # None if nobody changes flights
    missed_passengers: float


class _Placed(NamedTuple):
    """A stay at a listed stand."""

    stay: Stay
    gate: Gate
    passengers: float  # the stay's share of its turn's passengers


def score(problem: Problem, plan: Plan) -> Kpis:
    """Return the plan's KPIs and objective."""
    gates, weights, turns = problem.apron.gates, problem.settings.weights, len(plan)
    stays = problem.stays(plan)
    placed = [
        _Placed(stay, problem.gates[stay.gate_id], stay.share * passengers)
        for turn, place, passengers in zip(problem.turns, plan, problem.passengers, strict=True)
        for stay in stays_of(turn, place)
        if stay.gate_id is not None
    ]
    positions = [gate for gate in gates if not problem.is_split(gate.gate_id)]
    occupied = {position for each in placed for position in problem.positions[each.gate.gate_id]}
    used = [gate for gate in positions if gate.gate_id in occupied]
    contact_used = sum(gate.kind == "contact" for gate in used)

    service = fsum(stay.share * gate.service_cost for stay, gate, _ in placed)
    cost = fsum(gate.activation_cost for gate in used) + service
    full_cost = highest_cost(problem)

    # A temporary stand counts as the longest walk, so that full flights are not sent there first.
    farthest, everyone = max(gate.distance_m for gate in gates), fsum(problem.passengers)
    at_gates = fsum(each.passengers for each in placed)
    walked = fsum(passengers * gate.distance_m for _, gate, passengers in placed)
    walk = walked + (everyone - at_gates) * farthest

    penalty = fsum(
        part * rule.penalty
        for stay, gate, _ in placed
        for rule, part in problem.rulebook.binding(stay)
        if rule.penalty and rule.names(gate)
    )
    penalty += fsum(
        part * (rule.penalty or 0.0)
        for stay in stays
        if stay.gate_id is None
        for rule, part in problem.rulebook.binding(stay)
        if rule.rule == "priority"
    )
    bussed = everyone - fsum(each.passengers for each in placed if each.gate.kind == "contact")
    risks = handovers(problem, stays)
    conflicts = fsum(risk.expected for risk in risks)
    tows = [instant for place in plan for instant in tows_of(place)]
    keeps = {i: ends_of(plan[i])[1] == stand for i, stand in problem.usual.items()}
    today = [kept for i, kept in keeps.items() if problem.turns[i].departure < problem.bounds[1]]
    in_lanes = lanes.within_day(problem, lanes.movements(problem, (*problem.holds, *stays)))
    changes = transfers.changes(problem, plan)
    objective = (
        weights.temporary * _on_temporary_stands(problem, stays)
        + weights.remote * fsum(stay.share for stay, gate, _ in placed if gate.kind != "contact")
        + weights.gates * contact_used
        + weights.cost * (cost / full_cost if full_cost else 0.0)
        + weights.walk * (walk / (everyone * farthest) if everyone * farthest else 0.0)
        + penalty
        + weights.bussed * bussed
        + weights.conflict * conflicts
        + weights.tow * len(tows)
        + problem.unusual_cost * sum(not kept for kept in keeps.values())
        + weights.lane * lanes.overlap_minutes(problem, stays)
        + fsum(change.cost for change in changes)
    )
    kinds = Counter(kind_of(problem, place) for place in plan)
    moved_ends = [
        sum(map(ne, ends_of(plan[i]), ends_of(was))) for i, was in problem.published.items()
    ]
    return Kpis(
        turns=turns,
        assigned=turns - kinds["temporary"],
        temporary=kinds["temporary"],
        remote=kinds["remote"],
        match_rate=(turns - kinds["temporary"]) / turns if turns else 1.0,
        gates_used=contact_used,
        gates_idle=sum(gate.kind == "contact" for gate in positions) - contact_used,
        maintenance_cost=cost,
        mean_walk_m=walked / at_gates if at_gates else None,
        preference_penalty=penalty,
        objective=objective,
        moves=sum(map(bool, moved_ends)),
        change_cost=weights.change * sum(moved_ends) / 2,
        expected_conflicts=conflicts,
        tows=sum(problem.bounds[0] <= instant < problem.bounds[1] for instant in tows),
        pier_service=_pier_service(placed, everyone, turns),
        passengers=everyone if any(t.passengers is not None for t in problem.turns) else None,
        next_day_conflicts=fsum(r.expected for r in risks if r.second.start >= problem.bounds[1]),
        usual_departures=len(today),
        usual_share=sum(today) / len(today) if today else None,
        peak_temporary=_most_at_once([stay for stay in stays if stay.gate_id is None]),
        lane_overlap_minutes=in_lanes.minutes,
        lane_turns=len(in_lanes.turns.intersection(problem.turns)),
        **transfers.figures(changes)._asdict(),
    )


def highest_cost(problem: Problem) -> float:
    """Return the most that the day's stands could cost, by which the objective scales costs."""
    gates = problem.apron.gates
    activation = fsum(g.activation_cost for g in gates if not problem.is_split(g.gate_id))
    return activation + len(problem.turns) * max(gate.service_cost for gate in gates)


def kind_of(problem: Problem, place: Place) -> str:
    """Return temporary if either end of the turn is, else remote if either is, else contact."""
    kinds = {"temporary" if end is None else problem.gates[end].kind for end in ends_of(place)}
    return "temporary" if "temporary" in kinds else "contact" if kinds == {"contact"} else "remote"


def _on_temporary_stands(problem: Problem, stays: list[Stay]) -> float:
    """Count the turns on temporary stands, with each stay by its share.

    A stay between two tows has no share, but counts as half a turn if the airport lists remote or
    parking stands, where it could have waited instead.
    """
    parking = 0.5 * any(gate.kind != "contact" for gate in problem.apron.gates)
    return fsum(stay.share or parking for stay in stays if stay.gate_id is None)


def _most_at_once(stays: list[Stay]) -> int:
    """Return the most stays that overlap. One that ends as another begins does not overlap it."""
    steps = sorted(step for stay in stays for step in ((stay.start, 1), (stay.end, -1)))
    return max(accumulate((change for _, change in steps), initial=0))


def _pier_service(placed: list[_Placed], everyone: float, turns: int) -> float:
    """Return the share of passengers at contact gates or, if there are none, that of turns."""
    at_piers = [each for each in placed if each.gate.kind == "contact"]
    if everyone:
        return fsum(each.passengers for each in at_piers) / everyone
    return fsum(each.stay.share for each in at_piers) / turns if turns else 1.0
