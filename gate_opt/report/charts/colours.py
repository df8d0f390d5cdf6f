"""A colour for each category or airline, and for each line of a chart."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import cycle, permutations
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


class Paint(NamedTuple):
    fill: str
    stripe: str  # along the bottom; it differs from the fill only once the colours have run out


def line_colour(rank: int) -> str:
    """Return the colour for the line with this index in a chart."""
    return _LINES[rank % len(_LINES)]


def paints(names: Iterable[str], by_frequency: bool = False) -> dict[str, Paint]:
    """Return a fill and a stripe for each category or airline, in order of name or frequency.

    The eight usual categories keep their colours from day to day, and others take what is left.
    """
    counts = Counter(names)
    ranked = sorted(counts, key=lambda name: (-counts[name] if by_frequency else 0, name))
    taken = {_USUAL.get(name) for name in ranked}
    plain = [Paint(colour, colour) for colour in _SCHEME if colour not in taken]
    spare = cycle([*plain, *(Paint(fill, stripe) for stripe, fill in permutations(_SCHEME, 2))])
    return {n: Paint(_USUAL[n], _USUAL[n]) if n in _USUAL else next(spare) for n in ranked}


def groups_of(turn: Turn) -> dict[str, str]:
    """Return the turn's group under each way of colouring the chart."""
    return {"category": turn.category, "airline": turn.airline or "No airline"}


def colourings(turns: Sequence[Turn]) -> dict[str, dict[str, Paint]]:
    """Return each group's paint under each way of colouring these turns. The default is first."""
    ways = ["category", "airline"] if any(turn.airline for turn in turns) else ["category"]
    if len({turn.category for turn in turns}) == 1:
        ways.reverse()
    return {way: paints((groups_of(t)[way] for t in turns), way == "airline") for way in ways}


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
