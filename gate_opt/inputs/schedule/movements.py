"""Read the arrivals and departures of a table of movements or of legs."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gate_opt.errors import Fault
from gate_opt.inputs.schedule.actuals import actual_times
from gate_opt.inputs.schedule.attributes import (
    PLACES,
    aircraft_cells,
    airport_codes,
    at_home,
    cancelled_rows,
    each,
    flight_types,
    named_cells,
    terminals,
    with_airline,
)
from gate_opt.inputs.schedule.legs import dated_on_landing, leg_times
from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.tables.cells import Cell, filled, text
from gate_opt.inputs.tables.headers import NAMING
from gate_opt.inputs.tables.table import Array, Table, objects
from gate_opt.inputs.values.labels import airline_of, flight, registration
from gate_opt.inputs.values.time_columns import Instants, TimeReader
from gate_opt.inputs.values.zones import UNKNOWN
from gate_opt.model.records import PLAIN_FIELDS
from gate_opt.model.timekeeping import local_day

_TIMES = ("arrival_time", "departure_time")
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
    layover_days: int | None = None  # from SSIM: the fewest whole days before the onward flight
    row_id: str | None = None  # the file's own id for the row


def _times(table: Table, context: Context) -> list[Instants]:
    """Return the arrivals and the departures of a table whose rows are one or the other."""
    arriving, leaving = _directions(table, context)
    names = ["time" if "time" in table and own not in table else own for own in _TIMES]
    reader = TimeReader(table, [name for name in names if name in table], context.settings)
    sides = []
    for name, rows in zip(names, (arriving, leaving), strict=True):
        if name in table:
            written = dated_on_landing(table, reader.written(name, rows), rows & arriving, context)
            sides.append(reader.instants(name, written, rows))
        else:
            table.reject_all(rows, "direction", f"needs a column {name}", "Add it.")
            sides.append(Instants(*[np.full(len(table), UNKNOWN)] * 2))
    return sides


def _directions(table: Table, context: Context) -> tuple[Array, Array]:
    """Return masks of the rows that are arrivals and of those that are departures."""
    if "direction" in table:
        said = table.require("direction", context.labels.direction)
        return said == "arrival", said == "departure"
    timed = [name for name in _TIMES if name in table]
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


def read_movements(table: Table, context: Context) -> list[Movement]:
    """Return a movement for each arrival or departure whose time is at least roughly known.

    A faulty row's movement carries its faults, so that they stop only those days. The faults of
    rows without any time go to the loader.
    """
    times = (leg_times if table.account.layout == "legs" else _times)(table, context)
    # An id links an arrival to its departure only if its header surely means a turn's id.
    linked = "turn_id" not in table.match.guessed
    cells = aircraft_cells(table, context) | {
        "logged_gate": table.read("logged_gate", _gate_if_any, among=False),
        "onward": table.read("onward_flight", flight, among=False),
        "layover_days": table.read("layover_days", lambda cell: int(cell or 0)),
        "named": named_cells(table, context),
        "row": table.rows,
        "row_id": table.read("turn_id", text, among=linked),
        "cancelled": cancelled_rows(table, context),
    }
    cells["turn_id"] = cells["row_id"] if linked else np.full(len(table), None, object)
    ends = dict(zip(PLACES, times, strict=True))
    sides = {side: cells | _side(table, side, own, context) for side, own in ends.items()}
    names = (cells["registration"], cells["turn_id"], *(own["flight"] for own in sides.values()))
    if any(name in table for name in NAMING if name not in table.match.guessed):
        nameless = ~np.any([column.astype(bool) for column in names], axis=0)
        table.reject_all(nameless, "flight", "is blank", "Give the flight or the registration.")
    lost = np.all([own.earliest == UNKNOWN for own in times], axis=0)
    table.account.record("left_out", table.rows[lost & cells["cancelled"]])
    for row in table.rows[lost & ~cells["cancelled"]].tolist():
        context.loader.faults += [replace(f, skippable=True) for f in table.faults.get(row, ())]
    return [m for side in ends for m in _movements(table, side, ends[side], sides[side], context)]


def _side(table: Table, side: str, times: Instants, context: Context) -> dict[str, Array]:
    """Return the fields of `Movement` that depend on its direction."""
    others = airport_codes(table, PLACES[side] if PLACES[side] in table else "other_airport")
    return {
        "instant": times.earliest,
        "actual": actual_times(table, side, times.earliest, context.settings),
        "flight": table.read(f"{side}_flight" if f"{side}_flight" in table else "flight", flight),
        "other_airport": others,
        "terminal": terminals(table, [side], times.earliest != UNKNOWN, context),
        "flight_type": flight_types(table, side, others, context),
    }


def _movements(
    table: Table, side: str, times: Instants, columns: dict[str, Array], context: Context
) -> Iterable[Movement]:
    """Return the movements of one direction, from a column for each of their fields."""
    rows, faults = times.earliest != UNKNOWN, objects([()] * len(table))
    for i in np.flatnonzero(table.rejected() & rows).tolist():
        first, last = (local_day(end[i], context.settings.zone) for end in times)
        own = table.faults[int(table.rows[i])]
        faults[i] = tuple(replace(fault, days=(first, last), skippable=True) for fault in own)
    fields: dict[str, Any] = {name: column[rows] for name, column in columns.items()}
    from_flights = each(fields["flight"], lambda f: context.labels.airline.one(airline_of(f)))
    fields["airline"] = np.where(fields["airline"].astype(bool), fields["airline"], from_flights)
    fields["flight"] = map(with_airline, fields["airline"], fields["flight"])
    fields["onward"] = map(with_airline, fields["airline"], fields["onward"])
    plain = zip(*(fields[name].tolist() for name in PLAIN_FIELDS), strict=True)
    blank = all(pd.isna(fields[name]).all() for name in PLAIN_FIELDS)
    fields |= {"plain": repeat(_NO_PLAIN) if blank else plain, "faults": faults[rows]}
    same = {"arriving": side == "arrival", "part": table.account.part, "file": table.name}
    same |= {} if side == "arrival" else {"onward": None}
    fields |= {name: repeat(value) for name, value in same.items()}
    values = (fields[name] for name in Movement._fields)
    return map(Movement, *(own.tolist() if isinstance(own, np.ndarray) else own for own in values))


def _gate_if_any(cell: Cell) -> str | None:
    """Return the gate that the cell names, or None for a blank or a placeholder such as TBA."""
    # Registrations have the same placeholders, for which their parser returns None.
    return filled(cell) if registration(cell) else None
