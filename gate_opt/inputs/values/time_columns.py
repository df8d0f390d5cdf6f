"""Read columns of times as instants. An ambiguous or skipped wall-clock time is never guessed."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.cells import BadCell, Cell, is_nothing, plain, shown
from gate_opt.inputs.tables.meanings import DATE_OF, date_order_of, says_local, says_utc
from gate_opt.inputs.tables.table import Array, Table, objects
from gate_opt.inputs.values.date_order import decide_order
from gate_opt.inputs.values.time_cells import DAY, ORDERS, Stamp, as_days, parse_stamp
from gate_opt.inputs.values.zones import UNKNOWN, Zones, localised, unclear, wall_clock
from gate_opt.model.records import Notice
from gate_opt.settings.airport import Settings

SET_TIMESTAMPS = 'Set timestamps = "utc" or "local" under [reading].'
_SMALL = re.compile(r"(0|[1-9]\d{0,2}|[12]\d{3})([.,]\d+)?")  # up to two days in minutes
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_FIRST_DAY = as_days(date(limits.YEARS[0], 1, 1))
_LAST_DAY = as_days(date(limits.YEARS[-1], 12, 31))


class Written(NamedTuple):
    """A column of times as the file gives them, with `UNKNOWN` for each missing part."""

    day: Array  # days since 1970, with any +1 added
    time_of_day: Array  # seconds after midnight
    offset: Array  # seconds ahead of UTC
    borrowed: Array  # True if the date is assumed from the row, with no +1 or date of its own

    @staticmethod
    def on(day: Array) -> "Written":
        """Return midnights, from which times that come after them can borrow their dates."""
        return Written(day, day * 0, day * 0 + UNKNOWN, day != UNKNOWN)

    @property
    def known(self) -> Array:
        return (self.day != UNKNOWN) & (self.time_of_day != UNKNOWN)

    @property
    def wall(self) -> Array:
        """Return the wall-clock times, with 0 for each part that is unknown."""
        return np.maximum(self.day, 0) * DAY + np.maximum(self.time_of_day, 0)

    def readings(self, zone: Zones) -> Array:
        """Return two rows of instants, by each time's own offset or else as `localised` does."""
        return np.where(self.offset == UNKNOWN, localised(self.wall, zone), self.wall - self.offset)

    def instants(self, zone: Zones) -> Array:
        return self.readings(zone)[0]


class Instants(NamedTuple):
    """The earliest and latest instant that each time in a column may mean.

    They are equal if the time was read, span the day if only its date was, and are otherwise
    `UNKNOWN`.
    """

    earliest: Array
    latest: Array


