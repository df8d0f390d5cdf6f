"""What each step of the proof earns: a day that needs it, solved with and without it."""

from unittest.mock import patch

from gate_opt.model.arrays import OPTIMAL_GAP
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.settings.solver import Solver
from gate_opt.solver.proof import steps
from gate_opt.solver.proof.component_search import StepResult
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.benchmarks import days
from tests.benchmarks.bench_split_stands import TIGHT
from tests.benchmarks.contest import report
from tests.solver.generated import random_day

LIMIT = 15.0
# A step earns its place if its day takes this much longer without it, or has this much more gap.
SLOWER, WIDER = 1.3, 1.02
NEEDED_ON = {
    steps.dive: "tight: leases",
    steps.negotiate: "keb59",
    steps.patch: "tight: split stands, `init`",
    steps.cut: "Sample, mixed gates",
    steps.solve_in_highs: "28 turns, 7 neighbour rules",
    steps.branch: "tight: leases",
}


def outcome(problem):
    """Return the gap that is left beyond the optimal, and the seconds taken."""
    settings = problem.settings.solver.model_copy(update={"time_limit": LIMIT, "stop_early": False})
    solution = solve_arrays(compile_problem(problem), settings)
    gap = solution.objective - solution.lower_bound
    return gap if gap > OPTIMAL_GAP else 0.0, solution.seconds


def cell(gap, seconds):
    return f"gap {gap:.4f}" if gap else f"{seconds:.1f} s"


def leaving_out(step):
    if step is steps.dive:
        return patch.object(steps, "dive", lambda *_: StepResult())
    return patch.object(steps, "STEPS", [other for other in steps.STEPS if other is not step])


def main():
    if not days.have_datasets():
        return 0
    problems = {
        "28 turns, 7 neighbour rules": random_day(7, 28, 7),
        "Sample, mixed gates": days.with_mixed_gates(days.sample_day("2026-03-03")),
        "keb59": days.FEWEST_GATES[3].load(),
        "tight: leases": days.LEASES.load(),
        "tight: split stands, `init`": days.as_init_writes(TIGHT, None).load(),
    }
    warm_up(Solver())
    with_all, targets = {name: outcome(problem) for name, problem in problems.items()}, []
    print("| Step | Day | With it | Without it |\n|---|---|--:|--:|")
    for step in (steps.dive, *steps.STEPS):
        day = NEEDED_ON[step]
        with leaving_out(step):
            gap, seconds = outcome(problems[day])
        cells = step.__name__, day, cell(*with_all[day]), cell(gap, seconds)
        print(f"| {' | '.join(cells)} |", flush=True)
        usual_gap, usual_seconds = with_all[day]
        worse = gap > WIDER * usual_gap or seconds > SLOWER * usual_seconds
        targets.append((f"{day} is worse without {step.__name__}", worse))
    return report(targets)
