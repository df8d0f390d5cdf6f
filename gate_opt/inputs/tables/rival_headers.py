"""Resolve two headers that could be the same column, which matters if their cells differ."""

from collections.abc import Iterator

import numpy as np

from gate_opt.errors import Fault
from gate_opt.inputs.tables.cells import plain, shown
from gate_opt.inputs.tables.headers import is_actual
from gate_opt.inputs.tables.meanings import DERIVED, OURS
from gate_opt.inputs.tables.table import Array, Column, Table, objects

_OPTIONAL = ("logged_gate", "onward_flight")  # ambiguity in these never stops planning


def resolve_rival_headers(table: Table) -> Iterator[Fault]:
    """Compare the headers that match the same column, and yield a fault if it is unclear.

    Equally ranked columns fill each other's blanks, and the user must choose if they differ. If one
    ranks better, it is read, with a notice.
    """
    match, section = table.match, f"[columns.{table.account.kind}]"
    for name, claims in match.rivals.items():
        if (table.account.kind, name, match.ranks[name]) == ("plan", "turn_id", OURS):
            continue  # the checker lists every unknown id, so a wrong column is noticed
        for rank, place in claims:
            ours, rival = table.columns[name], table.spare(place)
            equal = rank == match.ranks[name]
            if equal:
                ours = table.columns[name] = _filled_from(ours, rival)
            differing = np.flatnonzero((_texts(ours) != _texts(rival)) & ~rival.blank())
            if not len(differing):
                continue
            one, other = (repr(plain(column.header)) for column in (ours, rival))
            where = f"{len(differing):,} row(s), such as row {table.rows[differing[0]]}"
            problem = f"{one} and {other} could each be {name}, and differ in {where}"
            if _must_ask(table, name, equal):
                remedy = "Rename one." if one == other else f"Say which under {section}."
                yield Fault(problem, remedy, table.name)
            else:
                table.warn("column", f"{problem}. {one} is read; {section} can say otherwise")


def _must_ask(table: Table, name: str, equal: bool) -> bool:
    """Return whether the user must choose between two differing columns for `name`.

    They must if both headers match with the same rank (`equal`), unless planning can do without
    the column, the file is from BTS, or the match is only `DERIVED` and not of a time.
    """
    rank = table.match.ranks[name]
    if table.account.kind == "plan" and name == "gate_id" and rank > OURS:
        return True  # checking the wrong column could pass an invalid plan
    lenient = is_actual(name) or name in _OPTIONAL or table.match.bts
    return equal and not lenient and (rank < DERIVED or name.endswith("time"))


def _texts(column: Column) -> Array:
    """Return each row's cell as text without case, for comparing two columns."""
    return objects([shown(cell).casefold() for cell in column.cells])[column.codes]


def _filled_from(ours: Column, rival: Column) -> Column:
    """Return the column `ours`, with its blanks filled in from `rival`."""
    lacking = ours.blank() & ~rival.blank()
    if not lacking.any():
        return ours
    codes = np.where(lacking, rival.codes + len(ours.cells), ours.codes)
    return Column(ours.header, ([*ours.cells, *rival.cells], codes))
