"""Regenerate the tables of docs/experiments.md in place, and its charts: `make experiments`."""

import re
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import chain

from gate_opt.comparison.charts import write_chart
from gate_opt.comparison.day import prove_day, try_seed, with_swarm
from gate_opt.comparison.entries import ON_A_DAY, ON_FUNCTIONS
from gate_opt.comparison.functions import try_functions
from gate_opt.comparison.summary import day_comparison, function_comparison
from gate_opt.comparison.tables import day_table, function_table
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.settings.airport import Settings
from gate_opt.settings.solver import Solver
from gate_opt.solver.algorithms import ALGORITHMS
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.solving import thread_count
from tests.benchmarks.claims import day_claims, function_claims, margin
from tests.benchmarks.days import DATASETS, PUDONG, ROOT, STANDS, sample_day

PAGE = ROOT / "docs" / "experiments.md"
IMAGES = ROOT / "docs" / "images"
SEEDS = range(30)
UNTUNED = {
    "populations": 4,
    "stall_iterations": 10,
    "mutations": 4,
    "population_share": 0.6,
    "nonlinear_share": 0.5,
    "dynamic_share": 0.5,
    "own_pull": 2.0,
    "swarm_pull": 2.0,
    "inertia": 0.7,
    "speed_limit": 0.2,
}


def each_seed(work):
    with ThreadPoolExecutor(thread_count(Solver())) as pool:
        return list(pool.map(work, SEEDS))


def markdown(table):
    lines = [f"| {' | '.join(row)} |" for row in table]
    return "\n".join([lines[0], "|" + "---|" * len(table[0]), *lines[1:]])


def filled(page, tables):
    """The page with each table between its markers, `<!-- NAME -->` and `<!-- end -->`."""
    for name, table in tables.items():
        (old,) = re.findall(rf"<!-- {name} -->\n.*?<!-- end -->", page, re.DOTALL)
        page = page.replace(old, f"<!-- {name} -->\n{markdown(table)}\n<!-- end -->")
    return page


def on_functions():
    settings = Settings()
    trials = each_seed(partial(try_functions, settings.solver.swarm, ON_FUNCTIONS))
    comparison = function_comparison(settings, list(chain(*trials)))
    write_chart(comparison, IMAGES / "eggholder.svg")
    return {
        "functions": function_table(comparison),
        "functions claims": function_claims(comparison),
    }


def on_day(name, problem):
    reference = prove_day(problem)
    trials = each_seed(partial(try_seed, problem, ON_A_DAY))
    comparison = day_comparison(reference, list(chain(*trials)))
    write_chart(comparison, IMAGES / f"convergence-{name}.svg")
    return {
        f"{name} iterations": day_table(comparison, "iterations"),
        f"{name} evaluations": day_table(comparison, "evaluations"),
        f"{name} claims": day_claims(comparison),
    }


def on_pudong():
    problem = PUDONG[0].load()
    named = problem.settings.model_copy(update={"airport": "PVG"})
    return on_day("pudong", replace(problem, settings=named))


def judge_tuning():
    """PMNDPSO before and after tuning, on real days, which the tuning never saw."""
    table = [["Day", "Untuned", "Defaults", "Lower by", "Evaluations untuned", "Defaults"]]
    for day in (PUDONG[0], PUDONG[1], PUDONG[3], STANDS):
        search = partial(ALGORITHMS["pmndpso"], compile_problem(day.load()))
        both = [
            each_seed(partial(search, settings, deadline=Deadline()))
            for settings in (with_swarm(Solver(), **UNTUNED), Solver())
        ]
        before, after = ([float(found.curve[-1]) for found in runs] for runs in both)
        means = [f"{statistics.fmean(objectives):.1f}" for objectives in (before, after)]
        work = [f"{statistics.fmean(found.evaluations for found in runs):,.0f}" for runs in both]
        table.append([day.name, *means, str(margin(after, before)), *work])
    return {"tuning": table}


def main():
    experiments = {
        "the test functions": on_functions,
        "the sample airport": lambda: on_day("sample", sample_day()),
    }
    if DATASETS.is_dir():
        experiments |= {"Pudong": on_pudong, "the tuning, on real days": judge_tuning}
    else:
        print("No outside data, so Pudong's and the tuning's tables stay: set GATE_OPT_DATASETS.")
    for title, experiment in experiments.items():
        print(f"Running {title}", flush=True)
        tables = experiment()
        PAGE.write_text(filled(PAGE.read_text("utf-8"), tables), "utf-8")
    print(f"Wrote {PAGE.relative_to(ROOT)}. Check that its prose still agrees with its tables.")


if __name__ == "__main__":
    main()
