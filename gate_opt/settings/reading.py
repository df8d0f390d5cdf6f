"""The settings that say how to read the airport's files."""

import codecs
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, create_model, field_validator

from gate_opt.settings.columns import COLUMNS
from gate_opt.settings.section import Section
from gate_opt.settings.towing import SizeLetter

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
    timestamps: Literal["utc", "local", "airport"] | None = None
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
        if isinstance(sheet, dict) and not sheet.keys() <= COLUMNS.keys():
            raise ValueError(f"the keys must be among {', '.join(COLUMNS)}")
        return sheet


def _headers(*kinds: str) -> Any:
    """Return a section with the user's header for each column of these kinds of file.

    "" says that the file lacks a column, and `unread` lists headers to leave alone. A time may have
    two headers, a date and a time of day, and so may the passengers: those arriving and leaving.
    """
    fields: dict[str, Any] = {"unread": (tuple[str, ...], ())}
    for kind in kinds:
        for column, declared in COLUMNS[kind].items():
            two = declared.type == "time" or column == "passengers"
            fields[column] = (str | tuple[str, str] | None if two else str | None, None)
    name = f"{kinds[-1].title()}Columns"
    # pickle finds a class by its name in its module.
    globals()[name] = create_model(name, __base__=Section, __module__=__name__, **fields)
    return globals()[name]


_SECTIONS = {kind: _headers(kind) for kind in COLUMNS if kind != "changes"}
_SECTIONS["changes"] = _headers("schedule", "changes")
_FIELDS: dict[str, Any] = {kind: (section, section()) for kind, section in _SECTIONS.items()}
if TYPE_CHECKING:
    Columns = Any
else:  # `[columns.*]`: the user's headers for our columns, in each kind of file
    Columns = create_model("Columns", __base__=Section, __module__=__name__, **_FIELDS)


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


class AircraftType(Section):
    """An entry of `[aircraft_types]`. What it leaves out comes from the built-in table."""

    body: str | None = None
    size: SizeLetter | None = None
    wingspan_m: float | None = Field(None, gt=0, le=100)
    length_m: float | None = Field(None, gt=0, le=100)
