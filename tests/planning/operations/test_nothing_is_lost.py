"""No ordinary command discards what is published, or leaves something stale looking current."""

import os
import shutil

import pytest

from gate_opt import InputError
from gate_opt.planning.operations.backfill import BackfillFailed
from tests.flows.commands import as_json
from tests.planning.operations.desk import day

pytestmark = pytest.mark.slow


def runs(desk):
    return desk.ask("SELECT run_id FROM runs ORDER BY 1")


@pytest.mark.parametrize(
    ("news", "hours", "words"),
    [
        ({"changes": "turn_id,cancelled\nB,yes"}, -24, "1 amendment"),
        ({"overrides": {"buffer_minutes": 5}}, -24, "was re-planned"),
        (None, 8.5, "1 aircraft that have arrived"),
    ],
)
def test_plan_needs_force_for_a_live_day(desk, news, hours, words):
    desk.file(0, ("A", 8, 9), ("B", 15, 16))
    desk.plan(0)
    if news:
        desk.replan(0, 10, **news)
    desk.hours, before = hours, runs(desk)
    with pytest.raises(InputError, match=f"{words}.*--force"):
        desk.plan(0)
    assert runs(desk) == before
    desk.plan(0, force=True)
    assert (list(desk.places(0)), desk.amendments()) == (["A", "B"], [])


def test_plan_needs_no_force_before_the_day_s_first_arrival(desk):
    desk.file(0, ("N", 22, 30))
    desk.file(1, ("A", 32, 33))
    desk.backfill(0, 1)
    desk.hours = 31
    assert desk.plan(1).published


@pytest.mark.parametrize(
    "elsewhere",
    [[], [("N", 47, 53)], [("S", 47, 47.75)]],
    ids=["nothing", "a night stop", "a whole turn"],
)
@pytest.mark.parametrize("command", ["backfill", "forced backfill", "plan", "scheduled"])
def test_a_day_whose_file_is_gone_keeps_its_plan_and_fails(desk, elsewhere, command):
    for number in range(3):
        desk.file(
            number, *((f"T{number}{h}", 24 * number + h, 24 * number + h + 1) for h in (8, 12))
        )
    desk.file(2, ("T28", 56, 57), *elsewhere)
    desk.backfill(0, 2)
    before = desk.places(1)
    (desk.folder / f"schedule/{day(1)}.csv").unlink()
    commands = {
        "backfill": lambda: desk.backfill(0, 2),
        "forced backfill": lambda: desk.backfill(0, 2, force=True),
        "plan": lambda: desk.plan(1),
        "scheduled": lambda: desk.scheduled(1),
    }
    with pytest.raises((BackfillFailed, InputError), match=str(day(1))):
        commands[command]()
    assert desk.places(1) == before


def test_a_file_that_is_renamed_or_moved_is_not_gone(desk):
    desk.file(0, ("A", 8, 9), ("B", 12, 13))
    desk.plan(0)
    (desk.folder / f"schedule/{day(0)}.csv").unlink()
    desk.write("schedule/second version.csv", [("A", 8, 9), ("C", 15, 16)])
    desk.backfill(0, 0)
    assert list(desk.places(0)) == ["A", "C"]


def test_days_in_another_time_zone_than_the_default_need_a_setting(desk):
    desk.file(0, ("A", 12, 13))
    desk.file(1, ("B", 36, 37))
    desk.plan(0, airport="NRT", timezone="UTC")
    with pytest.raises(InputError, match='set timezone = "UTC"'):
        desk.plan(1, airport="NRT")
    desk.replan(0, 12, changes="turn_id,ETD\nA,14:00", overrides={"airport": "NRT"})
    assert desk.ask("SELECT arrival_utc, departure_utc FROM assignments") == [(12, 14)]
    desk.backfill(0, 1, force=True, airport="NRT", timezone="Asia/Tokyo")
    desk.plan(1, airport="NRT")
    assert desk.ask("SELECT arrival_utc FROM assignments ORDER BY 1") == [(3,), (27,)]


def test_status_fails_for_a_missing_day_that_is_asked_for(desk, capsys):
    for number in (0, 2):
        desk.file(number, ("A", 24 * number + 8, 24 * number + 9))
        desk.plan(number)
    as_json(capsys, "status")
    as_json(capsys, "status", "--date", day(2))
    for days in (("--date", day(1)), ("--start", day(2), "--end", day(3))):
        assert as_json(capsys, "status", *days, code=1)["airports"][0]["missing"]
    desk.remove(0, 2)
    as_json(capsys, "status", "--date", day(2), code=1)


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_an_export_leaves_no_old_tow_list(desk, capsys, ending):
    desk.stands("gate_id,kind\nG1,contact\nP1,parking\n")
    desk.solve_exactly()
    desk.file(0, ("LONG", 6, 20), ("S", 12, 13))
    for towing in (True, False):
        desk.plan(0, tow=towing)
        as_json(capsys, "export", "--out", f"plan.{ending}")
        assert (desk.folder / f"plan-tows.{ending}").exists() == towing


def test_out_replaces_no_file_that_any_plan_was_made_from(desk, capsys):
    desk.file(0, ("A", 8, 9))
    desk.file(1, ("B", 32, 33))
    desk.backfill(0, 1)
    desk.replan(0, 7, changes="turn_id,ETD\nA,10:00")
    for command, name in (
        ("export", "changes.csv"),
        ("report", "changes.csv"),
        ("report", "airport.toml"),
    ):
        before = (desk.folder / name).read_bytes()
        as_json(capsys, command, "--date", day(1), "--out", name, code=2)
        assert (desk.folder / name).read_bytes() == before


def copies(desk):
    return [desk.db, *desk.folder.glob("plans.duckdb.store/**/*.duckdb")]


@pytest.mark.skipif(os.name != "posix", reason="modes are POSIX's")
@pytest.mark.parametrize("how", ["chmod", "umask", "restored"])
def test_a_private_database_stays_private(desk, how):
    desk.file(0, ("A", 8, 9))
    usual = os.umask(0o077 if how == "umask" else 0o022)
    try:
        desk.plan(0)
        if how == "restored":
            shutil.copyfile(desk.db, desk.folder / "backup").replace(desk.db)
        if how != "umask":
            desk.db.chmod(0o400)
        desk.plan(0)
    finally:
        os.umask(usual)
    assert {file.stat().st_mode & 0o077 for file in copies(desk)} == {0}
    desk.db.chmod(0o440)
    desk.plan(0)
    assert desk.db.stat().st_mode & 0o777 == 0o440


def test_the_pages_of_a_stale_day_say_so(desk, capsys):
    desk.solve_exactly()
    desk.file(0, ("N", 20, 32))
    desk.file(1, ("M", 36, 37))
    desk.backfill(0, 1)
    desk.replan(0, 7, changes="turn_id,gate_id\nN,G3")
    for days in (("--date", day(1)), ("--start", day(0))):
        as_json(capsys, "report", *days, "--out", "page.html")
        page = (desk.folder / "page.html").read_text()
        assert "stale," in page.lower() and "No better plan exists" not in page
