"""The settings of one airport: the whole of airport.toml."""

from collections.abc import Mapping
from functools import cache
from pathlib import PurePath
from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import airportsdata
from pydantic import Field, field_validator

from gate_opt.settings.delays import Delays
from gate_opt.settings.reading import AircraftType, Columns, Reading, Values
from gate_opt.settings.section import Section
from gate_opt.settings.solver import Solver
from gate_opt.settings.towing import SizeLetter, Towing

UNNAMED = "default"


class Weights(Section):
    """`[weights]`: the weight of each term of the objective."""

    temporary: float = Field(100.0, ge=0, le=1e6)
    remote: float = Field(10.0, ge=0, le=1e6)
    gates: float = Field(1.0, ge=0, le=1e6)
    cost: float = Field(1.0, ge=0, le=1e6)
    walk: float = Field(1.0, ge=0, le=1e6)
    change: float = Field(2.0, ge=0, le=1e6)
    conflict: float = Field(0.0, ge=0, le=1e6)
    tow: float = Field(3.0, ge=0, le=1e6)
    bussed: float = Field(0.0, ge=0, le=1e6)
    unusual: float = Field(0.0, ge=0, le=1e6)
    lane: float = Field(0.4, ge=0, le=1e6)
    transfer: float = Field(1.0, ge=0, le=1e6)
    missed: float = Field(2.0, ge=0, le=1e6)


class Files(Section):
    """`[files]`: each input is a file, a folder or a glob."""

    schedule: str | None = None
    gates: str | None = None
    closures: str | None = None
    neighbours: str | None = None
    preferences: str | None = None
    rules: str | None = None
    connections: str | None = None
    transfer_times: str | None = None
    db: str = "plans.duckdb"
    lake: str | None = None  # a folder or an address, to which each publish also writes Parquet

    @field_validator("*", mode="before")
    @classmethod
    def _path_as_text(cls, path: object) -> object:
        return str(path) if isinstance(path, PurePath) else path

    @field_validator("lake")
    @classmethod
    def _blank_is_no_lake(cls, lake: str | None) -> str | None:
        return lake or None


class Serving(Section):
    """`[serve]`: the scheduled flow."""

    cron: str = "0 18 * * *"
    days_ahead: int = Field(1, ge=0, le=366)
    retries: int = Field(3, ge=0, le=20)  # how often to look again while no input covers the day
    # Before the first retry; each later wait is twice as long.
    retry_seconds: float = Field(60.0, ge=0)


_airports = cache(airportsdata.load)


def find_airport(code: str | None) -> airportsdata.Airport | None:
    """Return the airport with this IATA or ICAO code, or None if it is unknown."""
    if code is None or len(code) not in (3, 4):
        return None
    return _airports("IATA" if len(code) == 3 else "ICAO").get(code.upper())


def _usual_zone(given: dict[str, Any]) -> str:
    """Return the time zone of the airport that the settings name, or else UTC."""
    known = find_airport(given.get("airport"))
    return known["tz"] if known and known["tz"] else "UTC"


class Settings(Section):
    """All settings. docs/settings.md describes each one."""

    airport: str = Field(UNNAMED, min_length=1)
    timezone: str = Field(default_factory=_usual_zone)
    buffer_minutes: float = Field(45.0, ge=0, le=24 * 60)
    lane_minutes: float = Field(5.0, ge=0, le=60)
    files: Files = Files()
    weights: Weights = Weights()
    delays: Delays = Delays()
    towing: Towing = Towing()
    solver: Solver = Solver()
    serve: Serving = Serving()
    reading: Reading = Reading()
    columns: Columns = Field(default_factory=dict, validate_default=True)
    values: Values = Values()
    aircraft_types: dict[str, AircraftType] = Field(default_factory=dict)
    # The buffer in minutes after an aircraft of each size. It overrides `buffer_minutes`.
    buffers: dict[SizeLetter, Annotated[float, Field(ge=0, le=24 * 60)]] = Field(
        default_factory=dict
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("not a time zone; use an IANA name such as Europe/Berlin") from None
        return name

    @property
    def named_airport(self) -> str | None:
        """Return the airport's name, or None if neither the file nor a flag gives one."""
        return self.airport if "airport" in self.model_fields_set else None

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def buffer_seconds(self) -> int:
        return round(self.buffer_minutes * 60)

    @property
    def lane_seconds(self) -> int:
        return round(self.lane_minutes * 60)

    def buffer_of(self, size: str | None, own_minutes: float | None) -> int:
        """Return an aircraft's buffer in seconds: its own, else its size's, else the airport's."""
        by_size: Mapping[Any, float] = self.buffers
        usual = by_size.get(size, self.buffer_minutes)
        return round(60 * (usual if own_minutes is None else own_minutes))

    @property
    def needs_earlier_plans(self) -> bool:
        """Return whether a day must wait for the plans of the days before it."""
        return self.solver.carry_over or bool(self.weights.unusual)

    @property
    def horizon_seconds(self) -> int:
        """Return for how long after a departure a conflict with it still has a cost."""
        return self.delays.horizon_seconds if self.weights.conflict else 0

    @property
    def reach_seconds(self) -> int:
        """Return for how long after a departure its buffer, its lane or a conflict can matter."""
        buffers = (self.buffer_of(size, None) for size in (None, *self.buffers))
        return max(self.horizon_seconds, 2 * self.lane_seconds, *buffers)
