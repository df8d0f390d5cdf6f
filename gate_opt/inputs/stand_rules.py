"""Read the rules file, in which each extra header names a column of the schedule."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.sources.loader import Loader
from gate_opt.inputs.tables.cells import BadCell, Cell, filled, plain, shown, text
from gate_opt.inputs.tables.headers import SPARE
from gate_opt.inputs.tables.meanings import OURS, meanings, synonyms
from gate_opt.inputs.tables.spellings import closest, names_text
from gate_opt.inputs.tables.table import Account, Table
from gate_opt.inputs.values.airports import codes_of
from gate_opt.inputs.values.directory import Directory
from gate_opt.inputs.values.labels import airport, size
from gate_opt.inputs.values.numbers import read_numbers
from gate_opt.model.records import StandRule
from gate_opt.model.rulebook import FIELDS, as_json
from gate_opt.model.spelling import key

_IF = "if "  # the prefix that marks the name of a column of conditions
_RULES = ("only", "never", "avoid", "priority")
_SEPARATORS = re.compile(r"[,;|、\n\r]")
_PLACES = ("origin", "destination", "other_airport")


def keep_conditions(table: Table) -> None:
    """Keep the table's unmatched columns as conditions, named with the prefix `_IF`.

    A condition limits a rule to the turns with certain values in a column of the schedule. A column
    that has values but no header of its own is a fault.
    """
    match = table.match
    # A rival is a second header for one of the rules file's own columns, so it is no condition.
    rivals = {place for claims in match.rivals.values() for _, place in claims}
    for place in (place for place in match.spare if place not in rivals):
        column = table.columns.pop(f"{SPARE}{place}")
        name = _IF + plain(column.header)
        if column.header and name not in table:
            table.columns[name] = column
        elif not match.missing and not column.blank().all():
            why = "has the header of another" if column.header else "has no header"
            row = int(column.blank().argmin())
            table.reject(row, None, f"column {place + 1} {why}", "Name it, or remove it.")
    table.match = match._replace(claimed=frozenset(match.spare))  # so none is reported as ignored


def _headers(table: Table) -> list[str]:
    """Return the headers of the table's columns of conditions."""
    return [name.removeprefix(_IF) for name in table.columns if name.startswith(_IF)]


def _readings(header: str) -> list[str]:
    """Return the schedule columns that a header may name, the most certain first.

    If the header is one of our column names, that is the only one. Otherwise the header itself
    comes first, and then each column of which it is a synonym.
    """
    known = meanings(key(header), "schedule")
    ours = [column for column, rank in known if rank == OURS]
    return ours or [header, *(column for column, _ in known if column in FIELDS)]


def columns_wanted(tables: Iterable[Table]) -> tuple[str, ...]:
    """Return the schedule columns that the rules may refer to, which turns must keep."""
    headers = (header for table in tables for header in _headers(table))
    return tuple(dict.fromkeys(name for header in headers for name in _readings(header)))


