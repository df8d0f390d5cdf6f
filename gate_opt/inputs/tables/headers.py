"""Which of their headers is which of our columns."""

import difflib
import re
import tomllib
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from gate_opt.errors import Fault
from gate_opt.inputs.tables.cells import key, plain
from gate_opt.settings.reading import Columns

# The date column that goes with each time column.
DATE_OF = {
    "arrival_time": "arrival_date",
    "departure_time": "departure_date",
    "start_time": "start_date",
    "end_time": "end_date",
    "time": "date",
    "actual_arrival_time": "actual_arrival_date",
    "actual_departure_time": "actual_departure_date",
    "actual_time": "actual_date",
}
NAMING = ("turn_id", "arrival_flight", "departure_flight", "flight", "registration")
_REQUIRED = {
    "gates": ("gate_id",),
    "closures": ("gate_id", "start_time", "end_time"),
    "neighbours": ("gate_id", "other_gate_id"),
    "preferences": ("airline", "penalty"),
    "plan": ("turn_id", "gate_id"),
}
# Any other column of a schedule is asked for as soon as a rule needs it.
_NEVER_MISSED = ("pinned_gate", "passengers", "registration", "cancelled")
_ZONE_NOTE = re.compile(r"(utc|gmt|zulu|z|localtime|local|lt)$")
_OURS, _SYNONYM, _LOOSE = 0, 2, 4  # a note of the zone, as in STA (UTC), adds 1


@cache
def synonyms() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(files(__package__).joinpath("synonyms.toml").read_text("utf-8"))


@cache
def _meanings(vocabulary: str) -> dict[str, list[tuple[str, int]]]:
    """For each header's key, the columns that it may be, and how surely (0 is best)."""
    meanings = defaultdict(list)
    for column, names in synonyms()[vocabulary].items():
        meanings[key(column)].append((column, _OURS))
        for name in names:
            meanings[key(name)].append((column, _LOOSE if name[0] == "?" else _SYNONYM))
    return dict(meanings)


def says_utc(header: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain(header)).lower()
    named = re.search(r"(?<![a-z])z\W*$|(utc|gmt|zulu)(?![a-z]|\s*[+-]\s*\d)", spaced)
    stem = key(header).removesuffix("z")
    return named is not None or (stem != key(header) and stem in _meanings("schedule"))


def missing(kind: str, found: Collection[str]) -> list[str]:
    """The columns without which the file cannot be read."""
    if kind != "schedule":
        absent = [column for column in _REQUIRED[kind] if column not in found]
        placed = kind != "preferences" or "terminal" in found or "gate_id" in found
        return absent if placed else [*absent, "terminal"]
    absent = [] if any(column in found for column in NAMING) else ["turn_id"]
    sides = [column for column in ("arrival_time", "departure_time") if column not in found]
    directed = "direction" in found or ("origin" in found and "destination" in found)
    return absent if "time" in found and directed else absent + sides


class Match(NamedTuple):
    """What one row of headers gives."""

    headers: tuple[str, ...]
    places: dict[str, int]  # our name: the header's position
    guessed: frozenset[str]
    missing: list[str]
    unmapped: list[str]  # columns whose header in the settings is not among these
    rivals: dict[str, list[str]]  # columns that several headers have an equal claim to
    remarks: list[str]
    bts: bool

    @property
    def score(self) -> tuple[bool, int]:
        return not self.missing, len(set(self.places.values()))

    @property
    def ignored(self) -> list[str]:
        used = set(self.places.values())
        return [plain(header) for i, header in enumerate(self.headers) if header and i not in used]


