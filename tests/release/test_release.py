"""What a release promised still holds: its names, and the databases that it wrote."""

import gzip
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb
import pytest

from gate_opt.database import schema, store
from gate_opt.database.migrations import format_2
from gate_opt.database.migrations.upgrade import _MIGRATIONS
from gate_opt.database.published import each_day
from gate_opt.database.runs import published_days
from gate_opt.database.schema import SCHEMA_VERSION
from gate_opt.database.store import Database, open_published
from gate_opt.model.scoring.kpis import score
from tests.flows.commands import as_json, in_process
from tests.release.interface import interface
from tests.solved import query

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
DB = "plans.duckdb"
BACKFILL = ("backfill", "--start", "2026-03-02", "--end", "2026-03-05")
RELATIONS = """
    SELECT schema_name || '.' || table_name,
        string_agg('"' || column_name || '"' ORDER BY column_index)
    FROM duckdb_columns() WHERE NOT internal AND schema_name <> 'meta' GROUP BY ALL
"""
SHAPE = """
    SELECT schema_name, table_name, column_index, column_name, data_type, is_nullable, comment
    FROM duckdb_columns() WHERE NOT internal ORDER BY ALL
"""


@pytest.mark.parametrize("listing", sorted(HERE.glob("interface_*.txt")), ids=lambda p: p.stem)
def test_no_released_name_has_gone_or_moved(listing):
    released = listing.read_text().splitlines()
    assert len(released) > 900
    present = set(interface())
    present |= {line.partition("=")[0] for line in present}  # an argument may gain a default
    assert sorted(set(released) - present) == []


@pytest.fixture(params=sorted(int(folder.name[7:]) for folder in HERE.glob("format_*")))
def released(request):
    return request.param


format_1_only = pytest.mark.parametrize("released", [1])
LINK = "a link and its store"
# The upgraded rows are the same for both, so only the tests of the files need the copy too.
as_link_or_copy = pytest.mark.parametrize("kept_as", ["a copied snapshot", LINK])


@pytest.fixture
def kept_as():
    return LINK


@pytest.fixture
def old(kept_as, released, tmp_path, monkeypatch):
    """Work in the folder of a released format's database. Returns that file's bytes."""
    monkeypatch.chdir(shutil.copytree(HERE / f"format_{released}", tmp_path / "airport"))
    content = gzip.decompress(Path(f"{DB}.gz").read_bytes())
    Path(DB).write_bytes(content)
    if kept_as == LINK:
        ((revision,),) = query(DB, "SELECT revision FROM meta.store")
        snapshot = Path(f"{DB}.store/snapshots/000000009-{revision}/{DB}")
        snapshot.parent.mkdir(parents=True)
        shutil.copyfile(DB, f"{DB}.store/store.duckdb")
        Path(DB).replace(snapshot).chmod(0o444)
        Path(DB).symlink_to(snapshot)
    return content


def contents(db, relations):
    with duckdb.connect(db, read_only=True) as connection:
        return {
            name: connection.execute(f"SELECT {columns} FROM {name} ORDER BY ALL").fetchall()
            for name, columns in relations
        }


def without_remedies(rows):
    """`day_status.remedy` is worked out, not stored by the user, and names the present flags."""
    return rows | {"main.day_status": [(*r[:7], *r[8:]) for r in rows.get("main.day_status", ())]}


def upgrade():
    with Database(DB).writing():
        pass


def version(db=DB):
    return query(db, "SELECT schema_version FROM meta.store")[0][0]


@as_link_or_copy
def test_an_upgrade_keeps_every_row_and_column_and_a_backup(old, released):
    relations = query(DB, RELATIONS)
    before = contents(DB, relations)
    assert all(rows for name, rows in before.items() if name.startswith(("main.", "history.")))
    upgrade()
    assert without_remedies(contents(DB, relations)) == without_remedies(before)
    assert version() == SCHEMA_VERSION
    backups = Path(f"{DB}.store").glob(f"format-{released}-*.duckdb")
    kept = [(version(backup), contents(backup, relations)) for backup in backups]
    assert kept == ([(released, before)] if released < SCHEMA_VERSION else [])
    with duckdb.connect() as new:
        schema.create(new)
        assert query(DB, SHAPE) == new.execute(SHAPE).fetchall()


