"""Give a command a Prefect server: the one that Prefect's settings name, or one of its own."""

import http.client
import os
import re
import sqlite3
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from gate_opt.files.folders import can_write, private_folder
from gate_opt.flows.imports import collector_paused

_START_SECONDS = 180
_STOP_SECONDS = 7
_LOG_BYTES = 1_000_000
_UNUSUAL = re.compile(r"PREFECT_(PROFILE|.*PLUGINS)|(?=.*[a-z])(?i:prefect_)")
_STORAGE = re.compile(
    r"PREFECT_(PROFILE|.*(DATABASE|SQLALCHEMY|MESSAGING|REDIS|DOCKET|LEASE_STORAGE"
    r"|CAUSAL_ORDERING|MEMO_STORE|CLEANUP_QUEUE))",
    re.IGNORECASE,
)


@contextmanager
def prefect_server(
    meanwhile: Callable[[], object] = lambda: None, full: bool = False, port: int = 0
) -> Iterator[str]:
    """Yield the address of Prefect's API, starting a private server unless the settings name one.

    `meanwhile` is called once, while any such server starts. A `full` server also has Prefect's UI
    and scheduler. It listens on `port`, or on any free port if that is 0.
    """
    given = _given_settings()
    if url := given.get("PREFECT_API_URL"):
        meanwhile()
        yield url
        _send_the_rest()
        return
    prefect_home = Path(given.get("PREFECT_HOME") or "~/.prefect").expanduser()
    home = _own_home(prefect_home)
    log = home / "server.log"
    for name in ("NO_PROXY", "no_proxy"):
        others = os.environ.get(name) or os.environ.get(name.swapcase())
        os.environ[name] = ",".join(filter(None, [others, "127.0.0.1"]))
    # One at a time, or two first commands would both create Prefect's tables.
    starting = FileLock(home / "server.lock")
    starting.acquire()
    _take_over_history(prefect_home, home)
    process = _spawn(home, _environment(given, home, full), port, full)
    try:
        assert process.stdout is not None
        # The server's process prints its port as soon as it listens.
        if not (line := process.stdout.readline().strip()):
            raise RuntimeError(f"The Prefect server could not listen on port {port}; see {log}")
        _point_prefect_at(url := f"http://127.0.0.1:{int(line)}/api")
        meanwhile()
        _wait_until_healthy(int(line), log)
        starting.release()
        try:
            yield url
        finally:
            _send_the_rest()
    finally:
        starting.release()
        _point_prefect_at(None)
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


def _point_prefect_at(url: str | None) -> None:
    """Make Prefect's client use this API address, or none."""
    os.environ.pop("PREFECT_API_URL", None)
    os.environ.update({"PREFECT_API_URL": url} if url else {})
    with collector_paused():
        from prefect.context import refresh_global_settings_context
    refresh_global_settings_context()


def _own_home(prefect_home: Path) -> Path:
    """Return a writable folder for the private server's database and log."""
    home = prefect_home.absolute() / "gate-opt"
    if not can_write(home):
        (home := private_folder() / "server").mkdir(exist_ok=True)
    return home


def _take_over_history(prefect_home: Path, home: Path) -> None:
    """Copy the Prefect database that gate-opt 0.1 used into the private server's folder, once.

    That was Prefect's default database, which may hold the user's alerts.
    """
    old, new = prefect_home.absolute() / "prefect.db", home / "prefect.db"
    used = prefect_home / "gate-opt-server.log"  # this log shows that 0.1 ran here
    if not used.exists() or not old.exists() or new.exists():
        return
    with suppress(sqlite3.Error, OSError):
        source = sqlite3.connect(f"{old.as_uri()}?mode=ro", uri=True)
        with closing(source), closing(sqlite3.connect(home / "copy.db")) as copy:
            source.backup(copy)
        (home / "copy.db").replace(new)
        used.replace(home / "server.log")


def _environment(given: dict[str, str], home: Path, full: bool) -> dict[str, str]:
    """Return the private server's environment: the user's settings, except those for storage.

    Only a `full` server, which has the UI, registers Prefect's block types by default.
    """
    defaults = {
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(full),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),  # else inside the installation
    }
    kept = {name: value for name, value in given.items() if not _STORAGE.match(name)}
    if "PYTHONPATH" in kept:  # the server runs in another folder, so relative paths would break
        folders = kept["PYTHONPATH"].split(os.pathsep)
        kept["PYTHONPATH"] = os.pathsep.join(str(Path(folder).absolute()) for folder in folders)
    return defaults | kept | {"PREFECT_HOME": str(home)}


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
