"""Read Excel and OpenDocument workbooks, and choose which sheets to use."""

import io
from collections.abc import Iterator
from datetime import date, datetime, time
from fnmatch import fnmatchcase
from typing import NamedTuple

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.sources.grid import Header, Row, find_header, gather
from gate_opt.inputs.sources.sheet_scan import Scan, scan_workbook
from gate_opt.inputs.tables.cells import Cell, shown
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.meanings import direction_in
from gate_opt.inputs.tables.spellings import names_text
from gate_opt.inputs.tables.table import Account, Table, Unreadable
from gate_opt.model.records import Notice
from gate_opt.model.spelling import key
from gate_opt.settings.airport import Settings

_SHEET_NAMES = {"gates": ("gates", "stands"), "plan": ("plan", "assignments")}
_NAME_GATES_TOO = ("schedule", "closures", "neighbours", "preferences", "rules", "plan")
_SIDES = ("arrival", "departure")
_DAY_ZERO = datetime(1899, 12, 31)


class Sheet(NamedTuple):
    """A candidate for reading: a worksheet, a database table or a JSON list."""

    name: str
    visible: bool
    rows: list[list[Cell]]
    header: Header

    def numbered(self) -> Iterator[Row]:
        return enumerate(self.rows, start=1)


def read_workbook(
    raw: bytes, file: str, matcher: Matcher, settings: Settings
) -> list[tuple[Table, Match]]:
    """Return a table for each chosen sheet of the workbook."""
    scans = scan_workbook(raw, file)
    sheets = _load(raw, scans or {}, matcher)
    if not sheets:
        raise Unreadable(Fault("is empty", "Export it again, with a header row.", file))
    chosen, notices = choose_sheets(sheets, file, matcher.kind, settings, "sheet")
    tables = []
    for sheet in chosen:
        name = file if len(sheets) == 1 else f"{file} [{sheet.name}]"
        row, match = sheet.header
        below = (
            (n, [_duration_if_1900(c) for c in cells]) for n, cells in sheet.numbered() if n > row
        )
        account = Account(matcher.kind, file, "Excel", sheet=sheet.name, header_row=row)
        table = Table(name, account, *gather(below, match, account, typed=True), notices=[*notices])
        # A binary workbook has no scans, so its error cells cannot be told from blanks.
        if scans is None and matcher.kind != "schedule":
            _doubt_blanks(table)
        tables.append((table, match))
    return tables


def _doubt_blanks(table: Table) -> None:
    """Warn of blank cells, which in a binary workbook may be errors or merged cells."""
    table.drop_decoration()  # the blanks of empty rows and footers do not count
    if blank := [column.header for column in table.ours().values() if column.blank().any()]:
        message = (
            f"{table.name}: blanks in {names_text(blank)} limit nothing, but in this format an "
            "error or a merged cell may read as blank too. Save it as xlsx to be sure"
        )
        table.notices.append(Notice("blank_cells", message))


