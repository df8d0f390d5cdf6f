import atexit
import gc
import os
import shutil
import tempfile
from pathlib import Path
from unittest.mock import patch

import certifi
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from gate_opt.database import connection
from gate_opt.database.store import Database
from gate_opt.flows.server import prefect_server
from gate_opt.offline import keep_prefect_offline
from gate_opt.settings.solver import Solver
from gate_opt.solver.solving import warm_up
from tests.places import DATASETS, ROOT

keep_prefect_offline()
# The tests use a server of their own, whatever Prefect is set up to use on this machine.
os.environ.pop("PREFECT_API_URL", None)
os.environ["PREFECT_SERVER_EPHEMERAL_ENABLED"] = "false"
os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="gate-opt-prefect-")
atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)
# Each HTTP client loads the trusted certificates, which is slow. The tests use no HTTPS.
_certificates, _end, _ = Path(certifi.where()).read_text().partition("-----END CERTIFICATE-----")
(_only_one := Path(os.environ["PREFECT_HOME"], "trusted.pem")).write_text(_certificates + _end)
os.environ["PREFECT_API_SSL_CERT_FILE"] = os.environ["SSL_CERT_FILE"] = str(_only_one)
# Many tests start the command, which would otherwise be compiled to bytecode each time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# The longest tests go first, so that the workers finish together. Those of the inputs need no
# solver, so the other workers run them while one compiles it.
FIRST = ("test_docs.py", "inputs", "flows", "planning", "release", "studies", "solver")
NO_BACKGROUND_TRAFFIC = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def pytest_collection_modifyitems(items):
    def rank(item):
        top = item.path.relative_to(ROOT / "tests").parts[0]
        return FIRST.index(top) if top in FIRST else len(FIRST)

    items.sort(key=rank)


def pytest_collection_finish():
    """Make the garbage collector run less often, and skip the imported libraries."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


def pytest_itemcollected(item):
    if {"shared_server", "shared_s3", "browser"} & {*item.fixturenames}:
        item.add_marker("server")


@pytest.fixture(scope="session", autouse=True)
def empty_stores_are_copied():
    """Create the first empty store as usual, and copy it for the hundreds that follow."""
    create, first = Database._create, []

    def create_or_copy(database):
        if first and not list(database.home.glob("*.duckdb*")):  # else a crash has left files
            database._store.write_bytes(first[0])
        else:
            create(database)
            first.append(database._store.read_bytes())

    with patch.object(Database, "_create", create_or_copy):
        yield


@pytest.fixture(scope="session", autouse=True)
def databases_are_not_flushed():
    """Do not wait for the disk. Only a power cut could show the difference."""
    with (
        patch.object(os, "fsync", os.fstat),  # which also raises if the file is not open
        patch.dict(connection._CONFIG, fsync_mode="none"),
    ):
        yield


@pytest.fixture(scope="session")
def datasets():
    """The folder of outside data, which is not part of the project."""
    if not DATASETS.is_dir():
        pytest.skip("no outside data: set GATE_OPT_DATASETS")
    return DATASETS


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """The Prefect server that the tests of one process share.

    While it starts, the first process to get here compiles the solver, and the others wait.
    """

    def compile_once():
        with FileLock(tmp_path_factory.getbasetemp().parent / "compiling.lock"):
            warm_up(Solver())

    with prefect_server(compile_once) as started:
        del os.environ["PREFECT_API_URL"]
        yield started


@pytest.fixture
def server(shared_server, monkeypatch):
    """Points this process, and those that it starts, at the shared server.

    Its value is the API's address with the credential in it, for plain HTTP requests.
    """
    from prefect.settings import PREFECT_API_URL, temporary_settings

    url, credential_file = shared_server
    monkeypatch.setenv("PREFECT_API_URL", url)
    with temporary_settings({PREFECT_API_URL: url}):
        yield url.replace("//", f"//{credential_file.read_text().strip()}@")


@pytest.fixture(scope="session")
def shared_s3():
    from tests.object_storage import s3_server

    with s3_server() as found:
        yield found


@pytest.fixture
def bucket(shared_s3, monkeypatch):
    """A new bucket on a server on loopback, to which alone the environment leads."""
    from tests.object_storage import Bucket

    s3, variables = shared_s3
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    return Bucket(s3, variables["AWS_ENDPOINT_URL"])


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=NO_BACKGROUND_TRAFFIC)
