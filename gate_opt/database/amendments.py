"""Read and write the table of amendments. Those that end move to the schema `replaced`."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from gate_opt.database.connection import Connection, Row, insert
from gate_opt.database.published import record_columns
from gate_opt.database.rows import time_cells, turn_cells
from gate_opt.model.records import Closure, Turn
from gate_opt.planning.replanning.amendments import (
    Amendment,
    ClosureAmendment,
    Ending,
    Listing,
    StandAmendment,
    TurnAmendment,
)


def in_force(connection: Connection, airport: str) -> list[Amendment]:
    """Return the airport's amendments, in the order in which they were given."""
    return list(_by_row(connection, airport).values())


def _by_row(connection: Connection, airport: str) -> dict[int, Amendment]:
    """Return the airport's amendments by their row ids."""
    query = f"""
        SELECT rowid, plan_date, since_date, kind,
            epoch(listed_arrival_utc)::BIGINT, epoch(listed_departure_utc)::BIGINT,
            listed_fingerprint, {record_columns((*Closure._fields, *Turn._fields))}
        FROM amendments t WHERE airport = ? ORDER BY told_utc, rowid
    """
    found: dict[int, Amendment] = {}
    for number, day, since, kind, *cells in connection.execute(query, [airport]).fetchall():
        if kind in ("closed", "lifted"):
            found[number] = ClosureAmendment(day, Closure(*cells[3:6]), kind == "lifted")
        elif kind == "parked":
            found[number] = StandAmendment(day, Turn(*cells[6:]), cells[3], cells[4], since)
        else:
            listing = Listing(*cells[:3])
            found[number] = TurnAmendment(
                day, Turn(*cells[6:]), listing, kind == "cancelled", since
            )
    return found


def _row(amendment: Amendment, zone: ZoneInfo) -> Row:
    """Return an amendment's cells for its table."""
    if isinstance(amendment, ClosureAmendment):
        gate_id, start, end = amendment.closure
        return {"gate_id": gate_id} | time_cells(zone, start=start, end=end)
    cells = turn_cells(amendment.turn, zone) | {"since_date": amendment.since}
    if isinstance(amendment, StandAmendment):
        return cells | {"gate_id": amendment.gate_id} | time_cells(zone, start=amendment.at)
    arrival, departure, fingerprint = amendment.listing
    listed = time_cells(zone, listed_arrival=arrival, listed_departure=departure)
    return cells | listed | {"listed_fingerprint": fingerprint}


def add(
    connection: Connection, keys: Row, told: Iterable[Amendment], zone: ZoneInfo, told_utc: datetime
) -> None:
    """Store the new amendments `told`.

    `keys` has the airport, day and id of the run that brings them. `told_utc` is when they were
    given, which decides their order.
    """
    rows = [_row(a, zone) | {"kind": a.kind, "told_utc": told_utc} for a in told]
    insert(connection, "amendments", [(keys, rows)])


def end(connection: Connection, airport: str, endings: Sequence[Ending]) -> None:
    """Move the ended amendments to the schema `replaced`. One that has ended already is ignored.

    The table `day_starts` has the marks of the amendments that each day was planned from. Those of
    moot endings are taken out of it, so that their end makes no day stale.
    """
    if not endings:
        return
    ended = {ending.amendment for ending in endings}
    if rows := [n for n, amendment in _by_row(connection, airport).items() if amendment in ended]:
        connection.execute(
            "INSERT INTO replaced.amendments FROM amendments WHERE rowid IN ?", [rows]
        )
        connection.execute("DELETE FROM amendments WHERE rowid IN ?", [rows])
    if moot := [ending.amendment.mark for ending in endings if ending.moot]:
        query = """
            UPDATE day_starts
            SET amendments = [mark FOR mark IN amendments IF NOT list_contains($2, mark)]
            WHERE airport = $1 AND list_has_any(amendments, $2)
        """
        connection.execute(query, [airport, moot])
