"""Work out which of our columns a header may mean."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from gate_opt.inputs.tables.cells import plain
from gate_opt.model.spelling import key
from gate_opt.settings.columns import BTS_HEADERS, COLUMNS

# The date column that goes with each time column.
DATE_OF = {
    name: name.replace("time", "date")
    for columns in COLUMNS.values()
    for name, column in columns.items()
    if column.type == "time"
}
# The ranks of a match between header and column, where 0 is the most certain. A zone or unit, as in
# STA (UTC), adds 1.
OURS, SYNONYM, LOOSE, DERIVED = 0, 2, 4, 6
ID_FROM = {"gate_id": "gates", "turn_id": "schedule"}

Meaning = tuple[str, int]  # a column, and the rank of the match

_ZONE_NOTE = re.compile(r"(utc|gmt|zulu|z|localtime|local|lt)$")
_FORMAT_NOTE = re.compile(r"(ddmm(yy)+|mmdd(yy)+|(yy)+mmdd|ddmm[mo]n?(yy)+)?(hh(24)?m[mi](ss)?)?$")
_UNIT_NOTE = re.compile(r"(in)?(m|metres|meters|米|ft|feet)$")
_SIDES = {
    "arrival": "arrivals arrival arriving inbound arr in 到达 进港",
    "departure": "departures departure departing outbound dep out 出发 出港 离港",
}
_OF_A_SIDE = {  # the column that results when a header also has a word for arrival or departure
    "flight": "{}_flight",
    "time": "{}_time",
    "date": "{}_date",
    "flight_type": "{}_type",
    "aircraft_type": "{}_aircraft_type",
    "passengers": "{}_passengers",
    "actual_time": "actual_{}_time",
    "terminal": "{}_terminal",
    "registration": "registration",
    "airline": "airline",
    "logged_gate": "logged_gate",
}
_PLACE = {"arrival": "origin", "departure": "destination"}


@cache
def synonyms() -> dict[str, dict[str, list[str]]]:
    """Return the synonyms of each column, by kind of file. A leading ? marks a loose one."""
    found = {
        kind: {name: list(column.synonyms) for name, column in columns.items()}
        for kind, columns in COLUMNS.items()
    }
    found["bts"] = BTS_HEADERS
    # A changes file has the schedule's columns too. Its own headers come before the schedule's.
    own, taken = found["changes"], {key(n) for names in found["changes"].values() for n in names}
    for column, names in found["schedule"].items():
        others = [name for name in names if key(name) not in taken and column != "logged_gate"]
        own[column] = own.get(column, []) + [
            f"?{name.lstrip('?')}" if column in own else name for name in others
        ]
    return found


@cache
def _listed(vocabulary: str) -> dict[str, list[Meaning]]:
    """Map each known header of a kind of file, in normalised form, to its meanings.

    A column of ids also takes the synonyms that it has in the file that defines those ids.
    """
    found = defaultdict(list)
    for column, names in synonyms()[vocabulary].items():
        if ID_FROM.get(column, vocabulary) != vocabulary:
            lent = synonyms()[ID_FROM[column]][column]
            names = [*names, *(n for n in lent if column != "gate_id" or n not in ("?id", "?name"))]
        found[key(column)].append((column, OURS))
        for name in names:
            found[key(name)].append((column, LOOSE if name[0] == "?" else SYNONYM))
    return dict(found)


def meanings(header: str, vocabulary: str) -> list[Meaning]:
    """Return the columns that a header may mean, with their ranks.

    The header must already be normalised by `key`. `vocabulary` is the kind of file, or "bts",
    whose synonyms apply. An unknown header is tried without a final zone, format or unit, and then
    without a word for arrival or departure, or a plural s.
    """
    listed = _listed(vocabulary)
    if header in listed:
        return listed[header]
    if note := _ZONE_NOTE.search(header):
        # A plan's UTC column is exact even in the hour that the clocks repeat.
        exact = vocabulary == "plan" and note[0] == "utc"
        if noted := [
            (column, OURS - 1 if exact else rank + 1)
            for column, rank in meanings(header[: note.start()], vocabulary)
            if column in DATE_OF or column in DATE_OF.values()
        ]:
            return noted
    if (form := _FORMAT_NOTE.search(header)) and form[0] and form.start():
        return meanings(header[: form.start()], vocabulary)
    if unit := _UNIT_NOTE.search(header):
        stem = header[: unit.start()]
        found = listed.get(stem) or listed.get(f"{stem}m", [])
        if noted := [(column, rank + 1) for column, rank in found if column.endswith("_m")]:
            return noted
    derived = (
        _sided(header) if vocabulary in ("schedule", "changes") else _singular(header, vocabulary)
    )
    return [(column, DERIVED) for column in dict.fromkeys(derived)]


def _singular(header: str, vocabulary: str) -> Iterator[str]:
    """Yield the columns that the header means without its plural s."""
    if vocabulary != "bts":
        found = _listed(vocabulary).get(header.removesuffix("s"), ())
        yield from (column for column, _ in found if column != "turn_id")  # `turns` is a count


def _sided(header: str) -> Iterator[str]:
    """Yield the columns meant by a known header with a word for arrival or departure.

    The word may come before or after it, as in `Arrivals Flight` and `Pax Out`.
    """
    listed = _listed("schedule")
    for side, words in _SIDES.items():
        stems = (cut(header, word) for word in words.split() for cut in _CUTS)
        for stem in (stem for stem in stems if stem not in ("", header)):
            if side + stem in listed:
                yield from (column for column, _ in listed[side + stem])
                continue
            for column, _ in listed.get(stem, ()):
                if column in _OF_A_SIDE:
                    yield _OF_A_SIDE[column].format(side)
                elif column in ("other_airport", _PLACE[side]):
                    yield _PLACE[side]
                elif side in column:
                    yield column


_CUTS = (str.removeprefix, str.removesuffix)


def _words(header: str) -> str:
    """Return the header in lower case, with its camelCase words apart."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain(header)).lower()


def says_utc(header: str) -> bool:
    """Return whether the header says that its times are in UTC."""
    named = re.search(r"(?<![a-z])z\W*$|(utc|gmt|zulu)(?![a-z]|\s*[+-]\s*\d)", _words(header))
    stem = key(header).removesuffix("z")
    return named is not None or (stem != key(header) and stem in _listed("schedule"))


def says_local(header: str) -> bool:
    return re.search(r"local|(?<![a-z])lt(?![a-z])", _words(header)) is not None


def date_order_of(header: str) -> str | None:
    """Return the order that a header such as `Date (DD/MM/YYYY)` gives."""
    orders = {"ddmmyy": "day-first", "mmddyy": "month-first", "yymmdd": "year-first"}
    return next((order for form, order in orders.items() if form in key(header)), None)


def direction_in(name: str) -> str | None:
    """Return "arrival" or "departure" if a name such as LIS_arrivals.csv mentions just one."""
    words = set(re.findall(r"[a-z]{3,}|[到达进港出发离]{2}", _words(name))) - {"out"}
    sides = [side for side, own in _SIDES.items() if words & {*own.split()}]
    return sides[0] if len(sides) == 1 else None


def says_feet(header: str) -> bool:
    return re.search(r"(?<![a-z])(ft|feet|foot)(?![a-z])", _words(header)) is not None
