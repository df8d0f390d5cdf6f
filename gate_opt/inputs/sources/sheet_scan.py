"""Scan a workbook for what calamine does not report, and for sheets too large to load.

Calamine reads #N/A and formulas without a saved result as blank, and a blank in the gates file
accepts anything. It also loads a sheet as a rectangle, so one distant stray cell could use all the
memory.
"""

import io
import re
import struct
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any
from xml.etree import ElementTree

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.sources.packing import refuse_size
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.cells import UNCALCULATED

Place = tuple[int, int]  # row and column, from 0


@dataclass
class Scan:
    """The error cells, merged ranges and extent of one sheet."""

    errors: dict[Place, str] = field(default_factory=dict)
    # Ranges that calamine does not report.
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    height: int = 0
    width: int = 0
    spelt: int = 0  # how many cells with a value the file stores explicitly

    def reach(self, height: int, width: int, spelt: int = 1) -> None:
        """Extend the sheet to at least this height and width, and count `spelt` more cells."""
        self.height, self.width = max(self.height, height), max(self.width, width)
        self.spelt += spelt


def scan_workbook(raw: bytes, file: str) -> dict[str, Scan] | None:
    """Return a scan of each sheet by name, or raise if the sheets are too large.

    Return None if error cells cannot be found, as in the binary formats. An xls file is not
    scanned, as it can never be too large.
    """
    if not raw.startswith(b"PK"):
        return None
    archive, scans = zipfile.ZipFile(io.BytesIO(raw)), dict[str, Scan]()
    refuse_size(sum(member.file_size for member in archive.infolist()), file)
    names = archive.namelist()
    binary = "xl/workbook.bin" in names
    scanner = _xlsb if binary else _ods if "content.xml" in names else _xlsx
    try:
        for _ in scanner(archive, scans, file):
            _refuse_vast(scans, limits.SHEET_CELLS, file)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ElementTree.ParseError):
        return None  # calamine is more lenient, and reports the damage if it cannot read it either
    _refuse_vast(scans, max(limits.EMPTY_CELLS, 100 * sum(s.spelt for s in scans.values())), file)
    return None if binary else scans


def _refuse_vast(scans: dict[str, Scan], limit: int, file: str) -> None:
    """Raise if the sheets together span more than `limit` cells."""
    spans = {sheet: scan.height * scan.width for sheet, scan in scans.items()}
    if sum(spans.values()) > limit:
        sheet = max(spans, key=spans.__getitem__)
        problem = f"sheet {sheet!r} spans {spans[sheet]:,} cells, beyond the workbook's limit"
        raise InputError(Fault(problem, "Delete stray cells far from the table.", file))


# Each scanner fills in `scans`, and yields whenever a sheet may have grown, so that the caller can
# check the limit.


def _xlsx(archive: zipfile.ZipFile, scans: dict[str, Scan], _file: str) -> Iterator[None]:
    """Scan the sheets of an xlsx workbook, yielding after each row that has a value."""
    formulas = set()
    for sheet, cells in _xlsx_rows(archive, results=False):
        scan = scans.setdefault(sheet, Scan())
        scan.reach(cells[-1].row, cells[-1].column, len(cells))
        for cell in cells:
            if cell.data_type == "e":
                scan.errors[cell.row - 1, cell.column - 1] = cell.value
            elif cell.data_type == "f":
                scan.errors[cell.row - 1, cell.column - 1] = UNCALCULATED
                formulas.add(sheet)
        yield
    for sheet, cells in _xlsx_rows(archive, results=True) if formulas else ():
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


def _ods(archive: zipfile.ZipFile, scans: dict[str, Scan], file: str) -> Iterator[None]:
    """Scan the sheets of an OpenDocument workbook, yielding after each row."""
    sheet, row, size = "", 0, 0
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        if (event, tag) == ("start", "table"):
            sheet, row = _attributes(element).get("name", ""), 0
        elif (event, tag) == ("end", "table-row"):
            rows = int(_attributes(element).get("number-rows-repeated", 1))
            size += rows * _ods_row(element, row, rows, scans.setdefault(sheet, Scan()))
            row += rows
            element.clear()
            yield
            refuse_size(size, file)


def _ods_row(cells: ElementTree.Element, row: int, rows: int, scan: Scan) -> int:
    """Scan one OpenDocument row, and return the length of its text, counting repeated cells.

    `row` is its index, and `rows` is how many identical rows it stands for.
    """
    column = size = 0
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
            size += repeats * len(text)
    return size


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _xlsb(archive: zipfile.ZipFile, scans: dict[str, Scan], _file: str) -> Iterator[None]:
    """Measure the sheets of an xlsb workbook, yielding after each sheet.

    Each record has a type, a length and a body. Type 0 begins a row, and types 2 to 11 are cells.
    """
    for part in (n for n in archive.namelist() if re.fullmatch(r"xl/worksheets/\w+\.bin", n)):
        stream, scan, row = io.BufferedReader(archive.open(part)), scans.setdefault(part, Scan()), 0  # type: ignore[type-var]
        while stream.peek(1):
            kind = _number(stream)
            body = stream.read(_number(stream))
            if kind <= 11 and kind != 1:
                (place,) = struct.unpack_from("<I", body.ljust(4, b"\0"))
                row = row if kind else place
                scan.reach(*((row + 1, place + 1) if kind else (0, 0, 0)))
        yield


def _number(stream: IO[bytes]) -> int:
    """Read a variable-length integer, which has seven bits in each byte, lowest first."""
    number = 0
    for shift in range(0, 28, 7):
        byte = (stream.read(1) or b"\0")[0]
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number
