"""Store the days of a study's scenarios, and read their plans back to resume the study."""

import uuid
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from gate_opt.database.connection import Connection, Row, fetch, insert
from gate_opt.database.published import plan_of
from gate_opt.database.rows import stay_rows, time_cells
from gate_opt.database.runs import require_named
from gate_opt.database.store import Database
from gate_opt.model.demand import demand
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Notice
from gate_opt.model.timekeeping import days_text
from gate_opt.settings.airport import Settings

DAY_TABLES = ("study_kpis", "study_stays", "study_demand", "study_shortfalls", "study_warnings")
ScenarioDay = tuple[str, date]
_OWN = "airport = $1 AND study = $2"
OF_DAYS = f"{_OWN} AND plan_date BETWEEN $3 AND $4"
_STALE = "The scenario has changed since this day was planned. Run the study for it again."


class Study(NamedTuple):
    airport: str
    name: str
    scenarios: list[Row]  # its rows of the table `studies`, without the airport and the name
    first: date  # this and `last` are the days asked for; any others that are stored stay
    last: date

    @property
    def values(self) -> list[object]:
        """Return the parameters of `OF_DAYS`."""
        return [self.airport, self.name, self.first, self.last]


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
    figures: Row
    notices: list[Notice]


def solved_days(database: Database, study: Study) -> dict[ScenarioDay, Solved]:
    """Return the plans that the study has stored, by scenario and day."""
    if not database.exists():
        return {}
    query = f"""
        SELECT run_id, turn_number, gate_id, epoch(start_utc)::BIGINT FROM study_stays
        WHERE {OF_DAYS} ORDER BY turn_number, stay_number
    """
    stays, notices = defaultdict(list), defaultdict(list)
    with database.reading() as connection:
        require_named(connection, study.airport, database.path)
        for row in connection.execute(query, study.values).fetchall():
            stays[row[0]].append(row[1:])
        query = f"FROM study_warnings WHERE {OF_DAYS} AND code <> 'stale_day'"
        for warning in fetch(connection, query, *study.values):
            notices[warning["run_id"]].append(Notice(*(warning[name] for name in Notice._fields)))
        query = f"FROM study_kpis WHERE {OF_DAYS} AND fingerprint IS NOT NULL"
        days = fetch(connection, query, *study.values)
    return {
        (day["scenario"], day["plan_date"]): Solved(
            day["fingerprint"], plan_of(stays[day["run_id"]]), day, notices[day["run_id"]]
        )
        for day in days
    }


def store_days(
    database: Database,
    study: Study,
    days: Sequence[StudiedDay],
    complete: Collection[ScenarioDay] | None,
) -> None:
    """Store the days in place of any earlier ones.

    When the study is finished, `complete` lists all the days of its range. Any others there are of
    scenarios that it no longer has, and are deleted.
    """
    batches = defaultdict(list)
    for day in days:
        keys = {"airport": study.airport, "plan_date": day.problem.day, "run_id": str(uuid.uuid4())}
        for table, rows in _tables(day).items():
            named = [row | {"study": study.name, "scenario": day.scenario} for row in rows]
            batches[table].append((keys, named))
    replaced = {(day.scenario, day.problem.day) for day in days}
    with database.writing() as connection:
        _mark_stale(connection, study)
        query = f"SELECT scenario, plan_date, run_id FROM study_kpis WHERE {OF_DAYS}"
        old = [
            run_id
            for scenario, day, run_id in connection.execute(query, study.values).fetchall()
            if (scenario, day) in replaced
            or (complete is not None and (scenario, day) not in complete)
        ]
        for table in DAY_TABLES:
            if old:
                connection.execute(f"DELETE FROM {table} WHERE run_id IN ?", [old])
            insert(connection, table, batches[table])
        if complete is not None:
            statement = f"DELETE FROM study_warnings WHERE {OF_DAYS} AND code = 'stale_day'"
            connection.execute(statement, study.values)
        _describe(connection, study)


def _mark_stale(connection: Connection, study: Study) -> None:
    """Give a warning to each stored day of a scenario that the study now defines otherwise."""

    def definition(description: str, settings: str) -> object:
        parsed = Settings.model_validate_json(settings)
        return description, parsed.model_dump(exclude={"solver", "serve"})

    now = {s["scenario"]: definition(s["description"], s["settings"]) for s in study.scenarios}
    query = f"SELECT scenario, description, settings FROM studies WHERE {_OWN}"
    stored = connection.execute(query, [study.airport, study.name]).fetchall()
    if changed := [name for name, *old in stored if definition(*old) != now.get(name)]:
        statement = f"""
            INSERT INTO study_warnings BY NAME
            SELECT airport, plan_date, run_id, study, scenario,
                false AS broken_rule, 'stale_day' AS code, $4 AS message
            FROM study_kpis WHERE {_OWN} AND scenario IN $3
            AND run_id NOT IN (SELECT run_id FROM study_warnings WHERE code = 'stale_day')
        """
        connection.execute(statement, [study.airport, study.name, changed, _STALE])


def stale_study_days(connection: Connection, study: Study) -> list[Notice]:
    """Return a warning if the study has days that were planned under an older scenario."""
    query = f"SELECT DISTINCT plan_date FROM study_warnings WHERE {_OWN} AND code = 'stale_day'"
    days = [day for (day,) in connection.execute(query, [study.airport, study.name]).fetchall()]
    message = (
        f"The study's other days, {days_text(days)}, were planned before a scenario changed. "
        "Run it for those days too, or remove them."
    )
    return [Notice("stale_days", message)] if days else []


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
