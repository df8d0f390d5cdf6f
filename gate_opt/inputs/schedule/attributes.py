"""Read the columns that rows of turns, movements and legs have in common."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.tables.cells import Cell, filled, is_nothing, shown, text
from gate_opt.inputs.tables.headers import NAMED
from gate_opt.inputs.tables.table import Array, Table, objects
from gate_opt.inputs.values import airports
from gate_opt.inputs.values.declared import read_declared
from gate_opt.inputs.values.labels import airport, registration, size
from gate_opt.inputs.values.statuses import SURFACE_SERVICES, without_figures
from gate_opt.inputs.values.time_cells import as_date
from gate_opt.model.aircraft import may_be_same
from gate_opt.model.records import PLAIN_FIELDS, SIZES, Notice
from gate_opt.model.rulebook import FIELDS, as_json

TYPES = ("aircraft_type", "arrival_aircraft_type", "departure_aircraft_type")
PLACES = {"arrival": "origin", "departure": "destination"}
_COMMON = 0.005  # warn of an unknown status only if this share of the rows has it
_NAMED = 8  # the most unknown statuses to warn of
_BY_SIDE = ("arrival_passengers", "departure_passengers")
_PLAIN = (
    "body",
    "airline",
    "registration",
    "service_type",
    "wingspan_m",
    "length_m",
    *(name for name in PLAIN_FIELDS if name != "terminal"),
)


def cancelled_rows(table: Table, context: Context) -> Array:
    """Return a mask of the rows that a flag, a cancellation code or a status marks as cancelled."""
    said = table.read("cancelled", context.labels.cancelled).astype(bool)
    coded = table.read("cancellation_code", filled).astype(bool)
    return said | coded | table.read("status", context.labels.status).astype(bool)


def leave_out_non_aircraft(table: Table, context: Context) -> None:
    """Remove SSIM's code shares, and trains, buses and the like, with a notice of how many."""
    shared = table.read("code_share", bool).astype(bool)
    table.leave_out(shared, "not_an_aircraft", "code shares that another airline flies")
    parse = context.labels.aircraft_type.one
    types = [table.read(name, parse, among=False) for name in TYPES if name in table]
    surface = table.read("service_type", lambda cell: shown(cell) in SURFACE_SERVICES).astype(bool)
    surface &= ~np.any([own.astype(bool) for own in types], axis=0)
    for own in types:
        surface |= each(own, context.labels.is_surface).astype(bool)
    table.leave_out(surface, "not_an_aircraft", "trains, buses or the like")


def unknown_statuses(table: Table, context: Context) -> Iterator[Notice]:
    """Yield warnings of common unknown statuses, without the file's name so that none repeats."""

    def unknown(cell: Cell) -> str | None:
        understood = is_nothing(cell) or context.labels.status(cell) is not None
        return None if understood else without_figures(shown(cell))

    for words, count in Counter(filter(None, table.read("status", unknown))).most_common(_NAMED):
        if count >= _COMMON * len(table):
            message = (
                f"The status {words!r} is not understood, so such flights are planned. Under "
                f'[values.cancelled], "{words}" = true leaves them out; false keeps them'
            )
            yield Notice("unknown_status", message)


def each(values: Array, derive: Callable[[Any], Any], blank: Any = None) -> Array:
    """Return `derive` of each value, or `blank` for None. Each distinct value is derived once."""
    codes, distinct = pd.factorize(values)
    return objects([*map(derive, distinct), blank])[codes]


def aircraft_cells(table: Table, context: Context) -> dict[str, Array]:
    """Return the fields of `Turn` that do not depend on time or direction."""
    counted = ("passengers",) if "passengers" in table else _BY_SIDE
    decimal = context.settings.reading.decimal
    cells = read_declared(table, "schedule", [*counted, *_PLAIN], context.labels, decimal)
    counts = np.array([cells.pop(name) for name in counted])
    return cells | {
        "aircraft_type": _aircraft_types(table, context),
        "size": _sizes(table),
        "passengers": np.where(np.isnan(counts).all(axis=0), np.nan, np.nansum(counts, axis=0)),
        "pinned_gate": table.read("pinned_gate", context.gates.find),
    }


def turn_cells(table: Table, context: Context) -> dict[str, Array]:
    """Return the fields of `Turn` apart from its names and times, for rows of whole turns."""
    cells = aircraft_cells(table, context)
    cells["terminal"] = terminals(table, ("departure", "arrival"), True, context)
    for side, place in PLACES.items():
        cells[place] = airport_codes(table, place)
        cells[f"{side}_type"] = flight_types(table, side, cells[place], context)
    return cells


