"""Read IATA SSIM chapter 7 files.

Each fixed-width record is a leg that is flown on some weekdays of a period.
"""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import chain, takewhile
from typing import NamedTuple

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.schedule.movements import Flights, Movement
from gate_opt.inputs.schedule.series import days_flown, horizon_of
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.cells import BadCell
from gate_opt.inputs.tables.table import Account, Unreadable
from gate_opt.inputs.values import airports
from gate_opt.inputs.values.statuses import SURFACE_SERVICES, is_surface
from gate_opt.inputs.values.time_cells import DAY, as_date, parse_stamp
from gate_opt.model.aircraft import may_be_same
from gate_opt.model.records import Notice

_OPEN = "00XXX00"
# The first and last character of each field of a leg record, counted from 1 as in the manual.
_FIELDS = {
    "suffix": (2, 2),
    "airline": (3, 5),
    "flight number": (6, 9),
    "itinerary": (10, 11),
    "leg sequence": (12, 13),
    "service type": (14, 14),
    "period from": (15, 21),
    "period to": (22, 28),
    "days of operation": (29, 35),
    "frequency rate": (36, 36),
    "departure station": (37, 39),
    "departure time": (44, 47),
    "departure UTC variation": (48, 52),
    "arrival station": (55, 57),
    "arrival time": (58, 61),
    "arrival UTC variation": (66, 70),
    "aircraft type": (73, 75),
    "itinerary overflow": (128, 128),
    "onward airline": (138, 140),
    "onward flight number": (141, 144),
    "rotation layover": (145, 145),
    "onward suffix": (146, 146),
    "operator": (149, 149),
    "date variation": (193, 194),
}
_FORMS = {
    "airline": r"[A-Z0-9]{2,3}",
    "flight number": r"\d{1,4}",
    "leg sequence": r"\d\d?",
    "days of operation": r"[1-7][1-7 ]*",
    "frequency rate": r"[12]?",
    "departure station": r"[A-Z]{3}",
    "arrival station": r"[A-Z]{3}",
    "departure time": r"([01]\d|2[0-3])[0-5]\d|2400",
    "arrival time": r"([01]\d|2[0-3])[0-5]\d|2400",
    "departure UTC variation": r"[+-](0\d|1[0-4])[0-5]\d",
    "arrival UTC variation": r"[+-](0\d|1[0-4])[0-5]\d",
    "onward flight number": r"\d{0,4}",
    "rotation layover": r"\d?",
    "date variation": r"[\dAJ]{0,2}",
}
_MARKETED = ("L", "Z")  # operator codes for a code share that another airline flies
_OPERATED_AS = "050"  # the segment record that also marks such a code share
ACCOUNT = {"aircraft_type": "aircraft type", "airline": "airline", "flight": "flight number"}
ACCOUNT |= {"service_type": "service type"}


class _Record(NamedTuple):
    """One leg record (type 3) of an SSIM file."""

    row: int
    line: str
    carrier: str  # the carrier record (type 2) above it
    marketed: bool

    def field(self, name: str) -> str:
        first, last = _FIELDS[name]
        return self.line[first - 1 : last].strip()

    def flight(self, prefix: str = "") -> str | None:
        """Return the leg's flight, such as LH400, or with the prefix "onward " its onward one."""
        number = self.field(f"{prefix}flight number").lstrip("0")
        airline = self.field(f"{prefix}airline") or self.field("airline")
        return airline + number + self.field(f"{prefix}suffix") if number else None

    def journey(self) -> tuple[str | None, ...]:
        """Return a key that all the legs of one flight share."""
        return (
            self.carrier,
            self.flight(),
            self.field("itinerary"),
            self.field("itinerary overflow"),
        )


