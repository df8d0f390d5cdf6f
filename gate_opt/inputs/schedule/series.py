"""Expand rows that repeat, on some weekdays of a period or on every day, into daily rows."""

from dataclasses import replace
from itertools import chain, compress

import numpy as np

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.headers import SPARE
from gate_opt.inputs.tables.table import Array, Column, Table
from gate_opt.inputs.values.labels import Labels
from gate_opt.inputs.values.profile import has_no_dates
from gate_opt.inputs.values.time_cells import as_date, as_days, is_weekday, weekdays
from gate_opt.inputs.values.time_columns import TimeReader
from gate_opt.inputs.values.zones import UNKNOWN
from gate_opt.model.records import Notice

SERIES = ("days_of_operation", "valid_from", "valid_to")
_LEAST_DAYS = 400  # periods are expanded this far past the start of the latest one
_MARGIN_DAYS = 30  # and at least this far past the last day asked for
_EDGE_DAYS = 3  # without a period, this many days beyond those asked for, for their night stops


def with_weekdays(table: Table, labels: Labels) -> None:
    """Give the table `days_of_operation` from a column of ticks for each weekday, if any."""
    spare = {name: c.header for name, c in table.columns.items() if name.startswith(SPARE)}
    ticks = {name: header for name, header in spare.items() if is_weekday(header)}
    if len(ticks) > 1 and "days_of_operation" not in table:
        rows = zip(*(table.read(name, labels.ticked) for name in ticks), strict=True)
        cells = [",".join(compress(ticks.values(), row)) for row in rows]
        header = ", ".join(ticks.values())
        table.columns["days_of_operation"] = Column.of(header, cells)
        table.account.ignored = [h for h in table.account.ignored if h not in ticks.values()]


def expand(table: Table, context: Context) -> list[Fault]:
    """Give a series or a design day a row for each day on which a row is flown.

    Return the faults of the rows that are left out for them. Any other table is not changed.
    """
    if {"date", *SERIES} - {*table.columns} == {"valid_from"}:
        table.columns["valid_from"] = table.columns.pop("date")
    is_series = any(name in table for name in SERIES)
    is_design_day = bool(table.stands_alone and context.first and context.last)
    table.repeats = (is_series or is_design_day) and has_no_dates(table)
    if not table.repeats:
        return []
    if not is_series:
        table.dated_in = "local"  # its dates are the days asked for
        message = f"{table.name} has no dates, so it is a design day, which repeats every day"
        table.notices.append(Notice("no_dates", message))
    flown = table.require("days_of_operation", weekdays)
    weeks = table.read("weeks_apart", lambda cell: int(cell or 1))
    starts, ends, bounded = _periods(table, context)
    faults, ranges = [], list[list[range]]()
    for i, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
        days_flown = flown[i] or range(1, 8)
        firsts = (day for day in range(start, start + 7) if as_date(day).isoweekday() in days_flown)
        own = table.faults.get(int(table.rows[i]), [])
        ranges.append([] if own else [range(day, end + 1, 7 * (weeks[i] or 1)) for day in firsts])
        days = (as_date(start - _EDGE_DAYS), as_date(end + _EDGE_DAYS)) if bounded[i] else None
        faults += [replace(fault, days=days, skippable=True) for fault in own]
    counts = np.array([sum(map(len, own)) for own in ranges], int)
    if counts.sum() > limits.ROWS:
        problem = f"comes to more than the limit of {limits.ROWS:,} flights"
        raise InputError(Fault(problem, "Export a shorter period.", table.name))
    table.leave_out(counts == 0)
    table.take(np.repeat(np.arange(len(table)), counts[counts > 0]))
    every_day = np.fromiter((day for own in ranges for day in sorted(chain(*own))), int)
    distinct, codes = np.unique(every_day, return_inverse=True)
    table.columns["date"] = Column("each day of its series", ([*map(as_date, distinct)], codes))
    return faults


def _periods(table: Table, context: Context) -> tuple[Array, Array, Array]:
    """Return the first and last day of each row's period, and whether the row gives both.

    Days count from 1970. A period that is open covers the days asked for.
    """
    reader = TimeReader(table, (), context.settings, dates=SERIES[1:])
    starts, ends = (reader.days(name) for name in SERIES[1:])
    backwards = (ends != UNKNOWN) & (ends < starts)
    table.reject_all(backwards, "valid_to", "is before the period begins", "Correct one of them.")
    given, first, last = starts[starts != UNKNOWN], context.first, context.last
    if len(table) and not (len(given) or (first and last)):
        remedy = "Give --date, or --start and --end; or add valid_from and valid_to."
        raise InputError(Fault("has times but no dates", remedy, table.name))
    opening = as_days(first) - _EDGE_DAYS if first and last else min(given, default=0)
    needed = as_days(last) + _MARGIN_DAYS if last else 0
    horizon = max(given.max(initial=opening) + _LEAST_DAYS, needed)
    closing = as_days(last) + _EDGE_DAYS if first and last else horizon
    return (
        np.where(starts == UNKNOWN, opening, starts),
        np.where(ends == UNKNOWN, closing, np.minimum(ends, horizon)),
        (starts != UNKNOWN) & (starts <= ends),
    )
