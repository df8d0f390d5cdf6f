"""The search algorithms, behind one interface. To add one, write an `Algorithm` and list it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Arrays, Floats, Ints
from gate_opt.settings.solver import Solver
from gate_opt.solver.baselines.ants import ant_colony
from gate_opt.solver.baselines.firefly import firefly
from gate_opt.solver.baselines.genetic import genetic
from gate_opt.solver.baselines.sampling import sample
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.placing import first_come_first_served
from gate_opt.solver.search.decoder import Decoder, decoder_for
from gate_opt.solver.search.swarm import VARIANTS, Minimum, minimise_plan


class SearchResult(NamedTuple):
    plan: Ints
    curve: Floats  # the best objective after each iteration
    evaluations: int


# Called with a day, the settings, a seed and a deadline. It returns a valid plan however little
# time there is, and the same plan for the same seed unless the deadline stopped it.
Algorithm = Callable[[Arrays, Solver, int, Deadline], SearchResult]


def _among_gates(
    search: Callable[[Decoder, Solver, int, Deadline], Minimum],
    arrays: Arrays,
    settings: Solver,
    seed: int,
    deadline: Deadline,
) -> SearchResult:
    """Run a search on the vectors of the decoder of gates, and return the best one's plan."""
    decoder = decoder_for(arrays)
    minimum = search(decoder, settings, seed, deadline)
    return SearchResult(decoder.plan_of(minimum.position), minimum.curve, minimum.evaluations)


def _fcfs(arrays: Arrays, settings: Solver, seed: int, deadline: Deadline) -> SearchResult:
    plan = first_come_first_served(arrays)
    return SearchResult(plan, np.array([arrays.objective(plan)]), 1)


ALGORITHMS: dict[str, Algorithm] = {
    **{name: partial(_among_gates, partial(minimise_plan, v)) for name, v in VARIANTS.items()},
    "ga": partial(_among_gates, genetic),
    "firefly": partial(_among_gates, firefly),
    "aco": partial(_among_gates, ant_colony),
    "fcfs": _fcfs,
}
# This is a baseline for comparisons, and not a way to plan.
random_sampling: Algorithm = partial(_among_gates, sample)
