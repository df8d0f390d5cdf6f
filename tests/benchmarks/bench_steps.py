"""What each step of the proof earns: some days with all of them, and with one left out."""

from unittest.mock import patch

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.solver.proof import steps
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.benchmarks import days
from tests.benchmarks.contest import report

LIMIT = 20.0
SLOWER = 1.3  # a step earns its place if some day takes this much longer without it


def outcome(problem):
    """The gap that is left beyond the optimal, and the seconds taken."""
    settings = problem.settings.solver.model_copy(update={"time_limit": LIMIT})
    solution = solve_arrays(compile_problem(problem), settings)
    gap = solution.objective - solution.lower_bound
    return gap if gap > OPTIMAL_GAP else 0.0, solution.seconds


def row(name, problems):
    found = [outcome(problem) for problem in problems]
    cells = (f"gap {gap:.4f}" if gap else f"{seconds:.1f} s" for gap, seconds in found)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)
    return found


def main():
    if not days.have_datasets():
        return 0
    problems = {"Sample, mixed gates": days.with_mixed_gates(days.sample_day("2026-03-03"))}
    for day in (days.SAN_FRANCISCO[5], days.WITH_TOWS[1], days.LEASES, days.WINGTIPS, days.HUBS[0]):
        problems[day.name] = day.load()
    warm_up(problems["Sample, mixed gates"].settings.solver)
    print(f"| Left out | {' | '.join(problems)} |\n|---|{'--:|' * len(problems)}")
    with_all, targets = row("Nothing", problems.values()), []
    for step in steps.STEPS:
        with patch.object(steps, "STEPS", [other for other in steps.STEPS if other is not step]):
            without = row(step.__name__, problems.values())
        worse = (
            a[0] > b[0] or a[1] > SLOWER * b[1] for a, b in zip(without, with_all, strict=True)
        )
        targets.append((f"Some day is worse without {step.__name__}", any(worse)))
    return report(targets)
