"""Translate labels as people write them into our standard ones."""

import re
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import TypeVar

from gate_opt.inputs.tables.cells import BadCell, Cell, filled, name, plain, shown
from gate_opt.inputs.values import statuses
from gate_opt.model import aircraft
from gate_opt.model.records import SIZES
from gate_opt.model.spelling import key
from gate_opt.settings.airport import Settings, find_airport

Meaning = TypeVar("Meaning")


def _keyed(words: Mapping[str, Meaning]) -> dict[str, Meaning]:
    """Return the words with their meanings, with each word as `key` spells it."""
    return {key(word) or word: meaning for word, meaning in words.items()}


def _words(meanings: Mapping[Meaning, str]) -> dict[str, Meaning]:
    """Map each word, as `key` spells it, to the meaning under which it is listed."""
    return _keyed({word: meaning for meaning, words in meanings.items() for word in words.split()})


_FLIGHT_TYPES = _words(
    {
        "D": "D Dom Domestic 国内 國內",
        "I": "I Int Intl Inter International 国际 國際",
        "SCHENGEN": "Schengen",
        "NON-SCHENGEN": "Non-Schengen",
    }
)
_BODIES = _words(
    {"W": "W WB Wide Widebody 宽体 宽体机 宽", "N": "N NB Narrow Narrowbody 窄体 窄体机 窄"}
)
_KINDS = _words(
    {
        "contact": "contact C bridge jetbridge airbridge jetway pier gate 近机位 廊桥 近",
        "remote": "remote R bus apron hardstand non-contact 远机位 远",
        "parking": "parking P park layover RON overnight storage 过夜机位 过夜",
    }
)
_DIRECTIONS = _words(
    {
        "arrival": "A Arr Arrival Arrivals Arriving In Inbound 进港 到达 进",
        "departure": "D Dep Departure Departures Departing Out Outbound 出港 离港 出发 出",
    }
)
_CANCELLED = "cancelled canceled cancel CNL CNX CX CXL CXX CANX 取消"
_SAYS_CANCELLED = _words({True: _CANCELLED})
_TICKS = _words(
    {
        True: "1 true T yes Y X 是 ja oui si sim ✓ ✔ √ ● • * ○",
        False: "0 false F no N 否 nein nee non nao",
    }
)
_YES_OR_NO = _TICKS | _words({True: _CANCELLED, False: "scheduled operating"})
_ANYTHING = {key(word) for word in ("any", "all", "both", "mixed", "swing", "不限", "全部", "混合")}
_SEPARATORS = re.compile(r"[,;/|、+&\n\r]|\s(?:and|or)\s", re.IGNORECASE)
_EXCLUDES = re.compile(
    r"(?i)\b(not?|except|excl\w*|without|but)[\s.:]+\w|(^|[,;\s])!\w|禁|除|不[含可能]"
)
_FLIGHT = re.compile(r"([A-Z]{2,3}|[A-Z]\d|\d[A-Z])[ -]?\d{1,4}[A-Z]?", re.ASCII)
_BRACKETS = re.compile(r"([^()]*)\(([^()]*)\)([^()]*)")
_DESIGNATOR = re.compile(r"[A-Z]{2,3}|[A-Z]\d|\d[A-Z]")
_PLACEHOLDER = re.compile(
    r"n?0*|x{2,}|z{3,}|u?n?kno(wn?)?|unkn?|tb[acdn]|tobe.*|no(ne|reg|tail)|(un|not)assigned|dummy|pending"
)
_SIZE = re.compile(r"(?:CODE|CAT|ICAO)? ?([A-F])类?")
# The FAA's design groups have the same wingspans as ICAO's letters.
_DESIGN_GROUPS = dict(zip(("I", "II", "III", "IV", "V", "VI"), SIZES, strict=True))
# What a stand's column of yes and no gives, by a word in its header: the column, then yes and no.
_FLAGS = {
    "remote|bus|hardstand|nobridge|noncontact|远": ("kind", "remote", "contact"),
    "parking|过夜": ("kind", "parking", "contact"),
    "bridge|contact|jetway|pbb|廊桥|近": ("kind", "contact", "remote"),
    "wide|宽": ("body", "any", "N"),
    "nonschengen": ("arrival_types", "any", "Schengen"),
    "schengen": ("arrival_types", "Schengen", "Non-Schengen"),
    "dom|国内": ("arrival_types", "D", "I"),
    "int.*only": ("arrival_types", "I", "D"),
    "^int|border|customs|passport|immigr|国际": ("arrival_types", "any", "D"),
}


