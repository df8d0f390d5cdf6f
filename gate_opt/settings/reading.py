"""The settings that say how to read the airport's files."""

import codecs
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from gate_opt.settings.section import Section

Header = str  # "" leaves the column unread
When = Header | tuple[Header, Header]  # one header, or a date and a time of day
Labels = dict[str, str]


class Reading(Section):
    """`[reading]`: what a file cannot say about itself."""

    skip_bad_rows: bool = False
    sheet: str | dict[str, str] | None = None  # one name, or a name for each kind of file
    layout: Literal["turns", "movements", "legs"] | None = None  # what a row of the schedule is
    encoding: str | None = None  # of text files that are not Unicode
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    decimal: Literal[".", ","] | None = None
    # For files that do not say: the zone of times with no zone, and of dates beside UTC times.
    timestamps: Literal["utc", "local"] | None = None
    dates: Literal["utc", "local"] | None = None
    # Whether an arrival has the date on which it lands, or that on which it took off.
    arrivals_dated: Literal["arrival", "departure"] | None = None
    # A departure without a date, at an earlier time of day than its arrival, is on the next day.
    overnight: bool = False
    # Which is meant by a wall-clock time that happens twice, on the night that clocks go back.
    repeated_hour: Literal["first", "second"] | None = None
    # How long an arrival or a departure that has no partner holds a gate.
    unpaired_minutes: float = Field(60.0, ge=1, le=24 * 60)
    # When pairing first in, first out: the least time from an arrival to its departure.
    min_turn_minutes: float = Field(25.0, ge=1, le=24 * 60)

    # A day with less than this share of the usual arrivals probably lacks its file.
    min_arrivals_share: float = Field(0.25, ge=0, le=1)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "".encode(codecs.lookup(name).name)
        except (LookupError, ValueError):
            raise ValueError("not an encoding; try utf-8, cp1252 or gbk") from None
        return name

    @field_validator("sheet")
    @classmethod
    def _known_kinds(cls, sheet: str | dict[str, str] | None) -> str | dict[str, str] | None:
        if isinstance(sheet, dict) and not sheet.keys() <= Columns.model_fields.keys():
            raise ValueError(f"the keys must be among {', '.join(Columns.model_fields)}")
        return sheet


class ScheduleColumns(Section):
    """`[columns.schedule]`: the user's header for each of our columns."""

    turn_id: Header | None = None
    arrival_time: When | None = None
    departure_time: When | None = None
    arrival_type: Header | None = None
    departure_type: Header | None = None
    body: Header | None = None
    aircraft_type: Header | None = None
    size: Header | None = None
    airline: Header | None = None
    arrival_flight: Header | None = None
    departure_flight: Header | None = None
    registration: Header | None = None
    passengers: Header | tuple[Header, Header] | None = None  # or those arriving and departing
    pinned_gate: Header | None = None
    date: Header | None = None
    origin: Header | None = None
    destination: Header | None = None
    cancelled: Header | None = None
    status: Header | None = None
    actual_arrival_time: When | None = None
    actual_departure_time: When | None = None
    arrival_delay: Header | None = None
    departure_delay: Header | None = None
    # The rest are mostly for files with a row for each movement or leg.
    actual_time: When | None = None
    direction: Header | None = None
    time: When | None = None
    flight: Header | None = None
    flight_type: Header | None = None
    other_airport: Header | None = None
    block_minutes: Header | None = None
    arrival_date: Header | None = None
    departure_date: Header | None = None
    year: Header | None = None
    month: Header | None = None
    day: Header | None = None
    arrival_passengers: Header | None = None
    departure_passengers: Header | None = None
    arrival_aircraft_type: Header | None = None
    departure_aircraft_type: Header | None = None
    logged_gate: Header | None = None
    onward_flight: Header | None = None
    actual_arrival_date: Header | None = None
    actual_departure_date: Header | None = None
    actual_date: Header | None = None
    cancellation_code: Header | None = None
    service_type: Header | None = None
    wingspan_m: Header | None = None
    length_m: Header | None = None
    buffer_minutes: Header | None = None


class ChangeColumns(ScheduleColumns):
    delay: Header | None = None
    gate_id: Header | None = None


class GateColumns(Section):
    gate_id: Header | None = None
    terminal: Header | None = None
    kind: Header | None = None
    arrival_types: Header | None = None
    departure_types: Header | None = None
    body: Header | None = None
    aircraft_types: Header | None = None
    airlines: Header | None = None
    max_size: Header | None = None
    activation_cost: Header | None = None
    service_cost: Header | None = None
    distance_m: Header | None = None
    max_wingspan_m: Header | None = None
    max_length_m: Header | None = None
    part_of: Header | None = None
    max_stay_minutes: Header | None = None
    size_letters: Header | None = None
    allowed: Header | None = None
    forbidden: Header | None = None


class ClosureColumns(Section):
    gate_id: Header | None = None
    start_time: When | None = None
    end_time: When | None = None
    start_date: Header | None = None
    end_date: Header | None = None
    date: Header | None = None


class NeighbourColumns(Section):
    gate_id: Header | None = None
    other_gate_id: Header | None = None
    min_size: Header | None = None
    other_min_size: Header | None = None


class PreferenceColumns(Section):
    airline: Header | None = None
    terminal: Header | None = None
    gate_id: Header | None = None
    penalty: Header | None = None


class RuleColumns(Section):
    rule: Header | None = None
    gate_id: Header | None = None
    terminal: Header | None = None
    penalty: Header | None = None
    applies_to: Header | None = None
    note: Header | None = None


class PlanColumns(Section):
    turn_id: Header | None = None
    gate_id: Header | None = None
    arrival_time: When | None = None
    parking_gate_id: Header | None = None
    departure_gate_id: Header | None = None
    tows: Header | None = None
    start_time: When | None = None  # of a stay
    end_time: When | None = None
    arrival_date: Header | None = None
    date: Header | None = None


class Columns(Section):
    """`[columns.*]`: the user's headers for our columns, in each kind of file."""

    schedule: ScheduleColumns = ScheduleColumns()
    gates: GateColumns = GateColumns()
    closures: ClosureColumns = ClosureColumns()
    neighbours: NeighbourColumns = NeighbourColumns()
    preferences: PreferenceColumns = PreferenceColumns()
    rules: RuleColumns = RuleColumns()
    plan: PlanColumns = PlanColumns()
    changes: ChangeColumns = ChangeColumns()


class Values(Section):
    """`[values.*]`: translations from the user's labels to ours, in every file."""

    flight_type: Labels = Field(default_factory=dict)  # for both arrival_type and departure_type
    arrival_type: Labels = Field(default_factory=dict)
    departure_type: Labels = Field(default_factory=dict)
    body: Labels = Field(default_factory=dict)
    aircraft_type: Labels = Field(default_factory=dict)
    airline: Labels = Field(default_factory=dict)
    kind: dict[str, Literal["contact", "remote", "parking"]] = Field(default_factory=dict)
    direction: dict[str, Literal["arrival", "departure"]] = Field(default_factory=dict)
    cancelled: dict[str, bool] = Field(default_factory=dict)


_Capitals = BeforeValidator(lambda text: text.upper() if isinstance(text, str) else text)


class AircraftType(Section):
    """An entry of `[aircraft_types]`. What it leaves out comes from the built-in table."""

    body: str | None = None
    size: Annotated[Literal["A", "B", "C", "D", "E", "F"], _Capitals] | None = None
    wingspan_m: float | None = Field(None, gt=0, le=100)
    length_m: float | None = Field(None, gt=0, le=100)
