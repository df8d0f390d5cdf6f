"""The cache of compiled kernels is used where it can be, and rebuilt where it is damaged."""

import os
import subprocess
import sys

import pytest

from gate_opt.solver import compiled_cache
from tests.flows.commands import as_json

KERNEL = """
from gate_opt.solver.compiled_cache import load_kernels
from gate_opt.solver.kernels import kernel

@kernel
def double(x):
    return 2 * x

load_kernels(lambda: double(1))
print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""
# The tests may run as root, to whom no folder is read-only.
READ_ONLY = "import os; os.access = lambda path, mode: 'image' not in str(path)"
FULL_DISK = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (100, 100))"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "doubling.py").write_text(KERNEL)

    def run(first=""):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "image"), "TMPDIR": str(tmp_path)}
        command = [sys.executable, "-c", f"{first}\nimport doubling"]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).strip()

    assert run() == "42 compiled"
    return run


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(run, tmp_path, ending):
    (file,) = (tmp_path / "image").rglob(f"*.{ending}")
    file.write_bytes(b"")
    assert [run(), run()] == ["42 compiled", "42 loaded"]


def test_a_full_disk_does_not_stop_compiling(run, tmp_path):
    for file in (tmp_path / "image").rglob("*.nb?"):
        file.unlink()
    assert [run(FULL_DISK), run()] == ["42 compiled", "42 compiled"]


def test_an_error_that_is_not_the_cache_s_is_raised(monkeypatch):
    monkeypatch.setattr(compiled_cache, "_KERNELS", [])
    with pytest.raises(ZeroDivisionError):
        compiled_cache.load_kernels(lambda: 1 / 0)


def test_a_read_only_cache_is_used_through_a_copy(run, tmp_path):
    assert run(READ_ONLY) == "42 loaded"
    assert len(list(tmp_path.glob("gate-opt-*/numba/*/*.nbc"))) == 1


def test_compile_names_the_folder_that_has_the_kernels(capsys):
    found = as_json(capsys, "compile")
    cached = [name for _, _, names in os.walk(found["cache"]) for name in names]
    assert any(name.startswith("ants.") and name.endswith(".nbi") for name in cached)
