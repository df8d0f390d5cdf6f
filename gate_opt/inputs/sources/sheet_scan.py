"""Scan a workbook for what calamine does not report, and for sheets too large to load.

Calamine reads #N/A and formulas without a saved result as blank, and a blank in the gates file
accepts anything. It also loads a sheet as a rectangle, so one distant stray cell could use all the
memory.
"""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any
from xml.etree import ElementTree

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.sources.request import Request
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.cells import UNCALCULATED

Place = tuple[int, int]  # row and column, from 0
# In a sheet's XML: an error, a formula, a cell without an address, and one beyond AZ299999.
_NOT_PLAIN = [
    re.compile(rb"t=[\"']e[\"']"),
    re.compile(rb"<(\w+:)?(f[ />]|c(?=[ />])(?! r=[\"']A?[A-Z][12]?\d{1,5}[\"']))"),
]


@dataclass
class Scan:
    """The error cells, merged ranges and extent of one sheet."""

    errors: dict[Place, str] = field(default_factory=dict)
    # Ranges that calamine does not report.
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    height: int = 0
    width: int = 0
    filled: int = 0  # how many cells with a value the file stores explicitly
    characters: int = 0  # of text, in a format whose cells can say that they repeat

    def reach(self, height: int, width: int, filled: int = 1) -> None:
        """Extend the sheet to at least this height and width, and count `filled` more cells."""
        self.height, self.width = max(self.height, height), max(self.width, width)
        self.filled += filled


def scan_workbook(raw: bytes, request: Request) -> dict[str, Scan] | None:
    """Return a scan of each sheet by name, or raise if the sheets are too large.

    Return None if error cells cannot be found, as in the binary formats. An xls file is not
    scanned, as it can never be too large.
    """
    if not raw.startswith(b"PK"):
        return None
    archive, scans = zipfile.ZipFile(io.BytesIO(raw)), defaultdict[str, Scan](Scan)
    request.refuse_size(sum(member.file_size for member in archive.infolist()))
    binary = "xl/workbook.bin" in archive.namelist()
    scanner = _xlsb if binary else _ods if "content.xml" in archive.namelist() else _xlsx
    try:
        scanner(archive, scans)
    except (LookupError, TypeError, ValueError, ElementTree.ParseError):
        return None  # calamine is more lenient, and reports the damage if it cannot read it either
    spans = {sheet: scan.height * scan.width for sheet, scan in scans.items()}
    filled = sum(scan.filled for scan in scans.values())
    if sum(spans.values()) > min(limits.SHEET_CELLS, max(limits.EMPTY_CELLS, 100 * filled)):
        sheet = max(spans, key=spans.__getitem__)
        problem = f"sheet {sheet!r} spans {spans[sheet]:,} cells, beyond the workbook's limit"
        raise InputError(Fault(problem, "Delete stray cells far from the table.", request.file))
    request.refuse_size(sum(scan.characters for scan in scans.values()))
    return None if binary else scans


def _xlsx(archive: zipfile.ZipFile, scans: dict[str, Scan]) -> None:
    """Scan the sheets of an xlsx workbook. That is slow, so plain ones are passed over."""
    parts = (name for name in archive.namelist() if "worksheets/" in name)
    if not any(sign.search(xml) for xml in map(archive.read, parts) for sign in _NOT_PLAIN):
        return
    has_formulas = False
    for sheet, cells in _xlsx_rows(archive, results=False):
        scans[sheet].reach(cells[-1].row, cells[-1].column, len(cells))
        for cell in (cell for cell in cells if cell.data_type in ("e", "f")):
            has_formulas |= cell.data_type == "f"
            error = cell.value if cell.data_type == "e" else UNCALCULATED
            scans[sheet].errors[cell.row - 1, cell.column - 1] = error
    for sheet, cells in _xlsx_rows(archive, results=True) if has_formulas else ():
        for cell in cells:
            place = cell.row - 1, cell.column - 1
            if cell.data_type == "e":
                scans[sheet].errors[place] = cell.value
            else:
                scans[sheet].errors.pop(place, None)


def _xlsx_rows(archive: zipfile.ZipFile, results: bool) -> Iterator[tuple[str, list[Any]]]:
    """Yield each row's sheet and filled cells, with either formulas or their saved results."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of styles and other features that it drops
        book = openpyxl.load_workbook(archive.fp, read_only=True, data_only=results)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            for row in sheet.rows:
                # The type "str" marks a formula whose result is an empty text.
                if cells := [c for c in row if c.value is not None or c.data_type == "str"]:
                    yield sheet.title, cells


def _ods(archive: zipfile.ZipFile, scans: dict[str, Scan]) -> None:
    """Scan the sheets of an OpenDocument workbook."""
    scan, row = Scan(), 0
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        if (event, tag) == ("start", "table"):
            scan, row = scans[_attributes(element).get("name", "")], 0
        elif (event, tag) == ("end", "table-row"):
            rows = int(_attributes(element).get("number-rows-repeated", 1))
            _ods_row(element, row, rows, scan)
            row += rows
            element.clear()


def _ods_row(cells: ElementTree.Element, row: int, rows: int, scan: Scan) -> None:
    """Scan the OpenDocument row whose index is `row`, and which stands for `rows` rows."""
    column = 0
    for cell in cells:
        has, text = _attributes(cell), "".join(cell.itertext())
        repeats = int(has.get("number-columns-repeated", 1))
        down, across = (int(has.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down > 1 or across > 1:
            scan.merged.append(((row, column), (row + down - 1, column + across - 1)))
        if "error" in (value for name, value in cell.items() if name.endswith("}value-type")):
            scan.errors[row, column] = "#VALUE!"
        elif "formula" in has and "value-type" not in has and not len(cell):
            scan.errors[row, column] = UNCALCULATED
        column += repeats
        if has.keys() & {"value-type", "value"} or text.strip():
            scan.reach(row + rows, column)
            scan.characters += rows * repeats * len(text)


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _xlsb(archive: zipfile.ZipFile, scans: dict[str, Scan]) -> None:
    """Measure the sheets of an xlsb workbook.

    Each record has a type, a length and a body. Type 0 begins a row, and types 2 to 11 are cells.
    """
    for part in (n for n in archive.namelist() if re.fullmatch(r"xl/worksheets/\w+\.bin", n)):
        stream, row = archive.open(part), 0
        while (kind := _number(stream)) is not None:
            place = int.from_bytes(stream.read(_number(stream) or 0)[:4], "little")
            if kind == 0:
                row = place
            elif 2 <= kind <= 11:
                scans[part].reach(row + 1, place + 1)


def _number(stream: IO[bytes]) -> int | None:
    """Read an integer that has seven bits in each byte, lowest first. Return None at the end."""
    number = 0
    for shift in range(0, 28, 7):
        if not (byte := stream.read(1)):
            return None
        number |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80:
            break
    return number
