"""Open the input files of each kind, and collect all the faults and notices found."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from pathlib import PurePath
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.sources.formats import open_source
from gate_opt.inputs.sources.parquet import read_arrow, read_frame
from gate_opt.inputs.sources.paths import Source, find_sources
from gate_opt.inputs.sources.request import Request
from gate_opt.inputs.tables.headers import Matcher
from gate_opt.inputs.tables.meanings import direction_in
from gate_opt.inputs.tables.rival_headers import resolve_rival_headers
from gate_opt.inputs.tables.table import Account, Column, Table, Unreadable
from gate_opt.inputs.values import unread
from gate_opt.inputs.values.directory import Directory
from gate_opt.inputs.values.labels import Labels
from gate_opt.inputs.values.profile import tests_of_values
from gate_opt.model.records import Dated, Gate, Notice
from gate_opt.planning.days.schedule import FileRead
from gate_opt.settings.airport import Files, Settings
from gate_opt.settings.columns import COLUMNS

KINDS = tuple(kind for kind in COLUMNS if kind in Files.model_fields)
_DATES = {"date", "year", "month", "day"}
Frames = Mapping[str, pd.DataFrame | pa.Table]  # by kind of file
# Rearranges a table's columns as soon as it is opened, as when columns of ticks become one list.
Reshape = Callable[[Table], None]
Record = TypeVar("Record")


@dataclass
class Loader:
    """Opens input files as tables, and collects their faults, notices and accounts."""

    settings: Settings
    frames: Frames = field(default_factory=dict)
    day: date | None = None  # the one day asked for, if there is one
    fatal: list[Fault] = field(default_factory=list)  # these stop every day
    faults: list[Fault] = field(default_factory=list)  # these stop the days that they touch
    notices: list[Dated] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)
    files: list[FileRead] = field(default_factory=list)  # with only their sizes and hashes
    choose: Callable[[list[Source]], list[Source]] = list  # picks the schedule files to read
    required: Collection[str] = ("schedule", "gates")  # the kinds of file that must be given
    several: bool = False  # whether the schedule has more than one file
    gates: Sequence[Gate] = ()  # once they are read, so that a column of their names is recognised

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.settings)

    def directories(self) -> tuple[Directory, Directory]:
        """Return the stands' names and their terminals'. Without gates, any name is accepted."""
        names = [gate.gate_id for gate in self.gates]
        terminals = [gate.terminal for gate in self.gates if gate.terminal]
        return Directory("gate", names or None), Directory("terminal", terminals if names else None)

    @contextmanager
    def reading(self, table: Table) -> Iterator[None]:
        """Record any error raised while the table is read, then its headers and notices."""
        try:
            yield
        except InputError as error:
            self.fatal += error.faults
            table.account.record("faulty", table.rows)
        table.account.columns = table.headers()
        self.notices += [(None, notice) for notice in table.notices]

    def opened(
        self, matcher: Matcher, pattern: str | None, reshape: Reshape | None = None
    ) -> Iterator[Table]:
        """Yield the tables of one kind of input, with their headers matched.

        They come from `frames` if it has that kind, or else from the file, folder or glob
        `pattern`. Files are opened one at a time, so that only one is in memory in its raw form.
        """
        kind = matcher.kind
        tables: Iterable[Table] = ()
        if kind in self.frames:
            tables = self._from_frame(matcher)
        elif pattern:
            tables = self._from_files(matcher, pattern)
        elif kind in self.required:
            remedy = f"Give --{kind}, or name it under [files] in airport.toml."
            self.fatal.append(Fault(f"no {kind} file is named", remedy))
        tests = tests_of_values(self.labels, *self.directories())
        try:
            for table in tables:
                table.account.part = len(self.accounts)
                self.accounts.append(table.account)
                if reshape:
                    reshape(table)
                _add_direction(table)
                # If required columns are missing, we cannot tell which rows are empty.
                if table.match.missing in ([], ["arrival_time"], ["departure_time"]):
                    table.drop_decoration()
                self.fatal += resolve_rival_headers(table)
                unread.add_profiles(table, matcher, tests)
                _describe(table, matcher)
                yield table
        except InputError as error:
            self.fatal += error.faults
        self.fatal += _incomplete([account for account in self.accounts if account.kind == kind])

    def tables(
        self,
        kind: str,
        pattern: str | None,
        reshape: Reshape | None = None,
        named: Collection[str] = (),
    ) -> Iterator[Table]:
        """Yield the tables of one kind that have their required columns, with any `named` ones."""
        matcher = Matcher(kind, self.settings.columns, named)
        for table in self.opened(matcher, pattern, reshape):
            if self.has_columns(table, matcher):
                self.fatal += unread.would_change_the_plan(table, self.settings)
                yield table

    def records(
        self, tables: Iterable[Table], read: Callable[[Table], Iterable[Record]]
    ) -> tuple[Record, ...]:
        """Return the records that `read` makes of each table, and add its faults to `fatal`."""
        records: list[Record] = []
        for table in tables:
            with self.reading(table):
                records += read(table)
            self.fatal += table.all_faults()
        return tuple(records)

    def has_columns(self, table: Table, matcher: Matcher) -> bool:
        """Return whether the table has its required columns, and record faults if not."""
        faults = list(matcher.faults(table.match, table.name))
        faults += [] if table.match.is_data else unread.missing_columns(table)
        self.fatal += faults
        if faults:
            table.account.record("faulty", table.rows)
            self.notices += [(None, notice) for notice in table.notices]
        return not faults

    def files_read(self) -> tuple[FileRead, ...]:
        """Return a record of each file, with its rows, its rejected rows and its days."""
        rejected = Counter(file for file, row in {(f.file, f.row) for f in self.faults} if row)
        tables = defaultdict(list)
        for account in self.accounts:
            tables[account.kind, account.file].append(account)
        records = []
        for file in self.files:
            own = tables[file.kind, file.source_file]
            days = [day for account in own for day in account.listed or ()]
            record = file._replace(
                rows_read=sum(account.rows for account in own) if own else None,
                rejected_rows=sum(rejected[account.name] for account in own),
                first_day=min(days, default=None),
                last_day=max(days, default=None),
            )
            records.append(record)
        return tuple(records)

    def _from_frame(self, matcher: Matcher) -> Iterator[Table]:
        """Yield the table that was passed in as a DataFrame or an Arrow table."""
        frame = self.frames[matcher.kind]
        if frame.shape == (0, 0) and matcher.kind not in ("schedule", "gates"):
            return
        noun = "DataFrame" if isinstance(frame, pd.DataFrame) else "table"
        request = Request(f"the {matcher.kind} {noun}", matcher, self.settings)
        if isinstance(frame, pd.DataFrame):
            table = read_frame(frame, request)
        else:
            table = read_arrow(frame, "Arrow", request)
        table.day, table.stands_alone = self.day, True
        yield table

    def _from_files(self, matcher: Matcher, pattern: str) -> Iterator[Table]:
        """Yield the tables of each file that the pattern matches."""
        files = self.settings.files
        others = [getattr(files, kind) for kind in (*KINDS, "db") if kind != matcher.kind]
        sources, notices = find_sources(pattern, self.settings.airport, list(filter(None, others)))
        self.notices += [(None, notice) for notice in notices]
        one_of_many = matcher.kind == "schedule" and len(sources) > 1
        self.notices += _corrections(sources) if one_of_many else []
        self.several |= one_of_many
        for source in self.choose(sources) if one_of_many else sources:
            request = Request(source.path, matcher, self.settings)
            try:
                tables = open_source(source, request, self.files)
                if one_of_many and any({*table.match.places} <= _DATES for table in tables):
                    remedy = "Export it again, or move it out of the folder."
                    raise request.unreadable("has none of a schedule's columns", remedy)
            except InputError as error:
                self._note_unread(error, source.day() if one_of_many else None, source)
                continue
            for table in tables:
                table.day = source.day() or (self.day if len(sources) == 1 else None)
                # Without dates, one file is a design day, and so are its arrivals and departures.
                whole = len(sources) == 1 or direction_in(PurePath(source.path).name)
                table.stands_alone = bool(whole) and not source.day()
            yield from tables

    def _note_unread(self, error: InputError, day: date | None, source: Source) -> None:
        """Record why a file was not read. An unreadable one stops only its `day`, if it has one."""
        if day is None or not isinstance(error, Unreadable):
            self.fatal += error.faults
            return
        self.faults += [replace(fault, days=(day, day)) for fault in error.faults]
        message = f"{source.path} cannot be read, so night stops from {day} may be missing"
        self.notices.append((day + timedelta(days=1), Notice("unreadable_file", message)))


def _add_direction(table: Table) -> None:
    """Add a missing direction column from the name of the sheet, file or folder."""
    path = PurePath(table.account.file)
    names = (table.account.sheet or "", path.name, path.parent.name)
    said = next(filter(None, map(direction_in, names)), None)
    if said and table.match.missing == ["direction"]:
        table.drop_decoration()
        table.columns["direction"] = Column("its name", ([said], np.zeros(len(table), int)))
        table.match = table.match._replace(missing=[])


def _describe(table: Table, matcher: Matcher) -> None:
    """Complete the table's account and notices from its headers."""
    match = table.match
    table.account.name, table.account.rows = table.name, len(table)
    table.account.columns = table.headers()
    table.account.ignored = match.ignored
    table.account.dismissed = matcher.unread
    for remark in match.remarks:
        table.warn("column", remark)
    if match.bts:
        table.account.format += " (BTS on-time)"
        table.account.layout, table.usual_order = "legs", "month-first"


def _incomplete(accounts: list[Account]) -> Iterator[Fault]:
    """Yield a fault for files that say that there are more rows than they have together."""
    for stated, account in {a.stated_rows: a for a in accounts if a.stated_rows}.items():
        pages = [other for other in accounts if other.stated_rows == stated]
        rows = sum(page.rows for page in pages)
        # A page that only leads to more is complete once there is a page that does not.
        if rows < stated and (stated < math.inf or len(pages) == len(accounts)):
            there = f"{stated:,.0f}" if stated < math.inf else "more"
            problem = f"is incomplete: it says that there are {there} rows, but {rows:,} were read"
            yield Fault(problem, "Fetch all its pages, and name their folder.", account.file)


def _corrections(sources: list[Source]) -> Iterator[Dated]:
    """Yield a notice for each file whose name marks it as a later version of another."""
    for earlier, later in pairwise(sources):
        if later.extends(earlier):
            message = (
                f"{later.path} is taken to be later than {earlier.path}, and wins where both list "
                "a turn at overlapping times. If it replaces that file whole, remove the older"
            )
            yield later.day(), Notice("later_file", message)
