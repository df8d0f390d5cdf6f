"""The last release, installed beside this checkout so that both are measured in one run."""

import os
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import cache
from pathlib import Path

from tests.flows.commands import GATE_OPT
from tests.places import ROOT

COMMIT = "d3050e0"  # 0.2.0


@cache
def released_command():
    """Return the path of its gate-opt. The first call installs it under build/, from git."""
    folder = ROOT / "build" / f"release-{COMMIT}"
    command = folder / ".venv" / "bin" / "gate-opt"
    if not command.exists():
        archive = ["git", "-C", ROOT, "archive", COMMIT]
        with (
            subprocess.Popen(archive, stdout=subprocess.PIPE) as git,
            tarfile.open(fileobj=git.stdout, mode="r|") as files,
        ):
            files.extractall(folder, filter="data")
        make = ["make", "--silent", "-C", folder, f"PYTHON={sys.executable}", ".venv/.base"]
        subprocess.run(make, check=True, capture_output=True)
    return str(command)


def run_timed(program, folder, *arguments):
    """Run a command, and return its seconds and its output.

    Each program has its own Prefect history in the folder, and a new database every time.
    """
    env = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    env["PREFECT_HOME"] = str(folder / ("prefect" if program == GATE_OPT else "released-prefect"))
    db = Path(tempfile.mkdtemp(dir=folder), "plans.duckdb")
    command = [program, *map(str, arguments), "--db", db]
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
    return time.perf_counter() - started, done.stdout


def beside_release(name, before, now, most):
    """Return the target that the seconds `now` are at most a share of the release's."""
    text = f"{name}: {now:.1f} s, which is {now / before:.2f} of the release's {before:.1f} s"
    return f"{text}, at most {most}", now <= most * before
