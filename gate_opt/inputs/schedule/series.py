"""Expand rows that repeat, on some weekdays of a period or on every day, into daily rows."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from itertools import chain, compress

import numpy as np

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.sources.grid import refuse_rows
from gate_opt.inputs.tables.table import Array, Column, Table
from gate_opt.inputs.values.labels import Labels
from gate_opt.inputs.values.time_cells import as_date, as_days, is_weekday, weekdays
from gate_opt.inputs.values.time_columns import TimeReader
from gate_opt.inputs.values.zones import UNKNOWN
from gate_opt.model.records import Notice

SERIES = ("days_of_operation", "valid_from", "valid_to")
_LEAST_DAYS = 400  # periods are expanded this far past the start of the latest one
_MARGIN_DAYS = 30  # and at least this far past the last day asked for
_EDGE_DAYS = 3  # without a period, this many days beyond those asked for, for their night stops


def horizon_of(latest_start: int, last: date | None) -> int:
    """Return the day, counted from 1970, at which periods are cut off, as they may have no end."""
    return max(latest_start + _LEAST_DAYS, as_days(last) + _MARGIN_DAYS if last else 0)


def days_flown(first: int, last: int, flown: Collection[int], weeks: int = 1) -> list[range]:
    """Return the days of a period, as a range for each weekday that is flown. Monday is 1."""
    starts = (day for day in range(first, first + 7) if as_date(day).isoweekday() in flown)
    return [range(start, last + 1, 7 * weeks) for start in starts]


def with_weekdays(table: Table, labels: Labels) -> None:
    """Give the table `days_of_operation` from a column of ticks for each weekday, if any."""
    ticks = {n: c.header for n, c in table.spare().items() if is_weekday(c.header)}
    if len(ticks) > 1 and "days_of_operation" not in table:
        rows = zip(*(table.read(name, labels.ticked) for name in ticks), strict=True)
        cells = [",".join(compress(ticks.values(), row)) for row in rows]
        header = ", ".join(ticks.values())
        table.columns["days_of_operation"] = Column(header, (cells, np.arange(len(table))))
        table.account.ignored = [h for h in table.account.ignored if h not in ticks.values()]


def expand(table: Table, first: date | None, last: date | None, context: Context) -> list[Fault]:
    """Give a table without dates a row for each day on which a row is flown.

    A period that is open covers the days asked for, `first` to `last`. Return the faults of the
    rows whose weekdays or period cannot be read.
    """
    flown = table.require("days_of_operation", weekdays)
    starts, ends = _periods(table, first, last, context)
    ranges = [
        [] if rejected else days_flown(start, end, own or range(1, 8))
        for start, end, own, rejected in zip(
            starts.tolist(), ends.tolist(), flown, table.rejected(), strict=True
        )
    ]
    faults = [replace(fault, skippable=True) for fault in table.all_faults()]
    counts = np.array([sum(map(len, own)) for own in ranges], int)
    refuse_rows(int(counts.sum()), "schedule", table.name)
    table.leave_out(counts == 0)
    table.take(np.repeat(np.arange(len(table)), counts[counts > 0]))
    days = (day for own in ranges for day in sorted(chain(*own)))
    distinct, codes = np.unique(np.fromiter(days, int), return_inverse=True)
    table.columns["date"] = Column("each day of its series", ([*map(as_date, distinct)], codes))
    table.repeats = True
    if not any(name in table for name in SERIES):
        message = f"{table.name} has no dates, so it is a design day, which repeats every day"
        table.notices.append(Notice("no_dates", message))
    return faults


def _periods(
    table: Table, first: date | None, last: date | None, context: Context
) -> tuple[Array, Array]:
    """Return the first and last day of each row's period, counted from 1970."""
    reader = TimeReader(table, (), context.settings, dates=SERIES[1:])
    starts, ends = (reader.days(name) for name in SERIES[1:])
    backwards = (ends != UNKNOWN) & (ends < starts)
    table.reject_all(backwards, "valid_to", "is before the period begins", "Correct one of them.")
    given = starts[starts != UNKNOWN]
    if first and last:
        opening, closing = as_days(first) - _EDGE_DAYS, as_days(last) + _EDGE_DAYS
    elif len(given):
        opening, closing = given.min(), horizon_of(given.max(), last)
    else:
        remedy = "Give --date, or --start and --end; or add valid_from and valid_to."
        raise InputError(Fault("has times but no dates", remedy, table.name))
    horizon = horizon_of(given.max(initial=opening), last)
    ends = np.where(ends == UNKNOWN, closing, np.minimum(ends, horizon))
    return np.where(starts == UNKNOWN, opening, starts), ends
