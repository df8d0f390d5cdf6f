"""A generational genetic algorithm: tournaments, two-point crossover, mutation and elitism.

A gene is a turn's number for the decoder. Turns are in order of arrival, so crossover hands on the
gates of a stretch of the day together.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from gate_opt.model.arrays import Floats
from gate_opt.settings.solver import Solver
from gate_opt.solver.baselines.population import Population, evaluate, evolve, populate
from gate_opt.solver.deadline import Deadline
from gate_opt.solver.kernels import below, copy_into, inlined, kernel, uniform
from gate_opt.solver.search.decoder import Coordinates, Decoder
from gate_opt.solver.search.swarm import Minimum


class Breeding(NamedTuple):
    """The genetic algorithm's parameters and its last generation."""

    tournament: int
    crossover: float  # the chance for each child
    mutation: float  # the chance for each gene
    parents: Coordinates
    parent_score: Floats


def genetic(decoder: Decoder, settings: Solver, seed: int, deadline: Deadline) -> Minimum:
    """Search with the genetic algorithm, and return the best that it found."""
    population = populate(decoder, settings.swarm, seed)
    breeding = Breeding(
        tournament=settings.ga.tournament,
        crossover=float(settings.ga.crossover),
        mutation=settings.ga.mutated_turns / max(1, len(population.span)),
        parents=np.empty_like(population.position),
        parent_score=np.empty_like(population.score),
    )
    iterate = partial(_generations, decoder, population, breeding)
    return evolve(population, iterate, population.position.size, deadline)


@kernel
def _generations(
    decoder: Decoder, population: Population, breeding: Breeding, done: int, until: int
) -> None:
    """Breed and score the generations after `done`, up to `until`."""
    for t in range(done + 1, until + 1):
        if t > 1:
            _choose_parents(population, breeding, population.curve[t - 2])
            for child in range(len(population.score)):
                _cross(population, breeding, population.position[child])
                _mutate(population, breeding, population.position[child])
        evaluate(decoder, population, t)


@inlined
def _choose_parents(population: Population, breeding: Breeding, best_score: float) -> None:
    """Make the last generation the parents, with the best so far in place of the worst."""
    worst = 0
    for member in range(len(population.score)):
        copy_into(breeding.parents[member], population.position[member])
        breeding.parent_score[member] = population.score[member]
        worst = member if population.score[member] > population.score[worst] else worst
    copy_into(breeding.parents[worst], population.best)
    breeding.parent_score[worst] = best_score


@inlined
def _tournament(population: Population, breeding: Breeding) -> int:
    """Return the best of a few parents that are drawn at random."""
    scores = breeding.parent_score
    winner = below(population.random, len(scores))
    for _ in range(breeding.tournament - 1):
        rival = below(population.random, len(scores))
        winner = rival if scores[rival] < scores[winner] else winner
    return winner


@inlined
def _cross(population: Population, breeding: Breeding, child: Coordinates) -> None:
    """Give the child one parent's genes, with another's between two random cuts."""
    copy_into(child, breeding.parents[_tournament(population, breeding)])
    if uniform(population.random) < breeding.crossover:
        other = breeding.parents[_tournament(population, breeding)]
        one_cut = below(population.random, len(child) + 1)
        other_cut = below(population.random, len(child) + 1)
        for turn in range(min(one_cut, other_cut), max(one_cut, other_cut)):
            child[turn] = other[turn]


@inlined
def _mutate(population: Population, breeding: Breeding, child: Coordinates) -> None:
    """Draw some of the child's genes anew from their whole range."""
    for turn in range(len(child)):
        if uniform(population.random) < breeding.mutation:
            child[turn] = uniform(population.random) * population.span[turn]
