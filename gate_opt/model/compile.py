"""From a problem to the solvers' arrays, and from their answer back to a plan."""

from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import TEMPORARY, Arrays, Floats, Ints
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.rules import RULES, exclusions, gate_numbers, turn_columns


class Prices(NamedTuple):
    """The objective, split into a price for each decision."""

    pair: Floats  # [turn, gate]
    opening: Floats  # [gate]
    unplaced: Floats  # [turn]


def prices(problem: Problem) -> Prices:
    gates, weights = problem.apron.gates, problem.settings.weights
    activation = np.array([gate.activation_cost for gate in gates], dtype=np.float64)
    service = np.array([gate.service_cost for gate in gates], dtype=np.float64)
    distance = np.array([gate.distance_m for gate in gates], dtype=np.float64)
    remote = np.array([gate.kind == "remote" for gate in gates])
    passengers = np.array(problem.passengers, dtype=np.float64)

    per_cost = _ratio(weights.cost, activation.sum() + len(passengers) * service.max())
    per_walk = _ratio(weights.walk, passengers.sum() * distance.max())
    pair = per_walk * np.outer(passengers, distance) + per_cost * service + weights.remote * remote
    unplaced = weights.temporary + per_walk * passengers * distance.max()
    _add_preferences(problem, pair)
    _add_changes(problem, pair, unplaced)
    return Prices(pair, weights.gates * ~remote + per_cost * activation, unplaced)


def _ratio(weight: float, denominator: float) -> float:
    return weight / denominator if denominator else 0.0


def _add_preferences(problem: Problem, pair: Floats) -> None:
    for rule in problem.apron.preferences:
        turns = [turn.airline == rule.airline for turn in problem.turns]
        gates = [
            gate.gate_id == rule.gate_id if rule.gate_id else gate.terminal == rule.terminal
            for gate in problem.apron.gates
        ]
        pair[np.ix_(turns, gates)] += rule.penalty


def _add_changes(problem: Problem, pair: Floats, unplaced: Floats) -> None:
    """Every place but the published one costs a move."""
    change = problem.settings.weights.change
    gate_ids = np.array([gate.gate_id for gate in problem.apron.gates], dtype=object)
    for turn, gate_id in problem.published.items():
        pair[turn, gate_ids != gate_id] += change
        if gate_id is not None:
            unplaced[turn] += change


def _free_turns(problem: Problem) -> list[int]:
    return [i for i in range(len(problem.turns)) if i not in problem.fixed]


def compile_problem(problem: Problem) -> Arrays:
    """Fixed turns are taken out: they add to the constant and leave their gates open."""
    pair, opening, unplaced = prices(problem)
    number = gate_numbers(problem)
    constant = 0.0
    for turn, gate_id in sorted(problem.fixed.items()):
        if gate_id is None:
            constant += unplaced[turn]
        else:
            constant += pair[turn, number[gate_id]] + opening[number[gate_id]]
            opening[number[gate_id]] = 0.0
    for rule in RULES:
        pair[rule(problem)] = np.inf

    free = _free_turns(problem)
    start, end, size = turn_columns([problem.turns[i] for i in free])
    published = [number.get(problem.published.get(i) or "", TEMPORARY) for i in free]
    return Arrays(
        start=start,
        end=end,
        buffer=problem.settings.buffer_seconds,
        cost=pair[free],
        open_cost=opening,
        unplaced_cost=unplaced[free],
        size=size,
        exclusions=exclusions(problem),
        constant=float(constant),
        published=np.array(published, dtype=np.int64) if problem.published else None,
    )


def whole_plan(problem: Problem, solved: Ints) -> Plan:
    """Put the fixed turns back among the solved ones."""
    place = dict(problem.fixed)
    for turn, gate in zip(_free_turns(problem), solved.tolist(), strict=True):
        place[turn] = None if gate == TEMPORARY else problem.apron.gates[gate].gate_id
    return tuple(place[turn] for turn in range(len(problem.turns)))
