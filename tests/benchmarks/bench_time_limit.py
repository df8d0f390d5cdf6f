"""How closely the time limit holds, above all at a hub that cannot be finished within it."""

from gate_opt.model.compiling.compile import compile_problem
from gate_opt.model.outcome import checked
from gate_opt.settings.solver import Solver
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.benchmarks.contest import report
from tests.benchmarks.days import HUBS, have_datasets, sample_day


def main():
    warm_up(Solver())
    days = {"Sample airport, 3 March": sample_day("2026-03-03")}
    if have_datasets():
        days[HUBS[-1].name] = HUBS[-1].load()
    print("| Day | Limit | Seconds | Placed | Gates | Gap |\n|---|--:|--:|--:|--:|--:|")
    worst = 0.0
    for name, problem in days.items():
        for limit in (1, 2, 5):
            solution = solve_arrays(compile_problem(problem), Solver(time_limit=limit))
            kpis, gap = checked(problem, solution).kpis, solution.objective - solution.lower_bound
            cells = f"{solution.seconds:.2f} | {kpis.assigned} | {kpis.gates_used} | {gap:.4f}"
            print(f"| {name} | {limit} | {cells} |", flush=True)
            worst = max(worst, solution.seconds / limit)
    return report([(f"At most {worst:.2f} of the limit, against 1.10", worst <= 1.1)])