def _load(raw: bytes, scans: dict[str, Scan], matcher: Matcher) -> list[Sheet]:
    """Load the non-empty worksheets, with error cells restored and merged cells filled in."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        scan = scans.get(about.name, Scan())
        sheet = book.get_sheet_by_name(about.name)
        rows: list[list[Cell]] = sheet.to_python(skip_empty_area=False)
        for (row, column), error in scan.errors.items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = error
        header = find_header(enumerate(rows, start=1), matcher)
        if header is None:
            continue
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or scan.merged:
            # Copy a merged cell to all that it spans, but do not spread a heading across the table.
            if header.row <= top < len(rows) and left < len(rows[top]):
                last = right if any(map(shown, rows[top][:left])) else left
                for cells in rows[top : bottom + 1]:
                    cells[left : last + 1] = [rows[top][left]] * len(cells[left : last + 1])
        sheets.append(Sheet(about.name, about.visible == SheetVisibleEnum.Visible, rows, header))
    return sheets


def _duration_if_1900(cell: Cell) -> Cell:
    """Convert a date in 1900 to a duration, as that is how Excel stores 24:00 and 25:30."""
    if isinstance(cell, date) and cell.year == 1900:
        return (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO
    return cell


def choose_sheets(
    sheets: list[Sheet], file: str, kind: str, settings: Settings, noun: str
) -> tuple[list[Sheet], list[Notice]]:
    """Return the sheets to read, and any notices.

    They are those that `reading.sheet` names, or else those whose columns fit this `kind` of file,
    such as "gates". `noun` is the word for a sheet in messages, such as "table" for a database.
    """
    setting = settings.reading.sheet
    wanted = setting.get(kind) if isinstance(setting, dict) else setting
    fitting = [sheet for sheet in sheets if not sheet.header.match.missing]
    if kind == "gates":
        fitting = [sheet for sheet in fitting if not _is_another_kind(sheet, settings)] or fitting
    notices = []
    if wanted is not None:
        named = [sheet for sheet in sheets if sheet.name.strip().lower() == wanted.strip().lower()]
        named = named or [s for s in sheets if fnmatchcase(s.name.lower(), wanted.lower())]
        # A single sheet name applies to every workbook, so use it only where it can be meant.
        if named and (isinstance(setting, dict) or not fitting):
            return named, []
        if chosen := [sheet for sheet in named if sheet in fitting]:
            return chosen, []
        problem = f"has no {noun} {wanted!r}"
        if not named and (isinstance(setting, dict) or (kind == "schedule" and len(sheets) > 1)):
            raise InputError(Fault(problem, _ask(sheets, kind), file))
        if kind == "schedule" and not named:
            notices.append(Notice("sheet", f"{file} {problem}; its only {noun} is read"))
    return _by_columns(sheets, fitting, file, kind, noun), notices


def _by_columns(
    sheets: list[Sheet], fitting: list[Sheet], file: str, kind: str, noun: str
) -> list[Sheet]:
    """Choose sheets by their columns and names, or raise if several fit equally well.

    `fitting` are those that have every required column. A sheet of arrivals and a sheet of
    departures are chosen together. If nothing fits, the closest match is returned.
    """
    if not fitting:
        halves = [[s for s in sheets if s.header.match.missing == [absent]]
                  for absent in ("departure_time", "arrival_time")]  # fmt: skip
        if not all(halves):  # the direction may be only in the sheets' names
            undirected = [s for s in sheets if s.header.match.missing == ["direction"]]
            halves = [[s for s in undirected if direction_in(s.name) == side] for side in _SIDES]
        if all(len(half) == 1 for half in halves):
            return halves[0] + halves[1]
        return [max(sheets, key=lambda sheet: sheet.header.match.score)]
    fitting = [sheet for sheet in fitting if sheet.visible] or fitting
    if kind == "schedule" and sorted(direction_in(s.name) or "" for s in fitting) == [*_SIDES]:
        return fitting
    if kind != "schedule":  # a second schedule sheet may be another day, so never skip it
        names = _SHEET_NAMES.get(kind, (kind,))
        fitting = [sheet for sheet in fitting if key(sheet.name) in names] or fitting
    if len(fitting) > 1:
        raise InputError(
            Fault(f"has several {noun}s that could be the {kind}", _ask(fitting, kind), file)
        )
    return fitting


def _is_another_kind(sheet: Sheet, settings: Settings) -> bool:
    """Return whether the sheet also fits another kind of file that names gates.

    A fit does not count if its `turn_id` was only guessed from a loose synonym.
    """
    headers = sheet.header.match.headers
    matches = (Matcher(kind, settings.columns)(headers) for kind in _NAME_GATES_TOO)
    return any(not match.missing and "turn_id" not in match.guessed for match in matches)


def _ask(sheets: list[Sheet], kind: str) -> str:
    """Return the remedy that tells the user how to choose among the sheets."""
    names = names_text([sheet.name for sheet in sheets])
    return f'Choose among {names} with --sheet ("*" is all), or sheet.{kind} under [reading].'