class TimeReader:
    """Reads the time columns of one table, with their date columns."""

    def __init__(
        self, table: Table, columns: Sequence[str], settings: Settings, dates: Sequence[str] = ()
    ) -> None:
        """Parse the columns and their date columns, and decide the table's date order.

        `dates` are further columns, of dates alone.
        """
        self._table, self._settings = table, settings
        names = dict.fromkeys([*columns, *(DATE_OF[column] for column in columns), "date", *dates])
        self._local_dates = False
        self._stamps: dict[str, list[Stamp | None]] = {}  # of each column's distinct cells
        self._bad: dict[str, dict[int, BadCell]] = {}
        dated = not dates and all(c in table and self._has_timestamps(c) for c in columns)
        for name in () if dated else names:
            if name in table and not self._has_timestamps(name):
                self._stamps[name], self._bad[name] = table.columns[name].parsed(parse_stamp)
        by_row = {n: objects(stamps)[table.columns[n].codes] for n, stamps in self._stamps.items()}
        stated = next(filter(None, (date_order_of(table.columns[n].header) for n in by_row)), None)
        self._order = decide_order(table, by_row, stated or settings.reading.date_order)

    def _has_timestamps(self, name: str) -> bool:
        """Return whether the column has typed timestamps, which need no parsing.

        Times of day on a dummy date do not count.
        """
        stamps = self._table.columns[name].timestamps
        if stamps is None or name not in DATE_OF:
            return False
        seconds = _seconds(stamps)
        return not len(seconds) or bool((seconds >= _FIRST_DAY * DAY).any())

    def _cells(self, name: str, among: Array) -> Array:
        """Return arrays of each row's day, time of day, offset and days to add.

        Bad cells in the rows that `among` selects become faults.
        """
        table, bad = self._table, dict(self._bad[name])
        parts = np.full((len(self._stamps[name]), 4), UNKNOWN, np.int64)
        for code, stamp in enumerate(self._stamps[name]):
            day = stamp.days[self._order] if stamp and stamp.days else None
            if stamp and stamp.days and day is None:
                problem = f"is not a {ORDERS[self._order]} date"
                bad[code] = BadCell(problem, "Correct it, or check --date-order.")
            elif stamp:
                parts[code] = [UNKNOWN if p is None else p for p in (day, *stamp[1:4])]
        table.reject_cells(name, bad, among)
        return parts[table.columns[name].codes].T

    def written(
        self,
        name: str,
        among: Array | None = None,
        after: Written | None = None,
        *,
        whole_days: bool = False,
        zones: Zones | None = None,
    ) -> Written:
        """Return the column's times. One without a date takes the row's, or that of `after`.

        Only the rows that `among` selects need a time. With `whole_days`, a date alone means the
        start of that day or, if it comes `after` another, its end. `zones` has each row's time
        zone, for a local date that is not the airport's.
        """
        table = self._table
        among = np.ones(len(table), bool) if among is None else among
        if name in self._stamps:
            day, seconds, offset, shift = self._cells(name, among)
            blank = (day == UNKNOWN) & (seconds == UNKNOWN)
            bare = seconds == UNKNOWN
            self._refuse_minutes(name)
            whole_day = None if not whole_days else 0 if after is None else DAY
            seconds = self._midnights(name, (day != UNKNOWN) & bare & among, seconds, whole_day)
        else:
            day, seconds, offset = self._timestamps(name, among)
            shift, blank, bare = np.zeros_like(day), day == UNKNOWN, day == UNKNOWN
        table.reject_all(blank & among, name, "is blank", "Fill it in, or remove the row.")
        if self._is_in_utc(name, among & ~blank & (offset == UNKNOWN)):
            # A closure's date alone is a day on the airport's calendar.
            offset = np.where((offset == UNKNOWN) & ~(whole_days & bare), 0, offset)
        undated = (day == UNKNOWN) & among
        if not undated.any():
            return Written(day, seconds, offset, undated)
        shift = np.where(shift == UNKNOWN, 0, shift)
        own, base = self._dates(name, undated, undated & ~blank, after)
        # The +1 in 06:10+1 counts from the arrival's date, so the time's own date may include it
        # already.
        counted = (own != UNKNOWN) & (base != UNKNOWN) & (own != base)
        clash = undated & counted & (shift != 0) & (own != base + shift)
        table.reject_all(clash, name, "does not agree with its date", "Correct one of them.")
        taken = np.where(own != UNKNOWN, own, base)
        taken = np.where(counted | (taken == UNKNOWN), taken, taken + shift)
        borrowed = undated & (own == UNKNOWN) & (shift == 0)
        found = Written(np.where(undated, taken, day), seconds, offset, borrowed)
        dated = undated & (taken != UNKNOWN) & (seconds != UNKNOWN)
        of_its_own = dated if after is None else dated & (own != UNKNOWN)
        zones = self._settings.zone if zones is None else zones
        found = self._reconcile_date_zone(name, found, of_its_own, zones)
        if after is None or not self._local_dates:
            return found
        return self._on_the_same_local_day(found, after, dated & borrowed)

    def _is_in_utc(self, name: str, without_offset: Array) -> bool:
        """Return whether the column's times are in UTC, by its header or else by the settings.

        If neither says, they are local. Then raise if another time column is in UTC, and the mask
        `without_offset` has any row whose time gives no offset of its own.
        """
        table, setting = self._table, self._settings.reading.timestamps
        header = table.columns[name].header
        if says_utc(header) or says_local(header) or setting:
            return says_utc(header) or (setting == "utc" and not says_local(header))
        times = (column.header for other, column in table.columns.items() if other in DATE_OF)
        in_utc = next(filter(says_utc, times), None)
        if in_utc and without_offset.any() and self._settings.timezone != "UTC":
            problem = f"may be local time, or UTC as {plain(in_utc)!r} is"
            raise table.refusal(int(without_offset.argmax()), name, problem, SET_TIMESTAMPS)
        return False

    def _on_the_same_local_day(self, found: Written, after: Written, rows: Array) -> Written:
        """Move a UTC time to the next day if that puts it on the same local day as `after`.

        So 23:00 to 01:00 in UTC needs no +1 if the row's date is local and holds for both.
        """
        earlier = found.time_of_day < after.time_of_day
        rows = rows & (found.offset == 0) & (after.offset == 0) & earlier
        zone = self._settings.zone
        began, ended = wall_clock(after.wall, zone), wall_clock(found.wall + DAY, zone)
        return found._replace(day=found.day + (rows & (began // DAY == ended // DAY)))

    def _reconcile_date_zone(self, name: str, found: Written, rows: Array, zones: Zones) -> Written:
        """Put each row's date in the same zone as its time, where one is local and one is UTC.

        For example, 23:30 UTC on a local date of 4 May in Berlin is on 3 May by UTC. Only the rows
        that `rows` selects change. Raise if nothing tells the dates' zone, and it matters.
        """
        table, reading = self._table, self._settings.reading
        source = next((n for n in (DATE_OF[name], "date", "day") if n in table), None)
        header = table.columns[source].header if source else "local"
        said = "utc" if says_utc(header) else "local" if says_local(header) else table.dated_in
        dated_in = said or reading.dates or ("utc" if reading.timestamps == "utc" else None)
        self._local_dates |= dated_in == "local"
        rows = rows & ((found.offset == UNKNOWN) if dated_in == "utc" else (found.offset == 0))
        if not rows.any():
            return found
        other = found.instants(zones) if dated_in == "utc" else wall_clock(found.wall, zones)
        shifts = rows * (found.wall // DAY - other // DAY)
        if source and dated_in is None and shifts.any():
            problem = "may be the local date, or the date in UTC like its time, and the two differ"
            remedy = 'Set dates = "local" or "utc" under [reading].'
            raise table.refusal(int(np.flatnonzero(shifts)[0]), source, problem, remedy)
        return found._replace(day=found.day + shifts)

    def _timestamps(self, name: str, among: Array) -> tuple[Array, Array, Array]:
        """Return the day, time of day and UTC offset of each typed timestamp in a column."""
        stamps = self._table.columns[name].timestamps
        assert stamps is not None
        wall = _seconds(stamps)
        known = (wall >= _FIRST_DAY * DAY) & (wall < _LAST_DAY * DAY)
        problem = f"is not a date of the years {limits.YEARS[0]} to {limits.YEARS[-1]}"
        self._table.reject_all(~known & (wall != UNKNOWN) & among, name, problem, "Correct it.")
        offset = np.full(len(wall), UNKNOWN)
        if stamps.type.tz is not None:
            instants = np.where(known, wall, 0)
            wall = wall_clock(instants, self._settings.zone)
            offset = wall - instants
        return np.where(known, wall // DAY, UNKNOWN), np.where(known, wall % DAY, UNKNOWN), offset

    def _midnights(self, name: str, bare: Array, seconds: Array, whole_day: int | None) -> Array:
        """Return the times of day, with one for each date in the mask `bare` that may lack it.

        A spreadsheet stores midnight as a bare date. Any other gets the time `whole_day`, or is a
        fault if that is None, because its time was probably forgotten.
        """
        if not bare.any():
            return seconds
        timed = any(s and s.days and s.time_of_day for c in self._stamps.values() for s in c)
        midnight = self._table.columns[name].where(lambda c: timed and _is_spreadsheet_date(c))
        if whole_day is None:
            remedy = 'Add it, or map a ["date", "time"] pair of headers under [columns].'
            self._table.reject_all(bare & ~midnight, name, "has no time of day", remedy)
        return np.select(
            [~bare, midnight], [seconds, 0], UNKNOWN if whole_day is None else whole_day
        )

    def _refuse_minutes(self, name: str) -> None:
        """Raise if the times are numbers that may count minutes or hours, and are not like 0805.

        Some of them would pass for times of day, so leaving out the others would not help.
        """
        table, names = self._table, [other for other in self._stamps if other in DATE_OF]
        cells = table.columns[name].cells
        if len(cells) > 2 and all(map(_could_be_hour, cells)):
            raise table.refusal(0, name, "could be an hour or a minute", "Write it as 08:00.")
        if self._bad[name] and all(is_nothing(c) or _SMALL.fullmatch(shown(c)) for c in cells):
            bad = sum(len(self._bad[other]) for other in names)
            if bad >= 0.15 * sum(len(self._stamps[other]) for other in names):
                index = int(np.isin(table.columns[name].codes, list(self._bad[name])).argmax())
                problem = "is no time of day, so the column may hold minutes or decimal hours"
                raise table.refusal(index, name, problem, "Write all its times as 08:20.")

    def _dates(
        self, name: str, undated: Array, needed: Array, after: Written | None
    ) -> tuple[Array, Array]:
        """Return the days from the time's own date column, and those that the row gives.

        The row gives the date of `after`, or else that of its date columns or of the whole table.
        `undated` selects the rows whose cell has no date, and `needed` those of them that are not
        blank, which are rejected if no date is found. Raise if nothing in the table has a date.
        """
        table, nothing = self._table, np.full(len(self._table), UNKNOWN)
        own_name = DATE_OF[name] if DATE_OF[name] != "date" and DATE_OF[name] in table else None
        own = self.days(own_name, needed) if own_name else nothing
        if after is not None:
            return own, after.day
        if own_name:
            return own, nothing
        if "date" in table:
            return own, self.days("date", needed)
        if all(part in table for part in ("year", "month", "day")):
            return own, _from_parts(table, needed)
        if table.day and name in self._stamps and not any(s and s.days for s in self._stamps[name]):
            message = f"{table.name} has times but no dates; they are taken to be on {table.day}"
            table.notices.append(Notice("no_dates", message))
            return own, np.full(len(table), as_days(table.day))
        remedy = (
            "Give one day with --date, or put the date in the file's name, add a date column, "
            f'or map a pair under [columns]: {name} = ["date", "time"].'
        )
        if needed.any() and undated.all():
            header = table.columns[name].header
            raise InputError(Fault("has times but no dates", remedy, table.name, column=header))
        table.reject_all(needed, name, "has no date", "Write it as 2026-03-02 08:05.")
        return own, nothing

    def days(self, name: str, needed: Array | None = None) -> Array:
        """Return dates as days since 1970. The `needed` rows, or the filled ones, must have one."""
        if name not in self._stamps:
            return np.full(len(self._table), UNKNOWN)
        needed = ~self._table.columns[name].nothing() if needed is None else needed
        day, seconds, offset, _ = self._cells(name, needed)
        # A date stored as an instant: 23:00 UTC is the start of the next day in Berlin.
        stored = np.flatnonzero((day != UNKNOWN) & (seconds > 0) & (offset != UNKNOWN))
        wall = wall_clock((day * DAY + seconds - offset)[stored], self._settings.zone)
        day[stored] = np.where(wall % DAY == 0, wall // DAY, day[stored])
        self._table.reject_all(
            needed & (day == UNKNOWN), name, "is not a date", "Write 2026-03-02."
        )
        return day

    def instants(
        self, name: str, written: Written, among: Array | bool = True, *, whole_days: bool = False
    ) -> Instants:
        """Convert the times that are `among` these to instants. One without an offset is local.

        With `whole_days`, midnight is the start of a day, even if the clocks change then.
        """
        zone, repeated = self._settings.zone, self._settings.reading.repeated_hour
        dated, timed = among & (written.day != UNKNOWN), written.time_of_day != UNKNOWN
        first, second = written.readings(zone)
        doubtful = dated & timed & (first > second if repeated else first != second)
        if whole_days:
            doubtful &= written.time_of_day % DAY != 0
        # A series has the same times on the nights that the clocks change.
        for index in () if self._table.repeats else np.flatnonzero(doubtful).tolist():
            self._table.reject(index, name, *unclear(first[index], second[index], zone))
        chosen = np.maximum(first, second) if repeated == "second" else first
        earliest = np.where(dated, chosen, UNKNOWN)
        return Instants(earliest, np.where(dated & ~timed, earliest + DAY - 1, earliest))


def _seconds(stamps: pa.Array) -> Array:
    """Return timestamps rounded to seconds since 1970, with `UNKNOWN` for nulls."""
    unit = _PER_SECOND[stamps.type.unit]
    ticks = stamps.to_numpy(zero_copy_only=False)
    whole, rest = np.divmod(ticks.astype(np.int64), unit)
    return np.where(np.isnat(ticks), UNKNOWN, whole + (2 * rest >= unit))


def _is_spreadsheet_date(cell: Cell) -> bool:
    """Return whether the cell is a typed date, or a spreadsheet's five-digit serial number."""
    return isinstance(cell, date) or (shown(cell).isdigit() and len(shown(cell)) == 5)


def _could_be_hour(cell: Cell) -> bool:
    written = shown(cell)
    return len(written) <= 2 and written.isdecimal() and int(written) <= 24


def _from_parts(table: Table, needed: Array) -> Array:
    """Return days since 1970 from the columns `year`, `month` and `day`."""
    cells = {part: table.read(part, shown) for part in ("year", "month", "day")}
    numbers = pd.DataFrame(cells).apply(pd.to_numeric, errors="coerce")
    dates = pd.to_datetime(numbers.where(numbers % 1 == 0), errors="coerce")
    known = dates.dt.year.isin(limits.YEARS).to_numpy()
    table.reject_all(needed & ~known, "day", "makes no date with its year and month", "Correct it.")
    return np.where(known, dates.to_numpy("datetime64[D]").astype(np.int64), UNKNOWN)
