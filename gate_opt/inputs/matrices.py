"""Files of ticks: stands against what they accept, and stands against their neighbours."""

import re
from collections.abc import Callable
from itertools import compress

import numpy as np

from gate_opt.inputs.tables.cells import BadCell, plain, shown
from gate_opt.inputs.tables.headers import SPARE, Match, missing
from gate_opt.inputs.tables.table import Array, Column, Table
from gate_opt.inputs.values.labels import Labels
from gate_opt.model.records import SIZES


def _is_ticks(column: Column, labels: Labels) -> bool:
    def is_tick(cell: object) -> bool:
        try:
            labels.ticked(cell)
        except BadCell:
            return False
        return True

    return bool(column.where(is_tick).mean() > 0.5) if len(column.codes) else False


def _ticks(table: Table, places: list[int], labels: Labels) -> Array:
    """[row, place]."""
    return np.column_stack([table.read(f"{SPARE}{p}", labels.ticked).astype(bool) for p in places])


def with_lists(table: Table, match: Match, labels: Labels) -> tuple[Table, Match]:
    """Two or more columns of ticks, headed by labels of one kind, are that kind's list."""
    if match.missing:
        return table, match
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
        if match.headers[place] and _is_ticks(table.columns[f"{SPARE}{place}"], labels)
    }
    for names, is_label in kinds.items():
        places = [place for place, header in free.items() if is_label(header)]
        if len(places) < 2 or any(name in table for name in names):
            continue
        if names == ("aircraft_types",):  # an airline's own codes are among them
            places = [p for p, h in free.items() if p in places or re.fullmatch(r"\w?\d\w{2,3}", h)]
        headers = [free.pop(place) for place in places]
        lists = [tuple(compress(headers, row)) for row in _ticks(table, places, labels).tolist()]
        cells = [max(each, default=None) for each in lists] if names == ("max_size",) else lists
        for name in names:
            table.columns[name] = Column(", ".join(headers), ([*cells], np.arange(len(table))))
        remedy = "Tick what it accepts, or remove the row."
        table.reject_all(np.array([not each for each in lists]), names[0], "has no tick", remedy)
        places_now = match.places | dict.fromkeys(names, places[0])
        match = match._replace(places=places_now, claimed=match.claimed | {*places})
    return table, match


def as_pairs(table: Table, match: Match, labels: Labels) -> tuple[Table, Match]:
    """A square of ticks, with stands down its first column and along its header."""
    first = next((name for name, place in match.wanted.items() if place == 0), None)
    places = [place for place in match.spare if place and match.headers[place]]
    if first is None or "other_gate_id" in table or not places:
        return table, match
    stands = table.columns[first]
    ids = [shown(stands.cell(row)) for row in range(len(table))]
    if 2 * sum(match.headers[place] in ids for place in places) < len(places):
        return table, match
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
    absent, used = missing("neighbours", found), frozenset(places)
    return table, match._replace(places=found, missing=absent, twins={}, claimed=used)
