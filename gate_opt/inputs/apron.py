"""Read gates, closures, neighbours and preferences, recording faults on each table."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import chain, product
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gate_opt.errors import Fault
from gate_opt.inputs.sources.loader import Loader
from gate_opt.inputs.tables.cells import Cell, is_nothing, name, plain, shown, text
from gate_opt.inputs.tables.spellings import names_text
from gate_opt.inputs.tables.table import Column, Table, objects
from gate_opt.inputs.values.declared import read_declared
from gate_opt.inputs.values.directory import Directory
from gate_opt.inputs.values.labels import lanes, meaning_of_flag, size
from gate_opt.inputs.values.numbers import read_numbers
from gate_opt.inputs.values.time_cells import DAY
from gate_opt.inputs.values.time_columns import TimeReader
from gate_opt.inputs.values.zones import UNKNOWN
from gate_opt.model.records import Closure, Gate, Neighbours, Notice, StandRule
from gate_opt.model.rulebook import preference
from gate_opt.model.spelling import key
from gate_opt.model.timekeeping import local_day

_PLAIN = [name for name in Gate._fields if name not in ("gate_id", "part_of")]


def _gate_id(cell: Cell) -> str | None:
    """Parse a gate's id, which may look like a missing value, such as NA."""
    name(cell)  # raises for an id such as 1-2 that Excel turned into a date
    return text(cell)


def read_gates(table: Table, earlier: Sequence[Gate], loader: Loader) -> list[Gate]:
    """Return every gate that has an id, even if another of its cells is bad.

    Other files refer to those gates. `earlier` has the gates of the files read before. A row in
    which `allowed` is no, or `forbidden` is yes, is a fault unless the stand's other rows already
    exclude its labels.
    """
    settings, labels = loader.settings, loader.labels
    refusing = table.read("forbidden", labels.ticked).astype(bool)
    refusing |= "allowed" in table and ~table.read("allowed", labels.ticked).astype(bool)
    for column in ("kind", "body", "arrival_types", "departure_types"):
        if column in table and getattr(settings.columns.gates, column):
            table.columns[column] = _flags_as_labels(table.columns[column], column, loader)
    columns = {"gate_id": table.require("gate_id", _gate_id)}
    columns |= read_declared(table, "gates", _PLAIN, labels, settings.reading.decimal)
    both_ways = table.read("lanes", lanes)
    for column in ("lanes_in", "lanes_out") if "lanes" in table else ():
        pairs = zip(columns[column], both_ways, strict=True)
        columns[column] = objects([tuple(sorted({*(a or ()), *(b or ())})) for a, b in pairs])
    remedy = "Leave it blank for no limit; a closure takes a stand out of use."
    table.reject_all(columns["max_stay_minutes"] == 0, "max_stay_minutes", "allows no stay", remedy)
    unknown = np.isnan(columns["distance_m"])
    unknown &= ~pd.Series(columns["gate_id"]).isin(columns["gate_id"][~unknown]).to_numpy()
    if unknown.any() and not unknown.all():
        ids = names_text(columns["gate_id"][unknown].tolist())
        message = f"{table.name}: a blank distance_m counts as 0, the shortest walk, for {ids}"
        table.notices.append(Notice("blank_distance", message))
    columns = {name: np.where(pd.isna(cells), 0, cells) for name, cells in columns.items()}
    taken = {gate.gate_id for gate in earlier}
    terminals = {gate.terminal.casefold(): gate.terminal for gate in earlier if gate.terminal}
    zones = {gate.zone.casefold(): gate.zone for gate in earlier if gate.zone}
    rows_of: dict[str, dict[int, dict[str, Any]]] = defaultdict(dict)
    for i, cells in enumerate(zip(*(c.tolist() for c in columns.values()), strict=True)):
        if cells[0] in taken:
            problem = "is a duplicate of the gate in an earlier file"
            table.reject(i, "gate_id", problem, "List each gate once.")
        elif cells[0]:
            rows_of[cells[0]][i] = {k: cell for k, cell in zip(columns, cells, strict=True) if cell}
    gates = []
    for rows in rows_of.values():
        granting = {i: cells for i, cells in rows.items() if not refusing[i]}
        gate = _merged(granting or dict([next(iter(rows.items()))]), table)
        for i in rows:
            if i in granting or (granting and _refuses(gate, rows[i])):
                continue
            problem = "has a row that is not allowed, and none that says what it takes instead"
            remedy = "Give it a row for each label that it takes, or remove it."
            table.reject(i, "gate_id", problem, remedy)
        if _is_note(gate, table):
            table.reject(min(rows), "gate_id", "looks like a note, not a gate", "Remove the row.")
        terminal = gate.terminal and terminals.setdefault(gate.terminal.casefold(), gate.terminal)
        zone = gate.zone and zones.setdefault(gate.zone.casefold(), gate.zone)
        gates.append(gate._replace(terminal=terminal, zone=zone))
    return gates


