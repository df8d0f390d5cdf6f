"""Parse a cell as a date, a time of day or both, without using the airport's time zone."""

import math
import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.cells import BadCell, Cell, filled, plain

DAY = 86_400
ORDERS = ("day-first", "month-first", "year-first")
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = 25_569  # 1970-01-01 as a spreadsheet's serial number
# The dummy dates that programs attach to a time of day.
_NO_DATE = {(1899, 12, 30), (1899, 12, 31), (1900, 1, 1), (1970, 1, 1)}
_MONTH_NAMES = (
    "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
)
_MONTHS = {name[:n]: i for i, name in enumerate(_MONTH_NAMES.split(), 1) for n in (3, 4, 9)}
_DAY_NAMES = "MONDAY TUESDAY WEDNESDAY THURSDAY FRIDAY SATURDAY SUNDAY"
_WEEKDAYS = {name[:n]: str(i) for i, name in enumerate(_DAY_NAMES.split(), 1) for n in range(2, 10)}
_INITIALS = re.compile("".join(f"[-._{letter}]" for letter in "MTWTFSS"))


def _regex(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.ASCII | re.VERBOSE)


_DATE = _regex(
    r"""(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,?\ )?
    (?P<date>\d{4}\ ?年\ ?\d\d?\ ?月\ ?\d\d?\ ?日
      | (?:\d{4}|\d\d?)(?P<mark>[-/.])\ ?\d\d?(?P=mark)\ ?(?:\d{4}|\d\d?)\.?
      | \d{4}-[A-Z]{3}-\d\d?
      | \d\d?(?:ST|ND|RD|TH|\.)?[-/\ ]?[A-Z]{3,9}\.?,?[-/\ ]?(?:\d{4}|\d\d)
      | [A-Z]{3,9}\.?[-/\ ]\d\d?(?:ST|ND|RD|TH)?,?[-/\ ](?:\d{4}|\d\d)
      | \d{8})
    (?:(?:T|,?\ (?:AT\ |-\ )?|_|:|(?<=日))(?P<time>.+))?"""
)
_TIME_OF_DAY = _regex(
    r"""(?P<early>上午|下午)?\ ?
    (?:(?P<h>\d\d?)[:H时](?P<m>\d\d?)分?(?::(?P<s>\d\d?(?:[.,]\d{1,9})?))?
      | (?P<h2>\d\d)\.(?P<m2>\d\d)(?:\.(?P<s2>\d\d))?
      | (?P<h3>\d\d?)(?P<m3>\d\d)
      | (?P<h4>\d\d)(?P<m4>\d\d)(?P<s4>\d\d)
      | (?P<h5>\d\d?)(?=\ ?[AP]\.?M))
    \ ?(?:(?P<half>[AP])\.?\ ?M\.?|H|HRS|UHR|LT?|LOCAL)?
    \ ?(?P<utc>Z|UTC|GMT)?
    \ ?(?:(?P<sign>[+-])(?P<zone_h>\d\d|(?<=[CT][+-])\d):?(?P<zone_m>[0-5]\d)?(?:\[[A-Z_/+-]+\])?)?
    \ ?(?:\(?(?P<shift>[+-]\ ?\d)\ ?(?:D|DAYS?)?\)?)?"""
)
_NUMBER = _regex(r"\d{1,19}(?:[.,]\d+)?")
_DOTTED_TIME = _regex(r"(?!00\.00)\d\d\.\d\d")
_REMEDY = "Write it as 2026-03-02 08:05."

# A date in days since 1970 under each of `ORDERS`, or None where it is invalid in that order.
Readings = tuple[int | None, int | None, int | None]


class Stamp(NamedTuple):
    """The parts of a date and time that one cell gives."""

    days: Readings | None = None
    time_of_day: int | None = None  # seconds after midnight; 24:00 is a whole day
    offset: int | None = None  # seconds east of UTC
    shift: int = 0  # the days to add, as in 06:10+1
    dotted: bool = False  # written like 02.03.2026, which by custom is day-first