def terminals(table: Table, sides: Sequence[str], among: Array | bool, context: Context) -> Array:
    """Return the terminal of each row that is `among` them, by the first side that has one.

    Terminals limit nothing, and are not read, unless some stand has one.
    """

    def terminal(cell: Cell) -> str | None:
        is_placeholder = shown(cell).isalpha() and registration(cell) is None  # such as TBA
        return None if is_placeholder else context.terminals.find(cell)

    found = np.full(len(table), None, object)
    for name in (*(f"{side}_terminal" for side in sides), "terminal"):
        if name in table and context.terminals.names:
            lacking = ~found.astype(bool) & among
            found[lacking] = table.read(name, terminal, lacking)[lacking]
    return found


def _aircraft_types(table: Table, context: Context) -> Array:
    """Return each row's aircraft type, which it may give once or once for each flight."""
    given, arriving, leaving = (table.read(n, context.labels.aircraft_type.one) for n in TYPES)
    for i in np.flatnonzero(arriving != leaving).tolist():
        if not may_be_same(arriving[i], leaving[i]):
            remedy = "A turn is one aircraft: correct it, or give each a row with one side blank."
            table.reject(i, TYPES[2], f"is not the type that arrived, {arriving[i]}", remedy)
    return np.where(given.astype(bool), given, np.where(arriving.astype(bool), arriving, leaving))


def named_cells(table: Table, context: Context) -> Array:
    """Return each row's (name, value) pairs for the extra columns in `context.named`."""
    names = [name for name in context.named if name not in FIELDS and name in table.headers()]
    columns = [table.read(n if n in table else f"{NAMED}{n}", text).tolist() for n in names]
    rows = zip(*columns, strict=True) if names else [()] * len(table)
    return objects([tuple(zip(names, row, strict=True)) for row in rows])


@lru_cache(maxsize=4096)
def rule_columns_json(cells: tuple[tuple[str, str | None], ...]) -> str | None:
    """Return (name, value) pairs as the JSON that `Turn.rule_columns` holds."""
    values = {name: [*dict.fromkeys(v for n, v in cells if v and n == name)] for name, _ in cells}
    return as_json(values) if cells else None


def _sizes(table: Table) -> Array:
    """Read the ICAO size letters, unless the column has an airport's own letters among them."""
    column = table.columns.get("size")
    letters = {shown(cell).upper() for cell in column.cells} if column else set()
    if column and letters & {*SIZES} and (local := sorted(letters & {*"GHIJK"})):
        problem = (
            f"with {', '.join(local)} in it, {column.header!r} does not hold ICAO size letters"
        )
        instead = "Sizes follow from aircraft_type or wingspan_m"
        table.warn("column", f"{problem}, so it is not read. {instead}")
        del table.columns["size"]
    # The column may mean something else. If a rule needs the letter, its absence is reported later.
    return table.read("size", size, among=False)


def airport_codes(table: Table, column: str) -> Array:
    """Return each row's airport code, or None. A cell that cannot be read is no fault."""
    return table.read(column, airport, among=False)


def at_home(table: Table, column: str, context: Context) -> Array:
    """Return a mask of the rows in which this column names the airport that is being planned."""
    home = airports.codes_of(context.settings.airport)
    return table.read(column, lambda cell: airport(cell) in home, among=False).astype(bool)


def flight_types(table: Table, side: str, others: Array, context: Context) -> Array:
    """Return the flight type of each row's arrival or departure.

    A blank one is derived from the country of the other airport, whose codes are in `others`.
    """
    name, home = f"{side}_type", context.settings.airport
    types = table.read(name if name in table else "flight_type", getattr(context.labels, name).one)
    return np.where(types.astype(bool), types, each(others, partial(airports.flight_type, home)))


@lru_cache(maxsize=1024)
def _compact(day: int) -> str:
    return f"{as_date(day):%Y%m%d}"


@lru_cache(maxsize=65_536)
def with_airline(airline: str | None, flight: str | None) -> str | None:
    """Return a flight that is a bare number with its airline: LH and 400 make LH400."""
    if not (airline and (number := re.fullmatch(r"(\d+[A-Z]?)(\.0+)?", flight or ""))):
        return flight
    return f"{airline}-{number[1]}" if airline.isdigit() else airline + number[1]


def made_id(flight: str, day: int) -> str:
    """Return a generated turn id such as LH400-20260302. `day` counts from 1970."""
    return f"{''.join(flight.split())}-{_compact(day)}"


def numbered(ids: Sequence[Any]) -> list[Any]:
    """Return the ids with -2, -3 and so on after those that repeat."""
    seen: Counter[Any] = Counter()
    found = []
    for made in ids:
        seen[made] += 1
        found.append(f"{made}-{seen[made]}" if made and seen[made] > 1 else made)
    return found
