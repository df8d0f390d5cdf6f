"""Tell from a column's values what it holds, whatever its header says."""

import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from gate_opt.inputs.tables.cells import BadCell, Cell, is_nothing, plain, shown
from gate_opt.inputs.tables.table import Column, Table
from gate_opt.inputs.values import statuses
from gate_opt.inputs.values.directory import Directory
from gate_opt.inputs.values.labels import Labels, airline_of, airport, sizes
from gate_opt.inputs.values.time_cells import Stamp, parse_stamp, weekdays
from gate_opt.model import aircraft
from gate_opt.settings.airport import find_airport

_SAMPLE = 40  # rows
_MOST_MISFITS = 0.2  # of the sample
_REGISTRATION = re.compile(r"[A-Z\d]{1,2}-[A-Z]{3,4}|B-\d\w{3}|(N|JA|HL)\d\w{2,4}")
_DATE = re.compile(r"\d\d? ?[A-Z]{3}|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}")
_DATES = ("date", "arrival_date", "departure_date", "start_date", "end_date", "year")

Test = Callable[[Cell], object]
Tests = dict[str, Test]


def tests_of_values(labels: Labels, stands: Directory, terminals: Directory) -> Tests:
    """Return, for each type of columns.toml that values can show, a test of one filled cell."""

    def is_aircraft(code: str) -> object:
        return aircraft.is_code(code) or (re.search(r"\D.*\d\d", code) and labels.build(code).size)

    def lists(several: Callable[[Cell], tuple[str, ...]], test: Test) -> Test:
        return lambda cell: all(map(test, several(cell)))

    return {
        "flag": lambda cell: labels.flag(cell) is not None,
        "yes": labels.flag,
        "direction": labels.known_direction,
        "weekdays": weekdays,
        "mask": lambda cell: weekdays(cell) and not re.fullmatch(r"\d{1,4}(\.\d)?", shown(cell)),
        "period": lambda cell: len(_DATE.findall(shown(cell).upper())) == 2,
        "date": lambda cell: _stamp(cell).days and not _stamp(cell).time_of_day,
        "time": lambda cell: _stamp(cell).time_of_day is not None,
        "airport": lambda cell: find_airport(airport(cell)),
        "flight": lambda cell: airline_of(shown(cell)) and not re.fullmatch(r".\d\d", shown(cell)),
        "registration": lambda cell: _REGISTRATION.fullmatch(shown(cell)),
        "size": sizes,
        "kind": labels.kind,
        "body": lists(labels.body.several, ("N", "W").__contains__),
        "arrival_type": lists(labels.arrival_type.several, labels.is_flight_type),
        "departure_type": lists(labels.departure_type.several, labels.is_flight_type),
        "aircraft_type": lists(labels.aircraft_type.several, is_aircraft),
        "airline": lambda cell: re.fullmatch(r"(\w\w\W+)*[A-Z]{2}(\W+\w\w)*", shown(cell)),
        "stand": lambda cell: stands.names and stands.find(cell),
        "terminal": lambda cell: terminals.names and terminals.find(cell),
        "number": lambda cell: re.fullmatch(r"[\d.,]+ ?(m|ft)?", shown(cell)),
    }


def _stamp(cell: Cell) -> Stamp:
    return parse_stamp(cell) or Stamp()


def _passes(test: Test, cell: Cell) -> bool:
    try:
        return bool(test(cell))
    except BadCell:
        return False


def sample_of(column: Column) -> list[Cell]:
    """Return filled cells from all over the column."""
    rows = np.unique(np.linspace(0, len(column) - 1, min(_SAMPLE, len(column)), dtype=int))
    cells = [cell for cell in map(column.cell, rows.tolist()) if not is_nothing(cell)]
    if cells or column.timestamps is not None:
        return cells
    return list(islice((cell for cell in column.cells if not is_nothing(cell)), _SAMPLE))


class Profile:
    """What a column holds. It keeps only a sample of the cells."""

    def __init__(self, column: Column, tests: Tests) -> None:
        self.header, self.sample, self._tests = plain(column.header), sample_of(column), tests
        self.words = list(dict.fromkeys(map(shown, self.sample)))
        cells = column.cells if column.timestamps is None else self.sample
        self.varies = len(cells) > 1
        # One cancellation matters, so every cell is looked at.
        self.cancellation = next(filter(statuses.is_cancellation, cells), None)

    def holds(self, declared: str) -> bool:
        """Return whether nearly all the filled cells are of a type of columns.toml."""
        test = self._tests.get(declared.removesuffix(" list"))
        if not (test and self.sample):
            return False
        if declared == "mask":  # one such cell shows that digits beside it are weekdays too
            return any(_passes(test, cell) for cell in self.sample) and self.holds("weekdays")
        misfits = (cell for cell in self.sample if not _passes(test, cell))
        return next(islice(misfits, int(_MOST_MISFITS * len(self.sample)), None), None) is None


def has_no_dates(table: Table) -> bool:
    """Return whether the table's scheduled times are only times of day, with no column of dates."""
    names = ("arrival_time", "departure_time", "time", "start_time", "end_time")
    cells = [cell for name in names if name in table for cell in sample_of(table.columns[name])]
    if not cells or any(name in table for name in _DATES):
        return False
    return not any(_passes(lambda cell: _stamp(cell).days, cell) for cell in cells)
