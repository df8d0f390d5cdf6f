"""Score a plan from the inputs, without the solvers' arrays.

F = temporary * turns on temporary stands + remote * turns on remote stands
  + gates * contact gates used + cost * C + walk * L + preference penalties
"""

from math import fsum
from typing import NamedTuple

from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Gate, Preference, Turn


class Kpis(NamedTuple):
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


def score(problem: Problem, plan: Plan) -> Kpis:
    gates, weights, turns = problem.apron.gates, problem.settings.weights, len(plan)
    placed = [(i, problem.gates[gate_id]) for i, gate_id in enumerate(plan) if gate_id is not None]
    used = {gate.gate_id: gate for _, gate in placed}.values()
    remote = sum(gate.kind == "remote" for _, gate in placed)
    contact_used = sum(gate.kind == "contact" for gate in used)

    cost = fsum(g.activation_cost for g in used) + fsum(g.service_cost for _, g in placed)
    full_cost = fsum(g.activation_cost for g in gates) + turns * max(g.service_cost for g in gates)

    # A temporary stand counts as the longest walk, so that full flights are not sent there first.
    farthest, everyone = max(gate.distance_m for gate in gates), fsum(problem.passengers)
    at_gates = fsum(problem.passengers[i] for i, _ in placed)
    walked = fsum(problem.passengers[i] * gate.distance_m for i, gate in placed)
    walk = walked + (everyone - at_gates) * farthest

    rules = problem.apron.preferences
    penalty = fsum(_penalty(rules, problem.turns[i], gate) for i, gate in placed)
    moves = sum(plan[i] != gate_id for i, gate_id in problem.published.items())
    objective = (
        weights.temporary * (turns - len(placed))
        + weights.remote * remote
        + weights.gates * contact_used
        + weights.cost * (cost / full_cost if full_cost else 0.0)
        + weights.walk * (walk / (everyone * farthest) if everyone * farthest else 0.0)
        + penalty
    )
    return Kpis(
        turns=turns,
        assigned=len(placed),
        temporary=turns - len(placed),
        remote=remote,
        match_rate=len(placed) / turns if turns else 1.0,
        gates_used=contact_used,
        gates_idle=sum(gate.kind == "contact" for gate in gates) - contact_used,
        maintenance_cost=cost,
        mean_walk_m=walked / at_gates if at_gates else None,
        preference_penalty=penalty,
        objective=objective,
        moves=moves,
        change_cost=weights.change * moves,
    )


def _penalty(preferences: tuple[Preference, ...], turn: Turn, gate: Gate) -> float:
    return sum(
        rule.penalty
        for rule in preferences
        if rule.airline == turn.airline
        and (rule.gate_id == gate.gate_id if rule.gate_id else rule.terminal == gate.terminal)
    )
