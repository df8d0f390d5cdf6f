"""Match the headers in a user's file to our column names."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from gate_opt.errors import Fault
from gate_opt.inputs.tables.cells import plain
from gate_opt.inputs.tables.meanings import (
    DATE_OF,
    DERIVED,
    ID_FROM,
    LOOSE,
    OURS,
    SYNONYM,
    Meaning,
    meanings,
    synonyms,
)
from gate_opt.inputs.tables.spellings import closest, names_text
from gate_opt.model.spelling import key
from gate_opt.settings.reading import Columns

NAMES_OF_A_TURN = ("turn_id", "arrival_flight", "departure_flight", "flight")
NAMING = (*NAMES_OF_A_TURN, "registration")
_REQUIRED = {
    "gates": ("gate_id",),
    "closures": ("gate_id", "start_time", "end_time"),
    "neighbours": ("gate_id", "other_gate_id"),
    "preferences": ("airline", "penalty"),
    "rules": ("rule",),
    "connections": ("arrival_flight", "departure_flight", "passengers"),
    "transfer_times": ("from_zone", "to_zone", "minutes"),
    "plan": ("turn_id", "gate_id"),
}
_PASSENGERS = ("passengers", "arrival_passengers", "departure_passengers")
SPARE = "#"  # followed by its index, names a column that is loaded but not matched
NAMED = f"{SPARE}="  # followed by its header, names an extra column that was asked for


def missing(kind: str, found: Collection[str]) -> list[str]:
    """Return the required columns of this kind of file that are not in `found`."""
    if kind == "changes":
        return [] if any(column in found for column in NAMES_OF_A_TURN) else ["turn_id"]
    if kind != "schedule":
        absent = [column for column in _REQUIRED[kind] if column not in found]
        either = ["terminal"] if kind == "preferences" else []
        return absent if "terminal" in found or "gate_id" in found else absent + either
    sides = [column for column in ("arrival_time", "departure_time") if column not in found]
    directed = "direction" in found or ("origin" in found and "destination" in found)
    if "time" in found and (directed or len(sides) == 2):
        return [] if directed else ["direction"]
    return sides


class Match(NamedTuple):
    """The result of matching one row of headers to our column names."""

    headers: tuple[str, ...]
    places: dict[str, int]  # maps our column name to the header's index
    ranks: dict[str, int]  # how certain each of those matches is; lower is more certain
    missing: list[str]
    unmapped: list[str]  # columns that the settings map to a header that is absent
    # The rank and index of other headers that match each column.
    rivals: dict[str, list[tuple[int, int]]]
    spare: tuple[int, ...]  # the indices of unmatched columns to load
    claimed: frozenset[int]  # the indices of the spare columns that are used
    named: dict[str, int]  # the index of each named column
    remarks: list[str]
    bts: bool  # whether the headers are those of a BTS file

    @property
    def guessed(self) -> frozenset[str]:
        """Return our columns that only a loose synonym matched."""
        return frozenset(column for column, rank in self.ranks.items() if rank >= LOOSE)

    @property
    def wanted(self) -> dict[str, int]:
        """Return the index of each column to load, by the name that it gets in the table."""
        rivals = (place for claims in self.rivals.values() for _, place in claims)
        spare = {f"{SPARE}{place}": place for place in (*self.spare, *rivals)}
        return self.places | spare | {f"{NAMED}{name}": at for name, at in self.named.items()}

    @property
    def score(self) -> tuple[bool, int]:
        """Return whether it has every required column, and how many headers are matched."""
        return not self.missing, len(set(self.places.values()))

    @property
    def ignored(self) -> list[str]:
        """Return the headers whose columns are not used."""
        used = {*self.places.values(), *self.claimed, *self.named.values()}
        return [plain(header) for i, header in enumerate(self.headers) if header and i not in used]

    @property
    def is_data(self) -> bool:
        """Return whether the supposed header row is data: nothing known, but times or an id."""
        timed = any(re.search(r"\d:\d\d|\d[-/.]\d+[-/.]\d", header) for header in self.headers)
        first = next(filter(None, self.headers), "")
        return not self.places and (timed or bool(re.fullmatch(r"[A-Z]{0,3} ?\d+[A-Z]?", first)))


class Matcher:
    """Matches headers for one kind of file, caching the result for files that are alike."""

    def __init__(self, kind: str, columns: Columns, named: Collection[str] = ()) -> None:
        """Take the headers that the settings map in `columns`, and the named columns to keep."""
        self.kind, self._named = kind, named
        # The header for each mapped column; "" means that the column is not read. The settings
        # may give two headers: a date and a time, or the arriving and the departing passengers.
        self._mapped: dict[str, str] = {}
        section = getattr(columns, kind)
        self.unread: Sequence[str] = section.unread
        for column, header in section.model_dump(exclude_none=True, exclude={"unread"}).items():
            if isinstance(header, str):
                self._mapped[column] = header
            elif column == "passengers":
                self._mapped |= dict(zip(_PASSENGERS, ("", *header), strict=True))
            else:
                self._mapped[DATE_OF[column]], self._mapped[column] = header
        if self._mapped.get("passengers") is not None:
            self._mapped = dict.fromkeys(_PASSENGERS, "") | self._mapped
        self._lent = {  # headers that are mapped to ids in other files
            key(header): column
            for column, source in ID_FROM.items()
            if (header := getattr(getattr(columns, source), column))
            if source != kind and column in synonyms()[kind]
        }
        if kind == "changes":  # a changes file also accepts the schedule's mapped headers
            mapped = columns.schedule.model_dump(exclude_none=True).items()
            own = {key(h): column for column, h in mapped if h and isinstance(h, str)}
            self._lent = own | self._lent
        self._known: dict[tuple[str, ...], Match] = {}

    def __call__(self, headers: Sequence[str]) -> Match:
        """Return the match for a row of headers, from the cache if possible."""
        headers = tuple(headers)
        if headers not in self._known:
            self._known[headers] = self._match(headers)
        return self._known[headers]

    def knows(self, header: str) -> bool:
        """Return whether the header is a name or synonym of ours, or is mapped in the settings."""
        return bool(meanings(key(header), self.kind)) or key(header) in self._claimed

    @cached_property
    def _claimed(self) -> set[str]:
        """Return the headers that the settings name, without case, spaces or punctuation."""
        return {key(header) for header in (*self._mapped.values(), *self.unread) if header}

    def _match(self, headers: tuple[str, ...]) -> Match:
        """Choose the best header for each of our columns, preferring those in the settings."""
        keys = [key(header) for header in headers]
        bts = self.kind == "schedule" and {"crsdeptime", "crsarrtime"} <= set(keys)
        offers = self._offers(headers, "bts" if bts else self.kind)
        unmapped, remarks = [], []
        for column, wanted in self._mapped.items():
            own = [offer for offer in offers.pop(column, []) if offer[0] == OURS]
            if not wanted:
                continue
            if places := _places_of(wanted, headers, keys):
                offers[column] = [(OURS, place) for place in places]
            elif own:
                offers[column] = own
                remarks.append(f"it has no column {wanted!r}, so its own {column} is read")
            elif is_actual(column):
                remarks.append(f"it has no column {wanted!r}, so it gives no {column}")
            else:
                unmapped.append(column)
        best = dict(sorted(((c, min(o)) for c, o in offers.items()), key=lambda b: b[1][1]))
        found = {column: place for column, (_, place) in best.items()}
        return Match(
            headers,
            found,
            {column: rank for column, (rank, _) in best.items()},
            missing(self.kind, found),
            unmapped,
            {column: _rivals(offered, found.values()) for column, offered in offers.items()},
            tuple(i for i in range(len(keys)) if not bts and i not in found.values()),
            frozenset(),
            {name: keys.index(key(name)) for name in self._named if key(name) in keys},
            remarks,
            bts,
        )

    def _offers(self, headers: Sequence[str], vocabulary: str) -> dict[str, list[tuple[int, int]]]:
        """Return the rank and index of the candidate headers for each of our columns.

        `vocabulary` says whose synonyms apply: those of a kind of file, or of "bts". A header that
        the settings map is no candidate for any column, unless it is that column's own name.
        """
        offers = defaultdict(list)
        for place, header in enumerate(map(key, headers)):
            lent = [(self._lent[header], SYNONYM)] if header in self._lent else []
            for column, rank in (
                meanings(header, vocabulary) or lent or _nested(headers[place], vocabulary)
            ):
                own = rank == OURS and header not in map(key, self.unread)
                if own or header not in self._claimed:
                    offers[column].append((rank, place))
        return dict(offers)

    def faults(self, match: Match, file: str) -> Iterator[Fault]:
        """Yield faults for a missing header row, and for mapped headers that are absent."""
        section = f"[columns.{self.kind}]"
        present = f"Its headers are: {names_text(match.headers)}."
        if match.is_data:
            remedy = "Add a first row that names its columns, as docs/columns.md lists them."
            first = f"Its first row is: {names_text(match.headers)}."
            yield Fault("has no header row", f"{remedy} {first}", file)
            return
        for column in match.unmapped:
            close = closest(self._mapped[column], match.headers, 0.6)
            problem = f"is not in the file, but {section} names it as {column}"
            remedy = f"Did you mean {close!r}?" if close else present
            yield Fault(problem, remedy, file, column=self._mapped[column])


def _nested(header: str, vocabulary: str) -> list[Meaning]:
    """Return what a dotted header, such as properties.gate, means without its outer parts."""
    inner = (header[at.end() :] for at in re.finditer(r"(?<=\w)\.(?=[^\W\d])", header))
    found = next(filter(None, (meanings(key(rest), vocabulary) for rest in inner)), [])
    # Such a match ranks as less certain than one of a whole header.
    return [(column, DERIVED + 2 + rank) for column, rank in found]


def _rivals(offered: list[tuple[int, int]], taken: Collection[int]) -> list[tuple[int, int]]:
    """Return the other candidate headers that must be compared with the best one.

    A worse candidate is left out if it serves as another column, or if either header notes a zone
    or unit, as it may be the same time in another zone. Such a header has an odd rank.

    `offered` has each candidate's rank and index, and `taken` the indices of the matched headers.
    """
    best, *others = sorted(offered)
    return [
        (rank, place)
        for rank, place in others
        if rank == best[0] or (place not in taken and rank % 2 == best[0] % 2 == 0)
    ]


def is_actual(column: str) -> bool:
    """Return whether the column holds actual times or delays.

    Planning never needs these, so no fault in them may stop it.
    """
    return column.startswith("actual_") or column.endswith("delay")


def _places_of(wanted: str, headers: Sequence[str], keys: Sequence[str]) -> list[int]:
    """Return the indices of the headers that equal `wanted` or, failing that, are like it."""
    alike = [i for i, header in enumerate(keys) if header == key(wanted)]
    exact = [i for i in alike if plain(headers[i]) == plain(wanted)]
    return exact if exact or not key(wanted) else alike
