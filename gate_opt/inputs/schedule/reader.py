"""Read schedule files of any layout, and return each sound turn once."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.schedule import legs, required_cells, series
from gate_opt.inputs.schedule.attributes import at_home, leave_out_non_aircraft, unknown_statuses
from gate_opt.inputs.schedule.layouts import find_layout
from gate_opt.inputs.schedule.listings import Context, Listings, widened
from gate_opt.inputs.schedule.merging import back_to_back_warnings, merge
from gate_opt.inputs.schedule.movements import Movement, read_movements
from gate_opt.inputs.schedule.pairing.links import UnreadLinks
from gate_opt.inputs.schedule.pairing.rotations import turns_from_movements
from gate_opt.inputs.schedule.turns import one_sided, read_turns
from gate_opt.inputs.sources.loader import Loader
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.headers import Matcher
from gate_opt.inputs.tables.table import Account, Array, Table
from gate_opt.inputs.values import unread
from gate_opt.inputs.values.profile import has_no_dates
from gate_opt.inputs.values.time_cells import DAY, as_date
from gate_opt.inputs.values.time_columns import TimeReader
from gate_opt.inputs.values.zones import wall_clock
from gate_opt.model.identity import flight_key
from gate_opt.model.records import Apron, Notice
from gate_opt.model.timekeeping import days_between, local_day
from gate_opt.settings.airport import Settings

_OTHER_SIDE = {  # for each missing time column, the other columns that may then be missing too
    "departure_time": {"departure_date", "departure_flight", "departure_type", "destination"},
    "arrival_time": {"arrival_date", "arrival_flight", "arrival_type", "origin"},
}


class ScheduleReader:
    """Reads all the schedule's files, pairs their movements and merges their listings."""

    def __init__(self, context: Context) -> None:
        self._context, self._loader, self._settings = context, context.loader, context.settings
        self._matcher = Matcher("schedule", context.settings.columns, context.named)
        self._listings: list[Listings] = []
        self._movements: list[Movement] = []
        self._away: dict[str, list[Array]] = defaultdict(list)
        self._not_here: list[Fault] = []  # of the files with no leg at the airport
        self._links = UnreadLinks()
        self._doubts: list[tuple[Account, Fault]] = []  # about unread columns
        # The id or flight, and the instant, of each cancellation.
        self.cancelled: list[tuple[str, int]] = []

    def read(self, apron: Apron) -> pd.DataFrame:
        """Return the sound turns of every day, and record faults and notices on the loader.

        The stands and rules of `apron` decide which cells a turn must have.
        """
        loader, context = self._loader, self._context
        self._add_files()
        self._pair()
        listings = Listings.joined(self._listings)
        replaced, notices = merge(listings, self._settings.zone)
        loader.notices += notices
        kept = ~replaced & ~listings.cancelled
        off = (listings.columns[n][listings.cancelled].tolist() for n in ("turn_id", "arrival"))
        self.cancelled += zip(*off, strict=True)
        required_cells.complete(listings, context.labels)
        self._doubts += required_cells.require(listings, kept, apron, context)
        for account, fault in self._doubts:
            stopping = loader.faults if account.span else loader.fatal
            stopping.append(replace(fault, days=account.span))
        # A row of a series has its fault on every day, but is reported once.
        faults: dict[Fault, Fault] = {}
        for i in sorted(listings.faults):
            for fault in listings.faults[i]:
                days = fault.days or loader.accounts[listings.part[i]].span
                same = replace(fault, days=None, turn_id=None)
                faults[same] = widened(faults.get(same, replace(fault, days=days)), *(days or ()))
        loader.faults += faults.values()
        listings.record("planned", kept, loader.accounts)
        listings.record("merged", replaced, loader.accounts)
        listings.record("left_out", listings.cancelled, loader.accounts)
        named = {account.name: account for account in loader.accounts}
        for fault in loader.faults:
            if fault.row is not None and fault.file in named:
                named[fault.file].record("faulty", [fault.row])
        turns = listings.frame(kept & ~listings.faulty())
        loader.fatal += self._crowded(turns)
        loader.notices += back_to_back_warnings(turns, self._settings.zone)
        return turns

    def _add_files(self) -> None:
        """Add every table. One with only arrival times needs another with only departure times."""
        halves = []
        for table in self._loader.opened(self._matcher, self._settings.files.schedule):
            if len(table.match.missing) == 1 and table.match.missing[0] in _OTHER_SIDE:
                halves.append(table)
            else:
                self._add_table(table)
        both = len({table.match.missing[0] for table in halves}) == 2
        for table in halves:
            if both:
                (time,) = table.match.missing
                excused = {time, *_OTHER_SIDE[time]}
                unmapped = [name for name in table.match.unmapped if name not in excused]
                table.match = table.match._replace(missing=[], unmapped=unmapped)
            self._add_table(table)

    def _add_table(self, table: Table) -> None:
        """Detect a table's layout, and add its turns or movements."""
        loader, context = self._loader, self._context
        if not loader.has_columns(table, self._matcher):
            return
        with loader.reading(table):
            self._check_unread(table)
            layout = table.account.layout = find_layout(table, context)
            if layout == "legs":
                elsewhere = legs.split_off_elsewhere(table, context)
                if len(elsewhere) and not len(table):
                    self._not_here.append(legs.not_here(elsewhere, self._settings.airport))
                for aircraft, instants in legs.departures_by_aircraft(elsewhere, context).items():
                    self._away[aircraft].append(instants)
            leave_out_non_aircraft(table, context)
            if layout != "turns":
                stays = at_home(table, "origin", context) & at_home(table, "destination", context)
                table.leave_out(stays, "not_a_flight", "they end at the airport where they begin")
            loader.faults += series.expand(table, context)
            (self._add_turns if layout == "turns" else self._add_movements)(table)

    def _check_unread(self, table: Table) -> None:
        """Record unknown statuses and the unread columns that matter, and drop all unread ones."""
        loader, context = self._loader, self._context
        loader.notices += [(None, notice) for notice in unknown_statuses(table, context)]
        if undated := has_no_dates(table):
            series.with_weekdays(table, context.labels)
        doubts = unread.would_change_the_plan(table, self._settings)
        if doubts and undated:
            raise InputError(doubts)
        self._doubts += [(table.account, fault) for fault in doubts]
        loader.fatal += unread.of_terminals(table, loader.accounts)
        self._links.add(table)
        table.columns = {n: c for n, c in table.columns.items() if not n[1:].isdigit()}

    def _add_turns(self, table: Table) -> None:
        """Add a table of turns, in which a row with only one side is a movement.

        If it is one of several, its warnings and the faults without a time concern only its days.
        """
        if (lone := one_sided(table)).any():
            # Making a reader decides from all the rows whether days or months come first. The
            # table's account keeps that for both sets of rows.
            TimeReader(table, [*_OTHER_SIDE], self._settings)
            self._add_movements(table.split_off(lone))
        self._listings.append(listings := read_turns(table, self._context))
        times = [listings.columns[side][~listings.faulty()] for side in ("arrival", "departure")]
        self._note_days(table.account, np.concatenate(times))
        days = [day for found in listings.faults.values() for f in found for day in f.days or ()]
        days += filter(None, [*(table.account.listed or ()), table.day])
        if days and self._loader.several and not lone.any() and not table.repeats:
            span = table.account.span = min(days), max(days)
            self._loader.notices += [(d, n) for n in table.notices for d in days_between(*span)]
            table.notices.clear()

    def _add_movements(self, table: Table) -> None:
        movements = read_movements(table, self._context)
        self._movements += movements
        self._note_days(table.account, np.array([m.instant for m in movements if not m.faults]))
        self.cancelled += [
            (name, m.instant)
            for m in movements
            if m.cancelled and (name := flight_key(m.flight) or m.turn_id)
        ]

    def _note_days(self, account: Account, instants: Array) -> None:
        """Widen the days that a table lists to include these instants."""
        if len(instants):
            zone, ends = self._settings.zone, (int(instants.min()), int(instants.max()))
            days = [*(local_day(end, zone) for end in ends), *(account.listed or ())]
            account.listed = min(days), max(days)

    def _pair(self) -> None:
        """Turn the movements into listings."""
        loader, movements = self._loader, self._movements
        if not movements:
            loader.fatal += self._not_here
            return
        for fault in self._not_here:
            loader.notices.append((None, Notice("file_ignored", f"{fault.file} {fault.problem}")))
        if not (any(map(len, self._listings)) or any(m.arriving for m in movements)):
            remedy = "Add them, or name a folder that has their file too."
            problem = "lists departures but no arrivals"
            loader.fatal.append(Fault(problem, remedy, self._settings.files.schedule))
            return
        away = {aircraft: np.sort(np.concatenate(own)) for aircraft, own in self._away.items()}
        whole = Listings.joined(self._listings)
        arrivals = whole.columns["arrival"][~whole.faulty()]
        paired = turns_from_movements(movements, away, arrivals, self._context)
        loader.fatal += self._links.faults(movements, paired, loader.accounts)
        self._movements, self._listings = [], [whole, paired]

    def _crowded(self, turns: pd.DataFrame) -> Iterator[Fault]:
        """Yield a fault for each day asked for that has more turns than the limit."""
        most, first, last = limits.TURNS_A_DAY, self._context.first, self._context.last
        counts = turns_by_day(turns, self._settings.zone) if len(turns) > most else {}
        for day, count in counts.items():
            if count > most and (first or day) <= day <= (last or day):
                problem = f"{day} has {count:,} turns, more than the limit of {most:,} a day"
                remedy = "Check that the schedule is one airport's, and that its dates are right."
                yield Fault(problem, remedy, self._settings.files.schedule)


def read_log(
    source: str | None, settings: Settings, day: date | None = None, **headers: Any
) -> tuple[Loader, pd.DataFrame]:
    """Read a schedule without gates, so that no limit needs a column, keeping its logged stands.

    `headers` are mapped as under `[columns.schedule]`. Return the loader and the turns.
    """
    mapped = settings.columns.schedule.model_copy(update=headers)
    changed = {
        "files": settings.files.model_copy(update={"schedule": source}),
        "columns": settings.columns.model_copy(update={"schedule": mapped}),
    }
    loader = Loader(settings.model_copy(update=changed), day=day)
    return loader, ScheduleReader(Context(loader, ("logged_gate",))).read(Apron(()))


def turns_by_day(turns: pd.DataFrame, zone: ZoneInfo) -> dict[date, int]:
    """Return how many turns are on the ground on each day that has any."""
    if turns.empty:
        return {}
    came, left = (wall_clock(turns[c].to_numpy(), zone) // DAY for c in ("arrival", "departure"))
    days = np.arange(came.min(), left.max() + 1)
    counts = np.sort(came).searchsorted(days, "right") - np.sort(left).searchsorted(days)
    return {as_date(day): count for day, count in zip(days, counts.tolist(), strict=True) if count}
