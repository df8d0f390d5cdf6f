"""Read and write the table of amendments. Those that end move to the schema `replaced`."""

import json
from collections.abc import Collection, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from gate_opt.database.connection import Connection, Row, insert
from gate_opt.database.published import record_columns
from gate_opt.database.rows import time_cells, turn_cells
from gate_opt.model.records import Closure, Turn
from gate_opt.planning.replanning.amendments import (
    Amendment,
    ClosureAmendment,
    StandAmendment,
    TurnAmendment,
)
from gate_opt.planning.replanning.edits import Edits

# A day's plan can depend on the turns of so many days before and after it, in any time zone.
_BEFORE, _AFTER = timedelta(days=3), timedelta(days=10)
_COMMON = ("day", "since", "note", "mark", "run_id", "told_utc")
_COLUMNS = f"""
    plan_date, since_date, note, mark, run_id, told_utc,
    kind, fields, listed_values, in_files, override,
    {record_columns((*Closure._fields, *Turn._fields))}
"""
# A newer amendment hides an older one on its turn, so both are needed if either is near the days.
_NEAR = """
    airport = $1 AND (turn_id IS NULL OR (turn_id, scheduled_arrival_utc) IN (
        SELECT turn_id, scheduled_arrival_utc FROM amendments WHERE airport = $1
        AND least(plan_date, since_date, arrival_utc, listed_arrival_utc, scheduled_arrival_utc)
            < $3
        AND greatest(plan_date, departure_utc, listed_departure_utc, scheduled_departure_utc) >= $2
    ))
"""


def in_force(connection: Connection, airport: str, first: date, last: date) -> list[Amendment]:
    """Return the amendments that can matter to these days, in the order in which they were given.

    Those are all closures, which are few, and the amendments of the turns around the days.
    """
    return _read(connection, "amendments", _NEAR, [airport, first - _BEFORE, last + _AFTER])


def given_for(connection: Connection, airport: str, first: date, last: date) -> list[Amendment]:
    """Return the amendments in force that the re-plans of these days were given."""
    which = "airport = ? AND plan_date BETWEEN ? AND ?"
    return _read(connection, "amendments", which, [airport, first, last])


def with_marks(connection: Connection, airport: str, marks: Collection[str]) -> list[Amendment]:
    """Return the amendments that have these marks, whether or not they have ended."""
    which = "airport = ? AND mark IN (SELECT unnest(?::VARCHAR[]))"
    found: dict[str, Amendment] = {}
    for table in ("replaced.amendments", "main.amendments"):
        found |= {a.mark: a for a in _read(connection, table, which, [airport, list(marks)])}
    return list(found.values())


def _read(connection: Connection, table: str, which: str, values: list[Any]) -> list[Amendment]:
    query = f"SELECT {_COLUMNS} FROM {table} t WHERE {which} ORDER BY told_utc, rowid"
    return [_amendment(row) for row in connection.execute(query, values).fetchall()]


def _amendment(row: Sequence[Any]) -> Amendment:
    """Build an amendment from a row that has `_COLUMNS`."""
    common = dict(zip(_COMMON, row, strict=False))
    kind, fields, listed_values, in_files, override, gate_id, start, end, *cells = row[
        len(_COMMON) :
    ]
    if kind in ("closed", "lifted"):
        closure = Closure(gate_id, start, end)
        return ClosureAmendment(**common, closure=closure, lifted=kind == "lifted")
    turn = Turn(*cells)
    if kind in ("parked", "towed"):
        return StandAmendment(**common, turn=turn, gate_id=gate_id, at=start, towed=kind == "towed")
    in_the_files = json.loads(listed_values)
    return TurnAmendment(
        **common,
        turn=turn,
        listed=turn._replace(**in_the_files).scheduled_as(turn),
        in_files=in_files,
        fields=frozenset(fields),
        unknown=frozenset(fields).difference(in_the_files),
        cancelled=kind == "cancelled",
        override=override,
    )


def _row(amendment: Amendment, zone: ZoneInfo) -> Row:
    """Return those of an amendment's cells that depend on its kind."""
    if isinstance(amendment, ClosureAmendment):
        gate_id, start, end = amendment.closure
        return {"gate_id": gate_id} | time_cells(zone, start=start, end=end)
    turn, cells = amendment.turn, turn_cells(amendment.turn, zone)
    if isinstance(amendment, StandAmendment):
        return cells | {"gate_id": amendment.gate_id} | time_cells(zone, start=amendment.at)
    listed, known = amendment.listed, amendment.fields - amendment.unknown
    in_the_files = {
        name: cell
        for name, cell in listed._asdict().items()
        if name in known or (cell != getattr(turn, name) and not name.startswith("scheduled_"))
    }
    cells |= time_cells(zone, listed_arrival=listed.arrival, listed_departure=listed.departure)
    return cells | {
        "fields": sorted(amendment.fields),
        "listed_values": json.dumps(in_the_files, ensure_ascii=False),
        "in_files": amendment.in_files,
        "override": amendment.override,
    }


def apply_edits(
    connection: Connection, airport: str, edits: Edits, zone: ZoneInfo, run_id: str | None = None
) -> None:
    """End amendments and add others. `run_id` is the run that brings any that are new.

    The table `day_starts` has the marks of the amendments that each day was planned from. If the
    files now say the same as one that ends, its mark is taken out, so that no day becomes stale.
    """
    if not (marks := [amendment.mark for amendment in edits.amendments]):
        return
    which = "WHERE airport = ? AND mark IN (SELECT unnest(?::VARCHAR[]))"
    connection.execute(f"INSERT INTO replaced.amendments FROM amendments {which}", [airport, marks])
    connection.execute(f"DELETE FROM amendments {which}", [airport, marks])
    if agreed := [ending.amendment.mark for ending in edits.ended if ending.files_agree]:
        query = """
            UPDATE day_starts
            SET amendments = [mark FOR mark IN amendments IF NOT list_contains($2, mark)]
            WHERE airport = $1 AND list_has_any(amendments, $2)
        """
        connection.execute(query, [airport, agreed])
    now, batches = datetime.now(UTC).replace(tzinfo=None), []
    for new in edits.added:
        keys = {"airport": airport, "plan_date": new.day, "run_id": new.run_id or run_id}
        common = {"kind": new.kind, "since_date": new.since, "note": new.note, "mark": new.mark}
        batches.append((keys, [_row(new, zone) | common | {"told_utc": new.told_utc or now}]))
    insert(connection, "amendments", batches)
