"""The stages of a comparison."""

from datetime import date

from prefect.runtime import flow_run

from gate_opt.comparison import charts, day, functions, storing
from gate_opt.comparison.summary import Comparison
from gate_opt.database.store import Database
from gate_opt.files.addresses import Location
from gate_opt.model.outcome import CheckedPlan
from gate_opt.model.problem import Problem
from gate_opt.planning.days.schedule import InputFiles
from gate_opt.planning.operations.deciding import day_alone
from gate_opt.progress import announce
from gate_opt.settings.airport import Settings
from gate_opt.settings.solver import Swarm
from gate_opt.tasks.policy import log, stage


@stage("{day}")
def classify_alone(files: InputFiles, settings: Settings, day: date) -> Problem:
    """Cut the day out of the inputs, without joining it to the day before."""
    problem = day_alone(day, settings, files.listed)
    log(f"The day has {len(problem.turns):,} turns.")
    return problem


@stage("{problem.day}")
def prove_day(problem: Problem) -> CheckedPlan:
    """Solve and prove the day, as a reference for the searches."""
    announce("Proving the day")
    found = day.prove_day(problem)
    log(f"The reference scores {found.kpis.objective:,.4f} and is {found.solution.status}.")
    return found


@stage("{problem.day} seed {seed}")
def try_seed(problem: Problem, names: tuple[str, ...], seed: int) -> list[day.SearchTrial]:
    """Run each of the named algorithms on the day with one seed."""
    trials = day.try_seed(problem, names, seed)
    log(f"The best of {len(trials)} searches scores {min(t.kpis.objective for t in trials):,.4f}.")
    return trials


@stage("seed {seed}")
def try_functions(swarm: Swarm, names: tuple[str, ...], seed: int) -> list[functions.FunctionTrial]:
    """Run the swarms on the test functions with one seed."""
    trials = functions.try_functions(swarm, names, seed)
    log(f"Ran {len(trials)} searches.")
    return trials


@stage()
def store_comparison(database: Database, comparison: Comparison) -> None:
    announce("Storing the results")
    storing.store_comparison(database, comparison, flow_run.get_id())
    log(f"Stored {len(comparison.rows)} results in {database.path}.")


@stage()
def write_chart(comparison: Comparison, file: Location) -> Location:
    file = charts.write_chart(comparison, file)
    log(f"Wrote {file}.")
    return file
