"""Read JSON and JSON Lines.

Each list of objects is treated like a sheet, and nested fields get dotted headers.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from gate_opt.inputs.sources.request import Request
from gate_opt.inputs.sources.workbook import TOP_LEVEL, Sheet, read_chosen
from gate_opt.inputs.tables.headers import Match
from gate_opt.inputs.tables.table import Column, Table
from gate_opt.model.spelling import key

_VALUE = re.compile(r"\S")
# The last part of the name of a field that gives the number of all rows, or leads to more of them.
_TOTAL = re.compile("total(count|rows|records|results|items|elements)?|(odata)?count")
_MORE = re.compile(
    "(odata)?next(page|link|url|cursor)?(token|url)?|has(more|next(page)?)|exceeded.*"
)


def read_json(raw: bytes, request: Request) -> list[Table]:
    """Read the list of objects that best fits this kind of file.

    Lists under the same keys, as in the pages of an API response, are joined into one.
    """
    lists: dict[str, list[dict[str, Any]]] = defaultdict(list)
    text, decoder = raw.decode(json.detect_encoding(raw)), json.JSONDecoder()
    end = 0
    while start := _VALUE.search(text, end):
        try:
            value, end = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            problem = f"is JSON that is damaged or cut short ({error.msg.lower()})"
            raise request.unreadable(problem, row=error.lineno) from None
        _collect([value], "", lists)

    def read(path: str, match: Match) -> Table:
        def column_at(place: int) -> Column:
            header = match.headers[place]
            return Column.of(header, (row.get(header) for row in lists[path]))

        table = request.table("JSON", match, column_at, range(1, len(lists[path]) + 1))
        table.account.stated_rows = _stated_rows(lists[""]) if path else None
        return table

    sheets = []
    for path, rows in lists.items():
        headers = list(dict.fromkeys(header for row in rows for header in row))
        # A field that is null in one row and an object in another gets no column of its own.
        parents = {h[:n] for h in headers for n, letter in enumerate(h) if letter == "."}
        match = request.matcher([header for header in headers if header not in parents])
        sheets.append(Sheet(path or TOP_LEVEL, match, partial(read, path, match)))
    return read_chosen(sheets, request, "list")


def _stated_rows(pages: list[dict[str, Any]]) -> float | None:
    """Return how many rows the last page says that there are; infinity if just that more follow."""
    fields = [(key(name.split(".")[-1]), v) for page in pages[-1:] for name, v in page.items()]
    totals = [value for name, value in fields if _TOTAL.fullmatch(name) and type(value) is int]
    more = any(value and _MORE.fullmatch(name) for name, value in fields)
    number = {name: value for name, value in fields if type(value) is int}
    this_page = number.get("page", number.get("currentpage", math.inf))
    more |= any(number.get(name, 0) > this_page for name in ("pages", "totalpages", "lastpage"))
    says_all = any(name != "count" and _TOTAL.fullmatch(name) for name, _ in fields)
    return math.inf if more and not says_all else max(totals, default=None)


def _collect(values: list[Any], path: str, lists: dict[str, list[dict[str, Any]]]) -> None:
    """Add the objects among `values` to `lists[path]`, and recurse into their nested lists."""

    def fields(item: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        """Yield an object's fields under dotted names, and collect its nested lists."""
        for name, value in item.items():
            if isinstance(value, dict):
                yield from fields(value, f"{prefix}{name}.")
            elif not isinstance(value, list):
                yield prefix + name, value
            elif any(isinstance(each, dict | list) for each in value):
                _collect(value, f"{path}.{prefix}{name}".removeprefix("."), lists)
            else:
                yield prefix + name, tuple(value)

    for value in values:
        if isinstance(value, dict):
            lists[path].append(dict(fields(value, "")))
        elif isinstance(value, list):
            _collect(value, path, lists)
