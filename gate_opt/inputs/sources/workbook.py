"""Read Excel and OpenDocument workbooks, and choose which sheets to use."""

import io
from collections.abc import Callable
from datetime import date, datetime, time
from fnmatch import fnmatchcase
from functools import partial
from typing import NamedTuple

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.sources.grid import Header, find_header
from gate_opt.inputs.sources.request import Request
from gate_opt.inputs.sources.sheet_scan import Place, Scan, scan_workbook
from gate_opt.inputs.tables.cells import Cell, shown
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.meanings import direction_in
from gate_opt.inputs.tables.spellings import names_text
from gate_opt.inputs.tables.table import Column, Table
from gate_opt.model.spelling import key

TOP_LEVEL = "the top level"  # the name of a JSON list that is under no key
_SHEET_NAMES = {"gates": ("gates", "stands"), "plan": ("plan", "assignments")}
_NAME_GATES_TOO = ("schedule", "closures", "neighbours", "preferences", "rules", "plan")
_SIDES = ("arrival", "departure")
_DAY_ZERO = datetime(1899, 12, 31)


class Sheet(NamedTuple):
    """A candidate for reading: a worksheet, a database table or a JSON list."""

    name: str
    match: Match
    read: Callable[[], Table]
    visible: bool = True


def read_workbook(raw: bytes, request: Request) -> list[Table]:
    """Return a table for each chosen sheet, with its error cells and merged cells filled in."""
    scans = scan_workbook(raw, request)

    def read(rows: list[list[Cell]], header: Header, merged: list[tuple[Place, Place]]) -> Table:
        for (top, left), (bottom, right) in merged:
            # Copy a merged cell to all that it spans, but do not spread a heading across the table.
            if header.row <= top < len(rows) and left < len(rows[top]):
                last = right if any(map(shown, rows[top][:left])) else left
                for cells in rows[top : bottom + 1]:
                    cells[left : last + 1] = [rows[top][left]] * len(cells[left : last + 1])

        def column_at(place: int) -> Column:
            cells = (_duration_if_1900(row[place]) for row in rows[header.row :])
            return Column.of(header.match.headers[place], cells)

        numbers = range(header.row + 1, len(rows) + 1)
        table = request.table("Excel", header.match, column_at, numbers)
        table.account.header_row = header.row
        if scans is None and request.matcher.kind != "schedule":
            _doubt_blanks(table)
        return table

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    sheets = []
    for about in (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
        sheet, scan = book.get_sheet_by_name(about.name), (scans or {}).get(about.name, Scan())
        rows: list[list[Cell]] = sheet.to_python(skip_empty_area=False)
        for (row, column), error in scan.errors.items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = error
        if header := find_header(enumerate(rows, start=1), request.matcher):
            own = partial(read, rows, header, sheet.merged_cell_ranges or scan.merged)
            visible = about.visible == SheetVisibleEnum.Visible
            sheets.append(Sheet(about.name, header.match, own, visible))
    return read_chosen(sheets, request, "sheet")


def _doubt_blanks(table: Table) -> None:
    """Warn of blank cells, which in a binary workbook may be errors or merged cells."""
    table.drop_decoration()  # the blanks of empty rows and footers do not count
    if blank := [column.header for column in table.ours().values() if column.blank().any()]:
        message = (
            f"blanks in {names_text(blank)} limit nothing, but in this format an error or a merged "
            "cell may read as blank too. Save it as xlsx to be sure"
        )
        table.warn("blank_cells", message)


def _duration_if_1900(cell: Cell) -> Cell:
    """Convert a date in 1900 to a duration, as that is how Excel stores 24:00 and 25:30."""
    if isinstance(cell, date) and cell.year == 1900:
        return (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO
    return cell


def read_chosen(sheets: list[Sheet], request: Request, noun: str) -> list[Table]:
    """Read the sheets that `reading.sheet` names, or else those whose columns fit.

    `noun` is the word for a sheet in messages, such as "table" for a database.
    """
    if not sheets:
        raise request.unreadable("is empty", f"Export it again, with a {noun} of rows.")
    kind, setting = request.matcher.kind, request.settings.reading.sheet
    wanted = setting.get(kind, "") if isinstance(setting, dict) else setting or ""
    named = [sheet for sheet in sheets if sheet.name.strip().lower() == wanted.strip().lower()]
    named = named or [sheet for sheet in sheets if fnmatchcase(sheet.name.lower(), wanted.lower())]
    # A single name applies to every workbook, so it counts only where it can be meant.
    for_this_kind = isinstance(setting, dict)
    if wanted and not named and (for_this_kind or (kind == "schedule" and len(sheets) > 1)):
        raise _choice(f"has no {noun} {wanted!r}", sheets, request)
    fitting = [sheet for sheet in sheets if not sheet.match.missing]
    if kind == "gates":
        fitting = [sheet for sheet in fitting if not _is_another_kind(sheet, request)] or fitting
    if fitting and not for_this_kind:
        named = [sheet for sheet in named if sheet in fitting]
    tables = []
    for sheet in named or _by_columns(sheets, fitting, request, noun):
        tables.append(table := sheet.read())
        table.account.sheet = None if sheet.name == TOP_LEVEL else sheet.name
        if table.account.sheet and (len(sheets) > 1 or noun != "sheet"):
            table.name = f"{request.file} [{sheet.name}]"
    return tables


def _by_columns(
    sheets: list[Sheet], fitting: list[Sheet], request: Request, noun: str
) -> list[Sheet]:
    """Choose sheets by their columns and names, or raise if several fit equally well.

    `fitting` are those that have every required column. A sheet of arrivals and a sheet of
    departures are chosen together. If nothing fits, the closest match is returned.
    """
    kind = request.matcher.kind
    if not fitting:
        halves = [[s for s in sheets if s.match.missing == [f"{side}_time"]] for side in _SIDES]
        if not all(halves):  # the direction may be only in the sheets' names
            undirected = [s for s in sheets if s.match.missing == ["direction"]]
            halves = [[s for s in undirected if direction_in(s.name) == side] for side in _SIDES]
        if all(len(half) == 1 for half in halves):
            return halves[0] + halves[1]
        return [max(sheets, key=lambda sheet: sheet.match.score)]
    fitting = [sheet for sheet in fitting if sheet.visible] or fitting
    if kind == "schedule" and sorted(direction_in(s.name) or "" for s in fitting) == [*_SIDES]:
        return fitting
    if kind != "schedule":  # a second schedule sheet may be another day, so never skip it
        names = _SHEET_NAMES.get(kind, (kind,))
        fitting = [sheet for sheet in fitting if key(sheet.name) in names] or fitting
    if len(fitting) > 1:
        raise _choice(f"has several {noun}s that could be the {kind}", fitting, request)
    return fitting


def _is_another_kind(sheet: Sheet, request: Request) -> bool:
    """Return whether the sheet also fits another kind of file that names gates.

    A fit does not count if its `turn_id` was only guessed from a loose synonym.
    """
    columns = request.settings.columns
    matches = (Matcher(kind, columns)(sheet.match.headers) for kind in _NAME_GATES_TOO)
    return any(not match.missing and "turn_id" not in match.guessed for match in matches)


def _choice(problem: str, sheets: list[Sheet], request: Request) -> InputError:
    """Return an error that tells the user how to choose among the sheets."""
    names, kind = names_text([sheet.name for sheet in sheets]), request.matcher.kind
    remedy = f'Choose among {names} with --sheet ("*" is all), or sheet.{kind} under [reading].'
    return InputError(Fault(problem, remedy, request.file))
