"""Why a turn has no gate."""

from collections import Counter
from typing import NamedTuple

from gate_opt.model.checker import Breach, Parking, refusals
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Stay
from gate_opt.model.towing import stays_of
from gate_opt.model.wording import refused_part

_NAMED = 4  # gates in a sentence; `gate-opt explain` lists them all


class Reason(NamedTuple):
    code: str
    text: str


def reasons(problem: Problem, plan: Plan, optimal: bool) -> dict[int, Reason]:
    """A reason for each turn that arrives at or leaves from a temporary stand, by its position."""
    parking, found = Parking(problem, problem.stays(plan)), {}
    for i, place in enumerate(plan):
        stays = [s for s in stays_of(problem.turns[i], place) if s.share and s.gate_id is None]
        if stays:
            code, text = _reason(problem, parking, i, stays[0], optimal)
            end = (
                ""
                if stays[0].share == 1
                else f"For its {'arrival' if stays[0].arrives else 'departure'}: "
            )
            found[i] = Reason(code, end + text)
    return found


def _reason(problem: Problem, parking: Parking, i: int, stay: Stay, optimal: bool) -> Reason:
    there_already = any(stay.start == fact.start for fact in problem.settled.get(i, ()))
    since_before = stay.arrives or stay.start < problem.bounds[0]
    if there_already and since_before and i in problem.carried_over:
        return Reason("carried_over", "It has been on a temporary stand since an earlier day.")
    accepting = [gate.gate_id for gate in problem.apron.gates if not refusals(stay, gate)]
    if not accepting:
        return Reason("no_gate_accepts", _refused(problem, stay))
    in_the_way = {gate: next(parking.obstacles(stay.at(gate)), None) for gate in accepting}
    free = [gate_id for gate_id, breach in in_the_way.items() if breach is None]
    if not free:
        blocked = [_blocked(breach) for breach in in_the_way.values() if breach]
        return Reason("gates_blocked", f"Every gate that accepts it is blocked: {_some(blocked)}.")
    if there_already:
        return Reason("carried_over", "It was already on a temporary stand at the re-plan.")
    room = f"There is room at {_some(free)}"
    if optimal:
        return Reason("not_worth_opening", f"{room}, but using it would cost more than it saves.")
    return Reason(
        "not_proven", f"{room}; the plan is not proven optimal, so it may be worth using."
    )


def _refused(problem: Problem, stay: Stay) -> str:
    """Name the rules that every gate breaks or, if gates differ, all those that any does."""
    gates = [g for g in problem.apron.gates if g.kind != "parking"] or list(problem.apron.gates)
    counts = Counter(rule for gate in gates for rule in refusals(stay, gate))
    everywhere = [rule for rule, count in counts.items() if count == len(gates)]
    parts = [refused_part(Breach(rule, stay)) for rule in everywhere or counts]
    return f"No gate accepts {(' or ' if everywhere else ' together with ').join(parts)}."


def _blocked(breach: Breach) -> str:
    if not isinstance(breach.other, Stay):
        return f"{breach.gate_id} by a closure"
    beside = f" at its neighbour {breach.other.gate_id}" if breach.rule == "neighbours" else ""
    return f"{breach.gate_id} by {breach.other.turn.turn_id}{beside}"


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
