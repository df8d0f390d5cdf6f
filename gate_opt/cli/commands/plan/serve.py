"""gate-opt serve."""

import socket
from pathlib import Path

from gate_opt.cli.options import ServeOptions
from gate_opt.cli.terminal import say
from gate_opt.errors import Fault, InputError
from gate_opt.flows.server import prefect_server

_USUAL_PORT = 4200


def serve(*, port: int | None = None, options: ServeOptions | None = None) -> None:
    """Plan each coming day on a schedule, until stopped.

    Parameters
    ----------
    port
        The port of the local Prefect server. Default: 4200, or any free one if that is taken.
    """
    from gate_opt.database.store import Database

    options = options or ServeOptions()
    config, overrides = options.config_path(), options.overrides()
    settings = options.settings()
    if missing := [kind for kind in ("schedule", "gates") if not getattr(settings.files, kind)]:
        raise InputError(Fault(f"no {kind} given", f"Pass --{kind}.") for kind in missing)
    Database(settings.files.db)  # this raises now if the path holds something else
    # The path must be absolute, as flow runs start in a folder of Prefect's choosing.
    overrides.setdefault("files", {})["db"] = str(Path(settings.files.db).absolute())

    def load() -> None:
        """Check the settings and compile the solver, while the server starts."""
        from gate_opt.flows.deployments import daily_schedule
        from gate_opt.flows.runners import uses_dask
        from gate_opt.solver.solving import warm_up

        daily_schedule(settings)
        uses_dask(settings.solver)
        warm_up(settings.solver)  # this fills the cache, from which each flow run loads the solver

    with prefect_server(load, full=True, port=_free_port() if port is None else port) as server:
        from gate_opt.flows.deployments import serve_flows, ui_address

        when = f'"{settings.serve.cron}" ({settings.timezone})'
        say(
            f"Planning {settings.airport} {settings.serve.days_ahead} day(s) ahead at {when}.",
            "bold",
        )
        say(f"Prefect UI: {ui_address()}")
        if server.credential_file:
            say(f"Sign in with the line in {server.credential_file}")
        say("Start a backfill there under Deployments. Ctrl-C stops serving.")
        serve_flows(settings, config, overrides)


def _free_port() -> int:
    """Return Prefect's usual port if it is free, or else 0, which means any free port."""
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT
