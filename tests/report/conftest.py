import json
import shutil
from datetime import timedelta
from typing import NamedTuple

import pytest

from gate_opt.cli.main import run
from tests.report.odd_airport import DAY, EVE, QUICK, publish_odd, replan_odd
from tests.solved import SAMPLE, SAMPLE_DAY, publish_day


@pytest.fixture(scope="session")
def sample_db(tmp_path_factory):
    """The sample's first two days, quickly planned."""
    db = tmp_path_factory.mktemp("sample") / "plans.duckdb"
    for day in (SAMPLE_DAY, SAMPLE_DAY + timedelta(days=1)):
        publish_day(db, day, SAMPLE, solver=QUICK | {"seeds": 2, "prove": False})
    return db


@pytest.fixture(scope="session")
def odd_db(tmp_path_factory):
    db = tmp_path_factory.mktemp("odd") / "plans.duckdb"
    for day in (EVE, DAY):
        publish_odd(db, day)
    return db


@pytest.fixture(scope="session")
def replanned_db(tmp_path_factory, odd_db):
    db = tmp_path_factory.mktemp("replanned") / "plans.duckdb"
    shutil.copyfile(odd_db, db)
    replan_odd(db)
    return db


class Answer(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs gate-opt in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        return Answer(run([str(argument) for argument in arguments]), *capsys.readouterr())

    return command
