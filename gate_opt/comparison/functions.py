"""The paper's four test functions, minimised in two dimensions by the swarms that plan gates."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.settings.solver import Swarm
from gate_opt.solver.compiled_cache import load_kernels
from gate_opt.solver.search.swarm import VARIANTS, Objective, minimise

PARTICLES = 200
TOLERANCE = 0.001  # a value this close to the minimum has reached it


def rastrigin(points: Floats) -> Floats:
    """Return the sum of x^2 + 10 - 10 cos(2 pi x) over each point's coordinates."""
    x, y = points.T
    return x * x + y * y + 20 - 10 * (np.cos(2 * np.pi * x) + np.cos(2 * np.pi * y))


def ackley(points: Floats) -> Floats:
    """Return 20 + e - 20 exp(-0.2 sqrt(mean x^2)) - exp(mean cos(2 pi x)) for each point."""
    x, y = points.T
    bowl = 20 - 20 * np.exp(-0.2 * np.sqrt((x * x + y * y) / 2))
    return bowl + (np.e - np.exp((np.cos(2 * np.pi * x) + np.cos(2 * np.pi * y)) / 2))


def easom(points: Floats) -> Floats:
    """Return -cos x cos y exp(-(x - pi)^2 - (y - pi)^2) for each point."""
    x, y = points.T
    return -np.cos(x) * np.cos(y) * np.exp(-((x - np.pi) ** 2) - (y - np.pi) ** 2)


def eggholder(points: Floats) -> Floats:
    """Return -(y + 47) sin sqrt|x / 2 + y + 47| - x sin sqrt|x - y - 47| for each point."""
    x, y = points[:, 0], points[:, 1] + 47
    return -y * np.sin(np.sqrt(np.abs(x / 2 + y))) - x * np.sin(np.sqrt(np.abs(x - y)))


class Function(NamedTuple):
    objective: Objective
    reach: float  # each coordinate lies between -reach and reach
    minimum: float


FUNCTIONS = {
    "rastrigin": Function(rastrigin, 5.12, 0.0),
    "ackley": Function(ackley, 32.768, 0.0),
    "easom": Function(easom, 100.0, -1.0),
    "eggholder": Function(eggholder, 512.0, -959.6407),
}


class FunctionTrial(NamedTuple):
    """The result of running one swarm variant on one test function with one seed."""

    function: str
    algorithm: str
    seed: int
    curve: Floats  # the lowest value after each iteration
    reached_at: int | None  # the iteration, from 1, that first reached the minimum
    converged_share: float  # the share of particles at the minimum after the last iteration
    evaluations: int
    seconds: float  # processor time


def try_functions(settings: Swarm, algorithms: Sequence[str], seed: int) -> list[FunctionTrial]:
    """Run each algorithm on each test function with one seed.

    Apart from the number of particles, the settings are those used to plan gates.
    """
    settings = settings.model_copy(update={"particles": PARTICLES})
    brief = settings.model_copy(update={"iterations": 1})
    load_kernels(lambda: try_function("rastrigin", "pso", brief, seed))  # before any is timed
    return [
        try_function(function, algorithm, settings, seed)
        for function in FUNCTIONS
        for algorithm in algorithms
    ]


def try_function(name: str, algorithm: str, settings: Swarm, seed: int) -> FunctionTrial:
    """Minimise one test function with one swarm variant, and return the timed trial."""
    function, started = FUNCTIONS[name], time.thread_time()
    reach = np.full(2, function.reach)
    found = minimise(function.objective, -reach, reach, VARIANTS[algorithm], settings, seed)
    seconds = time.thread_time() - started
    reached = found.curve <= function.minimum + TOLERANCE
    return FunctionTrial(
        function=name,
        algorithm=algorithm,
        seed=seed,
        curve=found.curve,
        reached_at=int(reached.argmax()) + 1 if reached.any() else None,
        converged_share=float(np.mean(found.scores <= function.minimum + TOLERANCE)),
        evaluations=found.evaluations,
        seconds=seconds,
    )
