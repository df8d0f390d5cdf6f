"""Store the days of a study's scenarios, and read their plans back to resume the study."""

import uuid
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from gate_opt.database.connection import Connection, Row, insert
from gate_opt.database.published import require_named
from gate_opt.database.rows import stay_rows, time_cells
from gate_opt.database.store import Database
from gate_opt.model.demand import demand
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Notice
from gate_opt.model.towing import Towed

DAY_TABLES = ("study_kpis", "study_stays", "study_demand", "study_shortfalls", "study_warnings")
ScenarioDay = tuple[str, date]
_OWN = "airport = $1 AND study = $2"


class Study(NamedTuple):
    airport: str
    name: str
    scenarios: list[Row]  # its rows of the table `studies`, without the airport and the name


class StudiedDay(NamedTuple):
    """One day of one scenario, with its plan, ready to be stored."""

    scenario: str
    problem: Problem
    plan: Plan
    figures: Row  # the figures of a row of `kpis`
    notices: Sequence[Notice]
    fingerprint: str | None = None
    broken: Sequence[Notice] = ()  # the rules that the logged stands break


class Solved(NamedTuple):
    """A stored day's plan, which can be reused if the day's fingerprint is the same."""

    fingerprint: str
    plan: Plan


def solved_days(database: Database, study: Study) -> dict[ScenarioDay, Solved]:
    """Return the plans that the study has stored, by scenario and day."""
    if not database.exists():
        return {}
    query = f"""
        SELECT scenario, plan_date, fingerprint,
            list(gate_id ORDER BY stay_number), list(epoch(start_utc)::BIGINT ORDER BY stay_number)
        FROM study_kpis JOIN study_stays USING (airport, plan_date, run_id, study, scenario)
        WHERE {_OWN} AND fingerprint IS NOT NULL
        GROUP BY scenario, plan_date, fingerprint, turn_number ORDER BY 1, 2, turn_number
    """
    with database.reading() as connection:
        require_named(connection, study.airport, database.path)
        rows = connection.execute(query, [study.airport, study.name]).fetchall()
    found = {}
    for (scenario, day, fingerprint), turns in groupby(rows, lambda row: row[:3]):
        places = (Towed(tuple(at), tuple(t[1:])) if t[1:] else at[0] for *_, at, t in turns)
        found[scenario, day] = Solved(fingerprint, tuple(places))
    return found


def store_days(
    database: Database,
    study: Study,
    days: Sequence[StudiedDay],
    complete: Collection[ScenarioDay] | None,
) -> None:
    """Store the days in place of any earlier ones.

    When the study is finished, `complete` lists all its days, and any others that it had before are
    deleted.
    """
    batches, own = defaultdict(list), [study.airport, study.name]
    for day in days:
        keys = {"airport": study.airport, "plan_date": day.problem.day, "run_id": str(uuid.uuid4())}
        for table, rows in _tables(day).items():
            named = [row | {"study": study.name, "scenario": day.scenario} for row in rows]
            batches[table].append((keys, named))
    replaced = {(day.scenario, day.problem.day) for day in days}
    with database.writing() as connection:
        query = f"SELECT scenario, plan_date, run_id FROM study_kpis WHERE {_OWN}"
        old = [
            run_id
            for scenario, day, run_id in connection.execute(query, own).fetchall()
            if (scenario, day) in replaced
            or (complete is not None and (scenario, day) not in complete)
        ]
        for table in DAY_TABLES:
            if old:
                connection.execute(f"DELETE FROM {table} WHERE run_id IN ?", [old])
            insert(connection, table, batches[table])
        _describe(connection, study)


def _describe(connection: Connection, study: Study) -> None:
    """Write the study's rows of the table `studies`, one for each scenario that has days."""
    names = [row["scenario"] for row in study.scenarios]
    statement = f"DELETE FROM studies WHERE {_OWN} AND scenario IN $3"
    connection.execute(statement, [study.airport, study.name, names])
    own = {"airport": study.airport, "study": study.name}
    insert(connection, "studies", [(own | row, [row]) for row in study.scenarios])
    drop_empty_scenarios(connection)


def drop_empty_scenarios(connection: Connection) -> int:
    """Delete the rows of `studies` whose scenario has no day. Return how many there were."""
    statement = """
        DELETE FROM studies s WHERE NOT EXISTS (
            FROM study_kpis k
            WHERE k.airport = s.airport AND k.study = s.study AND k.scenario = s.scenario
        )
    """
    return connection.execute(statement).fetchall()[0][0]


def _tables(day: StudiedDay) -> dict[str, list[Row]]:
    """Return a scenario's day as rows for each of the study tables."""
    problem, zone = day.problem, day.problem.settings.zone
    turns = [
        {"category": turn.category, "size": turn.size, "airline": turn.airline, "passengers": count}
        for turn, count in zip(problem.turns, problem.passengers, strict=True)
    ]
    demands, shortfalls = [], []
    for field, label in _groups(problem):
        found, group = (
            demand(problem, day.plan, field, label),
            {"grouped_by": field or "all", "label": label},
        )
        short = list(found.shortfalls())
        demands.append(
            group
            | found._asdict()
            | {
                "peak_needed": max(found.needed),
                "short_minutes": sum(end - start for start, end, _ in short) / 60,
                "seconds": [instant - problem.bounds[0] for instant in found.instants],
            }
        )
        shortfalls += [
            group
            | time_cells(zone, start=start, end=end)
            | {"minutes": (end - start) / 60, "stands": n}
            for start, end, n in short
        ]
    return {
        "study_kpis": [day.figures | {"fingerprint": day.fingerprint}],
        "study_stays": [
            row | turns[row["turn_number"] - 1] for row in stay_rows(problem, day.plan)
        ],
        "study_demand": demands,
        "study_shortfalls": shortfalls,
        "study_warnings": [
            notice._asdict() | {"broken_rule": broken}
            for broken, notices in ((True, day.broken), (False, day.notices))
            for notice in notices
        ],
    }


def _groups(problem: Problem) -> Iterator[tuple[str | None, str]]:
    """Yield the field and label of each group of turns: all, each size and each category."""
    yield None, "all"
    for field in ("size", "category"):
        # A category of "---" has all three of its labels blank.
        for label in sorted({getattr(turn, field) for turn in problem.turns} - {None, "---"}):
            yield field, label
