"""Read CSV, TSV and other delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import dropwhile, islice

import pyarrow as pa

from gate_opt.errors import Fault
from gate_opt.inputs.sources.grid import Row, find_header
from gate_opt.inputs.sources.request import Request
from gate_opt.inputs.tables.table import Column, Table

_DELIMITERS = (",", ";", "\t", "|")
_BATCH = 2_000  # rows
_COMMENT = re.compile(r"\s*(#(?!\d)|//|\x1a)")


def read_delimited(lines: Iterable[str], head: str, request: Request) -> Table:
    """Read delimited text as a table, with a fault for each row of the wrong width.

    `lines` is the whole text, and `head` its beginning. The delimiter is the one that gives the
    best header row there.
    """
    headers = {
        delimiter: find_header(_records(io.StringIO(head, newline=""), delimiter), request.matcher)
        for delimiter in _DELIMITERS
        if delimiter == "," or delimiter in head
    }
    found = {delimiter: header for delimiter, header in headers.items() if header}
    if not found:
        raise request.unreadable("is empty", "Export it again, with a header row.")
    delimiter = max(found, key=lambda d: (found[d].match.score, len(found[d].match.headers)))
    header_row, match = found[delimiter]
    width = len(match.headers)
    named = max(i + 1 for i, header in enumerate(match.headers) if header)
    # For each row of the wrong width: its width, and whether it differs only by blank cells.
    odd: dict[int, tuple[int, bool]] = {}

    def squared() -> Iterator[Row]:
        """Yield the data rows, padded to the header's width, without comment lines."""
        records = _records(lines, delimiter, request)
        for number, cells in dropwhile(lambda record: record[0] <= header_row, records):
            if len(cells) != width:
                if not cells or _COMMENT.match(cells[0]):
                    continue
                harmless = len(cells) >= named and not "".join(cells[width:]).strip()
                odd[number] = len(cells), harmless
                cells = [*cells, *[""] * (width - len(cells))]
            elif cells[0].startswith("# ") and not any(cells[1:]):
                continue
            yield number, cells

    rows, numbers = squared(), list[int]()
    chunks: dict[int, list[pa.Array]] = {place: [] for place in match.wanted.values()}
    while batch := list(islice(rows, _BATCH)):
        numbers += [number for number, _ in batch]
        for place, own in chunks.items():
            own.append(pa.array([cells[place] for _, cells in batch], pa.string()))

    def column_at(place: int) -> Column:
        cells = pa.chunked_array(chunks[place], pa.string())
        return Column(match.headers[place], cells.combine_chunks())

    table = request.table("CSV", match, column_at, numbers)
    table.account.delimiter, table.account.header_row = delimiter, header_row
    # An extra blank cell is harmless if most rows have it. If only a few do, an unquoted value such
    # as D,I has shifted their cells.
    widths = Counter(count for count, _ in odd.values())
    widths[width] = len(table) - len(odd)
    usual = max(widths, key=lambda count: (widths[count], count == width))
    for number, (count, harmless) in odd.items():
        if not (harmless and count == usual):
            remedy = f"Give it a cell for each column, and put quotes round any with {delimiter!r}."
            problem = f"has {count} cell{'s' * (count != 1)} where the header has {width}"
            table.faults[number] = [Fault(problem, remedy, table.name, number)]
            table.misshapen.add(number)
    return table


def _records(lines: Iterable[str], delimiter: str, request: Request | None = None) -> Iterator[Row]:
    """Yield each record with the number of the line on which it starts.

    At a malformed record, raise `Unreadable`, or just stop if there is no `request`.
    """
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if request and reader.line_num > start and _swallowed_rows(cells, delimiter):
                raise csv.Error
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        if request:
            problem = "has a quote that is never closed, or a cell of enormous length"
            raise request.unreadable(problem, "Close or remove the quote.", start) from None


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Return whether a multi-line cell seems to hold whole rows, as after a stray quote."""
    later_lines = (line for cell in cells for line in cell.splitlines()[1:])
    return any(line.count(delimiter) >= max(len(cells) - 1, 1) for line in later_lines)
