"""The lake keeps in step with the published days."""

import shutil

import duckdb
import pytest

from tests.flows.commands import as_json
from tests.planning.operations.desk import Desk, codes, day

TABLES = ("assignments", "stays", "kpis", "gate_usage")


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path / "airport")
    for number in range(3):
        desk.file(number, (f"a{number}", 24 * number + 8, 24 * number + 9))
    desk.lake = tmp_path / "lake"
    desk.with_lake = {"files": {"lake": str(desk.lake)}}
    return desk


def days_in_step(desk):
    """Return the lake's days, once each of its tables is seen to have the database's runs."""
    current = dict(desk.ask("SELECT plan_date, run_id FROM kpis"))
    query = "SELECT DISTINCT plan_date - ?, run_id FROM read_parquet(?, hive_partitioning = true)"
    runs = [
        dict(duckdb.execute(query, [day(0), f"{desk.lake}/{t}/*/*/*"]).fetchall()) for t in TABLES
    ]
    assert runs == [{number: current[number] for number in runs[0]}] * len(TABLES)
    return sorted(runs[0])


def test_plans_backfills_re_plans_and_scheduled_runs_write_it(desk):
    desk.plan(0, **desk.with_lake)
    assert days_in_step(desk) == [0]
    desk.backfill(0, 1, force=True, **desk.with_lake)
    assert days_in_step(desk) == [0, 1]
    given = {"files": {"db": str(desk.db)}}  # with no airport.toml, the lake is the plan's own
    assert desk.replan(
        1, 25, changes="turn_id,gate_id\na1,G3", config=None, overrides=given
    ).published
    assert days_in_step(desk) == [0, 1]
    config = desk.folder / "airport.toml"
    config.write_text(config.read_text().replace("[files]", '[files]\nlake = "../lake"'))
    desk.scheduled(2)
    assert days_in_step(desk) == [0, 1, 2]


def test_it_catches_up_after_a_failure_even_if_nothing_is_planned(desk):
    desk.plan(0, **desk.with_lake)
    shutil.rmtree(desk.lake / "stays")
    (desk.lake / "stays").write_text("in the way")
    assert codes(desk.plan(0, **desk.with_lake)) == ["lake_failed"]
    result = desk.backfill(1, 2, **desk.with_lake)
    assert (len(result.planned), len(result.notes), "lake was not written" in result.notes[0]) == (
        2,
        1,
        True,
    )
    (desk.lake / "stays").unlink()
    result = desk.backfill(2, 2, **desk.with_lake)
    assert (result.planned, result.notes, days_in_step(desk)) == ([], [], [0, 1, 2])
    assert not list(desk.lake.rglob("*.partial"))


def test_export_fills_it_and_remove_empties_it(desk, capsys):
    desk.backfill(0, 2)
    desk.plan(2, **desk.with_lake)
    assert days_in_step(desk) == [2]
    as_json(capsys, "export", "--db", desk.db, "--lake", desk.lake, "--date", day(1))
    assert days_in_step(desk) == [1, 2]
    assert len(as_json(capsys, "export", "--db", desk.db, "--lake", desk.lake)["days"]) == 3
    as_json(capsys, "remove", "--db", desk.db, "--date", day(2))
    assert days_in_step(desk) == [0, 1, 2]
    as_json(capsys, "remove", "--db", desk.db, "--date", day(2), "--yes")
    assert days_in_step(desk) == [0, 1]
    as_json(capsys, "remove", "--db", desk.db, "--lake", desk.lake, "--date", day(0), "--yes")
    assert [folder.name for folder in (desk.lake / "kpis/airport=T").iterdir()] == [
        f"plan_date={day(1)}"
    ]


def test_another_database_deletes_none_of_its_days_and_an_airport_s_name_stays_one_folder(desk):
    desk.backfill(0, 1, **desk.with_lake)
    other = {"lake": str(desk.lake), "db": str(desk.folder / "other.duckdb")}
    desk.plan(2, files=other)
    desk.plan(2, files=other, airport="../A B")
    found = duckdb.execute(
        "SELECT airport, count(*) FROM read_parquet(?) GROUP BY 1 ORDER BY 1",
        [f"{desk.lake}/kpis/*/*/*"],
    )
    assert found.fetchall() == [("../A B", 1), ("T", 3)]
