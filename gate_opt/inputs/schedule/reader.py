"""Read schedule files of any layout, and return each sound turn once."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.schedule import required_cells, series, ssim
from gate_opt.inputs.schedule.layouts import find_layout
from gate_opt.inputs.schedule.left_out import leave_out_surface_transport, unknown_statuses
from gate_opt.inputs.schedule.legs import not_here, read_legs
from gate_opt.inputs.schedule.listings import Context, Listings, widened
from gate_opt.inputs.schedule.merging import back_to_back_warnings, merge
from gate_opt.inputs.schedule.movements import Flights, Movement, at_home, read_movements
from gate_opt.inputs.schedule.pairing.links import UnreadLinks
from gate_opt.inputs.schedule.pairing.rotations import PairingContext, turns_from_movements
from gate_opt.inputs.schedule.turns import one_sided, read_turns
from gate_opt.inputs.sources.coverage import Days
from gate_opt.inputs.sources.formats import SsimText
from gate_opt.inputs.sources.loader import Loader
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.meanings import DATE_OF
from gate_opt.inputs.tables.table import Account, Array, Table
from gate_opt.inputs.values import unread
from gate_opt.inputs.values.profile import has_no_dates
from gate_opt.inputs.values.time_cells import DAY, as_date
from gate_opt.inputs.values.time_columns import TimeReader
from gate_opt.inputs.values.zones import wall_clock
from gate_opt.model.identity import flight_key
from gate_opt.model.records import Apron, Notice
from gate_opt.model.timekeeping import days_between, local_day

_OTHER_SIDE = {  # for each missing time column, the other columns that may then be missing too
    "departure_time": ("departure_flight", "departure_type", "destination"),
    "arrival_time": ("arrival_flight", "arrival_type", "origin"),
}


class ScheduleReader:
    """Reads all the schedule's files, pairs their movements and merges their listings."""

    def __init__(self, loader: Loader, context: Context) -> None:
        self._loader, self._context = loader, context
        self._matcher = Matcher("schedule", context.settings.columns, context.named)
        self._listings: list[Listings] = []
        self._movements: list[Movement] = []
        self._away: dict[str, list[Array]] = defaultdict(list)
        self._parts: dict[int, tuple[str, Account]] = {}
        self._elsewhere: list[tuple[str, Counter[str]]] = []  # files with no leg at the airport
        # The days that each table can affect, if it is one of several that list whole turns.
        self._spans: dict[int, Days] = {}
        # Tables with only one of the two time columns.
        self._halves: list[tuple[int, Table, Match]] = []
        self._links = UnreadLinks()
        self._doubts: list[tuple[int, Fault]] = []  # about unread columns, by the table's index
        self._asked: tuple[date | None, date | None] = None, None
        self.days_listed: dict[str, Days] = {}  # the days of each file's first and last time
        # The id or flight, and the instant, of each cancellation.
        self.cancelled: list[tuple[str, int]] = []

    def read(self, apron: Apron, first: date | None, last: date | None) -> pd.DataFrame:
        """Return the sound turns, and record faults and notices on the loader.

        The stands and rules of `apron` decide which cells a turn must have. `first` and `last` are
        the days asked for, and only those are held to the limit on turns a day. Turns on other
        days are returned too.
        """
        loader, settings = self._loader, self._context.settings
        self._asked = first, last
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
        for part, fault in (*self._doubts, *lacking):
            span = self._spans.get(part)
            (loader.faults if span else loader.fatal).append(replace(fault, days=span))
        # A row of a series has its fault on every day, but is reported once.
        faults: dict[Fault, Fault] = {}
        for i in sorted(listings.faults):
            for fault in listings.faults[i]:
                days = fault.days or self._spans.get(listings.part[i])
                same = replace(fault, days=None, turn_id=None)
                faults[same] = widened(faults.get(same, replace(fault, days=days)), *(days or ()))
        loader.faults += faults.values()
        listings.record("planned", kept, self._accounts())
        named = dict(self._parts.values())
        for fault in loader.faults:
            if fault.row is not None and fault.file in named:
                named[fault.file].record("faulty", [fault.row])
        turns = listings.frame(kept & ~listings.faulty())
        loader.fatal += self._crowded(turns, first, last)
        loader.notices += back_to_back_warnings(turns, settings.zone)
        return turns

    def _accounts(self) -> dict[int, Account]:
        return {part: account for part, (_, account) in self._parts.items()}

    def spans(self) -> dict[str, Days]:
        """Return the first and last day of each file that affects no days outside them."""
        parts = Counter(account.file for account in self._loader.accounts)
        files = ((self._parts[part][1].file, span) for part, span in self._spans.items())
        return {file: span for file, span in files if parts[file] == 1}

    def _add_ssim(self, part: int, opened: SsimText, last: date | None) -> None:
        """Read an SSIM file and add its movements, at least up to `last`, the last day wanted."""
        file = opened.account.file
        opened.account.columns = dict(ssim.ACCOUNT)
        self._parts[part] = file, opened.account
        with self._loader.collecting_faults():
            found = ssim.read_ssim(opened.text, opened.account, part, last, self._context)
            self._add_movements(file, found)

    def _add_table(self, part: int, table: Table, match: Match) -> None:
        """Detect a table's layout, and add its turns or movements."""
        if not self._loader.has_columns(table, match, self._matcher):
            return
        context = self._context
        self._parts[part] = table.name, table.account
        with self._loader.reading(table):
            self._loader.notices += [(None, notice) for notice in unknown_statuses(table, context)]
            if undated := has_no_dates(table):
                series.with_weekdays(table, context.labels)
            doubts = unread.would_change_the_plan(table, context.settings)
            if doubts and undated:
                raise InputError(doubts)
            self._doubts += [(part, fault) for fault in doubts]
            self._loader.fatal += unread.of_terminals(table, self._loader.accounts)
            self._links.add(part, table)
            # Drop the unread columns, which are named by their index and are no longer needed.
            table.columns = {n: c for n, c in table.columns.items() if not n[1:].isdigit()}
            leave_out_surface_transport(table, context)
            if {"date", *series.SERIES} - {*table.columns} == {"valid_from"}:
                table.columns["valid_from"] = table.columns.pop("date")
                undated = has_no_dates(table)
            design_day = table.repeats and all(self._asked)
            table.repeats = False
            if undated and (design_day or any(name in table for name in series.SERIES)):
                self._loader.faults += series.expand(table, *self._asked, context)
            layout = table.account.layout = find_layout(table, context, bts=match.bts)
            if layout != "turns":
                stays = at_home(table, "origin", context) & at_home(table, "destination", context)
                table.leave_out(stays, "not_a_flight", "they end at the airport where they begin")
            if match.bts:
                table.account.format += " (BTS on-time)"
            if layout == "turns":
                self._add_turns(part, table)
            elif layout == "legs":
                self._add_movements(table.name, read_legs(table, part, context, bts=match.bts))
            else:
                self._add_movements(table.name, read_movements(table, part, context))

    def _add_turns(self, part: int, table: Table) -> None:
        """Add a table of turns.

        A row with only an arrival or a departure becomes a movement, which may find its partner in
        another file.
        """
        if (lone := one_sided(table)).any():
            # Making a reader decides from all the rows whether days or months come first. The
            # table's account keeps that for both sets of rows.
            TimeReader(table, [*_OTHER_SIDE], self._context.settings)
            halves = table.split_off(lone)
            self._add_movements(table.name, read_movements(halves, part, self._context))
        listings = read_turns(table, part, self._context)
        self._listings.append(listings)
        sound = ~listings.faulty()
        times = [listings.columns[side][sound] for side in ("arrival", "departure")]
        self._note_days(part, np.concatenate(times))
        if self._loader.several and not lone.any() and not table.repeats:
            self._record_span(part, table, listings)

    def _note_days(self, part: int, instants: Array) -> None:
        """Widen the file's entry in `days_listed` to include these instants."""
        if len(instants):
            file, zone = self._parts[part][1].file, self._context.settings.zone
            days = [local_day(int(instant), zone) for instant in (instants.min(), instants.max())]
            days += self.days_listed.get(file, ())
            self.days_listed[file] = min(days), max(days)

    def _record_span(self, part: int, table: Table, listings: Listings) -> None:
        """Record the days that a table can affect, and attach its warnings to those days.

        Among several files, a warning or a faulty row without a time concerns only its own file's
        days.
        """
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
        """Add the tables that have only arrival times or only departure times.

        If both kinds are present, they complete each other. Otherwise the missing column is a
        fault.
        """
        both = len({match.missing[0] for _, _, match in self._halves}) == 2
        for part, table, match in self._halves:
            if both:
                absent = match.missing[0]
                excused = (absent, DATE_OF[absent], *_OTHER_SIDE[absent])
                unmapped = [column for column in match.unmapped if column not in excused]
                match = match._replace(missing=[], unmapped=unmapped)
            self._add_table(part, table, match)

    def _add_movements(self, file: str, found: Flights) -> None:
        """Add one file's movements, with its faults, notices and legs elsewhere."""
        self._movements += found.movements
        if sound := [movement for movement in found.movements if not movement.faults]:
            self._note_days(sound[0].part, np.array([movement.instant for movement in sound]))
        self._loader.faults += found.faults
        self._loader.notices += found.notices
        for aircraft, instants in (found.away or {}).items():
            self._away[aircraft].append(instants)
        if found.served:
            self._elsewhere.append((file, found.served))

    def _pairing_context(self) -> PairingContext:
        """Return what pairing needs to know apart from the movements themselves.

        That is when each aircraft left on legs between other airports, the days that tables of
        whole turns cover, and each table's account.
        """
        whole = np.concatenate(
            [[], *(each.columns["arrival"][~each.faulty()] for each in self._listings)]
        )
        days = np.unique(wall_clock(whole.astype(np.int64), self._context.settings.zone) // DAY)
        return PairingContext(
            {aircraft: np.sort(np.concatenate(own)) for aircraft, own in self._away.items()},
            set(map(as_date, days)),
            self._accounts(),
        )

    def _turns(self) -> tuple[Listings, Array]:
        """Pair the movements, and return all the listings with a mask of those to keep."""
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
            paired, faults, notices = turns_from_movements(
                self._movements, self._pairing_context(), self._context
            )
            loader.fatal += self._links.faults(self._movements, paired)
            self._movements.clear()
            self._listings.append(paired)
            loader.faults += faults
            loader.notices += notices
        listings = Listings.joined(self._listings)
        replaced, notices = merge(listings, settings.zone)
        loader.notices += notices
        listings.record("merged", replaced, self._accounts())
        listings.record("left_out", listings.cancelled, self._accounts())
        return listings, ~replaced & ~listings.cancelled

    def _crowded(self, turns: pd.DataFrame, first: date | None, last: date | None) -> list[Fault]:
        """Return a fault for each requested day that has more turns than the limit."""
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
    """Return how many turns are on the ground on each day that has any."""
    if turns.empty:
        return {}
    came, left = (wall_clock(turns[c].to_numpy(), zone) // DAY for c in ("arrival", "departure"))
    start, length = came.min(), left.max() - came.min() + 2
    change = np.bincount(came - start, minlength=length) - np.bincount(
        left + 1 - start, minlength=length
    )
    return {as_date(start + i): count for i, count in enumerate(change.cumsum().tolist()) if count}
