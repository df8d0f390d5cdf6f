"""Run PMNDPSO or one of its variants, on any objective or on a day's gates."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.settings.solver import Solver, Swarm
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.kernels import kernel, random_state
from gate_opt.solver.search.decoder import Decoder, decode_all
from gate_opt.solver.search.formulas import Inertia
from gate_opt.solver.search.iteration import SWARM, Particles, SwarmParameters, SwarmState, advance

Objective = Callable[[Floats], Floats]  # a score for each row of positions; lower is better
_SPARE_DRAWS = 4096
_COORDINATES_PER_CALL = 500_000  # about 10 ms between checks of the deadline


class SwarmVariant(NamedTuple):
    populations: bool  # several populations that mutate and feed an elite swarm
    compound: bool  # the nonlinear dynamic inertia weight


VARIANTS = {
    "pso": SwarmVariant(populations=False, compound=False),
    "pmpso": SwarmVariant(populations=True, compound=False),
    "ndpso": SwarmVariant(populations=False, compound=True),
    "pmndpso": SwarmVariant(populations=True, compound=True),
}


class Minimum(NamedTuple):
    """The best position that a search found, and how the search went."""

    position: Floats
    curve: Floats  # the best score after each iteration
    evaluations: int
    scores: Floats  # of the particles in the last iteration


def minimise(
    objective: Objective,
    low: Floats,
    high: Floats,
    variant: SwarmVariant,
    settings: Swarm,
    seed: int,
    finished: Callable[[], bool] = lambda: False,
) -> Minimum:
    """Minimise any function by a particle swarm, with each coordinate from `low` to `high`.

    It asks between iterations whether the search is `finished` before its last.
    """
    state = initial_state(low, high, variant, settings, seed)
    for t in range(1, settings.iterations + 1):
        active = _active_particles(state)
        positions = state.particles.position[active].astype(np.float64)
        state.particles.score[active] = objective(positions)
        advance(state, t)
        if t < settings.iterations and finished():
            return _minimum(state, t)
    return _minimum(state, settings.iterations)


def minimise_plan(
    variant: SwarmVariant, decoder: Decoder, settings: Solver, seed: int, deadline: Deadline
) -> Minimum:
    """Search for the particle that the decoder turns into the cheapest plan, until the deadline.

    The iterations run in a kernel, without the GIL.
    """
    span, swarm = decoder.span, settings.swarm
    state = initial_state(np.zeros_like(span), span, variant, swarm, seed)
    iterate, work = partial(_iterate, state, decoder), state.particles.position.size
    return _minimum(state, run_in_batches(iterate, swarm.iterations, work, deadline))


def run_in_batches(
    iterate: Callable[[int, int], None], iterations: int, work: int, deadline: Deadline
) -> int:
    """Run batches of iterations until the last or the deadline, and return how many ran.

    `iterate(done, until)` runs those after `done` up to `until`. `work` is that of one iteration,
    in coordinates decoded. The first batch always runs.
    """
    size = max(1, _COORDINATES_PER_CALL // max(1, work))
    for done in range(0, iterations, size):
        if done and deadline.stops():
            return done
        iterate(done, min(done + size, iterations))
    return iterations


@kernel
def _iterate(state: SwarmState, decoder: Decoder, done: int, until: int) -> None:
    """Score and move the particles in the iterations after `done`, up to `until`."""
    particles = state.particles
    for t in range(done + 1, until + 1):
        for number in range(len(state.swarms)):
            swarm = state.swarms[number]
            if swarm.active:
                first, last = swarm.first, swarm.first + swarm.size
                decode_all(decoder, particles.position[first:last], particles.score[first:last])
        advance(state, t)


def initial_state(
    low: Floats, high: Floats, variant: SwarmVariant, settings: Swarm, seed: int
) -> SwarmState:
    """Return swarms of random particles. Without populations, the elite swarm is the only one."""
    populations, size = settings.populations * variant.populations, settings.particles
    swarms = np.zeros(populations + 1, dtype=SWARM)
    swarms["first"] = swarms["leader"] = np.arange(populations + 1) * size
    swarms["best"] = np.inf
    starters = swarms[: max(populations, 1)]
    starters["size"], starters["active"] = size, 1
    # The elite swarm needs room for a leader from each population at each mutation, and at its end.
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
    return SwarmState(
        parameters=_parameters(variant, settings),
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


def _parameters(variant: SwarmVariant, settings: Swarm) -> SwarmParameters:
    return SwarmParameters(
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


def _active_particles(state: SwarmState) -> list[int]:
    """Return the indices of the particles of the active swarms."""
    swarms = state.swarms[state.swarms["active"] != 0]
    return [
        i for first, size in swarms[["first", "size"]].tolist() for i in range(first, first + size)
    ]


def _minimum(state: SwarmState, iterations: int) -> Minimum:
    """Return the result of a search that has made this many iterations."""
    return Minimum(
        position=state.best.astype(np.float64),
        curve=state.curve[:iterations],
        evaluations=int(state.evaluations.sum()),
        scores=state.particles.score[_active_particles(state)],
    )
