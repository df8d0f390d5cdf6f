"""Detect whether a schedule's rows are turns, movements or flight legs."""

import numpy as np

from gate_opt.inputs.schedule.attributes import at_home
from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.tables.table import Table
from gate_opt.inputs.values.time_columns import TimeReader
from gate_opt.inputs.values.zones import UNKNOWN

_TIMES = ("arrival_time", "departure_time")


def find_layout(table: Table, context: Context) -> str:
    """Return "turns", "movements" or "legs", judging by the columns, settings and cells."""
    _settle_direction(table, context)
    given = context.settings.reading.layout
    only = table.account.layout or (None if all(name in table for name in _TIMES) else "movements")
    if only and given not in (None, only):
        table.warn("layout", f"it is read as {only}, as its columns do not fit layout = {given!r}")
    if known := only or given:
        return known
    if _never_both(table) and ("direction" in table or not _has_own_ids(table)):
        return "movements"
    two_flights = "arrival_flight" in table and "departure_flight" in table
    if _is_routed(table) and not two_flights and _are_legs(table, context):
        return "legs"
    return "movements" if "direction" in table else "turns"


def _is_routed(table: Table) -> bool:
    return "origin" in table and "destination" in table


def _has_own_ids(table: Table) -> bool:
    """Return whether the table has a column whose header surely means a turn's id."""
    return "turn_id" in table and "turn_id" not in table.match.guessed


def _settle_direction(table: Table, context: Context) -> None:
    """Drop the direction column if its cells turn out to hold something else.

    A column headed `type` may hold directions, aircraft types, or D for domestic.
    """
    if "direction" not in table:
        return
    column = table.columns["direction"]
    said = table.read("direction", context.labels.known_direction)
    mostly = said.astype(bool).sum() * 2 > len(table)
    if all(time in table for time in _TIMES):
        is_direction = mostly and ((said == "arrival").any() or _never_both(table))
    else:
        is_needed = "time" in table and not _is_routed(table)
        is_direction = mostly or is_needed or "direction" not in table.match.guessed
    if not is_direction:
        del table.columns["direction"]
    elif table.headers().get("aircraft_type") == column.header:
        del table.columns["aircraft_type"]


def _never_both(table: Table) -> bool:
    """Return whether both time columns are used, but no row fills in both."""
    arriving, leaving = (~table.columns[column].blank() for column in _TIMES)
    return bool(arriving.any() and leaving.any() and not (arriving & leaving).any())


def _are_legs(table: Table, context: Context) -> bool:
    """Return whether most rows look like flight legs rather than turns.

    A leg has this airport at one end, and departs before it arrives. A turn names two other
    airports, and arrives before it departs.
    """
    at_one_end = at_home(table, "origin", context) != at_home(table, "destination", context)
    if np.count_nonzero(at_one_end) * 2 > len(table):
        return True
    # No row is required to have a time here, so that a blank one is not recorded as a fault.
    reader, nowhere = TimeReader(table, _TIMES, context.settings), np.zeros(len(table), bool)
    arrival, departure = (reader.written(column, nowhere) for column in _TIMES)
    known = (arrival.time_of_day != UNKNOWN) & (departure.time_of_day != UNKNOWN)
    dated = (arrival.day != UNKNOWN) & (departure.day != UNKNOWN)
    later = np.where(
        dated, arrival.wall > departure.wall, arrival.time_of_day > departure.time_of_day
    )
    mostly = bool(np.count_nonzero(known & later) * 2 > np.count_nonzero(known))
    return mostly and not _has_own_ids(table)
