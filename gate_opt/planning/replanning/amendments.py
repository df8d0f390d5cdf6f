"""Amendments: the changes given to re-plans, which override the files on the days they touch."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo

from gate_opt.hashes import digest, turn_fingerprint
from gate_opt.model.identity import may_be_delayed, same_turn, scheduled_alike
from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, Stay, Turn
from gate_opt.model.rulebook import with_columns_of
from gate_opt.model.timekeeping import day_bounds, local_day, span_text, time_text
from gate_opt.model.towing import by_turn, happened, stays_of
from gate_opt.planning.days.schedule import Listed, Schedule
from gate_opt.settings.airport import Settings

_DAY = 24 * 3600


class Listing(NamedTuple):
    """A turn as the files had it when it was amended or, if they lacked it, as it was added."""

    arrival: int
    departure: int
    fingerprint: str | None  # None if the files lacked it

    @staticmethod
    def of(turn: Turn, in_files: bool = True) -> "Listing":
        return Listing(turn.arrival, turn.departure, turn_fingerprint(turn) if in_files else None)


class TurnAmendment(NamedTuple):
    """A turn that a re-plan added, changed or cancelled."""

    day: date  # the day of the re-plan that was given it
    turn: Turn  # as amended; if cancelled, as it was until then
    listing: Listing
    cancelled: bool = False
    since: date | None = None  # the first day that it holds for, if that is before `day`

    @property
    def first_day(self) -> date:
        return self.since or self.day

    @property
    def kind(self) -> str:
        if self.cancelled:
            return "cancelled"
        return "changed" if self.listing.fingerprint else "added"

    @property
    def subject(self) -> tuple[object, ...]:
        """Return what identifies its turn: the id and, as ids can repeat, the listed arrival."""
        return self.turn.turn_id, self.listing.arrival

    @property
    def mark(self) -> str:
        """Return the text by which a day records that it started from this amendment."""
        return f"{self.day} {self.kind} {self.result or digest(self.subject)}"

    @property
    def result(self) -> str | None:
        """Return the fingerprint of the amended turn, or None if it is cancelled."""
        return None if self.cancelled else turn_fingerprint(self.turn)

    @property
    def span(self) -> tuple[int, int]:
        """Return the earliest arrival and the latest departure that the turn has had."""
        arrivals, departures = zip(*self._times, strict=True)
        return min(arrivals), max(departures)

    @property
    def _times(self) -> list[tuple[int, int]]:
        """Return the turn's arrival and departure as amended, as listed and as scheduled."""
        return [*((t.arrival, t.departure) for t in (self.turn, self.listing)), self.turn.scheduled]

    def overrides(self, turn: Turn) -> bool:
        """Return whether the amendment takes the place of this listing."""
        if turn.key == self.subject or scheduled_alike(turn, self.turn):
            return True
        return not self.cancelled and same_turn(turn, self.turn)

    def bears_on(self, problem: Problem) -> bool:
        """Return whether it was given for the problem's day, or any of its times touch that day."""
        start, end = problem.bounds
        touches = any(arrival < end and departure >= start for arrival, departure in self._times)
        return touches or self.day == problem.day

    def text(self, zone: ZoneInfo) -> str:
        times = span_text(self.turn.arrival, self.turn.departure, zone, self.day)
        return f"{self.turn.turn_id} {self.kind} ({times})"


class ClosureAmendment(NamedTuple):
    """A closure that a re-plan added or lifted."""

    day: date
    closure: Closure
    lifted: bool = False

    @property
    def first_day(self) -> date:
        return self.day

    @property
    def kind(self) -> str:
        return "lifted" if self.lifted else "closed"

    @property
    def subject(self) -> tuple[object, ...]:
        return self.closure

    @property
    def mark(self) -> str:
        return f"{self.day} {self.kind} {_closure_hash(self.closure)}"

    @property
    def span(self) -> tuple[int, int]:
        return self.closure.start, self.closure.end

    def bears_on(self, problem: Problem) -> bool:
        """Return whether it was given for the problem's day, or can matter to that day's turns."""
        return meets(self.closure, problem) or self.day == problem.day

    def text(self, zone: ZoneInfo) -> str:
        state = "open again" if self.lifted else "closed"
        return f"gate {self.closure.gate_id} {state} ({span_text(*self.span, zone, self.day)})"


