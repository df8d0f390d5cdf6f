"""Choose where a day's night stops may stand, so that they suit the arrivals after midnight.

The day and those arrivals are solved together, for the large costs only. Each night stop is then
kept to the stands that are like the one at which that plan has it at midnight.
"""

from dataclasses import replace

import numpy as np

from gate_opt.errors import describe
from gate_opt.model.arrays import OPTIMAL_GAP, Arrays
from gate_opt.model.compiling.choices import choices
from gate_opt.model.compiling.claims import obstructed
from gate_opt.model.compiling.compile import compile_problem, whole_plan
from gate_opt.model.problem import Ahead, Problem
from gate_opt.model.records import Notice
from gate_opt.model.rules import Mask, immovable
from gate_opt.model.towing import stays_of
from gate_opt.planning.days.classify import with_sound_pins
from gate_opt.settings.solver import Solver
from gate_opt.solver.alike_gates import classes, cost_resolution
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.solving import run_seed

SHARE = 0.25  # of the time limit, at most
# A later turn's place is worth this share, so that the day's own turn wins a tie.
_LATER_WORTH = 0.98
_SMALL_COSTS = {"conflict": 0.0, "cost": 0.0, "walk": 0.0}


def look_ahead(problem: Problem, solver: Solver) -> Problem:
    """Return the problem with its night stops kept to stands that suit the later arrivals.

    Call the solver's `warm_up` first. A day can do without looking ahead, so an error is a warning.
    """
    if problem.ahead is None:
        return problem
    deadline = Deadline(SHARE * solver.time_limit)
    try:
        kept_to = _stands_for_night_stops(problem, problem.ahead, solver, deadline)
    except Exception as error:
        notice = Notice("look_ahead_failed", f"Looking ahead failed: {describe(error)}")
        return replace(problem, ahead=None, notices=(*problem.notices, notice))
    ahead = problem.ahead._replace(seconds=deadline.elapsed, cut_short=deadline.cut_short)
    return replace(problem, ahead=ahead, kept_to=kept_to)


def _stands_for_night_stops(
    problem: Problem, ahead: Ahead, solver: Solver, deadline: Deadline
) -> dict[int, frozenset[str]]:
    """Solve the longer day, and return the stands to which each night stop is restricted.

    An empty set means that it must be on a temporary stand at midnight.
    """
    midnight = problem.bounds[1]
    night_stops = [
        i
        for i, turn in enumerate(problem.turns)
        if turn.departure >= midnight and _may_be_restricted(problem, i)
    ]
    if not night_stops or not ahead.turns:
        return {}
    longer = _longer_day(problem, ahead)
    arrays = compile_problem(longer)
    later = np.array([(c.turn_index or 0) >= len(problem.turns) for c in choices(longer).open])
    arrays.temporary_cost[arrays.turn[later]] *= _LATER_WORTH
    # Negotiation finds the plan, so the search before it need only be quick.
    rough = Solver(algorithm="fcfs", prove=False, gap=max(OPTIMAL_GAP, cost_resolution(arrays) / 2))
    found = run_seed(arrays, solver.seed_list[0], rough, deadline.remaining, None)
    if found.cut_short:
        deadline.record_cut_short()
    plan, alike = whole_plan(longer, found.plan), _alike_stands(problem, arrays, later)
    at_midnight = {
        i: stay
        for i in night_stops
        for stay in stays_of(problem.turns[i], plan[i])
        if stay.start < midnight <= stay.end
    }
    # Later pins are not among the arrays' stays, so the stands that they take still look alike.
    taken = obstructed(longer, [*at_midnight.values()])
    gate_ids = np.array(list(problem.gates), dtype=object)
    return {
        i: alike[stay.gate_id] - (set(gate_ids[blocked]) - {stay.gate_id})
        for (i, stay), blocked in zip(at_midnight.items(), taken, strict=True)
    }


def _may_be_restricted(problem: Problem, i: int) -> bool:
    """Return whether looking ahead may limit the turn's stands.

    It may not if the turn cannot move, or if it is parked and must be towed to a stand to board.
    """
    return i not in problem.fixed or bool(problem.open_tows[i] and not problem.boarding_tow(i))


def _longer_day(problem: Problem, ahead: Ahead) -> Problem:
    """Return the day with the later arrivals, and without its small costs."""
    weights = problem.settings.weights.model_copy(update=_SMALL_COSTS)
    closures = tuple(dict.fromkeys((*problem.apron.closures, *ahead.closures)))
    longer = replace(
        problem,
        settings=problem.settings.model_copy(update={"weights": weights}),
        apron=problem.apron._replace(closures=closures),
        usual={**problem.usual, **{len(problem.turns) + i: at for i, at in ahead.usual.items()}},
    )
    # A later pin that cannot be kept is a fault of the turn's own day, not of this one.
    later = with_sound_pins(longer, immovable(longer), ahead.turns)
    return replace(longer, turns=(*problem.turns, *later))


def _alike_stands(
    problem: Problem, arrays: Arrays, later: Mask
) -> dict[str | None, frozenset[str]]:
    """Return, for each stand, those that take the same later stays at much the same cost.

    `arrays` are those of the longer day, and `later` marks their stays of the later arrivals.
    A split stand or a part of one is like no other, as it matters which parts stay free together.
    """
    class_of = classes(arrays._replace(cost=arrays.cost[later]), cost_resolution(arrays))
    gate_ids = np.array(list(problem.gates), dtype=object)
    members = {number: frozenset(gate_ids[class_of == number]) for number in set(class_of)}
    alike: dict[str | None, frozenset[str]] = {None: frozenset()}
    for gate_id, number in zip(gate_ids, class_of, strict=True):
        shared = len(problem.sharing[gate_id]) > 1
        alike[gate_id] = frozenset([gate_id]) if shared else members[number]
    return alike
