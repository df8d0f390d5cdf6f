"""The rows of a changes file."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from attrs import frozen

from gate_opt.errors import Fault
from gate_opt.model.records import Notice
from gate_opt.model.timekeeping import instant_on, local_time
from gate_opt.planning.days.schedule import Load

SIDES = ("arrival", "departure")
EARLIEST = 4 * 3600  # a time without a date is the first such from this long before it was due
_DAY = 24 * 3600


class Estimate(NamedTuple):
    """A new time: an instant, a delay, or a time of day."""

    header: str
    instant: int | None = None
    delay: int | None = None  # seconds after the scheduled time
    time_of_day: int | None = None  # seconds after midnight, if it has no date
    offset: int | None = None  # the seconds by which that time of day is ahead of UTC, if given
    is_actual: bool = False
    is_scheduled: bool = False  # the file has estimates beside it, so it only tells which flight

    def resolved(self, present: int, scheduled: int, zone: ZoneInfo) -> int:
        """Return the instant meant, for a flight that is so far expected at `present`.

        A delay counts from `scheduled`. A time of day is the first such from `EARLIEST` before the
        earlier of the two, but from no more than 12 hours before `present`.
        """
        if self.delay is not None:
            return scheduled + self.delay
        return self.first_from(max(min(present, scheduled) - EARLIEST, present - _DAY // 2), zone)

    def first_from(self, earliest: int, zone: ZoneInfo) -> int:
        """Return its instant or, if it has no date, the first such time from `earliest` on."""
        if self.time_of_day is None:
            assert self.instant is not None
            return self.instant
        if self.offset is not None:
            return earliest + (self.time_of_day - self.offset - earliest) % _DAY
        wall = local_time(earliest, zone)
        since_midnight = 3600 * wall.hour + 60 * wall.minute + wall.second
        moment = wall + timedelta(seconds=(self.time_of_day - since_midnight) % _DAY)
        return instant_on(moment.date(), moment.isoformat(), zone)


class News(NamedTuple):
    """One row of a changes file. What it leaves blank is None, or is not in its mappings."""

    file: str
    row: int
    names: Mapping[str, str]  # its turn_id, arrival_flight, departure_flight and flight
    headers: Mapping[str, str]  # the file's header for each of our columns
    times: Mapping[str | None, Estimate]  # by side; under None if the row does not say which
    cells: Mapping[str, Any]  # new values for other fields of the turn
    rule_columns: Mapping[str, list[str]]
    gate_id: str | None = None
    cancelled: bool | None = None
    airline: str | None = None  # as its flight numbers have it, for a turn that is added
    day: date | None = None  # from its date column
    direction: str | None = None  # arrival or departure, if it says which its flight is
    diverted: bool = False
    tow_time: Estimate | None = None
    pinned: bool | None = None
    override: bool = False
    note: str | None = None

    def fault(self, problem: str, remedy: str, header: str | None, value: str | None) -> Fault:
        return Fault(problem, remedy, self.file, self.row, header, value)


@frozen(slots=False, repr=False)
class ChangesFile:
    """A changes file as it was read, or the several of a folder or glob."""

    # Each file's rows, by a hash of its bytes and of the settings that it was read with.
    rows: Mapping[str, Sequence[News]]
    needed: Mapping[str, str]  # the fields that every turn must have, each with the reason
    notices: Sequence[Notice]
    load: Load
