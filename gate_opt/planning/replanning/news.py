"""The rows of a changes file, and how to find the turn that each is about."""

import difflib
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from gate_opt.errors import Fault
from gate_opt.model.identity import NEAR_SECONDS, flight_key
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice, Turn
from gate_opt.model.timekeeping import instant_on, local_time
from gate_opt.planning.days.schedule import Load
from gate_opt.planning.replanning.edits import KnownTurns

SIDES = ("arrival", "departure")
_DAY = 24 * 3600
_EARLIEST = 4 * 3600  # a time without a date is the first such from this long before it was due
_RECENT = 3 * 3600  # news can still be about a flight that was due this long ago


class Estimate(NamedTuple):
    """A new time: an instant, a delay, or a time of day."""

    header: str
    instant: int | None = None
    delay: int | None = None  # seconds after the scheduled time
    time_of_day: int | None = None  # seconds after midnight, if it has no date
    offset: int | None = None  # the seconds by which that time of day is ahead of UTC, if given
    is_actual: bool = False

    def resolved(self, present: int, scheduled: int, zone: ZoneInfo) -> int:
        """Return the instant meant, for a flight that is so far expected at `present`.

        A delay counts from `scheduled`. A time of day is the first such from `_EARLIEST` before the
        earlier of the two, but from no more than 12 hours before `present`.
        """
        if self.delay is not None:
            return scheduled + self.delay
        return self.first_from(max(min(present, scheduled) - _EARLIEST, present - _DAY // 2), zone)

    def first_from(self, earliest: int, zone: ZoneInfo) -> int:
        """Return its instant or, if it has no date, the first such time from `earliest` on."""
        if self.time_of_day is None:
            assert self.instant is not None
            return self.instant
        if self.offset is not None:
            return earliest + (self.time_of_day - self.offset - earliest) % _DAY
        wall = local_time(earliest, zone)
        since_midnight = 3600 * wall.hour + 60 * wall.minute + wall.second
        moment = wall + timedelta(seconds=(self.time_of_day - since_midnight) % _DAY)
        return instant_on(moment.date(), moment.isoformat(), zone)


class News(NamedTuple):
    """One row of a changes file. What it leaves blank is None, or is not in its mappings."""

    file: str
    row: int
    names: Mapping[str, str]  # its turn_id, arrival_flight, departure_flight and flight
    headers: Mapping[str, str]  # the file's header for each of our columns
    times: Mapping[str | None, Estimate]  # by side; under None if the row does not say which
    cells: Mapping[str, Any]  # new values for other fields of the turn
    rule_columns: Mapping[str, list[str]]
    gate_id: str | None = None
    cancelled: bool | None = None
    airline: str | None = None  # as its flight numbers have it, for a turn that is added

    def fault(self, problem: str, remedy: str, header: str | None, value: str | None) -> Fault:
        return Fault(problem, remedy, self.file, self.row, header, value)


class ChangesFile(NamedTuple):
    """A changes file as it was read."""

    rows: Sequence[News]
    needed: Mapping[str, str]  # the fields that every turn must have, each with the reason
    notices: Sequence[Notice]
    load: Load


class MatchedTurn(NamedTuple):
    turn: Turn
    side: str | None  # arrival or departure, if it was found by that flight
    doubt: Notice | None = None


def find_turn(news: News, known: KnownTurns, day: Problem, now: int) -> MatchedTurn | None:
    """Return the turn that the row is about: by its id, or else by a flight."""
    for column, name in news.names.items():
        searches = [[MatchedTurn(t, None) for t in known.all if t.turn_id == name]] * (
            column == "turn_id"
        )
        sides = [side for side in SIDES if column.startswith(side)] or SIDES
        searches.append(
            [
                MatchedTurn(turn, side)
                for side in sides
                for turn in known.all
                if flight_key(getattr(turn, f"{side}_flight")) == flight_key(name)
            ]
        )
        for matches in searches:
            if found := _choose(matches, news, known, day, now):
                return found
    return None


def _choose(
    matches: list[MatchedTurn], news: News, known: KnownTurns, day: Problem, now: int
) -> MatchedTurn | None:
    """Choose among the turns that have the row's id or flight, or return None if none suits.

    If the row has a time with a date, the nearest turn is chosen. Otherwise it is the first that is
    due after `now` or was due recently, with a warning if there are several, or else today's last.
    """
    start, end = day.bounds
    dated = {side: time.instant for side, time in news.times.items() if time.instant is not None}

    def side_of(match: MatchedTurn) -> str:
        """Return the end that the row is about: its flight's, its time's, or the departure."""
        return match.side or next((side for side in news.times if side), "departure")

    def due(match: MatchedTurn) -> int:
        return getattr(match.turn, side_of(match))

    def distance(match: MatchedTurn) -> int:
        """Return the fewest seconds between one of the row's dated times and the turn's own."""
        sides = ((side or side_of(match), instant) for side, instant in dated.items())
        return min(abs(instant - getattr(match.turn, side)) for side, instant in sides)

    def is_todays(match: MatchedTurn) -> bool:
        """Return whether the turn is on the ground today, or a re-plan of today amended it."""
        turn = match.turn
        return (turn.arrival < end and turn.departure >= start) or known.amended_for_the_day(turn)

    todays = [match for match in matches if is_todays(match)]
    others = [match for match in matches if not is_todays(match)]
    if len(matches) == 1 and matches[0].side is None and _ids_are_unique(known.all):
        return matches[0]
    if dated:
        moves_here = not todays or any(start <= instant < end for instant in dated.values())
        near = [match for match in others if moves_here and distance(match) <= NEAR_SECONDS]
        return min([*todays, *near], key=distance, default=None)
    overdue = [match for match in others if now - _RECENT < due(match) < start <= now]
    soon = [match for match in others if not todays and end <= due(match) < end + NEAR_SECONDS]
    pending = [match for match in (*overdue, *todays, *soon) if due(match) > now - _RECENT]
    if not pending:
        return max(todays, key=due, default=None)
    first = min(pending, key=due)
    if len({match.turn for match in pending}) == 1:
        return first
    message = (
        f"{news.file}, row {news.row} could be about several turns, and is taken for the next, "
        f"{day.name(first.turn)}. For another, give a time with its date."
    )
    return first._replace(doubt=Notice("change_ambiguous", message, first.turn.turn_id))


def _ids_are_unique(turns: Sequence[Turn]) -> bool:
    return len({turn.turn_id for turn in turns}) == len(turns)


def unknown_turn(news: News, day: Problem) -> Fault:
    """Return the fault of a row that names no turn, with the likeliest name that it meant."""
    column, name = next(iter(news.names.items()))
    names = (n for t in day.turns for n in (t.turn_id, t.arrival_flight, t.departure_flight) if n)
    spelt = {known.upper(): known for known in names}
    close = difflib.get_close_matches(name.upper(), spelt, 1, 0.5)
    remedy = f"Did you mean {spelt[close[0]]}? " if close else "Check the id or the flight. "
    remedy += "To add a turn, give both of its times."
    return news.fault(f"is no turn or flight of {day.day}", remedy, news.headers[column], name)