class RulesReader:
    """Reads the rules file after the schedule, whose columns decide what a header names."""

    def __init__(self, loader: Loader, accounts: Sequence[Account], turns: pd.DataFrame) -> None:
        self._settings, self._labels = loader.settings, loader.labels
        self._gates, self._terminals = loader.directories()
        self._accounts, self._turns = accounts, turns

    def read(self, table: Table) -> list[StandRule]:
        """Return the table's sound rules.

        Faults in rows are recorded on the table, and faults in headers raise `InputError`.
        """
        kinds = table.require("rule", _kind)
        gate_ids = table.read("gate_id", lambda cell: _stands(cell, self._gates))
        terminals = table.read("terminal", lambda cell: _stands(cell, self._terminals))
        ranks, named = kinds == "priority", gate_ids.astype(bool) | terminals.astype(bool)
        column = "terminal" if "terminal" in table and "gate_id" not in table else "gate_id"
        nowhere = ~named & ~ranks & ~table.rejected()
        lack = "is blank" if column in table else "the file has no column gate_id"
        table.reject_all(nowhere, column, lack, "Name the stands or the terminals.")
        for name, stands in (("gate_id", gate_ids), ("terminal", terminals)):
            remedy = "Leave it blank: priority is about having any stand at all."
            table.reject_all(ranks & stands.astype(bool), name, "is not for priority", remedy)
        penalties = read_numbers(table, ["penalty"], self._settings.reading.decimal)["penalty"]
        avoids, hard = kinds == "avoid", (kinds == "only") | (kinds == "never")
        table.reject_all(avoids & np.isnan(penalties), "penalty", "is blank", "avoid needs one.")
        table.reject_all(ranks & np.isnan(penalties), "penalty", "is blank", "priority needs one.")
        remedy = "Leave it blank, or make the rule avoid."
        table.reject_all(
            hard & (penalties > 0), "penalty", "is only for avoid and priority", remedy
        )
        ends, notes = table.read("applies_to", self._end), table.read("note", filled)
        cells = {
            name: table.read(_IF + header, self._parser(name))
            for name, header in self._columns(table).items()
        }
        return [
            StandRule(
                kinds[i],
                gate_ids[i] or (),
                terminals[i] or (),
                as_json({name: [*values[i]] for name, values in cells.items() if values[i]}),
                ends[i],
                float(penalties[i]) if avoids[i] or ranks[i] else None,
                notes[i] and " ".join(notes[i].split()),
                table.name,
                int(table.rows[i]),
            )
            for i in np.flatnonzero(~table.rejected()).tolist()
        ]

    def _end(self, cell: Cell) -> str | None:
        """Parse an `applies_to` cell as "arrival" or "departure", or None for both."""
        end = self._labels.known_direction(cell)
        if end is None and filled(cell) and key(shown(cell)) not in ("both", "any", "all"):
            raise BadCell("is not arrival or departure", "Leave it blank for both.")
        return end

    def _columns(self, table: Table) -> dict[str, str]:
        """Map each schedule column that the conditions name to its header in the table."""
        found: dict[str, str] = {}
        faults = []
        for header in _headers(table):
            if (name := self._column(header)) is None:
                faults.append(self._unknown(header, table))
            elif found.setdefault(name, header) != header:
                problem = f"names {name}, as {found[name]!r} does"
                faults.append(Fault(problem, "Keep one of them.", table.name, column=header))
        if faults:
            raise InputError(faults)
        return found

    def _column(self, header: str) -> str | None:
        """Return the schedule column that a header names, or None if there is none."""
        readings = _readings(header)
        # A header that is read as one of our columns has that column's labels and translations.
        read_as = {
            name
            for account in self._accounts
            for name, theirs in account.columns.items()
            if name in FIELDS and key(theirs) == key(header)
        }
        if len(read_as) == 1 and readings[0] not in FIELDS:
            return read_as.pop()
        for name in readings:
            derived = any(self._turns[field].notna().any() for field in FIELDS.get(name, ()))
            if derived or any(name in account.columns for account in self._accounts):
                return name
        # With no turns, let the schedule's own fault be reported instead.
        return readings[0] if self._turns.empty else None

    def _unknown(self, header: str, table: Table) -> Fault:
        """Return the fault for a header that names no schedule column, with a suggestion."""
        theirs = [h for a in self._accounts for h in (*a.columns.values(), *a.ignored)]
        ours = [name for name in FIELDS if self._column(name)]
        close = closest(header, [*theirs, *ours, *synonyms()["rules"]], 0.7)
        remedy = f"Its headers are: {names_text(dict.fromkeys(theirs))}."
        remedy = f"Did you mean {close}?" if close else remedy
        return Fault("is not a column of the schedule", remedy, table.name, column=header)

    def _parser(self, column: str) -> Callable[[Cell], Sequence[str]]:
        """Return the function that parses a condition on this column into its values."""
        labels = self._labels
        if column in ("arrival_type", "departure_type", "body", "aircraft_type", "airline"):
            return getattr(labels, column).several
        if column == "flight_type":
            both = (labels.arrival_type, labels.departure_type)
            return lambda cell: sorted({label for words in both for label in words.several(cell)})
        if column == "size":
            return lambda cell: [letter for part in _parts(cell, "/ ") if (letter := size(part))]
        if column in _PLACES:
            return lambda cell: [code for part in _parts(cell, "/") for code in _codes(part)]
        return lambda cell: _parts(cell, "/ " if column == "service_type" else "")


def _kind(cell: Cell) -> str | None:
    """Parse a `rule` cell as only, never, avoid or priority, or None if it is blank."""
    if (written := filled(cell)) is None or key(written) in _RULES:
        return written and key(written)
    close = closest(written, _RULES, 0.6)
    raise BadCell(
        "is not a rule",
        f"Did you mean {close}?" if close else "Use only, never, avoid or priority.",
    )


def _parts(cell: Cell, also: str = "") -> list[str]:
    """Split a cell at separators and at the characters in `also`. A * gives an empty list."""
    written = (text(cell) or "").translate(dict.fromkeys(map(ord, also), ","))
    lines = (plain(line) for line in written.splitlines())
    parts = [part.strip() for line in lines for part in _SEPARATORS.split(line)]
    return [] if "*" in parts else [*dict.fromkeys(filter(None, parts))]


def _codes(written: str) -> list[str]:
    """Return the IATA and ICAO codes of each airport named, as the schedule may use either."""
    code = airport(written) or written
    words = code.split() if re.fullmatch(r"\w{3,4}( \w{3,4})+", code) else [code]
    return [each for word in words for each in (word, *sorted(codes_of(word) - {word}))]


def _stands(cell: Cell, directory: Directory) -> tuple[str, ...]:
    """Return the stands or terminals that a cell lists.

    A name may contain a comma, a space or a slash, so the cell is split only as far as necessary.
    """
    for parts in ([cell], _parts(cell), _parts(cell, "/ ")):
        with suppress(BadCell):
            if found := tuple(dict.fromkeys(filter(None, map(directory.find, parts)))):
                return found
    for part in _parts(cell):
        try:
            directory.find(part)
        except BadCell as error:
            raise BadCell(f"{part} {error.problem}", error.remedy) from None
    return ()
