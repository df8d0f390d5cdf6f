"""Read a changes file, which has a row for each changed turn. Blank cells change nothing."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gate_opt.errors import InputError
from gate_opt.hashes import digest
from gate_opt.inputs.schedule import attributes, required_cells
from gate_opt.inputs.schedule.actuals import delay_seconds
from gate_opt.inputs.schedule.listings import Context
from gate_opt.inputs.schedule.series import SERIES
from gate_opt.inputs.sources.loader import Loader
from gate_opt.inputs.tables.cells import filled, text
from gate_opt.inputs.tables.headers import NAMES_OF_A_TURN
from gate_opt.inputs.tables.meanings import DATE_OF, LOOSE
from gate_opt.inputs.tables.table import Array, Table
from gate_opt.inputs.values.labels import Labels, airline_of, flight
from gate_opt.inputs.values.statuses import says_diverted
from gate_opt.inputs.values.time_cells import as_date, as_days
from gate_opt.inputs.values.time_columns import TimeReader, Written
from gate_opt.inputs.values.zones import UNKNOWN
from gate_opt.model.aircraft import size_of
from gate_opt.model.records import Apron
from gate_opt.model.rulebook import named_by
from gate_opt.planning.days.schedule import Load
from gate_opt.planning.replanning.news import SIDES, ChangesFile, Estimate, News
from gate_opt.settings.airport import Settings

# The columns that can give a new time, by direction. The first that is filled in is used.
_TIMES = {
    None: ("actual_time", "time", "delay"),
    "arrival": ("actual_arrival_time", "in_block_time", "arrival_time", "arrival_delay"),
    "departure": (
        "actual_departure_time",
        "target_off_block_time",
        "departure_time",
        "departure_delay",
    ),
}
# A schedule's columns that a changes file cannot use, although they would change its meaning.
_NOT_READ = ("onward_flight", "year", "month", "day", *SERIES)


def read_changes(source: str, settings: Settings, apron: Apron, day: date) -> ChangesFile:
    """Read the changes in a file, folder or glob.

    `day` is the day being re-planned, and `apron` has the stands and rules that the cells may refer
    to. Each row is matched to its turn later, when it is applied.
    """
    loader = Loader(settings, day=day, gates=apron.gates)
    context = Context(loader, named_by(apron.rules))
    rows: dict[str, list[News]] = defaultdict(list)
    how_read = settings.model_dump_json(include={"columns", "values", "reading"})
    for table in loader.tables("changes", source, named=context.named):
        for name in (name for name in _NOT_READ if name in table):
            remedy = f'Remove it, or leave it unread with {name} = "" under [columns.changes].'
            table.reject_all(~table.columns[name].nothing(), name, "cannot be news", remedy)
        news = loader.records([table], partial(_rows, context=context, day=day))
        rows[digest(loader.files[-1].sha256, how_read)] += news
    if loader.fatal:
        raise InputError(loader.fatal)
    needed, load = required_cells.reasons(apron, context.named), Load(loader.files_read())
    return ChangesFile(dict(rows), needed, [notice for _, notice in loader.notices], load)


def _rows(table: Table, context: Context, day: date) -> Iterator[News]:
    """Yield the change that each sound row describes."""
    labels, headers = context.labels, table.headers()
    names = {n: table.read(n, text if n == "turn_id" else flight) for n in NAMES_OF_A_TURN}
    unnamed = ~np.any([column.astype(bool) for column in names.values()], axis=0)
    first = next(name for name in names if name in table)
    table.reject_all(unnamed, first, "is blank", "Give the turn's id or one of its flights.")
    for side, name in zip(SIDES, ("in_block_date", "target_off_block_date"), strict=True):
        if f"{side}_date" in table:  # it dates every time of that side
            table.columns[name] = table.columns[f"{side}_date"]
    scheduled = _scheduled_columns(table)
    times = {s: _estimates(table, of, context.settings, day, scheduled) for s, of in _TIMES.items()}
    tows = _estimates(table, ("tow_time",), context.settings, day)
    days = _days(table, context.settings)
    pinned, override = (table.read(name, labels.ticked) for name in ("pinned", "override"))
    notes, diverted = table.read("note", text), table.read("status", says_diverted)
    directions = table.read("direction", labels.known_direction)
    fields, named = attributes.turn_cells(table, context), attributes.named_cells(table, context)
    gate_ids = table.read("gate_id", context.gates.find)
    cancelled = attributes.cancelled_rows(table, context)
    restored = table.read("cancelled", filled).astype(bool) & ~cancelled
    for i in np.flatnonzero(~table.rejected()).tolist():
        own = {name: column[i] for name, column in names.items() if column[i]}
        airlines = {airline_of(own[name]) for name in own if name != "turn_id"} - {None}
        yield News(
            table.name,
            int(table.rows[i]),
            own,
            headers,
            {side or directions[i]: new for side, found in times.items() if (new := found[i])},
            _completed({name: v[i] for name, v in fields.items() if not pd.isna(v[i])}, labels),
            {name: [value] for name, value in named[i] if value},
            gate_ids[i],
            True if cancelled[i] else False if restored[i] else None,
            labels.airline.one(airlines.pop()) if len(airlines) == 1 else None,
            day=days[i],
            direction=directions[i],
            diverted=bool(diverted[i]),
            tow_time=tows[i],
            pinned=pinned[i],
            override=bool(override[i]),
            note=notes[i],
        )


def _scheduled_columns(table: Table) -> list[str]:
    """Return the columns that hold scheduled times, such as SIBT, in a file that has newer ones."""
    own = [f"{side}_time" for side in SIDES if table.match.ranks.get(f"{side}_time", 0) >= LOOSE]
    others = {name for names in _TIMES.values() for name in names} - {*own}
    return own if any(name in table for name in others) else []


def _days(table: Table, settings: Settings) -> list[date | None]:
    """Return the day that each row's date column gives, if it has one."""
    name = next((n for n in ("date", "departure_date", "arrival_date") if n in table), "")
    if not name:
        return [None] * len(table)
    days = TimeReader(table, list(DATE_OF), settings).days(name)
    return [None if day == UNKNOWN else as_date(day) for day in days]