def read_ssim(
    text: str, account: Account, part: int, last: date | None, context: Context
) -> Flights:
    """Expand the legs at this airport into a movement for each day on which they are flown.

    `part` is the file's number among the schedule's tables. A period may have no end, so periods
    are expanded only up to a horizon, which lies beyond `last`, the last day asked for.
    """
    home, file = airports.codes_of(context.settings.airport), account.file
    records = list(_leg_records(text, file))
    ends = [(r.field("departure station"), r.field("arrival station")) for r in records]
    written = {text for r in records for text in (r.field("period from"), r.carrier[14:21])}
    starts = [day for day in map(_day, written) if day is not None]
    opening = min(starts, default=None)
    horizon = horizon_of(max(starts, default=0), last)
    legs = {(r.journey(), r.field("leg sequence").lstrip("0")): r for r in records}
    flown: list[tuple[Movement, list[range]]] = []
    faults: list[Fault] = []
    left_out, count = Counter[str](), 0
    for record, stations in zip(records, ends, strict=True):
        if all(re.fullmatch("[A-Z]{3}", code) and code not in home for code in stations):
            continue
        if why := _no_aircraft(record):
            left_out[why] += 1
            continue
        period = _period(record, opening, horizon)
        if found := list(_faults(record, period, file)):
            faults += found
            continue
        assert period is not None
        days = _days_flown(record, period, horizon, legs.get((record.journey(), "1"), record))
        onward = legs.get((record.journey(), str(int(record.field("leg sequence")) + 1)))
        for arriving in (side for side in (True, False) if stations[side] in home):
            flown.append((_movement(record, arriving, onward, file, part, context), days))
            count += sum(map(len, days))
        if count > limits.ROWS:
            problem = f"comes to more than the limit of {limits.ROWS:,} movements"
            raise InputError(Fault(problem, "Export a shorter period.", file))
    account.rows = len(records)
    moving = {movement.row for movement, days in flown if any(days)}
    account.record("left_out", [record.row for record in records if record.row not in moving])
    ours = any(code in home for stations in ends for code in stations)
    return Flights(
        [m._replace(instant=m.instant + day * DAY) for m, days in flown for day in chain(*days)],
        faults,
        None if ours else Counter(code for stations in ends for code in stations if code),
        notices=tuple(
            (None, Notice("not_an_aircraft", f"{file}: {n} leg record(s) left out as {why}"))
            for why, n in left_out.items()
        ),
    )


def _no_aircraft(record: _Record) -> str | None:
    """Return why the leg needs no stand (surface transport or a code share), or None."""
    if (
        is_surface(record.field("aircraft type"))
        or record.field("service type") in SURFACE_SERVICES
    ):
        return "trains, buses or the like"
    return "code shares that another airline flies" if record.marketed else None


def _leg_records(text: str, file: str) -> Iterator[_Record]:
    """Yield the leg records, or raise `Unreadable` if the file's structure is not SSIM."""
    lines = re.split(r"\r\n|\n|\r", text.rstrip("\x1a\r\n"))
    if len(lines) == 1:  # 200-character records without line ends
        lines = [lines[0][start : start + 200] for start in range(0, len(lines[0]), 200)]
    kinds = [line[0] for line in lines if line.strip("0 ")]
    if kinds[:1] == ["1"] and kinds[-1] != "5":
        problem = "is cut short: it has a header record, but no trailer record (type 5) at its end"
        raise Unreadable(Fault(problem, "Export or copy it again.", file, len(lines)))
    carrier = None
    for row, line in enumerate(lines, start=1):
        if line.startswith("2"):
            carrier = line
            if line[1:2] not in ("U", "L"):
                problem = "the carrier record's time mode is neither U (UTC) nor L (local)"
                raise Unreadable(Fault(problem, "Export it again.", file, row, value=line[1:2]))
        elif line.startswith("3"):
            if carrier is None:
                problem = "no carrier record (type 2) says whether times are UTC or local"
                raise Unreadable(Fault(problem, "Export the whole file.", file, row))
            segments = takewhile(lambda at: lines[at][:1] == "4", range(row, len(lines)))
            shared = any(lines[at][30:33] == _OPERATED_AS for at in segments)
            yield _Record(row, line, carrier, shared or line[148:149] in _MARKETED)
        elif line.strip() and line[0] not in "0145":
            raise Unreadable(
                Fault("is not an SSIM record", "Export it again.", file, row, value=line[:40])
            )


def _day(written: str) -> int | None:
    """Parse a date such as 02MAR26 into days since 1970, or return None if it is invalid."""
    try:
        stamp = parse_stamp(written) if re.fullmatch(r"\d\d[A-Z]{3}\d\d", written) else None
    except BadCell:
        return None
    return stamp.days[0] if stamp and stamp.days else None


