"""Read published days back as the model's types."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import Any

from gate_opt.database.connection import Connection, fetch, in_batches
from gate_opt.database.rows import TURN_TIMES
from gate_opt.database.runs import choose_airport, published_days
from gate_opt.errors import Fault, InputError
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import (
    Apron,
    Closure,
    Gate,
    Neighbours,
    StandRule,
    Stay,
    Transfer,
    TransferTime,
    Turn,
)
from gate_opt.model.rulebook import preference
from gate_opt.model.timekeeping import days_text
from gate_opt.model.towing import Place, Towed, happened
from gate_opt.planning.days.connections import with_transfers
from gate_opt.planning.replanning.published import PublishedRun
from gate_opt.planning.replanning.staleness import StartingState
from gate_opt.settings.airport import Settings

_APRON_TABLES: dict[str, Any] = {
    "gates": Gate,
    "closures": Closure,
    "neighbours": Neighbours,
    "rules": StandRule,
    "transfer_times": TransferTime,
}
_HOLD = (
    "turn_id",
    "arrival",
    "departure",
    "size",
    "gate_id",
    "towed_in",
    "towed_out",
    "buffer_minutes",
)


def record_columns(fields: Sequence[str]) -> str:
    """Return the SQL that selects a record's fields from a table `t`, with times as instants.

    The scheduled times are NULL unless one of them differs from the time in use.
    """
    times = (*TURN_TIMES, "start", "end", "towed_in", "towed_out")
    moved = (
        "t.scheduled_arrival_utc <> t.arrival_utc OR t.scheduled_departure_utc <> t.departure_utc"
    )

    def column(name: str) -> str:
        if name.startswith("scheduled_"):
            return f"CASE WHEN {moved} THEN epoch(t.{name}_utc)::BIGINT END"
        return f"epoch(t.{name}_utc)::BIGINT" if name in times else f"t.{name}"

    return ", ".join(map(column, fields))


def load_day(connection: Connection, airport: str | None, day: date | None) -> PublishedRun:
    """Return a day's current plan with its inputs. Without a day, return the latest."""
    airport = choose_airport(connection, airport)
    days = published_days(connection, airport)
    day = day or days[-1]
    if day not in days:
        raise InputError(Fault(f"there is no plan for {day}", f"There are: {days_text(days)}."))
    return next(each_day(connection, airport, [day]))


def each_day(connection: Connection, airport: str, days: Iterable[date]) -> Iterator[PublishedRun]:
    """Yield those of the days that have a plan, in order, fetching a month at a time."""
    for batch in in_batches(days):
        yield from _Days(connection, airport, batch).load()


def replaced_day(connection: Connection, airport: str, day: date, run_id: str) -> PublishedRun:
    """Return a plan that a later run has replaced."""
    return next(_Days(connection, airport, [day], run_id).load())


class _Days:
    """A loader of several current plans, or of one replaced plan, with one query a table."""

    def __init__(
        self, connection: Connection, airport: str, days: list[date], replaced: str | None = None
    ) -> None:
        self._connection, self._home = connection, "replaced" if replaced else "main"
        self._runs = "runs t" if replaced else "(FROM runs WHERE is_current) t"
        self._which = "airport = ? AND plan_date BETWEEN ? AND ? AND "
        self._which += "run_id = ?" if replaced else "plan_date IN ?"
        self._values = [airport, days[0], days[-1], replaced or days]

    def _rows(self, columns: str, table: str, order: str = "t.rowid") -> dict[date, list[Any]]:
        """Return these columns of the table's rows, grouped by day."""
        source = self._runs if table == "runs" else f"{self._home}.{table} t"
        query = f"SELECT plan_date, {columns} FROM {source} WHERE {self._which} ORDER BY {order}"
        rows = defaultdict(list)
        for row in self._connection.execute(query, self._values).fetchall():
            rows[row[0]].append(row[1:])
        return rows

    def _records(self, table: str, fields: Sequence[str]) -> dict[date, list[Any]]:
        return self._rows(record_columns(fields), table)

    def load(self) -> Iterator[PublishedRun]:
        """Yield each day's problem, plan and run, rebuilt from the stored rows."""
        runs = self._rows(
            """run_id, kind, look_ahead_fingerprint,
            published_utc, replanned_at, epoch(tows_from_utc)::BIGINT, settings""",
            "runs",
            "plan_date",
        )
        starts = self._rows("night_stops, amendments, stale_reason", "day_starts")
        turns = self._rows(record_columns(Turn._fields), "turns", "turn_number")
        assigned = self._rows(
            "fixed_by, usual_gate_id, kept_to, overridden, note, carried_over",
            "assignments",
            "turn_number",
        )
        rejected = self._rows("problem, turn_id, column_name, value", "rejected_rows")
        stays = self._rows(
            record_columns(("turn_number", "gate_id", "start")),
            "stays",
            "turn_number, stay_number",
        )
        holds = self._records("holds", _HOLD)
        apron = [self._records(table, record._fields) for table, record in _APRON_TABLES.items()]
        preferences = self._records("preferences", ("airline", "terminal", "gate_id", "penalty"))
        connections = self._rows(
            """arrival_turn_id, epoch(arrival_utc)::BIGINT, epoch(scheduled_arrival_utc)::BIGINT,
            arrival_flight, arrival_type, from_gate_id, turn_number, passengers""",
            "day_connections",
        )
        kpis = fetch(self._connection, f"FROM {self._home}.kpis WHERE {self._which}", *self._values)
        kpis_of = {row["plan_date"]: row for row in kpis}
        for day, (run,) in runs.items():
            run_id, kind, later_arrivals, published, replanned, tows_from, settings = run
            fixed_by, usual, kept_to, overridden, notes, carried_over = (
                {i: row[n] for i, row in enumerate(assigned[day]) if row[n] not in (None, False)}
                for n in range(6)
            )
            plan = plan_of(stays[day])
            problem = Problem(
                day,
                Settings.model_validate_json(settings),
                tuple(Turn(*row) for row in turns[day]),
                _apron_of((rows[day] for rows in apron), preferences[day]),
                holds=tuple(
                    Stay(Turn(n, a, d, size=size, buffer_minutes=buffer), *rest)
                    for n, a, d, size, *rest, buffer in holds[day]
                ),
                tows_from=tows_from,
                rejected=tuple(
                    Fault(text, turn_id=turn_id, column=column, value=value)
                    for text, turn_id, column, value in rejected[day]
                ),
                usual=usual,
                is_replan=kind == "replan",
                kept_to={i: frozenset(stands) for i, stands in kept_to.items()},
                overridden=frozenset(overridden),
                notes=notes,
                carried_over=frozenset(carried_over),
            )
            problem = _with_turns_on_ground(problem, plan, fixed_by)
            problem = with_transfers(problem, [_transfer(problem, r) for r in connections[day]])
            # A plan that was replaced under format 1 has no record of what it started from.
            night_stops, marks, stale_reason = starts[day][0] if day in starts else (None, (), None)
            yield PublishedRun(
                run_id,
                published,
                replanned,
                problem,
                plan,
                kpis_of[day],
                StartingState(night_stops, frozenset(marks)),
                stale_reason,
                later_arrivals,
            )


