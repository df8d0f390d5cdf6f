"""Make a scenario's changes to the stands and the turns that were read from the files."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.read import lacking_fields, read_stands
from gate_opt.inputs.tables.cells import BadCell
from gate_opt.inputs.tables.spellings import closest
from gate_opt.inputs.values.directory import Directory
from gate_opt.model.records import Apron, Gate
from gate_opt.model.timekeeping import day_bounds
from gate_opt.planning.days.schedule import Listed
from gate_opt.settings.airport import Settings
from gate_opt.settings.reading import Columns
from gate_opt.studies.growth import grown
from gate_opt.studies.scenarios import Scenario
from gate_opt.studies.stands import Cells, with_changes, with_closed, with_copies


def applied(scenario: Scenario, listed: Listed, days: Sequence[date]) -> Listed:
    """Return the turns and stands with the scenario applied. Raise if a day cannot be planned.

    Stands are added first, then changed and then closed, so a new stand can be changed too.
    """
    settings, schedule, faults = scenario.settings, listed.schedule, list[Fault]()
    stands = _meant(scenario.add, _stands(schedule.apron), "add", faults)
    counts = {gate_id: scenario.add[name] for name, gate_id in stands}
    apron, _ = with_copies(schedule.apron, list(Counter(counts).elements()))
    stands = _meant(scenario.change, _stands(apron), "change", faults)
    if changes := {gate_id: scenario.change[name] for name, gate_id in stands}:
        try:
            apron = with_changes(apron, _read_cells(changes, apron, settings))
        except InputError as error:
            faults += error.faults
        start, end = day_bounds(days[0], settings.zone)[0], day_bounds(days[-1], settings.zone)[1]
        for field, turn, reason in lacking_fields(listed.turns_between(start, end), apron, ()):
            remedy = "Add it to the schedule, or leave that change out."
            faults.append(Fault(f"has no {field}, but {reason}", remedy, turn_id=turn.turn_id))
    apron = with_closed(apron, _closed(scenario.close, apron, faults))
    for day in days:
        try:
            schedule.require(day, settings.reading.skip_bad_rows)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(dict.fromkeys(faults))
    return grown(
        listed._replace(schedule=replace(schedule, apron=apron)), scenario.growth, settings.zone
    )


def _stands(apron: Apron) -> Directory:
    return Directory("gate", [gate.gate_id for gate in apron.gates])


def _meant(
    names: Iterable[str], directory: Directory, key: str, faults: list[Fault]
) -> Iterator[tuple[str, str]]:
    """Yield each name with the id that it stands for. Add a fault for each that has none.

    `key` is where the study file has the names, for the faults' text.
    """
    for name in names:
        try:
            if (found := directory.find(name)) is None:
                raise BadCell("is blank", "Name a stand.")
            yield name, found
        except BadCell as bad:
            faults.append(Fault(f"{key} names {name!r}, which {bad.problem}", bad.remedy))


def _closed(names: Sequence[str], apron: Apron, faults: list[Fault]) -> Iterator[str]:
    """Yield the stands that the names mean. A terminal's name means all its stands.

    If a stand and a terminal have the same name, the stand is meant.
    """
    known = {name for gate in apron.gates for name in (gate.gate_id, gate.terminal) if name}
    for _, meant in _meant(names, Directory("gate or terminal", known), "close", faults):
        itself = [gate.gate_id for gate in apron.gates if gate.gate_id == meant]
        yield from itself or (gate.gate_id for gate in apron.gates if gate.terminal == meant)


def _read_cells(changes: Mapping[str, Cells], apron: Apron, settings: Settings) -> dict[str, Cells]:
    """Parse and check the changed cells, just as those of a gates file are."""
    ours = {header: name for name, header in settings.columns.gates if isinstance(header, str)}
    cells = {g: {ours.get(c, c): cell for c, cell in own.items()} for g, own in changes.items()}
    columns = Gate._fields[1:]
    if unknown := dict.fromkeys(c for own in cells.values() for c in own if c not in columns):
        raise InputError(
            Fault(
                f"change names {column!r}, which is not a column that it can change",
                f"Did you mean {meant}?"
                if (meant := closest(column, columns, 0.6))
                else f"These are: {', '.join(columns)}.",
            )
            for column in unknown
        )
    # Every stand has a row, so that part_of is checked against them all.
    rows = [
        {"gate_id": gate.gate_id, "part_of": gate.part_of}
        | {column: _as_cell(cell) for column, cell in cells.get(gate.gate_id, {}).items()}
        for gate in apron.gates
    ]
    # The cells have our column names by now, so the user's headers must not be looked for.
    try:
        gates = read_stands(pd.DataFrame(rows), settings.model_copy(update={"columns": Columns()}))
    except InputError as error:
        stand_of = {row: f"change of {gate.gate_id}" for row, gate in enumerate(apron.gates, 1)}
        faults = (
            replace(f, file=stand_of.get(f.row or 0, "change"), row=None) for f in error.faults
        )
        raise InputError(faults) from None
    read = {gate.gate_id: gate for gate in gates}
    return {g: {column: getattr(read[g], column) for column in own} for g, own in cells.items()}


def _as_cell(value: object) -> object:
    return ",".join(map(str, value)) if isinstance(value, list) else value
