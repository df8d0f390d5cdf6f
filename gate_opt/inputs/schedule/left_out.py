"""Drop rows that need no stand, and warn of cancellations that may have been missed."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.tables.cells import Cell, is_nothing, plain, shown
from gate_opt.inputs.tables.headers import NAMED, Matcher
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
    if surface.any():
        message = f"{table.name}: {surface.sum():,} row(s) left out as trains, buses or the like"
        table.notices.append(Notice("not_an_aircraft", message))
        table.keep(~surface)


def doubts_about_statuses(table: Table, matcher: Matcher, context: Context) -> Iterator[Notice]:
    """Yield warnings of common unknown statuses, and of unread columns with cancellations.

    The messages do not name the file, so that a year of files gives each only once.
    """
    if column := table.columns.get("status"):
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
    for name, column in table.spare().items():
        header = plain(column.header)
        if name.startswith(NAMED) or column.timestamps is not None or matcher.knows(header):
            continue
        flag = statuses.says_cancelled(header)  # under such a header, a yes means cancelled
        if found := next((c for c in column.cells if _cancels(c, flag, context)), None):
            setting = "status" if statuses.says_cancelled(shown(found)) else "cancelled"
            message = (
                f"The column {header!r} is not read, but has {shown(found)!r}, so cancelled "
                f'flights may be planned. To leave them out, set {setting} = "{header}" under '
                "[columns.schedule]"
            )
            yield Notice("unread_status", message)


def _cancels(cell: Cell, is_flag: bool, context: Context) -> bool:
    """Return whether the cell says "cancelled" or, in a column that `is_flag`, says yes."""
    return (isinstance(cell, str) and statuses.says_cancelled(cell)) or (
        is_flag and context.labels.says_yes(cell)
    )
