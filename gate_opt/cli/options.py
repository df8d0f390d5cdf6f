"""The flags that commands share, and the settings that they override."""

import shlex
from dataclasses import dataclass, fields
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Group, Parameter

from gate_opt.errors import InputError
from gate_opt.files.addresses import absolute, address_of, require_local, require_local_database
from gate_opt.model.timekeeping import require_in_order
from gate_opt.settings.airport import Files, Serving, Settings
from gate_opt.settings.config import load_settings
from gate_opt.settings.reading import Reading
from gate_opt.settings.solver import Algorithm, Solver

DEFAULT_CONFIG = Path("airport.toml")
_SECTION_OF = (
    dict.fromkeys(Files.model_fields, "files")
    | dict.fromkeys(Reading.model_fields, "reading")
    | dict.fromkeys(Solver.model_fields, "solver")
    | dict.fromkeys(Serving.model_fields, "serve")
)

_AIRPORT = Parameter(group=Group("Airport", sort_key=1))
_FILES = Parameter(group=Group("Input files", sort_key=2))
_SOLVER = Parameter(group=Group("Solver", sort_key=3))


def _day(kind: type, tokens: Any) -> date:
    """Parse a flag's value as an ISO date."""
    try:
        return date.fromisoformat(tokens[0].value)
    except ValueError:
        raise ValueError(f"{tokens[0].value!r} is not a date. Write it as 2026-03-02.") from None


def _usable(kind: type, out: str | None) -> None:
    """Raise for an address that cannot be used, before any work is done."""
    address_of(out or "")


def _local_folder(kind: type, tokens: Any) -> Path:
    require_local(tokens[0].value, "the folder")
    return Path(tokens[0].value)


Out = Annotated[str, Parameter(validator=_usable)]
Page = Annotated[
    str | None,
    Parameter(validator=_usable, help="The page's file or folder. Default: beside the database."),
]
Folder = Annotated[Path, Parameter(converter=_local_folder)]
Day = Annotated[date, Parameter(converter=_day)]
Switch = Annotated[bool, Parameter(negative=())]
Json = Annotated[bool, Parameter(negative=(), help="Print one JSON object instead.")]


@Parameter(name="*")
@dataclass(kw_only=True)
class AirportOptions:
    """The flags that say which settings, airport and database to use."""

    config: Annotated[str | None, _AIRPORT] = None
    """The settings file. Default: airport.toml in this folder, if there is one."""
    airport: Annotated[str | None, _AIRPORT] = None
    """The airport's code."""
    db: Annotated[str | None, _AIRPORT] = None
    """The DuckDB database. Default: plans.duckdb."""
    lake: Annotated[str | None, _AIRPORT] = None
    """A folder or an address such as s3://bucket/lake, which also gets the plans as Parquet."""
    no_lake: Annotated[bool, _AIRPORT, Parameter(negative=())] = False
    """Leave the lake alone, as when working on a copy of the database."""

    def config_path(self) -> str | None:
        """Return the absolute path of the settings file, or None if there is none."""
        path = self.config or (DEFAULT_CONFIG if DEFAULT_CONFIG.is_file() else None)
        return None if path is None else absolute(path)

    def overrides(self) -> dict[str, Any]:
        """Return the flags that were given, in the shape of airport.toml.

        Paths are made absolute, so that they work from any folder.
        """
        given: dict[str, Any] = {}
        require_local_database(self.db or "")
        for name in (field.name for field in fields(self)):
            if name in ("config", "no_lake") or (value := getattr(self, name)) is None:
                continue
            section = _SECTION_OF.get(name)
            if section == "files":
                value = absolute(value)
            (given.setdefault(section, {}) if section else given)[name] = value
        if self.no_lake:
            given.setdefault("files", {})["lake"] = ""
        return given

    def here(self, remedy: str) -> str:
        """Return a suggested command with this command's --config, --db and --no-lake."""
        named = (("--config", self.config), ("--db", self.db))
        flags = [f"{flag} {shlex.quote(path)}" for flag, path in named if path]
        if self.no_lake:
            flags.append("--no-lake")
        return " ".join([remedy, *flags])

    def settings(self) -> Settings:
        return load_settings(self.config_path(), self.overrides())


