"""Find the turn or flight that a row of a changes file is about.

The present time plays no part in that, so a row means the same whenever it is given.
"""

import difflib
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from gate_opt.errors import Fault, InputError
from gate_opt.model.identity import NEAR_SECONDS, flight_key
from gate_opt.model.problem import Problem
from gate_opt.model.timekeeping import day_bounds
from gate_opt.planning.replanning.amendments import TurnAmendment
from gate_opt.planning.replanning.edits import KnownTurns
from gate_opt.planning.replanning.news import EARLIEST, SIDES, News


class Found(NamedTuple):
    known: TurnAmendment
    side: str | None  # arrival or departure, if it was found by that flight alone

    def times(self, side: str) -> tuple[int, int]:
        """Return when one of the turn's two movements is expected, and when it was scheduled."""
        turn = self.known.turn
        return getattr(turn, side), turn.scheduled[SIDES.index(side)]


class TurnFinder:
    """An index of the known turns by their ids and flights, cancelled ones too."""

    def __init__(self, known: KnownTurns, day: Problem) -> None:
        self._known, self._day = known, day
        self._with_id: dict[str, list[Found]] = defaultdict(list)
        self._with_flight: dict[str | None, list[Found]] = defaultdict(list)
        for each in known.all:
            self.add(each)
        self._ids_are_unique = len(self._with_id) == len(known.all)

    def add(self, known: TurnAmendment) -> None:
        self._with_id[known.turn.turn_id].append(Found(known, None))
        for side in SIDES:
            flights = (getattr(turn, f"{side}_flight") for turn in (known.turn, known.listed))
            for flight in {flight_key(flight) for flight in flights if flight}:
                self._with_flight[flight].append(Found(known, side))

    def find(self, news: News) -> Found | None:
        """Return the row's turn, by its id or else by a flight. Raise if it could be several."""
        for column, name in news.names.items():
            named = next((side for side in SIDES if column.startswith(side)), news.direction)
            flights = [f for f in self._with_flight[flight_key(name)] if named in (None, f.side)]
            for matches in (self._with_id[name] if column == "turn_id" else [], flights):
                if fitting := self._fitting(matches, news):
                    return self._only(fitting, news, column)
        return None

    def _fitting(self, matches: list[Found], news: News) -> list[Found]:
        """Return those of the turns with the row's id or flight that fit its day and times best."""
        if len(matches) == 1 and matches[0].side is None and self._ids_are_unique:
            return matches
        if any(time.instant is not None for time in news.times.values()):
            near = [m for m in matches if self._is_todays(m) or self._is_near(m, news)]
            return _best(near, lambda match: self._distance(match, news))
        start, end = day_bounds(news.day or self._day.day, self._day.settings.zone)

        def moves_on_the_day(match: Found) -> bool:
            return any(start <= instant < end for instant in match.times(_side_of(match, news)))

        def is_named_by_its_id(match: Found) -> bool:
            return not (match.side or news.day) and self._is_todays(match)

        fitting = [
            match for match in matches if moves_on_the_day(match) or is_named_by_its_id(match)
        ]
        if news.times:
            # A row with only a departure time is more likely to name a departure, and so on.
            fitting = _best(fitting, lambda m: bool(m.side) and m.side not in news.times)
            fitting = _best(fitting, lambda match: not moves_on_the_day(match))
        if any(time.time_of_day is not None for time in news.times.values()):
            fitting = _best(fitting, lambda match: self._distance(match, news))
        return fitting

    def _only(self, fitting: list[Found], news: News, column: str) -> Found:
        """Return the one turn that fits, or raise if there are several."""
        first = fitting[0]
        if len(fitting) == 1:
            return first
        if all(match.known is first.known for match in fitting):  # both its flights have the number
            return first._replace(side=None)
        turns = " or ".join(self._day.name(match.known.turn) for match in fitting)
        remedy = "Say which with its turn_id, a date, a direction or a time."
        header, name = news.headers[column], news.names[column]
        raise InputError(news.fault(f"could mean {turns}", remedy, header, name))

    def _is_todays(self, match: Found) -> bool:
        """Return whether the turn is on the ground today, or a re-plan of today amended it."""
        (start, end), turn = self._day.bounds, match.known.turn
        on_the_ground = turn.arrival < end and turn.departure >= start
        return on_the_ground or self._known.amended_for_the_day(match.known)

    def _is_near(self, match: Found, news: News) -> bool:
        """Return whether one of the row's dated times is a likely one for another day's turn."""
        return any(
            -EARLIEST <= time.instant - due <= NEAR_SECONDS
            for side, time in news.times.items()
            if time.instant is not None
            for due in match.times(side or _side_of(match, news))
        )

    def _distance(self, match: Found, news: News) -> int:
        """Return the fewest seconds between one of the row's times and the turn's own."""
        distances = []
        for side, time in news.times.items():
            if time.delay is None:
                times = match.times(side or _side_of(match, news))
                meant = time.resolved(*times, self._day.settings.zone)
                distances += [abs(meant - due) for due in times]
        return min(distances)

    def unknown(self, news: News) -> Fault:
        """Return the fault of a row that names no turn, with the likeliest name that it meant."""
        column, name = next(iter(news.names.items()))
        turns = self._day.turns
        names = (n for t in turns for n in (t.turn_id, t.arrival_flight, t.departure_flight) if n)
        spelt = {known.upper(): known for known in names}
        if self._with_flight[flight_key(name)] or self._with_id[name]:
            remedy = "If it is another day's, give its date. "
        elif close := difflib.get_close_matches(name.upper(), spelt, 1, 0.5):
            remedy = f"Did you mean {spelt[close[0]]}? "
        else:
            remedy = "Check the id or the flight. "
        remedy += "To add a turn, give both of its times."
        problem = f"is no turn or flight of {news.day or self._day.day}"
        return news.fault(problem, remedy, news.headers[column], name)


def _side_of(match: Found, news: News) -> str:
    """Return the end that the row is about: its flight's, its time's, or else the arrival."""
    return match.side or next((side for side in news.times if side), news.direction or "arrival")


def _best(matches: list[Found], rank: Callable[[Found], int]) -> list[Found]:
    """Return the matches that have the lowest rank."""
    lowest = min(map(rank, matches), default=0)
    return [match for match in matches if rank(match) == lowest]
