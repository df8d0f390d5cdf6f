"""Yang's firefly algorithm: each firefly moves towards every brighter one, with a random step."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gate_opt.settings.solver import Solver
from gate_opt.solver.baselines.population import Population, evaluate, evolve, populate
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.kernels import below, copy_into, inlined, kernel
from gate_opt.solver.search.decoder import Coordinates, Decoder
from gate_opt.solver.search.swarm import Minimum

_SPARE_DRAWS = 4096
_MOVES_PER_SCORE = 8  # moving a coordinate is about this much quicker than decoding it


class FireflyState(NamedTuple):
    """The firefly algorithm's parameters and working space."""

    attraction: float  # beta_0
    absorption: float  # gamma
    first_step: float  # alpha at the start, as a share of each range
    last_step: float
    seen: Coordinates  # where each firefly was when it was scored
    per_span: Coordinates  # [turn]: 1 / its range
    # Random numbers in [-1/2, 1/2); a move reads consecutive ones from a random start.
    draws: Coordinates


def firefly(decoder: Decoder, settings: Solver, seed: int, deadline: Deadline) -> Minimum:
    """Search with the firefly algorithm, and return the best that it found."""
    population = populate(decoder, settings.swarm, seed)
    count = len(population.span) + _SPARE_DRAWS
    state = FireflyState(
        attraction=float(settings.firefly.attraction),
        absorption=float(settings.firefly.absorption),
        first_step=float(settings.firefly.first_step),
        last_step=float(settings.firefly.last_step),
        seen=np.empty_like(population.position),
        per_span=np.reciprocal(population.span.clip(min=1)),
        draws=np.random.default_rng([seed, count]).uniform(-0.5, 0.5, count).astype(np.float32),
    )
    work = population.position.size * (1 + len(population.score) // _MOVES_PER_SCORE)
    return evolve(population, partial(_flashes, decoder, population, state), work, deadline)


@kernel
def _flashes(
    decoder: Decoder, population: Population, state: FireflyState, done: int, until: int
) -> None:
    """Run the fireflies' iterations after `done`, up to `until`."""
    for t in range(done + 1, until + 1):
        if t > 1:
            step = _step_size(state, t, len(population.curve))
            for fly in range(len(population.score)):
                copy_into(state.seen[fly], population.position[fly])
            for fly in range(len(population.score)):
                _follow_brighter(population, state, fly, step)
        evaluate(decoder, population, t)


@inlined
def _step_size(state: FireflyState, t: int, last: int) -> float:
    """Return the random step's size, alpha = alpha_first (alpha_last / alpha_first)^(t / T)."""
    return state.first_step * (state.last_step / state.first_step) ** (t / last)


@inlined
def _follow_brighter(population: Population, state: FireflyState, fly: int, step: float) -> None:
    """Move a firefly towards each brighter one. The brightest takes only the random step."""
    x, brightest = population.position[fly], True
    for other in range(len(population.score)):
        if population.score[other] < population.score[fly]:
            _move(population, state, x, state.seen[other], step)
            brightest = False
    if brightest:
        _move(population, state, x, state.seen[fly], step)


@inlined
def _attractiveness(state: FireflyState, x: Coordinates, towards: Coordinates) -> float:
    """Return beta = beta_0 exp(-gamma d^2), with d^2 the mean squared share of the range."""
    total = 0.0
    for turn in range(len(x)):
        apart = (towards[turn] - x[turn]) * state.per_span[turn]
        total += apart * apart
    return state.attraction * math.exp(-state.absorption * total / max(1, len(x)))


@inlined
def _move(
    population: Population, state: FireflyState, x: Coordinates, towards: Coordinates, step: float
) -> None:
    """Add beta (towards - x) + alpha (r - 1/2) range to x, and clamp it."""
    beta, alpha = np.float32(_attractiveness(state, x, towards)), np.float32(step)
    r, span = state.draws[below(population.random, len(state.draws) - len(x)) :], population.span
    for turn in range(len(x)):
        moved = x[turn] + beta * (towards[turn] - x[turn]) + alpha * r[turn] * span[turn]
        x[turn] = min(max(moved, np.float32(0)), span[turn])
