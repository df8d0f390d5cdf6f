"""Read JSON and JSON Lines.

Each list of objects is treated like a sheet, and nested fields get dotted headers.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from gate_opt.errors import Fault
from gate_opt.inputs.sources.grid import Header, gather
from gate_opt.inputs.sources.workbook import Sheet, choose_sheets
from gate_opt.inputs.tables.headers import Match, Matcher
from gate_opt.inputs.tables.table import Account, Table, Unreadable
from gate_opt.model.spelling import key
from gate_opt.settings.airport import Settings

_TOP = "the top level"
# The last part of the name of a field that gives the number of all rows, or leads to more of them.
_TOTAL = re.compile("total(count|rows|records|results|items|elements)?|(odata)?count")
_MORE = re.compile(
    "(odata)?next(page|link|url|cursor)?(token|url)?|has(more|next(page)?)|exceeded.*"
)


def parsed(raw: bytes) -> list[Any]:
    """Return the values in a JSON or JSON Lines file. Raise `ValueError` if it is neither."""
    text, decoder = raw.decode(json.detect_encoding(raw)).rstrip(), json.JSONDecoder()
    values, end = [], 0
    while end < len(text):
        value, end = decoder.raw_decode(text, json.decoder.WHITESPACE.match(text, end).end())  # type: ignore[attr-defined]
        values.append(value)
    return values[0] if len(values) == 1 and isinstance(values[0], list) else values


def read_json(
    values: list[Any], file: str, matcher: Matcher, settings: Settings
) -> list[tuple[Table, Match]]:
    """Read the list of objects that best fits this kind of file.

    Lists under the same keys, as in the pages of an API response, are joined into one.
    """
    lists: dict[str, list[dict[str, Any]]] = defaultdict(list)
    _collect(values, "", lists)
    sheets = []
    for name, rows in lists.items():
        headers = list(dict.fromkeys(header for row in rows for header in row))
        # A field that is null in one row and an object in another gets no column of its own.
        parents = {h[:n] for h in headers for n, letter in enumerate(h) if letter == "."}
        match = matcher([header for header in headers if header not in parents])
        sheets.append(Sheet(name or _TOP, True, [], Header(0, match)))
    if not sheets:
        raise Unreadable(Fault("is JSON with no objects", "Give an object for each row.", file))
    chosen, notices = choose_sheets(sheets, file, matcher.kind, settings, "list")
    tables = []
    for sheet in chosen:
        match, path = sheet.header.match, None if sheet.name == _TOP else sheet.name
        cells = enumerate(([*map(row.get, match.headers)] for row in lists[path or ""]), 1)
        account = Account(matcher.kind, file, "JSON", path)
        account.stated_rows = _stated_rows(lists.get("", []) if path else [])
        name = f"{file} [{path}]" if path else file
        table = Table(name, account, *gather(cells, match, account, typed=True), notices=[*notices])
        tables.append((table, match))
    return tables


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
