import pytest

from gate_opt.database import connection
from tests.planning.operations.desk import Desk

_instances = []  # of DuckDB, kept apart from those of other tests as their settings differ


@pytest.fixture(autouse=True)
def stores_are_not_compressed(monkeypatch):
    """These tests publish thousands of tiny days, and choosing a compression for them is slow."""
    monkeypatch.setitem(connection._CONFIG, "force_compression", "uncompressed")
    monkeypatch.setattr(connection, "_idle", _instances)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Desk(tmp_path)
