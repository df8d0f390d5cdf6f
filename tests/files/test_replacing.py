"""A file is replaced whole, keeps its permissions, and leaves no partial file behind."""

import errno
import os
import stat
import subprocess
import sys

import pytest

from gate_opt.files.files import delete, replacing

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs modes and locks")

KILLED_WRITER = """
import os, pathlib, sys
from gate_opt.files.files import replacing
with replacing(pathlib.Path(sys.argv[1])) as partial:
    partial.write_text("half")
    os._exit(1)
"""


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


def write(path, text, **options):
    with replacing(path, **options) as partial:
        partial.write_text(text)


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664, 0o444])
def test_a_replaced_file_keeps_its_mode_and_is_private_meanwhile(tmp_path, mode):
    (file := tmp_path / "plan.csv").write_text("old")
    file.chmod(mode)
    with replacing(file) as partial:
        partial.write_text("new")
        assert mode_of(partial) == 0o600
    assert (file.read_text(), mode_of(file)) == ("new", mode)


def test_a_new_file_has_the_usual_mode_or_that_of_its_model(tmp_path):
    (usual := tmp_path / "usual").touch()
    write(tmp_path / "new", "text")
    assert mode_of(tmp_path / "new") == mode_of(usual)
    usual.chmod(0o640)
    write(tmp_path / "copy", "text", like=usual)
    assert mode_of(tmp_path / "copy") == 0o640


def test_a_replaced_file_keeps_its_group(tmp_path):
    (file := tmp_path / "plan.csv").touch()
    groups = {1} if os.getuid() == 0 else set(os.getgroups()) - {file.stat().st_gid}
    if not groups:
        pytest.skip("the user has only one group")
    os.chown(file, -1, group := groups.pop())
    write(file, "new")
    assert file.stat().st_gid == group


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    (file := tmp_path / "plan.csv").write_text("old")
    with pytest.raises(FileNotFoundError), replacing(file):
        raise FileNotFoundError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_what_a_killed_writer_left_goes_at_the_next_replace_or_delete(tmp_path):
    file = tmp_path / "day" / "plan.csv"
    subprocess.run([sys.executable, "-c", KILLED_WRITER, file], check=False)
    (left,) = file.parent.iterdir()
    write(file, "whole")
    assert list(file.parent.iterdir()) == [file]
    left.touch()
    delete(file)
    assert not file.parent.exists()


def test_a_writer_at_work_keeps_its_partial_file(tmp_path):
    file = tmp_path / "plan.csv"
    with replacing(file) as partial:
        partial.write_text("slow")
        write(file, "quick")
        delete(file)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["slow"]


def test_a_file_system_without_locks_can_be_written(tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", no_locks)
    test_a_writer_at_work_keeps_its_partial_file(tmp_path)
