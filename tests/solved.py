"""Plan and publish without Prefect, for the tests that need a database but no flow."""

from datetime import date
from typing import NamedTuple

import duckdb

from gate_opt.database.ledger import Ledger
from gate_opt.database.publish import publish
from gate_opt.database.store import Database
from gate_opt.inputs.read import read_inputs
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.outcome import CheckedPlan, checked
from gate_opt.planning.replanning.drafting import CommandInputs, Draft, draft_day
from gate_opt.settings.config import load_settings
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.places import ROOT

SAMPLE = ROOT / "data" / "airport.toml"
SAMPLE_DAY = date(2026, 3, 2)


class Solved(NamedTuple):
    draft: Draft
    checked: CheckedPlan


def solved(problem):
    warm_up(problem.settings.solver)
    return checked(problem, solve_arrays(compile_problem(problem), problem.settings.solver))


def make_run(db, day=SAMPLE_DAY, config=None, frames=None, now=None, **overrides):
    """`frames` holds DataFrames by kind of file; `now`, an instant, makes the run a re-plan."""
    settings, database = load_settings(config, overrides), Database(db)
    ledger = Ledger(database, settings)
    listed = read_inputs(settings, day, day, frames, database.coverage).listed(settings.zone)
    given = CommandInputs(afresh=now is None, now=now)
    draft = draft_day(day, settings, ledger.stored(day, settings), listed, given)
    warm_up(draft.solver)
    return Solved(draft, checked(draft.problem, solve_arrays(draft.arrays, draft.solver)))


def publish_day(db, *arguments, **keywords):
    run = make_run(db, *arguments, **keywords)
    publish(Database(db), [run])
    return run


def query(db, sql):
    """As an analyst would."""
    with duckdb.connect(db, read_only=True) as connection:
        return connection.execute(sql).fetchall()
