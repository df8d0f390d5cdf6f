"""Look up an aircraft's body and size from its IATA or ICAO code, or its everyday name."""

import csv
import re
from bisect import bisect_right
from collections import defaultdict
from functools import cache, lru_cache
from importlib.resources import files
from itertools import takewhile
from typing import NamedTuple

from gate_opt.model.records import SIZES
from gate_opt.model.spelling import key

_WINGSPANS = (15, 24, 36, 52, 65)  # the wingspans in metres at which sizes B to F begin
# Makers' names, which an aircraft's name may have or lack.
_MAKERS = re.compile(
    r"\b(airbus|boeing|bombardier|canadair|mcdonnell|douglas|lockheed|de ?havilland( canada)?|bae"
    r"|avro|beech(craft)?|cessna|dassault|pilatus|comac|xian|sukhoi|yakovlev|tupolev|antonov"
    r"|ilyushin|fairchild|britten.norman|embraer|gulfstream(?= g))\b"
)
_SPELLINGS = (
    (r"airbus (industrie )?(?=\d)", "a"),
    (r"\b(embraer|emb|erj)([ -]*(emb|erj|e))?[ -]*(?=\d)", "e"),
    (r"\bb[ -]?(?=7\d7)", ""),
    (r"\bdhc", "dash"),
    (r"(?<=8)[ -]*q(?=\d)", "-"),
    # Keep only a series' first digit, so that 737-8AS, 737-800 and 737-8 agree, as do A330-343 and
    # A330-300.
    (
        r"\b(7\d7|a ?[23]\d\d|dash.?8|atr ?\d\d)(?:[-/]| (?=\d00|\d\b|10))(10(?=00|\b)|\d)\w*",
        r"\1 \2",
    ),
)


class Build(NamedTuple):
    """An aircraft's body, size letter and dimensions, as far as they are known."""

    body: str | None = None
    size: str | None = None
    wingspan_m: float | None = None
    length_m: float | None = None


class _Model(NamedTuple):
    """A row of aircraft.csv."""

    code: str
    body: str
    wingspan_m: float
    length_m: float


class _Index(NamedTuple):
    codes: dict[str, set[_Model]]
    names: dict[str, set[_Model]]
    words: list[tuple[tuple[str, ...], _Model]]


@cache
def _index() -> _Index:
    """Load aircraft.csv, indexed by code, by name and by the words of each name."""
    index = _Index(defaultdict(set), defaultdict(set), [])
    text = files(__package__).joinpath("aircraft.csv").read_text("utf-8")
    for row in csv.DictReader(text.splitlines()):
        model = _Model(row["codes"], row["body"], float(row["wingspan_m"]), float(row["length_m"]))
        for code in row["codes"].split():
            index.codes[key(code)].add(model)
        for name in filter(None, row["names"].split(";")):
            index.names["".join(_words(name, series=False))].add(model)
            index.words.append((_words(name), model))
    return index


def is_code(written: str) -> bool:
    """Return whether the text is a known IATA or ICAO code of an aircraft type."""
    return key(written) in _index().codes


def _words(name: str, series: bool = True) -> tuple[str, ...]:
    """Split an aircraft's name into words and numbers, in a standard spelling and with no maker.

    With `series`, the series is cut to its first digit, so that 737-800 gives ("737", "8").
    """
    name = name.casefold()
    for pattern, spelt in _SPELLINGS if series else _SPELLINGS[:-1]:
        name = re.sub(pattern, spelt, name)
    return tuple(re.findall(r"\d+|[^\W\d_]+", _MAKERS.sub("", name)))


@lru_cache(maxsize=4096)
def _models(aircraft_type: str) -> frozenset[_Model]:
    """Return the models that the type may be. A code must match exactly, but a name need not.

    Without an exact match, they are the models whose names share the most leading words with it.
    """
    index, spelt = _index(), "".join(_words(aircraft_type, series=False))
    if (
        exact := index.codes.get(key(aircraft_type))
        or index.names.get(spelt)
        or index.codes.get(spelt)
    ):
        return frozenset(exact)
    words, fits = _words(aircraft_type), defaultdict(set)
    for name, model in index.words:
        shared = [a for a, _ in takewhile(lambda w: w[0] == w[1], zip(words, name, strict=False))]
        # The remaining words may describe engines or cabins, but must not name another aircraft.
        other = any(word.isdigit() and len(word) > 2 for word in words[len(shared) :])
        # A short text with no separator is an unknown code, which must not match by its start.
        glued = len(shared) < len(words) and not re.search(r"\W", aircraft_type) and len(spelt) < 5
        if not other and not glued and (any(map(str.isdigit, shared)) or len(shared) == len(name)):
            fits[len(shared)].add(model)
    return frozenset(fits[max(fits, default=0)])


def size_of(wingspan_m: float) -> str:
    """Return the ICAO size letter for a wingspan."""
    return SIZES[bisect_right(_WINGSPANS, wingspan_m)]


def widest(size: str) -> float:
    """Return the wingspan in metres at which the size letter ends."""
    return float((*_WINGSPANS, 80)[SIZES.index(size)])


def look_up(aircraft_type: str) -> Build:
    """Return the largest figures among the models that the type may be."""
    if not (models := _models(aircraft_type)):
        return Build()
    _, bodies, wingspans, lengths = zip(*models, strict=True)
    return Build(max(bodies), size_of(max(wingspans)), max(wingspans), max(lengths))


def may_be_same(one: str | None, other: str | None) -> bool:
    """Return whether two types can be one aircraft. An unknown type can be any."""
    if not one or not other or one == other:
        return True
    # ICAO's B737 is the -700, but people write it for any.
    first, second = (_models("737" if code == "B737" else code) for code in (one, other))
    return not first or not second or bool(first & second)


def icao_code(aircraft_type: str) -> str | None:
    """Return the type's ICAO code, if it is known to be one model."""
    models = _models(aircraft_type)
    return next(iter(models)).code.split()[0] if len(models) == 1 else None


@lru_cache(maxsize=4096)
def codes_for(aircraft_type: str | None) -> frozenset[str | None]:
    """Return the type as written, its ICAO code and, for an ICAO code, its IATA codes.

    The IATA codes 738 and 73H both match ICAO's B738. They do not match each other, as only one has
    winglets.
    """
    if not (aircraft_type and (icao := icao_code(aircraft_type))):
        return frozenset([aircraft_type])
    (model,) = _models(aircraft_type)
    iata = (code for code in model.code.split() if icao_code(code) == icao == aircraft_type)
    return frozenset([aircraft_type, icao, *iata])