def _period(record: _Record, opening: int | None, horizon: int) -> tuple[int, int] | None:
    """Return the first and last day of the leg's period, or None if it is invalid.

    An open end is taken from the carrier record, or else from `opening` or `horizon`.
    """
    start, end = record.field("period from"), record.field("period to")
    first = _day(record.carrier[14:21]) or opening if start == _OPEN else _day(start)
    last = _day(record.carrier[21:28]) or max(horizon, first or 0) if end == _OPEN else _day(end)
    return None if first is None or last is None or last < first else (first, last)


def _faults(record: _Record, period: tuple[int, int] | None, file: str) -> Iterator[Fault]:
    """Yield a fault for the first invalid field of the record, if there is one."""
    # An arrival can be days after the period's last departure, and its turn later still.
    days = (as_date(period[0] - 2), as_date(period[1] + 3)) if period else None
    wrong = {
        name: record.field(name)
        for name, form in _FORMS.items()
        if not re.fullmatch(form, record.field(name), re.ASCII)
    }
    if period is None:
        wrong = {"period of operation": record.line[14:28]} | wrong
    for name, value in list(wrong.items())[:1]:  # a shifted line would fail in every field
        remedy = "Correct the record, keeping each field in its place."
        yield Fault("is not valid SSIM", remedy, file, record.row, name, value, None, days, True)


def _variation(record: _Record) -> tuple[int, int] | None:
    """Return the days from the flight's first departure to this leg's two ends, if given."""
    written = record.line[192:194].ljust(2)
    if not written.strip():
        return None
    leaving, arriving = (-1 if c in "AJ" else int(c) if c in "0123456789" else 0 for c in written)
    return leaving, arriving


def _days_flown(
    record: _Record, period: tuple[int, int], horizon: int, first_leg: _Record
) -> list[range]:
    """Return the days on which the leg departs, as a range for each of its weekdays.

    Days count from 1970, in the file's time mode (UTC or local), and the period is cut off at
    `horizon`. `first_leg` is the first leg of the same flight.
    """
    # Some systems move a later leg's period to its own day; others repeat the first leg's.
    repeated = record is not first_leg and record.line[14:35] == first_leg.line[14:35]
    later = (_variation(record) or (0, 0))[0] if repeated else 0
    weekdays = {int(digit) for digit in record.field("days of operation").replace(" ", "")}
    weeks = int(record.field("frequency rate") or 1)
    flown = days_flown(period[0], min(period[1], horizon), weekdays, weeks)
    return [range(days.start + later, days.stop + later, days.step) for days in flown]


def _utc_seconds(record: _Record, side: str) -> int:
    """Return the departure or arrival time in seconds after 00:00 UTC on its written date."""
    hhmm, zone = record.field(f"{side} time"), record.field(f"{side} UTC variation")
    offset = int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[3:]) * 60)
    return int(hhmm[:2]) * 3600 + int(hhmm[2:]) * 60 - (offset if record.carrier[1] == "L" else 0)


def _movement(
    record: _Record,
    arriving: bool,
    next_leg: _Record | None,
    file: str,
    part: int,
    context: Context,
) -> Movement:
    """Return the leg's movement at this airport, as if the leg departed on 1 January 1970.

    `next_leg` is the same flight's following leg, if it has one.
    """
    instant = _utc_seconds(record, "departure")
    if arriving:
        flown, variation = _utc_seconds(record, "arrival") - instant, _variation(record)
        stated = flown + (variation[1] - variation[0]) * DAY if variation else 0
        # Without a usable date variation, the leg is taken to last up to 24 hours.
        instant += stated if stated > 0 else (flown - 1) % DAY + 1
    labels = context.labels
    other = record.field("departure station" if arriving else "arrival station")
    # A through flight keeps its aircraft, unless the record names another flight or type for it.
    onward = record.flight("onward ")
    continues = next_leg is not None and onward in (None, record.flight())
    if (
        next_leg
        and continues
        and may_be_same(*(r.field("aircraft type") for r in (record, next_leg)))
    ):
        onward = record.flight()
    return Movement(
        instant,
        arriving,
        part,
        file,
        record.row,
        record.flight(),
        other,
        airports.flight_type(context.settings.airport, other),
        labels.airline.one(record.field("airline")),
        labels.aircraft_type.one(re.sub(r"[^A-Z0-9]", "", record.field("aircraft type"))),
        service_type=record.field("service type") or None,
        onward=onward if arriving else None,
        layover_days=0 if continues else int(record.field("rotation layover") or 0),
    )
