"""Read a plan from any source: a row per turn with up to three stands, or a row per stay."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from gate_opt.errors import InputError
from gate_opt.inputs.schedule.reader import read_log
from gate_opt.inputs.sources.loader import Loader
from gate_opt.inputs.tables.cells import BadCell, Cell, filled, text
from gate_opt.inputs.tables.table import Array, Table
from gate_opt.inputs.values.time_columns import TimeReader
from gate_opt.inputs.values.zones import UNKNOWN
from gate_opt.model.checking.audit import PlanRow, Route
from gate_opt.model.identity import flight_key
from gate_opt.model.problem import Problem
from gate_opt.model.records import Apron, Notice, Turn
from gate_opt.model.rulebook import values_of
from gate_opt.planning.days.schedule import Inputs
from gate_opt.settings.airport import Settings

_LATEST = 6 * 3600  # seconds by which a logged flight may differ from its scheduled time
# Our CSV exports put an apostrophe before text that a spreadsheet would run as a formula.
_GUARD = re.compile(r"^'(?='*[=+\-@\t\r])")

LoggedStands = dict[tuple[str, int], PlanRow]  # keyed by `Turn.key`


class PlanFile(NamedTuple):
    rows: list[PlanRow]
    notices: list[Notice]


def read_plan(source: str, problem: Problem) -> PlanFile:
    """Read a plan file, or else a flight log with a gate for each flight.

    The checker decides later whether its turns and gates exist.
    """
    loader = Loader(problem.settings, day=problem.day)
    rows = loader.records(loader.tables("plan", source), lambda t: _plan_rows(t, problem.settings))
    if not any("turn_id" in account.columns for account in loader.accounts):
        with suppress(InputError):
            return _logged(source, problem)
    if loader.fatal:
        raise InputError(loader.fatal)
    return PlanFile(list(rows), [notice for _, notice in loader.notices])


def _logged(source: str, problem: Problem) -> PlanFile:
    """Read a schedule or log as a plan, matching its flights to turns by number and time."""
    header = problem.settings.columns.plan.gate_id or problem.settings.columns.schedule.logged_gate
    loader, turns = read_log(source, problem.settings, problem.day, logged_gate=header)
    if loader.fatal or not all("logged_gate" in account.columns for account in loader.accounts):
        raise InputError(loader.fatal)
    notices = [notice for _, notice in loader.notices if notice.code == "column"]
    notices += [Notice("row_ignored", str(f)) for f in loader.faults if f.touches(problem.day)]
    return PlanFile(
        _by_flight(Inputs(turns, Apron(())).turns_between(*problem.extent), problem), notices
    )


def logged_stands(settings: Settings, day: date | None) -> LoggedStands:
    """Return the stands that the schedule logs. `day` is the only day asked for, if any."""
    found, (_, turns) = {}, read_log(settings.files.schedule, settings, day)
    for turn in Inputs(turns, Apron(())).turns_between(-(2**62), 2**62):
        if stands := [*filter(None, map(filled, values_of(turn, "logged_gate")))]:
            found[turn.key] = _between(turn, stands[0], stands[-1])
    return found


def _between(turn: Turn, arrives: str | None, leaves: str | None) -> PlanRow:
    """Return the plan row of a turn with these arrival and departure stands."""
    route = None if arrives == leaves else Route(None, leaves, parking_given=False)
    return PlanRow(turn.turn_id, arrives, turn.arrival, route=route)


def _ends(turn: Turn) -> Iterator[tuple[tuple[int, str | None], int]]:
    """Yield ((side, flight), instant) for each end of the turn that is not made up.

    The side is 0 for the arrival and 1 for the departure.
    """
    ends = ((turn.arrival_flight, turn.arrival), (turn.departure_flight, turn.departure))
    for side, (flight, instant) in enumerate(ends):
        if turn.unpaired != ("departure", "arrival")[side]:
            yield (side, flight_key(flight or turn.arrival_flight or turn.registration)), instant


def _by_flight(logged: list[Turn], problem: Problem) -> list[PlanRow]:
    """Return plan rows that give each scheduled turn the stands of its nearest logged flights.

    A logged flight on the day that matches no turn keeps its own id, for the checker to report.
    """
    scheduled = defaultdict(list)
    for turn in problem.turns:
        for name, instant in _ends(turn):
            scheduled[name].append((instant, turn))
    gates: dict[Turn, dict[int, str | None]] = defaultdict(dict)
    unknown = []
    for entry in logged:
        stands = [*map(filled, values_of(entry, "logged_gate"))] or [None]
        for name, instant in _ends(entry):
            nearest = min(scheduled[name], key=lambda s: abs(s[0] - instant), default=None)
            if nearest and abs(nearest[0] - instant) <= _LATEST:
                gates[nearest[1]][name[0]] = stands[-name[0]]
            elif problem.bounds[0] <= instant < problem.bounds[1]:
                unknown.append(PlanRow(entry.turn_id, stands[0], entry.arrival))
    rows = [_between(turn, ends[min(ends)], ends[max(ends)]) for turn, ends in gates.items()]
    return [*rows, *dict.fromkeys(unknown)]


def _plan_rows(table: Table, settings: Settings) -> list[PlanRow]:
    """Return the table's rows as plan rows."""

    def unguarded(cell: Cell) -> str | None:
        """Return the cell's text, without the apostrophe that our CSV exports may have added."""
        guarded = table.account.format == "CSV"
        return text(_GUARD.sub("", cell.strip(" ")) if guarded else cell)

    ids, gates = table.require("turn_id", unguarded), table.read("gate_id", unguarded)
    # Times are needed only to tell repeated ids apart, so elsewhere a bad time is no fault.
    needed = pd.Series(ids).duplicated(keep=False).to_numpy()
    table.day = table.day if needed.any() else None
    times = (
        _times(table, name, needed, settings) for name in ("arrival_time", "start_time", "end_time")
    )
    return list(map(PlanRow, ids, gates, *times, _routes(table, unguarded)))


def _times(table: Table, name: str, needed: Array, settings: Settings) -> list[int | None]:
    """Return a column's instants, or None where unknown. Only `needed` rows get faults."""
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
    """Return each row's parking stand, departure stand and tows, or None without the columns.

    `stand` parses a cell that names a stand.
    """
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
    """Parse a number of tows, or return None for a blank cell."""
    written = (filled(cell) or "").removesuffix(".0")
    if written and not written.isdecimal():
        raise BadCell("is not a number of tows", "Write 0, 1 or 2, or leave it blank.")
    return int(written) if written else None
