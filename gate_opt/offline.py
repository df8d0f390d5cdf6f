"""Defaults that Prefect reads on import: no telemetry, cheap bookkeeping, and a home."""

import os
from pathlib import Path

from gate_opt.files.folders import private_folder

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # Recording task runs one by one takes more processor time than a small day's solve.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "2",
}


def keep_prefect_offline() -> None:
    """Set each default that the user has not. Call it before Prefect is imported."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    _give_prefect_a_home()


def _give_prefect_a_home() -> None:
    """Point Prefect at a private folder if it cannot use the user's home."""
    try:
        usual = Path.home() / ".prefect"
    except RuntimeError:  # a user id with no name, on which Prefect's import would fail too
        os.environ["HOME"] = str(private_folder())
        return
    possible = os.access(usual, os.R_OK) or os.access(usual.parent, os.W_OK | os.X_OK)
    if not possible and "PREFECT_HOME" not in os.environ:
        os.environ["PREFECT_HOME"] = str(private_folder() / "prefect")
