"""Parse numbers. Whether 1,250 has a decimal comma is decided once for each file."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.cells import BadCell, Cell, filled, plain, shown
from gate_opt.inputs.tables.meanings import says_feet
from gate_opt.inputs.tables.table import Array, Column, Table
from gate_opt.settings.columns import COLUMNS

_LENGTH = re.compile(r"\s*(?:(m|metres|meters|米)|(ft|feet|')\s*(?:(\d\d?)\s*(?:in|\"))?)$", re.I)
_PEOPLE = re.compile(r"\s*(pax|人)$", re.IGNORECASE)
_MINUTES = re.compile(r"\s*(min|mins|minutes|分钟)$", re.IGNORECASE)
_COUNTS = [name for name, column in COLUMNS["schedule"].items() if column.type == "count"]
_FOOT = 0.3048
_CURRENCY = re.compile(r"^[$€£¥]\s*|\s*[$€£¥元]$")


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    """Return a pattern for numbers with this decimal mark and thousands separator."""
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
    return re.compile(
        rf"[+-]?(?=[{mark}]?\d)(?:{whole})(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?", re.ASCII
    )


_WITH_MARK = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_numbers(table: Table, columns: Sequence[str], given: str | None) -> dict[str, Array]:
    """Return each column as floats, with NaN for blanks. A negative number is a fault.

    `given` is the decimal mark from the settings. Without one, the cells decide it.
    """
    for column in (name for name in columns if name in table):
        if column in _COUNTS:
            table.columns[column] = _without_thousands(table.columns[column])
    mark = given or _decimal_mark(table, [column for column in columns if column in table])
    return {column: _read(table, column, mark) for column in columns}


def _without_thousands(counts: Column) -> Column:
    """Return counts with 1200 for 1,200 or 1.200, unless other cells show decimals."""
    marked = [shown(c) for c in counts.cells if isinstance(c, str) and re.search("[.,]", c)]
    if not marked or not all(re.match(r"[1-9]\d?[.,]\d{3}(?![\d.,])", cell) for cell in marked):
        return counts
    cells = [re.sub("[.,]", "", c) if isinstance(c, str) else c for c in counts.cells]
    return Column(counts.header, (cells, counts.codes))


def _read(table: Table, column: str, mark: str) -> Array:
    """Return one column as floats, with lengths converted to metres."""

    def parse(cell: Cell) -> float | None:
        value = _number(cell, column, mark)
        if value is None or not column.endswith("_m"):
            return value
        return _metres(value, cell, column, says_feet(table.columns[column].header))

    return table.read(column, parse).astype(np.float64)


def _metres(value: float, cell: Cell, column: str, in_feet: bool) -> float:
    """Return a length in metres. A unit in the cell overrides one in the header."""
    unit = _LENGTH.search(plain(shown(cell)))
    if unit[2] if unit else in_feet:
        inches = int(unit[3] or 0) if unit else 0
        value = round((value + inches / 12) * _FOOT, 2)  # rounded as in the table of aircraft
    if column != "distance_m" and not 0 < value <= limits.AIRCRAFT_METRES:
        remedy = "If it is in feet, put (ft) in the header. Leave it blank if there is none."
        raise BadCell("is not the size of an aircraft in metres", remedy)
    return value


def _bare(written: str, column: str) -> str:
    """Return a number's text without the unit or currency sign that its column may have."""
    unit = _LENGTH if column.endswith("_m") else _PEOPLE if column in _COUNTS else _CURRENCY
    unit = _MINUTES if column.endswith("_minutes") else unit
    return unit.sub("", plain(written)).replace("−", "-")


def _number(cell: Cell, column: str, mark: str) -> float | None:
    """Parse a number with an optional unit, or return None for a blank. Raise if invalid."""
    if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        if math.isnan(value := float(cell)):
            return None
    elif (written := filled(cell)) is None:
        return None
    elif _WITH_MARK[mark].fullmatch(written := _bare(written, column)):
        value = float(re.sub(rf"[^-+\deE{mark}]", "", written).replace(",", "."))
    else:
        raise BadCell("is not a number", f"Write it in digits, such as 1250{mark}5.")
    if value < 0:
        raise BadCell("is negative", "Give 0 or more.")
    most = {"penalty": limits.PENALTY, "buffer_minutes": 24 * 60}.get(column, limits.NUMBER)
    if value > most:
        raise BadCell(f"is above the limit of {most:,.0f}", "Use a smaller number.")
    return value + 0.0  # turns -0.0 into 0.0


def _decimal_mark(table: Table, columns: list[str]) -> str:
    """Return the decimal mark that the cells show, or raise if it is mixed or ambiguous."""
    # For each mark, the column and code of a cell that only it can explain.
    proof: dict[str, tuple[str, int]] = {}
    doubt: tuple[str, int] | None = None
    for column in columns:
        cells = table.columns[column].cells
        texts = {i: _bare(shown(c), column) for i, c in enumerate(cells) if isinstance(c, str)}
        # Next to 950, the point in 1.250 may separate thousands. Next to 950.0 or 2, it does not.
        hundreds = any(len(text) == 3 and text.isdigit() for text in texts.values())
        for code, text in texts.items():
            if text.isdigit():
                continue
            marks = [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]
            if len(marks) == 1:
                proof.setdefault(marks[0], (column, code))
            elif marks and (
                "," in text or ("." in text and _points_may_group(table, column, hundreds))
            ):
                doubt = doubt or (column, code)
    if len(proof) == 1:
        table.account.decimal = next(iter(proof))
        return table.account.decimal
    if unclear := proof.get(",") or doubt:
        column, code = unclear
        index = int(np.argmax(table.columns[column].codes == code))
        problem = (
            "the file mixes decimal commas and points"
            if proof
            else "could have decimals or thousands"
        )
        remedy = 'Set decimal = "." or decimal = "," under [reading] in airport.toml.'
        raise table.refusal(index, column, problem, remedy)
    return "."


def _points_may_group(table: Table, column: str, hundreds: bool) -> bool:
    """Return whether a point in this column may separate thousands.

    It may if the column also has whole numbers of three digits (`hundreds`) or counts people, or if
    the file has semicolons between cells, as is usual with decimal commas.
    """
    return hundreds or column in _COUNTS or table.account.delimiter == ";"
