"""The schedule: files of any layout in, each sound turn once out."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gate_opt.errors import Fault
from gate_opt.inputs.files.coverage import Days
from gate_opt.inputs.files.formats import SsimText
from gate_opt.inputs.files.loader import Loader
from gate_opt.inputs.schedule import required_cells, ssim
from gate_opt.inputs.schedule.layouts import find_layout
from gate_opt.inputs.schedule.left_out import doubts_about_statuses, leave_out_surface_transport
from gate_opt.inputs.schedule.legs import not_here, read_legs
from gate_opt.inputs.schedule.listings import Context, Listings
from gate_opt.inputs.schedule.merging import merge, towed_by_hand
from gate_opt.inputs.schedule.movements import Flights, Movement, read_movements
from gate_opt.inputs.schedule.rotations import Surroundings, rotate
from gate_opt.inputs.schedule.turns import one_sided, read_turns
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.meanings import DATE_OF
from gate_opt.inputs.tables.table import Account, Array, Table
from gate_opt.inputs.values.airports import zone_of
from gate_opt.inputs.values.time_cells import DAY, as_date
from gate_opt.inputs.values.time_columns import TimeReader
from gate_opt.inputs.values.zones import wall_clock
from gate_opt.model.clock import days_between, local_day
from gate_opt.model.identity import flight_key
from gate_opt.model.records import Apron, Notice

_OTHER_SIDE = {  # what a file of arrivals, or of departures, need not have
    "departure_time": ("departure_flight", "departure_type", "destination"),
    "arrival_time": ("arrival_flight", "arrival_type", "origin"),
}


class ScheduleReader:
    def __init__(self, loader: Loader, context: Context) -> None:
        self._loader, self._context = loader, context
        self._matcher = Matcher("schedule", context.settings.columns, context.named)
        self._listings: list[Listings] = []
        self._movements: list[Movement] = []
        self._away: dict[str, list[Array]] = defaultdict(list)
        self._parts: dict[int, tuple[str, Account]] = {}
        self._elsewhere: list[tuple[str, Counter[str]]] = []  # files with no leg at the airport
        # Of each part that is one of several files of whole turns, the days that it can touch.
        self._spans: dict[int, Days] = {}
        self._halves: list[tuple[int, Table, Match]] = []  # with only one of the two times
        self.days_listed: dict[str, Days] = {}  # by file, from its first time to its last
        self.cancelled: list[tuple[str, int]] = []  # as `Schedule` has them

    def read(self, apron: Apron, first: date | None, last: date | None) -> pd.DataFrame:
        loader, settings = self._loader, self._context.settings
        for part, opened in enumerate(loader.opened(self._matcher, settings.files.schedule)):
            if isinstance(opened, SsimText):
                self._add_ssim(part, opened, last)
            elif len(opened[1].missing) == 1 and opened[1].missing[0] in _OTHER_SIDE:
                self._halves.append((part, *opened))
            else:
                self._add_table(part, *opened)
        self._add_halves()
        self.cancelled += [
            (name, movement.instant)
            for movement in self._movements
            if movement.cancelled and (name := flight_key(movement.flight) or movement.turn_id)
        ]
        listings, kept = self._turns()
        off = (
            listings.columns[name][listings.cancelled].tolist() for name in ("turn_id", "arrival")
        )
        self.cancelled += zip(*off, strict=True)
        required_cells.complete(listings, self._context.labels)
        lacking = required_cells.require(listings, kept, apron, self._parts, self._context)
        for part, fault in lacking:
            span = self._spans.get(part)
            (loader.faults if span else loader.fatal).append(replace(fault, days=span))
        loader.faults += [
            replace(fault, days=fault.days or self._spans.get(listings.part[i]))
            for i in sorted(listings.faults)
            for fault in listings.faults[i]
        ]
        turns = listings.frame(kept & ~listings.faulty())
        loader.fatal += self._crowded(turns, first, last)
        loader.notices += towed_by_hand(turns, settings.zone)
        return turns

    def spans(self) -> dict[str, Days]:
        """Of the files that nothing outside their own days depends on."""
        parts = Counter(account.file for account in self._loader.accounts)
        files = ((self._parts[part][1].file, span) for part, span in self._spans.items())
        return {file: span for file, span in files if parts[file] == 1}

    def _add_ssim(self, part: int, opened: SsimText, last: date | None) -> None:
        file = opened.account.file
        opened.account.columns = dict(ssim.ACCOUNT)
        self._parts[part] = file, opened.account
        with self._loader.carrying_on():
            found = ssim.read_ssim(opened.text, file, part, last, self._context)
            opened.account.rows = len({movement.row for movement in found.movements})
            self._add_movements(file, found)

    def _add_table(self, part: int, table: Table, match: Match) -> None:
        if not self._loader.has_columns(table, match, self._matcher):
            return
        context = self._context
        self._parts[part] = table.name, table.account
        with self._loader.reading(table):
            doubts = doubts_about_statuses(table, self._matcher, context)
            self._loader.notices += [(None, notice) for notice in doubts]
            # The unread columns, which are known by their positions, have now served.
            table.columns = {n: c for n, c in table.columns.items() if not n[1:].isdigit()}
            leave_out_surface_transport(table, context)
            layout = table.account.layout = find_layout(table, context, bts=match.bts)
            if match.bts:
                table.account.format += " (BTS on-time)"
            if layout == "turns":
                self._add_turns(part, table)
            elif layout == "legs":
                self._add_movements(table.name, read_legs(table, part, context, bts=match.bts))
            else:
                self._add_movements(table.name, read_movements(table, part, context))

    def _add_turns(self, part: int, table: Table) -> None:
        """A row with only one side is a movement, and may find its partner in another file."""
        if (lone := one_sided(table)).any():
            TimeReader(table, [*_OTHER_SIDE], self._context.settings)  # decides the date order
            halves = table.split_off(lone)
            self._add_movements(table.name, read_movements(halves, part, self._context))
        listings = read_turns(table, part, self._context)
        self._listings.append(listings)
        sound = ~listings.faulty()
        times = [listings.columns[side][sound] for side in ("arrival", "departure")]
        self._note_days(part, np.concatenate(times))
        if self._loader.several and not lone.any():
            self._confine(part, table, listings)

    def _note_days(self, part: int, instants: Array) -> None:
        if len(instants):
            file, zone = self._parts[part][1].file, self._context.settings.zone
            days = [local_day(int(instant), zone) for instant in (instants.min(), instants.max())]
            days += self.days_listed.get(file, ())
            self.days_listed[file] = min(days), max(days)

    def _confine(self, part: int, table: Table, listings: Listings) -> None:
        """Among several files, a warning or a row with no time concerns its own file's days."""
        zone, sound = self._context.settings.zone, ~listings.faulty()
        days = [day for found in listings.faults.values() for f in found for day in f.days or ()]
        if sound.any():
            ends = (
                listings.columns["arrival"][sound].min(),
                listings.columns["departure"][sound].max(),
            )
            days += [local_day(int(instant), zone) for instant in ends]
        days += [table.day] if table.day else []
        if not days:
            return
        span = self._spans[part] = min(days), max(days)
        self._loader.notices += [(d, n) for n in table.notices for d in days_between(*span)]
        table.notices.clear()

    def _add_halves(self) -> None:
        """A file of arrivals is whole beside a file of departures; alone, it lacks a column."""
        both = len({match.missing[0] for _, _, match in self._halves}) == 2
        for part, table, match in self._halves:
            if both:
                absent = match.missing[0]
                excused = (absent, DATE_OF[absent], *_OTHER_SIDE[absent])
                unmapped = [column for column in match.unmapped if column not in excused]
                match = match._replace(missing=[], unmapped=unmapped)
            self._add_table(part, table, match)

    def _add_movements(self, file: str, found: Flights) -> None:
        self._movements += found.movements
        if sound := [movement for movement in found.movements if not movement.faults]:
            self._note_days(sound[0].part, np.array([movement.instant for movement in sound]))
        self._loader.faults += found.faults
        self._loader.notices += found.notices
        for aircraft, instants in (found.away or {}).items():
            self._away[aircraft].append(instants)
        if found.served:
            self._elsewhere.append((file, found.served))

    def _surroundings(self) -> Surroundings:
        whole = np.concatenate(
            [[], *(each.columns["arrival"][~each.faulty()] for each in self._listings)]
        )
        days = np.unique(wall_clock(whole.astype(np.int64), self._context.settings.zone) // DAY)
        return Surroundings(
            {aircraft: np.sort(np.concatenate(own)) for aircraft, own in self._away.items()},
            set(map(as_date, days)),
            {part: account for part, (_, account) in self._parts.items()},
            self._context.named,
        )

    def _turns(self) -> tuple[Listings, Array]:
        loader, settings = self._loader, self._context.settings
        for file, served in self._elsewhere:
            fault = not_here(file, settings.airport, served)
            if self._movements:
                loader.notices.append((None, Notice("file_ignored", f"{file} {fault.problem}")))
            else:
                loader.fatal.append(fault)
        arrivals = any(map(len, self._listings)) or any(m.arriving for m in self._movements)
        if self._movements and not arrivals:
            remedy = "Add them, or name a folder that has their file too."
            problem = "lists departures but no arrivals"
            loader.fatal.append(Fault(problem, remedy, settings.files.schedule))
        elif self._movements:
            paired, faults, notices = rotate(self._movements, self._surroundings(), settings)
            self._movements.clear()
            self._listings.append(paired)
            loader.faults += faults
            loader.notices += notices
            if "timezone" not in settings.model_fields_set and (zone := zone_of(settings.airport)):
                message = f"days and times are in UTC; for local ones, give --timezone {zone.key}"
                loader.notices.append((None, Notice("timezone", message)))
        listings = Listings.joined(self._listings)
        kept, notices = merge(listings, settings.zone)
        loader.notices += notices
        return listings, kept

    def _crowded(self, turns: pd.DataFrame, first: date | None, last: date | None) -> list[Fault]:
        if len(turns) <= limits.TURNS_A_DAY:
            return []
        return [
            Fault(
                f"{day} has {count:,} turns, more than the limit of {limits.TURNS_A_DAY:,} a day",
                "Check that the schedule is one airport's, and that its dates are right.",
                self._context.settings.files.schedule,
            )
            for day, count in turns_by_day(turns, self._context.settings.zone).items()
            if count > limits.TURNS_A_DAY and (first or day) <= day <= (last or day)
        ]


def turns_by_day(turns: pd.DataFrame, zone: ZoneInfo) -> dict[date, int]:
    """How many turns are on the ground at some moment of each day that has any."""
    if turns.empty:
        return {}
    came, left = (wall_clock(turns[c].to_numpy(), zone) // DAY for c in ("arrival", "departure"))
    start, length = came.min(), left.max() - came.min() + 2
    change = np.bincount(came - start, minlength=length) - np.bincount(
        left + 1 - start, minlength=length
    )
    return {as_date(start + i): count for i, count in enumerate(change.cumsum().tolist()) if count}
