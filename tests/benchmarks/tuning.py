"""What each free parameter is worth: `python -m tests.benchmarks.tuning [ALGORITHM ...]`.

Every run draws a value for each parameter at random, so all runs inform on all of them. Only
generated airports are used, and none of them is the sample; `experiments` judges on the others.
"""

import argparse
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import cycle, islice

import pandas as pd

import gate_opt
from gate_opt.model.compiling.compile import compile_problem
from gate_opt.sample import FIRST_DAY, airport
from gate_opt.sample.schedule import schedule
from gate_opt.settings.airport import Settings
from gate_opt.settings.solver import Solver
from gate_opt.solver.algorithms import ALGORITHMS
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.solving import thread_count
from tests.solver.generated import random_day

FLIGHT = {
    "own_pull": (1.0, 1.5, 2.0),
    "swarm_pull": (1.0, 1.5, 2.0),
    "inertia": (0.5, 0.7, 0.9),
    "speed_limit": (0.1, 0.2, 0.5),
}
POPULATIONS = {
    "populations": (2, 4, 6),
    "stall_iterations": (5, 10, 20, 40),
    "mutations": (0, 2, 4),
    "population_share": (0.2, 0.4, 0.6),
    "nonlinear_share": (0.25, 0.5, 0.75, 1.0),
    "dynamic_share": (0.25, 0.5, 0.75, 1.0),
}
GENETIC = {"tournament": (2, 3, 5), "crossover": (0.6, 0.9), "mutated_turns": (1, 3, 6, 12)}
FIREFLY = {
    "attraction": (0.2, 0.5, 1.0),
    "absorption": (0.1, 1.0, 10.0),
    "first_step": (0.05, 0.15, 0.5),
    "last_step": (0.003, 0.01, 0.05),
}
ANTS = {
    "evaporation": (0.02, 0.1, 0.3),
    "cost_weight": (0, 1, 2),
    "repeat_chance": (0.0001, 0.005, 0.05),
}
STUDIES = {  # algorithm: its section of [solver], the values to try, runs
    "pmndpso": ("swarm", POPULATIONS | FLIGHT, 1200),
    "pso": ("swarm", FLIGHT, 300),
    "ga": ("ga", GENETIC, 300),
    "firefly": ("firefly", FIREFLY, 300),
    "aco": ("aco", ANTS, 300),
}


def generated_days(first_seed=1):
    """Four banked airports, from roomy to crowded, and two with random times and gates."""
    days = [
        gate_opt.load_problem(schedule(FIRST_DAY, 1, seed), airport.gates(seed), FIRST_DAY, buffer)
        for seed, buffer in enumerate((30, 40, 45, 60), first_seed)
    ]
    for seed, shape in enumerate(("mixed", "all different"), first_seed):
        days.append(replace(random_day(seed, 200, 30, shape), settings=Settings(), published={}))
    return [compile_problem(day) for day in days]


def study(algorithm, days):
    """A row a run: its values, its evaluations and its objective above the mean for its airport."""
    section, choices, runs = STUDIES[algorithm]

    def run(seed, day):
        rng = random.Random(f"{algorithm} {seed}")
        values = {name: rng.choice(options) for name, options in choices.items()}
        found = ALGORITHMS[algorithm](days[day], Solver(**{section: values}), seed, Deadline())
        return values | {"day": day, "objective": found.curve[-1], "evaluations": found.evaluations}

    with ThreadPoolExecutor(thread_count(Solver())) as pool:
        table = pd.DataFrame(pool.map(run, range(runs), islice(cycle(range(len(days))), runs)))
    table["objective"] -= table.groupby("day")["objective"].transform("mean")
    return table


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.tuning")
    parser.add_argument("names", nargs="*", metavar="ALGORITHM", help=", ".join(STUDIES))
    names = parser.parse_args().names or list(STUDIES)
    if unknown := [name for name in names if name not in STUDIES]:
        parser.error(f"nothing to tune for {', '.join(unknown)}")
    days = generated_days()
    print("value: objective against the mean ± its standard error (evaluations)")
    for algorithm in names:
        table = study(algorithm, days)
        print(f"\n{algorithm}, {len(table)} runs")
        for name in STUDIES[algorithm][1]:
            cells = (
                f"{value:g}: {runs['objective'].mean():+.0f} ± {runs['objective'].sem():.0f} "
                f"({runs['evaluations'].mean():,.0f})"
                for value, runs in table.groupby(name)
            )
            print(f"  {name:18}", *(f"{cell:26}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
