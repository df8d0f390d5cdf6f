"""One iteration of PMNDPSO and its variants, for any objective.

The caller scores the particles of every flying swarm; `advance` then learns from the scores and
moves the particles on. Swarms 0 to m - 1 are the populations, and the last is the elite swarm.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gate_opt.model.arrays import Floats, Ints
from gate_opt.solver.kernels import Words, below, inlined, kernel, uniform
from gate_opt.solver.search.formulas import (
    Inertia,
    clamp,
    compound_weight,
    mutation,
    velocity,
    wrap,
)

Singles = NDArray[np.float32]  # twice as many to an instruction as doubles
AT_REST = np.float32(1e-20)  # slower than this, arithmetic would turn subnormal and crawl

# One record for each swarm.
SWARM = np.dtype(
    [
        ("first", np.int64),  # its first particle
        ("size", np.int64),
        ("flying", np.int64),
        ("leader", np.int64),  # the particle whose own best is the swarm's best
        ("stalled", np.int64),  # iterations without a better best
        ("mutations", np.int64),
        ("best", np.float64),
    ],
    align=True,
)


class Rules(NamedTuple):
    iterations: int
    particles: int
    last_population_iteration: int
    mutations: int
    stall_iterations: int
    own_pull: float
    swarm_pull: float
    fixed_weight: float
    compound: bool  # whether the elite swarm flies with the compound weight
    inertia: Inertia


class Particles(NamedTuple):
    """A row for each."""

    position: Singles
    velocity: Singles
    own_best: Singles
    smallest: Singles  # that each coordinate has been
    largest: Singles
    score: Floats
    own_best_score: Floats


class Flight(NamedTuple):
    rules: Rules
    particles: Particles
    swarms: NDArray[np.void]
    low: Singles  # [coordinate]
    high: Singles
    top_speed: Singles
    random: Words
    draws: Singles  # random numbers in [0, 1); a particle reads a run from a random place
    best: Singles  # the best position so far
    curve: Floats  # [iteration]: its score
    evaluations: Ints  # [iteration]


@kernel
def advance(flight: Flight, t: int) -> None:
    """Iteration t of 1 to T."""
    rules, swarms = flight.rules, flight.swarms
    elite = len(swarms) - 1
    if t > 1:
        flight.curve[t - 1] = flight.curve[t - 2]
    populations_left = False
    for number in range(len(swarms)):
        swarm = swarms[number]
        if not swarm.flying:
            continue
        previous_best = swarm.best
        mean = _learn(flight, swarm, t)
        if t == rules.iterations:
            continue
        out_of_time = t >= rules.last_population_iteration
        if number != elite and (swarm.stalled >= rules.stall_iterations or out_of_time):
            _promote(flight, swarm.leader)
            swarm.flying = swarm.mutations < rules.mutations and not out_of_time
            if swarm.flying:
                _mutate(flight, swarm, t)
        else:
            weight = rules.fixed_weight
            if number == elite and rules.compound:
                before = previous_best if previous_best < np.inf else swarm.best
                weight = compound_weight(
                    rules.inertia, t, rules.iterations, swarm.best, before, mean
                )
            for particle in range(swarm.first, swarm.first + swarm.size):
                _fly(flight, particle, swarm.leader, weight)
        populations_left |= number != elite and swarm.flying != 0
    if not populations_left and not swarms[elite].flying and t < rules.iterations:
        _complete_elite(flight)


@inlined
def _copy(source: Singles, target: Singles) -> None:
    for coordinate in range(len(source)):
        target[coordinate] = source[coordinate]


@inlined
def _learn(flight: Flight, swarm: np.record, t: int) -> float:
    """Update the bests from the scores, and return the swarm's mean score."""
    particles, total = flight.particles, 0.0
    swarm.stalled += 1
    for particle in range(swarm.first, swarm.first + swarm.size):
        score = particles.score[particle]
        total += score
        if score < particles.own_best_score[particle]:
            particles.own_best_score[particle] = score
            _copy(particles.position[particle], particles.own_best[particle])
        if score < swarm.best:
            swarm.best, swarm.leader, swarm.stalled = score, particle, 0
    if swarm.best < flight.curve[t - 1]:
        flight.curve[t - 1] = swarm.best
        _copy(particles.own_best[swarm.leader], flight.best)
    flight.evaluations[t - 1] += swarm.size
    return total / swarm.size


@inlined
def _fly(flight: Flight, particle: int, leader: int, weight: float) -> None:
    """(8), then (9): x += v. Speed and position are clamped."""
    particles, count = flight.particles, len(flight.low)
    x, v = particles.position[particle], particles.velocity[particle]
    own, best = particles.own_best[particle], particles.own_best[leader]
    r1 = flight.draws[below(flight.random, len(flight.draws) - count) :]
    r2 = flight.draws[below(flight.random, len(flight.draws) - count) :]
    w: Any = np.float32(weight)
    c1, c2 = np.float32(flight.rules.own_pull), np.float32(flight.rules.swarm_pull)
    for i in range(count):
        speed = velocity(v[i], x[i], w, c1 * r1[i], own[i], c2 * r2[i], best[i])
        speed = clamp(speed, -flight.top_speed[i], flight.top_speed[i])
        v[i] = speed if abs(speed) > AT_REST else np.float32(0)
    smallest, largest = particles.smallest[particle], particles.largest[particle]
    for i in range(count):
        moved = clamp(x[i] + v[i], flight.low[i], flight.high[i])
        x[i] = moved
        smallest[i] = clamp(moved, flight.low[i], smallest[i])
        largest[i] = clamp(moved, largest[i], flight.high[i])


@inlined
def _mutate(flight: Flight, swarm: np.record, t: int) -> None:
    """Scatter a stalled population, which forgets its bests."""
    particles = flight.particles
    for particle in range(swarm.first, swarm.first + swarm.size):
        x = particles.position[particle]
        smallest, largest = particles.smallest[particle], particles.largest[particle]
        for i in range(len(x)):
            r = uniform(flight.random)
            moved = mutation(x[i], r, largest[i], smallest[i], t, flight.rules.iterations)
            x[i] = wrap(moved, flight.low[i], flight.high[i])
            smallest[i], largest[i] = min(smallest[i], x[i]), max(largest[i], x[i])
        particles.own_best_score[particle] = np.inf
    swarm.best, swarm.stalled = np.inf, 0
    swarm.mutations += 1


@inlined
def _promote(flight: Flight, particle: int) -> None:
    """Put a particle's own best into the elite swarm."""
    particles, elite = flight.particles, flight.swarms[-1]
    _copy(particles.own_best[particle], particles.position[elite.first + elite.size])
    particles.own_best_score[particle] = np.inf  # so that it is not promoted twice
    elite.size += 1


@inlined
def _complete_elite(flight: Flight) -> None:
    """Fill it up to the size of a population with the best particles left (reconstructed)."""
    scores, elite = flight.particles.own_best_score, flight.swarms[-1]
    while elite.size < flight.rules.particles:
        best = 0
        for particle in range(elite.first):
            best = particle if scores[particle] < scores[best] else best
        _promote(flight, best)
    elite.flying = 1