class StandAmendment(NamedTuple):
    """The stand at which the user says that an arrived aircraft really is."""

    day: date
    turn: Turn
    gate_id: str
    at: int  # when it was there
    since: date | None = None

    @property
    def first_day(self) -> date:
        return self.since or self.day

    @property
    def kind(self) -> str:
        return "parked"

    @property
    def subject(self) -> tuple[object, ...]:
        return self.kind, self.turn.turn_id, self.turn.scheduled[0]

    @property
    def mark(self) -> str:
        return f"{self.day} {self.kind} {digest(self.subject, self.gate_id, self.at)}"

    @property
    def span(self) -> tuple[int, int]:
        return self.turn.arrival, self.turn.departure

    def bears_on(self, problem: Problem) -> bool:
        """Return whether it was given for the problem's day, or that day lists its turn."""
        return self.day == problem.day or any(same_turn(t, self.turn) for t in problem.turns)

    def text(self, zone: ZoneInfo) -> str:
        return (
            f"{self.turn.turn_id} parked at {self.gate_id} ({time_text(self.at, zone, self.day)})"
        )


Amendment = TurnAmendment | ClosureAmendment | StandAmendment


class Ending(NamedTuple):
    """The end of an amendment, after which it is no longer in force."""

    amendment: Amendment
    moot: bool = False  # whether the files now say the same, so that ending it makes no plan stale


def _closure_hash(closure: Closure) -> str:
    return digest(closure.gate_id, closure.start, closure.end)


def meets(closure: Closure, problem: Problem) -> bool:
    """Return whether the closure can matter to a turn that the day's plan places."""
    return closure.end > problem.decides_from and closure.start < problem.extent[1]


def latest_amendments(amendments: Iterable[Amendment], day: date) -> list[Amendment]:
    """Return the latest amendment on each subject that holds for the day.

    The amendments must be in the order in which they were given.
    """
    return list({a.subject: a for a in amendments if a.first_day <= day}.values())


def without(amendments: Iterable[Amendment], endings: Iterable[Ending]) -> list[Amendment]:
    """Return the amendments that these endings leave in force."""
    ended = {ending.amendment for ending in endings}
    return [amendment for amendment in amendments if amendment not in ended]


def amended_turns(
    turns: Iterable[Turn], standing: Sequence[Amendment], *, complete: bool = False
) -> list[Turn]:
    """Return the turns with the amendments' additions, changes and cancellations applied.

    `standing` has the latest amendment on each subject. With `complete`, an amended turn takes any
    named columns that it lacks from the turn that it replaces.
    """
    with_id = defaultdict(list)
    for amendment in standing:
        if isinstance(amendment, TurnAmendment):
            with_id[amendment.turn.turn_id].append(amendment)

    told = {a: a.turn for several in with_id.values() for a in several if not a.cancelled}
    kept = []
    for turn in turns:
        over = [a for a in with_id.get(turn.turn_id, ()) if a.overrides(turn)]
        kept += [] if over else [turn]
        told |= {a: with_columns_of(a.turn, turn) for a in over if complete and not a.cancelled}
    return [*kept, *told.values()]


def amended_stays(stays: Sequence[Stay], standing: Sequence[Amendment]) -> list[Stay]:
    """Return the stays of an earlier day's plan, with their turns as amended."""
    told = [amendment for amendment in standing if isinstance(amendment, TurnAmendment)]
    amended_ids, found = {amendment.turn.turn_id for amendment in told}, []
    for turn, place in by_turn(stays):
        last = [a for a in told if a.overrides(turn)][-1:] if turn.turn_id in amended_ids else []
        if not last:
            found += stays_of(turn, place)
        elif not last[0].cancelled:
            new = last[0].turn
            # It keeps its stands, without any tow that falls outside its new times.
            found += stays_of(new, happened(new, place, new.departure))
    return found


