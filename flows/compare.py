"""The flows that compare the algorithms, with a task for each seed. They publish no plan."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from prefect import Task

from gate_opt.comparison.charts import chart_file
from gate_opt.comparison.entries import ON_A_DAY, ON_FUNCTIONS, chosen
from gate_opt.comparison.storing import require_storable
from gate_opt.comparison.summary import Comparison, day_comparison, function_comparison
from gate_opt.database.store import Database
from gate_opt.files.addresses import Location
from gate_opt.flows.context import flow_settings, gate_flow, name_flow_run, workspace
from gate_opt.flows.results import log_warnings, try_page
from gate_opt.flows.runners import Workers, workers
from gate_opt.model.records import Notice
from gate_opt.settings.config import load_settings
from gate_opt.tasks import comparing as tasks
from gate_opt.tasks.inputs import ingest
from gate_opt.tasks.policy import quote

R = TypeVar("R")


@dataclass(frozen=True)
class Compared:
    comparison: Comparison
    warnings: list[Notice]
    chart: Location | None  # None if it could not be written


@gate_flow("compare")
def compare_day(
    day: date | None = None,
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    algorithms: list[str] | None = None,
    out: str | Path | None = None,
) -> Compared:
    """Compare the algorithms on one day, without carry-over or tows.

    Args:
        day: The day. It is not needed if the schedule has only one.
        algorithms: Which to compare. Default: all.
        out: The file or folder for the chart. Default: beside the database.
    """
    given, names = flow_settings(config, overrides), chosen(algorithms, ON_A_DAY)
    settings = load_settings(None, {"tow": False}, given)
    with workspace(settings, day, day) as work:
        require_storable(work.database, settings)
        staged = ingest(settings, day, day, work.staging)
        day = day or staged.listed.schedule.only_day()
        name_flow_run(settings.named_airport, day, day)
        problem = tasks.classify_alone(staged, settings, day)
        chart, pool, seeds = chart_file(settings, day, out), work.pool, settings.solver.seed_list
        reference = tasks.prove_day(problem)
        trials = _each_seed(pool, tasks.try_seed, seeds, problem=problem, names=names)
    warnings = [*problem.notices, *reference.solution.notices]
    if given.towing.enabled:
        warnings.append(
            Notice("whole_turns", "The algorithms are compared on whole turns, without tows.")
        )
    if any(trial.cut_short for trial in trials):
        message = "The time limit ended some searches, so budgets were unequal. Raise --time-limit."
        warnings.append(Notice("cut_short", message))
    return _keep(work.database, day_comparison(reference, trials), chart, warnings)


@gate_flow("compare-functions")
def compare_functions(
    config: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    algorithms: list[str] | None = None,
    out: str | Path | None = None,
) -> Compared:
    """Compare the swarms on the paper's test functions.

    Args:
        algorithms: Which to compare. Default: all four.
        out: The file or folder for the chart. Default: beside the database.
    """
    settings, names = flow_settings(config, overrides), chosen(algorithms, ON_FUNCTIONS)
    database, chart = Database(settings.files.db), chart_file(settings, None, out)
    database.make_home()
    seeds, swarm = settings.solver.seed_list, settings.solver.swarm
    with workers(settings.solver) as pool:
        trials = _each_seed(pool, tasks.try_functions, seeds, swarm=swarm, names=names)
    return _keep(database, function_comparison(settings, trials), chart, [])


def _each_seed(
    pool: Workers, task: Task[..., list[R]], seeds: tuple[int, ...], **parameters: Any
) -> list[R]:
    """Run the task for each seed. Raise if any fails, as omitting it would bias the figures."""
    calls = [{"seed": seed, **parameters} for seed in seeds]
    return [trial for trials in pool.run_all("Running the seeds", task, calls) for trial in trials]


def _keep(
    database: Database, comparison: Comparison, chart: Location, warnings: list[Notice]
) -> Compared:
    """Store the results and then draw them, so that a chart that fails loses no results."""
    tasks.store_comparison(database, quote(comparison))
    written, failures = try_page(tasks.write_chart, quote(comparison), chart, what="chart")
    log_warnings(warnings := [*failures, *warnings])
    return Compared(comparison, warnings, written)
