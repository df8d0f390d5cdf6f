"""Recognise a published day's turns in a newer schedule, and tell whether it lists the day."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from gate_opt.errors import Fault, InputError
from gate_opt.model.identity import (
    flight_key,
    may_be_delayed,
    paired,
    paired_across_days,
    same_turn,
)
from gate_opt.model.problem import Problem
from gate_opt.model.records import Turn
from gate_opt.model.rulebook import with_columns_of
from gate_opt.model.timekeeping import day_bounds
from gate_opt.planning.days.classify import window
from gate_opt.planning.days.schedule import Listed, NotCovered, Schedule

_LONGEST_DELAY = 7 * 24 * 3600  # a turn that is listed later than this counts as cancelled
_LEAST_TURNS = 8  # a day with fewer turns can well lose most of them
_MOST_OMITTED = 0.75
_SAME_FLIGHT_SECONDS = 12 * 3600  # half way to the same flight on another day


def turns_around(problem: Problem, listed: Listed) -> list[Turn]:
    """Return the day's listed turns, and a week of later ones that may be its own, delayed."""
    start, end = window(problem.day, problem.settings)
    return listed.turns_between(start, end + _LONGEST_DELAY)


def require_listed(listed: Listed, problem: Problem) -> None:
    """Raise if the schedule no longer lists a published day, so that its plan is kept."""
    if still_lists(listed, problem):
        return
    gone = ", ".join(_files_gone(listed, problem))
    fault = Fault(
        f"the schedule no longer lists {problem.day}, so its published plan is kept",
        f"Put back {gone or 'its file'}. If its flights are gone, use plan --force or remove.",
    )
    raise NotCovered(fault)


def _files_gone(listed: Listed, problem: Problem) -> list[str]:
    """Return the published day's source files that are missing, and whose turns no other lists.

    A file does not count as gone if a new one lists arrivals of the day in its place.
    """
    start, end = problem.bounds
    own = {k: turn for k, turn in enumerate(problem.turns) if start <= turn.scheduled[0] < end}
    sources = {turn.source_file for turn in problem.turns}
    gone = {name for name in sources if name and not listed.schedule.has_file(name)}
    if not gone:
        return []
    turns = turns_around(problem, listed)
    if any(start <= turn.arrival < end and turn.source_file not in sources for turn in turns):
        return []
    found = set(paired_across_days(problem.turns, turns, problem.bounds).values())
    return sorted(gone & {turn.source_file for k, turn in own.items() if k not in found})


def still_lists(listed: Listed, problem: Problem) -> bool:
    """Return whether the schedule still lists a published day.

    The night stops in the next day's file are not enough for that.
    """
    schedule = listed.schedule
    if any(fault.touches(problem.day) for fault in schedule.faults):
        return True
    if _files_gone(listed, problem):
        return False
    if problem.day in schedule.whole_days:
        return True
    (start, end), turns = problem.bounds, turns_around(problem, listed)
    later_files = {turn.source_file for turn in turns if turn.arrival >= end}
    if any(start <= turn.arrival < end and turn.source_file not in later_files for turn in turns):
        return True
    arrived = {k for k, turn in enumerate(problem.turns) if turn.arrival >= start}
    found = paired_across_days(problem.turns, turns, problem.bounds)
    return bool(arrived) and arrived <= set(found.values())


def recognised(turns: Sequence[Turn], before: Problem) -> list[Turn]:
    """Return the turns, each with the scheduled times that the published day has for it.

    That day's rules may name a column that the files no longer give, so its values are kept too.
    """
    found = list(turns)
    for i, k in paired_across_days(before.turns, turns, before.bounds).items():
        turn = turns[i].scheduled_as(before.turns[k])
        found[i] = with_columns_of(turn, before.turns[k]) if before.apron.rules else turn
    return found


def recognised_from_yesterday(
    turns: Sequence[Turn], earlier: Sequence[Turn], day: date, schedule: Schedule, zone: ZoneInfo
) -> list[Turn]:
    """Return the turns, with scheduled times for those that the plan before had at other times.

    `earlier` has that plan's turns. Daily files may use the same ids each day. So a turn that has
    moved clear of its old times is recognised only by its inbound flight, or if yesterday's file is
    there and lacks the old ones.
    """
    yesterday, (day_start, _) = day - timedelta(days=1), day_bounds(day, zone)
    if yesterday in schedule.whole_days:
        pairs = paired_across_days(earlier, turns, day_bounds(yesterday, zone))
    else:
        pairs = paired(earlier, turns, _surely_the_same)
    found = list(turns)
    for i, k in pairs.items():
        old, new = earlier[k], turns[i]
        moved_into_today = new.departure >= day_start and not same_turn(old, new)
        if not new.was_retimed and (old.was_retimed or moved_into_today):
            found[i] = new.scheduled_as(old)
    return found


def _surely_the_same(old: Turn, new: Turn) -> bool:
    """Return whether they are one turn, or one inbound flight at times that a delay explains."""
    same_flight = old.arrival_flight is not None and old.arrival_flight == new.arrival_flight
    return same_turn(old, new) or (same_flight and may_be_delayed(old, new))


def require_whole_day(before: Problem, turns: Sequence[Turn], schedule: Schedule, now: int) -> None:
    """Raise if the turns seem to be only the changed rows of a published day, and not all of it.

    That is if they omit most of the turns of `before`, including one that is on the ground at
    `now`. A turn that `schedule` lists as cancelled does not count as omitted.
    """
    kept = set(paired_across_days(before.turns, turns, before.bounds).values())
    missing = (turn for k, turn in enumerate(before.turns) if k not in kept)
    omitted = [turn for turn in missing if not _is_among(turn, schedule.cancelled)]
    on_ground = [turn for turn in omitted if turn.arrival <= now < turn.departure]
    count = len(before.turns)
    if count >= _LEAST_TURNS and len(omitted) > _MOST_OMITTED * count and on_ground:
        problem = (
            f"the schedule omits {len(omitted)} of the {count} turns of {before.day}, among them "
            f"{before.name(on_ground[0])}, which is on the ground, so it cannot be the whole day"
        )
        remedy = (
            "To give only the turns that have news, use replan --changes. "
            "If the others are cancelled, list them as cancelled."
        )
        raise InputError(Fault(problem, remedy, turns[0].source_file if turns else None))


def _is_among(turn: Turn, cancelled: Iterable[tuple[str, int]]) -> bool:
    """Return whether a cancellation, as a name and an instant, is of this turn or its flights."""
    names = {turn.turn_id, flight_key(turn.arrival_flight), flight_key(turn.departure_flight)}
    first, last = turn.arrival - _SAME_FLIGHT_SECONDS, turn.departure + _SAME_FLIGHT_SECONDS
    return any(name in names and first <= instant <= last for name, instant in cancelled)
