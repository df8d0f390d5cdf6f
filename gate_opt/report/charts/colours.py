"""A colour for each category, and for each line of a chart."""

from collections.abc import Iterable
from itertools import permutations
from typing import NamedTuple

from gate_opt.model.records import Turn

# Paul Tol's "light" scheme: distinct to colour-blind readers, and made to carry black labels.
_USUAL = {
    "DDN": "#77aadd",
    "DDW": "#99ddff",
    "IIN": "#eedd88",
    "IIW": "#ee8866",
    "DIN": "#44bb99",
    "DIW": "#aaaa00",
    "IDN": "#ffaabb",
    "IDW": "#bbcc33",
}
_SCHEME = (*_USUAL.values(), "#dddddd")
# Paul Tol's "muted" scheme, for lines on white.
_LINES = ("#332288", "#44aa99", "#cc6677", "#999933", "#88ccee", "#882255", "#117733", "#aa4499")
_TYPES = {"D": "domestic", "I": "international"}
_BODIES = {"N": "narrow-body", "W": "wide-body"}

INK = "#16233a"
MOVED = "#b3125c"
TIGHT = "#e69f00"
CONFLICT = "#d7191c"


class Paint(NamedTuple):
    fill: str
    stripe: str  # along the bottom; it differs from the fill only once the colours have run out


def line_colour(rank: int) -> str:
    """Return the colour for the line with this index in a chart."""
    return _LINES[rank % len(_LINES)]


def paints(categories: Iterable[str]) -> dict[str, Paint]:
    """Return a fill and a stripe for each category.

    The eight usual categories keep their colours from day to day, and others take what is left.
    """
    names = sorted(set(categories))
    taken = {_USUAL.get(name) for name in names}
    spare = [Paint(colour, colour) for colour in _SCHEME if colour not in taken]
    spare += [Paint(fill, stripe) for stripe, fill in permutations(_SCHEME, 2)]
    others = [name for name in names if name not in _USUAL]
    found = {name: spare[n % len(spare)] for n, name in enumerate(others)}
    return {name: found.get(name) or Paint(_USUAL[name], _USUAL[name]) for name in names}


def category_text(turn: Turn) -> str:
    """Describe a turn's category, such as `domestic in, international out, narrow-body`."""
    arrives, leaves = (_TYPES.get(t or "", t) for t in (turn.arrival_type, turn.departure_type))
    sides = (
        [arrives]
        if arrives == leaves
        else [arrives and f"{arrives} in", leaves and f"{leaves} out"]
    )
    parts = [*sides, _BODIES.get(turn.body or "", turn.body)]
    return ", ".join(part for part in parts if part) or "types not given"
