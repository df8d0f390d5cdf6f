"""The most memory that this process has used."""

import resource
import sys
from pathlib import Path


def peak_megabytes() -> float:
    if sys.platform == "linux":  # there, getrusage starts from the peak of the parent
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2
