"""A day that has changed since its plan was published."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from gate_opt.days.carry_over import gate_removed
from gate_opt.days.matching import paired, paired_across_days
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Notice, Stay, Turn


class Change(NamedTuple):
    kind: str  # moved, added, cancelled or postponed
    turn: Turn
    from_gate_id: str | None
    to_gate_id: str | None


def _counterparts(problem: Problem, published: Sequence[Stay]) -> dict[int, Stay]:
    """The published stay of each turn that has one."""
    found = paired([stay.turn for stay in published], problem.turns)
    return {i: published[k] for i, k in found.items()}


def _cancelled(published: Sequence[Stay], counterparts: dict[int, Stay]) -> list[Stay]:
    kept = set(counterparts.values())
    return [stay for stay in published if stay not in kept]


def postponed_turns(before: Problem, turns: Sequence[Turn]) -> dict[Turn, Turn]:
    """The published turns that now arrive after the day, each with its listing among `turns`."""
    found = paired_across_days(before.turns, turns, before.bounds)
    return {
        before.turns[k]: turns[i] for i, k in found.items() if turns[i].arrival >= before.bounds[1]
    }


def replanning(
    problem: Problem, before: Problem, plan: Plan, now: int, postponed: Collection[Turn] = ()
) -> Problem:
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
        if turn.arrival <= now and turn not in postponed:
            message = f"{problem.name(turn)} was due already but is no longer listed: cancelled."
            notices.append(Notice("cancelled_after_due", message, turn.turn_id, gate_id))
    return replace(
        problem,
        on_ground=on_ground,
        published={i: stay.gate_id for i, stay in counterparts.items()},
        notices=tuple(notices),
    )


def changes(
    problem: Problem,
    plan: Plan,
    published: Sequence[Stay],
    postponed: Mapping[Turn, Turn] | None = None,
) -> list[Change]:
    """What the new plan does differently, in order of arrival."""
    counterparts = _counterparts(problem, published)
    later = postponed or {}
    found = [
        Change("postponed" if turn in later else "cancelled", later.get(turn, turn), gate_id, None)
        for turn, gate_id in _cancelled(published, counterparts)
    ]
    for i, (turn, gate_id) in enumerate(problem.stays(plan)):
        if i not in counterparts:
            found.append(Change("added", turn, None, gate_id))
        elif counterparts[i].gate_id != gate_id:
            found.append(Change("moved", turn, counterparts[i].gate_id, gate_id))
    return sorted(found, key=lambda change: change.turn.arrival)
