"""Read matrices of ticks: stands against what they accept, or against their neighbours."""

import re
from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np

from gate_opt.inputs.tables.cells import is_nothing, plain, shown
from gate_opt.inputs.tables.headers import SPARE
from gate_opt.inputs.tables.spellings import names_text
from gate_opt.inputs.tables.table import Array, Column, Table
from gate_opt.inputs.values.labels import Labels
from gate_opt.model.records import SIZES


def _is_ticks(column: Column, labels: Labels) -> bool:
    """Return whether more than half of the column's cells are yes, no or blank."""
    ticks = column.where(lambda cell: is_nothing(cell) or labels.flag(cell) is not None)
    return bool(len(ticks) and ticks.mean() > 0.5)


def _ticks(table: Table, places: list[int], labels: Labels) -> Array:
    """Return which of the given columns are ticked, as a boolean array [row, column]."""
    return np.column_stack([table.read(f"{SPARE}{p}", labels.ticked).astype(bool) for p in places])


def ticks_to_lists(table: Table, labels: Labels) -> None:
    """Turn tick columns into list columns, such as `airlines` from columns LH and BA.

    That takes two or more tick columns whose headers are labels of the same kind.
    """
    match = table.match
    if match.missing:
        return
    table.drop_decoration()
    kinds: dict[tuple[str, ...], Callable[[str], object]] = {
        ("arrival_types", "departure_types"): lambda h: labels.arrival_type.one(h) in ("D", "I"),
        ("body",): lambda h: labels.body.one(h) in ("N", "W"),
        ("max_size",): lambda h: re.fullmatch(f"(CODE )?[{''.join(SIZES)}]", h.upper()),
        ("aircraft_types",): lambda h: labels.build(h.upper()).size,
        ("airlines",): re.compile(r"[A-Z][A-Z\d]|\d[A-Z]").fullmatch,
    }
    free = {
        place: plain(match.headers[place])
        for place in match.spare
        if match.headers[place] and _is_ticks(table.spare(place), labels)
    }
    for names, is_label in kinds.items():
        places = [place for place, header in free.items() if is_label(header)]
        if len(places) < 2 or any(name in table for name in names):
            continue
        if names == ("aircraft_types",):  # also take an airline's own type codes
            places = [p for p, h in free.items() if p in places or re.fullmatch(r"\w?\d\w{2,3}", h)]
        headers = [free.pop(place) for place in places]
        lists = [tuple(compress(headers, row)) for row in _ticks(table, places, labels).tolist()]
        cells = _largest_sizes(table, headers, lists, free) if names == ("max_size",) else lists
        for name in names:
            table.columns[name] = Column(", ".join(headers), ([*cells], np.arange(len(table))))
        remedy = "Tick what it accepts, or remove the row."
        table.reject_all(np.array([not each for each in lists]), names[0], "has no tick", remedy)
        places_now = match.places | dict.fromkeys(names, places[0])
        match = match._replace(places=places_now, claimed=match.claimed | {*places})
    table.match = match


def _largest_sizes(
    table: Table, headers: list[str], ticked: list[tuple[str, ...]], others: dict[int, str]
) -> list[Any]:
    """Return each stand's largest ticked size.

    `headers` are those of the size columns, and `ticked` has those that each stand ticks. `others`
    has the headers of the remaining tick columns: a letter past F among them is a fault.

    If a stand lacks the tick for a smaller size, the table gets a column `size_letters`, which
    lists exactly the sizes that this stand accepts.
    """
    if local := [header for header in others.values() if re.fullmatch("(?i)(CODE )?[G-Z]", header)]:
        problem = f"has ticks under {names_text(local)} too, so its letters are not ICAO's, A to F"
        remedy = "Give each stand max_wingspan_m or aircraft_types instead, or use ICAO's letters."
        table.reject(0, None, problem, remedy)
    asked, exact = {header[-1].upper() for header in headers}, []
    for own in ({header[-1].upper() for header in each} for each in ticked):
        # The tick for the smallest size with a column also stands for all the sizes below it.
        unasked = {letter for letter in SIZES if letter < min(asked) and min(asked) in own}
        gaps = any(letter < max(own, default="") for letter in asked - own)
        exact.append(tuple(sorted(own | unasked)) if gaps else ())
    if any(exact):
        table.columns["size_letters"] = Column(", ".join(headers), (exact, np.arange(len(table))))
        if all(len(each) == 1 for each in ticked):
            problem = "gives each stand one tick for size, which may be its largest or its only"
            remedy = "Give the letter in a column max_size or size_letters instead."
            table.reject(0, None, problem, remedy)
    return [max(each, key=lambda header: header[-1].upper(), default=None) for each in ticked]


def ticks_to_pairs(table: Table, labels: Labels) -> None:
    """Turn a square matrix of ticks into a row for each pair of neighbours.

    The stands are in its first column and its header. Any other table is left as it is.
    """
    match = table.match
    first = next((name for name, place in match.wanted.items() if place == 0), None)
    places = [place for place in match.spare if place and match.headers[place]]
    if first is None or "other_gate_id" in table or not places:
        return
    stands = table.columns[first]
    ids = [shown(stands.cell(row)) for row in range(len(table))]
    if 2 * sum(match.headers[place] in ids for place in places) < len(places):
        return
    pairs: dict[frozenset[str], tuple[int, str, str]] = {}
    for row, n in np.argwhere(_ticks(table, places, labels)).tolist():
        if ids[row] != (other := match.headers[places[n]]):
            pairs.setdefault(frozenset((ids[row], other)), (table.rows[row], ids[row], other))
    table.rows = np.array([row for row, _, _ in pairs.values()], np.int64)
    table.columns = {
        name: Column(header, ([pair[n] for pair in pairs.values()], np.arange(len(pairs))))
        for n, name, header in ((1, "gate_id", "the first"), (2, "other_gate_id", "the header"))
    }
    found = {"gate_id": 0, "other_gate_id": places[0]}
    table.match = match._replace(places=found, missing=[], rivals={}, claimed=frozenset(places))
