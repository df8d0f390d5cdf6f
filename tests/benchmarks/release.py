"""The last release, installed beside this checkout so that both are measured in one run."""

import subprocess
import sys
import tarfile
from functools import cache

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
