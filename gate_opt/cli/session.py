"""What every command that runs a flow does around it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from gate_opt.cli.terminal import showing_progress
from gate_opt.flows.imports import collector_paused
from gate_opt.flows.server import prefect_server
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings


@contextmanager
def flow_session(settings: Settings, solves: bool = True) -> Iterator[None]:
    """Import flows only inside this, so that they load while the server starts."""

    def load() -> None:
        with collector_paused():
            from gate_opt.flows.runners import uses_dask
            from gate_opt.solver.solving import warm_up

        uses_dask(settings.solver)
        if solves:
            announce("Compiling the solver")
            warm_up(settings.solver)

    # The log still reaches the server; the terminal gets the summary instead.
    if not os.environ.get("GATE_OPT_DEBUG"):
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with showing_progress():
        announce("Starting Prefect")
        with prefect_server(meanwhile=load):
            yield
