"""The cache of compiled kernels is used where it can be, and rebuilt where it is damaged."""

import os
import subprocess
import sys

import pytest

from tests.flows.commands import as_json

KERNEL = """
from gate_opt.solver.kernels import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""
# The tests may run as root, to whom no folder is read-only.
READ_ONLY = "import os; os.access = lambda path, mode: 'image' not in str(path)"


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


def test_a_read_only_cache_is_used_through_a_copy(run, tmp_path):
    assert run(READ_ONLY) == "42 loaded"
    assert len(list(tmp_path.glob("gate-opt-*/numba/*/*.nbc"))) == 1


def test_compile_names_the_folder_that_has_the_kernels(capsys):
    found = as_json(capsys, "compile")
    cached = [name for _, _, names in os.walk(found["cache"]) for name in names]
    assert any(name.startswith("ants.") and name.endswith(".nbi") for name in cached)