def _completed(cells: dict[str, Any], labels: Labels) -> dict[str, Any]:
    """Add the body, size and dimensions that follow from a new aircraft type or wingspan.

    They replace those of the old aircraft.
    """
    cells = {name: float(v) if isinstance(v, float) else v for name, v in cells.items()}
    if "aircraft_type" in cells:
        cells = labels.build(cells["aircraft_type"])._asdict() | cells
    if cells.get("wingspan_m") and not cells.get("size"):
        cells["size"] = size_of(cells["wingspan_m"])
    return cells


def _estimates(
    table: Table,
    columns: tuple[str, ...],
    settings: Settings,
    day: date,
    scheduled: Collection[str] = (),
) -> list[Estimate | None]:
    """Return each row's new time or delay, from the first of `columns` that is filled in.

    The columns that hold `scheduled` times come last.
    """
    found: list[Estimate | None] = [None] * len(table)
    for name in sorted((name for name in columns if name in table), key=scheduled.__contains__):
        header, given = table.columns[name].header, ~table.columns[name].nothing()
        if name.endswith("delay"):
            delays = table.read(name, delay_seconds, given)
            own = [Estimate(header, delay=seconds) for seconds in delays]
        else:
            own = _times(table, name, given, settings, day) if given.any() else []
        for i in np.flatnonzero(given).tolist():
            found[i] = found[i] or own[i]._replace(
                is_actual=name.startswith("actual"), is_scheduled=name in scheduled
            )
    return found


def _times(table: Table, name: str, given: Array, settings: Settings, day: date) -> list[Estimate]:
    """Return each row's time in the column `name`. Only the rows in the mask `given` have one.

    A time with a date becomes an instant. One without stays a time of day, and is dated later, from
    its flight.
    """
    reader = TimeReader(table, [column for column in DATE_OF if column in table], settings)
    # The reader needs a date for every time. Without a date column it borrows `day`, which is then
    # dropped again.
    after = None if "date" in table else Written.on(np.full(len(table), as_days(day)))
    written, header = reader.written(name, given, after), table.columns[name].header
    undated = written.borrowed & (after is not None)
    instants = reader.instants(name, written, given & ~undated).earliest.tolist()
    seconds, offsets = written.time_of_day.tolist(), written.offset.tolist()
    return [
        Estimate(header, time_of_day=seconds[i], offset=None if offset == UNKNOWN else offset)
        if undated[i]
        else Estimate(header, instants[i])
        for i, offset in enumerate(offsets)
    ]
