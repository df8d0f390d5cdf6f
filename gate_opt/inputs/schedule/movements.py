"""Read a schedule with a row for each arrival or departure."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gate_opt.errors import Fault
from gate_opt.inputs.schedule.actuals import actual_times
from gate_opt.inputs.schedule.attributes import (
    aircraft_cells,
    airport_codes,
    block_minutes,
    cancelled_rows,
    flight_types,
    named_cells,
    terminals,
    with_airline,
)
from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.tables.cells import Cell, filled, text
from gate_opt.inputs.tables.headers import NAMING
from gate_opt.inputs.tables.table import Array, Table, objects
from gate_opt.inputs.values.airports import codes_of, minutes_to_fly, zone_of
from gate_opt.inputs.values.labels import airline_of, flight, registration
from gate_opt.inputs.values.time_cells import DAY, as_days
from gate_opt.inputs.values.time_columns import Instants, TimeReader, Written
from gate_opt.inputs.values.zones import UNKNOWN, approximate_instant
from gate_opt.model.records import PLAIN_FIELDS, Dated
from gate_opt.model.spelling import key
from gate_opt.model.timekeeping import local_day

_NO_PLAIN = (None,) * len(PLAIN_FIELDS)


class Movement(NamedTuple):
    """An arrival at the airport or a departure from it."""

    instant: int
    arriving: bool
    part: int  # the index of its table, in reading order
    file: str
    row: int
    flight: str | None = None
    other_airport: str | None = None
    flight_type: str | None = None
    airline: str | None = None
    aircraft_type: str | None = None
    body: str | None = None
    size: str | None = None
    registration: str | None = None
    passengers: float = float("nan")
    pinned_gate: str | None = None
    service_type: str | None = None
    wingspan_m: float = float("nan")
    length_m: float = float("nan")
    plain: tuple[Any, ...] = _NO_PLAIN  # the values of those fields
    logged_gate: str | None = None  # the stand that the file records; plans need not use it
    onward: str | None = None  # the flight number under which this aircraft leaves
    named: tuple[tuple[str, str | None], ...] = ()  # (column, value) for those that rules name
    actual: int | None = None  # the actual time, as an instant
    turn_id: str | None = None  # set only if the file itself links an arrival to its departure
    cancelled: bool = False
    faults: tuple[Fault, ...] = ()
    layover_days: int = 0  # from SSIM: the least number of whole days before the onward flight
    row_id: str | None = None  # the file's own id for the row


class Flights(NamedTuple):
    """The movements in one file, with its faults and notices."""

    movements: list[Movement]
    faults: list[Fault]  # from rows too broken to give a movement
    # If no leg is at this airport, the count of each airport that the file does name.
    served: Counter[str] | None = None
    # For each aircraft, the instants at which it left on a leg elsewhere.
    away: dict[str, Array] | None = None
    notices: tuple[Dated, ...] = ()


def read_movements(table: Table, part: int, context: Context) -> Flights:
    """Return the movements of a table whose rows are arrivals or departures."""
    arriving, leaving = _directions(table, context)
    names = [
        "time" if "time" in table and own not in table else own
        for own in ("arrival_time", "departure_time")
    ]
    reader = TimeReader(table, [name for name in names if name in table], context.settings)
    sides = []
    for name, rows in zip(names, (arriving, leaving), strict=True):
        if name not in table:
            table.reject_all(rows, "direction", f"needs a column {name}", "Add it.")
            sides.append(Instants(*[np.full(len(table), UNKNOWN)] * 2))
            continue
        written = reader.written(name, rows)
        written = dated_on_landing(table, written, rows & arriving, context)
        times = reader.instants(name, written._replace(day=np.where(rows, written.day, UNKNOWN)))
        sides.append(times)
    return as_movements(table, part, sides[0], sides[1], context)


def dated_on_landing(table: Table, landing: Written, arriving: Array, context: Context) -> Written:
    """Correct the dates of arrivals that are dated by their departure, as in BTS statistics.

    The day of landing follows from the block time or, roughly, from the distance to the origin.
    `landing` has the dates and times as written, and `arriving` masks the rows to correct. Nothing
    changes unless the settings or a BTS header say that arrivals are dated in this way.
    """
    bts = key(table.headers().get("block_minutes", "")).startswith("scheduledelapsedtime")
    said = context.settings.reading.arrivals_dated
    by_departure = said == "departure" if said else bts
    if not by_departure:
        return landing
    home, days = context.settings.airport, landing.day.copy()
    origins = airport_codes(table, "origin" if "origin" in table else "other_airport")
    blocks = table.read("block_minutes", block_minutes)
    zone = zone_of(home) or context.settings.zone
    timed = arriving & (landing.day != UNKNOWN) & (landing.time_of_day != UNKNOWN)
    for i in np.flatnonzero(timed).tolist():
        if not (minutes := blocks[i] or minutes_to_fly(origins[i], home)):
            problem = "cannot be dated from its departure without a block time or a known origin"
            table.reject(i, "origin", problem, "Give block_minutes, or its origin and --airport.")
            continue
        wall, offset = int(landing.day[i] * DAY + landing.time_of_day[i]), int(landing.offset[i])
        left = round(
            (approximate_instant(wall, zone) if offset == UNKNOWN else wall - offset) - 60 * minutes
        )
        there = UTC if offset == 0 else zone_of(origins[i]) or zone
        days[i] += landing.day[i] - as_days(datetime.fromtimestamp(left, there).date())
    return landing._replace(day=days)


def _directions(table: Table, context: Context) -> tuple[Array, Array]:
    """Return masks of the rows that are arrivals and of those that are departures."""
    if "direction" in table:
        said = table.require("direction", context.labels.direction)
        return said == "arrival", said == "departure"
    timed = [name for name in ("arrival_time", "departure_time") if name in table]
    if len(timed) == 1 and "time" not in table:
        arriving = np.full(len(table), timed == ["arrival_time"])
        return arriving, ~arriving
    if len(timed) == 2:
        arriving, leaving = (~table.columns[name].nothing() for name in timed)
        table.reject_all(~arriving & ~leaving, timed[0], "is blank", "Give one of the two times.")
        return arriving, leaving
    arriving, leaving = (at_home(table, column, context) for column in ("destination", "origin"))
    problem = f"neither this nor the destination is {context.settings.airport}"
    table.reject_all(
        ~arriving & ~leaving, "origin", problem, "Check --airport, or add a direction."
    )
    return arriving, leaving


def at_home(table: Table, column: str, context: Context) -> Array:
    """Return a mask of the rows in which this column names the airport that is being planned."""
    home = codes_of(context.settings.airport)
    return np.array([code in home for code in airport_codes(table, column)], bool)


def as_movements(
    table: Table, part: int, arrival: Instants, departure: Instants, context: Context
) -> Flights:
    """Return a movement for each arrival or departure whose time is at least roughly known.

    `arrival` and `departure` have the earliest and latest instant that each row's time may mean. A
    faulty row's movement carries its faults, so that they stop only those days. The faults of rows
    without any time are returned beside the movements.
    """
    ends = {"arrival": arrival, "departure": departure}
    unchecked = np.zeros(len(table), bool)  # as `among`, this reads a column without any faults
    cells = aircraft_cells(table, context) | {
        "logged_gate": table.read("logged_gate", _gate_if_any, among=unchecked),
        "onward": table.read("onward_flight", flight, among=unchecked),
        "named": named_cells(table, context),
    }
    # An id links an arrival to its departure only if its header surely means a turn's id.
    linked = "turn_id" in table and "turn_id" not in table.guessed
    row_ids = table.read("turn_id", text, among=None if linked else unchecked)
    ids = row_ids if linked else np.full(len(table), None, object)
    cancelled = cancelled_rows(table, context)
    sides = [_side(table, side, t.earliest != UNKNOWN, context) for side, t in ends.items()]
    nameless = ~(sides[0]["flight"].astype(bool) | sides[1]["flight"].astype(bool))
    nameless &= ~cells["registration"].astype(bool) & ~ids.astype(bool)
    nameless &= any(name in table for name in NAMING if name not in table.guessed)
    table.reject_all(nameless, "flight", "is blank", "Give the flight or the registration.")
    zone, movements, placed = context.settings.zone, list[Movement](), np.zeros(len(table), bool)
    for arriving, times, side in zip((True, False), (arrival, departure), sides, strict=True):
        rows = np.flatnonzero(times.earliest != UNKNOWN)
        placed[rows] = True
        faults = objects([()] * len(table))
        for i in np.flatnonzero(table.rejected() & (times.earliest != UNKNOWN)).tolist():
            days = local_day(times.earliest[i], zone), local_day(times.latest[i], zone)
            own = table.faults[int(table.rows[i])]
            faults[i] = tuple(replace(fault, days=days, skippable=True) for fault in own)
        what = "arrival" if arriving else "departure"
        actual = actual_times(table, what, times.earliest, context.settings)
        columns = cells | side | {"instant": times.earliest, "row": table.rows, "actual": actual}
        columns |= {"turn_id": ids, "row_id": row_ids, "cancelled": cancelled, "faults": faults}
        fields: dict[str, Iterable[Any]] = {name: c[rows].tolist() for name, c in columns.items()}
        fields |= _with_airlines(fields, arriving, context)
        plain = zip(*(fields[name] for name in PLAIN_FIELDS), strict=True)
        blank = all(pd.isna(columns[name]).all() for name in PLAIN_FIELDS)
        fields["plain"] = repeat(_NO_PLAIN) if blank else plain
        same = {"arriving": arriving, "part": part, "file": table.name, "layover_days": 0}
        fields |= {name: repeat(value) for name, value in same.items()}
        movements += map(
            Movement._make, zip(*(fields[name] for name in Movement._fields), strict=False)
        )
    table.account.record("left_out", table.rows[~placed & cancelled])
    lost = (table.faults.get(row, ()) for row in table.rows[~placed & ~cancelled].tolist())
    return Flights(movements, [replace(f, skippable=True) for faults in lost for f in faults])


def _side(table: Table, side: str, rows: Array, context: Context) -> dict[str, Array]:
    """Return the flights, airports and types of one direction, and the terminals of its `rows`."""
    arriving = side == "arrival"
    place = "origin" if arriving else "destination"
    others = airport_codes(table, place if place in table else "other_airport")
    words = context.labels.arrival_type if arriving else context.labels.departure_type
    return {
        "flight": table.read(f"{side}_flight" if f"{side}_flight" in table else "flight", flight),
        "other_airport": others,
        "terminal": terminals(table, [side], rows, context),
        "flight_type": flight_types(table, f"{side}_type", words, others, context),
    }


def _gate_if_any(cell: Cell) -> str | None:
    """Return the gate that the cell names, or None for a blank or a placeholder such as TBA."""
    # Registrations have the same placeholders, for which their parser returns None.
    return filled(cell) if registration(cell) else None


def _with_airlines(
    fields: dict[str, Iterable[Any]], arriving: bool, context: Context
) -> dict[str, Iterable[Any]]:
    """Complete the airlines and flight numbers from each other.

    Airline LH and flight 400 make LH400, and flight LH400 gives the airline LH.
    """

    @cache
    def completed(airline: str | None, flight: str | None, onward: str | None) -> tuple[Any, ...]:
        """Return one row's three values, completed. Only an arrival has an onward flight."""
        airline = airline or context.labels.airline.one(airline_of(flight))
        onward = with_airline(airline, onward) if arriving else None
        return airline, with_airline(airline, flight), onward

    names = ("airline", "flight", "onward")
    rows = list(map(completed, *(fields[name] for name in names)))
    return {name: map(itemgetter(place), rows) for place, name in enumerate(names)}