def _flags_as_labels(flags: Column, column: str, loader: Loader) -> Column:
    """Translate a column of yes and no, unless `[values]` does. Any other is returned as it is."""
    said = [loader.labels.flag(cell) for cell in flags.cells]
    values = loader.settings.values
    theirs = [*getattr(values, column.removesuffix("s")), *values.flight_type]
    translated = set(map(key, theirs))
    for cell, flag in zip(flags.cells, said, strict=True):
        if key(shown(cell)) in translated or (flag is None and not is_nothing(cell)):
            return flags
    if not any(said) and (column == "body" or False not in said):  # N for narrow, or all blank
        return flags
    _, yes, no = meaning_of_flag(flags.header, column)
    return Column(flags.header, ([yes if flag else no for flag in said], flags.codes))


def _merged(rows: dict[int, dict[str, Any]], table: Table) -> Gate:
    """Merge a stand's rows into one gate.

    A stand may have a row for each label that it accepts. Its other cells must agree.
    """
    (first, cells), *later = rows.items()
    if not later:
        return Gate(**cells)
    stated = {name: {row[name] for row in rows.values() if name in row} for name in Gate._fields}
    varying = [name for name, values in stated.items() if len(values) > 1]
    lists = [name for name in varying if Gate._field_defaults[name] == ()]
    # A gate's lists allow every combination of labels, so the rows must list them all too.
    combinations = {tuple(row.get(name) for name in lists) for row in rows.values()}
    whole = combinations == set(product(*(stated[name] for name in lists)))
    if not lists or lists != varying or not whole:
        problem = f"is a duplicate of the gate in row {table.rows[first]}"
        remedy = "List each gate once, or on rows that give every combination of its labels."
        for i, _ in later:
            table.reject(i, "gate_id", problem, remedy)
        return Gate(**cells)
    merged = {name: next(iter(values)) for name, values in stated.items() if values}
    merged |= {name: tuple(sorted(set(chain(*stated[name])))) for name in lists}
    return Gate(**merged)


def _refuses(gate: Gate, cells: dict[str, Any]) -> bool:
    """Return whether the gate already excludes the row's labels. An empty list accepts all."""
    lists = ((getattr(gate, name), own) for name, own in cells.items() if isinstance(own, tuple))
    return any(accepted and not {*accepted} & {*own} for accepted, own in lists)


def _is_note(gate: Gate, table: Table) -> bool:
    """Return whether the row looks like a heading or a footnote rather than a gate.

    Such a row would otherwise become a gate that costs nothing and accepts anything.
    """
    if gate != Gate(gate.gate_id) or table.account.header_row is None:
        return False
    written = plain(gate.gate_id)
    heading = len(table.ours()) > 1 and re.match(r"(?i)(terminal|concourse|pier) \S+$", written)
    return bool(heading) or len(written.split()) > 3 or ": " in f"{written} " or len(written) > 40


def with_parts(gates: Sequence[Gate], tables: Sequence[Table]) -> list[Gate]:
    """Return the gates with `part_of`, which may name a stand in any of the tables."""
    directory = Directory("gate", [gate.gate_id for gate in gates])
    rows = [
        (table, i, part, whole)
        for table in tables
        if "part_of" in table
        for i, (part, whole) in enumerate(
            zip(table.read("gate_id", _gate_id), table.read("part_of", directory.find), strict=True)
        )
        if part and whole
    ]
    whole_of = {part: whole for _, _, part, whole in rows}
    counts, sound = Counter(whole_of.values()), {}
    for table, i, part, whole in rows:
        if whole == part:
            fault = "is the stand itself", "Leave it blank for the whole stand."
        elif whole != whole_of[part]:
            fault = f"differs from another row of {part}", "A stand is part of one other at most."
        elif whole_of.get(whole, whole) != whole:
            remedy = f"List {part} as a part of {whole_of[whole]}, or use a neighbour rule."
            fault = f"is itself a part of {whole_of[whole]}", remedy
        elif counts[whole] == 1:
            remedy = "List its other parts too, or use a neighbour rule."
            fault = f"has only the one part {part}", remedy
        else:
            sound[part] = whole
            continue
        table.reject(i, "part_of", *fault)
    return [gate._replace(part_of=sound.get(gate.gate_id)) for gate in gates]