@Parameter(name="*")
@dataclass(kw_only=True)
class InputOptions(AirportOptions):
    """The flags of the commands that read input files."""

    timezone: Annotated[str | None, _AIRPORT] = None
    """The airport's time zone, such as Europe/Berlin. Default: that of its code, or UTC."""
    buffer_minutes: Annotated[float | None, _AIRPORT] = None
    """From a departure to the next arrival at the same gate. Default: 45."""
    schedule: Annotated[str | None, _FILES] = None
    """Turns, movements or legs: a file, a folder or a quoted glob."""
    gates: Annotated[str | None, _FILES] = None
    """A row per stand."""
    closures: Annotated[str | None, _FILES] = None
    """When stands are closed."""
    neighbours: Annotated[str | None, _FILES] = None
    """Stands that cannot be used at the same time, or that block the way to others."""
    preferences: Annotated[str | None, _FILES] = None
    """Penalties for an airline at a terminal or gate."""
    rules: Annotated[str | None, _FILES] = None
    """Stands that turns must use, never use or avoid, by any column of the schedule."""
    connections: Annotated[str | None, _FILES] = None
    """Passengers who change from one flight to another."""
    transfer_times: Annotated[str | None, _FILES] = None
    """The minutes that they need from each zone to each other."""
    sheet: Annotated[str | None, _FILES] = None
    """The Excel sheet, if several have the columns."""
    encoding: Annotated[str | None, _FILES] = None
    """The code page of text files that are not Unicode, such as cp1252 or gbk."""
    date_order: Annotated[Literal["day-first", "month-first", "year-first"] | None, _FILES] = None
    """How to read 01/02/2026, if the file does not show it."""
    skip_bad_rows: Annotated[bool | None, _FILES, Parameter(negative=())] = None
    """Plan without faulty schedule rows, and publish them in rejected_rows."""


@Parameter(name="*")
@dataclass(kw_only=True)
class SolverOptions(InputOptions):
    """The flags of the commands that solve a day."""

    robust: Annotated[bool | None, _SOLVER] = None
    """Penalise the gate conflicts that delays would cause: 10 each, unless a weight is set."""
    tow: Annotated[bool | None, _SOLVER] = None
    """Let long turns be towed between stands."""
    seeds: Annotated[int | None, _SOLVER] = None
    """How many searches to run. Default: 4."""
    first_seed: Annotated[int | None, _SOLVER] = None
    """The first of the seeds. Default: 0."""
    time_limit: Annotated[float | None, _SOLVER] = None
    """Seconds a day. Default: 60."""
    gap: Annotated[float | None, _SOLVER] = None
    """Stop once no plan can be better by more than this. Default: 0.0001."""
    stop_early: Annotated[bool | None, _SOLVER] = None
    """Stop before the time limit once more work has ceased to help. Default: on."""
    threads: Annotated[int | None, _SOLVER] = None
    """Seeds or steps of the proof to run at once, or local Dask workers. Default: one a core."""


@Parameter(name="*")
@dataclass(kw_only=True)
class PlanOptions(SolverOptions):
    """The flags of the commands that run the whole planner."""

    algorithm: Annotated[Algorithm | None, _SOLVER] = None
    """The search that each seed runs before it negotiates. Default: pmndpso."""
    improve: Annotated[bool | None, _SOLVER] = None
    """Negotiate and branch for a better plan than the search's own. Default: on."""
    prove: Annotated[bool | None, _SOLVER] = None
    """Bound the objective and close the gap. Default: on."""
    look_ahead_hours: Annotated[float | None, _SOLVER] = None
    """Let the arrivals of so many hours after midnight decide where night stops go. Default: 0."""
    carry_over: Annotated[bool | None, _SOLVER] = None
    """Leave night stops where the day before's plan put them. Default: on."""
    runner: Annotated[Literal["threads", "dask"] | None, _SOLVER] = None
    """Where the seeds run. Default: threads."""
    dask_address: Annotated[str | None, _SOLVER] = None
    """A Dask scheduler to use instead of a local cluster."""


@Parameter(name="*")
@dataclass(kw_only=True)
class ServeOptions(PlanOptions):
    """The flags of serve."""

    cron: str | None = None
    """When to run, in the airport's time zone. Default: "0 18 * * *"."""
    days_ahead: int | None = None
    """Which day to plan, counted from that of the flow run. Default: 1."""
    retries: int | None = None
    """How often to look again while no input covers that day. Default: 3."""
    retry_seconds: float | None = None
    """The first wait; each later one is twice as long. Default: 60."""


@Parameter(name="*")
@dataclass(kw_only=True)
class DayRange:
    """The flags that choose one day or a range of days."""

    date: Day | None = None
    """One day, such as 2026-03-02."""
    start: Day | None = None
    """The first day of a range."""
    end: Day | None = None
    """Its last day. One of the two may be left open."""

    @property
    def is_range(self) -> bool:
        return bool(self.start or self.end)

    def ends(self) -> tuple[Day | None, Day | None]:
        """Return the first and the last day asked for, with None where the range is open."""
        if self.date and self.is_range:
            raise InputError("give either --date, or --start and --end")
        require_in_order(self.start or date.min, self.end or date.max)
        return self.date or self.start, self.date or self.end
