"""Read an IATA SSIM chapter 7 file as a table of legs, each with its weekdays and period."""

import re
from collections.abc import Iterator
from itertools import takewhile

from gate_opt.errors import Fault
from gate_opt.inputs.sources.request import Request
from gate_opt.inputs.tables.headers import Matcher
from gate_opt.inputs.tables.table import Column, Table
from gate_opt.inputs.values.statuses import SURFACE_SERVICES
from gate_opt.model.aircraft import may_be_same
from gate_opt.settings.reading import Columns

Record = dict[str, str]
_OPEN = "00XXX00"
_DATE, _TIME = r"\d\d[A-Z]{3}\d\d", r"([01]\d|2[0-3])[0-5]\d|2400"
_OFFSET = r"[+-](0\d|1[0-4])[0-5]\d"
# Each field of a leg record: its first and last character, counted from 1, and its form.
_FIELDS = {
    "suffix": (2, 2, ".*"),
    "airline": (3, 5, "[A-Z0-9]{2,3}"),
    "flight number": (6, 9, r"\d{1,4}"),
    "itinerary": (10, 11, ".*"),
    "leg sequence": (12, 13, r"\d\d?"),
    "service type": (14, 14, ".*"),
    "period from": (15, 21, _DATE),
    "period to": (22, 28, _DATE),
    "days of operation": (29, 35, "[1-7][1-7 ]*"),
    "frequency rate": (36, 36, "[12]?"),
    "departure station": (37, 39, "[A-Z]{3}"),
    "departure time": (44, 47, _TIME),
    "departure UTC variation": (48, 52, _OFFSET),
    "arrival station": (55, 57, "[A-Z]{3}"),
    "arrival time": (58, 61, _TIME),
    "arrival UTC variation": (66, 70, _OFFSET),
    "aircraft type": (73, 75, ".*"),
    "itinerary overflow": (128, 128, ".*"),
    "onward airline": (138, 140, ".*"),
    "onward flight number": (141, 144, r"\d{0,4}"),
    "rotation layover": (145, 145, r"\d?"),
    "onward suffix": (146, 146, ".*"),
    "operator": (149, 149, ".*"),
    "date variation": (193, 194, r"[\dAJ]{0,2}"),
}
# The field that gives each column of the table. The last three are read only from SSIM.
_COLUMNS = {
    "airline": "airline",
    "flight": "flight number",
    "service_type": "service type",
    "valid_from": "period from",
    "valid_to": "period to",
    "days_of_operation": "days of operation",
    "origin": "departure station",
    "departure_time": "departure time",
    "destination": "arrival station",
    "arrival_time": "arrival time",
    "aircraft_type": "aircraft type",
    "onward_flight": "onward flight number",
    "weeks_apart": "frequency rate",
    "layover_days": "rotation layover",
    "code_share": "operator",
}
_MARKETED = ("L", "Z")  # operator codes for a code share that another airline flies
_OPERATED_AS = "050"  # the segment record that also marks such a code share


def read_ssim(text: str, request: Request) -> Table:
    """Return a row for each leg record, with a fault for its first invalid field, if any."""
    records, faults = dict(_leg_records(text, request)), {}
    for row, record in records.items():
        wrong = [name for name, (*_, form) in _FIELDS.items() if not _fits(form, record[name])]
        if wrong:  # a shifted line would fail in every field
            remedy = "Correct the record, keeping each field in its place."
            place = request.file, row, wrong[0], record[wrong[0]]
            faults[row] = [Fault("is not valid SSIM", remedy, *place)]
        record |= dict.fromkeys(wrong, "")
    legs = {_leg(record): record for record in records.values()}
    rows = [_as_cells(record, legs) for record in records.values()]
    columns = {
        name: Column.of(field, (row[field] for row in rows)) for name, field in _COLUMNS.items()
    }
    match = Matcher("schedule", Columns())([*columns][:-3])
    table = request.table("SSIM", match, lambda place: columns[match.headers[place]], [*records])
    table.columns, table.faults = columns, faults
    table.account.layout, table.dated_in = "legs", "utc"  # a local time has its offset
    return table


