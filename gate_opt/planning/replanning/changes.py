"""Apply a changes file, which has a row for each flight or turn that has news."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gate_opt.errors import Fault, InputError
from gate_opt.model.identity import flight_key
from gate_opt.model.records import Notice, Turn
from gate_opt.model.rulebook import as_json, columns_of
from gate_opt.model.timekeeping import local_day
from gate_opt.planning.replanning.amendments import TurnAmendment
from gate_opt.planning.replanning.edits import Edits, KnownTurns
from gate_opt.planning.replanning.finding import Found, TurnFinder
from gate_opt.planning.replanning.news import SIDES, ChangesFile, Estimate, News
from gate_opt.planning.replanning.published import PublishedRun
from gate_opt.planning.replanning.stand_news import StandNews
from gate_opt.settings.airport import Settings

_DAY = 24 * 3600
_LONGEST_MOVE = 7 * _DAY
_CLOCKS_DIFFER = 5 * 60  # an actual time can be so many seconds after the re-plan's clock
# The fields that a cancelled flight overrides. The outbound of a cancelled inbound is unpaired.
_CANCELLED: dict[str, dict[str, Any]] = {
    "arrival": {"arrival_flight": None, "unpaired": "departure"},
    "departure": {"departure_flight": None},
}


def edits_for_changes(
    changes: ChangesFile, known: KnownTurns, published: PublishedRun, now: int, settings: Settings
) -> tuple[Edits, list[Notice]]:
    """Return the amendments that the rows make, and warnings. Raise with every faulty row.

    `known` has the turns that a row can be about, and `now` is the re-plan's clock.
    """
    rows, faults = _Rows(known, published, now, settings), list[Fault]()
    for news in (news for of_file in changes.rows.values() for news in of_file):
        try:
            _require_fields(rows.apply(news), changes)
        except InputError as error:
            faults += [news.fault(f.problem, f.remedy, f.column, f.value) for f in error.faults]
    if faults:
        raise InputError(faults)
    return rows.edits(), [*changes.notices, *rows.notices()]


class _Rows:
    """Applies the rows of a changes file one by one. A turn's two flights may have a row each."""

    def __init__(
        self, known: KnownTurns, published: PublishedRun, now: int, settings: Settings
    ) -> None:
        self._known, self._day, self._now, self._settings = known, published.problem, now, settings
        self._finder = TurnFinder(known, self._day)
        self._stands = StandNews(known, published, now)
        self._amended: dict[TurnAmendment, TurnAmendment] = {}  # as it was known, and as it is now
        self._added: set[TurnAmendment] = set()
        self._ignored: list[Notice] = []

    def apply(self, news: News) -> TurnAmendment:
        """Record the row's news, and return its turn as it then is."""
        found = self._finder.find(news) or self._add(news)
        amendment = self._amended.get(found.known, found.known)
        sides = _flights_named(news, found, amendment.turn)
        if news.cancelled is False:
            amendment = self._restored(amendment, sides)
        elif amendment.cancelled or (sides == ["arrival"] and _is_cancelled(amendment, "arrival")):
            if not (news.cancelled or news.diverted):
                name = next(iter(news.names.values()))
                message = f"{name} stays cancelled; cancelled = no would restore it."
                self._ignored.append(Notice("still_cancelled", message, amendment.turn.turn_id))
            return amendment

        amendment = self._retimed(amendment, news, side := found.side or _only(sides))
        amendment = self._with(amendment, _other_fields(amendment, news))
        pin = self._stands.apply(news, amendment.turn, side)
        amendment = self._with(amendment, pin)
        if pin or news.override:
            amendment = replace(
                amendment, override=news.override and bool(amendment.turn.pinned_gate)
            )
        if news.note and news.note not in (amendment.note or "").split("; "):
            amendment = replace(
                amendment, note="; ".join(filter(None, (amendment.note, news.note)))
            )
        if news.cancelled:
            amendment = self._cancelled(amendment, sides)
        elif news.diverted and "arrival" in sides:  # an outbound that is diverted has left
            amendment = self._cancelled(amendment, ["arrival"])
        from_this_row = amendment.turn._replace(source_file=news.file, source_row=news.row)
        self._amended[found.known] = replace(amendment, turn=from_this_row)
        return amendment

    def _with(self, amendment: TurnAmendment, values: dict[str, Any]) -> TurnAmendment:
        """Return the amendment with these fields overridden too."""
        if not values:
            return amendment
        return amendment.with_values(amendment.values | values, self._settings.reading)

    def _without(self, amendment: TurnAmendment, *names: str) -> TurnAmendment:
        """Return the amendment without its overrides of these fields."""
        kept = {name: value for name, value in amendment.values.items() if name not in names}
        return amendment.with_values(kept, self._settings.reading)

    def _add(self, news: News) -> Found:
        """Add the turn of a row that names no known one, or raise if it lacks a time."""
        if not all(side in news.times and news.times[side].delay is None for side in SIDES):
            raise InputError(self._finder.unknown(news))
        # A time without a date is the first such on the day, and then the first after that.
        name, zone = next(iter(news.names.values())), self._settings.zone
        arrival = news.times["arrival"].first_from(self._day.bounds[0], zone)
        turn = Turn(
            news.names.get("turn_id")
            or f"{''.join(name.split())}-{local_day(arrival, zone):%Y%m%d}",
            arrival,
            news.times["departure"].first_from(arrival, zone),
            airline=news.airline,
            arrival_flight=news.names.get("arrival_flight") or news.names.get("flight"),
            departure_flight=news.names.get("departure_flight"),
            source_file=news.file,
            source_row=news.row,
        )
        self._added.add(added := self._known.unlisted(turn))
        self._finder.add(added)
        return Found(added, None)

    def _retimed(self, amendment: TurnAmendment, news: News, side: str | None) -> TurnAmendment:
        """Return the amendment with the row's new times.

        A time that does not say which it is belongs to `side`, that of the row's flight, or else to
        the turn's next movement.
        """
        turn = amendment.turn
        side = side or SIDES[turn.arrival <= self._now]
        given = {
            own or side: estimate
            for own, estimate in news.times.items()
            if not estimate.is_scheduled
        }
        values: dict[str, Any] = {}
        for side, estimate in given.items():
            if estimate.is_actual:
                values[side] = values[f"actual_{side}"] = self._instant(turn, side, estimate)
            elif amendment.fields.isdisjoint({f"actual_{side}", "actual_departure"}):
                # An estimate is old news once its movement, or the departure, has happened.
                values[side] = self._instant(turn, side, estimate)
        if "arrival" in values and _is_cancelled(amendment, "arrival"):
            amendment = self._without(amendment, "unpaired")  # the aircraft comes all the same
        arrival = values.get("arrival", None if turn.unpaired == "departure" else turn.arrival)
        if "departure" in values and arrival and values["departure"] <= arrival:
            problem = f"the departure is not after the arrival, at {self._day.time(arrival)}"
            written = self._day.time(values["departure"])
            header = given["departure"].header
            raise InputError(Fault(problem, "Correct one of them.", column=header, value=written))
        return self._with(amendment, values)

    def _instant(self, turn: Turn, side: str, estimate: Estimate) -> int:
        """Return the instant that a row gives for one of the turn's movements, if it can be so."""
        scheduled, latest = turn.scheduled[SIDES.index(side)], self._now + _CLOCKS_DIFFER
        instant = estimate.resolved(getattr(turn, side), scheduled, self._settings.zone)
        very_early = estimate.time_of_day is not None and instant - _DAY >= scheduled - _DAY // 2
        if estimate.is_actual and instant > latest and very_early:
            instant = estimate.first_from(scheduled - _DAY // 2, self._settings.zone)
        if abs(instant - scheduled) > _LONGEST_MOVE:
            problem, remedy = "is over a week from the scheduled time", "Check its date."
        elif estimate.is_actual and instant > latest:
            problem = f"is an actual time after --now, {self._day.time(self._now)}"
            remedy = "Check it, give its date, or give it as an estimate."
        else:
            return instant
        written = self._day.time(instant)
        raise InputError(Fault(problem, remedy, column=estimate.header, value=written))

    def _cancelled(self, amendment: TurnAmendment, sides: Sequence[str]) -> TurnAmendment:
        """Cancel one flight of the turn, or the turn itself if it is then left with none."""
        if not (side := _only(sides)) or amendment.listed.unpaired == side:
            return replace(amendment, cancelled=True)
        if side == "arrival":
            amendment = self._without(amendment, "arrival", "actual_arrival")
        amendment = self._with(amendment, _CANCELLED[side])
        return replace(amendment, cancelled=all(_is_cancelled(amendment, side) for side in SIDES))

    def _restored(self, amendment: TurnAmendment, sides: Sequence[str]) -> TurnAmendment:
        """Take back the cancellation of these flights, and of their turn."""
        cancelled = [side for side in sides if _is_cancelled(amendment, side)]
        if names := [name for side in cancelled for name in _CANCELLED[side]]:
            amendment = self._without(amendment, *names)
        return replace(amendment, cancelled=False)

    def edits(self) -> Edits:
        """Return the amendments that all the rows so far add up to."""
        edits = []
        for old, new in self._amended.items():
            if old not in self._added:
                edits.append(self._known.amend(old, new))
            elif not new.cancelled:
                edits.append(Edits(added=(new,)))
        return Edits().then(*edits, self._stands.edits())

    def notices(self) -> list[Notice]:
        """Return a warning for each time that the rows left to be guessed, and each row ignored."""
        found = []
        for old, new in self._amended.items():
            turn, leaves = new.turn, self._day.time(new.turn.departure)
            if new.cancelled:
                continue
            if _is_cancelled(new, "arrival") and not _is_cancelled(old, "arrival"):
                code = "inbound_cancelled"
                message = (
                    f"{new.listed.arrival_flight or turn.turn_id} does not arrive, so "
                    f"{turn.departure_flight or turn.turn_id} at {leaves} is an unpaired "
                    "departure. Cancel it too, or give the arrival of the aircraft that flies it."
                )
            elif _is_cancelled(new, "departure") and not _is_cancelled(old, "departure"):
                code = "outbound_cancelled"
                message = (
                    f"{new.listed.departure_flight} is cancelled, and {turn.turn_id} keeps its "
                    f"stand until {leaves}. When will the aircraft leave? Give its departure_time."
                )
            elif turn.departure > max(old.turn.departure, new.listed.departure) and not (
                turn.unpaired or "departure" in new.fields
            ):
                code = "departure_follows"
                message = (
                    f"{turn.turn_id} now arrives at {self._day.time(turn.arrival)}, so it is taken "
                    f"to leave at {leaves}. Give its departure if you know it."
                )
            else:
                continue
            found.append(Notice(code, message, turn.turn_id))
        return [*found, *self._ignored]


def _only(sides: Sequence[str]) -> str | None:
    return sides[0] if len(sides) == 1 else None


def _flights_named(news: News, found: Found, turn: Turn) -> list[str]:
    """Return which of the turn's two flights the row is about. Its id alone stands for both."""
    if news.direction:
        return [news.direction]
    if {"arrival_flight", "departure_flight"} <= news.names.keys():
        return list(SIDES)
    if found.side:
        return [found.side]
    named = flight_key(news.names.get("flight"))
    listings = (turn, found.known.listed)
    sides = [
        s for s in SIDES if any(flight_key(getattr(t, f"{s}_flight")) == named for t in listings)
    ]
    return sides if named and sides else list(SIDES)


def _is_cancelled(amendment: TurnAmendment, side: str) -> bool:
    return _CANCELLED[side].items() <= amendment.values.items()


def _other_fields(amendment: TurnAmendment, news: News) -> dict[str, Any]:
    """Return the row's other cells, and those of its flight numbers that are new to the turn."""
    values = dict(news.cells)
    for name in (f"{side}_flight" for side in SIDES):
        own = (flight_key(getattr(turn, name)) for turn in (amendment.turn, amendment.listed))
        if name in news.names and flight_key(news.names[name]) not in own:
            values[name] = news.names[name]
    if news.rule_columns:
        values["rule_columns"] = as_json(
            columns_of(amendment.turn.rule_columns) | {**news.rule_columns}
        )
    return values


def _require_fields(amendment: TurnAmendment, changes: ChangesFile) -> None:
    """Raise if the stands' rules need a field that an added turn or a new aircraft type lacks."""
    for name in () if amendment.cancelled else amendment.turn.lacking(changes.needed):
        remedy = f"Add a column {name}, or describe its aircraft under [aircraft_types]."
        raise InputError(Fault(f"gives no {name}, but {changes.needed[name]}", remedy, column=name))
