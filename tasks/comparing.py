"""The stages of a comparison."""

from pathlib import Path

from prefect.runtime import flow_run

from gate_opt.comparison import charts, day, functions, storing
from gate_opt.comparison.summary import Comparison
from gate_opt.model.outcome import Outcome
from gate_opt.model.problem import Problem
from gate_opt.settings.solver import Swarm
from gate_opt.store.database import Database
from gate_opt.tasks.policy import stage


@stage
def prove_day(problem: Problem) -> Outcome:
    return day.prove_day(problem)


@stage
def try_seed(problem: Problem, algorithms: tuple[str, ...], seed: int) -> list[day.Trial]:
    return day.try_seed(problem, algorithms, seed)


@stage
def try_functions(
    settings: Swarm, algorithms: tuple[str, ...], seed: int
) -> list[functions.FunctionTrial]:
    return functions.try_functions(settings, algorithms, seed)


@stage
def store_comparison(database: Database, comparison: Comparison) -> None:
    storing.store_comparison(database, comparison, flow_run.get_id())


@stage
def write_chart(comparison: Comparison, file: Path) -> Path:
    return charts.write_chart(comparison, file)
