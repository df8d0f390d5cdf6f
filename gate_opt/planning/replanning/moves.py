"""What a re-plan does differently from the plan that it replaces."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gate_opt.model.identity import paired_across_days
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Stay, Turn
from gate_opt.model.towing import Place, by_turn, ends_of


class PlanChange(NamedTuple):
    """A turn that a re-plan has moved, added, cancelled or postponed."""

    kind: str  # moved, added, cancelled or postponed
    turn: Turn
    before: Place  # None also for an added turn
    after: Place  # None also for one that is cancelled or postponed
    note: str | None = None


def counterparts(
    problem: Problem, published: Sequence[Stay]
) -> tuple[dict[int, Place], list[tuple[Turn, Place]]]:
    """Return the published place of each turn that has one, and the published turns now gone."""
    places, (start, end) = by_turn(published), problem.bounds
    found = paired_across_days([turn for turn, _ in places], problem.turns, (start, end))
    kept = set(found.values())
    gone = [pair for k, pair in enumerate(places) if k not in kept]
    return {i: places[k][1] for i, k in found.items()}, gone


def postponed_turns(before: Problem, turns: Sequence[Turn]) -> dict[Turn, Turn]:
    """Return the published turns that now arrive after the day, each with its new listing."""
    found = paired_across_days(before.turns, turns, before.bounds)
    return {
        before.turns[k]: turns[i] for i, k in found.items() if turns[i].arrival >= before.bounds[1]
    }


def plan_changes(
    problem: Problem,
    plan: Plan,
    published: Sequence[Stay],
    postponed: Mapping[Turn, Turn] | None = None,
) -> list[PlanChange]:
    """Return how the plan differs from the published stays, in order of arrival.

    A change of parking stand alone does not count. `postponed` has the new listing of each turn
    that now arrives after the day, and any other turn that is gone counts as cancelled.
    """
    (places, gone), later = counterparts(problem, published), postponed or {}
    found = [
        PlanChange(
            "postponed" if turn in later else "cancelled", later.get(turn, turn), place, None
        )
        for turn, place in gone
    ]
    for i, (turn, place) in enumerate(zip(problem.turns, plan, strict=True)):
        if i not in places:
            found.append(PlanChange("added", turn, None, place))
        elif ends_of(places[i]) != ends_of(place):
            found.append(PlanChange("moved", turn, places[i], place))
    return sorted(found, key=lambda change: change.turn.arrival)
