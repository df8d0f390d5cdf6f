"""The set-up that every command that runs a flow shares."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from gate_opt.cli.terminal import showing_progress
from gate_opt.flows.imports import collector_paused
from gate_opt.flows.server import prefect_server
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings


@contextmanager
def flow_session(settings: Settings, solves: bool = True, reports: bool = False) -> Iterator[None]:
    """Start a Prefect server if need be, and meanwhile load what the flow will use.

    `solves` says that the flow will use the solver, and `reports` that it will write an HTML page.
    """

    def load() -> None:
        """Import the flow's modules, and compile the solver if it will be used."""
        with collector_paused():
            from gate_opt.flows.runners import uses_dask
            from gate_opt.solver.solving import warm_up

            import_module("gate_opt.flows.daily")
            if reports:
                import_module("gate_opt.report.page")

        uses_dask(settings.solver)  # this raises early if Dask is asked for but not installed
        if solves:
            announce("Compiling the solver")
            warm_up(settings.solver)

    # Silence Prefect's log in the terminal, which gets the summary instead. The log still reaches
    # the server.
    if not os.environ.get("GATE_OPT_DEBUG"):
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with showing_progress():
        announce("Starting Prefect")
        with prefect_server(meanwhile=load):
            yield
