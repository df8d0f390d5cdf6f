"""What the baseline searches share: a population of vectors for the decoder, and its best.

Each baseline scores `particles` vectors in each of `iterations` iterations, as plain PSO does.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.settings.solver import Swarm
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.kernels import Words, copy_into, inlined, random_state
from gate_opt.solver.search.decoder import Coordinates, Decoder, decode_all
from gate_opt.solver.search.swarm import Minimum, run_in_batches


class Population(NamedTuple):
    """The members of a baseline search, and the best so far."""

    position: Coordinates  # [member, turn]
    score: Floats  # [member]
    span: Coordinates  # [turn]: the upper end of its range
    random: Words
    best: Coordinates  # the best position so far
    curve: Floats  # [iteration]: its score


def populate(decoder: Decoder, settings: Swarm, seed: int) -> Population:
    """Return a population of random members."""
    span = decoder.span.astype(np.float32)
    shares = np.random.default_rng(seed).random((settings.particles, len(span)), dtype=np.float32)
    return Population(
        position=span * shares,
        score=np.full(settings.particles, np.inf),
        span=span,
        random=random_state(seed),
        best=np.zeros_like(span),
        curve=np.full(settings.iterations, np.inf),
    )


def evolve(
    population: Population, iterate: Callable[[int, int], None], work: int, deadline: Deadline
) -> Minimum:
    """Run a search until its iterations or its time are used up, and return the best it found.

    `iterate` changes the population in place. It and `work` are as in `run_in_batches`.
    """
    done = run_in_batches(iterate, len(population.curve), work, deadline)
    return Minimum(
        position=population.best.astype(np.float64),
        curve=population.curve[:done],
        evaluations=done * len(population.score),
        scores=population.score,
    )


@inlined
def evaluate(decoder: Decoder, population: Population, t: int) -> None:
    """Score every member in iteration t of 1 to T, and remember the best."""
    decode_all(decoder, population.position, population.score)
    best = population.curve[t - 2] if t > 1 else np.inf
    for member in range(len(population.score)):
        if population.score[member] < best:
            best = population.score[member]
            copy_into(population.best, population.position[member])
    population.curve[t - 1] = best
