"""One iteration of PMNDPSO and its variants, for any objective.

The caller scores the particles of every active swarm. `advance` then learns from the scores and
moves the particles on. Swarms 0 to m - 1 are the populations, and the last is the elite swarm.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gate_opt.model.arrays import Floats, Ints
from gate_opt.solver.kernels import Words, below, copy_into, inlined, kernel, uniform
from gate_opt.solver.search.formulas import (
    Inertia,
    clamp,
    compound_weight,
    mutation,
    velocity,
    wrap,
)

Singles = NDArray[np.float32]  # a vector instruction handles twice as many as doubles
AT_REST = np.float32(1e-20)  # a lower speed counts as 0, as subnormal numbers are very slow

# One record for each swarm.
SWARM = np.dtype(
    [
        ("first", np.int64),  # its first particle
        ("size", np.int64),
        ("active", np.int64),
        ("leader", np.int64),  # the particle whose own best is the swarm's best
        ("stalled", np.int64),  # iterations without a better best
        ("mutations", np.int64),
        ("best", np.float64),
    ],
    align=True,
)


class SwarmParameters(NamedTuple):
    """The settings of the swarms, in the form that the kernels take."""

    iterations: int
    particles: int
    last_population_iteration: int
    mutations: int
    stall_iterations: int
    own_pull: float
    swarm_pull: float
    fixed_weight: float
    compound: bool  # whether the elite swarm uses the compound weight
    inertia: Inertia


class Particles(NamedTuple):
    """The state of the particles, with a row for each."""

    position: Singles
    velocity: Singles
    own_best: Singles
    smallest: Singles  # the least value that each coordinate has had
    largest: Singles
    score: Floats
    own_best_score: Floats


class SwarmState(NamedTuple):
    """The whole state of a particle swarm search."""

    parameters: SwarmParameters
    particles: Particles
    swarms: NDArray[np.void]
    low: Singles  # [coordinate]
    high: Singles
    top_speed: Singles
    random: Words
    draws: Singles  # random numbers in [0, 1); a particle reads a slice from a random start
    best: Singles  # the best position so far
    curve: Floats  # [iteration]: its score
    evaluations: Ints  # [iteration]


@kernel
def advance(state: SwarmState, t: int) -> None:
    """Make iteration t of 1 to T: learn from the scores, and move or mutate the particles."""
    parameters, swarms = state.parameters, state.swarms
    elite = len(swarms) - 1
    if t > 1:
        state.curve[t - 1] = state.curve[t - 2]
    populations_left = False
    for number in range(len(swarms)):
        swarm = swarms[number]
        if not swarm.active:
            continue
        previous_best = swarm.best
        mean = _learn(state, swarm, t)
        if t == parameters.iterations:
            continue
        out_of_time = t >= parameters.last_population_iteration
        if number != elite and (swarm.stalled >= parameters.stall_iterations or out_of_time):
            _promote(state, swarm.leader)
            swarm.active = swarm.mutations < parameters.mutations and not out_of_time
            if swarm.active:
                _mutate(state, swarm, t)
        else:
            weight = parameters.fixed_weight
            if number == elite and parameters.compound:
                before = previous_best if previous_best < np.inf else swarm.best
                weight = compound_weight(
                    parameters.inertia, t, parameters.iterations, swarm.best, before, mean
                )
            for particle in range(swarm.first, swarm.first + swarm.size):
                _move_particle(state, particle, swarm.leader, weight)
        populations_left |= number != elite and swarm.active != 0
    if not populations_left and not swarms[elite].active and t < parameters.iterations:
        _complete_elite(state)


@inlined
def _learn(state: SwarmState, swarm: np.record, t: int) -> float:
    """Update the bests from the scores, and return the swarm's mean score."""
    particles, total = state.particles, 0.0
    swarm.stalled += 1
    for particle in range(swarm.first, swarm.first + swarm.size):
        score = particles.score[particle]
        total += score
        if score < particles.own_best_score[particle]:
            particles.own_best_score[particle] = score
            copy_into(particles.own_best[particle], particles.position[particle])
        if score < swarm.best:
            swarm.best, swarm.leader, swarm.stalled = score, particle, 0
    if swarm.best < state.curve[t - 1]:
        state.curve[t - 1] = swarm.best
        copy_into(state.best, particles.own_best[swarm.leader])
    state.evaluations[t - 1] += swarm.size
    return total / swarm.size


@inlined
def _move_particle(state: SwarmState, particle: int, leader: int, weight: float) -> None:
    """Move a particle towards its own best and the leader's, by the paper's formulas (8) and (9).

    They are v = w v + c1 r1 (own best - x) + c2 r2 (leader's best - x) and x = x + v, where w is
    the inertia `weight`, and r1 and r2 are random. Its speed and position are clamped.
    """
    particles, count = state.particles, len(state.low)
    x, v = particles.position[particle], particles.velocity[particle]
    own, best = particles.own_best[particle], particles.own_best[leader]
    r1 = state.draws[below(state.random, len(state.draws) - count) :]
    r2 = state.draws[below(state.random, len(state.draws) - count) :]
    w: Any = np.float32(weight)
    c1, c2 = np.float32(state.parameters.own_pull), np.float32(state.parameters.swarm_pull)
    for i in range(count):
        speed = velocity(v[i], x[i], w, c1 * r1[i], own[i], c2 * r2[i], best[i])
        speed = clamp(speed, -state.top_speed[i], state.top_speed[i])
        v[i] = speed if abs(speed) > AT_REST else np.float32(0)
    smallest, largest = particles.smallest[particle], particles.largest[particle]
    for i in range(count):
        moved = clamp(x[i] + v[i], state.low[i], state.high[i])
        x[i] = moved
        smallest[i] = clamp(moved, state.low[i], smallest[i])
        largest[i] = clamp(moved, largest[i], state.high[i])


@inlined
def _mutate(state: SwarmState, swarm: np.record, t: int) -> None:
    """Scatter a stalled population, which forgets its bests."""
    particles = state.particles
    for particle in range(swarm.first, swarm.first + swarm.size):
        x = particles.position[particle]
        smallest, largest = particles.smallest[particle], particles.largest[particle]
        for i in range(len(x)):
            r = uniform(state.random)
            moved = mutation(x[i], r, largest[i], smallest[i], t, state.parameters.iterations)
            x[i] = wrap(moved, state.low[i], state.high[i])
            smallest[i], largest[i] = min(smallest[i], x[i]), max(largest[i], x[i])
        particles.own_best_score[particle] = np.inf
    swarm.best, swarm.stalled = np.inf, 0
    swarm.mutations += 1


@inlined
def _promote(state: SwarmState, particle: int) -> None:
    """Put a particle's own best into the elite swarm."""
    particles, elite = state.particles, state.swarms[-1]
    copy_into(particles.position[elite.first + elite.size], particles.own_best[particle])
    particles.own_best_score[particle] = np.inf  # so that it is not promoted twice
    elite.size += 1


@inlined
def _complete_elite(state: SwarmState) -> None:
    """Fill the elite swarm up with the populations' best particles that are left, and start it.

    This step is our reconstruction of the paper's method.
    """
    scores, elite = state.particles.own_best_score, state.swarms[-1]
    while elite.size < state.parameters.particles:
        best = 0
        for particle in range(elite.first):
            best = particle if scores[particle] < scores[best] else best
        _promote(state, best)
    elite.active = 1
