"""Read published days back as the model's types."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from gate_opt.days.fingerprint import Fingerprints
from gate_opt.errors import Fault, InputError
from gate_opt.model.clock import days_text
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Apron, Closure, Gate, Neighbours, Preference, Stay, Turn
from gate_opt.settings.airport import UNNAMED, Settings
from gate_opt.store.connection import Connection
from gate_opt.store.database import Database
from gate_opt.store.rows import Row


class CurrentRun(NamedTuple):
    run_id: str
    day: date
    kind: str  # plan or replan
    fingerprints: Fingerprints


@dataclass(frozen=True, repr=False)
class PublishedDay:
    run: CurrentRun
    problem: Problem  # without the prices of a re-plan's moves
    plan: Plan
    kpis: Row


def airports(connection: Connection) -> list[str]:
    query = "SELECT DISTINCT airport FROM runs ORDER BY airport"
    return [name for (name,) in connection.execute(query).fetchall()]


def require_named(connection: Connection, airport: str, db: str | Path) -> None:
    """A run that forgot --airport must not start an airport of its own beside the named ones."""
    if airport == UNNAMED and (named := [name for name in airports(connection) if name != UNNAMED]):
        problem = f"holds plans for {', '.join(named)}, and this run names no airport"
        raise InputError(Fault(problem, "Say which with --airport.", str(db)))


def choose_airport(connection: Connection, airport: str | None) -> str:
    """The airport to read: the one named, or the only one that there is."""
    known = airports(connection)
    if airport in known or (airport is None and len(known) == 1):
        return airport or known[0]
    if not known:
        raise InputError("the database holds no plans yet. Run gate-opt plan first")
    problem = f"there are no plans for {airport}" if airport else "there are several airports"
    held = "; ".join(f"{name} ({days_text(published_days(connection, name))})" for name in known)
    raise InputError(Fault(problem, f"Name one with --airport: {held}."))


def published_days(connection: Connection, airport: str) -> list[date]:
    query = "SELECT plan_date FROM kpis WHERE airport = ? ORDER BY plan_date"
    return [day for (day,) in connection.execute(query, [airport]).fetchall()]


def current_runs(
    connection: Connection, airport: str, first: date, last: date
) -> dict[date, CurrentRun]:
    query = """
        SELECT run_id, plan_date, kind,
            input_fingerprint, solver_fingerprint, carry_over_fingerprint
        FROM runs WHERE is_current AND airport = ? AND plan_date BETWEEN ? AND ?
    """
    rows = connection.execute(query, [airport, first, last]).fetchall()
    return {day: CurrentRun(id_, day, kind, Fingerprints(*rest)) for id_, day, kind, *rest in rows}


def stored_settings(connection: Connection, run_id: str) -> Settings:
    query = "SELECT settings FROM runs WHERE run_id = ?"
    return Settings.model_validate_json(connection.execute(query, [run_id]).fetchall()[0][0])


def _columns(fields: tuple[str, ...]) -> str:
    """A record's fields as SQL, with times as the model's seconds."""
    times = ("arrival", "departure", "start", "end")
    return ", ".join(f"epoch(t.{f}_utc)::BIGINT" if f in times else f"t.{f}" for f in fields)


def _fetch(
    connection: Connection, select: str, airport: str, day: date, order: str = "rowid"
) -> list[tuple[Any, ...]]:
    query = f"SELECT {select} t WHERE airport = ? AND plan_date = ? ORDER BY {order}"
    return connection.execute(query, [airport, day]).fetchall()


def stays(connection: Connection, airport: str, day: date) -> list[Stay]:
    turns = _fetch(connection, f"{_columns(Turn._fields)} FROM turns", airport, day, "turn_number")
    gates = _fetch(connection, "gate_id FROM assignments", airport, day, "turn_number")
    return [Stay(Turn(*turn), gate_id) for turn, (gate_id,) in zip(turns, gates, strict=True)]


def previous_plan(database: Database, settings: Settings, day: date) -> list[Stay]:
    """What the day is joined to: yesterday's plan or, if that is missing, the latest before it."""
    if not database.exists():
        return []
    with database.reading() as connection:
        require_named(connection, settings.airport, database.path)
        earlier = [d for d in published_days(connection, settings.airport) if d < day]
        if not (earlier and settings.solver.carry_over):
            return []
        return stays(connection, settings.airport, earlier[-1])


def _apron(connection: Connection, airport: str, day: date) -> Apron:
    def fetch(table: str, record: Any) -> Any:
        rows = _fetch(connection, f"{_columns(record._fields)} FROM {table}", airport, day)
        return tuple(record(*row) for row in rows)

    lists = [name for name, default in Gate._field_defaults.items() if default == ()]
    gates = tuple(
        gate._replace(**{name: tuple(getattr(gate, name) or ()) for name in lists})
        for gate in fetch("gates", Gate)
    )
    return Apron(
        gates,
        fetch("closures", Closure),
        fetch("neighbours", Neighbours),
        fetch("preferences", Preference),
    )


def load_day(connection: Connection, airport: str | None, day: date | None) -> PublishedDay:
    """A day's current plan and what it was made from; without a day, the latest."""
    airport = choose_airport(connection, airport)
    days = published_days(connection, airport)
    day = day or days[-1]
    if day not in days:
        raise InputError(Fault(f"there is no plan for {day}", f"There are: {days_text(days)}."))
    run = current_runs(connection, airport, day, day)[day]
    placed = stays(connection, airport, day)
    fixed = _fetch(connection, "fixed_by FROM assignments", airport, day, "turn_number")
    holds = _fetch(
        connection, f"{_columns(Turn._fields[:3])}, size, gate_id FROM holds", airport, day
    )
    problem = Problem(
        day,
        stored_settings(connection, run.run_id),
        tuple(stay.turn for stay in placed),
        _apron(connection, airport, day),
        on_ground={
            i: placed[i].gate_id for i, (by,) in enumerate(fixed) if by not in (None, "pin")
        },
        carried_over=frozenset(i for i, (by,) in enumerate(fixed) if by == "carried_over"),
        holds=tuple(Stay(Turn(name, a, d, size=size), gate) for name, a, d, size, gate in holds),
    )
    kpis = connection.sql("FROM kpis WHERE run_id = ?", params=[run.run_id]).to_arrow_table()
    return PublishedDay(run, problem, tuple(stay.gate_id for stay in placed), kpis.to_pylist()[0])
