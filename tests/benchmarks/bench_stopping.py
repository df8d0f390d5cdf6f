"""Days that cannot be proven, with `init`'s settings: stopping early beside the whole limit."""

from gate_opt.model.compiling.compile import compile_problem
from gate_opt.settings.solver import Solver
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.benchmarks import days
from tests.benchmarks.contest import report

MOST_SECONDS = 12
MOST_LOST = 0.05
MOST_LOST_SHARE = 0.001  # for Moscow, which may also take longer


def main():
    if not days.have_datasets():
        return 0
    warm_up(Solver())
    print("| Day | Objective | Gap | Seconds | Stopped by | Whole limit: objective | Gap |")
    print("|---|--:|--:|--:|---|--:|--:|")
    targets = []
    for day in days.AS_USERS_GET:
        if day.name not in (days.PUDONG[0].name, days.STANDS.name, days.MOSCOW.name):
            continue
        arrays = compile_problem(day.load())
        early, whole = (solve_arrays(arrays, Solver(stop_early=stop)) for stop in (True, False))
        print(
            f"| {day.name} | {early.objective:.4f} | {early.objective - early.lower_bound:.2f} "
            f"| {early.seconds:.1f} | `{early.stop_reason}` "
            f"| {whole.objective:.4f} | {whole.objective - whole.lower_bound:.2f} |",
            flush=True,
        )
        lost, most = early.objective - whole.objective, MOST_LOST
        if day.name == days.MOSCOW.name:
            most = MOST_LOST_SHARE * whole.objective
        else:
            text = f"{day.name}: {early.seconds:.1f} s, at most {MOST_SECONDS}"
            targets.append((text, early.seconds <= MOST_SECONDS))
        targets.append((f"{day.name}: {lost:.4f} lost, at most {most:.2f}", lost <= most))
    return report(targets)
