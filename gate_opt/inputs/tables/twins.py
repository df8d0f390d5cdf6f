"""Two headers that could be the same column. It matters only where their cells differ."""

from collections.abc import Iterator

import numpy as np

from gate_opt.errors import Fault
from gate_opt.inputs.tables.cells import plain, shown
from gate_opt.inputs.tables.headers import SPARE, Match, is_actual
from gate_opt.inputs.tables.meanings import DERIVED, OURS
from gate_opt.inputs.tables.table import Array, Column, Table, objects
from gate_opt.model.records import Notice

_OPTIONAL = ("logged_gate", "onward_flight")  # a doubt about these never stops a run


def settle_twins(table: Table, match: Match) -> Iterator[Fault]:
    """Equals fill each other's blanks. Where they differ, ask; where one is surer, say so."""
    section = f"[columns.{table.account.kind}]"
    for name, claims in match.twins.items():
        if (table.account.kind, name, match.ranks[name]) == ("plan", "turn_id", OURS):
            continue  # a check lists every id that is not the schedule's, so a wrong one shows
        for rank, place in claims:
            ours, twin = table.columns[name], table.columns[f"{SPARE}{place}"]
            equal = rank == match.ranks[name]
            if equal:
                ours = table.columns[name] = _filled_from(ours, twin)
            differing = np.flatnonzero((_texts(ours) != _texts(twin)) & ~twin.blank())
            if not len(differing):
                continue
            one, other = (repr(plain(column.header)) for column in (ours, twin))
            where = f"{len(differing):,} row(s), such as row {table.rows[differing[0]]}"
            problem = f"{one} and {other} could each be {name}, and differ in {where}"
            if _must_ask(table, match, name, equal):
                remedy = "Rename one." if one == other else f"Say which under {section}."
                yield Fault(problem, remedy, table.name)
            else:
                message = f"{table.name}: {problem}. {one} is read; {section} can say otherwise"
                table.notices.append(Notice("column", message))


def _must_ask(table: Table, match: Match, name: str, equal: bool) -> bool:
    if table.account.kind == "plan" and name == "gate_id" and match.ranks[name] > OURS:
        return True  # a check of the wrong column would pass a plan that cannot be flown
    lenient = is_actual(name) or name in _OPTIONAL or match.bts
    return equal and not lenient and (match.ranks[name] < DERIVED or name.endswith("time"))


def _texts(column: Column) -> Array:
    return objects([shown(cell).casefold() for cell in column.cells])[column.codes]


def _filled_from(ours: Column, twin: Column) -> Column:
    lacking = ours.blank() & ~twin.blank()
    if not lacking.any():
        return ours
    codes = np.where(lacking, twin.codes + len(ours.cells), ours.codes)
    return Column(ours.header, ([*ours.cells, *twin.cells], codes))
