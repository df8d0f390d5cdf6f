"""Read single cells as text, whichever program wrote them."""

import unicodedata
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

Cell = Any  # text, a number, a date, a time, a list, or None

# Whitespace, and the invisible characters that come along when text is pasted.
_SPACES = (
    "".join(chr(c) for c in range(0x3001) if chr(c).isspace()) + "\u200b\u200e\u200f\u2060\ufeff"
)
# How databases and scripts write a missing value. No id looks like these.
_NULLS = frozenset({"", "\\N", "NULL", "null", "NaN", "nan", "NaT", "<NA>"})
# How people write a missing value. An id may look like these.
_NOTHING = frozenset({"NA", "N/A", "NULL", "NAN", "NONE", "NIL", "-", "--", "–", "—"})
_SPREADSHEET_ERRORS = frozenset(
    {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
)
UNCALCULATED = "#FORMULA!"  # stands in for a formula that was saved without its result


class BadCell(ValueError):
    """A cell that cannot be read. The caller that catches it adds the file, row and column."""

    def __init__(self, problem: str, remedy: str = "") -> None:
        super().__init__(problem)
        self.problem, self.remedy = problem, remedy


def shown(cell: Cell) -> str:
    """Return the cell as its author would see it: trimmed, and 321 rather than 321.0."""
    if isinstance(cell, str):
        return cell.strip(_SPACES)
    if cell is None:
        return ""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip(_SPACES)
    if isinstance(cell, float | Decimal):
        whole = float(cell).is_integer() and abs(float(cell)) < 1e30
        return str(int(cell)) if whole else str(cell)
    if isinstance(cell, list | tuple):
        return ",".join(shown(part) for part in cell)
    return str(cell)


def text(cell: Cell) -> str | None:
    """Return the cell's text, or None if it is null. Raise for a spreadsheet error."""
    written = shown(cell)
    if written in _NULLS:
        return None
    if written in _SPREADSHEET_ERRORS:
        raise BadCell("is a spreadsheet error", "Correct the formula, or type the value.")
    if written == UNCALCULATED:
        raise BadCell("is a formula with no result", "Open the workbook and save it again.")
    if isinstance(cell, float) and abs(cell) > 2**53:
        raise BadCell("is too long a number to be exact", "Store the column as text.")
    # macOS writes an accent as a character of its own.
    return written if written.isascii() else unicodedata.normalize("NFC", written)


def filled(cell: Cell) -> str | None:
    """Return the cell's text as `text` does, but treat N/A, a dash and the like as blank."""
    written = text(cell)
    return None if written is None or written.upper() in _NOTHING else written


def name(cell: Cell) -> str | None:
    """Return a code as `filled` does, but raise if a spreadsheet has made it a date or time."""
    if isinstance(cell, date | time | timedelta):
        raise BadCell("has been turned into a date or time", "Format the column as text.")
    return filled(cell)


def is_blank(cell: Cell) -> bool:
    return shown(cell) in _NULLS


def is_nothing(cell: Cell) -> bool:
    return is_blank(cell) or shown(cell).upper() in _NOTHING


def plain(written: str) -> str:
    """Normalise full-width characters, and collapse consecutive whitespace to one space."""
    if not written.isascii():
        written = unicodedata.normalize("NFKC", written)
    return " ".join(written.split())
