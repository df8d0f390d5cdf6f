"""The lake keeps in step with the published days."""

import shlex
import shutil

import duckdb
import pytest

from gate_opt import InputError
from tests.flows.commands import as_json
from tests.planning.operations.desk import Desk, codes, day

TABLES = ("assignments", "stays", "flights", "kpis", "gate_usage")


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


def test_airports_of_several_databases_share_it_and_a_name_stays_one_folder(desk):
    desk.backfill(0, 1, **desk.with_lake)
    other = {"lake": str(desk.lake), "db": str(desk.folder / "other.duckdb")}
    desk.plan(2, files=other, airport="../A B")
    found = duckdb.execute(
        "SELECT airport, count(*) FROM read_parquet(?) GROUP BY 1 ORDER BY 1",
        [f"{desk.lake}/kpis/*/*/*"],
    )
    assert found.fetchall() == [("../A B", 1), ("T", 2)]


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize("copied", ["the snapshot", "the whole folder"])
@pytest.mark.parametrize("names_an_owner", [True, False], ids=["format 4", "format 3"])
def test_another_database_is_refused(desk, capsys, tmp_path, copied, names_an_owner):
    desk.backfill(0, 1, **desk.with_lake)
    if not names_an_owner:
        shutil.rmtree(desk.lake / "_owners")
    if copied == "the snapshot":
        copy = shutil.copyfile(desk.db, tmp_path / "copy.duckdb")
    else:
        desk.backfill(0, 1, **desk.with_lake)  # the first to write becomes the owner
        copy = shutil.copytree(desk.folder, tmp_path / "copy", symlinks=True) / desk.db.name
    before, news = contents(desk.lake), "turn_id,gate_id\na1,G3"
    scratch = {"lake": str(desk.lake), "db": str(tmp_path / "scratch.duckdb")}
    for command in (
        lambda: desk.replan(1, 25, changes=news, config=None, overrides={"files": {"db": copy}}),
        lambda: desk.plan(2, files=scratch),
        lambda: desk.backfill(0, 2, files=scratch),
    ):
        with pytest.raises(InputError, match=r"--no-lake.*--take-over"):
            command()
    remove = ("remove", "--db", copy, "--date", day(1), "--yes")
    assert "--take-over" in as_json(capsys, *remove, code=2)["error"]
    assert as_json(capsys, *remove, "--no-lake")["days"] == [str(day(1))]
    assert contents(desk.lake) == before
    assert codes(desk.plan(2, **desk.with_lake)) == []


def test_a_restored_database_takes_it_over_when_asked(desk, capsys, tmp_path):
    desk.backfill(0, 1, **desk.with_lake)
    backup = shutil.copyfile(desk.db, tmp_path / "backup.duckdb")
    desk.backfill(1, 2, force=True, **desk.with_lake)
    backup.replace(desk.db)
    with pytest.raises(InputError, match="--take-over") as refusal:
        desk.plan(2, **desk.with_lake)
    as_json(capsys, *shlex.split(str(refusal.value).partition("run: gate-opt ")[2]))
    assert days_in_step(desk) == [0, 1]
    desk.plan(2, **desk.with_lake)
    assert days_in_step(desk) == [0, 1, 2]


def test_a_database_that_is_moved_keeps_it(desk, tmp_path):
    desk.plan(0, **desk.with_lake)
    (tmp_path / "moved").mkdir()
    for name in ("plans.duckdb", "plans.duckdb.store"):
        (desk.folder / name).rename(tmp_path / "moved" / name)
    desk.db = tmp_path / "moved/plans.duckdb"
    desk.plan(1, files={"lake": str(desk.lake), "db": desk.db})
    assert days_in_step(desk) == [0, 1]


def test_status_fails_until_it_has_caught_up(desk, capsys):
    desk.backfill(0, 1, **desk.with_lake)
    status = ("status", "--db", desk.db, "--lake", desk.lake)
    as_json(capsys, *status)
    desk.plan(1)
    assert as_json(capsys, *status, code=1)["airports"][0]["lake_behind"] == [str(day(1))]
    shutil.rmtree(desk.lake)
    (found,) = as_json(capsys, *status, code=1)["airports"]
    assert len(found["lake_behind"]) == 2
    as_json(capsys, *shlex.split(found["remedies"]["lake"][0].partition("Run: gate-opt ")[2]))
    as_json(capsys, *status)
    assert days_in_step(desk) == [0, 1]


def test_a_re_plan_that_was_killed_after_its_commit_is_finished_by_giving_it_again(desk):
    desk.file(0, ("N", 20, 31))
    desk.backfill(0, 1, **desk.with_lake)

    def killed():
        raise KeyboardInterrupt

    news = {"changes": "turn_id,departure_delay\nN,120", "overrides": desk.with_lake}
    desk.intrusions = {"publish": killed}
    with pytest.raises(KeyboardInterrupt):
        desk.replan(1, 29, **news)
    assert list(desk.stale()) == [0]
    desk.replan(1, 29, **news)
    assert (desk.stale(), days_in_step(desk)) == ({}, [0, 1])


@pytest.mark.parametrize("last", [0, 1], ids=["a day", "every day"])
def test_a_removal_that_was_killed_after_its_commit_is_finished_likewise(desk, capsys, last):
    desk.backfill(0, 1, **desk.with_lake)
    desk.remove(0, last)
    as_json(capsys, "remove", "--db", desk.db, "--end", day(last), "--yes")
    assert len(list(desk.lake.glob("*/*/*/data.parquet"))) == len(TABLES) * (1 - last)
