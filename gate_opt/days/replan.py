"""A day that has changed since its plan was published."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from gate_opt.days.carry_over import gate_removed, removed_gate
from gate_opt.days.matching import paired, paired_across_days
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Notice, Stay, Turn
from gate_opt.model.towing import Place, by_turn, ends_of, happened


class Change(NamedTuple):
    kind: str  # moved, added, cancelled or postponed
    turn: Turn
    before: Place  # None also for an added turn
    after: Place  # None also for one that is cancelled or postponed


def _counterparts(
    problem: Problem, published: Sequence[Stay]
) -> tuple[dict[int, Place], list[tuple[Turn, Place]]]:
    """The published place of each turn that has one, and the published turns that are gone."""
    places = by_turn(published)
    found = paired([turn for turn, _ in places], problem.turns)
    kept = set(found.values())
    gone = [pair for k, pair in enumerate(places) if k not in kept]
    return {i: places[k][1] for i, k in found.items()}, gone


def postponed_turns(before: Problem, turns: Sequence[Turn]) -> dict[Turn, Turn]:
    """The published turns that now arrive after the day, each with its listing among `turns`."""
    found = paired_across_days(before.turns, turns, before.bounds)
    return {
        before.turns[k]: turns[i] for i, k in found.items() if turns[i].arrival >= before.bounds[1]
    }


def replanning(
    problem: Problem, before: Problem, plan: Plan, now: int, postponed: Collection[Turn] = ()
) -> Problem:
    """Fix what has happened by `now`, and put a price on moving the rest."""
    published, gone = _counterparts(problem, before.stays(plan))
    on_ground, notices = dict(problem.on_ground), list(problem.notices)
    warned = {(notice.code, notice.turn_id) for notice in notices}
    for i, place in published.items():
        turn = problem.turns[i]
        so_far = happened(turn, place, now + 1)
        if i in on_ground:  # the day before has the last word on where it was at midnight
            if happened(turn, so_far, problem.bounds[0]) != on_ground[i]:
                continue
        elif turn.arrival > now:
            continue
        if not (gate_id := removed_gate(problem, so_far)):
            on_ground[i] = so_far
        elif i not in on_ground and ("gate_removed", turn.turn_id) not in warned:
            notices.append(gate_removed(problem, turn, gate_id))
    for turn, place in gone:
        if turn.arrival <= now and turn not in postponed:
            message = f"{problem.name(turn)} was due already but is no longer listed: cancelled."
            notices.append(Notice("cancelled_after_due", message, turn.turn_id, ends_of(place)[0]))
    return replace(
        problem,
        on_ground=on_ground,
        published=published,
        notices=tuple(notices),
        tows_from=max(now + 1, problem.tows_from or 0),
    )


def changes(
    problem: Problem,
    plan: Plan,
    published: Sequence[Stay],
    postponed: Mapping[Turn, Turn] | None = None,
) -> list[Change]:
    """What the new plan does differently, in order of arrival. Where a turn parks is left out."""
    (places, gone), later = _counterparts(problem, published), postponed or {}
    found = [
        Change("postponed" if turn in later else "cancelled", later.get(turn, turn), place, None)
        for turn, place in gone
    ]
    for i, (turn, place) in enumerate(zip(problem.turns, plan, strict=True)):
        if i not in places:
            found.append(Change("added", turn, None, place))
        elif ends_of(places[i]) != ends_of(place):
            found.append(Change("moved", turn, places[i], place))
    return sorted(found, key=lambda change: change.turn.arrival)
