"""Plan a day from Python, with the functions that the Prefect tasks run but without Prefect."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Protocol

import pandas as pd
import pyarrow as pa

from gate_opt.errors import InputError
from gate_opt.inputs.read import read_inputs
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.outcome import CheckedPlan, checked
from gate_opt.model.problem import Problem
from gate_opt.model.timekeeping import local_time
from gate_opt.model.towing import ends_of, tows_of
from gate_opt.planning.days.classify import classify, require_sound_pins
from gate_opt.planning.days.later_arrivals import with_later_arrivals
from gate_opt.planning.looking_ahead import look_ahead
from gate_opt.settings.config import load_settings
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.solving import solve_arrays, warm_up

PathLike = str | os.PathLike[str]


class ArrowStream(Protocol):
    """A table with the Arrow stream interface, such as a Polars frame or a DuckDB relation."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Source = PathLike | pd.DataFrame | ArrowStream

_CHECKING = 2.5  # checking a plan takes up to this many times as long as compiling its problem


@dataclass(frozen=True, eq=False)
class Result:
    """A plan that has passed the checker, and how good it is.

    Attributes:
        assignments: A row for each turn. A blank `gate_id` is a temporary stand.
        objective: The plan's cost.
        lower_bound: A cost that no plan can be below, or None if none was worked out.
        status: "optimal" if the objective is within 0.0001 of the bound, else "feasible".
        warnings: What a planner should know about the inputs or the plan.
        stays: A row for each turn's time at one stand.
        kpis: The plan's figures, named as in the table `kpis`.
    """

    assignments: pd.DataFrame = field(repr=False)
    objective: float
    lower_bound: float | None
    status: str
    warnings: tuple[str, ...] = field(repr=False)
    stays: pd.DataFrame = field(repr=False)
    kpis: dict[str, Any] = field(repr=False)


def load_problem(
    schedule: Source | None = None,
    gates: Source | None = None,
    day: date | str | None = None,
    buffer_minutes: float | None = None,
    timezone: str | None = None,
    *,
    closures: Source | None = None,
    neighbours: Source | None = None,
    preferences: Source | None = None,
    config: PathLike | None = None,
    robust: bool | None = None,
    tow: bool | None = None,
    rules: Source | None = None,
    look_ahead_hours: float | None = None,
    connections: Source | None = None,
    transfer_times: Source | None = None,
) -> Problem:
    """Read one day from files, folders, globs, addresses, DataFrames or Arrow tables.

    An argument overrides `config`, which overrides the defaults.

    Args:
        schedule: The turns, movements or legs.
        gates: The stands and their limits.
        day: The day to plan. It may be left out if all arrivals are on one day.
        buffer_minutes: How long a stand stays empty after a departure. Default: 45.
        timezone: The airport's IANA time zone, such as "Europe/Berlin". Default: that of the
            config's `airport`, or else UTC.
        closures: The times at which stands are closed.
        neighbours: The pairs of stands that cannot both hold large aircraft, or block each other.
        preferences: Penalties for airlines at terminals or stands.
        config: The path of an airport.toml, which can name the files and hold any setting.
        robust: Whether the conflicts that delays would cause have a cost. Default: no.
        tow: Whether long stays may be towed. Default: no.
        rules: Rules on any column of the schedule.
        look_ahead_hours: How many hours of arrivals after midnight decide where night stops go.
            Default: 0.
        connections: The passengers who change from one flight to another.
        transfer_times: The minutes that they need from each zone to each other.

    Raises:
        InputError: If the inputs or settings have faults. Its message lists them all.
    """
    sources = {
        "schedule": schedule,
        "gates": gates,
        "closures": closures,
        "neighbours": neighbours,
        "preferences": preferences,
        "rules": rules,
        "connections": connections,
        "transfer_times": transfer_times,
    }
    frames, paths = {}, {}
    for kind, source in sources.items():
        if isinstance(source, pd.DataFrame):
            frames[kind] = source
        elif isinstance(source, str | os.PathLike):
            paths[kind] = os.fspath(source)
        elif hasattr(source, "__arrow_c_stream__"):
            frames[kind] = _arrow_table(source, kind)
        elif source is not None:
            lazy = ". Call its collect() first" if hasattr(source, "collect") else ""
            problem = "must be a path or a DataFrame, or have the Arrow stream interface"
            raise InputError(f"{kind} {problem}, not {type(source).__name__}{lazy}")
    given: dict[str, Any] = {"buffer_minutes": buffer_minutes, "timezone": timezone, "files": paths}
    given |= {"robust": robust, "tow": tow, "solver": {"look_ahead_hours": look_ahead_hours}}
    settings, wanted = load_settings(config, given), _as_date(day)
    listed = read_inputs(settings, wanted, wanted, frames).listed(settings.zone)
    wanted = wanted or listed.schedule.only_day()
    listed.schedule.require(wanted, settings.reading.skip_bad_rows)
    problem = classify(wanted, settings, listed)
    require_sound_pins(problem)
    return with_later_arrivals(problem, listed)