def bracketed(written: str, known: Callable[[str], object]) -> str:
    """Return the known part of `Oslo (OSL)` or `A320 (CS-TNA)`, or else the whole text."""
    if "(" not in written or not (parts := _BRACKETS.fullmatch(written)):
        return written
    readings = parts[2].strip(), f"{parts[1]} {parts[3]}".strip()
    return next(filter(known, readings), written)


def upper(cell: Cell) -> str | None:
    """Return the cell as a code in capitals, or None if it is blank."""
    written = name(cell)
    # A column of numbers with a blank in it comes out of pandas as 320.0.
    return written and re.sub(r"^(\d+)\.0+$", r"\1", plain(written).upper())


def size(cell: Cell) -> str | None:
    """Return the cell's ICAO size letter, or None if it is blank or allows any size."""
    if (written := upper(cell)) is None or key(written) in _ANYTHING:
        return None
    if found := _SIZE.fullmatch(bracketed(written, _SIZE.fullmatch)):
        return found[1]
    if letter := _DESIGN_GROUPS.get(re.sub(r"^(ADG|GROUP)\W*", "", written)):
        return letter
    raise BadCell("is not an ICAO size letter", f"Use one of {', '.join(SIZES)}.")


def sizes(cell: Cell) -> tuple[str, ...]:
    """Return the size letters that a cell lists."""
    letters = {size(part) for part in _SEPARATORS.split(name(cell) or "")}
    return () if None in letters else tuple(sorted(filter(None, letters)))


def lanes(cell: Cell) -> tuple[str, ...]:
    """Return the lanes that a cell lists. `J1 J2` is two of them, but `Lane 1` is one."""
    found = set()
    for part in _SEPARATORS.split(re.sub(r"[\[\]'\"]", "", name(cell) or "")):
        words = plain(part).upper().split()
        codes = all(len(word) == 1 or re.search(r"\d", word) for word in words)
        found.update(words if codes else [" ".join(words)])
    return tuple(sorted(found))


def meaning_of_flag(header: str, column: str | None = None) -> tuple[str, str, str]:
    """Return the column of the gates that a yes-or-no column gives, and what yes and no mean.

    `column` is the one that the settings map it to, if any. Its header says the rest.
    """
    usuals = {None: ("kind", "contact", "remote"), "body": ("body", "any", "N")}
    usual = usuals.get(None if column == "kind" else column, ("arrival_types", "any", "D"))
    said = (meaning for words, meaning in _FLAGS.items() if re.search(words, key(header)))
    return next((meaning for meaning in said if column is None or meaning[0] == usual[0]), usual)


def flight(cell: Cell) -> str | None:
    """Return the cell's flight number without any remark in brackets, or None if it is blank."""
    written = filled(cell)
    return written and bracketed(written, airline_of)


def registration(cell: Cell) -> str | None:
    """Return the registration, or None for a placeholder such as UNKNOWN, TBA or 000000."""
    written = filled(cell)
    if written is None or _PLACEHOLDER.fullmatch(key(written)):
        return None
    return bracketed(written, lambda part: part and not aircraft.look_up(part).size)


def airport(cell: Cell) -> str | None:
    """Return the cell's airport in capitals, such as OSL for `Oslo (OSL)` or `OSL.`"""
    written = upper(cell)
    return written and bracketed(written.removesuffix("."), find_airport)


@lru_cache(maxsize=65_536)
def airline_of(flight: str | None) -> str | None:
    """Return the airline designator in a flight number such as LH400 or U2 8051, if any."""
    parts = _FLIGHT.fullmatch(plain(flight).upper()) if flight else None
    return parts[1] if parts else None