@format_1_only
def test_an_upgrade_works_out_the_new_figures_for_old_days(old):
    upgrade()
    whole = "arrives AND departs AND s.gate_id IS NOT DISTINCT FROM a.gate_id AND tows = 0"
    whole += " AND departure_gate_id IS NOT DISTINCT FROM a.gate_id AND start_utc = arrival_utc"
    joined = "history.assignments a FULL JOIN history.stays s USING (run_id, turn_number)"
    assert query(DB, f"SELECT DISTINCT {whole} FROM {joined}") == [(True,)]
    with open_published(DB) as connection:
        days = list(each_day(connection, "OLD", published_days(connection, "OLD")))
    for before, published in zip([None, *days], days, strict=False):
        problem = published.problem
        left = [s for s in (before.stays if before else ()) if s.end < problem.bounds[0]]
        kpis = score(replace(problem, holds=tuple(left)), published.plan)
        assert kpis.expected_conflicts > 0 and 0 < kpis.pier_service < 1
        for name in ("expected_conflicts", "pier_service", "tows"):
            assert published.kpis[name] == pytest.approx(getattr(kpis, name))
    assert query(DB, "SELECT min(pier_service) > 0 FROM replaced.kpis") == [(True,)]


def test_an_upgrade_works_out_the_peak_on_temporary_stands(old):
    upgrade()
    for prefix in ("history.", "study_"):
        stays = query(DB, f"SELECT run_id, start_utc, end_utc, gate_id FROM {prefix}stays")
        for run, peak in query(DB, f"SELECT run_id, peak_temporary FROM {prefix}kpis"):
            own = [(start, end) for of, start, end, gate_id in stays if of == run and not gate_id]
            assert peak == max((sum(a <= at < b for a, b in own) for at, _ in own), default=0)
    assert query(DB, "SELECT max(peak_temporary) > 0 FROM kpis") == [(True,)]


@format_1_only
def test_an_upgrade_stores_the_hashes_that_release_0_2_did(old):
    upgrade()
    starts = "SELECT night_stops, amendments FROM day_starts WHERE plan_date = '2026-03-03'"
    assert query(DB, f"{starts} AND airport = 'OLD'") == [
        (
            "fd13802067279342bea37b6715747d23",
            [
                "2026-03-03 added 6d06c4ce7c03e00a0d265812adb83a2f",
                "2026-03-03 cancelled 2f9a00942c4c0f917e3305813afcafd1",
                "2026-03-03 changed e6ceb9c34b9ec71bf334c92cb7de514d",
                "2026-03-03 closed 5ed29a21c58ee6a085b9251960b0ba7b",
            ],
        )
    ]


@format_1_only
@as_link_or_copy
def test_an_upgrade_that_fails_changes_nothing(old, monkeypatch):
    def fail_at_the_end(connection):
        format_2.fill(connection)
        raise OSError("No space left on device")

    shape = query(DB, SHAPE)
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setitem(_MIGRATIONS, 2, fail_at_the_end)
        upgrade()
    assert query(f"{DB}.store/store.duckdb", SHAPE) == query(DB, SHAPE) == shape
    upgrade()
    assert version() == SCHEMA_VERSION


