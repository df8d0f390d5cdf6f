"""Write CSV and Excel files, in which a user's text is never taken for a formula."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unicodedata import east_asian_width

import pyarrow as pa
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from gate_opt.errors import InputError
from gate_opt.report.charts.colours import INK, paints

# Text that looks like a formula gets a leading apostrophe. So does such text that already has one,
# so that reading always removes exactly one.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")

_SHEET_ROWS = 1_048_576  # Excel's limits
_CELL_CHARACTERS = 32_767
_WIDEST = 100  # characters
_LAST_FROZEN = ("gate_id", "time", "departure_flight", "plan_date")  # the first that a sheet has
_NUMBER_FORMATS = {
    "match_rate": "0.0%",
    "pier_service": "0.0%",
    "usual_share": "0.0%",
    "expected_conflicts": "0.00",
    "utilisation": "0%",
    "passengers": "#,##0",
    "maintenance_cost": "#,##0",
    "mean_walk_m": "#,##0",
    "needed_minutes": "0",
    "available_minutes": "0",
}


def _rows(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    for batch in table.to_batches(max_chunksize=10_000):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _guarded(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_csv(table: pa.Table, file: Path) -> None:
    """Write the table as CSV, with a byte-order mark so that Excel reads it as UTF-8."""
    with file.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(table.column_names)
        writer.writerows(map(_guarded, row) for row in _rows(table))


def _cell_style(column: pa.Field) -> dict[str, Any]:
    """Return the Excel format for a column's cells."""
    if pa.types.is_timestamp(column.type):
        return {"num_format": "yyyy-mm-dd hh:mm", "align": "left"}
    if pa.types.is_date(column.type):
        return {"num_format": "yyyy-mm-dd", "align": "left"}
    if pa.types.is_floating(column.type):
        return {"num_format": _NUMBER_FORMATS.get(column.name, "#,##0.0000")}
    if pa.types.is_string(column.type):  # `@` keeps it text even when someone edits the cell
        wrap = column.name.endswith("_in_order")
        return {"text_wrap": True} if wrap else {"num_format": "@"}
    return {}


def _width(name: str, column: pa.ChunkedArray) -> int:
    """Return a column's width in characters, with room for the header's filter button."""
    texts = [] if pa.types.is_floating(column.type) else map(str, column.unique().to_pylist())
    widths = (len(text) + sum(east_asian_width(c) in "WF" for c in text) for text in texts)
    return min(max([len(name) + 3, *widths]) + 2, _WIDEST)


def _write_text(sheet: Worksheet, row: int, column: int, text: str, style: Any) -> None:
    """Write a cell as literal text. Raise if it is too long for Excel."""
    if len(text) > _CELL_CHARACTERS:
        raise InputError("a cell would hold more text than Excel allows. Export CSV or Parquet")
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and write it unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _write_sheet(book: Workbook, name: str, table: pa.Table) -> None:
    """Write a table as a formatted sheet, with filters, frozen headers and a print layout."""
    if table.num_rows >= _SHEET_ROWS:
        raise InputError("there are more rows than Excel allows. Export fewer days, or Parquet")
    sheet, names = book.add_worksheet(name), table.column_names
    header = book.add_format({"bold": True, "font_color": "#ffffff", "bg_color": INK})
    plain = [{"valign": "top"} | _cell_style(column) for column in table.schema]
    usual = [book.add_format(style) for style in plain]
    without_gate = [book.add_format(style | {"bg_color": "#fbe9e5"}) for style in plain]
    categories = table["category"].unique().to_pylist() if "category" in names else []
    painted = {
        category: book.add_format({"num_format": "@", "bg_color": paint.fill})
        for category, paint in paints(categories).items()
    }
    for n, title in enumerate(names):
        sheet.write_string(0, n, title, header)
        sheet.set_column(n, n, _width(title, table[title]))
    for row, cells in enumerate(_rows(table), 1):
        temporary = "gate_id" in names and cells[names.index("gate_id")] is None
        for n, (cell, style) in enumerate(
            zip(cells, without_gate if temporary else usual, strict=True)
        ):
            if isinstance(cell, str):
                _write_text(sheet, row, n, cell, painted[cell] if names[n] == "category" else style)
            else:
                sheet.write(row, n, cell, style)
    key = next(name for name in _LAST_FROZEN if name in names)
    sheet.freeze_panes(1, names.index(key) + 1)
    sheet.autofilter(0, 0, table.num_rows, len(names) - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)


def write_workbook(tables: dict[str, pa.Table], file: Path) -> None:
    with Workbook(file) as book:
        for name, table in tables.items():
            _write_sheet(book, name, table)
