"""What the readers return, and which days can be planned from it."""

import statistics
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pandas as pd
import pyarrow as pa
from attrs import frozen

from gate_opt.errors import Fault, InputError
from gate_opt.model.records import Apron, Dated, Turn
from gate_opt.model.timekeeping import days_between, days_text, require_in_order
from gate_opt.settings.airport import Settings

USUAL_DAYS = 7  # a day's arrivals are compared with those of this many days before it


class NotCovered(InputError):
    """No input has the day's arrivals. Night stops alone mean that its file is missing."""


@dataclass(frozen=True)
class Schedule:
    """What is known of the inputs as a whole. The turns themselves are fetched a day at a time."""

    apron: Apron
    arrivals: Mapping[date, int]  # their count on each day that has any
    # The days on which some turn both arrives and leaves. A neighbouring day's file has no such
    # turn, so these days have files of their own.
    whole_days: frozenset[date] = frozenset()
    faults: tuple[Fault, ...] = ()
    notices: tuple[Dated, ...] = ()
    # The id or flight of each cancelled row, and its time.
    cancelled: tuple[tuple[str, int], ...] = ()
    logs_stands: bool = False  # whether a file says at which stands its flights were
    files: frozenset[str] = frozenset()  # those that were read

    def has_file(self, name: str) -> bool:
        """Return whether the file was read. As in `Turn.source_file`, a sheet may follow it."""
        return name in self.files or name.rpartition(" [")[0] in self.files

    @property
    def covered(self) -> frozenset[date]:
        return frozenset(self.arrivals)

    def only_day(self) -> date:
        """Return the one day that the schedule covers. Raise if it covers none or several."""
        if len(self.arrivals) == 1:
            return next(iter(self.arrivals))
        raise InputError([*self.faults, Fault("say which day to plan with --date", self._range())])

    def require_sound(self, day: date, skip_bad_rows: bool) -> tuple[Fault, ...]:
        """Raise if a fault stops the day. Otherwise return the faults of the rows to skip."""
        faults = tuple(fault for fault in self.faults if fault.touches(day))
        if stopping := [fault for fault in faults if not (skip_bad_rows and fault.skippable)]:
            raise InputError(stopping)
        return faults

    def require(self, day: date, skip_bad_rows: bool) -> None:
        """Raise unless the day can be planned."""
        faults = self.require_sound(day, skip_bad_rows)
        if day not in self.arrivals:
            raise NotCovered(
                [Fault(f"the schedule has no arrival on {day}", self._range()), *faults]
            )

    def require_whole_day(
        self, day: date, settings: Settings, published: Mapping[date, int]
    ) -> None:
        """Raise if a fault stops the day, and `NotCovered` if its file is missing or probably is.

        `published` has the number of arrivals on each planned day, with which the day is compared.
        """
        self.require(day, settings.reading.skip_bad_rows)
        if too_few := self.too_few_arrivals(day, settings, published):
            raise NotCovered(too_few)

    def lacks(self, day: date, skip_bad_rows: bool) -> bool:
        """Return whether the day has no arrival, and no fault that could be hiding one."""
        stopping = (f for f in self.faults if not (skip_bad_rows and f.skippable))
        return day not in self.arrivals and not any(fault.touches(day) for fault in stopping)

    def require_any(self, days: Sequence[date]) -> None:
        """Raise if the inputs have nothing at all on these days, sound or not."""
        if not any(d in self.arrivals or any(f.touches(d) for f in self.faults) for d in days):
            problem = f"the schedule has no arrival from {days[0]} to {days[-1]}"
            raise NotCovered(Fault(problem, self._range()))

    def days_to_plan(
        self, first: date | None, last: date | None, skip_bad_rows: bool
    ) -> list[date]:
        """Return the days of a range that have an arrival, or a fault that could be hiding one.

        `first` and `last` default to the schedule's first and last day. If the range has only rows
        that are skipped, return all its days. Raise if it has nothing at all.
        """
        known = self.whole_days or self.covered or {first or last or date.min}
        first, last = first or min(*known, last or date.max), last or max(*known, first or date.min)
        require_in_order(first, last)
        self.require_any(days := days_between(first, last))
        return [day for day in days if not self.lacks(day, skip_bad_rows)] or days

    def too_few_arrivals(
        self, day: date, settings: Settings, published: Mapping[date, int]
    ) -> Fault | None:
        """Return a fault if the day has so few arrivals that its file is probably missing.

        `published` has the arrivals of planned days, whose own files may be gone.
        """
        before = (day - timedelta(days=n) for n in range(1, USUAL_DAYS + 1))
        counts = [max(self.arrivals.get(d, 0), published.get(d, 0)) for d in before]
        usual = statistics.median([count for count in counts if count] or [0])
        count = self.arrivals.get(day, 0)
        if not 0 < count < settings.reading.min_arrivals_share * usual:
            return None
        return Fault(
            f"{day} has {count} arrival(s) where the days before it have about {usual:.0f}, "
            "so its file is probably missing",
            "If the day really is that quiet, lower min_arrivals_share under [reading].",
        )

    def _range(self) -> str:
        """Return a sentence that names the days covered."""
        return f"It covers {days_text(list(self.arrivals)) or 'no day at all'}."


