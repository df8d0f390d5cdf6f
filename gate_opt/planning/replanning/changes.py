"""Apply a changes file, which has a row for each turn that has news."""

from typing import Any

from gate_opt.errors import Fault, InputError
from gate_opt.model.identity import flight_key
from gate_opt.model.problem import Problem
from gate_opt.model.records import Notice, Turn
from gate_opt.model.rulebook import as_json, columns_of
from gate_opt.model.timekeeping import local_day
from gate_opt.planning.replanning.amendments import StandAmendment
from gate_opt.planning.replanning.edits import Edits, KnownTurns, replacing
from gate_opt.planning.replanning.news import (
    SIDES,
    ChangesFile,
    Estimate,
    MatchedTurn,
    News,
    find_turn,
    unknown_turn,
)
from gate_opt.settings.airport import Settings

_LONGEST_MOVE = 7 * 24 * 3600


def edits_for_changes(
    changes: ChangesFile, known: KnownTurns, day: Problem, now: int, settings: Settings
) -> tuple[Edits, list[Notice]]:
    """Return the amendments that the rows make, and warnings. Raise with every faulty row.

    `known` has the turns that a row can be about, and `now` is the re-plan's clock.
    """
    rows, faults = _Rows(known, day, now, settings), list[Fault]()
    for news in changes.rows:
        try:
            _require_fields(rows.apply(news), news, changes)
        except InputError as error:
            faults += [news.fault(f.problem, f.remedy, f.column, f.value) for f in error.faults]
    if faults:
        raise InputError(faults)
    return rows.edits(), [*changes.notices, *rows.notices]