def _looked_up(words: Mapping[str, Meaning], cell: Cell) -> Meaning | None:
    """Return the meaning of the cell, or of its part in or outside brackets, or None."""
    written = shown(cell)
    if (key(written) or written) not in words:
        written = bracketed(written, lambda part: key(part) in words)
    return words.get(key(written) or written)


class Vocabulary:
    """Translates one kind of label, by the airport's own words and then by common ones."""

    def __init__(
        self,
        theirs: Mapping[str, str],
        common: Mapping[str, str],
        known: Callable[[str], object] | None = None,
    ) -> None:
        """Take the airport's own translations, `theirs`, and the `common` ones.

        `known` tells which part of a text such as `A320 (CS-TNA)` is the label. By default, it is
        the part that `common` has.
        """
        self._theirs, self._common = _keyed(theirs), common
        self._known = known or (lambda label: key(label) in common)
        self._of_text = cache(self._translate)

    def one(self, cell: Cell) -> str | None:
        """Return the standard label of a cell that holds one, or None if it is blank."""
        if isinstance(cell, list | tuple) and len(cell) > 1:
            raise BadCell("is a list", "Give one label.")
        return self._of_text(cell) if isinstance(cell, str) else self._translate(cell)

    def _translate(self, cell: Cell) -> str | None:
        """Return the cell's standard label, or its own text in capitals if it has none."""
        translated = _looked_up(self._theirs, cell)
        label = upper(cell) if translated is None else plain(translated).upper()
        label = label and bracketed(label, self._known)
        return self._common.get(key(label), label) if label else None

    def several(self, cell: Cell) -> tuple[str, ...]:
        """Return the sorted labels that a cell lists. An empty tuple accepts anything."""
        translated = _looked_up(self._theirs, cell)
        if translated is None and key(shown(cell)) in ("none", "nil"):
            raise BadCell("could mean nothing or anything", "Leave it blank to accept anything.")
        written = name(cell) if translated is None else translated
        if _EXCLUDES.search(written or ""):
            remedy = "List what the stand accepts, or forbid it with never in the rules file."
            raise BadCell("seems to say what is not accepted", remedy)
        parts = [word for part in self._split(written or "") for word in self._spaced(part)]
        if translated is None:
            parts = [part for one in parts for part in self._split(self._translate(one) or "")]
        if any(key(part) in _ANYTHING or part == "*" for part in parts):
            return ()
        return tuple(sorted({self._common.get(key(part), part.upper()) for part in parts}))

    def _split(self, written: str) -> list[str]:
        """Split a list of labels at its separators."""
        # Remove the brackets and quotes of a list that a script wrote as text.
        lines = (re.sub(r"[\[\]{}'\"‘’“”]", " ", line) for line in written.splitlines())
        parts = (plain(part) for line in lines for part in _SEPARATORS.split(plain(line)))
        return [part for part in parts if part]

    def _spaced(self, part: str) -> list[str]:
        """Split a text further if its words are separate labels.

        `D I` and `320 321` are lists, but `Non Schengen` and `Air France` are not.
        """
        if key(part) in self._theirs or key(part) in self._common:
            return [part]
        if len(part) == 2 and all(key(letter) in self._common for letter in part):
            return list(part)  # such as DI
        words = part.split()
        known = [
            key(w) in self._theirs or key(w) in self._common or aircraft.is_code(w) for w in words
        ]
        short = all(is_known or 2 <= len(w) <= 3 for w, is_known in zip(words, known, strict=True))
        one_name = not all(known) and aircraft.look_up(part).size  # such as 737 MAX 10
        return words if short and not one_name else [part]


