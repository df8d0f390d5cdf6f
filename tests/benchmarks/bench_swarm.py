"""What the swarm earns, with `init`'s settings: its own plan, and a solve's at short limits."""

import statistics

import gate_opt
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.settings.solver import Solver
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.benchmarks import days
from tests.benchmarks.contest import report
from tests.places import ROOT

# For each day, its best known objective and how far above it the swarm's own plan may be.
BEST_KNOWN = {
    "Sample airport": (2319.0331, 0.05),
    "Atlanta": (763.8415, 0.05),
    "Pudong 21 Jan": (4293.0020, 0.05),
    "Pudong contest day": (3171.1788, 0.05),
    "stands699": (4762.0267, 0.05),
    "San Francisco 22 July": (129.7653, 0.3),
    "split337": (97.56, 0.3),
    "Moscow": (5214.4432, 0.05),
    "Guangzhou": (4008.0933, 0.15),
}
LIMITS = (2, 5)
SETS_OF_SEEDS = 5
TIE = 1e-4


def arrays_of(name):
    if name == "Sample airport":
        sample = ROOT / "data" / "airport.toml"
        return compile_problem(gate_opt.load_problem(config=sample, day="2026-03-02"))
    if name == "Guangzhou":
        return compile_problem(days.guangzhou_as_init_writes())
    return compile_problem(next(day for day in days.AS_USERS_GET if day.name == name).load())


def own_plan(name, arrays):
    best, most = BEST_KNOWN[name]
    solution = solve_arrays(arrays, Solver(improve=False))
    above = solution.objective / best - 1
    text = f"{name}: the swarm's plan is {above:.2%} above the best, after {solution.seconds:.0f} s"
    return f"{text}, at most {most:.0%}", above <= most


def median_objective(arrays, algorithm, limit):
    settings = (
        Solver(algorithm=algorithm, time_limit=limit, first_seed=4 * number)
        for number in range(SETS_OF_SEEDS)
    )
    return statistics.median(solve_arrays(arrays, each).objective for each in settings)


def short_limit(name, arrays, limit):
    swarm, first_come = (median_objective(arrays, each, limit) for each in ("pmndpso", "fcfs"))
    text = f"{name} in {limit} s: {swarm:.4f}, at most fcfs's {first_come:.4f}"
    yield text, swarm <= first_come + TIE
    if (name, limit) == ("Guangzhou", LIMITS[0]):
        above = swarm / BEST_KNOWN[name][0] - 1
        yield f"{name} in {limit} s: {above:.1%} above the best, at most 15%", above <= 0.15


def main():
    warm_up(Solver())
    sample, *real = BEST_KNOWN
    targets = [own_plan(sample, arrays_of(sample))]
    for name in real if days.have_datasets() else ():
        arrays = arrays_of(name)
        targets.append(own_plan(name, arrays))
        for limit in LIMITS:
            targets += short_limit(name, arrays, limit)
    return report(targets)
