"""A file's columns under our names, and the faults found in them."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.tables.cells import BadCell, Cell, is_blank, is_nothing, plain, shown
from gate_opt.inputs.tables.headers import NAMED, SPARE, Match
from gate_opt.model.records import Notice
from gate_opt.model.spelling import key

Array = NDArray[Any]
Days = tuple[date, date]  # the first and the last
_TOTALS = {key(word) for word in ("total", "totals", "grand total", "sum", "合计", "总计", "Summe")}
_PROSE = re.compile(r"[^\W\d]{4}.*[ :]| .*[^\W\d]{4}|©")
_FOOT_ROWS = 20
_STATED = re.compile(r"(?i)\bof (\d[\d,]*) (?:rows|records|results|flights|entries)")
FATES = ("faulty", "planned", "merged", "left_out")


class Unreadable(InputError):
    """The error for a file that yields no table at all."""


def objects(values: Sequence[Any]) -> Array:
    """Return a one-dimensional object array of the values, even if they are tuples."""
    return np.fromiter(values, object, len(values))


def _as_python(array: pa.Array) -> list[Cell]:
    """Convert an Arrow array to a list of Python values.

    A value that Python cannot hold, such as the year 20260, becomes a spreadsheet error.
    """
    try:
        return array.to_pylist()
    except (OverflowError, ValueError):
        if len(array) == 1:
            return ["#VALUE!"]
        return [_as_python(array.slice(i, 1))[0] for i in range(len(array))]


class Column:
    """A dictionary-encoded column, so that each distinct cell is parsed only once.

    `cells` has the distinct values, and `codes` has each row's index into them.
    """

    def __init__(self, header: str, source: "pa.Array | tuple[list[Cell], Array]") -> None:
        self.header = header
        self._source = source
        typed = isinstance(source, pa.Array) and pa.types.is_timestamp(source.type)
        self.timestamps: Any = source if typed else None

    @staticmethod
    def of(header: str, cells: Iterable[Cell]) -> "Column":
        """Return a column of these cells, in which True, 1 and 1.0 stay distinct."""
        seen: dict[tuple[type, Cell], int] = {}
        codes = [seen.setdefault((type(cell), cell), len(seen)) for cell in cells]
        return Column(header, ([cell for _, cell in seen], np.array(codes, np.int32)))

    @cached_property
    def _distinct(self) -> tuple[list[Cell], Array]:
        """Return the distinct cells, and each row's index into them."""
        source = self._source
        if isinstance(source, tuple):
            return source
        if pa.types.is_nested(source.type) or pa.types.is_null(source.type):
            return _as_python(source), np.arange(len(source))
        encoded = pc.dictionary_encode(source, null_encoding="encode")
        return _as_python(encoded.dictionary), encoded.indices.to_numpy()

    @property
    def cells(self) -> list[Cell]:
        return self._distinct[0]

    @property
    def codes(self) -> Array:
        return self._distinct[1]

    def __len__(self) -> int:
        return len(self.codes if self.timestamps is None else self.timestamps)

    def cell(self, index: int) -> Cell:
        if self.timestamps is not None:
            return _as_python(self.timestamps.slice(index, 1))[0]
        return self.cells[self.codes[index]]

    def where(self, test: Callable[[Cell], object]) -> Array:
        """Return a mask of the rows whose cell passes the test."""
        return np.array([bool(test(cell)) for cell in self.cells], bool)[self.codes]

    def parsed(self, parse: Callable[[Cell], Any]) -> tuple[list[Any], dict[int, BadCell]]:
        """Return each distinct cell's value, or None if it is bad, and the errors by its index."""
        values, bad = [], {}
        for code, cell in enumerate(self.cells):
            try:
                values.append(parse(cell))
            except BadCell as error:
                values.append(None)
                bad[code] = error.with_traceback(None)
        return values, bad

    def blank(self) -> Array:
        if self.timestamps is not None:
            return self.timestamps.is_null().to_numpy(zero_copy_only=False)
        return self.where(is_blank)

    def nothing(self) -> Array:
        """Return a mask of the cells that are blank, or hold N/A, a dash or the like."""
        return self.blank() if self.timestamps is not None else self.where(is_nothing)

    def take(self, kept: Array) -> "Column":
        """Return a column of the rows at these indices."""
        if self.timestamps is not None:
            return Column(self.header, self.timestamps.take(kept))
        used, codes = np.unique(self.codes[kept], return_inverse=True)
        return Column(self.header, ([self.cells[code] for code in used], codes))


