"""Nothing is lost, whatever else happens to the database."""

import errno
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from gate_opt import InputError
from gate_opt.database import snapshots
from gate_opt.database.connection import log_of
from gate_opt.database.publish import publish
from gate_opt.database.staging import stage_inputs, staging_folder
from gate_opt.database.store import Database, open_published
from gate_opt.inputs.read import read_inputs
from gate_opt.planning.days.classify import classify
from gate_opt.settings.airport import Settings
from tests.airports import gates, schedule
from tests.solved import make_run, publish_day, query

pytestmark = pytest.mark.slow

FRAMES = {"schedule": schedule(("a", "08:00", "09:00")), "gates": gates("G1")}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("runs") / "unused.duckdb"
    return {name: [make_run(scratch, frames=FRAMES, airport=name)] for name in "ABCDE"}


@pytest.fixture
def db(tmp_path, runs):
    publish(Database(tmp_path / "plans.duckdb"), runs["A"])
    return tmp_path / "plans.duckdb"


def held(db):
    return "".join(name for (name,) in query(db, "SELECT airport FROM kpis ORDER BY 1"))


@pytest.mark.parametrize("read_only", [True, False])
def test_an_analyst_with_the_database_open_blocks_nothing(db, runs, read_only):
    db.resolve().chmod(0o644)
    code = (
        f"import duckdb; c = duckdb.connect({str(db)!r}, read_only={read_only})\n"
        "print(flush=True); input(); print(c.sql('SELECT count(*) FROM kpis').fetchall())"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as analyst:
        analyst.stdout.readline()
        with open_published(db) as connection:
            assert connection.execute("SELECT airport FROM kpis").fetchall() == [("A",)]
        for name in "BCDE":
            publish(Database(db), runs[name])
        assert analyst.communicate("\n")[0].strip() == "[(1,)]"
    assert held(db) == "ABCDE"
    assert len(list(Database(db).home.glob("snapshots/*"))) == 3


def test_a_write_beyond_the_disk_leaves_the_snapshot_whole(db, runs, tmp_path):
    (tmp_path / "runs.pickle").write_bytes(pickle.dumps(runs["B"]))
    code = (
        "import pickle, resource, sys\n"
        "from gate_opt.database.publish import Database, publish\n"
        "runs = pickle.load(open(sys.argv[2], 'rb'))\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))\n"
        "publish(Database(sys.argv[1]), runs)"
    )
    command = [sys.executable, "-c", code, db, tmp_path / "runs.pickle"]
    assert "File too large" in subprocess.run(command, capture_output=True, text=True).stderr
    assert held(db) == "A"
    publish(Database(db), runs["C"])
    assert held(db) == "AC"


def test_a_snapshot_left_behind_is_refreshed_by_the_next_run(db, runs, monkeypatch):
    def half_a_copy(source, target):
        target.write_bytes(source.read_bytes()[:5000])
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(snapshots.shutil, "copyfile", half_a_copy)
        publish(Database(db), runs["B"])
    assert (held(db), len(list(Database(db).home.glob("snapshots/*")))) == ("A", 1)
    with Database(db).reading():
        assert held(db) == "AB"


def test_a_commit_that_a_crash_left_in_the_log_reaches_the_snapshot(db):
    crash = """if True:
        import os, sys, pathlib
        from gate_opt.database.connection import connect
        with connect(pathlib.Path(sys.argv[1])) as store:
            store.execute("UPDATE kpis SET turns = 77; UPDATE meta.store SET revision = 'new'")
            os._exit(0)
    """
    store = Database(db).home / "store.duckdb"
    subprocess.run([sys.executable, "-c", crash, store], check=True)
    assert log_of(store).exists()
    with Database(db).reading():
        assert query(db, "SELECT turns FROM kpis") == [(77,)]


def test_a_fault_within_a_publish_leaves_none_of_it(db):
    with pytest.raises(ZeroDivisionError), Database(db).writing() as connection:
        connection.execute("DELETE FROM kpis")
        raise ZeroDivisionError
    with Database(db).reading() as connection:
        assert connection.execute("SELECT airport FROM kpis").fetchall() == [("A",)]


@pytest.mark.parametrize("kind", ["database", "text", "folder"])
def test_someone_else_s_file_is_refused_untouched(tmp_path, kind):
    path = tmp_path / "theirs.duckdb"
    if kind == "database":
        with duckdb.connect(path) as connection:
            connection.execute("CREATE TABLE kpis AS SELECT 1")
    else:
        path.mkdir() if kind == "folder" else path.write_text("notes")
    before = path.stat().st_mtime_ns
    with pytest.raises(InputError, match="not a gate-opt database"):
        publish_day(path, frames=FRAMES)
    assert (list(tmp_path.iterdir()), path.stat().st_mtime_ns) == ([path], before)


def test_a_newer_schema_is_refused(db):
    with Database(db).writing() as connection:
        connection.execute("UPDATE meta.store SET schema_version = 99")
    with pytest.raises(InputError, match="Upgrade gate-opt"):
        publish_day(db, frames=FRAMES, airport="B")


def test_a_copied_snapshot_is_adopted(db, runs, tmp_path):
    copy = shutil.copy(db, tmp_path / "copy.duckdb")
    publish(Database(copy), runs["B"])
    assert (held(copy), held(db)) == ("AB", "A")


def test_a_restored_backup_is_carried_on_from_and_the_store_is_kept(db, runs, tmp_path):
    backup = shutil.copy(db, tmp_path / "backup")
    publish(Database(db), runs["B"])
    backup.replace(db)
    publish(Database(db), runs["C"])
    (aside,) = Database(db).home.glob("set-aside-*")
    assert (held(db), held(aside)) == ("AC", "AB")


def test_the_folder_can_move_and_the_user_s_own_link_is_followed(db, runs, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    moved = Path(shutil.move(db.parent, elsewhere / "it's moved")) / db.name
    (elsewhere / "link.duckdb").symlink_to(moved)
    publish(Database(elsewhere / "link.duckdb"), runs["B"])
    assert held(moved) == "AB"


def test_a_backup_copied_through_the_link_is_a_restore(db, runs, tmp_path):
    backup = shutil.copy(db, tmp_path / "backup")
    publish(Database(db), runs["B"])
    db.resolve().chmod(0o644)  # root needs no permission
    shutil.copyfile(backup, db)
    with Database(db).reading() as connection:
        assert connection.execute("SELECT airport FROM kpis").fetchall() == [("A",)]
    publish(Database(db), runs["C"])
    (aside,) = Database(db).home.glob("set-aside-*")
    assert (held(db), held(aside)) == ("AC", "AB")


def test_a_read_that_fails_is_not_taken_for_a_restore(db, runs, monkeypatch):
    def out_of_files(file):
        raise duckdb.IOException("Too many open files")

    snapshots._cached_revision.cache_clear()
    with monkeypatch.context() as patch, pytest.raises(duckdb.IOException):
        patch.setattr(snapshots, "reading_any", out_of_files)
        publish(Database(db), runs["B"])
    publish(Database(db), runs["C"])
    assert (held(db), list(Database(db).home.glob("set-aside-*"))) == ("AC", [])


def test_a_link_without_its_folder_is_refused_with_the_cause(db, tmp_path_factory):
    alone = shutil.copy(db, tmp_path_factory.mktemp("alone"), follow_symlinks=False)
    for use in (Database, lambda path: open_published(path).__enter__()):
        with pytest.raises(
            InputError, match=r"not there.*Put its folder plans\.duckdb\.store back"
        ):
            use(alone)


def test_a_link_whose_snapshot_was_deleted_is_mended_by_the_next_run(db, runs):
    db.resolve().unlink()
    with pytest.raises(InputError, match="The store is whole"), open_published(db):
        pass
    publish(Database(db), runs["B"])
    assert held(db) == "AB"


class LikeWindows:
    """No symbolic links; no deleting a read-only file; no replacing one that is `open`."""

    def __init__(self, monkeypatch):
        self.open, unlink, replace = set(), os.unlink, os.replace

        def refuse_if(refused):
            if refused:
                raise PermissionError(errno.EACCES, "Access is denied")

        def delete(path, *, dir_fd=None):
            refuse_if(not os.lstat(path, dir_fd=dir_fd).st_mode & 0o200)
            unlink(path, dir_fd=dir_fd)

        monkeypatch.setattr(os, "symlink", lambda *arguments: refuse_if(True))
        monkeypatch.setattr(os, "unlink", delete)
        monkeypatch.setattr(os, "replace", lambda a, b: refuse_if(b in self.open) or replace(a, b))


@pytest.fixture
def windows(monkeypatch):
    return LikeWindows(monkeypatch)


def test_without_symlinks_the_file_is_replaced_and_old_snapshots_go(windows, db, runs):
    for name in "BCDE":
        publish(Database(db), runs[name])
    assert (held(db), db.is_symlink()) == ("ABCDE", False)
    home = Database(db).home
    assert (len(list(home.glob("snapshots/*"))), list(home.glob("set-aside-*"))) == (3, [])


def test_without_symlinks_a_restored_backup_is_not_overwritten(windows, db, runs, tmp_path):
    backup = shutil.copy(db, tmp_path / "backup")
    publish(Database(db), runs["B"])
    shutil.copyfile(backup, db)
    publish(Database(db), runs["C"])
    assert held(db) == "AC"


def test_a_file_that_cannot_be_replaced_fails_no_run_and_catches_up(windows, db, runs):
    windows.open.add(db)
    for name in "BCDE":
        (notice,) = publish(Database(db), runs[name]).warnings
    assert (notice.code, held(db)) == ("database_open", "A")
    assert held(notice.message.split()[-1].rstrip(".")) == "ABCDE"
    with open_published(db) as connection:
        assert len(connection.execute("FROM kpis").fetchall()) == 5
    windows.open.clear()
    with Database(db).reading():
        assert (held(db), Database(db).lag()) == ("ABCDE", [])
    assert not list(Database(db).home.glob("set-aside-*"))


def test_staging_is_cleared_of_what_a_killed_run_left_but_not_of_a_running_one_s(db):
    folder, settings = Database(db).home / "staging", Settings()
    (folder / "killed").mkdir(parents=True)
    for left in ("killed/inputs.duckdb", "killed.lock"):
        (folder / left).write_text("left")
    inputs = read_inputs(settings, frames=FRAMES)
    with staging_folder(Database(db)) as running:
        staged = stage_inputs(running, inputs, settings)
        with staging_folder(Database(db)):
            assert list(folder.rglob("*.duckdb")) == [running / f"{staged.load.load_id}.duckdb"]
        day = staged.listed.schedule.only_day()
        assert len(classify(day, settings, staged.listed).turns) == 1
    assert list(folder.iterdir()) == []
