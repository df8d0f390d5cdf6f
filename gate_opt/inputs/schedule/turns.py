"""Read a schedule with a row for each turn."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gate_opt.inputs.schedule.actuals import actual_times
from gate_opt.inputs.schedule.attributes import (
    PLACES,
    cancelled_rows,
    made_id,
    named_cells,
    numbered,
    rule_columns_json,
    turn_cells,
    with_airline,
)
from gate_opt.inputs.schedule.legs import dated_on_landing
from gate_opt.inputs.schedule.listings import Context, Listings
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.cells import text
from gate_opt.inputs.tables.headers import NAMING
from gate_opt.inputs.tables.table import Array, Table, objects
from gate_opt.inputs.values.labels import flight
from gate_opt.inputs.values.time_cells import DAY
from gate_opt.inputs.values.time_columns import Instants, TimeReader
from gate_opt.inputs.values.zones import UNKNOWN, wall_clock
from gate_opt.model.records import Turn
from gate_opt.model.timekeeping import local_day

TOO_LONG = f"makes a stay longer than the limit of {limits.STAY_DAYS} days"
_NAMES = ("airline", "arrival_flight", "departure_flight", "registration")


def one_sided(table: Table) -> Array:
    """Return a mask of the rows that have only an arrival or only a departure.

    The missing side's flight and airport must be blank too, since a blank time alone is a fault.
    """
    absent = []
    for side, place in PLACES.items():
        names = [name for name in (f"{side}_time", f"{side}_flight", place) if name in table]
        absent.append(
            np.all([table.columns[n].nothing() for n in names], axis=0) & (len(names) > 1)
        )
    return absent[0] != absent[1]


def read_turns(table: Table, context: Context) -> Listings:
    """Return a listing for each row of the table, including cancelled and faulty rows."""
    settings = context.settings
    reader = TimeReader(table, ("arrival_time", "departure_time"), settings)
    landing = dated_on_landing(table, reader.written("arrival_time"), True, context)
    leaving = reader.written("departure_time", after=landing)
    earlier = (leaving.time_of_day != UNKNOWN) & (leaving.time_of_day < landing.time_of_day)
    # In a day that repeats, the morning follows the evening, unless the rows look like legs.
    if settings.reading.overnight or (table.repeats and not _mostly(table, earlier)):
        late = leaving.borrowed & earlier & (leaving.day == landing.day) & (landing.day != UNKNOWN)
        leaving = leaving._replace(day=leaving.day + late, borrowed=leaving.borrowed & ~late)
    arrival = reader.instants("arrival_time", landing)
    # A departure whose time cannot be read may have been on another day than its arrival.
    departure = reader.instants("departure_time", leaving, leaving.known | ~leaving.borrowed)
    stays = np.where(landing.known & leaving.known, departure.earliest - arrival.earliest, 1)
    _check_stays(table, stays, leaving.borrowed)
    inbound = "arrival_flight" if "arrival_flight" in table else "flight"
    columns = turn_cells(table, context) | {
        "arrival": arrival.earliest,
        "departure": departure.earliest,
        "arrival_flight": table.read(inbound, flight),
        "departure_flight": table.read("departure_flight", flight),
        "source_file": objects([table.name] * len(table)),
        "source_row": table.rows,
        "actual_arrival": actual_times(table, "arrival", arrival.earliest, settings),
        "actual_departure": actual_times(table, "departure", departure.earliest, settings),
        "rule_columns": objects([*map(rule_columns_json, named_cells(table, context))]),
    }
    columns["turn_id"] = _ids(table, columns, context)
    columns |= {name: np.full(len(table), None) for name in Turn._fields if name not in columns}
    parts = np.full(len(table), table.account.part, np.int32)
    listings = Listings(columns, parts, cancelled_rows(table, context))
    if table.faults:
        _place_faults(listings, table, arrival, departure, leaving.borrowed, context)
    return listings


def _mostly(table: Table, mask: Array) -> bool:
    return len(np.unique(table.rows[mask])) > 2 and bool(mask.mean() > 0.7)


def _check_stays(table: Table, stay: Array, borrowed: Array) -> None:
    """Reject the rows that do not depart after they arrive, or that stay too long.

    `borrowed` marks the departures with a borrowed date, which may be meant for the next day.
    """
    problem = "the departure is not after the arrival"
    if _mostly(table, stay < 0):
        remedy = (
            "As that holds for most rows, they look like flight legs. Name their origin and "
            'destination under [columns.schedule], and set layout = "legs" under [reading].'
        )
        table.reject_all(stay < 0, "departure_time", problem, remedy)
    remedy = (
        "If it is on the next day, write it like 06:10+1 or give its date; overnight = true under "
        "[reading] says so for all such rows."
    )
    table.reject_all((stay <= 0) & borrowed, "departure_time", problem, remedy)
    table.reject_all(stay <= 0, "departure_time", problem, "Correct one of the two times.")
    table.reject_all(stay > limits.STAY_DAYS * DAY, "departure_time", TOO_LONG, "Check both dates.")


def _ids(table: Table, columns: dict[str, Array], context: Context) -> Array:
    """Return each row's turn id, or make one from its flight and day of arrival.

    In a table with no flights and no registrations, the airline and the times stand in for them.
    """
    if "turn_id" in table:
        return table.require("turn_id", text)
    came, left = (
        wall_clock(np.maximum(columns[side], 0), context.settings.zone)
        for side in ("arrival", "departure")
    )
    if column := next((column for column in NAMING if column in table), None):
        cells = zip(*(columns[name] for name in _NAMES), strict=True)
        names = [with_airline(airline, one or other) or reg for airline, one, other, reg in cells]
        remedy = "Fill it in, or add a turn_id column."
        blank = ~objects(names).astype(bool)
        table.reject_all(blank, column, "is blank, so the turn has no id", remedy)
    else:
        times = (pd.to_datetime(wall, unit="s").strftime("%H%M") for wall in (came, left))
        parts = zip(columns["airline"], *times, strict=True)
        names = ["-".join(filter(None, own)) for own in parts]
    pairs = zip(names, (came // DAY).tolist(), strict=True)
    ids = [made_id(name, day) if name and day > 0 else None for name, day in pairs]
    return objects(ids if column else numbered(ids))


def _place_faults(
    listings: Listings,
    table: Table,
    arrival: Instants,
    departure: Instants,
    borrowed: Array,
    context: Context,
) -> None:
    """Give each faulty row the widest plausible times, and its faults the days affected."""
    zone, rejected = context.settings.zone, table.rejected()
    start, end = arrival.earliest.copy(), departure.earliest.copy()
    # Assume that an unreadable time is no further from the other than the file's longest turn.
    reach = int((end - start)[~rejected].max(initial=DAY))
    whole = (start[~rejected].min(initial=2**40), start[~rejected].max(initial=UNKNOWN))
    for i in np.flatnonzero(rejected).tolist():
        known = [int(t[i]) for t in (*arrival, *departure) if t[i] != UNKNOWN]
        days, (start[i], end[i]) = None, whole
        if known:
            before = bool(arrival.earliest[i] == UNKNOWN)
            after = bool(departure.earliest[i] == UNKNOWN)
            overnight = borrowed[i] and not after and departure.earliest[i] <= arrival.latest[i]
            first, last = min(known), max(*known, int(departure.latest[i]) + DAY * bool(overnight))
            days = local_day(first - reach * before, zone), local_day(last + reach * after, zone)
            # Extend by only half a day, or it would overlap the same id in the next daily file.
            start[i], end[i] = first - DAY // 2 * before, max(last + DAY // 2 * after, first + 1)
        turn_id = listings.columns["turn_id"][i]
        listings.faults[i] = [
            replace(fault, turn_id=turn_id, days=days, skippable=True)
            for fault in table.faults[int(table.rows[i])]
        ]
    listings.columns["arrival"], listings.columns["departure"] = start, end
