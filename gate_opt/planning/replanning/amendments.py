"""Amendments: the changes given to re-plans, which override the files on the days they touch."""

import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from gate_opt.model.identity import differing_fields, same_turn, scheduled_alike
from gate_opt.model.problem import Problem
from gate_opt.model.records import Closure, Turn
from gate_opt.model.timekeeping import span_text, time_text
from gate_opt.settings.reading import Reading

OTHER_SIDE = {"arrival": "departure", "departure": "arrival"}


def new_mark() -> str:
    return uuid.uuid4().hex


@dataclass(frozen=True, kw_only=True)
class _Common:
    """What every kind of amendment has."""

    day: date  # the day of the re-plan that was given it
    since: date | None = None  # the first day that it holds for, if that is before `day`
    note: str | None = None
    mark: str = field(default_factory=new_mark)  # each day records the marks that it started from
    run_id: str | None = None  # the re-plan that brought it; None until that is published
    told_utc: datetime | None = None  # when that was published

    @property
    def first_day(self) -> date:
        return self.since or self.day


@dataclass(frozen=True, kw_only=True)
class TurnAmendment(_Common):
    """A turn that a re-plan added or cancelled, or some of whose fields it changed."""

    turn: Turn  # as amended
    listed: Turn  # as the files have it or, if they lack it, as it was added
    in_files: bool = True
    fields: frozenset[str] = frozenset()  # those that it overrides; others may follow from them
    unknown: frozenset[str] = frozenset()  # those of them whose value in the files was not stored
    cancelled: bool = False
    override: bool = False  # whether its pin may break the stand's labels and the rules file

    @property
    def kind(self) -> str:
        if self.cancelled:
            return "cancelled"
        return "changed" if self.in_files else "added"

    @property
    def subject(self) -> tuple[object, ...]:
        """Return what identifies its turn: the id and, as ids can repeat, the listed arrival."""
        return self.listed.key

    @property
    def values(self) -> dict[str, Any]:
        """Return the fields that it overrides, each with its new value."""
        return {name: getattr(self.turn, name) for name in self.fields}

    @property
    def span(self) -> tuple[int, int]:
        """Return the earliest arrival and the latest departure that the turn has had."""
        arrivals, departures = zip(*self._times, strict=True)
        return min(arrivals), max(departures)

    @property
    def _times(self) -> list[tuple[int, int]]:
        """Return the turn's arrival and departure as amended, as listed and as scheduled."""
        return [*((t.arrival, t.departure) for t in (self.turn, self.listed)), self.turn.scheduled]

    def with_values(self, values: Mapping[str, Any], reading: Reading) -> "TurnAmendment":
        """Return the amendment that overrides just these fields of the listed turn."""
        values = dict(values)
        if (made_up := OTHER_SIDE.get(self.listed.unpaired or "")) and made_up in values:
            values.setdefault("unpaired", None)
        turn = self.listed._replace(**values)
        if turn.departure <= turn.arrival and not turn.unpaired and "departure" in values:
            del values["departure"]  # it was estimated before the arrival was known to be so late
            turn = turn._replace(departure=self.listed.departure)
        turn = _with_following_times(turn, self.listed, self.turn.scheduled, values, reading)
        turn = turn._replace(source_file=self.turn.source_file, source_row=self.turn.source_row)
        return replace(self, turn=turn.scheduled_as(self.turn), fields=frozenset(values))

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
        pin = self.values.get("pinned_gate")
        return f"{self.turn.turn_id} {self.kind} ({times}{f', pinned to {pin}' if pin else ''})"


def _with_following_times(
    turn: Turn, listed: Turn, scheduled: tuple[int, int], given: Mapping[str, Any], reading: Reading
) -> Turn:
    """Return the amended turn with each time that is not `given` brought into line with the other.

    A made-up end keeps its distance from the real one. A departure leaves a late arrival the
    shortest turn, or the scheduled one if that is shorter.
    """
    held = listed.departure - listed.arrival
    if not listed.unpaired:
        held = round(60 * reading.unpaired_minutes)
    if turn.unpaired == "departure" and "arrival" not in given:
        return turn._replace(arrival=turn.departure - held)
    if turn.unpaired == "arrival" and "departure" not in given:
        return turn._replace(departure=turn.arrival + held)
    if "arrival" in given and "departure" not in given and turn.arrival > listed.arrival:
        shortest = min(round(60 * reading.min_turn_minutes), scheduled[1] - scheduled[0])
        return turn._replace(departure=max(turn.departure, turn.arrival + max(shortest, 60)))
    return turn


def amended_fields(old: Turn, new: Turn) -> list[str]:
    """Return the fields in which two listings differ, counting their actual times too."""
    actual = ("actual_arrival", "actual_departure")
    return [*differing_fields(old, new), *(n for n in actual if getattr(old, n) != getattr(new, n))]


@dataclass(frozen=True, kw_only=True)
class ClosureAmendment(_Common):
    """A closure that a re-plan added or lifted."""

    closure: Closure
    lifted: bool = False

    @property
    def kind(self) -> str:
        return "lifted" if self.lifted else "closed"

    @property
    def subject(self) -> tuple[object, ...]:
        return self.closure

    @property
    def span(self) -> tuple[int, int]:
        return self.closure.start, self.closure.end

    def bears_on(self, problem: Problem) -> bool:
        """Return whether it was given for the problem's day, or can matter to that day's turns."""
        return meets(self.closure, problem) or self.day == problem.day

    def text(self, zone: ZoneInfo) -> str:
        state = "open again" if self.lifted else "closed"
        return f"gate {self.closure.gate_id} {state} ({span_text(*self.span, zone, self.day)})"


@dataclass(frozen=True, kw_only=True)
class StandAmendment(_Common):
    """The stand at which an arrived aircraft really is, or a tow to it that is made or ordered."""

    turn: Turn
    gate_id: str
    at: int  # when it was there, or when it is towed there
    towed: bool = False

    @property
    def kind(self) -> str:
        return "towed" if self.towed else "parked"

    @property
    def subject(self) -> tuple[object, ...]:
        return self.kind, self.turn.turn_id, self.turn.scheduled[0], self.at

    @property
    def span(self) -> tuple[int, int]:
        return self.turn.arrival, self.turn.departure

    def bears_on(self, problem: Problem) -> bool:
        """Return whether it was given for the problem's day, or that day lists its turn."""
        return self.day == problem.day or problem.index_of(self.turn) is not None

    def text(self, zone: ZoneInfo) -> str:
        where = f"{'towed to' if self.towed else 'parked at'} {self.gate_id}"
        return f"{self.turn.turn_id} {where} ({time_text(self.at, zone, self.day)})"


Amendment = TurnAmendment | ClosureAmendment | StandAmendment


def meets(closure: Closure, problem: Problem) -> bool:
    """Return whether the closure can matter to a turn that the day's plan places."""
    return closure.end > problem.decides_from and closure.start < problem.extent[1]


def latest_amendments(amendments: Iterable[Amendment], day: date) -> list[Amendment]:
    """Return the latest amendment on each subject that holds for the day.

    The amendments must be in the order in which they were given.
    """
    return list({a.subject: a for a in amendments if a.first_day <= day}.values())
