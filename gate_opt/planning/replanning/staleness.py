"""Decide whether a published day still agrees with the days around it and the amendments."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from gate_opt.model.checking.checker import ParkedStays
from gate_opt.model.identity import share_id_and_time
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Stay
from gate_opt.model.towing import stays_of
from gate_opt.planning.days.carry_over import night_stops_fingerprint, outline
from gate_opt.planning.replanning.amendments import Amendment, TurnAmendment, latest_amendments

REASONS = {
    "night_stops": "it starts from other night stops than the plan before it leaves",
    "amendments": "what re-plans have said about it has changed",
    "later_day": "a later day knows other times for its aircraft, and the two plans clash",
    "earlier_day": "an aircraft that it starts from stays right through a stale day",
}


class StartingState(NamedTuple):
    """What a day was planned from, besides the files."""

    night_stops: str | None  # a fingerprint; None if the day was planned alone
    amendments: frozenset[str]  # the marks of the amendments that it started from


def start_of(
    problem: Problem, previous: Sequence[Stay], in_force: Iterable[Amendment]
) -> StartingState:
    """Return what the day would start from, given the plan before it and the amendments."""
    marks = (a.mark for a in latest_amendments(in_force, problem.day) if a.bears_on(problem))
    return StartingState(night_stops_fingerprint(previous, problem), frozenset(marks))


def changed_start(
    problem: Problem,
    started: StartingState,
    previous: Sequence[Stay],
    in_force: Iterable[Amendment],
) -> str | None:
    """Return the reason for being stale if the day's night stops or amendments have changed."""
    now = start_of(problem, previous, in_force)
    if now.night_stops != started.night_stops:
        # The day may have known newer times than the plan before it, which has caught up since.
        carried = (
            s
            for i in problem.carried_over
            for s in stays_of(problem.turns[i], problem.on_ground[i])
        )
        if now.night_stops != night_stops_fingerprint([*problem.holds, *carried], problem):
            return "night_stops"
    if problem.transfers and _other_arrival_zones(problem, previous):
        return "night_stops"
    return "amendments" if now.amendments != started.amendments else None


def _other_arrival_zones(problem: Problem, previous: Sequence[Stay]) -> bool:
    """Return whether the plan before now has passengers of the day arrive in another zone."""
    stands = {s.turn.scheduled_key: s.gate_id for s in previous if s.arrives}
    for inbound, _, _, gate_id in problem.transfers:
        now = stands.get(inbound.scheduled_key, gate_id)
        if inbound.key not in problem.numbers and problem.zone_of(now) != problem.zone_of(gate_id):
            return True
    return False


def clashes_with_later(
    problem: Problem, plan: Plan, later: Problem, later_plan: Plan, in_force: Collection[Amendment]
) -> bool:
    """Return whether a later day, planned from newer files, clashes with this day's plan.

    Turns that were amended for the later day do not count, since their amendments already make the
    right days stale.
    """
    amended = {
        a.turn.turn_id for a in in_force if isinstance(a, TurnAmendment) and a.day > problem.day
    }
    planned, theirs = problem.stays(plan), later.stays(later_plan)
    mine = _with_later_tows(planned, theirs)

    def clash(stays: Iterable[Stay], others: Sequence[Stay], known: Sequence[Stay]) -> bool:
        """Return whether one of `stays` is in the way of another aircraft's stay in `others`.

        Stays that are in `known` are skipped, as the plan of `others` has allowed for them.
        """
        outlines = set(map(outline, known))
        unknown = [s for s in stays if outline(s) not in outlines and s.turn.turn_id not in amended]
        # Without the holds, only `others` can be in the way.
        parking = ParkedStays(replace(problem, holds=()), others)
        return any(
            isinstance(breach.other, Stay) and not share_id_and_time(stay.turn, breach.other.turn)
            for stay in unknown
            for breach in parking.obstacles(stay)
        )

    reaching_back = (stay for stay in theirs if stay.start < problem.bounds[1])
    reaching_on = (stay for stay in mine if later.free_from(stay) > later.bounds[0])
    return clash(reaching_back, mine, planned) or clash(
        reaching_on, theirs, [*theirs, *later.holds]
    )


def _with_later_tows(mine: list[Stay], theirs: list[Stay]) -> list[Stay]:
    """Return this day's stays, but the later day's for a towed turn that both days list.

    The later day decides a night stop's tows anew.
    """
    both = {stay.turn.key for stay in mine} & {stay.turn.key for stay in theirs}
    towed = {stay.turn.key for stay in (*mine, *theirs) if stay.share < 1} & both
    return [s for s in mine if s.turn.key not in towed] + [s for s in theirs if s.turn.key in towed]