def read_closures(
    table: Table, loader: Loader, faulty: list[tuple[Closure, Fault]]
) -> list[Closure]:
    """Return the sound closures, and add faulty ones with known dates to `faulty`.

    Their faults are moved there from the table, so that they stop only those days. Each closure is
    added once for each of its faults, with the longest period that it could mean.
    """
    gates, _ = loader.directories()
    ids = table.require("gate_id", gates.find)
    reader = TimeReader(table, ("start_time", "end_time"), loader.settings)
    opening = reader.written("start_time", whole_days=True)
    closing = reader.written("end_time", after=opening, whole_days=True)
    starts = reader.instants("start_time", opening, whole_days=True)
    ends = reader.instants("end_time", closing, whole_days=True)
    start, end = starts.earliest, ends.earliest
    timed = (opening.time_of_day != UNKNOWN) & (closing.time_of_day != UNKNOWN)
    remedy = "Correct it; write 24:00 for the end of a day, and 06:00+1 for the next morning."
    backwards = timed & (start != UNKNOWN) & (end != UNKNOWN) & (end <= start)
    table.reject_all(backwards, "end_time", "is not after the start", remedy)
    sound, bounds = ~table.rejected(), np.array([*starts, *ends])
    # The dates are unsure if the end has neither its own date nor a time, or if cells have shifted.
    dated = (
        ~sound
        & (bounds != UNKNOWN).all(axis=0)
        & ~(closing.borrowed & (closing.time_of_day == UNKNOWN))
    )
    for i in np.flatnonzero(dated & ~np.isin(table.rows, [*table.misshapen])).tolist():
        widest = Closure(ids[i], int(bounds[:, i].min()), int(bounds[:, i].max()))
        faulty += [(widest, fault) for fault in table.faults.pop(int(table.rows[i]))]
    return list(map(Closure, ids[sound], start[sound].tolist(), end[sound].tolist()))


def days_touched(closure: Closure, turns: pd.DataFrame, zone: ZoneInfo) -> tuple[date, date]:
    """Return the first and last day that a closure may affect.

    The range covers the turns that overlap the closure, and the closure itself with a day on either
    side for delays.
    """
    start, end = closure.start - DAY, closure.end + DAY
    met = turns[(turns["arrival"] < closure.end) & (turns["departure"] > closure.start)]
    start, end = min([start, *met["arrival"]]), max([end, *met["departure"]])
    return local_day(start, zone), local_day(end, zone)


def read_neighbours(table: Table, loader: Loader) -> list[Neighbours]:
    """Return a neighbour rule for each row, rejecting a gate that is paired with itself."""
    gates, _ = loader.directories()
    one, other = (table.require(column, gates.find) for column in ("gate_id", "other_gate_id"))
    same = (one == other) & one.astype(bool)
    table.reject_all(same, "other_gate_id", "is the gate itself", "Name the stand beside it.")
    sizes = (table.read(column, size) for column in ("min_size", "other_min_size"))
    return list(map(Neighbours, one, other, *sizes, table.read("blocks", loader.labels.blocked)))


def read_preferences(table: Table, loader: Loader) -> list[StandRule]:
    """Return a rule for each airline that each row lists."""
    terminal_of = {gate.gate_id: gate.terminal for gate in loader.gates}
    known_gates, known_terminals = loader.directories()
    airlines = table.require("airline", lambda cell: loader.labels.airline.several(cell) or None)
    terminals = table.read("terminal", known_terminals.find)
    ids = table.read("gate_id", known_gates.find)
    nowhere = ~terminals.astype(bool) & ~ids.astype(bool) & ~table.rejected()
    column = "terminal" if "terminal" in table else "gate_id"
    table.reject_all(nowhere, column, "is blank", "Name a terminal or a gate.")
    penalties = read_numbers(table, ["penalty"], loader.settings.reading.decimal)["penalty"]
    table.reject_all(np.isnan(penalties), "penalty", "is blank", "Fill it in.")
    preferences = []
    for i, (terminal, gate_id) in enumerate(zip(terminals, ids, strict=True)):
        if terminal and gate_id and terminal_of and terminal_of[gate_id] != terminal:
            table.reject(i, "terminal", f"is not that of gate {gate_id}", "Name one or the other.")
        penalty = float(penalties[i])
        preferences += [preference(one, terminal, gate_id, penalty) for one in airlines[i] or ()]
    return preferences
