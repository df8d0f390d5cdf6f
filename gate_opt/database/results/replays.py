"""Write replays to the store. Only a day's latest replay is kept."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime

from gate_opt.database.connection import Row, insert
from gate_opt.database.rows import time_cells
from gate_opt.database.runs import current_run_ids
from gate_opt.database.schema import REPLAY_TABLES
from gate_opt.database.store import Database
from gate_opt.planning.days.overtaken import Overtaken
from gate_opt.planning.days.replay import Conflict, Replayed
from gate_opt.planning.replanning.published import PublishedRun


def _minutes(conflict: Conflict) -> float:
    start, end = conflict.span
    return (end - start) / 60


def replay_row(replayed: Replayed) -> Row:
    """Return a replayed day's totals, as a row of the table `replays`."""
    at_stands = [conflict for conflict in replayed.conflicts if conflict.kind == "stand"]
    return {
        "conflicts": len(at_stands),
        "conflict_minutes": float(sum(map(_minutes, at_stands))),
        "neighbour_clashes": len(replayed.conflicts) - len(at_stands),
        "without_actuals": replayed.flown.count([]),
        "first_plan_conflicts": replayed.first_plan_conflicts,
        "lane_overlap_minutes": replayed.lane_overlap_minutes,
    }


def _tables(published: PublishedRun, replayed: Replayed) -> dict[str, list[Row]]:
    """Return a replayed day's rows for each of the replay tables."""
    zone = published.problem.settings.zone

    def conflict_row(conflict: Conflict) -> Row:
        one, other, (start, end) = conflict.first.stay, conflict.second.stay, conflict.span
        return time_cells(zone, start=start, end=end) | {
            "kind": conflict.kind,
            "gate_id": one.gate_id,
            "turn_id": one.turn.turn_id,
            "other_gate_id": other.gate_id,
            "other_turn_id": other.turn.turn_id,
            "minutes": _minutes(conflict),
            "planned_gap_minutes": max(other.start - one.end, one.start - other.end) / 60,
        }

    return {
        "replays": [
            replay_row(replayed) | {"replayed_utc": datetime.now(UTC).replace(tzinfo=None)}
        ],
        "conflicts": list(map(conflict_row, replayed.conflicts)),
        "actual_stays": [
            {"turn_id": stay.turn.turn_id, "gate_id": stay.gate_id}
            | {"turn_number": turn_number, "stay_number": number}
            | time_cells(zone, start=start, end=end)
            for turn_number, stays in enumerate(replayed.flown, 1)
            for stay, start, end, number in stays
        ],
    }


def publish_replays(database: Database, days: Sequence[tuple[PublishedRun, Replayed]]) -> None:
    """Store the replays in place of any earlier ones of the same days.

    Raise `Overtaken` if one of the days has been planned again meanwhile.
    """
    with database.writing() as connection:
        current = current_run_ids(connection, days[0][0].problem.settings.airport)
        if changed := [p.day for p, _ in days if current.get(p.day) != p.run_id]:
            raise Overtaken(changed)
        batches = defaultdict(list)
        for published, replayed in days:
            for table, rows in _tables(published, replayed).items():
                batches[table].append((published.keys, rows))
        run_ids = [published.run_id for published, _ in days]
        for table in REPLAY_TABLES:
            connection.execute(f"DELETE FROM {table} WHERE run_id IN ?", [run_ids])
            insert(connection, table, batches[table])