def parse_stamp(cell: Cell) -> Stamp | None:
    """Parse a date or time of any type, or return None for a blank. Raise if it is invalid."""
    if isinstance(cell, datetime | time):
        days = _same(cell.year, cell.month, cell.day) if isinstance(cell, datetime) else None
        offset = cell.utcoffset()
        return Stamp(days, _seconds(cell), None if offset is None else _whole(offset))
    if isinstance(cell, date):
        return Stamp(_same(cell.year, cell.month, cell.day))
    if isinstance(cell, timedelta) and timedelta() <= cell < timedelta(days=2):
        return Stamp(None, _whole(cell))
    if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        return None if math.isnan(cell) else _from_number(cell)
    written = filled(cell)
    return None if written is None else _from_text(plain(written).upper().replace("−", "-"))


def _whole(span: timedelta) -> int:
    return round(span.total_seconds())


def _seconds(moment: datetime | time) -> int:
    return moment.hour * 3600 + moment.minute * 60 + moment.second + (moment.microsecond >= 500_000)


def _day(year: int, month: int, day: int) -> int | None:
    """Return the date in days since 1970, or None if it is invalid or out of range."""
    try:
        return date(year, month, day).toordinal() - _EPOCH if year in limits.YEARS else None
    except ValueError:
        return None


def _same(year: int, month: int, day: int) -> Readings | None:
    """Return the readings of an unambiguous date, or None for a dummy date."""
    if (year, month, day) in _NO_DATE:
        return None
    if (number := _day(year, month, day)) is None:
        raise _no_such_date()
    return number, number, number


def _no_such_date() -> BadCell:
    return BadCell(f"is not a date of the years {limits.YEARS[0]} to {limits.YEARS[-1]}", _REMEDY)


def _from_text(written: str) -> Stamp:
    """Parse upper-case text as a date, a time of day or both."""
    if parts := _DATE.fullmatch(written):
        days = _date(parts["date"])
        rest = _time_of_day(parts["time"]) if parts["time"] else Stamp()
        if rest.shift and days:
            raise BadCell("has both a date and a number of days to add", _REMEDY)
        return Stamp(days, rest.time_of_day, rest.offset, rest.shift, parts["mark"] == ".")
    if _NUMBER.fullmatch(written) and not _DOTTED_TIME.fullmatch(written):
        if written.isdigit() and len(written) in (5, 6) and written[0] == "0":
            return _time_of_day(written)
        return _from_number(Decimal(written.replace(",", ".")))
    return _time_of_day(written)


@lru_cache(maxsize=8192)
def _date(written: str) -> Readings | None:
    """Return a written date's reading in each date order, or None for a dummy date."""
    numbers = re.findall(r"\d+", written)
    if letters := re.search(r"[A-Z]{3,}", re.sub(r"(?<=\d)(ST|ND|RD|TH)", " ", written)):
        if letters[0] not in _MONTHS:
            raise BadCell("has no English name of a month", _REMEDY)
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _same(_year(year), _MONTHS[letters[0]], int(day))
    if len(numbers) == 1:
        numbers = [written[:4], written[4:6], written[6:]]
    a, b, c = numbers
    if len(a) == 4:
        return _same(int(a), int(b), int(c))
    if (int(c), int(b), int(a)) in _NO_DATE or (int(c), int(a), int(b)) in _NO_DATE:
        return None
    readings = (
        _day(_year(c), int(b), int(a)),
        _day(_year(c), int(a), int(b)),
        _day(_year(a), int(b), int(c)) if len(c) <= 2 else None,
    )
    if readings == (None, None, None):
        raise _no_such_date()
    return readings


def _year(digits: str) -> int:
    """Return the year, taking two digits to mean 1971 to 2070."""
    year = int(digits)
    return year if len(digits) != 2 else year + (2000 if year < 71 else 1900)