@as_link_or_copy
def test_commands_that_only_read_leave_it_as_it_is(old, released, capsys):
    was_link = Path(DB).is_symlink()
    commands = [
        ("report", "--date", "2026-03-03"),
        ("report", "--start", "2026-03-02"),
        ("export", "--date", "2026-03-03", "--out", "plan.csv"),
        ("export", "--start", "2026-03-02", "--out", "plan.xlsx"),
        ("explain", "new3"),
        ("check", "--plan", "plan.csv", "--date", "2026-03-03", "--db", DB),
        ("status", "--airport", "OLD"),
        ("remove", "--date", "2026-03-02"),
        (*BACKFILL, "--dry-run"),
    ]
    for command in commands:
        code, out, err = in_process(capsys, *command)
        assert code == 0, (command, out, err)
    assert (Path(DB).read_bytes(), Path(DB).is_symlink()) == (old, was_link)
    assert not was_link or version(f"{DB}.store/store.duckdb") == released


@as_link_or_copy
def test_a_backfill_upgrades_once_and_plans_no_unchanged_day_again(
    old, released, server, capsys, monkeypatch
):
    upgrades, real = [], store.upgrade
    monkeypatch.setattr(store, "upgrade", lambda *given: upgrades.append(real(*given)))
    for _ in ("which upgrades the database", "and once more"):
        printed = as_json(capsys, *BACKFILL)
        assert (printed["planned"], printed["stale"]) == ([], [])
        assert (len(printed["skipped"]), printed["replanned"]) == (4, ["2026-03-03"])
        assert (len(upgrades), version()) == (released < SCHEMA_VERSION, SCHEMA_VERSION)


def test_a_re_planned_day_keeps_what_it_was_told(old, server, capsys):
    told = (
        "SELECT kind, coalesce(turn_id, gate_id) FROM amendments WHERE airport = 'OLD' ORDER BY 1"
    )
    with open_published(DB) as connection:
        assert connection.execute(told).fetchall() == [
            ("added", "new3"),
            ("cancelled", "e3"),
            ("changed", "f3"),
            ("closed", "G2"),
        ]
    Path("more.csv").write_text(
        "gate_id,start_time,end_time\nR1,2026-03-03 18:00,2026-03-03 19:00\n"
    )
    replan = ("replan", "--date", "2026-03-03", "--now", "12:00", "--closures", "more.csv")
    printed = as_json(capsys, *replan)
    assert (printed["published"], printed["changes"], version()) == (
        True,
        [],
        SCHEMA_VERSION,
    )
    day = "WHERE airport = 'OLD' AND plan_date = '2026-03-03'"
    assert query(DB, f"SELECT gate_id FROM closures {day} ORDER BY 1") == [
        ("G2",),
        ("G3",),
        ("R1",),
    ]
    assert query(DB, f"SELECT hour(departure_time) FROM turns {day} AND turn_id = 'f3'") == [(21,)]


@format_1_only
def test_a_day_that_was_stale_is_found_and_mended(old, server, capsys):
    late, sound = as_json(capsys, "status", code=1)["airports"]
    assert (late["stale"], sound["stale"]) == (["2026-03-04"], [])
    as_json(capsys, *late["remedies"]["stale"][0].partition("Run: gate-opt ")[2].split())
    as_json(capsys, "status")
    stays = "SELECT plan_date, hour(departure_time) FROM assignments WHERE turn_id = 'g3'"
    assert query(DB, f"{stays} AND airport = 'LATE' ORDER BY 1") == [
        (date(2026, 3, 3), 5),
        (date(2026, 3, 4), 5),
    ]


def test_an_upgrade_works_out_what_format_3_adds(old):
    upgrade()
    day = "airport = 'OLD' AND plan_date = '2026-03-03'"
    times = "hour(departure_time), scheduled_departure_time < departure_time"
    assert query(DB, f"SELECT {times} FROM turns WHERE {day} AND turn_id = 'f3'") == [(21, True)]
    retimed = "SELECT DISTINCT turn_id FROM turns WHERE scheduled_departure_utc <> departure_utc"
    assert query(DB, f"{retimed} AND {day}") == [("f3",)]
    hours = (
        "SELECT count(*) FROM history.runs JOIN history.day_hours USING (run_id) GROUP BY run_id"
    )
    assert query(DB, hours) == [(24,)] * len(query(DB, "FROM runs"))
