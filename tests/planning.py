"""Plan and publish without Prefect, for the tests that need a database but no flow."""

from datetime import date

import duckdb

from gate_opt.days.fingerprint import fingerprints
from gate_opt.days.replan import changes, replanning
from gate_opt.inputs.read import read_inputs
from gate_opt.model.compile import compile_problem
from gate_opt.model.outcome import checked
from gate_opt.settings.config import load_settings
from gate_opt.solver.solving import solve_arrays, warm_up
from gate_opt.store.database import Database
from gate_opt.store.publish import publish
from gate_opt.store.published import load_day, previous_plan
from gate_opt.store.rows import Run
from gate_opt.store.staging import staging_area
from tests.places import ROOT

SAMPLE = ROOT / "data" / "airport.toml"
SAMPLE_DAY = date(2026, 3, 2)


def solved(problem):
    warm_up(problem.settings.solver)
    return checked(problem, solve_arrays(compile_problem(problem), problem.settings.solver))


def make_run(db, day=SAMPLE_DAY, config=None, frames=None, now=None, **overrides):
    """`frames` holds DataFrames by kind of file; `now`, an instant, makes the run a re-plan."""
    settings, database = load_settings(config, overrides), Database(db)
    previous = previous_plan(database, settings, day)
    with staging_area(database) as staging:
        staging.store(read_inputs(settings, day, day, frames), settings)
        problem = staging.problem(day, settings, previous)
    prints = fingerprints(problem, previous)
    if now is None:
        return Run(solved(problem), prints)
    with database.reading() as connection:
        before = load_day(connection, settings.airport, day)
    outcome = solved(replanning(problem, before.problem, before.plan, now))
    moved = changes(outcome.problem, outcome.plan, before.problem.stays(before.plan))
    return Run(outcome, prints, replanned_at=now, changes=tuple(moved))


def publish_day(db, *arguments, **keywords):
    run = make_run(db, *arguments, **keywords)
    publish(Database(db), [run])
    return run


def query(db, sql):
    """As an analyst would."""
    with duckdb.connect(db, read_only=True) as connection:
        return connection.execute(sql).fetchall()