def plan_of(stays: Iterable[tuple[int, str | None, int]]) -> Plan:
    """Build a plan from sorted rows of turn number, gate and start."""
    places: list[Place] = []
    for _, own in groupby(stays, key=lambda row: row[0]):
        _, gates, starts = zip(*own, strict=True)
        places.append(Towed(gates, starts[1:]) if len(gates) > 1 else gates[0])
    return tuple(places)


def _transfer(problem: Problem, row: Sequence[Any]) -> Transfer:
    """Build a transfer from its stored row. Of an earlier day's turn, that has only the arrival."""
    turn_id, arrival, scheduled, flight, kind, gate_id, turn_number, passengers = row
    outbound = problem.turns[turn_number - 1]
    if (own := problem.numbers.get((turn_id, arrival))) is not None:
        return Transfer(problem.turns[own], outbound, passengers)
    inbound = Turn(turn_id, arrival, arrival, arrival_type=kind, arrival_flight=flight)
    inbound = inbound._replace(scheduled_arrival=scheduled, scheduled_departure=scheduled)
    return Transfer(inbound, outbound, passengers, gate_id)


def _with_turns_on_ground(problem: Problem, plan: Plan, fixed_by: dict[int, str]) -> Problem:
    """Return the problem with the turns that were on the ground when it was planned, and where.

    `fixed_by` has the stored reason of each turn that could not be moved.
    """

    def so_far(i: int) -> Place:
        """Return the turn's place without the tows that were still to come at that time."""
        turn, until = problem.turns[i], problem.tows_from or 0
        # It had arrived only by the clock of a later day's re-plan, so all of its place is fixed.
        seen_later = fixed_by[i] == "arrived" and turn.arrival >= until
        return plan[i] if seen_later or fixed_by[i] == "tow" else happened(turn, plan[i], until)

    on_ground = {i: so_far(i) for i, by in fixed_by.items() if by != "pin"}
    ordered = frozenset(i for i, by in fixed_by.items() if by == "tow")
    return replace(problem, on_ground=on_ground, ordered=ordered)


def _apron_of(
    tables: Iterable[Sequence[Sequence[Any]]], preferences: Sequence[Sequence[Any]]
) -> Apron:
    """Build an apron from the rows of `_APRON_TABLES`, and those of the preferences.

    A list that accepts anything may be NULL in those rows.
    """

    def record(kind: Any, row: Sequence[Any]) -> Any:
        """Build a record from a row, with its lists as tuples and a NULL list as empty."""
        lists = (kind._field_defaults.get(name) == () for name in kind._fields)
        return kind(
            *(tuple(c or ()) if is_list else c for c, is_list in zip(row, lists, strict=True))
        )

    records: dict[str, Any] = {
        name: tuple(record(kind, row) for row in rows)
        for (name, kind), rows in zip(_APRON_TABLES.items(), tables, strict=True)
    }
    apron = Apron(**records)
    return apron._replace(rules=(*(preference(*row) for row in preferences), *apron.rules))
