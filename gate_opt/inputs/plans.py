"""Anyone's plan: a row for each turn, with one stand or three, or a row for each stay."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from gate_opt.errors import InputError
from gate_opt.inputs.files.loader import Loader
from gate_opt.inputs.tables.cells import BadCell, Cell, filled, text
from gate_opt.inputs.tables.table import Array, Table
from gate_opt.inputs.values.time_columns import UNKNOWN, TimeReader
from gate_opt.model.audit import PlanRow, Route
from gate_opt.settings.airport import Settings

# Our CSV exports put an apostrophe before text that a spreadsheet would run as a formula.
_GUARD = re.compile(r"^'(?='*[=+\-@\t\r])")


def read_plan(source: str, settings: Settings) -> list[PlanRow]:
    """Anyone's plan. Whether its turns and gates exist is for the checker to say."""
    loader, rows = Loader(settings), []
    for table in loader.tables("plan", source):
        with loader.reading(table):
            rows += _plan_rows(table, settings)
        loader.fatal += table.all_faults()
    if loader.fatal:
        raise InputError(loader.fatal)
    return rows


def _plan_rows(table: Table, settings: Settings) -> list[PlanRow]:
    def unguarded(cell: Cell) -> str | None:
        guarded = table.account.format == "CSV"
        return text(_GUARD.sub("", cell.strip(" ")) if guarded else cell)

    ids, gates = table.require("turn_id", unguarded), table.read("gate_id", unguarded)
    # Only repeated ids need their times, so a time that cannot be read stops no other plan.
    needed = pd.Series(ids).duplicated(keep=False).to_numpy()
    times = (
        _times(table, name, needed, settings) for name in ("arrival_time", "start_time", "end_time")
    )
    return list(map(PlanRow, ids, gates, *times, _routes(table, unguarded)))


def _times(table: Table, name: str, needed: Array, settings: Settings) -> list[int | None]:
    instants = np.full(len(table), UNKNOWN)
    if name in table:
        earlier = {row: list(faults) for row, faults in table.faults.items()}
        try:
            reader = TimeReader(table, [name], settings)
            times = reader.instants(name, reader.written(name, ~table.columns[name].blank()))
            instants = np.where(table.rejected(), UNKNOWN, times.earliest)
        except InputError:
            if needed.any():
                raise
        rows = table.rows[needed].tolist()
        table.faults = {row: table.faults[row] for row in rows if row in table.faults} | earlier
    return [None if instant == UNKNOWN else instant for instant in instants.tolist()]


def _routes(table: Table, stand: Callable[[Cell], str | None]) -> list[Route | None]:
    if "departure_gate_id" not in table and "parking_gate_id" not in table:
        return [None] * len(table)
    leaving = "departure_gate_id" if "departure_gate_id" in table else "gate_id"
    cells = (
        table.read("parking_gate_id", stand),
        table.read(leaving, stand),
        table.read("tows", _count),
    )
    return [
        Route(*row, parking_given="parking_gate_id" in table) for row in zip(*cells, strict=True)
    ]


def _count(cell: Cell) -> int | None:
    written = (filled(cell) or "").removesuffix(".0")
    if written not in ("", "0", "1", "2"):
        raise BadCell("is not a number of tows", "Write 0, 1 or 2, or leave it blank.")
    return int(written) if written else None
