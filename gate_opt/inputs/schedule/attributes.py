"""The cells that rows of turns, movements and legs have in common."""

from functools import lru_cache

import numpy as np

from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.tables.cells import BadCell, Cell, filled
from gate_opt.inputs.tables.table import Array, Table, objects
from gate_opt.inputs.values import airports
from gate_opt.inputs.values.labels import Vocabulary, size, upper
from gate_opt.inputs.values.numbers import read_numbers
from gate_opt.inputs.values.time_cells import as_date


def cancelled_rows(table: Table, context: Context) -> Array:
    said = table.read("cancelled", context.labels.cancelled).astype(bool)
    coded = table.read("cancellation_code", filled).astype(bool)
    return said | coded | table.read("status", context.labels.status_is_cancelled).astype(bool)


def aircraft_cells(table: Table, context: Context) -> dict[str, Array]:
    """Those fields of Turn that say nothing of time or direction."""
    labels, decimal = context.labels, context.settings.reading.decimal
    return {
        "body": table.read("body", labels.body.one),
        "aircraft_type": table.read("aircraft_type", labels.aircraft_type.one),
        "size": table.read("size", _size_if_any),
        "airline": table.read("airline", labels.airline.one),
        "registration": table.read("registration", filled),
        "passengers": read_numbers(table, ["passengers"], decimal)["passengers"],
        "pinned_gate": table.read("pinned_gate", context.gates.find),
    }


def _size_if_any(cell: Cell) -> str | None:
    """A schedule's `size` may be something else. A rule that needs the letter will ask for it."""
    try:
        return size(cell)
    except BadCell:
        return None


def airport_codes(table: Table, column: str) -> Array:
    return table.read(column, upper, among=np.zeros(len(table), bool))


def flight_types(
    table: Table, column: str, words: Vocabulary, others: Array | None, context: Context
) -> Array:
    """From the column, or the one for both directions, or the country of the other airport."""
    types = table.read(column if column in table else "flight_type", words.one)
    blank = ~types.astype(bool)
    if others is not None and blank.any():
        home = context.settings.airport
        types[blank] = objects([airports.flight_type(home, code) for code in others[blank]])
    return types


@lru_cache(maxsize=1024)
def _compact(day: int) -> str:
    return f"{as_date(day):%Y%m%d}"


def made_id(flight: str, day: int) -> str:
    """Such as LH400-20260302, where `day` counts from 1970."""
    return f"{''.join(flight.split())}-{_compact(day)}"
