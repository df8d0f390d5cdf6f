"""Drop rows that need no stand, and warn of statuses that are not understood."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.tables.cells import is_nothing, shown
from gate_opt.inputs.tables.table import Table
from gate_opt.inputs.values import statuses
from gate_opt.model.records import Notice

_COMMON = 0.005  # warn of an unknown status only if this share of the rows has it
_NAMED_STATUSES = 8


def leave_out_surface_transport(table: Table, context: Context) -> None:
    """Remove the rows of trains, buses and the like, with a notice of how many there were."""
    labels, surface = context.labels, np.zeros(len(table), bool)
    flies = np.zeros(len(table), bool)
    for name in ("aircraft_type", "arrival_aircraft_type", "departure_aircraft_type"):
        if name in table:
            # With no row in `among`, a bad cell is not recorded as a fault here.
            types = table.read(name, labels.aircraft_type.one, among=np.zeros(len(table), bool))
            surface |= np.isin(types, [t for t in set(types) if t and labels.is_surface(t)])
            flies |= types.astype(bool)
    if "service_type" in table:
        said = table.columns["service_type"].where(lambda c: shown(c) in statuses.SURFACE_SERVICES)
        surface |= said & ~flies
    table.leave_out(surface, "not_an_aircraft", "trains, buses or the like")


def unknown_statuses(table: Table, context: Context) -> Iterator[Notice]:
    """Yield warnings of common unknown statuses.

    The messages do not name the file, so that a year of files gives each only once.
    """
    if (column := table.columns.get("status")) is not None:
        unknown: Counter[str] = Counter()
        counts = np.bincount(column.codes, minlength=len(column.cells))
        for cell, count in zip(column.cells, counts, strict=True):
            if not is_nothing(cell) and context.labels.status(cell) is None:
                unknown[statuses.without_figures(shown(cell))] += count
        for words, count in unknown.most_common(_NAMED_STATUSES):
            if words and count and count >= _COMMON * len(table):
                message = (
                    f"The status {words!r} is not understood, so such flights are planned. Under "
                    f'[values.cancelled], "{words}" = true leaves them out; false keeps them'
                )
                yield Notice("unknown_status", message)