class Matcher:
    """Matches headers for one kind of file. A year of daily files is matched once."""

    def __init__(self, kind: str, columns: Columns) -> None:
        self.kind = kind
        self._mapped: dict[str, str] = {}
        for column, header in getattr(columns, kind).model_dump(exclude_none=True).items():
            if isinstance(header, str):
                self._mapped[column] = header
            else:
                self._mapped[DATE_OF[column]], self._mapped[column] = header
        self._known: dict[tuple[str, ...], Match] = {}

    def __call__(self, headers: Sequence[str]) -> Match:
        headers = tuple(headers)
        if headers not in self._known:
            self._known[headers] = self._match(headers)
        return self._known[headers]

    def _match(self, headers: tuple[str, ...]) -> Match:
        keys = [key(header) for header in headers]
        bts = self.kind == "schedule" and {"crsdeptime", "crsarrtime"} <= set(keys)
        offers = self._offers(keys, "bts" if bts else self.kind)
        unmapped, rivals, remarks = [], {}, []
        for column, wanted in self._mapped.items():
            own = [offer for offer in offers.pop(column, []) if offer[0] == _OURS]
            if not wanted:
                continue
            if places := _places_of(wanted, headers, keys):
                offers[column] = [(_OURS, place) for place in places]
            elif own:
                offers[column] = own
                remarks.append(f"it has no column {wanted!r}, so its own {column} is read")
            elif _is_actual(column):
                remarks.append(f"it has no column {wanted!r}, so it gives no {column}")
            else:
                unmapped.append(column)
        best = {column: min(offered) for column, offered in offers.items()}
        for column, (rank, _) in best.items():
            claims = [plain(headers[place]) for r, place in offers[column] if r == rank]
            if len(claims) > 1 and _is_actual(column):
                remarks.append(f"{listed(claims)} could each be {column}, and the first is read")
            elif len(claims) > 1 and not (bts and len(set(claims)) > 1):
                rivals[column] = claims
        found = {
            column: place for column, (_, place) in sorted(best.items(), key=lambda b: b[1][1])
        }
        guessed = frozenset(column for column, (rank, _) in best.items() if rank >= _LOOSE)
        absent = missing(self.kind, found)
        return Match(headers, found, guessed, absent, unmapped, rivals, remarks, bts)

    def _offers(self, keys: list[str], vocabulary: str) -> dict[str, list[tuple[int, int]]]:
        """For each of our columns, the rank and position of the headers that may be it."""
        meanings = _meanings(vocabulary)
        claimed = {key(header) for header in self._mapped.values()}
        offers = defaultdict(list)
        for place, header in enumerate(keys):
            meant = meanings.get(header)
            if meant is None and (note := _ZONE_NOTE.search(header)):
                # A plan's UTC column is exact even in the hour that the clocks repeat.
                exact = self.kind == "plan" and note[0] == "utc"
                meant = [
                    (column, _OURS - 1 if exact else rank + 1)
                    for column, rank in meanings.get(header[: note.start()], [])
                    if column in DATE_OF or column in DATE_OF.values()
                ]
            for column, rank in meant or []:
                if rank == _OURS or header not in claimed:
                    offers[column].append((rank, place))
        return dict(offers)

    def faults(self, match: Match, file: str) -> Iterator[Fault]:
        section, present = f"[columns.{self.kind}]", f"Its headers are: {listed(match.headers)}."
        for column, headers in match.rivals.items():
            problem = f"{' and '.join(map(repr, headers))} could each be {column}"
            yield Fault(problem, f"Rename one, or say which under {section}.", file)
        for column in match.unmapped:
            close = closest(self._mapped[column], match.headers, 0.6)
            problem = f"is not in the file, but {section} names it as {column}"
            remedy = f"Did you mean {close!r}?" if close else present
            yield Fault(problem, remedy, file, column=self._mapped[column])
        for column in (column for column in match.missing if column not in match.unmapped):
            header = closest(column, match.ignored, 0.7) or "..."
            remedy = f'Add it, or name its header under {section}: {column} = "{header}".'
            yield Fault(f"has no column {column}", f"{remedy} {present}", file)

    def near_misses(self, match: Match) -> list[str]:
        """Ignored headers that look like ours: a rule that is not read would pass unseen."""
        unread = {
            name: column
            for column, names in synonyms()[self.kind].items()
            if column not in match.places and column not in self._mapped
            if self.kind != "schedule" or column in _NEVER_MISSED
            for name in (column, *names)
        }
        remarks = [
            f"column {header!r} is not read; if it is {unread[like]}, say so under "
            f"[columns.{self.kind}]"
            for header in match.ignored
            if (like := closest(header, unread, 0.8))
        ]
        if self.kind == "gates" and len(match.places) == 1 and match.ignored and not remarks:
            return [f"only the id is read, so every gate accepts all; not {listed(match.ignored)}"]
        return remarks


def _is_actual(column: str) -> bool:
    """Planning never needs these, so nothing about them may stop it."""
    return column.startswith("actual_") or column.endswith("delay")


def _places_of(wanted: str, headers: Sequence[str], keys: Sequence[str]) -> list[int]:
    alike = [i for i, header in enumerate(keys) if header == key(wanted)]
    exact = [i for i in alike if plain(headers[i]) == plain(wanted)]
    return exact if exact or not key(wanted) else alike


def closest(word: str, among: Collection[str], cutoff: float) -> str | None:
    by_key = {key(other): plain(other) for other in among}
    close = difflib.get_close_matches(key(word), by_key, 1, cutoff)
    return by_key[close[0]] if close else None


def listed(names: Collection[str], most: int = 20) -> str:
    shown = [plain(name)[:40] for name in names if name]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return (", ".join(shown[:most]) or "none") + more
