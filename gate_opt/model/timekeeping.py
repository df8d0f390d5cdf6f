"""Convert between instants (seconds since 1970 UTC) and the airport's wall-clock times and days."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from gate_opt.errors import Fault, InputError

Span = tuple[int, int]  # a start and an end


def now() -> datetime:
    """Return the present moment. Whatever depends on the time of day asks this function."""
    return datetime.now(UTC)


def today(zone: ZoneInfo) -> date:
    return now().astimezone(zone).date()


def day_bounds(day: date, zone: ZoneInfo) -> tuple[int, int]:
    """Return the instants at which the day starts and ends, allowing for changes of the clocks."""
    start, end = (datetime.combine(d, time(), zone) for d in (day, day + timedelta(days=1)))
    return int(start.timestamp()), int(end.timestamp())


def local_time(instant: int, zone: ZoneInfo) -> datetime:
    """Return what the airport's clocks show at the instant."""
    return datetime.fromtimestamp(instant, zone).replace(tzinfo=None)


def local_day(instant: int, zone: ZoneInfo) -> date:
    return datetime.fromtimestamp(instant, zone).date()


def instant_on(day: date, text: str, zone: ZoneInfo) -> int:
    """Parse a time of day on `day` (12:00), or an ISO date and time, into an instant.

    A time without an offset is the airport's wall-clock time.
    """
    written = text.strip()
    if re.fullmatch(r"\d{1,2}:.*", written):
        written = f"{day} {'0' * (written[1] == ':')}{written}"
    try:
        moment = datetime.fromisoformat(written)
    except ValueError:
        remedy = f"Write it as 12:00 or {day}T12:00."
        raise InputError(Fault("is not a time", remedy, value=text)) from None
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            problem = f"is skipped or repeated as clocks change in {zone.key}"
            raise InputError(Fault(problem, "Add its offset, such as +01:00.", value=text))
    return int(moment.timestamp())


def time_text(instant: int, zone: ZoneInfo, day: date) -> str:
    """Format the instant like `06:05 (+1 d)`, where days are counted from `day`."""
    moment = local_time(instant, zone)
    offset = (moment.date() - day).days
    return f"{moment:%H:%M}" + (f" ({offset:+d} d)" if offset else "")


def span_text(start: int, end: int, zone: ZoneInfo, day: date) -> str:
    return f"{time_text(start, zone, day)}-{time_text(end, zone, day)}"


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the spans in order, with those that overlap or touch joined."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def require_in_order(start: date, end: date) -> None:
    if start > end:
        raise InputError(Fault(f"--start {start} is after --end {end}", "Swap them."))


def days_between(first: date, last: date) -> list[date]:
    """Return the days from the first to the last, both included."""
    return [first + timedelta(days=offset) for offset in range((last - first).days + 1)]


def day_ranges(days: list[date]) -> list[tuple[date, date]]:
    """Return the first and the last day of each range of consecutive days, in order."""
    spans = merged((day.toordinal(), day.toordinal() + 1) for day in days)
    return [(date.fromordinal(start), date.fromordinal(end - 1)) for start, end in spans]


def days_text(days: list[date]) -> str:
    """Format days, joining consecutive ones, as in `2026-03-02 to 2026-03-08, 2026-03-10`."""
    return ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in day_ranges(days))


def range_text(first: date | None, last: date | None) -> str:
    """Return `2026-03-02 to 2026-03-08`, a single day, or nothing if no day is given."""
    return " to ".join(str(day) for day in dict.fromkeys((first, last)) if day)
