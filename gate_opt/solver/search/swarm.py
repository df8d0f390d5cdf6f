"""Run PMNDPSO or one of its variants, on any objective or on a day's gates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.settings.solver import Swarm
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.kernels import kernel, random_state
from gate_opt.solver.search.decoder import Decoder, decode_all
from gate_opt.solver.search.flight import SWARM, Flight, Particles, Rules, advance
from gate_opt.solver.search.formulas import Inertia

Objective = Callable[[Floats], Floats]  # a score for each row of positions; lower is better
_SPARE_DRAWS = 4096
_COORDINATES_PER_CALL = 500_000  # about 10 ms between looks at the clock


class Variant(NamedTuple):
    populations: bool  # several populations that mutate and feed an elite swarm
    compound: bool  # the nonlinear dynamic inertia weight


VARIANTS = {
    "pso": Variant(populations=False, compound=False),
    "pmpso": Variant(populations=True, compound=False),
    "ndpso": Variant(populations=False, compound=True),
    "pmndpso": Variant(populations=True, compound=True),
}


class Minimum(NamedTuple):
    position: Floats
    curve: Floats  # the best score after each iteration
    evaluations: int
    particles: Floats  # where those of the last iteration were
    scores: Floats  # and what they scored there


def minimise(
    objective: Objective, low: Floats, high: Floats, variant: Variant, settings: Swarm, seed: int
) -> Minimum:
    """Minimise any function within a box."""
    flight = take_off(low, high, variant, settings, seed)
    for t in range(1, settings.iterations + 1):
        flying = _flying(flight)
        positions = flight.particles.position[flying].astype(np.float64)
        flight.particles.score[flying] = objective(positions)
        advance(flight, t)
    return _minimum(flight, settings.iterations)


def minimise_plan(
    decoder: Decoder, variant: Variant, settings: Swarm, seed: int, deadline: Deadline
) -> Minimum:
    """`minimise` for `decoder.scores`, without taking the GIL between iterations."""
    span = decoder.span
    flight = take_off(np.zeros_like(span), span, variant, settings, seed)
    stride = max(1, _COORDINATES_PER_CALL // max(1, flight.particles.position.size))
    done = 0
    while done < settings.iterations and not (done and deadline.stops()):
        until = min(done + stride, settings.iterations)
        _iterate(flight, decoder, done, until)
        done = until
    return _minimum(flight, done)


@kernel
def _iterate(flight: Flight, decoder: Decoder, done: int, until: int) -> None:
    particles = flight.particles
    for t in range(done + 1, until + 1):
        for number in range(len(flight.swarms)):
            swarm = flight.swarms[number]
            if swarm.flying:
                first, last = swarm.first, swarm.first + swarm.size
                decode_all(decoder, particles.position[first:last], particles.score[first:last])
        advance(flight, t)


def take_off(low: Floats, high: Floats, variant: Variant, settings: Swarm, seed: int) -> Flight:
    """Particles at random places. Without populations, the elite swarm is the only one."""
    populations, size = settings.populations * variant.populations, settings.particles
    swarms = np.zeros(populations + 1, dtype=SWARM)
    swarms["first"] = swarms["leader"] = np.arange(populations + 1) * size
    swarms["best"] = np.inf
    starters = swarms[: max(populations, 1)]
    starters["size"], starters["flying"] = size, 1
    count = populations * size + max(size, populations * (settings.mutations + 1))

    random = np.random.default_rng(seed)
    bottom, top = np.array(low, dtype=np.float32), np.array(high, dtype=np.float32)
    position = bottom + (top - bottom) * random.random((count, len(low)), dtype=np.float32)
    particles = Particles(
        position=position,
        velocity=np.full_like(position, settings.initial_velocity),
        own_best=position.copy(),
        smallest=position.copy(),
        largest=position.copy(),
        score=np.full(count, np.inf),
        own_best_score=np.full(count, np.inf),
    )
    return Flight(
        rules=_rules(variant, settings),
        particles=particles,
        swarms=swarms,
        low=bottom,
        high=top,
        top_speed=(top - bottom) * np.float32(settings.speed_limit),
        random=random_state(seed),
        draws=random.random(len(low) + _SPARE_DRAWS, dtype=np.float32),
        best=position[0].copy(),
        curve=np.full(settings.iterations, np.inf),
        evaluations=np.zeros(settings.iterations, dtype=np.int64),
    )


def _rules(variant: Variant, settings: Swarm) -> Rules:
    return Rules(
        iterations=settings.iterations,
        particles=settings.particles,
        last_population_iteration=int(settings.population_share * settings.iterations),
        mutations=settings.mutations,
        stall_iterations=settings.stall_iterations,
        own_pull=float(settings.own_pull),
        swarm_pull=float(settings.swarm_pull),
        fixed_weight=float(settings.inertia),
        compound=variant.compound,
        inertia=Inertia(*(float(getattr(settings, name)) for name in Inertia._fields)),
    )


def _flying(flight: Flight) -> list[int]:
    swarms = flight.swarms[flight.swarms["flying"] != 0]
    return [
        i for first, size in swarms[["first", "size"]].tolist() for i in range(first, first + size)
    ]


def _minimum(flight: Flight, iterations: int) -> Minimum:
    flying = _flying(flight)
    return Minimum(
        position=flight.best.astype(np.float64),
        curve=flight.curve[:iterations],
        evaluations=int(flight.evaluations.sum()),
        particles=flight.particles.position[flying].astype(np.float64),
        scores=flight.particles.score[flying],
    )
