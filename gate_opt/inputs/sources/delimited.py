"""Read CSV, TSV and other delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import dropwhile

from gate_opt.errors import Fault
from gate_opt.inputs.sources.grid import Header, Row, find_header, gather
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.table import Account, Table, Unreadable

_DELIMITERS = (",", ";", "\t", "|")
_COMMENT = re.compile(r"\s*(#(?!\d)|//|\x1a)")


def sniff(head: str, matcher: Matcher) -> tuple[str, Header] | None:
    """Return the delimiter that gives the best header row in `head`, with that header."""
    found = []
    for delimiter in _DELIMITERS:
        if delimiter == "," or delimiter in head:
            rows = _records(io.StringIO(head, newline=""), delimiter, None)
            if header := find_header(rows, matcher):
                found.append((delimiter, header))
    return max(found, key=lambda f: (f[1].match.score, len(f[1].match.headers)), default=None)


def read_delimited(
    lines: Iterable[str], head: str, account: Account, matcher: Matcher
) -> tuple[Table, Match]:
    """Read delimited text as a table, with a fault for each row of the wrong width.

    `lines` is the whole text. `head` is its beginning, from which the delimiter and the header row
    are found. Both are recorded in `account`.
    """
    file = account.file
    if not (sniffed := sniff(head, matcher)):
        raise Unreadable(Fault("is empty", "Export it again, with a header row.", file))
    delimiter, (header_row, match) = sniffed
    account.delimiter, account.header_row = delimiter, header_row
    width = len(match.headers)
    named = max(i + 1 for i, header in enumerate(match.headers) if header)
    # For each row of the wrong width: its width, and whether it differs only by blank cells.
    odd: dict[int, tuple[int, bool]] = {}

    def squared() -> Iterator[Row]:
        """Yield the data rows, padded to the header's width, without comment lines."""
        records = _records(lines, delimiter, file)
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

    table = Table(file, account, *gather(squared(), match, account, typed=False))
    # An extra blank cell is harmless if most rows have it. If only a few do, an unquoted value such
    # as D,I has shifted their cells.
    widths = Counter(count for count, _ in odd.values())
    widths[width] = len(table) - len(odd)
    usual = max(widths, key=lambda count: (widths[count], count == width))
    for number, (count, harmless) in odd.items():
        if not (harmless and count == usual):
            remedy = f"Give it a cell for each column, and put quotes round any with {delimiter!r}."
            problem = f"has {count} cell{'s' * (count != 1)} where the header has {width}"
            table.faults[number] = [Fault(problem, remedy, file, number)]
            table.misshapen.add(number)
    return table, match


def _records(lines: Iterable[str], delimiter: str, file: str | None) -> Iterator[Row]:
    """Yield each record with the number of the line on which it starts.

    At a malformed record, raise `Unreadable`, or just stop if `file` is None.
    """
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if file and reader.line_num > start and _swallowed_rows(cells, delimiter):
                raise csv.Error
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        if file:
            problem = "has a quote that is never closed, or a cell of enormous length"
            raise Unreadable(Fault(problem, "Close or remove the quote.", file, start)) from None


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Return whether a multi-line cell seems to hold whole rows, as after a stray quote."""
    later_lines = (line for cell in cells for line in cell.splitlines()[1:])
    return any(line.count(delimiter) >= max(len(cells) - 1, 1) for line in later_lines)
