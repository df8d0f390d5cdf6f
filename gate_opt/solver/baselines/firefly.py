"""Yang's firefly algorithm: each firefly moves towards every brighter one, with a random step."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gate_opt.settings.solver import Solver
from gate_opt.solver.baselines.population import Population, copy_into, evaluate, evolve, populate
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.kernels import below, inlined, kernel
from gate_opt.solver.search.decoder import Decoder, Positions
from gate_opt.solver.search.swarm import Minimum

_SPARE_DRAWS = 4096
_STEPS_PER_SCORE = 8  # moving a coordinate is about this much quicker than decoding it


class Glow(NamedTuple):
    attraction: float  # beta_0
    absorption: float  # gamma
    first_step: float  # alpha at the start, as a share of each range
    last_step: float
    seen: Positions  # where each firefly was when it was scored
    per_span: Positions  # [turn]: 1 / its range
    draws: Positions  # random numbers in [-1/2, 1/2); a move reads a run from a random place


def firefly(decoder: Decoder, settings: Solver, seed: int, deadline: Deadline) -> Minimum:
    population = populate(decoder, settings.swarm, seed)
    count = len(population.span) + _SPARE_DRAWS
    glow = Glow(
        attraction=float(settings.firefly.attraction),
        absorption=float(settings.firefly.absorption),
        first_step=float(settings.firefly.first_step),
        last_step=float(settings.firefly.last_step),
        seen=np.empty_like(population.position),
        per_span=np.reciprocal(population.span.clip(min=1)),
        draws=np.random.default_rng([seed, count]).uniform(-0.5, 0.5, count).astype(np.float32),
    )
    steps = population.position.size * (1 + len(population.score) // _STEPS_PER_SCORE)
    return evolve(population, partial(_flashes, decoder, population, glow), steps, deadline)


@kernel
def _flashes(decoder: Decoder, population: Population, glow: Glow, done: int, until: int) -> None:
    for t in range(done + 1, until + 1):
        if t > 1:
            step = _step(glow, t, len(population.curve))
            for fly in range(len(population.score)):
                copy_into(glow.seen[fly], population.position[fly])
            for fly in range(len(population.score)):
                _follow_brighter(population, glow, fly, step)
        evaluate(decoder, population, t)


@inlined
def _step(glow: Glow, t: int, last: int) -> float:
    """alpha = alpha_first (alpha_last / alpha_first)^(t / T)."""
    return glow.first_step * (glow.last_step / glow.first_step) ** (t / last)


@inlined
def _follow_brighter(population: Population, glow: Glow, fly: int, step: float) -> None:
    """A firefly that none outshines takes the random step alone."""
    x, brightest = population.position[fly], True
    for other in range(len(population.score)):
        if population.score[other] < population.score[fly]:
            _move(population, glow, x, glow.seen[other], step)
            brightest = False
    if brightest:
        _move(population, glow, x, glow.seen[fly], step)


@inlined
def _attractiveness(glow: Glow, x: Positions, towards: Positions) -> float:
    """beta = beta_0 exp(-gamma d^2). d^2 is the mean squared difference, in shares of the range."""
    total = 0.0
    for turn in range(len(x)):
        apart = (towards[turn] - x[turn]) * glow.per_span[turn]
        total += apart * apart
    return glow.attraction * math.exp(-glow.absorption * total / max(1, len(x)))


@inlined
def _move(
    population: Population, glow: Glow, x: Positions, towards: Positions, step: float
) -> None:
    """x += beta (towards - x) + alpha (r - 1/2) range, clamped."""
    beta, alpha = np.float32(_attractiveness(glow, x, towards)), np.float32(step)
    r, span = glow.draws[below(population.random, len(glow.draws) - len(x)) :], population.span
    for turn in range(len(x)):
        moved = x[turn] + beta * (towards[turn] - x[turn]) + alpha * r[turn] * span[turn]
        x[turn] = min(max(moved, np.float32(0)), span[turn])
