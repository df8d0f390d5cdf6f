"""Find the header in rows of cells, as from CSV or a spreadsheet."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from gate_opt.inputs.tables.cells import Cell, shown
from gate_opt.inputs.tables.headers import Match, Matcher

Row = tuple[int, Sequence[Cell]]  # its number as the user sees it, and its cells
HEAD_ROWS = 50  # how far down the header may be


class Header(NamedTuple):
    row: int
    match: Match


def find_header(rows: Iterable[Row], matcher: Matcher) -> Header | None:
    """Return the row that names most of our columns, or None if all rows are blank.

    Each row is tried alone, and combined with a row of group headings above it. A match's `score`
    is whether it has every required column, and how many headers it matches. The search ends early
    once it is past a row that has every required column and matches at least three headers.
    """
    best: Header | None = None
    above: list[str] = []
    widest = 0
    written = ((number, [shown(cell) for cell in cells]) for number, cells in rows)
    for number, cells in islice((row for row in written if any(row[1])), HEAD_ROWS):
        # A row that has digits and is no wider than an earlier one is probably data, even if one of
        # its cells reads "gate".
        like_data = _width(cells) <= widest and any(re.search(r"\d", cell) for cell in cells)
        timed = like_data and any(re.search(r"\d:\d|\d[-/.]\d+[-/.]\d", cell) for cell in cells)
        for headers in (cells,) if timed else (cells, _under_groups(above, cells, matcher)):
            header = Header(number, matcher(headers))
            if best is None or (
                _rank(header) > _rank(best) and header.match.score[1] >= 2 * like_data
            ):
                best = header
        if best and best.match.score[0] and best.match.score[1] > 2 and best.row < number:
            break
        above, widest = cells, max(widest, _width(cells))
    return best


def _width(cells: Sequence[str]) -> int:
    """Return the number of cells up to the last that is not blank."""
    return max((place for place, cell in enumerate(cells, 1) if cell), default=0)


def _rank(header: Header) -> tuple[bool, int, int]:
    """Return a sort key that is higher for a row that is more likely to be the header."""
    # If no header is recognised, the widest row is the best one to quote in the error.
    complete, known = header.match.score
    return complete, known, 0 if known else _width(header.match.headers)


def _under_groups(above: list[str], cells: list[str], matcher: Matcher) -> list[str]:
    """Prefix headers with the group heading above: `Arrival` over `Time` is `Arrival Time`.

    A header that is known by itself and occurs only once keeps its name, unless the combined name
    is known too.
    """
    group, headers = "", []
    for i, cell in enumerate(cells):
        group = (above[i] if i < len(above) else "") or (group if cell else "")
        joined = group if group == cell else f"{group} {cell}".strip()
        alone = matcher.knows(cell) and cells.count(cell) == 1 and not matcher.knows(joined)
        headers.append(cell if alone else joined)
    return headers
