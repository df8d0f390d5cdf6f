"""The wheel's packages are listed by hand, so check that it lacks nothing and works alone."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.places import ROOT

FOLDERS = {"gate_opt": "gate_opt", "flows": "gate_opt/flows", "tasks": "gate_opt/tasks"}
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    source, wheels, folder = (tmp_path_factory.mktemp(name) for name in ("source", "wheel", "site"))
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = f"from setuptools.build_meta import build_wheel; build_wheel({str(wheels)!r})"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    (wheel,) = wheels.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    return folder


def files_in(folder):
    paths = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix() for path in paths if path.is_file()}


def test_it_has_every_file_of_the_source(unpacked):
    source = {f"{to}/{name}" for own, to in FOLDERS.items() for name in files_in(ROOT / own)}
    assert {name for name in files_in(unpacked) if ".dist-info" not in name} == source


def test_its_command_writes_the_sample_and_validates_it(unpacked, tmp_path):
    script = f"""
import sys
sys.path.insert(0, {str(unpacked)!r})
from gate_opt.cli import main
assert main.__file__.startswith(sys.path[0])
main.main()
"""
    for arguments in (["init", "."], ["validate"]):
        command = [sys.executable, "-c", script, *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert "2026-03-02" in done.stdout
