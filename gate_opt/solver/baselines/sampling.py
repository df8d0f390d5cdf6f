"""Random sampling through the decoder, which any search has to beat."""

from functools import partial

from gate_opt.settings.solver import Solver
from gate_opt.solver.baselines.population import Population, evaluate, evolve, populate
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.kernels import kernel, uniform
from gate_opt.solver.search.decoder import Decoder
from gate_opt.solver.search.swarm import Minimum


def sample(decoder: Decoder, settings: Solver, seed: int, deadline: Deadline) -> Minimum:
    """Score random vectors, and return the best of them."""
    population = populate(decoder, settings.swarm, seed)
    iterate = partial(_draws, decoder, population)
    return evolve(population, iterate, population.position.size, deadline)


@kernel
def _draws(decoder: Decoder, population: Population, done: int, until: int) -> None:
    """Draw and score random members in the iterations after `done`, up to `until`."""
    for t in range(done + 1, until + 1):
        for member in range(len(population.score)):
            for turn in range(len(population.span)):
                share = uniform(population.random)
                population.position[member, turn] = share * population.span[turn]
        evaluate(decoder, population, t)
