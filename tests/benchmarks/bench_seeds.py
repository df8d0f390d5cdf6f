"""Without proving: how often one seed gets the counts right, and how seeds use a second core."""

from gate_opt.model.compiling.compile import compile_problem, whole_plan
from gate_opt.model.scoring.kpis import score
from gate_opt.settings.solver import Solver
from gate_opt.solver.solving import solve_arrays, warm_up
from tests.benchmarks.contest import report
from tests.benchmarks.days import PUDONG, have_datasets, sample_day


def single_seeds(day):
    problem = day.load()
    runs = solve_arrays(compile_problem(problem), Solver(seeds=10, prove=False)).seed_results
    scores = [score(problem, whole_plan(problem, run.plan)) for run in runs]
    right = sum((s.assigned, s.gates_used) == (day.placed, day.gates_used) for s in scores)
    before = min(run.swarm_objective for run in runs) - day.objective
    after = min(run.objective for run in runs) - day.objective
    seconds = sum(run.seconds for run in runs) / len(runs)
    print(f"| {day.name} | {right} | {before:.5f} | {after:.5f} | {seconds:.2f} |", flush=True)
    return f"{day.name}: {right} of 10 seeds, at least 9", right >= 9


def second_core(problem):
    arrays, seconds = compile_problem(problem), {1: [], 2: []}
    for threads in (1, 2, 1, 2):
        settings = Solver(seeds=8, prove=False, threads=threads)
        seconds[threads].append(solve_arrays(arrays, settings).seconds)
    one, two = min(seconds[1]), min(seconds[2])
    text = f"Eight seeds: {one:.2f} s on one thread, {two:.2f} s on two"
    return f"{text}, {one / two:.2f} times as fast, at least 1.6", one / two >= 1.6


def main():
    warm_up(Solver(prove=False))
    targets, problem = [], sample_day()
    if have_datasets():
        print(
            "| Day | Right counts, of 10 | Best swarm - optimum | Best seed - optimum "
            "| Seconds a seed |"
        )
        print("|---|--:|--:|--:|--:|")
        targets, problem = [single_seeds(day) for day in PUDONG], PUDONG[1].load()
    return report([*targets, second_core(problem)])