class Labels:
    """Parsers for every kind of label, with `[values]` and `[aircraft_types]` applied."""

    def __init__(self, settings: Settings) -> None:
        values = settings.values
        self.arrival_type = Vocabulary(values.flight_type | values.arrival_type, _FLIGHT_TYPES)
        self.departure_type = Vocabulary(values.flight_type | values.departure_type, _FLIGHT_TYPES)
        self.body = Vocabulary(values.body, _BODIES)
        self.aircraft_type = Vocabulary(
            values.aircraft_type, {}, lambda code: self.build(code).size
        )
        self.airline = Vocabulary(values.airline, {}, _DESIGNATOR.fullmatch)
        self._kinds = _KINDS | _keyed(values.kind)
        self._directions = _DIRECTIONS | _keyed(values.direction)
        self._yes_or_no = _YES_OR_NO | _keyed(values.cancelled)
        self._statuses = _SAYS_CANCELLED | _keyed(values.cancelled)
        self._own_types = _keyed(settings.aircraft_types)

    def build(self, aircraft_type: str) -> aircraft.Build:
        """Return a type's body, size and dimensions, preferring `[aircraft_types]`."""
        known = aircraft.look_up(aircraft_type)
        if own := _looked_up(self._own_types, aircraft_type):
            letter = own.size or (own.wingspan_m and aircraft.size_of(own.wingspan_m))
            return aircraft.Build(
                self.body.one(own.body) or known.body,
                letter or known.size,
                own.wingspan_m or known.wingspan_m,
                own.length_m or known.length_m,
            )
        return known

    def ticked(self, cell: Cell) -> bool | None:
        """Return whether a cell says yes, or None if it is blank. Raise if it is neither."""
        return _one_of(_TICKS, _whole(cell), "yes or no", "Write 1 or 0.")

    def kind(self, cell: Cell) -> str | None:
        return _one_of(self._kinds, cell, "contact, remote or parking", _translate("kind"))

    def direction(self, cell: Cell) -> str | None:
        return _one_of(self._directions, cell, "arrival or departure", _translate("direction"))

    def blocked(self, cell: Cell) -> str | None:
        """Return the movements that a stand blocks: "arrival", "departure", "both" or None."""
        parts = [part for part in _SEPARATORS.split(filled(cell) or "") if part.strip()]
        words = self._directions | {"both": "both"}
        remedy = "Leave it blank if the two stands cannot be used at once."
        found = {_one_of(words, part, "arrival, departure or both", remedy) for part in parts}
        return "both" if len(found) > 1 else next(iter(found), None)

    def known_direction(self, cell: Cell) -> str | None:
        """Return "arrival" or "departure", or None for any other cell, without raising."""
        return _looked_up(self._directions, cell)

    def cancelled(self, cell: Cell) -> bool:
        """Return whether a cell of the column `cancelled` says so. Raise if it is unclear."""
        return bool(_one_of(self._yes_or_no, _whole(cell), "yes or no", _translate("cancelled")))

    def flag(self, cell: Cell) -> bool | None:
        """Return whether the cell is a word for yes or for no, or None if it is neither."""
        return _looked_up(_TICKS, _whole(cell))

    def is_flight_type(self, label: str) -> bool:
        return label in _FLIGHT_TYPES.values()

    def status(self, cell: Cell) -> bool | None:
        """Return whether the status says cancelled, or None if it is not understood."""
        written = shown(cell)
        for reading in (written, statuses.without_figures(written)):
            if (said := _looked_up(self._statuses, reading)) is not None:
                return said
        cancelled = statuses.says_cancelled(written)
        return cancelled if cancelled or statuses.says_it_operates(written) else None

    def is_surface(self, aircraft_type: str) -> bool:
        """Return whether the type is a bus, a train or the like, and not in `[aircraft_types]`."""
        return statuses.is_surface(aircraft_type) and not _looked_up(self._own_types, aircraft_type)


def _whole(cell: Cell) -> Cell:
    """Return a text such as 1.0 or 0,00 as 1 or 0, and leave other values as they are."""
    return (
        re.sub(r"^([01])([.,]0+)?([eE]\+?0+)?$", r"\1", cell.strip())
        if isinstance(cell, str)
        else cell
    )


def _translate(section: str) -> str:
    """Return the remedy for a label that is not understood."""
    return f"Correct it, or translate it under [values.{section}]."


def _one_of(words: Mapping[str, Meaning], cell: Cell, what: str, remedy: str) -> Meaning | None:
    """Return the cell's meaning in `words`, or None if it is blank. Raise if it is unknown."""
    meaning = _looked_up(words, cell)
    if meaning is None and filled(cell) is not None:
        raise BadCell(f"is not {what}", remedy)
    return meaning
