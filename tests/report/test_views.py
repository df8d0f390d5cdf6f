"""The analysts' views, their docs, and older clients."""

import json
import os
import re
import shutil
import subprocess
import sys
from datetime import date, datetime, timedelta
from itertools import product

import pandas as pd
import pytest

from gate_opt.database import schema
from gate_opt.database.connection import connect, fetch, insert
from gate_opt.database.listings import settle_listings
from gate_opt.database.store import Database, open_published
from gate_opt.model.identity import same_turn
from gate_opt.model.records import Turn
from gate_opt.report.reference import reference
from tests.places import ROOT
from tests.planning.operations.desk import Desk
from tests.report import odd_airport as odd
from tests.solved import publish_day

ANALYSTS = (ROOT / "docs" / "analysts.md").read_text("utf-8")
QUERIES = re.findall(r"```sql\n(.*?)```", ANALYSTS, re.DOTALL)
VIEWS = [relation.name for relation in schema.relations() if relation.kind == "VIEW"]


def ask(db, query):
    with open_published(db) as connection:
        return connection.execute(query).fetchall()


def test_a_night_stop_counts_once_with_its_corrected_departure(odd_db):
    query = "SELECT plan_date, last_plan_date, departure_time FROM distinct_turns"
    assert ask(odd_db, f"{query} WHERE turn_id = '007' ORDER BY ALL") == [
        (odd.EVE, odd.DAY, datetime(2026, 10, 25, 7)),
        (odd.DAY, odd.DAY, datetime(2026, 10, 25, 19)),
    ]
    with open_published(odd_db) as connection:
        (month,) = fetch(connection, "FROM monthly_kpis")
    counts = [month[name] for name in ("days", "turns", "assigned", "temporary", "remote")]
    assert counts == [2, 10, 8, 2, 1]
    assert month["maintenance_cost"] == (2 + 5) * 10 + 8  # stands opened, and turns serviced
    walks = {100: 200 + 300 + 120, 200: 50 + 200, 900: 100, 50: 250, 300: 250}
    mean = sum(metres * people for metres, people in walks.items()) / sum(walks.values())
    assert month["mean_walk_m"] == pytest.approx(mean)
    assert ask(odd_db, "SELECT * EXCLUDE (airport) FROM category_shortage ORDER BY ALL") == [
        (odd.EVE, "DDN", 2, 0, 0, 0, 0),
        (odd.DAY, "DDN", 5, 1, 0, 10, 1.5),
        (odd.DAY, "DDW", 2, 0, 0, 0, 0),
        (odd.DAY, "IDN", 1, 1, 1, 80, 1),
    ]


def test_a_night_stop_counts_when_only_its_second_day_is_published(tmp_path):
    odd.publish_odd(tmp_path / "plans.duckdb", odd.DAY)
    assert ask(tmp_path / "plans.duckdb", "SELECT turns FROM monthly_kpis") == [(len(odd.PLAN),)]


def test_a_long_stay_counts_in_its_first_month_with_its_first_reason(tmp_path):
    db = tmp_path / "plans.duckdb"
    days = [date(2026, 3, 31) + timedelta(days=n) for n in range(3)]
    rows = [("long", "2026-03-31 20:00", "2026-04-02 08:00", "W")]
    rows += [("1", f"{day} 10:00", f"{day} 11:00", "N") for day in days]
    frames = {
        "schedule": pd.DataFrame(
            rows, columns=["turn_id", "arrival_time", "departure_time", "body"]
        ),
        "gates": pd.DataFrame({"gate_id": ["1"], "body": "N"}),
    }
    for day in days:
        publish_day(db, day, frames=frames, solver=odd.QUICK)
    months = ask(db, "SELECT month(month), turns, temporary FROM monthly_kpis ORDER BY 1")
    assert months == [(3, 2, 1), (4, 2, 0)]
    assert ask(db, "SELECT reason FROM distinct_turns WHERE gate_id IS NULL") == [
        ("no_gate_accepts",)
    ]


def test_replaced_plans_are_not_counted(replanned_db):
    assert ask(replanned_db, "SELECT days, turns FROM monthly_kpis") == [(2, 10)]
    assert ask(replanned_db, "SELECT count(*) FROM hourly_occupancy") == [(24 + 25,)]


def test_the_view_tells_turns_apart_as_the_model_does(odd_db, tmp_path):
    fields = ("arrival_flight", "departure_flight", "registration", "aircraft_type")
    old = Turn("", 0, 100, **dict.fromkeys(fields, "same"))
    cases = product((0, 50, 100), (False, True), *[("same", "other", None)] * len(fields))
    listed = []
    for n, (arrival, retimed, *values) in enumerate(cases):
        turn = Turn(str(n), arrival, 200, **dict(zip(fields, values, strict=True)))
        listed.append(turn.scheduled_as(old) if retimed else turn)
    earlier = [old._replace(turn_id=turn.turn_id) for turn in listed]
    shutil.copyfile(odd_db, tmp_path / "copy.duckdb")
    with connect(tmp_path / "copy.duckdb") as connection:
        for table, (day, turns) in product(
            ("turns", "assignments", "stays"), ((odd.EVE, earlier), (odd.DAY, listed))
        ):
            template = fetch(connection, f"FROM {table} LIMIT 1")[0]
            rows = [
                template
                | {name: getattr(turn, name) for name in ("turn_id", *fields)}
                | {"turn_number": n, "arrival_utc": turn.arrival, "departure_utc": turn.departure}
                | {"scheduled_arrival_utc": turn.scheduled[0]}
                | {"scheduled_departure_utc": turn.scheduled[1]}
                for n, turn in enumerate(turns)
            ]
            keys = {"airport": "NEW", "plan_date": day, "run_id": str(day)}
            insert(connection, table, [(keys, rows)])
        connection.execute(
            "INSERT INTO day_starts SELECT DISTINCT airport, plan_date, run_id, NULL, [], NULL "
            "FROM turns WHERE airport = 'NEW'"
        )
        settle_listings(connection, "NEW")
        query = "SELECT turn_id, count(*) FROM distinct_turns WHERE airport = 'NEW' GROUP BY 1"
        counted = dict(connection.execute(query).fetchall())
    pairs = zip(earlier, listed, strict=True)
    assert counted == {new.turn_id: 1 if same_turn(old, new) else 2 for old, new in pairs}


