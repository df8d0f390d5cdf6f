"""gate-opt compare."""

import shutil
import sys
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from gate_opt.cli.options import Day, Json, Out, SolverOptions, Switch
from gate_opt.cli.session import flow_session
from gate_opt.cli.summary import say_warnings, say_where, short
from gate_opt.cli.terminal import say, say_json, say_table
from gate_opt.comparison.entries import ON_A_DAY, ON_FUNCTIONS, chosen
from gate_opt.errors import InputError

if TYPE_CHECKING:
    from gate_opt.comparison.summary import Comparison
    from gate_opt.flows.compare import Compared

Names = Annotated[list[str] | None, Parameter(negative=(), consume_multiple=True)]


def compare(
    *,
    date: Day | None = None,
    algorithm: Names = None,
    functions: Switch = False,
    out: Out | None = None,
    json: Json = False,
    options: SolverOptions | None = None,
) -> None:
    """Compare the search algorithms on a day, or on test functions.

    Each runs once a seed, without negotiation or proof, beside the day's proven optimum. The time
    limit holds for each search and for the proof. The published plan is left as it is.

    Parameters
    ----------
    date
        The day, such as 2026-03-02. Not needed if all arrivals are on one day.
    algorithm
        Which to compare, such as pso,ga. Default: pmndpso, pso, pmpso, ndpso, ga, firefly, aco,
        fcfs and random.
    functions
        Compare the four swarms on Rastrigin, Ackley, Easom and Eggholder instead of a day.
    out
        The convergence chart: a .png or .svg file, or a folder. Default: beside the database.
    """
    options = options or SolverOptions()
    settings = options.settings()
    if functions and date:
        raise InputError("the test functions have no day. Give --functions or --date, not both")
    names = list(chosen(algorithm, ON_FUNCTIONS if functions else ON_A_DAY))
    with flow_session(settings):
        from gate_opt.flows.compare import compare_day, compare_functions

        shared = (options.config_path(), options.overrides(), names, out)
        result = compare_functions(*shared) if functions else compare_day(date, *shared)
    if json:
        say_json(_as_json(result, settings.files.db))
        return
    (_say_functions if functions else _say_day)(result.comparison)
    say_warnings([warning.message for warning in result.warnings], "the output of --json")
    if result.chart:
        say(f"\nChart:    {short(result.chart)}")
    table = "function_comparisons" if functions else "comparisons"
    query = f"SELECT * EXCLUDE mean_curve FROM {table} WHERE run_id = '{result.comparison.run_id}'"
    say_where(settings.files.db, query)


def _as_json(result: "Compared", db: str) -> dict[str, Any]:
    comparison = result.comparison
    return {
        **comparison.keys,
        "reference": comparison.reference or None,
        "results": [{k: v for k, v in row.items() if k != "mean_curve"} for row in comparison.rows],
        "warnings": [warning._asdict() for warning in result.warnings],
        "db": db,
        "chart": result.chart and result.chart.absolute(),
    }


def _say_wide(table: list[list[str]], names: int) -> None:
    """Print a table, split in two if the terminal is too narrow.

    Both halves start with the first `names` columns.
    """
    width = sum(2 + max(map(len, column)) for column in zip(*table, strict=True))
    if sys.stdout.isatty() and width > shutil.get_terminal_size().columns:
        half = (names + len(table[0])) // 2
        say_table(table[0][:half], [row[:half] for row in table[1:]])
        say()
        table = [row[:names] + row[half:] for row in table]
    say_table(table[0], table[1:])


def _say_day(comparison: "Comparison") -> None:
    """Print how the algorithms compare on a day."""
    from gate_opt.comparison.tables import day_table

    solver, turns = comparison.settings.solver, comparison.reference["turns"]
    seeds = f"{len(solver.seed_list)} seed(s)"
    say(f"{comparison.settings.airport} {comparison.day}: {turns} turns, {seeds}.", "bold")
    say(f"\nAt {solver.swarm.particles} particles and {solver.swarm.iterations} iterations:")
    _say_wide(day_table(comparison, "iterations"), names=1)
    if comparison.on_budget("evaluations"):
        say("\nAt as many evaluations as pmndpso used:")
        _say_wide(day_table(comparison, "evaluations"), names=1)
    say("\nBest, Median and SD are of the objective; Gap is the median above the lower bound.")
    say("The rest are medians. Converged is the iteration with 99% of the improvement made.")


def _say_functions(comparison: "Comparison") -> None:
    """Print how the swarms compare on the test functions."""
    from gate_opt.comparison.functions import PARTICLES, TOLERANCE
    from gate_opt.comparison.tables import function_table

    solver = comparison.settings.solver
    size = f"{PARTICLES} particles, {solver.swarm.iterations} iterations"
    say(f"Test functions: {size}, {len(solver.seed_list)} seed(s).", "bold")
    _say_wide(function_table(comparison), names=2)
    say(f"\nSeeds is the share that came within {TOLERANCE} of the minimum, and Iteration when.")
    say("Particles is the share that ended there.")
