"""Find the stand from which each flight usually leaves, by the plans of the days before."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from gate_opt.model.identity import flight_key
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Notice, Turn
from gate_opt.model.timekeeping import day_bounds, local_time
from gate_opt.model.towing import ends_of

DAYS_BACK = 7


class Departure(NamedTuple):
    """A flight that leaves from a listed stand in some plan."""

    time: int
    flight: str
    gate_id: str


Departures = Mapping[date, Sequence[Departure]]  # of each day's plan, from before any re-plan


def departures_of(problem: Problem, plan: Plan) -> list[Departure]:
    """Return the plan's departures that have a flight number and a listed stand."""
    return [
        Departure(turn.departure, turn.departure_flight, gate_id)
        for turn, place in zip(problem.turns, plan, strict=True)
        if turn.departure_flight and (gate_id := ends_of(place)[1])
    ]


def with_usual_stands(problem: Problem, earlier: Departures) -> Problem:
    """Give each departure the stand that its flight number last left from, within a week before.

    A night stop leaves tomorrow, so its usual stand can also come from a departure today, if
    yesterday's plan has that departure.
    """
    left: dict[str | None, list[tuple[date, str]]] = {}
    for day, departure in _in_order(problem, earlier):
        if departure.gate_id in problem.gates:
            left.setdefault(flight_key(departure.flight), []).append((day, departure.gate_id))

    def usual(turns: Sequence[Turn]) -> dict[int, str]:
        """Return the usual stand of each turn that has one, by the turn's index."""
        found: dict[int, str] = {}
        for i, turn in enumerate(turns):
            if (flight := flight_key(turn.departure_flight)) and flight in left:
                leaves = local_time(turn.departure, problem.settings.zone).date()
                stands = [at for day, at in left[flight] if 0 < (leaves - day).days <= DAYS_BACK]
                found |= {i: stands[-1]} if stands else {}
        return found

    # `problem.ahead` has the arrivals after midnight, if the day looks ahead.
    ahead = problem.ahead and problem.ahead._replace(usual=usual(problem.ahead.turns))
    return replace(problem, usual=usual(problem.turns), ahead=ahead)


def _in_order(problem: Problem, earlier: Departures) -> Iterator[tuple[date, Departure]]:
    """Yield each departure with the day on which it leaves, from a week ago until today."""
    for back in range(DAYS_BACK, -1, -1):
        day = problem.day - timedelta(days=back)
        start, end = day_bounds(day, problem.settings.zone)
        # Today is still being planned, so its departures are the night stops of yesterday's plan.
        listed = earlier.get(day if back else day - timedelta(days=1), ())
        yield from ((day, each) for each in sorted(listed) if start <= each.time < end)


def missing_flight_numbers(problem: Problem) -> list[Notice]:
    """Return a warning if usual stands have a weight, but no departure has a flight number."""
    numbered = any(turn.departure_flight for turn in problem.turns)
    if numbered or not (problem.settings.weights.unusual and problem.turns):
        return []
    message = (
        "weights.unusual has nothing to go by, as the schedule gives no departure flight numbers. "
        "Add the column departure_flight, or set the weight to 0."
    )
    return [Notice("no_flight_numbers", message)]
