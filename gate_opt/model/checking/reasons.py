"""Explain why a turn has no gate."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gate_opt.model.checking.checker import Breach, ParkedStays, refusals
from gate_opt.model.checking.wording import refused_part, rule_notes, some
from gate_opt.model.compiling.claims import obstructed
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Stay
from gate_opt.model.rules import refusing
from gate_opt.model.towing import stays_of

_NAMED = 4  # the most gates that a reason names; `gate-opt explain` lists them all


class Reason(NamedTuple):
    code: str
    text: str


class _Room(NamedTuple):
    """The stands that accept a stay, and those of them that are free for it."""

    accepting: list[str]
    free: list[str]


def reasons(problem: Problem, plan: Plan, optimal: bool) -> dict[int, Reason]:
    """Return a reason, by index, for each turn that arrives or leaves at a temporary stand.

    `optimal` says whether the plan is proven, and so whether a free gate is known not to be worth
    using.
    """
    stays, waiting = problem.stays(plan), dict[int, Stay]()
    for i, place in enumerate(plan):
        for stay in stays_of(problem.turns[i], place):
            if stay.share and stay.gate_id is None:
                waiting.setdefault(i, stay)
    parking, found = ParkedStays(problem, stays), {}
    # `obstructed` sees only stays that cannot move, so the plan's own are given to it as holds.
    as_planned = replace(problem, turns=(), on_ground={}, holds=(*problem.holds, *stays))
    unplaced = list(waiting.values())
    refused = refusing(as_planned, unplaced)
    forbidden = refused | obstructed(as_planned, unplaced)
    gate_ids = np.array(list(problem.gates), dtype=object)
    for k, (i, stay) in enumerate(waiting.items()):
        room = _Room(gate_ids[~refused[k]].tolist(), gate_ids[~forbidden[k]].tolist())
        if stay.share < 1:  # the mask counts a towed turn's own other stays as obstacles
            free = [gate for gate in room.accepting if _obstacle(parking, stay.at(gate)) is None]
            room = _Room(room.accepting, free)
        code, text = _reason(problem, parking, i, stay, room, optimal)
        end = "" if stay.share == 1 else f"For its {'arrival' if stay.arrives else 'departure'}: "
        rows = [] if code == "carried_over" else rule_notes(problem, stay)
        found[i] = Reason(code, " ".join([end + text, *rows]))
    return found


def _reason(
    problem: Problem, parking: ParkedStays, i: int, stay: Stay, room: _Room, optimal: bool
) -> Reason:
    """Return why the stay has no gate, given the gates that accept it and those that are free.

    `i` is the index of its turn, and `parking` has all of the plan's stays.
    """
    there_already = any(stay.start == fact.start for fact in problem.fixed_stays.get(i, ()))
    since_before = stay.arrives or stay.start < problem.bounds[0]
    if there_already and since_before and i in problem.carried_over:
        return Reason("carried_over", "It has been on a temporary stand since an earlier day.")
    if not room.accepting:
        return Reason("no_gate_accepts", _refused(problem, stay))
    if not room.free:
        blocked = (_blocked(problem, _obstacle(parking, stay.at(g))) for g in room.accepting)
        named = some(blocked, len(room.accepting), _NAMED)
        return Reason("gates_blocked", f"Every gate that accepts it is blocked: {named}.")
    if there_already:
        return Reason("carried_over", "It was already on a temporary stand at the re-plan.")
    left = problem.stands_left_to(stay)
    usable = [gate_id for gate_id in room.free if left is None or gate_id in left]
    free = f"There is room at {some(usable or room.free, len(usable or room.free), _NAMED)}"
    if not usable:
        return Reason("kept_for_later", f"{free}, but that is kept for arrivals after midnight.")
    if optimal:
        return Reason("not_worth_opening", f"{free}, but using it would cost more than it saves.")
    return Reason(
        "not_proven", f"{free}; the plan is not proven optimal, so it may be worth using."
    )


def _refused(problem: Problem, stay: Stay) -> str:
    """Return a sentence that says what about the stay no gate accepts.

    It names what every gate refuses or, if there is no such thing, all that any gate refuses.
    """
    gates = [g for g in problem.apron.gates if g.kind != "parking"] or list(problem.apron.gates)
    breaches = [breach for gate in gates for breach in refusals(stay, gate, problem.rulebook)]
    counts = Counter(map(refused_part, breaches))
    everywhere = [part for part, count in counts.items() if count >= len(gates)]
    parts = everywhere or counts
    too_long = any(b.rule == "max_stay_minutes" and refused_part(b) in parts for b in breaches)
    limit = " by its max_stay_minutes" * too_long
    return f"No gate accepts {(' or ' if everywhere else ' together with ').join(parts)}{limit}."


def _obstacle(parking: ParkedStays, stay: Stay) -> Breach | None:
    """Return the first thing in the stay's way, other than its own aircraft."""
    breaches = parking.obstacles(stay)
    return next((b for b in breaches if getattr(b.other, "turn", None) != stay.turn), None)


def _blocked(problem: Problem, breach: Breach | None) -> str:
    """Name the gate and what blocks it, as in `A1 by LH400`."""
    assert breach is not None
    if not isinstance(breach.other, Stay):
        return f"{breach.gate_id} by a closure"
    other, where = breach.other, ""
    if breach.rule in ("blocked", "blocking"):
        whose = "in its way" if breach.rule == "blocked" else "whose way it would block"
        return f"{breach.gate_id} by {other.turn.turn_id} at {other.gate_id} ({whose})"
    if other.gate_id != breach.gate_id:
        where = f" at {'its neighbour ' * (breach.rule == 'neighbours')}{other.gate_id}"
    first, second = sorted((breach.stay, other), key=lambda stay: stay.start)
    # If the airport's usual buffer would fit between them, say where the longer one comes from.
    if second.start - first.end >= problem.settings.buffer_seconds:
        own = first.turn.buffer_minutes is not None
        whose = f"{first.turn.turn_id}'s buffer_minutes" if own else f"[buffers] {first.turn.size}"
        where += f" ({whose})"
    return f"{breach.gate_id} by {other.turn.turn_id}{where}"
