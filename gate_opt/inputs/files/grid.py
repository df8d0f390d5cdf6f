"""Rows of cells, as in CSV and spreadsheets: find the header, then gather the columns."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from gate_opt.errors import Fault, InputError
from gate_opt.inputs.tables import limits
from gate_opt.inputs.tables.cells import Cell, shown
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.table import Array, Column, ColumnBuilder

Row = tuple[int, Sequence[Cell]]  # its number as the user sees it, and its cells
HEAD_ROWS = 50  # how far down the header may be
_BATCH = 2_000


class Header(NamedTuple):
    row: int
    match: Match


def find_header(rows: Iterable[Row], matcher: Matcher) -> Header | None:
    """The row that names most of our columns, alone or with a row of groups above it."""
    best: Header | None = None
    above: list[str] = []
    written = ((number, [shown(cell) for cell in cells]) for number, cells in rows)
    for number, cells in islice((row for row in written if any(row[1])), HEAD_ROWS):
        for headers in (cells, *_under_groups(above, cells)):
            header = Header(number, matcher(headers))
            if best is None or _rank(header) > _rank(best):
                best = header
        if best and best.match.score[0] and best.match.score[1] > 2 and best.row < number:
            break
        above = cells
    return best


def _rank(header: Header) -> tuple[bool, int, int]:
    # With nothing recognised, the widest row is the likeliest header to quote back.
    complete, known = header.match.score
    return complete, known, 0 if known else sum(map(bool, header.match.headers))


def _under_groups(above: list[str], cells: list[str]) -> list[list[str]]:
    """`Arrival` over `Date` and `Time` makes `Arrival Date` and `Arrival Time`."""
    if sum(map(bool, above)) < 2:
        return []
    group, joined = "", []
    for i, cell in enumerate(cells):
        group = (above[i] if i < len(above) else "") or (group if cell else "")
        joined.append(group if group == cell else f"{group} {cell}".strip())
    return [joined]


def gather(
    rows: Iterable[Row], match: Match, file: str, *, typed: bool
) -> tuple[dict[str, Column], Array]:
    """The matched columns and the row numbers. Every row must reach the last matched column."""
    builders = {place: ColumnBuilder(typed=typed) for place in match.places.values()}
    numbers: list[int] = []
    remaining = iter(rows)
    while batch := list(islice(remaining, _BATCH)):
        numbers += [number for number, _ in batch]
        refuse_rows(len(numbers), file)
        for place, builder in builders.items():
            builder.extend([cells[place] for _, cells in batch])
    built = {place: builder.build(match.headers[place]) for place, builder in builders.items()}
    return {name: built[place] for name, place in match.places.items()}, np.array(numbers, np.int64)


def refuse_rows(count: int, file: str) -> None:
    if count > limits.ROWS:
        problem = f"has more than the limit of {limits.ROWS:,} rows"
        raise InputError(Fault(problem, "Split it, and name the folder.", file))