def solve(
    problem: Problem,
    seeds: int | Iterable[int] | None = None,
    prove: bool | None = None,
    time_limit: float | None = None,
) -> Result:
    """Plan the day, and check the plan against the airport's rules.

    An argument overrides the problem's airport.toml, which overrides the defaults.

    Args:
        problem: The day, from `load_problem`.
        seeds: How many searches to run, or their random seeds. Default: 4.
        prove: Whether to find a lower bound and close the gap to it. Default: yes.
        time_limit: The seconds that the day may take, without compiling the solver. Default: 60.
    """
    chosen = tuple(seeds) if isinstance(seeds, Iterable) and not isinstance(seeds, str) else seeds
    given = {"solver": {"seeds": chosen, "prove": prove, "time_limit": time_limit}}
    solver = load_settings(overrides=given, base=problem.settings).solver
    warm_up(solver)
    problem, timer = look_ahead(problem, solver), Deadline()
    arrays = compile_problem(problem)
    # The time limit also covers looking ahead, compiling the problem and checking the plan.
    reserved = problem.seconds_spent + (1 + _CHECKING) * timer.elapsed
    outcome = checked(problem, solve_arrays(arrays, solver, reserved))
    return Result(
        _assignments(outcome),
        outcome.kpis.objective,
        outcome.solution.lower_bound,
        outcome.solution.status,
        tuple(notice.message for notice in outcome.notices),
        _stays(outcome),
        outcome.figures,
    )


def _arrow_table(source: object, kind: str) -> pa.Table:
    try:
        return pa.RecordBatchReader.from_stream(source).read_all()
    except pa.ArrowException as error:
        raise InputError(f"{kind} cannot be read as a table ({error})") from None


def _as_date(day: date | str | None) -> date | None:
    if isinstance(day, datetime):
        return day.date()
    if day is None or isinstance(day, date):
        return day
    try:
        return date.fromisoformat(str(day))
    except ValueError:
        raise InputError(f"day {day!r} is not a date. Write it as 2026-03-02") from None


def _assignments(outcome: CheckedPlan) -> pd.DataFrame:
    turns, zone = outcome.problem.turns, outcome.problem.settings.zone
    why = outcome.reasons
    return pd.DataFrame(
        {
            "turn_id": [turn.turn_id for turn in turns],
            "gate_id": pd.array([ends_of(place)[0] for place in outcome.plan], dtype="str"),
            "category": [turn.category for turn in turns],
            "arrival_time": [local_time(turn.arrival, zone) for turn in turns],
            "departure_time": [local_time(turn.departure, zone) for turn in turns],
            "reason": [why[i].code if i in why else None for i in range(len(turns))],
            "departure_gate_id": pd.array([ends_of(p)[1] for p in outcome.plan], dtype="str"),
            "tows": [len(tows_of(place)) for place in outcome.plan],
        }
    )


def _stays(outcome: CheckedPlan) -> pd.DataFrame:
    stays, zone = outcome.problem.stays(outcome.plan), outcome.problem.settings.zone
    return pd.DataFrame(
        {
            "turn_id": [stay.turn.turn_id for stay in stays],
            "gate_id": pd.array([stay.gate_id for stay in stays], dtype="str"),
            "start_time": [local_time(stay.start, zone) for stay in stays],
            "end_time": [local_time(stay.end, zone) for stay in stays],
            "arrives": [stay.arrives for stay in stays],
            "departs": [stay.departs for stay in stays],
        }
    )
