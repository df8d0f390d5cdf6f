"""What calamine does not tell of an xlsx sheet: it reads #N/A and unsaved formulas as blank.

A blank in the gates file accepts anything, so the difference matters.
"""

import re
import zipfile
from xml.etree import ElementTree

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.cells import UNCALCULATED

_TAG = rb"<(?:\w+:)?"
_ERROR = re.compile(_TAG + rb'c ([^>]*\bt="e"[^>]*)>.*?v>([^<]*)<', re.DOTALL)
_NO_RESULT = re.compile(
    _TAG
    + rb"c ([^>]*)><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)(?:<v ?/>|<v></v>)?</(?:\w+:)?c>"
)
_PLACE = re.compile(rb'\br="([A-Z]+)(\d+)"')
_FILLED = re.compile(_TAG + rb'c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_EXTENT = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


def hidden_errors(archive: zipfile.ZipFile, sheet: str, file: str) -> dict[tuple[int, int], str]:
    """The error in each (row, column), both from 0. Refuses a sheet too vast to load."""
    xml = _sheet_xml(archive, sheet)
    _refuse_vast(xml, sheet, file)
    cells = _ERROR.findall(xml) if b't="e"' in xml else []
    if re.search(rb"[<:]f[ >]", xml):
        # A formula whose result is empty text is marked t="str".
        unsaved = (tag for tag in _NO_RESULT.findall(xml) if b't="str"' not in tag)
        cells += [(tag, UNCALCULATED.encode()) for tag in unsaved]
    places = ((_PLACE.search(tag), error.decode(errors="replace")) for tag, error in cells)
    return {(int(at[2]) - 1, _column(at[1]) - 1): error for at, error in places if at}


def _sheet_xml(archive: zipfile.ZipFile, sheet: str) -> bytes:
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        entry = next(e for e in book.iterfind(".//{*}sheet") if e.get("name") == sheet)
        link = next(value for name, value in entry.items() if name.endswith("}id"))
        target = next(e.get("Target", "") for e in links if e.get("Id") == link)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (KeyError, StopIteration, ElementTree.ParseError):
        return b""  # ods and xlsb are zip files too


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _refuse_vast(xml: bytes, sheet: str, file: str) -> None:
    """A sheet is loaded as a rectangle, so one stray cell far out could take all memory."""
    stated = _EXTENT.search(xml, 0, 4096)
    if stated and _column(stated[1]) * int(stated[2]) <= limits.SHEET_CELLS:
        return
    letters, height = set(), 0
    for cell in _FILLED.finditer(xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    if max(map(_column, letters), default=0) * height > limits.SHEET_CELLS:
        problem = f"sheet {sheet!r} spans more than the limit of {limits.SHEET_CELLS:,} cells"
        raise InputError(Fault(problem, "Delete stray cells far from the table.", file))