def test_hours_follow_the_clock_and_add_up_to_the_gates_usage(odd_db):
    query = f"FROM hourly_occupancy WHERE plan_date = '{odd.DAY}' ORDER BY hour_utc"
    with open_published(odd_db) as connection:
        hours = fetch(connection, query)
    assert [row["hour_time"].hour for row in hours] == [0, 1, 2, *range(2, 24)]
    ten = [hours[11][name] for name in ("on_contact", "on_remote", "on_temporary", "occupancy")]
    assert ten == pytest.approx([110 / 60, 40 / 60, 30 / 60, 110 / 60 / 5])
    usage = f"SELECT sum(occupied_minutes) FROM gate_usage WHERE plan_date = '{odd.DAY}'"
    total = sum(row["on_contact"] + row["on_remote"] for row in hours)
    assert 60 * total == pytest.approx(ask(odd_db, usage)[0][0])


def test_the_table_reference_is_current():
    page = (ROOT / "docs" / "tables.md").read_text("utf-8")
    assert page == reference(), "Run: python -m gate_opt.report.reference > docs/tables.md"


@pytest.mark.parametrize("query", QUERIES)
def test_each_query_of_the_docs_answers(sample_db, replanned_db, query):
    assert ask(sample_db, query) + ask(replanned_db, query)


def test_the_python_of_the_docs_runs(sample_db, monkeypatch, capsys):
    monkeypatch.chdir(sample_db.parent)
    (code,) = re.findall(r"```python\n(.*?)```", ANALYSTS, re.DOTALL)
    exec(code, {})
    assert "2026-03-03" in capsys.readouterr().out


def test_duckdb_1_1_reads_every_table_view_comment_and_query(replanned_db):
    folder = os.environ.get("GATE_OPT_OLD_DUCKDB")
    if not folder:
        pytest.skip("set GATE_OPT_OLD_DUCKDB to a folder that holds duckdb 1.1")
    comments = """
        SELECT schema_name, table_name, column_name, comment FROM duckdb_columns()
        WHERE NOT internal
        UNION ALL SELECT schema_name, table_name, '', comment FROM duckdb_tables()
        UNION ALL SELECT schema_name, view_name, '', comment FROM duckdb_views() WHERE NOT internal
    """
    described = ask(replanned_db, comments)
    assert all(comment for *_, comment in described)
    names = [f"{home}.{name}" for home, name, column, _ in described if not column]
    assert {f"main.{view}" for view in VIEWS} <= set(names)
    assert len(QUERIES) >= 10
    queries = [comments, *(f"FROM {name}" for name in names), *QUERIES]
    script = """
import json, sys, duckdb
offline = {"autoinstall_known_extensions": False}
connection = duckdb.connect(sys.argv[1], read_only=True, config=offline)
answers = [connection.execute(query).fetchall() for query in json.load(sys.stdin)]
print(json.dumps([duckdb.__version__, answers], default=str))
"""
    done = subprocess.run(
        [sys.executable, "-c", script, replanned_db],
        input=json.dumps(queries),
        env=os.environ | {"PYTHONPATH": folder},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr

    def comparable(text):
        return json.loads(text, parse_float=lambda number: round(float(number), 6))

    version, theirs = comparable(done.stdout)
    assert version.startswith("1.1.")
    with open_published(replanned_db) as connection:
        ours = [connection.execute(query).fetchall() for query in queries]
    for query, old, new in zip(
        queries, theirs, comparable(json.dumps(ours, default=str)), strict=True
    ):
        assert sorted(old, key=str) == sorted(new, key=str), query


def test_settling_after_each_write_gives_what_settling_all_at_once_does(tmp_path):
    desk = Desk(tmp_path, gates=1)

    def require_settled():
        queries = [f"FROM {table} ORDER BY ALL" for table in schema.SETTLED_TABLES]
        with Database(desk.db).writing_to_copy() as connection:
            stepwise = [connection.execute(query).fetchall() for query in queries]
            connection.execute("DELETE FROM day_totals; DELETE FROM last_listings")
            settle_listings(connection, "T")
            assert stepwise == [connection.execute(query).fetchall() for query in queries]
        return desk.ask(
            "SELECT plan_date, last_plan_date FROM distinct_turns WHERE turn_id = 'long'"
        )

    for number in range(12):
        desk.file(number, ("daily", 24 * number + 22, 24 * number + 30))
    desk.write("schedule/long.csv", [("long", 24 + 12, 24 * 9 + 12)])
    desk.backfill(0, 11)
    assert require_settled() == [(1, 9)]
    desk.remove(3, 8)
    assert require_settled() == [(1, 9)]
    desk.remove(9, 9)
    assert require_settled() == [(1, 2)]
    desk.plan(7)
    desk.remove(1, 1)
    assert require_settled() == [(2, 7)]
    desk.replan(10, 24 * 10 + 12, schedule=[("daily", 238, 246), ("daily", 265, 272)])
    require_settled()