@dataclass
class Account:
    """How one table was read, for `validate`. A field that does not apply is None."""

    kind: str
    file: str
    format: str
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header_row: int | None = None
    rows: int = 0
    layout: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    # Maps our column name to the file's header.
    columns: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Add what only the readers need, which is not reported as it is."""
        self.part = 0  # its place in the order in which the tables were read
        self.name = self.file  # as faults call it, which may be with its sheet
        self.unread: dict[str, Any] = {}  # the profile of each unread column, by its header
        self.suggested: set[str] = set()  # those that a fault has named for a missing column
        self.dismissed: Sequence[str] = ()  # the headers that the settings leave unread
        self.stated_rows: float | None = None  # how many rows the file says that there are
        self.listed: Days | None = None  # the days of its first and last sound time
        self.span: Days | None = None  # the days that it can affect, if it is known to be no others
        self._fates: list[tuple[str, Array]] = []

    def record(self, fate: str, rows: ArrayLike) -> None:
        """Record one of `FATES` for the rows with these numbers."""
        self._fates.append((fate, np.asarray(rows, np.int64)))

    def fates(self) -> dict[str, int]:
        """Count the rows of each fate. A row that has several, as in a series, has the first."""
        counts, seen = {}, np.empty(0, np.int64)
        for fate in FATES:
            own = np.concatenate([seen[:0], *(rows for f, rows in self._fates if f == fate)])
            counts[fate] = len(np.setdiff1d(own, seen))
            seen = np.union1d(seen, own)
        return counts


@dataclass
class Table:
    """A file's columns under our names, with the faults and notices found in them.

    Methods take a row's index. `rows` has the row numbers that the user sees.
    """

    name: str
    account: Account
    columns: dict[str, Column]
    rows: Array
    match: Match  # of the file's headers
    notices: list[Notice] = field(default_factory=list)
    faults: dict[int, list[Fault]] = field(default_factory=dict)  # keyed by row number
    day: date | None = None  # the date for times that have none
    usual_order: str | None = None  # of its dates, if its format has a custom
    dated_in: str | None = None  # "utc" or "local", if its format says what its dates are
    stands_alone: bool = False  # whether it is for all days, as no name or other file dates it
    repeats: bool = False  # whether its rows stand for every day, or for a series of days
    # Rows of the wrong width, whose cells may have shifted.
    misshapen: set[int] = field(default_factory=set)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __len__(self) -> int:
        return len(self.rows)

    def ours(self) -> dict[str, Column]:
        """Return the columns that are mapped to our names."""
        return {name: cells for name, cells in self.columns.items() if not name.startswith(SPARE)}

    def spare(self, place: int) -> Column:
        """Return the column at this index in the file, whose header is none of ours."""
        return self.columns[f"{SPARE}{place}"]

    def headers(self) -> dict[str, str]:
        """Return the file's header for each of our columns and each named column."""
        named = {name.removeprefix(NAMED): cells for name, cells in self.columns.items()}
        return {n: " ".join(c.header.split()) for n, c in named.items() if not n.startswith(SPARE)}

    def warn(self, code: str, message: str) -> None:
        """Record a notice, which begins with the table's name."""
        self.notices.append(Notice(code, f"{self.name}: {message}"))

    def trial(self) -> "Table":
        """Return a copy in which to read cells whose faults must not reject their rows."""
        return replace(self, faults={}, notices=[], account=replace(self.account))

    def reject(self, index: int, column: str | None, problem: str, remedy: str = "") -> None:
        """Record a fault in a cell, unless it already has one or its row is misshapen."""
        row = int(self.rows[index])
        cells = self.columns.get(column or "")
        header = column if cells is None else cells.header
        found = self.faults.setdefault(row, [])
        if row not in self.misshapen and all(fault.column != header for fault in found):
            value = shown(cells.cell(index))[:200] if cells is not None else ""
            if problem.startswith("is not") and column in self.match.guessed:
                section = f"[columns.{self.account.kind}]"
                remedy += f' If the column is something else, set {column} = "" under {section}.'
            found.append(Fault(problem, remedy, self.name, row, header, value or None))

    def reject_all(self, mask: Array, column: str, problem: str, remedy: str = "") -> None:
        """Record the same fault in this column of each row that the mask selects."""
        for index in np.flatnonzero(mask).tolist():
            self.reject(index, column, problem, remedy)

    def refusal(self, index: int, column: str, problem: str, remedy: str) -> InputError:
        """Return an error that refuses the whole file, quoting one cell as evidence."""
        cells = self.columns[column]
        row, value = int(self.rows[index]), shown(cells.cell(index))
        return InputError(Fault(problem, remedy, self.name, row, cells.header, value))

    def rejected(self) -> Array:
        """Return a mask of the rows that have faults."""
        return np.isin(self.rows, list(self.faults)) if self.faults else np.zeros(len(self), bool)

    def all_faults(self) -> list[Fault]:
        return [fault for row in sorted(self.faults) for fault in self.faults[row]]

    def reject_cells(self, column: str, bad: dict[int, BadCell], among: Array | bool) -> None:
        """Record the errors of `Column.parsed` as faults, in the rows that `among` selects."""
        codes = self.columns[column].codes
        for index in np.flatnonzero(np.isin(codes, list(bad)) & among).tolist() if bad else ():
            self.reject(index, column, bad[codes[index]].problem, bad[codes[index]].remedy)

    def read(self, column: str, parse: Callable[[Cell], Any], among: Array | bool = True) -> Array:
        """Return each row's parsed cell, or None if the column is absent or the cell bad.

        Bad cells are recorded as faults, but only in the rows that `among` selects.
        """
        if column not in self:
            return np.full(len(self), None, object)
        values, bad = self.columns[column].parsed(parse)
        self.reject_cells(column, bad, among)
        return objects(values)[self.columns[column].codes]

    def require(self, column: str, parse: Callable[[Cell], Any]) -> Array:
        """Parse a column as `read` does, and also record a fault for each blank cell."""

        def present(cell: Cell) -> Any:
            if (value := parse(cell)) is None:
                raise BadCell("is blank", "Fill it in.")
            return value

        return self.read(column, present)

    def keep(self, kept: Array) -> None:
        """Keep only the rows that the mask selects, and drop the faults of the others."""
        if kept.all():
            return
        for row in self.rows[~kept].tolist() if self.faults else ():
            self.faults.pop(row, None)
        self.take(np.flatnonzero(kept))

    def take(self, indices: Array) -> None:
        """Make the table the rows at these indices, which may repeat."""
        self.columns = {name: column.take(indices) for name, column in self.columns.items()}
        self.rows = self.rows[indices]

    def leave_out(self, mask: Array, code: str = "", why: str = "") -> None:
        """Remove rows that need no stand, and count them. With a `code`, give a notice too."""
        self.account.record("left_out", rows := np.unique(self.rows[mask]))
        if code and len(rows):
            self.warn(code, f"{len(rows):,} row(s) left out as {why}")
        self.keep(~mask)

    def split_off(self, taken: Array) -> "Table":
        """Remove the rows that the mask selects, and return them as a new table."""
        other = replace(self, faults=dict(self.faults))
        other.keep(taken)
        self.keep(~taken)
        return other

    def drop_decoration(self) -> None:
        """Leave out empty rows, ruled lines, repeats of the header, and totals or notes below."""
        empty = np.ones(len(self), bool)
        for column in sorted(self.ours().values(), key=lambda c: c.timestamps is None):
            if empty.any():
                empty &= column.blank() if column.timestamps is not None else _filler(column)
        self.keep(~empty)
        for _ in range(_FOOT_ROWS if self.account.header_row is not None else 0):
            if len(self) < 2 or not (what := self._last_row_as_footer()):
                break
            last = " ".join(shown(column.cell(len(self) - 1)) for column in self.columns.values())
            if stated := _STATED.search(last):  # as in "Showing 100 of 300 rows"
                self.account.stated_rows = int(stated[1].replace(",", ""))
            self.warn("row_ignored", f"row {self.rows[-1]} is taken for a {what} and not read")
            self.keep(np.arange(len(self)) < len(self) - 1)

    def _last_row_as_footer(self) -> str | None:
        """Return "total" or "note" if the last row looks like one, or else None."""
        cells = (shown(column.cell(len(self) - 1)) for column in self.ours().values())
        first, *others = dict.fromkeys(filter(None, cells)) or [""]
        if key(first) in _TOTALS:
            return "total"
        # In the gates file a single cell is a valid row, so a note there is a fault instead.
        alone = self.account.kind != "gates" and not any(re.search(r"\d", cell) for cell in others)
        prose = _PROSE.search(plain(first)) and (not others or self.rows[-1] in self.misshapen)
        return "note" if alone and prose else None


def _filler(column: Column) -> Array:
    """Return a mask of the cells that are blank, ruled lines or repeats of the header."""
    header = shown(column.header)
    return column.where(
        lambda cell: is_blank(cell) or shown(cell) == header or not shown(cell).strip("-=_+:")
    )
