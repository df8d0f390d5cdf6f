"""The flows that compare the algorithms, with a task for each seed. They publish no plan."""

from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from prefect import Task, flow, get_run_logger

from gate_opt.comparison.charts import chart_file
from gate_opt.comparison.entries import ON_A_DAY, ON_FUNCTIONS, chosen
from gate_opt.comparison.storing import require_storable
from gate_opt.comparison.summary import Comparison, day_comparison, function_comparison
from gate_opt.days.classify import require_sound_pins
from gate_opt.flows.runners import Workers, workers
from gate_opt.flows.settings import flow_settings
from gate_opt.model.records import Notice
from gate_opt.operations.planning import day_alone
from gate_opt.progress import announce
from gate_opt.settings.config import load_settings
from gate_opt.store.database import Database
from gate_opt.tasks import comparing as tasks
from gate_opt.tasks import inputs
from gate_opt.tasks.policy import passed_whole

R = TypeVar("R")


@dataclass(frozen=True)
class Compared:
    comparison: Comparison
    warnings: list[Notice]
    chart: Path | None  # None if it could not be written


@flow(name="gate-opt-compare", persist_result=False)
def compare_day(
    day: date | None = None,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    algorithms: list[str] | None = None,
    out: str | Path | None = None,
) -> Compared:
    """Compare the algorithms on one day, planned alone; `out` is where the chart goes."""
    given, names = flow_settings(config, overrides), chosen(algorithms, ON_A_DAY)
    settings = load_settings(None, {"tow": False}, given)
    database = Database(settings.files.db)
    require_storable(database, settings)
    with ExitStack() as lifetime:
        announce("Reading the inputs")
        listed = inputs.ingest(database, lifetime, settings, day, day)
        wanted = day or listed.schedule.only_day()
        problem = inputs.classify(lambda: day_alone(wanted, settings, listed))
    require_sound_pins(problem)
    chart = chart_file(settings, problem.day, out)

    seeds = settings.solver.seed_list
    with workers(settings.solver) as pool:
        announce("Proving the day")
        reference = tasks.prove_day(passed_whole(problem))
        trials = _each_seed(pool, tasks.try_seed, seeds, problem=problem, algorithms=names)
    warnings = [*problem.notices, *reference.solution.notices]
    if given.towing.enabled:
        warnings.append(
            Notice("whole_turns", "The algorithms are compared on whole turns, without tows.")
        )
    if any(trial.cut_short for trial in trials):
        message = "The time limit ended some searches, so budgets were unequal. Raise --time-limit."
        warnings.append(Notice("cut_short", message))
    return _keep(database, day_comparison(reference, trials), chart, warnings)


@flow(name="gate-opt-compare-functions", persist_result=False)
def compare_functions(
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    algorithms: list[str] | None = None,
    out: str | Path | None = None,
) -> Compared:
    """Compare the swarms on the paper's test functions; `out` is where the chart goes."""
    settings, names = flow_settings(config, overrides), chosen(algorithms, ON_FUNCTIONS)
    database, chart = Database(settings.files.db), chart_file(settings, None, out)
    database.make_home()
    seeds, swarm = settings.solver.seed_list, settings.solver.swarm
    with workers(settings.solver.model_copy(update={"prove": False})) as pool:
        trials = _each_seed(pool, tasks.try_functions, seeds, settings=swarm, algorithms=names)
    return _keep(database, function_comparison(settings, trials), chart, [])


def _each_seed(
    pool: Workers, task: Task[..., list[R]], seeds: tuple[int, ...], **parameters: Any
) -> list[R]:
    """A seed that fails fails the flow: leaving it out would bias the figures."""
    futures = [pool.submit(task, seed=seed, **parameters) for seed in seeds]
    trials: list[R] = []
    for done, future in enumerate(futures):
        announce("Running the seeds", done, len(futures))
        trials += future.result()
    announce("Running the seeds", len(futures), len(futures))
    return trials


def _keep(
    database: Database, comparison: Comparison, chart: Path, warnings: list[Notice]
) -> Compared:
    """Store, then draw. A chart that fails never costs the results."""
    announce("Storing the results")
    tasks.store_comparison(database, passed_whole(comparison))
    drawn = None
    try:
        drawn = tasks.write_chart.with_options(retries=1)(passed_whole(comparison), chart)
    except Exception as error:
        warnings = [Notice("chart_failed", f"The chart could not be written: {error}"), *warnings]
    for warning in warnings:
        get_run_logger().warning("%s", warning.message)
    return Compared(comparison, warnings, drawn)
