"""Plan and publish without Prefect, for the tests that need a database but no flow."""

from datetime import date

import duckdb

from gate_opt.days.telling import Edits
from gate_opt.inputs.read import read_inputs
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.outcome import checked
from gate_opt.operations.mending import replan_draft
from gate_opt.operations.planning import plan_draft
from gate_opt.operations.scheduled import require_whole_day
from gate_opt.settings.config import load_settings
from gate_opt.solver.solving import solve_arrays, warm_up
from gate_opt.store.database import Database
from gate_opt.store.ledger import Ledger
from gate_opt.store.publish import publish
from tests.places import ROOT

SAMPLE = ROOT / "data" / "airport.toml"
SAMPLE_DAY = date(2026, 3, 2)


def solved(problem):
    warm_up(problem.settings.solver)
    return checked(problem, solve_arrays(compile_problem(problem), problem.settings.solver))


class PlainSteps:
    """The steps of an operation, as plain calls."""

    prefect_run_id, days_at_once = None, 1

    def __init__(self, db):
        self.database = Database(db)

    def ingest(self, settings, first, last, frames=None):
        return read_inputs(settings, first, last, frames, self.database.coverage).listed(
            settings.zone
        )

    def ingest_when_covered(self, settings, day, published_arrivals):
        listed = self.ingest(settings, day, day)
        require_whole_day(listed, settings, day, published_arrivals)
        return listed

    def classify(self, draft):
        return draft()

    def solve(self, problem):
        return solved(problem)

    def begin_solving(self, problem):
        return lambda: self.solve(problem)

    def publish(self, runs, in_hand=None):
        return publish(self.database, runs, in_hand)


def make_run(db, day=SAMPLE_DAY, config=None, frames=None, now=None, **overrides):
    """`frames` holds DataFrames by kind of file; `now`, an instant, makes the run a re-plan."""
    settings, steps = load_settings(config, overrides), PlainSteps(db)
    ledger = Ledger(steps.database, settings)
    listed = steps.ingest(settings, day, day, frames)
    if now is None:
        draft = plan_draft(day, settings, listed, ledger, afresh=True)
    else:
        draft = replan_draft(ledger.require(day), settings, listed, ledger, Edits(), now)
    return draft.solved(solved(draft.problem))


def publish_day(db, *arguments, **keywords):
    run = make_run(db, *arguments, **keywords)
    publish(Database(db), [run])
    return run


def query(db, sql):
    """As an analyst would."""
    with duckdb.connect(db, read_only=True) as connection:
        return connection.execute(sql).fetchall()