class Listed(NamedTuple):
    """A schedule, with a function that fetches its turns from wherever they are kept."""

    schedule: Schedule
    turns_between: Callable[[int, int], list[Turn]]  # those on the ground between two instants

    @staticmethod
    def of(schedule: Schedule, turns: Sequence[Turn]) -> "Listed":
        """Return a `Listed` whose turns are kept in memory."""

        def between(start: int, end: int) -> list[Turn]:
            return [turn for turn in turns if turn.arrival < end and turn.departure >= start]

        return Listed(schedule, between)


class FileRead(NamedTuple):
    """An input file as it was when it was read. The table `loads` describes each field."""

    kind: str
    source_file: str
    size_bytes: int
    sha256: str
    rows_read: int | None
    rejected_rows: int
    first_day: date | None
    last_day: date | None


@dataclass(frozen=True, repr=False)
class Load:
    """One reading of the input files, which any number of runs can be planned from."""

    files: tuple[FileRead, ...]
    load_id: str = field(default_factory=lambda: str(uuid.uuid4()))
    loaded_utc: datetime = field(default_factory=lambda: datetime.now(UTC).replace(tzinfo=None))

    def joined(self, *others: "Load") -> "Load":
        """Return this load with the others' files too, as a re-plan can read several sets."""
        files = dict.fromkeys(file for load in (self, *others) for file in load.files)
        return replace(self, files=tuple(files))


@frozen(slots=False, eq=False, repr=False)
class InputFiles:
    """What the files list when they are read with these settings."""

    settings: Settings
    listed: Listed
    load: Load | None = None  # None if nothing that is planned from them is published


@dataclass(frozen=True)
class Inputs:
    """The airport's files, cleaned and checked against each other."""

    # The sound turns, each once, with a column for each field of `Turn` in that order.
    turns: pd.DataFrame
    apron: Apron
    # Faults of the schedule that spoil some days only, or that --skip-bad-rows gets round.
    faults: tuple[Fault, ...] = ()
    notices: tuple[Dated, ...] = ()
    files: tuple[FileRead, ...] = ()
    cancelled: tuple[tuple[str, int], ...] = ()  # this and the next are as in `Schedule`
    logs_stands: bool = False

    def schedule(self, zone: ZoneInfo) -> Schedule:
        """Return the summary of these inputs by the days of this time zone."""

        def days(side: str) -> pd.DatetimeIndex:
            """Return the local day of each turn's "arrival" or "departure"."""
            instants = pd.to_datetime(self.turns[side].to_numpy(), unit="s", utc=True)
            return instants.tz_convert(zone).tz_localize(None).normalize()

        arrives = days("arrival")
        counts = arrives.value_counts()
        arrivals = dict(zip(pd.DatetimeIndex(counts.index).date, counts.tolist(), strict=True))
        whole = frozenset(arrives[arrives == days("departure")].unique().date)
        remarks = self.faults, self.notices, self.cancelled, self.logs_stands
        files = frozenset(file.source_file for file in self.files)
        return Schedule(self.apron, arrivals, whole, *remarks, files)

    def turns_between(self, start: int, end: int) -> list[Turn]:
        rows = self.turns[(self.turns["arrival"] < end) & (self.turns["departure"] >= start)]
        return [Turn(**row) for row in pa.Table.from_pandas(rows, preserve_index=False).to_pylist()]

    def listed(self, zone: ZoneInfo) -> Listed:
        """Return the summary of these inputs together with a function that fetches their turns."""
        return Listed(self.schedule(zone), self.turns_between)
