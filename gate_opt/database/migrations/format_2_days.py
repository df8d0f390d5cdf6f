"""Work out format 2's `amendments` and `day_starts` for the days that format 1 stored.

Format 1 had no tows and no conflict costs, so the rules here are simpler than the planner's.
They describe that format, and must stay as they are when the planner's change.
"""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from types import SimpleNamespace as Record
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from gate_opt.database.connection import Connection
from gate_opt.database.migrations.old_rows import amendment_mark, records, turn_fingerprint
from gate_opt.hashes import digest

_NEAR_SECONDS = 6 * 3600  # across midnight, one id further apart than this is another turn
_RUNS = """
    SELECT airport, plan_date AS day, run_id, kind, published_utc, timezone, buffer_minutes,
        carry_over_fingerprint, (
            SELECT arg_max(run_id, published_utc) FROM runs f
            WHERE f.airport = r.airport AND f.plan_date = r.plan_date AND f.kind = 'plan'
        ) AS first_run_id
    FROM runs r WHERE is_current AND airport = ? ORDER BY plan_date
"""
_TURNS = """
    SELECT t.*, gate_id, carried_over,
        epoch(t.arrival_utc)::BIGINT AS arrival, epoch(t.departure_utc)::BIGINT AS departure
    FROM history.turns t JOIN history.assignments USING (run_id, turn_number)
    WHERE run_id = ? ORDER BY turn_number
"""
_CLOSURES = """
    SELECT *, epoch(start_utc)::BIGINT AS start, epoch(end_utc)::BIGINT AS "end"
    FROM history.closures WHERE run_id = ?
"""


class _Amendment(NamedTuple):
    """An amendment as format 2 stores it."""

    day: date
    kind: str
    row: Record  # the turn or the closure
    # A turn's arrival, departure and fingerprint as first listed; None for a closure. The
    # fingerprint is None if the files lacked the turn.
    listed: tuple[int, int, str | None] | None = None

    @property
    def subject(self) -> tuple[object, ...]:
        return (self.row.turn_id, self.listed[0]) if self.listed else _span(self.row)

    @property
    def mark(self) -> str:
        listed_arrival = self.listed[0] if self.listed else None
        return amendment_mark(self.day, self.kind, self.row, listed_arrival)


def fill_days(connection: Connection, airport: str) -> None:
    """Give each re-planned day its amendments, and then record what each day started from."""
    runs = records(connection, _RUNS, airport)
    amendments: list[_Amendment] = []
    for run in sorted(runs, key=lambda run: run.published_utc):
        if run.kind == "replan":
            day, standing = _Day(connection, run), _standing(amendments, run.day)
            first_turns = records(connection, _TURNS, run.first_run_id)
            first_closures = records(connection, _CLOSURES, run.first_run_id)
            for amendment in (
                *day.turn_amendments(first_turns, standing),
                *day.closure_amendments(first_closures, standing),
            ):
                amendments.append(amendment)
                _insert_amendment(connection, run, amendment)
    previous: list[Record] = []
    for run in runs:
        day = _Day(connection, run)
        marks = sorted(a.mark for a in _standing(amendments, run.day) if day.started_from(a))
        connection.execute(
            """INSERT INTO day_starts (airport, plan_date, run_id, night_stops, amendments)
            VALUES (?, ?, ?, ?, ?)""",
            [airport, run.day, run.run_id, day.night_stops(previous), marks],
        )
        previous = day.turns