@lru_cache(maxsize=8192)
def _time_of_day(written: str) -> Stamp:
    """Parse a time of day, with any UTC offset and any days to add."""
    parts = _TIME_OF_DAY.fullmatch(written)
    if not parts:
        raise BadCell("is not a date or time that can be read", _REMEDY)
    # Each form of a time has its own groups, such as h2 and m2. Collect them as h, m and s.
    found = {name[0]: part for name, part in parts.groupdict().items() if part and len(name) < 3}
    hour, minute = int(found["h"]), int(found.get("m", 0))
    second = float(found.get("s", "0").replace(",", "."))
    half = parts["half"] or {"上午": "A", "下午": "P"}.get(parts["early"])
    if (
        hour > (12 if half else 24)
        or minute > 59
        or second >= 60
        or (hour == 24 and minute + second)
    ):
        raise BadCell("is not a time of day", "Use 00:00 to 24:00, and 01:30+1 for the next day.")
    if half:
        hour = hour % 12 + 12 * (half == "P")
    offset = 0 if parts["utc"] else None
    if parts["sign"]:
        offset = (int(parts["zone_h"]) * 3600 + int(parts["zone_m"] or 0) * 60) * int(
            parts["sign"] + "1"
        )
        if abs(offset) > 14 * 3600:
            raise BadCell("has an impossible offset from UTC", _REMEDY)
    shift = int((parts["shift"] or "0").replace(" ", ""))
    return Stamp(None, hour * 3600 + minute * 60 + round(second), offset, shift)


def _from_number(number: float | Decimal) -> Stamp:
    """Parse a number as HHMM, a day fraction, an Excel date, YYYYMMDD or a Unix time.

    The ranges of these forms do not overlap, so the value decides which it is.
    """
    whole = math.isfinite(number) and number == int(number)
    if whole and 0 <= number <= 2400:
        return _time_of_day(f"{int(number):04}")
    if 0 < number < 1:
        return Stamp(None, round(number * DAY))
    if _EXCEL_EPOCH < number < 80_000:
        days, seconds = divmod(round((number - _EXCEL_EPOCH) * DAY), DAY)
        stamp = _instant(days * DAY + seconds)
        return stamp._replace(time_of_day=None if whole else seconds, offset=None)
    digits = str(int(number)) if whole else ""
    if len(digits) in (8, 12, 14) and digits[:2] in ("19", "20"):
        return _from_text(f"{digits[:8]} {digits[8:]}".strip())
    for unit in (1, 10**3, 10**6, 10**9):
        if 9 * 10**8 * unit <= number < 4 * 10**9 * unit:
            return _instant(round(number / unit))
    raise BadCell("is not a date or time that can be read", _REMEDY)


def _instant(seconds: int) -> Stamp:
    """Return the stamp, in UTC, of a number of seconds since 1970."""
    day = date.fromordinal(_EPOCH + seconds // DAY)
    return Stamp(_same(day.year, day.month, day.day), seconds % DAY, 0)


def weekdays(cell: Cell) -> frozenset[int] | None:
    """Parse days of operation, such as 1.3.5.., X67, 1010100, M.W.F.. or Mon-Fri. Monday is 1."""
    if (written := filled(cell)) is None:
        return None
    written = re.sub(r"^DAILY$", "1-7", plain(written).upper().removesuffix(".0"))
    if re.fullmatch("[01]{7}|[YN]{7}", written) or _INITIALS.fullmatch(written):
        days = [day for day, mark in enumerate(written, 1) if mark not in "0N.-_"]
    else:
        written = re.sub("[A-Z]{2,}", lambda name: _WEEKDAYS.get(name[0], "?"), written)
        # In a mask of seven characters, a dash stands for a day that is not flown.
        if len(written) != 7 or "," in written:
            written = re.sub(r"([1-7]) ?[-–] ?([1-7])(?![-\d])", _day_range, written)
        days = [int(digit) for digit in re.findall("[1-7]", written)]
        if not re.fullmatch(r"X?[-0-7._,;/ ]+", written) or len({*days}) < len(days):
            days = []
        elif written[0] == "X":
            days = [day for day in range(1, 8) if day not in days]
    if not days:
        raise BadCell("is not days of the week", "Write them as 12345.., where Monday is 1.")
    return frozenset(days)


def is_weekday(name: str) -> bool:
    return name.upper() in _WEEKDAYS


def _day_range(ends: re.Match[str]) -> str:
    """Return the digits of the weekdays from one to another, which may pass Sunday."""
    first, last = int(ends[1]), int(ends[2])
    return ("1234567" * 2)[first - 1 : last if first <= last else last + 7]


def as_date(days: int) -> date:
    """Return the date that is this many days after 1970-01-01."""
    return date.fromordinal(_EPOCH + int(days))


def as_days(day: date) -> int:
    """Return the number of days from 1970-01-01 to the date."""
    return day.toordinal() - _EPOCH
