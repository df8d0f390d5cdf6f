"""Why a turn has no gate."""

from collections import Counter
from typing import NamedTuple

from gate_opt.model.checker import Breach, Parking, refusals
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Stay, Turn
from gate_opt.model.wording import refused_part

_NAMED = 4  # gates in a sentence; `gate-opt explain` lists them all


class Reason(NamedTuple):
    code: str
    text: str


def reasons(problem: Problem, plan: Plan, optimal: bool) -> dict[int, Reason]:
    """A reason for each turn on a temporary stand, by its position."""
    parking = Parking(problem, problem.stays(plan))
    return {
        i: _reason(problem, parking, i, optimal)
        for i, gate_id in enumerate(plan)
        if gate_id is None
    }


def _reason(problem: Problem, parking: Parking, i: int, optimal: bool) -> Reason:
    turn = problem.turns[i]
    if i in problem.carried_over:
        return Reason("carried_over", "It has been on a temporary stand since an earlier day.")
    accepting = [gate.gate_id for gate in problem.apron.gates if not refusals(turn, gate)]
    if not accepting:
        return Reason("no_gate_accepts", _refused(problem, turn))
    in_the_way = {gate_id: next(parking.obstacles(turn, gate_id), None) for gate_id in accepting}
    free = [gate_id for gate_id, breach in in_the_way.items() if breach is None]
    if not free:
        blocked = [_blocked(breach) for breach in in_the_way.values() if breach]
        return Reason("gates_blocked", f"Every gate that accepts it is blocked: {_some(blocked)}.")
    if i in problem.on_ground:
        return Reason("carried_over", "It was already on a temporary stand at the re-plan.")
    room = f"There is room at {_some(free)}"
    if optimal:
        return Reason("not_worth_opening", f"{room}, but using it would cost more than it saves.")
    return Reason(
        "not_proven", f"{room}; the plan is not proven optimal, so it may be worth using."
    )


def _refused(problem: Problem, turn: Turn) -> str:
    """Name the rules that every gate breaks or, if gates differ, all those that any does."""
    gates = problem.apron.gates
    counts = Counter(rule for gate in gates for rule in refusals(turn, gate))
    everywhere = [rule for rule, count in counts.items() if count == len(gates)]
    parts = [refused_part(Breach(rule, turn, None)) for rule in everywhere or counts]
    return f"No gate accepts {(' or ' if everywhere else ' together with ').join(parts)}."


def _blocked(breach: Breach) -> str:
    if not isinstance(breach.other, Stay):
        return f"{breach.gate_id} by a closure"
    beside = f" at its neighbour {breach.other.gate_id}" if breach.rule == "neighbours" else ""
    return f"{breach.gate_id} by {breach.other.turn.turn_id}{beside}"


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