def _fits(form: str, written: str) -> bool:
    return re.fullmatch(form, written, re.ASCII) is not None


def _leg_records(text: str, request: Request) -> Iterator[tuple[int, Record]]:
    """Yield the row and fields of each leg record, or raise if the structure is not SSIM."""
    lines = re.split(r"\r\n|\n|\r", text.rstrip("\x1a\r\n"))
    if len(lines) == 1:  # 200-character records without line ends
        lines = [lines[0][start : start + 200] for start in range(0, len(lines[0]), 200)]
    kinds = [line[0] for line in lines if line.strip("0 ")]
    if kinds[:1] == ["1"] and kinds[-1] != "5":
        problem = "is cut short: it has a header record, but no trailer record (type 5) at its end"
        raise request.unreadable(problem, "Export or copy it again.", len(lines))
    carrier = ""
    for row, line in enumerate(lines, start=1):
        if line.startswith("2"):
            carrier = line
        elif line.startswith("3"):
            if carrier[1:2] not in ("U", "L"):
                problem = "follows no carrier record (type 2) whose time mode says UTC or local"
                raise request.unreadable(problem, "Export the whole file.", row)
            record = {name: line[a - 1 : b].strip() for name, (a, b, _) in _FIELDS.items()}
            segments = takewhile(lambda at: lines[at][:1] == "4", range(row, len(lines)))
            if any(lines[at][30:33] == _OPERATED_AS for at in segments):
                record["operator"] = _MARKETED[0]
            yield row, record | {"carrier": carrier, "series": line[14:35], "days": line[192:194]}
        elif line.strip() and line[0] not in "0145":
            raise request.unreadable("is not an SSIM record", row=row)


def _flight(record: Record, prefix: str = "") -> str:
    """Return the leg's flight, such as LH400, or with the prefix "onward " its onward one."""
    number = record[f"{prefix}flight number"].lstrip("0")
    airline = record[f"{prefix}airline"] or record["airline"]
    return number and airline + number + record[f"{prefix}suffix"]


def _leg(record: Record) -> tuple[str, int]:
    """Return a key that all the legs of one flight share, and the leg's number among them."""
    itinerary = record["itinerary"] + record["itinerary overflow"]
    return f"{record['carrier']} {_flight(record)} {itinerary}", int(record["leg sequence"] or 0)


def _as_cells(record: Record, legs: dict[tuple[str, int], Record]) -> Record:
    """Return the record with its fields as a table would have them. `legs` is keyed by `_leg`."""
    journey, number = _leg(record)
    cells = record | {"flight number": _flight(record)}
    cells["operator"] = "yes" if record["operator"] in _MARKETED else ""
    if record["service type"] in SURFACE_SERVICES:
        cells["aircraft type"] = ""
    for name, start in (("period from", 14), ("period to", 21)):
        usual = record["carrier"][start : start + 7]
        if record[name] == _OPEN:
            cells[name] = usual if _fits(_DATE, usual) and usual != _OPEN else ""
    # The days from the flight's first departure to this leg's two ends; A and J mean -1.
    marks = record["days"].ljust(2)
    leaves, lands = (-1 if c in "AJ" else int(c) if c in "0123456789" else 0 for c in marks)
    # Some systems move a later leg's period to its own day; others repeat the first leg's.
    repeated = number != 1 and legs.get((journey, 1), {}).get("series") == record["series"]
    for side, days in (("departure", leaves if repeated else 0), ("arrival", lands - leaves)):
        offset = record[f"{side} UTC variation"] if record["carrier"][1] == "L" else "Z"
        cells[f"{side} time"] += f"{offset} ({days:+})"
    # A through flight keeps its aircraft, unless the record names another flight or type for it.
    onward, following = _flight(record, "onward "), legs.get((journey, number + 1))
    if following and onward in ("", _flight(record)):
        cells["rotation layover"] = ""
        if may_be_same(record["aircraft type"], following["aircraft type"]):
            onward = _flight(record)
    return cells | {"onward flight number": onward}
