"""Synthetic growth: copies of some of each day's own turns, shifted a little in time."""

import random
from datetime import date
from functools import cache
from itertools import cycle, islice
from zoneinfo import ZoneInfo

from gate_opt.model.problem import arrival_order
from gate_opt.model.records import Turn
from gate_opt.model.timekeeping import day_bounds, local_day
from gate_opt.planning.days.schedule import Listed

_SHIFTS = [60 * minutes for minutes in range(-60, 65, 5) if abs(minutes) >= 15]
_REACH = max(_SHIFTS)


def grown(listed: Listed, share: float, zone: ZoneInfo) -> Listed:
    """Return the schedule with copies added of this share of each day's arrivals."""
    if not share:
        return listed

    @cache
    def added_on(day: date) -> list[Turn]:
        start, end = day_bounds(day, zone)
        arrivals = [turn for turn in listed.turns_between(start, end) if turn.arrival >= start]
        return _copies(sorted(arrivals, key=arrival_order), share, day, range(start, end))

    def turns_between(start: int, end: int) -> list[Turn]:
        """Return the real turns and the copies on the ground between two instants."""
        near = listed.turns_between(start - _REACH, end + _REACH)
        days = sorted({local_day(turn.arrival, zone) for turn in near})
        turns = (*near, *(turn for day in days for turn in added_on(day)))
        return [turn for turn in turns if turn.arrival < end and turn.departure >= start]

    return Listed(listed.schedule, turns_between)


def _copies(arrivals: list[Turn], share: float, day: date, instants: range) -> list[Turn]:
    """Return copies of a random sample of the day's arrivals, each shifted in time.

    Each copy arrives within `instants`, which are those of the day. The random seed is the date,
    and a larger share only adds further copies. A copy is a new flight, so it has no flight
    numbers, registration, pin or actual times.
    """
    draw, copies = random.Random(day.toordinal()), list[Turn]()
    order = draw.sample(arrivals, len(arrivals))
    for n, turn in enumerate(islice(cycle(order), round(share * len(order)))):
        shift = draw.choice([shift for shift in _SHIFTS if turn.arrival + shift in instants])
        copies.append(
            turn._replace(
                turn_id=f"{turn.turn_id}+{n // len(order) + 1}",
                arrival=turn.arrival + shift,
                departure=turn.departure + shift,
                arrival_flight=None,
                departure_flight=None,
                registration=None,
                pinned_gate=None,
                actual_arrival=None,
                actual_departure=None,
            )
        )
    return copies