class _Rows:
    """Applies the rows of a changes file one by one. A turn's two flights may have a row each."""

    def __init__(self, known: KnownTurns, day: Problem, now: int, settings: Settings) -> None:
        self._known, self._day, self._now, self._settings = known, day, now, settings
        # Each of these is keyed by the turn as it was known before, or as it was first added.
        self._turns: dict[Turn, Turn] = {}
        self._cancelled: dict[Turn, bool] = {}
        self._stands: dict[Turn, str] = {}
        self._added: dict[str, Turn] = {}
        self.notices: list[Notice] = []

    def apply(self, news: News) -> Turn | None:
        """Record the row's news, and return its turn as it then is, or None if it is cancelled.

        A stand in the row is a fact if the aircraft has arrived, and otherwise a pin.
        """
        found = find_turn(news, self._known, self._day, self._now) or self._add(news)
        old = found.turn
        self.notices += filter(None, [found.doubt])
        turn = self._retimed(self._turns.get(old, old), news, found.side)
        turn = turn._replace(**news.cells, **self._new_flights(turn, news))
        if news.rule_columns:
            turn = turn._replace(
                rule_columns=as_json({**columns_of(turn.rule_columns), **news.rule_columns})
            )
        if news.gate_id and turn.arrival <= self._now:
            self._stands[old] = news.gate_id
            turn = turn._replace(pinned_gate=turn.pinned_gate and news.gate_id)
        elif news.gate_id:
            turn = turn._replace(pinned_gate=news.gate_id)
        self._turns[old] = turn._replace(source_file=news.file, source_row=news.row)
        if news.cancelled is not None:
            self._cancelled[old] = news.cancelled
        return None if self._is_cancelled(old) else turn

    def _add(self, news: News) -> MatchedTurn:
        """Add the turn of a row that names no known one, or raise if it lacks a time."""
        name = next(iter(news.names.values()))
        if name not in self._added:
            if not all(side in news.times and news.times[side].delay is None for side in SIDES):
                raise InputError(unknown_turn(news, self._day))
            # A time without a date is the first such on the day, and then the first after that.
            zone, after = self._settings.zone, self._day.bounds[0]
            arrival = news.times["arrival"].first_from(after, zone)
            departure = news.times["departure"].first_from(arrival, zone)
            turn_id = news.names.get("turn_id") or (
                f"{''.join(name.split())}-{local_day(arrival, zone):%Y%m%d}"
            )
            self._added[name] = Turn(
                turn_id,
                arrival,
                departure,
                airline=news.airline,
                arrival_flight=news.names.get("arrival_flight") or news.names.get("flight"),
                departure_flight=news.names.get("departure_flight"),
            )
        return MatchedTurn(self._added[name], None)

    @staticmethod
    def _new_flights(turn: Turn, news: News) -> dict[str, Any]:
        """Return the row's flight numbers that differ from the turn's own."""
        flights = (
            (name, flight) for name, flight in news.names.items() if name.endswith("_flight")
        )
        return {n: f for n, f in flights if flight_key(f) != flight_key(getattr(turn, n))}

    def _retimed(self, turn: Turn, news: News, flight_side: str | None) -> Turn:
        """Return the turn with the row's new times.

        `flight_side` is "arrival" or "departure" if the row names the turn by that flight. A time
        that does not say which it is belongs to that side, or else to the turn's next movement. An
        unpaired turn's made-up end moves with its real one, unless the row gives it a time.
        """
        next_side = flight_side or SIDES[turn.arrival <= self._now]
        given = {side or next_side: estimate for side, estimate in news.times.items()}
        times, scheduled = {side: getattr(turn, side) for side in SIDES}, turn.scheduled
        for side, estimate in given.items():
            planned = scheduled[SIDES.index(side)]
            times[side] = estimate.resolved(times[side], planned, self._settings.zone)
            if abs(times[side] - planned) > _LONGEST_MOVE:
                problem = "is over a week from the scheduled time"
                written = self._day.time(times[side])
                raise InputError(news.fault(problem, "Check its date.", estimate.header, written))
        made_up = {"arrival": "departure", "departure": "arrival"}.get(turn.unpaired or "")
        if made_up in given:
            turn = turn._replace(unpaired=None)
        elif made_up and turn.unpaired:
            times[made_up] += times[turn.unpaired] - getattr(turn, turn.unpaired)
        if times["departure"] <= times["arrival"]:
            times["departure"] = self._departure_after(times, turn, news, given.get("departure"))
        actual = {f"actual_{side}": times[side] for side in given if given[side].is_actual}
        fields: dict[str, Any] = times | actual
        return turn._replace(**fields).scheduled_as(turn)

    def _departure_after(
        self, times: dict[str, int], turn: Turn, news: News, given: Estimate | None
    ) -> int:
        """Return a new departure for a turn that now arrives after its old one.

        It is `min_turn_minutes` after the arrival in `times`, and a warning says so. Raise if the
        row itself gave the departure, which is then `given`.
        """
        arrival, departure = (self._day.time(times[side]) for side in SIDES)
        if given:
            problem = f"the departure is not after the arrival, at {arrival}"
            raise InputError(news.fault(problem, "Correct one of them.", given.header, departure))
        later = times["arrival"] + round(60 * self._settings.reading.min_turn_minutes)
        message = (
            f"{turn.turn_id} now arrives at {arrival}, which is past its departure at {departure}. "
            f"It is taken to leave at {self._day.time(later)}; give its departure if you know it."
        )
        self.notices.append(Notice("departure_follows", message, turn.turn_id))
        return later

    def _is_cancelled(self, old: Turn) -> bool:
        """Return whether the turn is cancelled, by the rows so far or else by an amendment."""
        was_cancelled = old not in self._known.present and old not in self._added.values()
        return self._cancelled.get(old, was_cancelled)

    def edits(self) -> Edits:
        """Return the amendments that all the rows so far add up to."""
        known, edits = self._known, []
        for old, new in self._turns.items():
            if old in self._added.values():
                edits += [] if self._is_cancelled(old) else [known.add(new)]
            elif not self._is_cancelled(old):
                if old not in known.present or _differ(old, new):
                    edits.append(known.amend(old, new, _differ))
            elif old in known.present:
                edits.append(known.amend(old, None, _differ))
            elif old not in self._cancelled:
                message = f"{self._day.name(old)} stays cancelled; cancelled = no would restore it."
                self.notices.append(Notice("still_cancelled", message, old.turn_id))
        for old, gate_id in self._stands.items():
            # Store where an arrived aircraft stands, unless its latest amendment says the same.
            report = StandAmendment(known.day, self._turns[old], gate_id, self._now)
            said = [a for a in known.in_force if a.subject == report.subject][-1:]
            repeated = any(
                a == report._replace(turn=a.turn, since=a.since)
                for a in said
                if isinstance(a, StandAmendment)
            )
            if not (repeated or self._is_cancelled(old)):
                edits.append(replacing(report, known.in_force, as_listed=False))
        return Edits().then(*edits)


def _differ(old: Turn, new: Turn) -> bool:
    """Return whether the turns differ in more than their source rows and scheduled times."""
    in_old_row = new._replace(source_file=old.source_file, source_row=old.source_row)
    return old != in_old_row.scheduled_as(old)


def _require_fields(turn: Turn | None, news: News, changes: ChangesFile) -> None:
    """Raise if the stands' rules need a field that an added turn or a new aircraft type lacks."""
    for name in turn.lacking(changes.needed) if turn else ():
        remedy = f"Add a column {name}, or describe its aircraft under [aircraft_types]."
        raise InputError(Fault(f"gives no {name}, but {changes.needed[name]}", remedy, column=name))
