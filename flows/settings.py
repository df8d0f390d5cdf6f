"""The settings of a flow run."""

import tempfile
from pathlib import Path
from typing import Any

from prefect.context import FlowRunContext

from gate_opt.errors import Fault, InputError
from gate_opt.settings.airport import Settings
from gate_opt.settings.config import load_settings


def flow_settings(config: str | Path | None, overrides: dict[str, Any] | None) -> Settings:
    """A worker runs a flow in a folder that it then deletes, so the database must not be there."""
    settings, context = load_settings(config, overrides), FlowRunContext.get()
    if not (context and context.flow_run and context.flow_run.work_pool_name):
        return settings
    in_temporary = Path.cwd().is_relative_to(Path(tempfile.gettempdir()).resolve())
    relative = not Path(settings.files.db).expanduser().is_absolute()
    if "db" not in settings.files.model_fields_set or (relative and in_temporary):
        problem = "the database would be in the worker's folder, and be deleted with it"
        remedy = "Set db under [files] to an absolute path on a disk that outlives the run."
        raise InputError(
            Fault(problem, remedy, str(config) if config else None, value=settings.files.db)
        )
    return settings
