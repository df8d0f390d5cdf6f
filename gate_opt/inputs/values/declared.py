"""Parse columns by the types that columns.toml declares for them."""

from collections.abc import Callable, Iterable
from typing import Any

from gate_opt.inputs.tables.cells import Cell, filled
from gate_opt.inputs.tables.table import Array, Table
from gate_opt.inputs.values.labels import Labels, lanes, registration, size, sizes, upper
from gate_opt.inputs.values.numbers import read_numbers
from gate_opt.settings.columns import COLUMNS

NUMERIC = ("number", "count")


def read_declared(
    table: Table, kind: str, names: Iterable[str], labels: Labels, decimal: str | None
) -> dict[str, Array]:
    """Return these columns of a kind of file, with None for a blank, or NaN for a blank number."""
    types = {name: COLUMNS[kind][name].type for name in names}
    numbers = read_numbers(table, [name for name in types if types[name] in NUMERIC], decimal)
    return {
        name: numbers[name] if name in numbers else table.read(name, _parser(types[name], labels))
        for name in types
    }


def _parser(declared: str, labels: Labels) -> Callable[[Cell], Any]:
    """Return the parser of a type. One such as `body` or `body list` is named for its labels."""
    parsers: dict[str, Callable[[Cell], Any]] = {
        "text": filled,
        "code": upper,
        "size": size,
        "size list": sizes,
        "lane list": lanes,
        "registration": registration,
        "kind": labels.kind,
        "flag": labels.ticked,
    }
    if declared in parsers:
        return parsers[declared]
    vocabulary = getattr(labels, declared.removesuffix(" list"))
    return vocabulary.several if declared.endswith(" list") else vocabulary.one
