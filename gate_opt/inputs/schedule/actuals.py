"""Read when flights actually arrived and left. A faulty time is left out, with a warning."""

import numpy as np

from gate_opt.errors import InputError
from gate_opt.inputs.tables.cells import BadCell, Cell, filled, plain
from gate_opt.inputs.tables.meanings import DATE_OF
from gate_opt.inputs.tables.table import Array, Table
from gate_opt.inputs.values.time_cells import DAY
from gate_opt.inputs.values.time_columns import TimeReader, Written
from gate_opt.inputs.values.zones import UNKNOWN, wall_clock
from gate_opt.model.records import Notice
from gate_opt.settings.airport import Settings

# A time without a date is taken to be at most this many seconds early, as flights run late.
_EARLIEST = 4 * 3600
_FURTHEST = 7 * DAY  # the most that an actual time may differ from the scheduled one


def actual_times(table: Table, side: str, scheduled: Array, settings: Settings) -> Array:
    """Return each row's actual instant of arrival or departure, or None if it has none.

    `scheduled` has the scheduled instants. A delay in minutes is preferred to a time, as it leaves
    no doubt about the date.
    """
    delay = f"{side}_delay" if f"{side}_delay" in table else None
    time = next((name for name in (f"actual_{side}_time", "actual_time") if name in table), None)
    if not (delay or time):
        return np.full(len(table), None, object)
    aside = table.trial()
    among, found = scheduled != UNKNOWN, np.full(len(table), UNKNOWN)
    try:
        if delay:
            seconds = aside.read(delay, delay_seconds, among)
            given = among & np.array([cell is not None for cell in seconds], bool)
            found[given] = scheduled[given] + seconds[given].astype(np.int64)
        if time and (among := among & (found == UNKNOWN) & ~table.columns[time].nothing()).any():
            found = np.where(among, _instants(aside, time, among, scheduled, settings), found)
        far = (found != UNKNOWN) & (np.abs(found - scheduled) > _FURTHEST)
        aside.reject_all(far, time or delay or "", "is over a week from the scheduled time")
        faults, found = aside.all_faults(), np.where(aside.rejected(), UNKNOWN, found)
    except InputError as error:
        faults, found = list(error.faults), np.full(len(table), UNKNOWN)
    if faults:
        message = f"Actual {side}s are left out for {len(faults)} fault(s), such as: {faults[0]}"
        table.notices.append(Notice("actual_time_unread", message))
    return np.where(found == UNKNOWN, np.array(None), found.astype(object))


def delay_seconds(cell: Cell) -> int | None:
    """Parse a delay in minutes and return it in seconds, or None for a blank cell."""
    if (written := filled(cell)) is None:
        return None
    try:
        minutes = float(plain(written))
    except ValueError:
        minutes = float("nan")
    if not abs(minutes) * 60 <= _FURTHEST:
        raise BadCell("is not a delay in minutes, of at most a week", "Correct it.")
    return round(minutes * 60)


def _instants(table: Table, name: str, among: Array, scheduled: Array, settings: Settings) -> Array:
    """Return the instants in a column of actual times, for the rows that `among` selects.

    A time without a date is the first such time from `_EARLIEST` before the scheduled one.
    """
    planned = np.where(among, scheduled, 0)
    wall = wall_clock(planned, settings.zone)
    # The other columns' dates tell whether 02/03 is in March or in February.
    reader = TimeReader(table, [column for column in DATE_OF if column in table], settings)
    written = reader.written(name, among, after=Written.on(wall // DAY))
    due = np.where(written.offset == UNKNOWN, wall, planned + written.offset) - _EARLIEST
    nearest = due // DAY + (written.time_of_day < due % DAY)
    day = np.where(written.borrowed, nearest, written.day)
    return reader.instants(name, written._replace(day=day), among & written.known).earliest
