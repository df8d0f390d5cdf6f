from datetime import date, timedelta

import duckdb
import pandas as pd
import pytest

from gate_opt import InputError
from gate_opt.database.publish import publish
from gate_opt.database.published import load_day
from gate_opt.database.schema import CURRENT_TABLES
from gate_opt.database.store import Database, open_published
from gate_opt.planning.replanning.comparison import differences
from tests.airports import DAY, gates, schedule
from tests.solved import SAMPLE, make_run, publish_day, query

TURNS = schedule(("a", "08:00", "09:00"), ("b", "08:30", "10:00"), ("c", "22:00", "30:00"))
TOMORROW = DAY + timedelta(days=1)


def frames(turns=TURNS, stands=("G1", "G2", "G3")):
    return {"schedule": turns, "gates": gates(*stands)}


@pytest.fixture
def db(tmp_path):
    return tmp_path / "plans.duckdb"


def test_a_day_s_tables(db):
    run = publish_day(db, frames=frames(TURNS.assign(passengers=[2, 1, 1])))
    assert query(db, "SELECT turn_id, gate_id, sequence FROM assignments") == [
        ("a", "G1", 1),
        ("b", "G2", 1),
        ("c", "G1", 2),
    ]
    assert query(db, "SELECT gate_id, turns, occupied_minutes FROM gate_usage") == [
        ("G1", 2, 180),
        ("G2", 1, 90),
        ("G3", 0, 0),
    ]
    assert query(db, "SELECT * EXCLUDE (airport, plan_date) FROM category_summary") == [
        (run.draft.run_id, "---", 3, 3, 0, 1, 3)
    ]
    assert query(db, "SELECT count(*), sum(won::INT) FROM seed_runs") == [(4, 1)]
    assert query(db, "SELECT count(DISTINCT seed), min(iteration) FROM convergence") == [(4, 1)]
    ordered = "swarm_objective >= seed_objective - 1e-9 AND objective >= lower_bound"
    assert query(db, f"SELECT assigned, gates_used, status, {ordered} FROM kpis") == [
        (3, 2, "optimal", True)
    ]
    assert query(db, "SELECT schema_version FROM meta.store") == [(4,)]
    assert query(db, "FROM duckdb_columns() WHERE NOT internal AND comment IS NULL") == []


def test_planning_again_replaces_the_day_and_keeps_the_earlier_plan(db):
    first = publish_day(db, frames=frames())
    second = publish_day(db, frames=frames(TURNS[1:]))
    assert query(db, "SELECT turn_id FROM assignments") == [("b",), ("c",)]
    for table in CURRENT_TABLES:
        assert query(db, f"FROM {table} WHERE run_id <> '{second.draft.run_id}'") == []
    counts = query(db, "SELECT run_id, count(*) FROM history.assignments GROUP BY ALL")
    assert dict(counts) == {first.draft.run_id: 3, second.draft.run_id: 2}
    assert query(db, "SELECT is_current FROM runs ORDER BY published_utc") == [(False,), (True,)]


def test_publishing_a_run_twice_adds_nothing(db):
    publish(Database(db), [publish_day(db, frames=frames())])
    assert query(db, "SELECT count(*) FROM history.assignments") == [(3,)]


def test_airports_share_a_database_and_a_nameless_run_is_refused(db):
    nameless = make_run(db, frames=frames())
    for airport in ("AAA", "O'Hare", "AAA"):
        publish_day(db, frames=frames(), airport=airport)
    with pytest.raises(InputError, match="AAA, O'Hare"):
        publish(Database(db), [nameless])
    assert query(db, "SELECT airport, turns FROM kpis ORDER BY 1") == [("AAA", 3), ("O'Hare", 3)]


def test_a_published_day_reads_back_as_it_was(db):
    solver = {"seeds": 1, "prove": False, "look_ahead_hours": 0}  # later arrivals are not stored
    publish_day(db, DAY, SAMPLE, solver=solver)
    run = publish_day(db, TOMORROW, SAMPLE, solver=solver)
    with open_published(db) as connection:
        back = load_day(connection, None, None)
    made = run.draft.problem
    assert (back.plan, back.problem.turns, back.problem.apron) == (
        run.checked.plan,
        made.turns,
        made.apron,
    )
    assert back.problem.on_ground == made.on_ground != {}
    assert differences(back, made) == []


def test_later_days_that_go_stale_are_named(db):
    both = pd.concat([TURNS, schedule(("d", "33:00", "34:00"))])
    publish_day(db, frames=frames(both))
    publish_day(db, TOMORROW, frames=frames(both))
    assert publish(Database(db), [make_run(db, frames=frames(both[1:]))]).warnings == []
    (warning,) = publish(Database(db), [make_run(db, frames=frames(both, ("G2", "G3")))]).warnings
    assert "--start 2026-03-03 --end 2026-03-03" in warning.message
    assert query(db, "SELECT code FROM warnings") == [("stale_days",)]


@pytest.mark.parametrize(
    ("day", "second_arrives", "gates_used", "minutes"),
    [(date(2026, 3, 29), "03:10", 2, 23 * 60), (date(2026, 10, 25), "02:05+01:00", 1, 25 * 60)],
)
def test_the_buffer_is_real_time_when_clocks_change(db, day, second_arrives, gates_used, minutes):
    first_leaves = "01:50" if day.month == 3 else "02:15+02:00"
    turns = pd.DataFrame(
        {
            "turn_id": ["1", "2"],
            "arrival_time": [f"{day}T00:30", f"{day}T{second_arrives}"],
            "departure_time": [f"{day}T{first_leaves}", f"{day}T23:30"],
        }
    )
    publish_day(db, day, frames=frames(turns), timezone="Europe/Berlin")
    assert query(db, "SELECT gates_used FROM kpis") == [(gates_used,)]
    day_length = "round(occupied_minutes / utilisation)"
    assert query(db, f"SELECT {day_length} FROM gate_usage WHERE gate_id = 'G1'") == [(minutes,)]
    local = query(db, "SELECT strftime(arrival_time, '%H:%M') FROM assignments")
    assert local == [("00:30",), (second_arrives[:5],)]


def test_the_database_may_be_named_like_a_schema(tmp_path):
    publish_day(tmp_path / "history.duckdb", frames=frames())
    with duckdb.connect(tmp_path / "history.duckdb", read_only=True) as connection:
        assert connection.execute("SELECT turns FROM kpis").fetchall() == [(3,)]
