"""A Prefect server on 127.0.0.1 that ends when its standard input closes.

The pipe closes however the parent ends, `kill -9` included, so no server is ever left behind.
"""

import os
import socket
import sys
import threading
import time
from typing import Any

from gate_opt.flows.imports import collector_paused

_GRACE_SECONDS = 5  # to store the last task runs


def main(port: int, full: bool) -> None:
    """Print the port, then serve. A `full` server has the UI and the scheduler.

    If `port` is 0, the system chooses a free one.
    """
    listener = socket.create_server(("127.0.0.1", port))
    port = listener.getsockname()[1]
    print(port, flush=True)
    # The parent reads only that line from the pipe, so any later output goes to the log.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
    servers: list[Any] = []  # the one server, once it is imported

    def end_with_parent() -> None:
        """Wait for standard input to close, and then stop the server."""
        while os.read(sys.stdin.fileno(), 1):
            pass
        for server in servers:
            server.should_exit = True
            time.sleep(_GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()

    with collector_paused():
        import uvicorn
        from prefect.server.api.server import create_app

        app = create_app(ephemeral=not full, final=True)
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1)
    servers.append(uvicorn.Server(config))
    servers[0].run(sockets=[listener])
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "full")