class _Day:
    """The stored rows of one day's current run."""

    def __init__(self, connection: Connection, run: Record) -> None:
        self.run = run
        self.turns = records(connection, _TURNS, run.run_id)
        self.closures = {_span(c): c for c in records(connection, _CLOSURES, run.run_id)}
        self.start, self.end = (
            int(datetime.combine(day, time(), ZoneInfo(run.timezone)).timestamp())
            for day in (run.day, run.day + timedelta(days=1))
        )
        # Midnight, or any earlier arrival of a turn that is not carried over.
        self.first_own = min([self.start, *(t.arrival for t in self.turns if not t.carried_over)])
        self.last_departure = max([self.end, *(turn.departure for turn in self.turns)])

    def _touches(self, arrival: int, departure: int) -> bool:
        """Return whether a turn with these times is on the ground during the day."""
        return arrival < self.end and departure >= self.start

    def turn_amendments(
        self, first: list[Record], standing: list[_Amendment]
    ) -> Iterator[_Amendment]:
        """Yield an amendment for each turn that the day's re-plans added, changed or cancelled.

        The day's turns are compared with `first`, those of its first plan, after the amendments in
        `standing` have been applied to them.
        """
        day, known = self.run.day, [a for a in standing if a.listed]
        known += [
            _Amendment(day, "listed", turn, (turn.arrival, turn.departure, turn_fingerprint(turn)))
            for turn in first
            if not any(_overrides(amendment, turn) for amendment in known)
        ]
        for turn in self.turns:
            same = (old for old in known if self._same(old.row, turn))
            old = min(same, key=lambda old: abs(old.row.arrival - turn.arrival), default=None)
            if old is None:
                yield _Amendment(day, "added", turn, (turn.arrival, turn.departure, None))
                continue
            known.remove(old)
            if old.kind == "cancelled" or turn_fingerprint(old.row) != turn_fingerprint(turn):
                in_files = old.listed is not None and old.listed[2] is not None
                yield _Amendment(day, "changed" if in_files else "added", turn, old.listed)
        for old in known:
            if old.kind != "cancelled" and self._touches(old.row.arrival, old.row.departure):
                yield _Amendment(day, "cancelled", old.row, old.listed)

    def _same(self, old: Record, new: Record) -> bool:
        """Return whether two listings are of the same turn, by format 1's rule."""
        both_today = all(self.start <= turn.arrival < self.end for turn in (old, new))
        near = abs(old.arrival - new.arrival) <= _NEAR_SECONDS
        return old.turn_id == new.turn_id and (both_today or near or _overlap(old, new))

    def closure_amendments(
        self, first: list[Record], standing: list[_Amendment]
    ) -> Iterator[_Amendment]:
        """Yield an amendment for each closure that the day's re-plans added or lifted.

        The day's closures are compared with `first`, those of its first plan, after the amendments
        in `standing` have been applied to them.
        """
        lifted = {a.subject for a in standing if a.kind == "lifted"}
        closed = {*map(_span, first), *(a.subject for a in standing if a.kind == "closed")} - lifted
        for span, closure in self.closures.items():
            if span not in closed:
                yield _Amendment(self.run.day, "closed", closure)
        for closure in first:
            gone = _span(closure) in closed and _span(closure) not in self.closures
            if gone and closure.start < self.last_departure:
                yield _Amendment(self.run.day, "lifted", closure)

    def started_from(self, amendment: _Amendment) -> bool:
        """Return whether the amendment concerns the day, and the day's rows agree with it."""
        row, own = amendment.row, amendment.day == self.run.day
        if amendment.listed is None:
            concerns = row.end > self.first_own and row.start < self.last_departure
            return (own or concerns) and (_span(row) in self.closures) == (
                amendment.kind == "closed"
            )
        arrival, departure, _ = amendment.listed
        concerns = self._touches(row.arrival, row.departure) or self._touches(arrival, departure)
        if amendment.kind == "cancelled":
            agrees = all((t.turn_id, t.arrival) != amendment.subject for t in self.turns)
        else:
            agrees = turn_fingerprint(row) in map(turn_fingerprint, self.turns)
        return (own or concerns) and agrees

    def night_stops(self, previous: list[Record]) -> str | None:
        """Return format 2's hash of what the plan before hands over, if the day started from it.

        A day that started from something else keeps format 1's hash, and so is found stale.
        """
        buffer, stored = round(60 * self.run.buffer_minutes), self.run.carry_over_fingerprint
        late = (turn for turn in previous if turn.departure >= self.start - buffer)
        if stored != digest(
            sorted((t.turn_id, t.arrival, t.departure, t.gate_id or "") for t in late)
        ):
            return stored
        overnight = [turn for turn in self.turns if turn.arrival < self.start]
        handed = (
            (turn.turn_id, turn.arrival, turn.departure, turn.size or "", turn.gate_id or "")
            for turn in previous
            if turn.departure >= self.start
            or any(turn.turn_id == other.turn_id and _overlap(turn, other) for other in overnight)
            or (turn.gate_id is not None and turn.departure > self.first_own - buffer)
        )
        return digest(sorted(handed))


def _span(closure: Record) -> tuple[object, ...]:
    """Return what identifies a closure: its stand, start and end."""
    return closure.gate_id, closure.start, closure.end


def _overlap(one: Record, other: Record) -> bool:
    return one.arrival < other.departure and other.arrival < one.departure


def _overrides(amendment: _Amendment, turn: Record) -> bool:
    """Return whether the amendment takes the place of a listed turn."""
    meets = amendment.kind != "cancelled" and _overlap(amendment.row, turn)
    same_id = amendment.row.turn_id == turn.turn_id
    return amendment.subject == (turn.turn_id, turn.arrival) or (same_id and meets)


def _standing(amendments: list[_Amendment], day: date) -> list[_Amendment]:
    """Return the last amendment on each subject, of those given for the day or before it."""
    return list({a.subject: a for a in amendments if a.day <= day}.values())


def _insert_amendment(connection: Connection, run: Record, amendment: _Amendment) -> None:
    cells: dict[str, Any] = vars(amendment.row) | {
        "plan_date": run.day,
        "run_id": run.run_id,
        "kind": amendment.kind,
        "told_utc": run.published_utc,
        "mark": amendment.mark,
    }
    if amendment.listed:
        *instants, fingerprint = amendment.listed
        arrival, departure = (datetime(1970, 1, 1) + timedelta(seconds=n) for n in instants)
        cells |= {"listed_arrival_utc": arrival, "listed_departure_utc": departure}
        cells |= {"listed_fingerprint": fingerprint, "gate_id": None}
    names = [name for name in connection.table("amendments").columns if name in cells]
    statement = (
        f"INSERT INTO amendments ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
    )
    connection.execute(statement, [cells[name] for name in names])
