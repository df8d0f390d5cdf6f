"""Find the arrivals after a day's end that its plan looks ahead to."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta

from gate_opt.model.problem import Ahead, Problem, arrival_order
from gate_opt.model.records import Turn
from gate_opt.model.timekeeping import day_bounds
from gate_opt.planning.days.schedule import Listed


def with_later_arrivals(
    problem: Problem, files: Listed | None, amend: Callable[[list[Turn]], list[Turn]] = list
) -> Problem:
    """Give the day the arrivals and closures of its `look_ahead_hours`.

    Faulty rows are left out. For a later day that the files do not yet list in full, the day's own
    arrivals stand in. `amend` applies the amendments to the files' turns.
    """
    settings, (start, midnight) = problem.settings, problem.bounds
    if not settings.solver.look_ahead_hours:
        return problem
    until = midnight + round(3600 * settings.solver.look_ahead_hours)
    listed, forecast = [], []
    for day, begins, ends in _days_until(problem, until):
        if files and _listed_in_full(files, day, problem):
            listed += [turn for turn in files.turns_between(begins, ends) if turn.arrival >= begins]
        else:
            copies = (_later(turn, begins - start) for turn in problem.turns)
            forecast += [turn for turn in copies if begins <= turn.arrival < ends]
    known = [turn for turn in amend(listed) if midnight <= turn.arrival < until]
    turns = tuple(sorted([*known, *forecast], key=arrival_order))
    last = max((turn.departure for turn in turns), default=midnight)
    given = {*problem.apron.closures, *(files.schedule.apron.closures if files else ())}
    closures = (
        c for c in given if c.gate_id in problem.gates and midnight < c.end and c.start < last
    )
    return replace(problem, ahead=Ahead(turns, tuple(sorted(closures)), len(forecast)))


def _days_until(problem: Problem, until: int) -> Iterator[tuple[date, int, int]]:
    """Yield each later day that begins before `until`, with its start and end up to then."""
    day = problem.day + timedelta(days=1)
    while (bounds := day_bounds(day, problem.settings.zone))[0] < until:
        yield day, bounds[0], min(bounds[1], until)
        day += timedelta(days=1)


def _listed_in_full(files: Listed, day: date, problem: Problem) -> bool:
    """Return whether the day has arrivals, and not so few that its file seems to be missing.

    It is compared with the days before it in the files only, and not with published days.
    """
    schedule = files.schedule
    return day in schedule.arrivals and not schedule.too_few_arrivals(day, problem.settings, {})


def _later(turn: Turn, seconds: int) -> Turn:
    """Return a copy of the turn as it was scheduled, but later by `seconds` and with no pin."""
    arrival, departure = turn.scheduled
    return turn._replace(
        arrival=arrival + seconds,
        departure=departure + seconds,
        scheduled_arrival=None,
        scheduled_departure=None,
        pinned_gate=None,
    )
