"""Describe broken rules in words."""

import re
from collections.abc import Iterable
from itertools import islice

from gate_opt.model.checking.checker import Breach
from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, StandRule, Stay
from gate_opt.model.rulebook import columns_of
from gate_opt.settings.columns import LIMITS

_QUOTED = 6  # the most stands or values of a rule that are quoted


def _row(rule: StandRule) -> str:
    """Name a rule by its place, as in `row 3 of rules.csv`."""
    file = re.split(r"[/\\]", rule.source_file or "the rules")[-1]
    return f"row {rule.source_row} of {file}" if rule.source_row else "a rule"


def some(names: Iterable[str], count: int, most: int, joint: str = ", ") -> str:
    """Join the first few names, and say how many more there are."""
    more = f" and {count - most} more" if count > most else ""
    return joint.join(islice(names, most)) + more


def quoted(rule: StandRule) -> str:
    """Quote a row of the rules file, by its note or else by its cells."""
    if rule.note:
        return f'{_row(rule)} says "{rule.note}"'
    named = [*rule.gate_ids, *(f"terminal {name}" for name in rule.terminals)]
    stands = some(named, len(named), _QUOTED)
    cells = [
        f"{name} {some(any_of, len(any_of), _QUOTED, '/')}"
        for name, any_of in columns_of(rule.conditions).items()
    ]
    end = f" at the {rule.applies_to}" if rule.applies_to else ""
    says = (
        "a preference says avoid" if rule.rule == "preference" else f"{_row(rule)} says {rule.rule}"
    )
    return f"{f'{says} {stands}'.strip()}{end} for {' with '.join(cells) or 'any turn'}"


def rule_notes(problem: Problem, stay: Stay) -> list[str]:
    """Return a sentence for each row of the rules file that binds the stay."""
    notes = []
    for rule, part in problem.rulebook.binding(stay):
        text = quoted(rule)
        cost = f", at a cost of {part * rule.penalty:g}" if rule.penalty else ""
        cost += " on a temporary stand" if cost and rule.rule == "priority" else ""
        notes.append(f"{text[0].upper()}{text[1:]}{cost}.")
    return notes


def place(gate_id: str | None) -> str:
    """Name a stand for a message."""
    return "a temporary stand" if gate_id is None else f"gate {gate_id}"


def refused_part(breach: Breach) -> str:
    """Return what it is about the turn that the gate refuses, such as `body W`."""
    if breach.rule == "kind":
        return "passengers"
    if breach.rule == "max_stay_minutes":
        return f"a stay of {(breach.stay.end - breach.stay.start) / 60:g} minutes"
    if isinstance(breach.other, StandRule):
        return f"it under {_row(breach.other)}"
    field = LIMITS.get(breach.rule, breach.rule)
    value = getattr(breach.turn, field)
    if field.endswith("_m"):
        return f"a {field.removesuffix('_m')} of {value:g} m"
    return f"{field.replace('_', ' ')} {value or '(blank)'}"


def _wrong_tow(problem: Problem, breach: Breach) -> str:
    """Say why the tow is not allowed."""
    turn, towing = breach.turn, problem.settings.towing
    least, arrival, departure = (seconds / 60 for seconds in towing.times(turn.body, turn.size))
    if breach.rule == "towing_off":
        return "it is towed there, but towing is off; --tow turns it on"
    if breach.rule == "tow_past":
        return "that tow would lie in the past"
    by_size = f", under [towing.sizes.{turn.size}]" if turn.size in towing.sizes else ""
    if breach.rule == "tow_time":
        when = f"{arrival:g} minutes after the arrival or {departure:g} before the departure"
        return f"a tow is {when}{by_size}"
    if turn.pinned_gate or turn.unpaired:
        return f"{'a pinned turn' if turn.pinned_gate else 'an unpaired movement'} is not towed"
    return f"a turn of under {least:g} minutes is not towed{by_size}"


def _related(problem: Problem, breach: Breach, gate_id: str | None) -> str:
    """Name a stand that shares a position with the breach's own."""
    return (
        f"its part {gate_id}" if problem.is_split(breach.gate_id) else f"the whole stand {gate_id}"
    )


def _too_close(problem: Problem, breach: Breach, other: Stay) -> str:
    """Say that another stay overlaps this one, or comes within the buffer."""
    same = other.gate_id == breach.gate_id
    where = "there" if same else f"at {_related(problem, breach, other.gate_id)}"
    first, second = sorted((breach.stay, other), key=lambda stay: stay.start)
    if (gap := second.start - first.end) < 0:
        return f"{problem.stay_name(other)} is {where} at the same time"
    turn, whose = first.turn, ""
    if turn.buffer_minutes is not None:
        whose = f" after {turn.turn_id}, by its buffer_minutes,"
    elif turn.size in problem.settings.buffers:
        whose = f" after size {turn.size}, under [buffers],"
    buffer = f"the buffer{whose} is {problem.buffer_after(first) / 60:g}"
    return f"{problem.stay_name(other)} is {where} only {gap / 60:g} minutes apart; {buffer}"


def _way(problem: Problem, breach: Breach, blocked: Stay) -> str:
    """Name a blocked movement, as in `out at 08:30`."""
    if breach.at == blocked.start:
        return f"in at {problem.time(blocked.start)}"
    return f"out at {problem.time(blocked.end)}"


def obstacle(problem: Problem, breach: Breach) -> str:
    """Return a clause that says why the turn cannot be at that gate."""
    match breach.rule, breach.other:
        case "unknown_gate", _:
            return "there is no such gate"
        case "pin", _:
            return f"it is pinned to gate {breach.turn.pinned_gate}"
        case "on_ground", Stay() as fact:
            since = "" if fact.arrives else f", towed there at {problem.time(fact.start)}"
            return f"it is already on the ground at {place(fact.gate_id)}{since}"
        case "towing_off" | "not_towable" | "tow_time" | "tow_past", _:
            return _wrong_tow(problem, breach)
        case "kind", _:
            return "it is a parking stand, where no aircraft arrives or leaves"
        case "closure", Closure(closed, start, end):
            which = "the gate" if closed == breach.gate_id else _related(problem, breach, closed)
            return f"{which} is closed {problem.span(start, end)}"
        case "neighbours", Stay() as other:
            return f"{problem.stay_name(other)} is at the neighbouring gate {other.gate_id}"
        case "blocked", Stay() as other:
            way = _way(problem, breach, breach.stay)
            return f"{problem.stay_name(other)} at gate {other.gate_id} blocks its way {way}"
        case "blocking", Stay() as other:
            way = _way(problem, breach, other)
            return f"it blocks {problem.stay_name(other)} at gate {other.gate_id} on its way {way}"
        case "buffer", Stay() as other:
            return _too_close(problem, breach, other)
        case "max_stay_minutes", _:
            most = problem.gates[str(breach.gate_id)].max_stay_minutes
            return f"the gate's max_stay_minutes is {most:g}, too short for {refused_part(breach)}"
        case column, None if column.startswith("max_"):
            limit = getattr(problem.gates[str(breach.gate_id)], column)
            limit = limit if isinstance(limit, str) else f"{limit:g}"
            return f"the gate's {column} is {limit}, too small for {refused_part(breach)}"
        case _, StandRule() as rule:
            return quoted(rule)
    return f"the gate does not accept {refused_part(breach)}"


def describe(problem: Problem, breach: Breach) -> str:
    """Return a sentence that names the stay, its stand and the rule that it breaks."""
    return (
        f"{problem.stay_name(breach.stay)} at {place(breach.gate_id)}: {obstacle(problem, breach)}"
    )
