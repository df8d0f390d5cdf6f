"""Broken rules, in words."""

from gate_opt.model.checker import Breach
from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, Stay

_LISTS = {  # a gate's column: what it lists, and the turn's field
    "arrival_types": ("arrival type", "arrival_type"),
    "departure_types": ("departure type", "departure_type"),
    "body": ("body", "body"),
    "aircraft_types": ("aircraft type", "aircraft_type"),
    "airlines": ("airline", "airline"),
}


def place(gate_id: str | None) -> str:
    return "a temporary stand" if gate_id is None else f"gate {gate_id}"


def refused_part(breach: Breach) -> str:
    """What it is about the turn that a gate's column rules out, such as `body W`."""
    what, field = _LISTS.get(breach.rule, ("size", "size"))
    return f"{what} {getattr(breach.turn, field) or '(blank)'}"


def obstacle(problem: Problem, breach: Breach) -> str:
    """What stands against the turn at that gate, as a clause."""
    match breach.rule, breach.other:
        case "unknown_gate", _:
            return "there is no such gate"
        case "pin", _:
            return f"it is pinned to gate {breach.turn.pinned_gate}"
        case "on_ground", Stay(_, gate_id):
            return f"it is already on the ground at {place(gate_id)}"
        case "closure", Closure(_, start, end):
            return f"the gate is closed {problem.span(start, end)}"
        case "neighbours", Stay(other, gate_id):
            return f"{problem.name(other)} is at the neighbouring gate {gate_id}"
        case "buffer", Stay(other, _):
            gap = max(breach.turn.arrival - other.departure, other.arrival - breach.turn.departure)
            if gap < 0:
                return f"{problem.name(other)} is there at the same time"
            buffer = f"the buffer is {problem.settings.buffer_minutes:g}"
            return f"{problem.name(other)} is there only {gap / 60:g} minutes apart; {buffer}"
        case "max_size", _:
            largest = problem.gates[str(breach.gate_id)].max_size
            return f"the gate's max_size is {largest}, too small for {refused_part(breach)}"
    return f"the gate does not accept {refused_part(breach)}"


def describe(problem: Problem, breach: Breach) -> str:
    return f"{problem.name(breach.turn)} at {place(breach.gate_id)}: {obstacle(problem, breach)}"
