"""The day's log: each change between its first plan and its current one."""

from collections.abc import Iterator
from itertools import pairwise, zip_longest
from typing import NamedTuple

from gate_opt.database.connection import Connection
from gate_opt.database.published import record_columns
from gate_opt.model.identity import differing_fields, paired_across_days
from gate_opt.model.problem import Problem
from gate_opt.model.records import Turn

_DAY = "airport = $1 AND plan_date = $2"
_FIELDS = [name for name in Turn._fields if not name.startswith(("source_", "actual_"))]
_OF_FLIGHTS = ("arrival", "departure", "arrival_flight", "departure_flight")
# The runs since the day was last planned afresh. A correction is a plan that has changes.
_RUNS = f"""
    SELECT run_id, replanned_at FROM runs WHERE {_DAY} AND NOT undone
        AND run_id IN (SELECT run_id FROM history.kpis WHERE {_DAY})
    QUALIFY published_utc >= max(published_utc) FILTER (
        kind = 'plan' AND run_id NOT IN (SELECT run_id FROM plan_changes WHERE {_DAY})
    ) OVER () IS NOT FALSE ORDER BY published_utc
"""
# Each version of a turn that some of the runs $3 have and others lack, with those that have it.
_VERSIONS = f"""
    SELECT list(run_id), stands, starts, note, {record_columns(_FIELDS)}
    FROM (FROM history.turns WHERE {_DAY} AND run_id IN $3) t
    JOIN (FROM history.assignments WHERE {_DAY}) USING (run_id, turn_number)
    JOIN (
        SELECT run_id, turn_number,
            list(coalesce(gate_id, 'temporary') ORDER BY stay_number) AS stands,
            list(epoch(start_utc)::BIGINT ORDER BY stay_number) AS starts
        FROM history.stays WHERE {_DAY} GROUP BY ALL
    ) USING (run_id, turn_number) GROUP BY ALL HAVING count(*) < len($3)
"""
_GONE = f"SELECT run_id, turn_id, kind, note FROM plan_changes WHERE {_DAY} AND kind <> 'moved'"


class LogEntry(NamedTuple):
    """One thing that a re-plan or a correction changed. A value that does not exist is empty."""

    time: str  # the re-plan's --now
    turn: Turn
    note: str | None
    flight: str | None  # None if it concerns the whole turn
    what: str
    old: str
    new: str

    @property
    def is_move(self) -> bool:
        return self.what in ("Stand", "Arrival stand", "Departure stand")


class _Version(NamedTuple):
    """A turn as one or more of the day's runs had it."""

    runs: set[str]
    stands: list[str]
    starts: list[int]  # of its stays
    note: str | None
    turn: Turn

    def outline(self, problem: Problem) -> str:
        times = problem.span(self.turn.arrival, self.turn.departure)
        return f"{times} at {' then '.join(self.stands)}"

    def tows(self, problem: Problem) -> list[str]:
        tows = zip(self.starts[1:], pairwise(self.stands), strict=True)
        return [f"{problem.time(at)}, {source} to {target}" for at, (source, target) in tows]


def _differences(
    problem: Problem, old: _Version, new: _Version
) -> Iterator[tuple[str | None, str, str, str]]:
    """Yield the flight, the subject, and the old and the new value of each difference."""
    moves = {end: (old.stands[n], new.stands[n]) for end, n in (("arrival", 0), ("departure", -1))}
    whole = moves["arrival"] == moves["departure"]  # then one entry tells of both ends
    for end, (source, target) in moves.items():
        was, now = (getattr(version.turn, f"{end}_flight") or "" for version in (old, new))
        due, expected = (problem.time(getattr(version.turn, end)) for version in (old, new))
        if was != now:
            yield now or was, f"{end.title()} {'flight' if now else 'cancelled'}", was, now
        if due != expected:
            yield now or was, f"{end.title()} time", due, expected
        if source != target and not whole:
            yield now or was, f"{end.title()} stand", source, target
    if whole and old.stands[0] != new.stands[0]:
        yield None, "Stand", *moves["arrival"]
    dropped = [tow for tow in old.tows(problem) if tow not in new.tows(problem)]
    added = [tow for tow in new.tows(problem) if tow not in old.tows(problem)]
    for before, after in zip_longest(dropped, added, fillvalue=""):
        what = "changed" if before and after else "dropped" if before else "added"
        yield None, f"Tow {what}", before, after
    for name in differing_fields(old.turn, new.turn):
        if name not in _OF_FLIGHTS:
            before, after = (str(getattr(version.turn, name) or "") for version in (old, new))
            yield None, name.replace("_", " ").capitalize(), before, after


def day_log(connection: Connection, problem: Problem) -> list[LogEntry]:
    """Return the changes since the day's first plan, newest first, without those undone."""
    day, zone = [problem.settings.airport, problem.day], problem.settings.zone
    runs = dict(connection.execute(_RUNS, day).fetchall())
    if len(runs) < 2:
        return []
    rows = connection.execute(_VERSIONS, [*day, list(runs)]).fetchall()
    versions = [
        _Version(set(ids), stands, starts, note, Turn(**dict(zip(_FIELDS, cells, strict=True))))
        for ids, stands, starts, note, *cells in rows
    ]
    versions.sort(key=lambda version: (version.turn.arrival, version.turn.turn_id))
    gone = {row[:2]: row[2:] for row in connection.execute(_GONE, day).fetchall()}
    log = []
    for later, earlier in pairwise(reversed(runs)):
        now = runs[later]
        time = problem.time(int(now.replace(tzinfo=zone).timestamp())) if now else "Correction"
        old = [each for each in versions if earlier in each.runs and later not in each.runs]
        new = [each for each in versions if later in each.runs and earlier not in each.runs]
        pairs = paired_across_days([v.turn for v in old], [v.turn for v in new], problem.bounds)
        for i, version in enumerate(new):
            note = version.note
            changes: list[tuple[str | None, str, str, str]]
            if i in pairs:
                note = None if note == old[pairs[i]].note else note
                changes = list(_differences(problem, old[pairs[i]], version))
                if note and not changes:
                    changes = [(None, "Note", "", "")]
            else:
                changes = [(None, "Added", "", version.outline(problem))]
            log += [LogEntry(time, version.turn, note, *change) for change in changes]
        for version in (each for k, each in enumerate(old) if k not in pairs.values()):
            kind, note = gone.get((later, version.turn.turn_id), ("cancelled", None))
            was = version.outline(problem)
            log.append(LogEntry(time, version.turn, note, None, kind.title(), was, ""))
    return log
