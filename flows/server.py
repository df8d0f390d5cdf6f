"""Give a command a Prefect server: the one in PREFECT_API_URL, or one of its own.

Prefect reads its settings on import, so nothing here imports it before the address is known.
"""

import http.client
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_START_SECONDS = 180
_STOP_SECONDS = 7
_LOG_BYTES = 1_000_000


@contextmanager
def prefect_server(
    meanwhile: Callable[[], object] = lambda: None, full: bool = False, port: int = 0
) -> Iterator[str]:
    """Yields the API's address. `meanwhile` runs while a server of our own is starting."""
    if url := os.environ.get("PREFECT_API_URL"):
        meanwhile()
        yield url
        _send_the_rest()
        return
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    home.mkdir(parents=True, exist_ok=True)
    log = home / "gate-opt-server.log"
    for name in ("NO_PROXY", "no_proxy"):
        others = os.environ.get(name) or os.environ.get(name.swapcase())
        os.environ[name] = ",".join(filter(None, [others, "127.0.0.1"]))
    # One at a time, or two first runs would both create Prefect's tables.
    starting = FileLock(home / "gate-opt-server.lock")
    starting.acquire()
    process = _spawn(log, port, full)
    try:
        assert process.stdout is not None
        if not (line := process.stdout.readline().strip()):
            raise RuntimeError(f"The Prefect server could not listen on port {port}; see {log}")
        os.environ["PREFECT_API_URL"] = url = f"http://127.0.0.1:{int(line)}/api"
        meanwhile()
        _wait_until_healthy(int(line), log)
        starting.release()
        try:
            yield url
        finally:
            _send_the_rest()
    finally:
        starting.release()
        os.environ.pop("PREFECT_API_URL", None)
        _stop(process)


def _spawn(log: Path, port: int, full: bool) -> subprocess.Popen[bytes]:
    # -P keeps the user's own modules in the working folder from shadowing any.
    command = [sys.executable, "-P", "-m", "gate_opt.flows.server_process"]
    with log.open("wb" if log.exists() and log.stat().st_size > _LOG_BYTES else "ab") as stream:
        return subprocess.Popen(
            [*command, str(port), "full" if full else "api"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stream,
            start_new_session=True,  # Ctrl-C must reach it only after the run's state has
            env={"PREFECT_API_BLOCKS_REGISTER_ON_START": str(full), **os.environ},
        )


def _wait_until_healthy(port: int, log: Path) -> None:
    """The port listens from the first moment, so this one request waits until the server is up."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=_START_SECONDS)
    try:
        connection.request("GET", "/api/health")
        connection.getresponse().read()
    except (OSError, http.client.HTTPException) as error:
        raise RuntimeError(f"The Prefect server did not start ({error}); see {log}") from error
    finally:
        connection.close()


def _send_the_rest() -> None:
    """Prefect sends logs and task states from background threads."""
    if "prefect" in sys.modules:
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        for worker in (APILogWorker, EventsWorker):
            worker.drain_all(timeout=_STOP_SECONDS)


def _stop(process: subprocess.Popen[bytes]) -> None:
    for pipe in (process.stdin, process.stdout):
        assert pipe is not None
        pipe.close()
    with suppress(subprocess.TimeoutExpired):
        process.wait(_STOP_SECONDS)
    process.kill()
    process.wait()
