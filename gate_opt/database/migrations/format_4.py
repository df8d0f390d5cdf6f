"""Fill in what format 4 added, for the days that format 3 stored.

An amendment of format 3 replaced its whole turn, and had only a hash of the files' listing. Now it
names the fields that it overrides, and has the files' values of them.
"""

import json
from collections import defaultdict
from types import SimpleNamespace as Record
from typing import Any

import pyarrow as pa

from gate_opt.database.connection import Connection
from gate_opt.database.migrations.old_rows import amendment_mark, records, turn_fingerprint

_NEW_KPIS = (
    "peak_temporary",
    "lane_overlap_minutes",
    "lane_turns",
    "transfer_passengers",
    "missed_passengers",
)
ADDED_COLUMNS = {
    "assignments": {"overridden": "false"},
    "kpis": dict.fromkeys(_NEW_KPIS, "0"),
    "study_kpis": dict.fromkeys(_NEW_KPIS, "0"),
    "replays": {"lane_overlap_minutes": "0"},
    "runs": {"origin": "kind", "undone": "false"},
    "amendments": {"mark": "''"},  # `fill` works these out
}
_TIMES = ("arrival", "departure", "actual_arrival", "actual_departure")
_FIELDS = (
    *_TIMES,
    *("arrival_type", "departure_type", "body", "aircraft_type", "size", "airline", "registration"),
    *("arrival_flight", "departure_flight", "passengers", "pinned_gate", "unpaired", "origin"),
    *("destination", "service_type", "wingspan_m", "length_m", "rule_columns", "buffer_minutes"),
)


def _instants(*names: str) -> str:
    return ", ".join(f'epoch({name}_utc)::BIGINT AS "{name}"' for name in names)


_AMENDMENTS = f"""
    SELECT rowid, *, {_instants(*_TIMES, "start", "end", "scheduled_arrival")},
        {_instants("listed_arrival", "listed_departure")}
    FROM {{home}}.amendments
"""
_LISTINGS = f"""
    SELECT DISTINCT * EXCLUDE (plan_date, run_id, turn_number), {_instants(*_TIMES)}
    FROM history.turns
    WHERE (airport, turn_id, arrival_utc) IN (
        SELECT airport, turn_id, listed_arrival_utc FROM history.amendments
    ) ORDER BY ALL
"""
_UPDATE = """
    UPDATE {home}.amendments a
    SET mark = n.mark, fields = n.fields, listed_values = n.listed_values,
        in_files = n.in_files, override = n.override
    FROM new_cells n WHERE a.rowid = n.number
"""
_PEAK_TEMPORARY = """
    UPDATE {prefix}kpis k SET peak_temporary = peak FROM (
        SELECT run_id, max(parked) AS peak FROM (
            SELECT run_id, sum(change) OVER (PARTITION BY run_id ORDER BY instant) AS parked
            FROM (
                SELECT run_id, unnest([start_utc, end_utc]) AS instant, unnest([1, -1]) AS change
                FROM {prefix}stays WHERE gate_id IS NULL
            )
        ) GROUP BY run_id
    ) s WHERE s.run_id = k.run_id
"""
_NEW_CELLS = pa.schema(
    {"number": pa.int64(), "mark": pa.string(), "fields": pa.list_(pa.string())}
    | {"listed_values": pa.string(), "in_files": pa.bool_(), "override": pa.bool_()}
)


def fill(connection: Connection) -> None:
    """Give each plan its peak on temporary stands, and each amendment its mark and fields."""
    for prefix in ("main.", "replaced.", "study_"):
        connection.execute(_PEAK_TEMPORARY.format(prefix=prefix))
    listings: dict[str, dict[str, Record]] = defaultdict(dict)
    for turn in records(connection, _LISTINGS):
        listings[turn.airport][turn_fingerprint(turn)] = turn
    for home in ("main", "replaced"):
        rows = []
        for old in records(connection, _AMENDMENTS.format(home=home)):
            mark = amendment_mark(old.plan_date, old.kind, old, old.listed_arrival)
            rows.append({"number": old.rowid, "mark": mark})
            if old.kind in ("changed", "added", "cancelled"):
                rows[-1] |= _by_field(old, listings[old.airport].get(old.listed_fingerprint))
        connection.register("new_cells", pa.Table.from_pylist(rows, _NEW_CELLS))
        connection.execute(_UPDATE.format(home=home))
        connection.unregister("new_cells")


def _by_field(old: Record, listed: Record | None) -> dict[str, Any]:
    """Return the new cells of a turn's amendment. `listed` is its listing, if some plan has that.

    Without it only the listed times are known, so the amendment keeps every field that it fills.
    """
    in_files = old.listed_fingerprint is not None
    known = {"arrival": old.listed_arrival, "departure": old.listed_departure}
    if listed:
        known = {name: getattr(listed, name) for name in (*_FIELDS, "source_file", "source_row")}
    differing = {name: cell for name, cell in known.items() if cell != getattr(old, name)}
    fields = [name for name in _FIELDS if name in differing]
    if in_files and not listed:
        fields += [n for n in _FIELDS if n not in known and getattr(old, n) is not None]
    elif not in_files and old.pinned_gate:
        fields, differing = [*fields, "pinned_gate"], differing | {"pinned_gate": None}
    return {
        "fields": sorted(fields),
        "listed_values": json.dumps(differing, ensure_ascii=False),
        "in_files": in_files,
        "override": False,
    }
