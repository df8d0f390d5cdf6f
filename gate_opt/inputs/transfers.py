"""Read the connections between flights, and the times that passengers need between zones."""

from contextlib import suppress
from itertools import product

import numpy as np
import pandas as pd

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.sources.loader import Loader
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.cells import BadCell, Cell, filled, plain, shown
from gate_opt.inputs.tables.table import Column, Table
from gate_opt.inputs.values.directory import Directory
from gate_opt.inputs.values.labels import flight
from gate_opt.inputs.values.numbers import read_numbers
from gate_opt.inputs.values.time_cells import as_date, as_days
from gate_opt.inputs.values.time_columns import TimeReader
from gate_opt.inputs.values.zones import UNKNOWN
from gate_opt.model.records import Itinerary, TransferTime

_DATES = ("arrival_date", "departure_date")
_TYPES = ("arrival_type", "departure_type")


def read_connections(table: Table, loader: Loader) -> list[Itinerary]:
    """Return an itinerary for each pair of flights and dates, with its rows added up."""
    flights = {name: table.require(name, flight) for name in Itinerary._fields[:2]}
    passengers = read_numbers(table, ["passengers"], loader.settings.reading.decimal)["passengers"]
    table.reject_all(np.isnan(passengers), "passengers", "is blank", "Fill it in.")
    reader = TimeReader(table, (), loader.settings, dates=_DATES)
    arrival, departure = (reader.days(name) for name in _DATES)
    if "arrival_date" not in table and table.day and not table.stands_alone:
        arrival = np.full(len(table), as_days(table.day))  # the date in the file's name
    backwards = (departure != UNKNOWN) & (arrival != UNKNOWN) & (departure < arrival)
    table.reject_all(backwards, "departure_date", "is before the arrival", "Correct one of them.")
    rows = pd.DataFrame({**flights, "arrival": arrival, "departure": departure})
    rows = rows.assign(passengers=passengers)[~table.rejected() & (passengers > 0)]
    sums = rows.groupby([*flights, "arrival", "departure"], sort=False)["passengers"].sum()
    dates = {day: as_date(day) for day in np.union1d(arrival, departure).tolist() if day != UNKNOWN}
    return [
        Itinerary(inbound, outbound, count, dates.get(first), dates.get(second))
        for (inbound, outbound, first, second), count in zip(sums.index, sums, strict=True)
    ]


def read_transfer_times(table: Table, loader: Loader) -> list[TransferTime]:
    """Return a transfer time for each row. A zone that no stand has is kept as it is written."""
    zones = {gate.transfer_zone for gate in loader.gates if gate.transfer_zone}
    if len(zones) > limits.ZONES:
        problem = f"is for {len(zones):,} zones, which is over the limit of {limits.ZONES}"
        raise InputError(Fault(problem, "Give stands that are close one zone.", table.name))
    directory = Directory("terminal", zones)

    def zone(cell: Cell) -> str | None:
        with suppress(BadCell):
            return directory.find(cell)
        return filled(cell)

    ends = [table.require(name, zone) for name in ("from_zone", "to_zone")]
    minutes = read_numbers(table, ["minutes"], loader.settings.reading.decimal)["minutes"]
    table.reject_all(np.isnan(minutes), "minutes", "is blank", "Fill it in.")
    table.reject_all(minutes > 24 * 60, "minutes", "is over a day", "Give it in minutes.")
    types = [table.read(name, getattr(loader.labels, name).several) for name in _TYPES]
    first_row: dict[tuple[object, ...], int] = {}
    found = []
    for i in np.flatnonzero(~table.rejected()).tolist():
        for arrival, departure in product(*(column[i] or [None] for column in types)):
            first = first_row.setdefault((ends[0][i], ends[1][i], arrival, departure), i)
            if minutes[first] != minutes[i]:
                problem = f"differs from row {table.rows[first]}, which has the same zones"
                table.reject(i, "minutes", problem, "List each pair once.")
            elif first == i:
                row = TransferTime(ends[0][i], ends[1][i], float(minutes[i]), arrival, departure)
                found.append(row)
    return found


def matrix_to_rows(table: Table) -> None:
    """Turn a square matrix of minutes into a row for each pair of zones.

    The zones are in its header and in a column before them. Any other table is left as it is.
    """
    if "minutes" in table:
        return
    match = table.match
    headers = {place: plain(header).casefold() for place, header in enumerate(match.headers)}
    for name, first in sorted(match.wanted.items(), key=lambda item: item[1]):
        zones = {plain(shown(cell)).casefold() for cell in table.columns[name].cells}
        places = [
            place for place in match.spare if place > first and headers[place] in zones - {""}
        ]
        if places:
            break
    else:
        return
    columns = [table.spare(place) for place in places]
    rows, across = np.nonzero(np.column_stack([~column.nothing() for column in columns]))
    cells = [columns[k].cell(row) for row, k in zip(rows.tolist(), across, strict=True)]
    kept = {"from_zone": name} | {each: each for each in _TYPES if each in table}
    table.columns = {ours: table.columns[theirs] for ours, theirs in kept.items()}
    table.take(rows)
    table.columns["to_zone"] = Column("the header", ([match.headers[p] for p in places], across))
    table.columns["minutes"] = Column("the matrix", (cells, np.arange(len(cells))))
    found = {ours: match.wanted[theirs] for ours, theirs in kept.items()}
    found |= {"to_zone": places[0], "minutes": places[0]}
    table.match = match._replace(places=found, missing=[], rivals={}, claimed=frozenset(places))
