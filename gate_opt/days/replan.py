"""A day that has changed since its plan was published."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gate_opt.days.carry_over import gate_removed
from gate_opt.model.identity import disagreements
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Notice, Stay, Turn


class Change(NamedTuple):
    kind: str  # moved, added or cancelled
    turn: Turn
    from_gate_id: str | None
    to_gate_id: str | None


def _counterparts(problem: Problem, published: Sequence[Stay]) -> dict[int, Stay]:
    """The published stay of each turn that has one.

    A delay can take a turn clear of its old times, so the id decides; where it repeats within the
    day, the listings that agree best and arrive closest together are paired first.
    """
    with_id = defaultdict(list)
    for stay in published:
        with_id[stay.turn.turn_id].append(stay)
    pairs = sorted(
        (len(disagreements(turn, stay.turn)), abs(turn.arrival - stay.turn.arrival), i, k)
        for i, turn in enumerate(problem.turns)
        for k, stay in enumerate(with_id[turn.turn_id])
    )
    found: dict[int, Stay] = {}
    used = set()
    for _, _, i, k in pairs:
        stay = with_id[problem.turns[i].turn_id][k]
        if i not in found and stay not in used:
            found[i] = stay
            used.add(stay)
    return dict(sorted(found.items()))


def _cancelled(published: Sequence[Stay], counterparts: dict[int, Stay]) -> list[Stay]:
    kept = set(counterparts.values())
    return [stay for stay in published if stay not in kept]


def with_earlier_closures(problem: Problem, before: Problem) -> Problem:
    """Add the published closures that the new file omits: it may list only what is new."""
    given = problem.apron.closures
    kept = [c for c in before.apron.closures if c not in given and c.gate_id in problem.gates]
    notices = [
        Notice(
            "closure_kept",
            f"Gate {gate_id} stays closed {problem.span(start, end)}, as in the published plan; "
            "--replace-closures would lift that.",
            gate_id=gate_id,
        )
        for gate_id, start, end in kept
        if start < problem.extent[1]
    ]
    apron = problem.apron._replace(closures=tuple(sorted((*given, *kept))))
    return replace(problem, apron=apron, notices=(*problem.notices, *notices))


def replanning(problem: Problem, before: Problem, plan: Plan, now: int) -> Problem:
    """Fix the turns that have arrived by `now`, and put a price on moving the others."""
    published = before.stays(plan)
    counterparts = _counterparts(problem, published)
    on_ground, notices = dict(problem.on_ground), list(problem.notices)
    warned = {(notice.code, notice.turn_id) for notice in notices}
    for i, (_, gate_id) in counterparts.items():
        turn = problem.turns[i]
        if turn.arrival > now or i in on_ground:
            continue
        if gate_id is None or gate_id in problem.gates:
            on_ground[i] = gate_id
        elif ("gate_removed", turn.turn_id) not in warned:
            notices.append(gate_removed(problem, turn, gate_id))
    for turn, gate_id in _cancelled(published, counterparts):
        if turn.arrival <= now:
            message = f"{problem.name(turn)} was due already but is no longer listed: cancelled."
            notices.append(Notice("cancelled_after_due", message, turn.turn_id, gate_id))
    return replace(
        problem,
        on_ground=on_ground,
        published={i: stay.gate_id for i, stay in counterparts.items()},
        notices=tuple(notices),
    )


def changes(problem: Problem, plan: Plan, published: Sequence[Stay]) -> list[Change]:
    """What the new plan does differently, in order of arrival."""
    counterparts = _counterparts(problem, published)
    found = [Change("cancelled", t, g, None) for t, g in _cancelled(published, counterparts)]
    for i, (turn, gate_id) in enumerate(problem.stays(plan)):
        if i not in counterparts:
            found.append(Change("added", turn, None, gate_id))
        elif counterparts[i].gate_id != gate_id:
            found.append(Change("moved", turn, counterparts[i].gate_id, gate_id))
    return sorted(found, key=lambda change: change.turn.arrival)
