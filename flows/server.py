"""Give a command a Prefect server: the one that Prefect's settings name, or one of its own."""

import http.client
import os
import re
import secrets
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from gate_opt.files.folders import can_write, private_folder
from gate_opt.flows.imports import collector_paused

_START_SECONDS = 180
_STOP_SECONDS = 7
_LOG_BYTES = 1_000_000
_SERVER_CREDENTIAL = "PREFECT_SERVER_API_AUTH_STRING"
_CLIENT_CREDENTIAL = "PREFECT_API_AUTH_STRING"
_UNUSUAL = re.compile(r"PREFECT_(PROFILE|.*PLUGINS)|(?=.*[a-z])(?i:prefect_)")
_STORAGE = re.compile(
    r"PREFECT_(PROFILE|.*(DATABASE|SQLALCHEMY|MESSAGING|REDIS|DOCKET|LEASE_STORAGE"
    r"|CAUSAL_ORDERING|MEMO_STORE|CLEANUP_QUEUE))",
    re.IGNORECASE,
)


class Server(NamedTuple):
    url: str  # of its API
    credential_file: Path | None  # None if the user's own settings say how to sign in


@contextmanager
def prefect_server(
    meanwhile: Callable[[], object] = lambda: None, full: bool = False, port: int = 0
) -> Iterator[Server]:
    """Yield a Prefect server, starting a private one unless the settings name one.

    `meanwhile` is called once, while any such server starts. A `full` server also has Prefect's UI
    and scheduler. It listens on `port`, or on any free port if that is 0.
    """
    given = _given_settings()
    if url := given.get("PREFECT_API_URL"):
        meanwhile()
        yield Server(url, None)
        _send_the_rest()
        return
    prefect_home = Path(given.get("PREFECT_HOME") or "~/.prefect").expanduser()
    home = _own_home(prefect_home)
    log = home / "server.log"
    for name in ("NO_PROXY", "no_proxy"):
        others = os.environ.get(name) or os.environ.get(name.swapcase())
        os.environ[name] = ",".join(filter(None, [others, "127.0.0.1"]))
    before = {name: os.environ.get(name) for name in ("PREFECT_API_URL", _CLIENT_CREDENTIAL)}
    # One at a time, or two first commands would both create Prefect's tables.
    starting = FileLock(home / "server.lock")
    starting.acquire()
    credential = given.get(_SERVER_CREDENTIAL) or _credential(home / "credential")
    process = _spawn(home, _environment(given, home, full, credential), port, full)
    try:
        assert process.stdout is not None
        # The server's process prints its port as soon as it listens.
        if not (line := process.stdout.readline().strip()):
            raise RuntimeError(f"The Prefect server could not listen on port {port}; see {log}")
        url = f"http://127.0.0.1:{int(line)}/api"
        _set_for_prefect({"PREFECT_API_URL": url, _CLIENT_CREDENTIAL: credential})
        meanwhile()
        _wait_until_healthy(int(line), log)
        starting.release()
        try:
            yield Server(url, None if _SERVER_CREDENTIAL in given else home / "credential")
        finally:
            _send_the_rest()
    finally:
        starting.release()
        _set_for_prefect(before)
        _stop(process)


def _given_settings() -> dict[str, str]:
    """Return the environment, with Prefect's settings from its files added as variables.

    Importing Prefect takes seconds in which the server could be starting. So Prefect is asked only
    if something could hold settings besides the variables under their usual names.
    """
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
    in_files = any(map(os.path.exists, [str(home / "profiles.toml"), "prefect.toml", ".env"]))
    with suppress(OSError):
        in_files |= b"prefect" in Path("pyproject.toml").read_bytes()
    if not in_files and not any(map(_UNUSUAL.match, os.environ)):
        return dict(os.environ)
    with collector_paused():
        from prefect.settings import Settings

    return {**os.environ, **Settings().to_environment_variables(exclude_unset=True)}


def _set_for_prefect(variables: dict[str, str | None]) -> None:
    """Set these settings of Prefect's, or unset them if None, here and in child processes."""
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
    with collector_paused():
        from prefect.context import refresh_global_settings_context
    refresh_global_settings_context()


def _own_home(prefect_home: Path) -> Path:
    """Return a writable folder for the private server's database and log."""
    home = prefect_home.absolute() / "gate-opt"
    if not can_write(home):
        (home := private_folder() / "server").mkdir(exist_ok=True)
    return home


def _credential(file: Path) -> str:
    """Return the user's `name:password` for private servers, and make it on first use."""
    file.touch(mode=0o600)
    file.chmod(0o600)
    if not file.read_text().strip():
        file.write_text(f"gate-opt:{secrets.token_urlsafe(24)}\n")
    return file.read_text().strip()


def _environment(given: dict[str, str], home: Path, full: bool, credential: str) -> dict[str, str]:
    """Return the private server's environment: the user's settings, except those for storage.

    Only a `full` server, which has the UI, registers Prefect's block types by default.
    """
    defaults = {
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": "",  # the UI has the API's own origin
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(full),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),  # else inside the installation
    }
    kept = {name: value for name, value in given.items() if not _STORAGE.match(name)}
    if "PYTHONPATH" in kept:  # the server runs in another folder, so relative paths would break
        folders = kept["PYTHONPATH"].split(os.pathsep)
        kept["PYTHONPATH"] = os.pathsep.join(str(Path(folder).absolute()) for folder in folders)
    own = {
        "PREFECT_HOME": str(home),
        _SERVER_CREDENTIAL: credential,
        _CLIENT_CREDENTIAL: credential,
    }
    return defaults | kept | own


def detached(platform: str) -> dict[str, Any]:
    """Return Popen's arguments for a process that Ctrl-C does not reach."""
    new_process_group = 0x200  # subprocess names it only on Windows
    return (
        {"creationflags": new_process_group} if platform == "win32" else {"start_new_session": True}
    )


def _spawn(home: Path, env: dict[str, str], port: int, full: bool) -> subprocess.Popen[bytes]:
    """Start the private server's process, with its output going to a log."""
    command, log = (
        [sys.executable, "-P", "-m", "gate_opt.flows.server_process"],
        home / "server.log",
    )
    with log.open("wb" if log.exists() and log.stat().st_size > _LOG_BYTES else "ab") as stream:
        return subprocess.Popen(
            [*command, str(port), "full" if full else "api"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stream,
            cwd=home,  # away from the user's .env and prefect.toml
            env=env,
            **detached(sys.platform),  # it outlasts the flow run, to record that it was stopped
        )


def _wait_until_healthy(port: int, log: Path) -> None:
    """Wait until the server answers. Its port listens from the start, so one request will do."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=_START_SECONDS)
    try:
        connection.request("GET", "/api/health")
        connection.getresponse().read()
    except (OSError, http.client.HTTPException) as error:
        raise RuntimeError(f"The Prefect server did not start ({error}); see {log}") from error
    finally:
        connection.close()


def _send_the_rest() -> None:
    """Wait for Prefect's background threads to send the last logs and task states."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=_STOP_SECONDS)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Stop the private server by closing its pipes, and kill it if it takes too long."""
    for pipe in (process.stdin, process.stdout):
        assert pipe is not None
        pipe.close()
    with suppress(subprocess.TimeoutExpired):
        process.wait(_STOP_SECONDS)
    process.kill()
    process.wait()