def amended_closures(closures: Iterable[Closure], standing: Sequence[Amendment]) -> list[Closure]:
    """Return the closures with those that amendments add, and without those that they lift."""
    listed = list(closures)
    lifted = {a.closure: a.lifted for a in standing if isinstance(a, ClosureAmendment)}
    told = (closure for closure in lifted if closure not in listed)
    return [closure for closure in (*listed, *told) if not lifted.get(closure)]


def unamended(problem: Problem, marks: Collection[str]) -> tuple[list[Turn], list[Closure]]:
    """Return a published day's turns and closures without what its amendments brought.

    `marks` identifies those amendments. Added turns and closures are left out, and so are turns
    that an earlier day's re-plan changed. A turn that a later day's re-plan changed gets its
    scheduled times back. One that was changed for the day itself stays so, as nothing else is known
    of it.
    """
    parts, today = [mark.split() for mark in marks], str(problem.day)
    brought = {said for day, kind, said in parts if day < today or kind == "added"}
    from_later = {said for day, _, said in parts if day > today}
    closed = {said for _, kind, said in parts if kind == "closed"}
    turns = []
    for turn in problem.turns:
        if (said := turn_fingerprint(turn)) in from_later - brought:
            arrival, departure = turn.scheduled
            turns.append(turn._replace(arrival=arrival, departure=departure).scheduled_as(turn))
        elif said not in brought:
            turns.append(turn)
    return turns, [c for c in problem.apron.closures if _closure_hash(c) not in closed]


def dropped_afresh(amendments: Iterable[Amendment], day: date) -> list[Ending]:
    """Return the endings of the amendments given for a day that is being planned afresh."""
    return [
        Ending(a, moot=isinstance(a, TurnAmendment) and a.result == a.listing.fingerprint)
        for a in amendments
        if a.day == day
    ]


def superseded(
    amendments: Iterable[Amendment], listed: Listed, days: tuple[date, date], settings: Settings
) -> list[Ending]:
    """Return an ending for each amendment near the days whose turn the files have since changed."""
    zone = settings.zone
    # A turn that left before this affects the first day neither by its buffer nor by a conflict.
    clear = day_bounds(days[0], zone)[0] - settings.reach_seconds
    of_turns = [
        a
        for a in amendments
        if isinstance(a, TurnAmendment) and a.first_day <= days[1] and a.span[1] >= clear
    ]
    if not of_turns:
        return []
    first, last = min(a.span[0] for a in of_turns), max(a.span[1] for a in of_turns)
    with_id = defaultdict(list)
    for turn in listed.turns_between(first - _DAY, last + _DAY):
        with_id[turn.turn_id].append(turn)
    endings = (_ending(a, with_id[a.turn.turn_id], listed.schedule, zone) for a in of_turns)
    return [ending for ending in endings if ending]


def _ending(
    amendment: TurnAmendment, namesakes: Sequence[Turn], schedule: Schedule, zone: ZoneInfo
) -> Ending | None:
    """Return the amendment's ending if the files have changed or dropped its turn.

    `namesakes` are the files' turns that have its turn's id, from around the same time.
    """
    told, listing = amendment.turn, amendment.listing
    if listing.fingerprint in set(map(turn_fingerprint, namesakes)):
        return None
    day = local_day(listing.arrival, zone)
    as_listed = told._replace(arrival=listing.arrival, departure=listing.departure)
    relisted = [
        turn
        for turn in namesakes
        if local_day(turn.arrival, zone) == day
        or may_be_delayed(as_listed, turn)
        or may_be_delayed(told, turn)
    ]
    if relisted:
        return Ending(amendment, moot=amendment.result in set(map(turn_fingerprint, relisted)))
    # A file that is gone, or a row that cannot be read, does not mean that the turn is dropped.
    unread = any(f.touches(day) and f.turn_id in (None, told.turn_id) for f in schedule.faults)
    if listing.fingerprint and day in schedule.whole_days and not unread:
        return Ending(amendment, moot=amendment.cancelled)
    return None
